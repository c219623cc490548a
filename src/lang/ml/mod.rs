//! Edinburgh ML (`.ml`): Sethi's grammar, and Milner's type inference.

mod bindings;
mod builtins;
mod declarations;
mod infer;
mod operator;
mod parser;
mod scope;
pub mod syntax;
#[cfg(test)]
mod tests;
mod types;
mod written;

pub use builtins::Builtin;
pub use infer::{Meaning, Variable};
pub use types::{Head, TypeId, Types};

use super::{Parsed, Source};

/// A program that is well typed.
pub struct Program {
    pub tree: syntax::Tree,
    pub types: Types,
    pub variables: Vec<Variable>,
    /// By expression: what a name means, or the operation that `=` is at its type.
    pub uses: Vec<Option<Meaning>>,
    /// By varstruct: the variable that a name binds or assigns.
    pub binders: Vec<Option<usize>>,
    /// By phrase: the variables to print. That of an expression is `it`.
    pub defined: Vec<Vec<usize>>,
}

pub fn parse(source: &Source) -> Parsed<Program> {
    infer::infer(parser::parse(source)?)
}
