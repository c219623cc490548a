//! Which items of each family a clause has bound so far, as far as its text tells.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::clause::Family;
use crate::lang::lambda::Name;
use crate::rules::syntax::tree::{Index, Item, Turns};

#[derive(Clone, Copy, PartialEq)]
pub enum Presence {
    No,
    /// It depends on the values of the indices.
    Maybe,
    /// No pattern can bind it any more.
    Settled,
}

#[derive(Clone, Default)]
pub struct Families {
    /// By holder, the family and the lowest and highest index of each stretch that is bound.
    known: IndexMap<Name, (Family, Vec<[Index; 2]>)>,
    /// By counter.
    pub turns: FxHashMap<Name, Turns>,
    /// The counters of the runs of conditions being lowered. A turn may bind what the next needs.
    pub threading: Vec<Name>,
}

impl Families {
    /// Says whether `family` is new.
    pub fn declare(&mut self, family: Family) -> bool {
        let count = self.known.len();
        self.known.entry(family.holder()).or_insert((family, Vec::new()));
        self.known.len() > count
    }

    pub fn is_declared(&self, family: &Family) -> bool {
        self.known.contains_key(&family.holder())
    }

    pub fn all(&self) -> impl Iterator<Item = &Family> {
        self.known.values().map(|(family, _)| family)
    }

    fn stretches(&self, family: &Family) -> &[[Index; 2]] {
        self.known.get(&family.holder()).map_or(&[], |(_, stretches)| stretches)
    }

    pub fn has_any(&self, family: &Family) -> bool {
        !self.stretches(family).is_empty()
    }

    /// What `index` is at the first turn of its counter and at the last.
    pub fn ends(&self, index: &Index) -> [Index; 2] {
        match index.variable.as_ref().and_then(|counter| self.turns.get(counter)) {
            Some(turns) => [&turns.first, &turns.last].map(|end| end.plus(index.offset)),
            None => [index.clone(), index.clone()],
        }
    }

    fn stretch(&self, index: &Index) -> [Index; 2] {
        let [first, last] = self.ends(index);
        let turns = index.variable.as_ref().and_then(|counter| self.turns.get(counter));
        if turns.is_some_and(|own| own.step < 0) { [last, first] } else { [first, last] }
    }

    pub fn bind(&mut self, family: &Family, index: &Index) {
        let stretch = self.stretch(index);
        self.known[&family.holder()].1.push(stretch);
    }

    pub fn may_have(&self, family: &Family, index: &Index) -> bool {
        self.stretches(family).iter().any(|[low, high]| {
            let is_outside = low.beyond(index) > Some(0) || index.beyond(high) > Some(0);
            !is_outside && (low != high || low == index)
        })
    }

    pub fn presence(&self, family: &Family, Item { index, .. }: &Item) -> Presence {
        let ([low, high], [first, last]) = (self.stretch(index), self.ends(index));
        let covers =
            |[from, to]: &[Index; 2]| low.beyond(from) >= Some(0) && to.beyond(&high) >= Some(0);
        let is_threaded = index.variable.as_ref().is_some_and(|own| self.threading.contains(own));
        let is_just_outside =
            |[from, to]: &[Index; 2]| from.beyond(index) == Some(1) || index.beyond(to) == Some(1);
        // `lᵢ` is one of `l₁, …, lₙ`, whatever `i` is.
        let is_chosen = index.variable.is_some()
            && first == *index
            && self.may_have(family, index)
            && !self.stretches(family).iter().any(is_just_outside);
        // A metavariable that a loop binds has no value if the loop takes no turn.
        if family.is_indexed && (is_chosen || self.stretches(family).iter().any(covers)) {
            Presence::Settled
        } else if self.may_have(family, &first) && (is_threaded || self.may_have(family, &last)) {
            Presence::Maybe
        } else {
            Presence::No
        }
    }
}
