//! The parts of a program that its grammar writes with dots.
//!
//! Nothing says which sequences must be of one length, or which record a label is looked up in. So
//! each program has a usual length, and most of its sequences have that many items. Their labels
//! are the first so many names, and a label that stands alone is one of those.

use super::plan::{Parameters, Plan};
use super::{Drawer, MAX_FORMS};
use crate::rules::syntax::grammar::{FormId, Signature, SortId};
use crate::teaching::forms::{self, written};
use crate::teaching::sketch::{Name, Sketch, is_assignment};

/// Two items are the fewest that can be in the wrong order.
const LENGTHS: [usize; 12] = [0, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4];

/// One sequence in so many has a length of its own.
const ODD_LENGTH: u8 = 6;

/// One sequence of parameters in so many may have a name twice.
const REPEATED_NAME: u8 = 16;

impl<'a> Drawer<'a> {
    /// Draws the usual length for a new program.
    pub(super) fn draw_usual_length(&mut self) {
        self.usual_length = LENGTHS[self.rng.usize(..LENGTHS.len())];
    }

    /// The phrases that follow are for `program`, so they take the length of a sequence in that.
    pub fn follow(&mut self, program: &Sketch) {
        if let Some(length) = self.rng.choice(program.lengths()) {
            self.usual_length = length;
        }
    }

    fn length(&mut self) -> usize {
        match self.rng.u8(..ODD_LENGTH) {
            _ if self.is_at_leaf || self.forms > MAX_FORMS => 0,
            0 => self.rng.usize(..=4),
            _ => self.usual_length,
        }
    }

    pub(super) fn is_label(&self, sort: SortId) -> bool {
        self.labels.contains(sort.index())
    }

    /// A label that a sequence of the usual length has.
    pub(super) fn label(&mut self) -> Name {
        self.item_names[self.rng.usize(..self.usual_length.clamp(1, self.item_names.len()))]
    }

    /// Whether a value with this signature holds no other of `sort` if its sequences are empty.
    pub(super) fn may_be_leaf(&self, signature: &Signature, sort: SortId) -> bool {
        let grammar = &self.definition.grammar;
        let ends =
            |&slot: &SortId| grammar.has_form(slot, FormId::END) || !self.is_recursive(slot, sort);
        signature.slots.iter().all(ends)
    }

    /// The links of a sequence of `sort`. An item outside its run, as `e₀` is, adds to its length.
    fn links(&mut self, mut sort: SortId) -> Vec<&'a Signature> {
        let (grammar, mut links, mut left) = (&self.definition.grammar, Vec::new(), self.length());
        while left > 0 || !grammar.has_form(sort, FormId::END) {
            let rest = |link: &Signature| link.slots[link.slots.len() - 1];
            let is_apt = |link: &&Signature| {
                link.form != FormId::END
                    && self.sizes.is_writable(link)
                    && (left > 0 || rest(link) != sort)
            };
            let apt = Vec::from_iter(grammar.signatures_of(sort).filter(is_apt));
            let Some(link) = self.rng.choice(apt) else { break };
            left -= usize::from(rest(link) == sort);
            sort = rest(link);
            links.push(link);
        }
        links
    }

    /// What the sequence in `slot` binds, where its items are like `link`.
    fn parameters(&self, form: &Signature, slot: usize, link: &Signature) -> Option<Parameters> {
        let grammar = &self.definition.grammar;
        let is_name = |sort: SortId| grammar.is_within(sort, SortId::NAME);
        let binder = grammar[form.form].binders.iter().find(|binder| binder.name == slot);
        let is_variable = |&at: &usize| {
            is_name(link.slots[at])
                && !self.is_label(link.slots[at])
                && binder.and_then(|own| own.item_slot).is_none_or(|named| named == at)
                && grammar[link.form].binders.iter().all(|own| own.name != at)
        };
        let variable = (0..link.slots.len()).find(is_variable)?;
        let scope = match binder {
            Some(binder) => binder.scope.clone(),
            None if slot == 0 && is_assignment(&forms::shape(grammar, form)) => Vec::new(),
            // Without a `binder` line, they are taken to be bound in the next part.
            None => vec![(slot + 1..form.slots.len()).find(|&at| !is_name(form.slots[at]))?],
        };
        Some(Parameters { slot: variable, scope })
    }

    /// The names for one slot of `count` items. They differ, as long as there are enough.
    fn column(&mut self, count: usize, are_labels: bool) -> Vec<Name> {
        let mut names = self.item_names.clone();
        // Parameters come in any order, so that one sequence hides a part of another.
        let mixed = if are_labels { count } else { count + 1 }.min(names.len());
        if !are_labels || self.rng.u8(..3) == 0 {
            self.rng.shuffle(&mut names[..mixed]);
        }
        let mut names = Vec::from_iter(names.into_iter().cycle().take(count));
        if !are_labels && count > 1 && self.rng.u8(..REPEATED_NAME) == 0 {
            names[self.rng.usize(1..count)] = names[0];
        }
        names
    }

    /// `None` unless that slot of `form` holds a sequence.
    pub(super) fn plan(&mut self, form: &Signature, slot: usize) -> Option<Plan<'a>> {
        let grammar = &self.definition.grammar;
        grammar[form.slots[slot]].sequence?;
        let links = self.links(form.slots[slot]);
        let parameters = links.first().and_then(|link| self.parameters(form, slot, link));
        let mut items = Vec::from_iter(links.iter().map(|&link| (link, self.names_for(link))));
        for (at, &sort) in links.first().into_iter().flat_map(|link| &link.slots).enumerate() {
            if self.is_label(sort) || parameters.as_ref().is_some_and(|own| own.slot == at) {
                let column = self.column(links.len(), self.is_label(sort));
                for ((_, names), name) in items.iter_mut().zip(column) {
                    names[at] = names[at].and(Some(name));
                }
            }
        }
        Some(Plan { items, parameters })
    }

    /// The items that `plan` has the names for, within a value of `sort`.
    pub(super) fn items(&mut self, plan: &Plan, sort: SortId, depth: usize) -> Vec<Sketch> {
        let item = |(link, names): &(&Signature, Vec<Option<Name>>)| {
            let parts = self.parts(link, names, plan.parameters.as_ref(), sort, depth);
            written(self.definition, link, parts)
        };
        plan.items.iter().map(item).collect()
    }

    /// A value of a sort that is nothing but a run, and so a list.
    pub(super) fn dotted_list(&mut self, sort: SortId, depth: usize) -> Option<Sketch> {
        let definition = self.definition;
        let all = definition.grammar.signatures_of(sort);
        let empty = all.clone().find(|own| own.slots.is_empty())?;
        let cons =
            all.into_iter().find(|own| !own.slots.is_empty() && self.sizes.is_writable(own))?;
        let mut items = Vec::new();
        for _ in 0..self.length() {
            let names = self.names_for(cons);
            items.push(self.parts(cons, &names, None, sort, depth));
        }
        Some(items.into_iter().rfold(written(definition, empty, Vec::new()), |rest, mut parts| {
            parts.push(rest);
            written(definition, cons, parts)
        }))
    }
}
