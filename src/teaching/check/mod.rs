//! Checking a trace or a derivation that was made by hand. docs/checking.md describes the files.

mod branching;
mod calculus;
mod derivation;
mod elsa;
mod elsa_syntax;
mod graph;
mod machine;
mod marking;
mod outline;
mod report;
mod screen;
mod slips;
mod trace_file;

use std::collections::HashMap;
use std::path::Path;

use crate::host::files::is_file;
use crate::lang::Language;
use crate::machines::{self, Choice, is_rule_file};
use crate::text::{Diagnostic, Parsed, Source, Span};
use branching::Branching;
use calculus::Calculus;
use machine::RuleMachine;
use marking::{Marker, Semantics};
use outline::Outline;
use trace_file::{Headings, StateSyntax};

pub use report::{Kind, Report, Status};

/// The steps that a search for `→*` takes, unless it is told otherwise.
pub const SEARCH_STEPS: u64 = 1_000_000;

const MAX_LINES: usize = 100_000;

pub struct Checker {
    /// The machine for every trace, whatever it names.
    pub machine: Option<String>,
    pub max_steps: u64,
    /// A trace must go on until the machine stops.
    pub must_end: bool,
    /// The machines that have been loaded, by name.
    loaded: HashMap<String, Parsed<Choice>>,
}

/// The machine that a trace in `folder` means by `name`: a rule file is looked for beside it.
fn resolve(name: &str, folder: &Path) -> String {
    if is_rule_file(Path::new(name)) {
        return folder.join(name).display().to_string();
    }
    let file = folder.join(format!("{name}.rules"));
    let is_beside = machines::choose(name, &[]).is_err() && is_file(&file);
    if is_beside { file.display().to_string() } else { name.to_owned() }
}

impl Checker {
    pub fn new(machine: Option<String>, max_steps: u64, must_end: bool) -> Checker {
        Checker { machine, max_steps, must_end, loaded: HashMap::new() }
    }

    pub fn check(&mut self, source: Source) -> Report {
        let has_blocks =
            source.text.lines().any(|line| line.starts_with("eval ") || line.starts_with("conf "));
        let is_lambda = Language::by_extension(Path::new(&source.name)) == Some(Language::Lc);
        let named = trace_file::machine(&source);
        let is_elsa = named.is_none() && (has_blocks || (is_lambda && self.machine.is_none()));
        let report = if is_elsa { elsa::check(&source) } else { self.trace(&source, named) };
        report.unwrap_or_else(|error| Report::unreadable(&source, vec![error]))
    }

    /// `named` is the name on the trace's `machine` line.
    fn trace(&mut self, source: &Source, named: Option<Span>) -> Parsed<Report> {
        let span = named.unwrap_or_default();
        let folder = Path::new(&source.name).parent().unwrap_or(Path::new(""));
        let name = match (&self.machine, named) {
            (Some(name), _) => name.clone(),
            (None, Some(_)) => resolve(source.text[span.range()].trim_matches('"'), folder),
            (None, None) => {
                let message = "the trace does not say which machine it is on";
                let hint = "start it with a line such as `machine cek-terms`, or give --machine";
                return Err(Diagnostic::new(span, message, hint));
            }
        };
        let loaded = self.loaded.entry(name.clone()).or_insert_with(|| {
            let error = |why| Diagnostic::new(span, why, "");
            let choice = machines::choose(&name, &[]).map_err(error)?;
            choice.check_traceable().map_err(error)?;
            Ok(choice.for_written_states().clone())
        });
        let choice = loaded.clone().map_err(|error| Diagnostic { span, ..error })?;
        if source.line_count() > MAX_LINES {
            let message = "a trace may have at most 100,000 lines";
            return Err(Diagnostic::new(Span::default(), message, ""));
        }
        let mut headings = trace_file::headings(source);
        let Some(model) = choice.model() else {
            let mut calculus = Calculus::new(source, &choice, !name.contains(':'));
            let errors = calculus.abbreviate(&headings.abbreviations);
            return self.mark(&mut calculus, name, source, &headings, errors);
        };
        let mut machine = RuleMachine::new(source, &choice, model);
        machine.expect_states_of(headings.program);
        if !machine.has_literal("where") || !model.definition().syntax.reserves("where") {
            trace_file::trailing_abbreviations(source, &mut headings);
        }
        let errors = machine.abbreviate(&headings.abbreviations);
        if !errors.is_empty() || headings.others.is_empty() {
            return self.mark(&mut machine, name, source, &headings, errors);
        }
        self.trace_or_derivation(&mut machine, name, &headings)
    }

    /// Lines such as `A → B` may be either. What is right as a trace is one.
    fn trace_or_derivation(
        &self,
        machine: &mut RuleMachine,
        name: String,
        headings: &Headings,
    ) -> Parsed<Report> {
        let (source, has_states) = (machine.source, machine.definition.has_states());
        let trace = has_states.then(|| match machine.model.is_nondeterministic {
            true => {
                self.mark(&mut Branching::new(machine), name.clone(), source, headings, Vec::new())
            }
            false => self.mark(machine, name.clone(), source, headings, Vec::new()),
        });
        let trace = match trace {
            Some(Ok(trace))
                if trace.status == Status::Right
                    || !Outline::is_plausible(source, &headings.others, machine) =>
            {
                return Ok(trace);
            }
            trace => trace.transpose()?,
        };
        let outline = Outline::read(source, &headings.others, machine);
        let mut derivation =
            || derivation::mark(machine, name.clone(), headings.program, &outline, self.must_end);
        Ok(match trace {
            Some(trace)
                if trace.status == Status::Wrong && outline.lines[0].readings.is_empty() =>
            {
                trace
            }
            Some(trace) if !outline.has_structure() => {
                // In a row of steps, each state but the ends is written twice.
                let repeats = trace.mistakes.iter().any(|mistake| mistake.kind == Kind::Repeated);
                let steps = derivation();
                let is_steps = (repeats && outline.lines.len() > 1) || steps.status < trace.status;
                if is_steps && steps.status != Status::Unreadable { steps } else { trace }
            }
            _ => derivation(),
        })
    }

    /// Marks a trace. `errors` are those in its abbreviations.
    fn mark(
        &self,
        machine: &mut impl Semantics,
        name: String,
        source: &Source,
        headings: &Headings,
        errors: Vec<Diagnostic>,
    ) -> Parsed<Report> {
        let entries = trace_file::entries(source, &headings.others, machine);
        if entries.is_empty() {
            let end = source.text.trim_end().len();
            let hint = "write one on each line";
            return Err(Diagnostic::new(Span::new(end, end), "the trace has no states", hint));
        }
        if !errors.is_empty() {
            return Ok(Report::unreadable(source, errors));
        }
        let marker = Marker::new(machine, source, self.max_steps);
        Ok(marker.mark(name, headings.program, &entries, self.must_end))
    }
}
