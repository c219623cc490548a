//! The steps that a state may take on a nondeterministic machine.

use super::{ROW_BYTES, View};
use crate::machine::{Alternative, Alternatives};
use crate::rules::engine::code::{Code, MAX_CALLS};
use crate::rules::engine::records::Answer;
use crate::rules::engine::values::Store;
use crate::rules::print::Style;
use crate::runtime::Value;

/// The search for another step may never end, and the screen lists them at every key.
const LISTING_CALLS: u64 = 50_000;

impl<S: Store> View<'_, S> {
    /// The first `count` of them, unless finding those takes more than `calls`.
    pub fn steps(&mut self, count: usize, calls: u64) -> Option<Vec<Answer>> {
        let counts = self.engine.counts;
        let found =
            Code::with_call_limit(calls, || self.model.steps(&mut self.engine, self.state, count));
        (self.engine.counts, self.engine.effort) = (counts, 0);
        found.ok()
    }

    /// The step that the user has chosen, unless that is the first.
    pub(super) fn chosen(&mut self) -> Option<Answer> {
        (self.choice > 0)
            .then(|| self.steps(self.choice + 1, MAX_CALLS)?.get(self.choice).copied())?
    }

    /// The states that the steps before that one lead to.
    pub(super) fn passed_over_states(&mut self) -> Vec<Value> {
        let steps = if self.choice > 0 { self.steps(self.choice, MAX_CALLS) } else { None };
        steps.iter().flatten().map(|step| step.value).collect()
    }

    /// The first `count` of them, or fewer if those are hard to find.
    pub fn alternatives(&mut self, count: usize) -> Alternatives {
        let state = self.collected_state();
        let mut counts = std::iter::successors(Some(count + 1), |count| {
            Some(count / 2).filter(|&half| half > 0)
        });
        let found = counts.find_map(|count| Some((count, self.steps(count, LISTING_CALLS)?)));
        let (asked, found) = found.unwrap_or_default();
        let is_partial = found.len() == asked;
        let steps = found.into_iter().take(count).enumerate().map(|(number, step)| {
            let mut rules = self.rules_in(step.premises);
            rules.insert(0, self.model.firing(&step).rule);
            self.set_state(step.value);
            let (next, sort) = (self.collected_state(), Some(self.model.definition().states));
            let state = self.engine.doc(next, sort, Style::whole(ROW_BYTES));
            Alternative { rules, state, is_next: number == self.choice }
        });
        let steps = steps.collect();
        self.set_state(state);
        Alternatives { steps, is_partial }
    }
}
