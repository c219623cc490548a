//! What the items on the two sides of some dots have in common, and how their indices run.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Dotted;
use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::tree::{Arithmetic, Index, Item, Node, NodeId, Operation, Turns};
use crate::text::deeper;

/// An integer expression that only adds and subtracts: a factor for each variable, and one for 1.
type Linear = BTreeMap<Option<Name>, i64>;

fn add_to(sum: &mut Linear, index: &Index, factor: i64) {
    *sum.entry(None).or_default() += factor * index.offset;
    if index.variable.is_some() {
        *sum.entry(index.variable.clone()).or_default() += factor;
    }
}

impl Dotted<'_> {
    /// Adds `factor` times `id` to `sum`, if that is linear.
    fn linear(&self, id: NodeId, factor: i64, sum: &mut Linear) -> Option<()> {
        use Arithmetic::Integers;
        match (&self.tree[id].node, &self.tree[id].parts[..]) {
            (Node::Integer(number), _) => {
                *sum.entry(None).or_default() += factor * i64::from(i32::try_from(&**number).ok()?)
            }
            (Node::Meta(name, Some(sort)), _) if self.grammar.is_within(*sort, SortId::INTEGER) => {
                *sum.entry(Some(name.clone())).or_default() += factor
            }
            (
                &Node::Operation(Operation::Compute(Integers(op @ (Binary::Add | Binary::Sub)))),
                &[a, b],
            ) => {
                deeper(|| self.linear(a, factor, sum))?;
                deeper(|| self.linear(b, if op == Binary::Add { factor } else { -factor }, sum))?
            }
            _ => return None,
        }
        Some(())
    }

    /// `id` as an index, if it is a number, or a letter and a number.
    fn as_index(&self, id: NodeId) -> Option<Index> {
        let mut sum = Linear::new();
        self.linear(id, 1, &mut sum)?;
        let offset = sum.remove(&None).unwrap_or(0);
        let variable = sum.pop_first().map(|(variable, factor)| variable.filter(|_| factor == 1));
        sum.is_empty().then_some(Index {
            variable: variable.map_or(Some(None), |own| own.map(Some))?,
            offset,
        })
    }

    /// The smallest parts in which two trees differ.
    fn differences(&self, a: NodeId, b: NodeId, found: &mut Vec<[NodeId; 2]>) {
        let (left, right) = (&self.tree[a], &self.tree[b]);
        if left.node != right.node || left.parts.len() != right.parts.len() {
            return found.push([a, b]);
        }
        left.parts
            .iter()
            .zip(&right.parts)
            .for_each(|(&a, &b)| deeper(|| self.differences(a, b, found)));
    }

    /// The indices of a first item and a last.
    pub(super) fn bounds(&self, first: &[NodeId], last: &[NodeId]) -> Option<[Index; 2]> {
        let mut pairs = Vec::new();
        first.iter().zip(last).for_each(|(&a, &b)| self.differences(a, b, &mut pairs));
        let items =
            pairs.iter().filter_map(|&[a, b]| Some([self.item(a)?.index, self.item(b)?.index]));
        let numbers =
            pairs.iter().filter_map(|&[a, b]| Some([self.as_index(a)?, self.as_index(b)?]));
        let distance = |[a, b]: &[Index; 2]| {
            if b.variable.is_some() { b.offset.abs() } else { a.offset.abs() }
        };
        let nearest = items.filter(|[a, b]| a != b).min_by_key(distance);
        nearest.or_else(|| numbers.filter(|[a, b]| a.variable != b.variable).min_by_key(distance))
    }

    /// `item` at the counter, if it is `item` itself at the turn `at`.
    fn counted(&mut self, id: NodeId, item: Item, at: &Index, turns: &Turns) -> Option<NodeId> {
        let index = Index { variable: Some(turns.counter.clone()), offset: item.index.beyond(at)? };
        self.families.insert(item.family.clone());
        Some(self.tree.add_like(id, Node::Item(Arc::new(Item { index, ..item })), Vec::new()))
    }

    /// The number that is `a` at the first turn and `b` at the last.
    fn counted_number(&mut self, [a, b]: [NodeId; 2], turns: &Turns) -> Option<NodeId> {
        let goes_with = |sign: i64| {
            let mut sum = Linear::new();
            add_to(&mut sum, &turns.last, sign);
            add_to(&mut sum, &turns.first, -sign);
            self.linear(a, 1, &mut sum).and(self.linear(b, -1, &mut sum)).is_some()
                && sum.values().all(|&factor| factor == 0)
        };
        let op =
            [(1, Binary::Add), (-1, Binary::Sub)].into_iter().find(|&(sign, _)| goes_with(sign))?.1;
        let [counter, first] =
            [&Index { variable: Some(turns.counter.clone()), offset: 0 }, &turns.first]
                .map(|index| index.node(self.tree, a));
        let gone = self.tree.add_like(a, Node::computing(Binary::Sub), vec![counter, first]);
        Some(self.tree.add_like(a, Node::computing(op), vec![a, gone]))
    }

    /// The tree that is `a` at the first turn and `b` at the last.
    pub(super) fn generalised(&mut self, [a, b]: [NodeId; 2], turns: &Turns) -> Option<NodeId> {
        if self.tree.is_same(a, b) {
            return Some(a);
        }
        let at_other_end = |item: &Item, from: &Index, to: &Index| {
            Some(Item { index: to.plus(item.index.beyond(from)?), ..item.clone() })
        };
        let Turns { first, last, .. } = turns;
        match (self.item(a), self.item(b)) {
            (Some(own), Some(other)) => {
                (at_other_end(&own, first, last)? == other).then_some(())?;
                self.counted(a, own, first, turns)
            }
            // A store that is threaded may start as `σ` and end as `σ′`.
            (Some(own), None) if self.alias(b, at_other_end(&own, first, last)) => {
                self.counted(a, own, first, turns)
            }
            (None, Some(other)) if self.alias(a, at_other_end(&other, last, first)) => {
                self.counted(a, other, last, turns)
            }
            _ if let Some(number) = self.counted_number([a, b], turns) => Some(number),
            _ if self.tree[a].node == self.tree[b].node
                && self.tree[a].parts.len() == self.tree[b].parts.len() =>
            {
                let pairs = self.tree[a].parts.clone().into_iter().zip(self.tree[b].parts.clone());
                let parts = pairs.map(|(a, b)| deeper(|| self.generalised([a, b], turns)));
                let parts = parts.collect::<Option<_>>()?;
                Some(self.tree.with_parts(a, parts))
            }
            _ => None,
        }
    }

    /// Makes the metavariable `id` a name for `item`, if it has that item's letter.
    fn alias(&mut self, id: NodeId, item: Option<Item>) -> bool {
        let (Node::Meta(name, _), Some(item)) = (&self.tree[id].node, item) else { return false };
        name.trim_end_matches('\'') == item.family.trim_end_matches('\'')
            && *self.aliases.entry(name.clone()).or_insert(item.clone()) == item
    }

    /// The tree that is `id` at the turn `at`, where each item with that index goes by the counter.
    pub(super) fn abstracted(&mut self, id: NodeId, at: &Index, turns: &Turns) -> NodeId {
        let is_near = |item: &Item| item.index == *at || at.variable.is_some();
        if let Some(counted) =
            self.item(id).filter(is_near).and_then(|item| self.counted(id, item, at, turns))
        {
            return counted;
        }
        if at.variable.is_some() && self.tree[id].node.variable() == at.variable.as_ref() {
            return Index { variable: Some(turns.counter.clone()), offset: -at.offset }
                .node(self.tree, id);
        }
        let parts = self.tree[id].parts.clone();
        let parts =
            parts.into_iter().map(|part| deeper(|| self.abstracted(part, at, turns))).collect();
        self.tree.with_parts(id, parts)
    }
}
