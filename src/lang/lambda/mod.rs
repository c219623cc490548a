//! The λ-calculus with data (`.lc`), and λObj⁺ᵃ (`.lobj`), which extends its grammar.

mod builtins;
mod equality;
mod eta;
mod hints;
mod lexer;
mod link;
mod parser;
mod passing_marks;
mod print;
mod rename;
mod resolve;
mod spellings;
pub mod strategy;
mod term;
#[cfg(test)]
mod tests;

pub use builtins::{function as built_in_function, is_built_in};
pub use equality::{nameless, recognise};
pub use lexer::{Dialect, binary_operator};
pub use link::{LinkedTerm, link};
pub use parser::Level;
pub use print::{Printed, Style, print};
pub use rename::{Renaming, constant_text};
pub use resolve::Module;
pub use term::{
    Binary, BinderId, Constant, DeBruijn, Form, Name, Sugar, Term, TermId, Terms, Unary,
};

use super::Numerals;
use crate::text::{Parsed, Source};

pub fn parse(source: &Source, dialect: Dialect, numerals: Numerals) -> Parsed<Module> {
    let tokens = lexer::tokens(source, dialect);
    let mut warnings = spellings::warnings(source, &tokens);
    let marks = passing_marks::candidates(&tokens);
    let (syntax, items) = parser::parse(source, tokens)?;
    let module = resolve::resolve(&syntax, &items, dialect, numerals)?;
    if dialect == Dialect::Lambda {
        warnings.extend(passing_marks::warnings(marks, &module.terms));
    }
    Ok(Module { warnings, ..module })
}
