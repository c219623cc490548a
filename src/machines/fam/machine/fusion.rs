//! The FAM's superinstructions: an operation with those that push its operands, and the parts of a
//! call.

use super::Fam;
use super::cell::Memory;
use super::state::Registers;
use super::step::Step;
use crate::machine::Gate;
use crate::machine::fusion::{Flush, FusedRun, Fusing, Stage, moves, superinstructions};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Opcode::*;

struct Fused<'a, 'g>(Step<'a, 'g, true>);

superinstructions! { impl [] for Fused<'_, '_>;
    First {
        atom => One, operator => Computed, structure => Flush, ret => Returned, any => Flush
    }
    One { atom => Two, structure => Flush, save_frame => Call, close => Made, ret => Returned }
    Two {
        operator => Computed, structure => Flush, atom => Three, save_frame => Call,
        tail_apply => Flush
    }
    Three { close => Made }
    Computed { branch => Flush, atom => Function, ret => Returned }
    Function { save_frame => Call, tail_apply => Flush }
    Call { apply => Flush }
    Made { ret => Returned }
    Returned { restore_frame => Flush, apply => Flush }
}

impl Fused<'_, '_> {
    moves! { Fused(vm),
        branch: FalseJump = Some(vm.fetched().op.code) => vm.branch();
        close: Closure = Some(vm.fetched().op.code) => vm.close();
        save_frame: SaveFrame = Some(vm.fetched().op.code) => vm.save_frame();
        apply: ApplFrame = Some(vm.fetched().op.code) => vm.apply();
        tail_apply: TailApply = Some(vm.fetched().op.code) => vm.tail_apply();
        ret: Return = Some(vm.fetched().op.code) => vm.ret();
        restore_frame: RestFrame = Some(vm.fetched().op.code) => vm.restore_frame();
        atom: flow = vm.fetched().atom() => flow;
        operator: flow = vm.fetched().operator() => flow;
        structure: flow = vm.fetched().structure() => flow;
        any: flow = vm.fetched().basic() => flow;
    }
}

impl FusedRun for Fused<'_, '_> {
    #[inline(always)]
    fn flush(&mut self) {
        self.0.stack();
    }
}

impl Fusing for Fam {
    const LONGEST: u64 = <First as Stage<Fused>>::LONGEST;

    fn placeholder() -> Fam {
        Fam { registers: Registers::placeholder(), extended: None, rise: 0 }
    }

    /// With `Collect` or `Import` in the program, the areas must see each new cell.
    #[inline(always)]
    fn may_fuse(&self) -> bool {
        !self.registers.areas.are_kept
    }

    #[inline(always)]
    fn fuse(&mut self, code: &Code, heap: &mut Memory, gate: &mut Gate, fuel: &mut u64) -> bool {
        let before = *fuel;
        let fused = &mut Fused(Step::new(&mut self.registers, code, heap, gate));
        let goes_on = First::follow(fused, fuel, false);
        self.registers.steps += before - *fuel;
        goes_on
    }
}
