//! The search for a derivation: depth first, with the rules in the order written.
//!
//! A step runs the code of the rules until that poses a new goal or concludes one. All going back
//! happens within a step, so a search that can do neither is stuck where it stands. A rule whose
//! last premise gives its own answer is concluded in the same step as that premise. Sessions hold
//! step numbers, so none of this may change.

use super::interpreter::{Exit, Interpreter, WINDOW, link};
use super::position::{Focus, Position, Step};
use super::{Label, Op, Premise, Register, TABLE};
use crate::machine::Phase;
use crate::rules::engine::records::{
    Activation, Answer, Blame, Cursor, Entry, Frame, Goal, Link, Rest, Role, Stamp,
};
use crate::rules::engine::values::{Engine, MAX_EFFORT, Splits, Store};
use crate::runtime::Value;

/// The calls and the effort that looking at the later rules may take. Beyond them, a rule is taken
/// to have another way left.
const LOOKAHEAD_CALLS: u64 = 200;
const LOOKAHEAD_EFFORT: u64 = 20_000;

/// Why there is no step.
pub enum Stop {
    Underivable(Link<Blame>),
    Limit(Exit),
}

/// The goal whose code is in the registers.
#[derive(Clone, Copy)]
struct Attempt {
    goal: Link<Goal>,
    /// The rule that has fired on it, if that may still be the one being tried.
    chosen: Option<u32>,
    /// The premise whose answer it has been waiting for.
    awaited: Link<Cursor>,
    pc: Label,
}

/// What would happen if the rule being tried failed now.
#[derive(PartialEq)]
enum Alternative {
    None,
    /// A later rule would wait for the same premise.
    SamePremise,
    Other,
}

/// How the code of one goal stopped.
enum Outcome {
    Stepped(Step),
    /// The step goes on from here.
    Moved(Position),
}

impl<S: Store> Interpreter<'_, '_, S> {
    /// Takes up to `limit` steps from `position`, while `accept` lets each pass, and pauses as
    /// [`Interpreter::run`] does. It says whether the root has an answer that agrees with `wanted`.
    pub fn run_search(
        &mut self,
        position: &mut Position,
        wanted: Value,
        limit: u64,
        mut accept: impl FnMut(&Engine<S>, &Step) -> bool,
    ) -> Result<bool, Stop> {
        self.with_registers(limit, |this, registers| {
            while this.left > 0 {
                if let Some((answer, _)) = position.root_answer(this.engine) {
                    let agrees = this.engine.agrees(wanted, this.engine.at(answer).value);
                    if agrees.map_err(|failure| Stop::Limit(Exit::Limit(failure)))? {
                        return Ok(true);
                    }
                }
                let step = this.search_step(registers, *position)?;
                if !accept(this.engine, &step) {
                    break;
                }
                (*position, this.left, this.counts) =
                    (step.position, this.left - 1, this.engine.counts);
                if this.finish_step() || this.engine.store.is_due() {
                    break;
                }
            }
            Ok(false)
        })
    }

    pub fn keep_derivations(&mut self) {
        self.search.keeps_derivations = true;
    }

    pub(super) fn search_step(
        &mut self,
        registers: &mut Vec<Value>,
        mut position: Position,
    ) -> Result<Step, Stop> {
        if registers.len() < self.base + WINDOW {
            registers.resize(2 * registers.len(), Value::ZERO);
        }
        // The step in which a rule has concluded, while its answer is being passed on.
        let mut concluding: Option<Step> = None;
        loop {
            let attempt = self.load(&mut registers[self.base..], &mut position)?;
            let Some(attempt) = attempt else { continue };
            let step = match self.run_attempt(registers, attempt, position).map_err(Stop::Limit)? {
                Outcome::Stepped(step) => step,
                Outcome::Moved(next) => {
                    (position, concluding) = (next, None);
                    continue;
                }
            };
            position = step.position;
            if matches!(position.focus, Focus::Goal(_)) {
                return Ok(step);
            }
            let step = Step { position, ..concluding.unwrap_or(step) };
            if !self.awaited_premise(self.engine.at(position.stack)).is_some_and(|own| own.is_tail)
            {
                return Ok(step);
            }
            concluding = Some(step);
        }
    }

    fn awaited_premise(&self, frame: Frame) -> Option<Premise> {
        self.code.awaited(self.engine, frame)
    }

    /// Puts the code that deals with the focus in the registers, and leaves the frames below it in
    /// `position`. It gives nothing if it has only moved the focus.
    fn load(
        &mut self,
        window: &mut [Value],
        position: &mut Position,
    ) -> Result<Option<Attempt>, Stop> {
        self.searches.truncate(self.search.first_split);
        let (answer, rest, failed) = match position.focus {
            Focus::Goal(goal) => {
                let Goal { predicate, value, stamp } = self.engine.at(goal);
                stamp.restore(&mut self.engine.counts);
                (window[0], window[TABLE as usize]) = (value, Link::<Entry>::NONE.0);
                let pc = self.code.rules_of(predicate);
                return Ok(Some(Attempt { goal, chosen: None, awaited: Link::NONE, pc }));
            }
            Focus::Suspended(frame) => {
                let frame = self.engine.at(frame);
                let between: Vec<Frame> = self.engine.tail_frames(frame.below).collect();
                position.stack = self.engine.restack(&between, position.stack);
                let Activation { goal, label, .. } = self.restore(window, frame);
                let Op::Answer { rule, fail, .. } = self.code.ops[label as usize] else {
                    unreachable!("a rule is suspended only where it has answered")
                };
                return Ok(Some(Attempt {
                    goal,
                    chosen: Some(rule.slot),
                    awaited: Link::NONE,
                    pc: fail,
                }));
            }
            Focus::Proved(answer, rest) => (answer, rest, Link::NONE),
            Focus::Failed(table) => (Link::NONE, Rest::Nothing, table),
        };
        let (_, caller) = self.engine.caller(position.stack);
        let cursor = self.engine.awaited(caller);
        let Some(premise) = self.awaited_premise(caller) else {
            let Rest::Suspended(frame) = rest else {
                return Err(Stop::Underivable(position.blame));
            };
            let cursor = self.engine.put(Cursor { answer, ..cursor });
            (position.stack, position.focus) =
                (self.engine.root_frame(cursor), Focus::Suspended(frame));
            return Ok(None);
        };
        if premise.is_negated {
            position.blame = self.blame_outside(position.blame, cursor.goal);
        }
        let Activation { goal, label, premises: awaited, .. } = self.restore(window, caller);
        let table = self.engine.record(link(window, Some(TABLE)), cursor.goal, answer, rest);
        window[TABLE as usize] =
            if premise.has_split { self.engine.merge(table, failed) } else { table }.0;
        position.stack = caller.below;
        Ok(Some(Attempt {
            goal,
            chosen: premise.rule.filter(|_| caller.role == Role::Chosen),
            awaited,
            pc: label,
        }))
    }

    fn restore(&mut self, window: &mut [Value], frame: Frame) -> Activation {
        let (engine, activation) = (&*self.engine, self.engine.at(frame.activation));
        engine.unpack(activation.registers).enumerate().for_each(|(at, value)| window[at] = value);
        let splits = engine.unpack(activation.splits);
        self.searches
            .extend(splits.map(|own| Splits::from_values(&Vec::from_iter(engine.unpack(own)))));
        activation
    }

    /// The code that has stopped at `label`, with its `live` registers.
    fn save(
        &mut self,
        goal: Link<Goal>,
        label: Label,
        live: &[Value],
        premises: Link<Cursor>,
        has_split: bool,
    ) -> Activation {
        let mut splits = Vec::new();
        for own in self.searches.iter().skip(self.search.first_split).filter(|_| has_split) {
            let mut values = Vec::new();
            own.to_values(&mut values);
            splits.push(self.engine.pack(&values));
        }
        let (registers, splits) = (self.engine.pack(live), self.engine.pack(&splits));
        Activation { goal, label, registers, splits, premises }
    }

    fn run_attempt(
        &mut self,
        registers: &mut Vec<Value>,
        mut attempt: Attempt,
        position: Position,
    ) -> Result<Outcome, Exit> {
        loop {
            let at = match self.resume(registers, attempt.pc) {
                Exit::Search(at) => at,
                limit => return Err(limit),
            };
            attempt.pc = at;
            match self.code.ops[at as usize] {
                Op::NextAnswer { premise, fail } => {
                    return Ok(self.ask(registers, attempt, position, premise, fail));
                }
                Op::Answer { from, fail, .. } => {
                    match self.is_repeated(position.stack, registers[self.base + from as usize])? {
                        true => attempt.pc = fail,
                        false => {
                            return Ok(Outcome::Stepped(
                                self.conclude(registers, attempt, position),
                            ));
                        }
                    }
                }
                _ => {
                    return Ok(Outcome::Moved(self.fail(
                        &registers[self.base..],
                        attempt,
                        position,
                    )));
                }
            }
        }
    }

    /// The rule being tried needs an answer to `premise` that has not been looked for.
    fn ask(
        &mut self,
        registers: &mut Vec<Value>,
        attempt: Attempt,
        position: Position,
        premise: Premise,
        fail: Label,
    ) -> Outcome {
        let window = &registers[self.base..];
        let cursor: Link<Cursor> = link(window, Some(premise.to - 1));
        let goal = self.engine.at(cursor).goal;
        let rest = self.engine.entry(link(window, Some(TABLE)), goal).rest;
        let live = &window[..premise.to as usize];
        let mut activation = self.save(attempt.goal, attempt.pc, live, cursor, premise.has_split);
        let has_fired = attempt.chosen == premise.rule;
        if let Rest::Suspended(frame) = rest {
            let role = if has_fired { Role::Chosen } else { Role::Undecided };
            let stack = self.engine.push_frame(position.stack, activation, role);
            return Outcome::Moved(Position { stack, focus: Focus::Suspended(frame), ..position });
        }
        let may_drop = premise.is_tail && !self.search.keeps_derivations;
        let looks_ahead = may_drop || (!has_fired && !premise.is_tail);
        let (role, phase) = match looks_ahead.then(|| self.alternative(registers, fail, goal)) {
            Some(Alternative::SamePremise) if !premise.is_tail => (Role::Undecided, Phase::Try),
            alternative => {
                let is_dropped = may_drop && alternative == Some(Alternative::None);
                let role = if is_dropped { Role::Tail } else { Role::Chosen };
                (role, if has_fired { Phase::Continue } else { Phase::Fire })
            }
        };
        if role == Role::Tail {
            (activation.registers, activation.splits) = (Value::ZERO, Value::ZERO);
        }
        let stack = self.engine.push_frame(position.stack, activation, role);
        let position = Position { stack, focus: Focus::Goal(goal), ..position };
        let rule = premise.rule.unwrap_or_default();
        let (goal, awaited) = (attempt.goal, attempt.awaited);
        Outcome::Stepped(Step { position, rule, phase, goal, premises: cursor, awaited })
    }

    fn is_last_way(&self, fail: Label) -> bool {
        matches!(self.code.ops[fail as usize], Op::Exhausted)
    }

    /// Runs on from `fail` to see what is left to try. That spoils the registers, and nothing else.
    fn alternative(
        &mut self,
        registers: &mut Vec<Value>,
        fail: Label,
        awaited: Link<Goal>,
    ) -> Alternative {
        if self.is_last_way(fail) {
            return Alternative::None;
        }
        let engine = &mut *self.engine;
        let (counts, effort) = (engine.counts, engine.effort);
        engine.effort = effort.max(MAX_EFFORT - LOOKAHEAD_EFFORT);
        let kept = (self.base, self.calls, self.max_calls, self.search);
        let (frames, pending) = (self.frames.len(), self.memo.pending.len());
        self.max_calls = self.max_calls.min(self.calls + LOOKAHEAD_CALLS);
        let exit = self.resume(registers, fail);
        (self.base, self.calls, self.max_calls, self.search) = kept;
        (self.engine.counts, self.engine.effort) = (counts, effort);
        self.frames.truncate(frames);
        self.memo.pending.truncate(pending);
        let Exit::Search(at) = exit else { return Alternative::Other };
        let goal_in = |to: Register| {
            self.engine.at::<Cursor>(link(&registers[self.base..], Some(to - 1))).goal
        };
        match self.code.ops[at as usize] {
            Op::Exhausted => Alternative::None,
            Op::NextAnswer { premise, .. } if goal_in(premise.to) == awaited => {
                Alternative::SamePremise
            }
            _ => Alternative::Other,
        }
    }

    /// Whether the goal above `stack` has had this answer. Taking it again could only repeat work.
    fn is_repeated(&mut self, stack: Link<Frame>, value: Value) -> Result<bool, Exit> {
        self.is_among(self.engine.awaited(self.engine.caller(stack).1).answer, value)
    }

    /// Whether `value` is that of an answer from `older` back.
    pub(super) fn is_among(&mut self, mut older: Link<Answer>, value: Value) -> Result<bool, Exit> {
        while let Some(answer) = self.engine.get(older) {
            self.engine.spend(1).map_err(Exit::Limit)?;
            if self.engine.equal_parts(answer.value, value).map_err(Exit::Limit)? {
                return Ok(true);
            }
            older = answer.older;
        }
        Ok(false)
    }

    /// The rule being tried has come to its answer.
    fn conclude(
        &mut self,
        registers: &mut Vec<Value>,
        attempt: Attempt,
        position: Position,
    ) -> Step {
        let Op::Answer { from, rule, premises, subject, top, has_split, fail } =
            self.code.ops[attempt.pc as usize]
        else {
            unreachable!("the code has stopped at an answer")
        };
        let window = &registers[self.base..];
        let (value, premises) = (window[from as usize], link(window, premises));
        let stamp = self.engine.put(self.stamp());
        let site = self.site_of_rule(window, subject, premises);
        let mut answer = Answer { stamp, site, ..self.answer(value, rule, premises) };
        let live = &window[..top as usize];
        let activation = (!self.is_last_way(fail))
            .then(|| self.save(attempt.goal, attempt.pc, live, premises, has_split));
        let rest = match activation
            .filter(|_| self.alternative(registers, fail, Link::NONE) != Alternative::None)
        {
            Some(own) => Rest::Suspended(self.engine.push_frame(position.stack, own, Role::Chosen)),
            None => Rest::Nothing,
        };
        answer = self.through_tail_frames(answer, attempt.goal, position.stack);
        let (stack, caller) = self.engine.caller(position.stack);
        let cursor = self.engine.awaited(caller);
        let answer = self.engine.put(Answer { older: cursor.answer, ..answer });
        let blame = self.blame_outside(position.blame, cursor.goal);
        let position = Position { stack, focus: Focus::Proved(answer, rest), blame };
        let phase = if attempt.chosen == Some(rule.slot) { Phase::Conclude } else { Phase::Fire };
        let (goal, awaited) = (attempt.goal, attempt.awaited);
        Step { position, rule: rule.slot, phase, goal, premises, awaited }
    }

    /// The answer to `goal` as the answer of the rules on top of `stack` that only pass it on.
    fn through_tail_frames(
        &mut self,
        mut answer: Answer,
        mut goal: Link<Goal>,
        stack: Link<Frame>,
    ) -> Answer {
        let rule_of = |this: &Self, frame| this.awaited_premise(frame).and_then(|own| own.rule);
        if !self.search.keeps_derivations {
            let outermost = self.engine.tail_frames(stack).last();
            let rule = outermost.map_or(answer.rule, |frame| rule_of(self, frame));
            let has_none = outermost.is_none() && answer.premises.is_none();
            return Answer {
                rule,
                premises: if has_none { Link::NONE } else { Link::DROPPED },
                ..answer
            };
        }
        let mut level = self.engine.at(stack).level + 1;
        for frame in self.engine.tail_frames(stack).collect::<Vec<_>>() {
            let (rule, engine) = (rule_of(self, frame), &mut *self.engine);
            if let dropped @ 1.. = level - frame.level - 1 {
                let own = engine.put(answer);
                let premises = engine
                    .put(Cursor { answer: own, ..Cursor::first(engine.at(goal).value, goal) });
                let stamp = engine.put(Stamp { dropped, ..engine.at(answer.stamp) });
                answer = Answer { rule: None, premises, stamp, ..answer };
            }
            let cursor = Cursor { answer: engine.put(answer), ..engine.awaited(frame) };
            answer = Answer { rule, premises: engine.put(cursor), ..answer };
            (goal, level) = (engine.at(frame.activation).goal, frame.level);
        }
        answer
    }

    /// The goal being tried has no more answers.
    fn fail(&mut self, window: &[Value], attempt: Attempt, mut position: Position) -> Position {
        let (engine, table) = (&mut *self.engine, link(window, Some(TABLE)));
        let (stack, caller) = engine.caller(position.stack);
        let level = |stack| engine.at::<Frame>(stack).level;
        let is_innermost =
            engine.get(position.blame).is_none_or(|old| level(old.stack) <= level(position.stack));
        if is_innermost && engine.awaited(caller).answer.is_none() {
            position.blame = engine.put(Blame { goal: attempt.goal, table, stack: position.stack });
        }
        Position { stack, focus: Focus::Failed(table), ..position }
    }

    /// `blame`, unless it lies in the search for `goal`, which has ended well.
    fn blame_outside(&self, blame: Link<Blame>, goal: Link<Goal>) -> Link<Blame> {
        let posed = |goal| self.engine.at::<Goal>(goal).stamp.step;
        if self.engine.get(blame).is_some_and(|own| posed(own.goal) < posed(goal)) {
            blame
        } else {
            Link::NONE
        }
    }
}
