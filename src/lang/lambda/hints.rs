//! What to tell someone whose program does not parse, above all if it is in another notation.

use super::lexer::{Kind, Token};
use super::term::Binary;
use crate::text::{Diagnostic, Source, Span};

pub const FUNCTIONS: &str = "write a function as `\\x. e` or `λx. e`";
const COMMENTS: &str = "comments start with `--` or `#`, or sit in `{- -}`";

pub fn semicolon_comment(span: Span) -> Diagnostic {
    Diagnostic::new(span, "`;` ends an item; it does not start a comment", COMMENTS)
}

pub fn argument_after_send(span: Span) -> Diagnostic {
    let hint = "a send is looser than application, so write `(o <= m) x`";
    Diagnostic::new(span, "an argument cannot follow a send directly", hint)
}

/// The error for finding `tokens[at]` where `wanted` should be.
pub fn unexpected(source: &Source, tokens: &[Token], at: usize, wanted: &str) -> Diagnostic {
    let token = tokens[at];
    let text = |token: Token| &source.text[token.span.range()];
    let line = source.line_of(token.span.start);
    let line_start = source.line_span(line).start;
    let on_line = &tokens[tokens[..at].partition_point(|it| it.span.start < line_start)..at];
    let is_name = |token: &Token| token.kind == Kind::Name;
    let found =
        if token.kind == Kind::End { "the end".to_owned() } else { format!("`{}`", text(token)) };
    let plain =
        |hint: &str| Diagnostic::new(token.span, format!("expected {wanted}, found {found}"), hint);

    let minus = Kind::Operator(Binary::Sub);
    let hyphen = [on_line, &tokens[at..tokens.len().min(at + 2)]]
        .concat()
        .windows(3)
        .rev()
        .find_map(|run| {
            let touching =
                run[0].span.end == run[1].span.start && run[1].span.end == run[2].span.start;
            let joined = touching && is_name(&run[0]) && run[1].kind == minus && is_name(&run[2]);
            joined.then(|| (run[1].span, format!("{}_{}", text(run[0]), text(run[2]))))
        });
    let in_head = on_line
        .iter()
        .all(|it| is_name(it) || it.kind == minus || matches!(it.kind, Kind::Let { .. }));
    if let Some((span, name)) =
        hyphen.filter(|_| in_head && (token.kind == Kind::Equals || wanted == "`=`"))
    {
        return Diagnostic::new(
            span,
            "a name cannot hold `-`, which subtracts",
            format!("write `{name}`"),
        );
    }
    if let Some(keyword) = tokens[..at].iter().rev().take_while(|it| is_name(it)).find(|&&it| {
        matches!(text(it), "fn" | "fun" | "function" | "lambda") && token.kind != Kind::Equals
    }) && matches!(text(token), "=>" | "->" | "→" | "." | ":")
    {
        let message = format!("`{}` does not start a function here", text(*keyword));
        return Diagnostic::new(keyword.span, message, FUNCTIONS);
    }
    match (token.kind, text(token)) {
        (Kind::UnclosedComment, _) => {
            let opening = Span { end: token.span.start + 2, ..token.span };
            Diagnostic::new(opening, "this comment is never closed", "end it with `-}`")
        }
        (Kind::Foreign, "//" | "/*") => plain(COMMENTS),
        (Kind::Foreign, "^" | "=>" | "&" | "Λ") | (Kind::Dot, _) => plain(FUNCTIONS),
        (Kind::Foreign, "\"" | "'" | "‘" | "’") => {
            plain("there are no strings; a symbol is written `'X`")
        }
        (Kind::Foreign, "[" | "]" | "{" | "}") => {
            plain("group with `( )`; a list is pairs that end in `nil`")
        }
        (Kind::Foreign, _) => {
            plain("this character has no meaning here; delete it or put it in a comment")
        }
        (Kind::Equals, _)
            if !on_line.is_empty() && on_line.iter().all(is_name) && wanted.contains(';') =>
        {
            let previous = source.line_of(tokens[at - on_line.len() - 1].span.start);
            let message = format!("a `;` is missing before the binding of `{}`", text(on_line[0]));
            Diagnostic::new(on_line[0].span, message, format!("end line {previous} with `;`"))
        }
        (Kind::Equals, _) if !on_line.is_empty() && on_line.iter().all(is_name) => plain(
            "start a definition in column 0 or end the item above with `;`; to compare, write `==`",
        ),
        (Kind::Equals, _) => plain("to compare, write `==`; `=` only defines a name"),
        (Kind::Close, _) if wanted.contains("end") => plain("no `(` is open here"),
        (Kind::In, _) if wanted.contains("end") => plain("no `let` is open here"),
        (Kind::Then | Kind::Else, _) => plain("a conditional is `if c then a else b`"),
        (Kind::Comma, _) => plain("a pair has brackets: `(a, b)`"),
        _ if wanted == "`else`" => plain("a conditional needs both branches: `if c then a else b`"),
        _ if wanted == "a parameter" => plain(FUNCTIONS),
        _ if wanted == "`=`" || wanted == "a name to define" => plain("a binding is `name = term`"),
        _ if wanted == "a term" => {
            plain("a term is a name, a number, a function `\\x. e` or a term in brackets")
        }
        _ => plain(&format!("add {wanted} before this")),
    }
}
