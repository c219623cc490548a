//! What follows from the alternatives: which sorts include which, and which are lists and contexts.

use super::{Binder, Class, FormId, Grammar, List, Signature, SortId, Symbol};
use crate::rules::syntax::lexer::{is_closing, is_opening};

impl Grammar {
    pub(super) fn relate(&mut self) {
        self.holders = vec![self.no_sorts(); self.signatures.len()];
        for (index, sort) in self.sorts.iter().enumerate() {
            sort.signatures.iter().for_each(|it| self.holders[it.index()].insert(index));
        }
        let (within, overlapping) = (
            self.fixed_point(Class::intersect_with, true),
            self.fixed_point(Class::union_with, false),
        );
        for ((sort, within), overlapping) in self.sorts.iter_mut().zip(within).zip(overlapping) {
            sort.overlapping = &within | &overlapping;
            sort.supersorts = within;
        }
        self.sort_ids().for_each(|sort| self.find_list(sort));
        self.find_contexts();
        self.find_binders();
    }

    /// The relation in which a sort's signatures, `all` of them or else some, each have a related one in the
    /// other sort. Inclusion is the greatest such relation, and overlap the least.
    fn fixed_point(&self, combine: fn(&mut Class, &Class), all: bool) -> Vec<Class> {
        let mut everything = self.no_sorts();
        everything.insert_range(..);
        let mut related =
            vec![if all { everything.clone() } else { self.no_sorts() }; self.sorts.len()];
        let mut order: Vec<SortId> = self.sort_ids().collect();
        loop {
            let mut changed = false;
            for &sort in &order {
                let mut found = if all { everything.clone() } else { self.no_sorts() };
                for own in self.signatures_of(sort) {
                    let mut holders = self.no_sorts();
                    for &other in &self[own.form].signatures {
                        if own
                            .slots
                            .iter()
                            .zip(&self[other].slots)
                            .all(|(a, b)| related[a.index()].contains(b.index()))
                        {
                            holders.union_with(&self.holders[other.index()]);
                        }
                    }
                    combine(&mut found, &holders);
                }
                changed |=
                    std::mem::replace(&mut related[sort.index()], found) != related[sort.index()];
            }
            if !changed {
                return related;
            }
            order.reverse();
        }
    }

    fn is_same(&self, sort: SortId, other: SortId) -> bool {
        self.is_within(sort, other) && self.is_within(other, sort)
    }

    fn find_list(&mut self, sort: SortId) {
        let ids = || self[sort].signatures.iter().copied();
        let is_sign = |symbol: Symbol| match symbol {
            Symbol::Literal(it) => !is_opening(&self[it]) && !is_closing(&self[it]),
            Symbol::Slot => false,
        };
        let plain = || {
            let empty =
                ids().map(|it| self[it].form).find(|&it| it.is_written() && self[it].arity == 0)?;
            let cons = ids().find(|&it| matches!(self[self[it].form].symbols[..], [Symbol::Slot, sign, Symbol::Slot] if is_sign(sign)))?;
            let is_rest = |slot: usize| self.is_same(self[cons].slots[slot], sort);
            let rest = (0..2)
                .find(|&slot| is_rest(slot) && !is_rest(1 - slot))
                .or(is_rest(1).then_some(1))?;
            (self[sort].signatures.len() == 2).then_some(List { empty, cons, item: 1 - rest, rest })
        };
        let lisp = || {
            let cons = ids().find(|&it| {
                self[it].form == FormId::PAIR && self.is_same(self[it].slots[1], sort)
            })?;
            self.has_form(sort, FormId::NIL).then_some(List {
                empty: FormId::NIL,
                cons,
                item: 0,
                rest: 1,
            })
        };
        if let Some(list) = plain().or_else(lisp) {
            self.signatures[list.cons.index()].rest = Some(list.rest);
            self.sorts[sort.index()].list = Some(list);
        }
    }

    /// Takes a sort such as `mt | ar(N, ρ, κ) | fn(v, κ)` as a chain of frames.
    pub fn chain(&mut self, sort: SortId) {
        for id in self[sort].signatures.clone() {
            let rest = self[id].slots.iter().rposition(|&slot| self.is_same(slot, sort));
            if self[id].rest.is_none() && self[id].form != FormId::MAP {
                self.signatures[id.index()].rest = rest;
            }
        }
    }

    fn find_contexts(&mut self) {
        for sort in self.sort_ids() {
            self.sorts[sort.index()].is_context =
                self.has_form(sort, FormId::HOLE) && !self[sort].anonymous;
        }
        // The parts of an alternative are numbered after the parts within them.
        for sort in self.sort_ids().filter(|&it| self[it].anonymous).collect::<Vec<_>>() {
            let holds_one = self.signatures_of(sort).any(|it| self.hole_slot(it).is_some());
            self.sorts[sort.index()].is_context = holds_one;
        }
    }

    /// `x.` before a part binds in it.
    fn find_binders(&mut self) {
        let Some(dot) = self.terminal(".").map(Symbol::Literal) else { return };
        for form in self.form_ids().filter(|&it| it != FormId::PAIR) {
            let symbols = &self[form].symbols;
            let slot_at =
                |at: usize| symbols[..at].iter().filter(|&&it| it == Symbol::Slot).count();
            let binds = |at: usize| {
                let is_name = |it: &Signature| {
                    it.rest.is_none() && self.is_within(it.slots[slot_at(at)], SortId::NAME)
                };
                symbols[at..].starts_with(&[Symbol::Slot, dot, Symbol::Slot])
                    && self[form].signatures.iter().any(|&it| is_name(&self[it]))
            };
            let binder = |at: usize| {
                let body = (at + 2..).step_by(2).find(|&next| !binds(next)).unwrap_or(at);
                Binder { name: slot_at(at), scope: vec![slot_at(body)] }
            };
            self.forms[form.index()].binders =
                (0..symbols.len()).filter(|&at| binds(at)).map(binder).collect();
        }
    }
}
