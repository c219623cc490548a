//! The machine that runs FAM code. `basic`, `control`, `data` and `streams` define the operations.

mod areas;
mod basic;
mod bindings;
mod cell;
mod collector;
mod configuration;
mod control;
mod data;
mod disassembler;
mod equality;

mod fusion;
mod inspect;
mod io;
mod listing;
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
use crate::machine::{Flow, Gate, Machine, Run, Stride, start};
use crate::runtime::{registers, untraced};
use cell::Memory;
use state::Registers;
use step::Step;

/// State 0, in which `files` can be read.
pub fn load(code: Code, files: &BTreeMap<String, String>) -> Box<dyn Run> {
    let (heap, registers) = (code.literals.heap(), Registers::start(&code, files));
    // `Inflate` pushes the most, unless a trap of an assembly program puts its cells back.
    let usual = if code.variables.is_empty() { 2 * state::SAVED_CELLS as u32 + 4 } else { 4 };
    let inflations = code.ops.iter().filter(|op| op.code == Opcode::Inflate);
    let rise = inflations.map(|op| op.a).fold(usual, u32::max);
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

impl Machine for Fam {
    type Code = Code;
    type Cell = cell::Cell;

    fn step(&mut self, program: &Code, heap: &mut Memory, gate: &mut Gate) -> Flow {
        let (code, mut imported) = (self.extended.as_deref().unwrap_or(program), None);
        Step::new(&mut self.registers, code, heap, gate).run(&mut imported)?;
        if let Some(code) = imported {
            self.extended = Some(Arc::new(code));
        }
        self.registers.steps += 1;
        Ok(())
    }

    fn run(&mut self, code: &Code, heap: &mut Memory, gate: &mut Gate, limit: u64) -> (u64, Flow) {
        crate::machine::fusion::run(self, code, heap, gate, limit)
    }

    /// A failure can drop any number of cells.
    fn depth_stride(&self, _: &Self::Code) -> Option<Stride> {
        (!self.registers.areas.are_kept).then_some(Stride { fall: u32::MAX, rise: self.rise })
    }

    fn depth(&self) -> usize {
        self.registers.stack.len() + self.registers.returns.len() + self.registers.traps.len()
    }

    fn level(&self, _: &Code) -> usize {
        self.registers.calls
    }
}
