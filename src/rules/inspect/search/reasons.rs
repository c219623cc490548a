//! A search in words: what its next step does, which rule is given up, and why it is stuck.

use std::cmp::Reverse;

use super::SearchView;
use super::stack::Progress;
use crate::machine::{Binding, Next, Phase};
use crate::rules::engine::code::{Focus, Step, Stop, TABLE};
use crate::rules::engine::records::{Blame, Entry, Frame, Goal, Link, Rest};
use crate::rules::engine::values::Site;
use crate::rules::explain::{Explainer, Fact, Facts, Miss};
use crate::rules::inspect::why::NEAREST;
use crate::runtime::Value;
use crate::text::counted;

/// Bytes of a judgement in a sentence.
const SHOWN: usize = 100;

impl SearchView<'_> {
    fn show(&self, value: Value) -> String {
        self.view.engine.brief(value, SHOWN)
    }

    fn facts(&self, table: Link<Entry>) -> Facts {
        let engine = &self.view.engine;
        let fact = |entry: Entry| {
            let answers =
                engine.answers(entry.answers).map(|(_, own)| (own.value, engine.at(own.stamp)));
            let mut answers: Vec<_> = answers.collect();
            answers.reverse();
            let (goal, is_complete) = (engine.at(entry.goal).value, entry.rest == Rest::Nothing);
            Fact { place: None, goal, answers, is_complete }
        };
        // One rule may pose a goal twice. The entry that has been searched furthest speaks for
        // both.
        let mut known: Vec<Fact> = engine.table(table).map(fact).collect();
        known.sort_by_key(|fact| Reverse((fact.is_complete, fact.answers.len())));
        Facts { known, is_closed: false }
    }

    /// The rules for `goal` in the order in which they are tried, each with any miss.
    pub(super) fn attempts(
        &mut self,
        goal: Link<Goal>,
        facts: &Facts,
    ) -> Vec<(usize, Option<Miss>)> {
        let (model, engine) = (self.view.model, &mut self.view.engine);
        let Goal { predicate, value, stamp } = engine.at(goal);
        let attempts = model.definition().rules_of(predicate).map(|(slot, rule)| {
            stamp.restore(&mut engine.counts);
            engine.effort = 0;
            let mut explainer = Explainer::new(model, engine);
            explainer.given.facts = Some(facts.clone());
            (slot, explainer.attempt(&rule.clause, &[value]).err())
        });
        let mut attempts = Vec::from_iter(attempts);
        let commits = |(slot, miss): &(usize, Option<Miss>)| {
            miss.as_ref().is_some_and(|own| own.is_after_commit(self.clause(*slot)))
        };
        attempts.truncate(attempts.iter().position(commits).map_or(usize::MAX, |at| at + 1));
        attempts
    }

    /// The goal of `frame` and its table, once its premise has had `answer` or has failed.
    fn table_after(&mut self, frame: Frame, focus: Focus) -> (Link<Goal>, Link<Entry>) {
        let engine = &mut self.view.engine;
        let activation = engine.at(frame.activation);
        let table =
            engine.unpack(activation.registers).nth(TABLE.into()).map_or(Link::NONE, Link::to);
        let (answer, rest) = match focus {
            Focus::Proved(answer, rest) => (answer, rest),
            _ => (Link::NONE, Rest::Nothing),
        };
        (activation.goal, engine.record(table, engine.awaited(frame).goal, answer, rest))
    }

    /// The goal whose rules the next step tries first, with its table.
    fn goal_at_hand(&mut self) -> (Link<Goal>, Link<Entry>) {
        let (frame, focus) =
            (self.view.engine.at(self.state.position.stack), self.state.position.focus);
        match focus {
            Focus::Proved(..) if self.progress(frame).is_some() => self.table_after(frame, focus),
            _ => (self.state.goal(&self.view.engine), Link::NONE),
        }
    }

    /// Why a goal has no derivation, and the place of the part that is at fault.
    fn failure(&mut self, goal: Link<Goal>, table: Link<Entry>) -> (String, Site) {
        let attempts = self.attempts(goal, &self.facts(table)).into_iter();
        let mut misses: Vec<_> = attempts.filter_map(|(rule, miss)| Some((rule, miss?))).collect();
        misses.retain(|(_, miss)| miss.nearness.conditions > 0 && !miss.is_pending());
        misses.sort_by_key(|(_, miss)| Reverse(miss.nearness));
        misses.truncate(NEAREST);
        let reasons: Vec<_> = misses
            .iter()
            .map(|(rule, miss)| format!("{}: {}", self.name(*rule), miss.reason))
            .collect();
        let shown = self.show(self.view.engine.at(goal).value);
        let message = match &reasons[..] {
            [] => format!("no rule concludes {shown}"),
            _ => format!("{}; so {shown} has no derivation", reasons.join("; ")),
        };
        let mut sites = misses.iter().map(|(_, miss)| miss.site).chain([self.site_of(goal)]);
        (message, sites.find(|&site| site != Site::NONE).unwrap_or(Site::NONE))
    }

    /// The answers that the root has had, of which none was the one wanted, from the first.
    fn unwanted_answers(&self) -> Vec<Value> {
        let (engine, position) = (&self.view.engine, self.state.position);
        let root =
            engine.frames(position.stack).last().map(|(_, root)| engine.awaited(root).answer);
        let latest = position.root_answer(engine).map(|(answer, _)| answer).or(root);
        let mut all: Vec<_> =
            engine.answers(latest.unwrap_or(Link::NONE)).map(|(_, own)| own.value).collect();
        all.reverse();
        all
    }

    pub fn stuck(&mut self) -> Next {
        let root = self.view.engine.at(self.state.root).value;
        if let answers @ [_, ..] = &self.unwanted_answers()[..] {
            let wanted = self.view.engine.concluded(root, self.state.wanted);
            let outputs = |&answer: &Value| {
                let shown =
                    self.view.engine.outputs(answer).into_iter().map(|part| self.show(part));
                shown.collect::<Vec<_>>().join(", ")
            };
            let mut found: Vec<String> = answers.iter().take(NEAREST).map(outputs).collect();
            found.extend((answers.len() > NEAREST).then(|| "others".to_owned()));
            let message = format!(
                "{} has no derivation; the rules give {}",
                self.show(wanted),
                found.join(" or ")
            );
            return Next::stuck(self.site_of(self.state.root).code(), message);
        }
        let Some(Blame { goal, table, stack }) = self.blame() else {
            let message = format!("{} has no derivation", self.show(root));
            return Next::stuck(self.site_of(self.state.root).code(), message);
        };
        let (mut message, site) = self.failure(goal, table);
        let (engine, waiting) = (&self.view.engine, self.progress(self.view.engine.at(stack)));
        if let Some(Progress { rule, .. }) = waiting.filter(|_| table.is_none()) {
            message += &format!(", and {} needs it", self.name(rule));
        }
        let goals = engine.frames(stack).filter_map(|(_, frame)| self.progress(frame));
        let mut sites = [site].into_iter().chain(goals.map(|own| self.site_of(own.goal)));
        Next::stuck(sites.find(|&site| site != Site::NONE).unwrap_or(Site::NONE).code(), message)
    }

    fn blame(&mut self) -> Option<Blame> {
        let Err(Stop::Underivable(blame)) = self.next_step()? else { return None };
        self.view.engine.get(blame)
    }

    pub fn why(&mut self, wanted: Option<&str>) -> Vec<String> {
        let (blame, next) = (self.blame(), self.next_step());
        if next.is_none() {
            return vec!["The derivation is complete, so no rule is tried.".to_owned()];
        }
        if matches!(next, Some(Err(Stop::Underivable(_))))
            && (blame.is_none() || !self.unwanted_answers().is_empty())
            && let Next::Stuck(fault) = self.stuck()
        {
            return vec![format!("No rule is left: {}.", fault.message)];
        }
        let (goal, table) = blame.map_or_else(|| self.goal_at_hand(), |own| (own.goal, own.table));
        let elsewhere = next.and_then(Result::ok).filter(|step| step.goal != goal).map(|step| {
            let (name, goal) =
                (self.name(step.rule as usize), self.view.engine.at(step.goal).value);
            (name, format!("The search goes back to {}, where {name} is next.", self.show(goal)))
        });
        if let Some((_, line)) = elsewhere.as_ref().filter(|(name, _)| wanted == Some(name)) {
            return vec![line.clone()];
        }
        let shown = self.show(self.view.engine.at(goal).value);
        let mut attempts = self.attempts(goal, &self.facts(table));
        let is_alive = |miss: &Option<Miss>| miss.as_ref().is_none_or(Miss::is_pending);
        let first = attempts.iter().find(|(_, miss)| is_alive(miss)).map(|&(rule, _)| rule);
        attempts.retain(|&(rule, _)| wanted.is_none_or(|name| name == self.name(rule)));
        attempts.sort_by_key(|(_, miss)| {
            miss.as_ref().filter(|miss| !miss.is_pending()).map(|miss| Reverse(miss.nearness))
        });
        let mut lines = vec![match (first, wanted) {
            (_, Some(name)) if attempts.is_empty() => {
                format!("{name} concludes another kind of judgement than {shown}")
            }
            (None, _) => format!("No rule is left for {shown}. The nearest come first."),
            _ => format!("The goal is {shown}"),
        }];
        lines.extend(attempts.into_iter().map(|(rule, miss)| {
            let name = self.name(rule);
            match (miss, first) {
                (Some(miss), _) if miss.is_pending() => {
                    format!("{name} may apply: {}", miss.reason)
                }
                (Some(miss), _) => format!("{name}: {}", miss.reason),
                (None, Some(first)) if first != rule => {
                    format!("{name} would apply, but {} is tried first", self.name(first))
                }
                (None, _) => format!("{name} applies"),
            }
        }));
        lines.extend(elsewhere.map(|(_, line)| line));
        lines
    }

    /// How far `step` takes its rule.
    fn progress_of(&self, step: &Step) -> Progress {
        let waiting = self.progress(self.view.engine.at(step.position.stack));
        let waiting = waiting.filter(|_| matches!(step.position.focus, Focus::Goal(_)));
        let Step { goal, premises, .. } = *step;
        waiting.unwrap_or(Progress { goal, rule: step.rule as usize, premises, awaited: None })
    }

    pub fn bindings(&mut self) -> Vec<Binding> {
        let Some(Ok(step)) = self.next_step() else { return Vec::new() };
        let bound = self.replay(self.progress_of(&step)).bound;
        self.view.shown_bindings(self.clause(step.rule as usize), &bound)
    }

    /// Says which rule `step` gives up on its way, and why.
    fn given_up(&mut self, step: &Step) -> Option<String> {
        let (engine, position) = (&self.view.engine, self.state.position);
        let (_, caller) = engine.caller(position.stack);
        let waiting = self.progress(caller);
        let goes_on =
            waiting.is_some_and(|own| (own.goal, own.rule) == (step.goal, step.rule as usize));
        let same_level =
            engine.frames(step.position.stack).find(|(_, frame)| frame.level <= caller.level);
        let same_level = same_level.and_then(|(_, frame)| self.progress(frame));
        let still_waits =
            same_level.zip(waiting).is_some_and(|(a, b)| (a.goal, a.rule) == (b.goal, b.rule));
        let (goal, table) = self.goal_at_hand();
        match (position.focus, waiting) {
            (Focus::Goal(_), _) if goal == step.goal => None,
            (Focus::Goal(_), waiting) => {
                let (reason, _) = self.failure(goal, table);
                let abandoned =
                    waiting.filter(|_| !goes_on && !still_waits).map(|own| self.name(own.rule));
                Some(abandoned.map_or(format!("This goal fails: {reason}."), |name| {
                    format!("Give up {name}: {reason}.")
                }))
            }
            _ if goes_on => None,
            (_, None) => Some("That is not the answer wanted, so look for another.".to_owned()),
            (_, Some(Progress { rule, .. })) => {
                let mut facts = self.facts(table);
                facts.known.iter_mut().for_each(|fact| fact.is_complete = true);
                let attempt = self.attempts(goal, &facts).into_iter().find(|&(own, _)| own == rule);
                let reason = attempt.and_then(|(_, miss)| miss).filter(|miss| !miss.is_pending());
                let reason = reason.map_or("it gives nothing new".to_owned(), |miss| miss.reason);
                Some(match still_waits {
                    true => format!("{} needs another answer: {reason}.", self.name(rule)),
                    false => format!("Give up {}: {reason}.", self.name(rule)),
                })
            }
        }
    }

    /// What the next step does. `own` is the sentence that the file has for its rule.
    pub fn sentence(&mut self, own: String) -> String {
        let Some(Ok(step)) = self.next_step() else { return own };
        let (progress, name) = (self.progress_of(&step), self.name(step.rule as usize));
        let engine = &self.view.engine;
        let posed = progress.awaited.map(|_| self.show(engine.at(progress.premises).from));
        let mut sentence = match (step.phase, posed) {
            (Phase::Try, Some(goal)) => {
                format!(
                    "Derive {goal} first, to choose {}.",
                    self.candidates(progress).join(" or ")
                )
            }
            (Phase::Fire, _) if !own.is_empty() => own,
            (Phase::Fire, Some(goal)) => format!("Use {name}, which needs {goal}."),
            (_, Some(goal)) => format!("Go on to the next premise of {name}, which is {goal}."),
            (Phase::Fire, None) => format!("Conclude by {name}."),
            (_, None) => format!("{name} has all its premises, so conclude by it."),
        };
        if progress.awaited.is_none()
            && let Some(others) = self.concluded_with(&step)
        {
            sentence += &format!(" That also concludes {others}.");
        }
        self.given_up(&step).map_or(sentence.clone(), |before| format!("{before} {sentence}"))
    }

    /// The rules that pass the answer of `step` on, and so are concluded with it.
    fn concluded_with(&self, step: &Step) -> Option<String> {
        let engine = &self.view.engine;
        let mut frames = engine.frames(self.state.position.stack).map(|(_, frame)| frame);
        let is_own = |frame: &Frame| engine.at(frame.activation).goal == step.goal;
        let nearest = match self.state.position.focus {
            Focus::Goal(goal) if goal == step.goal => frames.next()?,
            _ => frames.next().filter(is_own).and(frames.next())?,
        };
        let count = nearest
            .level
            .checked_sub(engine.at(step.position.stack).level)
            .filter(|&count| count > 0)?;
        let name = self.name(self.progress(nearest)?.rule);
        Some(if count == 1 {
            name.to_owned()
        } else {
            format!("{name} and {}", counted(count - 1, "more rule"))
        })
    }
}
