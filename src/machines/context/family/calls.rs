//! The steps of a call, by name and by value. Each machine names them by its own rules.

use super::{Focus, Frame, FrameKind, Instr, Rules, Step};
use crate::lang::lambda::BinderId;
use crate::machine::{Flow, Rule};
use crate::machines::lambda::EvalError;
use crate::runtime::{Addr, CodeAddr, Value};

/// The compiler of the machines that do not evaluate an argument before the call.
pub const COMPILER: &[&str] = &["⟦n⟧ = access n", "⟦λt⟧ = grab; ⟦t⟧", "⟦t₀ t₁⟧ = push ⟦t₁⟧; ⟦t₀⟧"];

#[inline(always)]
pub fn grab<R: Rules>(vm: &mut Step<R>, x: BinderId, arg: Value, pc: CodeAddr, env: Addr) -> Flow {
    vm.gate.execute(R::BIND, pc)?;
    vm.pop();
    let env = vm.heap.bind(x, arg, env);
    vm.go(Focus::Eval(pc.next(), env))
}

#[inline(always)]
pub fn push<R: Rules>(vm: &mut Step<R>, argument: CodeAddr, pc: CodeAddr, env: Addr) -> Flow {
    vm.gate.execute(R::PUSH, pc)?;
    let argument = vm.delay(argument, env);
    vm.push(FrameKind::Arg, pc, argument);
    vm.go(Focus::Eval(pc.next(), env))
}

#[inline(always)]
pub fn evaluate<R: Rules>(vm: &mut Step<R>, close: &'static Rule, pc: CodeAddr, env: Addr) -> Flow {
    match vm.code.code[pc.index()] {
        Instr::Access(index) => R::access(vm, vm.heap.lookup(env, index), pc),
        Instr::Close(body) => {
            vm.gate.execute(close, pc)?;
            vm.go(Focus::Return(Value::closure(body, env)))
        }
        Instr::Push(argument) => push(vm, argument, pc, env),
        other => vm.extension(other, pc, env),
    }
}

/// Evaluates the argument in `frame`, which keeps `function` meanwhile.
#[inline(always)]
pub fn argument<R: Rules>(
    vm: &mut Step<R>,
    rule: &'static Rule,
    then: FrameKind,
    frame: Frame,
    function: Value,
) -> Flow {
    vm.gate.fire(rule, frame.site)?;
    vm.replace(then, function);
    let (code, env) = frame.value.parts();
    vm.go(Focus::Eval(code, env))
}

#[inline(always)]
pub fn apply<R: Rules>(vm: &mut Step<R>, frame: Frame, argument: Value) -> Flow {
    let Some((body, env)) = frame.value.as_closure() else {
        return vm.fail(EvalError::NotAFunction(frame.value), frame.site);
    };
    vm.gate.fire(R::BIND, frame.site)?;
    vm.pop();
    let env = vm.heap.bind(vm.code.tables.parameters[body.index()], argument, env);
    vm.go(Focus::Eval(body, env))
}
