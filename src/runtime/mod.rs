//! What machines share: values, the heap and its collector, integers, and the code store.

mod code;
mod heap;
mod integers;
mod literals;
mod slots;
mod stack;
mod top_cache;
mod trace;
mod value;

pub use code::{Assembler, Block, CodeAddr, CodeMap, Function, FunctionId, Label, assemble};
pub use heap::{CellId, CellKey, Heap};
pub use integers::{Computed, Failure, Integers};
pub use literals::{Interner, Literals};
pub use slots::Slots;
pub use stack::Stack;
pub use top_cache::TopCache;
pub use trace::{Trace, Visit};
pub(crate) use trace::{registers, untraced};
pub use value::{Addr, Kind, Value};
