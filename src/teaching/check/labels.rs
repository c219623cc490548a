//! The names of rules, as people write them beside a state or on an arrow.

use super::line_text::{Text, is_open};
use super::semantics::StateSyntax;
use crate::rules::syntax::lexer::is_word_character;
use crate::text::{Span, is_blank};

/// The rule that is said to lead to a state.
pub struct Claim {
    pub rule: String,
    pub span: Span,
}

impl Claim {
    /// The claim that a step uses the rules of both.
    pub fn and(self, other: Claim) -> Claim {
        Claim { rule: format!("{}, {}", self.rule, other.rule), ..other }
    }
}

/// The name in a label such as `by app` or `β-reduction`.
pub fn rule_name(label: &str) -> &str {
    let starts = ["by ", "By ", "rule ", "Rule "];
    let name =
        starts.iter().fold(label.trim(), |name, start| name.strip_prefix(start).unwrap_or(name));
    let ends = ["reduction", "conversion", "renaming", "step", "rule"];
    let shorter = ends.iter().find_map(|end| name.strip_suffix(end)?.strip_suffix(['-', ' ']));
    shorter.filter(|own| is_greek(own) || name.contains(' ')).unwrap_or(name)
}

fn is_greek(name: &str) -> bool {
    matches!(name, "β" | "beta" | "δ" | "delta" | "η" | "eta") || is_alpha(name)
}

/// Whether the label says that only bound names change, which is no step.
pub fn is_alpha(name: &str) -> bool {
    matches!(name, "α" | "alpha")
}

fn is_known(label: &str, syntax: &dyn StateSyntax) -> bool {
    syntax.is_rule(label.trim()) || syntax.is_rule(rule_name(label)) || is_greek(rule_name(label))
}

fn claim(label: &str, span: Span, syntax: &dyn StateSyntax) -> Option<Claim> {
    let rule = if syntax.is_rule(label.trim()) { label.trim() } else { rule_name(label) };
    Some(Claim { rule: rule.to_owned(), span })
}

/// Takes a label such as `α`, `_β` or `_{app}` off the start of `span`, which touches an arrow.
pub fn split_subscript(text: Text, span: Span, syntax: &dyn StateSyntax) -> Option<(Claim, Span)> {
    let own = text.of(span);
    let lowered = own.strip_prefix(['_', '^']);
    let (label, rest) = match lowered.unwrap_or(own) {
        braced if let Some(inner) = braced.strip_prefix('{').filter(|_| lowered.is_some()) => {
            inner.split_once('}')?
        }
        bracketed if let Some(inner) = bracketed.strip_prefix('(') => inner.split_once(')')?,
        word => word.split_at(word.find(|c: char| !c.is_alphabetic() || c == 'λ')?),
    };
    let label = if label == "ᵦ" { "β" } else { label };
    let is_sure = is_greek(label) || lowered.is_some() || !syntax.has_bare_states();
    let is_apart =
        rest.starts_with(|c| is_blank(c) || "*^⟨λ\\(".contains(c)) && !rest.trim().is_empty();
    let is_label = is_sure && is_apart && is_known(label, syntax);
    let place = text.before(span, own.len() - rest.len());
    claim(label, place, syntax).filter(|_| is_label).zip(Some(text.suffix(span, rest)))
}

/// Takes an arrow such as `--app-->` or `-[app]->` off the start of `span`.
pub fn split_labelled_arrow(
    text: Text,
    span: Span,
    syntax: &dyn StateSyntax,
) -> Option<(Claim, Span)> {
    let (arrow, rest) = text.of(span).strip_prefix('-')?.split_once("->")?;
    let label =
        Some(arrow.trim_matches(['-', '[', ']', '(', ')'])).filter(|own| !own.is_empty())?;
    let place = text.before(span, arrow.len() + "-->".len());
    claim(label, place, syntax)
        .filter(|_| is_known(label, syntax))
        .zip(Some(text.suffix(span, rest)))
}

/// Takes `(app)`, `by app` or, after a closing bracket, `app` off the end of `span`.
fn split_loose_claim(
    text: Text,
    span: Span,
    syntax: &mut dyn StateSyntax,
) -> Option<(Span, Claim)> {
    let own = text.of(span);
    let bracketed = own.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let (before, label) = match bracketed {
        Some((before, label)) => {
            before.ends_with(|c| is_blank(c) || c == '⟩').then_some((before, label))?
        }
        None => own.rsplit_once(" by ").or_else(|| own.rsplit_once(is_blank))?,
    };
    let state = text.before(span, before.len());
    let is_set_off = bracketed.is_some() || own[before.len()..].starts_with(" by ");
    let is_label = is_known(label, syntax)
        && !is_open(before)
        && state.start < state.end
        && if syntax.has_bare_states() {
            is_set_off
        } else {
            !syntax.is_state(span) && syntax.is_state(state)
        };
    Some(state).filter(|_| is_label).zip(claim(label, text.after(span, before.len()), syntax))
}

/// Takes a rule's name such as `[app]` off either end of `span`.
pub fn split_claim(text: Text, span: Span, syntax: &mut dyn StateSyntax) -> (Span, Option<Claim>) {
    let own = text.of(span);
    if let Some((name, rest)) = own.strip_prefix('[').and_then(|rest| rest.split_once(']'))
        && syntax.is_rule(name.trim())
    {
        return (text.suffix(span, rest), claim(name, text.before(span, name.len() + 2), syntax));
    }
    let Some((before, label)) = own.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) else {
        let loose = split_loose_claim(text, span, syntax);
        return loose.map_or((span, None), |(state, claim)| (state, Some(claim)));
    };
    let name = rule_name(label);
    let is_one =
        |name: &str| !name.is_empty() && name.chars().all(|c| is_word_character(c) || c == '-');
    let names = || name.split(',').map(str::trim);
    let is_word = is_one(name) || (names().all(is_one) && names().any(|own| syntax.is_rule(own)));
    let is_apart =
        before.ends_with(|c| is_blank(c) || "⟩\u{232a}\u{3009}>".contains(c)) && !is_open(before);
    if is_apart
        && (is_known(label, syntax) || is_word)
        && (before.ends_with("  ") || !syntax.is_state(span))
    {
        let place = text.after(span, before.len());
        return (text.before(span, before.len()), claim(label, place, syntax));
    }
    (span, None)
}
