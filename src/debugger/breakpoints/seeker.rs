//! The enabled breakpoints of one side, as something that the timeline can search for.

use super::breakpoint::Sites;
use super::evaluator::Failure;
use super::scope::{Assignment, InScope};
use super::speculation::SpeculativeScan;
use crate::debugger::{Breakpoint, Side, Target};
use crate::machine::{Counters, InputLog, Place, Rows, Run, Stops, Stored};
use crate::runtime::CodeAddr;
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
    enabled: Vec<Enabled<'a>>,
    stops: Stops,
    speculation: Option<SpeculativeScan<'a>>,
    /// Some breakpoint has to look at every state.
    single_steps: bool,
    /// The step and the breakpoint of the latest hit.
    pub hit: Option<(u64, usize)>,
    /// The variable that the step before that hit assigned to, if a watch saw one.
    pub assignment: Option<Assignment>,
    /// Conditions are read as sessions of version 1 had them.
    pub is_lenient: bool,
    /// Why the condition of the latest hit has no answer, if it has none.
    fault: Option<String>,
}

#[derive(Clone)]
struct Enabled<'a> {
    breakpoint: &'a Breakpoint,
    sites: Sites,
    observed: Observation,
    /// How often its condition needed a value that could not be evaluated.
    unevaluated: u64,
    /// The steps for which its condition was last sure to stay false.
    slack: u64,
}

/// What a watch saw in the state before.
#[derive(Clone, Default)]
struct Observation {
    counters: Counters,
    depth: usize,
    rows: Rows,
    variable: Option<String>,
    /// The same if it is a small integer, which is compared without being written out.
    integer: Option<i64>,
    /// The code that may assign to the variable once it is out of scope.
    assignment_sites: Vec<CodeAddr>,
    /// What the next step assigns to it, and what the last one did.
    assigning: Option<Stored>,
    assigned: Option<Assignment>,
}

impl<'a> BreakpointSeeker<'a> {
    pub fn new(
        breakpoints: &'a [Breakpoint],
        side: &Side,
        source: &Source,
    ) -> BreakpointSeeker<'a> {
        let arm = |breakpoint: &'a Breakpoint| {
            let sites = breakpoint.sites(side, source).ok()?;
            Some(Enabled {
                breakpoint,
                sites,
                observed: Observation::new(&breakpoint.target, side),
                unevaluated: 0,
                slack: 0,
            })
        };
        let enabled: Vec<Enabled> =
            breakpoints.iter().filter(|breakpoint| breakpoint.enabled).filter_map(arm).collect();
        let mut stops = Stops::none();
        enabled.iter().for_each(|enabled| enabled.sites.add_to(&mut stops));
        let speculation = SpeculativeScan::new(
            enabled.iter().map(|enabled| {
                (
                    enabled.breakpoint,
                    enabled.sites.clone(),
                    !enabled.observed.assignment_sites.is_empty(),
                )
            }),
            side.now(),
        );
        let single_steps = enabled.iter().any(|enabled| enabled.sites.is_everywhere());
        BreakpointSeeker {
            enabled,
            stops,
            speculation,
            single_steps,
            hit: None,
            assignment: None,
            is_lenient: false,
            fault: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.enabled.is_empty()
    }

    pub fn remarks(&self) -> Vec<String> {
        let remark = |enabled: &Enabled| {
            let (number, times) = (enabled.breakpoint.number, counted(enabled.unevaluated, "time"));
            format!("The condition of breakpoint {number} could not be evaluated {times}.")
        };
        let unevaluated = self.enabled.iter().filter(|enabled| enabled.unevaluated > 0).map(remark);
        self.fault.iter().cloned().chain(unevaluated).collect()
    }

    /// How many steps can be taken before something has to look at the state.
    fn stride(&mut self, state: &dyn Run) -> u64 {
        let stride = |enabled: &mut Enabled| match (
            &enabled.breakpoint.target,
            &enabled.breakpoint.condition,
        ) {
            (Target::Anywhere, Some(condition)) => {
                enabled.slack = condition.intervals.slack(state, enabled.slack);
                enabled.slack + 1
            }
            _ => 1,
        };
        let everywhere = self.enabled.iter_mut().filter(|enabled| enabled.sites.is_everywhere());
        everywhere.map(stride).min().unwrap_or(u64::MAX)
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
        for enabled in &mut self.enabled {
            let Breakpoint { number, target, condition, .. } = enabled.breakpoint;
            let caught = match target {
                Target::Anywhere => true,
                _ if target.is_watch() => enabled.observed.update(target, state) && stepped,
                _ => enabled.sites.catch(state),
            };
            let variables = InScope { state, assignment: enabled.observed.assigned.as_ref() };
            let verdict = match condition.as_ref().filter(|_| caught) {
                None => Ok(caught),
                Some(condition) if self.is_lenient => Ok(condition.test_leniently(variables)),
                Some(condition) => condition.test(variables),
            };
            match verdict {
                Ok(false) | Err(Failure::OutOfScope(_)) => {}
                Err(Failure::Unevaluated) => enabled.unevaluated += 1,
                _ if first.is_some() => {}
                verdict => {
                    first = Some((state.counters().steps, *number));
                    self.assignment.clone_from(&enabled.observed.assigned);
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

impl Observation {
    fn new(target: &Target, side: &Side) -> Observation {
        let assignment_sites = match target {
            Target::Variable(name) if !side.choice.has_instructions() => {
                side.timeline.replica().now().assignment_sites(name)
            }
            _ => Vec::new(),
        };
        Observation { assignment_sites, ..Observation::default() }
    }

    /// Looks at `state`, and says whether the step that led to it changed `target`.
    fn update(&mut self, target: &Target, state: &mut dyn Run) -> bool {
        let before = std::mem::replace(&mut self.counters, state.counters());
        let depth = std::mem::replace(&mut self.depth, state.depth());
        match target {
            Target::Pane(pane) => {
                let rows = state.pane_for(Wording::Panes, *pane, 0..WATCHED_ROWS);
                let old = std::mem::replace(&mut self.rows, rows);
                let mut pairs = old.rows.iter().zip(&self.rows.rows);
                old.total != self.rows.total
                    || pairs.any(|(old, new)| old.doc.released() != new.doc.released())
            }
            Target::Cell(cell) => {
                (before.allocations + 1..=self.counters.allocations).contains(&cell.0)
                    || (self.counters.writes > before.writes
                        && state.written_since(before.writes).contains(cell))
            }
            Target::Variable(name) => {
                let next = state.next_assignment(name, &self.assignment_sites);
                let step = self.counters.steps;
                let value = std::mem::replace(&mut self.assigning, next);
                let value = value.filter(|_| step == before.steps + 1);
                self.assigned = value.map(|value| Assignment { step, name: name.clone(), value });
                self.update_variable(name, state, before, depth) || self.assigned.is_some()
            }
            _ => false,
        }
    }

    /// The same for the variable that is in scope. `before` and `depth` are of the state before.
    fn update_variable(
        &mut self,
        name: &str,
        state: &dyn Run,
        before: Counters,
        depth: usize,
    ) -> bool {
        let variable = state.variable(name);
        let integer = variable.and_then(|variable| variable.value.as_int());
        if std::mem::replace(&mut self.integer, integer) == integer && integer.is_some() {
            return false;
        }
        let text = variable.map(|variable| state.describe(variable, WATCHED_BYTES).released());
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
}

impl Seeker for BreakpointSeeker<'_> {
    fn begin(&mut self, state: &mut dyn Run) {
        self.speculation.iter_mut().for_each(|scan| scan.note_scanned(0));
        for enabled in
            self.enabled.iter_mut().filter(|enabled| enabled.breakpoint.target.is_watch())
        {
            enabled.observed.update(&enabled.breakpoint.target, state);
        }
    }

    fn speculate(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> Speculation {
        let Some(scan) = &mut self.speculation else { return Speculation::Declined };
        match scan.speculate(state, limit, inputs) {
            // No watch has seen the state before, and none can be a hit.
            Speculation::Clear if self.test(state, false) => Speculation::Hit,
            other => other,
        }
    }

    fn rolled_back(&mut self, state: &mut dyn Run, wasted: u64) {
        self.speculation.iter_mut().for_each(|scan| scan.back_off(wasted));
        self.begin(state);
    }

    fn scan(&mut self, state: &mut dyn Run, limit: u64, inputs: &InputLog) -> bool {
        let first = state.step();
        let is_hit = self.scan_to(state, first + limit, inputs);
        self.speculation.iter_mut().for_each(|scan| scan.note_scanned(state.step() - first));
        is_hit
    }

    fn fork(&self) -> Option<Box<dyn Seeker + Send + '_>> {
        let speculation = self.speculation.clone().filter(SpeculativeScan::is_promising);
        Some(Box::new(BreakpointSeeker { speculation, ..self.clone() }))
    }

    fn has_remarks(&self) -> bool {
        self.enabled.iter().any(|enabled| enabled.unevaluated > 0)
    }

    fn is_quick(&self) -> bool {
        !self.single_steps
            && self.enabled.iter().all(|enabled| enabled.breakpoint.condition.is_none())
    }

    fn accepts_start(&mut self, state: &mut dyn Run) -> bool {
        self.test(state, false)
    }
}
