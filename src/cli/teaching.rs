//! `vmdbg test`, `vmdbg exercise` and `vmdbg check`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;

use super::arguments::Common;
use super::console::{Console, with_count};
use super::loading::{is_standard_input, read};
use super::{Exit, Finished};
use crate::debugger::Debugger;
use crate::lang::{Language, Numerals};
use crate::machines::{Program, Registry, Route};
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
) -> Finished {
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
) -> Finished {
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

pub fn check(
    files: &[PathBuf],
    must_end: bool,
    common: &Common,
    console: &mut Console,
) -> Finished {
    let next = AtomicUsize::new(0);
    let work = || -> Vec<(usize, Report)> {
        let (mut checker, turns) = (
            checker(must_end, common),
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)),
        );
        turns.map_while(|turn| Some((turn, check_file(&mut checker, files.get(turn)?)))).collect()
    };
    let helpers =
        std::thread::available_parallelism().map_or(1, usize::from).min(files.len()).min(8) - 1;
    let mut reports = std::thread::scope(|scope| {
        let helpers: Vec<_> = (0..helpers).map(|_| scope.spawn(work)).collect();
        let own = work();
        helpers
            .into_iter()
            .flat_map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .chain(own)
            .collect::<Vec<_>>()
    });
    reports.sort_by_key(|it| it.0);
    let word = |status| ["right", "wrong", "unreadable"][status as usize];
    for (_, report) in &reports {
        if common.json {
            console.json(report)?;
            continue;
        }
        for mistake in report.mistakes.iter().take(SHOWN_MISTAKES) {
            console.line(&format!(
                "{}: {}\n",
                if mistake.kind == check::Kind::Syntax { "unreadable" } else { "mistake" },
                report.render(mistake)
            ))?;
        }
        if files.len() == 1 {
            report.notes.iter().try_for_each(|note| console.line(&format!("note: {note}")))?;
            let count = if report.mistakes.is_empty() {
                counted(report.lines as u64, "line")
            } else {
                counted(report.mistakes.len() as u64, "mistake")
            };
            console.line(&format!("{}: {} ({count})", report.file, word(report.status)))?;
        }
    }
    if files.len() > 1 && !common.json {
        let row = |(_, it): &(usize, Report)| {
            let first = it
                .mistakes
                .first()
                .filter(|_| it.source.is_some())
                .map(|it| format!("line {}", it.line));
            let early = it.stops_early.then(|| "stops early".to_owned());
            vec![
                it.file.clone(),
                word(it.status).to_owned(),
                it.lines.to_string(),
                it.mistakes.len().to_string(),
                first.or(early).unwrap_or_default(),
            ]
        };
        console.lines(&columns(
            &[["file", "status", "lines", "mistakes", "first"].map(str::to_owned).into()]
                .into_iter()
                .chain(reports.iter().map(row))
                .collect::<Vec<_>>(),
        ))?;
        let count = |status| {
            format!(
                "{} {}",
                reports.iter().filter(|it| it.1.status == status).count(),
                word(status)
            )
        };
        console.line(&format!(
            "\n{}: {}",
            counted(files.len() as u64, "file"),
            [Status::Right, Status::Wrong, Status::Unreadable].map(count).join(", ")
        ))?;
    }
    Ok(match reports.iter().map(|it| it.1.status).max() {
        Some(Status::Unreadable) => Exit::BadInput,
        Some(Status::Wrong) => Exit::Failed,
        _ => Exit::Halted,
    })
}

pub fn is_trace(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("trace"))
}

/// The debugger on a trace's first state, just before its first mistake, which is a bookmark there.
pub fn open_trace(path: &Path, common: &Common, limits: Limits) -> Result<Debugger> {
    let report = check_file(&mut checker(false, common), path);
    let opening = report.opening.as_ref().ok_or_else(|| {
        Error::syntax(report.mistakes.first().map(|first| report.render(first)).unwrap_or_default())
    })?;
    let mut registry = Registry::default();
    let machine = registry.choose(&opening.machine, &[])?;
    let route = if machine.definition().is_some() { Route::State } else { Route::Lambda };
    let program = Program::new(
        Source::new(&report.file, &opening.text),
        Language::Lc,
        Numerals::Integers,
        route,
    );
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
