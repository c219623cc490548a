//! Equality of values, up to the names of bound variables and the order in which a map was made.

use super::{Computed, Engine, Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;
use crate::text::deeper;

/// Whether two names refer to the same pair of binders, or nothing if both are free.
/// `bound` has the names bound on the two sides, outermost first.
pub fn have_same_binder<N: PartialEq>(
    bound: &[(N, Value)],
    left: &N,
    right: Value,
) -> Option<bool> {
    let (a, b) = bound.iter().rfind(|(a, b)| a == left || *b == right)?;
    Some(a == left && *b == right)
}

impl<S: Store> Engine<'_, S> {
    #[inline(always)]
    pub fn equal(&mut self, a: Value, b: Value) -> Computed<bool> {
        if a.is_immediate() {
            Ok(a.plain() == b.plain())
        } else {
            self.alpha_equal(a, b, &mut Vec::new())
        }
    }

    fn alpha_equal(
        &mut self,
        a: Value,
        b: Value,
        bound: &mut Vec<(Value, Value)>,
    ) -> Computed<bool> {
        let (a, b) = (a.plain(), b.plain());
        self.spend(1 + bound.len() as u64 / 16)?;
        if a.form() != b.form() {
            return Ok(false);
        }
        match a.form() {
            FormId::NAME => Ok(have_same_binder(bound, &a, b).unwrap_or(a == b)),
            _ if a == b && bound.iter().all(|(left, right)| left == right) => Ok(true),
            FormId::INTEGER => Ok(self.store.integers().get(a) == self.store.integers().get(b)),
            FormId::MAP => {
                let entries: Vec<_> = self.entries(a).collect();
                self.spend(entries.len() as u64)?;
                for entry in &entries {
                    match self.find(b, entry.key)? {
                        Some(other)
                            if deeper(|| self.alpha_equal(entry.value, other.value, bound))? => {}
                        _ => return Ok(false),
                    }
                }
                Ok(self.entries(b).nth(entries.len()).is_none())
            }
            _ if !a.is_cell() => Ok(a == b),
            _ => {
                for slot in 0..self.arity(a) {
                    if self.is_binder(a, slot) && self.is_binder(b, slot) {
                        continue;
                    } else if self.is_label(a, slot) {
                        match self.part(a, slot).plain() == self.part(b, slot).plain() {
                            true => continue,
                            false => return Ok(false),
                        }
                    }
                    let outer = bound.len();
                    bound.extend(self.bound_in(a, slot).zip(self.bound_in(b, slot)));
                    let [left, right] = [a, b].map(|value| self.anonymous_part(value, slot));
                    let same = deeper(|| self.alpha_equal(left, right, bound))?;
                    bound.truncate(outer);
                    if !same {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }
}
