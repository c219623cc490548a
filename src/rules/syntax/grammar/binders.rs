//! Which names a form binds, and where.

use super::SequenceId;
use super::{Binder, Class, FormId, Grammar, Signature, SortId, Symbol, count_slots, sorts_in};
use crate::rules::syntax::lexer::is_closing;

/// A form that starts with one of these binds the names before its dot.
const BINDING_SIGNS: [&str; 8] = ["λ", "Λ", "μ", "ν", "Π", "Σ", "∀", "∃"];

/// What follows one of these says something about a name, and is not bound.
const ANNOTATION_SIGNS: [&str; 7] = [":", "::", "<:", "≤", "∈", "^", "="];

impl Grammar {
    pub fn holds_names(&self, sort: SortId) -> bool {
        sorts_in(&self.reachable(sort)).any(|part| self.has_form(part, FormId::NAME))
    }

    /// Whether the form binds the names of its slot `name` in its slot `scope`.
    pub fn binds(&self, form: FormId, name: usize, scope: usize) -> bool {
        let mut binders = self[form].binders.iter();
        binders.any(|binder| binder.name == name && binder.scope.contains(&scope))
    }

    fn is_one_of(&self, symbol: Symbol, signs: &[&str]) -> bool {
        matches!(symbol, Symbol::Literal(sign) if signs.contains(&&*self[sign]))
    }

    /// Finds the binders that need no `binder` line.
    pub(super) fn infer_binders(&mut self) {
        for form in self.form_ids().filter(|&form| form.is_written() && form != FormId::PAIR) {
            let mut binders = self.binders_after_sign(form);
            for binder in self.binders_before_dots(form) {
                let is_annotation = |own: &Binder| own.scope == binder.scope;
                if !binders.iter().any(is_annotation) || !self.starts_with_binding_sign(form) {
                    binders.push(binder);
                }
            }
            self.forms[form.index()].binders = binders;
        }
    }

    fn starts_with_binding_sign(&self, form: FormId) -> bool {
        self[form].symbols.first().is_some_and(|&first| self.is_one_of(first, &BINDING_SIGNS))
    }

    /// `λx. M`, `λ(x : t). M`, `λp. M` for a pattern, and `λx → M`.
    fn binders_after_sign(&self, form: FormId) -> Vec<Binder> {
        let symbols = &self[form].symbols;
        if !self.starts_with_binding_sign(form) {
            return Vec::new();
        }
        let is_body = |&at: &usize| {
            symbols[at] == Symbol::Slot
                && self.is_one_of(symbols[at - 1], &["."])
                && !self.binds_before_dot(form, at)
        };
        let last = Some(symbols.len() - 1)
            .filter(|&last| symbols[last] == Symbol::Slot && self.is_one_of(symbols[0], &["λ"]));
        let Some(body) = (1..symbols.len()).find(is_body).or(last) else { return Vec::new() };
        let scope = count_slots(&symbols[..body]);
        let binder = |at: usize| {
            let name = count_slots(&symbols[..at]);
            let is_pattern = |own: &&Signature| {
                let sort = own.slots[name];
                self.is_within(sort, SortId::NAME)
                    || ((name == 0 || self[sort].sequence.is_some())
                        && self.holds_names(sort)
                        && !self.has_form(sort, form))
            };
            let sort = self.overloads(form).find(is_pattern)?.slots[name];
            Some(Binder::new(name, sort, vec![scope]))
        };
        let is_parameter = |&at: &usize| {
            symbols[at] == Symbol::Slot && !self.is_one_of(symbols[at - 1], &ANNOTATION_SIGNS)
        };
        (1..body).filter(is_parameter).filter_map(binder).collect()
    }

    fn is_name_slot(&self, form: FormId, at: usize) -> bool {
        let symbols = &self[form].symbols;
        let slot = count_slots(&symbols[..at]);
        // In a list, a dot joins the name to the rest.
        let is_item = self[form].link_of.is_some() && slot + 2 < self[form].arity;
        let is_name = |own: &Signature| {
            (own.rest.is_none() || is_item) && self.is_within(own.slots[slot], SortId::NAME)
        };
        symbols[at] == Symbol::Slot && self.overloads(form).any(is_name)
    }

    /// Whether the symbol `at` is a name with a dot and a part after it.
    fn binds_before_dot(&self, form: FormId, at: usize) -> bool {
        let [_, dot, Symbol::Slot, ..] = self[form].symbols[at..] else { return false };
        self.is_one_of(dot, &["."]) && self.is_name_slot(form, at)
    }

    /// `x. M` and `x : t. M`, anywhere in a form.
    fn binders_before_dots(&self, form: FormId) -> Vec<Binder> {
        let symbols = &self[form].symbols;
        let is_dot = |&at: &usize| {
            self.is_one_of(symbols[at], &["."]) && symbols.get(at + 1) == Some(&Symbol::Slot)
        };
        let binder = |dot: usize| {
            let is_bracket = |symbol: &&Symbol| match **symbol {
                Symbol::Literal(sign) => is_closing(&self[sign]),
                Symbol::Slot => false,
            };
            let end = dot - symbols[..dot].iter().rev().take_while(is_bracket).count();
            let at = match symbols[..end] {
                [_, .., Symbol::Slot, colon, Symbol::Slot]
                    if self.is_one_of(colon, &[":"]) && self.is_name_slot(form, end - 3) =>
                {
                    end - 3
                }
                _ => dot.checked_sub(1).filter(|&at| self.is_name_slot(form, at))?,
            };
            let body = (dot + 1..).step_by(2).find(|&next| !self.binds_before_dot(form, next))?;
            let [name, scope] = [at, body].map(|at| count_slots(&symbols[..at]));
            Some(Binder::new(name, SortId::NAME, vec![scope]))
        };
        (0..symbols.len()).filter(is_dot).filter_map(binder).collect()
    }

    /// Works out the parts of each pattern, once all the binders are known.
    pub fn settle_patterns(&mut self) {
        for form in self.form_ids() {
            for at in 0..self[form].binders.len() {
                let sorts = self.pattern_sorts(form, &self[form].binders[at]);
                self.forms[form.index()].binders[at].pattern_sorts = sorts;
            }
        }
        self.find_labels();
    }

    /// The sorts of a sequence that a binder has as its pattern, and those in the bound part of an
    /// item.
    fn sequence_pattern_sorts(&self, form: FormId, binder: &Binder, id: SequenceId) -> Class {
        let mut found = self.no_sorts();
        found.extend(
            self.sort_ids().filter(|&sort| self[sort].sequence == Some(id)).map(SortId::index),
        );
        for link in self.signatures_of(binder.sort).filter(|own| own.form == self[id].link) {
            let mut names =
                link.slots[..link.slots.len() - 1].iter().filter(|&&own| self.holds_names(own));
            let is_variable = |&&sort: &&SortId| self[sort].is_alternative || !self.is_atomic(sort);
            let likeliest = names.clone().find(is_variable).or(names.next());
            if let Some(&sort) = binder.item_slot.map(|slot| &link.slots[slot]).or(likeliest) {
                found.insert(sort.index());
                found |= self.pattern_sorts(form, &Binder { sort, ..binder.clone() });
            }
        }
        found
    }

    /// The sorts that occur in a binder's scope other than within patterns.
    fn term_sorts(&self, form: FormId, binder: &Binder) -> Class {
        let scope = binder.scope.iter().filter(|&&slot| slot != binder.name);
        let mut pending: Vec<SortId> =
            scope.flat_map(|&slot| self.overloads(form).map(move |own| own.slots[slot])).collect();
        let mut found = self.no_sorts();
        while let Some(sort) = pending.pop() {
            if found.put(sort.index()) {
                continue;
            }
            for own in self.signatures_of(sort) {
                let binders = &self[own.form].binders;
                let is_term = |&slot: &usize| binders.iter().all(|binder| binder.name != slot);
                pending.extend((0..own.slots.len()).filter(is_term).map(|slot| own.slots[slot]));
            }
        }
        found
    }

    fn pattern_sorts(&self, form: FormId, binder: &Binder) -> Class {
        if self.is_atomic(binder.sort) {
            return Class::new();
        } else if let Some(id) = self[binder.sort].sequence {
            return self.sequence_pattern_sorts(form, binder, id);
        }
        let terms = self.term_sorts(form, binder);
        let is_name = |sort| self.is_within(sort, SortId::NAME);
        let is_part = |&sort: &SortId| {
            is_name(sort)
                || self.is_equivalent(sort, binder.sort)
                || !(terms.contains(sort.index()) || self.has_form(sort, form))
        };
        let (mut found, mut pending) = (self.no_sorts(), vec![binder.sort]);
        while let Some(sort) = pending.pop() {
            if !found.put(sort.index()) {
                let slots = self.signatures_of(sort).flat_map(|own| &own.slots);
                pending.extend(slots.copied().filter(is_part));
            }
        }
        // In `{l = x}` or `C(x)`, a sort of names that never stands as a term is one of labels.
        let is_label = |&sort: &SortId| is_name(sort) && !self[sort].is_alternative;
        let is_variable = |sort| self.has_form(sort, FormId::NAME) && !is_label(&sort);
        if sorts_in(&found).any(is_variable) {
            self.sort_ids().filter(is_label).for_each(|label| found.remove(label.index()));
        }
        found
    }
}
