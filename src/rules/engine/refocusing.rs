//! Running a reduction semantics from its last hole, and not from the top of the term.
//!
//! The term is kept as a zipper. A node becomes a frame only if no rule can apply at it, and none
//! in any part of it but the one that the zipper goes into. So the first split that a rule finds in
//! the focus is the first that it would find in the whole term, and the step is the same.

use super::code::{Exit, Interpreter, SLICE};
use super::reductions::Reductions;
use super::values::{Engine, Splits, Store, Word};
use super::{Model, State};
use crate::machine::{ALL_STOPS, Gate, Next};
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::runtime::Value;

/// In a shallower context, splitting the whole term is as quick. Tests have small terms.
const MIN_FRAMES: usize = if cfg!(test) { 1 } else { 8 };

#[derive(Clone, Copy)]
struct Frame {
    /// Its part in `slot` is out of date.
    term: Value,
    slot: usize,
    /// The sort of the contexts that start at it.
    sort: SortId,
}

struct Zipper<'r> {
    rules: &'r Reductions,
    frames: Vec<Frame>,
    /// It is of the sort of the whole term, and has the same contexts.
    focus: Value,
}

impl Zipper<'_> {
    fn can_rest<S: Store>(&self, engine: &Engine<S>, term: Value, sort: SortId) -> bool {
        sort == self.rules.contexts && engine.is(term, self.rules.terms)
    }

    fn may_be_redex<S: Store>(&self, engine: &Engine<S>, term: Value) -> bool {
        self.rules.redexes.iter().any(|&redex| engine.may_match(redex, term))
    }

    fn may_hold_redex<S: Store>(&self, engine: &mut Engine<S>, term: Value, sort: SortId) -> bool {
        let mut splits = Splits::of(term, sort, false);
        loop {
            match splits.next(engine) {
                Ok(part) if self.may_be_redex(engine, part) => return true,
                Ok(_) => {}
                Err(failure) => return failure != super::values::Failure::Undefined,
            }
        }
    }

    /// The slot of `term` outside which no rule can apply, and the sort of the contexts in it.
    fn only_way<S: Store>(
        &self,
        engine: &mut Engine<S>,
        term: Value,
        sort: SortId,
    ) -> Option<(usize, SortId)> {
        let is_whole = || self.rules.wholes.iter().any(|&own| engine.may_match(own, term));
        if (self.frames.is_empty() && is_whole())
            || (engine.grammar.has_form(sort, FormId::HOLE) && self.may_be_redex(engine, term))
        {
            return None;
        }
        let ways: Vec<_> =
            engine.ways_into(term, sort, 0).map(|way| (way.slot, way.sort)).collect();
        let mut is_open = |&(slot, sort): &(usize, SortId)| {
            self.may_hold_redex(engine, engine.part(term, slot), sort)
        };
        let (last, others) = ways.split_last()?;
        let chosen = match others.iter().position(&mut is_open) {
            Some(first) if ways[first + 1..].iter().any(is_open) => return None,
            Some(first) => ways[first],
            None => *last,
        };
        (ways.iter().filter(|(slot, _)| *slot == chosen.0).count() == 1).then_some(chosen)
    }

    fn descend<S: Store>(&mut self, engine: &mut Engine<S>) {
        let (mut term, mut sort, mut kept) = (self.focus, self.rules.contexts, self.frames.len());
        while let Some((slot, inner)) = self.only_way(engine, term, sort) {
            self.frames.push(Frame { term, slot, sort });
            (term, sort) = (engine.part(term, slot), inner);
            if self.can_rest(engine, term, sort) {
                (self.focus, kept) = (term, self.frames.len());
            }
        }
        self.frames.truncate(kept);
    }

    /// Puts `term` in the focus, and goes up past every frame at which a rule can see the change.
    /// It changes nothing and fails if the whole would be no term.
    fn replace<S: Store>(&mut self, engine: &mut Engine<S>, mut term: Value) -> Option<()> {
        let (mut sort, mut kept, mut unchanged) = (self.rules.contexts, self.frames.len(), 0);
        while kept > 0 && !(unchanged >= self.rules.reach && self.can_rest(engine, term, sort)) {
            kept -= 1;
            let frame = self.frames[kept];
            (term, sort) = (engine.with_part(frame.term, frame.slot, term), frame.sort);
            let is_alike =
                term.whole_shape().is_some_and(|own| Some(own) == frame.term.whole_shape());
            unchanged = if is_alike { unchanged + 1 } else { 0 };
        }
        self.can_rest(engine, term, sort).then(|| {
            self.frames.truncate(kept);
            self.focus = term;
        })
    }

    fn whole<S: Store>(self, engine: &mut Engine<S>) -> Value {
        let frames = self.frames.into_iter();
        frames.rfold(self.focus, |inner, frame| engine.with_part(frame.term, frame.slot, inner))
    }
}

impl State {
    /// Takes up to `limit` steps that only fill a hole again, and gives their number. What stops it
    /// is left to a run on the whole term.
    pub fn refocus<S: Store>(
        &mut self,
        model: &Model,
        engine: &mut Engine<S>,
        gate: &mut Gate,
        limit: u64,
    ) -> u64 {
        let Some(rules) = model.reductions.as_ref().filter(|_| limit > 1) else { return 0 };
        let mut zipper =
            Zipper { rules, frames: Vec::new(), focus: self.registers[rules.register] };
        zipper.descend(engine);
        if zipper.frames.len() < MIN_FRAMES {
            return 0;
        }
        let (first, work) = (self.steps, self.work);
        while self.step_in_focus(model, engine, gate, &mut zipper).is_some()
            && self.steps - first < limit
            && self.work - work <= SLICE
            && !engine.store.is_due()
        {
            zipper.descend(engine);
        }
        if self.steps > first {
            self.registers[rules.register] = zipper.whole(engine);
            self.measure(model, engine);
        }
        (engine.counts, engine.step) = (self.counts, self.steps + 1);
        self.steps - first
    }

    fn step_in_focus<S: Store>(
        &mut self,
        model: &Model,
        engine: &mut Engine<S>,
        gate: &mut Gate,
        zipper: &mut Zipper,
    ) -> Option<()> {
        let rules = zipper.rules;
        let mut attempt = |gate: &mut Gate| {
            let mut registers = self.registers;
            registers[rules.register] = zipper.focus;
            (engine.counts, engine.step) = (self.counts, self.steps + 1);
            let mut interpreter = Interpreter::new(engine, &model.code, self.entry);
            let withheld = interpreter.withhold_effort();
            let exit = interpreter.run(&mut registers, Some(gate), 1);
            (exit, registers, interpreter.counts, interpreter.work.saturating_sub(withheld))
        };
        if !rules.global_rules.is_empty() {
            let (Exit::Stopped(Next::Fire(next)), ..) =
                attempt(&mut Gate::new(&ALL_STOPS, gate.inputs))
            else {
                return None;
            };
            if rules.global_rules.contains(&next.rule.slot) {
                return None;
            }
        }
        let mut passed = *gate;
        let (Exit::Paused, registers, counts, work) = attempt(&mut passed) else { return None };
        zipper.replace(engine, registers[rules.register])?;
        (*gate, self.registers, self.counts) = (passed, registers, counts);
        (self.steps, self.work) = (self.steps + 1, self.work + 1 + work);
        Some(())
    }
}
