//! Checking a trace that was made by hand. docs/checking.md describes the files.

mod calculus;
mod elsa;
mod elsa_syntax;
mod machine;
mod marking;
mod report;
mod sheet;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::lang::Language;
use crate::machines::{self, Choice, is_rule_file};
use crate::rules::engine::Model;
use crate::text::{Diagnostic, Source, Span};
use calculus::Calculus;
use machine::RuleMachine;
use marking::{Marker, Semantics};
pub use report::{Kind, Mistake, Opening, Report, Status};
use sheet::{Headings, Reading};

/// The steps that a search for `→*` takes, unless it is told otherwise.
pub const SEARCH_STEPS: u64 = 1_000_000;

const MAX_LINES: usize = 100_000;

type Machine = (Choice, Option<Arc<Model>>);

pub struct Checker {
    /// The machine for every trace, whatever it names.
    pub machine: Option<String>,
    pub most_steps: u64,
    /// A trace must go on until the machine stops.
    pub must_end: bool,
    known: HashMap<String, Result<Machine, String>>,
}

/// Why a compiled machine's states cannot be written down, and which machine's can.
pub fn refusal(choice: &Choice) -> Option<String> {
    let nearest = match &*choice.spec.name {
        _ if choice.definition().is_some() => return None,
        "subst" => return None,
        "krivine" | "strong-krivine" | "vec" => "krivine-terms",
        "cek" | "strong-cek" => "cek-terms",
        "lazy" | "strong-lazy" => "sestoft",
        "lobj" | "lobj-plus" => "iswim",
        _ => "modern-secd",
    };
    Some(format!(
        "{} runs compiled code, so its states cannot be written by hand; the nearest machine whose can is `{nearest}`",
        choice.name()
    ))
}

impl Checker {
    pub fn new(machine: Option<String>, most_steps: u64, must_end: bool) -> Checker {
        Checker { machine, most_steps, must_end, known: HashMap::new() }
    }

    pub fn check(&mut self, source: Source) -> Report {
        let has_blocks =
            || source.text.lines().any(|it| it.starts_with("eval ") || it.starts_with("conf "));
        let is_elsa =
            Language::by_extension(Path::new(&source.name)) == Some(Language::Lc) || has_blocks();
        if is_elsa && sheet::machine(&source).is_none() && (self.machine.is_none() || has_blocks())
        {
            return elsa::check(source);
        }
        self.trace(&source).unwrap_or_else(|error| {
            Report::new(source.clone(), vec![Mistake::syntax(&source, error)], Vec::new(), 0)
        })
    }

    fn trace(&mut self, source: &Source) -> Result<Report, Diagnostic> {
        let named = sheet::machine(source);
        let (place, folder) =
            (named.unwrap_or_default(), Path::new(&source.name).parent().unwrap_or(Path::new("")));
        let beside = |name: &str| {
            let file = folder.join(if is_rule_file(Path::new(name)) {
                name.to_owned()
            } else {
                format!("{name}.rules")
            });
            if is_rule_file(Path::new(name))
                || (machines::choose(name, &[]).is_err() && file.is_file())
            {
                file.display().to_string()
            } else {
                name.to_owned()
            }
        };
        let name = self
            .machine
            .clone()
            .or_else(|| named.map(|it| beside(source.text[it.range()].trim_matches('"'))));
        let name = name.ok_or_else(|| {
            Diagnostic::new(
                place,
                "the trace does not say which machine it is on",
                "start it with a line such as `machine cek-terms`, or give --machine",
            )
        })?;
        let found = self.known.entry(name.clone()).or_insert_with(|| {
            let choice = machines::choose(&name, &[])?;
            let model = choice.model().cloned();
            refusal(&choice).map_or(Ok((choice, model)), Err)
        });
        let (choice, model) = found.clone().map_err(|why| Diagnostic::new(place, why, ""))?;
        if source.line_count() > MAX_LINES {
            return Err(Diagnostic::new(
                Span::default(),
                "a trace may have at most 100,000 lines",
                "",
            ));
        }
        let has_in = |line: &str| {
            line.split(|c: char| !c.is_alphanumeric()).fold(0, |open, word| {
                open + i32::from(word.starts_with("let")) - i32::from(word == "in")
            }) <= 0
                && line.starts_with("let")
        };
        let mut headings = sheet::headings(source, &has_in);
        let mut report = match &model {
            Some(model) => {
                let mut machine = RuleMachine::new(source, &choice, model);
                if !machine.has_literal("where") || !model.definition().syntax.reserves("where") {
                    sheet::trailing_abbreviations(source, &mut headings);
                }
                let errors = machine.abbreviate(&headings.abbreviations);
                self.mark(&mut machine, source, &headings, errors)
            }
            None => {
                let (mut calculus, errors) =
                    Calculus::new(source, &choice, !name.contains(':'), &headings.abbreviations);
                self.mark(&mut calculus, source, &headings, errors)
            }
        }?;
        report.opening.iter_mut().for_each(|it| it.machine.clone_from(&name));
        Ok(report)
    }

    fn mark(
        &self,
        machine: &mut impl Semantics,
        source: &Source,
        headings: &Headings,
        errors: Vec<Diagnostic>,
    ) -> Result<Report, Diagnostic> {
        let entries = sheet::entries(source, &headings.others, machine);
        if entries.is_empty() {
            let end = source.text.trim_end().len();
            return Err(Diagnostic::new(
                Span::new(end, end),
                "the trace has no states",
                "write one on each line",
            ));
        }
        if !errors.is_empty() {
            return Ok(Report::new(
                source.clone(),
                errors.into_iter().map(|it| Mistake::syntax(source, it)).collect(),
                Vec::new(),
                0,
            ));
        }
        let marked = Marker::mark(
            machine,
            source,
            headings.program,
            &entries,
            self.most_steps,
            self.must_end,
        );
        let step = if marked.mistakes.is_empty() {
            0
        } else {
            marked.opening.as_ref().map_or(0, |it| it.1)
        };
        let opening = marked.opening.map(|(state, _)| Opening {
            machine: String::new(),
            text: machine.show(&state),
            step,
        });
        Ok(Report {
            opening,
            ..Report::new(source.clone(), marked.mistakes, marked.notes, entries.len())
        })
    }
}
