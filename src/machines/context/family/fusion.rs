//! The superinstructions of these machines. Most push a frame only to pop it again.

use std::marker::PhantomData;

use super::{
    Code, ContextMachine, Focus, Frame, FrameKind, Instr, Rules, State, Step, calls, sharing,
};
use crate::machine::fusion::{Flush, FusedRun, Fusing, Stage, is_taken, moves, superinstructions};
use crate::machine::{Gate, Passing};
use crate::machines::lambda::{Cell, Store};
use crate::runtime::{Addr, CodeAddr, Value};

pub struct Fused<'a, 'g, R>(Step<'a, 'g, R>);

superinstructions! { impl [R: Rules] for Fused<'_, '_, R>;
    ByValue {
        test => Expression,
        push => Function,
        left => Left,
        right => Expression,
        argument => Expression,
        compute => Flush,
        apply => Flush,
        any => Use,
    }
    Function { atom => Argument, push => Curried }
    Curried { atom => Argument }
    Argument { argument => Expression }
    Expression { atom => Use, left => Left, unary => Operand }
    Operand { atom => Primitive }
    Primitive { primitive => Use }
    Left { atom => Between }
    Between { right => Right }
    Right { atom => Compute }
    Compute { compute => Use }
    Use { branch => Flush, apply => Flush }

    ByNameOrNeed {
        test => Condition,
        push => Callee,
        left => First,
        access => Flush,
        grab => Flush,
        right => Second,
        compute => Give,
        update => Flush,
        any => Flush,
    }
    Condition { left => First }
    Callee { atom => Body }
    Body { grab => Flush }
    First { atom => Next, access => Flush }
    Next { right => Second }
    Second { atom => Both }
    Both { compute => Give }
    Give { branch => Flush, update => Flush }
}

impl<R: Rules> Fused<'_, '_, R> {
    moves! { Fused(vm),
        any: () = Some(()) => R::step(vm);
        access: (Instr::Access(index), pc, env) = vm.running()
            => R::access(vm, vm.heap.lookup(env, index), pc);
        push: (Instr::Push(argument), pc, env) = vm.running() => calls::push(vm, argument, pc, env);
        unary: (Instr::Unary(op), pc, env) = vm.running() => vm.operand(op, pc, env);
        left: (Instr::Binary(op, right), pc, env) = vm.running() => vm.left(op, right, pc, env);
        test: (Instr::Test(..), pc, env) = vm.running() => vm.test(pc, env);
        argument: (FrameKind::Arg, frame, value) = vm.returning() => R::argument(vm, frame, value);
        apply: (FrameKind::Call, frame, value) = vm.returning() => calls::apply(vm, frame, value);
        primitive: (FrameKind::Unary(op), frame, value) = vm.returning()
            => vm.primitive(op, value, frame.site);
        right: (FrameKind::Operand(op), frame, value) = vm.returning()
            => vm.right(op, frame, value);
        compute: (FrameKind::Compute(op), frame, value) = vm.returning()
            => vm.compute(op, frame.value, value, frame.site);
        branch: (FrameKind::Branch, frame, value) = vm.returning()
            => vm.branch(value, frame.value.addr(), frame.site);
        update: (FrameKind::Update, frame, value) = vm.returning()
            => sharing::update(vm, frame, value);
    }

    /// A constant, or a variable that needs no forcing.
    #[inline(always)]
    fn atom(&mut self) -> bool {
        let vm = &mut self.0;
        match vm.running() {
            Some((Instr::Const(value), pc, _)) => is_taken(vm.constant(value, pc)),
            Some((Instr::Access(index), pc, env)) => {
                let value = vm.heap.lookup(env, index);
                (R::PASSING != Passing::Need
                    || matches!(vm.heap.cell_of(value), Some(Cell::Evaluated(..))))
                    && is_taken(R::access(vm, value, pc))
            }
            _ => false,
        }
    }

    #[inline(always)]
    fn grab(&mut self) -> bool {
        let vm = &mut self.0;
        let Some((Instr::Grab(x), pc, env)) = vm.running() else { return false };
        let Some(Frame { kind: FrameKind::Arg, value, .. }) = vm.top() else { return false };
        is_taken(calls::grab(vm, x, value, pc, env))
    }
}

impl<R: Rules> Step<'_, '_, R> {
    #[inline(always)]
    fn running(&self) -> Option<(Instr, CodeAddr, Addr)> {
        let Focus::Eval(pc, env) = self.state.focus else { return None };
        Some((self.code.code[pc.index()], pc, env))
    }

    /// The value that is being returned, unless it is a black hole, and what waits for it.
    #[inline(always)]
    fn returning(&self) -> Option<(FrameKind, Frame, Value)> {
        let Focus::Return(value) = self.state.focus else { return None };
        if R::PASSING == Passing::Need
            && matches!(self.heap.cell_of(value), Some(Cell::Forcing(..)))
        {
            return None;
        }
        let frame = self.top()?;
        Some((frame.kind, frame, value))
    }
}

impl<R: Rules> FusedRun for Fused<'_, '_, R> {
    #[inline(always)]
    fn flush(&mut self) {
        self.0.cache.flush(&mut self.0.state.frames);
    }
}

impl<R: Rules> Fusing for ContextMachine<R> {
    const LONGEST: u64 = match R::PASSING {
        Passing::Value => <ByValue as Stage<Fused<R>>>::LONGEST,
        _ => <ByNameOrNeed as Stage<Fused<R>>>::LONGEST,
    };

    #[inline(always)]
    fn placeholder() -> Self {
        ContextMachine { state: State::initial(), rules: PhantomData }
    }

    #[inline(always)]
    fn fuse(&mut self, code: &Code, heap: &mut Store, gate: &mut Gate, fuel: &mut u64) -> bool {
        let vm = &mut Fused(Step::<R>::new(&mut self.state, code, heap, gate));
        if const { matches!(R::PASSING, Passing::Value) } {
            ByValue::follow(vm, fuel, false)
        } else {
            ByNameOrNeed::follow(vm, fuel, false)
        }
    }
}
