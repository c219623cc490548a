//! Finds the free variables of every function, which become the globals of its closure.

use super::tree::{Lambda, Node, Pattern, Tree};
use crate::lang::arena::Id;
use crate::machines::fam::code::VarId;
use crate::text::{Diagnostic, Parsed, deeper};
use indexmap::IndexSet;
use std::collections::HashMap;

/// A variable is copied into every closure between its binding and its use, so nested functions can
/// need room for the square of the program.
const MAX_GLOBALS: usize = 1 << 22;

/// By the index of each lambda's node.
pub type Globals = HashMap<usize, IndexSet<VarId>>;

struct Captures<'a> {
    tree: &'a Tree,
    /// The lambdas around the current node, outermost first.
    open: Vec<IndexSet<VarId>>,
    /// How many lambdas enclose each variable's binding.
    depths: Vec<usize>,
    globals: Globals,
    total: usize,
}

impl Captures<'_> {
    fn bind(&mut self, pattern: Id<Pattern>) {
        match self.tree.patterns[pattern] {
            Pattern::Bind(variable) => self.depths[variable as usize] = self.open.len(),
            Pattern::Pair(a, b) | Pattern::Cons(a, b) => {
                [a, b].into_iter().for_each(|part| deeper(|| self.bind(part)))
            }
            Pattern::Ignore | Pattern::Nil => {}
        }
    }

    fn visit(&mut self, node: Id<Node>) -> Parsed<()> {
        let (tree, depth) = (self.tree, self.open.len());
        let parts = match tree.nodes[node] {
            Node::Variable(variable) => {
                self.total += self.open[self.depths[variable as usize]..]
                    .iter_mut()
                    .rev()
                    .map_while(|it| it.insert(variable).then_some(()))
                    .count();
                let large = || {
                    Diagnostic::new(
                        tree.nodes.span(node),
                        "the closures for this machine are too large",
                        "nest fewer functions",
                    )
                };
                return if self.total > MAX_GLOBALS { Err(large()) } else { Ok(()) };
            }
            Node::Lambda(Lambda { parameter, body, .. }) => {
                self.open.push(IndexSet::new());
                self.bind(parameter);
                deeper(|| self.visit(body))?;
                self.globals.extend(self.open.pop().map(|globals| (node.index(), globals)));
                return Ok(());
            }
            Node::Let(pattern, value, body) => {
                self.bind(pattern);
                vec![value, body]
            }
            Node::Rec(ref group, body) => {
                group.iter().for_each(|member| self.depths[member.0 as usize] = depth);
                group.iter().map(|member| member.1).chain([body]).collect()
            }
            Node::Trap(body, ref handlers) => {
                handlers
                    .iter()
                    .filter_map(|it| it.reason)
                    .for_each(|reason| self.depths[reason as usize] = depth);
                handlers
                    .iter()
                    .flat_map(|it| it.only.into_iter().chain([it.body]))
                    .chain([body])
                    .collect()
            }
            Node::Op(_, ref operands) => operands.clone(),
            Node::Apply(a, b, _) | Node::Sequence(a, b) => vec![b, a],
            Node::If(a, b, c) => vec![a, b, c],
            Node::Loop(body) | Node::Define(.., body) => vec![body],
            Node::Int(_) | Node::String(_) | Node::Again => Vec::new(),
        };
        parts.into_iter().try_for_each(|part| deeper(|| self.visit(part)))
    }
}

pub fn globals(tree: &Tree, root: Id<Node>) -> Parsed<Globals> {
    let mut captures = Captures {
        tree,
        open: Vec::new(),
        depths: vec![0; tree.variables.len()],
        globals: HashMap::new(),
        total: 0,
    };
    captures.visit(root)?;
    Ok(captures.globals)
}
