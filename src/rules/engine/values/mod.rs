//! The values of a user's machine, and the operations that the notation has built in.

mod arithmetic;
mod binders;
mod contexts;
mod equality;
mod families;
mod judgements;
mod lists;
mod maps;
mod occurrences;
mod placeholders;
mod store;
mod substitution;
mod word;

use std::sync::Arc;

pub use arithmetic::compute_small;
pub use contexts::Splits;
pub use equality::have_same_binder;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
pub use store::{Cell, Memory, Scratch, Store, WIDTH};
pub use word::{Shape, Site, Word};

use crate::lang::lambda::Constant;
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, Grammar, Signature, SignatureId, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::runtime::CellId;
use crate::runtime::{Literals, Value};
use crate::text::deeper;

/// The parts of values that one step may visit or make. Sharing lets a value double at each step.
pub const MAX_EFFORT: u64 = 20_000_000;

/// Why an operation has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The rule does not apply.
    Undefined,
    TooMuchWork,
    TooLarge,
}

pub type Computed<T = Value> = Result<T, Failure>;

/// A grammar, as tables for the running machine.
pub struct Sorts {
    pub definition: Arc<Definition>,
    /// By sort and form, the signatures that the sort has, as the bits of a [`Shape`].
    accepted: Vec<u16>,
    forms: usize,
    has_binders: bool,
}

impl Sorts {
    pub fn new(definition: Arc<Definition>) -> Sorts {
        let grammar = &definition.grammar;
        let forms = grammar.forms.len();
        let mut accepted = vec![0; grammar.sorts.len() * forms];
        for sort in grammar.sort_ids() {
            for own in grammar.signatures_of(sort) {
                accepted[sort.index() * forms + own.form.index()] |= Shape::bit(own.place);
            }
        }
        for row in accepted.chunks_mut(forms) {
            (row[FormId::UNKNOWN.index()], row[FormId::UNBOUND.index()]) = (1, 1);
        }
        let has_binders = grammar.forms.iter().any(|form| !form.binders.is_empty());
        Sorts { definition, accepted, forms, has_binders }
    }
}

/// Counts of the addresses, names and writes that a run has made.
#[derive(Clone, Copy, Debug, Default)]
pub struct RunCounts {
    pub addresses: u64,
    pub names: u32,
    /// Updates at an address, and the addresses of the last few.
    pub writes: u64,
    pub written: [u64; 4],
}

impl RunCounts {
    /// The addresses that were updated after the first `since` writes, as far as they are known.
    pub fn written_since(&self, since: u64) -> Vec<CellId> {
        let RunCounts { writes, written, .. } = *self;
        let remembered = since.max(writes.saturating_sub(written.len() as u64))..writes;
        remembered.map(|write| CellId(written[write as usize % written.len()])).collect()
    }
}

/// A name that stands for one value in a term that is being read back.
#[derive(Clone, Copy)]
pub struct Placeholder {
    /// The name that it is spelled as.
    name: Value,
    value: Value,
}

/// By name, and by the form and the parts of the value, which an equation may have rebuilt.
pub type Placeholders = IndexMap<(Value, FormId, Vec<Value>), Placeholder, FxBuildHasher>;

/// All that is needed to make and read values.
pub struct Engine<'a, S> {
    pub sorts: &'a Sorts,
    pub grammar: &'a Grammar,
    pub literals: &'a Literals,
    pub store: S,
    pub counts: RunCounts,
    /// The number of the step being taken.
    pub step: u64,
    pub effort: u64,
    /// Substitution renames no binder. This imitates a common mistake in written traces.
    pub allows_capture: bool,
    /// Only an engine that reads a state back has these.
    pub placeholders: Option<Placeholders>,
    occurrences: occurrences::Occurrences,
}

impl<'a, S: Store> Engine<'a, S> {
    pub fn new(
        sorts: &'a Sorts,
        literals: &'a Literals,
        store: S,
        counts: RunCounts,
        step: u64,
    ) -> Self {
        let grammar = &sorts.definition.grammar;
        Engine {
            sorts,
            grammar,
            literals,
            store,
            counts,
            step,
            effort: 0,
            allows_capture: false,
            placeholders: None,
            occurrences: Default::default(),
        }
    }

    #[inline]
    pub fn spend(&mut self, effort: u64) -> Computed<()> {
        self.effort += effort;
        if self.effort > MAX_EFFORT { Err(Failure::TooMuchWork) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn cell(&self, value: Value) -> &Cell {
        self.store.cell(value.parts().1)
    }

    #[inline(always)]
    pub fn site(&self, value: Value) -> Site {
        if value.is_cell() { self.cell(value).site } else { value.own_site() }
    }

    /// The frames in a chain, or the items in a list.
    #[inline(always)]
    pub fn depth(&self, value: Value) -> u32 {
        if value.is_cell() { self.cell(value).depth } else { 0 }
    }

    pub fn arity(&self, value: Value) -> usize {
        if value.is_cell() && value.form() != FormId::MAP {
            self.grammar[value.form()].arity
        } else {
            0
        }
    }

    pub fn part(&self, value: Value, slot: usize) -> Value {
        let (mut cell, mut slot, mut left) =
            (self.cell(value), slot, self.grammar[value.form()].arity);
        while left > WIDTH && slot >= WIDTH - 1 {
            (cell, slot, left) =
                (self.cell(cell.parts[WIDTH - 1]), slot - (WIDTH - 1), left - (WIDTH - 1));
        }
        cell.parts[slot]
    }

    pub fn parts(&self, value: Value) -> Vec<Value> {
        (0..self.arity(value)).map(|slot| self.part(value, slot)).collect()
    }

    /// Whether `value` is of `sort`.
    #[inline(always)]
    pub fn is(&self, value: Value, sort: SortId) -> bool {
        match self.sorts.accepted[sort.index() * self.sorts.forms + value.form().index()]
            & value.fits()
        {
            Shape::OTHERS => self.signature_in(value, sort).is_some(),
            common => common != 0,
        }
    }

    fn has_signature(&self, value: Value, signature: &Signature) -> bool {
        let bit = Shape::bit(signature.place);
        let walk = || {
            (0..self.arity(value))
                .all(|slot| deeper(|| self.is(self.part(value, slot), signature.slots[slot])))
        };
        value.fits() & bit != 0 && (bit != Shape::OTHERS || walk())
    }

    /// The first signature of `sort` that `value` has.
    #[inline(never)]
    pub fn signature_in(&self, value: Value, sort: SortId) -> Option<SignatureId> {
        let is_held = |id: &SignatureId| self.grammar.holders[id.index()].contains(sort.index());
        let mut held = self.grammar[value.form()].signatures.iter().copied().filter(is_held);
        held.find(|&id| self.has_signature(value, &self.grammar[id]))
    }

    /// The signature by which to show `value`, where it stands for a value of `sort`.
    pub fn signature(&self, value: Value, sort: Option<SortId>) -> &'a Signature {
        let all = &self.grammar[value.form()].signatures;
        let any = || all.iter().copied().find(|&id| self.has_signature(value, &self.grammar[id]));
        let id = sort.and_then(|sort| self.signature_in(value, sort)).or_else(any);
        &self.grammar[id.unwrap_or(all[0])]
    }

    /// Builds a form, and works out its sorts from those of its parts.
    pub fn make(&mut self, form: FormId, parts: &[Value], site: Site) -> Value {
        let Some(&first) = parts.first() else { return Value::constant(form).at(site) };
        let (mut fits, mut rest) = (0, None);
        for signature in self.grammar.overloads(form) {
            if parts.iter().zip(&signature.slots).all(|(&part, &sort)| self.is(part, sort)) {
                (fits, rest) = (fits | Shape::bit(signature.place), rest.or(signature.rest));
            }
        }
        let depth = rest.map_or(0, |slot| self.depth(parts[slot]).saturating_add(1));
        let cell = Cell { parts: self.packed(parts, first), site, depth };
        Shape::new(form, fits).of(self.store.alloc(cell))
    }

    /// A form with more parts than a cell holds keeps the others in cells of their own.
    fn packed(&mut self, parts: &[Value], filler: Value) -> [Value; WIDTH] {
        let mut packed = std::array::from_fn(|slot| parts.get(slot).copied().unwrap_or(filler));
        if parts.len() > WIDTH {
            let parts = self.packed(&parts[WIDTH - 1..], filler);
            let cell = Cell { parts, site: Site::NONE, depth: 0 };
            packed[WIDTH - 1] = Shape::new(FormId::NAME, 0).of(self.store.alloc(cell));
        }
        packed
    }

    /// `value` with another part in one slot.
    pub fn with_part(&mut self, value: Value, slot: usize, part: Value) -> Value {
        let arity = self.arity(value);
        if arity <= WIDTH {
            let Cell { mut parts, site, .. } = *self.cell(value);
            parts[slot] = part;
            return self.make(value.form(), &parts[..arity], site);
        }
        let mut parts = self.parts(value);
        parts[slot] = part;
        self.make(value.form(), &parts, self.site(value))
    }

    /// The same at the end of a path of slots.
    pub fn with_part_at(&mut self, value: Value, path: &[usize], part: Value) -> Value {
        let Some((&slot, rest)) = path.split_first() else { return part };
        let inner = deeper(|| self.with_part_at(self.part(value, slot), rest, part));
        self.with_part(value, slot, inner)
    }

    /// The value of a program or a state that has been read. `leaf` gives those of its names and
    /// integers, and `site` the place of each node.
    pub fn build(
        &mut self,
        tree: &Tree,
        root: NodeId,
        leaf: &FxHashMap<NodeId, Value>,
        site: &mut dyn FnMut(NodeId) -> Site,
    ) -> Computed {
        let mut order: Vec<NodeId> = tree.walk(root).collect();
        order.sort_unstable_by_key(|id| id.0);
        let mut values = FxHashMap::<NodeId, Value>::default();
        for id in order {
            let parts: Vec<Value> = tree[id].parts.iter().map(|part| values[part]).collect();
            let value = match tree[id].node {
                Node::Form(form) => self.make(form, &parts, site(id)),
                Node::Operation(Operation::Update) => self.update(parts[0], parts[1], parts[2])?,
                Node::Address(number) => {
                    self.counts.addresses = self.counts.addresses.max(number);
                    Value::address(number)
                }
                _ => leaf.get(&id).ok_or(Failure::Undefined)?.at(site(id)),
            };
            values.insert(id, value);
        }
        Ok(values[&root])
    }

    /// Applies an operation of the notation to the values of its parts.
    pub fn operate(&mut self, operation: Operation, parts: &[Value]) -> Computed {
        match (operation, parts) {
            (Operation::Update, &[map, key, value]) => self.update(map, key, value),
            (Operation::Lookup | Operation::Item, &[map, key]) => self.lookup(map, key),
            (Operation::Remove, &[map, key]) => self.remove(map, key),
            (Operation::Index(sort), &[list, index]) => self.index(sort, list, index),
            (Operation::Append(sort), &[front, back]) => self.append(sort, front, back),
            (Operation::Length, &[list]) => {
                Value::int(self.depth(list).into()).ok_or(Failure::TooLarge)
            }
            (Operation::Compute(op), &[left, right]) => self.compute(op, left, right),
            (Operation::Operate, &[left, operator, right]) => {
                self.compute(self.sign(operator).ok_or(Failure::Undefined)?, left, right)
            }
            (Operation::Free, &[term, map]) => self.first_free(term, map),
            (Operation::Placeholder, &[name, value]) => self.placeholder(name, value),
            (Operation::Negate, &[only]) => self.negate(only),
            (Operation::Not, &[only]) => {
                only.as_truth().map(|truth| Value::truth(!truth)).ok_or(Failure::Undefined)
            }
            (Operation::Substitute, &[term, replacement, name]) => {
                self.record_binding(name, replacement);
                self.substitute(term, replacement, name)
            }
            (Operation::SubstituteAll, &[term, replacements]) => {
                self.substitute_all(term, replacements)
            }
            (Operation::WithItem, &[family, index, item]) => self.with_item(family, index, item),
            (Operation::LastIndex, &[family]) => self.last_index(family),
            (Operation::Plug(sort), &[context, inner]) => self.plug(sort, context, inner),
            (Operation::Narrow(sort), &[only]) if self.is(only, sort) => Ok(only),
            _ => Err(Failure::Undefined),
        }
    }
}

/// The value of a name, an integer, a boolean or a form with no parts.
pub fn leaf(literals: &mut Literals, node: &Node) -> Option<Value> {
    Some(match node {
        Node::Name(name) => Value::name(literals.symbols.intern(name)),
        Node::Integer(number) => literals.value(&Constant::Int(number.clone())),
        Node::Boolean(truth) => Value::truth(*truth),
        _ => return None,
    })
}

/// The values of all the leaves under `root`.
pub fn leaves(literals: &mut Literals, tree: &Tree, root: NodeId) -> FxHashMap<NodeId, Value> {
    tree.walk(root).filter_map(|id| Some((id, leaf(literals, &tree[id].node)?))).collect()
}
