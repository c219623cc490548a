//! Factoring a machine into a compiler and a virtual machine. Wherever the machine has a term, the
//! virtual machine has the code for that term, so the two take the same steps.

mod instructions;

use indexmap::IndexSet;

use self::instructions::{Code, operands, sorts_of_terms};
use super::system::{Line, System};
use super::term::{Clause, Head, Meta, Scope, Substitution, Term, metas};
use crate::rules::syntax::grammar::{FunctionId, SortId};
use crate::rules::syntax::tree::{Operation, Relation};
use crate::text::{Diagnostic, Parsed, deeper};

/// Why a clause cannot work on code, and a hint.
type Fault = (&'static str, &'static str);

const SUBSTITUTES: Fault = (
    "substitutes in a term, and a virtual machine has only its code",
    "pass the values of variables in an environment",
);
const LOOKS_DEEPER: Fault = (
    "looks deeper into a term than its top, and an instruction stands for just one form",
    "give the nested pattern a form of its own, and let `load` or a `derived` line put that in",
);
const IS_VALUE: Fault = (
    "uses a term as a value, and a virtual machine has only its code",
    "give values a sort of their own, with closures for functions",
);
const COMPARES: Fault = ("compares two terms, and a virtual machine has only their code", "");
const HAS_SEQUENCE: Fault =
    ("has a sequence, and an instruction has a fixed number of operands", "use a list sort");

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Pattern,
    /// A part of the form at the top of a term in a pattern.
    BelowTop,
    Value,
    /// The right side of `load`, whose terms are still to be compiled.
    Load,
}

struct Translation<'s, 'd> {
    system: &'s System<'d>,
    code: &'s Code,
    compilers: &'s [(SortId, FunctionId)],
    /// The functions that have to work on code, and those that still work on terms.
    on_code: IndexSet<FunctionId>,
    on_terms: IndexSet<FunctionId>,
}

impl Translation<'_, '_> {
    fn is_term(&self, sort: SortId) -> bool {
        self.code.widest(self.system, sort).is_some()
    }

    fn holds_terms(&self, sort: SortId) -> bool {
        self.system.reachable(sort, |_| false).into_iter().any(|own| self.is_term(own))
    }

    /// The sort of `term` where nothing around it gives one. A value is likelier than a term.
    fn sort_for(&self, term: &Term) -> Option<SortId> {
        let fitting = self
            .system
            .grammar
            .sort_ids()
            .filter(|&sort| term.head != Head::Any && self.system.is_of(term, sort));
        self.system.sort_of(term).or_else(|| fitting.min_by_key(|&sort| self.is_term(sort)))
    }

    /// The code for `term`, which is of the sort of terms `sort`.
    fn code(&mut self, term: &Term, sort: SortId, place: Place) -> Result<Term, Fault> {
        let (system, widest) = (self.system, self.code.widest(self.system, sort));
        if place == Place::Load {
            self.on_terms.extend(term.walk().filter_map(Term::callee));
            let (_, compiler) =
                self.compilers.iter().find(|&&(own, _)| Some(own) == widest).ok_or(IS_VALUE)?;
            return Ok(Term::call(*compiler, vec![term.clone()]));
        }
        let own = system.sort_of(term).filter(|&own| self.code.widest(system, own) == widest);
        if term.head == Head::Any
            || own.is_some_and(|own| place == Place::Value || system.is_within(sort, own))
        {
            return self.parts(term, None, place);
        }
        let instruction = self.code.instruction(system, term, sort);
        let instruction = match (instruction, place) {
            (_, Place::BelowTop) => return Err(LOOKS_DEEPER),
            (None, _)
                if matches!(
                    term.head,
                    Head::Operation(Operation::Substitute | Operation::SubstituteAll, _)
                ) =>
            {
                return Err(SUBSTITUTES);
            }
            (own, _) => own.ok_or(IS_VALUE)?,
        };
        let place = if place == Place::Pattern { Place::BelowTop } else { place };
        let slots = operands(&instruction.source, &instruction.source);
        let parts = operands(term, &instruction.source).into_iter().zip(slots);
        let parts =
            parts.map(|(part, slot)| deeper(|| self.term(&part, system.sort_of(&slot), place)));
        let parts = parts.collect::<Result<_, _>>()?;
        Ok(self.code.assembled(instruction, parts))
    }

    /// `term`, which is no form of term itself, with code in its parts.
    fn parts(&mut self, term: &Term, sort: Option<SortId>, place: Place) -> Result<Term, Fault> {
        let system = self.system;
        let own = system.sort_of(term).or(sort);
        let has_terms = || {
            term.parts
                .first()
                .and_then(|own| self.sort_for(own))
                .is_some_and(|own| self.holds_terms(own))
        };
        let sorts: Vec<Option<SortId>> = match term.head {
            Head::Form(_) => own
                .and_then(|own| system.slots(term, own))
                .into_iter()
                .flatten()
                .map(Some)
                .collect(),
            Head::Call(id) => {
                let function = &system[id];
                let is_changed = function
                    .parameters
                    .iter()
                    .chain(&function.results)
                    .any(|own| self.holds_terms(own.sort));
                if is_changed { &mut self.on_code } else { &mut self.on_terms }.insert(id);
                function.parameters.iter().map(|own| Some(own.sort)).collect()
            }
            Head::Operation(Operation::Update, _) => {
                let entry = own.and_then(|own| system.grammar.map(own)).into_iter().flatten();
                [own].into_iter().chain(entry.map(Some)).collect()
            }
            Head::Operation(
                Operation::Substitute | Operation::SubstituteAll | Operation::Free,
                _,
            ) if has_terms() => return Err(SUBSTITUTES),
            Head::Operation(Operation::Plug(_), _)
                if own.is_some_and(|own| self.holds_terms(own)) =>
            {
                return Err(LOOKS_DEEPER);
            }
            Head::Relation(Relation::Steps | Relation::NoStep) => return Err(LOOKS_DEEPER),
            _ => Vec::new(),
        };
        let place = if place == Place::BelowTop { Place::Pattern } else { place };
        let part = |(at, part): (usize, &Term)| {
            deeper(|| self.term(part, sorts.get(at).copied().flatten(), place))
        };
        Ok(Term {
            head: term.head.clone(),
            parts: term.parts.iter().enumerate().map(part).collect::<Result<_, _>>()?,
        })
    }

    /// `term`, which stands for a value of `sort`, with code in the place of each term.
    fn term(&mut self, term: &Term, sort: Option<SortId>, place: Place) -> Result<Term, Fault> {
        let sort = sort.or_else(|| self.sort_for(term));
        let own = self.system.sort_of(term);
        match sort {
            Some(sort) if self.is_term(sort) => self.code(term, sort, place),
            _ if own.is_some_and(|own| self.is_term(own)) => Err(IS_VALUE),
            _ if place == Place::Load
                && term.meta().is_some_and(|own| self.holds_terms(own.sort)) =>
            {
                Err(IS_VALUE)
            }
            _ => self.parts(term, sort, place),
        }
    }

    fn condition(&mut self, condition: &Term) -> Result<Term, Fault> {
        let (Head::Relation(relation @ (Relation::Equal | Relation::Differ)), [a, b]) =
            (&condition.head, &condition.parts[..])
        else {
            return self.parts(condition, None, Place::Value);
        };
        let sorts = [a, b].map(|own| self.system.sort_of(own));
        let is_term = sorts.map(|own| own.is_some_and(|own| self.is_term(own)));
        if is_term == [true; 2]
            && (*relation == Relation::Differ || (a.meta().is_some() && b.meta().is_some()))
        {
            return Err(COMPARES);
        }
        let sort = if is_term[0] { sorts[0] } else { sorts[1].or(sorts[0]) };
        let parts = vec![self.term(a, sort, Place::Value)?, self.term(b, sort, Place::Value)?];
        Ok(Term { head: condition.head.clone(), parts })
    }

    /// `clause` is matched against values of `sorts`, and gives one of `result`.
    fn clause(
        &mut self,
        clause: &Clause,
        sorts: &[SortId],
        result: Option<SortId>,
    ) -> Parsed<Clause> {
        let mut translated = || {
            let is_term = |own: &&Term| own.meta().is_some_and(|own| self.is_term(own.sort));
            let terms = Vec::from_iter(clause.patterns.iter().flat_map(Term::walk).filter(is_term));
            if clause.has_dots() {
                return Err(HAS_SEQUENCE);
            } else if metas(terms.iter().copied()).len() < terms.len() {
                return Err(COMPARES);
            }
            // A substitution is the likeliest cause of any other fault, so the result goes first.
            let result = self.term(&clause.result, result, Place::Value)?;
            let patterns = clause
                .patterns
                .iter()
                .zip(sorts)
                .map(|(own, &sort)| self.term(own, Some(sort), Place::Pattern));
            let patterns = patterns.collect::<Result<_, _>>()?;
            let conditions = clause
                .conditions
                .iter()
                .map(|own| self.condition(own))
                .collect::<Result<_, _>>()?;
            Ok(Clause { patterns, conditions, result, ..clause.clone() })
        };
        translated().map_err(|fault| refusal(clause, fault))
    }

    fn load(&mut self, load: &Clause) -> Parsed<Clause> {
        self.on_terms.extend(load.conditions.iter().flat_map(Term::walk).filter_map(Term::callee));
        let result = self
            .term(&load.result, self.system.states, Place::Load)
            .map_err(|fault| refusal(load, fault))?;
        Ok(Clause { result, ..load.clone() })
    }

    /// The equations of each function that has to work on code.
    fn functions(&mut self) -> Parsed<Vec<(FunctionId, Vec<Clause>)>> {
        let (system, mut done) = (self.system, Vec::new());
        while let Some(&id) = self.on_code.get_index(done.len()) {
            let sorts = Vec::from_iter(system[id].parameters.iter().map(|own| own.sort));
            let result = system.sort_of(&Term::call(id, Vec::new()));
            let equations = system[id].equations.iter().map(|own| self.clause(own, &sorts, result));
            done.push((id, equations.collect::<Parsed<_>>()?));
        }
        match system.reached(self.on_terms.iter().copied()).intersection(&self.on_code).next() {
            Some(&id) => {
                let message =
                    format!("`{}` is used both on the program and on its code", system[id].name);
                Err(Diagnostic::new(
                    system.loads[0].span,
                    message,
                    "give `load` a function of its own",
                ))
            }
            None => Ok(done),
        }
    }
}

fn refusal(clause: &Clause, (fault, hint): Fault) -> Diagnostic {
    Diagnostic::new(clause.span, format!("`{}` {fault}", clause.origin), hint)
}

/// `clause` with metavariables for code in the place of those for terms. The rest of the code in
/// its pattern gets the plainest.
fn with_code_names(system: &mut System, code: &Code, clause: &Clause) -> Clause {
    let rests = clause
        .patterns
        .iter()
        .flat_map(Term::walk)
        .filter(|own| system.sort_of(own) == Some(code.sort));
    let in_order = &metas(rests.filter_map(|own| own.parts.last())) | &clause.metas();
    let (mut scope, mut names, mut sentence) =
        (Scope::new(), Substitution::new(), clause.sentence.clone());
    for meta in in_order {
        let new = code.slot(system, &meta, &mut scope);
        let [old_name, new_name] =
            [&meta, &new].map(|own| system.names_of(std::slice::from_ref(own)).concat());
        sentence = sentence.replace(&format!("{{{old_name}}}"), &format!("{{{new_name}}}"));
        names.insert(meta, new.into());
    }
    Clause { sentence, ..clause.mapped(|term| term.substituted(&names)) }
}

/// Puts code in the place of terms in the declarations of `sorts`, of `functions` and of the panes.
fn redeclare(system: &mut System, code: &Code, sorts: &IndexSet<SortId>, functions: &[FunctionId]) {
    let letter = system.letter(code.sort);
    let terms = IndexSet::<_>::from_iter(
        system.grammar.sort_ids().filter(|&own| code.widest(system, own).is_some()),
    );
    for line in &mut system.lines {
        let phrase = match line {
            Line::Written(Some(sort), phrase) if sorts.contains(sort) && !terms.contains(sort) => {
                phrase
            }
            Line::Judgement(id, phrase) if functions.contains(id) => phrase,
            _ => continue,
        };
        let is_term = |(_, sort): &&mut (String, Option<SortId>)| {
            sort.is_some_and(|own| terms.contains(&own))
        };
        phrase.iter_mut().filter(is_term).for_each(|own| *own = (letter.clone(), Some(code.sort)));
    }
    let slots = |system: &mut System, metas: Vec<Meta>| {
        let mut scope = Scope::new();
        Vec::from_iter(metas.iter().map(|own| code.slot(system, own, &mut scope)))
    };
    for at in 0..system.forms.len() {
        system.forms[at].slots = slots(system, system.forms[at].slots.clone());
    }
    for &id in functions {
        system[id].parameters = slots(system, system[id].parameters.clone());
        (system[id].results, system[id].failure) =
            (slots(system, system[id].results.clone()), None);
    }
    let grammar = system.grammar;
    for names in &mut system.panes {
        let is_term =
            |name: &String| grammar.sort_named(name).is_some_and(|own| terms.contains(&own));
        let renamed = names.iter().map(|name| if is_term(name) { &letter } else { name }.clone());
        *names = IndexSet::<_>::from_iter(renamed).into_iter().collect();
    }
}

/// States that differed in their sorts of terms look alike now. Instructions tell them apart,
/// unless a clause takes any code, and then its state needs a name.
fn keep_states_apart(system: &mut System, code: &Code) {
    let takes_any = |state: &Term| {
        state.parts.iter().any(|own| own.meta().is_some_and(|own| own.sort == code.sort))
    };
    let states = system
        .rules
        .iter()
        .chain(&system.halts)
        .map(|own| &own.patterns[0])
        .filter(|own| takes_any(own));
    let heads = Vec::from_iter(states.map(|own| own.head.clone()));
    let all = Vec::from_iter(
        system.state_forms().into_iter().map(|(form, own)| (form, own.slots.clone())),
    );
    for (form, slots) in all.iter().filter(|(form, _)| heads.contains(&Head::Form(*form))) {
        let is_alike = |(other, own): &(_, Vec<Meta>)| {
            other != form
                && own.len() == slots.len()
                && own.iter().zip(slots).all(|(a, b)| system.overlaps(a.sort, b.sort))
        };
        if all.iter().any(is_alike) {
            let name = system.numbered("mode", 1);
            system.forms[form.index() - system.grammar.forms.len()].notation =
                system.applied(&name, slots);
        }
    }
}

/// Says whether the machine had any term to compile.
pub fn factor(system: &mut System) -> Parsed<bool> {
    let (states, terms) = (system.states.expect("it is a machine"), sorts_of_terms(system));
    let first = system.rules.first().unwrap_or(&system.loads[0]).clone();
    if system.overlaps(states, system.definition.programs) {
        return Err(refusal(&first, ("rewrites a whole term, so there is no code to run", "")));
    } else if let Some(own) = system.rules.iter().find(|own| own.has_dots()) {
        return Err(refusal(own, HAS_SEQUENCE));
    } else if terms.iter().any(|&sort| system.grammar[sort].sequence.is_some()) {
        return Err(refusal(&system.loads[0], HAS_SEQUENCE));
    } else if terms.is_empty() {
        return Ok(false);
    }
    let code = &Code::declare(system, terms);
    let compilers = &code.translations(system, false);
    let (on_code, on_terms) = Default::default();
    let mut translation = Translation { system, code, compilers, on_code, on_terms };
    let mut clauses = |own: &[Clause], result| {
        own.iter().map(|own| translation.clause(own, &[states], result)).collect::<Parsed<Vec<_>>>()
    };
    let (rules, mut halts) = (clauses(&system.rules, Some(states))?, clauses(&system.halts, None)?);
    let loads = system.loads.iter().map(|own| translation.load(own)).collect::<Parsed<_>>()?;
    let functions = translation.functions()?;
    let answers = Vec::from_iter(
        system.halts.iter().map(|own| code.widest(system, translation.sort_for(&own.result)?)),
    );
    let ids = Vec::from_iter(functions.iter().map(|&(id, _)| id));
    let parts = ids.iter().flat_map(|&id| system[id].parameters.iter().chain(&system[id].results));
    let roots = parts.map(|own| own.sort).chain([states]);
    let sorts = IndexSet::from_iter(
        roots.flat_map(|sort| system.reachable(sort, |own| translation.is_term(own))),
    );

    // A term that is the whole result is given as a term.
    if answers.iter().any(Option::is_some) {
        for (sort, inverse) in code.translations(system, true) {
            for (halt, _) in halts.iter_mut().zip(&answers).filter(|(_, own)| **own == Some(sort)) {
                halt.result = Term::call(inverse, vec![halt.result.clone()]);
            }
        }
    }
    let renamed = |system: &mut System, own: &[Clause]| {
        own.iter().map(|own| with_code_names(system, code, own)).collect()
    };
    (system.rules, system.halts, system.loads) =
        (renamed(system, &rules), renamed(system, &halts), loads);
    for (id, equations) in functions {
        system[id].equations = renamed(system, &equations);
    }
    redeclare(system, code, &sorts, &ids);
    keep_states_apart(system, code);
    Ok(true)
}
