//! What a machine is: how it steps, how it is inspected, and how it describes itself.

mod bound;
mod configuration;
mod derivation;
pub mod fusion;
mod gate;
mod inspect;
mod instance;
mod listing;
mod next;
pub mod pattern;
mod rule;
mod run;
mod spec;
mod step;
mod tree;
mod variable;
mod view;

pub use bound::{BindingSites, BoundValues, Inquiry, SliceStart};
pub use configuration::{Binding, Configuration, Entry, Location, RuleInstance};
pub use derivation::{Derivation, Derive, Inference, Omitted, Standing};
pub use gate::{Gate, InputLog, Stops};
pub use inspect::{Alternative, Alternatives, Cells, Choose, Explain, File, Inspect, Io};
pub use instance::{ALL_STOPS, DescribeCell, Instance, start};
pub use listing::{Instruction, Listing, code_list};
pub use next::{Cause, Firing, Flow, Next};
pub(crate) use rule::rules;
pub use rule::{Effect, Phase, Rule, RuleId};
pub use run::{Counters, Observer, Run, StepSummary};
pub use spec::{Loader, Loading, Passing, Register, Spec, Strategy};
pub use step::{HeapOf, Machine, Stride};
pub use tree::{Tree, TreeNode};
pub use variable::{Datum, Identity, Place, Scopes, Scoping, Stored, Variable, Variables};
pub use view::{
    Answer, DELAYED_TERM, Detail, MAX_RESULT_BYTES, Pane, ROW_BYTES, ReadBack, Row, Rows,
    WHOLE_BYTES,
};
