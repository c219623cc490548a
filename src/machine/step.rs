//! What it takes to run a machine.

use super::gate::Gate;
use super::next::Flow;
use crate::runtime::{Heap, Trace};

pub type HeapOf<M> = Heap<<M as Machine>::Cell>;

/// A machine's registers. With the heap they are its whole state, which only goes forward.
pub trait Machine: Trace + Clone + Send + 'static {
    /// Compiled code, which every state of a run shares.
    type Code: Send + Sync + 'static;
    type Cell: Trace + Clone + Send + 'static;

    /// Takes one step. Mark it `#[inline(always)]`: it is the body of the running loop.
    fn step(&mut self, code: &Self::Code, heap: &mut HeapOf<Self>, gate: &mut Gate) -> Flow;

    /// Takes from one to `limit` steps, as [`Machine::step`] would. It gives their number, and why
    /// it stopped unless that was the limit or the collector. Override it only for speed.
    #[inline(always)]
    fn run(
        &mut self,
        code: &Self::Code,
        heap: &mut HeapOf<Self>,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        for taken in 0..limit {
            if let Err(next) = self.step(code, heap, gate) {
                return (taken, Err(next));
            }
            if heap.is_due() {
                return (taken + 1, Ok(()));
            }
        }
        (limit, Ok(()))
    }

    /// Frees what is unreachable. It may be called between any two steps.
    fn collect(&mut self, _: &Self::Code, heap: &mut HeapOf<Self>) {
        heap.collect(self);
    }

    /// The number of entries on all the stacks.
    fn depth(&self) -> usize;

    /// How far one step can move the depth, if that is known.
    fn depth_stride(&self, _: &Self::Code) -> Option<Stride> {
        None
    }

    /// A measure of pending work. It falls below [`Machine::call_level`] when the current call has
    /// given its value.
    fn level(&self, code: &Self::Code) -> usize;

    fn call_level(&self, code: &Self::Code) -> usize {
        self.level(code)
    }

    /// The cost of the run so far in simple steps, where steps differ greatly in cost.
    fn work(&self) -> Option<u64> {
        None
    }

    /// How many cells that users can see have been allocated, and how many writes they have had.
    fn heap_counts(&self, heap: &HeapOf<Self>) -> (u64, u64) {
        (heap.allocations(), heap.writes())
    }
}

/// The most by which one step lowers a number, and raises it.
#[derive(Clone, Copy)]
pub struct Stride {
    pub fall: u32,
    pub rise: u32,
}
