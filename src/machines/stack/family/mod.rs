//! What the stack machines share: the stacks, the instructions for data, and the symbolic execution
//! that reads a state back.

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
pub use rules::{Fused, Rules};
pub use step::{Core, Frame, Step};
pub use symbolic::{Item, Symbolic};
pub use view::View;

use crate::machine::fusion::{self, Fusing};
use crate::machine::{Flow, Gate, Loading, Machine, Run, Stride, start};
use crate::machines::lambda::{Cell, Compiled, Store, checked_term, compile};
use crate::runtime::{TopCache, registers};
use crate::text::Parsed;

type Code<R> = Compiled<<R as Postfix>::Instr>;

registers! {
    struct StackMachine<R: Rules> {
        core: Core,
        own: R,
    }
}

pub fn load<R: Rules>(loading: &Loading) -> Parsed<Box<dyn Run>> {
    let code = compile::<R>(checked_term(loading, R::HONOURS_BANG)?)?;
    let heap = code.tables.literals.heap();
    let mut core = Core::default();
    let own = R::initial(&mut core);
    Ok(start(code, heap, StackMachine { core, own }))
}

impl<R: Rules> Machine for StackMachine<R> {
    type Code = Code<R>;
    type Cell = Cell;

    fn depth_stride(&self, _: &Self::Code) -> Option<Stride> {
        Some(Stride { fall: 4, rise: 4 })
    }

    #[inline(always)]
    fn step(&mut self, code: &Code<R>, heap: &mut Store, gate: &mut Gate) -> Flow {
        let cache = TopCache::new(false);
        self.own.step(&mut Step { core: &mut self.core, code, heap, gate, cache })
    }

    #[inline(always)]
    fn run(
        &mut self,
        code: &Code<R>,
        heap: &mut Store,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        fusion::run(self, code, heap, gate, limit)
    }

    fn depth(&self) -> usize {
        self.core.stack.len() + self.core.frames.len() + self.own.depth()
    }

    fn level(&self, _: &Code<R>) -> usize {
        self.own.level(&self.core)
    }
}

impl<R: Rules> Fusing for StackMachine<R> {
    const LONGEST: u64 = R::LONGEST_FUSED;

    #[inline(always)]
    fn placeholder() -> Self {
        StackMachine { core: Core::default(), own: R::initial(&mut Core::default()) }
    }

    #[inline(always)]
    fn fuse(&mut self, code: &Code<R>, heap: &mut Store, gate: &mut Gate, fuel: &mut u64) -> bool {
        let cache = TopCache::new(R::LONGEST_FUSED > 1);
        let vm = Step { core: &mut self.core, code, heap, gate, cache };
        R::fuse(&mut Fused { own: &mut self.own, vm }, fuel)
    }
}
