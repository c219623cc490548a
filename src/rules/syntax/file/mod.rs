//! From the text of a `.rules` file to a checked [`Definition`].

mod binders;
mod clause;
mod declarations;
mod definition;
mod derived;
mod dotted;
mod families;
mod figure;
mod files;
mod grammar_checks;
mod items;
mod lints;
mod loops;
mod lowering;
mod notation;
mod premises;
mod quantifier;
mod reader;
mod rules;
mod sets;
mod written;

pub use clause::{Clause, Condition, Loop, Predicate, Premise, Purpose, Test};
pub use definition::{Definition, Heading, NamedRule};
pub use files::Files;
pub use items::KEYWORDS;
pub use premises::judgements_of;
pub use reader::Strictness;
