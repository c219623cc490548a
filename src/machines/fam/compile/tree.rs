//! The small language that `.lc` and ML are both translated to, and that the compiler takes.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::lang::arena::{Arena, Id};
use crate::lang::lambda::{Name, TermId};
use crate::machines::fam::code::{Origin, VarId, Variable};
use crate::machines::fam::operations::Op;
use crate::text::Span;

pub enum Node {
    /// The operands from left to right, then an operation that leaves one value in their place.
    Op(Op, Vec<Id<Node>>),
    Int(Arc<BigInt>),
    String(Name),
    Variable(VarId),
    Lambda(Lambda),
    /// The function and the argument. It is marked if it only enters the body of a `let`.
    Apply(Id<Node>, Id<Node>, bool),
    Let(Id<Pattern>, Id<Node>, Id<Node>),
    /// The values are lambdas.
    Rec(Vec<(VarId, Id<Node>)>, Id<Node>),
    If(Id<Node>, Id<Node>, Id<Node>),
    Sequence(Id<Node>, Id<Node>),
    Trap(Id<Node>, Vec<Handler>),
    Loop(Id<Node>),
    /// Starts the innermost `Loop` again.
    Again,
    /// Raises EP, prints the variables, with their names or without, and goes on.
    Define(Vec<VarId>, bool, Id<Node>),
}

pub struct Lambda {
    pub parameter: Id<Pattern>,
    pub body: Id<Node>,
    /// The named function that it is, or is a later parameter of.
    pub name: Option<Name>,
    pub term: Option<TermId>,
}

pub struct Handler {
    /// The list of strings that it takes, if it does not take all.
    pub only: Option<Id<Node>>,
    pub reason: Option<VarId>,
    pub body: Id<Node>,
}

#[derive(Clone, Copy)]
pub enum Pattern {
    Bind(VarId),
    Ignore,
    Nil,
    Pair(Id<Pattern>, Id<Pattern>),
    Cons(Id<Pattern>, Id<Pattern>),
}

#[derive(Default)]
pub struct Tree {
    pub nodes: Arena<Node>,
    pub patterns: Arena<Pattern>,
    pub variables: Vec<Variable>,
    pub origin: Origin,
}

impl Tree {
    pub fn op(&mut self, op: impl Into<Op>, operands: &[Id<Node>], span: Span) -> Id<Node> {
        self.nodes.add(Node::Op(op.into(), operands.to_vec()), span)
    }

    pub fn int(&mut self, number: i32, span: Span) -> Id<Node> {
        self.nodes.add(Node::Int(Arc::new(number.into())), span)
    }
}
