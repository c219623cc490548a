//! Whether each line of a written derivation follows by one rule from the lines below it.
//!
//! `lines` has what was written, `search` looks for a line's rule, and `trial` tries one. A
//! wildcard in a line's inputs is filled by the rule above it, and one in its outputs by its own.

mod lines;
mod search;
mod trial;
mod verdict;

use std::rc::Rc;

pub use lines::{Half, Line, Reading};
use search::{Search, show};
pub use verdict::{Slip, Verdict};

use super::Workbench;
use super::engine::values::{Engine, Memory, RunCounts};
use super::engine::{Model, State};
pub use super::explain::Question;
use super::syntax::Predicate;
use super::syntax::tree::{Node, NodeId, Tree};
use crate::runtime::Value;
use crate::text::Span;

/// Bytes of a whole line in a report.
const LINE_BYTES: usize = 1 << 16;

pub struct Examiner<'a> {
    pub bench: &'a mut Workbench,
    search: Search<'a>,
    counts: RunCounts,
}

impl<'a> Examiner<'a> {
    /// `tree` holds all that was read, and `lines` refer to each other by their places.
    pub fn new(
        model: &'a Model,
        bench: &'a mut Workbench,
        tree: &'a Tree,
        lines: &'a [Line],
    ) -> Examiner<'a> {
        let addresses = (0..tree.size() as u32).map(|id| match tree[NodeId(id)].node {
            Node::Address(number) => number,
            _ => 0,
        });
        let addresses = addresses.max().unwrap_or(0);
        let counts = RunCounts { addresses, ..RunCounts::default() };
        Examiner { bench, search: Search::new(model, tree, lines, addresses), counts }
    }

    /// Runs `work` on an engine whose new names and addresses differ from all those before.
    fn with_engine<T>(
        &mut self,
        work: impl FnOnce(&mut Search<'a>, &mut Engine<&mut Memory>) -> T,
    ) -> T {
        let mut engine = self.bench.engine(self.counts);
        let result = work(&mut self.search, &mut engine);
        self.counts = engine.counts;
        result
    }

    /// How a line follows, or else how it comes nearest to that. `asked` is what the line above
    /// takes it to be about. There is no verdict if that is not known, or if no rule is for it.
    pub fn verdict(&mut self, line: usize, asked: Option<Question>) -> Option<Rc<Verdict>> {
        self.with_engine(|search, engine| search.verdict(engine, line, asked))
    }

    /// All that a line may give, if it leaves parts of that out.
    pub fn results(&mut self, line: usize, question: Question) -> Vec<Value> {
        let verdicts = self.with_engine(|search, engine| search.valid(engine, line, question));
        verdicts.iter().filter_map(|verdict| verdict.result).collect()
    }

    /// The smallest part of `half` that is not as in `value`, and what it should be.
    pub fn difference(&mut self, half: Half, value: Value) -> Option<(Span, String)> {
        self.with_engine(|search, engine| search.compare(engine, half, value).err())
    }

    /// The rule by which the machine itself answers `question`, and its answer.
    pub fn true_answer(&mut self, question: Question) -> Option<(usize, Value)> {
        self.with_engine(|search, engine| search.true_answer(engine, question, 0))
    }

    /// The goal that `load` gave as `whole`, and the answer that it asks for.
    pub fn posed(&mut self, whole: Value) -> Option<(Question, Value)> {
        self.with_engine(|_, engine| {
            let id = engine.judgement_of(whole)?;
            let [from, wanted] = engine.goal_and_answer(id, whole);
            Some((Question { predicate: Predicate::Judgement(id), from }, wanted))
        })
    }

    /// Whether `answer` is `wanted`, but for the parts where that has `?`.
    pub fn agrees(&mut self, wanted: Value, answer: Value) -> bool {
        self.with_engine(|_, engine| engine.agrees(wanted, answer) == Ok(true))
    }

    pub fn state(&mut self, value: Value) -> Option<State> {
        self.with_engine(|search, engine| State::of(search.model, engine, value))
    }

    pub fn value(&mut self, state: &State) -> Value {
        self.with_engine(|search, engine| state.value(search.model, engine))
    }

    /// A line as it would be written, with `?` if there is no answer.
    pub fn show(&mut self, question: Question, answer: Option<Value>) -> String {
        self.with_engine(|search, engine| show(search.model, engine, question, answer, LINE_BYTES))
    }
}
