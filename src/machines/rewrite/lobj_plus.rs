//! λObj⁺: the λ-calculus by name, with functional objects that a send searches from the right.

use super::family;
use crate::lang::Language;
use crate::lang::lambda::{Form, Term};
use crate::machine::{Passing, Strategy, rules};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::refuse;
use crate::machines::papers::FRAMEWORK;

pub const SPEC: Builtin = Builtin {
    name: "lobj-plus",
    title: "The lambda calculus of objects, λObj⁺",
    summary: "Objects as terms: a send searches the receiver, and applies the method to it.",
    paper: FRAMEWORK,
    section: "4.1",
    languages: &[Language::Lobj],
    strategies: &[Strategy::weak(Passing::Name, "by name")],
    state: &["M ::= λx. M | M N | x | c | ⟨⟩ | ⟨M ← m = N⟩ | M ⇐ m | Sel(M, m, N)"],
    compiler: &[],
    rules: &[rule::ALL, family::objects::ALL, family::data::ALL],
    restated: &[],
    registers: family::REGISTERS,
    load: |loading| {
        refuse(loading, "run it on `lobj`, or update with `<-`", |term| match term {
            Term::Object(Form::Update { imperative: true, .. }, _) => {
                Some("lobj-plus has no imperative update")
            }
            Term::Object(Form::Shallow | Form::Refresh, _) => {
                Some("lobj-plus has no identities to duplicate")
            }
            _ => None,
        })?;
        family::load(loading, rule::BETA)
    },
};

rules! { mod rule, first = 0, extension = false;
    BETA "Beta" Beta "(λx. M) N → M{N/x}" "Substitute the argument for {x} in the function's body.";
}
