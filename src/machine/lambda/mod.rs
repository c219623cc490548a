//! What the λ machines share: cells, primitives, the compilers' frame, and the ways to show a value
//! and to read a state back as a term.

mod compile;
mod primitive;
mod program;
mod readback;
mod show;
mod store;

pub mod context;
pub mod outline;
pub mod quote;
pub mod rewrite;
pub mod stack;

pub use compile::{Compiler, Entry, Scheme, compile, name_functions, refuse_for};
pub use primitive::{Refusal, calculate, operate, unknown};
pub use program::{Compiled, Describe, Tables};
pub use readback::Reader;
pub use show::Show;
pub use store::{Cell, Shape, Store};

pub const INTERPRETER_TO_VM: &str =
    "Ager, Biernacki, Danvy and Midtgaard, From Interpreter to Compiler and Virtual Machine";
