//! The steps that the FAM takes together: an operation with those that push its operands, and the parts of a call.

use super::Fam;
use super::cell::Memory;
use super::state::Registers;
use super::step::Step;
use crate::machine::Gate;
use crate::machine::fusion::{Flush, FusedRun, Fusing, Path, moves, superinstructions};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Opcode::*;

struct Fused<'a, 'g>(Step<'a, 'g, true>);

superinstructions! { impl [] for Fused<'_, '_>;
    First { atom => One, operator => Computed, structure => Flush, give_back => Returned, any => Flush }
    One { atom => Two, structure => Flush, save_frame => Call, close => Made, give_back => Returned }
    Two { operator => Computed, structure => Flush, atom => Three, save_frame => Call, tail_apply => Flush }
    Three { close => Made }
    Computed { branch => Flush, atom => Function, give_back => Returned }
    Function { save_frame => Call, tail_apply => Flush }
    Call { apply => Flush }
    Made { give_back => Returned }
    Returned { restore_frame => Flush, apply => Flush }
}

impl Fused<'_, '_> {
    moves! { m;
        branch: FalseJump = Some(m.fetched().op.code) => m.branch();
        close: Closure = Some(m.fetched().op.code) => m.close();
        save_frame: SaveFrame = Some(m.fetched().op.code) => m.save_frame();
        apply: ApplFrame = Some(m.fetched().op.code) => m.apply();
        tail_apply: TailApply = Some(m.fetched().op.code) => m.tail_apply();
        give_back: Return = Some(m.fetched().op.code) => m.give_back();
        restore_frame: RestFrame = Some(m.fetched().op.code) => m.restore_frame();
        atom: flow = m.fetched().atom() => flow;
        operator: flow = m.fetched().operator() => flow;
        structure: flow = m.fetched().structure() => flow;
        any: flow = m.fetched().basic() => flow;
    }
}

impl FusedRun for Fused<'_, '_> {
    #[inline(always)]
    fn flush(&mut self) {
        self.0.stack();
    }
}

impl Fusing for Fam {
    const LONGEST: u64 = <First as Path<Fused>>::LONGEST;

    fn vacant() -> Fam {
        Fam { registers: Registers::vacant(), extended: None, rise: 0 }
    }

    /// With `Collect` or `Import` in the program, the areas must see each new cell.
    #[inline(always)]
    fn may_fuse(&self) -> bool {
        !self.registers.areas.are_kept
    }

    #[inline(always)]
    fn run_fused(
        &mut self,
        code: &Code,
        heap: &mut Memory,
        gate: &mut Gate,
        left: &mut u64,
    ) -> bool {
        let before = *left;
        let fused = &mut Fused(Step::new(&mut self.registers, code, heap, gate));
        let goes_on = First::follow(fused, left, false);
        self.registers.steps += before - *left;
        goes_on
    }
}
