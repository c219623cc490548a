//! Terms in other notations: a warning where one would be misread, and a translation where one is
//! refused.

use super::builtins::is_numeral;
use super::lexer::{Kind, Token};
use super::term::Binary;
use crate::text::{Diagnostic, Notation, Source, Span, clip};

pub const LETTERS: &str =
    "if each letter is a variable, put spaces between them or give --notation letters";
const INDICES: &str = "for de Bruijn indices, give --notation de-bruijn";

/// More warnings than this would bury the result.
pub const MAX_WARNINGS: usize = 10;

/// The words that start a definition in other languages.
const DEFINERS: [&str; 9] =
    ["def", "define", "defun", "val", "var", "fun", "fn", "const", "function"];

/// Whether `name` is what a textbook would write for several parameters.
fn is_run_together(name: &str) -> bool {
    let runs = ["abcde", "fgh", "mnfx", "mnsz", "pqr", "uvw", "xyzw", "fgx", "fxy", "tf"];
    name.len() > 1 && name != "de" && runs.iter().any(|run| run.contains(name))
}

pub fn warnings(source: &Source, tokens: &[Token]) -> Vec<Diagnostic> {
    let mut open_lets = 0usize;
    let count = if source.notation == Notation::Names { tokens.len() - 1 } else { 0 };
    let check = |at: usize| {
        open_lets += usize::from(tokens[at].kind == Kind::Let { matched: true });
        open_lets = open_lets.saturating_sub(usize::from(tokens[at].kind == Kind::In));
        warning(&source.text, tokens, at, open_lets > 0)
    };
    (0..count).filter_map(check).take(MAX_WARNINGS).collect()
}

/// The warning about `tokens[at]`, which is not the last.
fn warning(text: &str, tokens: &[Token], at: usize, in_let: bool) -> Option<Diagnostic> {
    let (token, next) = (tokens[at], tokens[at + 1]);
    let name = next.text;
    let after_names = || {
        tokens[at + 1..].iter().take(64).map(|token| token.kind).find(|&kind| kind != Kind::Name)
    };
    let starts_line = |at: usize| {
        at == 0
            || text[tokens[at - 1].span.end as usize..tokens[at].span.start as usize].contains('\n')
    };
    let defines =
        || starts_line(at) && next.kind == Kind::Name && after_names() == Some(Kind::Equals);
    let parameter =
        |hint| Diagnostic::new(next.span, format!("this is a parameter called `{name}`"), hint);
    Some(match token.kind {
        Kind::Lambda if name == "lambda" && next.span.start == token.span.end => {
            parameter("`\\` is the λ already: write `\\x. x`")
        }
        Kind::Lambda if is_numeral(name) && after_names() != Some(Kind::Dot) => parameter(INDICES),
        Kind::Lambda if is_run_together(name) && tokens[at + 2].kind == Kind::Dot => {
            Diagnostic::new(next.span, format!("`{name}` is one parameter"), LETTERS)
        }
        Kind::Name if DEFINERS.contains(&token.text) && defines() => {
            let hint = format!("a definition needs no keyword: write `{name} = …`");
            Diagnostic::new(token.span, format!("this defines `{}`", token.text), hint)
        }
        Kind::Semicolon if !in_let && defines() && !starts_line(at + 1) => {
            let message = format!("`;` starts no comment, so this line defines `{name}`");
            Diagnostic::new(token.span, message, "a comment starts with `--`")
        }
        Kind::Name | Kind::Close => {
            let end = token.span.end as usize;
            let rest = text[end..].trim_start_matches(' ');
            let start = text.len() - rest.len();
            let c = rest.strip_prefix("--")?.chars().next()?;
            if !(c.is_ascii_digit() || (start == end && (c.is_alphabetic() || c == '('))) {
                return None;
            }
            let hint = "to subtract a negative number, write `- -`";
            Diagnostic::new(Span::new(start, start + 2), "`--` starts a comment", hint)
        }
        _ => return None,
    })
}

/// The S-expression at the start of `tokens`, with its operators between their operands.
fn infix(tokens: &mut &[Token], depth: usize) -> Option<String> {
    let first = tokens.split_off_first().filter(|token| token.kind != Kind::End && depth < 50)?;
    if first.kind != Kind::Open {
        return Some(first.text.to_owned());
    }
    let (head, mut parts) = (*tokens.first()?, Vec::new());
    while tokens.first()?.kind != Kind::Close {
        parts.push(infix(tokens, depth + 1)?);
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
    let (mut done, mut end) = (String::new(), line.start as usize);
    let (mut parameters, mut is_type) = (None::<Vec<&str>>, false);
    for token in
        tokens.iter().filter(|token| line.start <= token.span.start && token.span.end <= line.end)
    {
        match (token.kind, &mut parameters) {
            (Kind::Lambda, None) => {
                done += &source.text[end..token.span.end as usize];
                (parameters, is_type, end) = (Some(Vec::new()), false, token.span.end as usize);
            }
            (Kind::Dot, Some(names)) if token.text == "." || !is_type => {
                done += &format!("{}.", names.join(" "));
                (parameters, end) = (None, token.span.end as usize);
            }
            (Kind::Name, Some(names)) if !is_type => names.push(token.text),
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

/// The error for a well-known notation that `.lc` lacks, if `tokens[at]` is part of one.
pub fn refusal(source: &Source, tokens: &[Token], at: usize) -> Option<Diagnostic> {
    let write = |text: String| format!("write `{}`", clip(text.trim(), 200));
    let bare = || write(bare_parameters(source, tokens, at));
    let before = (0..at).rfind(|&at| !matches!(tokens[at].kind, Kind::Name | Kind::Open));
    let lambda = before.filter(|&before| tokens[before].kind == Kind::Lambda);
    let kinds = tokens[at..].iter().take(64).map(|token| token.kind);
    let heading: Vec<Kind> =
        kinds.take_while(|kind| !matches!(kind, Kind::Dot | Kind::Lambda)).collect();
    let has_dot = tokens.get(at + heading.len()).is_some_and(|token| token.kind == Kind::Dot);
    let (message, hint) = match (tokens[at].kind, lambda) {
        (Kind::Colon | Kind::Open, Some(_)) if has_dot && heading.contains(&Kind::Colon) => {
            ("there are no types", bare())
        }
        (Kind::Comma | Kind::Open, Some(_)) if has_dot => {
            ("parameters have only spaces between them", bare())
        }
        (kind, Some(lambda))
            if (lambda + 1 == at && matches!(kind, Kind::Lambda | Kind::Dot | Kind::Open))
                || is_numeral(tokens[lambda + 1].text) =>
        {
            ("this λ has no parameter", format!("write `λx. e`; {INDICES}"))
        }
        (Kind::Operator(op), _) if op != Binary::Sub && tokens[..at].last()?.kind == Kind::Open => {
            ("an operator stands between its operands", write(infix(&mut &tokens[at - 1..], 0)?))
        }
        _ => return None,
    };
    Some(Diagnostic::new(tokens[at].span, message, hint))
}
