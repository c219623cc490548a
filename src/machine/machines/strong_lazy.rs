//! The strong Krivine machine with the lazy machine's thunks: call by need, under λ.

use super::krivine::COMPILER;
use super::lazy::{self, share};
use super::strong_krivine::{REGISTERS, normalise, reify, strong};
use crate::lang::Language;
use crate::machine::lambda::INTERPRETER_TO_VM;
use crate::machine::lambda::context::{self, Rules, Step};
use crate::machine::{Flow, Passing, Spec, Strategy};

pub const SPEC: Spec = Spec {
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
        lazy::rule::ALL,
        strong::ALL,
        reify::ALL,
        context::shared::ALL,
        context::by_name::ALL,
        context::forcing::ALL,
        context::residual::ALL,
    ],
    registers: REGISTERS,
    load: context::load::<StrongLazy>,
};

struct StrongLazy;

impl Rules for StrongLazy {
    const PASSING: Passing = Passing::Need;
    const STRONG: bool = true;
    const FRAMES: [&'static str; 2] = ["ECONT3", ""];

    #[inline(always)]
    fn step(m: &mut Step<Self>) -> Flow {
        if share(m)? { Ok(()) } else { normalise(m) }
    }
}
