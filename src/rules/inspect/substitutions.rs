//! Variables on a machine that substitutes. One is in scope just before the step that replaces it.

use rustc_hash::FxHashSet;

use super::View;
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::explain::{Bindings, Explainer};
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId, Operation};
use crate::rules::syntax::{Clause, Definition, Test};
use crate::runtime::Value;
use crate::text::deeper;

/// The premises that are followed down from one step.
const MAX_PREMISES: usize = 1_000;

/// `M[V/x]` in a rule.
pub struct Substitution {
    /// The node of `x`.
    variable: NodeId,
    pub replacement: Replacement,
}

pub enum Replacement {
    /// The node whose value the variable stands for. It is an atom, or a part of the state.
    Known(NodeId),
    /// The step builds it, so no state before the step has it.
    Computed,
}

/// The trees that a clause computes.
fn computed(clause: &Clause) -> Vec<NodeId> {
    let conditions = clause.conditions.iter().flat_map(|condition| condition.sides().1);
    conditions.chain([clause.result]).collect()
}

/// Whether `node` stands for an atom, or for something that the clause has found in the state.
fn is_known(definition: &Definition, clause: &Clause, node: NodeId) -> bool {
    let Definition { tree, grammar, .. } = definition;
    let taken_apart = clause.conditions.iter().filter_map(|condition| match condition.test {
        Test::Match { pattern, value } => {
            matches!(tree[value].node, Node::Meta(..) | Node::Operation(Operation::Lookup))
                .then_some(pattern)
        }
        _ => None,
    });
    let mut matched = taken_apart.chain([clause.left]).flat_map(|pattern| tree.walk(pattern));
    matches!(tree[node].node, Node::Meta(_, Some(sort)) if grammar.is_atomic(sort))
        || matched.any(|part| tree.is_same(part, node))
}

fn replacement(
    definition: &Definition,
    clause: &Clause,
    [value, name]: [NodeId; 2],
) -> Replacement {
    let tree = &definition.tree;
    // A recursive definition is unrolled, as in `N[unroll(f, V)/f]`, and there f stands for V.
    let recursive = || {
        let (own, others): (Vec<_>, Vec<_>) =
            tree.metas(value).partition(|&(_, meta)| tree.is_same(meta, name));
        let &(body, node) = others.first()?;
        let has =
            |form: NodeId, wanted| tree[form].parts.iter().any(|&id| tree.is_same(id, wanted));
        let is_defined = tree.walk(clause.left).any(|form| has(form, name) && has(form, node));
        let is_alone = others.iter().all(|&(other, _)| other == body);
        (!own.is_empty() && is_alone && is_defined).then_some(node)
    };
    let mut candidates = [value].into_iter().chain(recursive());
    let known = candidates.find(|&node| is_known(definition, clause, node));
    known.map_or(Replacement::Computed, Replacement::Known)
}

/// The substitutions that are written in a clause.
pub fn of(definition: &Definition, clause: &Clause) -> Vec<Substitution> {
    let tree = &definition.tree;
    let substitution = |id: NodeId| match (&tree[id].node, &tree[id].parts[..]) {
        (Node::Operation(Operation::Substitute), &[_, value, variable]) => {
            let replacement = replacement(definition, clause, [value, variable]);
            Some(Substitution { variable, replacement })
        }
        _ => None,
    };
    computed(clause).into_iter().flat_map(|root| tree.walk(root)).filter_map(substitution).collect()
}

/// Whether a function that the clause calls may substitute. One that only makes a replacement, as
/// `unroll` does, is not counted.
pub fn is_hidden_in_calls(definition: &Definition, clause: &Clause) -> bool {
    let tree = &definition.tree;
    let mut pending: Vec<_> = computed(clause).into_iter().map(|id| (id, false)).collect();
    let mut called = FxHashSet::default();
    while let Some((id, is_in_call)) = pending.pop() {
        let mut parts = &tree[id].parts[..];
        match tree[id].node {
            Node::Operation(Operation::Substitute) if is_in_call => return true,
            Node::Operation(Operation::Substitute) => parts = &parts[..1],
            Node::Call(function) if called.insert(function) => {
                let bodies = definition.equations[function.index()].iter().flat_map(computed);
                pending.extend(bodies.map(|id| (id, true)));
            }
            _ => {}
        }
        pending.extend(parts.iter().map(|&part| (part, is_in_call)));
    }
    false
}

impl<S: Store> View<'_, S> {
    /// The value of a node that is made of metavariables, forms and operations.
    fn build(&mut self, node: NodeId, bound: &Bindings) -> Option<Value> {
        let entry = &self.model.definition().tree[node];
        let parts = entry.parts.iter().map(|&part| self.build(part, bound));
        let parts: Vec<Value> = parts.collect::<Option<_>>()?;
        match entry.node {
            Node::Meta(ref name, _) => bound.get(name).map(|&(value, _)| value),
            Node::Form(form) => Some(self.engine.make(form, &parts, Site::NONE)),
            Node::Operation(operation) => self.engine.operate(operation, &parts).ok(),
            _ => None,
        }
    }

    /// `value` as `state` holds it. What a view builds does not outlive the view.
    fn lasting(&self, value: Value, state: Value) -> Option<Value> {
        if !value.is_cell() || self.is_lasting(value) {
            return Some(value);
        }
        let parts =
            self.engine.parts(value).into_iter().map(|part| deeper(|| self.lasting(part, state)));
        let parts = parts.collect::<Option<Vec<_>>>().filter(|parts| !parts.is_empty())?;
        let (mut pending, mut seen) = (vec![state], FxHashSet::default());
        while let Some(old) = pending.pop() {
            if old.is_cell() && seen.insert(old) {
                if old.form() == value.form()
                    && self.is_lasting(old)
                    && self.engine.parts(old) == parts
                {
                    return Some(old);
                }
                pending.extend(self.engine.cell(old).parts);
            }
        }
        None
    }

    /// What the next step, or a premise of it, substitutes for `name`.
    pub(super) fn substituted(&mut self, name: Value) -> Option<Value> {
        let (model, definition) = (self.model, self.model.definition());
        let integers = self.engine.store.integers().bytes();
        let mut pending = vec![self.state];
        for _ in 0..MAX_PREMISES {
            let state = pending.pop()?;
            let Some(firing) = self.firing(state) else { continue };
            let clause = &definition.rules[firing.rule.slot as usize].clause;
            let premises = clause.positive_premises().map(|(_, premise)| premise);
            let premises =
                premises.filter(|own| own.predicate == Predicate::Step).map(|own| own.from);
            let (found, premises) = (of(definition, clause), Vec::from_iter(premises));
            if found.is_empty() && premises.is_empty() {
                continue;
            }
            let mut explainer = Explainer::new(model, &mut self.engine);
            explainer.attempt(clause, &[state]).ok()?;
            let bound = explainer.bound;
            for Substitution { variable, replacement } in found {
                if let Replacement::Known(node) = replacement
                    && self.build(variable, &bound).map(Value::plain) == Some(name)
                {
                    let value = self.build(node, &bound)?;
                    let may_be_new = value.form() == FormId::INTEGER
                        && value.plain().as_int().is_none()
                        && self.engine.store.integers().bytes() != integers;
                    return self.lasting(value, state).filter(|_| !may_be_new);
                }
            }
            pending.extend(premises.into_iter().filter_map(|from| self.build(from, &bound)));
        }
        None
    }
}
