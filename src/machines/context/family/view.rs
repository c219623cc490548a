//! What a machine with an evaluation context shows of its state.

use std::collections::HashSet;

use super::state::nesting;
use super::{ContextMachine, Focus, Frame, FrameKind, Rules, State};
use crate::lang::lambda::{Binary, Sugar, Term, TermId};
use crate::machine::{
    Answer, Configuration, DescribeCell, Detail, Entry, Inspect, Instance, Listing, Pane, ReadBack,
    Row, Rows,
};
use crate::machines::lambda::{Cell, Environment, Reader, Show, Store};
use crate::runtime::{Addr, CodeAddr};
use crate::text::doc::{Doc, Wording, doc};

/// The frames in which fresh variables with one name are told apart.
const PRIMED_FRAMES: usize = 1_000;

impl<R: Rules> DescribeCell for ContextMachine<R> {
    fn describe_cell(code: &Self::Code, heap: &Store, cell: Addr) -> Doc {
        Show::new(&code.tables, heap).cell(cell)
    }
}

impl<R: Rules> Environment for Instance<ContextMachine<R>> {
    fn show(&self) -> Show<'_> {
        Show::new(&self.code.tables, &self.heap)
    }

    fn env(&self) -> Option<Addr> {
        if let Focus::Eval(_, env) = self.machine.state.focus { Some(env) } else { None }
    }

    fn primes(&self) -> Vec<(Addr, usize)> {
        let frames = &self.machine.state.frames;
        let near =
            &frames[frames.len().saturating_sub(if R::STRONG { PRIMED_FRAMES } else { 0 })..];
        let mut taken = HashSet::new();
        let primed = |frame: &Frame| {
            let &Cell::Unknown(binder, _) = self.heap.cell_of(frame.value)? else { return None };
            let name = self.code.tables.name(binder);
            let stem = name.trim_end_matches('\'');
            let primes = (0..).find(|&count| taken.insert((stem, name.len() + count)))?;
            (primes > 0).then_some((frame.value.addr(), primes))
        };
        near.iter().filter(|frame| frame.kind == FrameKind::Under).filter_map(primed).collect()
    }
}

impl<R: Rules> Instance<ContextMachine<R>> {
    fn frame_row(&self, at: usize, show: Show) -> Row {
        let state = &self.machine.state;
        let doc = match state.entry::<R>(at, &self.code, show) {
            Entry::Listed(doc) => doc,
            nested if at == 0 => nested.on_top_of(state.bottom::<R>().into()),
            nested => nested.on_top_of(doc!("k")),
        };
        let doc = doc.reworded(Wording::Panes, state.released_entry::<R>(at, show));
        show.row(doc, &state.frames[at])
    }
}

impl<R: Rules> Inspect for Instance<ContextMachine<R>> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn pc(&self) -> Option<CodeAddr> {
        if let Focus::Eval(pc, _) = self.machine.state.focus { Some(pc) } else { None }
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        let mut below = self.machine.state.base(&self.code);
        Box::new(std::iter::from_fn(move || {
            let site = self.machine.state.frames[below.checked_sub(1)?].site;
            below = below.saturating_sub(1 + nesting(&self.code, site));
            Some(site)
        }))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        let (state, show) = (&self.machine.state, Show { primes: &self.primes(), ..self.show() });
        match (pane, state.focus) {
            (Pane::Heap, _) => self.heap_rows(rows),
            (Pane::Environment, Focus::Eval(_, env)) => show.environment(env, rows),
            (Pane::Environment, _) => rows.is_absent = true,
            (Pane::Control, Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value)) => {
                let mode = match state.focus {
                    Focus::Reify(_) => "reify {}",
                    Focus::Normal(_) if R::STRONG => "normal form {}",
                    _ => "value {}",
                };
                let doc =
                    state.returned::<R>(value, show).reworded(Wording::Panes, show.value(value));
                rows.push(|| show.row(doc!(mode, doc), &value));
            }
            (Pane::Stack | Pane::Dump, _) => {
                // The evaluation context ends at the innermost λ that the machine has gone under.
                let is_under = |frame: &Frame| frame.kind == FrameKind::Under;
                let split = match (R::STRONG, state.is_evaluating()) {
                    (false, _) => 0,
                    (true, true) => state.frames.iter().rposition(is_under).unwrap_or(0),
                    (true, false) => state.frames.len(),
                };
                let shown = if pane == Pane::Stack { split..state.frames.len() } else { 0..split };
                rows.extend(shown.rev(), |at| self.frame_row(at, show));
            }
            _ => {}
        }
    }

    fn configuration(&self, room: usize) -> Configuration {
        let show = Show { primes: &self.primes(), room, ..self.show() };
        self.machine.state.configuration::<R>(&self.code, show)
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        Reader::answer(&self.code.tables.source.module, limit, |detail| self.read_back(detail))
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        let show = Show { primes: &self.primes(), ..self.show() };
        Some(show.read_back(detail, |reader| read(&self.machine.state, reader)))
    }
}

/// Plugs the focus into each frame in turn.
fn read(state: &State, reader: &mut Reader) -> TermId {
    let mut term = reader.focus_on(|reader| match state.focus {
        Focus::Eval(pc, env) => reader.source(pc, env),
        Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value) => reader.value(value),
    });
    for &Frame { kind, site, value } in state.frames.iter().rev() {
        if reader.is_full() {
            return reader.truncated(term);
        }
        term = match kind {
            FrameKind::Unary(_) => reader.rebuild(site, &[term]),
            FrameKind::Branch => reader.complete(site, &[term], value.addr()),
            FrameKind::Update => reader.update(value.addr(), term),
            FrameKind::Under => reader.lambda(value, term),
            _ => {
                let saved = reader.value(value);
                match kind {
                    FrameKind::Arg | FrameKind::Operand(_) => reader.rebuild(site, &[term, saved]),
                    FrameKind::Call | FrameKind::Compute(_) => reader.rebuild(site, &[saved, term]),
                    FrameKind::First => reader.add(Term::Binary(Binary::Pair, term, saved)),
                    FrameKind::Second => reader.add(Term::Binary(Binary::Pair, saved, term)),
                    FrameKind::Cond => reader.conditional(saved, term, reader.tables.sugar(site)),
                    _ => reader.add(Term::App(saved, term, Sugar::None)),
                }
            }
        };
    }
    term
}
