//! The different answers to a goal, found by going on with its search after each.

use super::findings::{
    Ending, Exploration, MAX_BRANCHES, MAX_PREMISES, Outcome, Scope, Shortfall, TEXT_BYTES,
};
use super::key::KeyWriter;
use super::key_set::KeySet;
use crate::machine::{Instance, Phase};
use crate::rules::engine::code::{Exit, Interpreter, Step, Stop};
use crate::rules::engine::values::{Engine, Memory};
use crate::rules::engine::{Loaded, SearchState};
use crate::rules::inspect::SearchView;
use crate::rules::print::Style;
use crate::runtime::Value;

struct Search<'a> {
    program: &'a Loaded,
    scope: Scope,
    heap: Memory,
    state: SearchState,
    writer: KeyWriter,
    results: KeySet,
    answers: usize,
    found: Exploration,
}

pub fn explore(
    start: &Instance<SearchState>,
    scope: Scope,
    progress: &mut dyn FnMut(u64),
) -> Exploration {
    let mut search = Search {
        program: &start.code,
        scope,
        heap: start.heap.clone(),
        state: start.machine.clone(),
        writer: KeyWriter::default(),
        results: KeySet::new(),
        answers: 0,
        found: Exploration::default(),
    };
    search.found.shortfall = loop {
        match search.advance() {
            Ok(None) => progress(search.state.steps + 1),
            Ok(shortfall) => break shortfall,
            Err(Stop::Limit(exit)) => {
                search.end(Ending::Limit(start.code.model.limit(&exit).unwrap_or_default()));
                break Some(Shortfall::Limit);
            }
            Err(Stop::Underivable(_)) => {
                if search.found.outcomes.is_empty() {
                    search.end(Ending::of_fault(search.view().stuck()));
                }
                break None;
            }
        }
    };
    Exploration { states: search.state.steps + 1, ..search.found }
}

impl Search<'_> {
    fn view(&self) -> SearchView<'_> {
        SearchView::new(self.program, &self.state, &self.heap)
    }

    /// Takes one step and notes any answer, or says why it may not.
    fn advance(&mut self) -> Result<Option<Shortfall>, Stop> {
        let (Loaded { model, literals, .. }, state) = (self.program, &mut self.state);
        let mut engine =
            Engine::new(&model.sorts, literals, &mut self.heap, state.counts, state.steps + 1);
        let (mut position, mut taken) = (state.position, None);
        let keep = |_: &Engine<&mut Memory>, step: &Step| taken.replace(*step).is_none();
        // No answer is an integer, so the search passes over each.
        Interpreter::new(&mut engine, &model.code, 0).run_search(
            &mut position,
            Value::ZERO,
            1,
            keep,
        )?;
        if state.steps + 1 >= self.scope.states {
            return Ok(Some(Shortfall::States));
        } else if state.steps >= self.scope.steps {
            return Ok(Some(Shortfall::Steps));
        }
        (state.position, state.counts, state.steps) = (position, engine.counts, state.steps + 1);
        if let Some(step) = taken.filter(|_| self.scope.is_test) {
            let site = model.site_of(&engine, step.goal).code();
            self.found.count_firings((step.phase == Phase::Fire).then_some(step.rule), site);
            for own in step.step_premises(&engine).iter().map(|cursor| engine.at(cursor.answer)) {
                let inner = engine.rules_in(own.premises, MAX_PREMISES);
                self.found.count_firings(own.rule.into_iter().chain(inner), site);
            }
        }
        if let Some((answer, _)) = position.root_answer(&engine) {
            self.answers += 1;
            let value = engine.at(answer).value;
            if self.answers > MAX_BRANCHES {
                return Ok(Some(Shortfall::Branches));
            } else if self.writer.write(&mut engine, value, Vec::new()).is_err() {
                return Ok(Some(Shortfall::LargeState));
            }
            let is_wanted = engine.agrees(state.wanted, value);
            if is_wanted.map_err(|failure| Stop::Limit(Exit::Limit(failure)))?
                && self.results.insert(self.writer.key())
            {
                self.end(Ending::Halted(self.view().answer(TEXT_BYTES).unwrap_or_default().text));
            }
        }
        if !self.heap.is_due() {
            return Ok(None);
        }
        self.heap.collect(&mut self.state);
        let bytes = self.heap.bytes() + self.results.bytes();
        Ok((bytes > self.scope.memory).then_some(Shortfall::Memory))
    }

    fn end(&mut self, ending: Ending) {
        let run = self.scope.is_test.then(|| {
            crate::machine::start(self.program.clone(), self.heap.clone(), self.state.clone())
        });
        let state = match ending {
            Ending::Stuck(_) => self.asked(),
            _ => self.view().line(TEXT_BYTES, false).text,
        };
        let (steps, has_labels) = (self.state.steps, self.writer.has_labels());
        let outcome = Outcome { ending, state, steps, states: 1, number: 0, has_labels, run };
        self.found.outcomes.push(outcome);
    }

    /// The goal of the whole search, with any answer that it asks for.
    fn asked(&self) -> String {
        let engine = &mut self.view().view.engine;
        let goal = engine.concluded(engine.at(self.state.root).value, self.state.wanted);
        engine.print(goal, engine.grammar.judgement_sort, Style::whole(TEXT_BYTES)).text
    }
}
