//! Marking the lines of a trace, on any machine.
//!
//! A line is right if it follows from the line before as it was written, or from the true state
//! there. So one slip is one mistake.

mod credit;
mod diagnosis;
mod start;

use std::collections::HashSet;

use super::keys::REPEATED_KEY;
use super::labels::Claim;
use super::line_text::Steps;
use super::report::{Kind, Mistake, Opening, Report};
use super::score::Tally;
use super::semantics::{BLANK, End, LOOK_AHEAD, MAX_MATCHES, Matches, Outcome, Reached, Semantics};
use super::task::{Prompt, Task};
use super::trace_file::Entry;
use crate::text::{Source, Span};

/// Searches that ran to the limit, after which a file's other searches are cut short.
const MAX_FAILED_SEARCHES: usize = 3;

pub struct Marker<'m, M: Semantics> {
    machine: &'m mut M,
    source: &'m Source,
    max_steps: u64,
    task: Option<&'m Task>,
    tally: Tally,
    /// The lines that follow by at least one step.
    lines_on: usize,
    /// The lines have left the true run.
    is_astray: bool,
    first: Option<M::State>,
    /// What the line before may stand for, the likeliest first.
    bases: Vec<M::State>,
    /// The true state there, if a mistake has made the line differ from it.
    truth: Option<M::State>,
    mistakes: Vec<Mistake>,
    /// The steps up to just before the first mistake.
    steps: u64,
    /// The state that they reach.
    last_right: Option<M::State>,
}

/// What is known about a line that does not follow from `base`.
struct WrongLine<'a, M: Semantics> {
    entry: &'a Entry,
    line: M::Line,
    /// The line after it, if that is one step on.
    next: Option<M::Line>,
    base: &'a M::State,
    /// Why the search for it ended.
    end: End,
    /// What should have stood here.
    right: Outcome<M::State>,
}

impl<'m, M: Semantics> Marker<'m, M> {
    pub fn new(
        machine: &'m mut M,
        source: &'m Source,
        max_steps: u64,
        task: Option<&'m Task>,
    ) -> Self {
        let (tally, lines_on, is_astray, first, bases, truth, mistakes, steps, last_right) =
            Default::default();
        Marker {
            machine,
            source,
            max_steps,
            task,
            tally,
            lines_on,
            is_astray,
            first,
            bases,
            truth,
            mistakes,
            steps,
            last_right,
        }
    }

    /// Marks at least one entry. `name` is the machine's, and `given` is the task's first state.
    pub fn mark(
        mut self,
        name: String,
        program: Option<Span>,
        given: Option<M::Line>,
        entries: &[Entry],
        must_end: bool,
    ) -> Report {
        let lines: Vec<_> = entries.iter().map(|entry| self.machine.read(entry.span)).collect();
        if let Some(mistake) = self.load(program, given) {
            return Report::new(self.source, vec![mistake], entries.len());
        }
        let skipped = usize::from(self.start(&entries[0], lines[0].clone(), program.is_some()));
        let steps = Vec::from_iter(entries[skipped..].iter().map(|entry| entry.steps));
        let prompts = self.task.map_or(Vec::new(), |task| task.prompts_for(&steps));
        let mut at = skipped;
        while let Some(entry) = entries.get(at) {
            let next = entries.get(at + 1).filter(|next| next.steps == Steps::Exactly(1));
            let next = next.and_then(|_| lines[at + 1].clone().ok());
            at += match &lines[at] {
                Ok(line) => {
                    self.line(entry, *line, next, prompts.get(at - skipped).copied().flatten())
                }
                Err(error) => self.pass_over(entry, Mistake::syntax(self.source, error.clone())),
            };
        }
        let note = self.finish(&entries[entries.len() - 1], must_end);
        self.check_count(&entries[entries.len() - 1]);
        let score = self.score(note.is_none());
        let caution = self.tally.caution("step").filter(|_| self.mistakes.is_empty());
        let choices = self.last_right.as_ref().and_then(|state| self.machine.choices(state));
        let steps = choices.as_ref().map_or(self.steps, |choices| choices.len() as u64);
        let (step, choices) =
            (if self.mistakes.is_empty() { 0 } else { steps }, choices.unwrap_or_default());
        let text = self.first.as_ref().map(|first| self.machine.show(first));
        let opening =
            text.map(|text| Opening { machine: name, text, step, choices: Some(choices) });
        Report { opening, ..Report::new(self.source, self.mistakes, entries.len()) }
            .with_score(score, note, caution)
    }

    /// Records a mistake at the first line of `entry`.
    fn report(&mut self, entry: &Entry, mistake: Mistake) {
        self.mistakes.push(Mistake { line: self.source.line_of(entry.span.start), ..mistake });
    }

    /// Records a mistake, with the `right` state and the rule that leads to it from `base`.
    fn correct(
        &mut self,
        entry: &Entry,
        mut mistake: Mistake,
        base: &M::State,
        right: Option<&Reached<M::State>>,
    ) {
        if let Some(right) = right {
            if right.steps == 1 {
                mistake.notes = self.machine.applied(base, &right.state);
            }
            mistake.rule = right.rule.clone();
            mistake.expected = Some(self.machine.show(&right.state));
        }
        self.report(entry, mistake);
    }

    /// If the machine can go on after the last line, records a mistake or else gives a note.
    fn finish(&mut self, last: &Entry, must_end: bool) -> Option<String> {
        let states: Vec<_> = self.bases.iter().chain(&self.truth).cloned().collect();
        let is_enough =
            self.task.is_some_and(|own| own.is_endless && self.tally.covered >= own.total);
        if is_enough || states.iter().any(|state| self.machine.may_end(state)) {
            return None;
        }
        let successors = states.iter().map(|state| self.machine.step(state, None).ok());
        let next = successors.collect::<Option<Vec<_>>>()?.into_iter().next()?;
        let rule = self.label(&states[0], &next);
        let message = format!("the trace stops before the machine does: {rule} applies next");
        if !must_end {
            return Some(message);
        }
        let mistake = Mistake::new(Kind::Incomplete, self.source, last.span, message);
        self.correct(last, mistake, &states[0], Some(&next));
        None
    }

    fn label(&mut self, base: &M::State, reached: &Reached<M::State>) -> String {
        let label = self.machine.label(base, reached).or_else(|| reached.rule.clone());
        label.unwrap_or_else(|| "a rule".to_owned())
    }

    fn advance(
        &mut self,
        state: &M::State,
        steps: Steps,
        like: Option<M::Line>,
    ) -> Outcome<M::State> {
        if steps.least() > self.max_steps {
            return Err(End::Limit);
        }
        let mut now = Reached { state: state.clone(), steps: 0, rule: None };
        for steps in 1..=steps.least() {
            now = Reached { steps, ..self.machine.step(&now.state, like)? };
        }
        Ok(now)
    }

    /// Goes past a line that says nothing of the state, and gives the number of lines consumed.
    fn pass_over(&mut self, entry: &Entry, mistake: Mistake) -> usize {
        let base = self.bases.first().or(self.truth.as_ref()).cloned();
        let base = base.filter(|_| entry.steps != Steps::Any);
        let right = base.and_then(|base| self.advance(&base, entry.steps, None).ok());
        let rule = right.as_ref().and_then(|right| right.rule.clone());
        let expected = right.as_ref().map(|right| self.machine.show(&right.state));
        self.report(entry, Mistake { rule, expected, ..mistake });
        let truth = self.truth.take();
        self.truth =
            truth.and_then(|truth| Some(self.advance(&truth, entry.steps, None).ok()?.state));
        self.bases = Vec::from_iter(right.map(|right| right.state));
        self.tally.covered += entry.steps.least();
        1
    }

    fn search(&mut self, base: &M::State, line: M::Line, entry: &Entry) -> Matches<M::State> {
        let claim = entry.claim.as_ref().map(|claim| &*claim.rule);
        let failed = self.mistakes.iter().filter(|mistake| mistake.kind == Kind::Limit).count();
        let most =
            self.max_steps.min(if failed < MAX_FAILED_SEARCHES { u64::MAX } else { LOOK_AHEAD });
        match entry.steps {
            Steps::Exactly(count) if count > most => Err(End::Limit),
            Steps::Exactly(count) => self.machine.search_by(base, line, count, count, claim),
            Steps::Any => self.machine.search_by(base, line, 0, most, claim),
        }
    }

    /// Marks one line, and gives the number of lines consumed.
    fn line(
        &mut self,
        entry: &Entry,
        line: M::Line,
        next: Option<M::Line>,
        prompt: Option<&Prompt>,
    ) -> usize {
        if let Some(span) = self.machine.blank(line) {
            return self.pass_over(entry, Mistake::new(Kind::Blank, self.source, span, BLANK));
        }
        let had = self.mistakes.len();
        self.check_omissions(entry, line, prompt);
        let (bases, truth) = (std::mem::take(&mut self.bases), self.truth.take());
        let Some(base) = bases.first().or(truth.as_ref()) else {
            // Nothing is known of the line before, so the trace starts again here.
            self.bases.extend(self.machine.as_written(line, None));
            let run = self.first.as_ref().map(|own| self.machine.search(own, line, 0, LOOK_AHEAD));
            self.is_astray = run.is_none_or(|found| found.is_err());
            return 1;
        };
        // The later matches of a line are on the run from the first, so one search covers them.
        let is_search = entry.steps == Steps::Any;
        let (mut found, mut end) = (Vec::new(), None);
        for base in bases.iter().take(if is_search { 2 } else { MAX_MATCHES }) {
            match self.search(base, line, entry) {
                Ok(all) => found.extend(all.into_iter().map(|reached| (base, reached))),
                Err(why) => end = end.or(Some(why)),
            }
            if is_search && matches!(end, Some(End::Limit | End::TooManyStates)) {
                break;
            }
        }
        let mut true_rule = None;
        if let Some(truth) = &truth {
            match self.search(truth, line, entry) {
                Ok(all) => {
                    self.is_astray = false;
                    found.extend(all.into_iter().map(|reached| (truth, reached)))
                }
                Err(why) => {
                    end = end.or(Some(why));
                    let next = self.advance(truth, entry.steps, Some(line));
                    (self.truth, true_rule) = next.ok().map(|next| (next.state, next.rule)).unzip();
                }
            }
        }
        if found.is_empty() {
            let (end, right) =
                (end.unwrap_or(End::Limit), self.advance(base, entry.steps, Some(line)));
            return self.wrong(WrongLine { entry, line, next, base, end, right });
        }
        match self.machine.repeated_key(line) {
            Some(key) => {
                self.report(entry, Mistake::new(Kind::State, self.source, key, REPEATED_KEY))
            }
            None => self.check_claim(entry, &mut found),
        }
        let (base, first) = &found[0];
        // After a slip, a line earns its mark by taking the step that the true run takes there.
        let is_on_course = !self.is_astray
            || (true_rule.flatten() == first.rule && self.machine.difference(line, base).is_some());
        self.credit(line, first.steps, self.mistakes.len() == had && is_on_course);
        if self.mistakes.is_empty() {
            self.steps += first.steps;
            self.last_right = Some(first.state.clone());
        }
        // The next line may follow from this one's own bound names and addresses.
        let is_definite = found.iter().all(|(_, other)| other.steps == first.steps);
        let written = self.machine.as_written(line, Some(&first.state)).filter(|_| is_definite);
        let mut seen = HashSet::new();
        found.retain(|(_, reached)| bases.len() > 2 || seen.insert(reached.steps));
        self.bases =
            found.into_iter().take(MAX_MATCHES - 1).map(|(_, reached)| reached.state).collect();
        self.bases.splice(1..1, written);
        1
    }

    /// The first rule that `claim` names and that the last step from `base` to `reached` does not
    /// use, either as its own or in a premise.
    fn unused<'c>(
        &mut self,
        base: &M::State,
        reached: &Reached<M::State>,
        claim: &'c str,
    ) -> Option<&'c str> {
        if let Some(is_right) = self.machine.may_be_by(&reached.state, claim) {
            return (!is_right).then_some(claim);
        }
        let Some(own) = reached.rule.clone() else { return Some(claim) };
        if self.machine.is_named(&own, claim) {
            return None;
        }
        let before = self.advance(base, Steps::Exactly(reached.steps - 1), None);
        let mut used =
            before.map(|before| self.machine.premise_rules(&before.state)).unwrap_or_default();
        used.push(own);
        let is_used = |name: &str| used.iter().any(|rule| self.machine.is_named(rule, name));
        claim.split(',').map(str::trim).find(|name| !is_used(name))
    }

    /// Keeps the matches that the claimed rule leads to, or records that there are none.
    fn check_claim(&mut self, entry: &Entry, found: &mut Vec<(&M::State, Reached<M::State>)>) {
        let Some(Claim { rule: claim, span }) = &entry.claim else { return };
        if found.iter().any(|(_, reached)| reached.steps == 0) {
            return;
        }
        let unused: Vec<_> =
            found.iter().map(|(base, own)| self.unused(base, own, claim)).collect();
        let (Some(claim), false) = (unused[0], unused.contains(&None)) else {
            let mut unused = unused.into_iter();
            return found.retain(|_| unused.next() == Some(None));
        };
        let (base, right) = &found[0];
        let rule = self.label(base, right);
        let mut message = format!("the state is right, but {rule} leads to it, not {claim}");
        if right.steps == 1 || !self.machine.is_rule(claim) {
            message += &format!(" ({})", self.machine.why_not(base, claim));
        }
        let mistake = Mistake::new(Kind::Rule, self.source, *span, message);
        self.correct(entry, mistake, base, Some(right));
    }
}
