//! A machine with its heap and its code: the one implementation of [`Run`].

use std::any::Any;
use std::sync::Arc;

use super::bound::SliceStart;
use super::gate::{Gate, InputLog, Stops};
use super::inspect::{Cells, Inspect};
use super::next::{Flow, Next};
use super::run::{Counters, NO_STOPS, Observer, Run, StepSummary};
use super::step::{HeapOf, Machine, Stride};
use super::view::{Row, Rows};
use crate::runtime::{Addr, CellId, CodeAddr, Trace, Value};
use crate::text::doc::Doc;

pub static ALL_STOPS: Stops = Stops::all();

/// A whole state. Each machine `M` implements [`Inspect`] for `Instance<M>`.
pub struct Instance<M: Machine> {
    pub machine: M,
    pub heap: HeapOf<M>,
    pub code: Arc<M::Code>,
    position: Position,
}

#[derive(Clone)]
struct Position {
    steps: u64,
    betas: u64,
    next: Next,
    /// No step has been taken since the last collection.
    collected: bool,
}

/// State 0.
pub fn start<M: Machine>(code: M::Code, heap: HeapOf<M>, machine: M) -> Box<dyn Run>
where
    Instance<M>: Inspect,
{
    let position = Position { steps: 0, betas: 0, next: Next::Halted, collected: false };
    let mut instance = Instance { machine, heap, code: Arc::new(code), position };
    instance.refresh_next(&InputLog::default());
    Box::new(instance)
}

/// The running loop, compiled once for each machine.
#[inline(never)]
fn run_through<M: Machine>(
    machine: &mut M,
    code: &M::Code,
    heap: &mut HeapOf<M>,
    stops: &Stops,
    inputs: &InputLog,
    limit: u64,
) -> (u64, u64, Flow) {
    let mut gate = Gate::new(stops, inputs);
    let (taken, flow) = machine.run(code, heap, &mut gate, limit);
    (taken, gate.betas, flow)
}

impl<M: Machine> Instance<M> {
    pub fn upcoming(&self) -> &Next {
        &self.position.next
    }

    /// The site of the next step.
    pub fn site(&self) -> CodeAddr {
        self.position.next.site()
    }

    /// Takes from one to `limit` steps. If it is stopped, that also settles what comes next.
    #[inline]
    fn attempt(&mut self, limit: u64, stops: &Stops, inputs: &InputLog) -> bool {
        let (taken, betas, flow) =
            run_through(&mut self.machine, &self.code, &mut self.heap, stops, inputs, limit);
        self.position.steps += taken;
        self.position.betas += betas;
        self.position.collected &= taken == 0;
        flow.map_err(|next| self.position.next = next).is_ok()
    }

    fn take(&mut self, limit: u64, stops: &Stops, inputs: &InputLog) {
        let Some(firing) = self.position.next.firing().filter(|_| limit > 0) else { return };
        let leaving = u64::from(stops.catches(firing));
        if leaving > 0 {
            self.attempt(1, &NO_STOPS, inputs);
        }
        if limit == leaving || self.attempt(limit - leaving, stops, inputs) {
            self.attempt(1, &ALL_STOPS, inputs);
        }
    }

    fn collect_if_due(&mut self) {
        if self.heap.is_due() {
            self.machine.collect(&self.code, &mut self.heap);
            self.position.collected = true;
        }
    }
}

impl<M: Machine> Run for Instance<M>
where
    Self: Inspect,
{
    fn advance(&mut self, limit: u64, stops: &Stops, inputs: &InputLog) {
        self.take(limit, stops, inputs);
        self.collect_if_due();
    }

    fn speculate(
        &mut self,
        limit: u64,
        stops: &Stops,
        inputs: &InputLog,
        observer: &mut dyn Observer,
    ) {
        let start = SliceStart { cell: self.heap.addresses().len(), counters: self.counters() };
        let last = start.counters.steps + limit;
        self.heap.forget_oldest_written();
        self.take(limit, stops, inputs);
        while observer.at_stop(self) && self.position.steps < last && !self.heap.is_due() {
            self.take(last - self.position.steps, stops, inputs);
        }
        // A machine may count writes to a store of its own, which the heap does not see.
        let sees_writes = self.counters().writes == self.heap.writes();
        observer.at_end(
            self,
            start,
            if sees_writes { self.heap.oldest_written() } else { CellId(0) },
        );
        self.collect_if_due();
    }

    fn step_until(
        &mut self,
        limit: u64,
        inputs: &InputLog,
        is_wanted: &mut dyn FnMut(&StepSummary) -> bool,
    ) -> bool {
        let mut found = false;
        for _ in 0..limit {
            let Some(fired) = self.position.next.firing() else { break };
            let premise_rules =
                if fired.rule.has_premises { self.premise_rules() } else { Vec::new() };
            self.attempt(1, &NO_STOPS, inputs);
            self.attempt(1, &ALL_STOPS, inputs);
            let (level, depth) = (self.machine.level(&self.code), self.machine.depth());
            found = is_wanted(&StepSummary { fired, premise_rules, level, depth });
            if found || self.heap.is_due() {
                break;
            }
        }
        self.collect_if_due();
        found
    }

    #[inline]
    fn refresh_next(&mut self, inputs: &InputLog) {
        self.attempt(1, &ALL_STOPS, inputs);
    }

    fn next(&self) -> &Next {
        &self.position.next
    }

    fn counters(&self) -> Counters {
        let Position { steps, betas, .. } = self.position;
        let (allocations, writes) = self.machine.heap_counts(&self.heap);
        Counters { steps, betas, allocations, writes }
    }

    fn work(&self) -> u64 {
        self.machine.work().unwrap_or(self.position.steps)
    }

    fn fork(&self) -> Box<dyn Run> {
        let Instance { machine, heap, code, position } = self;
        Box::new(Instance {
            machine: machine.clone(),
            heap: heap.clone(),
            code: code.clone(),
            position: position.clone(),
        })
    }

    fn restore(&mut self, checkpoint: &dyn Run) {
        let checkpoint: &Self =
            (checkpoint as &dyn Any).downcast_ref().expect("a checkpoint of this machine");
        self.machine.clone_from(&checkpoint.machine);
        self.heap.clone_from(&checkpoint.heap);
        self.position = checkpoint.position.clone();
    }

    fn collect(&mut self) {
        if !std::mem::replace(&mut self.position.collected, true) {
            self.machine.collect(&self.code, &mut self.heap);
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.machine.owned_bytes() + self.heap.bytes()
    }

    fn integer_bytes(&self) -> usize {
        self.heap.integers().bytes()
    }

    fn depth(&self) -> usize {
        self.machine.depth()
    }

    fn level(&self) -> usize {
        self.machine.level(&self.code)
    }

    fn call_level(&self) -> usize {
        self.machine.call_level(&self.code)
    }

    fn depth_stride(&self) -> Option<Stride> {
        self.machine.depth_stride(&self.code)
    }

    fn is_collected(&self) -> bool {
        self.position.collected
    }

    fn integers(&mut self) -> Vec<i64> {
        let mut integers = Vec::new();
        self.machine.trace(&mut |value: &mut Value| integers.extend(value.as_int()));
        integers
    }
}

/// A machine whose heap cells are the ones that users see.
pub trait DescribeCell: Machine {
    /// The contents of a cell, with its neighbours by address.
    fn describe_cell(code: &Self::Code, heap: &HeapOf<Self>, cell: Addr) -> Doc;
}

impl<M: DescribeCell> Instance<M> {
    pub fn cell_row(&self, cell: Addr) -> Row {
        let Instance { heap, code, .. } = self;
        Row::of_cell(heap.id(cell), M::describe_cell(code, heap, cell), heap.links(&heap[cell]))
    }

    /// Adds every cell, newest first.
    pub fn heap_rows(&self, rows: &mut Rows) {
        rows.extend(self.heap.addresses().rev(), |cell| self.cell_row(cell));
    }
}

impl<M: DescribeCell> Cells for Instance<M> {
    fn cell(&self, id: CellId) -> Option<Row> {
        self.heap.find(id).map(|cell| self.cell_row(cell))
    }

    fn add_referrers(&self, id: CellId, rows: &mut Rows) {
        let Some(target) = self.heap.find(id) else { return };
        for cell in self.heap.addresses().rev() {
            let mut points = false;
            let mut visit = |value: &mut Value| points |= value.target() == Some(target);
            self.heap[cell].clone().trace(&mut visit);
            if points {
                rows.push(|| self.cell_row(cell));
            }
        }
    }

    fn written_since(&self, writes: u64) -> Vec<CellId> {
        self.heap.written_since(writes)
    }
}
