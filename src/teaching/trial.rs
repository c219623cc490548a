//! Running a small generated program to its end, as `-e` would read it.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::observed::{self, Observed};
use crate::lang::{Language, Numerals};
use crate::machine::{Cause, InputLog, Next, Run};
use crate::machines::{Choice, Program, Route};
use crate::rules::engine::code::Code;
use crate::rules::explore::{self, Outcome, Scope};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::CodeAddr;
use crate::text::{Source, counted, grouped, listed};

/// The most steps that an exercise may take.
const MAX_STEPS: u64 = 20_000;

/// The calls of functions and premises in one step, unless a budget has more steps than this.
const STEP_CALLS: u64 = 20_000;

/// The work that a budget allows for each of its steps. A step on a large term takes much.
const WORK_A_STEP: u64 = 100;

/// A loop that squares a number fills any memory in a few turns.
const MAX_INTEGER_BYTES: usize = 2_000;

/// Looking for a state that comes back is slow, so it stops after this step.
const WATCHED_STEPS: u64 = 2_048;

/// The bytes that an exploration may hold, and the work of visiting one of its states.
const EXPLORED_BYTES: usize = 1 << 20;
const WORK_A_STATE: u64 = 20;

/// The outcomes that are named in a report.
const SHOWN_OUTCOMES: usize = 12;

/// What a run may take before it is given up.
#[derive(Clone, Copy)]
pub struct Budget {
    steps: u64,
    work: u64,
    finds_cycles: bool,
}

impl Budget {
    /// So many steps, or fewer if they are costly.
    pub fn of(steps: u64) -> Budget {
        Budget { steps, work: steps * WORK_A_STEP, finds_cycles: false }
    }

    /// So many steps, unless they are very costly.
    pub fn exactly(steps: u64) -> Budget {
        Budget { steps: steps.min(MAX_STEPS), ..Budget::of(5 * MAX_STEPS) }
    }

    pub fn finding_cycles(self) -> Budget {
        Budget { finds_cycles: true, ..self }
    }

    fn calls(self) -> u64 {
        STEP_CALLS.max(self.steps)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Halted,
    /// Why, and on a rule file's machine the form at which.
    Stuck(String, Option<FormId>),
    /// The grammar has the program, but `load` fails on it for this reason.
    NotLoaded(String),
    /// The last state is the same as the one at this step.
    Cycle(u64),
    OutOfSteps,
    /// The next step needs more than this many calls, or as much other work.
    EndlessStep(u64),
    /// Its integers grew too large.
    TooLarge,
}

pub struct Trial {
    pub ending: Ending,
    pub steps: u64,
    pub betas: u64,
    /// The cost of the run in simple steps.
    pub work: u64,
    /// How often the rule in each slot fired.
    pub fired: FxHashMap<u32, u32>,
    /// The most times that one rule fired at one place in the program.
    pub repeats: u32,
    /// The forms that some step was about.
    pub handled: FxHashSet<FormId>,
    pub last: Option<Box<dyn Run>>,
    /// If every way was tried. The trial itself then ends as the best of these does.
    pub outcomes: Option<Outcomes>,
}

pub struct Outcomes {
    pub ends: Vec<Trial>,
    pub is_complete: bool,
}

pub fn program(text: &str) -> Program {
    Program::new(Source::new("-e", text), Language::Lc, Numerals::Integers, Route::GrammarOrLambda)
}

pub fn loads(program: &Program, choice: &Choice) -> bool {
    Code::with_call_limit(STEP_CALLS, || program.load(choice).is_ok())
}

/// `None` if the machine cannot read the program.
pub fn run(text: &str, choice: &Choice, budget: Budget) -> Option<Trial> {
    start(text, choice, budget, Trial::of)
}

/// The same, but it tries every step of a nondeterministic machine and every answer to a goal.
pub fn explore(text: &str, choice: &Choice, budget: Budget) -> Option<Trial> {
    start(text, choice, budget, Trial::of_every_way)
}

fn start(
    text: &str,
    choice: &Choice,
    budget: Budget,
    finish: fn(Box<dyn Run>, Budget) -> Trial,
) -> Option<Trial> {
    let program = program(text);
    Code::with_call_limit(budget.calls(), || {
        let start = match choice.model() {
            None => Ok(program.load(choice).ok()?.0),
            Some(model) => {
                crate::rules::start(model, &program.read_by(choice, model.definition()).ok()?, None)
            }
        };
        Some(match start {
            Ok(run) => finish(run, budget),
            // Loading may have failed by using all its calls.
            Err(error) => {
                Trial { work: budget.calls() / 10, ..Trial::new(Ending::NotLoaded(error.message)) }
            }
        })
    })
}

/// The slots of the rules in a program's derivation, if it has one that is found in so many steps.
pub fn derivation_rules(text: &str, choice: &Choice, steps: u64) -> Option<FxHashSet<u32>> {
    let (run, _) = program(text).load(choice).ok()?;
    let derivation = run.as_derive()?.derivation(steps, MAX_STEPS as usize).ok()?;
    derivation.nodes.iter().map(|node| node.rule).collect()
}

/// Brent's search for a cycle: each state is compared with the one at the last power of two.
#[derive(Default)]
struct CycleSearch {
    kept: Option<(u64, usize, Observed)>,
}

impl CycleSearch {
    /// The earlier step whose state `run` is in again.
    fn visit(&mut self, run: &dyn Run) -> Option<u64> {
        if let Some((step, depth, state)) = &self.kept
            && *depth == run.depth()
            && observed::state(run).as_ref() == Some(state)
        {
            return Some(*step);
        }
        if run.step() == 0 || run.step().is_power_of_two() {
            self.kept = observed::state(run).map(|state| (run.step(), run.depth(), state));
        }
        None
    }
}

impl Trial {
    fn new(ending: Ending) -> Trial {
        let (fired, handled, last, outcomes) = Default::default();
        Trial { ending, steps: 0, betas: 0, work: 0, fired, repeats: 0, handled, last, outcomes }
    }

    fn of(mut run: Box<dyn Run>, budget: Budget) -> Trial {
        let (mut places, mut search) = (FxHashMap::<_, u32>::default(), CycleSearch::default());
        let ending = loop {
            let is_watched = budget.finds_cycles && run.step() < WATCHED_STEPS;
            match run.next() {
                Next::Halted => break Ending::Halted,
                Next::Stuck(fault) if fault.cause == Cause::NoRule => {
                    break Ending::Stuck(
                        fault.message.clone(),
                        observed::form_at(&*run, fault.site),
                    );
                }
                _ if run.integer_bytes() >= MAX_INTEGER_BYTES => break Ending::TooLarge,
                Next::Stuck(_) => break Ending::EndlessStep(budget.calls()),
                _ if is_watched && let Some(step) = search.visit(&*run) => {
                    break Ending::Cycle(step);
                }
                _ if run.step() >= budget.steps || run.work() > budget.work => {
                    break Ending::OutOfSteps;
                }
                Next::Fire(_) => {}
            }
            let stride = if is_watched { 1 } else { 16.min(budget.steps - run.step()) };
            run.step_until(stride, &InputLog::default(), &mut |step| {
                for slot in step.fired_slots() {
                    *places.entry((slot, step.fired.site)).or_default() += 1;
                }
                false
            });
        };
        let unfinished = if let Ending::EndlessStep(calls) = ending { calls } else { 0 };
        let (steps, betas, work) = (run.step(), run.counters().betas, run.work() + unfinished);
        let mut trial = Trial { steps, betas, work, ..Trial::new(ending) };
        trial.count(places, &*run);
        Trial { last: Some(run), ..trial }
    }

    /// Adds how often the rule in each slot fired at each place in the program of `run`.
    fn count(&mut self, places: FxHashMap<(u32, CodeAddr), u32>, run: &dyn Run) {
        for ((slot, site), count) in places {
            *self.fired.entry(slot).or_default() += count;
            if let Some(form) = observed::form_at(run, site) {
                self.handled.insert(form);
                self.repeats = self.repeats.max(count);
            }
        }
    }

    fn of_every_way(start: Box<dyn Run>, budget: Budget) -> Trial {
        let scope = Scope {
            states: budget.steps,
            memory: EXPLORED_BYTES,
            is_test: true,
            ..Scope::default()
        };
        let Some(found) = explore::explore(&*start, scope, &mut |_| {}) else {
            return Trial::of(start, budget);
        };
        let is_complete = found.is_complete();
        let end = |outcome: Outcome| {
            let end = Trial::of(outcome.run?, Budget::of(0));
            (end.halted() || end.is_stuck()).then_some(Trial { steps: outcome.steps, ..end })
        };
        let ends: Vec<Trial> = found.outcomes.into_iter().filter_map(end).collect();
        let best = ends.iter().find(|end| end.halted()).or(ends.first().filter(|_| is_complete));
        let mut trial = match best {
            Some(end) => {
                let last = end.last.as_ref().map(|run| run.fork());
                Trial { steps: end.steps, last, ..Trial::new(end.ending.clone()) }
            }
            // No way ends, so the first is as good as any.
            None if is_complete => Trial::of(start.fork(), budget),
            None => Trial { last: Some(start.fork()), ..Trial::new(Ending::TooLarge) },
        };
        trial.work += found.states * WORK_A_STATE;
        trial.count(found.fired, &*start);
        let is_endless = is_complete && ends.is_empty();
        Trial { outcomes: (!is_endless).then_some(Outcomes { ends, is_complete }), ..trial }
    }

    /// Each way in which it was seen to end.
    pub fn ends(&self) -> &[Trial] {
        self.outcomes.as_ref().map_or(std::slice::from_ref(self), |outcomes| &outcomes.ends)
    }

    /// Whether it may have outcomes that were not found.
    pub fn is_partial(&self) -> bool {
        self.outcomes.as_ref().is_some_and(|outcomes| !outcomes.is_complete)
    }

    pub fn halted(&self) -> bool {
        self.ending == Ending::Halted
    }

    /// Whether `load` failed, so that there was no run.
    pub fn is_refused(&self) -> bool {
        matches!(self.ending, Ending::NotLoaded(_))
    }

    pub fn is_stuck(&self) -> bool {
        matches!(self.ending, Ending::Stuck(..) | Ending::NotLoaded(_))
    }

    /// The result as the machine prints it.
    pub fn answer(&self) -> String {
        self.last.as_ref().and_then(|run| run.answer(4096)).unwrap_or_default().text
    }
}

impl std::fmt::Display for Trial {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (steps, last) = (counted(self.steps, "step"), self.steps);
        match &self.ending {
            _ if self.ends().len() > 1 => {
                let shown = |end: &Trial| if end.halted() { end.answer() } else { "stuck".into() };
                let ends: IndexSet<String> = self.ends().iter().map(shown).collect();
                let ends = listed(ends, SHOWN_OUTCOMES);
                write!(f, "has the outcomes {ends}; `vmdbg explore` shows a way to each")
            }
            Ending::Halted if self.outcomes.is_some() => {
                write!(f, "has the one outcome {}, after {steps}", self.answer())
            }
            Ending::Halted => {
                write!(f, "gives {}, after {steps} ({} β)", self.answer(), self.betas)
            }
            Ending::Stuck(why, _) => write!(f, "is stuck after {steps}: {why}"),
            Ending::NotLoaded(why) => write!(f, "does not start: {why}"),
            Ending::Cycle(first) => {
                write!(f, "loops: step {last} is in the same state as step {first}")
            }
            Ending::OutOfSteps | Ending::TooLarge => write!(f, "is still running after {steps}"),
            Ending::EndlessStep(calls) => {
                write!(
                    f,
                    "has not finished step {} after the work of {} calls",
                    last + 1,
                    grouped(*calls)
                )
            }
        }
    }
}
