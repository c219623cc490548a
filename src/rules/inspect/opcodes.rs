//! The names of instructions that are numbers, as in `constant EQ = 14`.
//!
//! A number is an opcode only by its place. Code is therefore read from its start with the patterns
//! that the rules have for Control, and goes on in the parts that they call by Control's letter.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::View;
use crate::machine::Pane;
use crate::rules::engine::Model;
use crate::rules::engine::values::{Store, Word};
use crate::rules::print::Opcodes;
use crate::rules::syntax::tree::{Node, NodeId, Operation};
use crate::rules::syntax::{Clause, Definition};
use crate::runtime::Value;

/// The instructions that are read of one value. It is more than a row can show.
const MAX_INSTRUCTIONS: usize = 4_000;

/// What a rule expects of Control, where that has a named number in it.
struct Pattern {
    root: NodeId,
    /// Those numbers, with their names.
    opcodes: Vec<(NodeId, String)>,
    /// The metavariables that stand for more code.
    code: Vec<NodeId>,
}

pub struct InstructionSet {
    /// The roots of Control's metavariables.
    letters: Vec<String>,
    patterns: Vec<Pattern>,
}

/// Whether a clause looks into the value of `meta` by other means than its left side. What follows
/// the opcode may then be an operand.
fn examines(definition: &Definition, clause: &Clause, meta: NodeId) -> bool {
    let tree = &definition.tree;
    let is_it = |&id: &NodeId| tree[id].node == tree[meta].node;
    let takes_it_apart = |id: NodeId| match tree[id].node {
        Node::Operation(Operation::Index(_)) => tree[id].parts.iter().any(is_it),
        Node::Call(function) => definition.equations[function.index()].iter().any(|equation| {
            let mut arguments = tree[id].parts.iter().zip(&equation.patterns);
            arguments.any(|(part, &pattern)| is_it(part) && tree[pattern].node.form().is_some())
        }),
        _ => false,
    };
    let [_, computed] = clause.sides();
    computed.iter().any(|&root| is_it(&root) || tree.walk(root).any(takes_it_apart))
}

impl InstructionSet {
    pub fn of(model: &Model) -> InstructionSet {
        let definition = &**model.definition();
        let Definition { tree, grammar, files, .. } = definition;
        let control = model.layout.all(definition).filter(|part| part.pane == Pane::Control);
        let letters = control.filter_map(|part| Some(grammar.root(&part.name)?.0.to_owned()));
        let mut set = InstructionSet { letters: letters.collect(), patterns: Vec::new() };
        let opcode = |id: NodeId| {
            let Node::Integer(_) = tree[id].node else { return None };
            let name = files.text(tree[id].span);
            name.starts_with(char::is_alphabetic).then_some((id, name))
        };
        for clause in definition.rules.iter().map(|rule| &rule.clause) {
            let parts = model.layout.of_pattern(definition, clause.left).into_iter();
            for (_, root) in parts.filter(|&(pane, _)| pane == Pane::Control) {
                let opcodes: Vec<_> = tree.walk(root).filter_map(opcode).collect();
                if opcodes.is_empty() {
                    continue;
                }
                let last = tree.walk(root).last();
                let code = tree.metas(root).filter(|&(name, id)| {
                    set.is_code(definition, name)
                        && !(Some(id) == last && examines(definition, clause, id))
                });
                let code = code.map(|(_, id)| id).collect();
                set.patterns.push(Pattern { root, opcodes, code });
            }
        }
        set
    }

    /// Whether a metavariable stands for code.
    pub fn is_code(&self, definition: &Definition, name: &str) -> bool {
        let root = definition.grammar.root(name);
        root.is_some_and(|(root, _)| self.letters.iter().any(|letter| letter == root))
    }
}

impl<S: Store> View<'_, S> {
    /// If `code` matches `pattern`, each node below its root with the cell and slot that it fits.
    fn places(&self, pattern: NodeId, code: Value) -> Option<Vec<(NodeId, Value, usize)>> {
        let (engine, tree) = (&self.engine, &self.model.definition().tree);
        let (mut pending, mut places) = (VecDeque::from([(pattern, code)]), Vec::new());
        while let Some((id, value)) = pending.pop_front() {
            match &tree[id].node {
                Node::Form(form) if value.form() == *form => {
                    for (slot, &part) in tree[id].parts.iter().enumerate() {
                        places.push((part, value, slot));
                        pending.push_back((part, engine.part(value, slot)));
                    }
                }
                Node::Integer(number)
                    if *engine.store.integers().get(value.plain())? == **number => {}
                Node::Meta(..) | Node::Any => {}
                _ => return None,
            }
        }
        Some(places)
    }

    /// The opcodes in some values that are code.
    pub(super) fn opcodes(
        &self,
        set: &InstructionSet,
        code: impl IntoIterator<Item = Value>,
    ) -> Opcodes {
        let (mut pending, mut seen) = (VecDeque::from_iter(code), FxHashSet::default());
        let mut opcodes = Opcodes::default();
        while let Some(code) = pending.pop_front().filter(|_| seen.len() < MAX_INSTRUCTIONS) {
            let mut patterns = set.patterns.iter();
            let found = patterns.find_map(|own| Some((own, self.places(own.root, code)?)));
            let Some((pattern, places)) = found.filter(|_| seen.insert(code)) else { continue };
            for (id, cell, slot) in places {
                if let Some((_, name)) = pattern.opcodes.iter().find(|(own, _)| *own == id) {
                    opcodes.insert((cell, slot), name.clone());
                } else if pattern.code.contains(&id) {
                    pending.push_back(self.engine.part(cell, slot));
                }
            }
        }
        opcodes
    }

    pub(super) fn opcodes_in_control(&self) -> Opcodes {
        let code = self.parts_in(Pane::Control).map(|part| self.value_of(part));
        self.opcodes(&InstructionSet::of(self.model), code)
    }
}
