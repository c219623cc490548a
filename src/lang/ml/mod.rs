//! Edinburgh ML (`.ml`): Sethi's grammar, and Milner's type inference.

mod bindings;
mod builtins;
mod declarations;
mod dialects;
mod infer;
mod library;

mod parser;
mod scope;
pub mod syntax;
#[cfg(test)]
mod tests;
mod types;
mod written;

pub use builtins::Builtin;
pub use infer::{Meaning, Module, Variable};
pub use types::{Head, TypeId, Types};

use crate::text::{Parsed, Source};

/// Starts again with a library function whenever its name turns out to be unbound.
pub fn parse(source: &Source) -> Parsed<Module> {
    let explain = |error| dialects::explain(source, error);
    let mut needed = Vec::new();
    loop {
        let error = match infer::infer(parser::parse(source, &needed).map_err(explain)?) {
            Ok(module) => {
                let mut warnings = dialects::warnings(source);
                warnings.extend(infer::empty_pattern_warnings(&module.tree));
                return Ok(Module { supplied: needed.len(), warnings, ..module });
            }
            Err(error) => error,
        };
        match error.unbound.as_deref().and_then(library::definition) {
            Some(text) if needed.iter().all(|&(added, _)| added != text) => {
                needed.push((text, error.diagnostic.span))
            }
            _ => return Err(explain(error.diagnostic)),
        }
    }
}
