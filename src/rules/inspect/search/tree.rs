//! The derivation that a search has built so far, from its stack and its answers.

use super::SearchView;
use super::stack::Progress;
use crate::machine::{Derivation, Inference, Omitted, Standing};
use crate::rules::engine::code::{Focus, Interpreter};
use crate::rules::engine::records::{Cursor, Frame, Goal, Link, Role};
use crate::rules::engine::values::Store;
use crate::rules::inspect::derivation::{Claim, too_large, with_claims};
use crate::text::{Error, Result};

/// The rules that wait and are shown, from the top. One node stands for any others.
const MAX_WAITING: usize = 200;

/// The steps that are taken between two looks at the memory used, and the cells for each node.
const STRIDE: u64 = 4_096;
const CELLS_PER_NODE: usize = 100;

/// Where a node comes from.
#[derive(Clone, Copy)]
enum Source {
    /// The goal of the rule with this place among those that wait, from the root, or the focus.
    /// The flag says that rules which have been dropped come first.
    Waiting(usize, Link<Goal>, bool),
    Proved(Cursor),
    /// A premise that a rule has not come to, by its place among those that are left.
    Planned(Progress, usize),
    /// The negated premise that the rule with this place among those that wait is at.
    Negated(Progress, usize),
}

impl<'a> SearchView<'a> {
    /// Takes `steps` steps, or as many as there are, and keeps the premises of each answer.
    fn run_ahead(&mut self, steps: u64, max_nodes: usize) -> Result<()> {
        let (model, engine, state) = (self.view.model, &mut self.view.engine, &mut self.state);
        let (last, room) =
            (state.steps.saturating_add(steps), max_nodes.saturating_mul(CELLS_PER_NODE));
        let max_cells = engine.store.size().saturating_add(room.max(1 << 22));
        while state.steps < last {
            engine.step = state.steps + 1;
            let mut interpreter = Interpreter::new(engine, &model.code, 0);
            interpreter.keep_derivations();
            let limit = STRIDE.min(last - state.steps);
            let result =
                interpreter.run_search(&mut state.position, state.wanted, limit, |_, _| true);
            state.steps += interpreter.taken;
            if engine.store.size() > max_cells {
                return Err(Error::refused("the search is too long to keep its whole derivation"));
            } else if !matches!(result, Ok(false)) {
                break;
            }
        }
        Ok(())
    }

    /// Puts premises, each with its place as a condition of `rule`, in the order written.
    fn as_written(&self, rule: usize, mut premises: Vec<(usize, Source)>) -> Vec<Source> {
        premises.sort_by_key(|&(at, _)| self.clause(rule).conditions[at].order);
        premises.into_iter().map(|(_, source)| source).collect()
    }

    fn proved(&self, cursor: Cursor) -> (Inference, Vec<Source>) {
        let (engine, answer) = (&self.view.engine, self.view.engine.at(cursor.answer));
        let step = engine
            .get(cursor.goal)
            .filter(|_| !engine.is_step(&cursor))
            .map(|goal| goal.stamp.step);
        let node = Inference { step, ..Inference::new(answer.rule, Standing::Proved) };
        let stamp = engine.get(answer.stamp).unwrap_or_default();
        let Some(rule) = answer.rule.map(|slot| slot as usize) else {
            let inner = Source::Proved(engine.at(answer.premises));
            return (Inference { omitted: Omitted::Rules(stamp.dropped), ..node }, vec![inner]);
        };
        if answer.premises == Link::DROPPED {
            return (
                Inference { omitted: Omitted::Premises { concluded: stamp.step }, ..node },
                Vec::new(),
            );
        }
        let reached = self.reached(Progress {
            goal: cursor.goal,
            rule,
            premises: answer.premises,
            awaited: None,
        });
        (
            node,
            self.as_written(
                rule,
                reached
                    .into_iter()
                    .map(|own| (own.condition.into(), Source::Proved(own)))
                    .collect(),
            ),
        )
    }

    /// The source of the goal that the frames before `place` wait for.
    fn above(&self, frames: &[Frame], place: usize, goal: Link<Goal>) -> Source {
        let level = place.checked_sub(1).map_or(0, |below| frames[below].level);
        Source::Waiting(place, goal, frames.get(place).is_some_and(|frame| frame.level > level + 1))
    }

    /// A node without the numbers of its premises, and where those come from.
    fn node(&mut self, frames: &[Frame], source: Source) -> (Inference, Vec<Source>) {
        let engine = &self.view.engine;
        let (place, goal, has_gap) = match source {
            Source::Planned(..) => return (Inference::new(None, Standing::Planned), Vec::new()),
            Source::Negated(progress, place) => {
                let inner = self.above(frames, place + 1, engine.at(progress.premises).goal);
                return (Inference::new(None, Standing::Negated), vec![inner]);
            }
            Source::Proved(cursor) => return self.proved(cursor),
            Source::Waiting(place, goal, has_gap) => (place, goal, has_gap),
        };
        let open = Inference {
            step: Some(engine.at(goal).stamp.step),
            ..Inference::new(None, Standing::Open)
        };
        let Some((frame, progress)) =
            frames.get(place).and_then(|&own| Some((own, self.progress(own)?)))
        else {
            let (node, premises) =
                self.proved_focus().map_or((open, Vec::new()), |own| self.proved(own));
            return (Inference { is_current: true, ..node }, premises);
        };
        if has_gap {
            let level = place.checked_sub(1).map_or(0, |below| frames[below].level);
            let omitted = Omitted::Rules(frame.level - level - 1);
            return (
                Inference { omitted, ..open },
                vec![Source::Waiting(place, progress.goal, false)],
            );
        }
        let is_negated =
            self.view.model.code.awaited(engine, frame).is_some_and(|own| own.is_negated);
        let reached = self.reached(progress);
        let source = |(number, cursor): (usize, &Cursor)| match number + 1 == reached.len() {
            true if is_negated => Source::Negated(progress, place),
            true => self.above(frames, place + 1, cursor.goal),
            false => Source::Proved(*cursor),
        };
        let places = reached.iter().map(|own| usize::from(own.condition));
        let mut premises: Vec<_> = places.zip(reached.iter().enumerate().map(source)).collect();
        let rule = Some(progress.rule as u32).filter(|_| frame.role != Role::Undecided);
        let later = if rule.is_some() { self.planned(progress) } else { Vec::new() };
        premises.extend(
            later.into_iter().zip(1..).map(|(at, left)| (at, Source::Planned(progress, left))),
        );
        (Inference { rule, ..open }, self.as_written(progress.rule, premises))
    }

    /// The places as conditions of the premises that come after the one that a rule waits for.
    fn planned(&mut self, progress: Progress) -> Vec<usize> {
        let clause = self.clause(progress.rule);
        if clause.repeats_premises() {
            return self.premises_left(progress).into_iter().skip(1).map(|(at, _)| at).collect();
        }
        clause
            .positive_premises()
            .map(|(at, _)| at)
            .filter(|&at| Some(at) > progress.awaited)
            .collect()
    }

    /// The judgement in Control as a premise, if it has been proved.
    fn proved_focus(&self) -> Option<Cursor> {
        let Focus::Proved(answer, _) = self.state.position.focus else { return None };
        let engine = &self.view.engine;
        Some(Cursor { answer, ..engine.awaited(engine.at(self.state.position.stack)) })
    }

    fn claim(&mut self, source: Source, is_current: bool) -> Claim {
        let proved = self.proved_focus().filter(|_| is_current);
        let engine = &mut self.view.engine;
        match proved.map_or(source, Source::Proved) {
            Source::Waiting(_, goal, _) => Claim::Judgement(engine.at(goal).value),
            Source::Proved(cursor @ Cursor { from, answer, .. }) => match engine.at(answer).value {
                next if engine.is_step(&cursor) => Claim::Step(from, next),
                answer => Claim::Judgement(engine.concluded(from, answer)),
            },
            Source::Negated(progress, _) => self.premises_left(progress)[0].1,
            Source::Planned(progress, left) => self.premises_left(progress)[left].1,
        }
    }

    pub fn derivation(mut self, ahead: u64, max_nodes: usize) -> Result<Derivation<'a>> {
        self.run_ahead(ahead, max_nodes)?;
        let frames = self.view.engine.frames(self.state.position.stack).map(|(_, frame)| frame);
        let mut frames: Vec<Frame> =
            frames.filter(|frame| frame.role != Role::Root).take(MAX_WAITING).collect();
        frames.reverse();
        let (mut sources, mut nodes) = (vec![self.above(&frames, 0, self.state.root)], Vec::new());
        while let Some(&source) = sources.get(nodes.len()) {
            let (node, premises) = self.node(&frames, source);
            nodes.push(Inference {
                premises: (sources.len()..sources.len() + premises.len()).collect(),
                ..node
            });
            sources.extend(premises);
            if sources.len() > max_nodes {
                return Err(too_large(max_nodes));
            }
        }
        let current = nodes.iter().position(|node| node.is_current);
        Ok(with_claims(nodes, self, move |search, node| {
            (search.claim(sources[node], Some(node) == current), &search.view)
        }))
    }
}
