//! The names that have a meaning without a definition.

use super::term::Unary;

pub const FUNCTIONS: &[(&str, Unary)] = &[
    ("fst", Unary::Fst),
    ("snd", Unary::Snd),
    ("car", Unary::Fst),
    ("cdr", Unary::Snd),
    ("succ", Unary::Succ),
    ("pred", Unary::Pred),
    ("iszero", Unary::IsZero),
    ("not", Unary::Not),
];

pub fn is_numeral(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `name` means something when nothing binds it.
pub fn is_built_in(name: &str) -> bool {
    is_numeral(name)
        || matches!(name, "true" | "false" | "nil" | "if" | "quote")
        || function(name).is_some()
}

pub fn function(name: &str) -> Option<Unary> {
    FUNCTIONS.iter().find(|(known, _)| *known == name).map(|&(_, op)| op)
}
