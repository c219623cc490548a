//! Runs of steps whose frames would be popped again at once, taken together.

use super::{Focus, Instr, Rules, Step};
use crate::machine::Passing;

use crate::runtime::{Addr, CodeAddr, Integers, Value};

/// The instruction at `at`, unless a breakpoint is on it.
#[inline(always)]
fn open<R: Rules>(m: &Step<R>, at: CodeAddr) -> Option<Instr> {
    m.code.code.get(at.index()).copied().filter(|_| m.gate.is_clear(at))
}

/// A constant or a variable, which takes one step.
#[inline(always)]
fn atom<R: Rules>(m: &Step<R>, instruction: Instr, env: Addr) -> Option<Value> {
    match instruction {
        Instr::Access(index) => Some(m.heap.lookup(env, index)),
        Instr::Const(value) => Some(value),
        _ => None,
    }
}

/// The value of an atom, or of an operator on two that are small integers, and the steps it takes.
#[inline(always)]
fn simple<R: Rules>(m: &Step<R>, at: CodeAddr, env: Addr) -> Option<(Value, u64)> {
    match open(m, at)? {
        Instr::Binary(op, right) => {
            let (left, right) = (atom(m, open(m, at.next())?, env)?, atom(m, open(m, right)?, env)?);
            Some((Integers::quick(op, left, right)?, 5))
        }
        other => Some((atom(m, other, env)?, 1)),
    }
}

#[inline(always)]
pub fn leap<R: Rules>(m: &mut Step<R>) -> Option<u64> {
    // By name or by need, a variable mostly holds a thunk, and trying costs more than it gains.
    let (Focus::Eval(pc, env), Passing::Value) = (m.state.focus, R::PASSING) else {
        return None;
    };
    let (focus, steps) = match open(m, pc)? {
        Instr::Test(yes, no) => {
            let (test, steps) = simple(m, pc.next(), env)?;
            (Focus::Eval(CodeAddr::branch(test.as_bool()?, yes, no), env), steps + 2)
        }
        Instr::Push(argument) => {
            let (body, closed) = atom(m, open(m, pc.next())?, env)?.as_closure()?;
            let (argument, steps) = simple(m, argument, env)?;
            m.gate.count_beta();
            (
                Focus::Eval(body, m.heap.bind(m.code.tables.parameters[body.index()], argument, closed)),
                steps + 4,
            )
        }
        _ => {
            let (value, steps) = simple(m, pc, env)?;
            (Focus::Return(value), steps)
        }
    };
    m.state.focus = focus;
    Some(steps)
}

/// Whether `gate` stops none of the rules that a leap takes. Those of the machine's own table are not told apart.
pub fn is_clear(gate: &crate::machine::Gate) -> bool {
    use super::shared::{BRANCH, COMPUTE, CONST, LEFT, RIGHT, TEST};
    (0..16)
        .chain([CONST, LEFT, RIGHT, COMPUTE, TEST, BRANCH].map(|it| it.id.slot))
        .all(|slot| slot == CLOSE || !gate.stops(slot))
}

/// The slot of the rule that makes a closure, on both machines that leap.
const CLOSE: u32 = 1;
