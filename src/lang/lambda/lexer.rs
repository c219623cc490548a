//! Tokens of `.lc` and `.lobj`.
//!
//! Comments and the cursor are the shared scanner's, but a word is classified here, because a name
//! may start with a digit, a sign has many spellings, and `let` and `if` depend on what follows.

use std::collections::HashSet;

use super::builtins::is_built_in;
use super::term::Binary;
use crate::lang::scanner::{self, Lexicon};
use crate::text::{Notation, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Lambda,
    Objects,
    /// A breakpoint's condition, where names may start with `$`.
    Condition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// `'X`
    Symbol,
    Lambda,
    /// `.`, `->` or `→`
    Dot,
    Bang,
    Open,
    Close,
    Comma,
    Semicolon,
    Colon,
    /// `=` or `:=`
    Equals,
    /// `matched` says that an `in` closes it; otherwise it starts a definition.
    Let {
        matched: bool,
    },
    In,
    /// An `if` that has a `then`. Any other is an ordinary name.
    If,
    Then,
    Else,
    Operator(Binary),
    And,
    Or,
    /// A link in an Elsa chain, such as `=b>`.
    Reduces,
    OpenObject,
    CloseObject,
    Update {
        imperative: bool,
    },
    Send,
    UnclosedComment,
    /// Anything else. The parser explains it, so that errors come in the order of the text.
    Foreign,
    End,
}

pub type Token<'a> = scanner::Token<'a, Kind>;

/// The Greek letter, and its mathematical styles.
const LAMBDAS: &str = "λ𝛌𝜆𝝀𝝺𝞴";

fn is_name_char(c: char) -> bool {
    // Accents typed as combining marks belong to the letter before them.
    (c.is_alphanumeric() && !LAMBDAS.contains(c))
        || matches!(c, '_' | '′' | '\'' | '?' | '\u{300}'..='\u{36f}')
}

const OBJECT_SIGNS: &[(&[&str], Kind)] = &[
    (&["<-:", "←:"], Kind::Update { imperative: true }),
    (&["<-", "←"], Kind::Update { imperative: false }),
    (&["<=", "⇐"], Kind::Send),
    (&["<", "⟨", "〈"], Kind::OpenObject),
    (&[">", "⟩", "〉"], Kind::CloseObject),
];

/// A sign comes before any shorter one that it starts with.
const SIGNS: &[(&[&str], Kind)] = &[
    (&["("], Kind::Open),
    (&[")"], Kind::Close),
    (&["\\"], Kind::Lambda),
    (&["↦", "⇒", "⟼", "⟶", ".", "->", "→"], Kind::Dot),
    (&["=>", "//", "/*"], Kind::Foreign),
    (&["=="], Kind::Operator(Binary::Eq)),
    (&["≠", "!="], Kind::Operator(Binary::Ne)),
    (&["≤", "<="], Kind::Operator(Binary::Le)),
    (&["≥", ">="], Kind::Operator(Binary::Ge)),
    (&["<"], Kind::Operator(Binary::Lt)),
    (&[">"], Kind::Operator(Binary::Gt)),
    (&["+"], Kind::Operator(Binary::Add)),
    (&["–", "-", "−"], Kind::Operator(Binary::Sub)),
    (&["×", "·", "⋅", "*"], Kind::Operator(Binary::Mul)),
    (&["/"], Kind::Operator(Binary::Div)),
    (&["%"], Kind::Operator(Binary::Rem)),
    (&["&&"], Kind::And),
    (&["||"], Kind::Or),
    (&["≡", "≜", "≔", "≝", ":=", "="], Kind::Equals),
    (&[":"], Kind::Colon),
    (&["!"], Kind::Bang),
    (&[","], Kind::Comma),
    (&[";"], Kind::Semicolon),
];

/// The operator that `text` spells.
pub fn binary_operator(text: &str) -> Option<Binary> {
    SIGNS.iter().find_map(|&(signs, kind)| match kind {
        Kind::Operator(op) if signs.contains(&text) => Some(op),
        _ => None,
    })
}

/// Whether `tokens[at]` is the name that a definition defines.
fn is_defined_at(tokens: &[Token], at: usize) -> bool {
    let follows_keyword = tokens[..at].last().is_some_and(|before| {
        matches!(before.kind, Kind::Let { .. } | Kind::Semicolon) || before.text == "rec"
    });
    let mut heading = tokens[at..].iter().take(64).enumerate();
    (tokens[at].at_margin || follows_keyword)
        && heading
            .find(|&(offset, token)| token.kind != Kind::Name || (offset > 0 && token.at_margin))
            .is_some_and(|(_, token)| token.kind == Kind::Equals)
}

/// Splits each word into letters, unless it is defined or built in.
fn into_letters<'a>(text: &'a str, tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let definitions = (0..tokens.len()).filter(|&at| is_defined_at(tokens, at));
    let whole: HashSet<&str> = definitions.map(|at| tokens[at].text).chain(["rec"]).collect();
    let mut letters = Vec::new();
    for &token in tokens {
        if token.kind != Kind::Name || whole.contains(token.text) || is_built_in(token.text) {
            letters.push(token);
            continue;
        }
        let cuts = token.text.match_indices(char::is_alphabetic).map(|(at, _)| at);
        let mut start = 0;
        for end in cuts.filter(|&at| at > 0).chain([token.text.len()]) {
            let at = token.span.start as usize + start;
            letters.push(Token::new(Kind::Name, text, at, end - start));
            start = end;
        }
    }
    letters
}

pub fn tokens(source: &Source, dialect: Dialect) -> Vec<Token<'_>> {
    let text = &*source.text;
    let (mut tokens, mut end) = (Vec::new(), 0);
    // `=b>` is a link only in a file with an `eval name :`; elsewhere `x =b> c` is a definition.
    let mut has_chains = false;
    loop {
        let (at, (kind, length)) = match Lexicon::PLAIN.skip(text, end) {
            Ok(at) => match text[at..].chars().next() {
                Some(first) => (at, token(&text[at..], first, dialect, has_chains)),
                None => break,
            },
            Err(unclosed) => {
                let at = unclosed.span.start as usize;
                (at, (Kind::UnclosedComment, text.len() - at))
            }
        };
        has_chains |= kind == Kind::Colon;
        tokens.push(Token::new(kind, text, at, length));
        end = at + length;
    }
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(end, end), at_margin: true });
    match_keywords(&mut tokens);
    if source.notation == Notation::Letters { into_letters(text, &tokens) } else { tokens }
}

fn token(rest: &str, first: char, dialect: Dialect, has_chains: bool) -> (Kind, usize) {
    if is_name_char(first) || (first == '$' && dialect == Dialect::Condition) {
        let tail = &rest[first.len_utf8()..];
        let length = first.len_utf8() + tail.find(|c| !is_name_char(c)).unwrap_or(tail.len());
        let kind = match &rest[..length] {
            "let" | "letrec" => Kind::Let { matched: false },
            "in" => Kind::In,
            "then" => Kind::Then,
            "else" => Kind::Else,
            "'" => Kind::Foreign,
            _ if first == '\'' => Kind::Symbol,
            _ => Kind::Name,
        };
        return (kind, length);
    }
    if LAMBDAS.contains(first) {
        return (Kind::Lambda, first.len_utf8());
    }
    if has_chains && let Some(link) = rest.strip_prefix('=') {
        let after = link.trim_start_matches(|c: char| c.is_ascii_lowercase() || "*~:".contains(c));
        if after.len() < link.len() && after.starts_with('>') {
            return (Kind::Reduces, rest.len() - after.len() + 1);
        }
    }
    let object_signs = if dialect == Dialect::Objects { OBJECT_SIGNS } else { &[] };
    let found = object_signs.iter().chain(SIGNS).find_map(|&(signs, kind)| {
        Some((kind, signs.iter().find(|&sign| rest.starts_with(sign))?.len()))
    });
    found.unwrap_or((Kind::Foreign, first.len_utf8()))
}

/// Matches `let` with `in` and `if` with `then` like brackets.
fn match_keywords(tokens: &mut [Token]) {
    #[derive(Default)]
    struct Waiting {
        lets: Vec<usize>,
        ifs: Vec<usize>,
    }
    let mut waiting = Waiting::default();
    let mut outside = Vec::new();
    for at in 0..tokens.len() {
        match tokens[at].kind {
            Kind::Let { .. } => waiting.lets.push(at),
            Kind::Name if tokens[at].text == "if" => waiting.ifs.push(at),
            Kind::In if let Some(opener) = waiting.lets.pop() => {
                tokens[opener].kind = Kind::Let { matched: true }
            }
            Kind::Then if let Some(opener) = waiting.ifs.pop() => tokens[opener].kind = Kind::If,
            Kind::Open => outside.push(std::mem::take(&mut waiting)),
            Kind::Close if let Some(outer) = outside.pop() => waiting = outer,
            _ => {}
        }
    }
}
