//! What every operation needs in order to take a step.

use std::borrow::Cow;
use std::sync::Arc;

use num_bigint::BigInt;

use super::cell::{Cell, Memory, cell, elements, string};
use super::state::{Ending, Registers};
use super::view::View;
use crate::machine::{Flow, Gate, Next};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::{Op, Opcode};
use crate::runtime::{CodeAddr, Stack, TopCache, Value};
use crate::text::counted;

/// Everything that one step works on. An operation reads and checks its operands, then calls
/// `pass`, and only then changes anything. A fused step gives up at an error or a rare case, so
/// that nothing takes the address of the registers.
pub struct Step<'a, 'g, const FUSES: bool = false> {
    pub state: &'a mut Registers,
    pub code: &'a Code,
    pub heap: &'a mut Memory,
    pub gate: &'a mut Gate<'g>,
    pub at: CodeAddr,
    pub op: Op,
    /// The top-of-stack cache of AS. It is empty unless the step is fused.
    cache: TopCache<Value>,
}

/// How a fused step gives up. A plain step then finds the reason.
const GIVEN_UP: Next = Next::Halted;

impl<'a, 'g, const FUSES: bool> Step<'a, 'g, FUSES> {
    #[inline(always)]
    pub fn new(
        state: &'a mut Registers,
        code: &'a Code,
        heap: &'a mut Memory,
        gate: &'a mut Gate<'g>,
    ) -> Self {
        let cache = TopCache::new(FUSES);
        Step { at: state.pc, op: Opcode::End.into(), state, code, heap, gate, cache }
    }

    /// Fetches the operation at PC.
    #[inline(always)]
    pub fn fetched(&mut self) -> &mut Self {
        self.at = self.state.pc;
        self.op = match self.code.ops.get(self.at.index()) {
            Some(&op) => op,
            None => Opcode::End.into(),
        };
        self
    }

    /// The same step as a plain one, for a rare case.
    #[inline(always)]
    pub fn plain(&mut self) -> Result<Step<'_, 'g>, Next> {
        if FUSES {
            std::hint::cold_path();
            return Err(GIVEN_UP);
        }
        Ok(Step { op: self.op, ..Step::new(self.state, self.code, self.heap, self.gate) })
    }

    pub fn view(&self) -> View<'_> {
        View { state: self.state, code: self.code, heap: self.heap }
    }

    #[inline(always)]
    fn explain(&self, problem: impl FnOnce(&Self) -> String) -> Next {
        std::hint::cold_path();
        if FUSES {
            GIVEN_UP
        } else {
            Next::stuck(self.at, format!("`{}` {}", self.op.code.name(), problem(self)))
        }
    }

    #[inline(always)]
    pub fn stuck(&self, problem: &str) -> Next {
        self.explain(|_| problem.to_owned())
    }

    #[inline(always)]
    pub fn wrong(&self, wanted: &str, value: Value) -> Next {
        self.explain(move |vm| {
            format!("needs {wanted}, but it got {}", vm.view().brief(value).released())
        })
    }

    /// Checks that `count` cells are there to be popped or overwritten.
    #[inline(always)]
    pub fn need(&self, count: usize) -> Flow {
        let (free, ep) = (self.cache.height(&self.state.stack) - self.state.ep, self.state.ep);
        if count <= self.cache.count() || count <= free {
            return Ok(());
        }
        Err(self.explain(move |_| {
            let place = if ep > 0 { " above EP" } else { "" };
            format!("needs {} on the stack, which has {free}{place}", counted(count as u64, "cell"))
        }))
    }

    /// The cell `depth` from the top, which may be under EP.
    #[inline(always)]
    pub fn local(&self, depth: u32) -> Result<Value, Next> {
        match self.cache.peek(&self.state.stack, depth as usize) {
            Some(value) => Ok(value),
            None => Err(self.explain(move |vm| {
                let height = counted(vm.state.stack.len() as u64, "cell");
                format!("looks {depth} down a stack of {height}")
            })),
        }
    }

    /// The current closure's global number `index`.
    #[inline(always)]
    pub fn global(&self, index: u32) -> Result<Value, Next> {
        let globals = match cell(self.heap, self.state.frame) {
            Some(Cell::Closure { globals, .. }) => &globals[..],
            _ => &[],
        };
        match (globals.get(index as usize), globals.len()) {
            (Some(&value), _) => Ok(value),
            (None, count) => Err(self
                .explain(move |_| format!("asks for global {index}, and the closure has {count}"))),
        }
    }

    #[inline(always)]
    pub fn top(&self) -> Result<Value, Next> {
        self.need(1)?;
        self.local(0)
    }

    /// The top cells, in the order pushed.
    #[inline(always)]
    pub fn operands<const N: usize>(&self) -> Result<[Value; N], Next> {
        self.need(N)?;
        let mut operands = [Value::UNIT; N];
        for (depth, operand) in operands.iter_mut().rev().enumerate() {
            *operand = self.local(depth as u32)?;
        }
        Ok(operands)
    }

    /// What `open` finds in the cell that `value` refers to.
    #[inline(always)]
    pub fn open<'s, T>(
        &'s self,
        value: Value,
        wanted: &str,
        open: impl FnOnce(&'s Cell) -> Option<T>,
    ) -> Result<T, Next> {
        match cell(self.heap, value).and_then(open) {
            Some(found) => Ok(found),
            None => Err(self.wrong(wanted, value)),
        }
    }

    #[inline(always)]
    pub fn truth(&self, value: Value) -> Result<bool, Next> {
        let Some(truth) = value.as_bool() else { return Err(self.wrong("a boolean", value)) };
        Ok(truth)
    }

    #[inline(always)]
    pub fn pair(&self, value: Value) -> Result<[Value; 2], Next> {
        self.open(value, "a pair", |cell| {
            if let &Cell::Pair(left, right) = cell { Some([left, right]) } else { None }
        })
    }

    /// A list's head and tail, unless it is empty.
    #[inline(always)]
    pub fn list(&self, value: Value) -> Result<Option<[Value; 2]>, Next> {
        let parts = |cell: &Cell| {
            if let &Cell::Cons(head, tail) = cell { Some([head, tail]) } else { None }
        };
        Ok(if value == Value::NIL { None } else { Some(self.open(value, "a list", parts)?) })
    }

    /// A closure's text, which is `NOWHERE` until RecClosure fills it.
    #[inline(always)]
    pub fn closure_text(&self, closure: Value) -> Result<CodeAddr, Next> {
        self.open(closure, "a function", |cell| {
            if let Cell::Closure { text, .. } = cell { Some(*text) } else { None }
        })
    }

    /// Where a closure's code starts.
    #[inline(always)]
    pub fn entry(&self, closure: Value) -> Result<CodeAddr, Next> {
        match self.closure_text(closure)? {
            CodeAddr::NOWHERE => {
                Err(self.stuck("is given a closure that RecClosure has not filled"))
            }
            text => Ok(text),
        }
    }

    #[inline(always)]
    pub fn pass(&mut self) -> Flow {
        self.gate.execute(self.op.code.rule(), self.at)?;
        self.state.pc = self.at.next();
        Ok(())
    }

    #[inline(always)]
    pub fn pop(&mut self, count: usize) {
        self.cache.drop(&mut self.state.stack, count);
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        self.cache.push(&mut self.state.stack, value);
    }

    /// The whole of AS, for an operation that goes below its top.
    #[inline(always)]
    pub fn stack(&mut self) -> &mut Stack<Value> {
        self.cache.flush(&mut self.state.stack);
        &mut self.state.stack
    }

    /// Takes the step of an operation that replaces `pops` cells by `value`.
    #[inline(always)]
    pub fn put(&mut self, pops: usize, value: Value) -> Flow {
        self.pass()?;
        self.pop(pops);
        self.push(value);
        Ok(())
    }

    /// The same with a new cell.
    #[inline(always)]
    pub fn build(&mut self, pops: usize, cell: impl FnOnce(&Self) -> Cell) -> Flow {
        self.pass()?;
        let value = self.make(cell(self));
        self.pop(pops);
        self.push(value);
        Ok(())
    }

    #[inline(always)]
    pub fn make(&mut self, cell: Cell) -> Value {
        Value::reference(self.heap.alloc_over(|| Cell::Ref(Value::UNIT), cell))
    }

    /// Takes the step of an operation that fails.
    #[inline(always)]
    pub fn raise(&mut self, reason: &'static str) -> Flow {
        self.plain()?.give(0, |_| Err(reason))
    }
}

impl Step<'_, '_> {
    pub fn integer(&self, value: Value) -> Result<BigInt, Next> {
        let number = self.heap.integers().get(value);
        number.map(Cow::into_owned).ok_or_else(|| self.wrong("an integer", value))
    }

    pub fn string(&self, value: Value) -> Result<Arc<str>, Next> {
        string(self.code, self.heap, value).cloned().ok_or_else(|| self.wrong("a string", value))
    }

    /// The deepest of the top `count` cells.
    pub fn first_operand(&self, count: usize) -> Result<Value, Next> {
        self.need(count)?;
        self.local(count as u32 - 1)
    }

    /// The elements of a list, each as `read` takes it.
    pub fn each<T>(
        &self,
        list: Value,
        read: impl Fn(&Self, Value) -> Result<T, Next>,
    ) -> Result<Vec<T>, Next> {
        self.list(list)?;
        elements(self.heap, list).map(|element| read(self, element)).collect()
    }

    /// Takes the step of an operation that replaces `pops` cells by one value, or else fails.
    pub fn give(
        &mut self,
        pops: usize,
        work: impl FnOnce(&mut Self) -> Result<Value, &'static str>,
    ) -> Flow {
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
