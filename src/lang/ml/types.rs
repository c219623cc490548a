//! Types as a graph, with Robinson's unification and generalisation by levels.

use std::collections::{HashMap, HashSet};

use crate::lang::lambda::{Name, Printed};
use crate::text::deeper;

/// Each `let` can square the size of a type, so a short program can need more than any memory.
const MAX_NODES: usize = 1 << 22;

/// The level of a variable that is quantified.
const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Empty,
    Int,
    Bool,
    Token,
    List,
    Function,
    Sum,
    Product,
    Abstract(u32),
}

#[derive(Clone)]
enum Node {
    /// Its level is the depth of the outermost `let` whose context mentions it.
    Variable {
        level: u32,
    },
    Same(TypeId),
    /// It is `ground` if it had no variables when it was made, and then no search need enter it.
    Applied {
        head: Head,
        arguments: Box<[TypeId]>,
        ground: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clash {
    Different,
    Circular,
}

#[derive(Clone, Default)]
pub struct Types {
    nodes: Vec<Node>,
    abstract_names: Vec<Name>,
}

impl Types {
    fn add(&mut self, node: Node) -> TypeId {
        self.nodes.push(node);
        TypeId(self.nodes.len() as u32 - 1)
    }

    pub(super) fn is_full(&self) -> bool {
        self.nodes.len() > MAX_NODES
    }

    pub(super) fn variable(&mut self, level: u32) -> TypeId {
        self.add(Node::Variable { level })
    }

    pub(super) fn generic(&mut self) -> TypeId {
        self.variable(GENERIC)
    }

    pub(super) fn apply(&mut self, head: Head, arguments: &[TypeId]) -> TypeId {
        let is_ground = |&id| matches!(self.node(id), (_, Node::Applied { ground: true, .. }));
        let ground = arguments.iter().all(is_ground);
        self.add(Node::Applied { head, arguments: arguments.into(), ground })
    }

    pub(super) fn declare(&mut self, name: &Name) -> Head {
        self.abstract_names.push(name.clone());
        Head::Abstract(self.abstract_names.len() as u32 - 1)
    }

    fn node(&self, mut id: TypeId) -> (TypeId, &Node) {
        while let Node::Same(other) = self.nodes[id.0 as usize] {
            id = other;
        }
        (id, &self.nodes[id.0 as usize])
    }

    /// `None` for a variable.
    pub fn shape(&self, id: TypeId) -> Option<(Head, &[TypeId])> {
        let (_, Node::Applied { head, arguments, .. }) = self.node(id) else { return None };
        Some((*head, arguments))
    }

    /// The variables in a type, with their levels.
    fn variables(&self, id: TypeId) -> Vec<(TypeId, u32)> {
        let (mut pending, mut seen, mut found) = (vec![id], HashSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            match self.node(id) {
                (id, &Node::Variable { level }) => found.push((id, level)),
                (id, Node::Applied { arguments, ground: false, .. }) if seen.insert(id) => {
                    pending.extend(arguments)
                }
                _ => {}
            }
        }
        found
    }

    pub(super) fn has_variables(&self, id: TypeId) -> bool {
        !self.variables(id).is_empty()
    }

    /// Gives each variable deeper than `level` the level `to`.
    fn relevel(&mut self, variables: Vec<(TypeId, u32)>, level: u32, to: u32) {
        for (id, _) in variables.into_iter().filter(|&(_, own)| own > level) {
            self.nodes[id.0 as usize] = Node::Variable { level: to };
        }
    }

    pub(super) fn generalise(&mut self, id: TypeId, level: u32) {
        self.relevel(self.variables(id), level, GENERIC);
    }

    /// Keeps any `let` deeper than `level` from generalising this type.
    pub(super) fn pin(&mut self, id: TypeId, level: u32) {
        self.relevel(self.variables(id), level, level);
    }

    /// A copy with fresh variables for the quantified ones, except those that `copies` settles.
    pub(super) fn instantiate(
        &mut self,
        id: TypeId,
        level: u32,
        copies: &mut HashMap<TypeId, TypeId>,
    ) -> TypeId {
        let (id, node) = self.node(id);
        let copy = match (copies.get(&id), node.clone()) {
            (Some(&copy), _) => return copy,
            (_, Node::Variable { level: GENERIC }) => self.variable(level),
            (_, Node::Applied { head, arguments, ground: false }) => {
                let copy = |&argument| deeper(|| self.instantiate(argument, level, copies));
                let fresh: Vec<TypeId> = arguments.iter().map(copy).collect();
                let same = fresh.iter().zip(&arguments).all(|(&new, &old)| new == self.node(old).0);
                if same { id } else { self.apply(head, &fresh) }
            }
            _ => return id,
        };
        copies.insert(id, copy);
        copy
    }

    pub(super) fn unify(&mut self, a: TypeId, b: TypeId) -> Result<(), Clash> {
        let (mut pending, mut seen) = (vec![(a, b)], HashSet::new());
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.node(a), self.node(b));
            // The newer variable is the one replaced, which keeps chains of replacements short.
            let swap = match (a, b) {
                ((a, Node::Variable { .. }), (b, Node::Variable { .. })) => b.0 > a.0,
                (_, (_, node)) => matches!(node, Node::Variable { .. }),
            };
            match if swap { (b, a) } else { (a, b) } {
                ((a, _), (b, _)) if a == b => {}
                ((variable, &Node::Variable { level }), (other, _)) => {
                    let inner = self.variables(other);
                    if inner.iter().any(|&(id, _)| id == variable) {
                        return Err(Clash::Circular);
                    }
                    self.relevel(inner, level, level);
                    self.nodes[variable.0 as usize] = Node::Same(other);
                }
                (
                    (a, Node::Applied { head, arguments, .. }),
                    (b, Node::Applied { head: other, arguments: others, .. }),
                ) if head == other => {
                    if seen.insert((a, b)) {
                        pending.extend(arguments.iter().copied().zip(others.iter().copied()).rev());
                    }
                }
                _ => return Err(Clash::Different),
            }
        }
        Ok(())
    }

    /// Types that share the names of their variables: `*`, `**` and on, in order of appearance.
    pub fn print<const N: usize>(&self, ids: [TypeId; N], limit: usize) -> [String; N] {
        let mut names = HashMap::new();
        ids.map(|id| {
            let mut out = Printed::default();
            self.write(id, 0, &mut names, &mut out, limit);
            out.text
        })
    }

    fn write(
        &self,
        id: TypeId,
        level: usize,
        names: &mut HashMap<TypeId, usize>,
        out: &mut Printed,
        limit: usize,
    ) {
        let Some((head, arguments)) = self.shape(id).filter(|_| !out.cut) else {
            let next = names.len() + 1;
            let number = *names.entry(self.node(id).0).or_insert(next);
            let name = if number <= 6 { "*".repeat(number) } else { format!("*{number}") };
            return out.push(&name, limit);
        };
        // The name and its precedence. Below 3 it is infix, and at 3 it follows its arguments.
        let (name, own) = match head {
            Head::Function => (" -> ", 0),
            Head::Sum => (" + ", 1),
            Head::Product => (" # ", 2),
            Head::Empty => (".", 3),
            Head::Int => ("int", 3),
            Head::Bool => ("bool", 3),
            Head::Token => ("token", 3),
            Head::List => ("list", 3),
            Head::Abstract(index) => (&*self.abstract_names[index as usize], 3),
        };
        let bracketed = own < level || (own == 3 && arguments.len() > 1);
        out.push(if bracketed { "(" } else { "" }, limit);
        for (index, &argument) in arguments.iter().enumerate() {
            let (separator, level) = match own {
                0..3 => (name, own + 1 - index),
                _ => (", ", if bracketed { 0 } else { 3 }),
            };
            out.push(if index == 0 { "" } else { separator }, limit);
            deeper(|| self.write(argument, level, names, out, limit));
        }
        out.push(if bracketed { ")" } else { "" }, limit);
        if own == 3 {
            out.push(&format!("{}{name}", if arguments.is_empty() { "" } else { " " }), limit);
        }
    }
}
