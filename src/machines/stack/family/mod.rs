//! What the stack machines share: the stacks, the instructions for data, and the symbolic execution that
//! reads a state back.

mod code;
mod data;
mod inspect;
pub mod landin;
mod rules;
mod step;
mod symbolic;
mod view;

pub use code::{Postfix, finish, translate, translate_data};
pub use data::{Data, branching, constant, rule};
pub use rules::{Both, Fused, Rules};
pub use step::{Core, Frame, Step};
pub use symbolic::{Item, Symbolic};
pub use view::View;

use crate::machine::fusion::{self, Fusing};
use crate::machine::{Flow, Gate, Loading, Machine, Run, Stride, start};
use crate::machines::lambda::{Cell, Compiled, Store, compile, refuse_for};
use crate::runtime::{TopCache, registers};
use crate::text::Parsed;

registers! {
    struct Stacked<R: Rules> {
        core: Core,
        own: R,
    }
}

pub fn load<R: Rules>(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = compile::<R>(refuse_for(loading, R::HONOURS_BANG)?)?;
    let heap = code.tables.literals.heap();
    let mut core = Core::default();
    let own = R::initial(&mut core);
    Ok(start(code, heap, Stacked { core, own }))
}

impl<R: Rules> Machine for Stacked<R> {
    type Code = Compiled<R::Instr>;
    type Cell = Cell;

    fn depth_stride(&self) -> Option<Stride> {
        Some(Stride { fall: 4, rise: 4 })
    }

    #[inline(always)]
    fn step(&mut self, code: &Self::Code, heap: &mut Store, gate: &mut Gate) -> Flow {
        let held = TopCache::new(false);
        self.own.step(&mut Step { core: &mut self.core, code, heap, gate, held })
    }

    #[inline(always)]
    fn run(
        &mut self,
        code: &Self::Code,
        heap: &mut Store,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        fusion::run(self, code, heap, gate, limit)
    }

    fn depth(&self) -> usize {
        self.core.stack.len() + self.core.frames.len() + self.own.depth()
    }

    fn level(&self, _: &Self::Code) -> usize {
        self.own.level(&self.core)
    }
}

impl<R: Rules> Fusing for Stacked<R> {
    const LONGEST: u64 = R::LONGEST_FUSED;

    #[inline(always)]
    fn vacant() -> Self {
        Stacked { core: Core::default(), own: R::initial(&mut Core::default()) }
    }

    #[inline(always)]
    fn run_fused(
        &mut self,
        code: &Self::Code,
        heap: &mut Store,
        gate: &mut Gate,
        left: &mut u64,
    ) -> bool {
        let held = TopCache::new(R::LONGEST_FUSED > 1);
        let m = Step { core: &mut self.core, code, heap, gate, held };
        R::run_fused(&mut Fused(Both { own: &mut self.own, m }), left)
    }
}
