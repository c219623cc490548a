//! The size of each sort's smallest value, by which a generator can always finish a program.

use crate::rules::syntax::grammar::{FormId, Grammar, Signature, SortId};

/// A sort whose values all have this many forms is as useless as one that has none.
const TOO_LARGE: usize = 500;

#[derive(Default)]
pub struct Sizes(Vec<usize>);

impl Sizes {
    pub fn of(grammar: &Grammar) -> Sizes {
        let mut sizes = Sizes(vec![TOO_LARGE; grammar.sorts.len()]);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for sort in grammar.sort_ids() {
                let own = grammar.signatures_of(sort).map(|signature| sizes.size(signature));
                let least = own.min().unwrap_or(TOO_LARGE);
                has_changed |= std::mem::replace(&mut sizes.0[sort.index()], least) != least;
            }
        }
        sizes
    }

    fn size(&self, signature: &Signature) -> usize {
        if [FormId::ADDRESS, FormId::MAP].contains(&signature.form) {
            return TOO_LARGE;
        }
        TOO_LARGE.min(1 + signature.slots.iter().map(|slot| self.0[slot.index()]).sum::<usize>())
    }

    /// Whether a program can hold a value of `sort`.
    pub fn is_inhabited(&self, sort: SortId) -> bool {
        self.0[sort.index()] < TOO_LARGE
    }

    /// Whether a program can hold a value with this signature.
    pub fn is_writable(&self, signature: &Signature) -> bool {
        self.size(signature) < TOO_LARGE
    }

    pub fn is_smallest(&self, signature: &Signature, sort: SortId) -> bool {
        self.size(signature) == self.0[sort.index()]
    }
}
