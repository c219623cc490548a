//! A set of byte strings, with a few bytes of overhead for each.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

const VACANT: u32 = u32::MAX;

/// It numbers its keys from 0, in the order in which they were added.
pub struct KeySet {
    /// All the keys, end to end.
    bytes: Vec<u8>,
    /// Where each key starts, and then where the last ends.
    bounds: Vec<usize>,
    /// Their numbers, by open addressing. Its length is a power of two, and at most half is used.
    table: Vec<u32>,
}

impl KeySet {
    pub const CAPACITY: u64 = VACANT as u64;

    pub fn new() -> KeySet {
        KeySet { bytes: Vec::new(), bounds: vec![0], table: vec![VACANT; 16] }
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&self.bounds[..]) + size_of_val(&self.table[..])
    }

    fn key(&self, number: u32) -> &[u8] {
        &self.bytes[self.bounds[number as usize]..self.bounds[number as usize + 1]]
    }

    /// Where `key` is in the table, or else where it belongs.
    fn place(&self, key: &[u8]) -> usize {
        let mask = self.table.len() - 1;
        let mut place = FxBuildHasher.hash_one(key) as usize & mask;
        while self.table[place] != VACANT && self.key(self.table[place]) != key {
            place = (place + 1) & mask;
        }
        place
    }

    pub fn find(&self, key: &[u8]) -> Option<u32> {
        Some(self.table[self.place(key)]).filter(|&number| number != VACANT)
    }

    /// Adds `key`, and says whether it is new.
    pub fn insert(&mut self, key: &[u8]) -> bool {
        let place = self.place(key);
        if self.table[place] != VACANT {
            return false;
        }
        self.table[place] = self.count() as u32;
        self.bytes.extend_from_slice(key);
        self.bounds.push(self.bytes.len());
        if 2 * self.count() > self.table.len() {
            self.table = vec![VACANT; 2 * self.table.len()];
            for number in 0..self.count() as u32 {
                let place = self.place(self.key(number));
                self.table[place] = number;
            }
        }
        true
    }
}
