//! `for each i` and `∀i`, which make a run of the conditions that have that index.

use std::sync::Arc;

use super::Dotted;
use crate::rules::syntax::file::quantifier::{Bound, Quantifier};
use crate::rules::syntax::tree::{Entry, Index, Node, NodeId};
use crate::text::{Diagnostic, Parsed};

impl Dotted<'_> {
    /// `conditions`, with one run in the place of those that have the quantifier's index.
    pub(super) fn quantified(
        &mut self,
        quantifier: &Quantifier,
        sides: &[NodeId],
        conditions: Vec<NodeId>,
    ) -> Parsed<Vec<NodeId>> {
        let at = Index { variable: Some(self.variable(quantifier.letter())), offset: 0 };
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
        let index = |(letter, offset): Bound| Index {
            variable: letter.map(|own| self.variable(own)),
            offset,
        };
        let bounds = quantifier
            .bounds
            .map(|own| own.map(index))
            .or(implied.map(|own| [own.first, own.last]));
        let (Some(bounds), Some(&first)) = (bounds, own.first()) else {
            return Err(refuse("no condition has an item of a sequence with this index"));
        };
        let is_downward = self.is_downward(&bounds);
        let turns = self.turns(bounds, is_downward);
        let parts = Vec::from_iter(own.iter().map(|&id| self.abstracted(id, &at, &turns)));
        self.note_run(&turns, &parts);
        let (node, span) = (Node::Each(Arc::new(turns)), self.span_of(&parts));
        let place = conditions.iter().take_while(|&&id| id != first).count();
        others
            .insert(place, self.tree.add(Entry { node, parts, span, ..self.tree[first].clone() }));
        Ok(others)
    }
}
