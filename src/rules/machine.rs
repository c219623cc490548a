//! A rule file's state as a [`Machine`].

use crate::lang::lambda::Printed;
use crate::machine::{
    Answer, Binding, Cause, Datum, Detail, Firing, Flow, Gate, Machine, Next, Pane, Program,
    ReadBack, Row, Rows, TreeNode, Variable,
};
use crate::rules::engine::code::{Exit, Interpreter};
use crate::rules::engine::values::{Cell, Engine, Memory, Scratch, Site, Tally};
use crate::rules::inspect::View;
use crate::runtime::{Addr, CellId, CodeAddr};

use super::engine::{Loaded, State};

impl Program for Loaded {
    type Cell = Cell;

    /// The arena's cells are parts of terms, and are never shown by themselves.
    fn cell(&self, _: &Memory, _: Addr) -> String {
        String::new()
    }
}

impl State {
    pub(super) fn view<'a>(&self, program: &'a Loaded, heap: &'a Memory) -> View<'a, Scratch<'a>> {
        View::new(program, self, Scratch::over(heap))
    }
}

impl Machine for State {
    type Program = Loaded;

    fn step(&mut self, program: &Loaded, heap: &mut Memory, gate: &mut Gate) -> Flow {
        self.run(program, heap, gate, 1).1
    }

    fn run(
        &mut self,
        program: &Loaded,
        heap: &mut Memory,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Flow) {
        let model = &*program.model;
        let mut engine =
            Engine::new(&model.sorts, &program.literals, &mut *heap, self.tally, self.steps + 1);
        let mut interpreter = Interpreter::new(&mut engine, &model.code, self.entry);
        let exit = interpreter.run(&mut self.registers, Some(gate), limit);
        let taken = interpreter.taken;
        self.work += taken + interpreter.work;
        (self.entry, self.tally, self.steps) =
            (interpreter.entry, interpreter.tally, self.steps + taken);
        if taken > 0 {
            self.measure(model, &engine);
        }
        let next = match exit {
            Exit::Paused => return (taken, Ok(())),
            Exit::Stopped(next) => next,
            Exit::Halted => Next::Halted,
            exit => {
                let mut view = self.view(program, heap);
                match model.limit(&exit) {
                    Some(why) => Next::fault(view.site().code(), Cause::Limit, why),
                    None => view.stuck(),
                }
            }
        };
        (taken, Err(next))
    }

    fn work(&self) -> Option<u64> {
        Some(self.work)
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn level(&self, _: &Loaded) -> usize {
        self.level
    }

    fn pc(&self, _: &Loaded) -> Option<CodeAddr> {
        None
    }

    fn callers<'a>(
        &'a self,
        program: &'a Loaded,
        heap: &'a Memory,
    ) -> impl Iterator<Item = CodeAddr> {
        self.view(program, heap).callers()
    }

    fn rows(&self, program: &Loaded, heap: &Memory, pane: Pane, rows: &mut Rows) {
        self.view(program, heap).rows(pane, rows);
    }

    fn heap_rows(&self, program: &Loaded, heap: &Memory, rows: &mut Rows) {
        self.rows(program, heap, Pane::Heap, rows);
    }

    fn answer(&self, program: &Loaded, heap: &Memory, limit: usize) -> Option<Answer> {
        self.view(program, heap).answer(limit)
    }

    fn small_integer(&self, program: &Loaded, heap: &Memory, name: &str) -> Option<i64> {
        self.view(program, heap).small_integer(name)
    }

    fn datum(&self, program: &Loaded, heap: &Memory, name: &str) -> Option<Datum> {
        self.view(program, heap).datum_of(name)
    }

    fn variable(&self, program: &Loaded, heap: &Memory, name: &str) -> Option<Variable> {
        self.view(program, heap).variable(name)
    }

    fn term(
        &self,
        program: &Loaded,
        heap: &Memory,
        detail: Detail,
        site: CodeAddr,
    ) -> Option<Printed> {
        self.view(program, heap).term(detail, Site::of(site))
    }

    fn read_back(&self, program: &Loaded, heap: &Memory, detail: Detail) -> Option<ReadBack> {
        self.view(program, heap).read_back(detail)
    }

    fn line(&self, program: &Loaded, heap: &Memory, limit: usize, ascii: bool) -> Option<Printed> {
        Some(self.view(program, heap).line(limit, ascii))
    }

    fn twigs(
        &self,
        program: &Loaded,
        heap: &Memory,
        site: CodeAddr,
        most: usize,
    ) -> Option<Vec<TreeNode>> {
        self.view(program, heap).twigs(Site::of(site), 2 * most)
    }

    fn digest(&self, program: &Loaded, heap: &Memory) -> Option<String> {
        Some(self.view(program, heap).digest())
    }

    fn bindings(&self, program: &Loaded, heap: &Memory, firing: Firing) -> Vec<Binding> {
        self.view(program, heap).bindings(firing.rule.slot as usize)
    }

    fn why(&self, program: &Loaded, heap: &Memory, rule: Option<&str>) -> Option<Vec<String>> {
        Some(self.view(program, heap).why(rule))
    }

    fn census(&self, _: &Memory) -> (u64, u64) {
        (self.tally.addresses, self.tally.writes)
    }

    fn written_since(&self, _: &Memory, write: u64) -> Vec<CellId> {
        let Tally { writes, written, .. } = self.tally;
        (write.max(writes.saturating_sub(4))..writes)
            .map(|it| CellId(written[it as usize % 4]))
            .collect()
    }

    fn cell(&self, program: &Loaded, heap: &Memory, id: CellId) -> Option<Row> {
        self.view(program, heap).cell(id)
    }

    fn referrers(&self, program: &Loaded, heap: &Memory, id: CellId, rows: &mut Rows) {
        self.view(program, heap).referrers(id, rows);
    }

    fn collect(&mut self, program: &Loaded, heap: &mut Memory) {
        if program.model.owns_its_heap {
            let mut view = View::new(program, self, &mut *heap);
            let tidy = view.tidy();
            if let Some(state) = State::of(&program.model, &view.engine, tidy) {
                (self.entry, self.registers) = (state.entry, state.registers);
            }
        }
        heap.collect(self);
    }
}
