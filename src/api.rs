//! The library's public surface. Every release keeps it working, so it is small: whatever else the
//! debugger can do is reached through [`Debugger::command`].

use std::fmt;

use crate::debugger;
use crate::export::json;
use crate::machine::MAX_RESULT_BYTES;
use crate::machines::{Program, Registry};
use crate::text::{self, Source};
use crate::timeline::{self, Limits};

/// Why a program was not loaded, or a command not carried out. It displays as the message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl Error {
    fn new(error: text::Error) -> Error {
        Error(error.to_string())
    }
}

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
    /// The run has reached 10⁹ steps, 2 GiB of live state, or a value that is too large.
    Limit,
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
            debugger::Debugger::with_registry(program, &[choice], registry, Limits::default())
        };
        load().map(Debugger).map_err(Error::new)
    }

    /// Carries out one line of the debugger's command language, and gives what it says.
    ///
    /// # Errors
    ///
    /// If the command is not valid here, or needs a front end, as `edit` and `export` do.
    pub fn command(&mut self, line: &str) -> Result<String, Error> {
        let reply = self.0.execute(line, &mut |_| true).map_err(Error::new)?;
        match reply.request {
            Some(_) => Err(Error(format!("`{line}` needs the vmdbg program"))),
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

    /// The whole state, as the line of JSON that `vmdbg trace --format json` prints for it.
    pub fn state_json(&mut self) -> String {
        json(&self.0.side_mut().state_line())
    }
}
