//! How a stack machine leaps.

use super::{Core, Rules, Stacked, Step};
use crate::machine::Gate;
use crate::machine::fusion::{Flush, FusedRun, Fusing, moves, superinstructions};
use crate::machines::lambda::Store;
use crate::runtime::TopCache;

pub struct Fused<'a, 'g, R: Rules>(pub Both<'a, 'g, R>);

/// A machine's own registers, and the rest.
pub struct Both<'a, 'g, R: Rules> {
    pub own: &'a mut R,
    pub m: Step<'a, 'g, R>,
}

superinstructions! { impl [R: Rules] for Fused<'_, '_, R>;
    /// One step at a time, with the registers in the processor's.
    Single { any => Flush }
}

impl<R: Rules> Fused<'_, '_, R> {
    moves! { it;
        any: () = Some(()) => it.own.step(&mut it.m);
    }
}

impl<R: Rules> FusedRun for Fused<'_, '_, R> {
    #[inline(always)]
    fn flush(&mut self) {
        self.0.m.held.release(&mut self.0.m.core.stack);
    }
}

impl<R: Rules> Fusing for Stacked<R> {
    const LONGEST: u64 = R::LONGEST_FUSED;

    #[inline(always)]
    fn vacant() -> Self {
        Stacked { core: Core::default(), own: R::initial(&mut Core::default()) }
    }

    #[inline(always)]
    fn run_fused(
        &mut self,
        code: &Self::Code,
        heap: &mut Store,
        gate: &mut Gate,
        left: &mut u64,
    ) -> bool {
        let m = Step {
            core: &mut self.core,
            code,
            heap,
            gate,
            held: TopCache::new(R::LONGEST_FUSED > 1),
        };
        R::run_fused(&mut Fused(Both { own: &mut self.own, m }), left)
    }
}
