//! Objects, and how a value is printed.

use super::code::Code;
use crate::runtime::{Heap, Trace, Value, Visit};
use crate::text::doc::{Doc, doc};

/// What a cell holds before anything is stored in it.
pub const UNDEFINED: Value = Value::MARK;

#[derive(Clone)]
pub struct Object {
    pub class: u32,
    pub variables: Box<[Value]>,
}

impl Trace for Object {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        self.variables.iter_mut().for_each(visit);
    }

    fn owned_bytes(&self) -> usize {
        size_of_val(&*self.variables)
    }
}

pub type Objects = Heap<Object>;

impl Code {
    pub fn print(&self, heap: &Objects, value: Value, limit: usize) -> Doc {
        match value.as_reference() {
            Some(cell) => doc!("{} {}", self.class_name(heap[cell].class as usize), heap.id(cell)),
            None if value == UNDEFINED => "undef".into(),
            None if value == Value::UNIT => "unit".into(),
            None => {
                self.literals.text(value, Some(heap.integers()), limit).unwrap_or_default().into()
            }
        }
    }

    pub fn value(&self, heap: &Objects, value: Value) -> Doc {
        self.print(heap, value, 80)
    }
}
