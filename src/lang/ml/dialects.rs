//! A `.ml` file is far more often in a later ML. This says which, and how Edinburgh ML puts it.

use crate::text::{Diagnostic, Source, Span};

const EITHER: &str = "OCaml or Standard ML";

/// What gives a language away, the language, and what to write here.
const SIGNS: [(&str, &str, &str); 19] = [
    ("(*", EITHER, "a comment is `% … %`"),
    ("let rec", "OCaml", "recursion is `letrec f x = …`"),
    ("val", "Standard ML", "a definition is `let x = …;;`"),
    ("fn", "Standard ML", "a function is `\\x. e`"),
    ("andalso", "Standard ML", "conjunction is `&`"),
    ("orelse", "Standard ML", "disjunction is `or`"),
    ("datatype", "Standard ML", "a new type is an `abstype` over a sum"),
    ("case", "Standard ML", "a list is taken apart with `null l => a | f (hd l) (tl l)`"),
    ("match", "OCaml", "a list is taken apart with `null l => a | f (hd l) (tl l)`"),
    ("function", "OCaml", "a function is `\\x. e`"),
    ("fun", "", ""),
    ("::", EITHER, "cons is `x . l`"),
    ("<=", EITHER, "`a <= b` is `not (a > b)`"),
    (">=", EITHER, "`a >= b` is `not (a < b)`"),
    ("<>", EITHER, "`a <> b` is `not (a = b)`"),
    ("&&", "OCaml", "conjunction is `&`"),
    ("||", "OCaml", "disjunction is `or`"),
    ("\"", EITHER, "a string is a token in backquotes"),
    ("print_int", "OCaml", "the value of each phrase is printed unasked"),
];

/// Each sign in `span`, outside tokens and comments, with what to say of it.
fn signs(source: &Source, span: Span) -> impl Iterator<Item = (Span, &'static str, String)> {
    let (text, mut closer) = (&source.text[span.range()], None);
    text.char_indices().filter_map(move |(at, c)| {
        if closer.is_some() || "`%".contains(c) {
            closer = if closer == Some(c) { None } else { closer.or(Some(c)) };
            return None;
        }
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_whole = |sign: &str| {
            !sign.starts_with(is_word)
                || !(text[..at].ends_with(is_word) || text[at + sign.len()..].starts_with(is_word))
        };
        let &(sign, language, advice) =
            SIGNS.iter().find(|it| text[at..].starts_with(it.0) && is_whole(it.0))?;
        let (language, advice) =
            match text[at..].find(['=', '-']).map(|it| text[at + it..].starts_with('-')) {
                _ if sign != "fun" => (language, advice),
                Some(true) => ("OCaml", "a function is `\\x. e`"),
                _ => ("Standard ML", "a function is defined by `letrec f x = …;;`"),
            };
        // In Edinburgh ML, `(* list)` is a type.
        let is_type = sign == "(*" && !text[at..].contains("*)");
        let start = span.start as usize + at;
        (!is_type).then(|| {
            (
                Span::new(start, start + sign.len()),
                sign,
                format!("this looks like {language}; in Edinburgh ML, {advice}"),
            )
        })
    })
}

/// `error` with a better hint, if its phrase is in another language.
pub fn explain(source: &Source, error: Diagnostic) -> Diagnostic {
    let (text, at) = (&source.text, error.span.start as usize);
    let phrase = Span::new(
        text[..at].rfind(";;").unwrap_or(0),
        text[at..].find(";;").map_or(text.len(), |it| at + it),
    );
    match signs(source, phrase)
        .min_by_key(|it| (it.0.start > error.span.end, it.0.start.abs_diff(error.span.start)))
    {
        Some((.., hint)) => Diagnostic { hint, ..error },
        None => error,
    }
}

pub fn warnings(source: &Source) -> Vec<Diagnostic> {
    let is_misread = |it: &(Span, &str, String)| {
        it.1 == "let rec"
            && source.text[it.0.end as usize..].trim_start().starts_with(char::is_alphabetic)
    };
    let all = signs(source, Span::new(0, source.text.len())).filter(is_misread).take(10);
    all.map(|(span, _, hint)| Diagnostic::new(span, "this defines a function called `rec`", hint))
        .collect()
}
