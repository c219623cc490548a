//! Whether a state as someone wrote it stands for a state of the machine: up to wildcards, the names of bound
//! variables, the order of entries, the numbering of addresses, and cells that nothing reaches.

use rustc_hash::FxHashMap;

use super::engine::values::{Engine, Store, Word};
use super::syntax::grammar::FormId;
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

#[derive(Clone, Default)]
pub struct Equivalence {
    labels: FxHashMap<Label, Value>,
    bound: Vec<(Name, Value)>,
    deferred: Vec<Deferred>,
    /// What each wildcard stands for.
    pub fills: FxHashMap<NodeId, Value>,
    /// The first part that differs.
    pub difference: Option<(Span, String)>,
    /// Only the verdict is wanted, so the first difference ends it.
    is_hasty: bool,
    has_wildcard: bool,
    spent: u32,
}

pub struct Comparison<'c, 'a, S> {
    pub engine: &'c mut Engine<'a, S>,
    pub tree: &'c Tree,
    /// The line, outside which the parts of an abbreviation lie.
    pub line: Span,
    /// The maps that are heaps.
    pub heaps: Vec<Value>,
}

impl Equivalence {
    pub fn new(is_hasty: bool) -> Equivalence {
        Equivalence { is_hasty, ..Equivalence::default() }
    }

    fn differs(&mut self, span: Span, message: impl FnOnce() -> String) {
        if self.difference.is_none() {
            self.difference = Some((span, if self.is_hasty { String::new() } else { message() }));
        }
    }

    /// Whether a heap is still to be compared. Only its reachable entries should be.
    pub fn needs_tidy_heap(&self) -> bool {
        let is_settled = self.is_hasty && self.difference.is_some();
        !is_settled && !self.deferred.is_empty()
    }

    /// A value as the writer numbers its address.
    pub fn renumbered(&self, value: Value) -> Option<u64> {
        self.labels.iter().find_map(|(label, &it)| {
            if let (Label::Address(own), true) = (label, it == value) { Some(*own) } else { None }
        })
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
        let mut pair = |label: Label| match state.labels.get(&label) {
            Some(&known) => known == actual,
            None => {
                !state.labels.values().any(|&it| it == actual)
                    && state.labels.insert(label, actual).is_none()
            }
        };
        match &self.tree[written].node {
            Node::Address(number) => actual.as_address().is_some() && pair(Label::Address(*number)),
            Node::Name(_) if actual.as_name().is_none() => false,
            Node::Name(name) => {
                match state.bound.iter().rfind(|it| it.0 == *name || it.1 == actual) {
                    Some(binding) => binding.0 == *name && binding.1 == actual,
                    None if actual.is_fresh_name() => pair(Label::Name(name.clone())),
                    None => **name == *self.engine.spelling(actual),
                }
            }
            Node::Integer(number) => {
                self.engine.store.integers().get(actual).is_some_and(|it| *it == **number)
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
        let (tree, entry) = (self.tree, &self.tree[written]);
        let span = if self.line.to(entry.span) == self.line { entry.span } else { outer };
        state.spent += 1;
        match entry.node {
            _ if state.is_hasty && state.difference.is_some() => {}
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
                for (slot, &part) in entry.parts.iter().enumerate() {
                    let name = |slot: usize| {
                        if let Node::Name(name) = &tree[entry.parts[slot]].node {
                            Some(name.clone())
                        } else {
                            None
                        }
                    };
                    if self.engine.is_binder(actual, slot) && name(slot).is_some() {
                        continue;
                    }
                    let (outside, binders) =
                        (state.bound.len(), &self.engine.grammar[form].binders);
                    let binders = binders.iter().filter(|it| {
                        it.scope.contains(&slot) && self.engine.is_binder(actual, it.name)
                    });
                    state.bound.extend(binders.filter_map(|it| {
                        Some((name(it.name)?, self.engine.part(actual, it.name).plain()))
                    }));
                    deeper(|| self.compare(part, self.engine.part(actual, slot), span, state));
                    state.bound.truncate(outside);
                }
            }
            _ if self.is_atom(written, actual, state) => {}
            _ => {
                let theirs = state.renumbered(actual).filter(|_| !state.is_hasty);
                state.differs(span, || match (theirs, &entry.node, actual.form()) {
                    (Some(number), ..) => format!("this part should be #{number}"),
                    (None, Node::Address(_), FormId::ADDRESS) => {
                        "this should be another address".to_owned()
                    }
                    _ => format!("this part should be {}", self.engine.brief(actual, SHOWN)),
                });
            }
        }
    }

    fn map(&mut self, written: NodeId, actual: Value, span: Span, state: &mut Equivalence) {
        let (tree, mut entries, mut base) = (self.tree, Vec::<[NodeId; 2]>::new(), written);
        let (mut keys, mut is_partial) = (rustc_hash::FxHashSet::default(), false);
        // A later entry for a key takes the place of an earlier one.
        while let [inner, key, value] = tree[base].parts[..] {
            is_partial |= tree[key].node == Node::Any;
            let is_new = self.label(key).map_or_else(
                || entries.iter().all(|it| !tree.is_same(it[0], key)),
                |label| keys.insert(label),
            );
            entries.extend((tree[key].node != Node::Any && is_new).then_some([key, value]));
            base = inner;
        }
        is_partial |= tree[base].node != Node::Form(FormId::EMPTY_MAP);
        state.has_wildcard |= is_partial;
        entries.reverse();
        let is_label = |key: Value| key.as_address().is_some() || key.is_fresh_name();
        let is_heap = self.heaps.contains(&actual)
            && (actual.is_cell()
                || entries.iter().any(|it| matches!(tree[it[0]].node, Node::Address(_))));
        let mut map =
            Deferred { written: entries, actual, paired: Vec::new(), is_partial, is_heap, span };
        if is_heap || self.engine.entries(actual).take(8).any(|it| is_label(it.key)) {
            return state.deferred.push(map);
        }
        self.pair_known(&mut map, state);
        self.pair_rest(map, state);
    }

    /// The key of the actual map that a written one stands for, if that is settled.
    fn key(&self, written: NodeId, state: &Equivalence) -> Option<Value> {
        match (self.label(written).and_then(|it| state.labels.get(&it)), &self.tree[written].node) {
            (Some(&known), _) => Some(known),
            (_, Node::Name(name)) => self.engine.literals.symbols.find(name).map(Value::name),
            _ => None,
        }
    }

    /// Compares the entries whose keys are settled, and says whether there were any.
    fn pair_known(&mut self, map: &mut Deferred, state: &mut Equivalence) -> bool {
        let before = map.written.len();
        for [key, value] in std::mem::take(&mut map.written) {
            match self.key(key, state).map(|it| (it, self.engine.lookup(map.actual, it))) {
                Some((own, Ok(actual))) => {
                    map.paired.push(own);
                    self.compare(value, actual, map.span, state);
                }
                Some((own, Err(_))) if own.as_address().is_some() => state
                    .differs(self.within(key, map.span), || {
                        "there is no entry at this address".to_owned()
                    }),
                _ => map.written.push([key, value]),
            }
        }
        map.written.len() < before
    }

    fn within(&self, written: NodeId, outer: Span) -> Span {
        Some(self.tree[written].span).filter(|&it| self.line.to(it) == self.line).unwrap_or(outer)
    }

    /// Finds a written entry for each actual one that is left.
    fn pair_rest(&mut self, mut map: Deferred, state: &mut Equivalence) {
        let paired: rustc_hash::FxHashSet<Value> = map.paired.iter().copied().collect();
        let is_reached = |key: Value| {
            state.has_wildcard
                || key.as_address().is_none()
                || state.labels.values().any(|&it| it == key)
        };
        let mut left: Vec<_> = self
            .engine
            .entries(map.actual)
            .filter(|it| !paired.contains(&it.key) && (!map.is_heap || is_reached(it.key)))
            .collect();
        left.sort_by(|a, b| self.engine.order(a.key, b.key));
        for entry in left {
            if map.paired.contains(&entry.key) || (state.is_hasty && state.difference.is_some()) {
                continue;
            }
            let mut attempt = |[key, value]: [NodeId; 2]| {
                let mut trial = Equivalence { difference: None, is_hasty: true, ..state.clone() };
                self.compare(key, entry.key, map.span, &mut trial);
                let is_key = trial.difference.is_none();
                self.compare(value, entry.value, map.span, &mut trial);
                state.spent = trial.spent + 16;
                (is_key, trial.difference.is_none())
            };
            let tried: Vec<(bool, bool)> = map.written.iter().map(|&it| attempt(it)).collect();
            match tried.iter().position(|it| it.1).or(tried
                .iter()
                .position(|it| it.0)
                .filter(|_| !map.is_partial || entry.key.as_address().is_none()))
            {
                Some(at) => {
                    let [key, value] = map.written.remove(at);
                    [(key, entry.key), (value, entry.value)].into_iter().for_each(
                        |(written, actual)| self.compare(written, actual, map.span, state),
                    );
                    map.paired.push(entry.key);
                    while self.pair_known(&mut map, state) {}
                }
                None if map.is_partial => {}
                None => {
                    let key = state
                        .renumbered(entry.key)
                        .map_or_else(|| self.engine.brief(entry.key, SHOWN), |it| format!("#{it}"));
                    let odd = map
                        .written
                        .first()
                        .filter(|_| !map.is_heap)
                        .map_or(map.span, |it| self.within(it[0], map.span));
                    state.differs(odd, || {
                        format!(
                            "this should have the entry {key} ↦ {}",
                            self.engine.brief(entry.value, SHOWN)
                        )
                    });
                }
            }
        }
        if let Some(&[key, _]) = map
            .written
            .iter()
            .find(|it| !map.is_heap || !matches!(self.tree[it[0]].node, Node::Address(_)))
        {
            state
                .differs(self.within(key, map.span), || "this entry should not be here".to_owned());
        }
    }

    /// Compares the maps that were put off.
    pub fn finish(&mut self, state: &mut Equivalence) {
        while state.needs_tidy_heap() {
            let mut maps = std::mem::take(&mut state.deferred);
            let mut progress = false;
            maps.iter_mut().for_each(|map| progress |= self.pair_known(map, state));
            let first = (!progress && state.deferred.is_empty())
                .then(|| maps.remove(maps.iter().position(|it| !it.is_heap).unwrap_or(0)));
            state.deferred.extend(maps);
            first.into_iter().for_each(|map| self.pair_rest(map, state));
        }
    }
}
