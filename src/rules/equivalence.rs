//! Whether a state as someone wrote it stands for a state of the machine: up to wildcards, the
//! names of bound variables, the order of entries, the numbering of addresses, and cells that
//! nothing reaches.
//!
//! It shares the scoping of binders with `Engine::equal` but has its own walk, because that one
//! compares two values exactly in every step, and this one compares a syntax tree that has
//! wildcards and addresses of its own with a value, and says where they differ.

use rustc_hash::{FxHashMap, FxHashSet};

use super::engine::values::{Engine, Store, Word, have_same_binder};
use super::syntax::grammar::{Binder, FormId};
use super::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::lang::lambda::Name;
use crate::runtime::Value;
use crate::text::{Span, deeper};

/// The parts that one comparison may look at. An abbreviation can double in size at each line.
const FUEL: u32 = 2_000_000;

/// Bytes of a value in a message.
const SHOWN: usize = 200;

/// An address, or a name that `fresh` made, as it was written.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Label {
    Address(u64),
    Name(Name),
}

/// A map whose keys are labels. They can be paired only once the rest of the state has been.
#[derive(Clone)]
struct Deferred {
    written: Vec<[NodeId; 2]>,
    actual: Value,
    /// Entries of the actual map that have been paired.
    paired: Vec<Value>,
    is_partial: bool,
    is_heap: bool,
    span: Span,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Report {
    /// Only whether they differ, so the first difference ends the comparison.
    Verdict,
    #[default]
    Difference,
}

/// What a comparison has found so far.
#[derive(Clone, Default)]
pub struct Equivalence {
    labels: FxHashMap<Label, Value>,
    bound: Vec<(Name, Value)>,
    /// The written names that are bound where they stand, and so may be spelled in any way.
    binding: Vec<NodeId>,
    deferred: Vec<Deferred>,
    /// What each wildcard stands for.
    pub fills: FxHashMap<NodeId, Value>,
    /// The first part that differs.
    pub difference: Option<(Span, String)>,
    /// How many written parts are right.
    pub agreed: u32,
    report: Report,
    has_wildcard: bool,
    spent: u32,
}

/// How much of a written entry agrees with an actual one.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Nothing,
    Key,
    Whole,
}

pub struct Comparison<'c, 'a, S> {
    pub engine: &'c mut Engine<'a, S>,
    pub tree: &'c Tree,
    /// The line, outside which the parts of an abbreviation lie.
    pub line: Span,
    /// The maps that are heaps.
    pub heaps: Vec<Value>,
    /// The addresses up to this one must be written as they are, as within one derivation.
    pub fixed: Option<u64>,
}

impl Equivalence {
    pub fn new(report: Report) -> Equivalence {
        Equivalence { report, ..Equivalence::default() }
    }

    fn is_decided(&self) -> bool {
        self.report == Report::Verdict && self.difference.is_some()
    }

    fn differs(&mut self, span: Span, message: impl FnOnce() -> String) {
        if self.difference.is_none() {
            let message = if self.report == Report::Verdict { String::new() } else { message() };
            self.difference = Some((span, message));
        }
    }

    /// Whether a heap is still to be compared. Only its reachable entries should be.
    pub fn needs_tidy_heap(&self) -> bool {
        !self.is_decided() && !self.deferred.is_empty()
    }

    /// A value as the writer numbers its address.
    fn renumbered(&self, value: Value) -> Option<u64> {
        self.labels.iter().find_map(|(label, &known)| match *label {
            Label::Address(number) if known == value => Some(number),
            _ => None,
        })
    }

    fn has_label_for(&self, value: Value) -> bool {
        self.labels.values().any(|&known| known == value)
    }
}

impl<S: Store> Comparison<'_, '_, S> {
    fn label(&self, written: NodeId) -> Option<Label> {
        match &self.tree[written].node {
            Node::Address(number) => Some(Label::Address(*number)),
            Node::Name(name) => Some(Label::Name(name.clone())),
            _ => None,
        }
    }

    fn is_atom(&self, written: NodeId, actual: Value, state: &mut Equivalence) -> bool {
        let actual = actual.plain();
        let pair = |state: &mut Equivalence, label: Label| match state.labels.get(&label) {
            Some(&known) => known == actual,
            None => !state.has_label_for(actual) && state.labels.insert(label, actual).is_none(),
        };
        match &self.tree[written].node {
            Node::Address(number)
                if actual.as_address().is_some_and(|own| Some(own) <= self.fixed) =>
            {
                actual.as_address() == Some(*number)
            }
            Node::Address(number) => {
                actual.as_address().is_some() && pair(state, Label::Address(*number))
            }
            Node::Name(_) if actual.as_name().is_none() => false,
            Node::Name(name) => match have_same_binder(&state.bound, name, actual) {
                Some(is_same) => is_same,
                None if actual.is_fresh_name() => pair(state, Label::Name(name.clone())),
                None => **name == *self.engine.spelling(actual),
            },
            Node::Integer(number) => {
                self.engine.store.integers().get(actual).is_some_and(|own| *own == **number)
            }
            Node::Boolean(truth) => actual.as_truth() == Some(*truth),
            _ => false,
        }
    }

    pub fn compare(
        &mut self,
        written: NodeId,
        actual: Value,
        outer: Span,
        state: &mut Equivalence,
    ) {
        let entry = &self.tree[written];
        let span = self.within(written, outer);
        state.spent += 1;
        match entry.node {
            _ if state.is_decided() => {}
            _ if state.spent > FUEL => {
                state.differs(span, || "this is too large to compare".to_owned())
            }
            Node::Any | Node::Blank => {
                state.has_wildcard = true;
                state.fills.insert(written, actual);
            }
            Node::Operation(Operation::Update) | Node::Form(FormId::EMPTY_MAP)
                if matches!(actual.form(), FormId::MAP | FormId::EMPTY_MAP) =>
            {
                deeper(|| self.map(written, actual, span, state))
            }
            Node::Form(form) if form == actual.form() => {
                state.agreed += 1;
                self.parts(written, actual, span, state)
            }
            _ if state.binding.contains(&written) => {}
            _ if self.is_atom(written, actual, state) => state.agreed += 1,
            _ => {
                let theirs = state.renumbered(actual);
                state.differs(span, || match (theirs, &entry.node, actual.form()) {
                    (Some(number), ..) => format!("this part should be #{number}"),
                    (None, Node::Address(_), FormId::ADDRESS)
                        if actual.as_address() > self.fixed =>
                    {
                        "this should be another address".to_owned()
                    }
                    (_, _, FormId::END) => "the sequence should end before this".to_owned(),
                    (_, Node::Form(FormId::END), _) => {
                        format!(
                            "the sequence should go on with {}",
                            self.engine.brief(actual, SHOWN)
                        )
                    }
                    _ => format!("this part should be {}", self.engine.brief(actual, SHOWN)),
                });
            }
        }
    }

    /// The names that a binder of `actual` binds, each with the name that is written in its place.
    fn bound_names(&self, written: NodeId, actual: Value, binder: &Binder) -> Vec<(NodeId, Value)> {
        let (tree, mut pairs) = (self.tree, Vec::new());
        let pattern = tree[written].parts[binder.name];
        self.engine.visit_bound(self.engine.part(actual, binder.name), binder, |path, name| {
            let own = path.iter().try_fold(pattern, |id, &slot| tree[id].parts.get(slot).copied());
            pairs.extend(own.filter(|&id| tree[id].node.name().is_some()).zip(Some(name.plain())));
        });
        pairs
    }

    /// Compares the parts of two values of one form.
    fn parts(&mut self, written: NodeId, actual: Value, span: Span, state: &mut Equivalence) {
        let (tree, grammar) = (self.tree, self.engine.grammar);
        for (slot, &part) in tree[written].parts.iter().enumerate() {
            let (bound, binding) = (state.bound.len(), state.binding.len());
            for binder in &grammar[actual.form()].binders {
                for (own, name) in self.bound_names(written, actual, binder) {
                    state.binding.extend((binder.name == slot).then_some(own));
                    let own = tree[own].node.name().filter(|_| binder.scope.contains(&slot));
                    state.bound.extend(own.map(|own| (own.clone(), name)));
                }
            }
            // No binder reaches a label.
            let outer =
                self.engine.is_label(actual, slot).then(|| std::mem::take(&mut state.bound));
            deeper(|| self.compare(part, self.engine.part(actual, slot), span, state));
            state.bound.extend(outer.into_iter().flatten());
            state.bound.truncate(bound);
            state.binding.truncate(binding);
        }
    }

    fn map(&mut self, written: NodeId, actual: Value, span: Span, state: &mut Equivalence) {
        let tree = self.tree;
        let mut entries = Vec::<[NodeId; 2]>::new();
        let mut keys = FxHashSet::default();
        let (mut base, mut is_partial) = (written, false);
        // A later entry for a key takes the place of an earlier one.
        while let [inner, key, value] = tree[base].parts[..] {
            is_partial |= tree[key].node == Node::Any;
            let is_new = self.label(key).map_or_else(
                || entries.iter().all(|&[later, _]| !tree.is_same(later, key)),
                |label| keys.insert(label),
            );
            entries.extend((tree[key].node != Node::Any && is_new).then_some([key, value]));
            base = inner;
        }
        is_partial |= tree[base].node != Node::Form(FormId::EMPTY_MAP);
        state.has_wildcard |= is_partial;
        entries.reverse();
        let is_label = |key: Value| key.as_address().is_some() || key.is_fresh_name();
        let has_address =
            entries.iter().any(|&[key, _]| matches!(tree[key].node, Node::Address(_)));
        let is_heap = self.heaps.contains(&actual) && (actual.is_cell() || has_address);
        let mut map =
            Deferred { written: entries, actual, paired: Vec::new(), is_partial, is_heap, span };
        if is_heap || self.engine.entries(actual).take(8).any(|entry| is_label(entry.key)) {
            return state.deferred.push(map);
        }
        self.pair_known(&mut map, state);
        self.pair_rest(map, state);
    }

    /// The key of the actual map that a written one stands for, if that is settled.
    fn key(&self, written: NodeId, state: &Equivalence) -> Option<Value> {
        if let Some(&known) = state.labels.get(&self.label(written)?) {
            return Some(known);
        }
        match &self.tree[written].node {
            &Node::Address(number) => self.fixed.map(|_| Value::address(number)),
            node => self.engine.literals.symbols.find(node.name()?).map(Value::name),
        }
    }

    /// Each written name or address that stands for another, with that one.
    pub fn renamings(&self, state: &Equivalence) -> Vec<[Value; 2]> {
        let written = |label: &Label| match label {
            &Label::Address(number) => Some(Value::address(number)),
            Label::Name(name) => self.engine.literals.symbols.find(name).map(Value::name),
        };
        state.labels.iter().filter_map(|(label, &own)| Some([written(label)?, own])).collect()
    }

    /// Compares the entries whose keys are settled, and says whether there were any.
    fn pair_known(&mut self, map: &mut Deferred, state: &mut Equivalence) -> bool {
        let before = map.written.len();
        for [key, value] in std::mem::take(&mut map.written) {
            match self.key(key, state).map(|own| (own, self.engine.lookup(map.actual, own))) {
                Some((own, Ok(actual))) => {
                    map.paired.push(own);
                    state.agreed += 1;
                    self.compare(value, actual, map.span, state);
                }
                Some((own, Err(_))) if own.as_address().is_some() && self.fixed.is_none() => {
                    let span = self.within(key, map.span);
                    state.differs(span, || "there is no entry at this address".to_owned())
                }
                _ => map.written.push([key, value]),
            }
        }
        map.written.len() < before
    }

    /// The span of `written`, or `outer` if it comes from an abbreviation outside the line.
    fn within(&self, written: NodeId, outer: Span) -> Span {
        let span = self.tree[written].span;
        if self.line.to(span) == self.line { span } else { outer }
    }

    /// Compares a written entry with an actual one.
    fn entry(
        &mut self,
        written: [NodeId; 2],
        actual: [Value; 2],
        span: Span,
        state: &mut Equivalence,
    ) -> Fit {
        self.compare(written[0], actual[0], span, state);
        let key_fit = if state.difference.is_none() { Fit::Key } else { Fit::Nothing };
        self.compare(written[1], actual[1], span, state);
        if state.difference.is_none() { Fit::Whole } else { key_fit }
    }

    /// Finds a written entry for each actual one that is left.
    fn pair_rest(&mut self, mut map: Deferred, state: &mut Equivalence) {
        let paired: FxHashSet<Value> = map.paired.iter().copied().collect();
        let is_reached = |key: Value| {
            state.has_wildcard || key.as_address().is_none() || state.has_label_for(key)
        };
        let mut left: Vec<_> = self.engine.entries(map.actual).collect();
        left.retain(|entry| {
            !paired.contains(&entry.key) && (!map.is_heap || is_reached(entry.key))
        });
        left.sort_by(|a, b| self.engine.order(a.key, b.key));
        for entry in left {
            if map.paired.contains(&entry.key) || state.is_decided() {
                continue;
            }
            let actual = [entry.key, entry.value];
            let mut fits = Vec::new();
            for &written in &map.written {
                let mut trial =
                    Equivalence { difference: None, report: Report::Verdict, ..state.clone() };
                fits.push(self.entry(written, actual, map.span, &mut trial));
                state.spent = trial.spent + 16;
            }
            let first = |wanted| fits.iter().position(|&fit| fit == wanted);
            let key_suffices = !map.is_partial || entry.key.as_address().is_none();
            if let Some(at) = first(Fit::Whole).or(first(Fit::Key).filter(|_| key_suffices)) {
                self.entry(map.written.remove(at), actual, map.span, state);
                map.paired.push(entry.key);
                while self.pair_known(&mut map, state) {}
            } else if !map.is_partial {
                let show = |value| self.engine.brief(value, SHOWN);
                let number = state.renumbered(entry.key);
                let key = number.map_or_else(|| show(entry.key), |number| format!("#{number}"));
                let span = match map.written.first() {
                    Some(&[key, _]) if !map.is_heap => self.within(key, map.span),
                    _ => map.span,
                };
                state.differs(span, || {
                    format!("this should have the entry {key} ↦ {}", show(entry.value))
                });
            }
        }
        let is_garbage =
            |key: NodeId| map.is_heap && matches!(self.tree[key].node, Node::Address(_));
        if let Some(&[key, _]) = map.written.iter().find(|&&[key, _]| !is_garbage(key)) {
            let span = self.within(key, map.span);
            state.differs(span, || "this entry should not be here".to_owned());
        }
    }

    /// Compares the deferred maps.
    pub fn finish(&mut self, state: &mut Equivalence) {
        while state.needs_tidy_heap() {
            let mut maps = std::mem::take(&mut state.deferred);
            let mut progress = false;
            maps.iter_mut().for_each(|map| progress |= self.pair_known(map, state));
            let first = (!progress && state.deferred.is_empty())
                .then(|| maps.remove(maps.iter().position(|map| !map.is_heap).unwrap_or(0)));
            state.deferred.extend(maps);
            first.into_iter().for_each(|map| self.pair_rest(map, state));
        }
    }
}
