//! What the machines with an evaluation context share: one compiler, one kind of frame, the steps that
//! several of them take, and the rules for data.

pub mod calls;
mod code;
mod data;
mod formula;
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

use crate::machine::{
    Answer, Datum, Detail, Flow, Formula, Gate, HeapOf, Loading, Machine, Pane, Passing, ReadBack,
    Rows, Rule, Run, Stride, Variable, Voice, WHOLE_BYTES, start,
};
use crate::machines::lambda::{Reader, Show, Store, compile, refuse_for};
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
    type Program = Code;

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
        let evaluating =
            self.pc(code).is_some_and(|pc| !matches!(code.code[pc.index()], Instr::Grab(_)));
        self.depth() + usize::from(evaluating)
    }

    fn call_level(&self, code: &Code) -> usize {
        self.0.base(code) + 1
    }

    fn pc(&self, _: &Self::Program) -> Option<CodeAddr> {
        if let Focus::Eval(pc, _) = self.0.focus { Some(pc) } else { None }
    }

    fn callers<'a>(
        &'a self,
        code: &'a Code,
        _: &'a HeapOf<Self>,
    ) -> impl Iterator<Item = CodeAddr> {
        let mut below = self.0.base(code);
        std::iter::from_fn(move || {
            let site = self.0.frames[below.checked_sub(1)?].site;
            below = below.saturating_sub(1 + state::nesting(code, site));
            Some(site)
        })
    }

    fn rows(&self, code: &Code, heap: &Store, pane: Pane, rows: &mut Rows) {
        let primes = &view::primes::<R>(&self.0, code, heap);
        view::rows::<R>(
            &self.0,
            Show { primes, ..Show::new(&code.tables, heap, rows.voice) },
            pane,
            rows,
        );
    }

    fn formula(
        &self,
        code: &Code,
        heap: &Store,
        _: Option<(&str, CodeAddr)>,
        formula: &mut Formula,
    ) {
        let (primes, room) = (&view::primes::<R>(&self.0, code, heap), formula.room());
        formula::write::<R>(
            &self.0,
            code,
            Show { primes, room, ..Show::new(&code.tables, heap, Voice::Reader) },
            formula,
        );
    }

    fn datum(&self, code: &Code, heap: &Store, name: &str) -> Option<Datum> {
        let Focus::Eval(_, env) = self.0.focus else { return None };
        Show::new(&code.tables, heap, Voice::Script).datum_of(env, name)
    }

    fn small_integer(&self, code: &Code, heap: &Store, name: &str) -> Option<i64> {
        let Focus::Eval(_, env) = self.0.focus else { return None };
        Show::new(&code.tables, heap, Voice::Script).look_up(env, name)?.1.as_int()
    }

    fn bound(
        &self,
        code: &Code,
        heap: &Store,
        name: &str,
        first: usize,
        values: &mut Vec<Value>,
    ) -> bool {
        heap.bound(&code.tables, name, first, values);
        true
    }

    fn spelled_out(&self, code: &Code, heap: &Store, name: &str) -> Option<String> {
        let (Focus::Eval(_, env), primes) = (self.0.focus, &view::primes::<R>(&self.0, code, heap))
        else {
            return None;
        };
        Some(
            Show { primes, room: WHOLE_BYTES, ..Show::new(&code.tables, heap, Voice::Script) }
                .variable(env, name)?
                .text,
        )
    }

    fn answer(&self, code: &Code, heap: &Store, limit: usize) -> Option<Answer> {
        Reader::answer(&code.tables.source.module, limit, |detail| {
            self.read_back(code, heap, detail)
        })
    }

    fn variable(&self, code: &Code, heap: &Store, name: &str) -> Option<Variable> {
        let Focus::Eval(_, env) = self.0.focus else { return None };
        Show::new(&code.tables, heap, Voice::Script).variable(env, name)
    }

    fn read_back(&self, code: &Code, heap: &Store, detail: Detail) -> Option<ReadBack> {
        let primes = &view::primes::<R>(&self.0, code, heap);
        Some(Reader::read(
            Show { primes, ..Show::new(&code.tables, heap, Voice::Script) },
            detail,
            |reader| view::read(&self.0, reader),
        ))
    }
}
