//! The compilers from ML and from `.lc` to FAM code. Both go through one tree.

mod captures;
mod compiler;
pub mod from_lambda;
pub mod from_ml;
mod tree;

pub use compiler::compile;
