//! What the parser gives: programs, states, and both sides of rules, in one arena.

use std::sync::Arc;

use num_bigint::BigInt;

use super::grammar::{Class, FormId, FunctionId, Grammar, SortId};
use crate::lang::lambda::{Binary, Name};
use crate::text::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

/// What a sign computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Integers(Binary),
    And,
    Or,
}

impl Arithmetic {
    pub fn of(sign: &str) -> Option<Arithmetic> {
        Some(Arithmetic::Integers(match sign {
            "+" => Binary::Add,
            "-" => Binary::Sub,
            "*" | "×" => Binary::Mul,
            "/" | "÷" => Binary::Div,
            "%" => Binary::Rem,
            "<" => Binary::Lt,
            "≤" => Binary::Le,
            ">" => Binary::Gt,
            "≥" => Binary::Ge,
            "==" | "=" => Binary::Eq,
            "≠" => Binary::Ne,
            "∧" | "and" => return Some(Arithmetic::And),
            "∨" | "or" => return Some(Arithmetic::Or),
            _ => return None,
        }))
    }

    /// What a form computes, if it is a lone operator.
    pub fn of_form(grammar: &Grammar, form: FormId) -> Option<Arithmetic> {
        Arithmetic::of(&grammar[grammar.lone_literal(form)?])
    }

    pub fn operand(self) -> SortId {
        if let Arithmetic::Integers(_) = self { SortId::INTEGER } else { SortId::BOOLEAN }
    }

    pub fn result(self) -> SortId {
        use Binary::{Add, Div, Mul, Rem, Sub};
        if let Arithmetic::Integers(Add | Sub | Mul | Div | Rem) = self {
            SortId::INTEGER
        } else {
            SortId::BOOLEAN
        }
    }
}

/// The built-in operations. The comments list their operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Map, key, value.
    Update,
    /// Map, key.
    Lookup,
    /// Map, key. It is what a pattern `ρ[x ↦ v]` leaves for `ρ`.
    Remove,
    /// List, position.
    Index(SortId),
    Append(SortId),
    Length,
    /// Term, map: a name that is free in the one and a key of the other.
    Free,
    /// Name, value: a name that stands for the value in a term that is read back.
    Placeholder,
    Compute(Arithmetic),
    /// Left, operator, right.
    Operate,
    Negate,
    Not,
    /// Term, replacement, name.
    Substitute,
    /// Context, term.
    Plug(SortId),
    /// A computed value, which has to be of this sort.
    Narrow(SortId),
}

/// A condition as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Differ,
    /// Key, and map or list.
    Member(bool),
    Fresh,
    /// A test, or a judgement.
    Holds,
    Steps,
    /// `t ↛`, or `not (t → t′)`.
    NoStep,
    /// `not (J)`
    Underivable,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// A metavariable. One with no sort is a temporary, which holds a part of a pattern.
    Meta(Name, Option<SortId>),
    /// `_`
    Any,
    /// `?`, in a trace.
    Blank,
    Name(Name),
    Integer(Arc<BigInt>),
    Boolean(bool),
    Address(u64),
    Form(FormId),
    Call(FunctionId),
    Operation(Operation),
    Relation(Relation),
    /// The parts of a whole item: its sides, then its conditions.
    Clause,
}

impl Node {
    pub fn form(&self) -> Option<FormId> {
        if let Node::Form(form) = *self { Some(form) } else { None }
    }

    pub fn name(&self) -> Option<&Name> {
        if let Node::Name(name) = self { Some(name) } else { None }
    }

    pub fn is_computed(&self) -> bool {
        matches!(self, Node::Call(_) | Node::Operation(_))
    }

    pub fn is_temporary(&self) -> bool {
        matches!(self, Node::Meta(_, None))
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub node: Node,
    pub parts: Vec<NodeId>,
    pub span: Span,
    /// The sorts that it is sure to have.
    pub class: Arc<Class>,
}

/// Parts come before what holds them.
#[derive(Clone, Default)]
pub struct Tree(Vec<Entry>);

impl Tree {
    pub fn add(&mut self, entry: Entry) -> NodeId {
        self.0.push(entry);
        NodeId(self.0.len() as u32 - 1)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// `root` and all below it, each before its parts. What is shared comes once.
    pub fn walk(&self, root: NodeId) -> impl Iterator<Item = NodeId> {
        let (mut pending, mut seen) = (vec![root], rustc_hash::FxHashSet::default());
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self[id].parts.iter().rev().filter(|&&part| seen.insert(part)));
            Some(id)
        })
    }

    /// The metavariables under `root`, each with where it stands.
    pub fn metas(&self, root: NodeId) -> impl Iterator<Item = (&Name, NodeId)> {
        self.walk(root).filter_map(|id| {
            if let Node::Meta(name, _) = &self[id].node { Some((name, id)) } else { None }
        })
    }

    pub fn is_same(&self, a: NodeId, b: NodeId) -> bool {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            if self[a].node != self[b].node {
                return false;
            }
            let parts = self[a].parts.iter().copied().zip(self[b].parts.iter().copied());
            pending.extend(parts.filter(|(a, b)| a != b));
        }
        true
    }
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Entry;

    fn index(&self, id: NodeId) -> &Entry {
        &self.0[id.0 as usize]
    }
}
