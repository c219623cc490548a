//! Lists, whichever form they are made of and whichever end is their top.

use super::{Cell, Computed, Engine, Failure, Store, Word};
use crate::rules::syntax::grammar::{FormId, List, SortId};
use crate::runtime::Value;

impl<S: Store> Engine<'_, S> {
    fn list(&self, sort: SortId) -> Computed<List> {
        self.grammar[sort].list.ok_or(Failure::Undefined)
    }

    /// The cells of a list from the top, and then what it ends in.
    pub fn spine(&self, list: List, value: Value) -> impl Iterator<Item = Value> {
        let cons = self.grammar[list.cons].form;
        std::iter::successors(Some(value), move |&cell| {
            (cell.form() == cons).then(|| self.cell(cell).parts[list.rest])
        })
    }

    pub fn index(&mut self, sort: SortId, value: Value, index: Value) -> Computed {
        let list = self.list(sort)?;
        let index = index.plain().as_int().ok_or(Failure::Undefined)?;
        let index = usize::try_from(index).map_err(|_| Failure::Undefined)?;
        let found = self
            .spine(list, value)
            .nth(index)
            .filter(|cell| cell.form() == self.grammar[list.cons].form);
        self.spend(index.min(self.depth(value) as usize) as u64 / 8)?;
        found.map(|cell| self.cell(cell).parts[list.item]).ok_or(Failure::Undefined)
    }

    /// `front` and then `back`, as they are written.
    pub fn append(&mut self, sort: SortId, front: Value, back: Value) -> Computed {
        let list = self.list(sort)?;
        let [top, bottom] = list.top_and_bottom([front, back]);
        self.spend(self.depth(top).into())?;
        let mut cells: Vec<Value> = self.spine(list, top).collect();
        cells.pop().filter(|end| end.form() == list.empty).ok_or(Failure::Undefined)?;
        Ok(cells.into_iter().rfold(bottom, |rest, cell| self.with_rest(cell, list.rest, rest)))
    }

    /// A list's cell with another rest. Its sorts stay if the new rest has the old one's shape.
    fn with_rest(&mut self, value: Value, slot: usize, rest: Value) -> Value {
        let mut cell = *self.cell(value);
        let old = std::mem::replace(&mut cell.parts[slot], rest);
        match (value.whole_shape(), rest.whole_shape()) {
            (Some(shape), new @ Some(_)) if new == old.whole_shape() && cell.depth > 0 => shape
                .of(self.store.alloc(Cell { depth: self.depth(rest).saturating_add(1), ..cell })),
            _ => self.with_part(value, slot, rest),
        }
    }

    /// Whether a map has the key, or a list the item.
    pub fn holds(&mut self, within: Value, key: Value) -> Computed<bool> {
        if within.form() == FormId::MAP {
            return Ok(self.find(within, key)?.is_some());
        }
        let mut cell = within;
        while let Some(rest) =
            (self.arity(cell) == 2).then(|| self.signature(cell, None).rest).flatten()
        {
            if self.spend(1).and_then(|()| self.equal(self.part(cell, 1 - rest), key))? {
                return Ok(true);
            }
            cell = self.part(cell, rest);
        }
        Ok(false)
    }
}
