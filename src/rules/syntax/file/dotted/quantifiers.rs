//! `for each i` and `∀i`, which make a run of the conditions that have that index.

use std::sync::Arc;

use super::Dotted;
use crate::rules::syntax::lexer::{Kind, Token, span_of};
use crate::rules::syntax::tree::{Entry, Index, Node, NodeId};
use crate::text::{Diagnostic, Parsed, Span};

/// A number or a letter.
type Bound = Result<i64, char>;

#[derive(Clone)]
pub struct Quantifier {
    letter: char,
    bounds: Option<[Bound; 2]>,
    /// It takes in any brackets around it, and a sign that parts it from a condition.
    pub span: Span,
}

fn letter(token: &Token) -> Option<char> {
    token
        .text
        .parse()
        .ok()
        .filter(|own: &char| token.kind == Kind::Word && own.is_ascii_lowercase())
}

fn bound(token: &Token) -> Option<Bound> {
    token
        .text
        .parse::<i32>()
        .ok()
        .map(|number| Ok(number.into()))
        .or_else(|| letter(token).map(Err))
}

/// The index and any bounds in `i`, `i ∈ 1..n`, `i ∈ {1, …, n}` or `1 ≤ i ≤ n`, and how many
/// tokens that is.
fn range(tokens: &[Token]) -> Option<(char, Option<[Bound; 2]>, usize)> {
    let is_sign =
        |token: &&Token| ["≤", "<", "=", ".", ",", "…", "⋯"].iter().any(|own| token.is(own));
    // The place after the signs at `at`, if they spell one of `wanted`.
    let after = |at: usize, wanted: &[&str]| {
        let signs =
            Vec::from_iter(tokens.get(at..)?.iter().take_while(is_sign).map(|own| &*own.text));
        wanted.contains(&&*signs.concat()).then_some(at + signs.len())
    };
    let (first, at_most) = (tokens.first()?, ["≤", "<="]);
    if let Some(middle) = after(1, &at_most) {
        let last = after(middle + 1, &at_most)?;
        let bounds = [bound(first)?, bound(tokens.get(last)?)?];
        return Some((letter(tokens.get(middle)?)?, Some(bounds), last + 1));
    }
    let within = || {
        tokens.get(1).filter(|own| own.is("∈") || own.is("in") || own.is("="))?;
        let open = usize::from(tokens.get(2)?.opens());
        let last = after(3 + open, &["..", "...", "…", ",…,", ",...,", ",⋯,"])?;
        Some(([bound(tokens.get(2 + open)?)?, bound(tokens.get(last)?)?], last + 1 + open))
    };
    let (bounds, length) = within().map_or((None, 1), |(bounds, length)| (Some(bounds), length));
    Some((letter(first)?, bounds, length.min(tokens.len())))
}

impl Quantifier {
    /// Those among the tokens of an item.
    pub fn all_in(tokens: &[Token]) -> Vec<Quantifier> {
        let at_token = |at: usize| {
            let is_all = |word: &Token| ["each", "all", "every"].iter().any(|own| word.is(own));
            let words = match &tokens[at..] {
                [first, second, ..] if first.is("for") && is_all(second) => 2,
                [first, ..] if first.is("for") || first.is("∀") || first.is("forall") => 1,
                _ => return None,
            };
            let (letter, bounds, length) = range(&tokens[at + words..])?;
            let is = |at: usize, signs: &[&str]| {
                tokens.get(at).is_some_and(|own| signs.iter().any(|sign| own.is(sign)))
            };
            let (mut start, mut end) = (at, at + words + length);
            if is(start.wrapping_sub(1), &["("]) && is(end, &[")"]) {
                (start, end) = (start - 1, end + 1);
            }
            match is(end, &[".", ",", ":"]) {
                true => end += 1,
                false => start -= usize::from(is(start.wrapping_sub(1), &[","])),
            }
            Some(Quantifier { letter, bounds, span: span_of(&tokens[start..end]) })
                .filter(|_| bounds.is_some() || words == 2 || !tokens[at].is("for"))
        };
        (0..tokens.len()).filter_map(at_token).collect()
    }

    pub fn letter(&self) -> char {
        self.letter
    }
}

impl Dotted<'_> {
    /// `conditions`, with one run in the place of those that have the quantifier's index.
    pub(super) fn quantified(
        &mut self,
        quantifier: &Quantifier,
        sides: &[NodeId],
        conditions: Vec<NodeId>,
    ) -> Parsed<Vec<NodeId>> {
        let at = Index { variable: Some(self.variable(quantifier.letter)), offset: 0 };
        let items = |root: NodeId| {
            self.tree
                .walk(root)
                .filter_map(|id| self.item(id))
                .filter(|item| item.index.variable == at.variable)
        };
        let refuse = |message: &str| {
            let hint = "or write the conditions out, as in `Γ ⊢ e₁ : τ₁  …  Γ ⊢ eₙ : τₙ`";
            Diagnostic::new(quantifier.span, message, format!("use another letter, {hint}"))
        };
        if sides.iter().any(|&side| items(side).next().is_some()) {
            return Err(refuse("the conclusion has this index, so it stands for one item"));
        }
        let (own, mut others): (Vec<NodeId>, Vec<_>) =
            conditions.iter().partition(|&&id| items(id).next().is_some());
        let families = Vec::from_iter(own.iter().flat_map(|&id| items(id)).map(|item| item.family));
        let is_about =
            |&id: &NodeId| self.tree[id].node.variable().is_some_and(|own| families.contains(own));
        let implied = self.runs.iter().find(|(_, items)| items.iter().any(is_about));
        let implied =
            implied.map(|(own, _)| if own.step > 0 { own.clone() } else { own.reversed() });
        let index = |bound: Bound| Index {
            variable: bound.err().map(|own| self.variable(own)),
            offset: bound.unwrap_or(0),
        };
        let bounds = quantifier
            .bounds
            .map(|own| own.map(index))
            .or(implied.map(|own| [own.first, own.last]));
        let (Some(bounds), Some(&first)) = (bounds, own.first()) else {
            return Err(refuse("no condition has an item of a sequence with this index"));
        };
        let turns = self.turns(bounds);
        let parts = Vec::from_iter(own.iter().map(|&id| self.abstracted(id, &at, &turns)));
        self.note_run(&turns, &parts);
        let (node, span) = (Node::Each(Arc::new(turns)), self.span_of(&parts));
        let place = conditions.iter().take_while(|&&id| id != first).count();
        others
            .insert(place, self.tree.add(Entry { node, parts, span, ..self.tree[first].clone() }));
        Ok(others)
    }
}
