//! The two areas of section 11, and what the last collection did to them.

use std::sync::Arc;

use super::cell::Memory;
use crate::runtime::{Addr, CellId, Trace, Visit};

#[derive(Clone, Default)]
pub struct Areas {
    /// The program can reach `Collect`, so every cell is listed here until that frees it.
    pub are_kept: bool,
    /// The cells of both areas, oldest first.
    pub cells: Vec<Addr>,
    /// Allocations that `cells` has seen.
    pub seen: u64,
    /// The present of the last collection: the cells after the first number, up to the second.
    pub present: Option<(CellId, CellId)>,
    pub survivors: usize,
    /// What the last collection did.
    pub report: Arc<[String]>,
}

impl Trace for Areas {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.cells.trace(visit);
    }

    fn owned_bytes(&self) -> usize {
        self.cells.owned_bytes()
    }
}

impl Areas {
    /// Where a cell is. The monotonic area is divided as the last collection divided it.
    pub fn of(&self, heap: &Memory, cell: Addr) -> &'static str {
        match self.present {
            _ if heap[cell].is_paradoxical() => "paradoxical",
            None => "monotonic",
            Some((after, _)) if heap.id(cell) <= after => "monotonic past",
            Some((_, last)) if heap.id(cell) <= last => "monotonic present",
            Some(_) => "monotonic future",
        }
    }
}
