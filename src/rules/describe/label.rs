//! What a step is called when its rule only passes it on to a premise.

use crate::rules::syntax::{Definition, Predicate};
use crate::text::listed;

/// The outer rules that a label names.
const MAX_OUTER: usize = 4;

impl Definition {
    /// Whether it is the machine's own step, or a judgement that takes a program to another, as a
    /// labelled transition or a notion of reduction does.
    fn is_transition(&self, predicate: Predicate) -> bool {
        let (Predicate::Judgement(id), grammar) = (predicate, &self.grammar) else { return true };
        let slots = grammar[grammar[id].signature].slots.iter().zip(&grammar[id].gives);
        let programs = slots.filter(|&(&sort, _)| grammar.is_within(self.programs, sort));
        [false, true].iter().all(|side| programs.clone().any(|(_, gives)| gives == side))
    }

    pub fn concludes_transition(&self, rule: usize) -> bool {
        self.rules[rule].predicates.iter().any(|&predicate| self.is_transition(predicate))
    }

    /// Whether just one of its premises is a transition. One that joins two does the work.
    pub fn passes_step_on(&self, rule: usize) -> bool {
        let premises = self.rules[rule].clause.premises().map(|(_, premise)| premise);
        premises.filter(|own| !own.is_negated && self.is_transition(own.predicate)).count() == 1
    }

    /// The rules from the root of a step's derivation to the one that does the work. `rules` are
    /// all those in the derivation, each before its premises.
    pub fn spine(&self, rules: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut spine = Vec::from_iter(rules);
        spine.retain(|&rule| self.concludes_transition(rule));
        let end = spine.iter().position(|&rule| !self.passes_step_on(rule));
        spine.truncate(end.map_or(usize::MAX, |end| end + 1));
        spine
    }

    /// The spine from the inside out, as in `Beta via App1 ×2, If`.
    pub fn label(&self, rules: impl IntoIterator<Item = usize>) -> String {
        let names = self.spine(rules).into_iter().rev().map(|rule| &*self.rules[rule].name);
        match &names.collect::<Vec<_>>()[..] {
            [axiom, outer @ ..] if !outer.is_empty() => {
                let runs = outer.chunk_by(|one, other| one == other).map(|run| match run {
                    [name] => (*name).to_owned(),
                    _ => format!("{} ×{}", run[0], run.len()),
                });
                format!("{axiom} via {}", listed(runs, MAX_OUTER))
            }
            alone => alone.concat(),
        }
    }
}
