//! The derivation at any step of a run. A search forgets the premises of what it has proved, so the
//! last stretch of it is taken again.

use crate::debugger::Side;
use crate::machine::{Derivation, Run};
use crate::text::{Error, Result};

/// From this many steps to twice as many are taken again.
pub(super) const STRETCH: u64 = 256;

/// Up to this step, all of a run is taken again.
const SHORT_RUN: u64 = 2_048;

const MAX_NODES: usize = 20_000;

/// Keeps the earlier state, which serves for many steps.
#[derive(Default)]
pub struct Replay {
    start: Option<Box<dyn Run>>,
}

impl Replay {
    /// The state at `step`. The cursor of `side` stays where it is.
    fn state_at(&mut self, side: &mut Side, step: u64) -> &dyn Run {
        let is_near = |state: &dyn Run| (state.step()..=state.step() + SHORT_RUN).contains(&step);
        self.start.take_if(|state| !is_near(&**state));
        let state = self.start.get_or_insert_with(|| {
            let cursor = side.step();
            side.timeline.seek(step, &mut |_| true);
            let state = side.now().fork();
            side.timeline.seek(cursor, &mut |_| true);
            state
        });
        while state.step() < step && state.is_running() {
            state.advance_without_stops(step - state.step(), side.timeline.inputs());
        }
        &**state
    }

    /// The tree of a search as it stood at `step`, or else the derivation of the next step.
    pub fn derivation<'a>(&'a mut self, side: &'a mut Side, step: u64) -> Result<Derivation<'a>> {
        let first = if step <= SHORT_RUN { 0 } else { (step / STRETCH - 1) * STRETCH };
        self.derivation_since(side, first, step)
    }

    /// The same, where only what a search has proved since step `first` has its premises.
    pub fn derivation_since<'a>(
        &'a mut self,
        side: &'a mut Side,
        first: u64,
        step: u64,
    ) -> Result<Derivation<'a>> {
        let name = side.choice.name();
        let none = || Error::refused(format!("{name} has no inference rules, so no derivation"));
        if !side.is_search() {
            return side.now().as_derive().ok_or_else(none)?.derivation(0, MAX_NODES);
        }
        let start = self.state_at(side, first).as_derive().ok_or_else(none)?;
        let now = side.now().as_derive().filter(|_| side.step() == step);
        // Without its finished premises, a tree that is too large may still be shown.
        start
            .derivation(step - first, MAX_NODES)
            .or_else(|error| now.ok_or(error)?.derivation(0, MAX_NODES))
    }
}
