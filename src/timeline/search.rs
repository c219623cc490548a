//! Finding the next or the previous state of some kind.

use super::{Arrival, NEAR, Progress, Status, Timeline};
use crate::machine::{InputLog, Run, StepSummary};

/// A reverse search first looks this far back, because most hits are close.
const FIRST_WINDOW: u64 = 64;

/// Each window costs a restore, so few are tried before a whole interval.
const WINDOW_GROWTH: u64 = 16;

/// What came of a try to rule out many steps at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Speculation {
    /// It took no step.
    Declined,
    /// It took some, and none was a hit.
    Clear,
    /// Only the last was.
    Hit,
    /// It may have passed one, so the steps must be taken back and scanned.
    Doubtful,
}

/// Recognises the states that a search is for. It only ever runs forward.
pub trait Seeker {
    /// Scanning starts, or starts again, from `state`.
    fn begin(&mut self, _state: &mut dyn Run) {}

    /// Takes from one to `limit` steps without passing a hit, and says whether it stopped on one.
    fn scan(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> bool;

    /// Tries to take up to `limit` steps more quickly than `scan` does.
    fn speculate(&mut self, _state: &mut dyn Run, _limit: u64, _inputs: &InputLog) -> Speculation {
        Speculation::Declined
    }

    /// A doubtful speculation has been rolled back, at the cost of so many steps.
    fn rolled_back(&mut self, _state: &mut dyn Run, _wasted: u64) {}

    /// Whether scanning is about as fast as running.
    fn is_quick(&self) -> bool {
        false
    }

    /// A copy, to scan a different stretch on another core.
    fn fork(&self) -> Option<Box<dyn Seeker + Send + '_>> {
        None
    }

    /// Whether it has something to report besides a hit.
    fn has_remarks(&self) -> bool {
        false
    }

    /// Whether state 0, to which no step leads, is a hit.
    fn accepts_start(&mut self, _state: &mut dyn Run) -> bool {
        false
    }
}

/// Seeks a step by the cheap facts about it.
pub struct StepSeeker<F>(pub F);

impl<F: FnMut(&StepSummary) -> bool> Seeker for StepSeeker<F> {
    fn scan(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> bool {
        state.step_until(limit, inputs, &mut self.0)
    }
}

impl Timeline {
    /// Takes one slice of a search, and says whether it ended on a hit.
    fn search_slice(&mut self, seeker: &mut dyn Seeker, last: u64) -> bool {
        let (from, limit) = (self.step(), self.allowance(last - self.step()));
        match seeker.speculate(&mut *self.now, limit, &self.inputs) {
            Speculation::Declined => {
                self.stride(limit, |run, limit, inputs| seeker.scan(run, limit, inputs))
            }
            // These steps are not recorded, so the frontier never passes a hit.
            Speculation::Doubtful => {
                let wasted = self.step() - self.checkpoints.latest(|at| at.steps <= from).step();
                self.seek(from, &mut |_| true);
                seeker.rolled_back(&mut *self.now, wasted);
                false
            }
            outcome => {
                self.record();
                outcome == Speculation::Hit
            }
        }
    }

    /// Goes to the first hit after the cursor, up to step `last`.
    pub fn search(
        &mut self,
        seeker: &mut dyn Seeker,
        last: u64,
        progress: &mut Progress,
    ) -> Arrival {
        seeker.begin(&mut *self.now);
        while self.step() < last && self.status() == Status::Running {
            if self.search_slice(seeker, last) {
                return Arrival::Reached;
            }
            if !progress(self.step()) {
                return Arrival::Interrupted;
            }
        }
        Arrival::Edge
    }

    /// Goes to the last hit at or before step `newest`, or else to step 0. It scans one window at a
    /// time, newest first. An interrupted search stays at the oldest step that it has ruled out.
    pub fn search_back(
        &mut self,
        seeker: &mut dyn Seeker,
        newest: u64,
        progress: &mut Progress,
    ) -> Arrival {
        let (mut high, mut window, mut swept) = (newest, FIRST_WINDOW, u64::MAX);
        while high > 0 {
            if newest - high > NEAR && high <= swept {
                match self.sweep(seeker, high, progress) {
                    Ok(stretch) => (swept, high) = stretch,
                    Err(reached) => {
                        self.seek(reached, &mut |_| true);
                        return Arrival::Interrupted;
                    }
                }
                if high == 0 {
                    break;
                }
            }
            let floor = self.checkpoints.latest_spaced(|at| at.steps < high).step();
            let low = floor.max(high.saturating_sub(window));
            match self.last_hit(seeker, low, high, &mut |_| progress(high)) {
                // Beyond the near checkpoint, reaching a window costs as much as scanning up to it.
                Ok(None) if seeker.is_quick() && window > NEAR / WINDOW_GROWTH => {
                    (high, window) = (low, u64::MAX)
                }
                Ok(None) => (high, window) = (low, window.saturating_mul(WINDOW_GROWTH)),
                Ok(Some(hit)) => return self.seek(hit, &mut |_| true),
                Err(interrupted) => {
                    self.seek(high, &mut |_| true);
                    return interrupted;
                }
            }
        }
        self.seek(0, progress);
        if seeker.accepts_start(&mut *self.now) { Arrival::Reached } else { Arrival::Edge }
    }

    fn last_hit(
        &mut self,
        seeker: &mut dyn Seeker,
        low: u64,
        high: u64,
        progress: &mut Progress,
    ) -> Result<Option<u64>, Arrival> {
        let (mut hit, mut arrival) = (None, self.seek(low, progress));
        while arrival == Arrival::Reached {
            arrival = self.search(seeker, high, progress);
            if arrival == Arrival::Reached {
                hit = Some(self.step());
            }
        }
        if arrival == Arrival::Interrupted { Err(arrival) } else { Ok(hit) }
    }
}
