//! Words, numbers and signs. Each sign is one character: which of them belong together depends on
//! the grammar, so the parser joins them.

use std::borrow::Cow;

use crate::text::{Diagnostic, Parsed, Span, is_blank};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Sign,
    /// `'y`, which is a name whatever it spells.
    Name,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    pub span: Span,
    /// No space comes before it.
    pub joined: bool,
    /// It stood in double quotes, so it is a literal and nothing else.
    pub quoted: bool,
}

impl Token<'_> {
    /// Whether it is this word or sign of the notation.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && !self.quoted && self.kind != Kind::Name
    }

    pub fn opens(&self) -> bool {
        self.kind == Kind::Sign && is_opening(&self.text)
    }

    pub fn ends_operand(&self) -> bool {
        self.kind != Kind::Sign || is_closing(&self.text)
    }
}

const BRACKETS: [(&str, &str); 9] = [
    ("(", ")"),
    ("[", "]"),
    ("{", "}"),
    ("⟨", "⟩"),
    ("⟦", "⟧"),
    ("⌈", "⌉"),
    ("⌊", "⌋"),
    ("⌜", "⌝"),
    ("«", "»"),
];

pub fn is_opening(text: &str) -> bool {
    BRACKETS.iter().any(|&(open, _)| open == text)
}

pub fn is_closing(text: &str) -> bool {
    BRACKETS.iter().any(|&(_, close)| close == text)
}

/// The usual form of a character that word processors and PDFs have look-alikes for.
fn plain(c: char) -> char {
    match c {
        '\u{2329}' | '\u{3008}' | '‹' | '❬' => '⟨',
        '\u{232a}' | '\u{3009}' | '›' | '❭' => '⟩',
        '〚' => '⟦',
        '〛' => '⟧',
        '□' | '◻' | '☐' => '▢',
        '−' | '–' | '‐' | '‑' => '-',
        '∗' => '*',
        '∣' => '|',
        '⋅' | '∙' => '·',
        '⊳' => '▷',
        '⊲' => '◁',
        '⟼' => '↦',
        'Ø' | '⌀' => '∅',
        'ϵ' => 'ε',
        '′' | '’' | '‘' | 'ʹ' | '´' => '\'',
        '“' | '”' => '"',
        '𝛌' | '𝜆' | '𝝀' | '𝝺' | '𝞴' => 'λ',
        // The mathematical italics, in which typeset rules are copied.
        '𝐴'..='𝑍' => char::from(b'A' + (c as u32 - '𝐴' as u32) as u8),
        '𝑎'..='𝑧' => char::from(b'a' + (c as u32 - '𝑎' as u32) as u8),
        '𝛼'..='𝜔' => char::from_u32('α' as u32 + (c as u32 - '𝛼' as u32)).unwrap_or(c),
        c => c,
    }
}

fn plain_text(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || text.chars().all(|c| plain(c) == c && c != '″') {
        return text.into();
    }
    text.replace('″', "''").chars().map(plain).collect()
}

pub fn is_word_character(c: char) -> bool {
    let c = plain(c);
    (c.is_alphanumeric() && c != 'λ') || matches!(c, '_' | '\'' | '″' | '\u{300}'..='\u{36f}')
}

/// The length of the word that `text` starts with.
fn word(text: &str) -> usize {
    let mut characters = text.chars().map(plain);
    match (characters.next(), characters.next()) {
        // These bind the name that follows, as λ does.
        (Some('Λ' | 'μ' | 'ν' | 'Π'), Some(next))
            if next.is_alphabetic() && (next.is_ascii() || next < 'ϊ') =>
        {
            text.chars().next().map_or(0, char::len_utf8)
        }
        (Some(first), next)
            if (first.is_alphabetic() && first != 'λ')
                || (first == '_' && next.is_some_and(char::is_alphanumeric)) =>
        {
            text.find(|c| !is_word_character(c)).unwrap_or(text.len())
        }
        _ => 0,
    }
}

/// Whether `text` is read as one word.
pub fn is_word(text: &str) -> bool {
    !text.is_empty() && word(text) == text.len() && plain_text(text) == text
}

/// The code on `line`, and its comment: two dashes or more, before a space or the end.
pub fn split_comment(line: &str) -> (&str, &str) {
    let mut quoted = false;
    let start = line.char_indices().find_map(|(at, c)| {
        quoted ^= plain(c) == '"';
        (!quoted && starts_comment(&line[at..])).then_some(at)
    });
    line.split_at(start.unwrap_or(line.len()))
}

fn starts_comment(text: &str) -> bool {
    let dashes = text.bytes().take(200).take_while(|&byte| byte == b'-').count();
    dashes >= 2 && (dashes == 200 || text[dashes..].chars().next().is_none_or(is_blank))
}

/// The comments that a text may have, besides those that start with `-- `.
#[derive(Default)]
pub struct Comments {
    /// What starts each kind: `;`, `#`, `//` or `/*`.
    pub openers: Vec<&'static str>,
    /// Signs make up names, so a comment must start its line or stand between spaces.
    pub needs_space: bool,
}

impl Comments {
    /// The length of the comment at `at`, if there is one, or else the opener that is never closed.
    fn length(&self, text: &str, at: usize) -> Option<Result<usize, &str>> {
        let (before, rest) = text.split_at(at);
        let &opener = self.openers.iter().find(|&opener| rest.starts_with(opener))?;
        let is_apart = || {
            let line = before.trim_end_matches([' ', '\t']);
            let after = rest[opener.len()..].chars().next();
            line.is_empty()
                || line.ends_with('\n')
                || (line.len() < before.len() && after.is_none_or(is_blank))
        };
        match opener {
            _ if self.needs_space && opener != ";" && !is_apart() => None,
            "/*" => Some(rest[2..].find("*/").map(|end| end + 4).ok_or(opener)),
            _ => Some(Ok(rest.find('\n').unwrap_or(rest.len()))),
        }
    }
}

/// The tokens of `text`, which starts at `offset` in its source.
pub fn tokens(text: &str, offset: usize) -> Parsed<Vec<Token<'_>>> {
    tokens_without(&Comments::default(), text, offset)
}

pub fn tokens_without<'a>(
    comments: &Comments,
    text: &'a str,
    offset: usize,
) -> Parsed<Vec<Token<'a>>> {
    let mut tokens = Vec::new();
    let (mut at, mut joined, mut quote) = (0, false, None);
    let unclosed = |at: usize| {
        let end = at + text[at..].chars().next().map_or(1, char::len_utf8);
        let span = Span::new(offset + at, offset + end);
        Diagnostic::new(span, "this quote is never closed", "add `\"`")
    };
    while let Some(c) = text[at..].chars().next() {
        let (rest, width) = (&text[at..], c.len_utf8());
        let (kind, length, within) = match plain(c) {
            '\n' if quote.is_some() => break,
            _ if is_blank(c) => {
                (at, joined) = (at + width, false);
                continue;
            }
            '"' => {
                (quote, at) = (quote.xor(Some(at)), at + width);
                continue;
            }
            '-' if quote.is_none() && starts_comment(rest) => {
                at += rest.find('\n').unwrap_or(rest.len());
                continue;
            }
            ';' | '#' | '/'
                if quote.is_none()
                    && let Some(length) = comments.length(text, at) =>
            {
                at += length.map_err(|opener| {
                    let span = Span::new(offset + at, offset + at + opener.len());
                    Diagnostic::new(span, "this comment is never closed", "add `*/`")
                })?;
                joined = false;
                continue;
            }
            '0'..='9' => {
                let length = rest.bytes().take_while(u8::is_ascii_digit).count();
                (Kind::Number, length, 0..length)
            }
            '\'' if quote.is_none() && rest[width..].starts_with('"') => {
                let length = rest[width + 1..].find('"').ok_or_else(|| unclosed(at + width))?;
                (Kind::Name, width + length + 2, width + 1..width + 1 + length)
            }
            '\'' if quote.is_none() && quoted_name(&rest[width..]) > 0 => {
                let length = width + quoted_name(&rest[width..]);
                (Kind::Name, length, width..length)
            }
            _ => match word(rest) {
                0 => (Kind::Sign, width, 0..width),
                length => (Kind::Word, length, 0..length),
            },
        };
        let span = Span::new(offset + at, offset + at + length);
        let text = plain_text(&rest[within]);
        tokens.push(Token { kind, text, span, joined, quoted: quote.is_some() });
        (at, joined) = (at + length, true);
    }
    quote.map_or(Ok(tokens), |at| Err(unclosed(at)))
}

/// The signs of which a Lisp's names may be made.
pub fn is_operator_character(c: char) -> bool {
    "+-*/%<>=!&|:^~@#$?".contains(c)
}

fn quoted_name(text: &str) -> usize {
    match word(text) {
        0 => text.find(|c| !is_operator_character(c)).unwrap_or(text.len()),
        length => length,
    }
}

/// The text that `tokens` cover.
pub fn span_of(tokens: &[Token]) -> Span {
    let ends = tokens.first().zip(tokens.last());
    ends.map_or_else(Span::default, |(first, last)| first.span.to(last.span))
}
