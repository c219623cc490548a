//! Ways into the running loop, which is compiled once for each machine.

use super::interface::{HeapOf, run};
use super::{Feed, Flow, Gate, Machine, Stops};
use std::mem::ManuallyDrop;

/// The same loop on a local copy of the registers, which can then stay in the processor's own.
#[inline(always)]
pub fn run_detached<M: Machine>(
    machine: &mut M,
    placeholder: M,
    program: &M::Program,
    heap: &mut HeapOf<M>,
    gate: &mut Gate,
    limit: u64,
) -> (u64, Flow) {
    // Dropping it in a panic would take its address too.
    let mut local = ManuallyDrop::new(std::mem::replace(machine, placeholder));
    let result = run(&mut *local, program, heap, gate, limit);
    *machine = ManuallyDrop::into_inner(local);
    result
}

#[inline(never)]
pub fn run_through<M: Machine>(
    machine: &mut M,
    program: &M::Program,
    heap: &mut HeapOf<M>,
    stops: &Stops,
    feed: &Feed,
    limit: u64,
) -> (u64, u64, Flow) {
    let mut gate = Gate::new(stops, feed);
    let (taken, flow) = machine.run(program, heap, &mut gate, limit);
    (taken, gate.betas, flow)
}
