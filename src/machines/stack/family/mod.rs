//! What the stack machines share: the stacks, the instructions for data, and the symbolic execution that
//! reads a state back.

mod code;
mod core;
mod data;
mod formula;
pub mod fusion;
pub mod landin;
mod symbolic;

pub use code::{Left, Postfix, translate};
pub use core::{Core, Frame, Step};
pub use data::{Data, branching, constant, rule};
pub use symbolic::{Item, Symbolic};

use crate::lang::lambda::Term;
use crate::machine::fusion::Path;
use crate::machine::{
    Answer, Datum, Detail, Flow, Formula, Gate, HeapOf, Listing, Loading, Machine, Pane, ReadBack,
    Row, Rows, Run, Stride, Variable, Voice, WHOLE_BYTES, start,
};
use crate::machines::lambda::{
    Compiled, Describe, Notation, Reader, Show, Store, compile, refuse_for,
};
use crate::runtime::{Addr, CodeAddr, TopCache, Trace, Value, Visit};
use crate::text::Parsed;

/// A machine's own registers and rules.
pub trait Rules: Postfix<Instr: Describe> + Trace + Clone + Send + 'static {
    /// It runs `\!x` although it passes other arguments by name.
    const HONOURS_BANG: bool = false;

    const NOTATION: Notation = Notation::CodeFirst;

    fn initial(core: &mut Core) -> Self;

    /// See [`Machine::formula`].
    fn formula(&self, view: View<Self>, formula: &mut Formula);

    /// See [`Machine::operand`].
    fn operand(&self, _: &Core, _: &Compiled<Self::Instr>) -> Option<String> {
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

/// What a machine draws its panes from.
pub struct View<'a, R: Rules> {
    pub core: &'a Core,
    pub code: &'a Compiled<R::Instr>,
    pub show: Show<'a>,
}

impl<R: Rules> View<'_, R> {
    pub fn usual(&self, registers: &R, pane: Pane, rows: &mut Rows) {
        let View { core, code, show } = *self;
        match pane {
            Pane::Stack => rows.extend(core.stack.iter().rev(), |value| show.value_row(value)),
            Pane::Environment => {
                registers.env(core, show.heap).into_iter().for_each(|it| show.environment(it, rows))
            }
            Pane::Dump => rows.extend(core.frames.iter().rev(), |frame| {
                let env = if R::KEEPS_ENV && !frame.env.is_none() {
                    show.bindings(frame.env)
                } else {
                    String::new()
                };
                let address = if show.voice == Voice::Script {
                    format!("{} ", frame.resume)
                } else {
                    String::new()
                };
                show.row(
                    format!("{address}{} {env}", code.excerpt(frame.resume, show.voice))
                        .trim_end()
                        .into(),
                    frame,
                )
            }),
            Pane::Control | Pane::Heap => {}
        }
    }

    /// Rows for a list of environments, without the current one.
    pub fn saved(&self, envs: &[Addr], rows: &mut Rows) {
        let below = &envs[..envs.len().saturating_sub(1)];
        rows.extend(below.iter().rev(), |env| -> Row {
            self.show.row(format!("env {}", self.show.bindings(*env)), env)
        });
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
    type Program = Compiled<R::Instr>;

    fn depth_stride(&self) -> Option<Stride> {
        Some(Stride { fall: 4, rise: 4 })
    }

    #[inline(always)]
    fn step(&mut self, code: &Self::Program, heap: &mut Store, gate: &mut Gate) -> Flow {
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
        code: &Self::Program,
        heap: &mut Store,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        crate::machine::fusion::run(self, code, heap, gate, limit)
    }

    fn depth(&self) -> usize {
        self.core.stack.len() + self.core.frames.len() + self.own.depth()
    }

    fn level(&self, _: &Self::Program) -> usize {
        self.own.level(&self.core)
    }

    fn pc(&self, _: &Self::Program) -> Option<CodeAddr> {
        Some(self.core.pc)
    }

    fn callers<'a>(
        &'a self,
        code: &'a Self::Program,
        _: &'a HeapOf<Self>,
    ) -> impl Iterator<Item = CodeAddr> {
        let sites = self.core.frames.iter().rev().map(|frame| frame.resume.previous());
        sites.filter(|&site| !matches!(code.tables.term(site), Term::If(..)))
    }

    fn rows(&self, code: &Self::Program, heap: &Store, pane: Pane, rows: &mut Rows) {
        self.own.rows(
            View { core: &self.core, code, show: Show::new(&code.tables, heap, rows.voice) },
            pane,
            rows,
        );
    }

    fn formula(
        &self,
        code: &Self::Program,
        heap: &Store,
        _: Option<(&str, CodeAddr)>,
        formula: &mut Formula,
    ) {
        let show = Show { room: formula.room(), ..Show::new(&code.tables, heap, Voice::Reader) };
        self.own.formula(View { core: &self.core, code, show }, formula);
    }

    fn operand(&self, code: &Self::Program) -> Option<String> {
        self.own.operand(&self.core, code)
    }

    fn datum(&self, code: &Self::Program, heap: &Store, name: &str) -> Option<Datum> {
        Show::new(&code.tables, heap, Voice::Script).datum_of(self.own.env(&self.core, heap)?, name)
    }

    fn small_integer(&self, code: &Self::Program, heap: &Store, name: &str) -> Option<i64> {
        Show::new(&code.tables, heap, Voice::Script)
            .look_up(self.own.env(&self.core, heap)?, name)?
            .1
            .as_int()
    }

    fn bound(
        &self,
        code: &Self::Program,
        heap: &Store,
        name: &str,
        first: usize,
        values: &mut Vec<Value>,
    ) -> bool {
        heap.bound(&code.tables, name, first, values);
        true
    }

    fn spelled_out(&self, code: &Self::Program, heap: &Store, name: &str) -> Option<String> {
        let show = Show { room: WHOLE_BYTES, ..Show::new(&code.tables, heap, Voice::Script) };
        Some(show.variable(self.own.env(&self.core, heap)?, name)?.text)
    }

    fn answer(&self, code: &Self::Program, heap: &Store, limit: usize) -> Option<Answer> {
        Reader::answer(&code.tables.source.module, limit, |detail| {
            self.read_back(code, heap, detail)
        })
    }

    fn variable(&self, code: &Self::Program, heap: &Store, name: &str) -> Option<Variable> {
        Show::new(&code.tables, heap, Voice::Script).variable(self.own.env(&self.core, heap)?, name)
    }

    fn read_back(&self, code: &Self::Program, heap: &Store, detail: Detail) -> Option<ReadBack> {
        Some(Reader::read(Show::new(&code.tables, heap, Voice::Script), detail, |reader| {
            let (mut symbolic, mut own) = (Symbolic::new(reader, &self.core), self.own.clone());
            while let Some(pc) = symbolic.fetch() {
                own.replay(code.code[pc.index()], &mut symbolic);
            }
            own.enclose(&mut symbolic);
            symbolic.result()
        }))
    }
}
