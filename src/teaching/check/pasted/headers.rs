//! The words that head a line or a column.

use crate::machine::Pane;

#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Step,
    Arrow,
    Rule,
    State,
    /// The state from which the row's step is taken.
    Before,
    /// A term, which is the state or its Control unless another column is.
    Term,
    Register,
    Remark,
}

pub fn column_named(header: &str) -> Option<Column> {
    let header = header.to_lowercase();
    if header.contains("before") {
        return Some(Column::Before);
    }
    let mut words = header.split(|c: char| !c.is_alphanumeric() && c != '#');
    words.find_map(|word| {
        Some(match word {
            "step" | "#" | "no" | "nr" | "line" => Column::Step,
            "rule" | "transition" | "by" => Column::Rule,
            "state" | "configuration" | "config" | "after" => Column::State,

            "term" | "expression" | "expr" => Column::Term,
            "comment" | "comments" | "note" | "notes" | "remark" | "explanation" => Column::Remark,
            _ => pane_named(word).filter(|_| word.len() > 1).map(|_| Column::Register)?,
        })
    })
}

pub fn is_known_header(header: &str) -> bool {
    column_named(header).is_some()
}

/// The pane that shows the register which people call `header`.
pub fn pane_named(header: &str) -> Option<Pane> {
    let header = header.to_lowercase();
    header.split(|c: char| !c.is_alphabetic()).find_map(|word| {
        Some(match word {
            "c" | "control" | "code" | "focus" | "command" | "statement" => Pane::Control,
            "s" | "k" | "stack" | "continuation" | "kontinuation" | "kont" | "cont" => Pane::Stack,
            "e" | "env" | "environment" => Pane::Environment,
            "d" | "dump" => Pane::Dump,
            "h" | "heap" | "store" | "memory" => Pane::Heap,
            _ => return None,
        })
    })
}

/// Whether `line` starts with a word of a trace file's own.
pub fn is_heading(line: &str) -> bool {
    let word = line.trim_start().split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    ["machine", "program", "where"].iter().any(|own| own.eq_ignore_ascii_case(word))
}
