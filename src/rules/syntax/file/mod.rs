//! From the text of a `.rules` file to a checked [`Definition`].

mod binders;
mod clause;
mod declarations;
mod definition;
mod derived;
mod dotted;
mod equations;
mod evaluator;
mod families;
mod figure;
mod files;
mod grammar_checks;
mod items;
mod label;
mod lints;
mod loops;
mod lowering;
mod notation;
mod premises;
mod quantifier;
mod reader;
mod reading;
mod rules;
mod sets;
mod written;

pub use clause::{Clause, Condition, Loop, Predicate, Premise, Purpose, Test};
pub use definition::{Definition, Heading, NamedRule, PANES};
pub use files::Files;
pub use items::KEYWORDS;
pub use label::Label;
pub use premises::judgements_of;
pub use reading::Strictness;
