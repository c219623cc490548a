//! The notation in which users write their own machines (`.rules`), and the programs and states
//! that are written in such a machine's grammar. docs/rules.md describes it.

pub mod dots;
mod file;
pub mod grammar;
mod indentation;
mod lambda;
pub mod lexer;
pub mod parser;
mod programs;
pub mod spelling;
pub mod tree;

pub use file::{
    Clause, Condition, Definition, Files, Heading, KEYWORDS, Label, Loop, NamedRule, PANES,
    Predicate, Premise, Purpose, Strictness, Test, judgements_of,
};
pub use programs::Text;
