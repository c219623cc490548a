//! The names in a sequence, and what they are for.

use crate::rules::syntax::grammar::{Class, Grammar, Signature, SortId};
use crate::teaching::sketch::Name;

/// The items of a sequence, whose names are drawn before any term that may read them.
pub struct Plan<'a> {
    /// Each link, with the name for each slot that takes one.
    pub items: Vec<(&'a Signature, Vec<Option<Name>>)>,
    pub parameters: Option<Parameters>,
}

/// The names that a sequence gives to the form around it.
pub struct Parameters {
    /// The slot of each item that has one.
    pub slot: usize,
    /// The slots of that form in which they are bound.
    pub scope: Vec<usize>,
}

impl Plan<'_> {
    pub fn parameters(&self) -> impl Iterator<Item = Name> {
        self.items.iter().filter_map(|(_, names)| names[self.parameters.as_ref()?.slot])
    }

    pub fn binds_in(&self, slot: usize) -> bool {
        self.parameters.as_ref().is_some_and(|own| own.scope.contains(&slot))
    }
}

/// The sorts of the names that are never terms and that nothing binds.
pub fn label_sorts(grammar: &Grammar) -> Class {
    let mut labels = grammar.no_sorts();
    let is_label =
        |&sort: &SortId| grammar.is_within(sort, SortId::NAME) && !grammar[sort].is_alternative;
    labels.extend(grammar.sort_ids().filter(is_label).map(SortId::index));
    for signature in &grammar.signatures {
        for binder in &grammar[signature.form].binders {
            labels.remove(signature.slots[binder.name].index());
            labels.difference_with(&binder.pattern_sorts);
        }
    }
    labels
}
