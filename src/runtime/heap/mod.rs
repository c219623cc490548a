//! The arena of cells.

mod collector;

#[cfg(test)]
mod tests;

use std::fmt;
use std::mem::ManuallyDrop;
use std::ops::Index;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigInt;

use super::{Addr, Computed, Failure, Integers, Trace, Value};
use crate::lang::lambda::Binary;
use crate::text::doc::{Doc, Node};

/// Bytes allocated between collections when little is live: small enough to stay in the
/// processor's cache, large enough that starting a collection costs nothing.
const NURSERY_BYTES: usize = 384 << 10;

/// How many writes are remembered, for marking what one step changed.
const RECENT_WRITES: usize = 4;

/// A cell's allocation number, from 1: the address that a user sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellId(pub u64);

impl From<CellId> for Doc {
    fn from(id: CellId) -> Doc {
        Doc::new(Node::Address(id.0))
    }
}

impl fmt::Display for CellId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// Tells a cell from every other in any heap. Copies of a heap give the same number to different
/// cells, so each copy has a lineage of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CellKey {
    lineage: u64,
    id: CellId,
}

fn new_lineage() -> u64 {
    static LINEAGES: AtomicU64 = AtomicU64::new(0);
    LINEAGES.fetch_add(1, Ordering::Relaxed)
}

#[derive(Clone, Copy, Default)]
struct Counts {
    /// Cells allocated before the last collection.
    allocated: u64,
    collections: u64,
    /// The length of the arena at which a collection is due.
    due_at: usize,
    /// Memory that cells own outside the arena.
    owned_bytes: usize,
    writes: u64,
    written: [CellId; RECENT_WRITES],
    /// The oldest cell written since [`Heap::forget_oldest_written`].
    oldest_written: CellId,
}

/// The old part of the arena, which collections and restores skip while it is unchanged. The screen
/// collects before every frame, and a step back restores a checkpoint, so both must be quick.
///
/// The cells below `floor` point only at each other, and all can be reached from the `entries`.
struct OldGeneration {
    /// A multiple of 64, as the collector's marks are kept.
    floor: usize,
    entries: Vec<usize>,
    owned_bytes: usize,
}

pub struct Heap<C> {
    cells: Vec<C>,
    /// The numbers of the cells that survived the last collection. The rest count on from
    /// `counts.allocated`, so allocating stores no number.
    ids: Vec<CellId>,
    counts: Counts,
    integers: Integers,
    /// Two heaps that share it have the same old cells.
    old: Option<Arc<OldGeneration>>,
    lineage: u64,
}

impl<C: Clone> Clone for Heap<C> {
    fn clone(&self) -> Self {
        Heap {
            cells: self.cells.clone(),
            ids: self.ids.clone(),
            counts: self.counts,
            integers: self.integers.clone(),
            old: self.old.clone(),
            lineage: new_lineage(),
        }
    }

    fn clone_from(&mut self, source: &Self) {
        let both = self.old.as_ref().zip(source.old.as_ref());
        let shared = both.filter(|(own, other)| Arc::ptr_eq(own, other));
        let floor = shared.map_or(0, |(old, _)| old.floor);
        self.cells.truncate(floor);
        self.cells.extend_from_slice(&source.cells[floor..]);
        self.ids.truncate(floor);
        self.ids.extend_from_slice(&source.ids[floor..]);
        self.old.clone_from(&source.old);
        (self.counts, self.lineage) = (source.counts, new_lineage());
        self.integers = source.integers.clone();
    }
}

impl<C> Index<Addr> for Heap<C> {
    type Output = C;

    #[inline(always)]
    fn index(&self, cell: Addr) -> &C {
        &self.cells[cell.0 as usize]
    }
}

impl<C: Trace> Heap<C> {
    pub fn new(integers: Integers) -> Heap<C> {
        let counts = Counts { due_at: NURSERY_BYTES / size_of::<C>(), ..Counts::default() };
        Heap {
            cells: Vec::new(),
            ids: Vec::new(),
            counts,
            integers,
            old: None,
            lineage: new_lineage(),
        }
    }

    #[inline(always)]
    pub fn alloc(&mut self, cell: C) -> Addr {
        let owned = cell.owned_bytes();
        if owned > 0 {
            self.grown(owned);
        }
        let addr = Addr(self.cells.len() as u32);
        self.cells.push(cell);
        addr
    }

    /// The same for a wide cell that may own memory. `Vec::push` would build it on the processor's
    /// stack and read it back in wider pieces, which stalls. So a plain `filler` takes the place,
    /// and is written over.
    #[inline(always)]
    pub fn alloc_over(&mut self, filler: impl FnOnce() -> C, cell: C) -> Addr {
        let cell = ManuallyDrop::new(cell);
        let owned = cell.owned_bytes();
        if owned > 0 {
            self.grown(owned);
        }
        let addr = Addr(self.cells.len() as u32);
        std::mem::forget(std::mem::replace(self.vacancy(filler), ManuallyDrop::into_inner(cell)));
        addr
    }

    #[inline(never)]
    fn vacancy(&mut self, filler: impl FnOnce() -> C) -> &mut C {
        let place = self.cells.len();
        self.cells.extend(std::iter::once_with(filler));
        &mut self.cells[place]
    }

    /// `None` for the empty address.
    #[inline(always)]
    pub fn get(&self, cell: Addr) -> Option<&C> {
        self.cells.get(cell.index())
    }

    /// Notes that a cell has come to own `bytes` more.
    pub fn grown(&mut self, bytes: usize) {
        self.counts.owned_bytes += bytes;
        self.collect_sooner(bytes);
    }

    fn collect_sooner(&mut self, bytes: usize) {
        self.counts.due_at = self.counts.due_at.saturating_sub(bytes.div_ceil(size_of::<C>()));
    }

    /// The address of the next cell to be allocated after `skipped` others, for building a cycle.
    pub fn upcoming(&self, skipped: usize) -> Addr {
        Addr((self.cells.len() + skipped) as u32)
    }

    #[inline]
    pub fn write(&mut self, cell: Addr) -> &mut C {
        let id = self.id(cell);
        self.counts.written[self.counts.writes as usize % RECENT_WRITES] = id;
        self.counts.oldest_written = self.counts.oldest_written.min(id);
        self.counts.writes += 1;
        self.amend(cell)
    }

    /// Like [`Heap::write`], but the change is not counted or shown to the user.
    #[inline]
    pub fn amend(&mut self, cell: Addr) -> &mut C {
        self.old.take_if(|old| (cell.0 as usize) < old.floor);
        &mut self.cells[cell.0 as usize]
    }

    pub fn writes(&self) -> u64 {
        self.counts.writes
    }

    pub fn oldest_written(&self) -> CellId {
        self.counts.oldest_written
    }

    pub fn forget_oldest_written(&mut self) {
        self.counts.oldest_written = CellId(u64::MAX);
    }

    /// The cells of the latest writes, from write number `first` on.
    pub fn written_since(&self, first: u64) -> Vec<CellId> {
        let Counts { writes, written, .. } = self.counts;
        let first = first.max(writes.saturating_sub(RECENT_WRITES as u64));
        (first..writes).map(|write| written[write as usize % RECENT_WRITES]).collect()
    }

    #[inline]
    pub fn id(&self, cell: Addr) -> CellId {
        let index = cell.0 as usize;
        match self.ids.get(index) {
            Some(&id) => id,
            None => CellId(self.counts.allocated + (index - self.ids.len()) as u64 + 1),
        }
    }

    /// While this stays the same, so does the cell at each address.
    pub fn epoch(&self) -> (u64, u64) {
        (self.lineage, self.counts.collections)
    }

    /// It has none if `cell` is yet to be allocated.
    pub fn key(&self, cell: Addr) -> Option<CellKey> {
        self.get(cell).map(|_| CellKey { lineage: self.lineage, id: self.id(cell) })
    }

    /// `#3`, or `none` for the empty address.
    pub fn name(&self, cell: Addr, none: &str) -> Doc {
        if cell.is_none() { none.into() } else { self.id(cell).into() }
    }

    /// The cell with this number, unless it has been collected or is yet to come.
    pub fn find(&self, id: CellId) -> Option<Addr> {
        let index = match id.0.checked_sub(self.counts.allocated + 1) {
            Some(young) => self.ids.len().checked_add(young as usize)?,
            None => self.ids.binary_search(&id).ok()?,
        };
        (index < self.cells.len()).then_some(Addr(index as u32))
    }

    /// The numbers of the cells that `holder` points at.
    pub fn links(&self, holder: &(impl Trace + Clone)) -> Vec<CellId> {
        let mut links = indexmap::IndexSet::new();
        let mut visit = |value: &mut Value| links.extend(value.target().map(|cell| self.id(cell)));
        holder.clone().trace(&mut visit);
        links.into_iter().collect()
    }

    /// Every cell in the arena, oldest first. Just after a collection, these are the live ones.
    pub fn addresses(&self) -> impl DoubleEndedIterator<Item = Addr> + ExactSizeIterator + use<C> {
        (0..self.cells.len() as u32).map(Addr)
    }

    pub fn cells_from(&self, first: usize) -> &[C] {
        &self.cells[first..]
    }

    pub fn allocations(&self) -> u64 {
        self.counts.allocated + (self.cells.len() - self.ids.len()) as u64
    }

    pub fn bytes(&self) -> usize {
        self.cells.len() * (size_of::<C>() + size_of::<CellId>())
            + self.counts.owned_bytes
            + self.integers.bytes()
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.cells.len() >= self.counts.due_at
    }

    pub fn integers(&self) -> &Integers {
        &self.integers
    }

    pub fn integer(&mut self, number: BigInt) -> Value {
        let before = self.integers.bytes();
        let value = self.integers.store(number);
        self.collect_sooner(self.integers.bytes() - before);
        value
    }

    /// Arithmetic or comparison on two integers.
    #[inline(always)]
    pub fn calculate(&mut self, op: Binary, left: Value, right: Value) -> Result<Value, Failure> {
        match Integers::quick(op, left, right) {
            Some(result) => Ok(result),
            None => self.calculate_large(op, left, right),
        }
    }

    #[cold]
    fn calculate_large(&mut self, op: Binary, left: Value, right: Value) -> Result<Value, Failure> {
        let (left, right) =
            self.integers.get(left).zip(self.integers.get(right)).ok_or(Failure::NotIntegers)?;
        Ok(match Integers::exact(op, &left, &right)? {
            Computed::Number(number) => self.integer(number),
            Computed::Truth(truth) => Value::bool(truth),
        })
    }
}
