//! A value as a few bytes that are the same up to the names of bound variables, the order of a
//! map's entries, the numbering of labels, and heap cells that nothing reaches. A label is an
//! address, or a name that `fresh` made.
//!
//! The value can be read back from its key up to just those things, so different values never
//! share one. Equal values may have two, where labels occur only in the keys of maps.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::rules::engine::values::{Computed, Engine, Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;
use crate::text::deeper;

/// What a part starts with. A form starts with its number after `Form`.
enum Tag {
    Integer,
    LargeInteger,
    Boolean,
    Address,
    FreshName,
    FreeName,
    BoundName,
    Binder,
    /// The names of a binder that has a hole in its scope follow.
    Capturing,
    Map,
    Form,
}

/// An entry whose key is a label that has no number yet.
struct Deferred {
    /// Which map it is in, counted as they are written.
    map: u64,
    value: Value,
    bound: Vec<Value>,
}

/// It keeps its buffers from one key to the next.
#[derive(Default)]
pub struct KeyWriter {
    bytes: Vec<u8>,
    /// In the order of their first occurrences.
    labels: IndexSet<Value, FxBuildHasher>,
    /// The names that are bound here, outermost first.
    bound: Vec<Value>,
    deferred: FxHashMap<Value, Vec<Deferred>>,
    /// The labels whose entries count even if nothing reaches them.
    roots: Vec<Value>,
    heaps: Vec<Value>,
    maps: u64,
    holes: u64,
}

fn is_label(value: Value) -> bool {
    value.as_address().is_some() || value.is_fresh_name()
}

/// Stands for a name where a pattern binds it. No text can spell it.
fn anonymous() -> Value {
    Value::variant(0, u32::MAX)
}

impl KeyWriter {
    /// Makes the key of `value`. In the maps that are `heaps`, unreachable cells do not count.
    pub fn write<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        value: Value,
        heaps: Vec<Value>,
    ) -> Computed<()> {
        self.bytes.clear();
        self.labels.clear();
        self.bound.clear();
        self.deferred.clear();
        self.roots.clear();
        (self.heaps, self.maps, engine.effort) = (heaps, 0, 0);
        let written = self.value(engine, value).and_then(|()| self.deferred_entries(engine));
        engine.effort = 0;
        written
    }

    pub fn key(&self) -> &[u8] {
        &self.bytes
    }

    pub fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }

    /// The heap cells that the key leaves out.
    pub fn garbage(&self) -> usize {
        self.deferred.len()
    }

    /// Seven bits to a byte, lowest first.
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn tagged(&mut self, tag: Tag, number: u64) {
        self.bytes.push(tag as u8);
        self.number(number);
    }

    fn label(&mut self, label: Value) {
        let tag = if label.as_address().is_some() { Tag::Address } else { Tag::FreshName };
        let (number, _) = self.labels.insert_full(label);
        self.tagged(tag, number as u64);
    }

    fn free_name(&mut self, name: Value) {
        if name.is_fresh_name() {
            return self.label(name);
        }
        let (base, variant) = name.as_name().unwrap_or_default();
        self.tagged(Tag::FreeName, base.into());
        self.number(variant.into());
    }

    fn integer<S: Store>(&mut self, engine: &mut Engine<S>, value: Value) -> Computed<()> {
        if let Some(small) = value.as_int() {
            self.tagged(Tag::Integer, (small << 1 ^ small >> 63) as u64);
            return Ok(());
        }
        let digits = engine.store.integers().get(value).unwrap_or_default().to_signed_bytes_le();
        self.tagged(Tag::LargeInteger, digits.len() as u64);
        self.bytes.extend(&digits);
        engine.spend(digits.len() as u64 / 4)
    }

    fn value<S: Store>(&mut self, engine: &mut Engine<S>, value: Value) -> Computed<()> {
        let value = value.plain();
        engine.spend(1)?;
        match value.form() {
            FormId::INTEGER => self.integer(engine, value)?,
            FormId::BOOLEAN => self.tagged(Tag::Boolean, (value.as_truth() == Some(true)).into()),
            FormId::ADDRESS => self.label(value),
            FormId::NAME if value == anonymous() => self.bytes.push(Tag::Binder as u8),
            FormId::NAME => match self.bound.iter().rev().position(|&name| name == value) {
                Some(index) => self.tagged(Tag::BoundName, index as u64),
                None => self.free_name(value),
            },
            FormId::MAP | FormId::EMPTY_MAP => deeper(|| self.map(engine, value))?,
            form => {
                self.number(Tag::Form as u64 + u64::from(form.0));
                self.holes += u64::from(form == FormId::HOLE);
                let mut slots = 0..engine.arity(value);
                deeper(|| slots.try_for_each(|slot| self.part(engine, value, slot)))?;
            }
        }
        Ok(())
    }

    fn part<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        whole: Value,
        slot: usize,
    ) -> Computed<()> {
        let (mut part, binders) = (engine.part(whole, slot), &engine.grammar[whole.form()].binders);
        if engine.is_label(whole, slot) {
            self.free_name(part.plain());
            return Ok(());
        } else if binders.is_empty() {
            return self.value(engine, part);
        }
        if let Some(binder) = binders.iter().find(|binder| binder.name == slot) {
            let mut paths = Vec::new();
            engine.visit_bound(part, binder, |path, _| paths.push(path.to_vec()));
            for path in paths {
                part = engine.with_part_at(part, &path, anonymous());
            }
        }
        let (outer, holes) = (self.bound.len(), self.holes);
        self.bound.extend(engine.bound_in(whole, slot));
        self.value(engine, part)?;
        // What is plugged into a context is captured by name, so there the names matter.
        if self.holes > holes {
            for name in self.bound.split_off(outer) {
                self.bytes.push(Tag::Capturing as u8);
                self.free_name(name);
            }
        }
        self.bound.truncate(outer);
        Ok(())
    }

    fn map<S: Store>(&mut self, engine: &mut Engine<S>, map: Value) -> Computed<()> {
        let mut entries: Vec<_> = engine.entries(map).collect();
        engine.spend(entries.len() as u64)?;
        let number = |key: Value| self.labels.get_index_of(&key);
        entries.sort_by(|a, b| {
            number(a.key).cmp(&number(b.key)).then_with(|| engine.order(a.key, b.key))
        });
        let (later, now): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|own| is_label(own.key) && number(own.key).is_none());
        self.maps += 1;
        for entry in later {
            let own = Deferred { map: self.maps, value: entry.value, bound: self.bound.clone() };
            self.deferred.entry(entry.key).or_default().push(own);
            if entry.key.as_address().is_none() || !self.heaps.contains(&map) {
                self.roots.push(entry.key);
            }
        }
        self.tagged(Tag::Map, now.len() as u64);
        for entry in now {
            // No binder reaches the keys of a map.
            let bound = std::mem::take(&mut self.bound);
            self.value(engine, entry.key)?;
            self.bound = bound;
            self.value(engine, entry.value)?;
        }
        Ok(())
    }

    /// Writes the deferred entries in the order of their labels' numbers.
    fn deferred_entries<S: Store>(&mut self, engine: &mut Engine<S>) -> Computed<()> {
        let (mut labels_done, mut roots_done) = (0, 0);
        while !self.deferred.is_empty() {
            if let Some(&label) = self.labels.get_index(labels_done) {
                labels_done += 1;
                for entry in self.deferred.remove(&label).unwrap_or_default() {
                    self.tagged(Tag::Map, entry.map);
                    self.label(label);
                    self.bound = entry.bound;
                    self.value(engine, entry.value)?;
                }
            } else if let Some(&root) = self.roots.get(roots_done) {
                roots_done += 1;
                self.labels.insert(root);
            } else {
                break;
            }
        }
        Ok(())
    }
}
