//! The strong Krivine machine with the lazy machine's thunks: call by need, under λ.

use super::family::calls::COMPILER;
use super::family::normalising::{REGISTERS, normalise, reify, strong};
use super::family::sharing::{self, share};
use super::family::{self, Rules, Step};
use crate::lang::Language;
use crate::machine::{Flow, Passing, Strategy};
use crate::machines::builtin::Builtin;
use crate::machines::papers::INTERPRETER_TO_VM;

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
        family::shared::ALL,
        family::by_name::ALL,
        family::forcing::ALL,
        family::residual::ALL,
    ],
    registers: REGISTERS,
    load: family::load::<StrongLazy>,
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
