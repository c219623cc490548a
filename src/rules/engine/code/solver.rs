//! The operations for premises, and the derivation of a judgement within one step.

use super::interpreter::{Exit, Interpreter, Window, link};
use super::position::{Focus, Position};
use super::search::Stop;
use super::{Label, Op, Premise, Register};
use crate::machine::RuleId;
use crate::rules::engine::records::{Answer, Cursor, Goal, Link, Rest, Stamp};
use crate::rules::engine::values::{Site, Store};
use crate::rules::syntax::Predicate;
use crate::runtime::Value;
use crate::text::deeper;

/// The derivations that may wait inside each other, as when a judgement and a function need each
/// other. Each takes native stack.
const MAX_NESTED: usize = 20_000;

impl<S: Store> Interpreter<'_, '_, S> {
    /// The present moment, in the step that is being taken.
    pub(super) fn stamp(&self) -> Stamp {
        Stamp::new(self.last_step.wrapping_sub(self.left), &self.engine.counts)
    }

    /// An answer by `rule`, with no place and no stamp.
    pub(super) fn answer(&self, value: Value, rule: RuleId, premises: Link<Cursor>) -> Answer {
        let engine = &*self.engine;
        let has_beta = |cursor: Cursor| engine.get(cursor.answer).is_some_and(|own| own.has_beta);
        Answer {
            value,
            rule: Some(rule.slot),
            has_beta: rule.is_beta() || engine.cursors(premises).any(has_beta),
            site: Site::NONE,
            premises,
            older: Link::NONE,
            stamp: Link::NONE,
        }
    }

    /// Carries out the operation before `next`, and says where to go on.
    pub(super) fn run_premise(
        &mut self,
        op: &Op,
        next: Label,
        window: &mut Window,
    ) -> Result<Label, Exit> {
        let at = |register: Register| register as usize;
        match *op {
            Op::Recall { to, known, fail } => {
                match self.memo.recall(self.engine, window[at(to)], self.calls) {
                    Some(answer) if answer.is_none() => return Ok(fail),
                    Some(answer) => {
                        window[at(to)] = answer.0;
                        return Ok(known);
                    }
                    None => {}
                }
            }
            Op::Conclude { from, rule, premises, subject, to } => {
                self.premises = link(window, premises);
                self.concluded = self.site_of_rule(window, subject, self.premises);
                let answer = self.answer(window[at(from)], rule, self.premises);
                let answer = self.engine.put(Answer { site: self.concluded, ..answer });
                self.memo.remember(answer, self.engine.counts);
                window[at(to)] = answer.0;
            }
            Op::NoStep => self.memo.remember(Link::NONE, self.engine.counts),
            Op::Cite { condition, from, previous, to } => {
                let (answer, previous) = (link(window, Some(to)), link(window, previous));
                let cursor = Cursor {
                    from: window[at(from)],
                    goal: Link::NONE,
                    answer,
                    previous,
                    condition,
                };
                window[at(to)] = self.engine.put(cursor).0;
                window[at(to) + 1] = self.engine.at(answer).value;
            }
            Op::HasBeta { from, fail } => {
                let answer: Answer = self.engine.at(link(window, Some(from)));
                return Ok(if answer.has_beta { next } else { fail });
            }
            Op::Pose { condition, predicate, table, previous, to } => {
                let (from, previous) = (window[at(to)], link(window, previous));
                let wanted = Goal { predicate, value: from, stamp: self.stamp() };
                let mut entries = link(window, Some(table));
                let goal = self.engine.pose(&mut entries, wanted, previous).map_err(Exit::Limit)?;
                window[at(table)] = entries.0;
                window[at(to)] = self
                    .engine
                    .put(Cursor { from, goal, answer: Link::NONE, previous, condition })
                    .0;
            }
            Op::NextAnswer { premise, fail } => {
                return self.next_answer(premise, [next, fail], window);
            }
            _ => return Err(Exit::Search(next - 1)),
        }
        Ok(next)
    }

    /// The place of a rule's subject. Without one, it is that of its last premise that is a step.
    pub(super) fn site_of_rule(
        &self,
        window: &[Value],
        subject: Option<Register>,
        premises: Link<Cursor>,
    ) -> Site {
        let engine = &*self.engine;
        let last_step = || engine.cursors(premises).find(|cursor| engine.is_step(cursor));
        match subject {
            Some(subject) => engine.site(window[subject as usize]),
            None => last_step().map_or(Site::NONE, |cursor| engine.at(cursor.answer).site),
        }
    }

    fn next_answer(
        &mut self,
        premise: Premise,
        [next, fail]: [Label; 2],
        window: &mut Window,
    ) -> Result<Label, Exit> {
        let engine = &mut *self.engine;
        let cursor: Cursor = engine.at(link(window, Some(premise.to - 1)));
        let entry = engine.entry(link(window, Some(premise.table)), cursor.goal);
        let unread =
            engine.answers(entry.answers).take_while(|&(own, _)| own != cursor.answer).last();
        let Some((answer, Answer { value, stamp, .. })) = unread else {
            engine.at(cursor.goal).stamp.restore(&mut engine.counts);
            return if entry.rest == Rest::Nothing {
                Ok(fail)
            } else {
                Err(Exit::Search(next - 1))
            };
        };
        engine.at(stamp).restore(&mut engine.counts);
        window[premise.to as usize - 1] = engine.put(Cursor { answer, ..cursor }).0;
        window[premise.to as usize] = value;
        Ok(next)
    }

    /// If the code has stopped at a premise that is derived within a step, looks for its next
    /// answer and says where to go on. Any other exit is given back.
    #[inline]
    pub(super) fn solve_within_step(
        &mut self,
        registers: &mut Vec<Value>,
        exit: Exit,
    ) -> Result<Label, Exit> {
        match exit {
            Exit::Search(at)
                if let Op::NextAnswer { premise, .. } = self.code.ops[at as usize]
                    && premise.rule.is_none() =>
            {
                self.solve(registers, premise).map(|()| at)
            }
            exit => Err(exit),
        }
    }

    #[inline(never)]
    fn solve(&mut self, registers: &mut Vec<Value>, premise: Premise) -> Result<(), Exit> {
        let (base, outer) = (self.base, self.search);
        let cursor: Link<Cursor> = link(&registers[base..], Some(premise.to - 1));
        let (goal, table) =
            (self.engine.at(cursor).goal, link(&registers[base..], Some(premise.table)));
        let Goal { predicate, value, .. } = self.engine.at(goal);
        if let Some((state, steps)) = self.known_steps
            && (premise.is_negated && predicate == Predicate::Step && value == state)
        {
            let table = self.engine.record(table, goal, steps, Rest::Nothing);
            registers[base + premise.table as usize] = table.0;
            return Ok(());
        }
        let focus = match self.engine.entry(table, goal).rest {
            Rest::Suspended(frame) => Focus::Suspended(frame),
            _ => Focus::Goal(goal),
        };
        if outer.nested == MAX_NESTED {
            return Err(Exit::TooManyCalls(None));
        }
        self.base += premise.to as usize;
        (self.search.nested, self.search.keeps_derivations) = (outer.nested + 1, true);
        self.search.first_split = self.searches.len();
        let position =
            &mut Position { stack: self.engine.root_frame(cursor), focus, blame: Link::NONE };
        let (answer, rest) = deeper(|| self.first_answer(registers, position))?;
        self.searches.truncate(self.search.first_split);
        (self.base, self.search) = (base, outer);
        registers[base + premise.table as usize] = self.engine.record(table, goal, answer, rest).0;
        Ok(())
    }

    /// The first `count` of the different steps that `state` may take, in the order of the rules.
    /// The code must have been compiled as nondeterministic.
    pub fn steps(&mut self, state: Value, count: usize) -> Result<Vec<Answer>, Exit> {
        self.with_registers(1, |this, registers| {
            let stamp = this.stamp();
            let goal = this.engine.put(Goal { predicate: Predicate::Step, value: state, stamp });
            let cursor = this.engine.put(Cursor::first(state, goal));
            let stack = this.engine.root_frame(cursor);
            let mut position = Position { stack, focus: Focus::Goal(goal), blame: Link::NONE };
            let mut steps = Vec::new();
            this.search.keeps_derivations = true;
            while steps.len() < count {
                let (answer, rest) = this.first_answer(registers, &mut position)?;
                steps.extend(this.engine.get(answer));
                if rest == Rest::Nothing {
                    break;
                }
            }
            stamp.restore(&mut this.engine.counts);
            Ok(steps)
        })
    }

    /// Searches until the root has another answer, or can have none.
    fn first_answer(
        &mut self,
        registers: &mut Vec<Value>,
        position: &mut Position,
    ) -> Result<(Link<Answer>, Rest), Exit> {
        loop {
            self.calls += 1;
            if self.calls >= self.max_calls || self.is_full() {
                return Err(Exit::TooManyCalls(None));
            }
            *position = match self.search_step(registers, *position) {
                Ok(step) => step.position,
                Err(Stop::Underivable(_)) => return Ok((Link::NONE, Rest::Nothing)),
                Err(Stop::Limit(exit)) => return Err(exit),
            };
            if let Some(found) = position.root_answer(self.engine) {
                return Ok(found);
            }
        }
    }
}
