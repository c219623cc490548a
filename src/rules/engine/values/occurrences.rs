//! Which names are free in a term, kept for the cells of large terms so that substitution can pass
//! over a part that lacks its variable.

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Computed, Engine, Memory, Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;
use crate::text::deeper;

/// With more free names than this, lists of them would take more room than the term.
const MAX_NAMES: usize = 32;

/// A term's free names, or `None` if it or a part of it has many.
pub type FewNames = Option<Rc<[Value]>>;

/// By cell. No cell moves until the heap is collected.
pub type Occurrences = FxHashMap<Value, FewNames>;

thread_local! {
    /// What the last run on this thread found out, with the epoch of its heap.
    static KEPT: Cell<((u64, u64), Occurrences)> = Cell::default();
}

impl Engine<'_, &mut Memory> {
    /// Does `work` with what the runs before it found out. A run is often only a few steps long.
    pub fn with_known_occurrences<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if !self.sorts.has_binders {
            return work(self);
        }
        let (epoch, known) = KEPT.take();
        if epoch == self.store.epoch() {
            self.occurrences = known;
        }
        let result = work(self);
        KEPT.set((self.store.epoch(), std::mem::take(&mut self.occurrences)));
        result
    }
}

impl<S: Store> Engine<'_, S> {
    pub(super) fn few_free_names(&mut self, term: Value) -> Computed<FewNames> {
        if !term.is_cell() {
            return Ok(Some(term.as_name().map(|_| term.plain()).into_iter().collect()));
        }
        if let Some(known) = self.occurrences.get(&term) {
            return Ok(known.clone());
        }
        self.spend(1)?;
        let (mut names, mut is_few) = (Vec::new(), term.form() != FormId::MAP);
        for slot in 0..self.arity(term) {
            if self.is_binder(term, slot) || self.is_label(term, slot) {
                continue;
            }
            let part = self.anonymous_part(term, slot);
            if !part.is_cell() && part.as_name().is_none() {
                continue;
            }
            let own = deeper(|| self.few_free_names(part))?;
            is_few &= own.is_some();
            for &name in own.as_deref().unwrap_or_default() {
                if !names.contains(&name) && self.bound_in(term, slot).all(|own| own != name) {
                    names.push(name);
                }
            }
        }
        let names: FewNames = (is_few && names.len() <= MAX_NAMES).then(|| names.into());
        self.occurrences.insert(term, names.clone());
        Ok(names)
    }
}
