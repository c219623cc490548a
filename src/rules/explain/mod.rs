//! The reference interpreter. It tries a clause slowly, on its syntax tree, to say what it binds,
//! why it does not apply, or how it is derived. The compiled code is tested against it.

mod calls;
mod facts;
mod instance;
mod log;
mod loops;
mod premises;
mod prover;

pub use facts::{Fact, Facts};
use indexmap::IndexMap;
pub use instance::{Novelty, Obstacle, Place, Question, Supplier};
pub use log::{Log, PassedOver};
pub use loops::Ahead;

use self::prover::Prover;
use super::engine::Model;
use super::engine::values::{Engine, Failure, Site, Splits, Store, Word};
use super::syntax::grammar::{FormId, SortId};
use super::syntax::lexer::is_word;
use super::syntax::tree::{Arithmetic, Node, NodeId, Operation, Tree};
use super::syntax::{Clause, Condition, Test};
use crate::lang::lambda::Name;
use crate::runtime::Value;
use crate::text::Span;
use crate::text::{clip, deeper};
use indexmap::IndexSet;

/// Bytes of a value in a reason.
const SHOWN: usize = 120;

/// How many calls and premises a failure is followed into.
const MAX_CAUSES: usize = 200;

/// In S-expressions an atom, such as an opcode, tells the rules apart, and every pair is one form.
/// So the wrong atom counts for more than any likely number of pairs that match.
const WRONG_TAG: isize = 40;

/// Why a clause does not apply.
#[derive(Clone, Debug)]
pub struct Miss {
    pub reason: String,
    /// The slots on the way to the part of the state that does not match.
    pub path: Option<Vec<usize>>,
    pub site: Site,
    pub nearness: Nearness,
    cause: Cause,
    /// The reason names the rule that came nearest to proving a premise.
    explains_premise: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    /// A pattern does not match, or a condition is false.
    Mismatch,
    /// An operation has no value, as a division by zero has none.
    Undefined,
    /// No equation applies to a call.
    FailedCall,
    /// It needs a premise that has not been derived yet.
    Pending,
}

impl Miss {
    fn new(reason: String, site: Site) -> Miss {
        let nearness = Nearness::default();
        Miss { reason, path: None, site, nearness, cause: Cause::Mismatch, explains_premise: false }
    }

    /// Whether `clause` has got so far that no later one is tried.
    pub fn is_after_commit(&self, clause: &Clause) -> bool {
        clause.commits && self.nearness.conditions == clause.conditions.len()
    }

    /// Whether the clause may still apply, once a premise has been derived.
    pub fn is_pending(&self) -> bool {
        self.cause == Cause::Pending
    }

    fn after(self, conditions: usize, forms: isize) -> Miss {
        Miss { nearness: Nearness { conditions, forms }, ..self }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Nearness {
    /// What was written on the left matched, and this many conditions held, plus one.
    pub conditions: usize,
    /// The forms that matched, less the parts that did not.
    pub forms: isize,
}

/// Each metavariable's value, and where in the state it is, if it was matched there.
pub type Bindings = IndexMap<Name, (Value, Option<Vec<usize>>)>;

pub struct Explainer<'x, 'a, S> {
    model: &'x Model,
    tree: &'x Tree,
    engine: &'x mut Engine<'a, S>,
    pub bound: Bindings,
    /// The forms matched so far.
    score: isize,
    /// How many more calls and premises a failure may be followed into.
    causes: usize,
    /// With a log, calls and premises are interpreted too, and what becomes of them is recorded.
    pub log: Option<Log>,
    /// What is given for the clause being tried, and not for those that it calls.
    pub given: Given,
    /// Where each of its premises so far is written, with any proof of it.
    cited: Vec<(u32, Option<usize>)>,
    /// The turns of loops that are under way.
    turns: usize,
    prover: Prover,
    /// No one will read the reasons, so they are left empty.
    is_quiet: bool,
}

#[derive(Default)]
pub struct Given {
    /// The answers to the premises that are judgements. Without them, those are derived.
    pub facts: Option<Facts>,
    /// Results that do not count, so that the clause is tried another way.
    pub excluded: Vec<Value>,
}

impl<'x, 'a, S: Store> Explainer<'x, 'a, S> {
    pub fn new(model: &'x Model, engine: &'x mut Engine<'a, S>) -> Self {
        let tree = &model.definition().tree;
        Explainer {
            model,
            tree,
            engine,
            bound: Bindings::new(),
            score: 0,
            causes: MAX_CAUSES,
            log: None,
            given: Given::default(),
            cited: Vec::new(),
            turns: 0,
            prover: Prover::new(model.is_nondeterministic),
            is_quiet: false,
        }
    }

    fn written(&self, span: Span) -> String {
        if self.is_quiet {
            String::new()
        } else {
            self.model.definition().text_at(span, |counter| self.bound.get(counter)?.0.as_int())
        }
    }

    fn text(&self, id: NodeId) -> String {
        clip(&self.written(self.tree[id].span), SHOWN).into_owned()
    }

    fn show(&self, value: Value) -> String {
        if self.is_quiet { String::new() } else { self.engine.brief(value, SHOWN) }
    }

    /// Where `pattern` is a named integer, such as an opcode, the name that a rule has for `value`.
    fn constant_like(&self, pattern: NodeId, value: Value) -> Option<String> {
        let name = |id: NodeId| Some(self.text(id)).filter(|text| is_word(text));
        let number = name(pattern).and(self.engine.store.integers().get(value.plain()))?;
        let is_same =
            |&id: &NodeId| matches!(&self.tree[id].node, Node::Integer(own) if **own == *number);
        let rules = self.model.definition().rules.iter();
        rules.flat_map(|rule| self.tree.walk(rule.clause.left)).filter(is_same).find_map(name)
    }

    fn sort_name(&self, sort: SortId) -> String {
        let grammar = self.engine.grammar;
        match grammar.signatures_of(sort).map(|own| own.form).take(2).collect::<Vec<_>>()[..] {
            [FormId::NAME] => "a name".to_owned(),
            [FormId::INTEGER] => "an integer".to_owned(),
            [FormId::BOOLEAN] => "a boolean".to_owned(),
            [FormId::ADDRESS] => "an address".to_owned(),
            _ => format!("of sort {}", grammar[sort].name),
        }
    }

    /// Goes on after a part that does not match, to see how much of the rest does.
    fn matches(
        &mut self,
        pattern: NodeId,
        value: Value,
        path: Option<&[usize]>,
    ) -> Result<(), Miss> {
        let tree = self.tree;
        let path_to = |slot| path.map(|path| [path, &[slot]].concat());
        let reason = match tree[pattern].node {
            Node::Any => return Ok(()),
            Node::Meta(ref name, sort) => match (self.bound.get(name), sort) {
                (Some(&(first, _)), _) if self.engine.equal(first, value) == Ok(true) => {
                    return Ok(());
                }
                (Some(&(first, _)), _) => {
                    let pair = if sort.is_some() { [first, value] } else { [value, first] };
                    let [actual, wanted] = pair.map(|value| self.show(value));
                    format!("{} is {actual}, not {wanted}", self.text(pattern))
                }
                (None, Some(sort)) if !self.engine.is(value, sort) => {
                    let (actual, wanted) = (self.show(value), self.sort_name(sort));
                    format!("{actual} is not {wanted}, as {} must be", self.text(pattern))
                }
                (None, _) => {
                    self.bound.insert(name.clone(), (value, path.map(<[_]>::to_vec)));
                    return Ok(());
                }
            },
            Node::Form(form) if value.form() == form => {
                self.score += 2;
                let parts = tree[pattern].parts.iter().zip(self.engine.parts(value)).enumerate();
                let mut result = Ok(());
                for (slot, (&pattern, part)) in parts {
                    result = result
                        .and(deeper(|| self.matches(pattern, part, path_to(slot).as_deref())));
                }
                return result;
            }
            // The end of a list is written as no more than its closing bracket.
            Node::Form(FormId::NIL) if tree[pattern].span.range().len() == 1 => {
                format!("{} is left over at the end of a list", self.show(value))
            }
            Node::Form(FormId::END) => format!("{} is left over", self.show(value)),
            Node::Form(_) if value.form() == FormId::END => {
                format!("there is no item for {}", self.text(pattern))
            }
            Node::Form(_) => format!("{} does not match {}", self.show(value), self.text(pattern)),
            _ if self.value(pattern).is_ok_and(|own| self.engine.equal(own, value) == Ok(true)) => {
                self.score += 2;
                return Ok(());
            }
            _ => {
                self.score -= if self.model.definition().syntax.has_lists { WRONG_TAG } else { 0 };
                let actual = self.constant_like(pattern, value).unwrap_or_else(|| self.show(value));
                let is_item = tree[pattern].node == Node::Operation(Operation::Item);
                match is_item.then(|| self.value(pattern)) {
                    Some(Ok(own)) => {
                        format!("{} is {}, not {actual}", self.text(pattern), self.show(own))
                    }
                    Some(Err(missing)) => missing.reason,
                    None => format!("{actual} is not {}", self.text(pattern)),
                }
            }
        };
        self.score -= 1;
        Err(Miss { path: path.map(<[_]>::to_vec), ..Miss::new(reason, self.engine.site(value)) })
    }

    fn value(&mut self, id: NodeId) -> Result<Value, Miss> {
        let entry = &self.tree[id];
        let parts = entry.parts.iter().map(|&part| deeper(|| self.value(part)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match &entry.node {
            Node::Meta(name, _) => self.bound[name].0,
            &Node::Form(form) => self.engine.make(form, &parts, Site::NONE),
            &Node::Call(function) => self.call(function, &parts)?,
            &Node::Operation(operation) => self
                .engine
                .operate(operation, &parts)
                .map_err(|failure| self.undefined(id, operation, &parts, failure))?,
            Node::Name(name) => Value::name(self.engine.literals.symbols.find(name).unwrap_or(0)),
            Node::Integer(number) => self.engine.store.integer((**number).clone()),
            node => Value::truth(*node == Node::Boolean(true)),
        })
    }

    fn undefined(
        &mut self,
        id: NodeId,
        operation: Operation,
        parts: &[Value],
        failure: Failure,
    ) -> Miss {
        let subject = match self.tree[id].parts[0] {
            part if self.tree[part].node.is_temporary() => "the map".to_owned(),
            part => self.text(part),
        };
        let (first, last) = (parts[0], parts[parts.len() - 1]);
        let op = match operation {
            Operation::Compute(op) => Some(op),
            _ => self.engine.sign(parts[parts.len() / 2]),
        };
        let ill_sorted = op.map(Arithmetic::operand).and_then(|sort| {
            Some(([first, last].into_iter().find(|&part| !self.engine.is(part, sort))?, sort))
        });
        let text = self.text(id);
        let reason = match (operation, ill_sorted) {
            _ if failure != Failure::Undefined => format!("{text} is too large to compute"),
            (Operation::Lookup | Operation::Remove, _) => {
                format!("{subject} has no {}", self.show(last))
            }
            (Operation::Item, _)
                if let Node::Integer(_) = self.tree[self.tree[id].parts[1]].node =>
            {
                format!("nothing gives {text} a value")
            }
            (Operation::Item, _) => format!("there is no item {} for {text}", self.show(last)),
            (Operation::WithItem, _) => {
                let old = self.engine.lookup_atom(first, parts[1]).unwrap_or(last);
                format!("{text} is {}, and cannot also be {}", self.show(old), self.show(last))
            }
            (Operation::Index(_), _) => {
                let length = self.engine.depth(first);
                format!("{subject} has no item {}: its length is {length}", self.show(last))
            }
            (Operation::Narrow(sort), _) => {
                format!("{subject} is {}, which is not {}", self.show(first), self.sort_name(sort))
            }
            (Operation::Compute(_) | Operation::Operate, Some((operand, sort))) => {
                format!("in {text}, {} is not {}", self.show(operand), self.sort_name(sort))
            }
            (Operation::Compute(_) | Operation::Operate, None) => {
                format!("{text} divides {} by zero", self.show(first))
            }
            _ => format!("{text} has no value{}", self.values_in(&[id])),
        };
        // A look-up that comes from the pattern `ρ[x ↦ v]` is a part of matching.
        let is_written = !self.tree[self.tree[id].parts[0]].node.is_temporary();
        let is_undefined = is_written && failure == Failure::Undefined;
        let cause = if is_undefined { Cause::Undefined } else { Cause::Mismatch };
        Miss { cause, ..Miss::new(reason, self.engine.site(last)) }
    }

    /// `, with n = 0, m = 2`
    fn values_in(&mut self, roots: &[NodeId]) -> String {
        let (tree, mut values) = (self.tree, IndexSet::new());
        let mut pending = Vec::from_iter(roots.iter().rev().copied());
        while let Some(id) = pending.pop() {
            let node = &tree[id].node;
            if !matches!(node, Node::Meta(..) | Node::Operation(Operation::Item)) {
                pending.extend(tree[id].parts.iter().rev());
            } else if let Some(value) =
                self.known_value(id).filter(|own| self.engine.can_print(*own))
            {
                let name = if node.is_temporary() { String::new() } else { self.text(id) + " = " };
                values.insert(name + &self.show(value));
            }
        }
        if values.is_empty() {
            String::new()
        } else {
            format!(", with {}", Vec::from_iter(values).join(", "))
        }
    }

    /// The value of `id`, if all that it needs is bound and it has one.
    fn known_value(&mut self, id: NodeId) -> Option<Value> {
        let is_known = |id: NodeId| match &self.tree[id].node {
            Node::Meta(name, _) => self.bound.contains_key(name),
            node => !matches!(node, Node::Item(_) | Node::Run(_)),
        };
        self.tree.walk(id).all(is_known).then(|| self.value(id).ok())?
    }

    fn fails(&mut self, condition: &Condition, parts: &[NodeId]) -> Miss {
        let text = self.written(condition.span);
        Miss::new(format!("{text} does not hold{}", self.values_in(parts)), Site::NONE)
    }

    fn test(&mut self, condition: &Condition) -> Result<(), Miss> {
        self.test_as_written(condition).map_err(|miss| self.reworded(condition, miss))
    }

    fn test_as_written(&mut self, condition: &Condition) -> Result<(), Miss> {
        match condition.test {
            Test::Match { pattern, value } => {
                let computed = self.value(value)?;
                self.matches(pattern, computed, None).map_err(|miss| {
                    if matches!(self.tree[value].node, Node::Meta(..) | Node::Form(_))
                        || self.tree[pattern].node.is_temporary()
                        || self.tree[pattern].span == condition.span
                    {
                        return miss;
                    }
                    let text = self.written(condition.span);
                    Miss { reason: format!("in {text}, {}", miss.reason), ..miss }
                })
            }
            Test::Mismatch { pattern, value } => {
                let (computed, score) = (self.value(value)?, self.score);
                let same = self.matches(pattern, computed, None).is_ok();
                self.score = score;
                if same { Err(self.fails(condition, &[pattern, value])) } else { Ok(()) }
            }
            Test::Member { key, within, wanted } => {
                let (item, all) = (self.value(key)?, self.value(within)?);
                if self.engine.holds(all, item) == Ok(wanted) {
                    return Ok(());
                }
                let has = if wanted { "has no" } else { "has" };
                let reason = format!("{} {has} {}", self.text(within), self.show(item));
                Err(Miss::new(reason, Site::NONE))
            }
            Test::Holds(test) if self.value(test)?.as_truth() == Some(true) => Ok(()),
            // The test that a pattern `n + k` became.
            Test::Holds(test)
                if let Some(&first) = self.tree[test].parts.first()
                    && self.tree[first].node.is_temporary() =>
            {
                let given = self.value(first)?;
                let reason = format!("{} does not match {}", self.show(given), self.text(test));
                Err(Miss::new(reason, Site::NONE))
            }
            Test::Holds(test) => Err(self.fails(condition, &[test])),
            Test::Fresh(meta) => {
                let Node::Meta(ref name, Some(sort)) = self.tree[meta].node else { return Ok(()) };
                let root = self.engine.grammar.root(name);
                let model = root.and_then(|(root, _)| self.engine.literals.symbols.find(root));
                let value =
                    self.engine.fresh(sort, Value::name(model.unwrap_or(0))).unwrap_or(Value::ZERO);
                self.matches(meta, value, None)
            }
            Test::Premise(_)
            | Test::Split { .. }
            | Test::Assign { .. }
            | Test::Loop(_)
            | Test::Repeat { .. } => Ok(()),
        }
    }

    fn result_of(&mut self, clause: &Clause) -> Result<Value, Miss> {
        let value = self.value(clause.result)?;
        let is_repeated = self.given.excluded.iter().enumerate().any(|(answer, &old)| {
            self.engine.equal(old, value) == Ok(true)
                && self
                    .prover
                    .uses_same_groups(answer, self.cited.iter().filter_map(|&(_, proof)| proof))
        });
        match is_repeated {
            true => Err(Miss::new(format!("it gives {} again", self.show(value)), Site::NONE)),
            false => Ok(value),
        }
    }

    /// The conditions from number `at` on, and then the result.
    fn finish(&mut self, clause: &Clause, at: usize) -> Result<Value, Miss> {
        let Some(condition) = clause.conditions.get(at) else {
            return self.result_of(clause).map_err(|miss| miss.after(at + 1, self.score));
        };
        if let Test::Premise(premise) = condition.test {
            return self.premise(clause, at, premise);
        } else if condition.is_control() {
            return self.finish_by_turns(clause, at);
        }
        let Test::Split { value, sort, context, inner, is_proper } = condition.test else {
            self.test(condition).map_err(|miss| miss.after(at + 1, self.score))?;
            return deeper(|| self.finish(clause, at + 1));
        };
        let start = self.tree.metas(value).next().and_then(|(name, _)| self.bound[name].1.clone());
        let mut splits = Splits::of(self.value(value)?, sort, is_proper);
        let (bound, score, cited) = (self.bound.len(), self.score, self.cited.len());
        let reason =
            format!("no part in a context {} matches {}", self.text(context), self.text(inner));
        let mut nearest = Miss::new(reason, Site::NONE);
        while let Ok(part) = splits.next(self.engine) {
            self.bound.truncate(bound);
            self.cited.truncate(cited);
            self.score = score;
            // A path is as long as the term is deep, so it is only made for a part that may match.
            let may_match =
                !matches!(self.tree[inner].node, Node::Form(form) if form != part.form());
            if !may_match || self.engine.spend(splits.slots().count() as u64).is_err() {
                continue;
            }
            let path = start.clone().map(|start| [start, splits.slots().collect()].concat());
            let tried = match self.matches(inner, part, path.as_deref()) {
                Ok(()) => match splits.context(self.engine) {
                    Ok(around) => self
                        .matches(context, around, None)
                        .and_then(|()| deeper(|| self.finish(clause, at + 1))),
                    Err(_) => break,
                },
                Err(miss) => Err(miss.after(0, self.score)),
            };
            match tried {
                Ok(value) => return Ok(value),
                Err(miss) if miss.is_pending() => return Err(miss),
                Err(miss) if miss.nearness < nearest.nearness => {}
                // On a tie, the inner part is likelier to be the redex that was meant.
                Err(miss) if miss.nearness > Nearness::default() => nearest = miss,
                Err(_) => {}
            }
        }
        Err(nearest)
    }

    /// The clause's result. What it has bound is then in `bound`.
    pub fn attempt(&mut self, clause: &Clause, arguments: &[Value]) -> Result<Value, Miss> {
        let counts = self.engine.counts;
        self.bound.clear();
        self.cited.clear();
        self.score = 0;
        let mut matched = Ok(());
        for (&pattern, &value) in clause.patterns.iter().zip(arguments) {
            matched = matched.and(self.matches(pattern, value, (!self.is_quiet).then_some(&[])));
        }
        let matched = matched.map_err(|miss| miss.after(0, self.score));
        matched.and_then(|()| self.finish(clause, 0)).inspect_err(|_| self.engine.counts = counts)
    }

    /// What a rule would give if what does not match in it, and its tests, were overlooked. That is
    /// not known for one with a run.
    pub fn force(&mut self, clause: &Clause, state: Value) -> Option<Value> {
        if clause.conditions.iter().any(Condition::is_control) {
            return None;
        }
        self.matches(clause.patterns[0], state, None).ok();
        let is_bound = |this: &Self, id: NodeId| {
            this.tree.metas(id).all(|(name, _)| this.bound.contains_key(name))
        };
        for condition in &clause.conditions {
            let (_, values) = condition.sides();
            if values.into_iter().all(|value| is_bound(self, value))
                && !matches!(condition.test, Test::Mismatch { .. })
            {
                self.overlook(condition);
            }
        }
        self.known_value(clause.result)
    }
}
