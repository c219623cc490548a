//! The code for the result of a clause: a step, an answer, or a value for its caller.

use super::clause::{Emitter, Ending, Row, Scope};
use super::{Mode, Op, Register, subject};
use crate::machine::{Effect, RuleId};
use crate::rules::engine::values::WIDTH;
use crate::rules::syntax::Clause;

impl Emitter<'_> {
    pub fn ending(&mut self, &Row { clause, ending, .. }: &Row, scope: &mut Scope) {
        let (top, fail, premises) = (scope.top, scope.fail, scope.premises);
        self.build_contexts(scope, |_| true);
        let subject = Some(scope.site()).filter(|_| !clause.has_step_premise());
        let last = match ending {
            Ending::Commit(rule) => return self.commit(clause, rule, subject, scope),
            Ending::Halt => {
                self.value(clause.result, scope);
                Op::Halt
            }
            Ending::ReturnOnTop(sort, rest) => {
                Op::Return { from: self.on_top(clause.result, sort, rest, scope) }
            }
            Ending::Return => Op::Return { from: self.value(clause.result, scope) },
            Ending::Conclude(rule) => {
                let (from, to) = (self.value(clause.result, scope), scope.take(1));
                self.ops.push(Op::Conclude { from, rule, premises, subject, to });
                Op::Return { from: to }
            }
            Ending::Answer(rule, predicate) => {
                let from = self.value(clause.result, scope);
                let fail =
                    if self.definition.is_function(predicate) { self.exhausted } else { fail };
                Op::Answer {
                    from,
                    rule,
                    premises,
                    subject,
                    top,
                    has_split: clause.has_split(),
                    fail,
                }
            }
        };
        self.ops.push(last);
    }

    fn commit(
        &mut self,
        clause: &Clause,
        rule: RuleId,
        subject: Option<Register>,
        scope: &mut Scope,
    ) {
        let signature = self.definition.state_signature(clause.result);
        let mode = self.modes.iter().find(|mode| mode.signature == signature);
        let Mode { signature, entry } = *mode.unwrap_or(&self.modes[0]);
        let whole = [clause.result];
        let parts = if signature.is_some() { &self.tree[clause.result].parts[..] } else { &whole };
        let executes = subject::executes(self.definition, self.layout, clause);
        let (is_wide, from) = (parts.len() > WIDTH, self.operands(parts, scope));
        let commit = |rule| Op::Commit { rule, is_wide, executes, subject, from, entry };
        if let premises @ Some(_) = scope.premises {
            // A step is a β step if one of its premises is.
            let (to, plain) = (scope.take(1), self.label());
            self.ops.extend([
                Op::Conclude { from: from[0], rule, premises, subject, to },
                Op::HasBeta { from: to, fail: plain },
                commit(RuleId { effect: Effect::of(true, rule.is_call()), ..rule }),
            ]);
            self.place(plain);
        }
        self.ops.push(commit(rule));
    }
}
