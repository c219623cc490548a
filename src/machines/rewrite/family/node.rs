//! Terms in the heap, with de Bruijn indices, and substitution. A constant is a plain value.

use std::collections::HashMap;

pub use crate::lang::lambda::strategy::Shape;
use crate::lang::lambda::{Binary, Form, Term};
use crate::machines::lambda::calculus::NumberedTerm;
use crate::runtime::{CodeAddr, Heap, Kind, Trace, Value, Visit};
use crate::text::deeper;

pub type Nodes = Heap<Node>;

/// Nodes that one substitution copies before it starts to memoise them. Most copy far fewer, but
/// sharing can make a term exponentially larger than its nodes.
const COPIES_BEFORE_MEMO: usize = 512;

#[derive(Clone, Copy)]
pub struct Node {
    pub shape: Shape,
    /// The part of the source that this is a copy of. It has the names.
    pub site: CodeAddr,
    pub parts: [Value; 3],
    /// One more than the highest free index, so that substitution can skip closed terms.
    pub loose: u32,
    /// It cannot reduce at its root, because it waits for a variable.
    pub neutral: bool,
    /// No part of it can reduce.
    pub normal: bool,
    /// A weak strategy is finished with it.
    pub value: bool,
}

impl Trace for Node {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.parts.iter_mut().for_each(visit);
    }
}

impl Nodes {
    pub fn node(&self, term: Value) -> Option<&Node> {
        term.as_reference().map(|cell| &self[cell])
    }

    pub fn build(&mut self, shape: Shape, site: CodeAddr, given: &[Value]) -> Value {
        let mut parts = [Value::NIL; 3];
        parts[..given.len()].copy_from_slice(given);
        let nodes = parts.map(|part| self.node(part));
        let all = |holds: fn(&Node) -> bool| nodes.iter().flatten().all(|node| holds(node));
        let waits = nodes[0].is_some_and(|node| node.neutral);
        let neutral = match shape {
            Shape::Var(_) => true,
            Shape::App => waits || matches!(parts[0].kind(), Kind::Symbol(_)),
            Shape::Binary(Binary::Pair) => false,
            Shape::Binary(_) => all(|node| node.neutral) && nodes.iter().any(Option::is_some),
            Shape::Unary(_) | Shape::If => waits,
            _ => false,
        };
        let value = match shape {
            Shape::Lam | Shape::Empty | Shape::Update => true,
            Shape::Binary(Binary::Pair) => all(|node| node.value),
            Shape::Rec(members) => self
                .member(parts[0], parts[1], members)
                .and_then(|member| self.node(member))
                .is_some_and(|member| member.shape == Shape::Lam),
            _ => false,
        };
        let inert = neutral || matches!(shape, Shape::Lam | Shape::Binary(Binary::Pair));
        let parts_loose = nodes.iter().flatten().map(|node| node.loose).max().unwrap_or(0);
        let loose = match shape {
            Shape::Var(index) => index + 1,
            _ => parts_loose.saturating_sub(shape.binds()),
        };
        let normal = inert && all(|node| node.normal);
        let node = Node { shape, site, parts, loose, neutral, normal, value };
        Value::reference(self.alloc(node))
    }

    /// Builds the program. A part has a higher address than the term that holds it.
    pub fn load(&mut self, program: &NumberedTerm) -> Value {
        let mut built = vec![Value::NIL; program.size()];
        for site in (0..built.len() as u32).rev().map(CodeAddr) {
            let term = program.term(site);
            let mut parts: Vec<Value> =
                term.parts().into_iter().map(|part| built[program.address(part).index()]).collect();
            let shape = match *term {
                Term::Var(_, index) => Shape::Var(index.0),
                Term::Lam(..) => Shape::Lam,
                Term::App(..) => Shape::App,
                Term::Unary(op, _) => Shape::Unary(op),
                Term::Binary(op, ..) => Shape::Binary(op),
                Term::If(..) => Shape::If,
                Term::Rec(ref group, _) => {
                    let chain =
                        |others, &member| self.build(Shape::Members, site, &[member, others]);
                    let members = parts[..group.len()].iter().fold(Value::NIL, chain);
                    parts = vec![members, parts[group.len()]];
                    Shape::Rec(group.len() as u32)
                }
                Term::Object(Form::Update { .. }, _) => Shape::Update,
                Term::Object(Form::Send(_), _) => Shape::Send,
                Term::Object(..) | Term::Const(_) | Term::Name(_) => Shape::Empty,
            };
            built[site.index()] =
                program.constant(site).unwrap_or_else(|| self.build(shape, site, &parts));
        }
        built[0]
    }

    /// The members of a `let rec`, by index.
    pub fn members(&self, chain: Value) -> impl Iterator<Item = Value> {
        std::iter::successors(self.node(chain), |link| self.node(link.parts[1]))
            .map(|link| link.parts[0])
    }

    /// The member that the body of a `let rec` names, if it is no more than that.
    pub fn member(&self, chain: Value, body: Value, members: u32) -> Option<Value> {
        match self.node(body)?.shape {
            Shape::Var(index) if index < members => self.members(chain).nth(index as usize),
            _ => None,
        }
    }

    /// `term` with each variable of the group replaced by `let rec … in` that variable.
    pub fn unfold(&mut self, chain: Value, members: u32, site: CodeAddr, term: Value) -> Value {
        let knot = |index| {
            let name = self.build(Shape::Var(index), site, &[]);
            self.build(Shape::Rec(members), site, &[chain, name])
        };
        let knots: Vec<Value> = (0..members).map(knot).collect();
        self.substitute(term, &knots)
    }

    /// `body` with `arguments[i]` for index `i`, and its other free indices lowered.
    pub fn substitute(&mut self, body: Value, arguments: &[Value]) -> Value {
        Substitution { heap: self, arguments, copied: 0, memo: HashMap::new() }.walk(body, 0, 0)
    }
}

struct Substitution<'a> {
    heap: &'a mut Nodes,
    arguments: &'a [Value],
    copied: usize,
    memo: HashMap<(Value, u32, u32), Value>,
}

impl Substitution<'_> {
    /// Under `depth` binders: substitutes if `shift` is 0, and otherwise raises free indices by it.
    fn walk(&mut self, term: Value, depth: u32, shift: u32) -> Value {
        let Some(node) = self.heap.node(term).copied().filter(|node| node.loose > depth) else {
            return term;
        };
        self.copied += 1;
        let memoises = self.copied > COPIES_BEFORE_MEMO;
        if memoises && let Some(&known) = self.memo.get(&(term, depth, shift)) {
            return known;
        }
        let count = self.arguments.len() as u32;
        let result = match node.shape {
            Shape::Var(index) if shift > 0 => {
                self.heap.build(Shape::Var(index + shift), node.site, &[])
            }
            Shape::Var(index) => match self.arguments.get((index - depth) as usize) {
                Some(&argument) if depth == 0 => argument,
                Some(&argument) => self.walk(argument, 0, depth),
                None => self.heap.build(Shape::Var(index - count), node.site, &[]),
            },
            shape => {
                let parts =
                    deeper(|| node.parts.map(|part| self.walk(part, depth + shape.binds(), shift)));
                self.heap.build(shape, node.site, &parts)
            }
        };
        if memoises {
            self.memo.insert((term, depth, shift), result);
        }
        result
    }
}
