//! The cells of the graph.

use crate::lang::lambda::{BinderId, Term};
use crate::machine::Strategy;
use crate::machines::lambda::calculus::{Calculus, NumberedTerm};
use crate::runtime::{Addr, CodeAddr, Heap, Trace, Value, Visit};

pub type Code = Calculus<Strategy>;
pub type Graph = Heap<Node>;

/// A code address says which method or operator is meant, and where it is in the source.
#[derive(Clone, Copy)]
pub enum Node {
    /// `M[s]`
    Closure(CodeAddr, Addr),
    /// `U/x; s`
    Binding(BinderId, Addr, Addr),
    App(CodeAddr, Addr, Addr),
    Send(CodeAddr, Addr),
    Update(CodeAddr, Addr, Addr),
    /// An identity, with its structure.
    Object(Addr),
    /// The structure searched, and the receiver.
    Select(CodeAddr, Addr, Addr),
    Empty,
    /// The rest of the structure, and the body.
    Method(CodeAddr, Addr, Addr),
    Copy(CodeAddr, Addr),
    /// The operands; the second is missing if there is one.
    Primitive(CodeAddr, Addr, Addr),
    /// The test, and the branches' substitution.
    If(CodeAddr, Addr, Addr),
    Constant(Value),
    /// Whatever pointed here means the other address now.
    Redirected(Addr),
}

impl Node {
    fn links(&mut self) -> [Option<&mut Addr>; 2] {
        use Node::*;
        match self {
            Closure(_, a) | Send(_, a) | Object(a) | Copy(_, a) | Redirected(a) => [Some(a), None],
            Binding(_, a, b) | App(_, a, b) | Update(_, a, b) | If(_, a, b) => [Some(a), Some(b)],
            Select(_, a, b) | Method(_, a, b) | Primitive(_, a, b) => [Some(a), Some(b)],
            Empty | Constant(_) => [None, None],
        }
    }

    pub fn children(mut self) -> impl DoubleEndedIterator<Item = Addr> {
        self.links().map(|link| link.copied()).into_iter().flatten().filter(|cell| !cell.is_none())
    }

    pub fn relink(&mut self, old: Addr, new: Addr) {
        let links = self.links().into_iter().flatten();
        links.filter(|link| **link == old).for_each(|link| *link = new);
    }

    pub fn site(self) -> CodeAddr {
        use Node::*;
        match self {
            Closure(site, _) | Send(site, _) | Copy(site, _) | App(site, ..) | If(site, ..) => site,
            Update(site, ..) | Select(site, ..) | Method(site, ..) | Primitive(site, ..) => site,
            Binding(..) | Object(_) | Empty | Constant(_) | Redirected(_) => CodeAddr::NOWHERE,
        }
    }
}

impl Trace for Node {
    fn trace(&mut self, visit: &mut impl Visit) {
        match self {
            Node::Constant(value) => visit(value),
            _ => self.links().into_iter().flatten().for_each(|link| link.trace(visit)),
        }
    }
}

impl Graph {
    pub fn resolve(&self, mut cell: Addr) -> Addr {
        while let Node::Redirected(target) = self[cell] {
            cell = target;
        }
        cell
    }

    pub fn at(&self, cell: Addr) -> Node {
        self[self.resolve(cell)]
    }

    /// Each binding of a substitution: its cell, its variable and its term.
    pub fn bindings(&self, mut env: Addr) -> impl Iterator<Item = (Addr, BinderId, Addr)> {
        std::iter::from_fn(move || {
            let Node::Binding(binder, term, rest) = *self.get(env)? else { return None };
            Some((std::mem::replace(&mut env, rest), binder, self.resolve(term)))
        })
    }

    pub fn constant(&self, program: &NumberedTerm, cell: Addr) -> Option<Value> {
        match self.at(cell) {
            Node::Constant(value) => Some(value),
            Node::Closure(code, _) => program.constant(code),
            _ => None,
        }
    }

    /// No rule rewrites this cell.
    pub fn is_value(&self, program: &NumberedTerm, cell: Addr) -> bool {
        match self.at(cell) {
            Node::Closure(code, _) => matches!(program.term(code), Term::Lam(..) | Term::Const(_)),
            Node::Object(_) | Node::Constant(_) => true,
            Node::Empty | Node::Method(..) | Node::Binding(..) => true,
            _ => false,
        }
    }
}
