//! Krivine's machine with sharing: call by need.
//!
//! An argument is a thunk in the heap. Its first use leaves an update mark on the stack, and the
//! value that reaches the mark overwrites the thunk.

use super::family::calls::COMPILER;
use super::family::sharing::{self, rule, share};
use super::family::{self, Focus, Instr, Rules, Step};
use crate::lang::Language;
use crate::machine::Register::{Absent, Is};
use crate::machine::{Flow, Next, Passing, Rule, Strategy};
use crate::machines::builtin::Builtin;
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{CodeAddr, Value};

pub const SPEC: Builtin = Builtin {
    name: "lazy",
    title: "The lazy Krivine machine",
    summary: "An argument is a thunk in the heap, evaluated at its first use and then overwritten.",
    paper: INTERPRETER_TO_VM,
    section: "2.4",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Need, "by need")],
    state: &[
        "⟨c, e, s, h⟩: code, environment of addresses, stack, heap",
        "s ::= nil | a :: s | update a :: s",
        "h(a) ::= thunk [c, e] | v",
    ],
    compiler: COMPILER,
    rules: &[rule::ALL, family::shared::ALL, family::by_name::ALL, family::forcing::ALL],
    restated: &[
        (family::shared::PRIMITIVE, "⟨(⊕ ▢) :: k, v⟩ ⇒ enter(⊕ v, k)"),
        (
            family::shared::REC,
            "⟨rec c′; c, e, k, h⟩ ⇒ ⟨c, e′, k, h[a ↦ thunk [c′, e′]]⟩ where e′ = a :: e",
        ),
        (
            family::by_name::PAIR,
            "⟨pair c₁ c₂, e, k, h⟩ ⇒ ⟨(a, b), k, h[a ↦ thunk [c₁, e], b ↦ thunk [c₂, e]]⟩",
        ),
    ],
    registers: [
        Is("c"),
        Is("s, arguments and marks"),
        Is("e"),
        Absent("The update marks on the stack are all that this machine returns to."),
        Is("h"),
    ],
    load: family::load::<Lazy>,
};

struct Lazy;

impl Rules for Lazy {
    const PASSING: Passing = Passing::Need;
    const PUSH: &'static Rule = rule::PUSH;
    const BIND: &'static Rule = rule::GRAB;

    #[inline(always)]
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        sharing::access(vm, value, pc)
    }

    #[inline(always)]
    fn step(vm: &mut Step<Self>) -> Flow {
        if share(vm)? {
            return Ok(());
        }
        match vm.state.focus {
            Focus::Eval(pc, env) => match (vm.code.code[pc.index()], vm.top()) {
                (Instr::Grab(_), None) => Err(Next::Halted),
                (other, _) => vm.extension(other, pc, env),
            },
            Focus::Return(value) => vm.deliver(value, vm.top()),
            Focus::Normal(value) | Focus::Reify(value) => vm.assemble(value),
        }
    }
}
