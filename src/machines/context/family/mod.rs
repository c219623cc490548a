//! What the machines with an evaluation context share: one compiler, one kind of frame, the steps
//! that several of them take, and the rules for data.

pub mod calls;
mod code;
mod compile;
mod configuration;
mod data;
mod fusion;
pub mod normalising;
pub mod sharing;
mod state;
mod step;
mod view;

use std::marker::PhantomData;

pub use crate::machines::lambda::forcing;
pub use code::{Code, Instr};
pub use data::{by_name, residual, shared};
pub use state::{Focus, Frame, FrameKind, State};
pub use step::{Rules, Step};

use crate::machine::{Flow, Gate, Loading, Machine, Run, Stride, start};
use crate::machines::lambda::{Cell, Store, checked_term, compile};
use crate::runtime::{CodeAddr, registers};
use crate::text::Parsed;

registers! {
    struct ContextMachine<R: Rules> {
        state: State,
        rules: PhantomData<R>,
    }
}

pub fn load<R: Rules>(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = compile::<compile::Prefix<R>>(checked_term(loading, false)?)?;
    let heap = code.tables.literals.heap();

    Ok(start(code, heap, ContextMachine::<R> { state: State::initial(), rules: PhantomData }))
}

impl<R: Rules> Machine for ContextMachine<R> {
    type Code = Code;
    type Cell = Cell;

    fn depth_stride(&self, _: &Self::Code) -> Option<Stride> {
        Some(Stride { fall: 2, rise: 2 })
    }

    #[inline(always)]
    fn step(&mut self, code: &Code, heap: &mut Store, gate: &mut Gate) -> Flow {
        R::step(&mut Step::new(&mut self.state, code, heap, gate))
    }

    #[inline(always)]
    fn run(&mut self, code: &Code, heap: &mut Store, gate: &mut Gate, limit: u64) -> (u64, Flow) {
        crate::machine::fusion::run(self, code, heap, gate, limit)
    }

    fn depth(&self) -> usize {
        self.state.frames.len()
    }

    fn level(&self, code: &Code) -> usize {
        // By name, code that starts with `grab` is a value already.
        let is_value = |pc: CodeAddr| matches!(code.code[pc.index()], Instr::Grab(_));
        self.depth() + usize::from(matches!(self.state.focus, Focus::Eval(pc, _) if !is_value(pc)))
    }

    fn call_level(&self, code: &Code) -> usize {
        self.state.base(code) + 1
    }
}
