//! Steps as a trace file, which `vmdbg check` reads.

use crate::debugger::Side;
use crate::host::files::is_file;
use crate::machine::{Detail, MAX_RESULT_BYTES};
use crate::machines::{Program, is_rule_file};
use crate::rules::print_program;
use crate::text::{Glyphs, escape_line};

fn state(side: &Side, glyphs: Glyphs) -> String {
    let own = side
        .now()
        .line(MAX_RESULT_BYTES, glyphs == Glyphs::Ascii)
        .filter(|_| !side.choice.has_instructions());
    escape_line(
        &own.or_else(|| side.now().term(Detail::Exact(MAX_RESULT_BYTES))).unwrap_or_default().text,
    )
    .into_owned()
}

/// The headings and the first state.
pub fn opening(side: &Side, program: &Program, glyphs: Glyphs) -> String {
    let (spec, strategy) = (&side.choice.spec, side.choice.strategy.name);
    // A bare `subst` would allow any redex, and the trace may be kept in another folder than this one.
    let machine = match std::path::absolute(&spec.key) {
        _ if !strategy.is_empty() => format!("{}:{strategy}", spec.key),
        Ok(path)
            if is_file(&path)
                && is_rule_file(&path)
                && spec.key.contains(std::path::is_separator) =>
        {
            path.display().to_string()
        }
        _ => spec.key.clone(),
    };
    let program = match side
        .choice
        .definition()
        .map(|definition| (definition, program.read_by(&side.choice, definition)))
    {
        Some((definition, Ok((text, _)))) if side.step() == 0 && !text.is_state => {
            print_program(definition, &text, glyphs == Glyphs::Ascii)
        }
        _ => None,
    };
    let program = program
        .map(|it| {
            format!(
                "program {}
",
                escape_line(&it)
            )
        })
        .unwrap_or_default();
    format!("machine {}\n{program}\n   {}", escape_line(&machine), state(side, glyphs))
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
