//! Time travel over a machine that only goes forward. Time is a step number; any step is reached by
//! restoring the checkpoint before it and running on. Nothing here knows a particular machine.

mod checkpoints;
mod profile;
mod search;
mod sweep;

use crate::machine::{Cause, Counters, InputLog, Next, Run};
use std::sync::atomic::{AtomicU64, Ordering};

use checkpoints::Checkpoints;
pub use profile::Profile;
pub use search::{Seeker, Speculation, StepSeeker};

/// Steps between two looks at the memory limit and at the user. It is under a millisecond of work.
const SLICE: u64 = 1 << 14;

/// How far behind a distant target an extra checkpoint is left, so that stepping back from there
/// repeats only microseconds of work.
const NEAR: u64 = 1 << 12;

/// Called during long work with the step reached. It gives `false` to interrupt.
pub type Progress<'a> = dyn FnMut(u64) -> bool + 'a;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub steps: u64,
    /// Bytes of live state.
    pub memory: usize,
    /// Bytes of checkpoints. With none, going back starts again from step 0.
    pub history: usize,
}

impl Limits {
    pub const BATCH_STEPS: u64 = 1_000_000_000;
    pub const NONE: u64 = u64::MAX;

    pub fn unrecorded(self) -> Limits {
        Limits { history: 0, ..self }
    }
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: Limits::BATCH_STEPS, memory: 2 << 30, history: 256 << 20 }
    }
}

/// How a move ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    Reached,
    /// At step 0 or at the last state that the machine or the limits allow, short of the goal.
    Edge,
    Interrupted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Running,
    Halted,
    Stuck,
    Limit(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Steps,
    Memory,
    /// One value would be too large.
    Size,
}

/// Identifies a run with its inputs. While it stays the same, so does the state at each step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FutureId(u64);

impl FutureId {
    fn fresh() -> FutureId {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        FutureId(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

pub struct Timeline {
    now: Box<dyn Run>,
    checkpoints: Checkpoints,
    inputs: InputLog,
    limits: Limits,
    profile: Profile,
    /// The furthest step reached.
    frontier: u64,
    /// Nothing comes after the frontier.
    ended: bool,
    /// The step at which the live state was found too large. Collections do not fall on the same
    /// steps in every pass, so it is remembered and not looked for again.
    overflow: Option<u64>,
    surveyed: bool,
    future: FutureId,
}

impl Timeline {
    pub fn new(start: Box<dyn Run>, limits: Limits) -> Timeline {
        Timeline {
            checkpoints: Checkpoints::new(start.fork(), limits.history),
            profile: Profile::new(&*start),
            ended: !start.is_running(),
            now: start,
            inputs: InputLog::default(),
            limits,
            frontier: 0,
            overflow: None,
            surveyed: false,
            future: FutureId::fresh(),
        }
    }

    pub fn now(&self) -> &(dyn Run + 'static) {
        &*self.now
    }

    /// For views that collect first. The caller must not advance it.
    pub fn now_mut(&mut self) -> &mut (dyn Run + 'static) {
        &mut *self.now
    }

    pub fn step(&self) -> u64 {
        self.now.step()
    }

    pub fn inputs(&self) -> &InputLog {
        &self.inputs
    }

    pub fn future(&self) -> FutureId {
        self.future
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    pub fn frontier(&self) -> u64 {
        self.frontier
    }

    /// The last step, once it has been reached.
    pub fn end(&self) -> Option<u64> {
        self.ended.then_some(self.frontier)
    }

    /// The same run from step 0, for work that should leave this cursor where it is.
    pub fn replica(&self) -> Timeline {
        let mut replica = Timeline::new(self.checkpoints.first().fork(), self.limits.unrecorded());
        replica.revise(|inputs| inputs.clone_from(&self.inputs));
        replica
    }

    pub fn status(&self) -> Status {
        match self.now.next() {
            Next::Halted => Status::Halted,
            Next::Stuck(fault) if fault.cause == Cause::Limit => Status::Limit(Limit::Size),
            Next::Stuck(_) => Status::Stuck,
            Next::Fire(_) if self.overflow == Some(self.step()) => Status::Limit(Limit::Memory),
            Next::Fire(_) if self.step() >= self.limits.steps => Status::Limit(Limit::Steps),
            Next::Fire(_) => Status::Running,
        }
    }

    /// Changes what the user has decided from this step on, and so forgets the future.
    pub fn revise(&mut self, change: impl FnOnce(&mut InputLog)) {
        change(&mut self.inputs);
        self.future = FutureId::fresh();
        self.now.refresh_next(&self.inputs);
        self.frontier = self.step();
        self.ended = !self.now.is_running();
        (self.overflow, self.surveyed) = (None, false);
        self.checkpoints.forget_from(self.frontier, &self.inputs);
        self.profile.truncate(self.frontier);
    }

    /// How many of `limit` steps may be taken before the timeline has to look.
    fn allowance(&self, limit: u64) -> u64 {
        let ceiling = self.overflow.unwrap_or(self.limits.steps).min(self.profile.due());
        limit.min(SLICE).min(ceiling - self.step())
    }

    /// Lets `work` take from one to `limit` steps, and records any that are new.
    fn stride<T>(&mut self, limit: u64, work: impl FnOnce(&mut dyn Run, u64, &InputLog) -> T) -> T {
        let limit = self.allowance(limit);
        let result = work(&mut *self.now, limit, &self.inputs);
        self.record();
        result
    }

    fn record(&mut self) {
        if self.step() <= self.frontier {
            return;
        }
        self.frontier = self.step();
        self.ended = !self.now.is_running();
        self.profile.note(self.frontier, self.now.depth());
        if self.now.bytes() > self.limits.memory {
            self.now.collect();
            if self.now.bytes() > self.limits.memory {
                self.overflow = Some(self.frontier);
                return;
            }
        }
        self.checkpoints.offer(&mut *self.now);
    }

    fn run_to(&mut self, target: u64, progress: &mut Progress) -> Arrival {
        while self.step() < target {
            if self.status() != Status::Running {
                return Arrival::Edge;
            }
            self.stride(target - self.step(), |run, limit, inputs| {
                run.advance_without_stops(limit, inputs)
            });
            if self.step() < target && !progress(self.step()) {
                return Arrival::Interrupted;
            }
        }
        Arrival::Reached
    }

    /// Restores the latest checkpoint for which `is_early` holds, unless the cursor is as good.
    fn rewind(&mut self, is_early: impl Fn(Counters) -> bool) {
        let checkpoint = self.checkpoints.latest(&is_early);
        if !is_early(self.now.counters()) || checkpoint.step() > self.now.step() {
            self.now.restore(checkpoint);
        }
    }

    /// Goes to step `target`, or as near as there is.
    pub fn seek(&mut self, target: u64, progress: &mut Progress) -> Arrival {
        self.rewind(|at| at.steps <= target);
        let known = target.min(self.frontier);
        if known > self.step() + 2 * NEAR {
            if self.run_to(known - NEAR, progress) == Arrival::Interrupted {
                return Arrival::Interrupted;
            }
            self.checkpoints.keep_near(&mut *self.now);
        }
        self.run_to(target, progress)
    }

    /// Looks ahead as far as step `last`, once for each future, and comes back.
    pub fn survey(&mut self, last: u64, progress: &mut Progress) {
        if !std::mem::replace(&mut self.surveyed, true) && self.frontier < last && !self.ended {
            let cursor = self.step();
            self.seek(last, progress);
            self.seek(cursor, &mut |_| true);
        }
    }

    /// Goes to the first state, up to step `last`, at which a counter has reached `target`.
    pub fn seek_count(
        &mut self,
        count: fn(Counters) -> u64,
        target: u64,
        last: u64,
        progress: &mut Progress,
    ) -> Arrival {
        self.rewind(|at| count(at) < target);
        let mut careful = false;
        while count(self.now.counters()) < target {
            if self.status() != Status::Running || self.step() >= last {
                return Arrival::Edge;
            }
            let (from, missing) = (self.step(), target - count(self.now.counters()));
            let limit = if careful { 1 } else { missing.div_ceil(2).min(last - from) };
            self.stride(limit, |run, limit, inputs| run.advance_without_stops(limit, inputs));
            // A step can add more than one to a counter, and then the goal may have been passed.
            if count(self.now.counters()) >= target && self.step() > from + 1 {
                self.seek(from, &mut |_| true);
                careful = true;
            }
            if !progress(self.step()) {
                return Arrival::Interrupted;
            }
        }
        Arrival::Reached
    }
}
