//! Ruling out the stretches of a known run that have no hit, on every core at once.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Progress, SLICE, Seeker, Speculation, Timeline};
use crate::host::threads;
use crate::machine::{InputLog, Run};

/// The steps that one core takes at a turn, unless checkpoints are further apart.
const STRETCH: u64 = 1 << 22;

/// Whether there may be a hit after `state`, up to step `last`.
fn has_hit(
    state: &mut dyn Run,
    seeker: &mut dyn Seeker,
    last: u64,
    inputs: &InputLog,
    goes_on: &mut dyn FnMut() -> bool,
) -> bool {
    seeker.begin(state);
    while state.step() < last && state.is_running() {
        let limit = SLICE.min(last - state.step());
        let may_have_hit = match seeker.speculate(state, limit, inputs) {
            Speculation::Declined => seeker.scan(state, limit, inputs),
            outcome => outcome != Speculation::Clear,
        };
        if may_have_hit || seeker.has_remarks() || !goes_on() {
            return true;
        }
    }
    false
}

impl Timeline {
    /// The newest stretch up to step `high` that may have a hit. If interrupted, the step reached.
    pub(super) fn sweep(
        &self,
        seeker: &dyn Seeker,
        mut high: u64,
        progress: &mut Progress,
    ) -> Result<(u64, u64), u64> {
        let (going, inputs) = (&AtomicBool::new(true), &self.inputs);
        // Each core has a copy of the state.
        let cores = threads::cores().min(1 + self.limits.history / self.now.bytes().max(1));
        while high > STRETCH && cores > 1 {
            let (mut jobs, mut bounds, mut last) = (Vec::new(), Vec::new(), high);
            while jobs.len() < cores && last > 0 {
                let low = last.saturating_sub(STRETCH).max(1);
                let start = self.checkpoints.latest_spaced(|at| at.steps < low);
                let Some(fork) = seeker.fork() else { return Ok((0, high)) };
                jobs.push((start.fork(), fork, last));
                bounds.push((start.step(), last));
                last = start.step();
            }
            let (mut state, mut fork, end) = jobs.remove(0);
            let mut report = || going.fetch_and(progress(high), Ordering::Relaxed);
            let first = || has_hit(&mut *state, &mut *fork, end, inputs, &mut report);
            let others = jobs.into_iter().map(|(mut state, mut fork, end)| {
                let mut goes_on = move || going.load(Ordering::Relaxed);
                move || has_hit(&mut *state, &mut *fork, end, inputs, &mut goes_on)
            });
            match bounds.into_iter().zip(threads::join(first, others)).find(|&(_, is_hit)| is_hit) {
                _ if !going.load(Ordering::Relaxed) => return Err(high),
                Some((stretch, _)) => return Ok(stretch),
                None => high = last,
            }
        }
        Ok((0, high))
    }
}
