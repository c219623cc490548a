//! What the rules of a reduction semantics look at, so that a run can go on from its last hole.

use super::code::Code;
use super::values::{Engine, Store, Word};
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::rules::syntax::{Clause, Condition, Definition, Predicate, Test};
use crate::runtime::Value;
use crate::text::deeper;

/// The rules of a machine that splits one part of its state, always by one sort of context.
pub struct Reductions {
    /// The register that holds the term, and the sorts of the term and of its contexts.
    pub register: usize,
    pub terms: SortId,
    pub contexts: SortId,
    /// The patterns that are looked for in a hole.
    pub redexes: Vec<NodeId>,
    /// The patterns that `halt` lines and rules with no context have for the whole term.
    pub wholes: Vec<NodeId>,
    /// The slots of the rules that do more to the term than fill the hole again.
    pub global_rules: Vec<u32>,
    /// How many levels below a node any of those patterns looks.
    pub reach: usize,
}

fn height(tree: &Tree, pattern: NodeId) -> usize {
    let parts = tree[pattern].parts.iter();
    parts.map(|&part| 1 + deeper(|| height(tree, part))).max().unwrap_or(0)
}

fn is_split(condition: &&Condition) -> bool {
    matches!(condition.test, Test::Split { .. })
}

/// How often the metavariable at `meta` occurs under `roots`.
fn occurrences(
    tree: &Tree,
    meta: NodeId,
    roots: impl IntoIterator<Item = NodeId>,
) -> Option<usize> {
    let Node::Meta(name, _) = &tree[meta].node else { return None };
    Some(roots.into_iter().flat_map(|root| tree.metas(root)).filter(|own| own.0 == name).count())
}

/// The sort, the context and the redex of the clause's only split, if that is of `term` and nothing
/// but the result depends on the context.
fn plain_split(tree: &Tree, clause: &Clause, term: NodeId) -> Option<(SortId, NodeId, NodeId)> {
    let (splits, others): (Vec<&Condition>, Vec<_>) = clause.conditions.iter().partition(is_split);
    let [Condition { test: Test::Split { value, sort, context, inner, is_proper: false }, .. }] =
        splits[..]
    else {
        return None;
    };
    let sides = others.into_iter().map(Condition::sides);
    let sides = sides.flat_map(|(pattern, values)| values.into_iter().chain(pattern));
    let tested: Vec<NodeId> = sides.chain([*inner, clause.patterns[0]]).collect();
    let is_plain = tree[*value].node == tree[term].node
        && matches!(tree[*context].node, Node::Meta(_, Some(own)) if own == *sort)
        && occurrences(tree, *context, tested.iter().copied())? == 0
        && occurrences(tree, term, tested.into_iter().chain([clause.result]))? == 1;
    is_plain.then_some((*sort, *context, *inner))
}

impl Reductions {
    pub fn of(definition: &Definition, code: &Code) -> Option<Reductions> {
        let [mode] = code.modes[..] else { return None };
        let whole = [definition.states];
        let sorts = mode.signature.map_or(&whole[..], |id| &definition.grammar[id].slots);
        if definition.clauses().any(Clause::has_step_premise) {
            return None;
        }
        sorts.iter().enumerate().find_map(|(register, &terms)| {
            let term_in = |side: NodeId| match mode.signature {
                Some(_) => definition.tree[side].parts.get(register).copied(),
                None => Some(side),
            };
            Reductions::of_part(definition, register, terms, term_in)
        })
    }

    fn of_part(
        definition: &Definition,
        register: usize,
        terms: SortId,
        term_in: impl Fn(NodeId) -> Option<NodeId>,
    ) -> Option<Reductions> {
        let tree = &definition.tree;
        let halts = definition.halts.iter().map(|halt| term_in(halt.patterns[0]));
        let mut wholes: Vec<NodeId> = halts.collect::<Option<_>>()?;
        let (mut contexts, mut redexes, mut global_rules) = (None, Vec::new(), Vec::new());
        for (slot, rule) in definition.rules_of(Predicate::Step) {
            let (clause, term) = (&rule.clause, term_in(rule.clause.patterns[0])?);
            if !clause.has_split() {
                wholes.push(term);
                global_rules.push(slot as u32);
                continue;
            }
            let (sort, context, redex) = plain_split(tree, clause, term)?;
            if *contexts.get_or_insert(sort) != sort {
                return None;
            }
            redexes.push(redex);
            let result = &tree[term_in(clause.result)?];
            let is_local = result.node == Node::Operation(Operation::Plug(sort))
                && tree[result.parts[0]].node == tree[context].node
                && occurrences(tree, context, [clause.result]) == Some(1);
            global_rules.extend((!is_local).then_some(slot as u32));
        }
        let contexts = contexts.filter(|&sort| definition.grammar.has_form(sort, FormId::HOLE))?;
        let reach = redexes.iter().chain(&wholes).map(|&own| height(tree, own)).fold(1, usize::max);
        Some(Reductions { register, terms, contexts, redexes, wholes, global_rules, reach })
    }
}

impl<S: Store> Engine<'_, S> {
    /// Whether `value` has the forms and the sorts that `pattern` asks for.
    pub(super) fn may_match(&self, pattern: NodeId, value: Value) -> bool {
        let entry = &self.sorts.definition.tree[pattern];
        match entry.node {
            Node::Meta(_, Some(sort)) => self.is(value, sort),
            Node::Form(form) => {
                let fits = |(slot, &part)| deeper(|| self.may_match(part, self.part(value, slot)));
                value.form() == form && entry.parts.iter().enumerate().all(fits)
            }
            Node::Boolean(truth) => value.as_truth() == Some(truth),
            Node::Integer(_) => value.form() == FormId::INTEGER,
            Node::Name(_) => value.form() == FormId::NAME,
            _ => true,
        }
    }
}
