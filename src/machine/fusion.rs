//! Fusing steps, for speed.
//!
//! A leap is a few steps that often follow each other. A machine lists them with [`superinstructions!`], as *moves*. A move looks
//! whether one rule applies, and if so calls the same function as a plain step does. The compiler lays the moves end to
//! end, drops the dispatch between them, and keeps in processor registers what one pushes and the next pops.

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

/// A machine in the middle of a leap.
pub trait FusedRun {
    /// Ends the leap: what is [`TopCache`](crate::runtime::Held) goes to its stack.
    fn flush(&mut self);
}

/// A place in a list of leaps.
pub trait Path<L: FusedRun> {
    /// The most steps from here on.
    const LONGEST: u64;

    /// Takes the steps that fit, counts them off `left`, and lands. It gives `is_enough` if none fits.
    fn follow(fused: &mut L, left: &mut u64, is_enough: bool) -> bool;
}

/// The end of a leap.
pub struct Flush;

impl<L: FusedRun> Path<L> for Flush {
    const LONGEST: u64 = 0;

    #[inline(always)]
    fn follow(fused: &mut L, _: &mut u64, is_enough: bool) -> bool {
        fused.flush();
        is_enough
    }
}

/// Lists leaps as an automaton with no cycle. `Place { a => Next, … }` says: if the move `a` applies, take it and go on
/// from `Next`. Every route through it is compiled apart, so keep them few and their moves small. No closure in a
/// move may borrow the registers: if it is not inlined, they all go to memory, and every leap is twice as slow.
macro_rules! superinstructions {
    (impl $generics:tt for $fused:ty; $($(#[$meta:meta])* $place:ident $arms:tt)*) => {
        $($(#[$meta])* pub struct $place; $crate::machine::fusion::superinstructions!(@place $generics $fused, $place $arms);)*
    };
    (@place [$($generics:tt)*] $fused:ty, $place:ident { $($move:ident => $next:ident),* $(,)? }) => {
        impl<$($generics)*> $crate::machine::fusion::Path<$fused> for $place {
            const LONGEST: u64 = {
                let mut most = 0;
                $(if <$next as $crate::machine::fusion::Path<$fused>>::LONGEST > most {
                    most = <$next as $crate::machine::fusion::Path<$fused>>::LONGEST;
                })*
                most + 1
            };

            // Without optimisation, the routes laid out in one function would need a huge frame.
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn follow(fused: &mut $fused, left: &mut u64, is_enough: bool) -> bool {
                $(if fused.$move() {
                    *left -= 1;
                    return $next::follow(fused, left, true);
                })*
                $crate::machine::fusion::Flush::follow(fused, left, is_enough)
            }
        }
    };
}
pub(crate) use superinstructions;

/// Defines moves. In `name: pattern = look => step;` the rule applies if `look` gives something that fits the pattern.
macro_rules! moves {
    ($m:ident; $($(#[$meta:meta])* $name:ident: $pattern:pat = $look:expr => $step:expr;)*) => {
        $($(#[$meta])* #[inline(always)]
        fn $name(&mut self) -> bool {
            let $m = &mut self.0;
            let Some($pattern) = $look else { return false };
            $crate::machine::fusion::is_taken($step)
        })*
    };
}
pub(crate) use moves;

pub trait Fusing: Machine {
    /// The most steps in one leap.
    const LONGEST: u64;

    /// Registers that are cheap to make, to stand in while the real ones are at work.
    fn vacant() -> Self;

    #[inline(always)]
    fn may_fuse(&self) -> bool {
        true
    }

    /// Follows its list of leaps from the start. Mark it `#[inline(always)]`.
    fn run_fused(
        &mut self,
        code: &Self::Code,
        heap: &mut HeapOf<Self>,
        gate: &mut Gate,
        left: &mut u64,
    ) -> bool;
}

/// Leaps for as long as it can, and gives the steps that are left.
#[inline(never)]
fn fuse_while_possible<M: Fusing>(
    machine: &mut M,
    code: &M::Code,
    heap: &mut HeapOf<M>,
    outer: &mut Gate,
    mut left: u64,
) -> u64 {
    // A local copy can stay in the processor's registers, unless its address is taken, as it would be to drop it in a panic.
    let (mut local, mut gate) =
        (ManuallyDrop::new(std::mem::replace(machine, M::vacant())), *outer);
    gate.is_fusing = true;
    while local.run_fused(code, heap, &mut gate, &mut left) && left >= M::LONGEST && !heap.is_due()
    {
    }
    (*machine, outer.betas) = (ManuallyDrop::into_inner(local), gate.betas);
    left
}

/// [`Machine::run`] by leaps, with a plain step wherever there is none.
#[inline(always)]
pub fn run<M: Fusing>(
    machine: &mut M,
    code: &M::Code,
    heap: &mut HeapOf<M>,
    gate: &mut Gate,
    limit: u64,
) -> (u64, Flow) {
    let mut left = limit;
    loop {
        if left > M::LONGEST && machine.may_fuse() {
            left = fuse_while_possible(machine, code, heap, gate, left);
        }
        if left == 0 || (left < limit && heap.is_due()) {
            return (limit - left, Ok(()));
        }
        if let Err(next) = machine.step(code, heap, gate) {
            return (limit - left, Err(next));
        }
        left -= 1;
    }
}
