//! Places in the source and in the code, as an editor writes them.

use std::path::Path;

use serde_json::Value;

use crate::debugger::Debugger;
use crate::host::files::{exists, is_same};
use crate::text::{Error, Result, Source};

/// What the editor calls the first line and the first column. Its columns count UTF-16 units.
#[derive(Clone, Copy)]
pub struct Origin {
    pub line: u64,
    pub column: u64,
}

impl Origin {
    /// The editor's line and column for a byte.
    pub fn position(self, source: &Source, offset: u32) -> (u64, u64) {
        let line = source.line_of(offset);
        let before = &source.text[source.line_span(line).start as usize..offset as usize];
        (line as u64 - 1 + self.line, before.encode_utf16().count() as u64 + self.column)
    }

    /// Our column for the editor's.
    pub fn character(self, source: &Source, line: u64, column: u64) -> u64 {
        let exists = (1..=source.line_count() as u64).contains(&line);
        let text = if exists { source.line(line as usize) } else { "" };
        let starts = text
            .chars()
            .scan(0, |units, c| Some(std::mem::replace(units, *units + c.len_utf16() as u64)));
        starts.take_while(|&start| start < column.saturating_sub(self.column)).count() as u64 + 1
    }
}

pub fn address(reference: &Value) -> Result<i64> {
    let text = reference.as_str().unwrap_or_default();
    let number = match text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16),
        None => text.trim_start_matches('@').parse(),
    };
    number.map_err(|_| Error::usage(format!("`{text}` is not a code address")))
}

/// Whether `path` is the program's file. Any path is, if the program has none.
pub fn is_program(debugger: &Debugger, path: &str) -> bool {
    debugger.program.path.as_ref().is_none_or(|own| !exists(own) || is_same(own, Path::new(path)))
}
