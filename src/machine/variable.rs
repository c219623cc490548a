//! Reading a variable.

use std::rc::Rc;

use super::bound::{BindingSites, BoundValues, Inquiry};
use super::rule::RuleId;
use super::view::{ReadBack, WHOLE_BYTES};
use crate::lang::lambda::{Constant, constant_text};
use crate::runtime::{CellId, CodeAddr, Heap, Literals, Trace, Value};
use crate::text::deeper;
use crate::text::doc::Doc;

/// A variable that is in scope. It is valid only in the state that gave it.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub value: Value,
    pub place: Place,
    /// The number of its declaration, on a machine that needs that to show the value.
    pub declaration: Option<u32>,
}

impl Variable {
    pub fn new(value: Value, place: Place) -> Variable {
        Variable { value, place, declaration: None }
    }
}

pub trait Variables {
    /// Looks a name up in the current scope. This is cheap, and builds nothing for display.
    fn variable(&self, name: &str) -> Option<Variable>;

    /// Its value for a reader, in about `limit` bytes.
    fn describe(&self, variable: Variable, limit: usize) -> Doc;

    /// Its value for a breakpoint's condition.
    fn evaluate(&self, variable: Variable) -> Datum;

    /// What the stack holds at `index`, on a machine that keeps variables there.
    fn slot(&self, _index: usize) -> Option<Identity> {
        None
    }

    /// The steps at which a run has to stop and read `name`, to learn of every value that it gets.
    fn binding_sites(&self, _name: &str) -> BindingSites {
        BindingSites::default()
    }

    /// The values that a variable has had, other than those read there. It gives `None` if the
    /// machine cannot tell.
    fn bound_values(&self, _inquiry: Inquiry) -> Option<BoundValues> {
        None
    }
}

/// When a machine's states say what a name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scoping {
    /// Throughout the variable's scope.
    Environment,
    /// Just before one of these rules replaces it. With `is_at_entry`, that step is the one at
    /// which a breakpoint on a function stops.
    Substitution { rules: Vec<RuleId>, is_at_entry: bool },
    /// Never, for this reason.
    Nameless(String),
}

/// What [`Variables::variable`] does not show. The defaults suit a machine that has an environment,
/// and that assigns to a variable only while it is in scope.
pub trait Scopes {
    fn scoping(&self) -> Scoping {
        Scoping::Environment
    }

    /// In state 0, the code that may assign to `name` once it is out of scope.
    fn assignment_sites(&self, _name: &str) -> Vec<CodeAddr> {
        Vec::new()
    }

    /// The value that the next step stores in a variable called `name`, in scope or not, if that
    /// changes it. `sites` are its [`Scopes::assignment_sites`].
    fn next_assignment(&self, _name: &str, _sites: &[CodeAddr]) -> Option<Stored> {
        None
    }
}

/// A value that a step stores. Unlike a [`Variable`], it is valid after its cell has been freed.
#[derive(Clone)]
pub struct Stored {
    pub doc: Doc,
    pub constant: Option<Constant>,
}

/// A value as a breakpoint's condition sees it.
#[derive(Clone, Debug)]
pub enum Datum {
    Atom(Constant),
    Pair(Rc<(Datum, Datum)>),
    /// A term that the machine has not evaluated.
    Term(Rc<ReadBack>),
    /// A function or an object, or what lies too deep.
    Opaque,
}

impl Datum {
    /// An atom if `value` is a constant, and opaque otherwise.
    pub fn of<C: Trace>(literals: &Literals, heap: &Heap<C>, value: Value) -> Datum {
        literals.constant(value, Some(heap.integers())).map_or(Datum::Opaque, Datum::Atom)
    }
}

impl std::fmt::Display for Datum {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Datum::Atom(constant) => f.write_str(&constant_text(constant, WHOLE_BYTES)),
            Datum::Pair(parts) => deeper(|| write!(f, "({}, {})", parts.0, parts.1)),
            Datum::Term(_) | Datum::Opaque => write!(f, "…"),
        }
    }
}

/// Where a variable is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Cell(CellId),
    /// A position on the stack, from the bottom.
    Slot(usize),
    /// In an entry that this step made.
    Step(u64),
    Unknown,
}

/// What a value is, in terms that no collection changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Identity {
    Cell(CellId),
    Integer(num_bigint::BigInt),
    Word(Value),
}

impl Identity {
    pub fn of<C: Trace>(heap: &Heap<C>, value: Value) -> Identity {
        match (value.target(), heap.integers().get(value)) {
            (Some(cell), _) => Identity::Cell(heap.id(cell)),
            (_, Some(number)) => Identity::Integer(number.into_owned()),
            _ => Identity::Word(value),
        }
    }
}
