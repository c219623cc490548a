//! Source text: decoding it as people save it, and finding places in it.

use serde::{Deserialize, Serialize};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The largest source, session, theme or input file.
pub const MAX_FILE_BYTES: u64 = 16 << 20;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Position {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// A named text whose lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
    /// The line on which a term from the command line starts, after the file's own text.
    pub appended_at: Option<usize>,
    pub notation: Notation,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        let text = normalise(text);
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let notation = Notation::default();
        Source { name: name.to_owned(), text, line_starts, appended_at: None, notation }
    }

    /// This source followed by `term` on a line of its own.
    pub fn append(&self, term: &str) -> Source {
        let gap = if self.text.is_empty() || self.text.ends_with('\n') { "" } else { "\n" };
        let mut joined = Source::new(&self.name, &format!("{}{gap}{}", self.text, term.trim()));
        joined.appended_at = Some(self.line_starts.len() + gap.len());
        joined
    }

    /// The name without its folder.
    pub fn file_name(&self) -> &str {
        self.name.rsplit(std::path::is_separator).next().unwrap_or_default()
    }

    /// The number of lines; a last newline does not start another.
    pub fn line_count(&self) -> usize {
        self.line_starts.len() - usize::from(self.text.ends_with('\n'))
    }

    /// The bytes of a line, without its newline. Empty past the end.
    pub fn line_span(&self, line: usize) -> Span {
        let end_of_text = self.text.len() as u32;
        let start = self.line_starts.get(line.wrapping_sub(1)).copied().unwrap_or(end_of_text);
        let end = self.line_starts.get(line).map_or(end_of_text, |next| next.saturating_sub(1));
        Span { start, end: end.max(start) }
    }

    pub fn line(&self, line: usize) -> &str {
        &self.text[self.line_span(line).range()]
    }

    pub fn line_of(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_of(offset);
        let before = &self.text[self.line_span(line).start as usize..offset as usize];
        Position { line, column: before.chars().count() + 1 }
    }

    pub fn offset(&self, position: Position) -> Option<u32> {
        let (within, _) =
            self.line(position.line).char_indices().nth(position.column.checked_sub(1)?)?;
        Some(self.line_span(position.line).start + within as u32)
    }

    /// `name:line:column`, as editors understand it.
    pub fn locate(&self, offset: u32) -> String {
        let Position { line, column } = self.position(offset);
        match self.appended_at {
            Some(first) if line >= first => format!("-e:{}:{column}", line - first + 1),
            _ => format!("{}:{line}:{column}", self.name),
        }
    }
}

fn normalise(text: &str) -> String {
    // Some editors stack byte-order marks, and DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    text.replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

/// How λ-terms write their variables: `λx y. x y`, `λxy.xy` or `λ λ 1 0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notation {
    #[default]
    Names,
    Letters,
    DeBruijn,
}

/// White space, with the invisible characters that pasting from a page leaves behind.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    normalise(&encoding.decode_without_bom_handling(&bytes[mark..]).0)
}

/// `text` with the encoding, byte-order mark and line endings of `old`, and whether it had to be
/// UTF-8 instead.
pub fn encode_like(old: &[u8], text: &str) -> (Vec<u8>, bool) {
    let (encoding, mark) = Encoding::for_bom(old).unwrap_or_else(|| (guess_encoding(old), 0));
    let before = encoding.decode_without_bom_handling(&old[mark..]).0;
    let first_break = &before[before.find(['\r', '\n']).unwrap_or(before.len())..];
    let ending = ["\r\n", "\r"].into_iter().find(|ending| first_break.starts_with(ending));
    let text = text.replace('\n', ending.unwrap_or("\n"));
    let wide = |bytes: fn(u16) -> [u8; 2]| (text.encode_utf16().flat_map(bytes).collect(), false);
    let (body, is_recoded): (Vec<u8>, _) = match encoding.encode(&text) {
        _ if encoding == UTF_16LE => wide(u16::to_le_bytes),
        _ if encoding == UTF_16BE => wide(u16::to_be_bytes),
        (bytes, _, false) => (bytes.into_owned(), false),
        _ => (text.clone().into_bytes(), true),
    };
    ([&old[..mark], &body].concat(), is_recoded)
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Programs are mostly ASCII, so in UTF-16 nearly every other byte is zero.
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if bytes.len().is_multiple_of(2) && even.max(odd) * 6 > bytes.len() {
        if odd > even { UTF_16LE } else { UTF_16BE }
    } else if std::str::from_utf8(bytes).is_ok() {
        encoding_rs::UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "café = \\x. x\ncafé\n";
        let windows = text.replace('\n', "\r\n");
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let saved = [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"caf\xe9 = \\x. x\rcaf\xe9\r".to_vec(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes), text, "{bytes:?}");
        }
    }

    #[test]
    fn a_command_line_term_has_its_own_lines() {
        let source = Source::new("a.lc", "x = 1").append(" λy. x");
        assert_eq!(source.locate(4), "a.lc:1:5");
        assert_eq!(source.locate(8), "-e:1:2");
    }
}
