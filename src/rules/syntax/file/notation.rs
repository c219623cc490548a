//! A rule's text for those who print it. The parser takes a quantifier out of a condition and cuts
//! `fresh a₁, …, aₙ` into several, so here they are put back together.

use super::definition::{Definition, NamedRule, Quantified};
use super::quantifier::Quantifier;
use crate::rules::syntax::dots::{DOTS, Indexed};
use crate::rules::syntax::tree::{Entry, Node, NodeId, Relation, Tree};
use crate::text::Span;

/// The signs that part a quantifier from a condition.
const PUNCTUATION: [char; 4] = [',', '.', ':', ' '];

fn contains(outer: Span, inner: Span) -> bool {
    outer.to(inner) == outer
}

/// Where a condition is written. One that is made of an item has the span of just that item, and
/// the parser's node for all of them has that of the whole.
pub fn condition_span(tree: &Tree, id: NodeId) -> Span {
    let Entry { node, parts, span, .. } = &tree[id];
    let is_of_item = matches!(node, Node::Relation(Relation::Fresh | Relation::Member(false)))
        && parts.first().is_some_and(|&item| tree[item].span == *span);
    let is_whole = |own: &&Entry| own.node == Node::Clause && own.parts.contains(&id);
    let mut later = (id.0..tree.size() as u32).map(|own| &tree[NodeId(own)]);
    is_of_item.then(|| later.find(is_whole)).flatten().map_or(*span, |whole| whole.span)
}

/// The places of `conditions` as they were written, and where each quantifier goes among them. It
/// stays before the conditions that have its index, or else it follows the last of them.
pub fn as_written(
    tree: &Tree,
    conditions: &[NodeId],
    quantifiers: &[Quantifier],
) -> (Vec<Span>, Vec<Quantified>) {
    let mut spans = Vec::from_iter(conditions.iter().map(|&id| condition_span(tree, id)));
    spans.dedup_by(|later, earlier| contains(*earlier, *later));
    let place = |quantifier: &Quantifier| {
        let is_its_item = |name: &str| {
            Indexed::of(name).is_some_and(|own| own.letter == Some(quantifier.letter()))
        };
        let has_index = |&&id: &&NodeId| tree.metas(id).any(|(name, _)| is_its_item(name));
        let own = Vec::from_iter(conditions.iter().filter(has_index).map(|&id| tree[id].span));
        let beside =
            own.first().filter(|first| quantifier.span.end <= first.start).or(own.last())?;
        let premise = spans.iter().position(|&span| contains(span, *beside))?;
        let is_printed = spans.iter().any(|&span| contains(span, quantifier.span));
        (!is_printed).then_some(Quantified { premise, quantifier: quantifier.span })
    };
    let quantified = quantifiers.iter().filter_map(place).collect();
    (spans, quantified)
}

impl Definition {
    /// The premises and side conditions of a rule, in the order written.
    pub fn premise_texts(&self, rule: &NamedRule) -> Vec<String> {
        // They are printed in a row, however they were written.
        let in_a_row = |text: String| if text == "⋮" { DOTS.to_owned() } else { text };
        let mut texts =
            Vec::from_iter(rule.premises.iter().map(|&span| in_a_row(self.files.text(span))));
        for &Quantified { premise, quantifier } in &rule.quantified {
            let written = self.files.text(quantifier);
            let (words, text) = (written.trim_matches(PUNCTUATION), &mut texts[premise]);
            *text = match quantifier.end <= rule.premises[premise].start {
                true if written.ends_with('.') => format!("{words}. {text}"),
                true => format!("{words}: {text}"),
                false => format!("{text} {words}"),
            };
        }
        texts
    }

    /// A rule on one line.
    pub fn notation(&self, rule: &NamedRule) -> String {
        let span = rule.clause.span;
        if !rule.has_bar && rule.premises.iter().all(|&own| contains(span, own)) {
            return self.files.text(span);
        }
        let premises = self.premise_texts(rule);
        let word = if premises.is_empty() { "" } else { " where " };
        format!("{}{word}{}", self.files.text(rule.conclusion), premises.join(", "))
    }
}
