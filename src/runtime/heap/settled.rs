//! The old part of the arena, which collections and restores can skip while it stays as it was.
//!
//! The screen collects before every frame, and a step back restores a checkpoint. Without this, both
//! would take time for every live cell.

use super::Heap;
use crate::runtime::{Trace, Value};

/// A smaller heap is collected faster than this could be worked out.
const LEAST_CELLS: usize = if cfg!(test) { 128 } else { 1 << 14 };

/// The floor rises when this many live cells are above it.
pub const MAX_ABOVE: usize = 2 * LEAST_CELLS;

/// With more ways into the old part than this, some are sure to close soon.
const MAX_ENTRIES: usize = 1024;

/// The cells below `floor` point only at each other, and all can be reached from the `entries`.
pub struct Settled {
    /// A multiple of 64, as the collector's marks are kept.
    pub floor: usize,
    pub entries: Vec<usize>,
    pub owned_bytes: usize,
}

impl<C: Trace> Heap<C> {
    /// Just after a collection: the old part, if there is one worth skipping. Only the cells in
    /// `pointing_forward` point at newer ones.
    pub(super) fn settle(
        &mut self,
        roots: &mut impl Trace,
        pointing_forward: impl Iterator<Item = usize>,
    ) -> Option<Settled> {
        // The newest cells are the likeliest to die, and large integers have marks of their own.
        if self.cells.len() < LEAST_CELLS || self.integers.bytes() > 0 {
            return None;
        }
        let (floor, mut crosses) = ((self.cells.len() / 64 - 1) * 64, false);
        for index in pointing_forward.filter(|&index| index < floor) {
            self.cells[index].trace(&mut |value: &mut Value| {
                crosses |= value.target().is_some_and(|it| it.0 as usize >= floor)
            });
        }
        let mut entries = Vec::new();
        let mut note = |value: &mut Value| {
            let entry = value
                .target()
                .map(|it| it.0 as usize)
                .filter(|&it| it < floor && entries.len() <= MAX_ENTRIES);
            entries.extend(entry);
        };
        roots.trace(&mut note);
        self.cells[floor..].iter_mut().for_each(|cell| cell.trace(&mut note));
        let owned_bytes = self.ledger.owned_bytes
            - self.cells[floor..].iter().map(Trace::owned_bytes).sum::<usize>();
        (!crosses && entries.len() <= MAX_ENTRIES).then_some(Settled {
            floor,
            entries,
            owned_bytes,
        })
    }
}
