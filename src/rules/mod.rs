//! Rule files: reading them, running them, and explaining their steps.

pub mod derive;
mod describe;
pub mod engine;
mod equivalence;
pub mod explain;
pub mod explore;
pub mod inference;
mod inspect;
mod load;
mod machine;
mod print;
mod search_machine;
pub mod syntax;
mod workbench;

pub use describe::{registers, spec};
pub use inspect::lambda::convert as as_lambda_term;
pub use load::{runs_free_names, start};
pub use workbench::{LikelyMistake, Loading, Workbench, print_program};
