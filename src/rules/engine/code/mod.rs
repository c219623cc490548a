//! Rules as flat code over numbered registers: a decision tree that takes the state apart, and then
//! each rule's conditions and result.

mod append;
mod clause;
mod decision;
mod ending;
mod enumeration;
mod interpreter;
mod loops;
mod memo;
mod position;
mod premises;
mod search;
mod solver;
mod subject;

pub use decision::compile;
pub use interpreter::{Exit, Interpreter, MAX_CALLS, SLICE};

use super::records::{Frame, Role};
use super::values::Shape;
use super::values::{Engine, Store};
use crate::machine::RuleId;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::{FormId, FunctionId, SignatureId, SortId};
use crate::rules::syntax::tree::{Arithmetic, Operation};
use crate::runtime::Value;

pub use loops::EFFORT_PER_TURN;
pub use position::{Focus, Position, Step};
pub use search::Stop;
pub use subject::executes;

pub type Register = u16;

/// A place in the code. While the code is being made, it is the number of a label.
pub type Label = u32;

/// The parts of a state that are kept in registers. A wider state is kept as one value.
pub const STATE_PARTS: usize = 6;

/// The code of a judgement has its goal in the first register, and the goal's table in this one.
pub const TABLE: Register = 1;

/// A premise that is a judgement. Its cursor is in the register before `to`, and no register from
/// `to` on holds anything yet.
#[derive(Clone, Copy, Debug)]
pub struct Premise {
    /// The slot of its rule, if it is a goal of that rule's own search. Otherwise it has another.
    pub rule: Option<u32>,
    /// Its place among the rule's conditions.
    pub condition: u16,
    pub table: Register,
    pub to: Register,
    pub is_tail: bool,
    pub is_negated: bool,
    /// Its rule splits a term, and so may pose goals that this one has posed too.
    pub has_split: bool,
}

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
    Split { from: Register, sort: SortId, is_proper: bool, to: Register },
    /// Moves to the next split, and gives the part in its hole.
    NextSplit { search: Register, to: Register, fail: Label },
    /// Builds the context of the current split.
    Context { search: Register, to: Register },

    /// Keeps the registers from `from` to `top` in `history`, which is one of them.
    Remember { history: Register, from: Register, top: Register },
    /// Starts the next turn of a loop.
    Turn { head: Label },
    /// Goes back into the last turn, whose registers start at `to`, and on at `resume`.
    Unturn { history: Register, to: Register, resume: Label, fail: Label },
    /// Calls with the arguments in the registers from `to` on. The result replaces the first.
    Call { entry: Label, function: Option<FunctionId>, to: Register, fail: Label },
    /// Returns to the caller.
    Return { from: Register },
    /// Before the call for a premise that is a step: goes on at `known` with the answer in `to`,
    /// or at `fail`, if the same state has been asked about.
    Recall { to: Register, known: Label, fail: Label },
    /// Makes the answer that the state in `from` is the step, by `rule` and after `premises`.
    /// Without a `subject`, its place is that of its last premise that is a step.
    Conclude {
        from: Register,
        rule: RuleId,
        premises: Option<Register>,
        subject: Option<Register>,
        to: Register,
    },
    /// No rule gives a step.
    NoStep,
    /// Turns the answer in `to` into the cursor of a premise, and puts its value after that.
    Cite { condition: u16, from: Register, previous: Option<Register>, to: Register },
    /// Tests whether the derivation of an answer has a β rule.
    HasBeta { from: Register, fail: Label },
    /// Finds or enters the goal in `to` in a table, and replaces it by the cursor of a premise.
    Pose {
        condition: u16,
        predicate: Predicate,
        table: Register,
        previous: Option<Register>,
        to: Register,
    },
    /// Moves a cursor to its next answer. If that has yet to be looked for, the code stops.
    NextAnswer { premise: Premise, fail: Label },
    /// A rule answers its goal with `from`. Another answer is looked for from `fail`, with the
    /// registers before `top`.
    Answer {
        from: Register,
        rule: RuleId,
        premises: Option<Register>,
        subject: Option<Register>,
        top: Register,
        has_split: bool,
        fail: Label,
    },
    /// No rule gives another answer.
    Exhausted,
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
    /// Some rule or equation has a substitution.
    pub substitutes: bool,
    pub modes: Vec<Mode>,
    pub functions: Vec<Label>,
    /// These take a whole program or state, and return a value.
    pub load: Label,
    pub halt: Label,
    pub term: Label,
    /// It returns the answer that the step is.
    pub premise: Label,
    /// By judgement, the code of its rules.
    pub judgements: Vec<Label>,
    /// The same for the machine's own step, which has rules there only if it is nondeterministic.
    pub all_steps: Label,
    /// It takes a program and its input.
    pub load_with_input: Label,
}

impl Code {
    /// The code that gives each answer to a goal in turn.
    fn rules_of(&self, predicate: Predicate) -> Label {
        match predicate {
            Predicate::Step => self.all_steps,
            Predicate::Judgement(id) => self.judgements[id.index()],
        }
    }

    /// The premise that a frame waits for. The root has none.
    pub fn awaited<S: Store>(&self, engine: &Engine<S>, frame: Frame) -> Option<Premise> {
        match self.ops[engine.at(frame.activation).label as usize] {
            Op::NextAnswer { premise, .. } if frame.role != Role::Root => Some(premise),
            _ => None,
        }
    }
}
