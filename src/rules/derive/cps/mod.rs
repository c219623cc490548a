//! The transformation into continuation-passing style.
//!
//! ```text
//! ⟦f(p) = e⟧                    is  f(p, κ) = κ(e)
//! ⟦f(p) = g(a)⟧                 is  f(p, κ) = g(a, κ)
//! ⟦f(p) = rest where q = g(a)⟧  is  f(p, κ) = g(a, fun q ⇒ ⟦rest⟧)
//! ```

mod continuations;
mod naming;
mod sharing;

use self::continuations::Continuations;
use self::naming::{Sequenced, sequenced};
use self::sharing::{Block, Choice, blocks};
use super::names::common_name;
use super::system::{Line, System};
use super::term::{Clause, Fun, Meta, Scope, Term, metas};
use crate::machine::Pane;
use crate::rules::syntax::Label;
use crate::rules::syntax::grammar::FunctionId;
use crate::text::{Parsed, deeper};

const ORDINALS: [&str; 6] = ["first", "second", "third", "fourth", "fifth", "sixth"];

struct Transformation<'s, 'd> {
    system: &'s mut System<'d>,
    continuations: &'s Continuations,
    /// The continuation of the equations at hand. `load` has none.
    own: Option<FunctionId>,
    is_judgement: bool,
}

/// What the members of a block are called together.
fn origin(members: &[Sequenced]) -> String {
    let names = Vec::from_iter(members.iter().map(|own| &*own.label.name));
    common_name(&names).unwrap_or(names[0]).to_owned()
}

impl Transformation<'_, '_> {
    fn continuation(&self) -> Option<Meta> {
        self.own.map(|id| self.system[id].parameters[0].clone())
    }

    /// Whether all that is left of `rest` is to give what `callee` gives.
    fn only_passes_on(&self, callee: FunctionId, rest: &[Sequenced]) -> bool {
        let ([rest], results) = (rest, &self.system[callee].results) else { return false };
        let covers = |(pattern, result): (&Term, &Meta)| {
            pattern.meta().is_some_and(|own| self.system.is_within(result.sort, own.sort))
        };
        self.own.is_some()
            && matches!(&rest.stretches[..], [only] if only.conditions.is_empty())
            && rest.patterns == rest.results
            && metas(&rest.patterns).len() == results.len()
            && rest.patterns.iter().zip(results).all(covers)
    }

    /// The `fun` that does what is left of `members` once `callee` has returned.
    fn frame(
        &mut self,
        callee: FunctionId,
        members: Vec<Sequenced>,
        scope: &Scope,
    ) -> Parsed<Term> {
        let results = self.system[callee].results.clone();
        let name = match &members[..] {
            [only] if self.own.is_none() && only.stretches.len() == 1 => {
                self.system.new_word(&["mt", "stop"])
            }
            _ => self.system.numbered(&origin(&members), members[0].calls_made),
        };
        let cases = deeper(|| self.clauses(members, &results, scope))?;
        let (own, function) = (self.continuation(), self.continuations[&results.len()]);
        Ok(Term::fun(Fun { function, name, cases }, scope, |sort| {
            own.iter().any(|own| own.sort == sort)
        }))
    }

    /// Says where a clause comes from. It has made `calls_made` calls, and `next` is the next.
    fn sentence(
        &self,
        members: &[Sequenced],
        calls_made: usize,
        next: Option<&(FunctionId, Vec<Term>)>,
    ) -> String {
        let names = Vec::from_iter(members.iter().map(|own| &*own.label.name));
        let (source, its) = match names.split_last() {
            Some((last, others @ [_, ..])) => {
                (format!("{} and {last}", others.join(", ")), "their")
            }
            _ => (names.concat(), "its"),
        };
        let (grammar, programs) = (self.system.grammar, self.system.definition.programs);
        let is_term = |own: &&Meta| {
            grammar.reachable(programs).contains(own.sort.index())
                && !self.system.is_atomic(own.sort)
        };
        let action = next.map(|(callee, arguments)| {
            match arguments.iter().filter_map(Term::meta).find(is_term) {
                Some(term) => format!(
                    "evaluate {{{}}}",
                    self.system.names_of(std::slice::from_ref(term)).concat()
                ),
                None if self.system[*callee].is_judgement() => "derive the next premise".to_owned(),
                None => format!("call {}", self.system[*callee].name),
            }
        });
        let call = calls_made.checked_sub(1).map(|number| {
            ORDINALS
                .get(number)
                .map_or(format!("call number {calls_made}"), |own| format!("{own} call"))
        });
        match (call, action) {
            (None, None) => {
                format!("{} This is all of {source}.", members[0].sentence).trim_start().to_owned()
            }
            (None, Some(action)) => format!("Begin {source}: {}.", action.replace("next", "first")),
            (Some(call), Some(action)) => {
                format!("Go on with {source} after {its} {call}: {action}.")
            }
            (Some(call), None) => format!("End {source} after {its} {call}."),
        }
    }

    fn clause(&mut self, block: Block, scope: &Scope) -> Parsed<Clause> {
        let Block { patterns, conditions, call, members, hides_later } = block;
        let (first, origin) = (members[0].clone(), origin(&members));
        let is_last =
            call.as_ref().is_none_or(|(callee, _)| self.only_passes_on(*callee, &members));
        let calls_made = first.calls_made - usize::from(call.is_some());
        let mut label = first.label.clone();
        (label.is_beta, label.commits) =
            (label.is_beta && is_last, hides_later && self.own.is_some());
        if calls_made > 0 {
            label.name = self.system.new_label(&format!("{origin}-{calls_made}"));
        } else if !is_last && Label::of(&origin, label.span).is_beta {
            // That name alone would make it a β step.
            label.name = self.system.new_label(&format!("{origin}-0"));
        } else if members.iter().any(|own| own.label.name == origin) {
            label.name.clone_from(&origin);
        } else {
            label.name = self.system.new_label(&origin);
        }
        let next = call.as_ref().filter(|_| !is_last);
        let sentence = self.sentence(&members, calls_made, next);
        let result = match (call, self.continuation().map(Term::from)) {
            (None, None) => first.results[0].clone(),
            (None, Some(own)) => {
                Term::call(self.own.expect("it has one"), [vec![own], first.results].concat())
            }
            (Some((callee, arguments)), Some(own)) if is_last => {
                Term::call(callee, [arguments, vec![own]].concat())
            }
            (Some((callee, arguments)), _) => {
                let scope = scope
                    .iter()
                    .cloned()
                    .chain(metas(patterns.iter().chain(&conditions)))
                    .collect();
                Term::call(callee, [arguments, vec![self.frame(callee, members, &scope)?]].concat())
            }
        };
        Ok(Clause {
            label,
            origin,
            span: first.span,
            sentence,
            conditions,
            ..Clause::new(patterns, result)
        })
    }

    /// `alternatives` are matched against `parameters`.
    fn clauses(
        &mut self,
        alternatives: Vec<Sequenced>,
        parameters: &[Meta],
        scope: &Scope,
    ) -> Parsed<Vec<Clause>> {
        let sorts = Vec::from_iter(parameters.iter().map(|own| own.sort));
        let choice = Choice { sorts: &sorts, scope, is_judgement: self.is_judgement };
        let blocks = blocks(self.system, alternatives, &choice)?;
        blocks.into_iter().map(|block| self.clause(block, scope)).collect()
    }
}

fn equations(
    system: &mut System,
    continuations: &Continuations,
    id: FunctionId,
) -> Parsed<Vec<Clause>> {
    let function = system[id].clone();
    let alternatives = function.equations.iter().map(|own| sequenced(system, Some(id), own));
    let alternatives = alternatives.collect::<Parsed<_>>()?;
    let (own, is_judgement) =
        (Some(continuations[&function.results.len()]), function.is_judgement());
    let mut transformation = Transformation { system, continuations, own, is_judgement };
    let scope = Scope::from_iter(transformation.continuation());
    let mut equations = transformation.clauses(alternatives, &function.parameters, &scope)?;
    equations.iter_mut().for_each(|own| own.patterns.push(scope[0].clone().into()));
    Ok(equations)
}

pub fn transform(system: &mut System) -> Parsed<()> {
    let (serious, continuations) = (system.serious(), &continuations::declare(system));
    let equations = serious.iter().map(|&id| equations(system, continuations, id));
    let equations = equations.collect::<Parsed<Vec<_>>>()?;
    for load in std::mem::take(&mut system.loads) {
        let (parameters, load) =
            (Vec::from_iter(metas(&load.patterns)), sequenced(system, None, &load)?);
        let mut transformation =
            Transformation { system, continuations, own: None, is_judgement: false };
        let load = transformation.clauses(vec![load], &parameters, &Scope::new())?;
        system.loads.extend(load);
    }
    for (&id, equations) in serious.iter().zip(equations) {
        system[id].equations = equations;
        continuations::add_parameter(system, id, continuations[&system[id].results.len()]);
    }
    system.lines.retain(|line| !matches!(line, Line::Judgement(id, _) if serious.contains(id)));
    for &id in continuations.values() {
        system[id].is_serious = true;
        let name = system[id].name.clone();
        system.panes[Pane::Dump as usize].push(name);
    }
    Ok(())
}
