//! Writing a document in the way of `format!`.

use super::tree::{Doc, Kind, Role, Wording};

const KEYWORDS: [&str; 6] = ["if", "then", "else", "thunk", "update", "λ"];

/// `doc!("[{}, {}]", code, env)`. Brackets in the template make groups, and `{{` is a brace. An
/// argument stays one node, whatever its text.
macro_rules! template {
    ($template:expr $(, $argument:expr)* $(,)?) => {
        $crate::text::doc::Doc::from_template(
            $template,
            [$($crate::text::doc::Doc::from($argument)),*],
        )
    };
}
pub(crate) use template as doc;

/// The length of the token that starts `text`, and its role. A placeholder has none.
fn next_token(text: &str) -> Option<(usize, Option<Role>)> {
    let first = text.chars().next()?;
    let word = text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len());
    let (length, role) = match first {
        '{' if text.starts_with("{}") => return Some((2, None)),
        ',' if text.starts_with(", ") => (2, Role::Separator),
        '(' | '[' | '{' | '⟨' | '⟦' => (first.len_utf8(), Role::Open),
        ')' | ']' | '}' | '⟩' | '⟧' => (first.len_utf8(), Role::Close),
        '▢' => (first.len_utf8(), Role::Hole),
        _ => (word.max(first.len_utf8()), Role::Syntax),
    };
    Some((length, Some(if KEYWORDS.contains(&&text[..length]) { Role::Keyword } else { role })))
}

impl Doc {
    /// This document, with `released` in its place in all of the JSON.
    pub fn in_json(self, released: impl Into<Doc>) -> Doc {
        let released = released.into();
        self.reworded(Wording::State, &released).reworded(Wording::Panes, released)
    }

    /// A stack that is written from its bottom to its top. Folding takes the bottom first.
    pub fn top_last(entries: impl IntoIterator<Item = Doc>, separator: &'static str) -> Doc {
        let role = if separator == ", " { Role::Separator } else { Role::Syntax };
        let push = |rest, entry| {
            Doc::sequence([Doc::branch(Kind::Tail, [rest]), Doc::token(role, separator), entry])
        };
        entries.into_iter().reduce(push).unwrap_or_default()
    }

    pub fn from_template(template: &'static str, arguments: impl IntoIterator<Item = Doc>) -> Doc {
        let mut arguments = arguments.into_iter();
        let (mut rest, mut children, mut open) = (template, Vec::new(), Vec::new());
        while let Some((length, role)) = next_token(rest) {
            let token = &rest[..length];
            rest = &rest[if matches!(token, "{" | "}") { 2 } else { length }..];
            if role == Some(Role::Open) {
                open.push((children.len(), if token == "⟦" { Kind::Code } else { Kind::Group }));
            }
            children.extend(role.map(|role| Doc::token(role, token)).or_else(|| arguments.next()));
            if role == Some(Role::Close) {
                let (start, kind) = open.pop().expect("a template's brackets are balanced");
                let group = Doc::branch(kind, children.split_off(start));
                children.push(group);
            }
        }
        match <[Doc; 1]>::try_from(children) {
            Ok([only]) => only,
            Err(children) => Doc::sequence(children),
        }
    }
}
