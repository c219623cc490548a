//! What a state of the search for a derivation shows of itself.

mod reasons;
mod stack;
mod tree;

use super::{ROW_BYTES, View};
use crate::machine::{Answer, Pane, Row, Rows, RuleId};
use crate::rules::engine::code::{Focus, Interpreter, Step, Stop};
use crate::rules::engine::layout::Part;
use crate::rules::engine::records::{Cursor, Goal, Link};
use crate::rules::engine::values::{Engine, Memory, Scratch, Site, Store};
use crate::rules::engine::{Loaded, Model, SearchState};
use crate::rules::print::Style;
use crate::runtime::Value;
use crate::text::doc::{Doc, Printed};

pub struct SearchView<'a> {
    /// The judgement in Control, whose parts fill the other panes.
    pub view: View<'a, Scratch<'a>>,
    state: SearchState,
}

/// The judgement in Control, and its parts.
fn focus<'a, S: Store>(
    model: &'a Model,
    engine: &mut Engine<S>,
    state: &SearchState,
) -> (Value, &'a [Part]) {
    let goal = engine.at(state.goal(engine));
    let (judgement, value) = (goal.judgement(), goal.value);
    match state.position.focus {
        Focus::Proved(answer, _) => {
            let whole = engine.concluded(value, engine.at(answer).value);
            (whole, model.layout.of_judgement(judgement, true))
        }
        _ => (value, model.layout.of_judgement(judgement, false)),
    }
}

impl<'a> SearchView<'a> {
    pub fn new(program: &'a Loaded, state: &SearchState, heap: &'a Memory) -> SearchView<'a> {
        let (model, store) = (&*program.model, Scratch::over(heap));
        let lasting_cells = store.size();
        let mut engine =
            Engine::new(&model.sorts, &program.literals, store, state.counts, state.steps + 1);
        let focus = focus(model, &mut engine, state);
        SearchView {
            view: View::of_judgement(program, engine, lasting_cells, focus),
            state: state.clone(),
        }
    }

    /// The step that comes next, or why none does. It gives nothing at the end of the run.
    fn next_step(&mut self) -> Option<Result<Step, Stop>> {
        let View { model, engine, .. } = &mut self.view;
        let (mut next, mut position, wanted) = (None, self.state.position, self.state.wanted);
        let (counts, step) = (engine.counts, engine.step);
        let result = Interpreter::new(engine, &model.code, 0).run_search(
            &mut position,
            wanted,
            1,
            |_, step| {
                next = Some(*step);
                false
            },
        );
        (engine.counts, engine.step, engine.effort) = (counts, step, 0);
        result.map(|_| next).transpose()
    }

    fn site_of(&self, goal: Link<Goal>) -> Site {
        self.view.model.site_of(&self.view.engine, goal)
    }

    fn judgement_doc(&self, value: Value, limit: usize) -> Doc {
        self.view.engine.doc(value, self.view.engine.grammar.judgement_sort, Style::whole(limit))
    }

    pub fn rows(&mut self, pane: Pane, rows: &mut Rows) {
        match pane {
            Pane::Control => {
                let whole = self.view.whole();
                rows.push(|| {
                    Row::new(self.judgement_doc(whole, ROW_BYTES), self.view.links(vec![whole]))
                });
            }
            Pane::Stack => self.stack_rows(rows),
            _ => self.view.rows(pane, rows),
        }
    }

    pub fn line(&self, limit: usize, ascii: bool) -> Printed {
        let sort = self.view.engine.grammar.judgement_sort;
        self.view.engine.print(self.view.whole(), sort, Style { ascii, ..Style::whole(limit) })
    }

    /// The outputs of the root, with commas between them. A judgement that has none is `true`.
    pub fn answer(&self, limit: usize) -> Option<Answer> {
        let engine = &self.view.engine;
        let (answer, _) = self.state.position.root_answer(engine)?;
        let (judgement, mut all) =
            (&engine.grammar[engine.at(self.state.root).judgement()], Printed::default());
        let parts = engine
            .parts(engine.at(answer).value)
            .into_iter()
            .zip(&engine.grammar[judgement.signature].slots);
        for ((part, &sort), _) in parts.zip(&judgement.gives).filter(|(_, gives)| **gives) {
            let printed = engine.print(part, Some(sort), Style::whole(limit));
            all.push(if all.text.is_empty() { "" } else { ", " }, limit);
            all.push(&printed.text, limit);
            all.cut |= printed.cut;
        }
        all.push(if all.text.is_empty() { "true" } else { "" }, limit);
        Some(Answer::of(all, limit))
    }

    /// The rules in the steps of the machine that the next step takes as premises.
    pub fn premise_rules(&mut self) -> Vec<RuleId> {
        let Some(Ok(step)) = self.next_step() else { return Vec::new() };
        let cursors = step.step_premises(&self.view.engine).into_iter().rev();
        let rules = cursors.flat_map(|cursor| {
            let alone = self.view.engine.put(Cursor { previous: Link::NONE, ..cursor });
            self.view.rules_in(alone)
        });
        rules.collect()
    }
}
