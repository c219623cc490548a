//! A range of steps, in any of the formats.

use std::io::Write;
use std::ops::RangeInclusive;

use super::html::page;
use super::step_table::StepTable;
use super::{json, latex, markdown, trace_file, visit};
use crate::debugger::Side;
use crate::machines::Program;
use crate::text::{Glyphs, Result, escape_line};
use crate::timeline::Progress;
use crate::view::table::{Columns, GAP, Line};

/// Rows of each pane in a text trace.
const TRACE_ROWS: usize = 8;

/// A table's columns are fitted to this many of its first lines.
const MEASURED_LINES: usize = 1_000;

/// A way to write a range of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Markdown,
    Latex,
    Html,
    /// A state on each line, and a register in each column
    Table,
    /// A file for `vmdbg check`
    Trace,
    /// The same with the states left for a student to fill in
    Blank,
}

impl Format {
    /// Those that a user can name.
    pub const NAMED: [Format; 7] = {
        use Format::*;
        [Text, Json, Markdown, Latex, Html, Table, Trace]
    };

    pub fn name(self) -> &'static str {
        ["text", "json", "markdown", "latex", "html", "table", "trace", "blank"][self as usize]
    }

    pub fn named(name: &str) -> Option<Format> {
        Format::NAMED.into_iter().find(|format| format.name().eq_ignore_ascii_case(name))
    }
}

/// How text is to look.
#[derive(Clone, Copy)]
pub struct TextOptions {
    pub glyphs: Glyphs,
    /// The width of a table.
    pub columns: usize,
}

fn write_table(
    side: &mut Side,
    steps: RangeInclusive<u64>,
    TextOptions { glyphs, columns }: TextOptions,
    out: &mut dyn Write,
    progress: &mut Progress,
) -> Result<()> {
    let (spec, mut waiting, mut fitted) = (side.choice.spec.clone(), Vec::<Line>::new(), None);
    let mut flush = |lines: &mut Vec<Line>| {
        let mut put = |cells: Vec<String>| {
            let cells: Vec<_> =
                cells.iter().map(|cell| glyphs.fitted(&escape_line(cell))).collect();
            writeln!(out, "{}", cells.join(GAP).trim_end())
        };
        if fitted.is_none() {
            put(fitted.insert(Columns::fit(&spec, lines.iter(), columns)).headings())?;
        }
        lines.drain(..).try_for_each(|line| {
            put(fitted.iter().flat_map(|columns| columns.cells(&line)).collect())
        })
    };
    visit(side, steps, progress, |side| {
        waiting.push(Line::of(side, |cell| cell.spelled(glyphs)));
        if waiting.len() == MEASURED_LINES {
            flush(&mut waiting)?;
        }
        Ok(true)
    })?;
    Ok(flush(&mut waiting)?)
}

/// Writes the states in `steps` that exist, and leaves `side` on the last of them.
pub fn write_steps(
    format: Format,
    side: &mut Side,
    program: &Program,
    steps: RangeInclusive<u64>,
    options: TextOptions,
    out: &mut dyn Write,
    progress: &mut Progress,
) -> Result<()> {
    let (source, glyphs) = (&program.source, options.glyphs);
    match format {
        Format::Trace | Format::Blank => side.choice.check_traceable()?,
        Format::Html => {
            return Ok(out.write_all(page(&mut [side], program, &[], steps, progress)?.as_bytes())?);
        }
        Format::Table => return write_table(side, steps, options, out, progress),
        _ => {}
    }
    let mut table = StepTable::new(side, source);
    let first = *steps.start();
    let mut last_rule = None::<String>;
    visit(side, steps, progress, |side| {
        match format {
            _ if side.step() != first => {}
            Format::Markdown => out.write_all(markdown::opening(&table, glyphs).as_bytes())?,
            Format::Latex => out.write_all(latex::opening(&table).as_bytes())?,
            _ => {}
        }
        let state = match (format, &last_rule) {
            (Format::Json, _) => json(&side.state_line()),
            (Format::Markdown, _) => markdown::row(&table.cells(side), glyphs),
            (Format::Latex, _) => latex::row(&table.cells(side)),
            (Format::Trace | Format::Blank, Some(rule)) => {
                trace_file::line(side, rule, format == Format::Blank, glyphs)
            }
            (Format::Trace | Format::Blank, None) => trace_file::opening(side, program, glyphs),
            _ => glyphs.safe(&side.state_text(source, Some(TRACE_ROWS)).join("\n")) + "\n",
        };
        last_rule = side.rule().map(|rule| rule.name.to_string());
        writeln!(out, "{state}")?;
        Ok(true)
    })?;
    let (ending, definitions) = (side.headline(source), table.definitions(side));
    let closing = match format {
        Format::Markdown => markdown::closing(&ending, &definitions, glyphs),
        Format::Latex => latex::closing(&ending, &definitions),
        _ => String::new(),
    };
    Ok(out.write_all(closing.as_bytes())?)
}
