//! The CEK machine: call by value.
//!
//! It alternates between evaluating code in an environment and handing a value to the continuation.
//! Unlike Krivine's machine it evaluates an argument before the call, so variables hold values.

use super::family::calls::{apply, argument, evaluate};
use super::family::{self, Focus, Frame, FrameKind, Rules, Step};
use crate::lang::Language;
use crate::machine::Register::{Absent, Is};
use crate::machine::{Flow, Passing, Rule, Strategy, rules};
use crate::machines::builtin::Builtin;
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{CodeAddr, Value};

pub const SPEC: Builtin = Builtin {
    name: "cek",
    title: "The CEK machine",
    summary: "The function, then the argument, then the call; \
        the continuation says what is left to do.",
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
    rules: &[rule::ALL, family::shared::ALL],
    restated: &[],
    registers: [
        Is("c"),
        Is("k, continuation"),
        Is("e"),
        Absent("CEK keeps its return points in the continuation."),
        Is(""),
    ],
    load: family::load::<Cek>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨access x; c, e, k⟩ ⇒ ⟨k, e(x)⟩" "Look up {x} and return its value.";
    CLOSE "close" Plain "⟨close(x, c′); c, e, k⟩ ⇒ ⟨k, [x, c′, e]⟩"
        "Pair the function of {x} with the environment, and return that closure.";
    PUSH "push" Plain "⟨push c′; c, e, k⟩ ⇒ ⟨c, e, ECONT1(c′, e, k)⟩"
        "Save the argument for later, and evaluate the function.";
    ARG "arg" Plain "⟨ECONT1(c, e, k), v⟩ ⇒ ⟨c, e, ECONT2(v, k)⟩"
        "The function is ready; save it and evaluate the argument."
        "The paper gives this rule no name.";
    APPLY "apply" Beta "⟨ECONT2([x, c, e], k), v⟩ ⇒ ⟨c, e[x ↦ v], k⟩"
        "The argument is ready; bind it to the parameter and run the function's body."
        "The paper gives this rule no name.";
}

struct Cek;

impl Rules for Cek {
    const PASSING: Passing = Passing::Value;
    const INDEXED: bool = false;
    const FRAMES: [&'static str; 2] = ["ECONT1", "ECONT2"];
    const PUSH: &'static Rule = rule::PUSH;
    const BIND: &'static Rule = rule::APPLY;

    #[inline(always)]
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        vm.gate.execute(rule::ACCESS, pc)?;
        vm.go(Focus::Return(value))
    }

    #[inline(always)]
    fn argument(vm: &mut Step<Self>, frame: Frame, function: Value) -> Flow {
        argument(vm, rule::ARG, FrameKind::Call, frame, function)
    }

    #[inline(always)]
    fn step(vm: &mut Step<Self>) -> Flow {
        match vm.state.focus {
            Focus::Eval(pc, env) => evaluate(vm, rule::CLOSE, pc, env),
            Focus::Return(value) => match vm.top() {
                Some(frame @ Frame { kind: FrameKind::Arg, .. }) => {
                    Self::argument(vm, frame, value)
                }
                Some(frame @ Frame { kind: FrameKind::Call, .. }) => apply(vm, frame, value),
                top => vm.deliver(value, top),
            },
            Focus::Reify(_) | Focus::Normal(_) => unreachable!("a value is final"),
        }
    }
}
