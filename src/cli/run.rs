//! `vmdbg run` and `vmdbg trace`.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::arguments::Common;
use super::console::{Console, Exit, with_progress};
use super::loading::Opened;
use crate::debugger::Side;
use crate::debugger::inspect::report::annotate;
use crate::export::{Format, Paper, page, write_steps};
use crate::host::files::write_atomically;
use crate::lang::{Language, Numerals, lambda};
use crate::machine::{Detail, MAX_RESULT_BYTES};
use crate::machines::Program;
use crate::text::{Error, Result, Source, suggest};
use crate::timeline::Limits;

const TRACE_STEPS: u64 = 10_000;

pub fn run(
    Opened { mut program, machines, .. }: Opened,
    extract: &[(String, PathBuf)],
    eta: bool,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let (choice, limits) = (&machines[0], common.limits(Limits::BATCH_STEPS).unrecorded());
    program.suits(choice)?;
    let mut exit = Exit::Halted;
    for term in program.term.map_or(1..=program.terms_for(choice), |term| term..=term) {
        program.select(Some(term))?;
        let ended = match Side::load(&program, choice, limits) {
            Ok(side) => evaluate(side, &program, extract, eta, common, console)?,
            Err(refusal) => {
                console.error(&refusal);
                Exit::BadInput
            }
        };
        exit = exit.max(ended);
    }
    Ok(exit)
}

fn evaluate(
    mut side: Side,
    program: &Program,
    extract: &[(String, PathBuf)],
    eta: bool,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    console.warnings(&side.warnings);
    with_progress(&side.choice.name(), |progress| side.goto(u64::MAX, progress));
    let (mut line, detail) = (side.run_line(&program.source), Detail::Exact(MAX_RESULT_BYTES));
    let reading = || side.now().read_back(detail).filter(|it| it.complete);
    if let Some(mut reading) = (eta && line.result.is_some()).then(reading).flatten() {
        reading.root = reading.terms.eta_reduced(reading.root);
        line.result
            .replace(reading.print(detail).text)
            .filter(|old| Some(old) != line.result.as_ref())
            .into_iter()
            .for_each(|_| line.note = None);
    }
    if let Some(result) = line.result.as_ref().filter(|it| {
        !side.choice.strategy.strong && it.contains('\\') && program.language == Language::Lc
    }) {
        // The result is read again, so that this holds for every machine that prints a term.
        let module =
            lambda::parse(&Source::new("", result), lambda::Dialect::Lambda, Numerals::Integers);
        if module.is_ok_and(|it| it.roots.iter().any(|&root| it.terms.has_redex(root))) {
            console.notice(
                "note",
                &format!(
                    "redexes remain, since {} does not reduce under λ; `--machine strong-krivine` does",
                    side.choice.name()
                ),
            );
        }
    } else if side.choice.strategy.is_manual()
        && line.result.is_some()
        && reading().is_some_and(|it| it.terms.has_redex(it.root))
    {
        console.notice(
            "note",
            "redexes remain under λ, where lobj does not reduce; `--machine strong-krivine` does",
        );
    }
    if common.json {
        console.json(&line)?;
    } else {
        if !line.output.is_empty() {
            console.line(line.output.strip_suffix('\n').unwrap_or(&line.output))?;
        }
        // ML's top level has printed the last phrase already.
        if let Some(result) = line
            .result
            .as_ref()
            .filter(|it| !it.is_empty() && !program.language.prints_its_results())
        {
            console.line(&annotate(result, line.note.as_deref()))?;
        }
        line.error.iter().for_each(|error| console.notice(line.status, error));
    }
    console.flush()?;
    let mut exit = Exit::from(side.timeline.status());
    if extract.is_empty() {
        return Ok(exit);
    }
    let files = side.written_files(program)?;
    for (name, path) in extract {
        let missing = || {
            Error::not_found(format!("the program has no file `{name}`"))
                .hint(suggest(name, files.keys().map(|it| &**it)))
        };
        if let Err(error) =
            files.get(name).ok_or_else(missing).and_then(|text| write_atomically(path, text))
        {
            console.error(&error);
            exit = exit.max(Exit::Failed);
        }
    }
    Ok(exit)
}

pub fn trace(
    Opened { program, machines, .. }: &Opened,
    format: Format,
    steps: Option<RangeInclusive<u64>>,
    width: Option<usize>,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let steps = steps.unwrap_or(0..=u64::MAX);
    let most = if *steps.end() == u64::MAX {
        steps.start().saturating_add(TRACE_STEPS)
    } else {
        Limits::BATCH_STEPS
    };
    let mut side = Side::load(
        program,
        &machines[0],
        if format == Format::Html { common.limits(most) } else { common.limits(most).unrecorded() },
    )?;
    console.warnings(&side.warnings);
    let (format, glyphs) = (if common.json { Format::Json } else { format }, console.glyphs);
    let paper = Paper { glyphs, columns: width.or_else(crate::tui::columns).unwrap_or(120) };
    match machines.get(1).filter(|_| format == Format::Html) {
        Some(other) => {
            let mut other = Side::load(program, other, common.limits(Limits::BATCH_STEPS))?;
            let page = page(&mut [&mut side, &mut other], program, &[], steps, &mut |_| true)?;
            console.write_all(page.as_bytes())?
        }
        None => write_steps(format, &mut side, program, steps, paper, console, &mut |_| true)?,
    }
    let status = side.timeline.status();
    side.trouble(&program.source).iter().for_each(|trouble| console.notice(status.word(), trouble));
    Ok(status.into())
}
