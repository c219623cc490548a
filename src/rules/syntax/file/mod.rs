//! From the text of a `.rules` file to a checked [`Definition`].

mod binders;
mod clause;
mod declarations;
mod definition;
mod derived;
mod files;
mod grammar_checks;
mod items;
mod lints;
mod reader;

pub use clause::{Clause, Condition, Test};
pub use definition::{Definition, Heading, Transition};
pub use files::Files;
pub use items::KEYWORDS;
pub use reader::Strictness;
