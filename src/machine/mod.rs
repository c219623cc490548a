//! What a machine is: the trait, its description, its rules and its views. No machine is here.

mod choice;
mod interface;
mod rule;
mod runner;
mod spec;
mod stepping;
mod view;

pub use choice::Choice;
pub use interface::{Identity, LONGEST_LEAP, Machine, Program};
pub(crate) use rule::rules;
pub use rule::{Cause, Effect, Feed, Firing, Flow, Gate, Next, Rule, Stops};
pub use runner::{Counters, Glance, Run, start};
pub use spec::{Loading, Passing, Register, Spec, Strategy};
pub use stepping::run_detached;
pub use view::{
    Answer, Datum, Detail, File, Instruction, Listing, MAX_RESULT_BYTES, Pane, Place, Reading, Row, Rows,
    Variable,
};
