//! A written judgement as a goal and an answer, and what follows from the shape of a premise.

use std::sync::Arc;

use super::clause::{Clause, Predicate, Test};
use crate::rules::syntax::grammar::{FormId, Grammar, JudgementId};
use crate::rules::syntax::tree::{Entry, Node, NodeId, Operation, Tree};
use crate::text::{Span, deeper};

/// The judgements that `claim` is sure to be an instance of.
pub fn judgements_of<'a>(
    tree: &'a Tree,
    grammar: &'a Grammar,
    claim: NodeId,
) -> impl Iterator<Item = JudgementId> + 'a {
    grammar.judgement_ids().filter(move |&id| {
        let signature = &grammar[grammar[id].signature];
        let mut parts = tree[claim].parts.iter().zip(&signature.slots);
        tree[claim].node == Node::Form(signature.form)
            && parts.all(|(&part, sort)| tree[part].class.contains(sort.index()))
    })
}

/// Adds a node that has no parts and is of every sort.
pub fn placeholder(tree: &mut Tree, grammar: &Grammar, node: Node, span: Span) -> NodeId {
    tree.add(Entry { node, parts: Vec::new(), span, class: Arc::new(grammar.all_sorts()) })
}

/// `claim` with `for_outputs` in place of its outputs, and with `for_inputs` for its inputs.
fn halves(
    tree: &mut Tree,
    grammar: &Grammar,
    id: JudgementId,
    claim: NodeId,
    [for_outputs, for_inputs]: [Node; 2],
) -> [NodeId; 2] {
    [(true, for_outputs), (false, for_inputs)].map(|(is_output, filler)| {
        let mut entry = tree[claim].clone();
        for (part, _) in
            entry.parts.iter_mut().zip(&grammar[id].gives).filter(|(_, gives)| **gives == is_output)
        {
            let span = tree[*part].span;
            *part = placeholder(tree, grammar, filler.clone(), span);
        }
        tree.add(entry)
    })
}

/// The goal that a premise poses, and the pattern for its answer.
pub fn as_premise(
    tree: &mut Tree,
    grammar: &Grammar,
    id: JudgementId,
    claim: NodeId,
) -> [NodeId; 2] {
    halves(tree, grammar, id, claim, [Node::Form(FormId::UNKNOWN), Node::Any])
}

/// The pattern for the goals that a conclusion fits, and its answer.
pub fn as_conclusion(
    tree: &mut Tree,
    grammar: &Grammar,
    id: JudgementId,
    claim: NodeId,
) -> [NodeId; 2] {
    halves(tree, grammar, id, claim, [Node::Any, Node::Form(FormId::UNKNOWN)])
}

/// Whether `from` is `left`, once the context `empty` in that is taken to be `▢`.
fn is_same_without(tree: &Tree, left: NodeId, from: NodeId, empty: NodeId) -> bool {
    match (&tree[left].node, &tree[left].parts[..]) {
        (Node::Operation(Operation::Plug(_)), &[context, inner])
            if tree.is_same(context, empty) =>
        {
            tree.is_same(inner, from)
        }
        (Node::Any, _) => tree[from].node == Node::Form(FormId::UNKNOWN),
        (node, parts) => {
            let mut pairs = parts.iter().zip(&tree[from].parts);
            *node == tree[from].node
                && pairs.all(|(&a, &b)| deeper(|| is_same_without(tree, a, b, empty)))
        }
    }
}

/// In `E[e] → E[e′] where e → e′`, passes over `E = ▢`, whose premise would be the goal itself.
pub fn mark_proper_splits(tree: &Tree, clause: &mut Clause) {
    let goals: Vec<NodeId> = clause.premises().map(|(_, premise)| premise.from).collect();
    let is_goal = |from: NodeId| {
        tree[from].parts.iter().any(|&part| tree[part].node == Node::Form(FormId::UNKNOWN))
    };
    let concludes_judgement = is_goal(clause.result);
    for condition in &mut clause.conditions {
        if let Test::Split { context, is_proper, .. } = &mut condition.test {
            let is_own = |&from: &NodeId| {
                (concludes_judgement || !is_goal(from))
                    && !tree.is_same(clause.left, from)
                    && is_same_without(tree, clause.left, from, *context)
            };
            *is_proper = goals.iter().any(is_own);
        }
    }
}

/// Marks a last premise whose outputs are new metavariables that the conclusion gives unchanged.
pub fn mark_tail_premise(tree: &Tree, grammar: &Grammar, clause: &mut Clause) {
    let Some((last, earlier)) = clause.conditions.split_last_mut() else { return };
    let Test::Premise(premise) = &mut last.test else { return };
    let Predicate::Judgement(id) = premise.predicate else { return };
    let patterns = earlier.iter().flat_map(|condition| match condition.test {
        Test::Split { context, inner, .. } => vec![context, inner],
        Test::Fresh(meta) => vec![meta],
        _ => Vec::from_iter(condition.sides().0),
    });
    let patterns = patterns.chain(clause.patterns.iter().copied());
    let mut bound: Vec<_> =
        patterns.flat_map(|root| tree.metas(root)).map(|(name, _)| name).collect();
    let (to, result) = (&tree[premise.to], &tree[clause.result]);
    let sorts = &grammar[grammar[id].signature].slots;
    let is_passed_on = |slot: usize| match &tree[to.parts[slot]].node {
        _ if !grammar[id].gives[slot] => {
            tree[result.parts[slot]].node == Node::Form(FormId::UNKNOWN)
        }
        node @ Node::Meta(name, Some(sort)) if !bound.contains(&name) => {
            bound.push(name);
            grammar.is_within(sorts[slot], *sort) && *node == tree[result.parts[slot]].node
        }
        _ => false,
    };
    premise.is_tail =
        !premise.is_negated && to.node == result.node && (0..sorts.len()).all(is_passed_on);
}
