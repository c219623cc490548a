//! The FAM's cells, and how to read a value.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Deref;
use std::sync::Arc;

use crate::machines::fam::code::Code;
use crate::runtime::{Addr, CodeAddr, Heap, Kind, Trace, Value, Visit};

pub type Memory = Heap<Cell>;

/// Triv, booleans, integers and nil are unboxed. So are literals: a string is a symbol, and a text
/// is a thunk with no environment.
#[derive(Clone)]
pub enum Cell {
    String(Arc<str>),
    Ref(Value),
    Pair(Value, Value),
    Cons(Value, Value),
    Record(Box<[Value]>),
    Variant(u32, Value),
    /// `DumClosure` makes one that is `recursive`, whose text is nowhere until it is filled.
    Closure {
        text: CodeAddr,
        globals: Globals,
        recursive: bool,
    },
    /// The lower bound, then the elements.
    Array(Box<[Value]>),
    Stream(Stream),
}

/// A closure's globals. Curried functions make many closures with few, which then need no
/// allocation of their own.
#[derive(Clone)]
pub enum Globals {
    Few(u8, [Value; 3]),
    Many(Box<[Value]>),
}

impl Globals {
    #[inline(always)]
    pub fn of(values: &[Value]) -> Globals {
        const NONE: Value = Value::UNIT;
        match *values {
            [] => Globals::Few(0, [NONE; 3]),
            [a] => Globals::Few(1, [a, NONE, NONE]),
            [a, b] => Globals::Few(2, [a, b, NONE]),
            [a, b, c] => Globals::Few(3, [a, b, c]),
            _ => Globals::Many(values.into()),
        }
    }
}

impl Deref for Globals {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        match self {
            Globals::Few(count, values) => &values[..usize::from(*count & 3)],
            Globals::Many(values) => values,
        }
    }
}

#[derive(Clone)]
pub enum Stream {
    Input,
    Output,
    Error,
    Queue(Box<Queue>),
}

impl Stream {
    pub fn name(&self) -> &'static str {
        match self {
            Stream::Input => "input",
            Stream::Output => "output",
            Stream::Error => "error",
            Stream::Queue(_) => "",
        }
    }
}

impl Cell {
    /// It may point at a cell newer than itself.
    pub fn is_paradoxical(&self) -> bool {
        matches!(self, Cell::Ref(_) | Cell::Array(_) | Cell::Closure { recursive: true, .. })
    }

    pub fn parts(&self) -> Cow<'_, [Value]> {
        match self {
            Cell::Ref(only) | Cell::Variant(_, only) => std::slice::from_ref(only).into(),
            Cell::Pair(left, right) | Cell::Cons(left, right) => vec![*left, *right].into(),
            Cell::Record(all) | Cell::Array(all) => all[..].into(),
            Cell::Closure { globals, .. } => globals[..].into(),
            Cell::String(_) | Cell::Stream(_) => Cow::default(),
        }
    }
}

impl Trace for Cell {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        match self {
            Cell::Ref(only) | Cell::Variant(_, only) => visit(only),
            Cell::Pair(left, right) | Cell::Cons(left, right) => {
                [left, right].into_iter().for_each(visit)
            }
            Cell::Record(all)
            | Cell::Array(all)
            | Cell::Closure { globals: Globals::Many(all), .. } => all.iter_mut().for_each(visit),
            Cell::Closure { globals: Globals::Few(count, all), .. } => {
                all[..usize::from(*count)].iter_mut().for_each(visit)
            }
            Cell::String(_) | Cell::Stream(_) => {}
        }
    }

    #[inline(always)]
    fn owned_bytes(&self) -> usize {
        match self {
            Cell::Record(all)
            | Cell::Array(all)
            | Cell::Closure { globals: Globals::Many(all), .. } => size_of_val(&**all),
            Cell::String(text) => text.len(),
            Cell::Stream(Stream::Queue(queue)) => queue.bytes(),
            _ => 0,
        }
    }
}

#[inline(always)]
pub fn cell(heap: &Memory, value: Value) -> Option<&Cell> {
    value.as_reference().map(|cell| &heap[cell])
}

pub fn string<'a>(code: &'a Code, heap: &'a Memory, value: Value) -> Option<&'a Arc<str>> {
    match (value.kind(), cell(heap, value)) {
        (Kind::Symbol(index), _) => Some(code.string(index)),
        (_, Some(Cell::String(text))) => Some(text),
        _ => None,
    }
}

/// The elements of a list.
pub fn elements(heap: &Memory, mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let &Cell::Cons(head, tail) = cell(heap, list)? else { return None };
        list = tail;
        Some(head)
    })
}

/// A code address as RS holds it. Anything else there is a saved closure.
#[inline(always)]
pub fn return_address(at: CodeAddr) -> Value {
    Value::thunk(at, Addr::NONE)
}

#[inline(always)]
pub fn as_code(value: Value) -> Option<CodeAddr> {
    if let Kind::Thunk(at, _) = value.kind() { Some(at) } else { None }
}

/// The cells that can be reached from `roots` through cells that `follows` accepts.
pub fn reachable(
    heap: &Memory,
    roots: impl IntoIterator<Item = Value>,
    follows: impl Fn(Addr) -> bool,
) -> HashSet<Addr> {
    let (mut pending, mut found): (Vec<Value>, _) = (roots.into_iter().collect(), HashSet::new());
    while let Some(value) = pending.pop() {
        if let Some(cell) = value.target().filter(|&cell| follows(cell) && found.insert(cell)) {
            pending.extend(heap[cell].parts().iter());
        }
    }
    found
}

/// Characters to be read. Copies share their text until one is written to.
#[derive(Clone, Default)]
pub struct Queue {
    pub text: Arc<String>,
    pub read: usize,
}

impl Queue {
    pub fn rest(&self) -> &str {
        &self.text[self.read..]
    }

    pub fn bytes(&self) -> usize {
        size_of::<Queue>() + self.text.len()
    }

    pub fn write(&mut self, more: &str) {
        if self.read > self.text.len() / 2 {
            *self = Queue { text: Arc::new(self.rest().to_owned()), read: 0 };
        }
        Arc::make_mut(&mut self.text).push_str(more);
    }
}
