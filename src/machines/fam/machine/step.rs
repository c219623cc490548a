//! What every operation needs in order to take a step.

use std::borrow::Cow;
use std::sync::Arc;

use num_bigint::BigInt;

use super::cell::{Cell, Memory, cell, elements, string};
use super::state::{Ending, Registers};
use crate::lang::text::counted;
use crate::machine::{Flow, Gate, Next};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::{Op, Opcode};
use crate::runtime::{CodeAddr, Value};

/// One step in the making. An operation reads and checks its operands, then calls `pass`, and only
/// after that changes anything.
pub struct Step<'a, 'g> {
    pub state: &'a mut Registers,
    pub code: &'a Code,
    pub heap: &'a mut Memory,
    pub gate: &'a mut Gate<'g>,
    pub at: CodeAddr,
    pub op: Op,
}

impl<'a, 'g> Step<'a, 'g> {
    pub fn new(
        state: &'a mut Registers,
        code: &'a Code,
        heap: &'a mut Memory,
        gate: &'a mut Gate<'g>,
    ) -> Self {
        let (at, op) = (state.pc, code.ops.get(state.pc.index()).copied().unwrap_or(Opcode::End.into()));
        Step { state, code, heap, gate, at, op }
    }

    pub fn view(&self) -> super::view::View<'_> {
        super::view::View { state: self.state, code: self.code, heap: self.heap }
    }

    pub fn stuck(&self, problem: &str) -> Next {
        Next::stuck(self.at, format!("`{}` {problem}", self.op.code.name()))
    }

    pub fn wrong(&self, wanted: &str, value: Value) -> Next {
        self.stuck(&format!("needs {wanted}, but it got {}", self.view().brief(value)))
    }

    /// Checks that `count` cells are there to be popped or overwritten.
    pub fn need(&self, count: usize) -> Flow {
        let (height, ep) = (self.state.stack.len(), self.state.ep);
        let place = if ep > 0 { " above EP" } else { "" };
        let lacking = || {
            self.stuck(&format!(
                "needs {} on the stack, which has {}{place}",
                counted(count as u64, "cell"),
                height - ep
            ))
        };
        (height - ep >= count).then_some(()).ok_or_else(lacking)
    }

    /// The cell `depth` from the top, which may be under EP.
    pub fn local(&self, depth: u32) -> Result<Value, Next> {
        let stack = &self.state.stack;
        let beyond =
            || self.stuck(&format!("looks {depth} down a stack of {}", counted(stack.len() as u64, "cell")));
        stack.iter().nth_back(depth as usize).copied().ok_or_else(beyond)
    }

    /// The top cells, in the order pushed.
    pub fn operands<const N: usize>(&self) -> Result<[Value; N], Next> {
        self.need(N)
            .map(|()| std::array::from_fn(|index| self.state.stack[self.state.stack.len() - N + index]))
    }

    /// What `open` finds in the cell that `value` refers to.
    pub fn open<'s, T>(
        &'s self,
        value: Value,
        wanted: &str,
        open: impl FnOnce(&'s Cell) -> Option<T>,
    ) -> Result<T, Next> {
        cell(self.heap, value).and_then(open).ok_or_else(|| self.wrong(wanted, value))
    }

    pub fn truth(&self, value: Value) -> Result<bool, Next> {
        value.as_bool().ok_or_else(|| self.wrong("a boolean", value))
    }

    pub fn integer(&self, value: Value) -> Result<BigInt, Next> {
        self.heap.integers().get(value).map(Cow::into_owned).ok_or_else(|| self.wrong("an integer", value))
    }

    pub fn string(&self, value: Value) -> Result<Arc<str>, Next> {
        string(self.code, self.heap, value).cloned().ok_or_else(|| self.wrong("a string", value))
    }

    /// A list's head and tail, unless it is empty.
    pub fn list(&self, value: Value) -> Result<Option<[Value; 2]>, Next> {
        let parts = |cell: &Cell| if let &Cell::Cons(head, tail) = cell { Some([head, tail]) } else { None };
        (value != Value::NIL).then(|| self.open(value, "a list", parts)).transpose()
    }

    /// The elements of a list, each as `read` takes it.
    pub fn each<T>(
        &self,
        list: Value,
        read: impl Fn(&Self, Value) -> Result<T, Next>,
    ) -> Result<Vec<T>, Next> {
        self.list(list).and_then(|_| elements(self.heap, list).map(|element| read(self, element)).collect())
    }

    /// A closure's text, which is `NOWHERE` until RecClosure fills it.
    pub fn closure_text(&self, closure: Value) -> Result<CodeAddr, Next> {
        self.open(closure, "a function", |cell| {
            if let Cell::Closure { text, .. } = cell { Some(*text) } else { None }
        })
    }

    /// Where a closure's code starts.
    pub fn entry(&self, closure: Value) -> Result<CodeAddr, Next> {
        let text = self.closure_text(closure)?;
        (text != CodeAddr::NOWHERE)
            .then_some(text)
            .ok_or_else(|| self.stuck("is given a closure that RecClosure has not filled"))
    }

    pub fn pass(&mut self) -> Flow {
        self.gate.execute(self.op.code.rule(), self.at)?;
        self.state.pc = self.at.next();
        Ok(())
    }

    pub fn pop(&mut self, count: usize) {
        self.state.stack.drop(count);
    }

    /// Takes the step of an operation that replaces `pops` cells by one value, or else fails.
    pub fn give(&mut self, pops: usize, work: impl FnOnce(&mut Self) -> Result<Value, &'static str>) -> Flow {
        self.pass()?;
        match work(self) {
            Ok(value) => {
                self.pop(pops);
                self.state.stack.push(value);
            }
            Err(reason) => self.fail(reason),
        }
        Ok(())
    }

    pub fn fail(&mut self, reason: &str) {
        let reason = self.make(Cell::String(reason.into()));
        self.state.stack.push(reason);
        (self.state.pc, self.state.ending) = (CodeAddr::NOWHERE, Ending::Failing(self.at));
    }

    pub fn make(&mut self, cell: Cell) -> Value {
        Value::reference(self.heap.alloc(cell))
    }

    pub fn make_list<T>(
        &mut self,
        items: impl DoubleEndedIterator<Item = T>,
        mut value: impl FnMut(&mut Self, T) -> Value,
    ) -> Value {
        items.rfold(Value::NIL, |tail, item| {
            let head = value(self, item);
            self.make(Cell::Cons(head, tail))
        })
    }
}
