//! `vmdbg check`, and opening a trace in the debugger.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::common::Common;
use super::console::{Console, Exit};
use super::loading::{read, source_name};
use crate::debugger::Debugger;
use crate::host::files::{is_folder, is_same, list};
use crate::host::threads;
use crate::machines::{Program, Registry, is_rule_file};
use crate::teaching::check::{self, Allowed, Checker, Handout, Report, Status, gradebook};
use crate::text::{Error, Result, Source, columns, counted};
use crate::timeline::Limits;

/// The mistakes of one file that are printed in full.
const SHOWN_MISTAKES: usize = 20;

/// Links may make folders hold each other.
const MAX_FOLDER_DEPTH: usize = 8;

#[derive(clap::Args)]
pub struct Check {
    /// The traces, derivations or Elsa files, or folders of them
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// A trace that stops before the machine does is wrong
    #[arg(long)]
    complete: bool,
    /// Mark each file as an answer to this handout. In a folder of handouts, it is the one with
    /// the file's name
    #[arg(long, value_name = "HANDOUT")]
    against: Option<PathBuf>,
    /// What an answer may use even where the handout does not
    #[arg(long, value_name = "WHAT,...", value_delimiter = ',', requires = "against")]
    allow: Vec<Omission>,
    /// How to print the verdicts [default: text]
    #[arg(long)]
    format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Omission {
    /// `_` and `…`
    Wildcards,
    /// `→*` and `→³`
    Skips,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Each mistake, and a table if there are several files
    Text,
    /// A line for each file
    Json,
    /// A row for each file
    Csv,
    /// The results.json of one submission to Gradescope
    Gradescope,
}

fn checker(must_end: bool, common: &Common) -> Checker {
    let machine = common.machine.as_ref().map(|name| {
        common.strategy.as_ref().map_or(name.clone(), |strategy| format!("{name}:{strategy}"))
    });
    let mut checker =
        Checker::new(machine, common.max_steps.unwrap_or(check::SEARCH_STEPS), must_end);
    checker.notation = common.notation;
    checker
}

fn source(path: &Path) -> Result<Source> {
    Ok(Source::new(&source_name(path), &read(path)?))
}

fn check_file(checker: &mut Checker, path: &Path, handout: Option<&Handout>) -> Report {
    match (source(path), handout) {
        (Ok(source), Some(handout)) => checker.check_against(handout, source),
        (Ok(source), None) => checker.check(source),
        (Err(error), _) => refused(path, error, handout),
    }
}

fn refused(path: &Path, error: Error, handout: Option<&Handout>) -> Report {
    let report = Report::refused(&source_name(path), error.to_string());
    match handout {
        Some(handout) => handout.unanswered(report),
        None => report,
    }
}

/// The files in `folder` and below it, in order. Hidden files and rule files are not answers.
fn files_in(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let mut entries = list(folder);
    let is_hidden = |name: &str| name.starts_with('.') || name == "__MACOSX";
    entries.retain(|path| {
        !path.file_name().is_some_and(|own| is_hidden(&own.to_string_lossy()))
            && !is_rule_file(path)
    });
    entries.sort();
    let within = |path: PathBuf| {
        if depth > 0 && is_folder(&path) { files_in(&path, depth - 1) } else { vec![path] }
    };
    entries.into_iter().flat_map(within).collect()
}

struct Handouts {
    all: Vec<(PathBuf, Handout)>,
    /// There is one, and every file answers it.
    is_for_all: bool,
}

impl Handouts {
    fn read(path: &Path, allowed: Allowed, checker: &mut Checker) -> Result<Handouts> {
        let paths = if is_folder(path) { files_in(path, 0) } else { vec![path.to_owned()] };
        let read = |path: PathBuf| {
            let handout = source(&path).and_then(|own| checker.handout(&own, allowed));
            Ok((path, handout.map_err(|error| error.context("the handout cannot be used"))?))
        };
        let all = paths
            .into_iter()
            .filter(|own| !is_folder(own))
            .map(read)
            .collect::<Result<Vec<_>>>()?;
        match all.is_empty() {
            true => Err(Error::not_found(format!("there is no handout in {}", path.display()))),
            false => Ok(Handouts { all, is_for_all: !is_folder(path) }),
        }
    }

    /// The handout with the name of `answer`, or of the folder that it is in.
    fn of(&self, answer: &Path) -> Result<&Handout> {
        let Handouts { all, is_for_all } = self;
        let lower =
            |name: Option<&std::ffi::OsStr>| name.map(|own| own.to_string_lossy().to_lowercase());
        let named =
            |name| all.iter().find(|(own, _)| *is_for_all || lower(own.file_stem()) == name);
        // A student chooses the name of a file, but not that of the folder that it is put in.
        let found = named(lower(answer.parent().and_then(Path::file_name)))
            .or_else(|| named(lower(answer.file_stem())));
        let message =
            || format!("no handout has the name of {}, or of its folder", answer.display());
        found.map(|(_, handout)| handout).ok_or_else(|| Error::not_found(message()))
    }
}

fn print_summary(reports: &[Report], console: &mut Console) -> Result<()> {
    let header = ["file", "status", "lines", "mistakes", "score", "first"];
    let mut table = vec![header.map(String::from)];
    for report in reports {
        let first = match report.mistakes.first() {
            Some(mistake) if report.source.is_some() => format!("line {}", mistake.line),
            _ if report.stops_early => "stops early".to_owned(),
            _ => String::new(),
        };
        let [lines, mistakes] = [report.lines, report.mistakes.len()].map(|n| n.to_string());
        let score = format!("{}/{}", report.grade.score.score, report.grade.score.total);
        table.push([
            report.file.clone(),
            report.status.word().to_owned(),
            lines,
            mistakes,
            score,
            first,
        ]);
    }
    console.lines(&columns(&table))?;
    let counts = [Status::Right, Status::Wrong, Status::Unreadable].map(|status| {
        let count = reports.iter().filter(|report| report.status == status).count();
        format!("{count} {}", status.word())
    });
    let files = counted(reports.len() as u64, "file");
    Ok(console.line(&format!("\n{files}: {}", counts.join(", ")))?)
}

fn print(reports: &[Report], shows_score: bool, console: &mut Console) -> Result<()> {
    for report in reports {
        for mistake in report.mistakes.iter().take(SHOWN_MISTAKES) {
            let label = if mistake.kind == check::Kind::Syntax { "unreadable" } else { "mistake" };
            console.line(&format!("{label}: {}\n", report.render(mistake)))?;
        }
        for warning in report.warnings.iter().filter(|_| reports.len() > 1) {
            console.line(&format!("note: {}: {warning}\n", report.file))?;
        }
    }
    let [report] = reports else { return print_summary(reports, console) };
    report.notes.iter().try_for_each(|note| console.line(&format!("note: {note}")))?;
    let mut count = match report.mistakes.len() {
        0 => counted(report.lines as u64, "line"),
        mistakes => counted(mistakes as u64, "mistake"),
    };
    if shows_score {
        count += &format!("; score {} of {}", report.grade.score.score, report.grade.score.total);
    }
    Ok(console.line(&format!("{}: {} ({count})", report.file, report.status.word()))?)
}

impl Check {
    fn format(&self, json: bool) -> Result<Format> {
        match (self.format, json) {
            (None | Some(Format::Json), true) => Ok(Format::Json),
            (format, false) => Ok(format.unwrap_or(Format::Text)),
            _ => Err(Error::usage("give --json or another --format, not both")),
        }
    }

    /// The files, with those in its folders. A folder with none stands for itself.
    fn answers(&self, handouts: Option<&Handouts>) -> Vec<PathBuf> {
        let is_handout = |path: &PathBuf| {
            handouts.is_some_and(|own| own.all.iter().any(|(own, _)| is_same(own, path)))
        };
        let within = |path: &PathBuf| {
            let mut files = files_in(path, MAX_FOLDER_DEPTH);
            files.retain(|own| !is_handout(own));
            if files.is_empty() { vec![path.clone()] } else { files }
        };
        self.files.iter().flat_map(within).collect()
    }
}

pub fn check(options: &Check, common: &Common, console: &mut Console) -> Result<Exit> {
    let (format, mut checker) = (options.format(common.json)?, checker(options.complete, common));
    let [wildcards, skips] =
        [Omission::Wildcards, Omission::Skips].map(|own| options.allow.contains(&own));
    let handouts = options
        .against
        .as_ref()
        .map(|path| Handouts::read(path, Allowed { wildcards, skips }, &mut checker));
    let handouts = &handouts.transpose()?;
    handouts.iter().flat_map(|own| &own.all).for_each(|(_, own)| console.warnings(&own.warnings));
    let worker = || {
        let mut checker = checker.clone();
        move |path: &PathBuf| match handouts.as_ref().map(|own| own.of(path)).transpose() {
            Ok(handout) if is_folder(path) => refused(
                path,
                Error::not_found(format!("there is no file to mark in {}", path.display())),
                handout,
            ),
            Ok(handout) => check_file(&mut checker, path, handout),
            Err(error) => refused(path, error, None),
        }
    };
    let reports = threads::map(
        &options.answers(handouts.as_ref()),
        threads::cores().min(8),
        worker(),
        worker,
    );
    match format {
        Format::Text => print(&reports, handouts.is_some(), console)?,
        Format::Json => reports.iter().try_for_each(|report| console.json(report))?,
        Format::Csv => console.verbatim(&gradebook::csv(&reports))?,
        Format::Gradescope => console.json(&gradebook::gradescope(&reports, handouts.is_some()))?,
    }
    Ok(match reports.iter().map(|report| report.status).max() {
        Some(Status::Unreadable) => Exit::BadInput,
        Some(Status::Wrong) => Exit::Failed,
        _ => Exit::Halted,
    })
}

/// Opens a trace just before its first mistake, with a bookmark there.
pub fn open_trace(path: &Path, common: &Common, limits: Limits) -> Result<Debugger> {
    let report = check_file(&mut checker(false, common), path, None);
    let opening = report.opening.as_ref().ok_or_else(|| {
        Error::syntax(report.mistakes.first().map(|first| report.render(first)).unwrap_or_default())
    })?;
    let mut registry = Registry::default();
    let machine = registry.choose(&opening.machine, &[])?.for_written_states().clone();
    registry.adopt(&machine);
    let program = Program::of_state(Source::new(&report.file, &opening.text), &machine);
    let mut debugger = Debugger::with_registry(program, &[machine], registry, limits)?;
    let mut mark = match (report.mistakes.first(), &report.source) {
        (Some(mistake), Some(source)) => {
            let text: Vec<&str> = source.line(mistake.line).split_whitespace().collect();
            let note = format!("Line {}: {}", mistake.line, mistake.message);
            format!("mark mistake {note}. It has: {}", text.join(" "))
        }
        _ => "mark right The trace has no mistake.".to_owned(),
    };
    if opening.choices.is_none() {
        mark +=
            " The debugger cannot follow the file's choices, and takes the first step each time.";
    }
    for (step, choice) in opening.choices.iter().flatten().enumerate().filter(|(_, own)| **own > 0)
    {
        debugger.execute(&format!("goto {step}"), &mut |_| true)?;
        debugger.execute(&format!("choose {}", choice + 1), &mut |_| true)?;
    }
    let step = if opening.choices.is_some() { opening.step } else { 0 };
    debugger.execute(&format!("goto {step}"), &mut |_| true)?;
    debugger.execute(&mark, &mut |_| true)?;
    Ok(debugger)
}
