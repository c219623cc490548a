//! A set of byte strings, with a few bytes of overhead for each.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

const VACANT: u32 = u32::MAX;

/// The hash spares most looks at other keys, which are far apart in memory.
#[derive(Clone, Copy)]
struct Bucket {
    hash: u32,
    number: u32,
}

const EMPTY: Bucket = Bucket { hash: 0, number: VACANT };

fn hash(key: &[u8]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

/// It numbers its keys from 0, in the order in which they were added.
pub struct KeySet {
    /// All the keys, end to end.
    bytes: Vec<u8>,
    /// Where each key starts, and then where the last ends.
    bounds: Vec<usize>,
    /// Their numbers, by open addressing. Its length is a power of two, and at most half is used.
    table: Vec<Bucket>,
}

impl KeySet {
    pub const CAPACITY: u64 = VACANT as u64;

    pub fn new() -> KeySet {
        KeySet { bytes: Vec::new(), bounds: vec![0], table: vec![EMPTY; 16] }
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

    /// Where a key with this hash is in the table, or else where it belongs.
    fn place(&self, hash: u32, is_key: impl Fn(u32) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let is_other =
            |own: Bucket| own.number != VACANT && !(own.hash == hash && is_key(own.number));
        let mut place = hash as usize & mask;
        while is_other(self.table[place]) {
            place = (place + 1) & mask;
        }
        place
    }

    pub fn find(&self, key: &[u8]) -> Option<u32> {
        let place = self.place(hash(key), |number| self.key(number) == key);
        Some(self.table[place].number).filter(|&number| number != VACANT)
    }

    /// Adds `key`, and says whether it is new.
    pub fn insert(&mut self, key: &[u8]) -> bool {
        let hash = hash(key);
        let place = self.place(hash, |number| self.key(number) == key);
        if self.table[place].number != VACANT {
            return false;
        }
        self.table[place] = Bucket { hash, number: self.count() as u32 };
        self.bytes.extend_from_slice(key);
        self.bounds.push(self.bytes.len());
        if 2 * self.count() > self.table.len() {
            let larger = vec![EMPTY; 2 * self.table.len()];
            let old = std::mem::replace(&mut self.table, larger);
            for bucket in old.into_iter().filter(|bucket| bucket.number != VACANT) {
                let place = self.place(bucket.hash, |_| false);
                self.table[place] = bucket;
            }
        }
        true
    }
}
