//! Loops in the reference interpreter: their turns, the premises to come, and why they fail.

use std::ops::ControlFlow;

use super::{Explainer, Miss};
use crate::rules::engine::code::EFFORT_PER_TURN;
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::syntax::tree::NodeId;
use crate::rules::syntax::{Clause, Condition, Loop, Purpose, Test};
use crate::runtime::Value;
use crate::text::{counted, deeper};

/// The turns that may be under way at once, each of which takes native stack.
const MAX_TURNS: usize = 20_000;

/// Something that a rule has still to derive.
#[derive(Clone, Copy)]
pub enum Ahead {
    /// The premise that is this condition, with the values of its sides so far.
    Premise(usize, [Value; 2]),
    /// More turns of the loop that is this condition, which is shown as it is written.
    Run(usize, NodeId),
}

impl Ahead {
    pub fn condition(&self) -> usize {
        let (Ahead::Premise(at, _) | Ahead::Run(at, _)) = *self;
        at
    }
}

/// Goes on from a condition. It breaks when it wants no other way, and what is bound then stays.
pub(super) type Onward<'o, E, T> = &'o mut dyn FnMut(&mut E, usize) -> ControlFlow<T>;

impl<S: Store> Explainer<'_, '_, S> {
    /// Does `work` while the temporary `target` has `value`.
    fn with_value<T>(
        &mut self,
        target: NodeId,
        value: Value,
        work: impl FnOnce(&mut Self) -> Result<ControlFlow<T>, Miss>,
    ) -> Result<ControlFlow<T>, Miss> {
        let name = self.tree[target].node.variable().expect("only temporaries are assigned");
        let (at, old) = self.bound.insert_full(name.clone(), (value, None));
        let flow = deeper(|| work(self));
        match old {
            _ if matches!(flow, Ok(ControlFlow::Break(_))) => {}
            Some(old) => self.bound[at] = old,
            None => self.bound.truncate(at),
        }
        flow
    }

    /// Takes condition `at`, which assigns, starts a loop or ends a turn, in each way.
    pub(super) fn control<T>(
        &mut self,
        clause: &Clause,
        at: usize,
        onward: Onward<Self, T>,
    ) -> Result<ControlFlow<T>, Miss> {
        let (start, is_first) = match clause.conditions[at].test {
            Test::Assign { target, value } => {
                let value = self.value(value)?;
                return self.with_value(target, value, |this| Ok(onward(this, at + 1)));
            }
            Test::Repeat { start } => (start, false),
            _ => (at, true),
        };
        let Test::Loop(own) = clause.conditions[start].test else {
            unreachable!("a turn ends in a loop")
        };
        let counter = self.value(if is_first { own.first } else { own.next })?;
        let local = if is_first { self.bound.len() } else { self.first_local(own) };
        let ended = self.bound.split_off(local);
        self.turns += 1;
        let flow = self.with_value(own.counter, counter, |this| this.turn(start, own, onward));
        self.turns -= 1;
        if !matches!(flow, Ok(ControlFlow::Break(_))) {
            self.bound.truncate(local);
            self.bound.extend(ended);
        }
        flow
    }

    /// The place in `bound` of the first thing that a turn of the loop has bound.
    fn first_local(&self, own: Loop) -> usize {
        let counter = self.tree[own.counter].node.variable();
        counter.and_then(|name| self.bound.get_index_of(name)).map_or(self.bound.len(), |at| at + 1)
    }

    /// Leaves the loop, takes a turn, or tries both.
    fn turn<T>(
        &mut self,
        start: usize,
        own: Loop,
        onward: Onward<Self, T>,
    ) -> Result<ControlFlow<T>, Miss> {
        if self.engine.spend(EFFORT_PER_TURN).is_err() || self.turns > MAX_TURNS {
            self.prover.is_exhausted = true;
            let reason = format!("{} has too many items to go through", self.text(own.written));
            return Err(Miss::new(reason, Site::NONE));
        }
        let ways = match own.more.map(|more| self.value(more)).transpose()?.map(Word::as_truth) {
            None => vec![own.end + 1, start + 1],
            Some(Some(true)) => vec![start + 1],
            Some(_) => vec![own.end + 1],
        };
        let (bound, score, cited) = (self.bound.len(), self.score, self.cited.len());
        Ok(ways.into_iter().try_for_each(|next| {
            self.bound.truncate(bound);
            self.cited.truncate(cited);
            self.score = score;
            onward(self, next)
        }))
    }

    /// The rest of a clause from such a condition, by the first way that applies.
    pub(super) fn finish_by_turns(&mut self, clause: &Clause, at: usize) -> Result<Value, Miss> {
        let mut nearest = None::<Miss>;
        let flow = self.control(clause, at, &mut |this, next| match this.finish(clause, next) {
            Err(miss) if !miss.is_pending() => {
                nearest = nearest.take().filter(|old| old.nearness > miss.nearness).or(Some(miss));
                ControlFlow::Continue(())
            }
            finished => ControlFlow::Break(finished),
        });
        let miss = match flow.map_err(|miss| miss.after(at + 1, self.score))? {
            ControlFlow::Break(finished) => return finished,
            ControlFlow::Continue(()) => nearest.expect("each way has a miss"),
        };
        Err(self.with_search_reason(clause, at, miss))
    }

    /// If condition `at` starts the search for an index, and no index passes the test that it is
    /// for, says so.
    fn with_search_reason(&mut self, clause: &Clause, at: usize, miss: Miss) -> Miss {
        let Condition { test: Test::Loop(own), purpose: Purpose::Search, span, .. } =
            clause.conditions[at]
        else {
            return miss;
        };
        let failed =
            miss.nearness.conditions.checked_sub(1).and_then(|at| clause.conditions.get(at));
        let sought = match failed.filter(|own| own.span == span).map(|own| own.test) {
            Some(Test::Match { value, .. }) if self.tree[own.written].parts.is_empty() => value,
            _ => return miss,
        };
        let Ok(sought) = self.value(sought) else { return miss };
        Miss { reason: format!("no {} is {}", self.text(own.written), self.show(sought)), ..miss }
    }

    /// Says in the terms of the run why a condition that comes from one fails.
    pub(super) fn reworded(&mut self, condition: &Condition, miss: Miss) -> Miss {
        let run = self.written(condition.span);
        let reason = match (condition.purpose, condition.test) {
            (Purpose::Link, Test::Match { pattern, value })
                if self.value(value).is_ok_and(|rest| {
                    self.tree[pattern].node.form().is_none_or(|own| own == rest.form())
                }) =>
            {
                return miss;
            }
            (Purpose::Link, _) => format!("there are too few items for {run}"),
            (Purpose::Count(count), Test::Match { pattern, .. }) => {
                let count = self.value(count).ok().and_then(Value::as_int).unwrap_or(0);
                let variable = self.tree[pattern].node.variable().and_then(|name| {
                    Some(format!(
                        ", but {} is {}",
                        name.trim_end_matches('%'),
                        self.show(self.bound.get(name)?.0)
                    ))
                });
                format!(
                    "{run} has {}{}",
                    counted(count as u64, "item"),
                    variable.unwrap_or_default()
                )
            }
            _ => return miss,
        };
        Miss { reason, ..miss }
    }

    /// The premises from condition `at` on, as far as what is bound tells. Beyond `limit` of them,
    /// the turns of a loop are left as a run.
    pub fn premises_ahead(&mut self, clause: &Clause, mut at: usize, limit: usize) -> Vec<Ahead> {
        let (kept, mut ahead) = (self.bound.clone(), Vec::new());
        let first = at;
        while let Some(condition) = clause.conditions.get(at) {
            let (start, is_first) = match condition.test {
                Test::Premise(own) if !own.is_negated || (at == first && ahead.is_empty()) => {
                    ahead.push(Ahead::Premise(
                        at,
                        [own.from, own.to].map(|side| self.instantiate(side)),
                    ));
                    at += 1;
                    continue;
                }
                Test::Loop(_) => (at, true),
                Test::Repeat { start } => (start, false),
                _ => {
                    at += 1;
                    continue;
                }
            };
            let Test::Loop(own) = clause.conditions[start].test else { break };
            at = own.end + 1;
            if clause.positive_premises().any(|(place, _)| (start..own.end).contains(&place)) {
                match self.goes_on(own, is_first) {
                    Some(true) if ahead.len() < limit => at = start + 1,
                    Some(false) => {}
                    _ => ahead.push(Ahead::Run(start, own.written)),
                }
            }
        }
        self.bound = kept;
        ahead
    }

    /// Moves the counter of a loop, and says whether it has another turn, if that is known.
    fn goes_on(&mut self, own: Loop, is_first: bool) -> Option<bool> {
        let counter = self.known_value(if is_first { own.first } else { own.next })?;
        self.bound.truncate(self.first_local(own));
        self.bound.insert(self.tree[own.counter].node.variable()?.clone(), (counter, None));
        self.known_value(own.more?)?.as_truth()
    }
}
