//! Substitution that avoids capture, and the new names that it and `fresh` make.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::word::FRESH;
use super::{Computed, Engine, Failure, Store, Word};
use crate::rules::syntax::grammar::{Binder, FormId, SortId};
use crate::runtime::Value;
use crate::text::deeper;

/// Results are cached only after this many cells. A small term is faster to walk again.
const UNCACHED: u64 = if cfg!(test) { 8 } else { 100 };

type Names = Rc<FxHashSet<Value>>;

struct Substitution {
    name: Value,
    replacement: Value,
    /// The replacement's free names, once they are needed.
    free: Option<Names>,
    /// The replacement is a name, so it takes the site of the name that it replaces.
    renames: bool,
    done: FxHashMap<Value, Value>,
    visited: u64,
}

impl<'a, S: Store> Engine<'a, S> {
    pub fn spelling(&self, name: Value) -> Cow<'a, str> {
        let (base, number) = self.spelled_as(name).as_name().unwrap_or_default();
        let base = &**self.literals.symbols.name(base);
        match number {
            0 => base.into(),
            1 | 2 => format!("{base}{}", "'".repeat(number as usize)).into(),
            FRESH.. => format!("{base}{}", number - FRESH).into(),
            _ => format!("{base}_{number}").into(),
        }
    }

    /// A variant may be spelled like a name in the program, and then it is that name.
    fn variant(&self, base: u32, number: u32) -> Value {
        let variant = Value::variant(base, number);
        self.literals.symbols.find(&self.spelling(variant)).map_or(variant, Value::name)
    }

    /// `x'`, `x''`, `x_3` and so on.
    pub(super) fn variants(&self, name: Value) -> impl Iterator<Item = Value> {
        let (base, _) = self.spelled_as(name).as_name().unwrap_or_default();
        // Priming `x'` must give the same name as priming `x` twice.
        let symbols = &self.literals.symbols;
        let base = symbols.find(symbols.name(base).trim_end_matches('\'')).unwrap_or(base);
        (1..FRESH).map(move |number| self.variant(base, number))
    }

    /// A new address, or a new name that starts like `model`.
    pub fn fresh(&mut self, sort: SortId, model: Value) -> Computed {
        if self.grammar.has_form(sort, FormId::ADDRESS) {
            self.counts.addresses += 1;
            return Ok(Value::address(self.counts.addresses));
        }
        loop {
            self.counts.names += 1;
            let number = FRESH.checked_add(self.counts.names).ok_or(Failure::TooMuchWork)?;
            let name = self.variant(model.as_name().unwrap_or_default().0, number);
            if name.as_name().is_some_and(|(_, number)| number != 0) {
                return Ok(name);
            }
        }
    }

    pub fn free_names(
        &mut self,
        value: Value,
        known: &mut FxHashMap<Value, Names>,
    ) -> Computed<Names> {
        if !value.is_cell() {
            return Ok(Rc::new(value.as_name().map(|_| value.plain()).into_iter().collect()));
        }
        if let Some(names) = known.get(&value) {
            return Ok(names.clone());
        }
        let parts = if value.form() == FormId::MAP {
            self.entries(value).map(|entry| entry.value).collect()
        } else {
            (0..self.arity(value)).map(|slot| self.anonymous_part(value, slot)).collect::<Vec<_>>()
        };
        let mut names = Names::default();
        for (slot, part) in parts.into_iter().enumerate() {
            if (!part.is_cell() && part.as_name().is_none())
                || self.is_binder(value, slot)
                || self.is_label(value, slot)
            {
                continue;
            }
            let mut own = deeper(|| self.free_names(part, known))?;
            self.spend(4 + own.len() as u64 / 4)?;
            for bound in self.bound_in(value, slot) {
                if own.contains(&bound) {
                    Rc::make_mut(&mut own).remove(&bound);
                }
            }
            if own.len() > names.len() {
                std::mem::swap(&mut own, &mut names);
            }
            if !own.is_subset(&names) {
                Rc::make_mut(&mut names).extend(own.iter());
            }
        }
        known.insert(value, names.clone());
        Ok(names)
    }

    /// The first in the alphabet of the names that are free in `term` and that `map` has.
    pub fn first_free(&mut self, term: Value, map: Value) -> Computed {
        let names = if map.is_cell() {
            self.free_names(term, &mut FxHashMap::default())?
        } else {
            Names::default()
        };
        let known: Vec<Value> =
            names.iter().copied().filter(|&name| self.lookup(map, name).is_ok()).collect();
        known.into_iter().min_by(|&a, &b| self.order(a, b)).ok_or(Failure::Undefined)
    }

    pub fn substitute(&mut self, term: Value, replacement: Value, name: Value) -> Computed {
        name.as_name().ok_or(Failure::Undefined)?;
        let renames = replacement.as_name().is_some();
        let mut substitution = Substitution {
            name: name.plain(),
            replacement,
            free: None,
            renames,
            done: FxHashMap::default(),
            visited: 0,
        };
        self.replace(term, &mut substitution)
    }

    /// Replaces each key of a map by its value, all at once.
    pub fn substitute_all(&mut self, mut term: Value, replacements: Value) -> Computed {
        let (mut free, mut known) = (FxHashSet::default(), FxHashMap::default());
        let (entries, mut stand_ins) = (self.sorted_entries(replacements, usize::MAX), Vec::new());
        // A name that an earlier replacement brings in must stay, so its own uses are set aside
        // first.
        for (entry, number) in entries.iter().zip(1..) {
            let stand_in = free.contains(&entry.key).then(|| Value::variant(0, u32::MAX - number));
            if let Some(stand_in) = stand_in {
                term = self.substitute(term, stand_in, entry.key)?;
            }
            stand_ins.push(stand_in);
            free.extend(self.free_names(entry.value, &mut known)?.iter().copied());
        }
        for (entry, &stand_in) in entries.iter().zip(&stand_ins) {
            term = self.substitute(term, entry.value, stand_in.unwrap_or(entry.key))?;
        }
        // One is left where only a name may stand, as in `x := e`.
        for (entry, stand_in) in entries.iter().zip(stand_ins) {
            term = stand_in.map_or(Ok(term), |own| self.substitute(term, entry.key, own))?;
        }
        Ok(term)
    }

    fn replace(&mut self, term: Value, subst: &mut Substitution) -> Computed {
        if !term.is_cell() {
            return Ok(match term.plain() == subst.name {
                true if subst.renames => subst.replacement.at(term.own_site()),
                true => subst.replacement,
                false => term,
            });
        }
        subst.visited += 1;
        self.spend(1)?;
        let free = match subst.visited <= UNCACHED {
            true => self.occurrences.get(&term).cloned().flatten(),
            false => self.few_free_names(term)?,
        };
        if free.is_some_and(|names| !names.contains(&subst.name)) {
            return Ok(term);
        }
        if subst.visited <= UNCACHED {
            return self.replace_within(term, subst);
        }
        if let Some(&done) = subst.done.get(&term) {
            return Ok(done);
        }
        let replaced = deeper(|| self.replace_within(term, subst))?;
        subst.done.insert(term, replaced);
        Ok(replaced)
    }

    fn replace_within(&mut self, term: Value, subst: &mut Substitution) -> Computed {
        if term.form() == FormId::MAP {
            return self
                .map_entries(term, |engine, entry| engine.replace(entry.value, subst).map(Some));
        }
        let (mut parts, mut changed) = (self.parts(term), false);
        for (slot, part) in parts.iter_mut().enumerate() {
            let is_shadowed = || {
                self.is_binder(term, slot)
                    || self.is_label(term, slot)
                    || self.bound_in(term, slot).any(|name| name == subst.name)
            };
            if (!part.is_cell() && (part.plain() != subst.name || !self.admits(term, slot, subst)))
                || is_shadowed()
            {
                continue;
            }
            let replaced = match self.pattern_binder(term, slot) {
                Some(binder) => self.replace_in_pattern(term, binder, subst)?,
                None => deeper(|| self.replace(*part, subst))?,
            };
            if replaced == *part {
                continue;
            }
            if let Some(capturing_binder) = self.capturing_binder(term, slot, subst)? {
                let renamed = self.renamed(term, capturing_binder, subst)?;
                return self.replace_within(renamed, subst);
            }
            (*part, changed) = (replaced, true);
        }
        Ok(if changed { self.make(term.form(), &parts, self.site(term)) } else { term })
    }

    /// Substitutes in the terms that a pattern of `term` holds, and leaves its bound names alone.
    fn replace_in_pattern(
        &mut self,
        term: Value,
        binder: &Binder,
        subst: &mut Substitution,
    ) -> Computed {
        let pattern = self.part(term, binder.name);
        let anonymous = self.anonymous_part(term, binder.name);
        let replaced = deeper(|| self.replace(anonymous, subst))?;
        if replaced == anonymous {
            return Ok(pattern);
        }
        let mut names = self.pattern_names(pattern, binder).into_iter();
        Ok(self.rebind(replaced, binder.sort, binder, &mut |name| names.next().unwrap_or(name)))
    }

    /// A slot that takes only names, such as that of `x := M`, changes only in a renaming.
    fn admits(&self, term: Value, slot: usize, subst: &Substitution) -> bool {
        let mut signatures = self.grammar.overloads(term.form());
        let is_placeholder = self.spelled_as(subst.replacement) != subst.replacement;
        (subst.renames && !is_placeholder)
            || signatures.any(|own| !self.grammar.is_within(own.slots[slot], SortId::NAME))
    }

    /// A name that `term` binds in `slot`, and that is free in the replacement.
    fn capturing_binder(
        &mut self,
        term: Value,
        slot: usize,
        subst: &mut Substitution,
    ) -> Computed<Option<Value>> {
        if self.allows_capture || self.bound_in(term, slot).next().is_none() {
            return Ok(None);
        }
        let free = match &subst.free {
            Some(free) => free,
            None => subst.free.insert(match self.few_free_names(subst.replacement)? {
                Some(few) => Rc::new(few.iter().copied().collect()),
                None => self.free_names(subst.replacement, &mut FxHashMap::default())?,
            }),
        };
        Ok(self.bound_in(term, slot).find(|name| free.contains(name)))
    }

    /// `term` with a name that captures nothing for its binder `old`.
    fn renamed(&mut self, term: Value, old: Value, subst: &Substitution) -> Computed {
        let (parts, mut known) = (self.parts(term), FxHashMap::default());
        let used = parts.iter().map(|&part| self.free_names(part, &mut known));
        let used = used.collect::<Computed<Vec<_>>>()?;
        let is_taken = |name: &Value| {
            *name == subst.name || used.iter().chain(&subst.free).any(|names| names.contains(name))
        };
        let new = self.variants(old).find(|name| !is_taken(name)).ok_or(Failure::TooMuchWork)?;
        self.with_bound_name(term, old, new)
    }

    /// `term` with `new` for the name `old` that it binds, whether or not that captures another.
    pub fn with_bound_name(&mut self, term: Value, old: Value, new: Value) -> Computed {
        let mut parts = self.parts(term);
        for (slot, part) in parts.iter_mut().enumerate() {
            if let Some(binder) = self.pattern_binder(term, slot) {
                let mut rename =
                    |name: Value| if name.plain() == old { new.at(name.own_site()) } else { name };
                *part = self.rebind(*part, binder.sort, binder, &mut rename);
            }
            let is_in_scope =
                !self.is_label(term, slot) && self.bound_in(term, slot).any(|name| name == old);
            if self.is_binder(term, slot) || is_in_scope {
                *part = self.substitute(*part, new, old)?;
            }
        }
        Ok(self.make(term.form(), &parts, self.site(term)))
    }
}
