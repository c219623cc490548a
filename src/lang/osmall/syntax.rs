//! The syntax tree of O'Small.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::lang::arena::{Arena, Id};
use crate::lang::lambda::{Binary, Name};
use crate::text::Span;

#[derive(Clone)]
pub struct Word {
    pub text: Name,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Neg,
    Not,
    And,
    Or,
    Binary(Binary),
}

pub enum Expr {
    Int(Arc<BigInt>),
    Bool(bool),
    SelfObject,
    Variable(Word),
    Operation(Operator, Vec<Id<Expr>>),
    New(Word),
    /// Without a receiver it goes to `super`.
    Send {
        receiver: Option<Id<Expr>>,
        selector: Word,
        arguments: Vec<Id<Expr>>,
    },
}

pub type Statements = Vec<Id<Statement>>;
pub type Definitions = Vec<(Word, Id<Expr>)>;

pub enum Statement {
    Expr(Id<Expr>),
    Assign(Word, Id<Expr>),
    Output(Id<Expr>),
    If(Id<Expr>, Statements, Statements),
    While(Id<Expr>, Statements),
    Def(Definitions, Statements),
}

pub struct Method {
    pub name: Word,
    pub parameters: Vec<Word>,
    pub body: Statements,
}

/// A class or a wrapper, as written.
pub struct Declaration {
    pub name: Word,
    /// The wrappers and then the parent. A wrapper has none.
    pub ancestry: Vec<Word>,
    pub variables: Definitions,
    pub methods: Vec<Method>,
}

pub struct Class {
    pub name: String,
    /// Both are there for every class but `Base`.
    pub parent: Option<usize>,
    pub declaration: Option<usize>,
}

#[derive(Default)]
pub struct Module {
    pub exprs: Arena<Expr>,
    pub statements: Arena<Statement>,
    pub declarations: Vec<Declaration>,
    /// `Base` first, and every class after its parent. Wrappers have been applied.
    pub classes: Vec<Class>,
    pub main: Statements,
}

impl Operator {
    /// As the source spells it.
    pub fn sign(self) -> &'static str {
        match self {
            Operator::Neg => "-",
            Operator::Not => "not",
            Operator::And => "and",
            Operator::Or => "or",
            Operator::Binary(Binary::Eq) => "=",
            Operator::Binary(Binary::Ne) => "<>",
            Operator::Binary(Binary::Rem) => "mod",
            Operator::Binary(op) => op.sign(),
        }
    }
}
