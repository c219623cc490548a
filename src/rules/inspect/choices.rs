//! The steps that a state may take on a nondeterministic machine.

use super::{ROW_BYTES, View};
use crate::machine::Alternative;
use crate::rules::engine::records::Answer;
use crate::rules::engine::values::Store;
use crate::rules::print::Style;
use crate::runtime::Value;

impl<S: Store> View<'_, S> {
    /// The first `count` of them, or as many as can be found within the limits of a step.
    pub fn steps(&mut self, count: usize) -> Vec<Answer> {
        let (counts, mut count) = (self.engine.counts, count);
        loop {
            let found = self.model.steps(&mut self.engine, self.state, count);
            (self.engine.counts, self.engine.effort) = (counts, 0);
            match found {
                Ok(steps) => return steps,
                Err(_) if count > self.choice + 1 => count = self.choice + 1,
                Err(_) => return Vec::new(),
            }
        }
    }

    /// The step that the user has chosen, unless that is the first.
    pub(super) fn chosen(&mut self) -> Option<Answer> {
        (self.choice > 0).then(|| self.steps(self.choice + 1).get(self.choice).copied())?
    }

    /// The states that the steps before that one lead to.
    pub(super) fn passed_over_states(&mut self) -> Vec<Value> {
        let steps = if self.choice > 0 { self.steps(self.choice) } else { Vec::new() };
        steps.iter().map(|step| step.value).collect()
    }

    pub fn alternatives(&mut self, count: usize) -> Vec<Alternative> {
        let state = self.collected_state();
        let steps = self.steps(count).into_iter().enumerate().map(|(number, step)| {
            let mut rules = self.rules_in(step.premises);
            rules.insert(0, self.model.firing(&step).rule);
            self.set_state(step.value);
            let (next, sort) = (self.collected_state(), Some(self.model.definition().states));
            let state = self.engine.doc(next, sort, Style::whole(ROW_BYTES));
            Alternative { rules, state, is_next: number == self.choice }
        });
        let steps = steps.collect();
        self.set_state(state);
        steps
    }
}
