//! Premises in the reference interpreter: going through their answers, and saying why none will do.

use super::facts::Facts;
use super::{Cause, Explainer, Log, Miss, Nearness};
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::syntax::grammar::{FormId, JudgementId};
use crate::rules::syntax::tree::{Node, NodeId};
use crate::rules::syntax::{Clause, Condition, Predicate, Premise, Test};
use crate::runtime::Value;
use crate::text::deeper;

impl<S: Store> Explainer<'_, '_, S> {
    /// Goes on from the premise that is condition `at`, with each of its answers in turn.
    pub(super) fn premise(
        &mut self,
        clause: &Clause,
        at: usize,
        premise: Premise,
    ) -> Result<Value, Miss> {
        let (bound, score, cited) = (self.bound.len(), self.score, self.cited.len());
        let here = |miss: Miss| miss.after(at + 1, score);
        let from = self.value(premise.from).map_err(here)?;
        let (counts, mut nearest) = (self.engine.counts, None::<Miss>);
        for number in 0.. {
            self.bound.truncate(bound);
            self.cited.truncate(cited);
            (self.score, self.engine.counts) = (score, counts);
            let Some((answer, proof)) =
                self.answer(premise.predicate, from, number).map_err(here)?
            else {
                break;
            };
            self.cited.push((clause.conditions[at].order, proof));
            let miss = match self.matches(premise.to, answer, None) {
                Ok(()) if premise.is_negated => {
                    return Err(here(self.holds(premise, from, answer)));
                }
                Ok(()) => match deeper(|| self.finish(clause, at + 1)) {
                    Err(miss) if !miss.is_pending() => miss,
                    finished => return finished,
                },
                Err(miss) => {
                    self.bound.truncate(bound);
                    self.wrong_answer(premise, [from, answer], miss).after(at + 1, self.score)
                }
            };
            nearest = nearest.filter(|old| old.nearness >= miss.nearness).or(Some(miss));
        }
        match nearest {
            _ if premise.is_negated => deeper(|| self.finish(clause, at + 1)),
            Some(miss) => Err(miss),
            None => Err(here(self.no_answer(premise.predicate, from))),
        }
    }

    /// Binds what a condition can, whether or not it holds.
    pub(super) fn overlook(&mut self, condition: &Condition) {
        match condition.test {
            Test::Premise(premise) if !premise.is_negated => {
                let Ok(from) = self.value(premise.from) else { return };
                if let Ok(Some((answer, _))) = self.answer(premise.predicate, from, 0) {
                    self.matches(premise.to, answer, None).ok();
                }
            }
            _ => _ = self.test(condition),
        }
    }

    /// The answer with this number for the next premise, and any proof of it.
    fn answer(
        &mut self,
        predicate: Predicate,
        from: Value,
        number: usize,
    ) -> Result<Option<(Value, Option<usize>)>, Miss> {
        if predicate != Predicate::Step && self.given.facts.is_some() {
            return Ok(self.fact(from, number)?.map(|answer| (answer, None)));
        }
        let is_logged = self.log.as_mut().is_some_and(Log::spend);
        if predicate == Predicate::Step && !self.prover.derives_steps && !is_logged {
            let is_possible = number == 0 && !self.log.as_ref().is_some_and(|log| log.is_exhausted);
            let Some(exit) = is_possible.then(|| self.model.step(self.engine, from)) else {
                return Ok(None);
            };
            let Some(limit) = self.model.limit(&exit) else {
                return Ok(exit.value().map(|next| (next, None)));
            };
            self.log.iter_mut().for_each(|log| log.is_exhausted = true);
            return Err(Miss::new(limit, Site::NONE));
        }
        let proof = self.prove(predicate, from, number);
        if self.prover.is_exhausted {
            let reason =
                format!("the derivation of {} is too large to go through", self.show(from));
            return Err(Miss::new(reason, Site::NONE));
        }
        Ok(proof.map(|proof| (self.proof(proof).to, Some(proof))))
    }

    fn fact(&mut self, goal: Value, number: usize) -> Result<Option<Value>, Miss> {
        let Some(Facts { known, is_closed }) = &self.given.facts else { return Ok(None) };
        let place = self.cited.len();
        let mut candidates = known.iter().filter(|fact| fact.place.is_none_or(|own| own == place));
        let fact = candidates.find(|fact| self.engine.equal_parts(fact.goal, goal) == Ok(true));
        if let Some(&(answer, stamp)) = fact.and_then(|fact| fact.answers.get(number)) {
            stamp.restore(&mut self.engine.counts);
            return Ok(Some(answer));
        } else if fact.map_or(*is_closed, |fact| fact.is_complete) {
            return Ok(None);
        }
        let another = if number > 0 { "another derivation of " } else { "" };
        let miss = Miss::new(format!("it needs {another}{}", self.show(goal)), Site::NONE);
        Err(Miss { cause: Cause::Pending, ..miss })
    }

    /// A part of a rule with what is bound filled in. The rest is shown as it is written.
    pub fn instantiate(&mut self, id: NodeId) -> Value {
        let entry = &self.tree[id];
        let known = match entry.node {
            Node::Form(form) => {
                let parts = entry.parts.iter().map(|&part| deeper(|| self.instantiate(part)));
                let parts: Vec<Value> = parts.collect();
                Some(self.engine.make(form, &parts, Site::NONE))
            }
            Node::Any => Some(Value::constant(FormId::UNKNOWN)),
            // The result of a call that has no name.
            Node::Meta(..) if entry.span.range().is_empty() => {
                self.known_value(id).or(Some(Value::constant(FormId::UNKNOWN)))
            }
            _ => self.known_value(id),
        };
        known.unwrap_or_else(|| self.unbound(id))
    }

    /// A value that is shown as the text of `id`, with the index of the turn that it is in.
    pub fn unbound(&mut self, id: NodeId) -> Value {
        let span = self.tree[id].span;
        let around =
            self.tree.counted.iter().filter(|(_, repeated)| repeated.to(span) == *repeated);
        let counter = |&(item, _): &(NodeId, _)| match &self.tree[item].node {
            Node::Item(item) => Some(self.bound.get(item.index.variable.as_ref()?)?.0),
            _ => None,
        };
        let turn = around.filter_map(counter).next_back();
        self.engine.unbound(id, turn)
    }

    /// The part of a goal that it is about.
    fn subject(&self, id: JudgementId, goal: Value) -> Value {
        self.engine.part(goal, self.model.layout.subject(id))
    }

    /// Says that a premise gives `answer`, which `miss` says does not match.
    fn wrong_answer(&mut self, premise: Premise, [goal, answer]: [Value; 2], miss: Miss) -> Miss {
        let (Predicate::Judgement(id), false) = (premise.predicate, self.is_quiet) else {
            return miss;
        };
        let (grammar, subject) = (self.engine.grammar, self.subject(id, goal));
        let pairs = self.tree[premise.to].parts.iter().copied().zip(self.engine.parts(answer));
        let given = pairs.filter(|(_, part)| part.form() != FormId::UNKNOWN);
        let mut given: Vec<(NodeId, Value)> = given.collect();
        let count = given.len();
        // An output that would fit a new metavariable is not the one at fault.
        let is_free = |&(pattern, part): &(NodeId, Value)| match &self.tree[pattern].node {
            Node::Meta(name, Some(sort)) => {
                !self.bound.contains_key(name) && self.engine.is(part, *sort)
            }
            node => *node == Node::Any,
        };
        if !given.iter().all(is_free) {
            given.retain(|pair| !is_free(pair));
        }
        let (outputs, actual): (Vec<NodeId>, Vec<Value>) = given.into_iter().unzip();
        let wanted = match outputs[..] {
            [only]
                if let Node::Meta(name, Some(sort)) = &self.tree[only].node
                    && !self.bound.contains_key(name) =>
            {
                format!("which is not {}", self.sort_name(*sort))
            }
            _ => {
                let wanted: Vec<Value> =
                    outputs.iter().map(|&part| self.instantiate(part)).collect();
                format!("not {}", self.listed(wanted))
            }
        };
        let last_sign = grammar.literals(goal.form()).last();
        let is_typing = count == 1 && last_sign.is_some_and(|sign| grammar[sign] == ":");
        let verb = if is_typing { "has type" } else { "gives" };
        let actual = self.listed(actual);
        Miss::new(
            format!("{} {verb} {actual}, {wanted}", self.show(subject)),
            self.engine.site(subject),
        )
    }

    fn listed(&self, values: Vec<Value>) -> String {
        values.into_iter().map(|value| self.show(value)).collect::<Vec<_>>().join(", ")
    }

    /// Says that a premise which must have no derivation has one.
    fn holds(&mut self, premise: Premise, from: Value, answer: Value) -> Miss {
        let reason = match premise.predicate {
            Predicate::Step => {
                format!("{} takes a step, to {}", self.show(from), self.show(answer))
            }
            Predicate::Judgement(_) => {
                let whole = self.engine.concluded(from, answer);
                format!("{} has a derivation", self.show(whole))
            }
        };
        Miss::new(reason, Site::NONE)
    }

    /// Says that a premise has no answer at all, and which rule came nearest to giving one.
    fn no_answer(&mut self, predicate: Predicate, from: Value) -> Miss {
        let own = match predicate {
            Predicate::Step => {
                Miss::new(format!("{} takes no step", self.show(from)), self.engine.site(from))
            }
            Predicate::Judgement(id) => {
                let site = self.engine.site(self.subject(id, from));
                Miss::new(format!("{} has no derivation", self.show(from)), site)
            }
        };
        if predicate != Predicate::Step && self.given.facts.is_some() {
            return own;
        }
        let definition = self.model.definition();
        let clauses = definition.rules_of(predicate).map(|(at, rule)| (at, &rule.clause));
        match self.misses(clauses, &[from]).into_iter().next() {
            Some((_, cause)) if cause.explains_premise => cause,
            Some((rule, cause))
                if cause.nearness > Nearness::default()
                    && (predicate == Predicate::Step || cause.nearness.conditions > 0) =>
            {
                let reason =
                    format!("{} ({}: {})", own.reason, definition.rules[rule].name, cause.reason);
                Miss { reason, explains_premise: true, ..own }
            }
            _ => own,
        }
    }
}
