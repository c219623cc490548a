//! What to tell someone whose program does not parse, above all if it is in another notation.

use super::lexer::{Kind, Token};
use super::term::Binary;
use crate::text::{Diagnostic, Source, Span};

const FUNCTIONS: &str = "write a function as `\\x. e` or `λx. e`";
pub const COMMENTS: &str = "comments start with `--` or `#`, or sit in `{- -}`";

/// What the parser was looking for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Term,
    End,
    Parameter,
    DefinedName,
    Equals,
    Else,
    NextBinding,
    /// Something that has no hint of its own.
    Other(&'static str),
}

pub fn not_a_lambda(word: &str, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("`{word}` does not start a function here"), FUNCTIONS)
}

/// The error for finding `tokens[at]` where `wanted` should be.
pub fn unexpected(source: &Source, tokens: &[Token], at: usize, wanted: Wanted) -> Diagnostic {
    let token = tokens[at];
    let line_start = source.line_span(source.line_of(token.span.start)).start;
    let first = tokens[..at].partition_point(|token| token.span.start < line_start);
    let before = &tokens[first..at];
    let is_name = |token: &Token| token.kind == Kind::Name;
    let minus = Kind::Operator(Binary::Sub);
    let in_heading = |token: &Token| {
        is_name(token) || token.kind == minus || matches!(token.kind, Kind::Let { .. })
    };
    if before.iter().all(in_heading) && (token.kind == Kind::Equals || wanted == Wanted::Equals) {
        for [left, sign, right] in tokens[first..tokens.len().min(at + 2)].array_windows().rev() {
            let touching = left.span.end == sign.span.start && sign.span.end == right.span.start;
            if touching && is_name(left) && sign.kind == minus && is_name(right) {
                let hint = format!("write `{}_{}`", left.text, right.text);
                return Diagnostic::new(sign.span, "a name cannot hold `-`, which subtracts", hint);
            }
        }
    }
    let mut names = tokens[..at].iter().rev().take_while(|token| is_name(token));
    if matches!(token.text, "=>" | "->" | "→" | "." | ":")
        && let Some(word) =
            names.find(|name| matches!(name.text, "fn" | "fun" | "function" | "lambda"))
    {
        return not_a_lambda(word.text, word.span);
    }
    let description = match wanted {
        Wanted::Term => "a term",
        Wanted::End => "the end of the term",
        Wanted::Parameter => "a parameter",
        Wanted::DefinedName => "a name to define",
        Wanted::Equals => "`=`",
        Wanted::Else => "`else`",
        Wanted::NextBinding => "`;` or `in`",
        Wanted::Other(description) => description,
    };
    let after_names = !before.is_empty() && before.iter().all(is_name);
    let hint = match (token.kind, wanted) {
        (Kind::UnclosedComment, _) => {
            let opening = Span { end: token.span.start + 2, ..token.span };
            return Diagnostic::new(opening, "this comment is never closed", "end it with `-}`");
        }
        (Kind::Foreign, _) => match token.text {
            "//" | "/*" => COMMENTS,
            "^" | "=>" | "&" | "Λ" => FUNCTIONS,
            "\"" | "'" | "‘" | "’" => "there are no strings; a symbol is written `'X`",
            "[" | "]" | "{" | "}" => "group with `( )`; a list is pairs that end in `nil`",
            _ => "this character has no meaning here; delete it or put it in a comment",
        },
        (Kind::Equals, Wanted::NextBinding) if after_names => {
            let previous = source.line_of(tokens[first - 1].span.start);
            let message = format!("a `;` is missing before the binding of `{}`", before[0].text);
            let hint = format!("end line {previous} with `;`");
            return Diagnostic::new(before[0].span, message, hint);
        }
        (Kind::Equals, _) if after_names => {
            "start a definition in column 0 or end the item above with `;`; to compare, write `==`"
        }
        (Kind::Equals, _) => "to compare, write `==`; `=` only defines a name",
        (Kind::Close, Wanted::End) => "no `(` is open here",
        (Kind::In, Wanted::End) => "no `let` is open here",
        (Kind::Then | Kind::Else, _) => "a conditional is `if c then a else b`",
        (Kind::Comma, _) => "a pair has brackets: `(a, b)`",
        (Kind::Dot, _) | (_, Wanted::Parameter) => FUNCTIONS,
        (_, Wanted::Else) => "a conditional needs both branches: `if c then a else b`",
        (_, Wanted::Equals | Wanted::DefinedName) => "a binding is `name = term`",
        (_, Wanted::Term) => {
            "a term is a name, a number, a function `\\x. e` or a term in brackets"
        }
        _ => &format!("add {description} before this"),
    };
    let found = if token.kind == Kind::End { "the end" } else { &format!("`{}`", token.text) };
    Diagnostic::new(token.span, format!("expected {description}, found {found}"), hint)
}
