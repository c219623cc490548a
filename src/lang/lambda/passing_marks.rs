//! Papers write `λv x.` for a parameter that is passed by value and `λn x.` for one that is passed
//! by name. Here each is two parameters, so a mark that is never used as a variable gets a warning.

use std::collections::HashSet;

use super::lexer::{Kind, Token};
use super::spellings::MAX_WARNINGS;
use super::term::{Term, Terms};
use crate::text::{Diagnostic, Span};

/// A function of two parameters, whose first looks like a mark.
pub struct Candidate<'a> {
    lambda: Span,
    mark: Token<'a>,
    parameter: &'a str,
    by_value: bool,
}

pub fn candidates<'a>(tokens: &[Token<'a>]) -> Vec<Candidate<'a>> {
    let candidate = |window: &[Token<'a>; 4]| {
        if window.map(|token| token.kind) != [Kind::Lambda, Kind::Name, Kind::Name, Kind::Dot] {
            return None;
        }
        let [lambda, mark, parameter, _] = *window;
        let by_value = match mark.text {
            "v" | "_v" | "ᵥ" | "ᵛ" => true,
            "n" | "_n" | "ₙ" | "ⁿ" => false,
            _ => return None,
        };
        Some(Candidate { lambda: lambda.span, mark, parameter: parameter.text, by_value })
    };
    tokens.array_windows().filter_map(candidate).collect()
}

/// The names in `terms` must be resolved.
pub fn warnings(mut candidates: Vec<Candidate>, terms: &Terms) -> Vec<Diagnostic> {
    // Alone, `\n c. c h t` is far more often a list in Scott's encoding.
    let has_value_mark = |all: &[Candidate]| all.iter().any(|candidate| candidate.by_value);
    if has_value_mark(&candidates) {
        let unused = unused_parameters(terms);
        candidates.retain(|candidate| unused.contains(&candidate.lambda.start));
    }
    if !has_value_mark(&candidates) {
        return Vec::new();
    }
    candidates.iter().take(MAX_WARNINGS).map(Candidate::warning).collect()
}

/// Where each function starts whose body does not use its parameter.
fn unused_parameters(terms: &Terms) -> HashSet<u32> {
    let mut used = vec![false; terms.binder_count()];
    for term in terms.ids() {
        if let Term::Var(binder, _) = terms[term] {
            used[binder.0 as usize] = true;
        }
    }
    let ignores = |&term: &_| matches!(terms[term], Term::Lam(own, _) if !used[own.0 as usize]);
    terms.ids().filter(ignores).map(|term| terms.span(term).start).collect()
}

impl Candidate<'_> {
    fn warning(&self) -> Diagnostic {
        let (mark, name) = (self.mark.text, self.parameter);
        let message = format!(
            "this function has two parameters, `{mark}` and `{name}`, and ignores `{mark}`"
        );
        let (passing, bang) = if self.by_value { ("value", "!") } else { ("name", "") };
        let hint = format!(
            "to pass `{name}` by {passing} on `vec`, write `\\{bang}{name}.`; \
             if two parameters are meant, write `\\{mark}. \\{name}.`"
        );
        Diagnostic::new(self.mark.span, message, hint)
    }
}
