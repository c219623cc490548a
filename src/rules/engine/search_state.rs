//! The state of a run that is the search for a derivation.

use super::Model;
use super::code::{Focus, Position};
use super::records::{Cursor, Goal, Link, Stamp};
use super::values::{Engine, RunCounts, Site, Store};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::JudgementId;
use crate::runtime::{Trace, Value, Visit};

#[derive(Clone)]
pub struct SearchState {
    pub position: Position,
    pub root: Link<Goal>,
    /// The answer that is asked for, with `?` where any will do.
    pub wanted: Value,
    pub counts: RunCounts,
    /// The most addresses that have been in use. Going back lowers the count, and not this.
    pub allocations: u64,
    pub steps: u64,
    pub work: u64,
    /// The rules that wait.
    pub depth: usize,
}

impl Trace for SearchState {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.position.trace(visit);
        self.root.trace(visit);
        visit(&mut self.wanted);
    }
}

impl SearchState {
    pub fn new<S: Store>(
        engine: &mut Engine<S>,
        judgement: JudgementId,
        [value, wanted]: [Value; 2],
    ) -> Self {
        let counts = engine.counts;
        let root = engine.put(Goal {
            predicate: Predicate::Judgement(judgement),
            value,
            stamp: Stamp::new(0, &counts),
        });
        let cursor = engine.put(Cursor::first(value, root));
        let position = Position {
            stack: engine.root_frame(cursor),
            focus: Focus::Goal(root),
            blame: Link::NONE,
        };
        SearchState {
            position,
            root,
            wanted,
            counts,
            allocations: counts.addresses,
            steps: 0,
            work: 0,
            depth: 0,
        }
    }

    /// The goal in Control, whether or not it has been proved.
    pub fn goal<S: Store>(&self, engine: &Engine<S>) -> Link<Goal> {
        engine.awaited(engine.at(self.position.stack)).goal
    }
}

impl Model {
    /// The place in the program of what a goal is about.
    pub fn site_of<S: Store>(&self, engine: &Engine<S>, goal: Link<Goal>) -> Site {
        let goal = engine.at(goal);
        engine.site(engine.part(goal.value, self.layout.subject(goal.judgement())))
    }
}
