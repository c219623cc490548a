//! Superinstructions: several steps fused into one piece of straight-line code, for speed.
//!
//! A *move* tests whether one rule applies, and if so calls the function that a plain step would
//! call. A machine defines its moves with [`moves!`], and lists the sequences of them that often
//! occur with [`superinstructions!`]. The Rust compiler inlines each sequence, which removes the
//! dispatch between its steps, and keeps in processor registers what one pushes and the next pops.
//! Every fused step still passes the gate and is counted.

use std::mem::ManuallyDrop;

use super::{Flow, Gate, HeapOf, Machine, Next};

/// Whether the step was taken. If not, nothing has changed, and a plain step will find the reason.
#[inline(always)]
pub fn is_taken(flow: Flow) -> bool {
    // Dropping it whole would take its address, and so keep every step's outcome in memory.
    match flow {
        Ok(()) => return true,
        Err(Next::Stuck(fault)) => drop(fault),
        Err(Next::Fire(_) | Next::Halted) => {}
    }
    false
}

/// A machine in the middle of a superinstruction.
pub trait FusedRun {
    /// Writes the [top-of-stack cache](crate::runtime::TopCache) back to the stack.
    fn flush(&mut self);
}

/// A state of the automaton that [`superinstructions!`] defines.
pub trait Stage<F: FusedRun> {
    /// The most steps from here on.
    const LONGEST: u64;

    /// Takes the steps that match, subtracts them from `fuel`, and flushes the cache. Returns
    /// whether any step was taken, here or, as `has_stepped` says, before.
    fn follow(fused: &mut F, fuel: &mut u64, has_stepped: bool) -> bool;
}

/// The final state, which ends the superinstruction.
pub struct Flush;

impl<F: FusedRun> Stage<F> for Flush {
    const LONGEST: u64 = 0;

    #[inline(always)]
    fn follow(fused: &mut F, _: &mut u64, has_stepped: bool) -> bool {
        fused.flush();
        has_stepped
    }
}

/// Defines a machine's superinstructions, as an automaton with no cycle.
///
/// `State { a => Next, b => Flush }` says: if the move `a` applies, take it and go on from `Next`;
/// otherwise try `b`; if neither applies, end. Each state becomes a type that implements [`Stage`].
///
/// Every path through the automaton is compiled separately, so keep them few and their moves small.
/// No closure in a move may borrow the machine's registers: unless it is inlined they all go to
/// memory, which halves the speed.
macro_rules! superinstructions {
    (impl $generics:tt for $fused:ty; $($(#[$meta:meta])* $state:ident $arms:tt)*) => {
        $($(#[$meta])* pub struct $state;
        superinstructions!(@state $generics $fused, $state $arms);)*
    };
    (@state [$($generics:tt)*] $fused:ty, $state:ident {$($move:ident => $next:ident),* $(,)?}) => {
        impl<$($generics)*> Stage<$fused> for $state {
            const LONGEST: u64 = {
                let mut most = 0;
                $(if <$next as Stage<$fused>>::LONGEST > most {
                    most = <$next as Stage<$fused>>::LONGEST;
                })*
                most + 1
            };

            // Without optimisation, all the paths inlined in one function would need a huge frame.
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn follow(fused: &mut $fused, fuel: &mut u64, has_stepped: bool) -> bool {
                $(if fused.$move() {
                    *fuel -= 1;
                    return $next::follow(fused, fuel, true);
                })*
                Flush::follow(fused, fuel, has_stepped)
            }
        }
    };
}
pub(crate) use superinstructions;

/// Defines moves, as methods of a type that wraps the machine. The first pattern unwraps it.
///
/// `name: pattern = test => step;` defines `fn name(&mut self) -> bool`. If `test` is
/// `Some(pattern)` it runs `step`. It returns whether a step was taken.
macro_rules! moves {
    ($this:pat, $($(#[$meta:meta])* $name:ident: $pattern:pat = $test:expr => $step:expr;)*) => {
        $($(#[$meta])* #[inline(always)]
        fn $name(&mut self) -> bool {
            let $this = self;
            let Some($pattern) = $test else { return false };
            $crate::machine::fusion::is_taken($step)
        })*
    };
}
pub(crate) use moves;

/// A machine that has superinstructions.
pub trait Fusing: Machine {
    /// The most steps in one superinstruction.
    const LONGEST: u64;

    /// A cheap placeholder, for while the real registers are moved into a local variable.
    fn placeholder() -> Self;

    #[inline(always)]
    fn may_fuse(&self) -> bool {
        true
    }

    /// Runs one superinstruction, and returns whether it took a step. Mark it `#[inline(always)]`.
    fn fuse(
        &mut self,
        code: &Self::Code,
        heap: &mut HeapOf<Self>,
        gate: &mut Gate,
        fuel: &mut u64,
    ) -> bool;
}

/// Runs superinstructions for as long as one applies, and returns the fuel that is left.
#[inline(never)]
fn fuse_while_possible<M: Fusing>(
    machine: &mut M,
    code: &M::Code,
    heap: &mut HeapOf<M>,
    outer: &mut Gate,
    mut fuel: u64,
) -> u64 {
    // A local copy can stay in the processor's registers, unless its address is taken, as it would
    // be to drop it in a panic.
    let mut local = ManuallyDrop::new(std::mem::replace(machine, M::placeholder()));
    let mut gate = *outer;
    gate.is_fusing = true;
    while local.fuse(code, heap, &mut gate, &mut fuel) && fuel >= M::LONGEST && !heap.is_due() {}
    (*machine, outer.betas) = (ManuallyDrop::into_inner(local), gate.betas);
    fuel
}

/// [`Machine::run`] by superinstructions, with a plain step wherever none applies.
#[inline(always)]
pub fn run<M: Fusing>(
    machine: &mut M,
    code: &M::Code,
    heap: &mut HeapOf<M>,
    gate: &mut Gate,
    limit: u64,
) -> (u64, Flow) {
    let mut fuel = limit;
    loop {
        if fuel > M::LONGEST && machine.may_fuse() {
            fuel = fuse_while_possible(machine, code, heap, gate, fuel);
        }
        if fuel == 0 || (fuel < limit && heap.is_due()) {
            return (limit - fuel, Ok(()));
        }
        if let Err(next) = machine.step(code, heap, gate) {
            return (limit - fuel, Err(next));
        }
        fuel -= 1;
    }
}
