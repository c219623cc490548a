//! The steps of a call, by name and by value. Each machine names them by its own rules.

use super::{Focus, Frame, Instr, Rules, Step, Waiting};
use crate::lang::lambda::BinderId;
use crate::machine::{Flow, Rule};
use crate::machines::lambda::Refusal;
use crate::runtime::{Addr, CodeAddr, Value};

/// The compiler of the machines that do not evaluate an argument before the call.
pub const COMPILER: &[&str] = &["⟦n⟧ = access n", "⟦λt⟧ = grab; ⟦t⟧", "⟦t₀ t₁⟧ = push ⟦t₁⟧; ⟦t₀⟧"];

#[inline(always)]
pub fn grab<R: Rules>(m: &mut Step<R>, x: BinderId, arg: Value, pc: CodeAddr, env: Addr) -> Flow {
    m.gate.execute(R::BIND, pc)?;
    m.pop();
    let env = m.heap.bind(x, arg, env);
    m.go(Focus::Eval(pc.next(), env))
}

#[inline(always)]
pub fn push<R: Rules>(m: &mut Step<R>, argument: CodeAddr, pc: CodeAddr, env: Addr) -> Flow {
    m.gate.execute(R::PUSH, pc)?;
    let argument = m.delay(argument, env);
    m.push(Waiting::Arg, pc, argument);
    m.go(Focus::Eval(pc.next(), env))
}

#[inline(always)]
pub fn evaluate<R: Rules>(m: &mut Step<R>, close: &'static Rule, pc: CodeAddr, env: Addr) -> Flow {
    match m.code.code[pc.index()] {
        Instr::Access(index) => R::access(m, m.heap.lookup(env, index), pc),
        Instr::Close(body) => {
            m.gate.execute(close, pc)?;
            m.go(Focus::Return(Value::closure(body, env)))
        }
        Instr::Push(argument) => push(m, argument, pc, env),
        other => m.extension(other, pc, env),
    }
}

/// Evaluates the argument in `frame`, which keeps `function` meanwhile.
#[inline(always)]
pub fn argument<R: Rules>(
    m: &mut Step<R>,
    rule: &'static Rule,
    then: Waiting,
    frame: Frame,
    function: Value,
) -> Flow {
    m.gate.fire(rule, frame.site)?;
    m.replace(then, function);
    let (code, env) = frame.value.parts();
    m.go(Focus::Eval(code, env))
}

#[inline(always)]
pub fn apply<R: Rules>(m: &mut Step<R>, frame: Frame, argument: Value) -> Flow {
    let Some((body, env)) = frame.value.as_closure() else {
        return m.refuse(Refusal::NotAFunction(frame.value), frame.site);
    };
    m.gate.fire(R::BIND, frame.site)?;
    m.pop();
    let env = m.heap.bind(m.code.tables.parameters[body.index()], argument, env);
    m.go(Focus::Eval(body, env))
}
