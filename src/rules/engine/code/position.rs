//! A state of the search for a derivation, and a step from one.

use crate::machine::{Effect, Phase, RuleId};
use crate::rules::engine::records::{Answer, Blame, Cursor, Entry, Frame, Goal, Link, Rest, Role};
use crate::rules::engine::values::{Engine, Store};
use crate::runtime::{Trace, Visit};

#[derive(Clone, Copy)]
pub enum Focus {
    /// No rule has been tried on it yet.
    Goal(Link<Goal>),
    /// The answer to the premise that the top frame waits for, and what is left of its search.
    Proved(Link<Answer>, Rest),
    /// A rule that is asked for another answer. No step ends here.
    Suspended(Link<Frame>),
    /// The goal with this table has no more answers. No step ends here either.
    Failed(Link<Entry>),
}

/// A state of the search.
#[derive(Clone, Copy)]
pub struct Position {
    pub stack: Link<Frame>,
    pub focus: Focus,
    pub blame: Link<Blame>,
}

#[derive(Clone, Copy)]
pub struct Step {
    /// Where it leads.
    pub position: Position,
    pub rule: u32,
    pub phase: Phase,
    /// The goal that the rule is used on, and the rule's last premise so far.
    pub goal: Link<Goal>,
    pub premises: Link<Cursor>,
    /// The premise whose answer the step began with.
    pub awaited: Link<Cursor>,
}

impl Trace for Position {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.stack.trace(visit);
        self.blame.trace(visit);
        match &mut self.focus {
            Focus::Goal(goal) => goal.trace(visit),
            Focus::Proved(answer, rest) => {
                answer.trace(visit);
                if let Rest::Suspended(frame) = rest {
                    frame.trace(visit);
                }
            }
            Focus::Suspended(frame) => frame.trace(visit),
            Focus::Failed(table) => table.trace(visit),
        }
    }
}

impl Position {
    /// The answer to the whole search and what is left of that, if one has just been found.
    pub fn root_answer<S: Store>(self, engine: &Engine<S>) -> Option<(Link<Answer>, Rest)> {
        let Focus::Proved(answer, rest) = self.focus else { return None };
        (engine.at(self.stack).role == Role::Root).then_some((answer, rest))
    }
}

impl Step {
    /// The premises that are steps of the machine, and that this step has taken.
    pub fn step_premises<S: Store>(&self, engine: &Engine<S>) -> Vec<Cursor> {
        let awaited = usize::from(matches!(self.position.focus, Focus::Goal(_)));
        let taken = engine.cursors(self.premises).skip(awaited);
        taken.take_while(|cursor| engine.is_step(cursor)).collect()
    }

    /// Whether this is the step at which a β rule counts. That is its first, but for an equation it
    /// is the last, where the machine that is derived from it has its β step.
    fn is_decisive<S: Store>(&self, engine: &Engine<S>) -> bool {
        let rule = &engine.sorts.definition.rules[self.rule as usize];
        let is_last_call = |premise: Link<Cursor>| {
            let is_last =
                |own: Cursor| usize::from(own.condition) + 1 == rule.clause.conditions.len();
            rule.clause.ends_in_call && engine.get(premise).is_some_and(is_last)
        };
        match self.position.focus {
            _ if !rule.is_equation => self.phase == Phase::Fire,
            Focus::Goal(_) => self.phase != Phase::Try && is_last_call(self.premises),
            // Its last call takes no step if an earlier equation has made it.
            _ => self.phase != Phase::Conclude || !is_last_call(self.awaited),
        }
    }

    /// `rule` as it is used in this step.
    pub fn firing_of<S: Store>(&self, rule: RuleId, engine: &Engine<S>) -> RuleId {
        let has_beta = |cursor: &Cursor| engine.at(cursor.answer).has_beta;
        let is_beta = (rule.is_beta() && self.is_decisive(engine))
            || (rule.has_premises && self.step_premises(engine).iter().any(has_beta));
        let is_call =
            matches!((self.phase, self.position.focus), (Phase::Fire | Phase::Try, Focus::Goal(_)));
        RuleId { effect: Effect::of(is_beta, is_call), phase: self.phase, ..rule }
    }
}
