//! The CEK machine, made to reduce under λ.
//!
//! It evaluates as the CEK does. Then it reifies the value: a closure is run on a fresh variable.

use super::family::calls::{apply, argument, evaluate};
use super::family::normalising::{REGISTERS, rebuild, reify};
use super::family::{self, Focus, Frame, FrameKind, Rules, Step, forcing, residual, shared};
use crate::lang::Language;
use crate::machine::{Flow, Passing, Rule, Strategy, rules};
use crate::machines::builtin::Builtin;
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{CodeAddr, Value};

pub const SPEC: Builtin = Builtin {
    name: "strong-cek",
    title: "The strong CEK machine",
    summary: "The CEK machine reifies its result: each closure is run on a fresh variable.",
    paper: INTERPRETER_TO_VM,
    section: "3.3",
    languages: &[Language::Lc],
    strategies: &[Strategy::strong(Passing::Value, "by value, under λ")],
    state: &[
        "⟨c, e, ke⟩ evaluates; ⟨ke, v⟩ returns; ⟨v, kr⟩ reifies; ⟨kr, r⟩ builds the normal form",
        "v ::= FUN[c, e] | RES[r]",
        "ke ::= ECONT0 | ECONT1(x, kr) | ECONT2(r, ke) | ECONT3(c, e, ke) | ECONT4(c, e, ke)",
        "kr ::= RCONT0 | RCONT1(x, kr) | RCONT2(r, ke)",
    ],
    compiler: &["⟦n⟧ = access n", "⟦λt⟧ = close ⟦t⟧", "⟦t₀ t₁⟧ = push ⟦t₁⟧; ⟦t₀⟧"],
    rules: &[rule::ALL, reify::ALL, shared::ALL, forcing::ALL, residual::ALL],
    restated: &[
        (shared::REC, "⟨rec c′; c, e, k⟩ ⇒ ⟨c, e′, k⟩ where e′ = FUN[c′, e′] :: e"),
        (forcing::FIRST, "⟨(a, b), k⟩ ⇒ enter(a, (▢, b) :: k)"),
        (
            residual::BRANCHES,
            "⟨(if ▢ c₁ c₂ e) :: k, r⟩ ⇒ ⟨(if r ▢) :: k, (FUN[c₁, e], FUN[c₂, e])⟩",
        ),
        (reify::RCONT2, "⟨RCONT2(r′, ke), r⟩ ⇒ ⟨ke, RES[r′ @ r]⟩"),
    ],
    registers: REGISTERS,
    load: family::load::<StrongCek>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨access n; c, e, ke⟩ ⇒ ⟨ke, e(n)⟩" "Look up {x} and return its value.";
    CLOSE "close" Plain "⟨close c′; c, e, ke⟩ ⇒ ⟨ke, FUN[c′, e]⟩"
        "Pair the function of {x} with the environment, and return that closure.";
    PUSH "push" Plain "⟨push c′; c, e, ke⟩ ⇒ ⟨c, e, ECONT4(c′, e, ke)⟩"
        "Save the argument for later, and evaluate the function.";
    ECONT0 "econt0" Plain "⟨ECONT0, v⟩ ⇒ ⟨v, RCONT0⟩"
        "The program has a value; turn it into a normal form.";
    ECONT1 "econt1" Plain "⟨ECONT1(x, kr), v⟩ ⇒ ⟨v, RCONT1(x, kr)⟩"
        "The body of the λ has a value; turn it into a normal form.";
    ECONT2 "econt2" Plain "⟨ECONT2(r, ke), v⟩ ⇒ ⟨v, RCONT2(r, ke)⟩;  ⟨f :: k, v⟩ ⇒ ⟨v, f :: k⟩"
        "This part of the result has a value; turn it into a normal form.";
    APPLY "apply" Beta "⟨ECONT3(c, e, ke), v⟩ ⇒ ⟨c, v :: e, ke⟩"
        "The argument is ready; bind it to the parameter and run the function's body.";
    ARG "arg" Plain "⟨ECONT4(c, e, ke), FUN[c′, e′]⟩ ⇒ ⟨c, e, ECONT3(c′, e′, ke)⟩"
        "The function is ready; save it and evaluate the argument.";
    ARG_RES "arg-res" Plain "⟨ECONT4(c, e, ke), RES[r]⟩ ⇒ ⟨c, e, ECONT2(r, ke)⟩"
        "A residual term cannot be called, so normalise its argument.";
    REIFY_FUN "reify-fun" Plain "⟨FUN[c, e], kr⟩ ⇒ ⟨c, RES[x] :: e, ECONT1(x, kr)⟩"
        "Go under the λ: run the closure on a fresh variable.";
    REIFY_RES "reify-res" Plain "⟨RES[r], kr⟩ ⇒ ⟨kr, r⟩;  ⟨v, kr⟩ ⇒ ⟨kr, v⟩"
        "This value is a normal form as it is.";
}

struct StrongCek;

impl Rules for StrongCek {
    const PASSING: Passing = Passing::Value;
    const STRONG: bool = true;
    const FRAMES: [&'static str; 2] = ["ECONT4", "ECONT3"];
    const PUSH: &'static Rule = rule::PUSH;
    const BIND: &'static Rule = rule::APPLY;

    #[inline(always)]
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        vm.gate.execute(rule::ACCESS, pc)?;
        vm.go(Focus::Return(value))
    }

    #[inline(always)]
    fn argument(vm: &mut Step<Self>, frame: Frame, function: Value) -> Flow {
        if vm.is_neutral(function) {
            argument(vm, rule::ARG_RES, FrameKind::Spine, frame, function)
        } else {
            argument(vm, rule::ARG, FrameKind::Call, frame, function)
        }
    }

    #[inline(always)]
    fn step(vm: &mut Step<Self>) -> Flow {
        let top = vm.top();
        let site = top.map_or(CodeAddr::NOWHERE, |frame| frame.site);
        match vm.state.focus {
            Focus::Eval(pc, env) => evaluate(vm, rule::CLOSE, pc, env),
            Focus::Return(value) => {
                let rule = match top {
                    None => rule::ECONT0,
                    Some(frame @ Frame { kind, .. }) => match kind {
                        FrameKind::Under => rule::ECONT1,
                        FrameKind::Spine
                        | FrameKind::First
                        | FrameKind::Second
                        | FrameKind::Cond => rule::ECONT2,
                        FrameKind::Call => return apply(vm, frame, value),
                        FrameKind::Arg => return Self::argument(vm, frame, value),
                        _ => return vm.deliver(value, top),
                    },
                };
                vm.gate.fire(rule, site)?;
                vm.go(Focus::Reify(value))
            }
            Focus::Reify(value) => match value.as_closure() {
                Some((body, env)) => {
                    vm.gate.fire(rule::REIFY_FUN, body)?;
                    vm.go_under(vm.code.tables.parameters[body.index()], body, body, env)
                }
                None if vm.is_pair(value) => vm.finish(value),
                None => {
                    vm.gate.fire(rule::REIFY_RES, site)?;
                    vm.go(Focus::Normal(value))
                }
            },
            Focus::Normal(value) => rebuild(vm, value),
        }
    }
}
