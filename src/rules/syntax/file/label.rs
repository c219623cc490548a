//! What stands in the square brackets before a rule, an equation or a case of a `fun`.

use crate::rules::syntax::tree::{NodeId, Tree};
use crate::text::Span;

/// A name and flags. The name may be empty.
#[derive(Clone, Debug, Default)]
pub struct Label {
    pub name: String,
    pub is_beta: bool,
    pub is_extension: bool,
    /// Once the equation comes to the call on its right side, no later one is tried.
    pub commits: bool,
    pub span: Span,
    /// How many of its words are flags.
    pub(super) flags: usize,
}

impl Label {
    pub fn of(text: &str, span: Span) -> Label {
        let mut words: Vec<&str> = text.split_whitespace().collect();
        let mut label = Label { span, ..Label::default() };
        while let [_, .., flag @ ("β" | "beta" | "extension")] = words[..] {
            *(if flag == "extension" { &mut label.is_extension } else { &mut label.is_beta }) =
                true;
            words.pop();
            label.flags += 1;
        }
        label.name = words.join("-");
        label.is_beta |= label.name == "β" || label.name.eq_ignore_ascii_case("beta");
        label
    }

    pub fn of_equation(text: &str, span: Span) -> Label {
        let words = Vec::from_iter(text.split_whitespace().filter(|&word| word != "commit"));
        let commits = words.len() < text.split_whitespace().count();
        Label { commits, ..Label::of(&words.join(" "), span) }
    }

    /// The one of `labels` that stands at the start of a case of a `fun`.
    pub fn of_case<'l>(labels: &'l [Label], tree: &Tree, case: NodeId) -> Option<&'l Label> {
        let [left, body] = [0, 1].map(|at| tree[case].parts[at]);
        let end = tree[tree[left].parts.first().copied().unwrap_or(body)].span.start;
        labels.iter().find(|own| (tree[case].span.start..end).contains(&own.span.start))
    }
}
