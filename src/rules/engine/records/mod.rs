//! The data of the search for a derivation. It is kept in the heap and never changed, so a state
//! of the search is a few values, which are copied, collected and rewound like any others.

mod frames;
mod goals;
mod table;

use std::marker::PhantomData;

pub use frames::{Activation, Frame, Role};
pub use goals::{Answer, Cursor, Goal, Stamp};
pub use table::{Blame, Entry, Rest};

use super::values::{Cell, Engine, Shape, Site, Store, WIDTH, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::{Trace, Value, Visit};

/// A struct that is stored in one cell.
pub trait Record: Sized {
    fn to_cell(self) -> Cell;
    fn from_cell(cell: &Cell) -> Self;
}

/// A pointer to a record, or to none.
pub struct Link<T>(pub Value, PhantomData<T>);

impl<T> Clone for Link<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Link<T> {}

impl<T> PartialEq for Link<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Trace for Link<T> {
    fn trace(&mut self, visit: &mut impl Visit) {
        visit(&mut self.0);
    }
}

impl<T> Link<T> {
    pub const NONE: Link<T> = Link::to(Value::ZERO);

    /// No record, where there was one that has not been kept.
    pub const DROPPED: Link<T> = Link::to(Value::ONE);

    pub const fn to(record: Value) -> Link<T> {
        Link(record, PhantomData)
    }

    pub fn is_none(self) -> bool {
        !self.0.is_cell()
    }
}

#[inline]
fn cell(parts: [Value; WIDTH], depth: u32) -> Cell {
    Cell { parts, site: Site::NONE, depth }
}

#[inline]
fn number(count: u64) -> Value {
    Value::int(count as i64).unwrap_or(Value::ZERO)
}

#[inline]
fn count(number: Value) -> u64 {
    number.as_int().unwrap_or(0) as u64
}

impl<S: Store> Engine<'_, S> {
    #[inline(always)]
    fn raw(&mut self, cell: Cell) -> Value {
        Shape::new(FormId::NAME, 0).of(self.store.alloc(cell))
    }

    #[inline(always)]
    pub fn put<T: Record>(&mut self, record: T) -> Link<T> {
        Link::to(self.raw(record.to_cell()))
    }

    #[inline(always)]
    pub fn get<T: Record>(&self, link: Link<T>) -> Option<T> {
        (!link.is_none()).then(|| self.at(link))
    }

    /// The record at a link that is known to have one.
    #[inline(always)]
    pub fn at<T: Record>(&self, link: Link<T>) -> T {
        T::from_cell(self.cell(link.0))
    }

    /// The records of a linked list, each with its link.
    pub fn linked<T: Record>(
        &self,
        first: Link<T>,
        next: fn(&T) -> Link<T>,
    ) -> impl Iterator<Item = (Link<T>, T)> {
        let with_record = |link| Some((link, self.get(link)?));
        std::iter::successors(with_record(first), move |(_, record)| with_record(next(record)))
    }

    /// Any number of values as one.
    #[inline]
    pub fn pack(&mut self, values: &[Value]) -> Value {
        values.chunks(WIDTH - 1).rfold(Value::ZERO, |rest, chunk| {
            let part = |at: usize| chunk.get(at).copied().unwrap_or(Value::ZERO);
            self.raw(cell([part(0), part(1), part(2), rest], chunk.len() as u32))
        })
    }

    pub fn unpack(&self, packed: Value) -> impl Iterator<Item = Value> {
        let as_cell = |value: Value| value.is_cell().then(|| self.cell(value));
        let cells =
            std::iter::successors(as_cell(packed), move |cell| as_cell(cell.parts[WIDTH - 1]));
        cells.flat_map(|cell| cell.parts[..cell.depth as usize].iter().copied())
    }
}
