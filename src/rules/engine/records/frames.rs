//! The stack of rules that wait for a premise.

use super::goals::{Cursor, Goal};
use super::{Link, Record, cell, count, number};
use crate::rules::engine::values::{Cell, Engine, Store};
use crate::runtime::Value;

/// A loop leaves a frame for each turn that only has to be shown. Of a long run of those, this many
/// of the oldest and the newest are kept, so that the state of a loop does not grow.
const KEPT_OLDEST: usize = 4;
const KEPT_NEWEST: usize = 16;

/// Such a run is thinned at every level that is a multiple of this.
const THINNING: u64 = 32;

/// A rule's code that has stopped, with what it needs to go on.
#[derive(Clone, Copy)]
pub struct Activation {
    pub goal: Link<Goal>,
    /// The operation at which it stopped.
    pub label: u32,
    /// Its registers and its searches for splits, packed.
    pub registers: Value,
    pub splits: Value,
    /// The premise that it waits for, or else its last.
    pub premises: Link<Cursor>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It stands for whoever asked for the whole derivation, and has only a cursor.
    Root,
    /// Its rule shares the premise with a later one.
    Undecided,
    Chosen,
    /// Its rule gives whatever its premise does and has no other way left, so it is never resumed.
    Tail,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub activation: Link<Activation>,
    pub role: Role,
    /// The rules from the root up to this one, including any that have been dropped.
    pub level: u64,
    /// The frames that are kept, and one more for each gap between them.
    pub rows: u32,
    pub below: Link<Frame>,
}

impl Record for Activation {
    #[inline]
    fn to_cell(self) -> Cell {
        cell([self.goal.0, self.registers, self.splits, self.premises.0], self.label)
    }

    #[inline]
    fn from_cell(&Cell { parts: [goal, registers, splits, premises], depth, .. }: &Cell) -> Self {
        let (goal, premises) = (Link::to(goal), Link::to(premises));
        Activation { goal, label: depth, registers, splits, premises }
    }
}

impl Record for Frame {
    #[inline]
    fn to_cell(self) -> Cell {
        let role = number(self.role as u64);
        cell([self.activation.0, role, number(self.level), self.below.0], self.rows)
    }

    #[inline]
    fn from_cell(&Cell { parts: [activation, role, level, below], depth, .. }: &Cell) -> Frame {
        Frame {
            activation: Link::to(activation),
            role: [Role::Root, Role::Undecided, Role::Chosen, Role::Tail][count(role) as usize % 4],
            level: count(level),
            rows: depth,
            below: Link::to(below),
        }
    }
}

impl<S: Store> Engine<'_, S> {
    /// The frames from `top` down to the root.
    pub fn frames(&self, top: Link<Frame>) -> impl Iterator<Item = (Link<Frame>, Frame)> {
        self.linked(top, |frame| frame.below)
    }

    /// The frame that takes the answers to the goal above `top`.
    #[inline]
    pub fn caller(&self, top: Link<Frame>) -> (Link<Frame>, Frame) {
        let mut frames = self.frames(top);
        frames.find(|(_, frame)| frame.role != Role::Tail).expect("a stack ends in its root")
    }

    /// The frames above that one, from the top.
    pub fn tail_frames(&self, top: Link<Frame>) -> impl Iterator<Item = Frame> {
        self.frames(top).map(|(_, frame)| frame).take_while(|frame| frame.role == Role::Tail)
    }

    /// The premise that a frame waits for.
    #[inline]
    pub fn awaited(&self, frame: Frame) -> Cursor {
        self.at(self.at(frame.activation).premises)
    }

    /// The stack of a search for the goal of `cursor`, after the answers that it has had.
    pub fn root_frame(&mut self, cursor: Link<Cursor>) -> Link<Frame> {
        let (registers, splits) = (Value::ZERO, Value::ZERO);
        let activation =
            Activation { goal: Link::NONE, label: 0, registers, splits, premises: cursor };
        let activation = self.put(activation);
        self.put(Frame { activation, role: Role::Root, level: 0, rows: 0, below: Link::NONE })
    }

    #[inline]
    pub fn push_frame(
        &mut self,
        below: Link<Frame>,
        activation: Activation,
        role: Role,
    ) -> Link<Frame> {
        let (activation, Frame { level, rows, .. }) = (self.put(activation), self.at(below));
        let top = self.put(Frame { activation, role, level: level + 1, rows: rows + 1, below });
        if role == Role::Tail && level.is_multiple_of(THINNING) { self.thinned(top) } else { top }
    }

    /// Puts `frames`, which are listed from the top, on `below`.
    pub fn restack(&mut self, frames: &[Frame], below: Link<Frame>) -> Link<Frame> {
        frames.iter().rfold(below, |below, &frame| {
            let Frame { level, rows, .. } = self.at(below);
            let rows = rows + 1 + u32::from(frame.level > level + 1);
            self.put(Frame { rows, below, ..frame })
        })
    }

    fn thinned(&mut self, top: Link<Frame>) -> Link<Frame> {
        let mut run: Vec<Frame> = self.tail_frames(top).collect();
        if run.len() <= KEPT_OLDEST + KEPT_NEWEST + 1 {
            return top;
        }
        let below = run[run.len() - KEPT_OLDEST - 1].below;
        run.truncate(KEPT_NEWEST);
        self.restack(&run, below)
    }
}
