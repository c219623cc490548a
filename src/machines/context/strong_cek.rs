//! The CEK machine, made to reduce under λ.
//!
//! It evaluates as the CEK does. Then it reifies the value: a closure is run on a fresh variable.

use super::family::calls::{apply, argument, evaluate};
use super::family::normalising::{REGISTERS, rebuild, reify};
use super::family::{self, Focus, Frame, Rules, Step, Waiting, forcing, residual, shared};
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
    PUSH "push" Plain "⟨push c′; c, e, ke⟩ ⇒ ⟨c, e, ECONT4(c′, e, ke)⟩" "Save the argument for later, and evaluate the function.";
    ECONT0 "econt0" Plain "⟨ECONT0, v⟩ ⇒ ⟨v, RCONT0⟩" "The program has a value; turn it into a normal form.";
    ECONT1 "econt1" Plain "⟨ECONT1(x, kr), v⟩ ⇒ ⟨v, RCONT1(x, kr)⟩" "The body of the λ has a value; turn it into a normal form.";
    ECONT2 "econt2" Plain "⟨ECONT2(r, ke), v⟩ ⇒ ⟨v, RCONT2(r, ke)⟩;  ⟨f :: k, v⟩ ⇒ ⟨v, f :: k⟩" "This part of the result has a value; turn it into a normal form.";
    APPLY "apply" Beta "⟨ECONT3(c, e, ke), v⟩ ⇒ ⟨c, v :: e, ke⟩"
        "The argument is ready; bind it to the parameter and run the function's body.";
    ARG "arg" Plain "⟨ECONT4(c, e, ke), FUN[c′, e′]⟩ ⇒ ⟨c, e, ECONT3(c′, e′, ke)⟩"
        "The function is ready; save it and evaluate the argument.";
    ARG_RES "arg-res" Plain "⟨ECONT4(c, e, ke), RES[r]⟩ ⇒ ⟨c, e, ECONT2(r, ke)⟩"
        "A residual term cannot be called, so normalise its argument.";
    REIFY_FUN "reify-fun" Plain "⟨FUN[c, e], kr⟩ ⇒ ⟨c, RES[x] :: e, ECONT1(x, kr)⟩"
        "Go under the λ: run the closure on a fresh variable.";
    REIFY_RES "reify-res" Plain "⟨RES[r], kr⟩ ⇒ ⟨kr, r⟩;  ⟨v, kr⟩ ⇒ ⟨kr, v⟩" "This value is a normal form as it is.";
}

struct StrongCek;

impl Rules for StrongCek {
    const PASSING: Passing = Passing::Value;
    const STRONG: bool = true;
    const FRAMES: [&'static str; 2] = ["ECONT4", "ECONT3"];
    const PUSH: &'static Rule = rule::PUSH;
    const BIND: &'static Rule = rule::APPLY;

    #[inline(always)]
    fn access(m: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        m.gate.execute(rule::ACCESS, pc)?;
        m.go(Focus::Return(value))
    }

    #[inline(always)]
    fn argument(m: &mut Step<Self>, frame: Frame, function: Value) -> Flow {
        if m.is_neutral(function) {
            argument(m, rule::ARG_RES, Waiting::Spine, frame, function)
        } else {
            argument(m, rule::ARG, Waiting::Call, frame, function)
        }
    }

    #[inline(always)]
    fn step(m: &mut Step<Self>) -> Flow {
        let top = m.top();
        let site = top.map_or(CodeAddr::NOWHERE, |frame| frame.site);
        match m.state.focus {
            Focus::Eval(pc, env) => evaluate(m, rule::CLOSE, pc, env),
            Focus::Return(value) => {
                let rule = match top {
                    None => rule::ECONT0,
                    Some(frame @ Frame { waiting, .. }) => match waiting {
                        Waiting::Under => rule::ECONT1,
                        Waiting::Spine | Waiting::First | Waiting::Second | Waiting::Cond => {
                            rule::ECONT2
                        }
                        Waiting::Call => return apply(m, frame, value),
                        Waiting::Arg => return Self::argument(m, frame, value),
                        _ => return m.deliver(value, top),
                    },
                };
                m.gate.fire(rule, site)?;
                m.go(Focus::Reify(value))
            }
            Focus::Reify(value) => match value.as_closure() {
                Some((body, env)) => {
                    m.gate.fire(rule::REIFY_FUN, body)?;
                    m.go_under(m.code.tables.parameters[body.index()], body, body, env)
                }
                None if m.is_pair(value) => m.finish(value),
                None => {
                    m.gate.fire(rule::REIFY_RES, site)?;
                    m.go(Focus::Normal(value))
                }
            },
            Focus::Normal(value) => rebuild(m, value),
        }
    }
}
