//! What the machines with an evaluation context share: one compiler, one kind of frame, the steps that
//! several of them take, and the rules for data.

pub mod calls;
mod code;
mod configuration;
mod data;
mod fusion;
pub mod normalising;
pub mod sharing;
mod state;
mod view;

use std::marker::PhantomData;

pub use crate::machines::lambda::forcing;
pub use code::{Code, Instr};
pub use data::{by_name, residual, shared};
pub use state::{Focus, Frame, State, Step, Waiting};

use crate::machine::{Flow, Gate, Loading, Machine, Passing, Rule, Run, Stride, start};
use crate::machines::lambda::{Cell, Store, compile, refuse_for};
use crate::runtime::{CodeAddr, Trace, Value, Visit};
use crate::text::Parsed;

/// What makes one of these machines itself.
pub trait Rules: Send + Sized + 'static {
    const PASSING: Passing;
    const STRONG: bool = false;
    /// The paper's variables are de Bruijn indices.
    const INDEXED: bool = true;
    /// The paper's constructors for a waiting argument and for a waiting function.
    const FRAMES: [&'static str; 2] = ["", ""];

    /// The rule that saves an argument, and the one that binds it.
    const PUSH: &'static Rule;
    const BIND: &'static Rule;

    fn step(m: &mut Step<Self>) -> Flow;

    /// The step at a variable, which is bound to `value`.
    fn access(m: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow;

    /// By value, the step that hands `function` to the `frame` of its argument.
    fn argument(_: &mut Step<Self>, _frame: Frame, _function: Value) -> Flow {
        unreachable!("the function takes its argument unevaluated")
    }
}

struct Context<R>(State, PhantomData<R>);

pub fn load<R: Rules>(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = compile::<code::Prefix<R>>(refuse_for(loading, false)?)?;
    let heap = code.tables.literals.heap();

    Ok(start(code, heap, Context::<R>(State::initial(), PhantomData)))
}

impl<R> Clone for Context<R> {
    fn clone(&self) -> Self {
        Context(self.0.clone(), PhantomData)
    }

    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl<R> Trace for Context<R> {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.0.trace(visit);
    }

    fn owned_bytes(&self) -> usize {
        self.0.owned_bytes()
    }
}

impl<R: Rules> Machine for Context<R> {
    type Code = Code;
    type Cell = Cell;

    fn depth_stride(&self) -> Option<Stride> {
        Some(Stride { fall: 2, rise: 2 })
    }

    #[inline(always)]
    fn step(&mut self, code: &Code, heap: &mut Store, gate: &mut Gate) -> Flow {
        R::step(&mut Step::new(&mut self.0, code, heap, gate))
    }

    #[inline(always)]
    fn run(&mut self, code: &Code, heap: &mut Store, gate: &mut Gate, limit: u64) -> (u64, Flow) {
        crate::machine::fusion::run(self, code, heap, gate, limit)
    }

    fn depth(&self) -> usize {
        self.0.frames.len()
    }

    fn level(&self, code: &Code) -> usize {
        // By name, code that starts with `grab` is a value already.
        let evaluating = matches!(self.0.focus, Focus::Eval(pc, _) if !matches!(code.code[pc.index()], Instr::Grab(_)));
        self.depth() + usize::from(evaluating)
    }

    fn call_level(&self, code: &Code) -> usize {
        self.0.base(code) + 1
    }
}
