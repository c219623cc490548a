//! Running the machine inside a view, which leaves the real state as it is.

use super::View;
use super::scoping::{holds_variables, is_store};
use crate::machine::RuleId;
use crate::machine::{Firing, Gate, InputLog, Next, Pane, Stops};
use crate::rules::engine::State;
use crate::rules::engine::code::MAX_CALLS;
use crate::rules::engine::code::{Exit, Interpreter};
use crate::rules::engine::layout::Part;
use crate::rules::engine::records::{Cursor, Link};
use crate::rules::engine::values::{MAX_EFFORT, Store};
use crate::runtime::Value;

/// A condition runs at every step, so evaluating a variable for it gets only this many steps, and
/// each of those this many calls.
const FUEL: u64 = 10_000;

static ALL_STOPS: Stops = Stops::all();

impl<S: Store> View<'_, S> {
    /// The step that `state` would take.
    pub(super) fn firing(&mut self, state: Value) -> Option<Firing> {
        self.firing_with_premises(state).map(|(firing, _)| firing)
    }

    /// The rules that the next step uses in its premises.
    pub fn premise_rules(&mut self) -> Vec<RuleId> {
        let premises = self.firing_with_premises(self.state).map_or(Link::NONE, |(_, last)| last);
        self.rules_in(premises)
    }

    pub(super) fn rules_in(&self, premises: Link<Cursor>) -> Vec<RuleId> {
        let slots = self.engine.rules_in(premises, MAX_CALLS as usize).into_iter();
        slots.map(|slot| self.model.rules[slot as usize].id).collect()
    }

    fn firing_with_premises(&mut self, state: Value) -> Option<(Firing, Link<Cursor>)> {
        self.signature?;
        if state == self.state
            && let Some(step) = self.chosen()
        {
            return Some((self.model.firing(&step), step.premises));
        }
        let State { entry, mut registers, counts, .. } =
            State::of(self.model, &self.engine, state)?;
        let (inputs, step) = (InputLog::default(), self.engine.step);
        let mut interpreter = Interpreter::new(&mut self.engine, &self.model.code, entry);
        let exit = interpreter.run(&mut registers, Some(&mut Gate::new(&ALL_STOPS, &inputs)), 1);
        let premises = interpreter.premises;
        (self.engine.counts, self.engine.step, self.engine.effort) = (counts, step, 0);
        let Exit::Stopped(Next::Fire(firing)) = exit else { return None };
        Some((firing, if firing.rule.has_premises { premises } else { Link::NONE }))
    }

    /// Shows the state that is up to `steps` steps on, and says why it went no further.
    pub(super) fn advance(&mut self, steps: u64, max_calls: u64) -> Exit {
        let model = self.model;
        if let Some(step) = self.chosen().filter(|_| steps == 1) {
            self.set_state(step.value);
            return Exit::Paused;
        }
        let Some(mut state) =
            self.signature.and_then(|_| State::of(model, &self.engine, self.state))
        else {
            return Exit::Failed;
        };
        let mut interpreter = Interpreter::new(&mut self.engine, &model.code, state.entry);
        interpreter.max_calls = max_calls;
        let exit = interpreter.run(&mut state.registers, None, steps);
        state.entry = interpreter.entry;
        let reached = state.value(model, &mut self.engine);
        self.set_state(reached);
        exit
    }

    /// The result of running `program` with the variables and the heap of this state.
    pub(super) fn run_here(&mut self, program: Value) -> Option<Value> {
        let (model, grammar) = (self.model, self.engine.grammar);
        if self.signature.is_none() || !self.engine.is(program, model.definition().programs) {
            return None;
        }
        let is_carried = |part: &&Part| {
            part.pane == Pane::Environment
                || holds_variables(grammar, part)
                || is_store(model, part)
        };
        let carried = self.parts().iter().filter(is_carried);
        let mut carried: Vec<_> = carried.map(|part| (part, self.value_of(part))).collect();
        self.engine.effort = MAX_EFFORT - FUEL;
        let mut loader = Interpreter::new(&mut self.engine, &model.code, model.code.load);
        loader.max_calls = FUEL;
        let mut start = loader.run(&mut [program], None, 1).value()?;
        self.engine.effort = 0;
        self.set_state(start);
        for part in self.parts() {
            let is_same =
                |&(old, _): &(&Part, Value)| old.pane == part.pane && old.sort == part.sort;
            if let Some(at) = carried.iter().position(is_same) {
                start = self.engine.with_part_at(start, &part.path, carried.remove(at).1);
            }
        }
        self.set_state(start);
        match self.advance(FUEL, FUEL) {
            Exit::Halted => model.call(&mut self.engine, model.code.halt, &[self.state]).value(),
            _ => None,
        }
    }
}
