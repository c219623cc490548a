//! What the λ machines share: cells, primitives, the compiler's driver, and the ways to show a
//! value and to read a state back as a term.

mod arithmetic;
mod compile;
mod labels;
mod primitive;
mod program;
mod readback;
mod results;
mod show;
mod store;
mod tables;
mod variables;

pub mod calculus;
pub mod quote;

pub use compile::{Compiler, Entry, Scheme, checked_term, compile, name_functions, refuse};
pub use labels::Labels;
pub use primitive::{EvalError, calculate, operate, unknown};
pub use program::{Compiled, Describe};
pub use readback::Reader;
pub use results::forcing;
pub use show::Show;
pub use store::{Cell, Shape, Store};
pub use tables::{Notation, Tables};
pub use variables::Environment;
