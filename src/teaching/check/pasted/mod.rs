//! Traces that were pasted from Markdown, LaTeX or a spreadsheet, rewritten as plain trace files.
//! Each line keeps its number, and a report shows it as it was rewritten.

mod columns;
mod headers;
mod latex;
mod markdown;
mod registers;
mod tables;

use self::tables::Table;
use crate::machines::Choice;
use crate::text::Source;

pub struct Pasted {
    name: String,
    lines: Vec<String>,
    /// Their rows are still in `lines` as they were written.
    tables: Vec<Table>,
}

impl Pasted {
    pub fn of(source: &Source) -> Pasted {
        let mut lines = Vec::from_iter(source.text.lines().map(str::to_owned));
        // Excel's own first line.
        lines
            .iter_mut()
            .take(1)
            .filter(|own| own.len() == 5 && own.starts_with("sep="))
            .for_each(String::clear);
        if latex::is_latex(&source.text) {
            latex::convert(&mut lines);
        }
        let tables = tables::find(&mut lines);
        markdown::strip(&mut lines);
        Pasted { name: source.name.clone(), lines, tables }
    }

    /// The file with its tables as they are. That is enough to find its machine.
    pub fn source(&self) -> Source {
        Source::new(&self.name, &self.lines.join("\n"))
    }

    /// The file with a state for each row of its tables, and notes on what that leaves out.
    pub fn for_machine(mut self, machine: &Choice) -> (Source, Vec<String>) {
        let mut notes = Vec::new();
        for table in &self.tables {
            notes.extend(columns::rewrite(table, machine, &mut self.lines));
        }
        (self.source(), notes)
    }
}
