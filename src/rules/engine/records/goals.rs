//! Goals, their answers, and the premises that link them into a derivation.

use super::{Link, Record, cell, count, number};
use crate::rules::engine::values::{Cell, Engine, RunCounts, Site, Store};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::JudgementId;
use crate::runtime::Value;

/// When something happened. The counts of `fresh` are an input of a goal and an output of an
/// answer, so that going back or sharing an answer changes no name.
#[derive(Clone, Copy, Default)]
pub struct Stamp {
    pub step: u64,
    pub addresses: u64,
    pub names: u32,
    /// For an answer that has no rule, the number of rules that it stands for.
    pub dropped: u64,
}

#[derive(Clone, Copy)]
pub struct Goal {
    /// It is the machine's own step only where a state may take several.
    pub predicate: Predicate,
    /// The judgement, with `?` for its outputs, or the state.
    pub value: Value,
    pub stamp: Stamp,
}

/// What a rule has concluded: the outputs of a goal, or the state after a step.
#[derive(Clone, Copy)]
pub struct Answer {
    pub value: Value,
    /// It has none if it stands for several rules of which no record was kept.
    pub rule: Option<u32>,
    /// Its derivation has a β rule.
    pub has_beta: bool,
    pub site: Site,
    /// Its last premise, where derivations are kept.
    pub premises: Link<Cursor>,
    /// The answer to the same goal that was found before it.
    pub older: Link<Answer>,
    pub stamp: Link<Stamp>,
}

/// A premise of the rule being tried, and the answer that it has got to.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// The goal's value, or the state that takes a step.
    pub from: Value,
    /// A step has none, unless a state may take several.
    pub goal: Link<Goal>,
    pub answer: Link<Answer>,
    pub previous: Link<Cursor>,
    /// The place of the premise among its rule's conditions.
    pub condition: u16,
}

impl Cursor {
    /// For a goal that is no premise of a rule, and has no answer yet.
    pub fn first(from: Value, goal: Link<Goal>) -> Cursor {
        Cursor { from, goal, answer: Link::NONE, previous: Link::NONE, condition: 0 }
    }
}

impl Goal {
    /// The judgement of a goal in Control or on the Stack, where there are no others.
    pub fn judgement(self) -> JudgementId {
        match self.predicate {
            Predicate::Judgement(id) => id,
            Predicate::Step => unreachable!("a step is derived within one step of a search"),
        }
    }
}

impl Stamp {
    pub fn new(step: u64, counts: &RunCounts) -> Stamp {
        Stamp { step, addresses: counts.addresses, names: counts.names, dropped: 0 }
    }

    pub fn restore(self, counts: &mut RunCounts) {
        (counts.addresses, counts.names) = (self.addresses, self.names);
    }
}

impl Record for Stamp {
    #[inline]
    fn to_cell(self) -> Cell {
        cell(
            [number(self.step), number(self.addresses), number(self.dropped), Value::ZERO],
            self.names,
        )
    }

    #[inline]
    fn from_cell(&Cell { parts, depth, .. }: &Cell) -> Stamp {
        Stamp {
            step: count(parts[0]),
            addresses: count(parts[1]),
            names: depth,
            dropped: count(parts[2]),
        }
    }
}

impl Record for Goal {
    #[inline]
    fn to_cell(self) -> Cell {
        let mut cell = self.stamp.to_cell();
        let predicate = match self.predicate {
            Predicate::Step => 0,
            Predicate::Judgement(id) => u64::from(id.0) + 1,
        };
        cell.parts[2..].copy_from_slice(&[self.value, number(predicate)]);
        cell
    }

    #[inline]
    fn from_cell(cell: &Cell) -> Goal {
        let judgement = (count(cell.parts[3]) as u32).checked_sub(1).map(JudgementId);
        Goal {
            predicate: judgement.map_or(Predicate::Step, Predicate::Judgement),
            value: cell.parts[2],
            stamp: Stamp { dropped: 0, ..Stamp::from_cell(cell) },
        }
    }
}

impl Record for Answer {
    #[inline]
    fn to_cell(self) -> Cell {
        let depth = self.rule.map_or(0, |slot| slot + 1) << 1 | u32::from(self.has_beta);
        let parts = [self.value, self.premises.0, self.older.0, self.stamp.0];
        Cell { parts, site: self.site, depth }
    }

    #[inline]
    fn from_cell(&Cell { parts: [value, premises, older, stamp], site, depth }: &Cell) -> Answer {
        Answer {
            value,
            rule: (depth >> 1).checked_sub(1),
            has_beta: depth & 1 == 1,
            site,
            premises: Link::to(premises),
            older: Link::to(older),
            stamp: Link::to(stamp),
        }
    }
}

impl Record for Cursor {
    #[inline]
    fn to_cell(self) -> Cell {
        cell([self.from, self.goal.0, self.answer.0, self.previous.0], self.condition.into())
    }

    #[inline]
    fn from_cell(&Cell { parts: [from, goal, answer, previous], depth, .. }: &Cell) -> Cursor {
        Cursor {
            condition: depth as u16,
            from,
            goal: Link::to(goal),
            answer: Link::to(answer),
            previous: Link::to(previous),
        }
    }
}

impl<S: Store> Engine<'_, S> {
    /// Whether a premise is a step of the machine, and not a judgement.
    pub fn is_step(&self, cursor: &Cursor) -> bool {
        self.get(cursor.goal).is_none_or(|goal| goal.predicate == Predicate::Step)
    }

    /// A rule's premises from `last` back to its first.
    pub fn cursors(&self, last: Link<Cursor>) -> impl Iterator<Item = Cursor> {
        self.linked(last, |cursor| cursor.previous).map(|(_, cursor)| cursor)
    }

    /// The answers from `newest` back to the first.
    pub fn answers(&self, newest: Link<Answer>) -> impl Iterator<Item = (Link<Answer>, Answer)> {
        self.linked(newest, |answer| answer.older)
    }

    /// The slots of the rules in the derivations of some premises, each before its own premises.
    pub fn rules_in(&self, last: Link<Cursor>, limit: usize) -> Vec<u32> {
        let (mut slots, mut pending) = (Vec::new(), Vec::from_iter(self.cursors(last)));
        while let Some(cursor) = pending.pop().filter(|_| slots.len() < limit) {
            if let Some(answer) = self.get(cursor.answer) {
                slots.extend(answer.rule);
                pending.extend(self.cursors(answer.premises));
            }
        }
        slots
    }
}
