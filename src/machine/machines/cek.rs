//! The CEK machine: call by value.
//!
//! It alternates between evaluating code in an environment and handing a value to the continuation.
//! Unlike Krivine's machine it evaluates an argument before the call, so variables hold values.

use super::krivine::push;
use crate::lang::Language;
use crate::machine::Register::{Absent, Is};
use crate::machine::lambda::context::{self, Focus, Frame, Instr, Rules, Step, Waiting};
use crate::machine::lambda::{INTERPRETER_TO_VM, Refusal};
use crate::machine::{Flow, Passing, Rule, Spec, Strategy, rules};
use crate::runtime::{Addr, CodeAddr, Value};

pub const SPEC: Spec = Spec {
    name: "cek",
    title: "The CEK machine",
    summary: "The function, then the argument, then the call; the continuation says what is left to do.",
    paper: INTERPRETER_TO_VM,
    section: "2.3",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value")],
    state: &[
        "⟨c, e, k⟩ evaluates code; ⟨k, v⟩ returns a value",
        "v ::= [x, c, e]",
        "k ::= ECONT0 | ECONT1(c, e, k) | ECONT2(v, k)",
    ],
    compiler: &["⟦x⟧ = access x", "⟦λx. t⟧ = close(x, ⟦t⟧)", "⟦t₀ t₁⟧ = push ⟦t₁⟧; ⟦t₀⟧"],
    rules: &[rule::ALL, context::shared::ALL],
    registers: [
        Is("c"),
        Is("k, continuation"),
        Is("e"),
        Absent("CEK keeps its return points in the continuation."),
        Is(""),
    ],
    load: context::load::<Cek>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨access x; c, e, k⟩ ⇒ ⟨k, e(x)⟩" "Look up {x} and return its value.";
    CLOSE "close" Plain "⟨close(x, c′); c, e, k⟩ ⇒ ⟨k, [x, c′, e]⟩"
        "Pair the function of {x} with the environment, and return that closure.";
    PUSH "push" Plain "⟨push c′; c, e, k⟩ ⇒ ⟨c, e, ECONT1(c′, e, k)⟩"
        "Save the argument for later, and evaluate the function.";
    ARG "arg" Plain "⟨ECONT1(c, e, k), v⟩ ⇒ ⟨c, e, ECONT2(v, k)⟩"
        "The function is ready; save it and evaluate the argument." "The paper gives this rule no name.";
    APPLY "apply" Beta "⟨ECONT2([x, c, e], k), v⟩ ⇒ ⟨c, e[x ↦ v], k⟩"
        "The argument is ready; bind it to the parameter and run the function's body."
        "The paper gives this rule no name.";
}

struct Cek;

impl Rules for Cek {
    const PASSING: Passing = Passing::Value;
    const INDEXED: bool = false;
    const FRAMES: [&'static str; 2] = ["ECONT1", "ECONT2"];

    #[inline(always)]
    fn step(m: &mut Step<Self>) -> Flow {
        match m.state.focus {
            Focus::Eval(pc, env) => evaluate(m, [rule::ACCESS, rule::CLOSE, rule::PUSH], pc, env),
            Focus::Return(value) => match m.top() {
                Some(frame @ Frame { waiting: Waiting::Arg, .. }) => {
                    argument(m, rule::ARG, Waiting::Call, frame, value)
                }
                Some(frame @ Frame { waiting: Waiting::Call, .. }) => apply(m, rule::APPLY, frame, value),
                top => m.deliver(value, top),
            },
            Focus::Reify(_) | Focus::Normal(_) => unreachable!("a value is final"),
        }
    }
}

#[inline(always)]
pub fn evaluate<R: Rules>(m: &mut Step<R>, rules: [&'static Rule; 3], pc: CodeAddr, env: Addr) -> Flow {
    let [access, close, push_rule] = rules;
    match m.code.code[pc.index()] {
        Instr::Access(index) => {
            m.gate.execute(access, pc)?;
            m.go(Focus::Return(m.heap.lookup(env, index)))
        }
        Instr::Close(body) => {
            m.gate.execute(close, pc)?;
            m.go(Focus::Return(Value::closure(body, env)))
        }
        Instr::Push(argument) => push(m, push_rule, argument, pc, env),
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
pub fn apply<R: Rules>(m: &mut Step<R>, rule: &'static Rule, frame: Frame, argument: Value) -> Flow {
    let Some((body, env)) = frame.value.as_closure() else {
        return m.refuse(Refusal::NotAFunction(frame.value), frame.site);
    };
    m.gate.fire(rule, frame.site)?;
    m.pop();
    let env = m.heap.bind(m.code.tables.parameters[body.index()], argument, env);
    m.go(Focus::Eval(body, env))
}
