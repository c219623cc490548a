//! The names that a value binds: one in a slot, or several in a pattern.

use super::{Engine, Store, Word};
use crate::rules::syntax::grammar::{Binder, SortId};
use crate::runtime::Value;
use crate::text::deeper;

impl<'a, S: Store> Engine<'a, S> {
    /// The binders of `value` that have its part `slot` in their scope.
    fn binders_of(
        &self,
        value: Value,
        slot: usize,
    ) -> impl Iterator<Item = &'a Binder> + use<'a, S> {
        let binders = self.grammar[value.form()].binders.iter();
        binders.filter(move |binder| binder.scope.contains(&slot))
    }

    /// The names that `value` binds in its part `slot`.
    pub fn bound_in(&self, value: Value, slot: usize) -> impl Iterator<Item = Value> {
        self.binders_of(value, slot).flat_map(move |binder| {
            let part = self.part(value, binder.name);
            let several =
                if part.is_cell() { self.pattern_names(part, binder) } else { Vec::new() };
            part.as_name().map(|_| part).into_iter().chain(several).map(Word::plain)
        })
    }

    /// Whether the part `slot` of `value` is a name that it binds.
    pub fn is_binder(&self, value: Value, slot: usize) -> bool {
        self.grammar[value.form()].binders.iter().any(|binder| binder.name == slot)
            && self.part(value, slot).as_name().is_some()
    }

    /// Whether the part `slot` of `value` is a label, and so no variable.
    pub fn is_label(&self, value: Value, slot: usize) -> bool {
        self.grammar[value.form()].labels.contains(&slot)
    }

    /// The binder whose pattern is the part `slot` of `value`.
    pub(super) fn pattern_binder(&self, value: Value, slot: usize) -> Option<&'a Binder> {
        let mut binders = self.grammar[value.form()].binders.iter();
        binders.find(|binder| binder.name == slot && self.part(value, slot).is_cell())
    }

    /// The slots of a part of a pattern that are or hold bound names, each with its sort.
    fn pattern_slots(&self, part: Value, sort: SortId, binder: &Binder) -> Vec<(usize, SortId)> {
        let slots = self.signature(part, Some(sort)).slots.iter().copied().take(self.arity(part));
        let is_item = self.grammar[sort].sequence == self.grammar[binder.sort].sequence;
        // Of `f₁(x₁) = e₁, …`, a `binder` line may name `f₁` and not `x₁`.
        let is_named = |slot: usize| {
            !is_item
                || slot + 1 == self.arity(part)
                || binder.item_slot.is_none_or(|own| own == slot)
        };
        let is_bound = |&(slot, sort): &(usize, SortId)| {
            binder.pattern_sorts.contains(sort.index()) && is_named(slot)
        };
        slots.enumerate().filter(is_bound).collect()
    }

    /// Calls `visit` with each name that `pattern` binds, and the slots on the way to it.
    pub fn visit_bound(
        &self,
        pattern: Value,
        binder: &Binder,
        mut visit: impl FnMut(&[usize], Value),
    ) {
        let (mut path, mut pending) = (Vec::new(), vec![(pattern, binder.sort, 0, None)]);
        while let Some((part, sort, depth, slot)) = pending.pop() {
            path.truncate(depth);
            path.extend(slot);
            if part.as_name().is_some() {
                visit(&path, part);
            }
            for (slot, sort) in self.pattern_slots(part, sort, binder).into_iter().rev() {
                pending.push((self.part(part, slot), sort, path.len(), Some(slot)));
            }
        }
    }

    pub fn pattern_names(&self, pattern: Value, binder: &Binder) -> Vec<Value> {
        let mut names = Vec::new();
        self.visit_bound(pattern, binder, |_, name| names.push(name));
        names
    }

    /// A pattern of `sort` with other names in place of those that it binds, first to last.
    pub(super) fn rebind(
        &mut self,
        pattern: Value,
        sort: SortId,
        binder: &Binder,
        rename: &mut dyn FnMut(Value) -> Value,
    ) -> Value {
        if !pattern.is_cell() {
            return if pattern.as_name().is_some() { rename(pattern) } else { pattern };
        }
        let slots = self.pattern_slots(pattern, sort, binder);
        if slots.is_empty() {
            return pattern;
        }
        let mut parts = self.parts(pattern);
        for (slot, sort) in slots {
            parts[slot] = deeper(|| self.rebind(parts[slot], sort, binder, rename));
        }
        self.effort += 1;
        self.make(pattern.form(), &parts, self.site(pattern))
    }

    /// The part `slot` of `value`. In a pattern, the bound names become one that no text can spell,
    /// so that the terms among them can be treated like any others.
    pub(super) fn anonymous_part(&mut self, value: Value, slot: usize) -> Value {
        let part = self.part(value, slot);
        match self.pattern_binder(value, slot) {
            Some(binder) => {
                self.rebind(part, binder.sort, binder, &mut |_| Value::variant(0, u32::MAX))
            }
            None => part,
        }
    }
}
