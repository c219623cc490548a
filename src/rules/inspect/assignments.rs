//! Which variable a step assigns to, where names stand for addresses in a store.
//!
//! The step that writes often has no environment: `⟨set(a, κ), v, σ⟩` has only the address. That
//! address is the variable's if the step comes from an assignment to it in the program, or if an
//! environment in the state still binds it there.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::View;
use super::scoping::{has_environment, is_store, scoping};
use crate::machine::{Datum, Instance, Scopes, Scoping, Stored, WHOLE_BYTES};
use crate::rules::engine::State;
use crate::rules::engine::code::MAX_CALLS;
use crate::rules::engine::layout::is_heap;
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::print::Style;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId, Operation};
use crate::rules::syntax::{Clause, Definition};
use crate::runtime::{CodeAddr, Value};

/// A watch looks for its variable at every step that stores, so it looks at only this many cells.
const NEAREST_CELLS: usize = 200;

/// The slots of forms whose name a rule uses for its address, as `x := M` does in `set(ρ(x), κ)`.
fn address_slots(definition: &Definition, clause: &Clause) -> Vec<(FormId, usize)> {
    let Definition { tree, grammar, .. } = definition;
    let conditions = clause.conditions.iter().flat_map(|condition| condition.sides().1);
    let nodes: Vec<_> = conditions.chain([clause.result]).flat_map(|id| tree.walk(id)).collect();
    let is_key = |operation: Operation, id: NodeId, key: NodeId| {
        tree[id].node == Node::Operation(operation) && tree.is_same(tree[id].parts[1], key)
    };
    let is_read = |address| nodes.iter().any(|&id| is_key(Operation::Lookup, id, address));
    let is_written = |address| nodes.iter().any(|&id| is_key(Operation::Update, id, address));
    let finds_address = |id: NodeId, name: NodeId| match tree[id].node {
        Node::Call(function) => {
            grammar.has_form(grammar[function].result, FormId::ADDRESS)
                && tree[id].parts.iter().any(|&part| tree.is_same(part, name))
        }
        _ => is_key(Operation::Lookup, id, name),
    };
    let is_target = |slot: NodeId| match tree[slot].node {
        // An address has been substituted for the name.
        Node::Meta(_, Some(sort)) if grammar.has_form(sort, FormId::ADDRESS) => is_written(slot),
        Node::Meta(..) => {
            nodes.iter().any(|&id| finds_address(id, slot) && (is_written(id) || !is_read(id)))
        }
        _ => false,
    };
    let target = |id: NodeId| {
        Some((tree[id].node.form()?, tree[id].parts.iter().position(|&part| is_target(part))?))
    };
    tree.walk(clause.left).filter_map(target).collect()
}

impl<S: Store> View<'_, S> {
    fn assignment_sites(&self, name: Value) -> Vec<CodeAddr> {
        let (definition, engine) = (self.model.definition(), &self.engine);
        let rules = definition.rules.iter();
        let slots: Vec<_> =
            rules.flat_map(|rule| address_slots(definition, &rule.clause)).collect();
        let (mut pending, mut seen, mut sites) = (vec![self.state], FxHashSet::default(), vec![]);
        while let Some(value) = pending.pop().filter(|_| !slots.is_empty()) {
            if value.is_cell() && seen.insert(value) {
                let names = |&(form, slot): &(FormId, usize)| {
                    form == value.form() && engine.part(value, slot).plain() == name
                };
                if engine.site(value) != Site::NONE && slots.iter().any(names) {
                    sites.push(engine.site(value).code());
                }
                pending.extend(engine.cell(value).parts);
            }
        }
        sites
    }

    /// Whether a live environment binds `name` to `address`. The nearest are looked at first.
    fn is_bound_to(&mut self, name: Value, address: Value) -> bool {
        let grammar = self.engine.grammar;
        let roots = self.parts().iter().filter(|part| !is_heap(grammar, part.sort));
        let mut found: IndexSet<Value, FxBuildHasher> =
            roots.map(|part| self.value_of(part)).collect();
        for next in 0..NEAREST_CELLS {
            let Some(&value) = found.get_index(next) else { break };
            if value.is_cell() {
                let parts = self.engine.cell(value).parts;
                if parts[0].plain() == name && parts[1].plain() == address {
                    return true;
                }
                let leads_on = |part: &Value| part.is_cell() || part.as_address().is_some();
                found.extend(parts.into_iter().filter(leads_on));
            } else {
                found.extend(self.stored(value));
            }
        }
        false
    }

    /// The state's stores.
    fn stores(&self) -> Vec<Value> {
        let stores = self.parts().iter().filter(|part| is_store(self.model, part));
        stores.map(|part| self.value_of(part)).collect()
    }

    /// The keys and values of the entries that this view has made or moved in its stores. Maps
    /// share what an update leaves alone, so only the view's own cells are looked at.
    fn new_entries(&self) -> Vec<[Value; 2]> {
        let (mut pending, mut entries) = (self.stores(), Vec::new());
        while let Some(map) = pending.pop() {
            if map.is_cell() && !self.is_lasting(map) {
                let [key, value, below @ ..] = self.engine.cell(map).parts;
                entries.push([key, value]);
                pending.extend(below);
            }
        }
        entries
    }

    fn next_assignment(&mut self, name: Value, is_named_by_site: bool) -> Option<Stored> {
        let (before, stores) = (self.state, Some(self.stores()).filter(|all| !all.is_empty())?);
        self.advance(1, MAX_CALLS);
        let entries = self.new_entries();
        self.set_state(before);
        let is_assigned = |&[location, new]: &[Value; 2]| {
            let old = stores.iter().find_map(|&store| self.engine.lookup(store, location).ok());
            if old.is_none_or(|old| old == new || self.engine.equal(old, new) == Ok(true)) {
                return false;
            }
            let is_own = match self.binding(name) {
                Some((bound, ..)) => bound.plain() == location,
                None => is_named_by_site,
            };
            is_own || (has_environment(self.model) && self.is_bound_to(name, location))
        };
        let [_, value] = entries.into_iter().find(is_assigned)?;
        let constant = match self.evaluated(value, &mut 0) {
            Datum::Atom(constant) => Some(constant),
            _ => None,
        };
        Some(Stored { doc: self.engine.doc(value, None, Style::whole(WHOLE_BYTES)), constant })
    }
}

impl Scopes for Instance<State> {
    fn scoping(&self) -> Scoping {
        scoping(&self.code.model)
    }

    fn assignment_sites(&self, name: &str) -> Vec<CodeAddr> {
        let view = self.machine.view(&self.code, &self.heap);
        view.name(name).map(|name| view.assignment_sites(name)).unwrap_or_default()
    }

    fn next_assignment(&self, name: &str, sites: &[CodeAddr]) -> Option<Stored> {
        let mut view = self.machine.view(&self.code, &self.heap);
        view.next_assignment(view.name(name)?, sites.contains(&self.site()))
    }
}
