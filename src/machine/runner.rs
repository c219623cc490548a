//! Any machine behind one dynamic interface. One call runs many steps of a loop that is compiled
//! for that machine.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::interface::HeapOf;
use super::{
    Answer, Binding, Datum, Detail, File, Firing, Flow, Formula, Gate, Identity, InputLog,
    Instruction, Listing, Machine, Next, Pane, ROW_BYTES, ReadBack, Row, Rows, Stops, Stride,
    TreeNode, Variable, Voice,
};
use crate::lang::lambda::Printed;
use crate::runtime::{CellId, CodeAddr, Value};
use crate::text::doc::split;

static OPEN: Stops = Stops::none();
static CLOSED: Stops = Stops::all();

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub steps: u64,
    pub betas: u64,
    pub allocations: u64,
    pub writes: u64,
}

/// The cheap facts about one step.
pub struct StepSummary {
    pub fired: Firing,
    /// The rest describe the state that it led to.
    pub level: usize,
    pub depth: usize,
}

/// A state of some machine.
pub trait Run: Any + Send {
    /// Takes up to `limit` steps, and at least one if it can. It stops before a later step that
    /// `stops` catches, and may stop early to collect.
    fn advance(&mut self, limit: u64, stops: &Stops, inputs: &InputLog);

    /// Like `advance`, and before it collects it calls `look` with the place in the arena of the first new cell.
    fn speculate(
        &mut self,
        limit: u64,
        stops: &Stops,
        inputs: &InputLog,
        look: &mut dyn FnMut(&dyn Run, usize),
    );

    /// See [`Machine::bound`].
    fn bound(&self, name: &str, first: usize, values: &mut Vec<Value>) -> bool;

    /// No cell older than this has been written in the latest skim.
    fn oldest_written(&self) -> CellId;

    /// Like `advance`, but stops after the first step for which `is_wanted` holds, and says so.
    fn step_until(
        &mut self,
        limit: u64,
        inputs: &InputLog,
        is_wanted: &mut dyn FnMut(&StepSummary) -> bool,
    ) -> bool;

    /// Works out again what comes next, after the feed has changed.
    fn refresh_next(&mut self, inputs: &InputLog);

    fn next(&self) -> &Next;
    fn counters(&self) -> Counters;
    fn work(&self) -> u64;
    fn fork(&self) -> Box<dyn Run>;
    /// Becomes a copy of `checkpoint`, an earlier fork.
    fn restore(&mut self, checkpoint: &dyn Run);
    fn collect(&mut self);
    /// The memory held, with whatever has not been collected yet.
    fn bytes(&self) -> usize;

    /// The part of that which large integers take.
    fn integer_bytes(&self) -> usize;

    fn listing(&self) -> &dyn Listing;
    fn depth(&self) -> usize;
    fn level(&self) -> usize;
    fn call_level(&self) -> usize;
    fn pc(&self) -> Option<CodeAddr>;
    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_>;
    fn pane_in(&mut self, voice: Voice, pane: Pane, window: Range<usize>) -> Rows;
    fn twigs(&self, most: usize) -> Option<Vec<TreeNode>>;
    /// `notation` is that of the rule about to fire.
    fn formula(&self, notation: Option<&str>, room: usize) -> Formula;
    fn spelled_out(&self, name: &str) -> Option<String>;
    fn datum(&self, name: &str) -> Option<Datum>;
    fn small_integer(&self, name: &str) -> Option<i64>;
    fn depth_stride(&self) -> Option<Stride>;
    /// Whether it has just been collected.
    fn is_fresh(&self) -> bool;

    fn pane(&mut self, pane: Pane, window: Range<usize>) -> Rows {
        self.pane_in(Voice::Reader, pane, window)
    }

    /// A cell that is reachable, or that no collection has freed yet.
    fn cell(&self, id: CellId) -> Option<Row>;
    /// The first `limit` live cells that point at `id`, newest first.
    fn referrers(&mut self, id: CellId, limit: usize) -> Rows;
    fn written_since(&self, write: u64) -> Vec<CellId>;
    fn read_back(&self, detail: Detail) -> Option<ReadBack>;
    fn term(&self, detail: Detail) -> Option<Printed>;
    fn line(&self, limit: usize, ascii: bool) -> Option<Printed>;
    fn digest(&self) -> Option<String>;
    fn bindings(&self) -> Vec<Binding>;
    fn why(&self, rule: Option<&str>) -> Option<Vec<String>>;
    fn answer(&self, limit: usize) -> Option<Answer>;
    fn variable(&self, name: &str) -> Option<Variable>;
    fn slot(&self, index: usize) -> Option<Identity>;
    /// The small integers in the registers, in order.
    fn integers(&mut self) -> Vec<i64>;
    fn output(&self) -> &str;
    fn files(&self) -> BTreeMap<String, File>;
    fn choices(&self) -> usize;
}

impl dyn Run + '_ {
    pub fn step(&self) -> u64 {
        self.counters().steps
    }

    pub fn is_running(&self) -> bool {
        matches!(self.next(), Next::Fire(_))
    }

    /// Takes up to `limit` steps whatever the breakpoints, and may stop early to collect.
    pub fn advance_without_stops(&mut self, limit: u64, inputs: &InputLog) {
        self.advance(limit, &OPEN, inputs);
    }
}

struct Runner<M: Machine> {
    machine: M,
    heap: HeapOf<M>,
    program: Arc<M::Program>,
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
pub fn start<M: Machine>(program: M::Program, heap: HeapOf<M>, machine: M) -> Box<dyn Run> {
    let position = Position { steps: 0, betas: 0, next: Next::Halted, collected: false };
    let mut runner = Runner { machine, heap, program: Arc::new(program), position };
    runner.refresh_next(&InputLog::default());
    Box::new(runner)
}

/// The running loop, compiled once for each machine.
#[inline(never)]
fn run_through<M: Machine>(
    machine: &mut M,
    program: &M::Program,
    heap: &mut HeapOf<M>,
    stops: &Stops,
    inputs: &InputLog,
    limit: u64,
) -> (u64, u64, Flow) {
    let mut gate = Gate::new(stops, inputs);
    let (taken, flow) = machine.run(program, heap, &mut gate, limit);
    (taken, gate.betas, flow)
}

impl<M: Machine> Runner<M> {
    /// Takes from one to `limit` steps. If it is stopped, that also settles what comes next.
    #[inline]
    fn attempt(&mut self, limit: u64, stops: &Stops, inputs: &InputLog) -> bool {
        let (taken, betas, flow) =
            run_through(&mut self.machine, &self.program, &mut self.heap, stops, inputs, limit);
        self.position.steps += taken;
        self.position.betas += betas;
        self.position.collected &= taken == 0;
        flow.map_err(|next| self.position.next = next).is_ok()
    }

    fn take(&mut self, limit: u64, stops: &Stops, inputs: &InputLog) {
        let Some(firing) = self.position.next.firing().filter(|_| limit > 0) else { return };
        let leaving = u64::from(stops.catches(firing));
        if leaving > 0 {
            self.attempt(1, &OPEN, inputs);
        }
        if limit == leaving || self.attempt(limit - leaving, stops, inputs) {
            self.refresh_next(inputs);
        }
    }

    fn collect_if_due(&mut self) {
        if self.heap.is_due() {
            self.position.collected = false;
            self.collect();
        }
    }
}

impl<M: Machine> Run for Runner<M> {
    fn advance(&mut self, limit: u64, stops: &Stops, inputs: &InputLog) {
        self.take(limit, stops, inputs);
        self.collect_if_due();
    }

    fn speculate(
        &mut self,
        limit: u64,
        stops: &Stops,
        inputs: &InputLog,
        look: &mut dyn FnMut(&dyn Run, usize),
    ) {
        let first = self.heap.addresses().len();
        self.heap.forget_oldest_written();
        self.take(limit, stops, inputs);
        look(self, first);
        self.collect_if_due();
    }

    fn bound(&self, name: &str, first: usize, values: &mut Vec<Value>) -> bool {
        self.machine.bound(&self.program, &self.heap, name, first, values)
    }

    fn oldest_written(&self) -> CellId {
        // A machine may count writes to a store of its own, which the heap does not see.
        if self.counters().writes == self.heap.writes() {
            self.heap.oldest_written()
        } else {
            CellId(0)
        }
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
            self.attempt(1, &OPEN, inputs);
            self.refresh_next(inputs);
            let (level, depth) = (self.machine.level(&self.program), self.machine.depth());
            found = is_wanted(&StepSummary { fired, level, depth });
            if found || self.heap.is_due() {
                break;
            }
        }
        self.collect_if_due();
        found
    }

    #[inline]
    fn refresh_next(&mut self, inputs: &InputLog) {
        self.attempt(1, &CLOSED, inputs);
    }

    fn next(&self) -> &Next {
        &self.position.next
    }

    fn counters(&self) -> Counters {
        let Position { steps, betas, .. } = self.position;
        let (allocations, writes) = self.machine.census(&self.heap);
        Counters { steps, betas, allocations, writes }
    }

    fn work(&self) -> u64 {
        self.machine.work().unwrap_or(self.position.steps)
    }

    fn fork(&self) -> Box<dyn Run> {
        let Runner { machine, heap, program, position } = self;
        Box::new(Runner {
            machine: machine.clone(),
            heap: heap.clone(),
            program: program.clone(),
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
            self.machine.collect(&self.program, &mut self.heap);
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.machine.owned_bytes() + self.heap.bytes()
    }

    fn integer_bytes(&self) -> usize {
        self.heap.integers().bytes()
    }

    fn listing(&self) -> &dyn Listing {
        &*self.program
    }

    fn depth(&self) -> usize {
        self.machine.depth()
    }

    fn level(&self) -> usize {
        self.machine.level(&self.program)
    }

    fn call_level(&self) -> usize {
        self.machine.call_level(&self.program)
    }

    fn pc(&self) -> Option<CodeAddr> {
        self.machine.pc(&self.program)
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.machine.callers(&self.program, &self.heap))
    }

    fn twigs(&self, most: usize) -> Option<Vec<TreeNode>> {
        self.machine.twigs(&self.program, &self.heap, self.position.next.site(), most)
    }

    fn formula(&self, notation: Option<&str>, room: usize) -> Formula {
        let mut formula = Formula::new(room);
        self.machine.formula(
            &self.program,
            &self.heap,
            notation.map(|it| (it, self.position.next.site())),
            &mut formula,
        );
        formula
    }

    fn datum(&self, name: &str) -> Option<Datum> {
        self.machine.datum(&self.program, &self.heap, name)
    }

    fn small_integer(&self, name: &str) -> Option<i64> {
        self.machine.small_integer(&self.program, &self.heap, name)
    }

    fn depth_stride(&self) -> Option<Stride> {
        self.machine.depth_stride()
    }

    fn is_fresh(&self) -> bool {
        self.position.collected
    }

    fn spelled_out(&self, name: &str) -> Option<String> {
        self.machine.spelled_out(&self.program, &self.heap, name)
    }

    fn pane_in(&mut self, voice: Voice, pane: Pane, window: Range<usize>) -> Rows {
        let mut rows = Rows::window(window).in_voice(voice);
        match (pane, self.machine.pc(&self.program)) {
            (Pane::Control, Some(pc)) => {
                let program = &self.program;
                let changed = self
                    .machine
                    .operand(program)
                    .map(|it| Instruction::new(program.instruction(pc).name, it).text());
                if voice == Voice::Reader && !program.has_addresses() {
                    let code = program.written(pc, 4 * ROW_BYTES, true);
                    let rest = &code[split(&code, "; ")[0].len()..];
                    rows.push(|| Row::plain(changed.map_or(code.clone(), |it| it + rest)));
                } else {
                    rows.extend(program.rest(pc), |at| {
                        Row::plain(
                            changed
                                .clone()
                                .filter(|_| at == pc.0)
                                .unwrap_or_else(|| program.line(CodeAddr(at))),
                        )
                    });
                }
            }
            (Pane::Heap, _) => {
                self.collect();
                self.machine.heap_rows(&self.program, &self.heap, &mut rows);
            }
            _ => self.machine.rows(&self.program, &self.heap, pane, &mut rows),
        }
        rows
    }

    fn cell(&self, id: CellId) -> Option<Row> {
        self.machine.cell(&self.program, &self.heap, id)
    }

    fn referrers(&mut self, id: CellId, limit: usize) -> Rows {
        self.collect();
        let mut rows = Rows::window(0..limit);
        self.machine.referrers(&self.program, &self.heap, id, &mut rows);
        rows
    }

    fn written_since(&self, write: u64) -> Vec<CellId> {
        self.machine.written_since(&self.heap, write)
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        self.machine.read_back(&self.program, &self.heap, detail)
    }

    fn term(&self, detail: Detail) -> Option<Printed> {
        self.machine.term(&self.program, &self.heap, detail, self.position.next.site())
    }

    fn line(&self, limit: usize, ascii: bool) -> Option<Printed> {
        self.machine.line(&self.program, &self.heap, limit, ascii)
    }

    fn digest(&self) -> Option<String> {
        self.machine.digest(&self.program, &self.heap)
    }

    fn bindings(&self) -> Vec<Binding> {
        self.position
            .next
            .firing()
            .map_or_else(Vec::new, |it| self.machine.bindings(&self.program, &self.heap, it))
    }

    fn why(&self, rule: Option<&str>) -> Option<Vec<String>> {
        self.machine.why(&self.program, &self.heap, rule)
    }

    fn answer(&self, limit: usize) -> Option<Answer> {
        matches!(self.position.next, Next::Halted)
            .then(|| self.machine.answer(&self.program, &self.heap, limit))?
    }

    fn variable(&self, name: &str) -> Option<Variable> {
        self.machine.variable(&self.program, &self.heap, name)
    }

    fn slot(&self, index: usize) -> Option<Identity> {
        self.machine.slot(&self.heap, index)
    }

    fn integers(&mut self) -> Vec<i64> {
        let mut integers = Vec::new();
        self.machine.trace(&mut |value: &mut Value| integers.extend(value.as_int()));
        integers
    }

    fn output(&self) -> &str {
        self.machine.output()
    }

    fn files(&self) -> BTreeMap<String, File> {
        self.machine.files(&self.heap)
    }

    fn choices(&self) -> usize {
        self.machine.choices(&self.program, &self.heap)
    }
}
