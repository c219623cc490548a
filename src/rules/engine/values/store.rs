//! Where cells are kept: the shared arena, or a scratch area over it for views.

use num_bigint::BigInt;

use super::Site;
use crate::runtime::{Addr, CellKey, Heap, Integers, Trace, Value, Visit};

/// The parts in one cell.
pub const WIDTH: usize = 4;

#[derive(Clone, Copy)]
pub struct Cell {
    /// Those that a form does not need repeat another.
    pub parts: [Value; WIDTH],
    pub site: Site,
    /// The length of the list or chain that starts here. In a map, the step that made the entry.
    pub depth: u32,
}

impl Trace for Cell {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        self.parts.iter_mut().for_each(visit);
    }
}

pub type Memory = Heap<Cell>;

pub trait Store {
    fn cell(&self, at: Addr) -> &Cell;
    fn alloc(&mut self, cell: Cell) -> Addr;
    fn integers(&self) -> &Integers;
    fn integer(&mut self, number: BigInt) -> Value;
    /// A cell that only a view has made has none.
    fn key(&self, at: Addr) -> Option<CellKey>;
    fn size(&self) -> usize;
    fn is_due(&self) -> bool;
}

impl Store for &mut Memory {
    #[inline(always)]
    fn cell(&self, at: Addr) -> &Cell {
        &self[at]
    }

    #[inline(always)]
    fn alloc(&mut self, cell: Cell) -> Addr {
        Heap::alloc(self, cell)
    }

    fn integers(&self) -> &Integers {
        Heap::integers(self)
    }

    fn integer(&mut self, number: BigInt) -> Value {
        Heap::integer(self, number)
    }

    fn key(&self, at: Addr) -> Option<CellKey> {
        Heap::key(self, at)
    }

    fn size(&self) -> usize {
        self.upcoming(0).index()
    }

    #[inline(always)]
    fn is_due(&self) -> bool {
        Heap::is_due(self)
    }
}

/// A view may have to compute, and must leave the state as it is.
pub struct Scratch<'a> {
    base: &'a Memory,
    cells: Vec<Cell>,
    integers: Option<Integers>,
}

impl<'a> Scratch<'a> {
    pub fn over(base: &'a Memory) -> Scratch<'a> {
        Scratch { base, cells: Vec::new(), integers: None }
    }
}

impl Store for Scratch<'_> {
    fn cell(&self, at: Addr) -> &Cell {
        match at.index().checked_sub(self.base.upcoming(0).index()) {
            Some(own) => &self.cells[own],
            None => &self.base[at],
        }
    }

    fn alloc(&mut self, cell: Cell) -> Addr {
        self.cells.push(cell);
        self.base.upcoming(self.cells.len() - 1)
    }

    fn integers(&self) -> &Integers {
        self.integers.as_ref().unwrap_or(self.base.integers())
    }

    fn integer(&mut self, number: BigInt) -> Value {
        self.integers.get_or_insert_with(|| self.base.integers().clone()).store(number)
    }

    fn key(&self, at: Addr) -> Option<CellKey> {
        self.base.key(at)
    }

    fn size(&self) -> usize {
        self.base.upcoming(self.cells.len()).index()
    }

    fn is_due(&self) -> bool {
        false
    }
}
