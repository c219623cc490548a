//! The depth of the stack over the known run, in bounded memory.

use crate::machine::{Run, Stride};

/// More than a terminal has columns.
const MAX_SAMPLES: usize = 1024;

pub struct Profile {
    /// The depth at every multiple of `stride`.
    depths: Vec<usize>,
    stride: u64,
}

impl Profile {
    /// A machine whose depth cannot change is never stopped for a sample.
    pub(super) fn new(start: &dyn Run) -> Profile {
        let is_flat = matches!(start.depth_stride(), Some(Stride { fall: 0, rise: 0 }));
        Profile { depths: vec![start.depth()], stride: if is_flat { u64::MAX } else { 1 } }
    }

    /// The next step to sample.
    pub(super) fn due(&self) -> u64 {
        self.depths.len() as u64 * self.stride
    }

    pub(super) fn note(&mut self, step: u64, depth: usize) {
        if step != self.due() {
            return;
        }
        self.depths.push(depth);
        if self.depths.len() > MAX_SAMPLES {
            self.depths = self.depths.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
    }

    pub(super) fn truncate(&mut self, step: u64) {
        self.depths.truncate((step / self.stride) as usize + 1);
    }

    /// The deepest sample from step `first` to step `last`.
    pub fn deepest(&self, first: u64, last: u64) -> usize {
        let index = |step: u64| ((step / self.stride) as usize).min(self.depths.len() - 1);
        self.depths[index(first)..=index(last.max(first))].iter().copied().max().unwrap_or(0)
    }
}
