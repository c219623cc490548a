//! Which part of a rule's left side gives the step its place in the source.

use crate::machine::Pane;
use crate::rules::engine::layout::Layout;
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::{Node, NodeId};
use crate::rules::syntax::{Clause, Definition, Test};

#[derive(Clone, Copy)]
pub struct Subject {
    pub pattern: NodeId,
    /// The step runs that part, and does not just carry on its work.
    pub executes: bool,
}

/// The first instruction of a list of them. A Lisp's is a bare number, so its pair stands for it.
fn first_item(definition: &Definition, pattern: NodeId) -> NodeId {
    let (grammar, entry) = (&definition.grammar, &definition.tree[pattern]);
    let mut lists = entry.class.ones().filter_map(|sort| grammar.sorts[sort].list);
    let list = lists.find(|list| {
        entry.node == Node::Form(grammar[list.cons].form) && list.empty != FormId::NIL
    });
    list.map_or(pattern, |list| entry.parts[list.item])
}

/// It is the redex in a context, or else the code in control, or else the frame that is popped.
pub fn of_rule(definition: &Definition, layout: &Layout, clause: &Clause) -> Subject {
    let Definition { grammar, tree, .. } = definition;
    for condition in clause.conditions.iter().rev() {
        if let Test::Split { inner, .. } = condition.test {
            return Subject { pattern: inner, executes: true };
        }
    }
    let (mut control, mut frame) = (Vec::new(), None);
    for (pane, part) in layout.of_pattern(definition, clause.patterns[0]) {
        if pane == Pane::Control {
            control.push(first_item(definition, part));
        } else if !tree[part].parts.is_empty() {
            frame = frame.or(Some(part));
        }
    }
    let is_code = |&id: &NodeId| match tree[id].node {
        Node::Meta(_, Some(sort)) => {
            frame.is_none()
                && (grammar.is_within(sort, definition.programs) || grammar.is_operator_sort(sort))
        }
        Node::Form(form) => {
            frame.is_none() || !tree[id].parts.is_empty() || grammar.keyword(form).is_some()
        }
        _ => frame.is_none(),
    };
    let rank = |&id: &NodeId| (tree[id].node.form().is_some(), std::cmp::Reverse(id.0));
    let code = control.iter().copied().filter(is_code).max_by_key(rank);
    let pattern = code.or(frame).or(control.first().copied()).unwrap_or(clause.patterns[0]);
    Subject { pattern, executes: code.is_some() }
}

/// What an equation builds has the place of the first piece of program that it takes apart.
pub fn of_equation(definition: &Definition, clause: &Clause) -> Option<NodeId> {
    let tree = &definition.tree;
    let in_programs = definition.grammar.reachable(definition.programs);
    let is_source = |id: NodeId| !tree[id].class.is_disjoint(&in_programs);
    let is_program = |id: NodeId| tree[id].class.contains(definition.programs.index());
    let rank = |&id: &NodeId| (!is_source(id), !is_program(id), tree[id].parts.is_empty());
    clause.patterns.iter().copied().min_by_key(rank)
}

/// Whether a step by this rule runs the part of the program where it takes place.
pub fn executes(definition: &Definition, layout: &Layout, clause: &Clause) -> bool {
    clause.has_step_premise() || of_rule(definition, layout, clause).executes
}
