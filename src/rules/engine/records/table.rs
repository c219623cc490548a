//! The table in which the rules for one goal share their premises.

use super::frames::Frame;
use super::goals::{Answer, Cursor, Goal};
use super::{Link, Record, cell};
use crate::rules::engine::values::{Cell, Computed, Engine, Store, Word};
use crate::runtime::Value;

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

/// The innermost goal that has no derivation, as it stood when its last rule failed.
#[derive(Clone, Copy)]
pub struct Blame {
    pub goal: Link<Goal>,
    pub table: Link<Entry>,
    /// The rules that waited for it.
    pub stack: Link<Frame>,
}

impl Record for Blame {
    #[inline]
    fn to_cell(self) -> Cell {
        cell([self.goal.0, self.table.0, self.stack.0, Value::ZERO], 0)
    }

    #[inline]
    fn from_cell(&Cell { parts: [goal, table, stack, _], .. }: &Cell) -> Blame {
        Blame { goal: Link::to(goal), table: Link::to(table), stack: Link::to(stack) }
    }
}

impl Rest {
    #[inline]
    pub fn to_value(self) -> Value {
        match self {
            Rest::Everything => Value::ONE,
            Rest::Suspended(frame) => frame.0,
            Rest::Nothing => Value::ZERO,
        }
    }

    #[inline]
    pub fn from_value(value: Value) -> Rest {
        match value {
            _ if value == Value::ONE => Rest::Everything,
            _ if value == Value::ZERO => Rest::Nothing,
            frame => Rest::Suspended(Link::to(frame)),
        }
    }
}

impl Record for Entry {
    #[inline]
    fn to_cell(self) -> Cell {
        cell([self.goal.0, self.answers.0, self.rest.to_value(), self.next.0], 0)
    }

    #[inline]
    fn from_cell(&Cell { parts: [goal, answers, rest, next], .. }: &Cell) -> Entry {
        let (goal, answers, next) = (Link::to(goal), Link::to(answers), Link::to(next));
        Entry { goal, answers, rest: Rest::from_value(rest), next }
    }
}

impl<S: Store> Engine<'_, S> {
    pub fn table(&self, table: Link<Entry>) -> impl Iterator<Item = Entry> {
        self.linked(table, |entry| entry.next).map(|(_, entry)| entry)
    }

    /// The entry of a goal that has been posed.
    #[inline]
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
        let (mut next, mut oldest, mut latest) = (*table, None, earlier);
        while let Some(entry) = self.get(next) {
            let Goal { predicate, value, stamp } = self.at(entry.goal);
            // A long run of premises is mostly in the order of the table, which spares looking for
            // each.
            let own = self.get(latest).filter(|cursor| cursor.goal == entry.goal);
            latest = own.map_or(latest, |cursor| cursor.previous);
            let is_alike = own.is_none()
                && predicate == wanted.predicate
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
        // The parts of a form that binds a name cannot be compared one by one.
        if slots.is_empty() || !self.grammar[a.form()].binders.is_empty() {
            return self.equal(a, b);
        }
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
    #[inline]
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
}
