//! Tries one clause slowly, to say what it binds or why it does not apply.

use indexmap::IndexMap;

use super::engine::Model;
use super::engine::code::Exit;
use super::engine::values::{Engine, Failure, Site, Splits, Store, Word};
use super::syntax::grammar::{FormId, FunctionId, Piece, SortId, Symbol};
use super::syntax::tree::{Arithmetic, Node, NodeId, Operation, Tree};
use super::syntax::{Clause, Condition, Test};
use crate::lang::lambda::Name;
use crate::runtime::Value;
use crate::text::{clip, deeper};

/// Bytes of a value in a reason.
const SHOWN: usize = 120;

/// How far a failure is followed into the functions and premises that it came from.
const MAX_CAUSES: usize = 200;

/// Why a clause does not apply.
#[derive(Clone, Debug)]
pub struct Miss {
    pub reason: String,
    /// The slots on the way to the part of the state that does not match.
    pub path: Option<Vec<usize>>,
    pub site: Site,
    pub nearness: Nearness,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Nearness {
    /// What was written on the left matched, and this many conditions held, plus one.
    pub conditions: usize,
    /// The forms that matched, less the parts that did not.
    pub forms: isize,
}

/// Each metavariable's value, and where in the state it is, if it was matched there.
pub type Bound = IndexMap<Name, (Value, Option<Vec<usize>>)>;

pub struct Explainer<'x, 'a, S> {
    model: &'x Model,
    tree: &'x Tree,
    engine: &'x mut Engine<'a, S>,
    pub bound: Bound,
    /// The forms matched so far.
    score: isize,
    causes: usize,
}

impl<'x, 'a, S: Store> Explainer<'x, 'a, S> {
    pub fn new(model: &'x Model, engine: &'x mut Engine<'a, S>) -> Self {
        Explainer {
            model,
            tree: &model.definition().tree,
            engine,
            bound: Bound::new(),
            score: 0,
            causes: 0,
        }
    }

    fn text(&self, id: NodeId) -> String {
        clip(&self.model.definition().files.text(self.tree[id].span), SHOWN).into_owned()
    }

    fn show(&self, value: Value) -> String {
        self.engine.brief(value, SHOWN)
    }

    fn miss(&self, reason: String) -> Miss {
        Miss { reason, path: None, site: Site::NONE, nearness: Nearness::default() }
    }

    fn sort_name(&self, sort: SortId) -> String {
        let grammar = self.engine.grammar;
        match grammar.signatures_of(sort).map(|it| it.form).take(2).collect::<Vec<_>>()[..] {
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
        let (tree, path_to) = (self.tree, |slot| path.map(|it| [it, &[slot]].concat()));
        let reason = match tree[pattern].node {
            Node::Any => return Ok(()),
            Node::Meta(ref name, sort) => match (self.bound.get(name).map(|it| it.0), sort) {
                (Some(first), _) if self.engine.equal(first, value) == Ok(true) => return Ok(()),
                (Some(first), Some(_)) => {
                    format!(
                        "{} is {}, not {}",
                        self.text(pattern),
                        self.show(first),
                        self.show(value)
                    )
                }
                (Some(first), None) => {
                    format!(
                        "{} is {}, not {}",
                        self.text(pattern),
                        self.show(value),
                        self.show(first)
                    )
                }
                (None, Some(sort)) if !self.engine.is(value, sort) => format!(
                    "{} is not {}, as {} must be",
                    self.show(value),
                    self.sort_name(sort),
                    self.text(pattern)
                ),
                (None, _) => {
                    self.bound.insert(name.clone(), (value, path.map(<[_]>::to_vec)));
                    return Ok(());
                }
            },
            Node::Form(form) if value.form() == form => {
                self.score += 2;
                let parts = tree[pattern].parts.iter().zip(self.engine.parts(value)).enumerate();
                let results: Vec<_> = parts
                    .map(|(slot, (&pattern, part))| {
                        deeper(|| self.matches(pattern, part, path_to(slot).as_deref()))
                    })
                    .collect();
                return results.into_iter().collect();
            }
            Node::Form(_) => format!("{} does not match {}", self.show(value), self.text(pattern)),
            _ if self.value(pattern).is_ok_and(|own| self.engine.equal(own, value) == Ok(true)) => {
                self.score += 2;
                return Ok(());
            }
            _ => format!("{} is not {}", self.show(value), self.text(pattern)),
        };
        self.score -= 1;
        Err(Miss {
            path: path.map(<[_]>::to_vec),
            site: self.engine.site(value),
            ..self.miss(reason)
        })
    }

    fn value(&mut self, id: NodeId) -> Result<Value, Miss> {
        let entry = &self.tree[id];
        let parts = entry
            .parts
            .iter()
            .map(|&it| deeper(|| self.value(it)))
            .collect::<Result<Vec<_>, _>>()?;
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
        &self,
        id: NodeId,
        operation: Operation,
        parts: &[Value],
        failure: Failure,
    ) -> Miss {
        let written = |at: usize| match self.tree[self.tree[id].parts[at]].node {
            Node::Meta(_, None) => "the map".to_owned(),
            _ => self.text(self.tree[id].parts[at]),
        };
        let (first, last) = (parts[0], parts[parts.len() - 1]);
        let op = if let Operation::Compute(op) = operation {
            Some(op)
        } else {
            self.engine.sign(parts[parts.len() / 2])
        };
        let odd = op.and_then(|op| {
            [first, last]
                .into_iter()
                .find(|&it| !self.engine.is(it, op.operand()))
                .map(|it| (it, op))
        });
        let reason = match (operation, odd) {
            _ if failure != Failure::Undefined => {
                format!("{} is too large to compute", self.text(id))
            }
            (Operation::Lookup | Operation::Remove, _) => {
                format!("{} has no {}", written(0), self.show(last))
            }
            (Operation::Index(_), _) => format!(
                "{} has no item {}: its length is {}",
                written(0),
                self.show(last),
                self.engine.depth(first)
            ),
            (Operation::Narrow(sort), _) => {
                format!(
                    "{} is {}, which is not {}",
                    written(0),
                    self.show(first),
                    self.sort_name(sort)
                )
            }
            (Operation::Compute(_) | Operation::Operate, Some((operand, op))) => format!(
                "in {}, {} is not {}",
                self.text(id),
                self.show(operand),
                self.sort_name(Arithmetic::operand(op))
            ),
            (Operation::Compute(_) | Operation::Operate, None) => {
                format!("{} divides {} by zero", self.text(id), self.show(first))
            }
            _ => format!("{} has no value{}", self.text(id), self.values_in(&[id])),
        };
        Miss { site: self.engine.site(last), ..self.miss(reason) }
    }

    /// `, with n = 0, m = 2`
    fn values_in(&self, roots: &[NodeId]) -> String {
        let metas: IndexMap<&Name, NodeId> =
            roots.iter().flat_map(|&it| self.tree.metas(it)).collect();
        let value = |(name, &id): (&&Name, &NodeId)| {
            let value = self.show(self.bound.get(*name)?.0);
            Some(if name.starts_with('%') { value } else { format!("{} = {value}", self.text(id)) })
        };
        let values: Vec<String> = metas.iter().filter_map(value).collect();
        if values.is_empty() { String::new() } else { format!(", with {}", values.join(", ")) }
    }

    /// The nearest miss among `clauses`, with its number.
    fn nearest(&mut self, clauses: &[&Clause], arguments: &[Value]) -> Option<(usize, Miss)> {
        self.causes += 1;
        let (bound, score) = (std::mem::take(&mut self.bound), self.score);
        let clauses = clauses.iter().filter(|_| self.causes < MAX_CAUSES).collect::<Vec<_>>();
        let misses = clauses.into_iter().enumerate().filter_map(|(at, clause)| {
            Some((at, deeper(|| self.attempt(clause, arguments)).err()?))
        });
        let nearest = misses.min_by_key(|it| std::cmp::Reverse(it.1.nearness));
        (self.bound, self.score) = (bound, score);
        nearest.map(|(at, miss)| (at, Miss { path: None, ..miss }))
    }

    fn call(&mut self, function: FunctionId, arguments: &[Value]) -> Result<Value, Miss> {
        let (model, declared) = (self.model, &self.engine.grammar[function]);
        match model.call(self.engine, model.code.functions[function.index()], arguments) {
            Exit::Returned(value) => return Ok(value),
            exit if let Some(limit) = model.limit(&exit) => return Err(self.miss(limit)),
            _ => {}
        }
        let mut shown = arguments.iter().map(|&it| self.show(it));
        let piece = |(symbol, piece): (&Symbol, &Piece)| {
            let text = if *symbol == Symbol::Slot {
                shown.next().unwrap_or_default()
            } else {
                piece.text.clone()
            };
            [if piece.spaced { " " } else { "" }, &text].concat()
        };
        let call: String = declared.symbols.iter().zip(&declared.layout).map(piece).collect();
        let site = arguments
            .iter()
            .map(|&it| self.engine.site(it))
            .find(|&it| it != Site::NONE)
            .unwrap_or(Site::NONE);
        let own = Miss { site, ..self.miss(format!("no equation gives {}", call.trim())) };
        let nearest = self.nearest(
            &model.definition().equations[function.index()].iter().collect::<Vec<_>>(),
            arguments,
        );
        Err(match nearest.map(|it| it.1).filter(|it| it.nearness.conditions > 0) {
            // The innermost call that fails is the one to blame.
            Some(cause) if cause.reason.starts_with("no equation") => {
                Miss { site: if cause.site == Site::NONE { site } else { cause.site }, ..cause }
            }
            Some(cause) => Miss { reason: format!("{}: {}", own.reason, cause.reason), ..own },
            None => own,
        })
    }

    fn premise(&mut self, from: Value) -> Result<Value, Miss> {
        let (model, rules) = (self.model, &self.model.definition().rules);
        if let Exit::Returned(value) = model.call(self.engine, model.code.premise, &[from]) {
            return Ok(value);
        }
        let own = Miss {
            site: self.engine.site(from),
            ..self.miss(format!("{} takes no step", self.show(from)))
        };
        Err(match self.nearest(&rules.iter().map(|it| &it.clause).collect::<Vec<_>>(), &[from]) {
            Some((_, cause)) if cause.reason.contains(" takes no step (") => cause,
            Some((rule, cause)) if cause.nearness > (Nearness { conditions: 0, forms: 0 }) => {
                Miss {
                    reason: format!("{} ({}: {})", own.reason, rules[rule].name, cause.reason),
                    ..own
                }
            }
            _ => own,
        })
    }

    fn fails(&self, condition: &Condition, parts: &[NodeId]) -> Miss {
        let text = self.model.definition().files.text(condition.span);
        self.miss(format!("{text} does not hold{}", self.values_in(parts)))
    }

    fn test(&mut self, condition: &Condition) -> Result<(), Miss> {
        match condition.test {
            Test::Match { pattern, value } => {
                let computed = self.value(value)?;
                self.matches(pattern, computed, None).map_err(|miss| match self.tree[value].node {
                    Node::Meta(..) | Node::Form(_) => miss,
                    _ if matches!(self.tree[pattern].node, Node::Meta(_, None)) => miss,
                    _ => Miss {
                        reason: format!(
                            "in {}, {}",
                            self.model.definition().files.text(condition.span),
                            miss.reason
                        ),
                        ..miss
                    },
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
                let reason = || {
                    format!(
                        "{} has {}{}",
                        self.text(within),
                        if wanted { "no " } else { "" },
                        self.show(item)
                    )
                };
                let miss = self.miss(reason());
                if self.engine.holds(all, item) == Ok(wanted) { Ok(()) } else { Err(miss) }
            }
            Test::Holds(test) if self.value(test)?.as_truth() == Some(true) => Ok(()),
            Test::Holds(test)
                if matches!(
                    self.tree[test].parts.first().map(|&it| &self.tree[it].node),
                    Some(Node::Meta(_, None))
                ) =>
            {
                let given = self.value(self.tree[test].parts[0])?;
                Err(self.miss(format!("{} does not match {}", self.show(given), self.text(test))))
            }
            Test::Holds(test) => Err(self.fails(condition, &[test])),
            Test::Fresh(meta) => {
                let Node::Meta(ref name, Some(sort)) = self.tree[meta].node else { return Ok(()) };
                let model = self
                    .engine
                    .grammar
                    .root(name)
                    .and_then(|it| self.engine.literals.symbols.find(it.0));
                let value =
                    self.engine.fresh(sort, Value::name(model.unwrap_or(0))).unwrap_or(Value::ZERO);
                self.matches(meta, value, None)
            }
            Test::Premise { from, to } => {
                let from = self.value(from)?;
                let next = self.premise(from)?;
                self.matches(to, next, None)
            }
            Test::Split { .. } => Ok(()),
        }
    }

    /// The conditions from number `at` on, and then the result.
    fn finish(&mut self, clause: &Clause, at: usize) -> Result<Value, Miss> {
        let near = |score, miss: Miss| Miss {
            nearness: Nearness { conditions: at + 1, forms: score },
            ..miss
        };
        let Some(condition) = clause.conditions.get(at) else {
            return self.value(clause.result).map_err(|it| near(self.score, it));
        };
        let Test::Split { value, sort, context, inner } = condition.test else {
            self.test(condition).map_err(|it| near(self.score, it))?;
            return deeper(|| self.finish(clause, at + 1));
        };
        let start = self.tree.metas(value).next().and_then(|it| self.bound[it.0].1.clone());
        let (mut splits, bound, score) =
            (Splits::of(self.value(value)?, sort), self.bound.len(), self.score);
        let mut nearest = self.miss(format!(
            "no part in a context {} matches {}",
            self.text(context),
            self.text(inner)
        ));
        while let Ok(part) = splits.next(self.engine) {
            self.bound.truncate(bound);
            self.score = score;
            // A path is as long as the term is deep, so it is only made for a part that may match.
            let may_match =
                !matches!(self.tree[inner].node, Node::Form(form) if form != part.form());
            if !may_match || self.engine.spend(splits.slots().count() as u64).is_err() {
                continue;
            }
            let path = start
                .as_ref()
                .map(|it| it.iter().copied().chain(splits.slots()).collect::<Vec<_>>());
            let tried = match self.matches(inner, part, path.as_deref()) {
                Ok(()) => match splits.context(self.engine) {
                    Ok(around) => self
                        .matches(context, around, None)
                        .and_then(|()| deeper(|| self.finish(clause, at + 1))),
                    Err(_) => break,
                },
                Err(miss) => {
                    Err(Miss { nearness: Nearness { conditions: 0, forms: self.score }, ..miss })
                }
            };
            match tried {
                Ok(value) => return Ok(value),
                // Of two that are as near, the inner one is likelier to be the redex that was meant.
                Err(miss)
                    if miss.nearness >= nearest.nearness && miss.nearness > Nearness::default() =>
                {
                    nearest = miss
                }
                Err(_) => {}
            }
        }
        Err(nearest)
    }

    /// The clause's result. What it has bound is then in `bound`.
    pub fn attempt(&mut self, clause: &Clause, arguments: &[Value]) -> Result<Value, Miss> {
        let tally = self.engine.tally;
        self.bound.clear();
        self.score = 0;
        let results: Vec<_> = clause
            .patterns
            .iter()
            .zip(arguments)
            .map(|(&pattern, &value)| self.matches(pattern, value, Some(&[])))
            .collect();
        let matched = results.into_iter().collect::<Result<(), _>>().map_err(|miss| Miss {
            nearness: Nearness { conditions: 0, forms: self.score },
            ..miss
        });
        matched.and_then(|()| self.finish(clause, 0)).inspect_err(|_| self.engine.tally = tally)
    }

    /// What a rule would give if what does not match in it, and its tests, were overlooked.
    pub fn force(&mut self, clause: &Clause, state: Value) -> Option<Value> {
        self.matches(clause.patterns[0], state, None).ok();
        let is_bound =
            |this: &Self, id: NodeId| this.tree.metas(id).all(|it| this.bound.contains_key(it.0));
        for condition in &clause.conditions {
            if condition.sides().1.into_iter().all(|it| is_bound(self, it))
                && !matches!(condition.test, Test::Mismatch { .. })
            {
                self.test(condition).ok();
            }
        }
        is_bound(self, clause.result).then(|| self.value(clause.result).ok())?
    }

    pub fn why_not_loaded(&mut self, program: Value) -> (String, Site) {
        self.attempt(&self.model.definition().load, &[program])
            .err()
            .map_or_else(|| (String::new(), Site::NONE), |it| (it.reason, it.site))
    }
}
