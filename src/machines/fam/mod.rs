//! Cardelli's Functional Abstract Machine: an SECD machine with true stacks and flat closures.
//!
//! AS holds arguments, locals and results; RS return addresses and saved closures; TS the traps.
//! `compile` and `assembler` make `code`, and `machine` runs it.

mod assembler;
mod code;
mod compile;
mod machine;
mod operations;

use super::builtin::Builtin;
use super::lambda::checked_term;
use crate::lang::{Language, Unit};
use crate::machine::Register::Is;
use crate::machine::{Loading, Passing, Run, Strategy};
use crate::text::Parsed;
use compile::{compile, from_lambda, from_ml};

pub const SPEC: Builtin = Builtin {
    name: "fam",
    title: "The Functional Abstract Machine",
    summary: "Locals on a true stack, flat closures, a call in three parts, and traps for \
        failures.",
    paper: "Cardelli, The Functional Abstract Machine",
    section: "",
    languages: &[Language::Fam, Language::Ml, Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value, argument first")],
    state: &[
        "(AS, RS, FR, PR, TS, ES, M)",
        "AS, RS, TS: the argument, return and trap stacks; \
         S.x has x on top, and S[n]x has it n cells down",
        "FR: the current closure;  PR: the code left;  ES: the part of AS under EP;  \
         M: cells and files",
        "A rule shows only what it changes. ?'s' is a failure with that string.",
        "Sections 14 and 15 of the paper are left out. \
         Each other departure from it is noted at its rule.",
    ],
    compiler: &[
        "⟦op(e₁, …, eₙ)⟧ = ⟦e₁⟧ … ⟦eₙ⟧ op",
        "⟦x⟧ = GetLocal n or GetGlobal n;  ⟦'s'⟧ = GetLiteral n",
        "⟦f a⟧ = ⟦a⟧ ⟦f⟧ SaveFrame ApplFrame RestFrame",
        "⟦f a b⟧ = ⟦b⟧ ⟦a⟧ ⟦f⟧ SaveFrame ApplFrame ApplFrame RestFrame",
        "⟦f a⟧ = ⟦a⟧ ⟦f⟧ TailApply n, 1   as the last act of a function",
        "⟦λx. e⟧ = ⟦y₁⟧ … ⟦yₙ⟧ GetLiteral(text(⟦e⟧ Return 1, 1)) Closure n   \
         for the free variables y",
        "⟦let rec f = λx. e⟧ = DumClosure n ⟦y₁⟧ … ⟦yₙ⟧ GetLiteral(text(…)) RecClosure n, n+1",
        "⟦a ? b⟧ = Trap l₁ ⟦a⟧ UnTrap l₂ l₁: Deflate 1, 0 ⟦b⟧ l₂:",
    ],
    rules: &[operations::RULES],
    restated: &[],
    registers: [Is("PR"), Is("AS"), Is("FR's globals, and ES"), Is("RS and TS"), Is("M")],
    load,
};

fn load(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = match loading.unit {
        Unit::Fam(program) => assembler::assemble(program)?,
        Unit::Ml(program) => compile(from_ml::translate(program))?,
        _ => compile(from_lambda::translate(checked_term(loading, false)?))?,
    };
    Ok(machine::load(code, loading.files))
}
