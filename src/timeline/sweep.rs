//! Ruling out the stretches of a known run that have no hit, on every core at once.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Progress, SLICE, Seeker, Speculation, Timeline};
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
            speculate => speculate != Speculation::Clear,
        };
        if may_have_hit || seeker.has_remarks() || !goes_on() {
            return true;
        }
    }
    false
}

impl Timeline {
    /// The newest stretch up to step `high` that may have a hit, or the step at which it was interrupted.
    pub(super) fn sweep(
        &self,
        seeker: &dyn Seeker,
        mut high: u64,
        progress: &mut Progress,
    ) -> Result<(u64, u64), u64> {
        let (cores, going, inputs) = (
            std::thread::available_parallelism().map_or(1, usize::from),
            &AtomicBool::new(true),
            &self.inputs,
        );
        // Each core has a copy of the state.
        let cores = cores.min(1 + self.limits.history / self.now.bytes().max(1));
        while high > STRETCH && cores > 1 {
            let (mut stretches, mut last) = (Vec::new(), high);
            while stretches.len() < cores && last > 0 {
                let start = self
                    .checkpoints
                    .latest_spaced(|at| at.steps < last.saturating_sub(STRETCH).max(1));
                let Some(twin) = seeker.twin() else { return Ok((0, high)) };
                stretches.push((start.fork(), twin, std::mem::replace(&mut last, start.step())));
            }
            let bounds: Vec<(u64, u64)> = stretches.iter().map(|it| (it.0.step(), it.2)).collect();
            let hits: Vec<bool> = std::thread::scope(|scope| {
                let (mut state, mut twin, last) = stretches.remove(0);
                let others: Vec<_> = stretches
                    .into_iter()
                    .map(|(mut state, mut twin, last)| {
                        scope.spawn(move || {
                            has_hit(&mut *state, &mut *twin, last, inputs, &mut || {
                                going.load(Ordering::Relaxed)
                            })
                        })
                    })
                    .collect();
                let first = has_hit(&mut *state, &mut *twin, last, inputs, &mut || {
                    going.fetch_and(progress(high), Ordering::Relaxed)
                });
                [first]
                    .into_iter()
                    .chain(others.into_iter().map(|it| it.join().unwrap_or(true)))
                    .collect()
            });
            match bounds.into_iter().zip(hits).find(|it| it.1) {
                _ if !going.load(Ordering::Relaxed) => return Err(high),
                Some((stretch, _)) => return Ok(stretch),
                None => high = last,
            }
        }
        Ok((0, high))
    }
}
