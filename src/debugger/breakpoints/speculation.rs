//! Ruling out a condition or a watch for a whole slice of steps, after running it at full speed.
//!
//! Where an environment is made of cells, a variable can only have a value that some cell binds it
//! to. If a condition is false for all those, it was false at every step. Otherwise the slice is
//! rolled back and scanned step by step.

use std::sync::Arc;

use super::breakpoint::Sites;
use super::condition::Condition;
use super::intervals::{Interval, IntervalExpr};
use crate::debugger::{Breakpoint, Target};
use crate::machine::{Counters, InputLog, Run, Stops};
use crate::runtime::{CellId, Value};
use crate::timeline::Speculation;

/// The steps that are scanned before the first try, so that a near hit costs no going back.
const FIRST_PAUSE: u64 = 1 << 12;

/// After a pause this long, speculation has failed too often to be tried on other cores.
const MAX_PENALTY: u64 = 1 << 18;

/// A shorter speculative run does not pay.
const MIN_STEPS: u64 = 32;

#[derive(Clone)]
pub struct SpeculativeScan<'a> {
    /// The breakpoints that have no condition. They stop a speculative run like any other.
    stops: Arc<Stops>,
    /// Conditions on counters alone, each with the steps for which it was last sure to stay false.
    ahead: Vec<(&'a IntervalExpr, u64)>,
    /// Those that are ruled out afterwards.
    behind: Vec<&'a Breakpoint>,
    variables: Vec<BoundValues<'a>>,
    /// `variables` covers every cell of the state.
    is_surveyed: bool,
    /// The steps to scan before the next try, and after the next failure.
    pause: u64,
    penalty: u64,
}

/// What the cells bind a variable to.
#[derive(Clone)]
struct BoundValues<'a> {
    name: &'a str,
    /// In the cells that were looked at last.
    newest: Vec<Value>,
    /// In all of them.
    hull: Hull,
}

#[derive(Clone, Copy)]
enum Hull {
    Empty,
    Integers(Interval),
    /// One binding, to something else.
    Other,
    Mixed,
}

impl Hull {
    fn with(self, value: &Value) -> Hull {
        match (self, value.as_int()) {
            (Hull::Empty, Some(number)) => Hull::Integers((number, number)),
            (Hull::Empty, None) => Hull::Other,
            (Hull::Integers((least, greatest)), Some(number)) => {
                Hull::Integers((least.min(number), greatest.max(number)))
            }
            _ => Hull::Mixed,
        }
    }
}

fn variable(leaf: &IntervalExpr) -> Option<&str> {
    if let IntervalExpr::Variable(name) = leaf { Some(name) } else { None }
}

impl<'a> SpeculativeScan<'a> {
    /// `None` if speculation is of no use for these breakpoints.
    pub fn new(
        enabled: impl Iterator<Item = (&'a Breakpoint, Sites)>,
    ) -> Option<SpeculativeScan<'a>> {
        let mut stops = Stops::none();
        let (mut ahead, mut behind, mut names) = (Vec::new(), Vec::new(), Vec::new());
        let mut is_useful = false;
        for (breakpoint, sites) in enabled {
            let intervals = breakpoint.condition.as_ref().map(|condition| &*condition.intervals);
            let leaves = intervals.map(IntervalExpr::leaves).unwrap_or_default();
            let is_on_counters = leaves.iter().all(|leaf| variable(leaf).is_none());
            match (&breakpoint.target, intervals) {
                (Target::Anywhere | Target::Pane(_), None) => return None,
                (target, None) if !target.is_watch() => sites.add_to(&mut stops),
                (target, Some(intervals)) if is_on_counters && !target.is_watch() => {
                    is_useful |= *target != Target::Anywhere;
                    ahead.push((intervals, 0));
                }
                (target, _) => {
                    names.extend(leaves.into_iter().filter_map(variable));
                    if let Target::Variable(name) = target {
                        names.push(name);
                    }
                    behind.push(breakpoint);
                }
            }
        }
        names.sort_unstable();
        names.dedup();
        let unbound = |name| BoundValues { name, newest: Vec::new(), hull: Hull::Empty };
        (is_useful || !behind.is_empty()).then_some(SpeculativeScan {
            stops: Arc::new(stops),
            ahead,
            behind,
            variables: names.into_iter().map(unbound).collect(),
            is_surveyed: false,
            pause: FIRST_PAUSE,
            penalty: FIRST_PAUSE,
        })
    }

    pub fn is_promising(&self) -> bool {
        self.penalty < MAX_PENALTY
    }

    /// Notes steps that were taken without it.
    pub fn note_scanned(&mut self, steps: u64) {
        (self.pause, self.is_surveyed) = (self.pause.saturating_sub(steps), false);
    }

    /// Leaves enough steps to scanning that what a failed try has `wasted` does not matter.
    pub fn back_off(&mut self, wasted: u64) {
        self.penalty = self.penalty.saturating_mul(2);
        self.pause = self.penalty.max(wasted);
    }

    /// If it gives `Clear`, only the state that it has reached can be a hit.
    pub fn speculate(
        &mut self,
        state: &mut dyn Run,
        mut limit: u64,
        inputs: &InputLog,
    ) -> Speculation {
        if self.pause > 0 {
            return Speculation::Declined;
        }
        for (intervals, slack) in &mut self.ahead {
            *slack = intervals.slack(state, *slack);
            if *slack < MIN_STEPS {
                return Speculation::Declined;
            }
            limit = limit.min(*slack);
        }
        let before = state.counters();
        if !self.is_surveyed {
            self.variables.iter_mut().for_each(|variable| variable.hull = Hull::Empty);
            if !self.rules_out(state, 0, None) {
                self.back_off(state.bytes() as u64 / 64);
                return Speculation::Declined;
            }
            self.is_surveyed = true;
        }
        let (stops, mut is_clear) = (self.stops.clone(), false);
        state.speculate(limit, &stops, inputs, &mut |state, first, oldest_written| {
            is_clear = self.rules_out(state, first, Some((before, oldest_written)));
        });
        if is_clear {
            self.penalty = FIRST_PAUSE.max(self.penalty - self.penalty / 16);
            Speculation::Clear
        } else {
            Speculation::Doubtful
        }
    }

    /// Reads the cells from `first` on, and says whether all of `behind` are quiet. That can only
    /// be so if the machine's variables are in cells.
    fn rules_out(
        &mut self,
        state: &dyn Run,
        first: usize,
        since: Option<(Counters, CellId)>,
    ) -> bool {
        for variable in &mut self.variables {
            let Some(newest) = state.bound_in_cells(variable.name, first) else { return false };
            variable.hull = newest.iter().fold(variable.hull, Hull::with);
            variable.newest = newest;
        }
        self.behind.iter().all(|breakpoint| self.is_quiet(breakpoint, state, since))
    }

    fn bound(&self, name: &str) -> Option<&BoundValues<'a>> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// Whether `breakpoint` is sure to have stopped at no step. `since` has the counters before the
    /// steps and the oldest cell that they wrote. Without it, only the old cells are judged.
    fn is_quiet(
        &self,
        breakpoint: &Breakpoint,
        state: &dyn Run,
        since: Option<(Counters, CellId)>,
    ) -> bool {
        let (now, before) = (state.counters(), since.map(|(before, _)| before));
        let is_unchanged = match (&breakpoint.target, before) {
            _ if breakpoint.condition.is_some() => false,
            (Target::Cell(_), None) => true,
            (&Target::Cell(cell), Some(before)) => {
                !(before.allocations + 1..=now.allocations).contains(&cell.0)
                    && (now.writes == before.writes
                        || cell.0 > now.allocations
                        || since.is_some_and(|(_, oldest_written)| oldest_written > cell))
            }
            (Target::Variable(name), _) => self.bound(name).is_some_and(|bound| {
                (before.is_none() || bound.newest.is_empty())
                    && match bound.hull {
                        Hull::Empty => true,
                        Hull::Integers((least, greatest)) => least == greatest,
                        Hull::Other => before.is_none_or(|before| before.writes == now.writes),
                        Hull::Mixed => false,
                    }
            }),
            _ => false,
        };
        let steps = before.map_or(0, |before| now.steps - before.steps) as i64;
        let is_false = |condition: &Condition| self.is_false(&condition.intervals, state, steps);
        is_unchanged || breakpoint.condition.as_ref().is_some_and(is_false)
    }

    fn is_false(&self, intervals: &IntervalExpr, state: &dyn Run, steps: i64) -> bool {
        let over_all = intervals.truth_within(&|leaf| match variable(leaf) {
            None => leaf.counter(state, steps, 0),
            Some(name) => match self.bound(name)?.hull {
                // A condition that reads a variable out of scope is false, so any number will do.
                Hull::Empty => Some((1, 1)),
                Hull::Integers(range) => Some(range),
                Hull::Other | Hull::Mixed => None,
            },
        });
        if over_all == Some(false) {
            return true;
        }
        // With one variable and nothing else, each value can be tried by itself, and only once.
        let names = intervals.leaves().into_iter().map(variable);
        let only = names.reduce(|first, next| first.filter(|_| first == next)).flatten();
        let Some(bound) = only.and_then(|name| self.bound(name)) else { return false };
        let mut numbers = bound.newest.iter().map(|value| value.as_int());
        numbers.all(|number| intervals.truth_within(&|_| number.zip(number)) == Some(false))
    }
}
