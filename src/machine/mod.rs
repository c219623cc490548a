//! The machines, and the interface through which everything else sees them.

mod choice;
mod interface;
mod lambda;
mod machines;
mod rule;
mod runner;
mod spec;
mod stepping;
mod view;

pub use choice::{Choice, find, machines_for};
pub use interface::{Identity, Machine, Program};
pub use machines::MACHINES;
pub(crate) use rule::rules;
pub use rule::{Cause, Effect, Feed, Firing, Flow, Gate, Next, Rule, Stops};
pub use runner::{Counters, Glance, Run, start};
pub use spec::{Loading, Passing, Register, Spec, Strategy};
pub use stepping::{LONGEST_LEAP, run_detached};
pub use view::{
    Answer, Datum, Detail, File, Instruction, Listing, MAX_RESULT_BYTES, Pane, Place, Reading, Row, Rows,
    Variable,
};
