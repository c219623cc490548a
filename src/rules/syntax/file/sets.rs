//! Sorts that are declared by the set that they range over: `n, m ∈ ℤ` and `e ∈ Exp ::= …`.

use crate::rules::syntax::lexer::is_word_character;
use crate::text::is_blank;

/// The metavariables in `n, m ∈ ℤ`, and the name of the set. Both are slices of `text`.
pub fn membership(text: &str) -> Option<(&str, &str)> {
    let (names, set) = text.split_once('∈').or_else(|| text.split_once(" in "))?;
    let set = set.trim_matches(is_blank);
    let is_word = |word: &str| !word.is_empty() && word.chars().all(is_word_character);
    let is_set = is_word(set) && (set.starts_with(char::is_uppercase) || text.contains('∈'));
    (is_set && names.split(',').all(|name| is_word(name.trim_matches(is_blank))))
        .then_some((names, set))
}

/// The built-in sort that books call `set`.
pub fn built_in(set: &str) -> Option<&'static str> {
    let singular = set.strip_suffix('s').filter(|rest| !rest.ends_with('s')).unwrap_or(set);
    Some(match &*singular.to_lowercase() {
        _ if matches!(set, "ℤ" | "ℕ") => "integer",
        "int" | "integer" | "nat" | "natural" | "num" | "number" | "numeral" => "integer",
        "𝔹" | "bool" | "boolean" => "boolean",
        "loc" | "location" | "addr" | "address" => "address",
        "var" | "variable" | "id" | "ident" | "identifier" | "name" | "symbol" | "label" => "name",
        _ if ["Var", "Name", "Id"].iter().any(|end| singular.ends_with(end)) => "name",
        _ => return None,
    })
}
