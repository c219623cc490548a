//! Tokens of `.lc` and `.lobj`.

use super::Dialect;
use super::resolve::is_built_in;
use super::term::Binary;
use crate::lang::nested_comment;
use crate::text::{Notation, Source, Span, is_blank};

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

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// It stands in column 0.
    pub at_margin: bool,
}

/// The Greek letter, and its mathematical styles.
const LAMBDAS: &str = "λ𝛌𝜆𝝀𝝺𝞴";

pub fn is_name_char(c: char) -> bool {
    // Accents typed as combining marks belong to the letter before them.
    (c.is_alphanumeric() && !LAMBDAS.contains(c))
        || matches!(c, '_' | '′' | '\'' | '?' | '\u{300}'..='\u{36f}')
}

const OBJECT_SIGNS: &[(&str, Kind)] = &[
    ("<-:", Kind::Update { imperative: true }),
    ("←:", Kind::Update { imperative: true }),
    ("<-", Kind::Update { imperative: false }),
    ("←", Kind::Update { imperative: false }),
    ("<=", Kind::Send),
    ("⇐", Kind::Send),
    ("<", Kind::OpenObject),
    ("⟨", Kind::OpenObject),
    ("〈", Kind::OpenObject),
    (">", Kind::CloseObject),
    ("⟩", Kind::CloseObject),
    ("〉", Kind::CloseObject),
];

const SIGNS: &[(&str, Kind)] = &[
    ("(", Kind::Open),
    (")", Kind::Close),
    ("\\", Kind::Lambda),
    ("↦", Kind::Dot),
    ("⇒", Kind::Dot),
    ("⟼", Kind::Dot),
    ("⟶", Kind::Dot),
    ("≡", Kind::Equals),
    ("≜", Kind::Equals),
    ("≔", Kind::Equals),
    ("≝", Kind::Equals),
    ("–", Kind::Operator(Binary::Sub)),
    ("×", Kind::Operator(Binary::Mul)),
    ("·", Kind::Operator(Binary::Mul)),
    ("⋅", Kind::Operator(Binary::Mul)),
    ("≤", Kind::Operator(Binary::Le)),
    ("≥", Kind::Operator(Binary::Ge)),
    ("≠", Kind::Operator(Binary::Ne)),
    (".", Kind::Dot),
    ("->", Kind::Dot),
    ("→", Kind::Dot),
    ("=>", Kind::Foreign),
    ("//", Kind::Foreign),
    ("/*", Kind::Foreign),
    ("==", Kind::Operator(Binary::Eq)),
    ("!=", Kind::Operator(Binary::Ne)),
    ("<=", Kind::Operator(Binary::Le)),
    (">=", Kind::Operator(Binary::Ge)),
    ("<", Kind::Operator(Binary::Lt)),
    (">", Kind::Operator(Binary::Gt)),
    ("+", Kind::Operator(Binary::Add)),
    ("-", Kind::Operator(Binary::Sub)),
    ("−", Kind::Operator(Binary::Sub)),
    ("*", Kind::Operator(Binary::Mul)),
    ("/", Kind::Operator(Binary::Div)),
    ("%", Kind::Operator(Binary::Rem)),
    ("&&", Kind::And),
    ("||", Kind::Or),
    (":=", Kind::Equals),
    ("=", Kind::Equals),
    (":", Kind::Colon),
    ("!", Kind::Bang),
    (",", Kind::Comma),
    (";", Kind::Semicolon),
];

/// Takes each word apart into letters, unless it is defined or built in.
fn into_letters(text: &str, tokens: &[Token]) -> Vec<Token> {
    let word = |token: &Token| &text[token.span.range()];
    let is_defined = |&(at, token): &(usize, &Token)| {
        let starts = token.at_margin
            || at.checked_sub(1).is_some_and(|it| {
                matches!(tokens[it].kind, Kind::Let { .. } | Kind::Semicolon)
                    || word(&tokens[it]) == "rec"
            });
        starts
            && tokens[at..]
                .iter()
                .take(64)
                .enumerate()
                .find(|(after, it)| it.kind != Kind::Name || (*after > 0 && it.at_margin))
                .is_some_and(|it| it.1.kind == Kind::Equals)
    };
    let defined: std::collections::HashSet<&str> =
        tokens.iter().enumerate().filter(is_defined).map(|it| word(it.1)).collect();
    let letters = |token: &Token| {
        let (text, start) = (word(token), token.span.start as usize);
        let is_whole = token.kind != Kind::Name
            || defined.contains(text)
            || text == "rec"
            || is_built_in(text);
        let cuts = text
            .char_indices()
            .filter(|it| !is_whole && it.0 > 0 && it.1.is_alphabetic())
            .map(|it| it.0);
        let bounds: Vec<usize> = [0].into_iter().chain(cuts).chain([text.len()]).collect();
        bounds
            .windows(2)
            .map(|it| Token {
                span: Span::new(start + it[0], start + it[1]),
                at_margin: token.at_margin && it[0] == 0,
                ..*token
            })
            .collect::<Vec<_>>()
    };
    tokens.iter().flat_map(letters).collect()
}

pub fn tokens(source: &Source, dialect: Dialect) -> Vec<Token> {
    let text = &*source.text;
    let mut tokens: Vec<Token> = Vec::new();
    let mut at = 0;
    // `=b>` is a link only in a file with an `eval name :`; elsewhere `x =b> c` is a definition.
    let mut has_chains = false;
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = if is_blank(c) {
            (None, c.len_utf8())
        } else if c == '#' || rest.starts_with("--") {
            (None, rest.find('\n').unwrap_or(rest.len()))
        } else if rest.starts_with("{-") {
            match nested_comment(rest, "{-", "-}") {
                Some(length) => (None, length),
                None => (Some(Kind::UnclosedComment), rest.len()),
            }
        } else {
            let (kind, length) = token(rest, c, dialect, has_chains);
            (Some(kind), length)
        };
        if let Some(kind) = kind {
            has_chains |= kind == Kind::Colon;
            let at_margin = at == 0 || text[..at].ends_with('\n');
            tokens.push(Token { kind, span: Span::new(at, at + length), at_margin });
        }
        at += length;
    }
    let end = tokens.last().map_or(0, |last| last.span.end as usize);
    tokens.push(Token { kind: Kind::End, span: Span::new(end, end), at_margin: true });
    match_keywords(&mut tokens, text);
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
    let sign = object_signs.iter().chain(SIGNS).find(|(sign, _)| rest.starts_with(sign));
    sign.map_or((Kind::Foreign, first.len_utf8()), |&(sign, kind)| (kind, sign.len()))
}

/// Matches `let` with `in` and `if` with `then` like brackets.
fn match_keywords(tokens: &mut [Token], text: &str) {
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
            Kind::Name if &text[tokens[at].span.range()] == "if" => waiting.ifs.push(at),
            Kind::In => waiting
                .lets
                .pop()
                .into_iter()
                .for_each(|it| tokens[it].kind = Kind::Let { matched: true }),
            Kind::Then => waiting.ifs.pop().into_iter().for_each(|it| tokens[it].kind = Kind::If),
            Kind::Open => outside.push(std::mem::take(&mut waiting)),
            Kind::Close => {
                if let Some(outer) = outside.pop() {
                    waiting = outer;
                }
            }
            _ => {}
        }
    }
}
