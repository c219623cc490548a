//! A range of steps, in any of the formats.

use std::io::Write;
use std::ops::RangeInclusive;

use super::TextOptions;
use super::html::page;
use super::proof::{ProofFormat, ProofWriter};
use super::step_table::StepTable;
use super::{json, latex, markdown, trace_file, visit};
use crate::debugger::Side;
use crate::machines::Program;
use crate::text::Error;
use crate::text::{Result, Source, escape_line};
use crate::timeline::Progress;
use crate::timeline::Status;
use crate::view::table::{GAP, Line, Table};

/// Rows of each pane in a text trace.
const TRACE_ROWS: usize = 8;

/// A longer table is printed in parts of this many lines, each with its definitions.
const TABLE_LINES: usize = 1_000;

/// The rows of a register that a line of a table holds.
const TABLE_ROWS: usize = 64;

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

/// The text of `lines` under their headings, what their names stand for, and what is left out.
fn table_text(table: &mut Table, lines: &[Line], width: usize) -> Vec<String> {
    let columns = table.columns(lines.iter(), 0);
    let (mut text, mut names) = (vec![columns.headings().join(GAP)], Vec::new());
    for line in lines {
        let cells = table.cells(&columns, line);
        text.push(Vec::from_iter(cells.iter().map(|cell| &*cell.text)).join(GAP));
        names.extend(cells.into_iter().flat_map(|cell| cell.names));
    }
    let mut definitions = Vec::from_iter(table.definitions(names, width.saturating_sub(GAP.len())));
    definitions.sort_by_key(|(definition, _)| (definition.letter, definition.number));
    if !definitions.is_empty() {
        text.extend([String::new(), "where".to_owned()]);
    }
    text.extend(definitions.iter().map(|(_, definition)| format!("{GAP}{definition}")));
    if let Some(hidden) = columns.hidden() {
        text.extend([String::new(), format!("Hidden at this width: {hidden}")]);
    }
    text
}

fn write_table(
    side: &mut Side,
    source: &Source,
    steps: RangeInclusive<u64>,
    TextOptions { glyphs, columns }: TextOptions,
    out: &mut dyn Write,
    progress: &mut Progress,
) -> Result<()> {
    let mut table = Table::new(side, source, glyphs, columns, TABLE_ROWS);
    let mut write = |text: &[String]| {
        let safe = |line: &String| glyphs.fitted(&escape_line(line.trim_end()));
        text.iter().try_for_each(|line| writeln!(out, "{}", safe(line)))
    };
    let mut waiting = Vec::new();
    visit(side, steps, progress, |side| {
        if waiting.len() == TABLE_LINES {
            write(&table_text(&mut table, &std::mem::take(&mut waiting), columns))?;
            write(&[String::new()])?;
            table.forget();
        }
        waiting.push(table.line(side));
        Ok(true)
    })?;
    Ok(write(&table_text(&mut table, &waiting, columns))?)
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
        // A search has no row of states, so its trace is its derivation.
        Format::Trace | Format::Blank if side.is_search() => {
            let format =
                if format == Format::Blank { ProofFormat::Blank } else { ProofFormat::Trace };
            let writer = ProofWriter::new(format, side, program, options, out);
            let whole = &mut side.replica();
            writer.search(whole, progress)?;
            return match whole.timeline.status() {
                Status::Halted => Ok(()),
                _ => Err(Error::refused("the search finds no derivation to write as a trace")),
            };
        }
        Format::Trace | Format::Blank => {
            let style =
                trace_file::Style { is_blank: format == Format::Blank, has_headings: true, glyphs };
            return trace_file::write(side, program, steps, style, out, progress);
        }
        Format::Html => {
            return Ok(out.write_all(page(&mut [side], program, &[], steps, progress)?.as_bytes())?);
        }
        Format::Table => return write_table(side, source, steps, options, out, progress),
        _ => {}
    }
    let mut table = StepTable::new(side, source);
    let first = *steps.start();
    visit(side, steps, progress, |side| {
        match format {
            _ if side.step() != first => {}
            Format::Markdown => out.write_all(markdown::opening(&table, glyphs).as_bytes())?,
            Format::Latex => out.write_all(latex::opening(&table).as_bytes())?,
            _ => {}
        }
        let state = match format {
            Format::Json => json(&side.state_line()),
            Format::Markdown => markdown::row(&table.cells(side), glyphs),
            Format::Latex => latex::row(&table.cells(side)),
            _ => glyphs.safe(&side.state_text(source, Some(TRACE_ROWS)).join("\n")) + "\n",
        };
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

/// Writes a whole run as one exercise of a file, from its `program` line on.
pub fn write_exercise(
    format: Format,
    side: &mut Side,
    program: &Program,
    options: TextOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let (is_blank, glyphs) = (format == Format::Blank, options.glyphs);
    let text = trace_file::program_text(side, program, glyphs)
        .unwrap_or_else(|| trace_file::state(side, glyphs));
    writeln!(out, "program {}\n", escape_line(&text))?;
    if side.is_search() {
        let format = if is_blank { ProofFormat::Blank } else { ProofFormat::Trace };
        let writer = ProofWriter::new(format, side, program, options, out).without_opening();
        return writer.search(side, &mut |_| true);
    }
    trace_file::write(
        side,
        program,
        0..=u64::MAX,
        trace_file::Style { is_blank, has_headings: false, glyphs },
        out,
        &mut |_| true,
    )
}
