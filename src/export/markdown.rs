//! A table of steps in GitHub's Markdown.

use super::StepTable;
use crate::text::{Glyphs, escape_line};

fn is_address(before: &str, next: char) -> bool {
    let word =
        before.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default().to_lowercase();
    match next {
        '.' => word.ends_with("www"),
        ':' => {
            ["http", "https", "ftp", "mailto", "xmpp"].iter().any(|scheme| word.ends_with(scheme))
        }
        _ => before.ends_with(|c: char| c.is_alphanumeric() || ".+-_".contains(c)),
    }
}

pub fn escape(text: &str) -> String {
    let mut safe = String::new();
    for c in escape_line(text).chars() {
        match c {
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '&' => safe.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => safe.extend(['\\', c]),
            // GitHub makes links of bare addresses, unless something stands between their parts.
            ':' | '.' | '@' if is_address(&safe, c) => safe.push_str(&format!("<!-- -->{c}")),
            c => safe.push(c),
        }
    }
    safe
}

pub fn opening(table: &StepTable, glyphs: Glyphs) -> String {
    let headings = table.headings();
    let title = escape(&glyphs.safe(&table.title));
    format!("### {title}\n\n| {} |\n|{}\n", headings.join(" | "), "---|".repeat(headings.len()))
}

pub fn row(cells: &[Vec<String>], glyphs: Glyphs) -> String {
    let cell = |lines: &Vec<String>| {
        lines.iter().map(|line| escape(&glyphs.safe(line))).collect::<Vec<_>>().join("<br>")
    };
    format!("| {} |", cells.iter().map(cell).collect::<Vec<_>>().join(" | "))
}

pub fn closing(ending: &str, definitions: &[String], glyphs: Glyphs) -> String {
    let item = |definition: &String| format!("- {}\n", escape(&glyphs.safe(definition)));
    let items: String = definitions.iter().map(item).collect();
    let heading = if items.is_empty() { "" } else { "\nwhere\n\n" };
    format!("\n{}\n{heading}{items}", escape(&glyphs.safe(ending)))
}
