//! One machine's run of the program, and the moves that concern only it.

use super::breakpoints::scope::Assignment;
use super::inspect::changes::{Changes, Snapshot};
use crate::machine::{Cause, Firing, InputLog, Next, Rule, RuleInstance, Run, StepSummary};
use crate::machines::{Choice, Program};
use crate::runtime::CodeAddr;
use crate::text::{Result, Source, Span, counted, size};
use crate::timeline::{Arrival, Limit, Limits, Progress, Status, StepSeeker, Timeline};

/// The call that questions are about.
pub struct Frame {
    /// The step at which it was chosen. Any move ends the choice.
    pub step: u64,
    pub number: usize,
    pub state: Option<Box<dyn Run>>,
}

pub struct Side {
    pub choice: Choice,
    pub timeline: Timeline,
    pub warnings: Vec<String>,
    /// The step at which a search stopped, and the breakpoint that stopped it.
    pub(super) hit: Option<(u64, usize)>,
    /// The variable whose assignment a watch stopped at.
    pub(super) assignment: Option<Assignment>,
    /// The last two states shown. They spare a screen a second seek for marking what changed.
    snapshots: Vec<Snapshot>,
    pub(super) frame: Option<Frame>,
    /// What the last search has to say of its conditions.
    pub(super) remarks: Vec<String>,
    /// The quiz hides the instructions that name rules.
    pub(super) is_concealing: bool,
}

impl Side {
    pub fn load(program: &Program, choice: &Choice, limits: Limits) -> Result<Side> {
        let (start, warnings) = program.load(choice)?;
        Ok(Side::new(&choice.for_run(&*start), Timeline::new(start, limits), warnings))
    }

    pub fn load_all(program: &Program, choices: &[Choice], limits: Limits) -> Result<Vec<Side>> {
        choices.iter().map(|choice| Side::load(program, choice, limits)).collect()
    }

    fn new(choice: &Choice, timeline: Timeline, warnings: Vec<String>) -> Side {
        Side {
            choice: choice.clone(),
            timeline,
            warnings,
            hit: None,
            assignment: None,
            snapshots: Vec::new(),
            frame: None,
            remarks: Vec::new(),
            is_concealing: false,
        }
    }

    /// The same run from step 0, for work that should leave this cursor where it is.
    pub fn replica(&self) -> Side {
        Side::new(&self.choice, self.timeline.replica(), Vec::new())
    }

    pub fn now(&self) -> &(dyn Run + 'static) {
        self.timeline.now()
    }

    pub fn step(&self) -> u64 {
        self.timeline.step()
    }

    pub fn betas(&self) -> u64 {
        self.now().counters().betas
    }

    pub fn firing(&self) -> Option<Firing> {
        self.now().next().firing()
    }

    /// The rule about to fire.
    pub fn rule(&self) -> Option<&Rule> {
        self.firing().map(|firing| self.choice.spec.rule(firing.rule))
    }

    /// The rules that the next step uses in its premises, from the outermost to the last axiom.
    pub fn premise_rules(&self) -> impl Iterator<Item = &Rule> {
        self.now().premise_rules().into_iter().map(|id| self.choice.spec.rule(id))
    }

    /// Whether the run is the search for a derivation.
    pub fn is_search(&self) -> bool {
        self.now().as_derive().is_some_and(|run| run.is_search())
    }

    pub fn site(&self) -> CodeAddr {
        self.now().next().site()
    }

    /// The code that is running, and then each call that waits for a value.
    pub fn call_sites(&self) -> impl Iterator<Item = CodeAddr> {
        [self.site()].into_iter().chain(self.now().callers())
    }

    /// The name of the function that `site` is in.
    pub fn function_at(&self, site: CodeAddr) -> &str {
        self.now().listing().map().owner(site).map_or("(top level)", |function| &function.name)
    }

    /// The source under execution.
    pub fn span(&self) -> Option<Span> {
        self.now().listing().map().span(self.site())
    }

    pub fn awaits_input(&self) -> bool {
        matches!(self.now().next(), Next::Stuck(fault) if fault.cause == Cause::Input)
    }

    /// The number of the breakpoint that stopped the run here.
    pub fn hit(&self) -> Option<usize> {
        self.hit.filter(|&(step, _)| step == self.step()).map(|(_, number)| number)
    }

    /// The rule about to fire, with the values of its metavariables. A list in one is cut at about
    /// `room` bytes.
    pub fn rule_instance(&self, room: usize) -> Option<RuleInstance> {
        let rule = self.rule()?;
        let unmatched = || RuleInstance { case: rule.notation.to_string(), bindings: Vec::new() };
        Some(self.now().instantiate(rule, room).unwrap_or_else(unmatched))
    }

    /// The rule about to fire, in words.
    pub fn sentence(&self) -> Option<String> {
        Some(self.now().sentence(self.rule()?, self.site()))
    }

    /// Why the run cannot go on from here, unless it has halted or it can.
    pub fn trouble(&self, source: &Source) -> Option<String> {
        let Limits { memory, steps, .. } = self.timeline.limits();
        let raise = "raise the limit with";
        Some(match (self.now().next(), self.timeline.status()) {
            (Next::Stuck(fault), _) => {
                let place = self.span().map(|span| format!(" (at {})", source.locate(span.start)));
                format!("{}{}", fault.message, place.unwrap_or_default())
            }
            (_, Status::Limit(Limit::Memory)) => {
                format!("the live state is larger than {}; {raise} --max-memory", size(memory))
            }
            (_, Status::Limit(_)) => {
                format!("still running after {}; {raise} --max-steps", counted(steps, "step"))
            }
            _ => return None,
        })
    }

    pub fn goto(&mut self, target: u64, progress: &mut Progress) -> Arrival {
        self.frame = None;
        if !self.snapshots.is_empty() && (1..self.step()).contains(&target) {
            if self.timeline.seek(target - 1, progress) == Arrival::Interrupted {
                return Arrival::Interrupted;
            }
            self.snapshots = vec![Snapshot::of(self.timeline.now_mut())];
        }
        self.timeline.seek(target, progress)
    }

    /// Goes to just after β step number `betas`, but no further than step `last`.
    pub fn goto_beta(&mut self, betas: u64, last: u64, progress: &mut Progress) -> Arrival {
        self.timeline.seek_count(|at| at.betas, betas, last, progress)
    }

    /// What the last step changed.
    pub fn changes(&mut self) -> Changes {
        let step = self.step();
        let is_near = |snapshot: &Snapshot| snapshot.step() + 1 == step || snapshot.step() == step;
        self.snapshots.retain(is_near);
        // This step's is kept for the next frame, which is most often of the next step.
        for wanted in step.saturating_sub(1)..=step {
            if self.snapshots.iter().all(|snapshot| snapshot.step() != wanted) {
                self.timeline.seek(wanted, &mut |_| true);
                self.snapshots.push(Snapshot::of(self.timeline.now_mut()));
                self.timeline.seek(step, &mut |_| true);
            }
        }
        let before = self.snapshots.iter().find(|snapshot| snapshot.step() + 1 == step);
        Changes::since(before.cloned(), self.now())
    }

    pub(super) fn revise(&mut self, change: impl FnOnce(&mut InputLog)) {
        self.timeline.revise(change);
        self.snapshots.clear();
    }

    /// The current call is over once the machine's level is below this.
    fn call_level(&self) -> usize {
        self.now().call_level().min(self.now().level())
    }

    /// Tells the steps that enter a function from those that only enter the body of a `let`.
    fn call_test(&self) -> impl Fn(Firing) -> bool + use<> {
        let lets = self.now().listing().map().lets.clone();
        move |firing| firing.rule.is_call() && lets.binary_search(&firing.site).is_err()
    }

    pub fn finish(&mut self, progress: &mut Progress) -> Arrival {
        let level = self.call_level();
        let mut seeker = StepSeeker(|step: &StepSummary| step.level < level);
        self.timeline.search(&mut seeker, u64::MAX, progress)
    }

    /// Goes back to just before the current call was made.
    pub fn start(&mut self, progress: &mut Progress) -> Arrival {
        let (level, is_call, mut entered) = (self.call_level(), self.call_test(), false);
        let mut seeker = StepSeeker(|step: &StepSummary| {
            let entering = is_call(step.fired) && step.level <= level;
            let hit = entering || step.level < level;
            if hit {
                entered = entering;
            }
            hit
        });
        match self.timeline.search_back(&mut seeker, self.step(), progress) {
            Arrival::Reached if entered => self.goto(self.step() - 1, progress),
            arrival => arrival,
        }
    }

    pub fn next(&mut self, progress: &mut Progress) -> Arrival {
        let calling = self.firing().is_some_and(self.call_test());
        let level = self.call_level();
        match self.goto(self.step() + 1, progress) {
            // A function that gives its value at once is over already.
            Arrival::Reached if calling && self.now().level() >= level => self.finish(progress),
            arrival => arrival,
        }
    }

    pub fn previous(&mut self, progress: &mut Progress) -> Arrival {
        let Some(before) = self.step().checked_sub(1) else { return Arrival::Edge };
        let (level, arrival) = (self.now().level(), self.goto(before, progress));
        if arrival != Arrival::Reached || level >= self.call_level() {
            return arrival;
        }
        match self.start(progress) {
            // What ended was the program, and not a call.
            Arrival::Edge => self.goto(before, progress),
            arrival => arrival,
        }
    }
}
