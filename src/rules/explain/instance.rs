//! One rule, tried against premises that someone else supplies, as a written derivation does.

use std::ops::ControlFlow;

use super::Ahead;
use super::{Explainer, Miss};
use crate::rules::engine::values::{Engine, Site, Splits, Store, Word};
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Relation};
use crate::rules::syntax::{Clause, Predicate, Premise, Test};
use crate::runtime::Value;
use crate::text::deeper;

/// The premises of one run that are counted.
const MAX_PREMISES: usize = 1_000;

/// A state whose step is wanted, or a judgement with `?` for its outputs.
#[derive(Clone, Copy)]
pub struct Question {
    pub predicate: Predicate,
    pub from: Value,
}

/// Why a rule goes no further.
pub enum Obstacle {
    /// The rule is about something else.
    Conclusion(Miss),
    /// The last answer does not match its premise. The reason starts with `gives`.
    Answer(Miss),
    Condition(Miss),
    /// A condition takes too much work to decide.
    Limit,
}

/// Where a premise is written among those that its rule has in this use.
#[derive(Clone, Copy)]
pub struct Place {
    /// From 0.
    pub number: usize,
    pub total: usize,
}

/// A rule's need for a new name or address.
pub struct Novelty {
    pub sort: SortId,
    /// The `μ` of `l ∉ dom(μ)`, if the rule asks no more than that.
    pub outside: Option<Value>,
    /// The names that the rule's metavariables stand for so far.
    pub names: Vec<Value>,
}

/// Makes the choices in one use of a rule.
pub trait Supplier<S> {
    /// The choices made so far.
    type Way: Clone;

    /// The answers to the premise that is written at `place`.
    fn answers(
        &mut self,
        engine: &mut Engine<S>,
        way: Self::Way,
        place: Place,
        question: Question,
    ) -> Vec<(Value, Self::Way)>;

    /// What to try before the interpreter's own new name or address.
    fn fresh(
        &mut self,
        engine: &mut Engine<S>,
        way: &Self::Way,
        novelty: Novelty,
    ) -> Vec<(Value, Self::Way)>;

    /// Takes the end of one way through the rule, and says whether to look for another.
    fn end(
        &mut self,
        engine: &mut Engine<S>,
        way: Self::Way,
        end: Result<Value, Obstacle>,
    ) -> ControlFlow<()>;
}

impl<S: Store> Explainer<'_, '_, S> {
    /// Goes through the ways in which `clause` concludes something of `from`.
    pub fn infer<P: Supplier<S>>(
        &mut self,
        clause: &Clause,
        from: Value,
        way: P::Way,
        supplier: &mut P,
    ) -> ControlFlow<()> {
        self.bound.clear();
        self.cited.clear();
        match self.matches(clause.patterns[0], from, None) {
            Ok(()) => self.proceed(clause, 0, way, supplier),
            Err(miss) => supplier.end(self.engine, way, Err(Obstacle::Conclusion(miss))),
        }
    }

    /// The conditions from number `at` on, and then the result.
    fn proceed<P: Supplier<S>>(
        &mut self,
        clause: &Clause,
        at: usize,
        way: P::Way,
        supplier: &mut P,
    ) -> ControlFlow<()> {
        let Some(condition) = clause.conditions.get(at) else {
            let result = self.value(clause.result).map_err(|miss| self.obstacle(miss));
            return supplier.end(self.engine, way, result);
        };
        let (bound, cited) = (self.bound.len(), self.cited.len());
        let tested = match condition.test {
            _ if condition.is_control() => {
                match self.control(clause, at, &mut |this, next| {
                    this.proceed(clause, next, way.clone(), supplier)
                }) {
                    Ok(flow) => return flow,
                    Err(miss) => Err(miss),
                }
            }
            Test::Premise(premise) if premise.is_negated => self.refute(clause, at, premise),
            Test::Premise(premise) => match self.value(premise.from) {
                Ok(from) => {
                    let place = self.place(clause, at);
                    let question = Question { predicate: premise.predicate, from };
                    for (answer, way) in supplier.answers(self.engine, way, place, question) {
                        self.bound.truncate(bound);
                        self.cited.truncate(cited);
                        self.cited.push((condition.order, None));
                        match self.matches(premise.to, answer, Some(&[])) {
                            Ok(()) => deeper(|| self.proceed(clause, at + 1, way, supplier))?,
                            Err(miss) => {
                                self.bound.truncate(bound);
                                let miss = self.unsuited(premise, answer, miss);
                                supplier.end(self.engine, way, Err(Obstacle::Answer(miss)))?
                            }
                        }
                    }
                    return ControlFlow::Continue(());
                }
                Err(miss) => Err(miss),
            },
            Test::Fresh(meta) if let Node::Meta(_, Some(sort)) = self.tree[meta].node => {
                let names = self.bound.values().map(|(value, _)| value.plain());
                let names = names.filter(|value| value.as_name().is_some()).collect();
                let novelty = Novelty { sort, names, outside: self.outside(meta) };
                for (new, way) in supplier.fresh(self.engine, &way, novelty) {
                    if self.matches(meta, new, None).is_ok() {
                        deeper(|| self.proceed(clause, at + 1, way, supplier))?;
                    }
                    self.bound.truncate(bound);
                    self.cited.truncate(cited);
                }
                self.test(condition)
            }
            Test::Split { value, sort, context, inner, is_proper } => match self.value(value) {
                Ok(whole) => {
                    let mut splits = Splits::of(whole, sort, is_proper);
                    while let Ok(part) = splits.next(self.engine) {
                        if self.matches(inner, part, None).is_ok()
                            && let Ok(around) = splits.context(self.engine)
                            && self.matches(context, around, None).is_ok()
                        {
                            deeper(|| self.proceed(clause, at + 1, way.clone(), supplier))?;
                        }
                        self.bound.truncate(bound);
                        self.cited.truncate(cited);
                    }
                    let (context, inner) = (self.text(context), self.text(inner));
                    let reason = format!("no part in a context {context} matches {inner}");
                    let obstacle = Obstacle::Conclusion(Miss::new(reason, Site::NONE));
                    return supplier.end(self.engine, way, Err(obstacle));
                }
                Err(miss) => Err(miss),
            },
            _ => self.test(condition),
        };
        match tested {
            Ok(()) if self.is_exhausted() => supplier.end(self.engine, way, Err(Obstacle::Limit)),
            Ok(()) => deeper(|| self.proceed(clause, at + 1, way, supplier)),
            Err(miss) => supplier.end(self.engine, way, Err(self.obstacle(miss))),
        }
    }

    /// The place of the premise that is condition `at`, which is the next to be taken.
    fn place(&mut self, clause: &Clause, at: usize) -> Place {
        let later: Vec<usize> = match clause.repeats_premises() {
            true => self
                .premises_ahead(clause, at, MAX_PREMISES)
                .iter()
                .map(Ahead::condition)
                .skip(1)
                .collect(),
            false => {
                clause.positive_premises().map(|(own, _)| own).filter(|&own| own > at).collect()
            }
        };
        let order = clause.conditions[at].order;
        let before = self.cited.iter().filter(|&&(own, _)| own <= order).count();
        let put_off = later.iter().filter(|&&own| clause.conditions[own].order < order).count();
        Place { number: before + put_off, total: self.cited.len() + 1 + later.len() }
    }

    /// Says what a premise gives, and what the rule needs of it.
    fn unsuited(&mut self, premise: Premise, answer: Value, miss: Miss) -> Miss {
        let wanted = self.instantiate(premise.to);
        let [actual, wanted] = [answer, wanted].map(|whole| match premise.predicate {
            Predicate::Step => vec![whole],
            Predicate::Judgement(_) => self.engine.outputs(whole),
        });
        let listed =
            |all: &[Value]| Vec::from_iter(all.iter().map(|&own| self.show(own))).join(", ");
        let reason = match wanted.iter().all(|own| own.form() == FormId::UNBOUND) {
            true => format!("gives {}, and {}", listed(&actual), miss.reason),
            false => format!("gives {}, and the rule needs {}", listed(&actual), listed(&wanted)),
        };
        Miss { reason, ..miss }
    }

    fn obstacle(&self, miss: Miss) -> Obstacle {
        if self.is_exhausted() { Obstacle::Limit } else { Obstacle::Condition(miss) }
    }

    /// Tests the negated premise that is condition `at`, by searching for a derivation.
    fn refute(&mut self, clause: &Clause, at: usize, premise: Premise) -> Result<(), Miss> {
        let conditions = vec![clause.conditions[at]];
        let (alone, bound) =
            (Clause { conditions, result: premise.from, ..clause.clone() }, self.bound.len());
        let cited = self.cited.len();
        let tested = self.premise(&alone, 0, premise);
        self.bound.truncate(bound);
        self.cited.truncate(cited);
        tested.map(drop)
    }

    /// The map that `meta` must be outside of, if it is fresh only by being written so.
    fn outside(&mut self, meta: NodeId) -> Option<Value> {
        let mut later = (meta.0..self.tree.size() as u32).map(|id| &self.tree[NodeId(id)]);
        let written = later.find(|entry| {
            entry.node == Node::Relation(Relation::Member(false)) && entry.parts[0] == meta
        })?;
        self.known_value(written.parts[1])
    }
}
