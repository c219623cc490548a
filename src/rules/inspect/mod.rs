//! What a state of a user's machine shows of itself.

mod assignments;
mod bound;
mod choices;
mod derivation;
pub(super) mod lambda;
mod lookahead;
mod opcodes;
mod panes;
mod scoping;
mod search;
mod substitutions;
mod tree;
mod variables;
mod why;

pub use scoping::scoping_of_search;
pub use search::SearchView;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::engine::code::{Exit, Interpreter};
use super::engine::doc_cache::Printing;
use super::engine::layout::{Part, is_heap};
use super::engine::values::{Engine, MAX_EFFORT, Placeholders, Site, Store, Word};
use super::engine::{Loaded, Model, State};
use super::print::{Opcodes, Style};
use super::syntax::grammar::{FormId, SignatureId, SortId};
use crate::lang::lambda::Printed;
use crate::machine::{Answer, Detail, Pane, ReadBack};
use crate::runtime::Value;
use crate::text::doc::Doc;

/// The longest row, and the longest value of a variable.
const ROW_BYTES: usize = 2_000;

/// The parts of a state that a session's check looks at, and that are searched for the focus.
const SEARCHED: usize = 10_000;

/// The calls that reading a state back may make: for the screen, and for a script.
const BRIEF_CALLS: u64 = 10_000;
const EXACT_CALLS: u64 = 500_000;
const EFFORT_PER_CALL: u64 = 10;

/// Reading a state back would take too many calls or too much effort.
struct TooLarge;

pub struct View<'a, S> {
    pub model: &'a Model,
    pub engine: Engine<'a, S>,
    program: &'a Loaded,
    /// The cells before this index are the machine's own, and the rest are the view's.
    lasting_cells: usize,
    /// The whole state.
    state: Value,
    /// A judgement has none.
    signature: Option<SignatureId>,
    parts: &'a [Part],
    /// Its heaps have no unreachable entries.
    is_collected: bool,
    /// Which of the steps that the state may take is next, from 0.
    choice: usize,
}

impl<'a, S: Store> View<'a, S> {
    pub fn new(program: &'a Loaded, state: &State, store: S) -> Self {
        let (model, lasting_cells) = (&*program.model, store.size());
        let mut engine =
            Engine::new(&model.sorts, &program.literals, store, state.counts, state.steps + 1);
        let (signature, choice) = (state.signature(model, &engine), state.choice);
        let state = state.value(model, &mut engine);
        let parts = signature.map_or(&[][..], |signature| model.layout.parts(signature));
        View {
            model,
            engine,
            program,
            lasting_cells,
            state,
            signature,
            parts,
            is_collected: false,
            choice,
        }
    }

    /// A view of a judgement that has these `parts`, as if that were a state.
    fn of_judgement(
        program: &'a Loaded,
        engine: Engine<'a, S>,
        lasting_cells: usize,
        (state, parts): (Value, &'a [Part]),
    ) -> Self {
        let model = &*program.model;
        // What is waiting may reach any address, so nothing is dropped from a heap.
        View {
            model,
            engine,
            program,
            lasting_cells,
            state,
            signature: None,
            parts,
            is_collected: true,
            choice: 0,
        }
    }

    fn parts(&self) -> &'a [Part] {
        self.parts
    }

    fn parts_in(&self, pane: Pane) -> impl Iterator<Item = &'a Part> + use<'a, S> {
        self.parts().iter().filter(move |part| part.pane == pane)
    }

    pub fn whole(&self) -> Value {
        self.state
    }

    /// Shows another state, and says whether it is one.
    pub fn set_state(&mut self, state: Value) -> bool {
        self.state = state;
        self.signature = self.engine.signature_in(state, self.model.definition().states);
        self.parts = self.signature.map_or(&[], |signature| self.model.layout.parts(signature));
        self.is_collected = false;
        self.signature.is_some()
    }

    /// The maps whose unreachable entries do not count.
    pub fn heap_values(&self) -> Vec<Value> {
        let heaps =
            self.parts_in(Pane::Heap).filter(|part| is_heap(self.engine.grammar, part.sort));
        heaps.map(|part| self.value_of(part)).collect()
    }

    fn value_of(&self, part: &Part) -> Value {
        part.path.iter().fold(self.state, |value, &slot| self.engine.part(value, slot))
    }

    /// A value with its opcodes by name. Scripts get them as numbers.
    fn doc(&self, value: Value, sort: Option<SortId>, style: Style, opcodes: &Opcodes) -> Doc {
        let print = || self.engine.doc(value, sort, style);
        let numbered = match value.is_cell().then(|| self.engine.store.key(value.parts().1)) {
            Some(Some(cell)) => {
                let key =
                    Printing { cell, sort, limit: style.limit, is_frame: style.rest.is_some() };
                self.program.docs.get_or_print(key, print)
            }
            _ => print(),
        };
        if opcodes.is_empty() {
            return numbered;
        }
        self.engine.doc(value, sort, Style { opcodes: Some(opcodes), ..style }).in_json(numbered)
    }

    /// Whether a cell is the machine's own, and so outlives this view.
    fn is_lasting(&self, cell: Value) -> bool {
        cell.parts().1.index() < self.lasting_cells
    }

    /// The state, with only those entries in its heap that the rest of it reaches.
    pub fn collected_state(&mut self) -> Value {
        let (heaps, others): (Vec<&Part>, Vec<&Part>) = self.parts().iter().partition(|part| {
            part.pane == Pane::Heap
                && !part.path.is_empty()
                && is_heap(self.engine.grammar, part.sort)
        });
        if std::mem::replace(&mut self.is_collected, true) || heaps.is_empty() {
            return self.state;
        }
        let maps: Vec<Value> = heaps.iter().map(|part| self.value_of(part)).collect();
        let mut pending: Vec<Value> = others.iter().map(|part| self.value_of(part)).collect();
        let engine = &mut self.engine;
        // An entry under a name, or under anything else that is not an address, is always kept.
        let entries = maps.iter().flat_map(|&map| engine.entries(map));
        let roots = entries.filter(|entry| entry.key.as_address().is_none());
        pending.extend(roots.flat_map(|entry| [entry.key, entry.value]));
        let mut cells = FixedBitSet::with_capacity(engine.store.size());
        let mut reached = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if value.is_cell() && !cells.put(value.parts().1.index()) {
                let parts = engine.cell(value).parts.iter();
                pending.extend(parts.filter(|part| part.is_cell() || part.as_address().is_some()));
            } else if value.as_address().is_some_and(|address| reached.insert(address)) {
                pending.extend(maps.iter().filter_map(|&map| engine.lookup(map, value).ok()));
            }
        }
        let is_kept =
            |key: Value| key.as_address().is_none_or(|address| reached.contains(&address));
        for (part, map) in heaps.into_iter().zip(maps) {
            let kept = engine.retain(map, is_kept);
            self.state = engine.with_part_at(self.state, &part.path, kept);
        }
        self.state
    }

    /// The place in the source of the first part that has one.
    pub fn site(&self) -> Site {
        let (grammar, programs) = (self.engine.grammar, self.model.definition().programs);
        let site = |part: &Part| {
            let value = self.value_of(part);
            let list = grammar[part.sort].list.filter(|list| {
                list.empty != FormId::NIL && value.is_cell() && part.pane == Pane::Control
            });
            self.engine.site(list.map_or(value, |list| self.engine.part(value, list.item)))
        };
        // A value in Control has come from somewhere else, so the frame that wants it goes first.
        let (code, values): (Vec<&Part>, Vec<&Part>) =
            self.parts_in(Pane::Control).partition(|part| {
                grammar.is_within(programs, part.sort) || grammar[part.sort].list.is_some()
            });
        let parts = code.into_iter().chain(self.parts_in(Pane::Stack)).chain(values);
        let mut sites = parts.filter(|part| !part.path.is_empty()).map(site);
        sites.find(|&site| site != Site::NONE).unwrap_or(Site::NONE)
    }

    pub fn line(&mut self, limit: usize, ascii: bool) -> Printed {
        let (state, sort) = (self.collected_state(), self.model.definition().states);
        self.engine.print(state, Some(sort), Style { ascii, ..Style::whole(limit) })
    }

    pub fn answer(&mut self, limit: usize) -> Option<Answer> {
        let state = self.collected_state();
        let result = self.model.call(&mut self.engine, self.model.code.halt, &[state]).value()?;
        Some(Answer::of(self.engine.print(result, None, Style::whole(limit)), limit))
    }

    /// The term that the state stands for, if it stands for one.
    fn term_value(&mut self, calls: u64) -> Option<Result<Value, TooLarge>> {
        let (definition, code) = (self.model.definition(), &self.model.code);
        let state = if definition.terms.is_empty() { self.state } else { self.collected_state() };
        let is_program = self.engine.is(state, definition.programs)
            || self.parts_in(Pane::Control).any(|part| part.path.is_empty());
        self.engine.effort = MAX_EFFORT.saturating_sub(EFFORT_PER_CALL * calls);
        self.engine.placeholders = Some(Placeholders::default());
        let mut interpreter = Interpreter::new(&mut self.engine, code, code.term);
        interpreter.max_calls = calls;
        let exit = interpreter.run(&mut [state], None, 1);
        self.engine.effort = 0;
        match exit {
            Exit::Returned(term) => Some(self.engine.name_placeholders(term).or(Err(TooLarge))),
            Exit::Failed => is_program.then_some(Ok(state)),
            _ => Some(Err(TooLarge)),
        }
    }

    /// The slots on the way to the first part of `term` that came from `site`.
    fn path_to(&self, term: Value, site: Site) -> Option<Vec<usize>> {
        let (mut pending, mut path) = (vec![(term, 0, 0)], Vec::new());
        for _ in (0..SEARCHED).filter(|_| site != Site::NONE) {
            let (value, depth, slot) = pending.pop()?;
            path.truncate(depth);
            path.push(slot);
            if self.engine.site(value) == site {
                return Some(path[1..].to_vec());
            }
            let parts = self.engine.parts(value).into_iter().enumerate().rev();
            pending.extend(parts.map(|(slot, part)| (part, depth + 1, slot)));
        }
        None
    }

    /// `site` is that of the next step.
    pub fn term(&mut self, detail: Detail, site: Site) -> Option<Printed> {
        let calls = if let Detail::Brief(_) = detail { BRIEF_CALLS } else { EXACT_CALLS };
        let Ok(term) = self.term_value(calls)? else {
            let text = "… (too large to read back)".to_owned();
            return Some(Printed { text, cut: true, ..Printed::default() });
        };
        let sort = Some(self.model.definition().programs);
        let focus = self.path_to(term, site);
        let style = |limit| Style { focus: focus.as_deref(), ..Style::whole(limit) };
        Some(match detail {
            Detail::Brief(limit) => self.engine.outline(term, sort, style(2 * limit)),
            Detail::Exact(limit) => self.engine.print(term, sort, style(limit)),
        })
    }

    /// The term as a λ-term, if it is one.
    pub fn read_back(&mut self, detail: Detail) -> Option<ReadBack> {
        let term = self.term_value(EXACT_CALLS)?.ok()?;
        lambda::convert(&self.engine, term, detail.limit())
    }

    /// The literals and atoms of the state in a fixed order. Released sessions hold a hash of this.
    pub fn digest(&mut self) -> String {
        let (mut pending, mut text) = (vec![self.collected_state()], String::new());
        let engine = &self.engine;
        for _ in 0..SEARCHED {
            let Some(value) = pending.pop() else { break };
            match value.form() {
                FormId::NAME => text += &engine.spelling(value),
                FormId::MAP => {
                    let mut entries: Vec<_> = engine.entries(value).take(SEARCHED + 1).collect();
                    if entries.len() <= SEARCHED {
                        entries.sort_unstable_by(|a, b| engine.order(b.key, a.key));
                        pending.extend(entries.iter().flat_map(|entry| [entry.value, entry.key]));
                    }
                    pending.drain(..pending.len().saturating_sub(SEARCHED));
                }
                form if form.is_written() => {
                    text.extend(engine.grammar.keyword(form).filter(|word| word.is_ascii()));
                    pending.extend(engine.parts(value).into_iter().rev());
                }
                _ => text += &engine.brief(value, ROW_BYTES),
            }
            text.push(' ');
        }
        text
    }
}
