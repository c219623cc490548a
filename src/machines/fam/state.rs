//! The FAM's cells and registers, and what every operation needs in order to take a step.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigInt;

use super::areas::Areas;
use super::code::Code;
use super::operations::{Op, Opcode};
use super::streams::{Io, Queue};
use crate::lang::text::counted;
use crate::machine::{Flow, Gate, Next};
use crate::runtime::{Addr, CodeAddr, Heap, Kind, Stack, Trace, Value, Visit, registers, untraced};

pub type Memory = Heap<Cell>;

/// Triv, booleans, integers and nil are unboxed. So are literals: a string is a symbol, and a text is
/// a thunk with no environment.
#[derive(Clone)]
pub enum Cell {
    String(Arc<str>),
    Ref(Value),
    Pair(Value, Value),
    Cons(Value, Value),
    Record(Box<[Value]>),
    Variant(u32, Value),
    /// `DumClosure` makes one that is `recursive`, whose text is nowhere until it is filled.
    Closure {
        text: CodeAddr,
        globals: Box<[Value]>,
        recursive: bool,
    },
    /// The lower bound, then the elements.
    Array(Box<[Value]>),
    Stream(Stream),
}

#[derive(Clone)]
pub enum Stream {
    Input,
    Output,
    Error,
    Queue(Box<Queue>),
}

impl Stream {
    pub fn name(&self) -> &'static str {
        match self {
            Stream::Input => "input",
            Stream::Output => "output",
            Stream::Error => "error",
            Stream::Queue(_) => "",
        }
    }
}

impl Cell {
    /// It may point at a cell newer than itself.
    pub fn is_paradoxical(&self) -> bool {
        matches!(self, Cell::Ref(_) | Cell::Array(_) | Cell::Closure { recursive: true, .. })
    }

    pub fn parts(&self) -> Cow<'_, [Value]> {
        match self {
            Cell::Ref(only) | Cell::Variant(_, only) => std::slice::from_ref(only).into(),
            Cell::Pair(left, right) | Cell::Cons(left, right) => vec![*left, *right].into(),
            Cell::Record(all) | Cell::Array(all) | Cell::Closure { globals: all, .. } => all[..].into(),
            Cell::String(_) | Cell::Stream(_) => Cow::default(),
        }
    }
}

impl Trace for Cell {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        match self {
            Cell::Ref(only) | Cell::Variant(_, only) => visit(only),
            Cell::Pair(left, right) | Cell::Cons(left, right) => [left, right].into_iter().for_each(visit),
            Cell::Record(all) | Cell::Array(all) | Cell::Closure { globals: all, .. } => {
                all.iter_mut().for_each(visit)
            }
            Cell::String(_) | Cell::Stream(_) => {}
        }
    }

    #[inline(always)]
    fn owned_bytes(&self) -> usize {
        match self {
            Cell::Record(all) | Cell::Array(all) | Cell::Closure { globals: all, .. } => size_of_val(&**all),
            Cell::String(text) => text.len(),
            Cell::Stream(Stream::Queue(queue)) => queue.bytes(),
            _ => 0,
        }
    }
}

#[inline(always)]
pub fn cell(heap: &Memory, value: Value) -> Option<&Cell> {
    value.as_reference().map(|cell| &heap[cell])
}

pub fn string<'a>(code: &'a Code, heap: &'a Memory, value: Value) -> Option<&'a Arc<str>> {
    match (value.kind(), cell(heap, value)) {
        (Kind::Symbol(index), _) => Some(code.string(index)),
        (_, Some(Cell::String(text))) => Some(text),
        _ => None,
    }
}

/// The elements of a list.
pub fn elements(heap: &Memory, mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let &Cell::Cons(head, tail) = cell(heap, list)? else { return None };
        list = tail;
        Some(head)
    })
}

/// A code address as RS holds it. Anything else there is a saved closure.
#[inline(always)]
pub fn return_address(at: CodeAddr) -> Value {
    Value::thunk(at, Addr::NONE)
}

#[inline(always)]
pub fn as_code(value: Value) -> Option<CodeAddr> {
    if let Kind::Thunk(at, _) = value.kind() { Some(at) } else { None }
}

registers! {
    pub struct Trap {
        /// The list of strings that it takes, or triv for all.
        pub only: Value,
        pub handler: CodeAddr,
        pub frame: Value,
        pub stack: usize,
        pub returns: usize,
        pub calls: usize,
    }
}

/// What the machine does when PC is nowhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Stopped,
    /// The operation here has failed, and `FailWith` is next.
    Failing(CodeAddr),
    /// No trap took the failure from here.
    Failed(CodeAddr),
}
untraced!(Ending);

registers! {
    pub struct Registers {
        pub pc: CodeAddr,
        /// FR. It is triv in the main program, which has no globals.
        pub frame: Value,
        pub stack: Stack<Value>,
        pub ep: usize,
        pub returns: Stack<Value>,
        pub traps: Vec<Trap>,
        /// The return addresses in RS.
        pub calls: usize,
        /// For `Dump`.
        pub steps: u64,
        pub ending: Ending,
        /// The last `Define`, whose layout names the cells under EP.
        pub defined: CodeAddr,
        pub io: Io,
        pub areas: Areas,
    }
}

impl Registers {
    pub fn start(code: &Code, files: &BTreeMap<String, String>) -> Registers {
        Registers {
            pc: CodeAddr(0),
            frame: Value::UNIT,
            stack: Stack::of(Value::UNIT),
            ep: 0,
            returns: Stack::default(),
            traps: Vec::new(),
            calls: 0,
            steps: 0,
            ending: Ending::Stopped,
            defined: CodeAddr::NOWHERE,
            io: Io::new(files),
            areas: Areas::new(code.ops.iter().any(|op| matches!(op.code, Opcode::Collect | Opcode::Import))),
        }
    }

    /// The return addresses, newest first.
    pub fn resumptions(&self) -> impl Iterator<Item = CodeAddr> {
        self.returns.iter().rev().filter_map(|&entry| as_code(entry))
    }
}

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
