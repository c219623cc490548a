//! The breadth-first search of a machine's states.
//!
//! Only the frontier is kept as values. Of the other states there remain a key and a parent.

use std::collections::VecDeque;

use super::findings::{
    Ending, Exploration, MAX_BRANCHES, MAX_PREMISES, Move, Outcome, Overlap, Scope, Shortfall,
    TEXT_BYTES, Vertex,
};
use super::key::KeyWriter;
use super::key_set::KeySet;
use super::overlap::{innermost_rule, parting_rules};
use crate::machine::Instance;
use crate::rules::engine::code::Exit;
use crate::rules::engine::records::Answer;
use crate::rules::engine::values::{Engine, Memory};
use crate::rules::engine::{Loaded, State};
use crate::rules::inspect::View;
use crate::runtime::{Trace, Value, Visit};

/// Running into a limit takes seconds, so the search ends after so many steps have.
const MAX_LIMITS: usize = 4;

/// A state is tidied once its heap has more unreachable cells than this.
const MAX_GARBAGE: usize = 32;

/// Nearly all that a visit allocates is garbage, and a collection goes through the whole frontier.
/// So it waits for this many times the live bytes, up to a limit.
const GARBAGE_FACTOR: usize = 8;
const MAX_GARBAGE_BYTES: usize = 32 << 20;

/// The steps that are drawn.
const MAX_EDGES: usize = 2_000;

/// A state is asked for this many steps, and then for twice as many until a batch takes more than
/// so many cells. Each of endlessly many steps may cost more than the last.
const FIRST_BATCH: usize = 64;
const BATCH_CELLS: u64 = 500_000;

/// Failing to find all the steps of a state at once loses the time that so many successes save.
const FAILURE_COST: u64 = 64;

/// Why a state may have steps that were not found.
#[derive(PartialEq)]
enum Cutoff {
    TooMany,
    /// With its message.
    Limit(String),
}

/// The states that have been found and not yet visited, in the order of their numbers.
struct Frontier(VecDeque<State>);

impl Trace for Frontier {
    fn trace(&mut self, visit: &mut impl Visit) {
        // A state that may take several steps is kept whole, in one register.
        self.0.iter_mut().for_each(|state| visit(&mut state.registers[0]));
    }
}

struct Explorer<'a> {
    program: &'a Loaded,
    scope: Scope,
    heap: Memory,
    frontier: Frontier,
    writer: KeyWriter,
    states: KeySet,
    results: KeySet,
    /// For each of those results, its place among the outcomes.
    places: Vec<usize>,
    found: Exploration,
    /// No more states are added. Those in the frontier may still be outcomes.
    is_closed: bool,
    limits: usize,
    edges: usize,
    /// What finding all steps at once has saved so far, with a little to start from.
    credit: u64,
    /// The heap after its last collection, and the texts of the outcomes.
    live_bytes: usize,
    text_bytes: usize,
}

pub fn explore(
    start: &Instance<State>,
    scope: Scope,
    progress: &mut dyn FnMut(u64),
) -> Exploration {
    let mut explorer = Explorer {
        program: &start.code,
        scope: Scope { states: scope.states.min(KeySet::CAPACITY), ..scope },
        heap: start.heap.clone(),
        frontier: Frontier(VecDeque::new()),
        writer: KeyWriter::default(),
        states: KeySet::new(),
        results: KeySet::new(),
        places: Vec::new(),
        found: Exploration::default(),
        is_closed: false,
        limits: 0,
        edges: 0,
        credit: 4 * FAILURE_COST,
        live_bytes: 0,
        text_bytes: 0,
    };
    explorer.add(start.machine.clone());
    for number in 0.. {
        let Some(state) = explorer.frontier.0.pop_front() else { break };
        explorer.visit(number, &state);
        if explorer.is_out_of_memory() {
            explorer.found.shortfall = Some(Shortfall::Memory);
            break;
        } else if explorer.limits == MAX_LIMITS {
            break;
        }
        progress(explorer.states.count() as u64);
    }
    Exploration { states: explorer.states.count() as u64, ..explorer.found }
}

impl Explorer<'_> {
    fn engine(&mut self, state: &State) -> Engine<'_, &mut Memory> {
        let Loaded { model, literals, .. } = self.program;
        Engine::new(&model.sorts, literals, &mut self.heap, state.counts, state.steps + 1)
    }

    fn view(&mut self, state: &State) -> View<'_, &mut Memory> {
        View::new(self.program, state, &mut self.heap)
    }

    fn line(&mut self, state: &State) -> String {
        self.view(state).line(TEXT_BYTES, false).text
    }

    fn after(&mut self, state: &State, step: &Answer) -> State {
        let model = &self.program.model;
        state.after(model, &self.engine(state), step)
    }

    fn close(&mut self, shortfall: Shortfall) {
        if !std::mem::replace(&mut self.is_closed, true) {
            self.found.shortfall = Some(shortfall);
        }
    }

    fn is_out_of_memory(&mut self) -> bool {
        let slack = (GARBAGE_FACTOR * self.live_bytes).min(MAX_GARBAGE_BYTES);
        if self.heap.is_due() && self.heap.bytes() > self.live_bytes + slack {
            self.heap.collect(&mut self.frontier);
            self.live_bytes = self.heap.bytes();
        }
        let keys = self.states.bytes() + self.results.bytes();
        let links =
            size_of_val(&self.found.parents[..]) + self.frontier.0.len() * size_of::<State>();
        let is_over = keys + links + self.live_bytes + self.text_bytes > self.scope.memory;
        is_over && !self.frontier.0.is_empty()
    }

    /// The number of `state`, which joins the frontier if it is new and there is room for it.
    fn add(&mut self, mut state: State) -> Option<u32> {
        let mut view = View::new(self.program, &state, &mut self.heap);
        let heaps = if view.model.owns_its_heap { view.heap_values() } else { Vec::new() };
        let whole = view.whole();
        if self.writer.write(&mut view.engine, whole, heaps).is_err() {
            self.close(Shortfall::LargeState);
            return None;
        }
        if let Some(known) = self.states.find(self.writer.key()) {
            return Some(known);
        }
        let number = self.states.count();
        if number as u64 >= self.scope.states {
            self.close(Shortfall::States);
            return None;
        } else if state.steps > self.scope.steps {
            self.close(Shortfall::Steps);
            return None;
        }
        if self.writer.garbage() > MAX_GARBAGE {
            state.registers[0] = view.collected_state();
        }
        self.states.insert(self.writer.key());
        if number < self.scope.drawn {
            let state = self.line(&state);
            self.found.graph.push(Vertex { state, ending: None, edges: vec![], is_whole: false });
        }
        self.frontier.0.push_back(state);
        Some(number as u32)
    }

    fn visit(&mut self, number: u32, state: &State) {
        let model = &*self.program.model;
        let (all, halting) = match self.outlook(state) {
            Some((all, halting)) => (Some(all), halting),
            None => {
                (None, model.call(&mut self.engine(state), model.code.halt, &state.registers[..1]))
            }
        };
        if let Exit::Returned(result) = halting {
            return self.halt(number, state, result);
        } else if let Some(message) = model.limit(&halting) {
            return self.hit_limit(number, state, message);
        }
        let was_closed = self.is_closed;
        let (mut steps, cutoff) = match all.filter(|all| all.len() <= MAX_BRANCHES) {
            Some(all) => (all, None),
            None => self.steps(state, if was_closed { 1 } else { MAX_BRANCHES + 1 }),
        };
        let (is_all, has_too_many) = (cutoff.is_none(), cutoff == Some(Cutoff::TooMany));
        match cutoff {
            Some(Cutoff::Limit(message)) if steps.is_empty() => {
                return self.hit_limit(number, state, message);
            }
            Some(Cutoff::Limit(message)) => {
                let message = format!("in looking for another step, {message}");
                self.hit_limit(number, state, message);
            }
            None if steps.is_empty() => {
                let ending = Ending::of_fault(self.view(state).stuck());
                return self.end(number, state, ending);
            }
            Some(Cutoff::TooMany) | None => {}
        }
        if was_closed {
            return;
        }

        steps.truncate(MAX_BRANCHES);
        self.note_overlap(state, &steps);
        self.expand(number, state, &steps);
        if let Some(vertex) = self.found.graph.get_mut(number as usize) {
            vertex.is_whole = is_all && vertex.edges.len() == steps.len();
        }
        if has_too_many {
            self.close(Shortfall::Branches);
        }
    }

    /// [`Model::outlook`](crate::rules::engine::Model::outlook), while that fails seldom enough to
    /// pay.
    fn outlook(&mut self, state: &State) -> Option<(Vec<Answer>, Exit)> {
        let (model, credit) = (&*self.program.model, self.credit.checked_sub(FAILURE_COST)?);
        let found = model.outlook(&mut self.engine(state), state.registers[0]);
        self.credit = if found.is_some() { self.credit + 1 } else { credit };
        found
    }

    /// The first `most` steps of `state` at most, and why there may be others.
    fn steps(&mut self, state: &State, most: usize) -> (Vec<Answer>, Option<Cutoff>) {
        let model = &*self.program.model;
        let (mut steps, mut count) = (Vec::new(), most.min(FIRST_BATCH));
        let limit = loop {
            let before = self.heap.allocations();
            match model.steps(&mut self.engine(state), state.registers[0], count) {
                Ok(all) if all.len() < count => return (all, None),
                Ok(first) if count == most || self.heap.allocations() - before > BATCH_CELLS => {
                    return (first, Some(Cutoff::TooMany));
                }
                Ok(first) => (steps, count) = (first, most.min(2 * count)),
                Err(limit) => break model.limit(&limit).unwrap_or_default(),
            }
        };
        if steps.is_empty() {
            let first = |own| model.steps(&mut self.engine(state), state.registers[0], own).ok();
            steps = (1..count).map_while(first).last().unwrap_or_default();
        }
        (steps, Some(Cutoff::Limit(limit)))
    }

    fn expand(&mut self, number: u32, state: &State, steps: &[Answer]) {
        for (choice, step) in (0..).zip(steps) {
            if self.scope.is_test {
                let premises = self.engine(state).rules_in(step.premises, MAX_PREMISES);
                self.found.count_firings(step.rule.into_iter().chain(premises), step.site.code());
            }
            let (next, known) = (self.after(state, step), self.states.count());
            let Some(target) = self.add(next).map(|target| target as usize) else { continue };
            let drawn = self.found.graph.len();
            let is_drawn = target.max(number as usize) < drawn && self.edges < MAX_EDGES;
            if target < known && !is_drawn {
                continue;
            }
            let rule = innermost_rule(&self.engine(state), step);
            self.found.parents.extend((target == known).then_some((number, Move { choice, rule })));
            if is_drawn {
                self.edges += 1;
                self.found.graph[number as usize].edges.push((rule, target));
            }
        }
    }

    fn note_overlap(&mut self, state: &State, steps: &[Answer]) {
        let is_meant = self.program.model.definition().is_nondeterministic;
        if let (&[first, second, ..], None, false) = (steps, &self.found.overlap, is_meant) {
            let rules = parting_rules(&mut self.engine(state), [first, second]);
            let successors = [first, second].map(|step| {
                let next = self.after(state, &step);
                self.line(&next)
            });
            let (steps, state) = (state.steps, self.line(state));
            self.found.overlap = Some(Overlap { rules, state, steps, successors });
        }
    }

    fn halt(&mut self, number: u32, state: &State, result: Value) {
        let mut view = View::new(self.program, state, &mut self.heap);
        // The result is that of the tidied state, as it is in a run.
        let (model, tidied) = (view.model, view.collected_state());
        let result = match tidied == state.registers[0] {
            true => result,
            false => {
                model.call(&mut view.engine, model.code.halt, &[tidied]).value().unwrap_or(result)
            }
        };
        if self.writer.write(&mut view.engine, result, Vec::new()).is_err() {
            return self.close(Shortfall::LargeState);
        }
        match self.results.find(self.writer.key()) {
            Some(known) => self.found.outcomes[self.places[known as usize]].states += 1,
            None => self.places.push(self.found.outcomes.len()),
        }
        let is_new = self.results.insert(self.writer.key());
        if is_new || (number as usize) < self.found.graph.len() {
            let ending = Ending::Halted(view.answer(TEXT_BYTES).unwrap_or_default().text);
            if is_new { self.end(number, state, ending) } else { self.draw_ending(number, ending) }
        }
    }

    fn hit_limit(&mut self, number: u32, state: &State, message: String) {
        self.limits += 1;
        self.found.shortfall.get_or_insert(Shortfall::Limit);
        self.end(number, state, Ending::Limit(message));
    }

    fn draw_ending(&mut self, number: u32, ending: Ending) {
        if let Some(vertex) = self.found.graph.get_mut(number as usize) {
            (vertex.ending, vertex.is_whole) = (Some(ending), true);
        }
    }

    fn end(&mut self, number: u32, state: &State, ending: Ending) {
        self.draw_ending(number, ending.clone());
        let run = self.scope.is_test.then(|| {
            let mut run =
                crate::machine::start(self.program.clone(), self.heap.clone(), state.clone());
            run.collect();
            run
        });
        let (steps, state) = (state.steps, self.line(state));
        self.text_bytes += size_of::<Outcome>() + state.len() + ending.text().len();
        let outcome = Outcome { ending, state, steps, states: 1, number, has_labels: false, run };
        self.found.outcomes.push(outcome);
    }
}
