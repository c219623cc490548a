//! The documents of values that have been shown. The next state shares most of its cells.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::rules::syntax::grammar::SortId;
use crate::runtime::CellKey;
use crate::text::doc::Doc;

const CAPACITY: usize = 1_024;

/// A cell, and how it is written.
#[derive(PartialEq, Eq, Hash)]
pub struct Printing {
    pub cell: CellKey,
    pub sort: Option<SortId>,
    pub limit: usize,
    /// Its rest is shown as the sort's metavariable.
    pub is_frame: bool,
}

#[derive(Default)]
pub struct DocCache(Mutex<FxHashMap<Printing, Doc>>);

impl DocCache {
    pub fn get_or_print(&self, key: Printing, print: impl FnOnce() -> Doc) -> Doc {
        let mut docs = self.0.lock().expect("printing does not panic");
        if docs.len() == CAPACITY {
            docs.clear();
        }
        docs.entry(key).or_insert_with(print).clone()
    }
}
