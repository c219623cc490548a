//! Persistent maps, as digital search trees: each cell holds one entry, and the bits of a key's
//! hash say which way to go below it. An update copies one path.

use std::cmp::Ordering;

use super::{Cell, Computed, Engine, Failure, Shape, Site, Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::Value;
use crate::text::deeper;

const KEY: usize = 0;
const VALUE: usize = 1;
const BELOW: usize = 2;

/// The nodes of a compound key that its hash looks at.
const HASHED: usize = 64;

#[derive(Clone, Copy)]
pub struct Entry {
    pub key: Value,
    pub value: Value,
    /// The step that made it, modulo 2³².
    pub birth: u32,
}

impl<S: Store> Engine<'_, S> {
    /// Names and addresses are numbered in order, so their low bits balance the tree.
    #[inline(always)]
    fn hash(&self, key: Value) -> u64 {
        if key.is_immediate() { key.bits() >> 4 ^ key.bits() >> 32 } else { self.deep_hash(key) }
    }

    #[cold]
    fn deep_hash(&self, key: Value) -> u64 {
        let (mut pending, mut hash) = (vec![key], 0u64);
        for _ in 0..HASHED {
            let Some(value) = pending.pop() else { break };
            let own = match self.store.integers().get(value.plain()) {
                Some(number) => number.iter_u64_digits().next().unwrap_or(0),
                // Terms that differ only in bound names are one key.
                None if value.is_cell()
                    || (value.as_name().is_some() && self.sorts.has_binders) =>
                {
                    value.form().0.into()
                }
                None => value.plain().bits(),
            };
            hash = (hash ^ own).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
            pending.extend(self.parts(value));
        }
        hash
    }

    #[inline(always)]
    fn is_key(&mut self, key: Value, other: Value) -> Computed<bool> {
        if key.is_immediate() { Ok(key == other) } else { self.equal(key, other) }
    }

    #[inline(always)]
    pub fn find(&mut self, mut map: Value, key: Value) -> Computed<Option<Entry>> {
        let key = key.plain();
        let mut hash = self.hash(key);
        while map.is_cell() {
            let Cell { parts, depth, .. } = *self.cell(map);
            if self.is_key(key, parts[KEY])? {
                return Ok(Some(Entry { key, value: parts[VALUE], birth: depth }));
            }
            (map, hash) = (parts[BELOW + (hash & 1) as usize], hash.rotate_right(1));
        }
        Ok(None)
    }

    /// The usual case of [`Engine::lookup`]. It gives nothing for a compound key.
    #[inline(always)]
    pub fn lookup_atom(&self, mut map: Value, key: Value) -> Option<Value> {
        let key = Some(key.plain()).filter(|key| key.is_immediate())?;
        let mut hash = self.hash(key);
        while map.is_cell() {
            let parts = &self.cell(map).parts;
            if parts[KEY] == key {
                return Some(parts[VALUE]);
            }
            (map, hash) = (parts[BELOW + (hash & 1) as usize], hash.rotate_right(1));
        }
        None
    }

    #[inline(always)]
    pub fn lookup(&mut self, map: Value, key: Value) -> Computed {
        self.find(map, key)?.map(|entry| entry.value).ok_or(Failure::Undefined)
    }

    #[inline(always)]
    pub fn update(&mut self, map: Value, key: Value, value: Value) -> Computed {
        let key = key.plain();
        if let Some(address) = key.as_address() {
            self.counts.written[self.counts.writes as usize % 4] = address;
            self.counts.writes += 1;
        }
        let signatures = &self.grammar[FormId::MAP].signatures;
        let mut fits = 1;
        if signatures.len() > 1 {
            let all = self.grammar.overloads(FormId::MAP);
            fits = all
                .filter(|own| self.is(key, own.slots[KEY]) && self.is(value, own.slots[VALUE]))
                .fold(0, |fits, own| fits | Shape::bit(own.place));
            fits &= if map.is_cell() { map.fits() } else { u16::MAX };
        }
        let entry = Entry { key, value, birth: self.step as u32 };
        self.insert(map, entry, self.hash(key), Shape::new(FormId::MAP, fits))
    }

    /// Leaves an entry that no map has, by which a search can tell what `name` has stood for.
    pub(super) fn record_binding(&mut self, name: Value, value: Value) {
        let empty = Value::constant(FormId::EMPTY_MAP);
        let parts = [name.plain(), value, empty, empty];
        self.store.alloc(Cell { parts, site: Site::NONE, depth: self.step as u32 });
    }

    /// Updates a map that is of no sort, and whose keys are integers.
    pub(super) fn with_entry(&mut self, map: Value, key: Value, value: Value) -> Computed {
        let key = key.plain();
        self.insert(map, Entry { key, value, birth: 0 }, self.hash(key), Shape::new(FormId::MAP, 1))
    }

    #[inline(always)]
    fn insert(&mut self, map: Value, entry: Entry, hash: u64, shape: Shape) -> Computed {
        let empty = Value::constant(FormId::EMPTY_MAP);
        let parts = [entry.key, entry.value, empty, empty];
        let mut cell = Cell { parts, site: Site::NONE, depth: entry.birth };
        if map.is_cell() {
            let (old, side) = (*self.cell(map), BELOW + (hash & 1) as usize);
            if self.is_key(entry.key, old.parts[KEY])? {
                cell.parts[BELOW..].copy_from_slice(&old.parts[BELOW..]);
            } else {
                let below = match old.parts[side] {
                    below if below.is_cell() => {
                        self.insert_below(below, entry, hash.rotate_right(1), shape)?
                    }
                    _ => shape.of(self.store.alloc(cell)),
                };
                cell = old;
                cell.parts[side] = below;
            }
        }
        Ok(shape.of(self.store.alloc(cell)))
    }

    #[inline(never)]
    fn insert_below(&mut self, map: Value, entry: Entry, hash: u64, shape: Shape) -> Computed {
        // Only compound keys can share a hash, and so make a long path.
        if entry.key.is_immediate() {
            self.insert(map, entry, hash, shape)
        } else {
            deeper(|| self.insert(map, entry, hash, shape))
        }
    }

    pub fn remove(&mut self, map: Value, key: Value) -> Computed {
        let key = key.plain();
        self.remove_below(map, key, self.hash(key), Shape::new(FormId::MAP, map.fits()))
    }

    fn remove_below(&mut self, map: Value, key: Value, hash: u64, shape: Shape) -> Computed {
        let mut cell = *map.is_cell().then(|| self.cell(map)).ok_or(Failure::Undefined)?;
        let (side, key, hash) = if self.is_key(key, cell.parts[KEY])? {
            // Any entry below may stand here, since this place is on its path.
            let Some(side) = (BELOW..BELOW + 2).find(|&side| cell.parts[side].is_cell()) else {
                return Ok(Value::constant(FormId::EMPTY_MAP));
            };
            let next = *self.cell(cell.parts[side]);
            (cell.parts[KEY], cell.parts[VALUE], cell.depth) =
                (next.parts[KEY], next.parts[VALUE], next.depth);
            (side, next.parts[KEY], 0)
        } else {
            (BELOW + (hash & 1) as usize, key, hash.rotate_right(1))
        };
        cell.parts[side] = deeper(|| self.remove_below(cell.parts[side], key, hash, shape))?;
        Ok(shape.of(self.store.alloc(cell)))
    }

    /// In no useful order.
    pub fn entries(&self, map: Value) -> impl Iterator<Item = Entry> {
        let mut pending: Vec<Value> = [map].into_iter().filter(|part| part.is_cell()).collect();
        std::iter::from_fn(move || {
            let Cell { parts, depth, .. } = *self.cell(pending.pop()?);
            pending.extend(parts[BELOW..].iter().filter(|part| part.is_cell()));
            Some(Entry { key: parts[KEY], value: parts[VALUE], birth: depth })
        })
    }

    /// At most `limit` entries, in the order in which they are shown.
    pub fn sorted_entries(&self, map: Value, limit: usize) -> Vec<Entry> {
        let mut entries: Vec<_> = self.entries(map).take(limit).collect();
        entries.sort_by(|a, b| self.order(a.key, b.key));
        entries
    }

    /// A map of the same sorts, with the entries for which `change` gives a value.
    pub fn map_entries(
        &mut self,
        map: Value,
        mut change: impl FnMut(&mut Self, Entry) -> Computed<Option<Value>>,
    ) -> Computed {
        let (mut changed, shape) = (map, Shape::new(FormId::MAP, map.fits()));
        for entry in self.entries(map).collect::<Vec<_>>() {
            changed = match change(self, entry)? {
                Some(value) if value == entry.value => changed,
                Some(value) => {
                    self.insert(changed, Entry { value, ..entry }, self.hash(entry.key), shape)?
                }
                None => self.remove(changed, entry.key)?,
            };
        }
        Ok(changed)
    }

    /// The entries whose keys are wanted. Cells with nothing removed below them are shared.
    pub fn retain(&mut self, map: Value, is_wanted: impl Fn(Value) -> bool + Copy) -> Value {
        if !map.is_cell() {
            return map;
        }
        let old = *self.cell(map);
        let mut cell = old;
        (BELOW..BELOW + 2)
            .for_each(|side| cell.parts[side] = deeper(|| self.retain(old.parts[side], is_wanted)));
        let shape = Shape::new(FormId::MAP, map.fits());
        let kept = if cell.parts == old.parts { map } else { shape.of(self.store.alloc(cell)) };
        if is_wanted(cell.parts[KEY]) {
            kept
        } else {
            self.remove_below(kept, cell.parts[KEY], 0, shape).unwrap_or(kept)
        }
    }

    /// The order in which keys are shown.
    pub fn order(&self, a: Value, b: Value) -> Ordering {
        let number = |key: Value| self.store.integers().get(key.plain());
        a.form().cmp(&b.form()).then_with(|| match a.form() {
            FormId::NAME => self.spelling(a).cmp(&self.spelling(b)),
            FormId::INTEGER => number(a).cmp(&number(b)),
            _ if a.is_cell() => (0..self.arity(a))
                .map(|slot| deeper(|| self.order(self.part(a, slot), self.part(b, slot))))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal),
            _ => a.plain().bits().cmp(&b.plain().bits()),
        })
    }
}
