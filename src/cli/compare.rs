//! `vmdbg compare`: one term on several machines, in one table.

use std::path::Path;

use serde::Serialize;

use super::common::Common;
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
            let (machine, error) = (choice.name(), Some(refusal.to_string()));
            let line = RunLine { machine, status: "stuck", error, ..RunLine::default() };
            return Entry { line, deepest: 0, refused: true };
        }
    };
    let mut deepest = side.now().depth();
    let mut seeker = StepSeeker(|step: &StepSummary| {
        deepest = deepest.max(step.depth);
        false
    });
    side.timeline.search(&mut seeker, u64::MAX, progress);
    Entry { line: side.run_line(&program.source), deepest, refused: false }
}

impl Entry {
    fn row(&self) -> [String; 7] {
        let Entry { line, deepest, refused } = self;
        let number = |number: u64| if *refused { "-".to_owned() } else { grouped(number) };
        let [steps, betas, allocations, deepest] =
            [line.steps, line.betas, line.allocations, *deepest as u64].map(number);
        let outcome = match &line.result {
            Some(result) => &annotate(&clip(result, RESULT_COLUMNS), line.note.as_deref()),
            None => line.error.iter().flat_map(|error| error.lines()).next().unwrap_or_default(),
        };
        let status = if *refused { "refused" } else { line.status }.to_owned();
        let outcome = escape_line(outcome).into();
        [line.machine.clone(), status, steps, betas, allocations, deepest, outcome]
    }
}

pub fn compare(
    file: Option<&Path>,
    names: &[String],
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    let (program, own) = (common.program(file)?, common.machine_by_extension(file));
    let all = || match &own {
        Some(own) => vec![&**own],
        None => machines_for(program.language).map(|spec| &*spec.name).collect(),
    };
    let library = || {
        let specs = library::all().map(|machine| &machine.spec);
        specs.filter(|spec| spec.languages.contains(&program.language)).map(|spec| &*spec.name)
    };
    let named = |name| match name {
        "all" => all(),
        "library" => library().collect(),
        name => vec![name],
    };
    let names: Vec<&str> = match names {
        [] if program.language == Language::Lc && own.is_none() => vec!["krivine", "cek"],
        [] => all(),
        names => names.iter().flat_map(|name| named(name)).collect(),
    };
    let choices = common.choices(&names, &mut Registry::default())?;
    let limits = common.limits(COMPARE_STEPS).unrecorded();
    let program = &program.checked(&choices)?;
    choices.iter().for_each(|choice| console.warnings(&choice.warnings()));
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
    let header = ["machine", "status", "steps", "β", "allocations", "deepest", "result"];
    let mut table = vec![header.map(|heading| console.glyphs.safe(heading))];
    table.extend(entries.iter().map(Entry::row));
    for column in 2..6 {
        let widest = table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        table.iter_mut().for_each(|row| row[column] = format!("{:>widest$}", row[column]));
    }
    console.lines(&columns(&table))?;
    Ok(Exit::Halted)
}
