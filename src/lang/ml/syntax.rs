//! The syntax tree of ML. Operators are applications of the names that `$` gives them.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::lang::arena::{Arena, Id};
use crate::lang::lambda::Name;
use crate::text::Span;

#[derive(Default)]
pub struct Tree {
    pub exprs: Arena<Expr>,
    pub varstructs: Arena<Varstruct>,
    pub types: Arena<TypeExpr>,
    pub phrases: Vec<(Phrase, Span)>,
}

pub enum Phrase {
    Declaration(Declaration),
    Expression(Id<Expr>),
}

pub enum Expr {
    Name(Name),
    Int(Arc<BigInt>),
    Token(Name),
    Empty,
    List(Vec<Id<Expr>>),
    Pair(Id<Expr>, Id<Expr>),
    Apply(Id<Expr>, Id<Expr>),
    Lambda(Id<Varstruct>, Id<Expr>),
    Constrained(Id<Expr>, Id<TypeExpr>),
    Local(Declaration, Id<Expr>),
    Sequence(Id<Expr>, Id<Expr>),
    Do(Id<Expr>),
    And(Id<Expr>, Id<Expr>),
    Or(Id<Expr>, Id<Expr>),
    Assign(Id<Varstruct>, Id<Expr>),
    FailWith(Id<Expr>),
    /// The tests with their arms, and the arm for when none holds.
    Conditional(Vec<(Id<Expr>, Arm)>, Option<Arm>),
    Trap(Id<Expr>, Vec<(Catch, Arm)>),
}

/// After an arm that `loops`, the whole conditional or trap starts again.
#[derive(Clone, Copy)]
pub struct Arm {
    pub body: Id<Expr>,
    pub loops: bool,
}

#[derive(Clone, Copy)]
pub enum Catch {
    All,
    /// The failures in a list of tokens.
    Only(Id<Expr>),
    /// Every failure, with its token in a variable.
    Named(Id<Varstruct>),
}

pub enum Varstruct {
    Name(Name),
    /// `()`, which matches anything.
    Empty,
    Nil,
    Pair(Id<Varstruct>, Id<Varstruct>),
    Cons(Id<Varstruct>, Id<Varstruct>),
    Constrained(Id<Varstruct>, Id<TypeExpr>),
}

pub type Binding = (Id<Varstruct>, Id<Expr>);

pub enum Declaration {
    Let(Vec<Binding>),
    Ref(Vec<Binding>),
    Rec(Vec<Binding>),
    Type(Vec<TypeBinding>),
    Abstract { recursive: bool, types: Vec<TypeBinding>, with: Vec<Binding> },
}

pub struct TypeBinding {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub meaning: Id<TypeExpr>,
}

pub enum TypeExpr {
    Variable(Name),
    /// An operator such as `list` or `->`, with its arguments.
    Applied(Name, Vec<Id<TypeExpr>>),
}

impl Tree {
    /// A varstruct without its type constraints.
    pub fn bare(&self, mut varstruct: Id<Varstruct>) -> Id<Varstruct> {
        while let Varstruct::Constrained(inner, _) = self.varstructs[varstruct] {
            varstruct = inner;
        }
        varstruct
    }

    /// An expression without its type constraints.
    pub fn unconstrained(&self, mut expr: Id<Expr>) -> Id<Expr> {
        while let Expr::Constrained(inner, _) = self.exprs[expr] {
            expr = inner;
        }
        expr
    }
}
