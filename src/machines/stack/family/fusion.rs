//! How a stack machine leaps.

use super::{Core, Rules, Stacked, Step};
use crate::machine::Gate;
use crate::machine::fusion::{Land, Leaper, Leaping, leaps, moves};
use crate::machines::lambda::Store;
use crate::runtime::Held;

pub struct Leap<'a, 'g, R: Rules>(pub Both<'a, 'g, R>);

/// A machine's own registers, and the rest.
pub struct Both<'a, 'g, R: Rules> {
    pub own: &'a mut R,
    pub m: Step<'a, 'g, R>,
}

leaps! { impl [R: Rules] for Leap<'_, '_, R>;
    /// One step at a time, with the registers in the processor's.
    Single { any => Land }
}

impl<R: Rules> Leap<'_, '_, R> {
    moves! { it;
        any: () = Some(()) => it.own.step(&mut it.m);
    }
}

impl<R: Rules> Leaper for Leap<'_, '_, R> {
    #[inline(always)]
    fn land(&mut self) {
        self.0.m.held.release(&mut self.0.m.core.stack);
    }
}

impl<R: Rules> Leaping for Stacked<R> {
    const LONGEST: u64 = R::LONGEST_LEAP;

    #[inline(always)]
    fn vacant() -> Self {
        Stacked { core: Core::default(), own: R::initial(&mut Core::default()) }
    }

    #[inline(always)]
    fn leap(
        &mut self,
        code: &Self::Program,
        heap: &mut Store,
        gate: &mut Gate,
        left: &mut u64,
    ) -> bool {
        let m =
            Step { core: &mut self.core, code, heap, gate, held: Held::new(R::LONGEST_LEAP > 1) };
        R::leap(&mut Leap(Both { own: &mut self.own, m }), left)
    }
}
