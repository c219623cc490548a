//! Running a small generated program to its end, as `-e` would read it.

use std::collections::HashSet;

use crate::lang::{Language, Numerals};
use crate::machine::{Cause, InputLog, Next, Run};
use crate::machines::{Choice, Program, Route};
use crate::runtime::CodeAddr;
use crate::text::{Source, counted};

/// A generated program that takes more than this is taken not to end.
const MAX_STEPS: u64 = 20_000;

/// A loop that squares a number fills any memory in a few turns.
const MAX_DIGITS: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Halted(String),
    /// Why, and the name of the instruction or the form at which.
    Stuck(String, String),
    Limit,
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub ending: Ending,
    pub steps: u64,
    pub betas: u64,
    /// The slots of the rules that fired.
    pub fired: HashSet<u32>,
    /// The names of the instructions or forms that some step was about.
    pub handled: HashSet<String>,
}

pub fn program(text: &str) -> Program {
    Program::new(Source::new("-e", text), Language::Lc, Numerals::Integers, Route::GrammarOrLambda)
}

pub fn start(text: &str, choice: &Choice) -> Option<Box<dyn Run>> {
    program(text).load(choice).ok().map(|(run, _)| run)
}

/// `None` if the machine refuses the program.
pub fn run(text: &str, choice: &Choice, max_steps: u64) -> Option<Trial> {
    let (mut run, mut fired, mut sites) = (start(text, choice)?, HashSet::new(), HashSet::new());
    while run.is_running()
        && run.step() < max_steps.min(MAX_STEPS)
        && run.integer_bytes() < MAX_DIGITS
    {
        run.step_until(16.min(max_steps - run.step()), &InputLog::default(), &mut |step| {
            fired.insert(step.fired.rule.slot);
            sites.insert(step.fired.site);
            false
        });
    }
    let listing = run.listing();
    let name = |site: CodeAddr| {
        let exists = site.index() < listing.map().size();
        if exists { listing.name(site).into_owned() } else { String::new() }
    };
    let ending = match run.next() {
        Next::Halted => Ending::Halted(run.answer(4096).unwrap_or_default().text),
        Next::Stuck(fault) if fault.cause == Cause::NoRule => {
            Ending::Stuck(fault.message.clone(), name(fault.site))
        }
        _ => Ending::Limit,
    };
    let handled = sites.into_iter().map(name).collect();
    Some(Trial { ending, steps: run.step(), betas: run.counters().betas, fired, handled })
}

impl Trial {
    pub fn halted(&self) -> bool {
        matches!(self.ending, Ending::Halted(_))
    }
}

impl std::fmt::Display for Trial {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let steps = counted(self.steps, "step");
        match &self.ending {
            Ending::Halted(result) => write!(f, "gives {result}, after {steps} ({} β)", self.betas),
            Ending::Stuck(why, _) => write!(f, "is stuck after {steps}: {why}"),
            Ending::Limit => write!(f, "is still running after {steps}"),
        }
    }
}
