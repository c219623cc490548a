//! Goals, their answers, and the table in which the rules for one goal share their premises.

use super::frames::Frame;
use super::{Link, Record, cell, count, number};
use crate::rules::engine::values::{Cell, Computed, Engine, RunCounts, Site, Store, Word};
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
    pub judgement: JudgementId,
    /// The judgement, with `?` for its outputs.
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
    /// A step has none.
    pub goal: Link<Goal>,
    pub answer: Link<Answer>,
    pub previous: Link<Cursor>,
}

/// What is left of the search for a goal.
#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    Everything,
    /// A rule that has given an answer, and can go on to look for another.
    Suspended(Link<Frame>),
    Nothing,
}

/// A goal that some rule has had as a premise. A table is a list of these, the newest first.
#[derive(Clone, Copy)]
pub struct Entry {
    pub goal: Link<Goal>,
    /// The newest of them.
    pub answers: Link<Answer>,
    pub rest: Rest,
    pub next: Link<Entry>,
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
    fn to_cell(self) -> Cell {
        cell(
            [number(self.step), number(self.addresses), number(self.dropped), Value::ZERO],
            self.names,
        )
    }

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
    fn to_cell(self) -> Cell {
        let mut cell = self.stamp.to_cell();
        cell.parts[2..].copy_from_slice(&[self.value, number(self.judgement.0.into())]);
        cell
    }

    fn from_cell(cell: &Cell) -> Goal {
        let judgement = JudgementId(count(cell.parts[3]) as u32);
        Goal {
            judgement,
            value: cell.parts[2],
            stamp: Stamp { dropped: 0, ..Stamp::from_cell(cell) },
        }
    }
}

impl Record for Answer {
    fn to_cell(self) -> Cell {
        let depth = self.rule.map_or(0, |slot| slot + 1) << 1 | u32::from(self.has_beta);
        let parts = [self.value, self.premises.0, self.older.0, self.stamp.0];
        Cell { parts, site: self.site, depth }
    }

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
    fn to_cell(self) -> Cell {
        cell([self.from, self.goal.0, self.answer.0, self.previous.0], 0)
    }

    fn from_cell(&Cell { parts: [from, goal, answer, previous], .. }: &Cell) -> Cursor {
        Cursor {
            from,
            goal: Link::to(goal),
            answer: Link::to(answer),
            previous: Link::to(previous),
        }
    }
}

impl Rest {
    pub fn to_value(self) -> Value {
        match self {
            Rest::Everything => Value::ONE,
            Rest::Suspended(frame) => frame.0,
            Rest::Nothing => Value::ZERO,
        }
    }

    pub fn from_value(value: Value) -> Rest {
        match value {
            _ if value == Value::ONE => Rest::Everything,
            _ if value == Value::ZERO => Rest::Nothing,
            frame => Rest::Suspended(Link::to(frame)),
        }
    }
}

impl Record for Entry {
    fn to_cell(self) -> Cell {
        cell([self.goal.0, self.answers.0, self.rest.to_value(), self.next.0], 0)
    }

    fn from_cell(&Cell { parts: [goal, answers, rest, next], .. }: &Cell) -> Entry {
        let (goal, answers, next) = (Link::to(goal), Link::to(answers), Link::to(next));
        Entry { goal, answers, rest: Rest::from_value(rest), next }
    }
}

impl<S: Store> Engine<'_, S> {
    pub fn table(&self, table: Link<Entry>) -> impl Iterator<Item = Entry> {
        self.linked(table, |entry| entry.next).map(|(_, entry)| entry)
    }

    /// A rule's premises from `last` back to its first.
    pub fn cursors(&self, last: Link<Cursor>) -> impl Iterator<Item = Cursor> {
        self.linked(last, |cursor| cursor.previous).map(|(_, cursor)| cursor)
    }

    /// The answers from `newest` back to the first.
    pub fn answers(&self, newest: Link<Answer>) -> impl Iterator<Item = (Link<Answer>, Answer)> {
        self.linked(newest, |answer| answer.older)
    }

    /// The entry of a goal that has been posed.
    pub fn entry(&self, table: Link<Entry>, goal: Link<Goal>) -> Entry {
        self.table(table)
            .find(|entry| entry.goal == goal)
            .expect("a premise's goal is in its table")
    }

    /// The goal that an earlier attempt has posed and that is the same as `wanted`, or else a new
    /// one in `table`. The `earlier` premises of one attempt are not shared, so that each of them
    /// takes its own steps.
    pub fn pose(
        &mut self,
        table: &mut Link<Entry>,
        wanted: Goal,
        earlier: Link<Cursor>,
    ) -> Computed<Link<Goal>> {
        let (mut next, mut oldest) = (*table, None);
        while let Some(entry) = self.get(next) {
            let Goal { judgement, value, stamp } = self.at(entry.goal);
            let is_alike = judgement == wanted.judgement
                && (stamp.addresses, stamp.names) == (wanted.stamp.addresses, wanted.stamp.names)
                && self.cursors(earlier).all(|cursor| cursor.goal != entry.goal);
            if is_alike && self.equal_parts(value, wanted.value)? {
                oldest = Some(entry.goal);
            }
            next = entry.next;
        }
        Ok(oldest.unwrap_or_else(|| {
            let goal = self.put(wanted);
            *table =
                self.put(Entry { goal, answers: Link::NONE, rest: Rest::Everything, next: *table });
            goal
        }))
    }

    /// Compares two goals or two answers. A part that differs at once spares a walk of the others.
    pub fn equal_parts(&mut self, a: Value, b: Value) -> Computed<bool> {
        let slots = 0..self.arity(a);
        let pair = |engine: &Self, slot| [a, b].map(|whole| engine.part(whole, slot));
        if a.form() != b.form()
            || slots.clone().map(|slot| pair(self, slot)).any(|[a, b]| Self::differ_at_once(a, b))
        {
            return Ok(false);
        }
        for slot in slots {
            let [a, b] = pair(self, slot);
            if a != b && !self.equal(a, b)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn differ_at_once(a: Value, b: Value) -> bool {
        a.form() != b.form() || (a.is_immediate() && a.plain() != b.plain())
    }

    /// `table` with a newest answer for `goal`, if there is one, and with what is left to try.
    pub fn record(
        &mut self,
        table: Link<Entry>,
        goal: Link<Goal>,
        answer: Link<Answer>,
        rest: Rest,
    ) -> Link<Entry> {
        let entries = self.table(table);
        let newer: Vec<Entry> = entries.take_while(|entry| entry.goal != goal).collect();
        let old = self.entry(table, goal);
        let answers = if answer.is_none() { old.answers } else { answer };
        let changed = self.put(Entry { answers, rest, ..old });
        newer.into_iter().rfold(changed, |next, entry| self.put(Entry { next, ..entry }))
    }

    /// `table` with the goals of `other` whose search is over.
    pub fn merge(&mut self, table: Link<Entry>, other: Link<Entry>) -> Link<Entry> {
        let finished: Vec<Entry> =
            self.table(other).filter(|entry| entry.rest == Rest::Nothing).collect();
        finished.into_iter().rfold(table, |next, entry| self.put(Entry { next, ..entry }))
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
