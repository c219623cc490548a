//! A run with a cursor on it.

use super::error::Error;
use super::machine::{Limits, Machine};
use crate::debugger;
use crate::debugger::inspect::report::{Panes, StateLine};
use crate::export::json;
use crate::machine::MAX_RESULT_BYTES;
use crate::machines::{Program, Registry};
use crate::text::{self, Source};
use crate::timeline;

/// Whether a run can go on from the current step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A rule applies.
    Running,
    /// The machine has its result.
    Halted,
    /// No rule applies, and there is no result.
    Stuck,
    /// The run has reached its [`Limits`], or a value that is too large.
    Limit,
}

/// One state of a run. Each of its five registers is a list of at most 100 rows, from the top.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The number of transitions before it.
    pub step: u64,
    /// Whether the run can go on.
    pub status: Status,
    /// The name of the rule about to fire.
    pub rule: Option<String>,
    /// The number of β steps before it.
    pub betas: u64,
    /// All of it on one line, unless that is too long.
    pub text: Option<String>,
    /// The term that it stands for, on a machine whose states stand for terms.
    pub term: Option<String>,
    /// The code or the term at hand.
    pub control: Vec<String>,
    /// The values or the frames that wait.
    pub stack: Vec<String>,
    /// The bindings of the variables.
    pub environment: Vec<String>,
    /// The calls that wait.
    pub dump: Vec<String>,
    /// The cells that the other registers reach.
    pub heap: Vec<String>,
    /// What the program has printed so far.
    pub output: String,
}

/// A program on a machine, with a cursor on one step of its run.
pub struct Debugger(debugger::Debugger);

impl Debugger {
    /// Loads `source` at step 0. `language` is a file extension such as `lc`, and `machine` is a
    /// name such as `cek` or `subst:value`, or the path of a rule file. Such a machine reads any
    /// language but `lc` by its own grammar.
    ///
    /// # Errors
    ///
    /// If either name is unknown, the source has an error, or the machine refuses the program.
    pub fn load(source: &str, language: &str, machine: &str) -> Result<Debugger, Error> {
        let load = || {
            let mut registry = Registry::default();
            let choice = registry.choose(machine, &[])?;
            let program = Program::in_language(Source::new("source", source), language, &choice)?;
            debugger::Debugger::with_registry(program, &[choice], registry, Default::default())
        };
        load().map(Debugger).map_err(Error)
    }

    /// As [`Debugger::load`], on a machine that is at hand and within `limits`.
    ///
    /// # Errors
    ///
    /// If the language is unknown, the source has an error, or the machine refuses the program.
    pub fn new(
        source: &str,
        language: &str,
        machine: &Machine,
        limits: Limits,
    ) -> Result<Debugger, Error> {
        let (mut registry, choice) = (Registry::default(), machine.0.clone());
        registry.adopt(&choice);
        let program = Program::in_language(Source::new("source", source), language, &choice);
        let load =
            |program| debugger::Debugger::with_registry(program, &[choice], registry, limits.0);
        program.and_then(load).map(Debugger).map_err(Error)
    }

    /// Carries out one line of the debugger's command language, and gives what it says.
    ///
    /// # Errors
    ///
    /// If the command is not valid here, or needs a front end, as `edit` and `export` do.
    pub fn command(&mut self, line: &str) -> Result<String, Error> {
        let reply = self.0.execute(line, &mut |_| true).map_err(Error)?;
        match reply.request {
            Some(_) => {
                Err(Error(text::Error::refused(format!("`{line}` needs the vmdbg program"))))
            }
            None => Ok(reply.lines.join("\n")),
        }
    }

    /// Goes to a step, or to the last one if the run ends before it.
    pub fn goto(&mut self, step: u64) {
        self.command(&format!("goto {step}")).expect("every number is a place to go");
    }

    /// Takes `steps` transitions, or as many as there are.
    pub fn forward(&mut self, steps: u64) {
        self.goto(self.step().saturating_add(steps));
    }

    /// Takes back `steps` transitions, or all of them.
    pub fn back(&mut self, steps: u64) {
        self.goto(self.step().saturating_sub(steps));
    }

    /// The number of transitions before the cursor.
    pub fn step(&self) -> u64 {
        self.0.side().step()
    }

    /// Whether the run can go on.
    pub fn status(&self) -> Status {
        match self.0.side().timeline.status() {
            timeline::Status::Running => Status::Running,
            timeline::Status::Halted => Status::Halted,
            timeline::Status::Stuck => Status::Stuck,
            timeline::Status::Limit(_) => Status::Limit,
        }
    }

    /// The name of the rule about to fire.
    pub fn rule(&self) -> Option<&str> {
        self.0.side().rule().map(|rule| &*rule.name)
    }

    /// The state read back as a term, on a machine whose states stand for terms.
    pub fn term(&self) -> Option<String> {
        self.0.side().exact_term()
    }

    /// The value of a halted state, in source syntax.
    pub fn result(&self) -> Option<String> {
        self.0.side().now().answer(MAX_RESULT_BYTES).map(|answer| answer.text)
    }

    /// The state at the cursor.
    ///
    /// ```
    /// let mut debugger = vmdbg::Debugger::load(r"(\x. x) 7", "lc", "cek-terms")?;
    /// debugger.goto(5);
    /// let state = debugger.state();
    /// assert_eq!(state.text.as_deref(), Some("⟨x, {x ↦ 7}, mt⟩"));
    /// assert_eq!((state.betas, state.environment), (1, vec!["x ↦ 7".to_owned()]));
    /// # Ok::<(), vmdbg::Error>(())
    /// ```
    pub fn state(&mut self) -> State {
        let (status, line) = (self.status(), self.0.side_mut().state_line());
        let StateLine { step, rule, betas, term, output, panes, state: text, .. } = line;
        let Panes { control, stack, environment, dump, heap } = panes;
        State {
            step,
            status,
            rule,
            betas,
            text,
            term,
            control,
            stack,
            environment,
            dump,
            heap,
            output,
        }
    }

    /// The whole state, as the line of JSON that `vmdbg trace --format json` prints for it.
    pub fn state_json(&mut self) -> String {
        json(&self.0.side_mut().state_line())
    }
}
