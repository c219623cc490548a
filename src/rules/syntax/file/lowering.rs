//! Turns what was written in a clause into plain patterns and conditions, in an order in which each
//! has what it needs.

use super::clause::{Clause, Condition, Predicate, Premise, Test};
use super::premises;
use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::grammar::{Grammar, SortId};
use crate::rules::syntax::tree::{Arithmetic, Entry, Node, NodeId, Operation, Relation, Tree};
use crate::text::{Diagnostic, Parsed, deeper, nearest};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// Matching and compiling recurse over a clause, and keep its parts in numbered registers.
const MAX_NODES: usize = 4_000;

/// What a clause is, where that changes how it is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A step, or a `halt` or `term` line.
    Plain,
    /// The patterns are the parts of its left side.
    Equation,
    /// A rule that concludes a judgement.
    Inference,
    /// A `load` line, whose result may be a judgement with outputs that are still to be found.
    Goal,
}

/// Turns what was written into plain patterns and conditions.
struct Lowering<'a> {
    tree: &'a mut Tree,
    grammar: &'a Grammar,
    role: Role,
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
        let is_address = sort.is_some_and(|sort| self.grammar.is_within(sort, SortId::ADDRESS));
        if self.role == Role::Inference && !is_address {
            let message = format!("nothing binds `{name}`, so this rule would have to guess it");
            let hint = "a rule works only from its conclusion's inputs and its premises' outputs; \
                        write it in the term, as in `λx : τ. e`, or change what the judgement \
                        `gives`";
            return Err(Diagnostic::new(span, message, hint));
        }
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
                    self.add(
                        Test::Split { value: holder, sort, context, inner, is_proper: false },
                        id,
                    );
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

    /// Lowers each condition as soon as it has its inputs, and otherwise in the order written.
    /// Beside judgements, a side condition goes first if it can: it may be what ends a recursion.
    fn conditions_by_need(&mut self, mut waiting: Vec<NodeId>) -> Parsed<()> {
        let (all, mut predicates) = (waiting.clone(), FxHashMap::default());
        for &id in &waiting {
            predicates.extend(self.premise(id).map(|premise| (id, premise.predicate)));
        }
        let has_judgement = predicates.values().any(|&own| own != Predicate::Step);
        let is_early = |this: &Self, id: NodeId| {
            has_judgement
                && !predicates.contains_key(&id)
                && this.tree[id].node != Node::Relation(Relation::Fresh)
        };
        while !waiting.is_empty() {
            // `not (e ⇓ v)` is about any v only if nothing else binds v.
            let is_open_negation = |this: &Self, id: NodeId| {
                let is_negation = matches!(
                    this.tree[id].node,
                    Node::Relation(Relation::NoStep | Relation::Underivable)
                );
                let others = || {
                    all.iter()
                        .filter(|&&other| other != id)
                        .flat_map(|&other| this.tree.metas(other))
                };
                let is_awaited =
                    |name| !this.bound.contains(name) && others().any(|(own, _)| own == name);
                is_negation && this.tree.metas(id).any(|(name, _)| is_awaited(name))
            };
            let mut take = |attempt: &dyn Fn(&mut Self, NodeId) -> bool| {
                waiting.iter().position(|&id| attempt(self, id))
            };
            let taken = take(&|this, id| is_early(this, id) && this.try_condition(id))
                .or_else(|| take(&|this, id| !is_open_negation(this, id) && this.try_condition(id)))
                .or_else(|| take(&|this, id| this.try_as_fresh(id)))
                .or_else(|| take(&|this, id| this.try_condition(id)));
            match taken {
                Some(at) => drop(waiting.remove(at)),
                None => {
                    let culprit = self.culprit(&waiting);
                    return self.condition(culprit);
                }
            }
        }
        Ok(())
    }

    /// Lowers a condition if it can be, and otherwise changes nothing.
    fn try_condition(&mut self, id: NodeId) -> bool {
        let (bound, conditions) = (self.bound.len(), self.conditions.len());
        let is_lowered = self.condition(id).is_ok();
        if !is_lowered {
            self.bound.truncate(bound);
            self.conditions.truncate(conditions);
            self.deferred.clear();
        }
        is_lowered
    }

    /// Reads `l ∉ dom(μ)` as `fresh l`, now that nothing else can bind `l`.
    fn try_as_fresh(&mut self, id: NodeId) -> bool {
        let entry = &self.tree[id];
        let (Node::Relation(Relation::Member(false)), &[key, within]) =
            (&entry.node, &entry.parts[..])
        else {
            return false;
        };
        let Node::Meta(_, Some(sort)) = self.tree[key].node else { return false };
        let can_be_new =
            [FormId::ADDRESS, FormId::NAME].map(|form| self.grammar.has_form(sort, form));
        if !can_be_new.contains(&true) || self.first_unbound(within).is_some() {
            return false;
        }
        self.pattern(key);
        self.add(Test::Fresh(key), id);
        true
    }

    /// Of the conditions that lack an input, the first whose input none of the others could give.
    fn culprit(&mut self, waiting: &[NodeId]) -> NodeId {
        let sides = |id: NodeId| self.premise(id).map_or((id, id), |own| (own.from, own.to));
        let sides: Vec<_> = waiting.iter().copied().map(sides).collect();
        let is_cause = |&at: &usize| {
            let missing = self.first_unbound(sides[at].0).map(|id| &self.tree[id].node);
            let others = sides.iter().enumerate().filter(|&(other, _)| other != at);
            let mut given = others.flat_map(|(_, &(_, outputs))| self.tree.walk(outputs));
            given.all(|id| Some(&self.tree[id].node) != missing)
        };
        waiting[(0..waiting.len()).find(is_cause).unwrap_or(0)]
    }

    /// The premise that a condition is, if it is one, with `to` as it was written.
    fn premise(&mut self, id: NodeId) -> Option<Premise> {
        let Entry { node: Node::Relation(relation), parts, .. } = self.tree[id].clone() else {
            return None;
        };
        let (predicate, [from, to]) = match (relation, &parts[..]) {
            (Relation::Steps | Relation::NoStep, &[from, to]) => (Predicate::Step, [from, to]),
            (Relation::NoStep, &[from]) => {
                (Predicate::Step, [from, self.add_like(from, Node::Any, Vec::new())])
            }
            (Relation::Holds | Relation::Underivable, &[claim]) => {
                let judgement = premises::judgements_of(self.tree, self.grammar, claim).next()?;
                let sides = premises::as_premise(self.tree, self.grammar, judgement, claim);
                (Predicate::Judgement(judgement), sides)
            }
            _ => return None,
        };
        let is_negated = matches!(relation, Relation::NoStep | Relation::Underivable);
        Some(Premise { predicate, from, to, is_negated, is_tail: false })
    }

    fn add_premise(&mut self, premise: Premise, place: NodeId) -> Parsed<()> {
        self.require_bound(premise.from)?;
        if !premise.is_negated {
            let to = self.pattern(premise.to);
            self.add(Test::Premise(Premise { to, ..premise }), place);
            return self.lower_deferred();
        }
        // Its pattern binds nothing outside it, so what it computes must be known already.
        let computed = self.tree.walk(premise.to).filter(|&id| self.tree[id].node.is_computed());
        computed.into_iter().try_for_each(|part| self.require_bound(part))?;
        self.add(Test::Premise(premise), place);
        Ok(())
    }

    /// If `result` is a whole judgement, as `load` may give, puts `?` for what is to be found.
    fn with_unknown_outputs(&mut self, result: NodeId) -> Parsed<NodeId> {
        let judgement = premises::judgements_of(self.tree, self.grammar, result).next();
        let Some(judgement) = judgement.filter(|_| self.role == Role::Goal) else {
            return Ok(result);
        };
        let (grammar, mut seen) = (self.grammar, Vec::new());
        let Entry { node, mut parts, .. } = self.tree[result].clone();
        let sorts = &grammar[grammar[judgement].signature].slots;
        for slot in (0..parts.len()).filter(|&slot| grammar[judgement].gives[slot]) {
            parts[slot] = self.unknown_within(parts[slot], sorts[slot], &mut seen)?;
        }
        Ok(self.add_like(result, node, parts))
    }

    /// `id`, which stands for a value of `sort`, with `?` for each unbound metavariable.
    fn unknown_within(&mut self, id: NodeId, sort: SortId, seen: &mut Vec<Name>) -> Parsed<NodeId> {
        let Entry { node, mut parts, span, .. } = self.tree[id].clone();
        match node {
            Node::Meta(name, Some(own)) if !self.bound.contains(&name) => {
                if seen.contains(&name) || !self.grammar.is_within(sort, own) {
                    let message = "`load` can leave a part to be found, but cannot restrict it";
                    let hint = format!("write a new `{}` here", self.grammar[sort].name);
                    return Err(Diagnostic::new(span, message, hint));
                }
                seen.push(name);
            }
            Node::Any => {}
            Node::Form(form) => {
                let grammar = self.grammar;
                let signature = grammar.signatures_of(sort).find(|own| own.form == form);
                for (part, &sort) in
                    parts.iter_mut().zip(signature.into_iter().flat_map(|own| &own.slots))
                {
                    *part = deeper(|| self.unknown_within(*part, sort, seen))?;
                }
                return Ok(self.add_like(id, node, parts));
            }
            _ => return Ok(id),
        }
        Ok(premises::placeholder(self.tree, self.grammar, Node::Form(FormId::UNKNOWN), span))
    }

    fn condition(&mut self, id: NodeId) -> Parsed<()> {
        let Entry { node, parts, span, .. } = self.tree[id].clone();
        let Node::Relation(relation) = node else { return Ok(()) };
        let (first, last) = (parts[0], parts[parts.len() - 1]);
        if let Some(premise) = self.premise(id) {
            return self.add_premise(premise, id);
        }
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
            Relation::Steps | Relation::NoStep | Relation::Underivable => {}
        }
        self.lower_deferred()
    }
}

impl Clause {
    /// `whole` has the two sides and the conditions as its parts.
    pub fn read(tree: &mut Tree, grammar: &Grammar, whole: NodeId, role: Role) -> Parsed<Clause> {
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
        // A `load` line with input has the program and the input as the parts of its left side.
        let written = if tree[left].node == Node::Clause || role == Role::Equation {
            tree[left].parts.clone()
        } else {
            vec![left]
        };
        let bound = IndexSet::new();
        let mut lowering =
            Lowering { tree, grammar, role, bound, conditions: Vec::new(), deferred: Vec::new() };
        let patterns = written.into_iter().map(|pattern| lowering.pattern(pattern)).collect();
        lowering.lower_deferred()?;
        lowering.conditions_by_need(parts[2..].to_vec())?;
        let result = lowering.with_unknown_outputs(result)?;
        lowering.require_bound(result)?;
        let Lowering { conditions, bound, .. } = lowering;
        let metas = bound.into_iter().collect();
        let mut clause = Clause { patterns, conditions, result, metas, span, left };
        premises::mark_proper_splits(tree, &mut clause);
        premises::mark_tail_premise(tree, grammar, &mut clause);
        Ok(clause)
    }
}
