//! Finds the free variables of every function, which become the globals of its closure.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::tree::{Handler, Lambda, Node, Pattern, Tree};
use crate::lang::arena::Id;
use crate::machines::fam::code::VarId;
use crate::text::{Diagnostic, Parsed, deeper};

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
                let inner = self.open[self.depths[variable as usize]..].iter_mut().rev();
                self.total += inner.map_while(|free| free.insert(variable).then_some(())).count();
                if self.total <= MAX_GLOBALS {
                    return Ok(());
                }
                let message = "the closures for this machine are too large";
                let span = tree.nodes.span(node);
                return Err(Diagnostic::new(span, message, "nest fewer functions"));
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
                group.iter().for_each(|&(variable, _)| self.depths[variable as usize] = depth);
                group.iter().map(|&(_, value)| value).chain([body]).collect()
            }
            Node::Trap(body, ref handlers) => {
                for reason in handlers.iter().filter_map(|handler| handler.reason) {
                    self.depths[reason as usize] = depth;
                }
                let parts = |handler: &Handler| handler.only.into_iter().chain([handler.body]);
                handlers.iter().flat_map(parts).chain([body]).collect()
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
    let depths = vec![0; tree.variables.len()];
    let mut captures = Captures { tree, open: vec![], depths, globals: HashMap::new(), total: 0 };
    captures.visit(root)?;
    Ok(captures.globals)
}
