//! A rule, an equation, or a `load`, `halt` or `term` line: patterns, conditions and a result.
//!
//! Its patterns only take forms apart. Whatever else was written in one, such as `E[M]` or `n + 1`,
//! has become a condition.

use indexmap::IndexSet;

use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::{Grammar, SortId};
use crate::rules::syntax::tree::{Arithmetic, Entry, Node, NodeId, Operation, Relation, Tree};
use crate::text::{Diagnostic, Parsed, Span, deeper, nearest};

/// Matching and compiling recurse over a clause, and keep its parts in numbered registers.
const MAX_NODES: usize = 4_000;

#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// The value matches the pattern.
    Match { pattern: NodeId, value: NodeId },
    /// The value does not match the pattern, which binds nothing.
    Mismatch { pattern: NodeId, value: NodeId },
    /// Each way to read `value` as a context of this sort around a part that matches `inner`.
    Split { value: NodeId, sort: SortId, context: NodeId, inner: NodeId },
    /// `key ∈ within`, or `∉` if it is not `wanted`.
    Member { key: NodeId, within: NodeId, wanted: bool },
    /// The value is `true`.
    Holds(NodeId),
    /// The metavariable gets a new address or name.
    Fresh(NodeId),
    /// `from` takes a step to a state that matches `to`.
    Premise { from: NodeId, to: NodeId },
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub test: Test,
    pub span: Span,
}

impl Condition {
    /// The tree that it matches, and those that it computes.
    pub fn sides(&self) -> (Option<NodeId>, Vec<NodeId>) {
        match self.test {
            Test::Match { pattern, value } | Test::Mismatch { pattern, value } => {
                (Some(pattern), vec![value])
            }
            Test::Split { value, inner, .. } => (Some(inner), vec![value]),
            Test::Premise { from, to } => (Some(to), vec![from]),
            Test::Member { key, within, .. } => (None, vec![key, within]),
            Test::Holds(test) => (None, vec![test]),
            Test::Fresh(_) => (None, Vec::new()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// The state, or the arguments.
    pub patterns: Vec<NodeId>,
    pub conditions: Vec<Condition>,
    pub result: NodeId,
    /// In the order in which they are bound.
    pub metas: Vec<Name>,
    pub span: Span,
    /// Its left side, as it was written.
    pub left: NodeId,
}

/// Turns what was written into plain patterns and conditions.
struct Lowering<'a> {
    tree: &'a mut Tree,
    grammar: &'a Grammar,
    bound: IndexSet<Name>,
    conditions: Vec<Condition>,
    /// Parts of patterns that are not forms, and that have still to become conditions.
    deferred: Vec<Deferred>,
}

struct Deferred {
    /// The temporary that stands for the part in its pattern.
    holder: NodeId,
    part: NodeId,
}

impl Clause {
    /// `whole` has the two sides and the conditions as its parts. With `has_arguments`, the
    /// patterns are the parts of the left side.
    pub fn read(
        tree: &mut Tree,
        grammar: &Grammar,
        whole: NodeId,
        has_arguments: bool,
    ) -> Parsed<Clause> {
        let Entry { parts, span, .. } = tree[whole].clone();
        let mut nodes = vec![whole];
        for at in 0.. {
            let Some(&next) = nodes.get(at) else { break };
            nodes.extend(&tree[next].parts);
            if nodes.len() > MAX_NODES {
                let message = "this has more than 4,000 parts";
                return Err(Diagnostic::new(span, message, "split it into functions"));
            }
        }
        let (left, result) = (parts[0], parts[1]);
        let written = if has_arguments { tree[left].parts.clone() } else { vec![left] };
        let bound = IndexSet::new();
        let mut lowering =
            Lowering { tree, grammar, bound, conditions: Vec::new(), deferred: Vec::new() };
        let patterns = written.into_iter().map(|pattern| lowering.pattern(pattern)).collect();
        lowering.lower_deferred()?;
        parts[2..].iter().try_for_each(|&condition| lowering.condition(condition))?;
        lowering.require_bound(result)?;
        let Lowering { conditions, bound, .. } = lowering;
        Ok(Clause { patterns, conditions, result, metas: bound.into_iter().collect(), span, left })
    }

    pub fn has_premise(&self) -> bool {
        self.conditions.iter().any(|condition| matches!(condition.test, Test::Premise { .. }))
    }

    /// All the trees in it that are matched, and all that are computed.
    pub fn sides(&self) -> [Vec<NodeId>; 2] {
        let (mut matched, mut computed) = (self.patterns.clone(), vec![self.result]);
        for condition in &self.conditions {
            let (pattern, values) = condition.sides();
            matched.extend(pattern);
            computed.extend(values);
        }
        [matched, computed]
    }
}

impl Lowering<'_> {
    /// Adds a node with the span and the sorts of `model`.
    fn add_like(&mut self, model: NodeId, node: Node, parts: Vec<NodeId>) -> NodeId {
        self.tree.add(Entry { node, parts, ..self.tree[model].clone() })
    }

    /// The first part of `value` that has no value yet.
    fn first_unbound(&self, value: NodeId) -> Option<NodeId> {
        self.tree.walk(value).find(|&id| match &self.tree[id].node {
            Node::Meta(name, _) => !self.bound.contains(name),
            node => *node == Node::Any,
        })
    }

    fn require_bound(&self, value: NodeId) -> Parsed<()> {
        let Some(unknown) = self.first_unbound(value) else { return Ok(()) };
        let span = self.tree[unknown].span;
        let Node::Meta(name, sort) = &self.tree[unknown].node else {
            let message = "`_` matches anything, so it has no value to give here";
            return Err(Diagnostic::new(span, message, "name the part with a metavariable"));
        };
        let bound = self.bound.iter().map(|other| &**other);
        let alike: Vec<&str> =
            bound.filter(|other| self.grammar.sort_named(other) == *sort).collect();
        let advice = format!("bind it on the left, or in an earlier `where {name} = …`");
        let hint = match (nearest(name, alike.iter().copied()).first().or(alike.first()), sort) {
            (_, Some(sort)) if self.grammar.is_within(*sort, SortId::ADDRESS) => {
                format!("for a new address, add `where fresh {name}` first")
            }
            (Some(near), _) => format!("did you mean `{near}`? Otherwise {advice}"),
            _ => advice,
        };
        Err(Diagnostic::new(span, format!("nothing binds `{name}`"), hint))
    }

    /// Binds the metavariables of a pattern, and defers the parts that are not forms.
    fn pattern(&mut self, id: NodeId) -> NodeId {
        let Entry { node, parts, .. } = self.tree[id].clone();
        match node {
            Node::Meta(name, _) => drop(self.bound.insert(name)),
            Node::Form(_) if !parts.is_empty() => {
                let plain: Vec<NodeId> =
                    parts.iter().map(|&part| deeper(|| self.pattern(part))).collect();
                return if plain == parts { id } else { self.add_like(id, node, plain) };
            }
            Node::Operation(Operation::Narrow(_)) => return self.pattern(parts[0]),
            Node::Call(_) | Node::Operation(_) => {
                let name = format!("%{}", self.tree.size()).into();
                let holder = self.add_like(id, Node::Meta(name, None), Vec::new());
                self.deferred.push(Deferred { holder, part: id });
                return holder;
            }
            _ => {}
        }
        id
    }

    fn add(&mut self, test: Test, place: NodeId) {
        self.conditions.push(Condition { test, span: self.tree[place].span });
    }

    fn bind(&mut self, pattern: NodeId, value: NodeId, place: NodeId) {
        let pattern = self.pattern(pattern);
        self.add(Test::Match { pattern, value }, place);
    }

    /// Whether the operands that a deferred part has to compute are bound.
    fn is_ready(&self, part: NodeId) -> bool {
        const ADD: Operation = Operation::Compute(Arithmetic::Integers(Binary::Add));
        match (&self.tree[part].node, &self.tree[part].parts[..]) {
            (Node::Operation(Operation::Plug(_)), _) => true,
            (Node::Operation(Operation::Update | ADD), &[_, given, ..]) => {
                self.first_unbound(given).is_none()
            }
            _ => self.first_unbound(part).is_none(),
        }
    }

    /// Turns each deferred part into conditions, once what it needs is bound.
    fn lower_deferred(&mut self) -> Parsed<()> {
        while let Some(first) = self.deferred.first() {
            let Some(ready) = self.deferred.iter().position(|next| self.is_ready(next.part)) else {
                let entry = &self.tree[first.part];
                if entry.node == Node::Operation(Operation::Update) {
                    return self.require_bound(entry.parts[1]);
                }
                let message =
                    "this is computed, so it cannot be taken apart to bind its metavariables";
                let hint = "match a form here, and compute in a condition: `where v = …`";
                return Err(Diagnostic::new(entry.span, message, hint));
            };
            let Deferred { holder, part: id } = self.deferred.remove(ready);
            let Entry { node, parts, .. } = self.tree[id].clone();
            match node {
                _ if self.first_unbound(id).is_none() => {
                    self.add(Test::Match { pattern: holder, value: id }, id)
                }
                Node::Operation(Operation::Plug(sort)) => {
                    let (context, inner) = (self.pattern(parts[0]), self.pattern(parts[1]));
                    self.add(Test::Split { value: holder, sort, context, inner }, id);
                }
                Node::Operation(Operation::Update) => {
                    for (pattern, operation) in
                        [(parts[2], Operation::Lookup), (parts[0], Operation::Remove)]
                    {
                        let value =
                            self.add_like(id, Node::Operation(operation), vec![holder, parts[1]]);
                        self.bind(pattern, value, id);
                    }
                }
                // `n + k` matches a number that is at least k.
                _ => {
                    let mut compute = |op| {
                        let operation = Operation::Compute(Arithmetic::Integers(op));
                        self.add_like(id, Node::Operation(operation), vec![holder, parts[1]])
                    };
                    let (is_enough, less) = (compute(Binary::Ge), compute(Binary::Sub));
                    self.add(Test::Holds(is_enough), id);
                    self.bind(parts[0], less, id);
                }
            }
        }
        Ok(())
    }

    fn condition(&mut self, id: NodeId) -> Parsed<()> {
        let Entry { node, parts, span, .. } = self.tree[id].clone();
        let Node::Relation(relation) = node else { return Ok(()) };
        let (first, last) = (parts[0], parts[parts.len() - 1]);
        // The side to compute is the one that is known, or else the one that looks computed.
        let is_value = |side| self.first_unbound(side).is_none();
        let is_computed = |id: NodeId| self.tree[id].node.is_computed();
        let swapped =
            !is_value(last) && (is_value(first) || (is_computed(first) && !is_computed(last)));
        let (pattern, value) = if swapped { (last, first) } else { (first, last) };
        match relation {
            Relation::Equal => self.require_bound(value).map(|()| self.bind(pattern, value, id))?,
            Relation::Differ => {
                self.require_bound(value)?;
                self.tree.metas(pattern).try_for_each(|(_, meta)| self.require_bound(meta))?;
                for part in self.tree.walk(pattern).filter(|&part| is_computed(part)) {
                    self.require_bound(part)?;
                }
                self.add(Test::Mismatch { pattern, value }, id);
            }
            Relation::Member(wanted) => {
                parts.iter().try_for_each(|&part| self.require_bound(part))?;
                self.add(Test::Member { key: first, within: last, wanted }, id);
            }
            Relation::Holds => {
                self.require_bound(first).map(|()| self.add(Test::Holds(first), id))?
            }
            Relation::Fresh if is_value(first) => {
                let message = "this metavariable has a value already, so it cannot be fresh";
                let hint = "give the new one another name, such as with a prime";
                return Err(Diagnostic::new(span, message, hint));
            }
            Relation::Fresh => {
                self.pattern(first);
                self.add(Test::Fresh(first), id);
            }
            Relation::Steps => {
                self.require_bound(first)?;
                let to = self.pattern(last);
                self.add(Test::Premise { from: first, to }, id);
            }
        }
        self.lower_deferred()
    }
}
