//! Traces that were pasted from Markdown, LaTeX or a spreadsheet, rewritten as plain trace files.
//! Each line keeps its number, and a report shows it as it was rewritten.

mod columns;
mod latex;
mod registers;
mod tables;

use self::tables::Table;
use crate::machines::Choice;
use crate::text::{Source, is_blank};

const BULLETS: [char; 6] = ['•', '◦', '‣', '▪', '●', '○'];

/// A term may start with one of these too, so they are bullets only where most lines have them.
const ASCII_BULLETS: [char; 4] = ['-', '*', '+', '>'];

pub struct Pasted {
    name: String,
    lines: Vec<String>,
    /// Their rows are still in `lines` as they were written.
    tables: Vec<Table>,
}

/// Whether `line` starts with a word of a trace file's own.
fn is_heading(line: &str) -> bool {
    let word = line.trim_start().split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    ["machine", "program", "where"].iter().any(|own| own.eq_ignore_ascii_case(word))
}

/// `text` without the marks for code and bold type that stand in pairs.
fn without_emphasis(text: &str) -> String {
    let unmarked = |text: String, mark: &str| match text.matches(mark).count() % 2 {
        0 => text.replace(mark, ""),
        _ => text,
    };
    ["`", "**"].into_iter().fold(text.to_owned(), unmarked)
}

/// `line` with spaces in the place of its bullet, which keeps its indentation.
fn without_bullet(line: &str, bullets: &[char]) -> Option<String> {
    let text = line.trim_start_matches(is_blank);
    let rest = text.strip_prefix(bullets).filter(|rest| rest.starts_with(is_blank))?;
    Some(format!("{} {rest}", &line[..line.len() - text.len()]))
}

/// Takes off code fences, section headings, bullets and emphasis.
fn strip_markdown(lines: &mut [String]) {
    let is_content = |line: &&String| !line.trim().is_empty() && !is_heading(line);
    let content = lines.iter().filter(is_content).count();
    let is_bullet = |&bullet: &char| {
        let count = lines.iter().filter_map(|line| without_bullet(line, &[bullet])).count();
        count >= 2 && 2 * count >= content
    };
    let bullets = Vec::from_iter(ASCII_BULLETS.into_iter().filter(is_bullet).chain(BULLETS));
    let mut is_markdown = false;
    for line in lines.iter_mut() {
        let text = line.trim();
        let title = text.strip_prefix('#').map(|own| own.trim_start_matches('#'));
        let plain = match title.filter(|own| own.starts_with(is_blank)).map(str::trim) {
            _ if text.starts_with("```") || text.starts_with("~~~") => String::new(),
            Some(title) if title.starts_with("machine ") || title.starts_with("program ") => {
                title.to_owned()
            }
            Some(_) => String::new(),
            None if let Some(plain) = without_bullet(line, &bullets) => plain,
            None => {
                is_markdown |= text.starts_with("**") || text.ends_with('`');
                continue;
            }
        };
        (*line, is_markdown) = (plain, true);
    }
    lines.iter_mut().filter(|_| is_markdown).for_each(|line| *line = without_emphasis(line));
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
        strip_markdown(&mut lines);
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
