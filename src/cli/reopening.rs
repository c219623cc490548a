//! The shell command that opens the debugger on the way to an outcome.

use std::path::Path;

use super::common::Common;
use super::loading::is_standard_input;
use crate::machine::{InputLog, Next, Run};
use crate::machines::{Choice, Program};
use crate::rules::explore::{Ending, Move, Outcome, TEXT_BYTES};
use crate::text::{Notation, Source};

const NEEDS_KEYWORD: &str = "To follow this way, add the line `nondeterministic` to the rule file.";

pub enum Opening {
    Command(String),
    /// Why no command would end in the outcome.
    Impossible(&'static str),
}

/// A program as the user gave it, and the machine as its file has it.
pub struct Reopener<'a> {
    pub common: &'a Common,
    pub file: Option<&'a Path>,
    pub program: &'a Program,
    pub machine: &'a Choice,
}

/// `word` as one word of a POSIX shell.
pub fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./:".contains(c);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', "'\\''")),
    }
}

fn option(name: &str, value: &str) -> String {
    format!("{name} {}", quoted(value))
}

/// A path that no one takes for an option.
fn path_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_dashed = text.starts_with('-') && !is_standard_input(path);
    quoted(&format!("{}{text}", if is_dashed { "./" } else { "" }))
}

/// The debugger's commands that follow `way` to its end.
fn moves(way: &[Move]) -> Vec<String> {
    let (mut commands, mut here) = (Vec::new(), 0);
    for (step, own) in way.iter().enumerate().filter(|(_, own)| own.choice > 0) {
        commands.extend((step > here).then(|| format!("goto {step}")));
        commands.push(format!("choose {}", own.choice + 1));
        here = step + 1;
    }
    commands.extend((way.len() > here).then(|| format!("goto {}", way.len())));
    commands
}

impl Reopener<'_> {
    /// The arguments that name the program and say how to read it.
    fn program_words(&self) -> Vec<String> {
        let Common { expression, state, lang, term, numerals, notation, input, .. } = self.common;
        let mut words = Vec::new();
        match self.file {
            // Standard input has been used up.
            Some(path) if is_standard_input(path) => {
                words.push(option("-e", self.program.source.text.trim_end()));
            }
            file => {
                words.extend(file.map(path_word));
                words.extend(expression.iter().map(|term| option("-e", term)));
            }
        }
        let notation = match notation {
            Notation::Names => None,
            Notation::Letters => Some("letters".to_owned()),
            Notation::DeBruijn => Some("de-bruijn".to_owned()),
        };
        let term = term.map(|term| term.to_string());
        let options = [
            ("--state", state),
            ("--lang", lang),
            ("--term", &term),
            ("--numerals", numerals),
            ("--notation", &notation),
        ];
        words.extend(options.iter().filter_map(|(name, own)| Some(option(name, own.as_ref()?))));
        words.extend(input.iter().map(|path| format!("--input {}", path_word(path))));
        words
    }

    fn command(&self, mut words: Vec<String>, commands: &[String]) -> Opening {
        let name = self.common.machine.clone().unwrap_or_else(|| self.machine.key());
        words.push(option("-m", &name));
        words.extend(commands.iter().map(|command| option("-x", command)));
        Opening::Command(format!("vmdbg {}", words.join(" ")))
    }

    /// The run of `program` after so many steps, or at its end.
    fn run(&self, program: &Program, steps: u64) -> Option<Box<dyn Run>> {
        let (mut run, _) = program.load(self.machine).ok()?;
        while run.is_running() && run.step() < steps {
            run.advance_without_stops(steps - run.step(), &InputLog::default());
        }
        Some(run)
    }

    /// Whether the program's own run has this outcome. Without `nondeterministic` a premise tries
    /// only one step, so even a way that has no choices may not be that run.
    fn is_own_run(&self, outcome: &Outcome) -> bool {
        self.run(self.program, outcome.steps).is_some_and(|run| {
            // A search that fails is left at the last goal that it tried, and not at its own.
            if let (Ending::Stuck(why), Next::Stuck(fault)) = (&outcome.ending, run.next())
                && run.as_derive().is_some_and(|run| run.is_search())
            {
                return fault.message == *why;
            }
            let line = run.line(TEXT_BYTES, false);
            !run.is_running() && line.is_some_and(|line| line.text == outcome.state)
        })
    }

    /// On a machine that takes steps.
    pub fn way(&self, outcome: &Outcome, way: &[Move]) -> Opening {
        let is_followed = self.machine.is_nondeterministic()
            || (way.iter().all(|own| own.choice == 0) && self.is_own_run(outcome));
        match is_followed {
            true => self.command(self.program_words(), &moves(way)),
            false => Opening::Impossible(NEEDS_KEYWORD),
        }
    }

    /// On a machine whose run is a search.
    pub fn answer(&self, outcome: &Outcome, is_first: bool) -> Opening {
        let to_end = ["goto end".to_owned()];
        let has_more_steps = !self.machine.is_nondeterministic()
            && self.machine.definition().is_some_and(|own| own.transitions().next().is_some());
        if let Ending::Halted(_) = outcome.ending {
            let asked = Program::of_state(Source::new("--state", &outcome.state), self.machine);
            let is_sure = !has_more_steps && !outcome.has_labels;
            let found = self.run(&asked, if is_sure { 0 } else { outcome.steps });
            if found.is_some_and(|run| is_sure || run.answer(0).is_some()) {
                return self.command(vec![option("--state", &outcome.state)], &to_end);
            }
        }
        if is_first && (!has_more_steps || self.is_own_run(outcome)) {
            return self.command(self.program_words(), &to_end);
        }
        Opening::Impossible(match has_more_steps && !outcome.has_labels {
            true => NEEDS_KEYWORD,
            false => "A run stops at the first answer, and --state cannot ask for this outcome.",
        })
    }
}
