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
    ("fun", "Standard ML", "a function is defined by `letrec f x = …;;`"),
    ("::", EITHER, "cons is `x . l`"),
    ("<=", EITHER, "`a <= b` is `not (a > b)`"),
    (">=", EITHER, "`a >= b` is `not (a < b)`"),
    ("<>", EITHER, "`a <> b` is `not (a = b)`"),
    ("&&", "OCaml", "conjunction is `&`"),
    ("||", "OCaml", "disjunction is `or`"),
    ("\"", EITHER, "a string is a token in backquotes"),
    ("print_int", "OCaml", "the value of each phrase is printed unasked"),
];

/// A sign of another language, found in the text.
struct Found {
    span: Span,
    sign: &'static str,
    hint: String,
}

/// The signs in `span`, outside tokens and comments.
fn signs(source: &Source, span: Span) -> impl Iterator<Item = Found> {
    let text = &source.text[span.range()];
    let mut closer = None;
    text.char_indices().filter_map(move |(at, c)| {
        if closer.is_some() || "`%".contains(c) {
            closer = if closer == Some(c) { None } else { closer.or(Some(c)) };
            return None;
        }
        let (before, rest) = text.split_at(at);
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_whole = |sign: &str| {
            !sign.starts_with(is_word)
                || !(before.ends_with(is_word) || rest[sign.len()..].starts_with(is_word))
        };
        let &(sign, language, advice) =
            SIGNS.iter().find(|(sign, ..)| rest.starts_with(sign) && is_whole(sign))?;
        let (language, advice) = match sign {
            "fun" if rest.matches(['=', '-']).next() == Some("-") => {
                ("OCaml", "a function is `\\x. e`")
            }
            // In Edinburgh ML, `(* list)` is a type.
            "(*" if !rest.contains("*)") => return None,
            _ => (language, advice),
        };
        let start = span.start as usize + at;
        let hint = format!("this looks like {language}; in Edinburgh ML, {advice}");
        Some(Found { span: Span::new(start, start + sign.len()), sign, hint })
    })
}

/// `error` with a better hint, if its phrase is in another language.
pub fn explain(source: &Source, error: Diagnostic) -> Diagnostic {
    let (text, at) = (&source.text, error.span.start as usize);
    let start = text[..at].rfind(";;").unwrap_or(0);
    let end = text[at..].find(";;").map_or(text.len(), |length| at + length);
    let distance = |found: &Found| {
        (found.span.start > error.span.end, found.span.start.abs_diff(error.span.start))
    };
    match signs(source, Span::new(start, end)).min_by_key(distance) {
        Some(Found { hint, .. }) => Diagnostic { hint, ..error },
        None => error,
    }
}

pub fn warnings(source: &Source) -> Vec<Diagnostic> {
    let is_misread = |found: &Found| {
        let rest = source.text[found.span.end as usize..].trim_start();
        found.sign == "let rec" && rest.starts_with(char::is_alphabetic)
    };
    let all = signs(source, Span::new(0, source.text.len())).filter(is_misread).take(10);
    all.map(|found| Diagnostic::new(found.span, "this defines a function called `rec`", found.hint))
        .collect()
}
