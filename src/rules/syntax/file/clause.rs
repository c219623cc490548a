//! A rule, an equation, or a `load`, `halt` or `term` line: patterns, conditions and a result.
//!
//! Its patterns only take forms apart. Whatever else was written in one, such as `E[M]` or `n + 1`, has
//! become a condition.

use indexmap::IndexSet;

use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::{Grammar, SortId};
use crate::rules::syntax::tree::{Arithmetic, Entry, Node, NodeId, Operation, Relation, Tree};
use crate::text::{Diagnostic, Parsed, Span, deeper, nearest};

/// Matching and compiling recurse over a clause, and keep its parts in numbered registers.
const MAX_NODES: usize = 4_000;

#[derive(Clone, Copy, Debug)]
pub enum Test {
    Match {
        pattern: NodeId,
        value: NodeId,
    },
    /// The pattern binds nothing.
    Mismatch {
        pattern: NodeId,
        value: NodeId,
    },
    /// Each way to read `value` as a context of this sort around a part that matches `inner`.
    Split {
        value: NodeId,
        sort: SortId,
        context: NodeId,
        inner: NodeId,
    },
    Member {
        key: NodeId,
        within: NodeId,
        wanted: bool,
    },
    Holds(NodeId),
    /// A metavariable.
    Fresh(NodeId),
    Premise {
        from: NodeId,
        to: NodeId,
    },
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

struct Reader<'a> {
    tree: &'a mut Tree,
    grammar: &'a Grammar,
    bound: IndexSet<Name>,
    conditions: Vec<Condition>,
    /// Parts of patterns that are still to be taken apart, each with the metavariable that holds it.
    deferred: Vec<(NodeId, NodeId)>,
}

impl Clause {
    /// `whole` has the two sides and the conditions as its parts.
    pub fn read(
        tree: &mut Tree,
        grammar: &Grammar,
        whole: NodeId,
        is_equation: bool,
    ) -> Parsed<Clause> {
        let Entry { parts, span, .. } = tree[whole].clone();
        let mut sizes = vec![whole];
        for at in 0.. {
            let Some(&next) = sizes.get(at) else { break };
            sizes.extend(&tree[next].parts);
            if sizes.len() > MAX_NODES {
                return Err(Diagnostic::new(
                    span,
                    "this has more than 4,000 parts",
                    "split it into functions",
                ));
            }
        }
        let written = if is_equation { tree[parts[0]].parts.clone() } else { vec![parts[0]] };
        let mut reader = Reader {
            tree,
            grammar,
            bound: IndexSet::new(),
            conditions: Vec::new(),
            deferred: Vec::new(),
        };
        let patterns = written.into_iter().map(|it| reader.pattern(it)).collect();
        reader.settle()?;
        parts[2..].iter().try_for_each(|&it| reader.condition(it))?;
        reader.known(parts[1])?;
        let metas = reader.bound.into_iter().filter(|it| !it.starts_with('%')).collect();
        Ok(Clause {
            patterns,
            conditions: reader.conditions,
            result: parts[1],
            metas,
            span,
            left: parts[0],
        })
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

impl Reader<'_> {
    fn like(&mut self, model: NodeId, node: Node, parts: Vec<NodeId>) -> NodeId {
        self.tree.add(Entry { node, parts, ..self.tree[model].clone() })
    }

    /// The first part of `value` that has no value yet.
    fn unknown(&self, value: NodeId) -> Option<NodeId> {
        self.tree.walk(value).find(|&it| match &self.tree[it].node {
            Node::Meta(name, _) => !self.bound.contains(name),
            node => *node == Node::Any,
        })
    }

    fn known(&self, value: NodeId) -> Parsed<()> {
        let Some(unknown) = self.unknown(value) else { return Ok(()) };
        let span = self.tree[unknown].span;
        let Node::Meta(name, sort) = &self.tree[unknown].node else {
            return Err(Diagnostic::new(
                span,
                "`_` matches anything, so it has no value to give here",
                "name the part with a metavariable",
            ));
        };
        let bound = || self.bound.iter().map(|it| &**it).filter(|it| !it.starts_with('%'));
        let alike: Vec<&str> = bound().filter(|it| self.grammar.sort_named(it) == *sort).collect();
        let hint = match (nearest(name, alike.iter().copied()).first().or(alike.first()), sort) {
            (_, Some(sort)) if self.grammar.is_within(*sort, SortId::ADDRESS) => {
                format!("for a new address, add `where fresh {name}` first")
            }
            (Some(near), _) => format!(
                "did you mean `{near}`? Otherwise bind it on the left, or in an earlier `where {name} = …`"
            ),
            _ => format!("bind it on the left, or in an earlier `where {name} = …`"),
        };
        Err(Diagnostic::new(span, format!("nothing binds `{name}`"), hint))
    }

    /// Binds the metavariables of a pattern, and puts off the parts that are not forms.
    fn pattern(&mut self, id: NodeId) -> NodeId {
        let Entry { node, parts, .. } = self.tree[id].clone();
        match node {
            Node::Meta(name, _) => drop(self.bound.insert(name)),
            Node::Form(_) if !parts.is_empty() => {
                let plain: Vec<NodeId> =
                    parts.iter().map(|&it| deeper(|| self.pattern(it))).collect();
                return if plain == parts { id } else { self.like(id, node, plain) };
            }
            Node::Operation(Operation::Narrow(_)) => return self.pattern(parts[0]),
            Node::Call(_) | Node::Operation(_) => {
                let name: Name = format!("%{}", self.tree.size()).into();
                self.bound.insert(name.clone());
                let holder = self.like(id, Node::Meta(name, None), Vec::new());
                self.deferred.push((holder, id));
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

    /// Turns each part that was put off into conditions, once what it needs is bound.
    fn settle(&mut self) -> Parsed<()> {
        while !self.deferred.is_empty() {
            let is_ready =
                |&(_, id): &(NodeId, NodeId)| match (&self.tree[id].node, &self.tree[id].parts[..])
                {
                    (Node::Operation(Operation::Plug(_)), _) => true,
                    (
                        Node::Operation(
                            Operation::Update
                            | Operation::Compute(Arithmetic::Integers(Binary::Add)),
                        ),
                        [_, given, ..],
                    ) => self.unknown(*given).is_none(),
                    _ => self.unknown(id).is_none(),
                };
            let Some(ready) = self.deferred.iter().position(is_ready) else {
                let id = self.deferred[0].1;
                if self.tree[id].node == Node::Operation(Operation::Update) {
                    return self.known(self.tree[id].parts[1]);
                }
                let hint = "match a form here, and compute in a condition: `where v = …`";
                return Err(Diagnostic::new(
                    self.tree[id].span,
                    "this is computed, so it cannot be taken apart to bind its metavariables",
                    hint,
                ));
            };
            let (holder, id) = self.deferred.remove(ready);
            let Entry { node, parts, .. } = self.tree[id].clone();
            match node {
                _ if self.unknown(id).is_none() => {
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
                            self.like(id, Node::Operation(operation), vec![holder, parts[1]]);
                        self.bind(pattern, value, id);
                    }
                }
                _ => {
                    let mut compute = |op| {
                        self.like(
                            id,
                            Node::Operation(Operation::Compute(Arithmetic::Integers(op))),
                            vec![holder, parts[1]],
                        )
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
        let Entry { node: Node::Relation(relation), parts, span, .. } = self.tree[id].clone()
        else {
            return Ok(());
        };
        let (first, last) = (parts[0], parts[parts.len() - 1]);
        // The side to compute is the one that is known, or else the one that looks computed.
        let is_value = |it| self.unknown(it).is_none();
        let is_computed =
            |it: NodeId| matches!(self.tree[it].node, Node::Call(_) | Node::Operation(_));
        let swapped =
            !is_value(last) && (is_value(first) || (is_computed(first) && !is_computed(last)));
        let (pattern, value) = if swapped { (last, first) } else { (first, last) };
        match relation {
            Relation::Equal => self.known(value).map(|()| self.bind(pattern, value, id))?,
            Relation::Differ => {
                self.known(value)?;
                self.tree.metas(pattern).try_for_each(|(_, meta)| self.known(meta))?;
                self.tree
                    .walk(pattern)
                    .filter(|&it| is_computed(it))
                    .try_for_each(|it| self.known(it))?;
                self.add(Test::Mismatch { pattern, value }, id);
            }
            Relation::Member(wanted) => {
                parts.iter().try_for_each(|&it| self.known(it))?;
                self.add(Test::Member { key: first, within: last, wanted }, id);
            }
            Relation::Holds => self.known(first).map(|()| self.add(Test::Holds(first), id))?,
            Relation::Fresh if is_value(first) => {
                return Err(Diagnostic::new(
                    span,
                    "this metavariable has a value already, so it cannot be fresh",
                    "give the new one another name, such as with a prime",
                ));
            }
            Relation::Fresh => {
                self.pattern(first);
                self.add(Test::Fresh(first), id);
            }
            Relation::Steps => {
                self.known(first)?;
                let to = self.pattern(last);
                self.add(Test::Premise { from: first, to }, id);
            }
        }
        self.settle()
    }
}
