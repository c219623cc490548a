//! Cardelli's Functional Abstract Machine: an SECD machine with true stacks and flat closures.
//!
//! AS holds arguments, locals and results; RS return addresses and saved closures; TS the traps.
//! `control`, `data` and `streams` define the operations, and `quick` hurries the frequent ones.

mod areas;
mod assembler;
mod captures;
mod code;
mod compiler;
mod control;
mod data;
mod disassembler;
mod equality;
mod from_lambda;
mod from_ml;
mod notation;
mod operations;
mod quick;
mod state;
mod streams;
#[cfg(test)]
mod tests;
mod tree;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

use code::Code;
use state::{Memory, Registers, Step};

use crate::lang::{Language, Parsed, Unit};
use crate::machine::Register::Is;
use crate::machine::{
    Answer, File, Flow, Gate, Identity, Loading, Machine, Pane, Passing, Rows, Run, Spec, Strategy, Variable,
    start,
};
use crate::machines::lambda::refuse_for;
use crate::runtime::{CodeAddr, registers, untraced};

pub const SPEC: Spec = Spec {
    name: "fam",
    title: "The Functional Abstract Machine",
    summary: "Locals on a true stack, flat closures, a call in three parts, and traps for failures.",
    paper: "Cardelli, The Functional Abstract Machine",
    section: "",
    languages: &[Language::Fam, Language::Ml, Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value, argument first")],
    state: &[
        "(AS, RS, FR, PR, TS, ES, M)",
        "AS, RS, TS: the argument, return and trap stacks; S.x has x on top, and S[n]x has it n cells down",
        "FR: the current closure;  PR: the code left;  ES: the part of AS under EP;  M: cells and files",
        "A rule shows only what it changes. ?'s' is a failure with that string.",
    ],
    compiler: &[
        "⟦op(e₁, …, eₙ)⟧ = ⟦e₁⟧ … ⟦eₙ⟧ op",
        "⟦x⟧ = GetLocal n or GetGlobal n;  ⟦'s'⟧ = GetLiteral n",
        "⟦f a⟧ = ⟦a⟧ ⟦f⟧ SaveFrame ApplFrame RestFrame",
        "⟦f a b⟧ = ⟦b⟧ ⟦a⟧ ⟦f⟧ SaveFrame ApplFrame ApplFrame RestFrame",
        "⟦f a⟧ = ⟦a⟧ ⟦f⟧ TailApply n, 1   as the last act of a function",
        "⟦λx. e⟧ = ⟦y₁⟧ … ⟦yₙ⟧ GetLiteral(text(⟦e⟧ Return 1, 1)) Closure n   for the free variables y",
        "⟦let rec f = λx. e⟧ = DumClosure n ⟦y₁⟧ … ⟦yₙ⟧ GetLiteral(text(…)) RecClosure n, n+1",
        "⟦a ? b⟧ = Trap l₁ ⟦a⟧ UnTrap l₂ l₁: Deflate 1, 0 ⟦b⟧ l₂:",
    ],
    rules: &[operations::RULES],
    registers: [Is("PR"), Is("AS"), Is("FR's globals, and ES"), Is("RS and TS"), Is("M")],
    load,
};

fn load(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = match loading.unit {
        Unit::Fam(program) => assembler::assemble(program)?,
        Unit::Ml(program) => compiler::compile(from_ml::translate(program))?,
        _ => compiler::compile(from_lambda::translate(refuse_for(loading, false)?))?,
    };
    let (heap, registers) = (code.literals.heap(), Registers::start(&code, loading.files));
    Ok(start(code, heap, Fam { registers, extended: None }))
}

/// The program's code with all that `Import` has added to it.
type Extended = Option<Arc<Code>>;
untraced!(Extended);

registers! {
    struct Fam {
        registers: Registers,
        extended: Extended,
    }
}

impl Fam {
    fn view<'a>(&'a self, program: &'a Code, heap: &'a Memory) -> view::View<'a> {
        view::View { state: &self.registers, code: self.extended.as_deref().unwrap_or(program), heap }
    }
}

impl Machine for Fam {
    type Program = Code;

    fn step(&mut self, program: &Code, heap: &mut Memory, gate: &mut Gate) -> Flow {
        let (code, mut imported) = (self.extended.as_deref().unwrap_or(program), None);
        Step::new(&mut self.registers, code, heap, gate).run(&mut imported)?;
        if let Some(code) = imported {
            self.extended = Some(Arc::new(code));
        }
        self.registers.steps += 1;
        Ok(())
    }

    fn run(&mut self, program: &Code, heap: &mut Memory, gate: &mut Gate, limit: u64) -> (u64, Flow) {
        let mut taken = 0;
        loop {
            taken += quick::run(
                &mut self.registers,
                self.extended.as_deref().unwrap_or(program),
                heap,
                gate,
                limit - taken,
            );
            if taken == limit || (taken > 0 && heap.is_due()) {
                return (taken, Ok(()));
            }
            if let Err(next) = self.step(program, heap, gate) {
                return (taken, Err(next));
            }
            taken += 1;
        }
    }

    fn depth(&self) -> usize {
        self.registers.stack.len() + self.registers.returns.len() + self.registers.traps.len()
    }

    fn level(&self, _: &Code) -> usize {
        self.registers.calls
    }

    fn pc(&self, program: &Code) -> Option<CodeAddr> {
        Some(self.registers.pc).filter(|pc| pc.index() < program.ops.len())
    }

    fn callers(&self, _: &Code) -> impl Iterator<Item = CodeAddr> {
        self.registers.resumptions().map(CodeAddr::previous)
    }

    fn rows(&self, program: &Code, heap: &Memory, pane: Pane, rows: &mut Rows) {
        self.view(program, heap).rows(pane, rows);
    }

    fn heap_rows(&self, program: &Code, heap: &Memory, rows: &mut Rows) {
        self.view(program, heap).rows(Pane::Heap, rows);
    }

    fn answer(&self, program: &Code, heap: &Memory, limit: usize) -> Option<Answer> {
        self.view(program, heap).answer(limit)
    }

    fn variable(&self, program: &Code, heap: &Memory, name: &str) -> Option<Variable> {
        self.view(program, heap).variable(name)
    }

    fn slot(&self, heap: &Memory, index: usize) -> Option<Identity> {
        self.registers.stack.get(index).map(|&value| Identity::of(heap, value))
    }

    fn output(&self) -> &str {
        &self.registers.io.output
    }

    fn files(&self, _: &Memory) -> BTreeMap<String, File> {
        self.registers.io.written()
    }
}
