//! The state of a user's machine, and how the debugger runs and sees it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Model;
use super::code::{Exit, Interpreter, Label, STATE_PARTS};
use super::values::{Cell, Engine, Memory, Scratch, Site, Store, Tally, Word};
use super::view::View;
use crate::lang::lambda::{Name, Printed};
use crate::lang::rules::grammar::{FormId, SignatureId};
use crate::machine::{
    Answer, Binding, Cause, Detail, Flow, Gate, Instruction, Listing, Machine, Next, Pane, Program,
    Reading, Row, Rows, Variable,
};
use crate::runtime::{Addr, CellId, CodeAddr, CodeMap, Literals, Trace, Value, Visit};

/// One program on a user's machine.
#[derive(Clone)]
pub struct Loaded {
    pub model: Arc<Model>,
    pub literals: Literals,
    pub map: CodeMap,
    /// The form at each address.
    pub forms: Vec<FormId>,
    pub names: BTreeSet<Name>,
}

impl Listing for Loaded {
    fn map(&self) -> &CodeMap {
        &self.map
    }

    fn is_listed(&self) -> bool {
        false
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        let (grammar, form) = (&self.model.definition().grammar, self.forms[at.index()]);
        Instruction::new(
            grammar
                .keyword(form)
                .map_or_else(|| grammar.written(grammar[form].signatures[0]), str::to_owned),
            "",
        )
    }

    fn subject(&self, _: CodeAddr) -> Option<String> {
        None
    }

    fn variables(&self) -> Vec<&str> {
        self.names.iter().map(|it| &**it).collect()
    }
}

impl Program for Loaded {
    type Cell = Cell;

    /// The arena's cells are parts of terms, and are never shown by themselves.
    fn cell(&self, _: &Memory, _: Addr) -> String {
        String::new()
    }
}

#[derive(Clone)]
pub struct State {
    /// Where the code of its mode starts.
    entry: Label,
    registers: [Value; STATE_PARTS],
    pub tally: Tally,
    pub steps: u64,
    work: u64,
    /// The entries on its stacks, and on the one by which calls are counted.
    depth: usize,
    level: usize,
}

impl Trace for State {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.registers.iter_mut().for_each(visit);
    }
}

impl State {
    /// The state that `value` is, if it is one.
    pub(super) fn of<S: Store>(model: &Model, engine: &Engine<S>, value: Value) -> Option<State> {
        let signature = engine.signature_in(value, model.definition().states);
        let mode = model
            .code
            .modes
            .iter()
            .find(|it| it.signature.is_none() || it.signature == signature)?;
        let parts = if mode.signature.is_some() { engine.parts(value) } else { vec![value] };
        let registers = std::array::from_fn(|at| parts.get(at).copied().unwrap_or(Value::ZERO));
        let mut state = State {
            entry: mode.entry,
            registers,
            tally: engine.tally,
            steps: engine.step,
            work: 0,
            depth: 0,
            level: 0,
        };
        state.measure(model, engine);
        Some(state)
    }

    fn unpacked(&self, model: &Model) -> Option<SignatureId> {
        model.code.modes.iter().find(|it| it.entry == self.entry).and_then(|it| it.signature)
    }

    pub(super) fn signature<S: Store>(
        &self,
        model: &Model,
        engine: &Engine<S>,
    ) -> Option<SignatureId> {
        self.unpacked(model)
            .or_else(|| engine.signature_in(self.registers[0], model.definition().states))
    }

    /// The whole state as one value.
    pub(super) fn value<S: Store>(&self, model: &Model, engine: &mut Engine<S>) -> Value {
        self.unpacked(model).map(|it| &engine.grammar[it]).map_or(self.registers[0], |it| {
            engine.make(it.form, &self.registers[..it.slots.len()], Site::NONE)
        })
    }

    fn measure<S: Store>(&mut self, model: &Model, engine: &Engine<S>) {
        let is_unpacked = self.unpacked(model).is_some();
        (self.depth, self.level) = (0, 0);
        let parts = self.signature(model, engine).map_or(&[][..], |it| model.layout.parts(it));
        for part in parts.iter().filter(|it| matches!(it.pane, Pane::Stack | Pane::Dump)) {
            let (start, path) = match part.path.split_first() {
                Some((&first, rest)) if is_unpacked => (self.registers[first], rest),
                _ => (self.registers[0], &part.path[..]),
            };
            let stack = path.iter().fold(start, |value, &slot| engine.part(value, slot));
            let depth = if stack.form() == FormId::MAP { 0 } else { engine.depth(stack) as usize };
            self.depth += depth;
            self.level += if part.pane == model.layout.calls { depth } else { 0 };
        }
    }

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

    fn datum(&self, program: &Loaded, heap: &Memory, name: &str) -> Option<crate::machine::Datum> {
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

    fn read_back(&self, program: &Loaded, heap: &Memory, detail: Detail) -> Option<Reading> {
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
    ) -> Option<Vec<crate::machine::Twig>> {
        self.view(program, heap).twigs(Site::of(site), 2 * most)
    }

    fn digest(&self, program: &Loaded, heap: &Memory) -> Option<String> {
        Some(self.view(program, heap).digest())
    }

    fn bindings(
        &self,
        program: &Loaded,
        heap: &Memory,
        firing: crate::machine::Firing,
    ) -> Vec<Binding> {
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
