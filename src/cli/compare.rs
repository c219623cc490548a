//! `vmdbg compare`: one term on several machines, in one table.

use std::path::Path;

use serde::Serialize;

use super::arguments::Common;
use super::console::{Console, Exit, with_progress};
use crate::debugger::Side;
use crate::debugger::inspect::report::{RunLine, annotate};
use crate::host::threads;
use crate::lang::Language;
use crate::machine::StepSummary;
use crate::machines::{Choice, Program, Registry, library, machines_for};
use crate::text::{Result, clip, columns, escape_line, grouped};
use crate::timeline::{Limits, Progress, StepSeeker};

const COMPARE_STEPS: u64 = 10_000_000;
const RESULT_COLUMNS: usize = 60;

#[derive(Serialize)]
struct Entry {
    #[serde(flatten)]
    line: RunLine,
    deepest: usize,
    /// The machine does not take this program. Its status is `stuck`, at step 0.
    refused: bool,
}

fn measure(program: &Program, choice: &Choice, limits: Limits, progress: &mut Progress) -> Entry {
    let mut side = match Side::load(program, choice, limits) {
        Ok(side) => side,
        Err(refusal) => {
            let line = RunLine {
                machine: choice.name(),
                status: "stuck",
                error: Some(refusal.to_string()),
                ..RunLine::default()
            };
            return Entry { line, deepest: 0, refused: true };
        }
    };
    let mut deepest = side.now().depth();
    let mut sound = StepSeeker(|step: &StepSummary| {
        deepest = deepest.max(step.depth);
        false
    });
    side.timeline.search(&mut sound, u64::MAX, progress);
    Entry { line: side.run_line(&program.source), deepest, refused: false }
}

pub fn compare(
    file: Option<&Path>,
    names: &[String],
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let (program, own) = (common.program(file)?, common.machine_by_extension(file));
    let all = || {
        own.as_deref().map_or_else(
            || machines_for(program.language).map(|spec| &*spec.name).collect(),
            |it| vec![it],
        )
    };
    let library = || {
        library::all()
            .map(|machine| &machine.spec)
            .filter(|it| it.languages.contains(&program.language))
            .map(|it| &*it.name)
            .collect()
    };
    let named = |name| match name {
        "all" => all(),
        "library" => library(),
        name => vec![name],
    };
    let names: Vec<&str> = match names {
        [] if program.language == Language::Lc && own.is_none() => vec!["krivine", "cek"],
        [] => all(),
        names => names.iter().flat_map(|name| named(name)).collect(),
    };
    let (choices, limits) = (
        common.choices(&names, &mut Registry::default())?,
        common.limits(COMPARE_STEPS).unrecorded(),
    );
    let program = &program.checked(&choices)?;
    choices.iter().for_each(|it| console.warnings(&it.warnings()));
    if let Some(side) = choices.iter().find_map(|choice| Side::load(program, choice, limits).ok()) {
        console.warnings(&side.warnings);
    }
    // Two machines run at a time. More would multiply the memory that the limit allows.
    let entries = with_progress("compare", |progress| {
        let worker = || |choice: &Choice| measure(program, choice, limits, &mut |_| true);
        threads::map(&choices, 2, |choice| measure(program, choice, limits, progress), worker)
    });
    if common.json {
        entries.iter().try_for_each(|entry| console.json(entry))?;
        return Ok(Exit::Halted);
    }
    let glyphs = console.glyphs;
    let row = |Entry { line, deepest, refused }: &Entry| {
        let number = |number: u64| if *refused { "-".to_owned() } else { grouped(number) };
        let result = line
            .result
            .as_ref()
            .map(|result| annotate(&clip(result, RESULT_COLUMNS), line.note.as_deref()));
        let outcome = result
            .or_else(|| Some(line.error.as_ref()?.lines().next()?.to_owned()))
            .unwrap_or_default();
        let status = if *refused { "refused" } else { line.status };
        let numbers = [line.steps, line.betas, line.allocations, *deepest as u64].map(number);
        [line.machine.clone(), status.to_owned()]
            .into_iter()
            .chain(numbers)
            .chain([escape_line(&outcome).into_owned()])
            .collect()
    };
    let header = ["machine", "status", "steps", "β", "allocations", "deepest", "result"]
        .map(|it| glyphs.safe(it));
    let mut table: Vec<Vec<String>> =
        [header.to_vec()].into_iter().chain(entries.iter().map(row)).collect();
    for column in 2..6 {
        let widest = table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        table.iter_mut().for_each(|row| row[column] = format!("{:>widest$}", row[column]));
    }
    console.lines(&columns(&table))?;
    Ok(Exit::Halted)
}
