//! `vmdbg test`, `vmdbg exercise` and `vmdbg check`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::arguments::{Common, Exercise, Test};
use super::console::{Console, Exit, with_count};
use super::loading::{read, source_name};
use super::reopening::quoted;
use crate::debugger::Debugger;
use crate::host::threads;
use crate::machines::{Choice, Program, Registry};
use crate::teaching::check::{self, Checker, Report, Status};
use crate::teaching::exercise;
use crate::teaching::testing::{self, Counterexample, Fault};
use crate::text::{Error, Result, Source, columns, counted};
use crate::timeline::Limits;

/// The mistakes of one file that are printed in full.
const SHOWN_MISTAKES: usize = 20;

pub fn test(options: &Test, common: &Common, console: &mut Console) -> Result<Exit> {
    let usage = "say which machine to test, as in `vmdbg test my.rules --against cek`";
    let name = options.name.as_deref().or(common.machine.as_deref()).ok_or(Error::usage(usage))?;
    let against = options.against.as_deref();
    let names: Vec<&str> = [name].into_iter().chain(against).collect();
    let machines = common.choices(&names, &mut Registry::default())?;
    machines.iter().for_each(|machine| console.warnings(&machine.warnings()));
    let (own, other) = (&machines[0], machines.get(1));
    let report = with_count("testing", "program", |progress| {
        testing::test(own, other, options.count.max(1), options.seed, progress)
    })?;
    let testing::Report { programs, counterexample, unfired, untested, .. } = &report;
    let exit = if counterexample.is_some() { Exit::Failed } else { Exit::Halted };
    if common.json {
        console.json(&json!({
            "programs": programs,
            "counterexample": counterexample.as_ref().map(|found| &found.text),
            "fault": counterexample.as_ref().map(|found| found.fault),
            "uncounted": report.uncounted,
            "unfired": unfired,
            "untested": untested,
        }))?;
        return Ok(exit);
    }
    if let Some(found) = counterexample {
        print_counterexample(found, &machines, &names, console)?;
    } else {
        let (name, programs) = (own.name(), counted(*programs, "program"));
        console.line(&match other.map(Choice::name) {
            Some(other) => {
                format!("{name} agrees with {other} on {programs} that both ran to a result.")
            }
            None => format!("{name} has no fault in {programs} that it ran to a result."),
        })?;
        if !report.uncounted.is_empty() {
            console.line("These others did not count:")?;
            let reasons = report.reasons(own, other);
            console.lines(&columns(reasons.map(|(count, why)| [format!("  {count}"), why])))?;
        }
        if !untested.is_empty() {
            console.line(&format!("These rules fired only in those: {}.", untested.join(", ")))?;
        }
    }
    match unfired[..] {
        [] => console.line("Every rule fired.")?,
        _ => console.line(&format!("These rules never fired: {}.", unfired.join(", ")))?,
    }
    Ok(exit)
}

/// `names` are those of `machines` as the user gave them.
fn print_counterexample(
    found: &Counterexample,
    machines: &[Choice],
    names: &[&str],
    console: &mut Console,
) -> Result<()> {
    let verdict = match found.fault {
        _ if machines.len() > 1 => "The two disagree on",
        Fault::Loop => "It does not halt on",
        Fault::Stuck | Fault::Result => "It gets stuck on",
    };
    console.line(&format!("{verdict} this program:\n\n  {}\n", found.text))?;
    let outcomes = machines.iter().zip(&found.outcomes);
    let rows = outcomes.map(|(machine, end)| [format!("  {}", machine.name()), end.to_string()]);
    console.lines(&columns(rows))?;
    // A text that starts with a minus sign would be taken for an option.
    let gap = if found.text.starts_with('-') { "=" } else { " " };
    let has_choices =
        |machine: &Choice| machine.model().is_some_and(|model| model.is_nondeterministic);
    if machines.iter().any(has_choices) {
        console.line("\nTo see the ways to each outcome:\n")?;
        for (name, _) in names.iter().zip(machines).filter(|(_, own)| own.model().is_some()) {
            console.line(&format!(
                "  vmdbg explore -e{gap}{} --machine {}",
                quoted(&found.text),
                quoted(name)
            ))?;
        }
        return Ok(console.line("")?);
    }
    let mut command =
        format!("vmdbg -e{gap}{} --machine {}", quoted(&found.text), quoted(names[0]));
    command.extend(names.get(1).map(|other| format!(" --compare {}", quoted(other))));
    let steps: Vec<String> = found.steps.iter().map(u64::to_string).collect();
    Ok(console.line(&format!("\nTo see it:\n\n  {command} -x 'goto {}'\n", steps.join(" ")))?)
}

pub fn exercise(options: &Exercise, common: &Common, console: &mut Console) -> Result<Exit> {
    let Exercise { ref steps, count, seed, using: ref rules } = *options;
    let usage = "say which machine the exercises are for, as in `--machine cek-terms`";
    let name = common.machine.as_deref().ok_or(Error::usage(usage))?;
    let machine = common.choices(&[name], &mut Registry::default())?.remove(0);
    console.warnings(&machine.warnings());
    // An exercise needs a model answer, which only the rule file can write.
    let file = machine.for_written_states();
    let has = |machine: &Choice, wish: &str| {
        machine.spec.rules().any(|rule| rule.name.eq_ignore_ascii_case(wish))
    };
    let lacking = rules.iter().find(|wish| !has(file, wish));
    if let Some(rule) = lacking.filter(|rule| has(&machine, rule)) {
        let note = format!("the rule file of {name} lacks `{rule}`, so these cannot be checked");
        console.notice("note", &note);
    }
    let machine = if lacking.is_some() { &machine } else { file };
    let programs = with_count("searching", "program", |progress| {
        exercise::programs(machine, steps.clone(), count, seed, rules, progress)
    })?;
    for program in &programs {
        console.json_or_line(&json!({"program": program}), program)?;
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
    let name = source_name(path);
    match read(path) {
        Ok(text) => checker.check(Source::new(&name, &text)),
        Err(error) => Report::refused(&name, error.to_string()),
    }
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
        let status = status_word(report.status).to_owned();
        table.push(vec![report.file.clone(), status, lines, mistakes, first]);
    }
    console.lines(&columns(&table))?;
    let counts = [Status::Right, Status::Wrong, Status::Unreadable].map(|status| {
        let count = reports.iter().filter(|report| report.status == status).count();
        format!("{count} {}", status_word(status))
    });
    let files = counted(reports.len() as u64, "file");
    Ok(console.line(&format!("\n{files}: {}", counts.join(", ")))?)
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

/// Opens a trace just before its first mistake, with a bookmark there.
pub fn open_trace(path: &Path, common: &Common, limits: Limits) -> Result<Debugger> {
    let report = check_file(&mut checker(false, common), path);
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
