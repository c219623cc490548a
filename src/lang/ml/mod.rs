//! Edinburgh ML (`.ml`): Sethi's grammar, and Milner's type inference.

mod bindings;
mod builtins;
mod declarations;
mod dialects;
mod infer;
mod library;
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

use crate::text::{Diagnostic, Parsed, Source};

/// A program that is well typed.
pub struct Module {
    pub tree: syntax::Tree,
    pub types: Types,
    pub variables: Vec<Variable>,
    /// By expression: what a name means, or the operation that `=` is at its type.
    pub uses: Vec<Option<Meaning>>,
    /// By varstruct: the variable that a name binds or assigns.
    pub binders: Vec<Option<usize>>,
    /// By phrase: the variables to print. That of an expression is `it`.
    pub defined: Vec<Vec<usize>>,
    /// How many of the first phrases are from the library. They print nothing.
    pub supplied: usize,
    pub warnings: Vec<Diagnostic>,
}

pub fn parse(source: &Source) -> Parsed<Module> {
    let mut needed = Vec::new();
    loop {
        let error = match parser::parse(source, &needed).and_then(infer::infer) {
            Ok(program) => {
                return Ok(Module {
                    supplied: needed.len(),
                    warnings: dialects::warnings(source),
                    ..program
                });
            }
            Err(error) => error,
        };
        let unbound =
            error.message.strip_prefix('`').and_then(|it| it.strip_suffix("` is not bound"));
        match unbound
            .and_then(library::definition)
            .filter(|&text| needed.iter().all(|it: &(&str, _)| it.0 != text))
        {
            Some(text) => needed.push((text, error.span)),
            None => return Err(dialects::explain(source, error)),
        }
    }
}
