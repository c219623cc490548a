//! O'Small (`.osm`): top-level classes with encapsulated instance variables, and a main program.

mod classes;
mod parser;
mod syntax;

use crate::text::{Parsed, Source};
pub use syntax::*;

pub fn parse(source: &Source) -> Parsed<Module> {
    let mut program = parser::parse(source)?;
    program.classes = classes::arrange(&program.declarations)?;
    Ok(program)
}
