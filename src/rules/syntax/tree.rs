//! What the parser gives: programs, states, and both sides of rules, in one arena.

use std::sync::Arc;

use num_bigint::BigInt;

use super::grammar::{Class, FormId, FunctionId, Grammar, SortId};
use crate::lang::lambda::{Binary, Name};
use crate::text::Span;
use crate::text::deeper;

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
    /// Term, map from names to their replacements.
    SubstituteAll,
    /// Family, index. A family such as `e₁, …, eₙ` is a map from its indices.
    Item,
    /// Family, index, value. An item that the family has already must be equal.
    WithItem,
    /// Family.
    LastIndex,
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
    /// The dots between a first condition and a last.
    Dots,
}

/// A number, or a variable and a number to add to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    pub variable: Option<Name>,
    pub offset: i64,
}

impl Index {
    pub fn plus(&self, more: i64) -> Index {
        Index { variable: self.variable.clone(), offset: self.offset + more }
    }

    /// Its value, as a tree with the span of `place`.
    pub fn node(&self, tree: &mut Tree, place: NodeId) -> NodeId {
        let offset = |tree: &mut Tree| {
            tree.add_helper(place, Node::Integer(Arc::new(self.offset.into())), Vec::new())
        };
        let Some(variable) = &self.variable else { return offset(tree) };
        let variable = tree.add_helper(place, Node::Meta(variable.clone(), None), Vec::new());
        if self.offset == 0 {
            return variable;
        }
        let parts = vec![variable, offset(tree)];
        tree.add_helper(place, Node::computing(Binary::Add), parts)
    }

    /// How far it is beyond `other`, if that is the same for all values of their variables.
    pub fn beyond(&self, other: &Index) -> Option<i64> {
        (self.variable == other.variable).then_some(self.offset - other.offset)
    }
}

/// `eᵢ`: one of a family of metavariables.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub family: Name,
    pub sort: SortId,
    pub index: Index,
}

/// The values that a counter goes through.
#[derive(Clone, Debug, PartialEq)]
pub struct Turns {
    pub counter: Name,
    pub first: Index,
    pub last: Index,
    /// 1 or −1.
    pub step: i64,
}

impl Turns {
    pub fn reversed(&self) -> Turns {
        let (first, last) = (self.last.clone(), self.first.clone());
        Turns { counter: self.counter.clone(), first, last, step: -self.step }
    }
}

/// One node for each turn, each inside the one before it, as in `a₀ : … : aₙ : s`.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub turns: Turns,
    pub link: Node,
    /// The part of each that is the next. In the run itself, it is what follows the last.
    pub spine: usize,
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
    /// A `fun` that this function applies. Its parts are its cases.
    Fun(FunctionId),
    Operation(Operation),
    Relation(Relation),
    /// The parts of a whole item: its sides, then its conditions.
    Clause,
    /// `…`, in the place of a part. Once a clause has been read, it is one of the next three.
    Dots,
    Item(Arc<Item>),
    Run(Arc<Run>),
    /// Its parts are conditions, which hold at each turn.
    Each(Arc<Turns>),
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

    pub fn computing(op: Binary) -> Node {
        Node::Operation(Operation::Compute(Arithmetic::Integers(op)))
    }

    /// The sort of a metavariable.
    pub fn sort(&self) -> Option<SortId> {
        if let Node::Meta(_, sort) = *self { sort } else { None }
    }

    pub fn is_dots(&self) -> bool {
        matches!(self, Node::Dots | Node::Relation(Relation::Dots))
    }

    /// The name of a metavariable, or of an item's family.
    pub fn variable(&self) -> Option<&Name> {
        match self {
            Node::Meta(name, _) => Some(name),
            Node::Item(item) => Some(&item.family),
            _ => None,
        }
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
pub struct Tree {
    entries: Vec<Entry>,
    /// The items that go by a counter, each with the text that is repeated around it.
    pub counted: Vec<(NodeId, Span)>,
}

impl Tree {
    pub fn add(&mut self, entry: Entry) -> NodeId {
        self.entries.push(entry);
        NodeId(self.entries.len() as u32 - 1)
    }

    /// Adds a node with the span and the sorts of `model`.
    pub fn add_like(&mut self, model: NodeId, node: Node, parts: Vec<NodeId>) -> NodeId {
        let Entry { span, ref class, .. } = self[model];
        self.add(Entry { node, parts, span, class: class.clone() })
    }

    /// Adds a node that was not written, and is not sure to have any sort.
    pub fn add_helper(&mut self, place: NodeId, node: Node, parts: Vec<NodeId>) -> NodeId {
        self.add(Entry { node, parts, span: self[place].span, class: Arc::default() })
    }

    /// `id` with other parts.
    pub fn with_parts(&mut self, id: NodeId, parts: Vec<NodeId>) -> NodeId {
        if parts == self[id].parts { id } else { self.add_like(id, self[id].node.clone(), parts) }
    }

    /// A name for the counter of a loop, which no temporary has.
    pub fn new_counter(&self) -> Name {
        format!("%turn{}", self.size()).into()
    }

    /// Of sorts that have the same values, it is the one that the file has declared for `id`.
    pub fn sort_of(&self, grammar: &Grammar, id: NodeId) -> Option<SortId> {
        let entry = &self[id];
        let first = || deeper(|| self.sort_of(grammar, entry.parts[0]));
        let declared = match entry.node {
            Node::Meta(_, sort) => sort,
            Node::Call(function) => Some(grammar[function].result),
            Node::Operation(Operation::Lookup) => {
                first().and_then(|own| Some(grammar.map(own)?[1]))
            }
            Node::Operation(Operation::Operate) => {
                return grammar.narrowest(&entry.class, |own| grammar.is_atomic(own));
            }
            _ => None,
        };
        declared
            .or_else(|| grammar.narrowest(&entry.class, |own| Some(own) != grammar.judgement_sort))
    }

    pub fn size(&self) -> usize {
        self.entries.len()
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
        &self.entries[id.0 as usize]
    }
}
