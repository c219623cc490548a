//! The λ-calculus of the textbook: no machine at all, only redexes and substitution.

use super::family;
use crate::lang::lambda::LinkedTerm;
use crate::lang::{Language, Unit};
use crate::machine::{Loading, Passing, Run, Strategy, rules};
use crate::machines::Choice;
use crate::machines::builtin::Builtin;
use crate::text::Parsed;

pub const SPEC: Builtin = Builtin {
    name: "subst",
    title: "Reduction by substitution",
    summary: "The textbook calculus: find the next redex, and substitute.",
    paper: "Any textbook on the λ-calculus",
    section: "",
    languages: &[Language::Lc],
    strategies: &[
        Strategy::strong(Passing::Name, "leftmost outermost, under λ").named("normal"),
        Strategy::strong(Passing::Value, "leftmost innermost, under λ").named("applicative"),
        Strategy::weak(Passing::Name, "by name").named("name"),
        Strategy::weak(Passing::Value, "by value").named("value"),
    ],
    state: &[
        "E[R]: a term, split into an evaluation context and the next redex",
        "applicative order normalises a function before it is called, so it never ends on a \
         recursive one",
    ],
    compiler: &[],
    rules: &[rule::ALL, family::data::ALL],
    restated: &[],
    registers: family::REGISTERS,
    load: |loading| family::load(loading, rule::BETA),
};

rules! { mod rule, first = 0, extension = false;
    BETA "beta" Beta "(λx. M) N → M{N/x}" "Substitute the argument for {x} in the function's body.";
}

impl Choice {
    /// Starts `subst`, with this strategy, on a term that has no source text.
    pub fn start_subst(&self, term: LinkedTerm) -> Parsed<Box<dyn Run>> {
        let unit = Unit::Lambda(term.into());
        (SPEC.load)(&Loading { unit: &unit, strategy: self.strategy, files: &Default::default() })
    }
}
