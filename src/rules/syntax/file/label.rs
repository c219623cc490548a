//! What stands in the square brackets before a rule, an equation or a case of a `fun`.

use crate::rules::syntax::grammar::Grammar;
use crate::rules::syntax::lexer::{Kind, Token, span_of};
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

/// `tokens` without the label of each case of a `fun`, as in `fun [app-2 β] v ⇒ …`, and those.
pub fn take_labels<'a>(grammar: &Grammar, tokens: &[Token<'a>]) -> (Vec<Token<'a>>, Vec<Label>) {
    let (mut kept, mut labels, mut rest) = (Vec::<Token>::new(), Vec::new(), tokens);
    while let [first, after @ ..] = rest {
        let starts_case = kept.last().is_some_and(|last| last.is("fun") || last.is("|"));
        let close = rest.iter().position(|own| own.is("]"));
        let close = close.filter(|_| starts_case && first.is("[") && grammar.has_function_sorts());
        // `fun [v] ⇒ …` has a list as its parameter.
        let is_label = |&close: &usize| {
            let has_variable = rest[1..close].iter().any(|own| grammar.root(&own.text).is_some());
            let goes_on = |next: &Token| next.kind != Kind::Sign || next.opens() || next.is("_");
            let is_numbered = rest[..close].windows(2).any(|own| own[0].is("-") && own[1].joined);
            (rest[1].kind == Kind::Word && !has_variable)
                || is_numbered
                || rest.get(close + 1).is_some_and(goes_on)
        };
        let Some(close) = close.filter(is_label) else {
            kept.push(first.clone());
            rest = after;
            continue;
        };
        let spaced = |own: &Token| [if own.joined { "" } else { " " }, &own.text].concat();
        let text: String = rest[1..close].iter().map(spaced).collect();
        labels.push(Label::of_equation(&text, span_of(&rest[1..close])));
        rest = &rest[close + 1..];
    }
    (kept, labels)
}
