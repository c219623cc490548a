//! What the stack machines share: the stacks, the instructions for data, and the symbolic execution that
//! reads a state back.

mod code;
mod core;
mod data;
pub mod fusion;
pub mod landin;
mod symbolic;
mod view;

pub use code::{Left, Postfix, translate};
pub use core::{Core, Frame, Step};
pub use data::{Data, branching, constant, rule};
pub use symbolic::{Item, Symbolic};
pub use view::View;

use crate::machine::fusion::Path;
use crate::machine::{
    Configuration, Flow, Gate, Instruction, Loading, Machine, Pane, Rows, Run, Stride, start,
};
use crate::machines::lambda::{Cell, Compiled, Describe, Store, compile, refuse_for};
use crate::runtime::{Addr, TopCache, Trace, Visit};
use crate::text::Parsed;

/// A machine's own registers and rules.
pub trait Rules: Postfix<Instr: Describe> + Trace + Clone + Send + 'static {
    /// It runs `\!x` although it passes other arguments by name.
    const HONOURS_BANG: bool = false;

    fn initial(core: &mut Core) -> Self;

    /// Adds its registers to `state`, as its paper writes them.
    fn configure(&self, view: View<Self>, state: &mut Configuration);

    /// The next instruction, where steps have changed it.
    fn changed_instruction(&self, _: &Core, _: &Compiled<Self::Instr>) -> Option<Instruction> {
        None
    }

    fn step(&mut self, m: &mut Step<Self>) -> Flow;

    /// The most steps in one of its leaps.
    const LONGEST_FUSED: u64 = 1;

    /// Follows its own list of leaps, if it has one.
    #[inline(always)]
    fn run_fused(fused: &mut fusion::Fused<Self>, left: &mut u64) -> bool {
        fusion::Single::follow(fused, left, false)
    }

    /// The environment that the next instruction sees.
    fn env(&self, core: &Core, heap: &Store) -> Option<Addr>;

    /// Runs one instruction on terms instead of values. `self` is a copy of the registers.
    fn replay(&mut self, instruction: Self::Instr, s: &mut Symbolic);

    /// Wraps the term that the code has built in whatever else waits for it.
    fn enclose(&self, _: &mut Symbolic) {}

    fn level(&self, core: &Core) -> usize {
        core.frames.len()
    }

    /// Entries on the machine's own stacks.
    fn depth(&self) -> usize {
        0
    }

    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        view.usual(self, pane, rows);
    }
}

struct Stacked<R> {
    core: Core,
    own: R,
}

pub fn load<R: Rules>(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = compile::<R>(refuse_for(loading, R::HONOURS_BANG)?)?;
    let heap = code.tables.literals.heap();
    let mut core = Core::default();
    let own = R::initial(&mut core);
    Ok(start(code, heap, Stacked { core, own }))
}

impl<R: Clone> Clone for Stacked<R> {
    fn clone(&self) -> Self {
        Stacked { core: self.core.clone(), own: self.own.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.core.clone_from(&source.core);
        self.own.clone_from(&source.own);
    }
}

impl<R: Trace> Trace for Stacked<R> {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.core.trace(visit);
        self.own.trace(visit);
    }

    fn owned_bytes(&self) -> usize {
        self.core.owned_bytes() + self.own.owned_bytes()
    }
}

impl<R: Rules> Machine for Stacked<R> {
    type Code = Compiled<R::Instr>;
    type Cell = Cell;

    fn depth_stride(&self) -> Option<Stride> {
        Some(Stride { fall: 4, rise: 4 })
    }

    #[inline(always)]
    fn step(&mut self, code: &Self::Code, heap: &mut Store, gate: &mut Gate) -> Flow {
        self.own.step(&mut Step {
            core: &mut self.core,
            code,
            heap,
            gate,
            held: TopCache::new(false),
        })
    }

    #[inline(always)]
    fn run(
        &mut self,
        code: &Self::Code,
        heap: &mut Store,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        crate::machine::fusion::run(self, code, heap, gate, limit)
    }

    fn depth(&self) -> usize {
        self.core.stack.len() + self.core.frames.len() + self.own.depth()
    }

    fn level(&self, _: &Self::Code) -> usize {
        self.own.level(&self.core)
    }
}
