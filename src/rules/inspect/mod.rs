//! What a state of a user's machine shows of itself.

mod panes;
mod tree;
mod variables;
mod why;

use super::engine::code::{Exit, Interpreter, Label};
use super::engine::layout::{Part, is_heap};
use super::engine::values::{Engine, MAX_EFFORT, Site, Store, Word};
use super::engine::{Loaded, Model, State};
use super::print::Style;
use super::syntax::grammar::{FormId, SignatureId};
use crate::lang::Numerals;
use crate::lang::lambda::{self, Printed, Term};
use crate::machine::{Answer, Detail, Pane, ReadBack};
use crate::runtime::Value;
use crate::text::Source;
use rustc_hash::FxHashSet;

/// The longest row, and the longest value of a variable.
const ROW_BYTES: usize = 2_000;

/// The parts of a state that a session's check looks at, and that are searched for the focus.
const SEARCHED: usize = 10_000;

/// The calls that reading a state back may make: for the screen, and for a script.
const BRIEF_CALLS: u64 = 10_000;
const EXACT_CALLS: u64 = 500_000;

pub struct View<'a, S> {
    pub model: &'a Model,
    pub engine: Engine<'a, S>,
    /// The whole state.
    state: Value,
    signature: Option<SignatureId>,
    is_tidy: bool,
}

impl<'a, S: Store> View<'a, S> {
    pub fn new(program: &'a Loaded, state: &State, store: S) -> Self {
        let model = &*program.model;
        let mut engine =
            Engine::new(&model.sorts, &program.literals, store, state.tally, state.steps + 1);
        View {
            model,
            state: state.value(model, &mut engine),
            signature: state.signature(model, &engine),
            engine,
            is_tidy: false,
        }
    }

    fn parts(&self) -> &'a [Part] {
        self.signature.map_or(&[], |it| self.model.layout.parts(it))
    }

    pub fn whole(&self) -> Value {
        self.state
    }

    /// Shows another state, and says whether it is one.
    pub fn turn_to(&mut self, state: Value) -> bool {
        (self.state, self.signature, self.is_tidy) =
            (state, self.engine.signature_in(state, self.model.definition().states), false);
        self.signature.is_some()
    }

    /// The maps whose unreachable entries do not count.
    pub fn heap_values(&self) -> Vec<Value> {
        self.parts()
            .iter()
            .filter(|it| it.pane == Pane::Heap && is_heap(self.engine.grammar, it.sort))
            .map(|it| self.at(&it.path))
            .collect()
    }

    fn at(&self, path: &[usize]) -> Value {
        path.iter().fold(self.state, |value, &slot| self.engine.part(value, slot))
    }

    /// The state, with only those entries in its heap that the rest of it reaches.
    pub fn tidy(&mut self) -> Value {
        let is_collected = |part: &&Part| {
            part.pane == Pane::Heap
                && !part.path.is_empty()
                && is_heap(self.engine.grammar, part.sort)
        };
        let (heaps, others): (Vec<&Part>, Vec<&Part>) = self.parts().iter().partition(is_collected);
        if std::mem::replace(&mut self.is_tidy, true) || heaps.is_empty() {
            return self.state;
        }
        let maps: Vec<Value> = heaps.iter().map(|it| self.at(&it.path)).collect();
        let mut pending: Vec<Value> = others.iter().map(|it| self.at(&it.path)).collect();
        // An entry under a name, or under anything else that is not an address, is always kept.
        for &map in &maps {
            pending.extend(
                self.engine
                    .entries(map)
                    .filter(|it| it.key.as_address().is_none())
                    .flat_map(|it| [it.key, it.value]),
            );
        }
        let (mut cells, mut reached) = (
            fixedbitset::FixedBitSet::with_capacity(self.engine.store.size()),
            FxHashSet::default(),
        );
        while let Some(value) = pending.pop() {
            if value.is_cell() && !cells.put(value.parts().1.index()) {
                pending.extend(
                    self.engine
                        .cell(value)
                        .parts
                        .iter()
                        .filter(|it| it.is_cell() || it.as_address().is_some()),
                );
            } else if value.as_address().is_some_and(|it| reached.insert(it)) {
                pending.extend(maps.iter().filter_map(|&map| self.engine.lookup(map, value).ok()));
            }
        }
        for (part, map) in heaps.into_iter().zip(maps) {
            let kept = self
                .engine
                .retain(map, |key| key.as_address().is_none_or(|it| reached.contains(&it)));
            self.state = self.engine.with_part_at(self.state, &part.path, kept);
        }
        self.state
    }

    /// The place in the source of the first part that has one.
    pub fn site(&self) -> Site {
        let first = |part: &Part| {
            let value = self.at(&part.path);
            let list = self.engine.grammar[part.sort].list.filter(|it| {
                it.empty != FormId::NIL && value.is_cell() && part.pane == Pane::Control
            });
            list.map_or(value, |it| self.engine.part(value, it.item))
        };
        let mut parts: Vec<&Part> = self
            .parts()
            .iter()
            .filter(|it| matches!(it.pane, Pane::Control | Pane::Stack) && !it.path.is_empty())
            .collect();
        // A value in Control has come from somewhere else, and it is the frame that wants it.
        parts.sort_by_key(|it| {
            (
                it.pane != Pane::Control
                    || !self.engine.grammar.is_within(self.model.definition().programs, it.sort)
                        && self.engine.grammar[it.sort].list.is_none(),
                it.pane == Pane::Control,
            )
        });
        parts
            .into_iter()
            .map(|it| self.engine.site(first(it)))
            .find(|&it| it != Site::NONE)
            .unwrap_or(Site::NONE)
    }

    fn call(&mut self, entry: Label) -> Option<Value> {
        let state = self.tidy();
        if let Exit::Returned(value) = self.model.call(&mut self.engine, entry, &[state]) {
            Some(value)
        } else {
            None
        }
    }

    pub fn line(&mut self, limit: usize, ascii: bool) -> Printed {
        let state = self.tidy();
        self.engine.print(
            state,
            Some(self.model.definition().states),
            Style { ascii, ..Style::whole(limit) },
        )
    }

    pub fn answer(&mut self, limit: usize) -> Option<Answer> {
        let result = self.call(self.model.code.halt)?;
        Some(Answer::of(self.engine.print(result, None, Style::whole(limit)), limit))
    }

    /// The term that the state stands for, or an error if working it out would take more than `calls`.
    pub fn term_value(&mut self, calls: u64) -> Option<Result<Value, ()>> {
        let (definition, state) = (
            self.model.definition(),
            if self.model.definition().terms.is_empty() { self.state } else { self.tidy() },
        );
        let is_program = self.engine.is(state, definition.programs)
            || self.parts().iter().any(|it| it.path.is_empty() && it.pane == Pane::Control);
        self.engine.effort = MAX_EFFORT.saturating_sub(8 * calls);
        let mut interpreter =
            Interpreter::new(&mut self.engine, &self.model.code, self.model.code.term);
        interpreter.most_calls = calls;
        let exit = interpreter.run(&mut [state], None, 1);
        self.engine.effort = 0;
        match exit {
            Exit::Returned(term) => Some(Ok(term)),
            Exit::Failed => is_program.then_some(Ok(state)),
            _ => Some(Err(())),
        }
    }

    /// The slots on the way to the first part of `term` that came from `site`.
    pub fn path_to(&self, term: Value, site: Site) -> Option<Vec<usize>> {
        let (mut pending, mut path) = (vec![(term, 0, 0)], Vec::new());
        for _ in (0..SEARCHED).filter(|_| site != Site::NONE) {
            let (value, depth, slot) = pending.pop()?;
            path.truncate(depth);
            path.push(slot);
            if self.engine.site(value) == site {
                return Some(path[1..].to_vec());
            }
            pending.extend(
                self.engine
                    .parts(value)
                    .into_iter()
                    .enumerate()
                    .rev()
                    .map(|(slot, part)| (part, depth + 1, slot)),
            );
        }
        None
    }

    /// `site` is that of the next step.
    pub fn term(&mut self, detail: Detail, site: Site) -> Option<Printed> {
        let Ok(term) =
            self.term_value(if let Detail::Brief(_) = detail { BRIEF_CALLS } else { EXACT_CALLS })?
        else {
            return Some(Printed {
                text: "… (too large to read back)".to_owned(),
                cut: true,
                ..Printed::default()
            });
        };
        let sort = Some(self.model.definition().programs);
        let focus = self.path_to(term, site);
        let style = Style { focus: focus.as_deref(), ..Style::whole(detail.limit()) };
        Some(match detail {
            Detail::Brief(limit) => {
                self.engine.outline(term, sort, Style { limit: 2 * limit, ..style })
            }
            Detail::Exact(_) => self.engine.print(term, sort, style),
        })
    }

    /// The term as a λ-term, if it is one. Machines unfold recursion in ways of their own, so a term that
    /// has any is not offered for comparison.
    pub fn read_back(&mut self, detail: Detail) -> Option<ReadBack> {
        let printed = self.term(Detail::Exact(detail.limit()), Site::NONE).filter(|it| !it.cut)?;
        let module = std::sync::Arc::new(
            lambda::parse(
                &Source::new("", &printed.text),
                lambda::Dialect::Lambda,
                Numerals::Integers,
            )
            .ok()?,
        );
        let lambda::LinkedTerm { terms, root, warnings, .. } =
            lambda::link(&module, *module.roots.last()?, Default::default()).ok()?;
        let is_plain =
            warnings.is_empty() && terms.ids().all(|it| !matches!(terms[it], Term::Rec(..)));
        is_plain.then_some(ReadBack { terms, root, focus: root, complete: true })
    }

    /// The literals and atoms of the state in a fixed order. Released sessions hold a hash of this.
    pub fn digest(&mut self) -> String {
        let (mut pending, mut text) = (vec![self.tidy()], String::new());
        let engine = &self.engine;
        for _ in 0..SEARCHED {
            let Some(value) = pending.pop() else { break };
            match value.form() {
                FormId::NAME => text += &engine.spelling(value),
                FormId::MAP => {
                    let mut entries: Vec<_> = engine.entries(value).take(SEARCHED + 1).collect();
                    entries.sort_unstable_by(|a, b| engine.order(b.key, a.key));
                    pending.extend(
                        entries
                            .iter()
                            .filter(|_| entries.len() <= SEARCHED)
                            .flat_map(|it| [it.value, it.key]),
                    );
                    pending.drain(..pending.len().saturating_sub(SEARCHED));
                }
                form if form.is_written() => {
                    text.extend(engine.grammar.keyword(form).filter(|it| it.is_ascii()));
                    pending.extend(engine.parts(value).into_iter().rev());
                }
                _ => text += &engine.brief(value, ROW_BYTES),
            }
            text.push(' ');
        }
        text
    }
}
