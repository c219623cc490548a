//! The steps that ZINC takes together: mostly those that push a value only to pop it again.

use super::Instr::*;
use super::{Zinc, rule};
use crate::machine::fusion::{Flush, is_taken, moves, superinstructions};
use crate::machines::stack::family::Data::{Binary, Const, Test, Unary};
use crate::machines::stack::family::Rules;
use crate::machines::stack::family::fusion::{Both, Fused};
use crate::machines::stack::family::rule::{COMPUTE, PRIMITIVE};

superinstructions! { impl [] for Fused<'_, '_, Zinc>;
    Start { atom => One, mark => Marked, binary => Computed, grab => Called, other => Flush }
    Marked { atom => One }
    One { atom => Two, unary => Flush, give_back => Flush, call => Called }
    Two { binary => Computed, call => Called, atom => Flush }
    Computed { branch => Flush, atom => Function, give_back => Flush }
    Function { call => Called }
    Called { grab => Flush }
}

impl Fused<'_, '_, Zinc> {
    moves! { it;
        other: () = Some(()) => it.own.step(&mut it.m);
        mark: (PushMark, pc) = Some(it.m.fetch()) => Zinc::push_mark(&mut it.m, pc);
        grab: (Grab(binder), pc) = Some(it.m.fetch()) => it.own.grab(&mut it.m, binder, pc);
        give_back: (Return, pc) = Some(it.m.fetch()) => it.own.give_back(&mut it.m, pc);
        unary: (Data(Unary(op)), _) = Some(it.m.fetch()) => it.m.unary(op, PRIMITIVE);
        binary: (Data(Binary(op)), _) = Some(it.m.fetch()) => it.m.binary(op, COMPUTE);
        branch: (Data(Test { otherwise, .. }), _) = Some(it.m.fetch()) => it.m.branch(otherwise);
    }

    #[inline(always)]
    fn atom(&mut self) -> bool {
        let Both { own, m } = &mut self.0;
        match m.fetch() {
            (Access(index), pc) => is_taken(own.access(m, index, pc)),
            (Data(Const(value)), _) => is_taken(m.constant(value)),
            _ => false,
        }
    }

    #[inline(always)]
    fn call(&mut self) -> bool {
        let Both { own, m } = &mut self.0;
        match m.fetch() {
            (Apply, pc) => is_taken(own.apply(m, pc)),
            (TailApply, pc) => is_taken(own.tail_apply(m, rule::TAILAPPLY, pc)),
            _ => false,
        }
    }
}
