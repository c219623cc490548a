//! Turns what was written in a clause into plain patterns and conditions, in an order in which each
//! has what it needs.

use super::clause::Purpose;
use super::clause::{Clause, Condition, Predicate, Premise, Test};
use super::dotted;
use super::families::{Families, Presence};
use super::premises;
use super::quantifier::Quantifier;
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
pub(super) struct Lowering<'a> {
    pub tree: &'a mut Tree,
    grammar: &'a Grammar,
    role: Role,
    /// The clause.
    pub whole: NodeId,
    pub bound: IndexSet<Name>,
    pub families: Families,
    pub conditions: Vec<Condition>,
    /// Parts of patterns that are not forms, and that have still to become conditions.
    pub deferred: Vec<Deferred>,
}

#[derive(Clone, Copy)]
pub(super) struct Deferred {
    /// The temporary that stands for the part in its pattern.
    holder: NodeId,
    part: NodeId,
}

impl Lowering<'_> {
    /// The first part of `value` that has no value yet.
    fn first_unbound(&self, value: NodeId) -> Option<NodeId> {
        self.tree.walk(value).find(|&id| match &self.tree[id].node {
            _ if let Some(presence) = self.presence(id) => presence == Presence::No,
            Node::Meta(name, _) => {
                !self.bound.contains(name) && !self.families.turns.contains_key(name)
            }
            Node::Run(run) => !self.is_known(&run.turns.first) || !self.is_known(&run.turns.last),
            node => *node == Node::Any,
        })
    }

    pub(super) fn require_bound(&self, value: NodeId) -> Parsed<()> {
        self.first_unbound(value).map_or(Ok(()), |unknown| Err(self.unbound(unknown)))
    }

    /// The error for a part that has no value.
    pub(super) fn unbound(&self, unknown: NodeId) -> Diagnostic {
        let span = self.tree[unknown].span;
        match &self.tree[unknown].node {
            Node::Run(_) | Node::Each(_) => {
                let hint = "a run gets its length from a pattern with the same last index, or \
                            from `where n = …`";
                return Diagnostic::new(span, "nothing says how many items this has", hint);
            }
            Node::Item(item)
                if !self.is_known(&item.index)
                    && self.item(unknown).is_some_and(|(own, _)| self.families.has_any(&own)) =>
            {
                let hint = "if this is to hold of every item, add `for each i`, or write it as \
                            in `l ∉ {l₁, …, lₙ}`";
                return Diagnostic::new(span, "nothing says which item this is", hint);
            }
            Node::Item(item) => {
                let hint = "a pattern or a run of premises binds a family, as in \
                            `ρ ⊢ e₁ ⇓ v₁  …  ρ ⊢ eₙ ⇓ vₙ`; check that its first and last indices \
                            are the same as here";
                let which = if self.is_known(&item.index)
                    && item.index.variable.iter().any(|own| self.families.turns.contains_key(own))
                {
                    "every item of this run"
                } else {
                    "this item"
                };
                return Diagnostic::new(span, format!("nothing binds {which}"), hint);
            }
            _ => {}
        }
        let Node::Meta(name, sort) = &self.tree[unknown].node else {
            let message = "`_` matches anything, so it has no value to give here";
            return Diagnostic::new(span, message, "name the part with a metavariable");
        };
        let is_address = sort.is_some_and(|sort| self.grammar.is_within(sort, SortId::ADDRESS));
        if self.role == Role::Inference && !is_address {
            let message = format!("nothing binds `{name}`, so this rule would have to guess it");
            let hint = "a rule works only from its conclusion's inputs and its premises' outputs; \
                        write it in the term, as in `λx : τ. e`, or change what the judgement \
                        `gives`";
            return Diagnostic::new(span, message, hint);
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
        Diagnostic::new(span, format!("nothing binds `{name}`"), hint)
    }

    fn bound_value(&mut self, id: NodeId) -> Parsed<NodeId> {
        self.require_bound(id).and_then(|()| self.value(id))
    }

    /// Binds the metavariables of a pattern, and defers the parts that are not forms.
    pub(super) fn pattern(&mut self, id: NodeId) -> NodeId {
        let Entry { node, parts, .. } = self.tree[id].clone();
        match node {
            _ if self.presence(id) == Some(Presence::Settled) => {
                return self.fetched(id).unwrap_or(id);
            }
            _ if let Some((_, item)) = self.item(id) => {
                // `fresh` goes by the letter that a name starts with.
                let name = Name::from(format!("{}_%{}", item.family, self.tree.size()));
                let holder =
                    self.tree.add_like(id, Node::Meta(name.clone(), Some(item.sort)), Vec::new());
                self.bound.insert(name);
                self.deferred.push(Deferred { holder, part: id });
                return holder;
            }
            Node::Meta(name, _) => drop(self.bound.insert(name)),
            Node::Form(_) if !parts.is_empty() => {
                let plain: Vec<NodeId> =
                    parts.iter().map(|&part| deeper(|| self.pattern(part))).collect();
                return if plain == parts { id } else { self.tree.add_like(id, node, plain) };
            }
            Node::Operation(Operation::Narrow(_)) => return self.pattern(parts[0]),
            Node::Call(_) | Node::Operation(_) | Node::Run(_) => {
                let name = format!("%{}", self.tree.size()).into();
                let holder = self.tree.add_like(id, Node::Meta(name, None), Vec::new());
                self.deferred.push(Deferred { holder, part: id });
                return holder;
            }
            _ => {}
        }
        id
    }

    pub(super) fn add(&mut self, test: Test, place: NodeId) {
        let span = self.tree[place].span;
        self.conditions.push(Condition {
            test,
            span,
            purpose: Purpose::Written,
            order: span.start,
        });
    }

    pub(super) fn bind(&mut self, pattern: NodeId, value: NodeId, place: NodeId) {
        let pattern = self.pattern(pattern);
        self.add(Test::Match { pattern, value }, place);
    }

    /// Whether the operands that a deferred part has to compute are bound.
    fn is_ready(&self, part: NodeId) -> bool {
        const ADD: Operation = Operation::Compute(Arithmetic::Integers(Binary::Add));
        match (&self.tree[part].node, &self.tree[part].parts[..]) {
            _ if let Some(is_ready) = self.can_take_apart(part) => is_ready,
            (Node::Operation(Operation::Plug(_)), _) => true,
            (Node::Operation(Operation::Update | ADD), &[_, given, ..]) => {
                self.first_unbound(given).is_none()
            }
            _ => self.first_unbound(part).is_none(),
        }
    }

    /// Lowers all the deferred parts, now that nothing more can be bound for them.
    pub(super) fn finish_deferred(&mut self) -> Parsed<()> {
        self.lower_deferred()?;
        self.refuse_deferred()
    }

    fn refuse_deferred(&self) -> Parsed<()> {
        let Some(&Deferred { part, .. }) = self.deferred.first() else { return Ok(()) };
        let entry = &self.tree[part];
        if entry.node == Node::Operation(Operation::Update) {
            return self.require_bound(entry.parts[1]);
        } else if self.can_take_apart(part).is_some() {
            return Err(self.unbound(part));
        }
        let message = "this is computed, so it cannot be taken apart to bind its metavariables";
        let hint = "match a form here, and compute in a condition: `where v = …`";
        Err(Diagnostic::new(entry.span, message, hint))
    }

    /// Turns each deferred part into conditions, once what it needs is bound.
    fn lower_deferred(&mut self) -> Parsed<()> {
        while !self.deferred.is_empty() {
            let Some(ready) = self.deferred.iter().position(|next| self.is_ready(next.part)) else {
                if self.deferred.clone().iter().any(|next| self.search(next.part)) {
                    continue;
                }
                // In `Γ ⊢ e.lᵢ : τᵢ`, the labels come from a premise.
                return if self.families.turns.is_empty() {
                    self.refuse_deferred()
                } else {
                    Ok(())
                };
            };
            let Deferred { holder, part: id } = self.deferred.remove(ready);
            let Entry { node, parts, .. } = self.tree[id].clone();
            match node {
                Node::Run(run) if self.can_take_apart(id).is_some() => {
                    self.take_apart(holder, id, &run)?
                }
                _ if self.item(id).is_some() => self.store(holder, id),
                _ if self.first_unbound(id).is_none() => {
                    let value = self.value(id)?;
                    self.add(Test::Match { pattern: holder, value }, id)
                }
                Node::Operation(Operation::Plug(sort)) => {
                    let (context, inner) = (self.pattern(parts[0]), self.pattern(parts[1]));
                    self.add(
                        Test::Split { value: holder, sort, context, inner, is_proper: false },
                        id,
                    );
                }
                Node::Operation(Operation::Update) => {
                    let key = self.value(parts[1])?;
                    for (pattern, operation) in
                        [(parts[2], Operation::Lookup), (parts[0], Operation::Remove)]
                    {
                        let value =
                            self.tree.add_like(id, Node::Operation(operation), vec![holder, key]);
                        self.bind(pattern, value, id);
                    }
                }
                // `n + k` matches a number that is at least k.
                _ => {
                    let least = self.value(parts[1])?;
                    let mut compute =
                        |op| self.tree.add_like(id, Node::computing(op), vec![holder, least]);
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
    pub(super) fn conditions_by_need(&mut self, mut waiting: Vec<NodeId>) -> Parsed<()> {
        let (all, mut predicates) = (waiting.clone(), FxHashMap::default());
        for &id in &waiting {
            for own in self.relations_in(id) {
                predicates.extend(self.premise(own).map(|premise| (id, premise.predicate)));
            }
        }
        let has_judgement = predicates.values().any(|&own| own != Predicate::Step);
        let is_early = |this: &Self, id: NodeId| {
            has_judgement
                && !predicates.contains_key(&id)
                && this
                    .relations_in(id)
                    .iter()
                    .all(|&own| this.tree[own].node != Node::Relation(Relation::Fresh))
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
                .or_else(|| {
                    take(&|this, id| {
                        this.try_lowering(|this| {
                            !this.is_lone_denial(id)
                                && this.search(id)
                                && this.condition(id).is_ok()
                        })
                    })
                })
                .or_else(|| take(&|this, id| this.try_lowering(|this| this.as_fresh(id))))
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

    /// A condition, or those that a run repeats.
    fn relations_in(&self, id: NodeId) -> Vec<NodeId> {
        if let Node::Each(_) = self.tree[id].node { self.tree[id].parts.clone() } else { vec![id] }
    }

    /// Does `work`, and undoes it unless it succeeds.
    fn try_lowering(&mut self, work: impl FnOnce(&mut Self) -> bool) -> bool {
        let (bound, conditions) = (self.bound.len(), self.conditions.len());
        let kept = (self.deferred.clone(), self.families.clone());
        let is_lowered = work(self);
        if !is_lowered {
            self.bound.truncate(bound);
            self.conditions.truncate(conditions);
            (self.deferred, self.families) = kept;
        }
        is_lowered
    }

    fn try_condition(&mut self, id: NodeId) -> bool {
        self.try_lowering(|this| this.condition(id).is_ok())
    }

    /// Reads `l ∉ dom(μ)` as `fresh l`, now that nothing else can bind `l`.
    fn as_fresh(&mut self, id: NodeId) -> bool {
        let entry = &self.tree[id];
        let (Node::Relation(Relation::Member(false)), &[key, within]) =
            (&entry.node, &entry.parts[..])
        else {
            return false;
        };
        let sort = match &self.tree[key].node {
            &Node::Meta(_, Some(sort)) => sort,
            Node::Item(item) => item.sort,
            _ => return false,
        };
        let can_be_new =
            [FormId::ADDRESS, FormId::NAME].map(|form| self.grammar.has_form(sort, form));
        if !can_be_new.contains(&true) || self.first_unbound(within).is_some() {
            return false;
        }
        let key = self.pattern(key);
        self.add(Test::Fresh(key), id);
        self.lower_deferred().is_ok()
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
                (Predicate::Step, [from, self.tree.add_like(from, Node::Any, Vec::new())])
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
        let premise = Premise { from: self.value(premise.from)?, ..premise };
        if !premise.is_negated {
            let to = self.pattern(premise.to);
            self.add(Test::Premise(Premise { to, ..premise }), place);
            return self.lower_deferred();
        }
        // Its pattern binds nothing outside it, so what it computes must be known already.
        let computed = self.tree.walk(premise.to).filter(|&id| self.tree[id].node.is_computed());
        computed.into_iter().try_for_each(|part| self.require_bound(part))?;
        let to = self.value(premise.to)?;
        self.add(Test::Premise(Premise { to, ..premise }), place);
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
        Ok(self.tree.add_like(result, node, parts))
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
                return Ok(self.tree.add_like(id, node, parts));
            }
            _ => return Ok(id),
        }
        Ok(premises::placeholder(self.tree, self.grammar, Node::Form(FormId::UNKNOWN), span))
    }

    fn condition(&mut self, id: NodeId) -> Parsed<()> {
        let Entry { node, parts, span, .. } = self.tree[id].clone();
        let relation = match node {
            Node::Relation(relation) => relation,
            Node::Each(turns) => return self.each(id, &turns).and_then(|()| self.lower_deferred()),
            _ => return Ok(()),
        };
        let (first, last) = (parts[0], parts[parts.len() - 1]);
        if let Some(premise) = self.premise(id) {
            return self.add_premise(premise, id);
        }
        // The side to compute is the one that is known, or else the one that looks computed.
        let is_value = |side| self.first_unbound(side).is_none();
        let is_computed = |id: NodeId| self.tree[id].node.is_computed();
        // An item that may not be there yet is the side to bind.
        let is_open = |side| {
            !is_value(side)
                || (is_value(first)
                    && self.presence(side) == Some(Presence::Maybe)
                    && self.presence(first) != Some(Presence::Maybe))
        };
        let swapped =
            is_open(last) && (is_value(first) || (is_computed(first) && !is_computed(last)));
        let (pattern, value) = if swapped { (last, first) } else { (first, last) };
        match relation {
            Relation::Equal => {
                let value = self.bound_value(value)?;
                self.bind(pattern, value, id)
            }
            Relation::Differ => {
                self.require_bound(value)?;
                self.tree.metas(pattern).try_for_each(|(_, meta)| self.require_bound(meta))?;
                for part in self.tree.walk(pattern).filter(|&part| is_computed(part)) {
                    self.require_bound(part)?;
                }
                let (pattern, value) = (self.value(pattern)?, self.value(value)?);
                self.add(Test::Mismatch { pattern, value }, id);
            }
            Relation::Member(wanted) => {
                let (key, within) = (self.bound_value(first)?, self.bound_value(last)?);
                self.add(Test::Member { key, within, wanted }, id);
            }
            Relation::Holds => {
                let test = self.bound_value(first)?;
                self.add(Test::Holds(test), id)
            }
            Relation::Fresh
                if self.presence(first).map_or(is_value(first), |own| own == Presence::Settled) =>
            {
                let message = "this metavariable has a value already, so it cannot be fresh";
                let hint = "give the new one another name, such as with a prime";
                return Err(Diagnostic::new(span, message, hint));
            }
            Relation::Fresh => {
                let new = self.pattern(first);
                self.add(Test::Fresh(new), id);
            }
            Relation::Steps | Relation::NoStep | Relation::Underivable | Relation::Dots => {}
        }
        self.lower_deferred()
    }
}

impl Clause {
    /// `whole` has the two sides and the conditions as its parts.
    pub fn read(
        tree: &mut Tree,
        grammar: &Grammar,
        whole: NodeId,
        role: Role,
        quantifiers: &[Quantifier],
    ) -> Parsed<Clause> {
        let span = tree[whole].span;
        let mut nodes = vec![whole];
        for at in 0.. {
            let Some(&next) = nodes.get(at) else { break };
            nodes.extend(&tree[next].parts);
            if nodes.len() > MAX_NODES {
                let message = "this has more than 4,000 parts";
                return Err(Diagnostic::new(span, message, "split it into functions"));
            }
        }
        let whole = dotted::resolve(tree, grammar, whole, quantifiers)?;
        let parts = tree[whole].parts.clone();
        let (left, result) = (parts[0], parts[1]);
        // A `load` line with input has the program and the input as the parts of its left side.
        let written = if tree[left].node == Node::Clause || role == Role::Equation {
            tree[left].parts.clone()
        } else {
            vec![left]
        };
        let (bound, families, conditions, deferred) = Default::default();
        let mut lowering =
            Lowering { tree, grammar, role, whole, bound, families, conditions, deferred };
        lowering.declare_families();
        let patterns = written.into_iter().map(|pattern| lowering.pattern(pattern)).collect();
        lowering.lower_deferred()?;
        lowering.conditions_by_need(parts[2..].to_vec())?;
        lowering.finish_deferred()?;
        while lowering.search(result) {}
        let result = lowering.with_unknown_outputs(result)?;
        let result = lowering.bound_value(result)?;
        let Lowering { conditions, bound, families, .. } = lowering;
        let metas = bound.into_iter().filter(|name| !name.contains('%')).collect();
        let families = families.all().cloned().collect();
        let mut clause = Clause {
            patterns,
            conditions,
            result,
            metas,
            families,
            ..Clause::unlowered(tree, whole)
        };
        premises::mark_proper_splits(tree, &mut clause);
        premises::mark_tail_premise(tree, grammar, &mut clause);
        Ok(clause)
    }
}
