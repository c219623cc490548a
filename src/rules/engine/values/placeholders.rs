//! The names that `fresh(x, w)` gives while a state is read back as a term.
//!
//! A placeholder is no name of the program, so nothing captures it. When the term is complete, each
//! is spelled as its `x`, with primes if that already means something else.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Computed, Engine, Failure, MAX_EFFORT, Placeholder, Placeholders, Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;

/// The number of the first placeholder, which is above that of any symbol.
const FIRST: u32 = 1 << 27;

/// The older values of one name with which a value is compared, and the effort of all comparisons.
/// Beyond these limits two equal values get different names.
const MAX_COMPARED: usize = 32;
const COMPARISON_EFFORT: u64 = 200_000;

/// A value, and all the placeholders of one name that stand for it.
struct Claim {
    value: Value,
    placeholders: Vec<Value>,
}

fn index_of(placeholder: Value) -> Option<usize> {
    Some(placeholder.as_name()?.0.checked_sub(FIRST)? as usize)
}

impl<S: Store> Engine<'_, S> {
    /// The placeholder for `value`. Outside a read-back it is `name` itself.
    pub(super) fn placeholder(&mut self, name: Value, value: Value) -> Computed {
        name.as_name().ok_or(Failure::Undefined)?;
        let parts = if self.arity(value) > 0 { self.parts(value) } else { vec![value] };
        let spelled = self.spelled_as(name).plain();
        let Some(placeholders) = &mut self.placeholders else { return Ok(name) };
        let key = (spelled, value.form(), parts.into_iter().map(Word::plain).collect());
        let (index, _) = placeholders.insert_full(key, Placeholder { name: spelled, value });
        Ok(Value::name(FIRST + index as u32).at(name.own_site()))
    }

    fn as_placeholder(&self, name: Value) -> Option<Placeholder> {
        Some(self.placeholders.as_ref()?[index_of(name)?])
    }

    /// The name that a placeholder is spelled as, or any other value unchanged.
    pub(super) fn spelled_as(&self, name: Value) -> Value {
        self.as_placeholder(name).map_or(name, |placeholder| placeholder.name)
    }

    fn spell(&mut self, placeholder: Value, name: Value) {
        if let Some((table, index)) = self.placeholders.as_mut().zip(index_of(placeholder)) {
            table[index].name = name;
        }
    }

    /// All the names in `term`, whether free or bound.
    fn names_in(&self, term: Value) -> FxHashSet<Value> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![term]);
        while let Some(value) = pending.pop() {
            if seen.insert(value.plain()) && value.is_cell() {
                pending.extend(self.cell(value).parts);
            }
        }
        seen.retain(|value| value.as_name().is_some());
        seen
    }

    /// Orders closures by the step that made their environment, and then by their place in the
    /// program. Neither depends on when the heap was collected.
    fn age(&self, closure: Value) -> impl Ord + use<S> {
        let parts = self.parts(closure);
        let maps = parts.iter().filter(|part| part.form() == FormId::MAP);
        let birth = maps.flat_map(|&map| self.entries(map)).map(|entry| entry.birth).max();
        (birth, parts.iter().map(|&part| self.site(part).code()).min())
    }

    /// For each name, the different values that want it, oldest first.
    fn claims(&mut self, names: &FxHashSet<Value>) -> IndexMap<Value, Vec<Claim>> {
        let used = names.iter().filter_map(|&name| Some((name, self.as_placeholder(name)?)));
        let mut used: Vec<_> = used.collect();
        used.sort_by_cached_key(|&(name, own)| (self.age(own.value), index_of(name)));
        let mut claims = IndexMap::<_, Vec<Claim>>::new();
        self.effort = MAX_EFFORT - COMPARISON_EFFORT;
        for (placeholder, Placeholder { name, value }) in used {
            let rivals = claims.entry(name).or_default();
            let mut older = rivals.iter_mut().take(MAX_COMPARED);
            match older.find(|other| self.equal(other.value, value) == Ok(true)) {
                Some(same) => same.placeholders.push(placeholder),
                None => rivals.push(Claim { value, placeholders: vec![placeholder] }),
            }
        }
        self.effort = 0;
        claims
    }

    /// Gives the placeholders in `term` their final names.
    pub fn name_placeholders(&mut self, mut term: Value) -> Computed {
        if self.placeholders.as_ref().is_none_or(Placeholders::is_empty) {
            return Ok(term);
        }
        let names = self.names_in(term);
        let mut claims = self.claims(&names);
        for (&name, rivals) in &mut claims {
            // The oldest value keeps the name, unless that is a free variable of the term.
            if !names.contains(&name) {
                rivals.remove(0);
            } else if self.substitute(term, Value::ZERO, name)? == term {
                // Substitution renames the binders that would capture it.
                for &placeholder in &rivals[0].placeholders {
                    term = self.substitute(term, name, placeholder)?;
                }
            }
        }
        let mut taken = self.names_in(term);
        taken.extend(claims.keys());
        for (name, mut rivals) in claims {
            rivals.retain(|rival| rival.placeholders.iter().any(|own| taken.contains(own)));
            let unused = self.variants(name).filter(|&variant| taken.insert(variant));
            let unused: Vec<Value> = unused.take(rivals.len()).collect();
            for (rival, variant) in rivals.iter().zip(unused) {
                rival.placeholders.iter().for_each(|&placeholder| self.spell(placeholder, variant));
            }
        }
        Ok(term)
    }
}
