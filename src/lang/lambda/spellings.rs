//! Terms in other people's notations: warnings where one is misread, and the same text in ours where it is refused.

use super::lexer::{Kind, Token};
use super::resolve::is_numeral;
use super::term::Binary;
use crate::text::{Diagnostic, Source, Span, clip};

pub const LETTERS: &str =
    "if each letter is a variable, put spaces between them or give --notation letters";
pub const INDICES: &str = "for de Bruijn indices, give --notation de-bruijn";

const MAX_WARNINGS: usize = 10;

/// Whether `name` is what a textbook would write for several parameters.
fn is_run_together(name: &str) -> bool {
    name.len() > 1
        && (["abcde", "fgh", "mnfx", "mnsz", "pqr", "uvw", "xyzw", "fgx", "fxy", "tf"]
            .iter()
            .any(|it| it.contains(name))
            && name != "de")
}

pub fn warnings(source: &Source, tokens: &[Token]) -> Vec<Diagnostic> {
    let text = |token: &Token| &source.text[token.span.range()];
    let mut is_in_let = 0usize;
    let suspicion = |(at, token): (usize, &Token)| {
        let ahead = |distance: usize| &tokens[(at + distance).min(tokens.len() - 1)];
        let after_names =
            || tokens[at + 1..].iter().take(64).find(|it| it.kind != Kind::Name).map(|it| it.kind);
        let (next, rest) = (ahead(1), &source.text[token.span.end as usize..]);
        let is_first = at == 0
            || source.text[tokens[at - 1].span.end as usize..token.span.start as usize]
                .contains('\n');
        is_in_let = (is_in_let + usize::from(token.kind == Kind::Let { matched: true }))
            .saturating_sub(usize::from(token.kind == Kind::In));
        let (span, message, hint) = match (token.kind, text(next)) {
            (Kind::Lambda, "lambda") if next.span.start == token.span.end => (
                next.span,
                "this is a parameter called `lambda`".to_owned(),
                "`\\` is the λ already: write `\\x. x`".to_owned(),
            ),
            (Kind::Lambda, name) if is_numeral(name) && after_names() != Some(Kind::Dot) => {
                (next.span, format!("this is a parameter called `{name}`"), INDICES.to_owned())
            }
            (Kind::Lambda, name) if is_run_together(name) && ahead(2).kind == Kind::Dot => {
                (next.span, format!("`{name}` is one parameter"), LETTERS.to_owned())
            }
            (Kind::Name, _)
                if is_first
                    && [
                        "def", "define", "defun", "val", "var", "fun", "fn", "const", "function",
                    ]
                    .contains(&text(token))
                    && next.kind == Kind::Name
                    && after_names() == Some(Kind::Equals) =>
            {
                (
                    token.span,
                    format!("this defines `{}`", text(token)),
                    format!("a definition needs no keyword: write `{} = …`", text(next)),
                )
            }
            (Kind::Semicolon, name)
                if is_first
                    && is_in_let == 0
                    && next.kind == Kind::Name
                    && after_names() == Some(Kind::Equals)
                    && !rest[..(next.span.start - token.span.end) as usize].contains('\n') =>
            {
                (
                    token.span,
                    format!("`;` starts no comment, so this line defines `{name}`"),
                    "a comment starts with `--`".to_owned(),
                )
            }
            (Kind::Name | Kind::Close, _)
                if rest.trim_start_matches(' ').strip_prefix("--").is_some_and(|it| {
                    it.starts_with(|c: char| {
                        c.is_ascii_digit()
                            || (rest.starts_with('-') && (c.is_alphabetic() || c == '('))
                    })
                }) =>
            {
                let start = source.text.len() - rest.trim_start_matches(' ').len();
                (
                    Span::new(start, start + 2),
                    "`--` starts a comment".to_owned(),
                    "to subtract a negative number, write `- -`".to_owned(),
                )
            }
            _ => return None,
        };
        Some(Diagnostic::new(span, message, hint))
    };
    tokens.iter().enumerate().filter_map(suspicion).take(MAX_WARNINGS).collect()
}

/// The S-expression at the start of `tokens`, with its operators between their operands.
fn infix(source: &Source, tokens: &mut &[Token], depth: usize) -> Option<String> {
    let first = tokens.split_off_first().filter(|it| it.kind != Kind::End && depth < 50)?;
    if first.kind != Kind::Open {
        return Some(source.text[first.span.range()].to_owned());
    }
    let (head, mut parts) = (*tokens.first()?, Vec::new());
    while tokens.first()?.kind != Kind::Close {
        parts.push(infix(source, tokens, depth + 1)?);
    }
    *tokens = &tokens[1..];
    let inside = match head.kind {
        Kind::Operator(_) if parts.len() > 2 => parts[1..].join(&format!(" {} ", parts[0])),
        Kind::Equals if parts.len() > 2 => parts[1..].join(" == "),
        _ => parts.join(" ").replace(" .", ".").replace("\\ ", "\\").replace("λ ", "λ"),
    };
    Some(if depth == 0 { inside } else { format!("({inside})") })
}

/// The line of `tokens[at]` with each λ's parameters bare: without types, commas or brackets.
fn bare_parameters(source: &Source, tokens: &[Token], at: usize) -> String {
    let line = source.line_span(source.line_of(tokens[at].span.start));
    let (mut done, mut end, mut parameters, mut is_type) =
        (String::new(), line.start as usize, None::<Vec<&str>>, false);
    for token in tokens.iter().filter(|it| line.start <= it.span.start && it.span.end <= line.end) {
        let text = &source.text[token.span.range()];
        match (token.kind, &mut parameters) {
            (Kind::Lambda, None) => {
                done += &source.text[end..token.span.end as usize];
                (parameters, is_type, end) = (Some(Vec::new()), false, token.span.end as usize);
            }
            (Kind::Dot, Some(names)) if text == "." || !is_type => {
                done += &format!("{}.", names.join(" "));
                (parameters, end) = (None, token.span.end as usize);
            }
            (Kind::Name, Some(names)) if !is_type => names.push(text),
            (Kind::Colon | Kind::Comma, Some(_)) => is_type = token.kind == Kind::Colon,
            (Kind::Open, Some(_))
                if source.text[..token.span.start as usize].trim_end().ends_with(')') =>
            {
                is_type = false
            }
            _ => {}
        }
    }
    done + &source.text[end..line.end as usize]
}

/// The error for a notation that we know and do not have, if `tokens[at]` is part of one.
pub fn refusal(source: &Source, tokens: &[Token], at: usize) -> Option<Diagnostic> {
    let (token, write) = (tokens[at], |text: String| format!("write `{}`", clip(text.trim(), 200)));
    let is_parameter = |it: &&Token| matches!(it.kind, Kind::Name | Kind::Open);
    let lambda = at
        .checked_sub(1 + tokens[..at].iter().rev().take_while(is_parameter).count())
        .filter(|&it| tokens[it].kind == Kind::Lambda);
    let until_dot = || {
        tokens[at..]
            .iter()
            .take(64)
            .take_while(|it| it.kind != Kind::Dot && it.kind != Kind::Lambda)
    };
    let has_dot = tokens.get(at + until_dot().count()).is_some_and(|it| it.kind == Kind::Dot);
    let (message, hint) = match (token.kind, lambda) {
        (Kind::Colon | Kind::Open, Some(_))
            if has_dot && until_dot().any(|it| it.kind == Kind::Colon) =>
        {
            ("there are no types", write(bare_parameters(source, tokens, at)))
        }
        (Kind::Comma | Kind::Open, Some(_)) if has_dot => {
            ("parameters have only spaces between them", write(bare_parameters(source, tokens, at)))
        }
        (_, Some(lambda))
            if (lambda + 1 == at
                && matches!(token.kind, Kind::Lambda | Kind::Dot | Kind::Open))
                || is_numeral(&source.text[tokens[lambda + 1].span.range()]) =>
        {
            ("this λ has no parameter", format!("write `λx. e`; {INDICES}"))
        }
        (Kind::Operator(op), _)
            if at > 0 && tokens[at - 1].kind == Kind::Open && op != Binary::Sub =>
        {
            (
                "an operator stands between its operands",
                write(infix(source, &mut &tokens[at - 1..], 0)?),
            )
        }
        _ => return None,
    };
    Some(Diagnostic::new(token.span, message, hint))
}
