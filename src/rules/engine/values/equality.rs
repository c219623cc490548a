//! Equality of values, up to the names of bound variables and the order in which a map was made.

use super::{Computed, Engine, Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;
use crate::text::deeper;

/// The names bound on the two sides, outermost first.
type Bound = Vec<(Value, Value)>;

impl<S: Store> Engine<'_, S> {
    #[inline(always)]
    pub fn equal(&mut self, a: Value, b: Value) -> Computed<bool> {
        if a.is_immediate() {
            Ok(a.plain() == b.plain())
        } else {
            self.alike(a, b, &mut Vec::new())
        }
    }

    /// The names that `value` binds in its part `slot`.
    pub fn bound_in(&self, value: Value, slot: usize) -> impl Iterator<Item = Value> {
        let binders =
            self.grammar[value.form()].binders.iter().filter(move |it| it.scope.contains(&slot));
        binders.map(move |it| self.part(value, it.name).plain()).filter(|it| it.as_name().is_some())
    }

    /// Whether the part `slot` of `value` is a name that it binds.
    pub fn is_binder(&self, value: Value, slot: usize) -> bool {
        self.grammar[value.form()].binders.iter().any(|it| it.name == slot)
            && self.part(value, slot).as_name().is_some()
    }

    fn alike(&mut self, a: Value, b: Value, bound: &mut Bound) -> Computed<bool> {
        let (a, b) = (a.plain(), b.plain());
        self.spend(1 + bound.len() as u64 / 16)?;
        if a.form() != b.form() {
            return Ok(false);
        }
        match a.form() {
            FormId::NAME => Ok(bound
                .iter()
                .rfind(|it| it.0 == a || it.1 == b)
                .map_or(a == b, |&it| it == (a, b))),
            _ if a == b && bound.iter().all(|it| it.0 == it.1) => Ok(true),
            FormId::INTEGER => Ok(self.store.integers().get(a) == self.store.integers().get(b)),
            FormId::MAP => {
                let entries: Vec<_> = self.entries(a).collect();
                self.spend(entries.len() as u64)?;
                for entry in &entries {
                    match self.find(b, entry.key)? {
                        Some(other) if deeper(|| self.alike(entry.value, other.value, bound))? => {}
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
                    }
                    let outer = bound.len();
                    bound.extend(self.bound_in(a, slot).zip(self.bound_in(b, slot)));
                    let same =
                        deeper(|| self.alike(self.part(a, slot), self.part(b, slot), bound))?;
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
