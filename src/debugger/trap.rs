//! The enabled breakpoints of one side, as something that the timeline can search for.

use super::breakpoint::Sites;
use super::{Breakpoint, Side, Target};
use crate::lang::Source;
use crate::machine::{Counters, Feed, Firing, Place, Rows, Run, Stops};
use crate::timeline::Seeker;

/// A watch on a pane compares its length and this many rows.
const WATCHED_ROWS: usize = 100;

pub struct Trap<'a> {
    armed: Vec<Armed<'a>>,
    stops: Stops,
    /// Some breakpoint has to look at every state.
    single_steps: bool,
    /// The step and the breakpoint of the latest hit.
    pub hit: Option<(u64, usize)>,
}

struct Armed<'a> {
    breakpoint: &'a Breakpoint,
    sites: Sites,
    seen: Seen,
}

/// What a watch saw in the state before.
#[derive(Default)]
struct Seen {
    counters: Counters,
    depth: usize,
    rows: Rows,
    variable: Option<String>,
}

impl<'a> Trap<'a> {
    pub fn new(breakpoints: &'a [Breakpoint], side: &Side, source: &Source) -> Trap<'a> {
        let arm = |breakpoint: &'a Breakpoint| {
            Some(Armed { breakpoint, sites: breakpoint.sites(side, source).ok()?, seen: Seen::default() })
        };
        let armed: Vec<Armed> = breakpoints.iter().filter(|it| it.enabled).filter_map(arm).collect();
        let mut stops = Stops::none();
        for Armed { sites, .. } in &armed {
            sites.code.iter().for_each(|&at| stops.add_code(at));
            sites.rules.iter().for_each(|&rule| stops.add_rule(rule));
        }
        let single_steps = armed.iter().any(|it| it.sites.code.is_empty() && it.sites.rules.is_empty());
        Trap { armed, stops, single_steps, hit: None }
    }

    pub fn is_empty(&self) -> bool {
        self.armed.is_empty()
    }

    fn test(&mut self, state: &mut dyn Run, stepped: bool) -> bool {
        let mut first = None;
        // Every watch has to see every state, so this does not stop at the first hit.
        for armed in &mut self.armed {
            let Breakpoint { number, target, condition, .. } = armed.breakpoint;
            let caught = match target {
                Target::Anywhere => true,
                _ if target.is_watch() => armed.seen.update(target, state) && stepped,
                _ => state.next().firing().is_some_and(|firing| armed.sites.catch(firing)),
            };
            if caught && condition.as_ref().is_none_or(|condition| condition.holds(state)) {
                first.get_or_insert((state.counters().steps, *number));
            }
        }
        self.hit = first.or(self.hit);
        first.is_some()
    }
}

impl Sites {
    fn catch(&self, firing: Firing) -> bool {
        self.rules.contains(&firing.rule)
            || (firing.executes && self.code.binary_search(&firing.site).is_ok())
    }
}

impl Seen {
    /// Looks at `state`, and says whether the step that led to it changed `target`.
    fn update(&mut self, target: &Target, state: &mut dyn Run) -> bool {
        let before = std::mem::replace(&mut self.counters, state.counters());
        let depth = std::mem::replace(&mut self.depth, state.depth());
        match target {
            Target::Pane(pane) => {
                let old = std::mem::replace(
                    &mut self.rows,
                    state.pane_in(crate::machine::Voice::Script, *pane, 0..WATCHED_ROWS),
                );
                old.total != self.rows.total
                    || old.rows.iter().zip(&self.rows.rows).any(|(a, b)| a.text != b.text)
            }
            Target::Cell(cell) => {
                (before.allocations + 1..=self.counters.allocations).contains(&cell.0)
                    || (self.counters.writes > before.writes
                        && state.written_since(before.writes).contains(cell))
            }
            Target::Variable(name) => {
                let variable = state.variable(name);
                let old = std::mem::replace(&mut self.variable, variable.as_ref().map(|it| it.text.clone()));
                // An old binding that comes back into scope has not changed.
                variable.is_some_and(|variable| match (old, variable.place) {
                    (Some(old), _) => old != variable.text,
                    (None, Place::Cell(cell)) => cell.0 > before.allocations,
                    (None, Place::Step(step)) => step == self.counters.steps,
                    (None, Place::Unknown) => true,
                    (None, Place::Slot(_)) => self.depth >= depth,
                })
            }
            _ => false,
        }
    }
}

impl Seeker for Trap<'_> {
    fn begin(&mut self, state: &mut dyn Run) {
        for armed in self.armed.iter_mut().filter(|it| it.breakpoint.target.is_watch()) {
            armed.seen.update(&armed.breakpoint.target, state);
        }
    }

    fn scan(&mut self, state: &mut dyn Run, limit: u64, feed: &Feed) -> bool {
        state.advance(if self.single_steps { 1 } else { limit }, &self.stops, feed);
        self.test(state, true)
    }

    fn is_quick(&self) -> bool {
        !self.single_steps && self.armed.iter().all(|it| it.breakpoint.condition.is_none())
    }

    fn accepts_start(&mut self, state: &mut dyn Run) -> bool {
        self.test(state, false)
    }
}
