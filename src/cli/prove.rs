//! `vmdbg prove`.

use std::ops::RangeInclusive;

use super::arguments::{DerivationFormat, Prove};
use super::common::Common;
use super::console::{Console, Exit, with_progress};
use super::loading::Opened;
use crate::debugger::Side;
use crate::export::proof::{ProofFormat, ProofWriter, check_has_derivations};
use crate::machines::{Choice, Program};
use crate::text::{Error, Result};
use crate::timeline::{Limits, Status};

/// What to print of a run's derivations.
pub struct Request {
    pub format: ProofFormat,
    pub steps: Option<RangeInclusive<u64>>,
    pub width: Option<u16>,
}

fn format(options: &Prove, json: bool) -> Result<ProofFormat> {
    use DerivationFormat::*;
    Ok(match (options.format, json, options.blank) {
        (None | Some(Trace), false, true) => ProofFormat::Blank,
        (.., true) => return Err(Error::usage("--blank writes a trace file, and no other format")),
        (Some(Json), ..) | (None, true, _) => ProofFormat::Json,
        (_, true, _) => return Err(Error::usage("give --json or another --format, not both")),
        (None | Some(Text), ..) => ProofFormat::Text,
        (Some(Trace), ..) => ProofFormat::Trace,
        (Some(Latex), ..) => ProofFormat::Latex,
    })
}

pub fn prove(options: &Prove, common: &Common, console: &mut Console) -> Result<Exit> {
    let format = format(options, common.json)?;
    let Opened { program, machines, .. } = &common.open(options.file.as_deref(), None)?;
    let request = Request { format, steps: options.steps.clone(), width: options.width };
    print_derivations(program, &machines[0], request, common, console)
}

pub fn print_derivations(
    program: &Program,
    machine: &Choice,
    Request { format, steps, width }: Request,
    common: &Common,
    console: &mut Console,
) -> Result<Exit> {
    check_has_derivations(machine)?;
    let mut side = Side::load(program, machine, common.limits(Limits::BATCH_STEPS).unrecorded())?;
    console.warnings(&side.warnings);
    let options = console.text_options(width);
    if side.is_search() {
        if steps.is_some() {
            let message = "this run is the search for one derivation, so it takes no --steps";
            return Err(Error::usage(message).hint("--state proves a part of it"));
        }
        let writer = ProofWriter::new(format, &side, program, options, console);
        with_progress(&machine.name(), |progress| writer.search(&mut side, progress))?;
        return Ok(console.ending(&side, &program.source));
    }
    // It prints a tree for each step, so it has the limits of a trace.
    let steps = steps.unwrap_or(0..=u64::MAX);
    side = Side::load(program, machine, common.limits_of_trace(&steps).unrecorded())?;
    let first = *steps.start();
    with_progress(&machine.name(), |progress| side.goto(first, progress));
    match side.timeline.status() {
        Status::Running => {
            let writer = ProofWriter::new(format, &side, program, options, console);
            writer.steps(&mut side, steps, &mut |_| true)?;
        }
        Status::Halted if first == 0 => console.notice("note", "the program takes no step"),
        Status::Halted => {
            let error = Error::not_found(format!("no step is taken from state {first}"));
            return Err(error.hint(format!("the run halts in state {}", side.step())));
        }
        Status::Stuck | Status::Limit(_) => {}
    }
    Ok(console.ending(&side, &program.source))
}
