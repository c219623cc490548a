//! Which part of a rule's left side gives the step its place in the source.

use crate::machine::Pane;
use crate::rules::engine::layout::Layout;
use crate::rules::syntax::grammar::{FormId, Grammar};
use crate::rules::syntax::tree::{Node, NodeId};
use crate::rules::syntax::{Clause, Definition, Test};

#[derive(Clone, Copy)]
pub struct Subject {
    pub pattern: NodeId,
    /// The step runs that part, and does not just carry on its work.
    pub executes: bool,
}

/// The first instruction of a list of them. In a Lisp's code that is a bare number, so its pair stands for it.
fn first_item(definition: &Definition, pattern: NodeId) -> NodeId {
    let (grammar, entry): (&Grammar, _) = (&definition.grammar, &definition.tree[pattern]);
    let lists = entry.class.ones().filter_map(|it| grammar.sorts[it].list);
    let mut lists = lists
        .filter(|it| entry.node == Node::Form(grammar[it.cons].form) && it.empty != FormId::NIL);
    lists.next().map_or(pattern, |list| entry.parts[list.item])
}

pub fn of_rule(definition: &Definition, layout: &Layout, clause: &Clause) -> Subject {
    let tree = &definition.tree;
    let is_form = |it: NodeId| matches!(tree[it].node, Node::Form(_));
    let split =
        clause.conditions.iter().rev().find_map(|it| {
            if let Test::Split { inner, .. } = it.test { Some(inner) } else { None }
        });
    let parts = layout.of_pattern(definition, clause.patterns[0]);
    let control =
        parts.iter().filter(|it| it.0 == Pane::Control).map(|it| first_item(definition, it.1));
    let frame = parts
        .iter()
        .filter(|it| it.0 != Pane::Control && !tree[it.1].parts.is_empty())
        .map(|it| it.1)
        .next();
    let is_code = |&it: &NodeId| match tree[it].node {
        Node::Meta(_, Some(sort)) => {
            frame.is_none()
                && (definition.grammar.is_within(sort, definition.programs)
                    || definition.grammar.is_operator_sort(sort))
        }
        Node::Form(form) => {
            frame.is_none()
                || !tree[it].parts.is_empty()
                || definition.grammar.keyword(form).is_some()
        }
        _ => frame.is_none(),
    };
    match (
        split.or(control
            .clone()
            .filter(is_code)
            .max_by_key(|&it| (is_form(it), std::cmp::Reverse(it.0)))),
        frame,
    ) {
        (Some(pattern), _) => Subject { pattern, executes: true },
        (None, Some(pattern)) => Subject { pattern, executes: false },
        (None, None) => Subject {
            pattern: control.into_iter().next().unwrap_or(clause.patterns[0]),
            executes: false,
        },
    }
}

/// What an equation builds comes from the first argument that it takes apart, if that is a piece of program.
pub fn of_equation(definition: &Definition, clause: &Clause) -> Option<NodeId> {
    let tree = &definition.tree;
    let in_programs = definition.grammar.reachable(definition.programs);
    let is_source = |it: NodeId| !tree[it].class.is_disjoint(&in_programs);
    let is_program = |it: NodeId| tree[it].class.contains(definition.programs.index());
    clause
        .patterns
        .iter()
        .copied()
        .min_by_key(|&it| (!is_source(it), !is_program(it), tree[it].parts.is_empty()))
}
