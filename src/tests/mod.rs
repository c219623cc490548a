//! Tests that cross the layers, and what they share.

mod agreement;
mod checking;
mod commands;
mod corpus;
mod coverage;
mod derivations;
mod evaluators;
mod fuzz;
mod generate;
mod hard_cases;
mod layers;
mod library;
mod matching;
mod misreadings;
mod notation;
mod objects;
mod oracle;
mod osmall;
mod paper_rules;
mod papers;
mod programs;
mod rule_files;
mod searches;
mod sequences;
mod sessions;
mod testing;
mod timeline;
mod views;

pub use generate::{Dice, for_each_case};

use crate::debugger::Debugger;
use crate::debugger::inspect::report::RunLine;
use crate::export::json;
use crate::lang::lambda::{self, Dialect, nameless};
use crate::lang::{Language, Numerals};
use crate::machine::Pane;
use crate::machines::{Choice, Program, Route, built_in, choose};
use crate::text::doc::{Doc, Wording};
use crate::text::{Source, clip};
use crate::timeline::Limits;

/// The machines that run `.lc` and nothing else. Their every state is a λ-term.
pub fn lambda_machines() -> impl Iterator<Item = &'static str> + Clone {
    built_in().filter(|spec| spec.languages == [Language::Lc]).map(|spec| &*spec.name)
}

pub fn steps(steps: u64) -> Limits {
    Limits { steps, ..Limits::default() }
}

/// `machines` is one name, or two with a space between.
pub fn try_open(
    text: &str,
    language: Language,
    machines: &str,
    limits: Limits,
) -> Result<Debugger, String> {
    let program = Program::parse(Source::new("test", text), language, Numerals::Integers)?;
    let machines: Vec<Choice> =
        machines.split(' ').map(|name| choose(name, &[]).unwrap()).collect();
    Ok(Debugger::new(program, &machines, limits)?)
}

pub fn try_open_by(
    text: &str,
    route: Route,
    machine: &Choice,
    limits: Limits,
) -> Result<Debugger, String> {
    let program = Program::new(Source::new("test", text), Language::Lc, Numerals::Integers, route);
    let machines = [machine.clone()];
    Ok(Debugger::new(program.checked(&machines)?, &machines, limits)?)
}

#[track_caller]
pub fn open_by(text: &str, route: Route, machine: &Choice) -> Debugger {
    try_open_by(text, route, machine, steps(20_000_000)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// Reads the table `tests/cases/NAME.txt`, which must have at least one case.
///
/// A line is one case, with `¦` between its `N` fields. Spaces around a field are dropped, and `↵`
/// stands for a line break. Blank lines and lines that start with `#` are skipped.
pub fn cases<const N: usize>(name: &str) -> Vec<[&'static str; N]> {
    let path = format!("tests/cases/{name}.txt");
    let mut cases = Vec::new();
    for line in read(&path).lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let fields: Vec<&str> = line.replace('↵', "\n").leak().split('¦').map(str::trim).collect();
        cases.push(fields.try_into().unwrap_or_else(|_| panic!("{path}: not {N} fields: {line}")));
    }
    assert!(!cases.is_empty(), "{path} has no cases");
    cases
}

#[track_caller]
pub fn open_as(text: &str, language: Language, machines: &str) -> Debugger {
    try_open(text, language, machines, steps(20_000_000)).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn open(text: &str, machines: &str) -> Debugger {
    open_as(text, Language::Lc, machines)
}

#[track_caller]
pub fn refusal(text: &str, language: Language) -> String {
    try_open(text, language, language.default_machine(), steps(0))
        .err()
        .unwrap_or_else(|| panic!("accepted: {text}"))
}

/// Checks a table of programs, each with a part of the error that refuses it.
#[track_caller]
pub fn assert_refusals(table: &str, language: Language) {
    for [text, wanted] in cases(table) {
        assert_has(&refusal(text, language), wanted);
    }
}

/// The term up to renaming.
#[track_caller]
pub fn shape(text: &str) -> String {
    let source = Source::new("test", text);
    let module = lambda::parse(&source, Dialect::Lambda, Numerals::Integers)
        .unwrap_or_else(|error| panic!("{}", error.render(&source)));
    nameless(&module.terms, module.roots[module.roots.len() - 1])
}

#[track_caller]
pub fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no `{wanted}` in:\n{}", clip(text, 3000));
}

impl Debugger {
    /// Gives commands with `;;` between them, and returns what the last one says.
    #[track_caller]
    pub fn give(&mut self, lines: &str) -> String {
        let mut said = String::new();
        for line in lines.split(";;") {
            said = self
                .execute(line, &mut |_| true)
                .unwrap_or_else(|error| panic!("{line}: {error}"))
                .lines
                .join("\n");
        }
        said
    }

    #[track_caller]
    pub fn refuses(&mut self, line: &str) -> String {
        self.execute(line, &mut |_| true).expect_err(line).to_string()
    }

    /// The step after some commands.
    #[track_caller]
    pub fn after(&mut self, lines: &str) -> u64 {
        self.give(lines);
        self.side().step()
    }

    pub fn outcome(&mut self) -> RunLine {
        self.give("goto end");
        self.side().run_line(&self.program.source)
    }

    #[track_caller]
    pub fn value(&mut self) -> String {
        let outcome = self.outcome();
        outcome.result.unwrap_or_else(|| panic!("{}: {:?}", outcome.machine, outcome.error))
    }

    pub fn state(&mut self) -> String {
        json(&self.side_mut().state_line())
    }

    pub fn pane(&mut self, pane: Pane) -> Vec<String> {
        self.side_mut().rows(Wording::Panes, pane, 100).0.iter().map(Doc::released).collect()
    }

    /// The rules from here to the end.
    pub fn rules(&mut self) -> Vec<String> {
        let mut names = Vec::new();
        while let Some(rule) = self.side().rule() {
            names.push(rule.name.to_string());
            self.give("step");
        }
        names
    }
}
