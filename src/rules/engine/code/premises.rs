//! The code of a premise: a call for the only step, or a cursor over the answers to a goal.

use super::clause::{Emitter, Ending, Pending, Row, Scope};
use super::{Op, Premise, Register, TABLE};
use crate::rules::syntax::grammar::JudgementId;
use crate::rules::syntax::{self, Predicate};

impl Emitter<'_> {
    /// `premise` is the row's condition number `at`.
    pub fn premise(&mut self, row: &Row, at: usize, premise: syntax::Premise, scope: &mut Scope) {
        let (fail, top, matched) = (scope.fail, scope.top, scope.matched.len());
        let (metas, premises) = (scope.metas.clone(), scope.premises);
        let underivable = self.label();
        if premise.is_negated {
            scope.fail = underivable;
        }
        match premise.predicate {
            Predicate::Step if !self.is_nondeterministic => self.step(at, premise, scope),
            _ => self.goal(row, at, premise, scope),
        }
        if premise.is_negated {
            self.ops.push(Op::Jump(fail));
            self.place(underivable);
            scope.matched.truncate(matched);
            (scope.fail, scope.top, scope.metas, scope.premises) = (fail, top, metas, premises);
        }
    }

    fn step(&mut self, at: usize, premise: syntax::Premise, scope: &mut Scope) {
        let (sort, fail) = (self.definition.states, scope.fail);
        let from = self.value(premise.from, scope);
        if self.is_of(premise.from, sort, 0).is_none() {
            self.ops.push(Op::IsOf { from, sort, fail });
        }
        let (to, known) = (scope.take(2), self.label());
        self.ops.extend([
            Op::Move { from, to },
            Op::Recall { to, known, fail },
            Op::Call { entry: self.premise, function: None, to, fail },
        ]);
        self.place(known);
        self.ops.push(Op::Cite {
            condition: at as u16,
            from,
            previous: scope.premises.replace(to),
            to,
        });
        self.matches(Pending::new(premise.to, to + 1, Some(vec![sort])), scope);
    }

    fn goal(&mut self, row: &Row, at: usize, premise: syntax::Premise, scope: &mut Scope) {
        let (predicate, states) = (premise.predicate, self.definition.states);
        let rule = match row.ending {
            // To the search for a judgement, a step of the machine is not a goal of its own.
            Ending::Answer(_, Predicate::Judgement(_)) if predicate == Predicate::Step => None,
            Ending::Answer(rule, _) => Some(rule.slot),
            _ => None,
        };
        let table = if rule.is_some() { TABLE } else { self.copied(None, scope) };
        let cursor = self.consecutive(&[premise.from], scope);
        if predicate == Predicate::Step && self.is_of(premise.from, states, 0).is_none() {
            self.ops.push(Op::IsOf { from: cursor, sort: states, fail: scope.fail });
        }
        let (previous, again) = (scope.premises.replace(cursor), self.label());
        self.ops.push(Op::Pose { condition: at as u16, predicate, table, previous, to: cursor });
        self.place(again);
        let to = scope.take(1);
        let (condition, has_split) = (at as u16, row.clause.has_split());
        let syntax::Premise { is_tail, is_negated, .. } = premise;
        let own = Premise { rule, condition, table, to, is_tail, is_negated, has_split };
        let is_committed = row.clause.commits && at + 1 == row.clause.conditions.len();
        let fail = if is_committed { self.exhausted } else { scope.fail };
        self.ops.push(Op::NextAnswer { premise: own, fail });
        scope.fail = again;
        match predicate {
            Predicate::Step => {
                self.matches(Pending::new(premise.to, to, Some(vec![states])), scope)
            }
            Predicate::Judgement(id) => self.outputs(id, premise, to, scope),
        }
    }

    /// Matches the answer in `from`, whose parts are known to be of their slots' sorts.
    fn outputs(
        &mut self,
        id: JudgementId,
        premise: syntax::Premise,
        from: Register,
        scope: &mut Scope,
    ) {
        let signature = &self.grammar[self.grammar[id].signature];
        let (form, to) = (signature.form, scope.top);
        self.ops.push(Op::Open { from, to, form, fail: scope.fail });
        scope.top = self.fetch_rest(form, from, to);
        let parts = self.tree[premise.to].parts.iter().zip(&signature.slots);
        for ((&pattern, &sort), register) in parts.zip(to..) {
            self.matches(Pending::new(pattern, register, Some(vec![sort])), scope);
        }
    }
}
