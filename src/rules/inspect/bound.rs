//! The values that a name has had, from the cells that bind it.
//!
//! A cell does not say which form it is, so some that only look like bindings are counted too.

use rustc_hash::FxHashSet;

use super::View;
use super::scoping::{holds_variables, is_store_of};
use super::variables::is_map;
use crate::machine::{BoundValues, Datum, Inquiry};
use crate::rules::engine::layout::is_heap;
use crate::rules::engine::values::{Cell, Memory, Site, Store, Word};
use crate::rules::syntax::grammar::{FormId, Grammar, SortId};
use crate::runtime::Value;

/// The slots of a name and of its value in a form of a list of bindings, and the value's sort.
type BindingSlots = (usize, usize, SortId);

/// Adds those of the lists of `sort`. The items of an outer list are searched too.
fn binding_slots(
    grammar: &Grammar,
    (sort, is_outer): (SortId, bool),
    seen: &mut FxHashSet<(SortId, bool)>,
    found: &mut Vec<BindingSlots>,
) {
    if !seen.insert((sort, is_outer)) {
        return;
    }
    for own in grammar.signatures_of(sort).filter(|own| own.form != FormId::MAP) {
        let slots: Vec<usize> = (0..own.slots.len()).filter(|&at| Some(at) != own.rest).collect();
        match slots[..] {
            [key, value, ..] if grammar.has_form(own.slots[key], FormId::NAME) => {
                found.push((key, value, own.slots[value]));
            }
            [item] if is_outer => binding_slots(grammar, (own.slots[item], false), seen, found),
            _ => {}
        }
        if let Some(rest) = own.rest {
            binding_slots(grammar, (own.slots[rest], is_outer), seen, found);
        }
    }
}

/// Whether a cell is an entry of a map, or the record of a substitution.
fn is_entry(cell: &Cell) -> bool {
    cell.site == Site::NONE && is_map(cell.parts[2]) && is_map(cell.parts[3])
}

impl<S: Store> View<'_, S> {
    /// It gives nothing if some value is neither a constant nor a pair: only the state in which
    /// such a value is in scope can evaluate it.
    pub fn bound_values(
        &self,
        inquiry: Inquiry,
        heap: &Memory,
        is_search: bool,
        pairs: usize,
    ) -> Option<BoundValues> {
        let Some(name) = self.name(inquiry.name) else { return Some(BoundValues::default()) };
        let (model, grammar) = (self.model, self.engine.grammar);
        let parts = || model.layout.all_of_run(model.definition(), is_search);
        let (mut slots, mut seen) = (Vec::new(), FxHashSet::default());
        for part in parts().filter(|part| holds_variables(grammar, part)) {
            binding_slots(grammar, (part.sort, true), &mut seen, &mut slots);
        }
        let is_dated = slots.is_empty() && !model.code.substitutes;
        // An update copies the entries on its path, and these keep the steps that made them.
        let is_new = |cell: &Cell| match inquiry.since.filter(|_| is_dated) {
            Some(start) => (cell.depth.wrapping_sub(start.counters.steps as u32) as i32) > 0,
            None => true,
        };
        // A new binding may lead to an old location, and an old one to a new value.
        let has_store = parts().any(|store| {
            is_heap(grammar, store.sort) || parts().any(|other| is_store_of(grammar, store, other))
        });
        let mut values = Vec::new();
        for cell in heap.cells_from(if has_store { 0 } else { inquiry.first_cell() }) {
            if cell.parts[0].plain() == name && is_entry(cell) && (has_store || is_new(cell)) {
                values.push(cell.parts[1]);
            }
            let binds = |&&(key, value, sort): &&BindingSlots| {
                cell.parts[key].plain() == name && self.engine.is(cell.parts[value], sort)
            };
            values.extend(slots.iter().filter(binds).map(|&(_, value, _)| cell.parts[value]));
        }
        if has_store {
            let locations: FxHashSet<Value> = values.iter().map(|own| own.plain()).collect();
            if locations.iter().any(|own| !own.is_immediate()) {
                return None;
            }
            values.retain(|own| own.as_address().is_none());
            let entries = |first| heap.cells_from(first).iter().filter(|cell| is_entry(cell));
            let stored = entries(0).filter(|cell| locations.contains(&cell.parts[0]));
            // The binding that led to an assignment may have been collected before the slice.
            let since = inquiry.since.filter(|_| inquiry.is_assigned);
            let assigned = since.into_iter().flat_map(|start| {
                let is_old = move |key: Value| match key.as_address() {
                    Some(address) => address <= start.counters.allocations,
                    None => key.as_name().is_none(),
                };
                entries(start.cell).filter(move |cell| is_new(cell) && is_old(cell.parts[0]))
            });
            values.extend(stored.chain(assigned).map(|cell| cell.parts[1]));
        }
        let mut found = BoundValues { is_dated: is_dated && !has_store, ..BoundValues::default() };
        for value in values {
            let integer = value.plain().as_int().filter(|_| value.form() == FormId::INTEGER);
            found.add(integer, || self.evaluated(value, &mut { pairs }))?;
            if matches!(found.others.last(), Some(Datum::Opaque)) {
                return None;
            }
        }
        Some(found)
    }
}
