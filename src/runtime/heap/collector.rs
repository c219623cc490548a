//! A mark-and-slide collector.
//!
//! It keeps the order of the live cells. So a checkpoint copies nothing dead, the newest cells are
//! last, and a cell is found from its number by binary search.

use std::mem::replace;
use std::sync::Arc;

use super::{CellId, Heap, NURSERY_BYTES, OldGeneration};
use crate::runtime::{Addr, Trace, Value};

/// A smaller heap is collected faster than this could be worked out.
const MIN_CELLS: usize = if cfg!(test) { 128 } else { 1 << 14 };

/// The floor rises when this many live cells are above it.
const MAX_ABOVE: usize = 2 * MIN_CELLS;

/// With more pointers into the old part than this, some are sure to die soon.
const MAX_ENTRIES: usize = 1024;

impl<C: Trace> Heap<C> {
    /// Frees every cell that `roots` cannot reach.
    pub fn collect(&mut self, roots: &mut impl Trace) {
        let marks = self.mark(roots);
        self.integers.sweep(&marks.integers);
        let young = self.cells.len() - self.ids.len();
        let first_dead = marks.first_dead().min(self.cells.len());
        let (survivors, allocated) = (self.ids.len(), self.counts.allocated);
        let young_id = |index: usize| CellId(allocated + (index - survivors) as u64 + 1);
        self.ids.extend((survivors..first_dead).map(young_id));
        let ranks = marks.ranks();
        let moved = |index: usize| {
            ranks[index / 64] + (marks.cells[index / 64] & ((1 << (index % 64)) - 1)).count_ones()
        };
        if first_dead < self.cells.len() {
            let mut redirect = |value: &mut Value| {
                if let Some(cell) = value.target().filter(|cell| cell.0 as usize > first_dead) {
                    value.retarget(Addr(moved(cell.0 as usize)));
                }
            };
            roots.trace(&mut redirect);
            // Cells below the first gap stay put, and only need updating if they point past it.
            for &index in marks.pointing_forward.iter().filter(|&&index| index < first_dead) {
                self.cells[index].trace(&mut redirect);
            }
            let mut free = first_dead;
            marks.each_from(first_dead, |index| {
                self.cells[index].trace(&mut redirect);
                self.cells.swap(free, index);
                let id = if index < survivors { self.ids[index] } else { young_id(index) };
                if free < self.ids.len() {
                    self.ids[free] = id
                } else {
                    self.ids.push(id)
                }
                free += 1;
            });
            self.cells.truncate(free);
            self.ids.truncate(free);
        }
        self.counts.allocated += young as u64;
        self.counts.collections += 1;
        self.counts.owned_bytes = marks.owned_bytes;
        // Cells below the old floor point only below it, so the floor can rise without a look at
        // them.
        let skipped = self.old.as_ref().map(|old| old.floor);
        if skipped.is_none_or(|floor| self.cells.len() - floor > MAX_ABOVE) {
            let forward = marks.pointing_forward.iter().map(|&index| moved(index) as usize);
            self.old = self.find_old_generation(roots, forward).map(Arc::new);
        }
        // Waiting for as much again as is live makes collecting cost a constant for each cell.
        let live = self.bytes() + roots.owned_bytes();
        self.counts.due_at = self.cells.len() + live.max(NURSERY_BYTES) / size_of::<C>();
    }

    /// Just after a collection: the old part, if there is one worth skipping. Only the cells in
    /// `pointing_forward` point at newer ones.
    fn find_old_generation(
        &mut self,
        roots: &mut impl Trace,
        pointing_forward: impl Iterator<Item = usize>,
    ) -> Option<OldGeneration> {
        // The newest cells are the likeliest to die, and large integers have marks of their own.
        if self.cells.len() < MIN_CELLS || self.integers.bytes() > 0 {
            return None;
        }
        let (floor, mut crosses) = ((self.cells.len() / 64 - 1) * 64, false);
        for index in pointing_forward.filter(|&index| index < floor) {
            self.cells[index].trace(&mut |value: &mut Value| {
                crosses |= value.target().is_some_and(|cell| cell.index() >= floor)
            });
        }
        let mut entries = Vec::new();
        let mut note = |value: &mut Value| {
            let entry = value.target().map(Addr::index);
            entries.extend(entry.filter(|&entry| entry < floor && entries.len() <= MAX_ENTRIES));
        };
        roots.trace(&mut note);
        self.cells[floor..].iter_mut().for_each(|cell| cell.trace(&mut note));
        let owned_bytes = self.counts.owned_bytes
            - self.cells[floor..].iter().map(Trace::owned_bytes).sum::<usize>();
        let is_closed = !crosses && entries.len() <= MAX_ENTRIES;
        is_closed.then_some(OldGeneration { floor, entries, owned_bytes })
    }

    /// Cells mostly point at older ones, so one pass from newest to oldest marks nearly all, in the
    /// order of memory. Only pointers to newer cells need a stack.
    fn mark(&mut self, roots: &mut impl Trace) -> Marks {
        let mut marks = Marks {
            cells: vec![0; self.cells.len().div_ceil(64)],
            integers: vec![false; self.integers.slot_count()],
            pointing_forward: Vec::new(),
            owned_bytes: 0,
        };
        roots.trace(&mut |value: &mut Value| {
            marks.mark(*value);
        });
        let mut passed = Vec::new();
        for word in (0..marks.cells.len()).rev() {
            if let Some(old) = self.old.as_deref().filter(|old| old.floor == (word + 1) * 64) {
                let is_marked = |&entry: &usize| marks.cells[entry / 64] >> (entry % 64) & 1 == 1;
                if old.entries.iter().all(is_marked) {
                    marks.cells[..=word].fill(u64::MAX);
                    marks.owned_bytes += old.owned_bytes;
                    break;
                }
                self.old = None;
            }
            let mut unseen = u64::MAX;
            while marks.cells[word] & unseen != 0 {
                let bit = (marks.cells[word] & unseen).ilog2();
                unseen = (1 << bit) - 1;
                let sweep = word * 64 + bit as usize;
                let mut next = Some(sweep);
                while let Some(index) = next {
                    let mut forward = false;
                    marks.owned_bytes += self.cells[index].owned_bytes();
                    self.cells[index].trace(&mut |value: &mut Value| {
                        if let Some((target, new)) = marks.mark(*value) {
                            forward |= target > index;
                            if target > sweep && new {
                                passed.push(target);
                            }
                        }
                    });
                    if forward {
                        marks.pointing_forward.push(index);
                    }
                    next = passed.pop();
                }
            }
        }
        marks
    }
}

struct Marks {
    /// A bit for each cell.
    cells: Vec<u64>,
    integers: Vec<bool>,
    pointing_forward: Vec<usize>,
    owned_bytes: usize,
}

impl Marks {
    /// The index of the value's cell, and whether it was unmarked until now.
    #[inline(always)]
    fn mark(&mut self, value: Value) -> Option<(usize, bool)> {
        if let Some(slot) = value.big_slot() {
            self.integers[slot] = true;
        }
        let index = value.target()?.0 as usize;
        let (word, bit) = (&mut self.cells[index / 64], 1 << (index % 64));
        let new = *word & bit == 0;
        *word |= bit;
        Some((index, new))
    }

    fn first_dead(&self) -> usize {
        let full = self.cells.iter().take_while(|&&word| word == u64::MAX).count();
        full * 64 + self.cells.get(full).map_or(0, |word| word.trailing_ones() as usize)
    }

    /// For each word, how many live cells come before it.
    fn ranks(&self) -> Vec<u32> {
        let rank = |live: &mut u32, word: &u64| Some(replace(live, *live + word.count_ones()));
        self.cells.iter().scan(0, rank).collect()
    }

    fn each_from(&self, first: usize, mut visit: impl FnMut(usize)) {
        let mut wanted = u64::MAX << (first % 64);
        for (at, &word) in self.cells.iter().enumerate().skip(first / 64) {
            let mut bits = word & replace(&mut wanted, u64::MAX);
            while bits != 0 {
                visit(at * 64 + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}
