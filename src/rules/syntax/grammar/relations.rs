//! What follows from the alternatives: inclusion and overlap of sorts, lists and contexts.

use super::{Class, FormId, Grammar, List, SortId, Symbol};
use crate::rules::syntax::lexer::{is_closing, is_opening};

impl Grammar {
    pub(super) fn relate(&mut self) {
        self.holders = vec![self.no_sorts(); self.signatures.len()];
        for (index, sort) in self.sorts.iter().enumerate() {
            sort.signatures.iter().for_each(|id| self.holders[id.index()].insert(index));
        }
        let within = self.fixed_point(Class::intersect_with, self.all_sorts());
        let overlapping = self.fixed_point(Class::union_with, self.no_sorts());
        for ((sort, within), overlapping) in self.sorts.iter_mut().zip(within).zip(overlapping) {
            sort.overlapping = &within | &overlapping;
            sort.supersorts = within;
        }
        for sort in self.sort_ids() {
            if self[sort].sequence.is_none() {
                self.find_list(sort);
            }
        }
        self.find_contexts();
        self.infer_binders();
    }

    /// Relates two sorts if all (`intersect_with`) or some (`union_with`) signatures of the first
    /// have a related one in the second. Inclusion is the greatest fixed point, overlap the least.
    fn fixed_point(&self, combine: fn(&mut Class, &Class), initial: Class) -> Vec<Class> {
        let mut related = vec![initial.clone(); self.sorts.len()];
        let mut order: Vec<SortId> = self.sort_ids().collect();
        loop {
            let mut changed = false;
            for &sort in &order {
                let mut found = initial.clone();
                for own in self.signatures_of(sort) {
                    let mut holders = self.no_sorts();
                    for &other in &self[own.form].signatures {
                        let mut slots = own.slots.iter().zip(&self[other].slots);
                        if slots.all(|(a, b)| related[a.index()].contains(b.index())) {
                            holders.union_with(&self.holders[other.index()]);
                        }
                    }
                    combine(&mut found, &holders);
                }
                changed |= related[sort.index()] != found;
                related[sort.index()] = found;
            }
            if !changed {
                return related;
            }
            order.reverse();
        }
    }

    fn find_list(&mut self, sort: SortId) {
        let ids = || self[sort].signatures.iter().copied();
        let is_sign = |symbol: Symbol| match symbol {
            Symbol::Literal(sign) => !is_opening(&self[sign]) && !is_closing(&self[sign]),
            Symbol::Slot => false,
        };
        let plain = || {
            let is_empty = |&form: &FormId| form.is_written() && self[form].arity == 0;
            let empty = ids().map(|id| self[id].form).find(is_empty)?;
            let cons = ids().find(|&id| match self[self[id].form].symbols[..] {
                [Symbol::Slot, sign, Symbol::Slot] => is_sign(sign),
                _ => false,
            })?;
            let is_rest = |slot: usize| self.is_equivalent(self[cons].slots[slot], sort);
            let rest = (0..2).rfind(|&slot| is_rest(slot))?;
            (self[sort].signatures.len() == 2).then_some(List { empty, cons, item: 1 - rest, rest })
        };
        let lisp = || {
            let cons = ids().find(|&id| {
                self[id].form == FormId::PAIR && self.is_equivalent(self[id].slots[1], sort)
            })?;
            let list = List { empty: FormId::NIL, cons, item: 0, rest: 1 };
            self.has_form(sort, FormId::NIL).then_some(list)
        };
        if let Some(list) = plain().or_else(lisp) {
            self.signatures[list.cons.index()].rest = Some(list.rest);
            self.sorts[sort.index()].list = Some(list);
        }
    }

    /// Takes a sort such as `mt | ar(N, ρ, κ) | fn(v, κ)` as a chain of frames.
    pub fn chain(&mut self, sort: SortId) {
        for id in self[sort].signatures.clone() {
            let rest = self[id].slots.iter().rposition(|&slot| self.is_equivalent(slot, sort));
            if self[id].rest.is_none() && self[id].form != FormId::MAP {
                self.signatures[id.index()].rest = rest;
            }
        }
    }

    /// The sorts that have a value of finite size.
    pub fn finite_sorts(&self) -> Class {
        let mut finite = self.no_sorts();
        loop {
            let before = finite.count_ones(..);
            for (signature, holders) in self.signatures.iter().zip(&self.holders) {
                if signature.slots.iter().all(|slot| finite.contains(slot.index())) {
                    finite.union_with(holders);
                }
            }
            if finite.count_ones(..) == before {
                return finite;
            }
        }
    }

    fn find_contexts(&mut self) {
        for sort in self.sort_ids() {
            self.sorts[sort.index()].is_context =
                self.has_form(sort, FormId::HOLE) || self[sort].is_frame;
        }
        // The parts of an alternative are numbered after the parts within them.
        for sort in self.sort_ids().filter(|&sort| self[sort].anonymous).collect::<Vec<_>>() {
            let holds_one =
                self.signatures_of(sort).any(|signature| self.hole_slot(signature).is_some());
            self.sorts[sort.index()].is_context |= holds_one;
        }
    }
}
