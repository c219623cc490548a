//! Marking the lines of a trace, on any machine.
//!
//! A line is right if it follows from the line before as it was written, or from the true state
//! there. So one slip is one mistake.

use std::collections::HashSet;

use super::report::{Kind, Mistake, Opening, Report};
use super::trace_file::{Claim, Entry, StateSyntax, Steps};
use crate::text::{Diagnostic, Parsed, Source, Span, counted};

pub const CAPTURED: &str = "a variable was captured: rename the bound one before substituting";
pub const BLANK: &str = "this has not been filled in";

const GIVEN_UP: &str = "the search for this state was given up, so it may be right: there are too \
                        many ways to go; write out more of the states before it";

/// How far ahead a wrong line is looked for, to say that steps were skipped.
pub const LOOK_AHEAD: u64 = 300;

/// The states that a line with wildcards may stand for.
pub const MAX_MATCHES: usize = 256;

/// Searches that ran to the limit, after which a file's other searches are cut short.
const MAX_FAILED_SEARCHES: usize = 3;

/// Why a run goes no further.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    Halted,
    Stuck(String),
    Limit,
    /// Where there is a choice of steps: no run passes through the line.
    Unreachable,
    /// Where there is a choice of steps: not every run could be followed.
    TooManyStates,
}

#[derive(Clone)]
pub struct Reached<S> {
    pub state: S,
    pub steps: u64,
    /// The rule of the last step.
    pub rule: Option<String>,
}

pub type Outcome<S> = Result<Reached<S>, End>;
pub type Matches<S> = Result<Vec<Reached<S>>, End>;

pub struct Difference {
    pub span: Span,
    pub message: String,
}

/// A machine, as marking sees it. `Line` is a state as written, which may have wildcards.
pub trait Semantics: StateSyntax {
    type State: Clone;
    type Line: Copy;

    /// Reads the abbreviations, and gives the errors in them.
    fn abbreviate(&mut self, spans: &[Span]) -> Vec<Diagnostic>;
    fn read(&mut self, span: Span) -> Parsed<Self::Line>;
    fn load(&mut self, program: Span) -> Parsed<Self::State>;
    /// The place of a `?`.
    fn blank(&self, line: Self::Line) -> Option<Span>;
    /// The line as a state. Its wildcards are filled from `model`.
    fn as_written(&mut self, line: Self::Line, model: Option<&Self::State>) -> Option<Self::State>;
    fn difference(&mut self, line: Self::Line, state: &Self::State) -> Option<Difference>;
    /// The next state. Where there is a choice, it is the nearest to `like`.
    fn step(&mut self, state: &Self::State, like: Option<Self::Line>) -> Outcome<Self::State>;
    /// The states that match `line` from `least` to `most` steps on, or why there are none.
    fn search(
        &mut self,
        from: &Self::State,
        line: Self::Line,
        least: u64,
        most: u64,
    ) -> Matches<Self::State>;
    /// As `search`. Where there is a choice, it prefers a last step by the rules that are claimed.
    fn search_by(
        &mut self,
        from: &Self::State,
        line: Self::Line,
        least: u64,
        most: u64,
        _claim: Option<&str>,
    ) -> Matches<Self::State> {
        self.search(from, line, least, most)
    }
    /// Whether the claimed rules lead to `to`, on a machine whose steps have several derivations.
    fn may_be_by(&mut self, _to: &Self::State, _claim: &str) -> Option<bool> {
        None
    }
    /// Whether a run may be over at `state`, although another goes on.
    fn may_end(&mut self, _: &Self::State) -> bool {
        false
    }
    /// Which step was taken at each state on the way to this one, if `choose` can take them.
    fn choices(&self, _: &Self::State) -> Option<Vec<usize>> {
        None
    }
    fn show(&mut self, state: &Self::State) -> String;
    /// The rule that applies, as it is written and with its values.
    fn applying(&mut self, state: &Self::State) -> Vec<String>;
    /// The same for the step from `from` to `to`.
    fn applied(&mut self, from: &Self::State, _to: &Self::State) -> Vec<String> {
        self.applying(from)
    }
    /// What the last step on the way from `base` is called, where its rule's name may not do.
    fn label(&mut self, _base: &Self::State, _: &Reached<Self::State>) -> Option<String> {
        None
    }
    fn is_named(&self, rule: &str, claim: &str) -> bool;
    /// The rules that the next step uses in its premises.
    fn premise_rules(&self, _: &Self::State) -> Vec<String> {
        Vec::new()
    }
    /// Why the rule that is claimed does not lead on from `state`.
    fn why_not(&mut self, state: &Self::State, claim: &str) -> String;
    /// A usual slip by which `line` would follow from `state`.
    fn likely_mistake(&mut self, state: &Self::State, line: Self::Line) -> Option<(Kind, String)>;
}

pub struct Marker<'m, M: Semantics> {
    machine: &'m mut M,
    source: &'m Source,
    max_steps: u64,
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
    pub fn new(machine: &'m mut M, source: &'m Source, max_steps: u64) -> Self {
        let (bases, mistakes) = (Vec::new(), Vec::new());
        Marker {
            machine,
            source,
            max_steps,
            bases,
            truth: None,
            mistakes,
            steps: 0,
            last_right: None,
        }
    }

    /// Marks at least one entry. `name` is the machine's.
    pub fn mark(
        mut self,
        name: String,
        program: Option<Span>,
        entries: &[Entry],
        must_end: bool,
    ) -> Report {
        let lines: Vec<_> = entries.iter().map(|entry| self.machine.read(entry.span)).collect();
        self.start(program, &entries[0], lines[0].clone());
        let first = self.truth.as_ref().or(self.bases.first()).cloned();
        let mut at = 1;
        while let Some(entry) = entries.get(at) {
            let next = entries.get(at + 1).filter(|next| next.steps == Steps::Exactly(1));
            let next = next.and_then(|_| lines[at + 1].clone().ok());
            at += match &lines[at] {
                Ok(line) => self.line(entry, *line, next),
                Err(error) => self.pass_over(entry, Mistake::syntax(self.source, error.clone())),
            };
        }
        let note = self.finish(&entries[entries.len() - 1], must_end);
        let choices = self.last_right.as_ref().and_then(|state| self.machine.choices(state));
        let steps = choices.as_ref().map_or(self.steps, |choices| choices.len() as u64);
        let (step, choices) =
            (if self.mistakes.is_empty() { 0 } else { steps }, choices.unwrap_or_default());
        let text = first.map(|first| self.machine.show(&first));
        Report {
            opening: text.map(|text| Opening { machine: name, text, step, choices: Some(choices) }),
            stops_early: note.is_some(),
            notes: Vec::from_iter(note),
            ..Report::new(self.source, self.mistakes, entries.len())
        }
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

    fn start(&mut self, program: Option<Span>, entry: &Entry, line: Parsed<M::Line>) {
        let source = self.source;
        match program.map(|span| self.machine.load(span)).transpose() {
            Ok(loaded) => self.truth = loaded,
            Err(error) => self.mistakes.push(Mistake::syntax(source, error)),
        }
        let line = match line {
            Ok(line) => line,
            Err(error) => return self.report(entry, Mistake::syntax(source, error)),
        };
        self.bases.extend(self.machine.as_written(line, self.truth.as_ref()));
        let mistake = match (self.machine.blank(line), &self.truth) {
            (Some(span), _) => Mistake::new(Kind::Blank, source, span, BLANK),
            (_, Some(loaded)) if let Some(part) = self.machine.difference(line, loaded) => {
                let message =
                    format!("this is not the state that the program loads as: {}", part.message);
                Mistake::new(Kind::Start, source, part.span, message)
            }
            _ if self.bases.is_empty() && program.is_none() => {
                let message = "the first state needs all its parts, or a `program` line above it";
                Mistake::new(Kind::Syntax, source, entry.span, message)
            }
            _ => return,
        };
        let expected = self.truth.as_ref().map(|loaded| self.machine.show(loaded));
        self.report(entry, Mistake { expected, ..mistake });
    }

    /// If the machine can go on after the last line, records a mistake or else gives a note.
    fn finish(&mut self, last: &Entry, must_end: bool) -> Option<String> {
        let states: Vec<_> = self.bases.iter().chain(&self.truth).cloned().collect();
        if states.iter().any(|state| self.machine.may_end(state)) {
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
    fn line(&mut self, entry: &Entry, line: M::Line, next: Option<M::Line>) -> usize {
        if let Some(span) = self.machine.blank(line) {
            return self.pass_over(entry, Mistake::new(Kind::Blank, self.source, span, BLANK));
        }
        let (bases, truth) = (std::mem::take(&mut self.bases), self.truth.take());
        let Some(base) = bases.first().or(truth.as_ref()) else {
            // Nothing is known of the line before, so the trace starts again here.
            self.bases.extend(self.machine.as_written(line, None));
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
        if let Some(truth) = &truth {
            match self.search(truth, line, entry) {
                Ok(all) => found.extend(all.into_iter().map(|reached| (truth, reached))),
                Err(why) => {
                    end = end.or(Some(why));
                    let next = self.advance(truth, entry.steps, Some(line));
                    self.truth = next.ok().map(|next| next.state);
                }
            }
        }
        if found.is_empty() {
            let (end, right) =
                (end.unwrap_or(End::Limit), self.advance(base, entry.steps, Some(line)));
            return self.wrong(WrongLine { entry, line, next, base, end, right });
        }
        self.check_claim(entry, &mut found);
        let (_, first) = &found[0];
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

    /// Records the mistake in a line, and gives the number of lines consumed.
    fn wrong(&mut self, wrong: WrongLine<M>) -> usize {
        let WrongLine { entry, line, base, .. } = wrong;
        let is_counted = entry.steps != Steps::Any && wrong.end != End::TooManyStates;
        let elsewhere = is_counted.then(|| self.machine.search(base, line, 0, LOOK_AHEAD).ok());
        let elsewhere = elsewhere.flatten().and_then(|all| all.into_iter().next());
        let right = wrong.right.as_ref().ok().filter(|_| is_counted);
        let difference = right.and_then(|right| self.machine.difference(line, &right.state));
        let (span, detail) = match &difference {
            Some(Difference { span, message }) => (*span, &**message),
            None => (entry.span, "this does not follow"),
        };
        let (kind, message) =
            self.diagnose(&wrong, elsewhere.as_ref().map(|found| found.steps), detail);
        self.correct(entry, Mistake::new(kind, self.source, span, message), base, right);

        // The next line is judged from this one, or else from what should have stood here.
        let model = elsewhere.as_ref().or(right).map(|reached| &reached.state);
        self.bases.extend(self.machine.as_written(line, model));
        let fallback = wrong.right.map_or_else(|_| base.clone(), |right| right.state);
        match elsewhere {
            Some(found) => {
                self.bases.insert(0, found.state);
                self.bases.extend((kind != Kind::Order).then_some(fallback));
                self.truth = None;
            }
            None if self.truth.is_some() => self.bases.push(fallback),
            None => self.truth = Some(fallback),
        }
        if kind == Kind::Order { 2 } else { 1 }
    }

    /// `distance` is how many steps on the line does occur, and `detail` is how it differs from the
    /// right state.
    fn diagnose(
        &mut self,
        wrong: &WrongLine<M>,
        distance: Option<u64>,
        detail: &str,
    ) -> (Kind, String) {
        const RAISE: &str = "--max-steps raises the limit";
        let asked = wrong.entry.steps.least();
        let steps = |count| counted(count, "step");
        let mut is_next = |right: &Reached<M::State>| {
            wrong.next.is_some_and(|next| self.machine.difference(next, &right.state).is_none())
        };
        match (&wrong.right, distance) {
            _ if wrong.end == End::TooManyStates => (Kind::Limit, GIVEN_UP.into()),
            (Err(End::Halted), _) if asked == 1 => {
                (Kind::Halted, "the machine had already halted".into())
            }
            (Err(End::Stuck(why)), _) if asked == 1 => {
                (Kind::Stuck, format!("the machine was stuck: {why}"))
            }
            (Ok(right), Some(2)) if asked == 1 && is_next(right) => {
                (Kind::Order, "this line and the next are in each other's place".into())
            }
            (_, Some(found)) if found > asked => {
                let skipped = found - asked;
                let subject = if skipped == 1 { "step was" } else { "steps were" };
                let found = steps(found);
                (Kind::Skipped, format!("{skipped} {subject} skipped: this state is {found} on"))
            }
            (_, Some(0)) => (Kind::Repeated, "this is the same state as the one before".into()),
            (_, Some(found)) => {
                (Kind::State, format!("this state is {} on, not {asked}", steps(found)))
            }
            (Err(End::Halted), _) => {
                (Kind::Halted, format!("the machine halts in fewer than {}", steps(asked)))
            }
            (Err(End::Stuck(why)), _) => {
                (Kind::Stuck, format!("the machine is stuck in fewer than {}: {why}", steps(asked)))
            }
            (Err(End::TooManyStates | End::Unreachable), _) => (Kind::Limit, GIVEN_UP.into()),
            (Err(End::Limit), _) => {
                (Kind::Limit, format!("this takes more steps than are searched; {RAISE}"))
            }
            (Ok(_), _) if wrong.entry.steps == Steps::Any => {
                let (missed, limit) = ("without passing through this state", steps(self.max_steps));
                match &wrong.end {
                    End::Halted => (Kind::State, format!("the machine halts {missed}")),
                    End::Stuck(why) => {
                        (Kind::State, format!("the machine gets stuck {missed}: {why}"))
                    }
                    End::Unreachable => {
                        (Kind::State, "no choice of steps leads to this state".into())
                    }
                    End::Limit | End::TooManyStates => (
                        Kind::Limit,
                        format!("the search for this state was given up, within {limit}; {RAISE}"),
                    ),
                }
            }
            (Ok(_), _)
                if asked == 1
                    && let Some((kind, likely_mistake)) =
                        self.machine.likely_mistake(wrong.base, wrong.line) =>
            {
                (kind, format!("{likely_mistake}; {detail}"))
            }
            (Ok(right), _) => match &wrong.entry.claim {
                Some(Claim { rule, .. })
                    if asked == 1
                        && let Some(rule) = self.unused(wrong.base, right, rule) =>
                {
                    let why = self.machine.why_not(wrong.base, rule);
                    (Kind::Rule, format!("{rule} does not lead here ({why}); {detail}"))
                }
                _ => (Kind::State, detail.to_owned()),
            },
        }
    }
}
