//! The Stack of a search: the rules that wait, each with the premises that it has left.

use super::SearchView;
use crate::machine::{Row, Rows};
use crate::rules::engine::records::{Cursor, Frame, Goal, Link, Role};
use crate::rules::engine::values::{Scratch, Site};
use crate::rules::explain::Ahead;
use crate::rules::explain::{Explainer, Fact, Facts, Miss};
use crate::rules::inspect::ROW_BYTES;
use crate::rules::inspect::derivation::Claim;
use crate::rules::syntax::Test;
use crate::rules::syntax::{Clause, Predicate};
use crate::runtime::CodeAddr;
use crate::text::counted;
use crate::text::doc::{Doc, doc};

/// The premises of a run that are shown one by one.
const MAX_LEFT: usize = 50;

/// A rule that has been taken as far as one of its premises, or to its end.
#[derive(Clone, Copy)]
pub struct Progress {
    pub goal: Link<Goal>,
    pub rule: usize,
    /// Its last premise so far.
    pub premises: Link<Cursor>,
    /// The place of that among its conditions, if it waits for it.
    pub awaited: Option<usize>,
}

impl<'a> SearchView<'a> {
    pub(super) fn clause(&self, rule: usize) -> &'a Clause {
        &self.view.model.definition().rules[rule].clause
    }

    pub(super) fn name(&self, rule: usize) -> &'a str {
        &self.view.model.rules[rule].name
    }

    /// How far the rule of a frame has got. The root has no rule.
    pub(super) fn progress(&self, frame: Frame) -> Option<Progress> {
        let premise = self.view.model.code.awaited(&self.view.engine, frame)?;
        let activation = self.view.engine.at(frame.activation);
        let (rule, awaited) = (premise.rule? as usize, Some(premise.condition.into()));
        Some(Progress { goal: activation.goal, rule, premises: activation.premises, awaited })
    }

    /// The premises that a rule has come to, from its first.
    pub(super) fn reached(&self, progress: Progress) -> Vec<Cursor> {
        let mut cursors: Vec<Cursor> = self.view.engine.cursors(progress.premises).collect();
        cursors.reverse();
        cursors
    }

    /// The answers that a rule has taken, each for its own premise.
    fn facts_of(&self, progress: Progress) -> Facts {
        let (engine, reached) = (&self.view.engine, self.reached(progress));
        let fact = |(place, cursor): (usize, &Cursor)| {
            let is_complete = progress.awaited.is_none() || place + 1 < reached.len();
            let answer = engine.get(cursor.answer).filter(|_| is_complete);
            let answer = answer.and_then(|own| Some((own.value, engine.get(own.stamp)?)));
            Fact {
                place: Some(place),
                goal: cursor.from,
                answers: Vec::from_iter(answer),
                is_complete,
            }
        };
        Facts { known: reached.iter().enumerate().map(fact).collect(), is_closed: true }
    }

    /// An explainer that has gone through a rule as far as it has got.
    pub(super) fn replay(&mut self, progress: Progress) -> Explainer<'_, 'a, Scratch<'a>> {
        let facts = self.facts_of(progress);
        let (clause, goal) = (self.clause(progress.rule), self.view.engine.at(progress.goal));
        goal.stamp.restore(&mut self.view.engine.counts);
        self.view.engine.effort = 0;
        let mut explainer = Explainer::new(self.view.model, &mut self.view.engine);
        explainer.given.facts = Some(facts);
        explainer.attempt(clause, &[goal.value]).ok();
        explainer
    }

    /// The premises of a rule from the one that it waits for on, each with its place as a condition
    /// and with what is known filled in.
    pub(super) fn premises_left(&mut self, progress: Progress) -> Vec<(usize, Claim)> {
        let (clause, at) = (self.clause(progress.rule), progress.awaited.unwrap_or(0));
        let ahead = self.replay(progress).premises_ahead(clause, at, MAX_LEFT);
        let engine = &mut self.view.engine;
        let mut claim = |own: Ahead| match (own, clause.conditions[own.condition()].test) {
            (Ahead::Premise(_, [from, to]), Test::Premise(premise)) => match premise.predicate {
                Predicate::Step => Claim::Step(from, to),
                _ if premise.is_negated => Claim::Negation(engine.concluded(from, to)),
                _ => Claim::Judgement(engine.concluded(from, to)),
            },
            (Ahead::Run(_, written), _) => Claim::Judgement(engine.unbound(written, None)),
            _ => unreachable!("only premises and runs are ahead"),
        };
        ahead.into_iter().map(|own| (own.condition(), claim(own))).collect()
    }

    /// The rules from that of `progress` on that would wait for the same premise.
    pub(super) fn candidates(&mut self, progress: Progress) -> Vec<&'a str> {
        let mut facts = self.facts_of(progress);
        facts.known.iter_mut().for_each(|fact| fact.place = None);
        let waits = |&(rule, ref miss): &(usize, Option<Miss>)| {
            rule == progress.rule
                || (rule > progress.rule && miss.as_ref().is_some_and(|miss| miss.is_pending()))
        };
        let attempts = self.attempts(progress.goal, &facts).into_iter();
        attempts.filter(waits).map(|(rule, _)| self.name(rule)).collect()
    }

    fn frame_row(&mut self, frame: Frame) -> Row {
        let Some(progress) = self.progress(frame) else { return Row::default() };
        if frame.role == Role::Undecided {
            let names = self.candidates(progress).join(" or ");
            let goal = self.view.engine.awaited(frame).from;
            return Row::plain(doc!(
                "{}: {}",
                Doc::atom(names),
                self.judgement_doc(goal, ROW_BYTES)
            ));
        }
        let left = self.premises_left(progress).into_iter();
        let left = left.map(|(_, claim)| self.view.claim_doc(claim, ROW_BYTES));
        Row::plain(doc!("{}: {}", Doc::atom(self.name(progress.rule)), Doc::join(left, ",  ")))
    }

    pub(super) fn stack_rows(&mut self, rows: &mut Rows) {
        let mut frame = self.view.engine.at(self.state.position.stack);
        let total = frame.rows;
        rows.extend(0..total, |row| {
            // A frame has the rows from its own down to that of the frame below it.
            let mut below = self.view.engine.at(frame.below);
            while below.rows >= total - row {
                (frame, below) = (below, self.view.engine.at(below.below));
            }
            if frame.rows == total - row {
                return self.frame_row(frame);
            }
            let dropped = counted(frame.level - below.level - 1, "more rule");
            Row::plain(format!("… {dropped}, each at its last premise"))
        });
    }

    /// The place in the program of each goal whose rule waits. A dropped rule has none.
    pub fn callers(self) -> impl Iterator<Item = CodeAddr> + 'a {
        let mut frame = self.view.engine.at(self.state.position.stack);
        (1..=frame.level).rev().map(move |level| {
            if level < frame.level && self.view.engine.at(frame.below).level == level {
                frame = self.view.engine.at(frame.below);
            }
            let goal =
                Some(self.view.engine.at(frame.activation).goal).filter(|_| level == frame.level);
            goal.map_or(Site::NONE, |goal| self.site_of(goal)).code()
        })
    }
}
