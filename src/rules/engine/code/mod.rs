//! Rules as flat code over numbered registers: a decision tree that takes the state apart, and then
//! each rule's conditions and result.

mod append;
mod clause;
mod decision;
mod interpreter;
mod subject;

pub use decision::compile;
pub use interpreter::{Exit, Interpreter, MAX_CALLS};

use super::values::Shape;
use crate::machine::RuleId;
use crate::rules::syntax::grammar::{FormId, FunctionId, SignatureId, SortId};
use crate::rules::syntax::tree::{Arithmetic, Operation};
use crate::runtime::Value;

pub type Register = u16;

/// A place in the code. While the code is being made, it is the number of a label.
pub type Label = u32;

/// The parts of a state that are kept in registers. A wider state is kept as one value.
pub const STATE_PARTS: usize = 6;

/// An operation that can fail goes on at `fail`, where the next rule or the next split is tried.
#[derive(Clone, Copy, Debug)]
#[repr(u8, align(32))]
pub enum Op {
    /// Jumps by the form of `from`, through `length` entries of the table for the forms from
    /// `first` on. The parts of a cell go to the registers from `to` on.
    Switch { from: Register, to: Register, first: u16, length: u16, table: u32, fail: Label },
    /// The same for one form.
    Open { from: Register, to: Register, form: FormId, fail: Label },
    /// Fetches a part of a form that is wider than a cell.
    Part { from: Register, to: Register, slot: u16 },
    /// Tests for one atom.
    Is { from: Register, value: Value, fail: Label },
    /// Tests for a form that has no parts.
    IsAtom { from: Register, form: FormId, fail: Label },
    /// Tests for a sort.
    IsOf { from: Register, sort: SortId, fail: Label },
    /// Tests for equality up to the names of bound variables.
    Equal { from: [Register; 2], fail: Label },
    /// `key ∈ within`, or `∉` if it is not `wanted`.
    Member { key: Register, within: Register, wanted: bool, fail: Label },
    /// Goes on at the label.
    Jump(Label),

    /// Copies a register.
    Move { from: Register, to: Register },
    /// Loads a constant.
    Load { value: Value, to: Register },
    /// Loads a constant that takes its place in the source from `site`.
    LoadAt { value: Value, site: Register, to: Register },
    /// Builds a form whose sorts are known beforehand. `rest` holds the list or chain below it.
    Build {
        has_rest: bool,
        rest: Register,
        shape: Shape,
        from: [Register; 4],
        site: Register,
        to: Register,
    },
    /// Builds a form of the parts in the registers from `to` on, and works out its sorts.
    Make { form: FormId, site: Register, to: Register },
    /// `ρ(x)`
    Lookup { from: [Register; 2], to: Register, fail: Label },
    /// `ρ[x ↦ v]`
    Update { from: [Register; 3], to: Register, fail: Label },
    /// `n₁ + n₂`
    Compute { op: Arithmetic, from: [Register; 2], to: Register, fail: Label },
    /// `n₁ op n₂`
    Operate { from: [Register; 3], to: Register, fail: Label },
    /// Any other operation, on `count` operands.
    Apply { operation: Operation, from: [Register; 3], count: u8, to: Register, fail: Label },
    /// Makes a new address, or a new name that starts like `model`.
    Fresh { sort: SortId, model: Value, to: Register },
    /// Saves the tally in three registers.
    SaveCounts { to: Register },
    /// Restores the tally, so that a rule that fails makes no address.
    RestoreCounts { from: Register },

    /// Starts a search for splits, whose number goes to `to`.
    Split { from: Register, sort: SortId, to: Register },
    /// Moves to the next split, and gives the part in its hole.
    NextSplit { search: Register, to: Register, fail: Label },
    /// Builds the context of the current split.
    Context { search: Register, to: Register },

    /// Calls with the arguments in the registers from `to` on. The result replaces the first.
    Call { entry: Label, function: Option<FunctionId>, to: Register, fail: Label },
    /// Returns to the caller.
    Return { from: Register },
    /// Notes where in the source a premise was proved.
    Conclude { subject: Register },
    /// No equation or rule applies.
    Fail,
    /// A `halt` line applies.
    Halt,
    /// Takes the step. Without a `subject`, its place is that of its premise.
    Commit {
        executes: bool,
        is_wide: bool,
        from: [Register; STATE_PARTS],
        subject: Option<Register>,
        rule: RuleId,
        entry: Label,
    },
}

/// One way in which a state is kept in registers.
#[derive(Clone, Copy)]
pub struct Mode {
    /// The signature whose parts they are. Without one, the first register holds the whole state.
    pub signature: Option<SignatureId>,
    pub entry: Label,
}

pub struct Code {
    pub ops: Vec<Op>,
    pub tables: Vec<Label>,
    /// By form, what it computes if it is an operator.
    pub signs: Vec<Option<Arithmetic>>,
    /// Some step may change the tally.
    pub keeps_counts: bool,
    pub modes: Vec<Mode>,
    pub functions: Vec<Label>,
    /// These take a whole program or state, and return a value.
    pub load: Label,
    pub halt: Label,
    pub term: Label,
    pub premise: Label,
    /// It takes a program and its input.
    pub load_with_input: Label,
}
