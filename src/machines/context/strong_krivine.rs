//! Krivine's machine, made to reduce under λ: normal order.
//!
//! Where the weak machine would stop at a function, this one binds a fresh variable and goes on. A
//! variable at the head of an application starts a residual term, whose arguments are normalised
//! in turn. One stack holds both of the paper's contexts, since each ends in the other.

use super::family::calls::{COMPILER, grab, push};
use super::family::normalising::{REGISTERS, normalise, reify, strong};
use super::family::{
    self, Focus, Frame, FrameKind, Instr, Rules, Step, by_name, forcing, residual, shared,
};
use crate::lang::Language;
use crate::machine::{Flow, Passing, Rule, Strategy, rules};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::unknown;
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{CodeAddr, Value};

pub const SPEC: Builtin = Builtin {
    name: "strong-krivine",
    title: "The strong Krivine machine",
    summary: "Krivine's machine goes on under λ, and builds the normal form from the outside in.",
    paper: INTERPRETER_TO_VM,
    section: "3.2",
    languages: &[Language::Lc],
    strategies: &[Strategy::strong(Passing::Name, "by name, under λ")],
    state: &[
        "⟨c, e, ke⟩ evaluates; ⟨ke, r⟩ and ⟨kr, r⟩ return a residual term",
        "v ::= FUN[c, e] | RES[r]",
        "r ::= x | λx. r | r₀ @ r₁",
        "ke ::= ECONT0 | ECONT1(x, kr) | ECONT2(r, ke) | ECONT3(c, e, ke)",
        "kr ::= RCONT0 | RCONT1(x, kr) | RCONT2(r, ke)",
    ],
    compiler: COMPILER,
    rules: &[
        rule::ALL,
        strong::ALL,
        reify::ALL,
        shared::ALL,
        by_name::ALL,
        forcing::ALL,
        residual::ALL,
    ],
    restated: &[
        (shared::PRIMITIVE, "⟨(⊕ ▢) :: k, v⟩ ⇒ enter(⊕ v, k)"),
        (shared::REC, "⟨rec c′; c, e, k⟩ ⇒ ⟨c, e′, k⟩ where e′ = FUN[c′, e′] :: e"),
        (by_name::FUNCTION, "⟨grab; c, e, f :: k⟩ ⇒ ⟨f :: k, FUN[grab; c, e]⟩"),
        (
            residual::BRANCHES,
            "⟨(if ▢ c₁ c₂ e) :: k, r⟩ ⇒ ⟨(if r ▢) :: k, (FUN[c₁, e], FUN[c₂, e])⟩",
        ),
        (by_name::PAIR, "⟨pair c₁ c₂, e, k⟩ ⇒ ⟨k, (FUN[c₁, e], FUN[c₂, e])⟩"),
    ],
    registers: REGISTERS,
    load: family::load::<StrongKrivine>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Call "⟨access n; c, e, ke⟩ ⇒ ⟨c′, e′, ke⟩ if e(n) = FUN[c′, e′]"
        "Look up {x} and run the closure that it is bound to.";
    ACCESS_RES "access-res" Plain "⟨access n; c, e, ke⟩ ⇒ ⟨ke, r⟩ if e(n) = RES[r]"
        "{x} is a fresh variable, so it starts a residual term.";
    PUSH "push" Plain "⟨push c′; c, e, ke⟩ ⇒ ⟨c, e, ECONT3(c′, e, ke)⟩"
        "Push the argument without evaluating it, and go on to the function.";
    GRAB "grab" Bind "⟨grab; c, e, ECONT3(c′, e′, ke)⟩ ⇒ ⟨c, FUN[c′, e′] :: e, ke⟩"
        "Take the argument from the context and bind it to {x}.";
}

struct StrongKrivine;

impl Rules for StrongKrivine {
    const PASSING: Passing = Passing::Name;
    const STRONG: bool = true;
    const FRAMES: [&'static str; 2] = ["ECONT3", ""];
    const PUSH: &'static Rule = rule::PUSH;
    const BIND: &'static Rule = rule::GRAB;

    #[inline(always)]
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        vm.gate
            .execute(if unknown(vm.heap, value) { rule::ACCESS_RES } else { rule::ACCESS }, pc)?;
        vm.enter(value, pc)
    }

    #[inline(always)]
    fn step(vm: &mut Step<Self>) -> Flow {
        let Focus::Eval(pc, env) = vm.state.focus else { return normalise(vm) };
        match (vm.code.code[pc.index()], vm.top()) {
            (Instr::Access(index), _) => Self::access(vm, vm.heap.lookup(env, index), pc),
            (Instr::Push(argument), _) => push(vm, argument, pc, env),
            (Instr::Grab(x), Some(Frame { kind: FrameKind::Arg, value, .. })) => {
                grab(vm, x, value, pc, env)
            }
            _ => normalise(vm),
        }
    }
}
