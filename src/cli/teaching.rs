//! `vmdbg test`, `vmdbg exercise` and `vmdbg check`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::arguments::Common;
use super::console::{Console, Exit, with_count};
use super::loading::{is_standard_input, read};
use crate::debugger::Debugger;
use crate::host::threads;
use crate::machines::{Program, Registry};
use crate::teaching::check::{self, Checker, Report, Status};
use crate::teaching::{exercise, testing};
use crate::text::{Error, Result, Source, columns, counted, grouped};
use crate::timeline::Limits;

/// The mistakes of one file that are printed in full.
const SHOWN_MISTAKES: usize = 20;

fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}

pub fn test(
    name: Option<&str>,
    against: Option<&str>,
    count: u64,
    seed: u64,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let name = name.or(common.machine.as_deref()).ok_or(Error::usage(
        "say which machine to test, as in `vmdbg test my.rules --against cek`",
    ))?;
    let machines = common.choices(
        &[name].into_iter().chain(against).collect::<Vec<_>>(),
        &mut Registry::default(),
    )?;
    machines.iter().for_each(|it| console.warnings(&it.warnings()));
    let report = with_count("testing", "program", |progress| {
        testing::test(&machines[0], machines.get(1), count.max(1), seed, progress)
    })?;
    let exit = if report.counterexample.is_some() { Exit::Failed } else { Exit::Halted };
    if common.json {
        console.json(&json!({"programs": report.programs, "counterexample": report.counterexample.map(|it| it.text), "unfired": report.unfired}))?;
        return Ok(exit);
    }
    let programs = format!(
        "{}, of which {} ran to a result",
        counted(report.programs, "program"),
        grouped(report.halted)
    );
    match (&report.counterexample, against) {
        (None, Some(_)) => console.line(&format!(
            "{} agrees with {} on {programs}.",
            machines[0].name(),
            machines[1].name()
        )),
        (None, None) => {
            console.line(&format!("{} has no fault in {programs}.", machines[0].name()))
        }
        (Some(found), _) => {
            console.line(&format!(
                "{} this program:\n\n  {}\n",
                if against.is_some() { "The two disagree on" } else { "It gets stuck on" },
                found.text
            ))?;
            console.lines(&columns(
                &machines
                    .iter()
                    .zip(&found.outcomes)
                    .map(|(machine, outcome)| {
                        vec![format!("  {}", machine.name()), outcome.to_string()]
                    })
                    .collect::<Vec<_>>(),
            ))?;
            let (other, steps) = (
                against.map(|it| format!(" --compare {}", quoted(it))).unwrap_or_default(),
                found.steps.iter().map(u64::to_string).collect::<Vec<_>>(),
            );
            console.line(&format!(
                "\nTo see it:\n\n  vmdbg -e {} --machine {}{other} -x 'goto {}'\n",
                quoted(&found.text),
                quoted(name),
                steps.join(" ")
            ))
        }
    }?;
    console.line(&if report.unfired.is_empty() {
        "Every rule fired.".to_owned()
    } else {
        format!("These rules never fired: {}.", report.unfired.join(", "))
    })?;
    Ok(exit)
}

pub fn exercise(
    steps: RangeInclusive<u64>,
    count: usize,
    seed: u64,
    rules: &[String],
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let name = common.machine.as_deref().ok_or(Error::usage(
        "say which machine the exercises are for, as in `--machine cek-terms`",
    ))?;
    let machine = common.choices(&[name], &mut Registry::default())?.remove(0);
    console.warnings(&machine.warnings());
    let programs = with_count("searching", "program", |progress| {
        exercise::programs(&machine, steps, count, seed, rules, progress)
    })?;
    for program in &programs {
        if common.json {
            console.json(&json!({"program": program}))
        } else {
            console.line(program)
        }?;
    }
    if programs.len() < count {
        let message = format!("only {} of {count} such programs were found", programs.len());
        console.error(&Error::not_found(message).hint("widen --steps, or ask for fewer rules"));
        return Ok(Exit::Failed);
    }
    Ok(Exit::Halted)
}

fn checker(must_end: bool, common: &Common) -> Checker {
    let machine = common.machine.as_ref().map(|name| {
        common.strategy.as_ref().map_or(name.clone(), |strategy| format!("{name}:{strategy}"))
    });
    Checker::new(machine, common.max_steps.unwrap_or(check::SEARCH_STEPS), must_end)
}

fn check_file(checker: &mut Checker, path: &Path) -> Report {
    let name =
        if is_standard_input(path) { "stdin".to_owned() } else { path.display().to_string() };
    read(path).map_or_else(
        |why| Report::refused(&name, why.to_string()),
        |text| checker.check(Source::new(&name, &text)),
    )
}

fn status_word(status: Status) -> &'static str {
    ["right", "wrong", "unreadable"][status as usize]
}

fn print_summary(reports: &[Report], console: &mut Console) -> Result<()> {
    let mut table = vec![["file", "status", "lines", "mistakes", "first"].map(String::from).into()];
    for report in reports {
        let first = match report.mistakes.first() {
            Some(mistake) if report.source.is_some() => format!("line {}", mistake.line),
            _ if report.stops_early => "stops early".to_owned(),
            _ => String::new(),
        };
        let [lines, mistakes] = [report.lines, report.mistakes.len()].map(|n| n.to_string());
        table.push(vec![
            report.file.clone(),
            status_word(report.status).into(),
            lines,
            mistakes,
            first,
        ]);
    }
    console.lines(&columns(&table))?;
    let counts = [Status::Right, Status::Wrong, Status::Unreadable].map(|status| {
        let count = reports.iter().filter(|report| report.status == status).count();
        format!("{count} {}", status_word(status))
    });
    Ok(console.line(&format!(
        "\n{}: {}",
        counted(reports.len() as u64, "file"),
        counts.join(", ")
    ))?)
}

pub fn check(
    files: &[PathBuf],
    must_end: bool,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let worker = || {
        let mut checker = checker(must_end, common);
        move |path: &PathBuf| check_file(&mut checker, path)
    };
    let reports = threads::map(files, threads::cores().min(8), worker(), worker);
    for report in &reports {
        if common.json {
            console.json(report)?;
            continue;
        }
        for mistake in report.mistakes.iter().take(SHOWN_MISTAKES) {
            let label = if mistake.kind == check::Kind::Syntax { "unreadable" } else { "mistake" };
            console.line(&format!("{label}: {}\n", report.render(mistake)))?;
        }
        if files.len() == 1 {
            report.notes.iter().try_for_each(|note| console.line(&format!("note: {note}")))?;
            let count = match report.mistakes.len() {
                0 => counted(report.lines as u64, "line"),
                mistakes => counted(mistakes as u64, "mistake"),
            };
            console.line(&format!("{}: {} ({count})", report.file, status_word(report.status)))?;
        }
    }
    if files.len() > 1 && !common.json {
        print_summary(&reports, console)?;
    }
    Ok(match reports.iter().map(|report| report.status).max() {
        Some(Status::Unreadable) => Exit::BadInput,
        Some(Status::Wrong) => Exit::Failed,
        _ => Exit::Halted,
    })
}

/// The debugger on a trace's first state, just before its first mistake, which is a bookmark there.
pub fn open_trace(path: &Path, common: &Common, limits: Limits) -> Result<Debugger> {
    let report = check_file(&mut checker(false, common), path);
    let opening = report.opening.as_ref().ok_or_else(|| {
        Error::syntax(report.mistakes.first().map(|first| report.render(first)).unwrap_or_default())
    })?;
    let mut registry = Registry::default();
    let machine = registry.choose(&opening.machine, &[])?;
    let program = Program::of_state(Source::new(&report.file, &opening.text), &machine);
    let mut debugger = Debugger::with_registry(program, &[machine], registry, limits)?;
    let mark = match (report.mistakes.first(), &report.source) {
        (Some(it), Some(source)) => format!(
            "mark mistake Line {}: {}. It has: {}",
            it.line,
            it.message,
            source.line(it.line).split_whitespace().collect::<Vec<_>>().join(" ")
        ),
        _ => "mark right The trace has no mistake.".to_owned(),
    };
    [format!("goto {}", opening.step), mark]
        .iter()
        .try_for_each(|line| debugger.execute(line, &mut |_| true).map(drop))?;
    Ok(debugger)
}
