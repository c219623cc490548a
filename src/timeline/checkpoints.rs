//! The recorded states: spaced by what they cost, and thinned to fit a budget.

use crate::machine::{Counters, InputLog, Run};

/// The least distance between checkpoints. Running it takes about a millisecond.
const SPACING: u64 = 1 << 17;

/// The greatest factor by which a state is expected to grow between two checkpoints. If the growth
/// stops, one interval is too long by this factor.
const MAX_GROWTH: u64 = 3;

/// The history may always be this many times the live state, or a large state would have none.
const LIVE_STATES: usize = 4;

/// What the allocator and the program's handle add to each checkpoint.
const OVERHEAD_BYTES: usize = 256;

pub struct Checkpoints {
    /// In order of step. The first is state 0.
    spaced: Vec<Box<dyn Run>>,
    /// One more, just behind where the cursor last jumped to.
    near: Option<Box<dyn Run>>,
    spacing: u64,
    bytes: usize,
    budget: usize,
}

fn weight(checkpoint: &dyn Run) -> usize {
    checkpoint.bytes() + OVERHEAD_BYTES
}

impl Checkpoints {
    pub fn new(start: Box<dyn Run>, budget: usize) -> Checkpoints {
        // A small budget is better spent on many close checkpoints than left unused.
        let spacing = SPACING.min(budget as u64 >> 10).max(1);
        Checkpoints { bytes: weight(&*start), spaced: vec![start], near: None, spacing, budget }
    }

    pub fn first(&self) -> &(dyn Run + 'static) {
        &*self.spaced[0]
    }

    /// The latest for which `is_early` holds, or else state 0.
    pub fn latest(&self, is_early: impl Fn(Counters) -> bool) -> &(dyn Run + 'static) {
        let spaced = self.latest_spaced(&is_early);
        let near = self.near.as_deref().filter(|near| near.step() > spaced.step());
        near.filter(|near| is_early(near.counters())).unwrap_or(spaced)
    }

    pub fn latest_spaced(&self, is_early: impl Fn(Counters) -> bool) -> &(dyn Run + 'static) {
        &*self.spaced
            [self.spaced.partition_point(|state| is_early(state.counters())).saturating_sub(1)]
    }

    /// Keeps a copy of the newest state if one is due. Copying a byte costs far less than a step,
    /// so waiting a step for each byte of the next copy keeps recording a small share of the time.
    pub fn offer(&mut self, state: &mut dyn Run) {
        let last = &self.spaced[self.spaced.len() - 1];
        let scaled = self.expected_bytes() * self.spacing.min(SPACING) / SPACING;
        if self.budget == 0 || state.work() - last.work() < self.spacing.max(scaled) {
            return;
        }
        state.collect();
        let budget = self.budget.max(LIVE_STATES * state.bytes());
        while self.bytes + weight(state) > budget && self.spaced.len() > 1 {
            self.thin();
        }
        self.bytes += weight(state);
        self.spaced.push(state.fork());
    }

    /// The size of the next copy, if the state goes on growing as it did between the last two.
    fn expected_bytes(&self) -> u64 {
        let [last, before] =
            [1, 2].map(|age| self.spaced[self.spaced.len().saturating_sub(age)].bytes() as u64);
        (last.saturating_mul(last) / before.max(1)).clamp(last, MAX_GROWTH * last)
    }

    /// Drops every other checkpoint, and spaces the later ones to match.
    fn thin(&mut self) {
        let mut keep = false;
        self.spaced.retain(|_| {
            keep = !keep;
            keep
        });
        self.spacing = self.spacing.saturating_mul(2);
        self.reweigh();
    }

    fn reweigh(&mut self) {
        self.bytes = self.spaced.iter().map(|state| weight(&**state)).sum();
    }

    pub fn keep_near(&mut self, state: &mut (dyn Run + 'static)) {
        if self.budget == 0 {
            return;
        }
        state.collect();
        match &mut self.near {
            Some(near) => near.restore(state),
            None => self.near = Some(state.fork()),
        }
    }

    /// Drops the checkpoints that a change to the inputs at `step` invalidates.
    pub fn forget_from(&mut self, step: u64, inputs: &InputLog) {
        self.spaced.truncate(self.spaced.partition_point(|state| state.step() < step).max(1));
        self.spaced[0].refresh_next(inputs);
        self.near = None;
        self.reweigh();
    }
}
