//! What a machine's module provides.

use std::collections::BTreeMap;

use super::{
    Answer, Binding, Datum, Detail, File, Firing, Flow, Formula, Gate, Listing, Pane, ReadBack,
    Row, Rows, TreeNode, Variable, Voice,
};
use crate::lang::lambda::Printed;
use crate::runtime::{Addr, CellId, CodeAddr, Heap, Trace, Value};

/// Compiled code. Every state of a run shares it.
pub trait Program: Listing + Send + Sync + 'static {
    type Cell: Trace + Clone + Send + 'static;

    /// A cell's row in the Heap pane, after its number.
    fn cell(&self, heap: &Heap<Self::Cell>, cell: Addr) -> String;

    /// The same in [`Voice::Reader`].
    fn cell_for_readers(&self, heap: &Heap<Self::Cell>, cell: Addr) -> String {
        self.cell(heap, cell)
    }

    fn cell_row(&self, heap: &Heap<Self::Cell>, cell: Addr, voice: Voice) -> Row {
        let id = heap.id(cell);
        Row {
            text: format!(
                "{id} {}",
                if voice == Voice::Reader {
                    self.cell_for_readers(heap, cell)
                } else {
                    self.cell(heap, cell)
                }
            ),
            links: heap.links(&heap[cell]),
            cell: Some(id),
        }
    }
}

pub type HeapOf<M> = Heap<<<M as Machine>::Program as Program>::Cell>;

/// A machine's registers. With the heap they are its whole state, which only goes forward.
pub trait Machine: Trace + Clone + Send + 'static {
    type Program: Program;

    /// How far one step can move the depth, if that is known.
    fn depth_stride(&self) -> Option<Stride> {
        None
    }

    /// Takes one step. Mark it `#[inline(always)]`: it is the body of the running loop.
    fn step(&mut self, program: &Self::Program, heap: &mut HeapOf<Self>, gate: &mut Gate) -> Flow;

    /// Takes from one to `limit` steps, as [`Machine::step`] would. It gives their number, and why it took no more
    /// unless that was the limit or the collector. A machine overrides it only for speed.
    #[inline(always)]
    fn run(
        &mut self,
        program: &Self::Program,
        heap: &mut HeapOf<Self>,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        for taken in 0..limit {
            if let Err(next) = self.step(program, heap, gate) {
                return (taken, Err(next));
            }
            if heap.is_due() {
                return (taken + 1, Ok(()));
            }
        }
        (limit, Ok(()))
    }

    /// What the run has cost so far, in simple steps, on a machine whose steps differ greatly in cost.
    fn work(&self) -> Option<u64> {
        None
    }

    /// Entries on all the stacks.
    fn depth(&self) -> usize;

    /// A measure of pending work that falls below [`Machine::call_level`] when the current call has
    /// given its value.
    fn level(&self, program: &Self::Program) -> usize;

    fn call_level(&self, program: &Self::Program) -> usize {
        self.level(program)
    }

    /// The instruction in the Control register. If there is none, `rows` gives that pane.
    fn pc(&self, program: &Self::Program) -> Option<CodeAddr>;

    /// The calls that wait for a value, innermost first.
    fn callers<'a>(
        &'a self,
        program: &'a Self::Program,
        heap: &'a HeapOf<Self>,
    ) -> impl Iterator<Item = CodeAddr>;

    /// Any pane but the Heap.
    fn rows(&self, program: &Self::Program, heap: &HeapOf<Self>, pane: Pane, rows: &mut Rows);

    /// The value of a halted state, in at most `limit` bytes.
    fn answer(&self, program: &Self::Program, heap: &HeapOf<Self>, limit: usize) -> Option<Answer>;

    fn variable(
        &self,
        program: &Self::Program,
        heap: &HeapOf<Self>,
        name: &str,
    ) -> Option<Variable>;

    /// The state as a λ-term.
    fn read_back(&self, _: &Self::Program, _: &HeapOf<Self>, _: Detail) -> Option<ReadBack> {
        None
    }

    /// The state as text, which by default is the λ-term. It is given the site of the next step.
    fn term(
        &self,
        program: &Self::Program,
        heap: &HeapOf<Self>,
        detail: Detail,
        _: CodeAddr,
    ) -> Option<Printed> {
        self.read_back(program, heap, detail).map(|reading| reading.print(detail))
    }

    /// The term as a tree of at most `most` nodes.
    fn twigs(
        &self,
        program: &Self::Program,
        heap: &HeapOf<Self>,
        _: CodeAddr,
        most: usize,
    ) -> Option<Vec<TreeNode>> {
        self.read_back(program, heap, Detail::Brief(2 * most))
            .map(|reading| reading.twigs(2 * most))
    }

    /// Writes the registers as the paper does. It is given the rule about to fire as that is printed, and its site.
    fn formula(
        &self,
        _: &Self::Program,
        _: &HeapOf<Self>,
        _rule: Option<(&str, CodeAddr)>,
        _: &mut Formula,
    ) {
    }

    /// The next instruction's operand, where a step has changed it.
    fn operand(&self, _: &Self::Program) -> Option<String> {
        None
    }

    /// A variable's value as a condition sees it.
    fn datum(&self, program: &Self::Program, heap: &HeapOf<Self>, name: &str) -> Option<Datum> {
        self.variable(program, heap, name).map(|it| it.datum)
    }

    /// The same if it is a small integer, on a machine that can find that quickly.
    fn small_integer(&self, _: &Self::Program, _: &HeapOf<Self>, _name: &str) -> Option<i64> {
        None
    }

    /// Adds the values to which the arena's cells, from place `first` on, bind `name`. It gives `false` unless every
    /// value that a variable has on this machine is in such a cell, which is never changed.
    fn bound(
        &self,
        _: &Self::Program,
        _: &HeapOf<Self>,
        _name: &str,
        _first: usize,
        _: &mut Vec<Value>,
    ) -> bool {
        false
    }

    /// A variable's value with nothing left out.
    fn spelled_out(
        &self,
        program: &Self::Program,
        heap: &HeapOf<Self>,
        name: &str,
    ) -> Option<String> {
        self.variable(program, heap, name).map(|it| it.text)
    }

    /// The whole state on one line, in at most `limit` bytes.
    fn line(
        &self,
        program: &Self::Program,
        heap: &HeapOf<Self>,
        limit: usize,
        _ascii: bool,
    ) -> Option<Printed> {
        let (mut formula, mut line) = (Formula::new(limit), Printed::default());
        self.formula(program, heap, None, &mut formula);
        if formula.parts.is_empty() {
            return self.term(program, heap, Detail::Exact(limit), CodeAddr::NOWHERE);
        }
        line.push(&formula.line(), limit);
        Some(Printed { cut: line.cut || formula.is_cut, ..line })
    }

    /// What a session's check is made from, where that is not the term. It may never change.
    fn digest(&self, _: &Self::Program, _: &HeapOf<Self>) -> Option<String> {
        None
    }

    /// The metavariables of the rule about to fire, on a machine that matches its rules as data.
    fn bindings(&self, _: &Self::Program, _: &HeapOf<Self>, _: Firing) -> Vec<Binding> {
        Vec::new()
    }

    /// Why each rule, or the one named, does or does not apply, on a machine that matches its rules as data.
    fn why(&self, _: &Self::Program, _: &HeapOf<Self>, _rule: Option<&str>) -> Option<Vec<String>> {
        None
    }

    /// How many cells that users can see have been made, and how often one has been written to.
    fn census(&self, heap: &HeapOf<Self>) -> (u64, u64) {
        (heap.allocations(), heap.writes())
    }

    fn written_since(&self, heap: &HeapOf<Self>, write: u64) -> Vec<CellId> {
        heap.written_since(write)
    }

    /// A cell that is reachable, or that no collection has freed yet.
    fn cell(&self, program: &Self::Program, heap: &HeapOf<Self>, id: CellId) -> Option<Row> {
        heap.find(id).map(|cell| program.cell_row(heap, cell, Voice::Reader))
    }

    /// Just after [`Machine::collect`], the cells that point at `id`, newest first.
    fn referrers(&self, program: &Self::Program, heap: &HeapOf<Self>, id: CellId, rows: &mut Rows) {
        let Some(target) = heap.find(id) else { return };
        for cell in heap.addresses().rev() {
            let mut points = false;
            heap[cell]
                .clone()
                .trace(&mut |value: &mut Value| points |= value.target() == Some(target));
            if points {
                rows.push(|| program.cell_row(heap, cell, Voice::Script));
            }
        }
    }

    /// What the stack holds at `index`, for a machine that keeps variables there.
    fn slot(&self, _: &HeapOf<Self>, _index: usize) -> Option<Identity> {
        None
    }

    fn output(&self) -> &str {
        ""
    }

    /// The files that the program has written, by name.
    fn files(&self, _: &HeapOf<Self>) -> BTreeMap<String, File> {
        BTreeMap::new()
    }

    /// How many redexes the user may pick from.
    fn choices(&self, _: &Self::Program, _: &HeapOf<Self>) -> usize {
        0
    }

    /// Frees what is unreachable. It is called at any time, so no view may depend on when.
    fn collect(&mut self, _: &Self::Program, heap: &mut HeapOf<Self>) {
        heap.collect(self);
    }

    /// The Heap pane, just after [`Machine::collect`].
    fn heap_rows(&self, program: &Self::Program, heap: &HeapOf<Self>, rows: &mut Rows) {
        let voice = rows.voice;
        rows.extend(heap.addresses().rev(), |cell| program.cell_row(heap, cell, voice));
    }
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

/// The most by which one step lowers a number, and raises it.
#[derive(Clone, Copy)]
pub struct Stride {
    pub fall: u32,
    pub rise: u32,
}
