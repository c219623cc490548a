//! From the text of a `.rules` file to a checked [`Definition`].

mod clause;
mod declarations;
mod definition;
mod files;
mod items;
mod lints;
mod reader;

pub use clause::{Clause, Condition, Test};
pub use definition::{Definition, Heading, Transition};
pub use files::Files;
pub use items::KEYWORDS;
