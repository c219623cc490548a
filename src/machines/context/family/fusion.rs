//! The steps that these machines take together: mostly those whose frames are popped again at once.

use std::marker::PhantomData;

use super::{Code, Context, Focus, Frame, Instr, Rules, State, Step, Waiting, calls, sharing};
use crate::machine::fusion::{Flush, FusedRun, Fusing, Path, is_taken, moves, superinstructions};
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
    moves! { m;
        any: () = Some(()) => R::step(m);
        access: (Instr::Access(index), pc, env) = m.running() => R::access(m, m.heap.lookup(env, index), pc);
        push: (Instr::Push(argument), pc, env) = m.running() => calls::push(m, argument, pc, env);
        unary: (Instr::Unary(op), pc, env) = m.running() => m.operand(op, pc, env);
        left: (Instr::Binary(op, right), pc, env) = m.running() => m.left(op, right, pc, env);
        test: (Instr::Test(..), pc, env) = m.running() => m.test(pc, env);
        argument: (Waiting::Arg, frame, value) = m.returning() => R::argument(m, frame, value);
        apply: (Waiting::Call, frame, value) = m.returning() => calls::apply(m, frame, value);
        primitive: (Waiting::Unary(op), frame, value) = m.returning() => m.primitive(op, value, frame.site);
        right: (Waiting::Operand(op), frame, value) = m.returning() => m.right(op, frame, value);
        compute: (Waiting::Compute(op), frame, value) = m.returning() => m.compute(op, frame.value, value, frame.site);
        branch: (Waiting::Branch, frame, value) = m.returning() => m.branch(value, frame.value.parts().1, frame.site);
        update: (Waiting::Update, frame, value) = m.returning() => sharing::update(m, frame, value);
    }

    /// A constant, or a variable that needs no forcing.
    #[inline(always)]
    fn atom(&mut self) -> bool {
        let m = &mut self.0;
        match m.running() {
            Some((Instr::Const(value), pc, _)) => is_taken(m.constant(value, pc)),
            Some((Instr::Access(index), pc, env)) => {
                let value = m.heap.lookup(env, index);
                (R::PASSING != Passing::Need
                    || matches!(m.heap.behind(value), Some(Cell::Evaluated(..))))
                    && is_taken(R::access(m, value, pc))
            }
            _ => false,
        }
    }

    #[inline(always)]
    fn grab(&mut self) -> bool {
        let m = &mut self.0;
        let Some((Instr::Grab(x), pc, env)) = m.running() else { return false };
        let Some(Frame { waiting: Waiting::Arg, value, .. }) = m.top() else { return false };
        is_taken(calls::grab(m, x, value, pc, env))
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
    fn returning(&self) -> Option<(Waiting, Frame, Value)> {
        let Focus::Return(value) = self.state.focus else { return None };
        if R::PASSING == Passing::Need && matches!(self.heap.behind(value), Some(Cell::Forcing(_)))
        {
            return None;
        }
        let frame = self.top()?;
        Some((frame.waiting, frame, value))
    }
}

impl<R: Rules> FusedRun for Fused<'_, '_, R> {
    #[inline(always)]
    fn flush(&mut self) {
        self.0.held.release(&mut self.0.state.frames);
    }
}

impl<R: Rules> Fusing for Context<R> {
    const LONGEST: u64 = match R::PASSING {
        Passing::Value => <ByValue as Path<Fused<R>>>::LONGEST,
        _ => <ByNameOrNeed as Path<Fused<R>>>::LONGEST,
    };

    #[inline(always)]
    fn vacant() -> Self {
        Context { state: State::initial(), rules: PhantomData }
    }

    #[inline(always)]
    fn run_fused(
        &mut self,
        code: &Code,
        heap: &mut Store,
        gate: &mut Gate,
        left: &mut u64,
    ) -> bool {
        let m = &mut Fused(Step::<R>::new(&mut self.state, code, heap, gate));
        if const { matches!(R::PASSING, Passing::Value) } {
            ByValue::follow(m, left, false)
        } else {
            ByNameOrNeed::follow(m, left, false)
        }
    }
}
