//! The first half of the CPS transformation: each serious call gets a name, and the calls and the
//! conditions of an equation are put in the order in which they are taken.

use crate::rules::derive::overlap::Guard;
use crate::rules::derive::system::System;
use crate::rules::derive::term::{Clause, Head, Scope, Substitution, Term, metas};
use crate::rules::syntax::Label;
use crate::rules::syntax::dots::Indexed;
use crate::rules::syntax::grammar::FunctionId;
use crate::rules::syntax::tree::{Node, Operation, Relation};
use crate::text::{Diagnostic, Parsed, Span, deeper};
use std::collections::HashSet;

#[derive(Clone)]
pub struct Call {
    pub function: FunctionId,
    pub arguments: Vec<Term>,
    /// Patterns whose metavariables are all new.
    pub outputs: Vec<Term>,
}

/// What a clause does between two serious calls.
#[derive(Clone, Default)]
pub struct Stretch {
    pub conditions: Vec<Term>,
    /// The last stretch has none.
    pub call: Option<Call>,
}

/// An equation, or what is left of one after some of its calls.
#[derive(Clone)]
pub struct Sequenced {
    pub label: Label,
    pub span: Span,
    pub sentence: String,
    pub calls_made: usize,
    pub patterns: Vec<Term>,
    pub stretches: Vec<Stretch>,
    pub results: Vec<Term>,
}

impl Sequenced {
    /// What has to hold for it to get as far as its next call, or to its end.
    pub fn guard(&self) -> Guard<'_> {
        let Stretch { conditions, call } = &self.stretches[0];
        let values = call.as_ref().map_or(&self.results, |call| &call.arguments);
        Guard { patterns: &self.patterns, conditions, values }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let calls = self.stretches.iter().flat_map(|own| &own.call);
        let conditions = self.stretches.iter().flat_map(|own| &own.conditions);
        let operands = calls.flat_map(|call| call.arguments.iter().chain(&call.outputs));
        self.patterns.iter().chain(conditions).chain(operands).chain(&self.results)
    }

    /// Whether an item of a run, or its length, is used on both sides of a call.
    fn keeps_run_over_call(&self) -> bool {
        let indexed = |terms: &[Term]| {
            Vec::from_iter(metas(terms).into_iter().filter_map(|own| Indexed::of(&own.name)))
        };
        let mut items = indexed(&Vec::from_iter(self.terms().cloned()));
        items.retain(|own| own.letter.is_some());
        // A family goes by its name, and an index by its letter.
        let names = |terms: &[Term]| -> HashSet<String> {
            let own = indexed(terms)
                .into_iter()
                .flat_map(|own| [Some(own.family), own.letter.map(String::from)])
                .flatten();
            let is_index = |name: &String| {
                items.iter().any(|own| own.letter.map(String::from).as_ref() == Some(name))
            };
            let letters = metas(terms).into_iter().map(|own| own.name.to_string()).filter(is_index);
            own.filter(|name| is_index(name) || items.iter().any(|own| own.family == *name))
                .chain(letters)
                .collect()
        };
        let (mut before, mut bound) = (HashSet::new(), self.patterns.clone());
        self.stretches.iter().any(|Stretch { conditions, call }| {
            let (used, outputs) = call
                .as_ref()
                .map_or((&self.results, &[][..]), |own| (&own.arguments, &own.outputs));
            let own = names(
                &[&std::mem::replace(&mut bound, outputs.to_vec())[..], conditions, used].concat(),
            );
            let is_kept = !own.is_disjoint(&before);
            before.extend(own);
            is_kept
        })
    }

    pub fn substitute(&mut self, substitution: &Substitution) {
        let stretches = self.stretches.iter_mut().flat_map(|Stretch { conditions, call }| {
            let operands =
                call.iter_mut().flat_map(|own| own.arguments.iter_mut().chain(&mut own.outputs));
            conditions.iter_mut().chain(operands)
        });
        for term in self.patterns.iter_mut().chain(stretches).chain(&mut self.results) {
            *term = term.substituted(substitution);
        }
    }
}

enum Action {
    Condition(Term),
    Call(Call),
}

struct Naming<'s, 'd> {
    system: &'s mut System<'d>,
    /// Every metavariable of the clause.
    taken: Scope,
    actions: Vec<Action>,
}

impl Naming<'_, '_> {
    fn serious_callee(&self, term: &Term) -> Option<FunctionId> {
        term.callee().filter(|&id| self.system[id].is_serious)
    }

    /// New metavariables for what `function` gives.
    fn new_outputs(&mut self, function: FunctionId) -> Vec<Term> {
        let results = self.system[function].results.clone().into_iter();
        results.map(|own| self.system.new_meta(own.sort, &mut self.taken).into()).collect()
    }

    /// The one value that the `outputs` of `function` are.
    fn packed(&self, function: FunctionId, mut parts: Vec<Term>) -> Term {
        match self.system[function].tuple {
            Some(form) => Term::form(form, parts),
            None if parts.len() == 1 => parts.remove(0),
            None => Term { head: Head::Outputs, parts },
        }
    }

    /// The outputs of `function` that `term` is, if it is written with them.
    fn unpacked(&self, function: FunctionId, term: &Term) -> Option<Vec<Term>> {
        match self.system[function].tuple {
            _ if term.head == Head::Outputs => Some(term.parts.clone()),
            Some(form) => (term.head == Head::Form(form)).then(|| term.parts.clone()),
            None => Some(vec![term.clone()]),
        }
    }

    fn call(
        &mut self,
        function: FunctionId,
        arguments: &[Term],
        outputs: Option<Vec<Term>>,
    ) -> Term {
        let arguments = arguments.iter().map(|own| deeper(|| self.named(own))).collect();
        let outputs = outputs.unwrap_or_else(|| self.new_outputs(function));
        self.actions.push(Action::Call(Call { function, arguments, outputs: outputs.clone() }));
        self.packed(function, outputs)
    }

    /// `term` with metavariables in the place of its serious calls, which are made first.
    fn named(&mut self, term: &Term) -> Term {
        term.replaced(&mut |own| match (&own.head, &own.parts[..]) {
            (&Head::Operation(Operation::Narrow(sort), _), [call])
                if let Some(id) =
                    self.serious_callee(call).filter(|&id| self.system[id].tuple.is_none()) =>
            {
                let output = self.system.new_meta(sort, &mut self.taken).into();
                Some(self.call(id, &call.parts, Some(vec![output])))
            }
            _ => Some(self.call(self.serious_callee(own)?, &own.parts, None)),
        })
    }

    fn condition(&mut self, condition: &Term) {
        if let (Head::Relation(Relation::Equal), [a, b]) = (&condition.head, &condition.parts[..]) {
            for (pattern, call) in [(a, b), (b, a)] {
                if let Some(function) = self.serious_callee(call)
                    && let Some(outputs) = self.unpacked(function, pattern)
                {
                    let outputs = outputs.iter().map(|own| self.named(own)).collect();
                    self.call(function, &call.parts, Some(outputs));
                    return;
                }
            }
        }
        let condition = self.named(condition);
        self.actions.push(Action::Condition(condition));
    }

    /// What an equation of `function` gives, or without one what `load` does.
    fn results(&mut self, function: Option<FunctionId>, result: &Term) -> Vec<Term> {
        if let (Head::Relation(_), [wanted, goal]) = (&result.head, &result.parts[..]) {
            return vec![self.answer(wanted, goal)];
        }
        let value = self.named(result);
        let Some(function) = function else { return vec![value] };
        self.unpacked(function, &value).unwrap_or_else(|| {
            let outputs = self.new_outputs(function);
            let tuple = self.packed(function, outputs.clone());
            self.actions.push(Action::Condition(Term::equation(tuple, value)));
            outputs
        })
    }

    /// What a run gives if it derives `goal` with the outputs `wanted`.
    fn answer(&mut self, wanted: &Term, goal: &Term) -> Term {
        let function = goal.callee().expect("a judgement is a call");
        let mut outputs = wanted.parts.clone();
        for (at, pattern) in wanted.parts.iter().enumerate().filter(|(_, own)| own.has_wildcard()) {
            outputs[at] = self
                .system
                .new_meta(self.system[function].results[at].sort, &mut self.taken)
                .into();
            let test = Term::equation(pattern.clone(), outputs[at].clone());
            self.actions.extend((pattern.head != Head::Any).then_some(Action::Condition(test)));
        }
        let answer = self.call(function, &goal.parts, Some(outputs));
        if wanted.parts.is_empty() { Term::leaf(Head::Atom(Node::Boolean(true))) } else { answer }
    }

    /// The place of the action to take next. A test goes first, since it may be what tells two
    /// equations apart.
    fn next(&self, bound: &Scope) -> usize {
        let is_known = |term: &Term| metas([term]).is_subset(bound);
        let is_value = |term: &Term| is_known(term) && !term.has_wildcard();
        let is_test = |action: &Action| matches!(action, Action::Condition(own) if is_known(own));
        let is_ready = |action: &Action| match action {
            Action::Call(call) => call.arguments.iter().all(is_value),
            Action::Condition(own) => match own.head {
                Head::Relation(Relation::Equal) if own.parts[0].head == Head::Outputs => {
                    is_value(&own.parts[1])
                }
                Head::Relation(Relation::Equal) => own.parts.iter().any(is_value),
                _ => own.head == Head::Relation(Relation::Fresh),
            },
        };
        // `l ∉ dom(σ)` makes a new `l` if nothing else binds it.
        let is_fresh = |action: &Action| match action {
            Action::Condition(own) => own.parts.last().is_some_and(is_value),
            _ => false,
        };
        let first = |is_wanted: &dyn Fn(&Action) -> bool| self.actions.iter().position(is_wanted);
        first(&is_test).or_else(|| first(&is_ready)).or_else(|| first(&is_fresh)).unwrap_or(0)
    }

    /// Leaves in the outputs of `call` only what a parameter can say. The rest is tested after it.
    fn simplify_outputs(&mut self, call: &mut Call, bound: &Scope) {
        for (at, output) in call.outputs.iter_mut().enumerate() {
            let sort = self.system[call.function].results[at].sort;
            if (output.computes() && !output.has_dots())
                || !metas([&*output]).is_disjoint(bound)
                || !(output.has_dots() || self.system.is_of(output, sort))
            {
                let value = Term::from(self.system.new_meta(sort, &mut self.taken));
                let test = Term::equation(std::mem::replace(output, value.clone()), value);
                self.actions.insert(0, Action::Condition(test));
            }
        }
    }

    /// With `has_dots`, the actions keep their order, so that the conditions of a run stay
    /// together.
    fn stretches(&mut self, mut bound: Scope, has_dots: bool) -> Vec<Stretch> {
        let (mut done, mut stretch) = (Vec::new(), Stretch::default());
        while !self.actions.is_empty() {
            match self.actions.remove(if has_dots { 0 } else { self.next(&bound) }) {
                Action::Condition(condition) => {
                    bound.extend(metas([&condition]));
                    stretch.conditions.push(condition);
                }
                Action::Call(mut call) => {
                    self.simplify_outputs(&mut call, &bound);
                    bound.extend(metas(&call.outputs));
                    done.push(Stretch { call: Some(call), ..std::mem::take(&mut stretch) });
                }
            }
        }
        done.push(stretch);
        done
    }
}

/// What is wrong with a clause, and a hint.
type Fault = (&'static str, &'static str);

const NEEDS_RUN: Fault = (
    "needs the items of a run after a call, and a frame has a fixed number of parts",
    "write the sequence as a list sort, and go through it with a function or a judgement of its \
     own",
);
const NEGATES: Fault =
    ("needs a judgement to have no derivation, and a machine cannot go on after a failure", "");
const SPLITS: Fault =
    ("tries each way to split a term until a call succeeds, and a machine cannot go back", "");

fn refusal(clause: &Clause, (fault, hint): Fault) -> Diagnostic {
    Diagnostic::new(clause.span, format!("`{}` {fault}", clause.origin), hint)
}

/// Refuses what an evaluator can do with a serious call, and a machine cannot.
fn check(system: &System, clause: &Clause) -> Parsed<()> {
    let is_serious = |term: &Term| term.callee().is_some_and(|id| system[id].is_serious);
    let is_negated = |term: &Term| {
        term.head == Head::Relation(Relation::Underivable)
            && term.parts.last().is_some_and(is_serious)
    };
    let is_split = |term: &Term| matches!(term.head, Head::Operation(Operation::Plug(_), _));
    let mut matched = clause.patterns.iter().chain(&clause.conditions).flat_map(Term::walk);
    let faults = [
        (clause.verbatim.is_some(), NEEDS_RUN),
        (clause.conditions.iter().any(is_negated), NEGATES),
        (matched.any(is_split) && clause.callees().any(|id| system[id].is_serious), SPLITS),
    ];
    faults
        .into_iter()
        .find(|&(holds, _)| holds)
        .map_or(Ok(()), |(_, fault)| Err(refusal(clause, fault)))
}

/// `clause` is an equation of `function`, or without one a `load` line.
pub fn sequenced(
    system: &mut System,
    function: Option<FunctionId>,
    clause: &Clause,
) -> Parsed<Sequenced> {
    check(system, clause)?;
    let mut naming = Naming { system, taken: clause.metas(), actions: Vec::new() };
    clause.conditions.iter().for_each(|condition| naming.condition(condition));
    let results = naming.results(function, &clause.result);
    let stretches = naming.stretches(metas(&clause.patterns), clause.has_dots());
    let Clause { label, span, sentence, patterns, .. } = clause.clone();
    let sequenced =
        Sequenced { label, span, sentence, calls_made: 0, patterns, stretches, results };
    if clause.has_dots() && sequenced.keeps_run_over_call() {
        return Err(refusal(clause, NEEDS_RUN));
    }
    Ok(sequenced)
}
