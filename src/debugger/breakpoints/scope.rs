//! The variables that an expression can read.

use std::sync::Arc;

use crate::lang::lambda::Constant;
use crate::machine::{Datum, Run, Stored, WHOLE_BYTES};
use crate::text::doc::Doc;

/// A watched variable that the last step assigned to.
#[derive(Clone)]
pub struct Assignment {
    pub step: u64,
    pub name: String,
    pub value: Stored,
}

/// The variables of a state. One that has just been assigned to is among them, although the machine
/// may have put its environment aside.
#[derive(Clone, Copy)]
pub struct InScope<'a> {
    pub state: &'a dyn Run,
    pub assignment: Option<&'a Assignment>,
}

impl<'a> InScope<'a> {
    fn assigned(self, name: &str) -> Option<&'a Stored> {
        let is_current = |own: &&Assignment| own.step == self.state.step() && own.name == name;
        self.assignment.filter(is_current).map(|assignment| &assignment.value)
    }

    /// A variable's value for a condition.
    pub fn datum(self, name: &str) -> Option<Datum> {
        let assigned =
            || Some(self.assigned(name)?.constant.clone().map_or(Datum::Opaque, Datum::Atom));
        self.state.datum(name).or_else(assigned)
    }

    /// The same, or the value of a counter.
    pub fn free_name(self, name: &str) -> Option<Datum> {
        let count = match name {
            "$step" => self.state.counters().steps,
            "$betas" => self.state.counters().betas,
            "$depth" => self.state.depth() as u64,
            _ => return self.datum(name),
        };
        Some(Datum::Atom(Constant::Int(Arc::new(count.into()))))
    }

    /// A variable's value for a reader.
    pub fn describe(self, name: &str) -> Option<Doc> {
        let in_state = self.state.variable(name).map(|own| self.state.describe(own, WHOLE_BYTES));
        in_state.or_else(|| Some(self.assigned(name)?.doc.clone()))
    }
}
