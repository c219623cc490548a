//! Steps as a trace file, which `vmdbg check` reads.

use crate::debugger::Side;
use crate::host::files::is_file;
use crate::machine::{Detail, MAX_RESULT_BYTES};
use crate::machines::{Program, is_rule_file};
use crate::rules::print_program;
use crate::text::{Glyphs, escape_line};

fn state(side: &Side, glyphs: Glyphs) -> String {
    let line = side.now().line(MAX_RESULT_BYTES, glyphs == Glyphs::Ascii);
    let own = line.filter(|_| !side.choice.has_instructions());
    let printed = own.or_else(|| side.now().term(Detail::Exact(MAX_RESULT_BYTES)));
    escape_line(&printed.unwrap_or_default().text).into_owned()
}

pub fn machine_line(side: &Side) -> String {
    let (spec, strategy) = (&side.choice.spec, side.choice.strategy.name);
    let has_folder = spec.key.contains(std::path::is_separator);
    // A bare `subst` would allow any redex, and the trace may be kept in another folder than this
    // one.
    let machine = match std::path::absolute(&spec.key) {
        _ if !strategy.is_empty() => format!("{}:{strategy}", spec.key),
        Ok(path) if has_folder && is_file(&path) && is_rule_file(&path) => {
            path.display().to_string()
        }
        _ => spec.key.clone(),
    };
    format!("machine {}\n", escape_line(&machine))
}

/// The headings and the first state.
pub fn opening(side: &Side, program: &Program, glyphs: Glyphs) -> String {
    let mut heading = machine_line(side);
    if let Some(definition) = side.choice.definition()
        && let Ok(text) = program.read_by(&side.choice, definition)
        && side.step() == 0
        && !text.is_state
        && let Some(printed) = print_program(definition, &text, glyphs == Glyphs::Ascii)
    {
        heading += &format!("program {}\n", escape_line(&printed));
    }
    format!("{heading}\n   {}", state(side, glyphs))
}

/// A state, which `rule` has led to.
pub fn line(side: &Side, rule: &str, is_blank: bool, glyphs: Glyphs) -> String {
    let arrow = if glyphs == Glyphs::Ascii { "->" } else { "→ " };
    if is_blank {
        format!("{arrow} ?")
    } else {
        format!("{arrow} {}   [{}]", state(side, glyphs), escape_line(rule))
    }
}
