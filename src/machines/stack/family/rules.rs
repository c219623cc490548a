//! What each stack machine supplies, and the superinstruction that it has by default.

use super::{Core, Postfix, Step, Symbolic, View};
use crate::machine::fusion::{Flush, FusedRun, Stage, moves, superinstructions};
use crate::machine::{Configuration, Flow, Instruction, Pane, Rows};
use crate::machines::lambda::{Compiled, Store};
use crate::runtime::{Addr, Trace};

/// A machine's own registers and rules.
pub trait Rules: Postfix + Trace + Clone + Send + 'static {
    /// It runs `\!x` although it passes other arguments by name.
    const HONOURS_BANG: bool = false;

    fn initial(core: &mut Core) -> Self;

    /// Adds its registers to `state`, as its paper writes them.
    fn configure(&self, view: View<Self>, state: &mut Configuration);

    /// The next instruction, where steps have changed it.
    fn changed_instruction(&self, _: &Core, _: &Compiled<Self::Instr>) -> Option<Instruction> {
        None
    }

    fn step(&mut self, vm: &mut Step<Self>) -> Flow;

    /// The most steps in one of its superinstructions.
    const LONGEST_FUSED: u64 = 1;

    /// Runs one superinstruction.
    #[inline(always)]
    fn fuse(fused: &mut Fused<Self>, fuel: &mut u64) -> bool {
        Single::follow(fused, fuel, false)
    }

    /// The environment that the next instruction sees.
    fn env(&self, core: &Core, heap: &Store) -> Option<Addr>;

    /// Runs one instruction on terms instead of values. `self` is a copy of the registers.
    fn replay(&mut self, instruction: Self::Instr, symbolic: &mut Symbolic);

    /// Wraps the term that the code has built in whatever else waits for it.
    fn enclose(&self, _: &mut Symbolic) {}

    fn level(&self, core: &Core) -> usize {
        core.frames.len()
    }

    /// Entries on the machine's own stacks.
    fn depth(&self) -> usize {
        0
    }

    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        view.usual(pane, rows);
    }
}

/// A machine's own registers and the shared ones, during a superinstruction.
pub struct Fused<'a, 'g, R: Rules> {
    pub own: &'a mut R,
    pub vm: Step<'a, 'g, R>,
}

superinstructions! { impl [R: Rules] for Fused<'_, '_, R>;
    /// One step at a time, which still keeps the machine's registers in the processor's.
    Single { any => Flush }
}

impl<R: Rules> Fused<'_, '_, R> {
    moves! { Fused { own, vm },
        any: () = Some(()) => own.step(vm);
    }
}

impl<R: Rules> FusedRun for Fused<'_, '_, R> {
    #[inline(always)]
    fn flush(&mut self) {
        self.vm.cache.flush(&mut self.vm.core.stack);
    }
}
