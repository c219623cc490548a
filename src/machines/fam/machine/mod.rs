//! The machine that runs FAM code. `basic`, `control`, `data` and `streams` define the operations.

mod areas;
mod basic;
mod cell;
mod collector;
mod control;
mod data;
mod disassembler;
mod equality;
mod formula;
mod fusion;
mod io;
mod notation;
mod state;
mod step;
mod streams;
#[cfg(test)]
mod tests;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::code::Code;
use super::operations::Opcode;
use crate::machine::{
    Answer, File, Flow, Formula, Gate, HeapOf, Identity, Machine, Pane, Rows, Run, Stride,
    Variable, WHOLE_BYTES, start,
};
use crate::runtime::{CodeAddr, registers, untraced};
use cell::Memory;
use state::Registers;
use step::Step;

/// State 0, in which `files` can be read.
pub fn load(code: Code, files: &BTreeMap<String, String>) -> Box<dyn Run> {
    let (heap, registers) = (code.literals.heap(), Registers::start(&code, files));
    // `Inflate` pushes the most, unless a trap of an assembly program puts its cells back.
    let usual = if code.variables.is_empty() { 2 * state::KEPT_CELLS as u32 + 4 } else { 4 };
    let rise = code
        .ops
        .iter()
        .filter(|op| op.code == Opcode::Inflate)
        .map(|op| op.a)
        .fold(usual, u32::max);
    start(code, heap, Fam { registers, extended: None, rise })
}

/// The program's code with all that `Import` has added to it.
type Extended = Option<Arc<Code>>;
untraced!(Extended);

registers! {
    struct Fam {
        registers: Registers,
        extended: Extended,
        /// The most that one step of the program, without what it imports, adds to the depth.
        rise: u32,
    }
}

impl Fam {
    fn view<'a>(&'a self, program: &'a Code, heap: &'a Memory) -> view::View<'a> {
        view::View {
            state: &self.registers,
            code: self.extended.as_deref().unwrap_or(program),
            heap,
        }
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

    fn run(
        &mut self,
        program: &Code,
        heap: &mut Memory,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        crate::machine::fusion::run(self, program, heap, gate, limit)
    }

    /// A failure can drop any number of cells.
    fn depth_stride(&self) -> Option<Stride> {
        (!self.registers.areas.are_kept()).then_some(Stride { fall: u32::MAX, rise: self.rise })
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

    fn callers<'a>(&'a self, _: &'a Code, _: &'a HeapOf<Self>) -> impl Iterator<Item = CodeAddr> {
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
        self.view(program, heap).variable(name, 2000)
    }

    fn small_integer(&self, program: &Code, heap: &Memory, name: &str) -> Option<i64> {
        self.view(program, heap).small_integer(name)
    }

    fn spelled_out(&self, program: &Code, heap: &Memory, name: &str) -> Option<String> {
        Some(self.view(program, heap).variable(name, WHOLE_BYTES)?.text)
    }

    fn formula(
        &self,
        program: &Code,
        heap: &Memory,
        rule: Option<(&str, CodeAddr)>,
        formula: &mut Formula,
    ) {
        self.view(program, heap).write(rule, formula);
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
