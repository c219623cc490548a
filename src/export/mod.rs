//! Steps, heaps and reference pages as documents. In every format the user's text stays text.

mod dot;
mod html;
mod latex;
#[cfg(test)]
mod manual;
mod markdown;
pub mod reference;
mod sheet;
mod trace_file;
pub mod typeset;

use std::io::{self, Write};
use std::ops::RangeInclusive;

pub use dot::heap_graph;
use sheet::Sheet;

use crate::debugger::{Program, Side};
use crate::lang::text::Glyphs;
use crate::timeline::{Arrival, Pulse};

/// Rows of each pane in a text trace.
const TRACE_ROWS: usize = 8;

/// A way to write a range of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Markdown,
    Latex,
    Html,
    /// A file for `vmdbg check`
    Trace,
    /// The same with the states left for a student to fill in
    #[value(skip)]
    Blank,
}

/// One line of JSON, in which no control character stands for itself.
pub fn json(value: &impl serde::Serialize) -> String {
    let text = serde_json::to_string(value).unwrap_or_default();
    let spelled = |c: char| {
        if crate::lang::text::is_unsafe(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() }
    };
    if text.contains(crate::lang::text::is_unsafe) { text.chars().map(spelled).collect() } else { text }
}

/// Writes the states in `steps` that exist, and leaves `side` on the last of them.
pub fn write_steps(
    format: Format,
    side: &mut Side,
    program: &Program,
    steps: RangeInclusive<u64>,
    glyphs: Glyphs,
    out: &mut dyn Write,
    pulse: &mut Pulse,
) -> io::Result<()> {
    let interrupted = || io::Error::other("interrupted");
    match side.goto(*steps.start(), pulse) {
        Arrival::Reached => {}
        Arrival::Interrupted => return Err(interrupted()),
        Arrival::Edge => {
            return Err(io::Error::other(format!(
                "there is no step {}; the last is {}",
                steps.start(),
                side.step()
            )));
        }
    }
    let (source, is_trace) = (&program.source, matches!(format, Format::Trace | Format::Blank));
    if let Some(refusal) = crate::teaching::check::refusal(&side.choice).filter(|_| is_trace) {
        return Err(io::Error::other(refusal));
    }
    let (sheet, mut last_rule) = (Sheet::new(side, source), None::<String>);
    match format {
        Format::Text | Format::Json | Format::Trace | Format::Blank => Ok(()),
        Format::Markdown => out.write_all(markdown::opening(&sheet, glyphs).as_bytes()),
        Format::Latex => out.write_all(latex::opening(&sheet).as_bytes()),
        Format::Html => out.write_all(html::opening(&sheet).as_bytes()),
    }?;
    loop {
        let state = match format {
            Format::Text => glyphs.safe(&side.state_text(source, Some(TRACE_ROWS)).join("\n")) + "\n",
            Format::Json => json(&side.state_line()),
            Format::Markdown => markdown::row(&sheet.cells(side), glyphs),
            Format::Latex => latex::row(&sheet.cells(side)),
            Format::Html => html::state(&sheet, side),
            Format::Trace | Format::Blank => match &last_rule {
                Some(rule) => trace_file::line(side, rule, format == Format::Blank, glyphs),
                None => trace_file::opening(side, program, glyphs),
            },
        };
        last_rule = side.rule().map(|it| it.name.to_string());
        writeln!(out, "{state}")?;
        if !pulse(side.step()) {
            return Err(interrupted());
        }
        if side.step() == *steps.end() || side.goto(side.step() + 1, &mut |_| true) != Arrival::Reached {
            break;
        }
    }
    let ending = side.headline(source);
    match format {
        Format::Text | Format::Json | Format::Trace | Format::Blank => Ok(()),
        Format::Markdown => writeln!(out, "\n{}", markdown::escape(&glyphs.safe(&ending))),
        Format::Latex => out.write_all(latex::closing(&ending).as_bytes()),
        Format::Html => out.write_all(html::closing().as_bytes()),
    }
}
