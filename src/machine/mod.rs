//! What a machine is: the trait, its description, its rules and its views. No machine is here.

mod choice;
pub mod formula;
mod gate;
mod interface;
pub mod leap;
mod listing;
mod next;
mod rule;
mod runner;
mod spec;
mod twig;
mod view;

pub use choice::Choice;
pub use gate::{Feed, Gate, Stops};
pub use interface::{HeapOf, Identity, Machine, Program, Stride};
pub use next::{Cause, Firing, Flow, Next};
pub(crate) use rule::rules;
pub use rule::{Effect, Rule, RuleId};
pub use runner::{Counters, Glance, Run, start};
pub use spec::{Loading, Passing, Register, Spec, Strategy};
pub use view::{
    Answer, Datum, Detail, File, MAX_RESULT_BYTES, Pane, Place, Reading, Row, Rows, Variable,
};

pub use formula::{Binding, Formula};
pub use listing::{Instruction, Listing, without_addresses};
pub use twig::Twig;
pub use view::{DELAYED_TERM, ROW_BYTES, Voice, WHOLE_BYTES};
