//! Ruling out a condition or a watch for a whole slice of steps, after running it at full speed.
//!
//! Where an environment is made of cells, a variable can only have a value that some cell binds it to. If a condition is
//! false for all those, it was false at every step. Otherwise the slice is taken back and scanned step by step.

use std::sync::Arc;

use super::breakpoint::Sites;
use super::intervals::{IntervalExpr, Range};
use crate::debugger::{Breakpoint, Target};
use crate::machine::{Counters, InputLog, Run, Stops};
use crate::runtime::{CellId, Value};
use crate::timeline::Speculation;

/// The steps that are scanned before the first try, so that a near hit costs no going back.
const FIRST_PAUSE: u64 = 1 << 12;

/// After a pause as long as this, skimming has failed too often to be tried on other cores.
const HOPELESS: u64 = 1 << 18;

/// A shorter skim does not pay.
const FEWEST_STEPS: u64 = 32;

#[derive(Clone)]
pub struct SpeculativeScan<'a> {
    /// The breakpoints that have no condition. They stop a skim as they stop any run.
    stops: Arc<Stops>,
    /// Conditions on counters alone, each with the steps for which it was last sure to stay false.
    ahead: Vec<(&'a IntervalExpr, u64)>,
    /// Those that are ruled out afterwards.
    behind: Vec<&'a Breakpoint>,
    variables: Vec<Bound<'a>>,
    /// `variables` covers every cell of the state.
    is_surveyed: bool,
    /// The steps to scan before the next try, and after the next failure.
    pause: u64,
    penalty: u64,
}

/// What the cells bind a variable to.
#[derive(Clone)]
struct Bound<'a> {
    name: &'a str,
    /// In the cells that were looked at last.
    newest: Vec<Value>,
    /// In all of them.
    hull: Hull,
}

#[derive(Clone, Copy)]
enum Hull {
    Empty,
    Integers(Range),
    /// One binding, to something else.
    Other,
    Mixed,
}

impl Hull {
    fn with(self, value: &Value) -> Hull {
        match (self, value.as_int()) {
            (Hull::Empty, Some(it)) => Hull::Integers((it, it)),
            (Hull::Empty, None) => Hull::Other,
            (Hull::Integers((least, greatest)), Some(it)) => {
                Hull::Integers((least.min(it), greatest.max(it)))
            }
            _ => Hull::Mixed,
        }
    }
}

fn variable(leaf: &IntervalExpr) -> Option<&str> {
    if let IntervalExpr::Variable(name) = leaf { Some(name) } else { None }
}

impl<'a> SpeculativeScan<'a> {
    /// `None` if skimming is of no use for these breakpoints.
    pub fn new(
        armed: impl Iterator<Item = (&'a Breakpoint, Sites)>,
    ) -> Option<SpeculativeScan<'a>> {
        let (mut stops, mut ahead, mut behind, mut names) =
            (Stops::none(), Vec::new(), Vec::new(), Vec::new());
        let mut is_useful = false;
        for (breakpoint, sites) in armed {
            let bounds = breakpoint.condition.as_ref().map(|it| &*it.bounds);
            let leaves = bounds.map(IntervalExpr::leaves).unwrap_or_default();
            let is_on_counters = leaves.iter().all(|it| variable(it).is_none());
            match (&breakpoint.target, bounds) {
                (Target::Anywhere | Target::Pane(_), None) => return None,
                (target, None) if !target.is_watch() => sites.add_to(&mut stops),
                (target, Some(bounds)) if is_on_counters && !target.is_watch() => {
                    is_useful |= *target != Target::Anywhere;
                    ahead.push((bounds, 0));
                }
                (target, _) => {
                    names.extend(leaves.into_iter().filter_map(variable));
                    names.extend(if let Target::Variable(name) = target {
                        Some(&**name)
                    } else {
                        None
                    });
                    behind.push(breakpoint);
                }
            }
        }
        names.sort_unstable();
        names.dedup();
        let variables = names
            .into_iter()
            .map(|name| Bound { name, newest: Vec::new(), hull: Hull::Empty })
            .collect();
        let (pause, penalty) = (FIRST_PAUSE, FIRST_PAUSE);
        (is_useful || !behind.is_empty()).then_some(SpeculativeScan {
            stops: Arc::new(stops),
            ahead,
            behind,
            variables,
            is_surveyed: false,
            pause,
            penalty,
        })
    }

    pub fn is_promising(&self) -> bool {
        self.penalty < HOPELESS
    }

    /// Notes steps that it has not seen.
    pub fn miss(&mut self, steps: u64) {
        (self.pause, self.is_surveyed) = (self.pause.saturating_sub(steps), false);
    }

    /// Leaves enough steps to scanning that what a failed try has `wasted` does not matter.
    pub fn give_way(&mut self, wasted: u64) {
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
        for (bounds, slack) in &mut self.ahead {
            *slack = bounds.slack(state, *slack);
            if *slack < FEWEST_STEPS {
                return Speculation::Declined;
            }
            limit = limit.min(*slack);
        }
        let before = state.counters();
        if !self.is_surveyed {
            self.variables.iter_mut().for_each(|it| it.hull = Hull::Empty);
            if !(self.look(state, 0) && self.behind.iter().all(|it| self.is_quiet(it, state, None)))
            {
                self.give_way(state.bytes() as u64 / 64);
                return Speculation::Declined;
            }
            self.is_surveyed = true;
        }
        let (stops, mut is_clear) = (self.stops.clone(), false);
        state.speculate(limit, &stops, inputs, &mut |state, first, oldest_written| {
            is_clear = self.look(state, first)
                && self
                    .behind
                    .iter()
                    .all(|it| self.is_quiet(it, state, Some((before, oldest_written))));
        });
        if is_clear {
            self.penalty = FIRST_PAUSE.max(self.penalty - self.penalty / 16);
            Speculation::Clear
        } else {
            Speculation::Doubtful
        }
    }

    /// Takes in the cells from `first` on, if the machine's variables are in cells.
    fn look(&mut self, state: &dyn Run, first: usize) -> bool {
        self.variables.iter_mut().all(|it| {
            let Some(newest) = state.bound_in_cells(it.name, first) else { return false };
            it.newest = newest;
            it.hull = it.newest.iter().fold(it.hull, Hull::with);
            true
        })
    }

    fn bound(&self, name: &str) -> Option<&Bound<'a>> {
        self.variables.iter().find(|it| it.name == name)
    }

    /// Whether `breakpoint` is sure to have stopped none of the steps since `before`. With none, it only asks whether
    /// the old cells leave hope of that.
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
                        Hull::Other => before.is_none_or(|it| it.writes == now.writes),
                        Hull::Mixed => false,
                    }
            }),
            _ => false,
        };
        let steps = before.map_or(0, |it| now.steps - it.steps);
        is_unchanged
            || breakpoint
                .condition
                .as_ref()
                .is_some_and(|it| self.is_false(&it.bounds, state, steps as i64))
    }

    fn is_false(&self, bounds: &IntervalExpr, state: &dyn Run, steps: i64) -> bool {
        let over_all = bounds.truth_within(&|leaf| match variable(leaf) {
            None => leaf.counter(state, steps, 0),
            Some(name) => match self.bound(name)?.hull {
                // A condition that reads a variable out of scope is false, so any number will do.
                Hull::Empty => Some((1, 1)),
                Hull::Integers(range) => Some(range),
                Hull::Other | Hull::Mixed => None,
            },
        });
        // With one variable and nothing else, each value can be tried by itself, and only once.
        over_all == Some(false) || {
            let leaves = bounds.leaves();
            let only = leaves
                .first()
                .and_then(|it| variable(it))
                .filter(|&name| leaves.iter().all(|it| variable(it) == Some(name)));
            only.and_then(|name| self.bound(name)).is_some_and(|bound| {
                bound.newest.iter().all(|value| {
                    bounds.truth_within(&|_| value.as_int().zip(value.as_int())) == Some(false)
                })
            })
        }
    }
}
