//! The values that a variable has had on the FAM, where most are on the stack.

use super::cell::Cell;
use super::state::Ending;
use super::view::View;
use crate::machine::{BoundValues, Inquiry};
use crate::machines::fam::code::VarId;
use crate::machines::fam::operations::Opcode;
use crate::runtime::{CodeAddr, Value};

impl View<'_> {
    fn is_named(self, variable: Option<VarId>, name: &str) -> bool {
        variable.is_some_and(|id| *self.code.variables[id as usize].name == *name)
    }

    /// Where a variable called `name` has just been bound or assigned to.
    pub fn binding_sites(self, name: &str) -> Vec<CodeAddr> {
        let mut sites = self.code.slots.first_uses(|&label| self.is_named(label, name));
        if self.code.variables.iter().any(|own| own.assignable && *own.name == *name) {
            let assignments = self.code.ops.iter().zip(1..);
            let after = assignments.filter(|(op, _)| op.code == Opcode::Assign);
            sites.extend(after.map(|(_, next)| CodeAddr(next)));
        }
        sites
    }

    /// Each cell of the stack with its label, unless the frames do not account for all of them.
    fn labelled_stack(self) -> Option<Vec<(Option<VarId>, Value)>> {
        let (slots, stack) = (&self.code.slots, &self.state.stack);
        // Where a caller resumes, the result has taken the place of the callee's frame.
        let callers = self.state.resumptions().flat_map(|at| slots.labels(at).skip(1));
        let labels: Vec<_> = slots.labels(self.state.pc).chain(callers).copied().collect();
        (matches!(self.state.ending, Ending::Stopped) && labels.len() == stack.len())
            .then(|| labels.into_iter().zip(stack.iter().rev().copied()).collect())
    }

    /// A closure only copies values that have been bound, so a slice's closures have no new ones.
    pub fn bound_values(self, inquiry: Inquiry, pairs: usize) -> Option<BoundValues> {
        let mut found = BoundValues::default();
        if inquiry.since.is_some() {
            return Some(found);
        }
        let closures =
            self.heap.addresses().filter(|&at| matches!(self.heap[at], Cell::Closure { .. }));
        let captured = closures.flat_map(|closure| self.globals(Value::reference(closure)));
        for (label, stored) in self.labelled_stack()?.into_iter().chain(captured) {
            if self.is_named(label, inquiry.name) {
                let value = self.code.variables[label? as usize].contents(self.heap, stored);
                found.add(value.as_int(), || self.datum(value, &mut { pairs }))?;
            }
        }
        Some(found)
    }
}
