//! The items of a family of metavariables, such as `e₁, …, eₙ`, as a map from their indices.

use super::{Computed, Engine, Failure, Store};
use crate::runtime::Value;

/// An item takes a path of cells, and a run may have any length.
const EFFORT_PER_ITEM: u64 = 8;

impl<S: Store> Engine<'_, S> {
    /// `family` with `item` at `index`. It must have that item there already, or none.
    pub(super) fn with_item(&mut self, family: Value, index: Value, item: Value) -> Computed {
        self.spend(EFFORT_PER_ITEM)?;
        match self.lookup_atom(family, index) {
            Some(old) => self.equal(old, item)?.then_some(family).ok_or(Failure::Undefined),
            None => self.with_entry(family, index, item),
        }
    }

    /// The items with their indices, from the lowest.
    pub fn items(&self, family: Value) -> Vec<(i64, Value)> {
        let items = self.entries(family).filter_map(|own| Some((own.key.as_int()?, own.value)));
        let mut items: Vec<_> = items.collect();
        items.sort_unstable_by_key(|&(index, _)| index);
        items
    }

    /// The highest index, which is 0 if there is no item.
    pub(super) fn last_index(&mut self, family: Value) -> Computed {
        let items = self.items(family);
        self.spend(items.len() as u64)?;
        Value::int(items.last().map_or(0, |&(index, _)| index)).ok_or(Failure::TooLarge)
    }
}
