//! The enabled breakpoints of one side, as something that the timeline can search for.

use super::breakpoint::Sites;
use super::evaluator::Failure;
use super::speculation::SpeculativeScan;
use crate::debugger::{Breakpoint, Side, Target};
use crate::machine::{Counters, Firing, InputLog, Place, Rows, Run, Stops};
use crate::text::doc::Wording;
use crate::text::{Source, counted};
use crate::timeline::{Seeker, Speculation};

/// A watch on a pane compares its length and this many rows.
const WATCHED_ROWS: usize = 100;

/// A watch on a variable compares this much of its value.
pub const WATCHED_BYTES: usize = 2_000;

/// The states that are tested before the timeline gets a turn.
const TESTS: usize = 64;

#[derive(Clone)]
pub struct BreakpointSeeker<'a> {
    armed: Vec<Armed<'a>>,
    stops: Stops,
    speculation: Option<SpeculativeScan<'a>>,
    /// Some breakpoint has to look at every state.
    single_steps: bool,
    /// The step and the breakpoint of the latest hit.
    pub hit: Option<(u64, usize)>,
    /// Conditions are read as sessions of version 1 had them.
    pub is_lenient: bool,
    /// Why the condition of the latest hit has no answer, if it has none.
    fault: Option<String>,
}

#[derive(Clone)]
struct Armed<'a> {
    breakpoint: &'a Breakpoint,
    sites: Sites,
    seen: Seen,
    /// How often its condition needed a value that could not be worked out.
    unevaluated: u64,
    /// The steps for which its condition was last sure to stay false.
    slack: u64,
}

/// What a watch saw in the state before.
#[derive(Clone, Default)]
struct Seen {
    counters: Counters,
    depth: usize,
    rows: Rows,
    variable: Option<String>,
    /// The same if it is a small integer, which is compared without being written out.
    integer: Option<i64>,
}

impl<'a> BreakpointSeeker<'a> {
    pub fn new(
        breakpoints: &'a [Breakpoint],
        side: &Side,
        source: &Source,
    ) -> BreakpointSeeker<'a> {
        let arm = |breakpoint: &'a Breakpoint| {
            Some(Armed {
                breakpoint,
                sites: breakpoint.sites(side, source).ok()?,
                seen: Seen::default(),
                unevaluated: 0,
                slack: 0,
            })
        };
        let armed: Vec<Armed> =
            breakpoints.iter().filter(|it| it.enabled).filter_map(arm).collect();
        let mut stops = Stops::none();
        armed.iter().for_each(|it| it.sites.add_to(&mut stops));
        let speculation =
            SpeculativeScan::new(armed.iter().map(|it| (it.breakpoint, it.sites.clone())));
        let single_steps =
            armed.iter().any(|it| it.sites.code.is_empty() && it.sites.rules.is_empty());
        BreakpointSeeker {
            armed,
            stops,
            speculation,
            single_steps,
            hit: None,
            is_lenient: false,
            fault: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.armed.is_empty()
    }

    /// All the breakpoints on code or on a condition that stop `state`.
    pub fn catching(breakpoints: &[Breakpoint], side: &mut Side, source: &Source) -> Vec<usize> {
        let stops = |it: &&Breakpoint| {
            BreakpointSeeker::new(std::slice::from_ref(it), side, source)
                .accepts_start(side.timeline.now_mut())
        };
        breakpoints.iter().filter(stops).map(|it| it.number).collect()
    }

    pub fn remarks(&self) -> Vec<String> {
        let remark = |it: &Armed| {
            format!(
                "The condition of breakpoint {} could not be evaluated {}.",
                it.breakpoint.number,
                counted(it.unevaluated, "time")
            )
        };
        self.fault
            .iter()
            .cloned()
            .chain(self.armed.iter().filter(|it| it.unevaluated > 0).map(remark))
            .collect()
    }

    /// How many steps can be taken before something has to look at the state.
    fn stride(&mut self, state: &dyn Run) -> u64 {
        let stride =
            |armed: &mut Armed| match (&armed.breakpoint.target, &armed.breakpoint.condition) {
                (Target::Anywhere, Some(condition)) => {
                    armed.slack = condition.bounds.slack(state, armed.slack);
                    armed.slack + 1
                }
                _ => 1,
            };
        self.armed
            .iter_mut()
            .filter(|it| it.sites.code.is_empty() && it.sites.rules.is_empty())
            .map(stride)
            .min()
            .unwrap_or(u64::MAX)
    }

    fn scan_to(&mut self, state: &mut dyn Run, last: u64, inputs: &InputLog) -> bool {
        for _ in 0..TESTS {
            let stride = if self.single_steps { self.stride(state) } else { u64::MAX };
            state.advance(stride.min(last - state.step()), &self.stops, inputs);
            if self.test(state, true) {
                return true;
            }
            // The timeline gets its turn after any stop that was not ours, such as one to collect.
            if !state.is_running() || state.step() == last || state.is_collected() {
                break;
            }
        }
        false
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
            let verdict = match condition.as_ref().filter(|_| caught) {
                None => Ok(caught),
                Some(condition) if self.is_lenient => Ok(condition.held(state)),
                Some(condition) => condition.test(state),
            };
            match verdict {
                Ok(false) | Err(Failure::OutOfScope(_)) => {}
                Err(Failure::Unevaluated) => armed.unevaluated += 1,
                _ if first.is_some() => {}
                verdict => {
                    first = Some((state.counters().steps, *number));
                    self.fault = verdict.err().map(|why| {
                        format!(
                            "Stopped, because the condition of breakpoint {number} fails: {why}."
                        )
                    });
                }
            }
        }
        self.hit = first.or(self.hit);
        first.is_some()
    }
}

impl Sites {
    pub fn add_to(&self, stops: &mut Stops) {
        self.code.iter().for_each(|&at| stops.add_code(at));
        self.rules.iter().for_each(|&rule| stops.add_rule(rule));
    }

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
                    state.pane_for(Wording::Panes, *pane, 0..WATCHED_ROWS),
                );
                old.total != self.rows.total
                    || old
                        .rows
                        .iter()
                        .zip(&self.rows.rows)
                        .any(|(a, b)| a.doc.released() != b.doc.released())
            }
            Target::Cell(cell) => {
                (before.allocations + 1..=self.counters.allocations).contains(&cell.0)
                    || (self.counters.writes > before.writes
                        && state.written_since(before.writes).contains(cell))
            }
            Target::Variable(name) => {
                let variable = state.variable(name);
                let integer = variable.and_then(|variable| variable.value.as_int());
                if std::mem::replace(&mut self.integer, integer) == integer && integer.is_some() {
                    return false;
                }
                let text =
                    variable.map(|variable| state.describe(variable, WATCHED_BYTES).released());
                let old = std::mem::replace(&mut self.variable, text);
                // An old binding that comes back into scope has not changed.
                variable.is_some_and(|variable| match (old, variable.place) {
                    (Some(old), _) => Some(old) != self.variable,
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

impl Seeker for BreakpointSeeker<'_> {
    fn begin(&mut self, state: &mut dyn Run) {
        self.speculation.iter_mut().for_each(|it| it.miss(0));
        for armed in self.armed.iter_mut().filter(|it| it.breakpoint.target.is_watch()) {
            armed.seen.update(&armed.breakpoint.target, state);
        }
    }

    fn speculate(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> Speculation {
        match self
            .speculation
            .as_mut()
            .map_or(Speculation::Declined, |it| it.speculate(state, limit, inputs))
        {
            // No watch has seen the state before, and none can be a hit.
            Speculation::Clear if self.test(state, false) => Speculation::Hit,
            other => other,
        }
    }

    fn gone_back(&mut self, state: &mut dyn Run, wasted: u64) {
        self.speculation.iter_mut().for_each(|it| it.give_way(wasted));
        self.begin(state);
    }

    fn scan(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> bool {
        let first = state.step();
        let is_hit = self.scan_to(state, first + limit, inputs);
        self.speculation.iter_mut().for_each(|it| it.miss(state.step() - first));
        is_hit
    }

    fn twin(&self) -> Option<Box<dyn Seeker + Send + '_>> {
        let speculation = self.speculation.clone().filter(SpeculativeScan::is_promising);
        Some(Box::new(BreakpointSeeker { speculation, ..self.clone() }))
    }

    fn has_remarks(&self) -> bool {
        self.armed.iter().any(|it| it.unevaluated > 0)
    }

    fn is_quick(&self) -> bool {
        !self.single_steps && self.armed.iter().all(|it| it.breakpoint.condition.is_none())
    }

    fn accepts_start(&mut self, state: &mut dyn Run) -> bool {
        self.test(state, false)
    }
}
