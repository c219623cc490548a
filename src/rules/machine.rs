//! A rule file's state as a [`Machine`], and what it shows of itself.

use std::cell::LazyCell;

use super::engine::Model;
use super::engine::code::MAX_CALLS;
use super::engine::code::{Exit, Interpreter};
use super::engine::values::{Cell, Engine, Memory, Scratch, Site};
use super::engine::{Loaded, State};
use super::inspect::View;
use super::print::Style;
use super::syntax::spelling::metavariable;
use crate::lang::lambda::Printed;
use crate::machine::{Alternatives, Choose};
use crate::machine::{
    Answer, Cause, Cells, Datum, Detail, Explain, Flow, Gate, Inspect, Instance, Listing, Machine,
    Next, Pane, ReadBack, Row, Rows, Rule, RuleInstance, Tree, Variable, Variables,
};
use crate::machine::{Binding, Derivation, Derive, RuleId};
use crate::machine::{BoundValues, Inquiry, Stride};
use crate::runtime::{CellId, CodeAddr};
use crate::text::clip;
use crate::text::doc::{Doc, Wording};
use crate::text::{Error, Result};

/// The pairs that a condition can look into.
pub(super) const MAX_PAIRS: usize = 200;

/// The columns of a value in a sentence.
const SENTENCE_VALUE: usize = 40;

/// The sentence of `rule`, with the values of its metavariables filled in.
/// One that has no value yet stands for itself.
pub(super) fn sentence_of(
    program: &Loaded,
    rule: &Rule,
    bindings: impl FnOnce() -> Vec<Binding>,
) -> String {
    let clause = &program.model.definition().rules[rule.id.slot as usize].clause;
    let bindings = LazyCell::new(bindings);
    rule.sentence_with(|written| {
        let name = metavariable(written.trim());
        match bindings.iter().find(|binding| metavariable(&binding.name) == name) {
            Some(binding) => {
                Some(clip(&binding.value.render(Wording::State), SENTENCE_VALUE).into_owned())
            }
            None => clause.metas.iter().any(|own| **own == name).then(|| written.to_owned()),
        }
    })
}

impl State {
    /// Takes the step that the user has chosen, unless that is the first or there is no such step.
    fn take_choice(
        &mut self,
        model: &Model,
        engine: &mut Engine<&mut Memory>,
        gate: &mut Gate,
    ) -> Option<Flow> {
        let choice = Some(std::mem::take(&mut self.choice)).filter(|&choice| choice > 0)?;
        let state = self.registers[0];
        let has_halted = model.call(engine, model.code.halt, &[state]).value().is_some();
        engine.counts = self.counts;
        let steps = model.steps(engine, state, choice + 1).unwrap_or_default();
        engine.effort = 0;
        let Some(step) = steps.get(choice).filter(|_| !has_halted) else {
            engine.counts = self.counts;
            return None;
        };
        self.choice = choice;
        Some(gate.pass(model.firing(step)).map(|()| *self = self.after(model, engine, step)))
    }

    /// Takes up to `limit` steps by the compiled rules, and gives their number.
    fn interpret(
        &mut self,
        model: &Model,
        engine: &mut Engine<&mut Memory>,
        gate: &mut Gate,
        limit: u64,
    ) -> (u64, Exit) {
        let mut interpreter = Interpreter::new(engine, &model.code, self.entry);
        let withheld = interpreter.withhold_effort();
        let exit = interpreter.run(&mut self.registers, Some(gate), limit);
        let taken = interpreter.taken;
        self.work += taken + interpreter.work.saturating_sub(withheld);
        self.steps += taken;
        (self.entry, self.counts) = (interpreter.entry, interpreter.counts);
        if taken > 0 {
            self.measure(model, engine);
        }
        (taken, exit)
    }

    pub(super) fn view<'a>(&self, program: &'a Loaded, heap: &'a Memory) -> View<'a, Scratch<'a>> {
        View::new(program, self, Scratch::over(heap))
    }
}

impl Machine for State {
    type Code = Loaded;
    type Cell = Cell;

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
            Engine::new(&model.sorts, &program.literals, &mut *heap, self.counts, self.steps + 1);
        // The compiled steps take the first choice, so they stop before any other.
        let mut choices =
            gate.inputs.choices.range(self.steps..).filter(|_| model.is_nondeterministic);
        let (chosen_at, choice) =
            choices.find(|(_, choice)| **choice > 0).map_or((u64::MAX, 0), |(&at, &own)| (at, own));
        self.choice = if chosen_at == self.steps { choice } else { 0 };
        if let Some(flow) = self.take_choice(model, &mut engine, gate) {
            return (u64::from(flow.is_ok()), flow);
        }
        let limit = limit.min((chosen_at - self.steps).max(1));
        let (taken, exit) = engine.with_known_occurrences(|engine| {
            match self.refocus(model, engine, gate, limit) {
                0 => self.interpret(model, engine, gate, limit),
                taken => (taken, Exit::Paused),
            }
        });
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

    fn depth_stride(&self, program: &Loaded) -> Option<Stride> {
        Some(program.model.stride)
    }

    fn level(&self, _: &Loaded) -> usize {
        self.level
    }

    fn heap_counts(&self, _: &Memory) -> (u64, u64) {
        (self.counts.addresses, self.counts.writes)
    }

    fn collect(&mut self, program: &Loaded, heap: &mut Memory) {
        if program.model.owns_its_heap {
            let mut view = View::new(program, self, &mut *heap);
            let collected = view.collected_state();
            if let Some(state) = State::of(&program.model, &view.engine, collected) {
                (self.entry, self.registers) = (state.entry, state.registers);
            }
        }
        heap.collect(self);
    }
}

impl Instance<State> {
    fn view(&self) -> View<'_, Scratch<'_>> {
        self.machine.view(&self.code, &self.heap)
    }
}

impl Variables for Instance<State> {
    fn variable(&self, name: &str) -> Option<Variable> {
        self.view().variable(name)
    }

    fn describe(&self, variable: Variable, limit: usize) -> Doc {
        self.view().engine.doc(variable.value, None, Style::whole(limit))
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        self.view().datum(variable.value, &mut { MAX_PAIRS })
    }

    fn bound_values(&self, inquiry: Inquiry) -> Option<BoundValues> {
        self.view().bound_values(inquiry, &self.heap, false, MAX_PAIRS)
    }
}

impl Cells for Instance<State> {
    fn cell(&self, id: CellId) -> Option<Row> {
        self.view().cell(id)
    }

    fn add_referrers(&self, id: CellId, rows: &mut Rows) {
        self.view().referrers(id, rows);
    }

    fn written_since(&self, since: u64) -> Vec<CellId> {
        self.machine.counts.written_since(since)
    }
}

impl Explain for Instance<State> {
    fn why(&self, rule: Option<&str>) -> Vec<String> {
        self.view().why(rule)
    }

    fn other_topics(&self) -> &'static [&'static str] {
        &["halt"]
    }
}

impl Derive for Instance<State> {
    fn is_search(&self) -> bool {
        false
    }

    fn derivation(&self, _: u64, max_nodes: usize) -> Result<Derivation<'_>> {
        self.upcoming().firing().ok_or_else(|| Error::refused("no step comes next"))?;
        self.view().derivation(max_nodes)
    }
}

impl Choose for Instance<State> {
    fn choices(&self, enough: usize) -> Option<usize> {
        self.upcoming()
            .firing()
            .map_or(Some(0), |_| Some(self.view().steps(enough, MAX_CALLS)?.len()))
    }

    fn alternatives(&self, count: usize) -> Alternatives {
        self.upcoming()
            .firing()
            .map_or_else(Alternatives::default, |_| self.view().alternatives(count))
    }
}

impl Inspect for Instance<State> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.view().callers())
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        self.view().rows(pane, rows);
    }

    fn instantiate(&self, rule: &Rule, _: usize) -> Option<RuleInstance> {
        let bindings = self.view().bindings(rule.id.slot as usize);
        Some(RuleInstance { case: rule.notation.to_string(), bindings })
    }

    fn sentence(&self, rule: &Rule, _: CodeAddr) -> String {
        sentence_of(&self.code, rule, || self.view().bindings(rule.id.slot as usize))
    }

    fn line(&self, limit: usize, ascii: bool) -> Option<Printed> {
        Some(self.view().line(limit, ascii))
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        self.view().answer(limit)
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        self.view().read_back(detail)
    }

    fn term(&self, detail: Detail) -> Option<Printed> {
        self.view().term(detail, Site::of(self.site()))
    }

    fn tree(&self, size: usize) -> Option<Tree> {
        Some(self.view().tree(Site::of(self.site()), 2 * size))
    }

    fn digest(&self) -> Option<String> {
        Some(self.view().digest())
    }

    fn premise_rules(&self) -> Vec<RuleId> {
        let has_premises = self.upcoming().firing().is_some_and(|next| next.rule.has_premises);
        if has_premises { self.view().premise_rules() } else { Vec::new() }
    }

    fn as_choose(&self) -> Option<&dyn Choose> {
        self.code.model.is_nondeterministic.then_some(self)
    }

    fn as_derive(&self) -> Option<&dyn Derive> {
        Some(self)
    }

    fn as_explain(&self) -> Option<&dyn Explain> {
        Some(self)
    }
}
