//! Ruling out a condition or a watch for a whole slice of steps, after running it at full speed.
//!
//! A machine can tell which values a slice has given to a variable. If a condition is false for all
//! those and for the older ones, it was false at every step. Otherwise the slice is rolled back and
//! scanned step by step.

use std::sync::Arc;

use super::breakpoint::Sites;
use super::condition::Condition;
use super::history::History;
use super::intervals::IntervalExpr;
use super::refutation::Refutation;
use crate::debugger::{Breakpoint, Target};
use crate::machine::{BoundValues, InputLog, Observer, Run, SliceStart, Stops};
use crate::runtime::CellId;
use crate::timeline::Speculation;

/// The steps that are scanned before the first try, so that a near hit costs no going back. Tests
/// have short runs.
const FIRST_PAUSE: u64 = if cfg!(test) { 2 } else { 1 << 8 };

/// After a pause this long, speculation has failed too often to be tried on other cores.
const MAX_PENALTY: u64 = 1 << 18;

/// A shorter speculative run does not pay.
const MIN_STEPS: u64 = 32;

#[derive(Clone)]
pub struct SpeculativeScan<'a> {
    /// The breakpoints that have no condition. They stop a speculative run like any other.
    certain: Arc<Stops>,
    /// Those, and the steps at which a variable is read on the way.
    stops: Arc<Stops>,
    /// Conditions on counters alone, each with the steps for which it was last sure to stay false.
    ahead: Vec<(&'a IntervalExpr, u64)>,
    /// Those that are ruled out afterwards.
    behind: Vec<(&'a Target, Option<Refutation<'a>>)>,
    histories: Vec<History<'a>>,
    /// The histories cover all that the state holds.
    is_surveyed: bool,
    /// The steps to scan before the next try, and after the next failure.
    pause: u64,
    penalty: u64,
}

impl<'a> SpeculativeScan<'a> {
    /// `None` if speculation is of no use for these breakpoints. Each comes with its sites, and
    /// with whether it watches a variable that may be assigned to out of its scope.
    pub fn new(
        enabled: impl Iterator<Item = (&'a Breakpoint, Sites, bool)>,
        state: &dyn Run,
    ) -> Option<SpeculativeScan<'a>> {
        let mut certain = Stops::none();
        let (mut ahead, mut behind, mut names, mut assigned) = (vec![], vec![], vec![], vec![]);
        let mut is_useful = false;
        for (Breakpoint { target, condition, .. }, sites, is_assigned) in enabled {
            match (target, condition) {
                (Target::Anywhere | Target::Pane(_), None) => return None,
                (_, None) if !target.is_watch() => sites.add_to(&mut certain),
                (_, Some(own)) if own.variables().next().is_none() && !target.is_watch() => {
                    is_useful |= *target != Target::Anywhere;
                    ahead.push((&*own.intervals, 0));
                }
                _ => {
                    names.extend(condition.iter().flat_map(Condition::variables));
                    if let Target::Variable(name) = target {
                        names.push(name);
                        assigned.extend(is_assigned.then_some(&**name));
                    }
                    behind.push((target, condition.as_ref()));
                }
            }
        }
        names.sort_unstable();
        names.dedup();
        let mut stops = certain.clone();
        let mut histories: Vec<History> =
            names.into_iter().map(|name| History::new(name, state, &mut stops)).collect();
        histories.iter_mut().for_each(|own| own.is_assigned = assigned.contains(&own.name));
        let refuted = |(target, condition): (_, Option<&'a Condition>)| {
            (target, condition.map(|condition| Refutation::new(condition, &histories)))
        };
        let behind: Vec<_> = behind.into_iter().map(refuted).collect();
        (is_useful || !behind.is_empty()).then_some(SpeculativeScan {
            certain: Arc::new(certain),
            stops: Arc::new(stops),
            ahead,
            behind,
            histories,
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
        if !self.is_surveyed {
            self.behind.iter_mut().flat_map(|(_, own)| own).for_each(Refutation::restart);
            if !self.rules_out(state, None, self.unprobed()) {
                self.back_off(state.bytes() as u64 / 64);
                return Speculation::Declined;
            }
            self.is_surveyed = true;
        }
        let (stops, probed) = (self.stops.clone(), self.unprobed());
        let mut slice = Slice { scan: self, probed, is_clear: false };
        state.speculate(limit, &stops, inputs, &mut slice);
        if slice.is_clear {
            self.penalty = FIRST_PAUSE.max(self.penalty - self.penalty / 16);
            Speculation::Clear
        } else {
            Speculation::Doubtful
        }
    }

    fn unprobed(&self) -> Vec<Option<BoundValues>> {
        vec![Some(BoundValues::default()); self.histories.len()]
    }

    /// Whether all of `behind` are sure to have stopped at no step of a slice, which comes with the
    /// oldest cell that it wrote. Without a slice, only what the state holds is judged.
    fn rules_out(
        &mut self,
        state: &dyn Run,
        slice: Option<(SliceStart, CellId)>,
        probed: Vec<Option<BoundValues>>,
    ) -> bool {
        let since = slice.map(|(start, _)| start);
        let histories = self.histories.iter_mut().zip(probed);
        let newest = histories.map(|(history, probed)| history.update(state, since, probed?));
        let Some(newest) = newest.collect::<Option<Vec<_>>>() else { return false };
        let (histories, now) = (&self.histories, state.counters());
        let before = since.map_or(now, |start| start.counters);
        let is_written = now.writes != before.writes;
        let is_unchanged = |target: &Target| match target {
            &Target::Cell(cell) => {
                !(before.allocations + 1..=now.allocations).contains(&cell.0)
                    && (!is_written
                        || cell.0 > now.allocations
                        || slice.is_some_and(|(_, oldest_written)| oldest_written > cell))
            }
            Target::Variable(name) => histories.iter().zip(&newest).any(|(own, newest)| {
                own.name == name
                    && (since.is_none() || newest.count() == 0)
                    && own.is_constant(is_written)
            }),
            _ => false,
        };
        self.behind.iter_mut().all(|(target, refutation)| match refutation {
            Some(own) => own.holds(histories, &newest, state, (now.steps - before.steps) as i64),
            None => is_unchanged(target),
        })
    }
}

/// A slice as it is being run.
struct Slice<'s, 'a> {
    scan: &'s mut SpeculativeScan<'a>,
    /// For each history, what has been read of its variable.
    probed: Vec<Option<BoundValues>>,
    is_clear: bool,
}

impl Observer for Slice<'_, '_> {
    fn at_stop(&mut self, state: &dyn Run) -> bool {
        let mut is_probed = false;
        for (history, probed) in self.scan.histories.iter().zip(&mut self.probed) {
            is_probed |= history.probe(state, probed);
        }
        is_probed && state.next().firing().is_some_and(|next| !self.scan.certain.catches(next))
    }

    fn at_end(&mut self, state: &dyn Run, start: SliceStart, oldest_written: CellId) {
        let probed = std::mem::take(&mut self.probed);
        self.is_clear = self.scan.rules_out(state, Some((start, oldest_written)), probed);
    }
}
