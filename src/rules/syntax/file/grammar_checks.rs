//! Likely mistakes in a grammar: undeclared letters, endless sorts and contexts without one hole.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::definition::Definition;
use crate::rules::syntax::dots::subscripted;
use crate::rules::syntax::grammar::{
    Element, FormId, Grammar, Signature, Sort, SortId, Symbol, letter_of,
};
use crate::rules::syntax::tree::{Node, Operation};
use crate::text::{Diagnostic, nearest};

pub const MAX_WARNINGS: usize = 20;

/// The sorts that have no finite value, and not just because another such sort has none.
pub fn endless_sorts(grammar: &Grammar) -> Vec<Diagnostic> {
    let finite = grammar.finite_sorts();
    let endless = || grammar.sort_ids().filter(|sort| !finite.contains(sort.index()));
    let refusal = |sort: SortId| {
        let inside = grammar.reachable(sort);
        let is_cause = |part: SortId| {
            inside.contains(part.index()) && !grammar.reachable(part).contains(sort.index())
        };
        let Sort { name, span, anonymous, .. } = &grammar[sort];
        if *anonymous || endless().any(is_cause) {
            return None;
        }
        let message = format!("the sort `{name}` has no finite value");
        let hint = format!(
            "each of its alternatives holds another {name}; add one that does not, such as a \
             number, `nil`, or `▢` in a context"
        );
        Some(Diagnostic::new(*span, message, hint))
    };
    endless().take(MAX_WARNINGS).filter_map(refusal).collect()
}

/// What is wrong with an alternative of the context `name`, and the hint.
fn hole_fault(grammar: &Grammar, name: &str, own: &Signature) -> Option<(&'static str, String)> {
    let has_literal_hole = grammar.literals(own.form).any(|sign| grammar[sign] == "▢");
    Some(match own.slots.iter().filter(|&&slot| grammar[slot].is_context).count() {
        _ if own.form == FormId::HOLE => return None,
        0 if has_literal_hole => {
            ("has `▢` as a plain sign", format!("write `{name}` where the hole may be"))
        }
        0 => ("has no hole", format!("write `{name}` for the one part that is evaluated next")),
        1 => return None,
        _ => (
            "has more than one hole",
            format!(
                "write an alternative for each place, with `{name}` there and terms or values \
                 elsewhere, as in `{name} + e | v + {name}`"
            ),
        ),
    })
}

/// The alternatives of contexts that have no hole, or several. `▢` may also be a plain constant,
/// so only the sorts that the rules split or plug are looked at.
pub fn holes(definition: &Definition) -> Vec<Diagnostic> {
    let Definition { grammar, tree, .. } = definition;
    let roots = definition
        .clauses()
        .flat_map(|clause| clause.sides().concat().into_iter().chain([clause.left]));
    let plugged = roots.flat_map(|root| tree.walk(root)).filter_map(|id| match tree[id].node {
        Node::Operation(Operation::Plug(sort)) => Some(sort),
        _ => None,
    });
    let mut warnings = IndexMap::new();
    for sort in plugged.collect::<IndexSet<_>>() {
        let Sort { name, signatures, span, alternative_spans, .. } = &grammar[sort];
        for id in signatures {
            let Some((fault, hint)) = hole_fault(grammar, name, &grammar[*id]) else { continue };
            let (written, span) =
                (grammar.written(*id), *alternative_spans.get(id).unwrap_or(span));
            let message = format!(
                "in the context {name}, `{written}` {fault}, so no step is taken inside it"
            );
            warnings.entry(span.start).or_insert(Diagnostic::new(span, message, hint));
        }
    }
    warnings.into_values().collect()
}

/// The places where `e*` probably means any number of `e`, since `e*` is not itself an `e`.
pub fn stars(grammar: &Grammar, starred: &[(SortId, Element)]) -> Vec<Diagnostic> {
    let postfix = grammar.form_like(&["_", "*"]);
    let is_doubtful =
        |(sort, _): &&(SortId, Element)| !postfix.is_some_and(|form| grammar.has_form(*sort, form));
    let warning = |(_, Element { text, span, .. }): &(SortId, Element)| {
        let run = ["1", "n"].map(|index| subscripted(text, index, false)).join(", …, ");
        let message = format!("`{text}*` is one `{text}` and then the sign `*`");
        let hint = format!(
            "for any number of them, write `{run}`; if you meant the sign, write `{text} \"*\"`"
        );
        Diagnostic::new(*span, message, hint)
    };
    starred.iter().filter(is_doubtful).take(MAX_WARNINGS).map(warning).collect()
}

/// A literal of the grammar that looks like a metavariable.
pub struct Undeclared {
    pub word: String,
    pub warning: Diagnostic,
}

/// `used` are the words of the items that are not part of the grammar.
pub fn undeclared(grammar: &Grammar, words: &[Element], used: &HashSet<String>) -> Vec<Undeclared> {
    let decorated = used.iter().filter(|word| word.chars().count() > 1);
    let decorated = decorated.filter(|word| grammar.terminal(word).is_none());
    let decorated: HashSet<char> = decorated.filter_map(|word| letter_of(word)).collect();
    let suspect = |Element { text, sign, span, .. }: &Element| {
        let first = Symbol::Literal(grammar.terminal(sign)?);
        let begun = || grammar.forms.iter().filter(|form| form.symbols.first() == Some(&first));
        let starts_form = begun().next().is_some();
        let is_constructor = begun().any(|form| {
            matches!(form.symbols.get(1), Some(&Symbol::Literal(next)) if grammar[next] == "(")
        });
        let bare = text.trim_end_matches(|c: char| c.is_numeric() || c == '\'');
        let advice = match letter_of(text) {
            Some(letter) => {
                let is_unused = !used.contains(text);
                let is_missing = grammar.missing_sort(letter).is_some();
                let is_doubtful = decorated.contains(&letter)
                    || (is_missing && (if is_unused { "nmixy" } else { "nx" }).contains(letter))
                    || (is_unused && grammar.other_case(letter).is_some());
                let is_suspect = !starts_form || (is_doubtful && !is_constructor);
                grammar.how_to_declare(text).filter(|_| is_suspect)?
            }
            None => {
                let is_short = !starts_form
                    && bare.chars().count() <= 2
                    && !matches!(bare, "in" | "of" | "do" | "as" | "to" | "or" | "od" | "fi");
                let near = *nearest(bare, grammar.root_names()).first()?;
                let is_suspect = !used.contains(text) && (near.len() > 2 || is_short);
                is_suspect.then(|| {
                    format!("did you mean `{near}`? Otherwise, declare it with `{bare} ::= …`")
                })?
            }
        };
        let message = format!("`{text}` is not declared as a metavariable, so it is a literal");
        let hint = format!("{advice}; if you meant a literal, write `\"{text}\"`");
        Some(Undeclared { word: text.clone(), warning: Diagnostic::new(*span, message, hint) })
    };
    let mut seen = HashSet::new();
    let distinct = words.iter().filter(|word| seen.insert(&word.text));
    distinct.take(2_000).filter_map(suspect).take(MAX_WARNINGS).collect()
}
