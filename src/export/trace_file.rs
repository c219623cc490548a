//! Steps as a trace file, which `vmdbg check` reads.

use std::io::Write;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::visit;
use crate::debugger::Side;
use crate::host::files::is_file;
use crate::machine::{Detail, MAX_RESULT_BYTES};
use crate::machines::{Choice, Program, choose, is_rule_file};
use crate::rules::print_program;
use crate::rules::syntax::Definition;
use crate::text::{Error, Glyphs, Result, escape_line};
use crate::timeline::Progress;

pub fn state(side: &Side, glyphs: Glyphs) -> String {
    let line = side.now().line(MAX_RESULT_BYTES, glyphs == Glyphs::Ascii);
    let own = line.filter(|_| !side.choice.has_instructions());
    let printed = own.or_else(|| side.now().term(Detail::Exact(MAX_RESULT_BYTES)));
    escape_line(&printed.unwrap_or_default().text).into_owned()
}

/// The name by which a trace file finds `machine`.
pub fn machine_name(machine: &Choice) -> String {
    let (spec, strategy) = (&machine.spec, machine.strategy.name);
    let has_folder = spec.key.contains(std::path::is_separator);
    // A bare `subst` would allow any redex, and the trace may be kept in another folder than this
    // one.
    match std::path::absolute(&spec.key) {
        _ if machine.is_paper_file() => spec.name.clone(),
        _ if !strategy.is_empty() => format!("{}:{strategy}", spec.key),
        Ok(path) if has_folder && is_file(&path) && is_rule_file(&path) => {
            path.display().to_string()
        }
        _ => spec.key.clone(),
    }
}

pub fn machine_line(side: &Side) -> String {
    format!("machine {}\n", escape_line(&machine_name(&side.choice)))
}

/// The program of a run that is at its start, as a `program` line has it.
pub fn program_text(side: &Side, program: &Program, glyphs: Glyphs) -> Option<String> {
    let text = program.read_by(side.choice.for_written_states(), definition(side)?).ok();
    let text = text.filter(|text| side.step() == 0 && !text.is_state)?;
    if side.choice.paper_file().is_none() && !side.choice.is_paper_file() {
        return print_program(definition(side)?, &text, glyphs == Glyphs::Ascii);
    }
    // The papers' files read a program as `.lc`, which brackets `succ f x` otherwise than they do.
    let compiled = choose(&side.choice.spec.name, &[]).ok()?;
    let (start, _) = program.load(&compiled).ok()?;
    let text = start.term(Detail::Exact(MAX_RESULT_BYTES))?.text;
    Some(if glyphs == Glyphs::Ascii { text } else { text.replace('\\', "λ") })
}

fn definition(side: &Side) -> Option<&Arc<Definition>> {
    side.choice.for_written_states().definition()
}

fn rule_name(side: &Side) -> Option<String> {
    side.rule().map(|rule| rule.name.to_string())
}

/// The same run on the rule file that writes the states of a compiled machine.
fn stand_in(side: &Side, program: &Program) -> Result<Option<Side>> {
    let load = |file| {
        Side::load(program, file, side.timeline.limits().unrecorded()).map_err(|error| {
            error.context(format!("{} cannot write a trace of this program", side.choice.name()))
        })
    };
    side.choice.paper_file().map(load).transpose()
}

/// How a run is written.
#[derive(Clone, Copy)]
pub struct Style {
    pub is_blank: bool,
    /// It starts with the `machine` and `program` lines.
    pub has_headings: bool,
    pub glyphs: Glyphs,
}

/// Writes the states in `steps` that exist, and leaves `side` on the last of them.
pub fn write(
    side: &mut Side,
    program: &Program,
    steps: RangeInclusive<u64>,
    Style { is_blank, has_headings, glyphs }: Style,
    out: &mut dyn Write,
    progress: &mut Progress,
) -> Result<()> {
    side.choice.check_traceable()?;
    let mut stand_in = stand_in(side, program)?;
    let arrow = if glyphs == Glyphs::Ascii { "->" } else { "→ " };
    let mut last_rule = None::<String>;
    visit(side, steps, progress, |side| {
        if let Some(file) = &mut stand_in {
            file.goto(side.step(), &mut |_| true);
            if (file.step(), rule_name(file)) != (side.step(), rule_name(side)) {
                let (name, step) = (side.choice.name(), side.step());
                let message = format!("the rule file of {name} cannot follow it at step {step}");
                return Err(Error::refused(message));
            }
        }
        let state = || state(stand_in.as_ref().unwrap_or(side), glyphs);
        match &last_rule {
            Some(_) if is_blank => writeln!(out, "{arrow} ?")?,
            Some(rule) => writeln!(out, "{arrow} {}   [{}]", state(), escape_line(rule))?,
            None if !has_headings => writeln!(out, "   {}", state())?,
            None => {
                let text = program_text(side, program, glyphs);
                let line = text.map(|text| format!("program {}\n", escape_line(&text)));
                writeln!(out, "{}{}\n   {}", machine_line(side), line.unwrap_or_default(), state())?
            }
        }
        last_rule = rule_name(side);
        Ok(true)
    })
}
