//! The strong Krivine machine with the lazy machine's thunks: call by need, under λ.

use super::family::calls::COMPILER;
use super::family::normalising::{REGISTERS, normalise, reify, strong};
use super::family::sharing::{self, share};
use super::family::{self, Rules, Step, by_name, forcing, residual, shared};
use crate::lang::Language;
use crate::machine::{Flow, Passing, Rule, Strategy};
use crate::machines::builtin::Builtin;
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{CodeAddr, Value};

pub const SPEC: Builtin = Builtin {
    name: "strong-lazy",
    title: "The strong lazy machine",
    summary: "Normal forms with sharing: thunks are updated, and the machine goes on under λ.",
    paper: INTERPRETER_TO_VM,
    section: "3.4",
    languages: &[Language::Lc],
    strategies: &[Strategy::strong(Passing::Need, "by need, under λ")],
    state: &[
        "The state of strong-krivine with the heap h of lazy; the stack s is the context ke",
        "ke ::= ECONT0 | ECONT1(x, kr) | ECONT2(r, ke) | ECONT3(a, ke) | update a :: ke",
    ],
    compiler: COMPILER,
    rules: &[
        sharing::rule::ALL,
        strong::ALL,
        reify::ALL,
        shared::ALL,
        by_name::ALL,
        forcing::ALL,
        residual::ALL,
    ],
    restated: &[
        (shared::PRIMITIVE, "⟨(⊕ ▢) :: k, v⟩ ⇒ enter(⊕ v, k)"),
        (shared::REC, "⟨rec c′; c, e, k, h⟩ ⇒ ⟨c, e′, k, h[a ↦ thunk [c′, e′]]⟩ where e′ = a :: e"),
        (by_name::FUNCTION, "⟨grab; c, e, f :: k⟩ ⇒ ⟨f :: k, FUN[grab; c, e]⟩"),
        (sharing::rule::ACCESS, "⟨access n, e, s, h⟩ ⇒ ⟨v, s, h⟩ if h(e(n)) = v or e(n) = v"),
        (
            by_name::PAIR,
            "⟨pair c₁ c₂, e, k, h⟩ ⇒ ⟨(a, b), k, h[a ↦ thunk [c₁, e], b ↦ thunk [c₂, e]]⟩",
        ),
        (
            residual::BRANCHES,
            "⟨(if ▢ c₁ c₂ e) :: k, r, h⟩ \
             ⇒ ⟨(if r ▢) :: k, (a, b), h[a ↦ thunk [c₁, e], b ↦ thunk [c₂, e]]⟩",
        ),
        (
            sharing::rule::PUSH,
            "⟨push c′; c, e, ke, h⟩ ⇒ ⟨c, e, ECONT3(a, ke), h[a ↦ thunk [c′, e]]⟩",
        ),
        (sharing::rule::GRAB, "⟨grab; c, e, ECONT3(a, ke), h⟩ ⇒ ⟨c, a :: e, ke, h⟩"),
        (
            strong::ECONT3,
            "⟨ECONT3(a, ke), r, h⟩ ⇒ ⟨c, e, update a :: ECONT2(r, ke), h[a ↦ being forced]⟩ \
             if h(a) = thunk [c, e]",
        ),
    ],
    registers: REGISTERS,
    load: family::load::<StrongLazy>,
};

struct StrongLazy;

impl Rules for StrongLazy {
    const PASSING: Passing = Passing::Need;
    const STRONG: bool = true;
    const FRAMES: [&'static str; 2] = ["ECONT3", ""];
    const PUSH: &'static Rule = sharing::rule::PUSH;
    const BIND: &'static Rule = sharing::rule::GRAB;

    #[inline(always)]
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        sharing::access(vm, value, pc)
    }

    #[inline(always)]
    fn step(vm: &mut Step<Self>) -> Flow {
        if share(vm)? { Ok(()) } else { normalise(vm) }
    }
}
