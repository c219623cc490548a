//! A table of steps in GitHub's Markdown.

use super::Sheet;
use crate::lang::text::{Glyphs, escape_line};

pub fn escape(text: &str) -> String {
    let mut safe = String::new();
    for c in escape_line(text).chars() {
        match c {
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '&' => safe.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => safe.extend(['\\', c]),
            c => safe.push(c),
        }
    }
    safe
}

pub fn opening(sheet: &Sheet, glyphs: Glyphs) -> String {
    let headings = sheet.headings();
    let title = escape(&glyphs.safe(&sheet.title));
    format!("### {title}\n\n| {} |\n|{}\n", headings.join(" | "), "---|".repeat(headings.len()))
}

pub fn row(cells: &[Vec<String>], glyphs: Glyphs) -> String {
    let cell = |lines: &Vec<String>| {
        lines.iter().map(|line| escape(&glyphs.safe(line))).collect::<Vec<_>>().join("<br>")
    };
    format!("| {} |", cells.iter().map(cell).collect::<Vec<_>>().join(" | "))
}
