//! What a machine is: the trait, its description, its rules and its views. No machine is here.

pub mod formula;
pub mod fusion;
mod gate;
mod interface;
mod listing;
mod next;
mod rule;
mod runner;
mod spec;
mod tree;
mod view;

pub use formula::{Binding, Formula};
pub use gate::{Gate, InputLog, Stops};
pub use interface::{HeapOf, Identity, Machine, Program, Stride};
pub use listing::{Instruction, Listing, without_addresses};
pub use next::{Cause, Firing, Flow, Next};
pub(crate) use rule::rules;
pub use rule::{Effect, Rule, RuleId};
pub use runner::{Counters, Run, StepSummary, start};
pub use spec::{Loader, Loading, Passing, Register, Spec, Strategy};
pub use tree::TreeNode;
pub use view::{
    Answer, DELAYED_TERM, Datum, Detail, File, MAX_RESULT_BYTES, Pane, Place, ROW_BYTES, ReadBack,
    Row, Rows, Variable, Voice, WHOLE_BYTES,
};
