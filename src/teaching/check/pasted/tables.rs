//! Finding the tables in a file, and cutting their rows into cells.

use super::headers::{is_heading, is_known_header};
use super::markdown::without_emphasis;

pub struct Table {
    pub separator: char,
    /// The index of its line, and a name for each column.
    pub header: Option<(usize, Vec<String>)>,
    /// Each has the index of its line.
    pub rows: Vec<(usize, Vec<String>)>,
}

/// The text of the quoted cell that `text` starts with, and what follows it.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut cell, mut rest) = (String::new(), text.trim_start_matches(' ').strip_prefix('"')?);
    loop {
        let (part, after) = rest.split_once('"')?;
        cell += part;
        let Some(more) = after.strip_prefix('"') else { return Some((cell, after)) };
        (cell, rest) = (cell + "\"", more);
    }
}

/// Where the first cell of `text` ends. A state's own commas and bars are within its brackets.
fn cell_length(text: &str, separator: char) -> usize {
    let (mut open, mut last) = (Vec::new(), ' ');
    for (at, c) in text.char_indices() {
        let before = text[..at].chars().next_back().unwrap_or(' ');
        let is_sign = c == '|' && (before == '\\' || text[at..].starts_with("|->"));
        match c {
            _ if c == separator && !is_sign && (open.is_empty() || c == '\t') => return at,
            '(' | '[' | '{' | '⟨' | '⟦' | '\u{2329}' | '\u{3008}' => open.push(c),
            '<' if " ,([{<>:↦`".contains(last) => open.push(c),
            '>' if open.last() == Some(&'<') && !" -=".contains(before) => _ = open.pop(),
            ')' | ']' | '}' | '⟩' | '⟧' | '\u{232a}' | '\u{3009}' => _ = open.pop(),
            _ => {}
        }
        last = if c == ' ' { last } else { c };
    }
    text.len()
}

fn cells(line: &str, separator: char) -> Vec<String> {
    let (mut cells, mut rest) = (Vec::new(), line);
    if separator == '|' {
        let inner = line.trim().strip_prefix('|').unwrap_or(line.trim());
        rest = inner.strip_suffix('|').unwrap_or(inner);
    }
    loop {
        let (start, after) =
            quoted(rest).filter(|_| separator != '|').unwrap_or((String::new(), rest));
        let (end, after) = after.split_at(cell_length(after, separator));
        let cell = without_emphasis(&(start + end)).trim().to_owned();
        cells.push(if separator == '|' { unescaped(&cell) } else { cell });
        let Some(more) = after.strip_prefix(separator) else { return cells };
        rest = more;
    }
}

/// A cell of Markdown without its escapes.
fn unescaped(cell: &str) -> String {
    let plain = "|*_<>[]#\\".chars().fold(cell.to_owned(), |text, c| {
        // `\_. x` is a function.
        if c == '_' && text.contains("\\_.") {
            text
        } else {
            text.replace(&format!("\\{c}"), &c.to_string())
        }
    });
    plain.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
}

/// Whether it is Markdown's `|---|---|`.
fn is_ruling(line: &str) -> bool {
    line.contains('|') && line.contains('-') && line.chars().all(|c| "|-:+ \t".contains(c))
}

fn has_edges(line: &str) -> bool {
    let line = line.trim();
    line.len() > 2 && line.starts_with('|') && line.ends_with('|') && !line.starts_with("|-")
}

fn is_header(cells: &[String]) -> bool {
    let names = Vec::from_iter(cells.iter().filter(|own| !own.is_empty()));
    let is_name = |cell: &&String| {
        cell.chars().all(|c| c.is_alphabetic() || "#./() ".contains(c))
            && cell.split(' ').count() <= 3
    };
    let are_letters = names.len() >= 3 && names.iter().all(|own| own.chars().count() == 1);
    (names.len() >= 2 && names.iter().all(is_name))
        && (are_letters || names.iter().any(|own| own.len() > 2 && is_known_header(own)))
}

/// Whether two lines with no header above them are rows.
fn are_rows(first: &[String], second: &[String], separator: char) -> bool {
    let [one, other] = [first, second].map(|row| row[0].parse::<u32>().ok());
    let are_numbered = one.zip(other).is_some_and(|(one, other)| one.checked_add(1) == Some(other));
    let is_register = |cell: &String| !cell.is_empty() && !cell.starts_with(['[', '→', '-', '=']);
    match separator {
        ',' => are_numbered && first.len() >= 2 && second.len() >= 2,
        '\t' if first.len() < 2 || second.len() < 3 => false,
        '\t' if are_numbered => second.iter().take(2).all(|own| !own.is_empty()),
        '\t' => first.len() == second.len() && first.iter().chain(second).all(is_register),
        _ => false,
    }
}

/// The separator of the table that starts at the first of `lines`, and whether that is a header.
fn start(lines: &[String]) -> Option<(char, bool)> {
    let first = Some(&lines[0]).filter(|own| !own.trim().is_empty() && !is_heading(own))?;
    let second = lines[1..].iter().take(8).find(|own| !own.trim().is_empty())?;
    if is_ruling(second) || has_edges(first) {
        let is_work = |cell: &String| {
            cell.contains(['λ', '\\', '⟨', '<', '+', '*']) || cell.parse::<u64>().is_ok()
        };
        let cells = cells(first, '|');
        return Some(('|', is_header(&cells) || (is_ruling(second) && !cells.iter().any(is_work))));
    }
    ['\t', ',', ';', '|'].into_iter().filter(|&own| first.contains(own)).find_map(|separator| {
        let [first, second] = [first, second].map(|line| cells(line, separator));
        let has_header = is_header(&first) && second.len() > 1;
        (has_header || are_rows(&first, &second, separator)).then_some((separator, has_header))
    })
}

/// A line outside the table of a spreadsheet, without the quotes and separators that saving adds.
fn outside(line: &str, separator: char) -> Option<String> {
    let cells = Vec::from_iter(cells(line, separator).into_iter().filter(|own| !own.is_empty()));
    match &cells[..] {
        [] | [_] => Some(cells.concat()),
        [word, text] if word.chars().all(char::is_alphabetic) => Some(format!("{word} {text}")),
        _ => None,
    }
}

/// The tables among `lines`. It clears the lines that only rule them off.
pub fn find(lines: &mut [String]) -> Vec<Table> {
    let (mut tables, mut at, mut spreadsheet) = (Vec::<Table>::new(), 0, None);
    let mut others = Vec::new();
    while at < lines.len() {
        let Some((separator, has_header)) = start(&lines[at..]) else {
            others.push(at);
            at += 1;
            continue;
        };
        let mut rows = Vec::new();
        while let Some(line) = lines.get_mut(at) {
            let row = cells(line, separator);
            if is_ruling(line) || row.iter().all(String::is_empty) {
                line.clear();
            } else if !line.contains(separator) || is_heading(&row[0]) || is_title(&row, &rows) {
                break;
            } else {
                rows.push((at, row));
            }
            at += 1;
        }
        if rows.is_empty() {
            others.extend((at < lines.len()).then_some(at));
            at += 1;
            continue;
        }
        let header = has_header.then(|| rows.remove(0));
        spreadsheet = spreadsheet.or((separator != '|' && has_header).then_some(separator));
        tables.push(Table { separator, header, rows });
    }
    for (at, separator) in others.into_iter().zip(spreadsheet.into_iter().cycle()) {
        if let Some(plain) = outside(&lines[at], separator) {
            lines[at] = plain;
        }
    }
    tables
}

/// Whether `row` is like `Exercise 2,,`, below the `rows` of a table.
fn is_title(row: &[String], rows: &[(usize, Vec<String>)]) -> bool {
    let is_step = row[0].to_lowercase().starts_with("step");
    let is_prose = row[0].starts_with(char::is_uppercase) || row[0].starts_with("let ");
    !rows.is_empty() && is_prose && !is_step && row[1..].iter().all(String::is_empty)
}
