//! How sorts and terms are related, whether they are the grammar's own or a pass has added them.

use indexmap::IndexSet;

use super::system::System;
use super::term::{Head, Term};
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::tree::Node;
use crate::text::deeper;

impl System<'_> {
    pub fn is_within(&self, sort: SortId, wider: SortId) -> bool {
        match (self.added_sort(sort), self.added_sort(wider)) {
            (None, None) => self.grammar.is_within(sort, wider),
            (_, Some(union)) => {
                sort == wider || union.includes.iter().any(|&own| self.is_within(sort, own))
            }
            _ => false,
        }
    }

    pub fn overlaps(&self, sort: SortId, other: SortId) -> bool {
        match (self.added_sort(sort), self.added_sort(other)) {
            (None, None) => self.grammar.overlaps(sort, other),
            (Some(union), _) => {
                self.is_within(sort, other)
                    || union.includes.iter().any(|&own| self.overlaps(other, own))
            }
            _ => self.overlaps(other, sort),
        }
    }

    /// The forms of a sort, each with the sorts of its slots.
    pub fn signatures(&self, sort: SortId) -> Vec<(FormId, Vec<SortId>)> {
        let own = match self.added_sort(sort) {
            Some(union) => union.includes.iter().flat_map(|&own| self.signatures(own)).collect(),
            None => Vec::from_iter(
                self.grammar.signatures_of(sort).map(|own| (own.form, own.slots.clone())),
            ),
        };
        let added = self.added_forms().filter(|(_, own)| self.is_within(own.sort, sort));
        let added =
            added.map(|(form, own)| (form, own.slots.iter().map(|slot| slot.sort).collect()));
        own.into_iter().chain(added).collect()
    }

    pub fn is_atomic(&self, sort: SortId) -> bool {
        self.signatures(sort).iter().all(|(_, slots)| slots.is_empty())
    }

    /// The sorts whose values can occur in one of `sort`, other than within those that are
    /// `opaque`.
    pub fn reachable(&self, sort: SortId, opaque: impl Fn(SortId) -> bool) -> IndexSet<SortId> {
        let mut found = IndexSet::from([sort]);
        for at in 0.. {
            let Some(&next) = found.get_index(at) else { break };
            let signatures = if opaque(next) { Vec::new() } else { self.signatures(next) };
            found.extend(signatures.into_iter().flat_map(|(_, slots)| slots));
        }
        found
    }

    /// The sort of a term that is not a form of the user's grammar.
    pub fn sort_of(&self, term: &Term) -> Option<SortId> {
        match term.head {
            Head::Meta(ref meta) => Some(meta.sort),
            Head::Atom(Node::Name(_)) => Some(SortId::NAME),
            Head::Atom(Node::Boolean(_)) => Some(SortId::BOOLEAN),
            Head::Atom(_) => Some(SortId::INTEGER),
            Head::Call(id) if let [only] = &self[id].results[..] => Some(only.sort),
            Head::Operation(_, sort) => sort,
            Head::Form(form) => self.added_form(form).map(|own| own.sort),
            _ => None,
        }
    }

    /// The sorts of the parts of the form `term`, in the first signature of `sort` that `fits`
    /// them.
    fn slots_by(
        &self,
        term: &Term,
        sort: SortId,
        fits: fn(&Self, &Term, SortId) -> bool,
    ) -> Option<Vec<SortId>> {
        let suits = |(form, slots): &(FormId, Vec<SortId>)| {
            term.head == Head::Form(*form)
                && term
                    .parts
                    .iter()
                    .zip(slots)
                    .all(|(part, &slot)| deeper(|| fits(self, part, slot)))
        };
        self.signatures(sort).into_iter().find(suits).map(|(_, slots)| slots)
    }

    /// The sorts of the parts of the form `term`, where it stands for a value of `sort`.
    pub fn slots(&self, term: &Term, sort: SortId) -> Option<Vec<SortId>> {
        self.slots_by(term, sort, Self::is_of).or_else(|| self.slots_by(term, sort, Self::may_be))
    }

    pub fn is_of(&self, term: &Term, sort: SortId) -> bool {
        match term.head {
            Head::Any => true,
            Head::Form(_) => self.slots_by(term, sort, Self::is_of).is_some(),
            _ => self.sort_of(term).is_some_and(|own| self.is_within(own, sort)),
        }
    }

    pub fn may_be(&self, term: &Term, sort: SortId) -> bool {
        match term.head {
            Head::Form(_) => self.slots_by(term, sort, Self::may_be).is_some(),
            _ => self.sort_of(term).is_none_or(|own| self.overlaps(own, sort)),
        }
    }

    /// Whether the sorts of two terms let them have the same value.
    pub fn may_meet(&self, term: &Term, other: &Term) -> bool {
        let allows =
            |own: &Term, value| self.sort_of(own).is_none_or(|sort| self.may_be(value, sort));
        allows(term, other) && allows(other, term)
    }
}
