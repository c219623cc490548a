//! Marking the lines of a trace, on any machine.
//!
//! A line is right if it follows from the line before as it was written, or from the true state there. So one
//! slip is one mistake.

use super::report::{Kind, Mistake};
use super::sheet::{Entry, Reading, Steps};
use crate::text::{Parsed, Source, Span, counted};

/// How far ahead a wrong line is looked for, to say that steps were skipped.
const LOOK_AHEAD: u64 = 300;

/// The states that a line with wildcards may stand for.
pub const MAX_READINGS: usize = 256;

/// Searches that ran to the limit, after which a file's other searches are cut short.
const PATIENCE: usize = 3;

/// Why a run goes no further.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    Halted,
    Stuck(String),
    Limit,
}

#[derive(Clone)]
pub struct Reached<S> {
    pub state: S,
    pub steps: u64,
    /// The rule of the last step.
    pub rule: Option<String>,
}

pub struct Difference {
    pub span: Span,
    pub message: String,
}

/// A machine, as marking sees it. `Line` is a state as it was written, which may have wildcards.
pub trait Semantics: Reading {
    type State: Clone;
    type Line: Copy;

    fn read(&mut self, span: Span) -> Parsed<Self::Line>;
    fn load(&mut self, program: Span) -> Parsed<Self::State>;
    /// The place of a `?`.
    fn blank(&self, line: Self::Line) -> Option<Span>;
    /// The line as a state. Its wildcards are filled from `model`.
    fn as_written(&mut self, line: Self::Line, model: Option<&Self::State>) -> Option<Self::State>;
    fn difference(&mut self, line: Self::Line, state: &Self::State) -> Option<Difference>;
    /// The next state. Where there is a choice, it is the nearest to `like`.
    fn step(
        &mut self,
        state: &Self::State,
        like: Option<Self::Line>,
    ) -> Result<Reached<Self::State>, End>;
    /// The states from `least` to `most` steps on that `line` stands for. It gives an error if there are none.
    fn search(
        &mut self,
        from: &Self::State,
        line: Self::Line,
        least: u64,
        most: u64,
    ) -> Result<Vec<Reached<Self::State>>, End>;
    fn show(&mut self, state: &Self::State) -> String;
    /// The rule that applies, as it is written and with its values.
    fn applying(&mut self, state: &Self::State) -> Vec<String>;
    fn is_named(&self, rule: &str, claim: &str) -> bool;
    /// Why the rule that is claimed does not lead on from `state`.
    fn why_not(&mut self, state: &Self::State, claim: &str) -> String;
    /// A usual slip by which `line` would follow from `state`.
    fn slip(&mut self, state: &Self::State, line: Self::Line) -> Option<(Kind, String)>;
}

pub struct Marked<S> {
    pub mistakes: Vec<Mistake>,
    pub notes: Vec<String>,
    /// The first state, and the steps from it to just before the first mistake.
    pub opening: Option<(S, u64)>,
}

pub struct Marker<'m, M: Semantics> {
    machine: &'m mut M,
    source: &'m Source,
    most_steps: u64,
    /// What the line before may stand for, the likeliest first.
    bases: Vec<M::State>,
    /// The true state there, once a mistake has parted the two.
    truth: Option<M::State>,
    mistakes: Vec<Mistake>,
    steps: u64,
}

impl<'m, M: Semantics> Marker<'m, M> {
    pub fn mark(
        machine: &'m mut M,
        source: &'m Source,
        program: Option<Span>,
        entries: &[Entry],
        most_steps: u64,
        must_end: bool,
    ) -> Marked<M::State> {
        let mut marker = Marker {
            machine,
            source,
            most_steps,
            bases: Vec::new(),
            truth: None,
            mistakes: Vec::new(),
            steps: 0,
        };
        let lines: Vec<_> = entries.iter().map(|it| marker.machine.read(it.span)).collect();
        let (mut at, mut notes) = (1, Vec::new());
        marker.start(program, &entries[0], lines[0].clone());
        let first = marker.truth.clone().or(marker.bases.first().cloned());
        while let Some(entry) = entries.get(at) {
            let next = lines
                .get(at + 1)
                .and_then(|it| it.as_ref().ok())
                .filter(|_| entries[at + 1].steps == Steps::Exactly(1));
            at += match &lines[at] {
                Ok(line) => marker.line(entry, *line, next.copied()),
                Err(error) => marker.pass_over(
                    entry,
                    Mistake {
                        line: source.line_of(entry.span.start),
                        ..Mistake::syntax(source, error.clone())
                    },
                ),
            };
        }
        let (states, last) = (
            marker.bases.iter().chain(&marker.truth).cloned().collect::<Vec<_>>(),
            &entries[entries.len() - 1],
        );
        let next: Result<Vec<_>, _> =
            states.iter().map(|it| marker.machine.step(it, None)).collect();
        if let Some(next) = next.ok().and_then(|it| it.into_iter().next()) {
            let message = format!(
                "the trace stops before the machine does: {} applies next",
                next.rule.as_deref().unwrap_or("a rule")
            );
            if must_end {
                let mistake = marker.mistake(
                    Kind::Incomplete,
                    last,
                    last.span,
                    message,
                    &states[0],
                    Some(next),
                );
                marker.mistakes.push(mistake);
            } else {
                notes.push(message);
            }
        }
        Marked { opening: first.map(|it| (it, marker.steps)), mistakes: marker.mistakes, notes }
    }

    fn start(&mut self, program: Option<Span>, entry: &Entry, line: Parsed<M::Line>) {
        let loaded = program.and_then(|it| {
            self.machine
                .load(it)
                .map_err(|it| self.mistakes.push(Mistake::syntax(self.source, it)))
                .ok()
        });
        let line = line
            .map_err(|it| {
                self.mistakes.push(Mistake {
                    line: self.source.line_of(entry.span.start),
                    ..Mistake::syntax(self.source, it)
                })
            })
            .ok();
        self.bases.extend(line.and_then(|it| self.machine.as_written(it, loaded.as_ref())));
        let fault = line.and_then(|line| match (self.machine.blank(line), &loaded) {
            (Some(span), _) => Some((Kind::Blank, span, "this has not been filled in".to_owned())),
            (_, Some(loaded)) => self.machine.difference(line, loaded).map(|it| {
                (
                    Kind::Start,
                    it.span,
                    format!("this is not the state that the program loads as: {}", it.message),
                )
            }),
            _ if self.bases.is_empty() && program.is_none() => Some((
                Kind::Syntax,
                entry.span,
                "the first state needs all its parts, or a `program` line above it".to_owned(),
            )),
            _ => None,
        });
        if let Some((kind, span, message)) = fault {
            let expected = loaded.as_ref().map(|it| self.machine.show(it));
            self.mistakes.push(Mistake {
                expected,
                line: self.source.line_of(entry.span.start),
                ..Mistake::new(kind, self.source, span, message)
            });
        }
        self.truth = loaded;
    }

    fn mistake(
        &mut self,
        kind: Kind,
        entry: &Entry,
        span: Span,
        message: String,
        base: &M::State,
        right: Option<Reached<M::State>>,
    ) -> Mistake {
        let notes = if right.as_ref().is_some_and(|it| it.steps == 1) {
            self.machine.applying(base)
        } else {
            Vec::new()
        };
        let (rule, expected) =
            right.map_or((None, None), |it| (it.rule, Some(self.machine.show(&it.state))));
        Mistake {
            line: self.source.line_of(entry.span.start),
            rule,
            expected,
            notes,
            ..Mistake::new(kind, self.source, span, message)
        }
    }

    fn advance(
        &mut self,
        state: &M::State,
        steps: Steps,
        like: Option<M::Line>,
    ) -> Result<Reached<M::State>, End> {
        let count = if let Steps::Exactly(count) = steps { count } else { 0 };
        let start = Reached { state: state.clone(), steps: 0, rule: None };
        if count > self.most_steps {
            return Err(End::Limit);
        }
        (1..=count).try_fold(start, |now, steps| {
            Ok(Reached { steps, ..self.machine.step(&now.state, like)? })
        })
    }

    /// Goes on past a line that says nothing of the state. It gives the number of lines dealt with.
    fn pass_over(&mut self, entry: &Entry, mistake: Mistake) -> usize {
        let base = self.bases.first().or(self.truth.as_ref()).cloned();
        let right = base
            .as_ref()
            .filter(|_| entry.steps != Steps::Any)
            .and_then(|it| self.advance(it, entry.steps, None).ok());
        let (rule, expected) = right
            .as_ref()
            .map_or((None, None), |it| (it.rule.clone(), Some(self.machine.show(&it.state))));
        self.mistakes.push(Mistake { rule, expected, ..mistake });
        self.truth = self
            .truth
            .take()
            .and_then(|it| self.advance(&it, entry.steps, None).ok())
            .map(|it| it.state);
        self.bases = right.into_iter().map(|it| it.state).collect();
        1
    }

    fn search(
        &mut self,
        base: &M::State,
        line: M::Line,
        steps: Steps,
    ) -> Result<Vec<Reached<M::State>>, End> {
        let is_tired = self.mistakes.iter().filter(|it| it.kind == Kind::Limit).count() >= PATIENCE;
        let most = if is_tired { self.most_steps.min(LOOK_AHEAD) } else { self.most_steps };
        match steps {
            Steps::Exactly(count) if count > most => Err(End::Limit),
            Steps::Exactly(count) => self.machine.search(base, line, count, count),
            Steps::Any => self.machine.search(base, line, 0, most),
        }
    }

    fn line(&mut self, entry: &Entry, line: M::Line, next: Option<M::Line>) -> usize {
        if let Some(span) = self.machine.blank(line) {
            return self.pass_over(
                entry,
                Mistake {
                    line: self.source.line_of(entry.span.start),
                    ..Mistake::new(Kind::Blank, self.source, span, "this has not been filled in")
                },
            );
        }
        // The later readings of a line are on the run from the first, so one long search covers them.
        let wanted = if entry.steps == Steps::Any { 2 } else { MAX_READINGS };
        let (bases, truth) = (std::mem::take(&mut self.bases), self.truth.take());
        let (mut found, mut end, mut is_true) = (Vec::new(), None, false);
        for (base, of_truth) in
            bases.iter().take(wanted).map(|it| (it, false)).chain(truth.iter().map(|it| (it, true)))
        {
            if end == Some(End::Limit) && entry.steps == Steps::Any && !of_truth {
                continue;
            }
            match self.search(base, line, entry.steps) {
                Ok(all) => {
                    is_true |= of_truth;
                    found.extend(all.into_iter().map(|it| (base, it)));
                }
                Err(why) => end = end.or(Some(why)),
            }
        }
        let Some(base) = bases.first().or(truth.as_ref()) else {
            // Nothing is known of the line before, so the trace starts again here.
            self.bases.extend(self.machine.as_written(line, None));
            return 1;
        };
        let right_truth = truth
            .as_ref()
            .filter(|_| !is_true)
            .and_then(|it| self.advance(it, entry.steps, Some(line)).ok())
            .map(|it| it.state);
        if found.is_empty() {
            return self.wrong(entry, line, next, base, end.unwrap_or(End::Limit), right_truth);
        }
        if let Some((claim, span)) =
            entry.claim.as_ref().filter(|_| found.iter().all(|it| it.1.steps > 0))
        {
            let is_claimed = |it: &(&M::State, Reached<M::State>)| {
                it.1.rule.as_ref().is_some_and(|rule| self.machine.is_named(rule, claim))
            };
            if found.iter().any(is_claimed) {
                found.retain(is_claimed);
            } else {
                let (base, right) = found[0].clone();
                let why = if right.steps == 1 || !self.machine.is_rule(claim) {
                    format!(" ({})", self.machine.why_not(base, claim))
                } else {
                    String::new()
                };
                let message = format!(
                    "the state is right, but {} leads to it, not {claim}{why}",
                    right.rule.as_deref().unwrap_or_default()
                );
                let mistake = self.mistake(Kind::Rule, entry, *span, message, base, Some(right));
                self.mistakes.push(mistake);
            }
        }
        self.steps += if self.mistakes.is_empty() { found[0].1.steps } else { 0 };
        // The next line may follow from this one's own bound names and addresses.
        let written = self
            .machine
            .as_written(line, Some(&found[0].1.state))
            .filter(|_| found.iter().all(|it| it.1.steps == found[0].1.steps));
        let mut seen = std::collections::HashSet::new();
        let is_one_run = bases.len() <= 2;
        let distinct = found
            .into_iter()
            .filter(|it| !is_one_run || seen.insert(it.1.steps))
            .map(|it| it.1.state);
        (self.bases, self.truth) = (distinct.take(MAX_READINGS - 1).collect(), right_truth);
        self.bases.splice(1..1, written);
        1
    }

    fn wrong(
        &mut self,
        entry: &Entry,
        line: M::Line,
        next: Option<M::Line>,
        base: &M::State,
        end: End,
        truth: Option<M::State>,
    ) -> usize {
        let (right, asked) = (
            self.advance(base, entry.steps, Some(line)),
            if let Steps::Exactly(count) = entry.steps { count } else { 0 },
        );
        let elsewhere = (entry.steps != Steps::Any)
            .then(|| self.machine.search(base, line, 0, LOOK_AHEAD).ok())
            .flatten()
            .and_then(|it| it.into_iter().next());
        let (mut taken, mut span, mut model) =
            (1, entry.span, right.clone().ok().map(|it| it.state));
        let is_next_right = |this: &mut Self| {
            next.zip(right.as_ref().ok())
                .is_some_and(|(next, right)| this.machine.difference(next, &right.state).is_none())
        };
        let (kind, message) = match (&right, &elsewhere) {
            (Err(End::Halted), _) if asked == 1 => {
                (Kind::Halted, "the machine had already halted".to_owned())
            }
            (Err(End::Stuck(why)), _) if asked == 1 => {
                (Kind::Stuck, format!("the machine was stuck: {why}"))
            }
            (_, Some(found)) if asked == 1 && found.steps == 2 && is_next_right(self) => {
                taken = 2;
                (Kind::Order, "this line and the next are in each other's place".to_owned())
            }
            (_, Some(found)) if found.steps > asked => {
                let skipped = found.steps - asked;
                (
                    Kind::Skipped,
                    format!(
                        "{} skipped: this state is {} on",
                        if skipped == 1 {
                            "1 step was".to_owned()
                        } else {
                            format!("{skipped} steps were")
                        },
                        counted(found.steps, "step")
                    ),
                )
            }
            (_, Some(found)) if found.steps == 0 => {
                (Kind::Repeated, "this is the same state as the one before".to_owned())
            }
            (_, Some(found)) => (
                Kind::State,
                format!("this state is {} on, not {asked}", counted(found.steps, "step")),
            ),
            (Err(End::Halted), _) => (
                Kind::Halted,
                format!("the machine halts in fewer than {}", counted(asked, "step")),
            ),
            (Err(End::Stuck(why)), _) => (
                Kind::Stuck,
                format!("the machine is stuck in fewer than {}: {why}", counted(asked, "step")),
            ),
            (Err(End::Limit), _) => (
                Kind::Limit,
                "this takes more steps than are searched; --max-steps raises the limit".to_owned(),
            ),
            _ if entry.steps == Steps::Any => {
                model = None;
                match end {
                    End::Limit => (
                        Kind::Limit,
                        format!(
                            "the search for this state was given up, within {}; --max-steps raises the limit",
                            counted(self.most_steps, "step")
                        ),
                    ),
                    End::Halted => (
                        Kind::State,
                        "the machine halts without passing through this state".to_owned(),
                    ),
                    End::Stuck(why) => (
                        Kind::State,
                        format!("the machine gets stuck without passing through this state: {why}"),
                    ),
                }
            }
            (Ok(right), _) => {
                let difference = self
                    .machine
                    .difference(line, &right.state)
                    .unwrap_or(Difference { span, message: "this does not follow".to_owned() });
                span = difference.span;
                let claimed = entry.claim.as_ref().filter(|it| {
                    asked == 1
                        && !right
                            .rule
                            .as_ref()
                            .is_some_and(|rule| self.machine.is_named(rule, &it.0))
                });
                let claimed = claimed.map(|(claim, _)| {
                    (
                        Kind::Rule,
                        format!(
                            "{claim} does not lead here ({})",
                            self.machine.why_not(base, claim)
                        ),
                    )
                });
                let slip = (asked == 1).then(|| self.machine.slip(base, line)).flatten();
                slip.or(claimed)
                    .map_or((Kind::State, difference.message.clone()), |(kind, slip)| {
                        (kind, format!("{slip}; {}", difference.message))
                    })
            }
        };
        if let (Ok(right), true) = (&right, span == entry.span && entry.steps != Steps::Any) {
            span = self.machine.difference(line, &right.state).map_or(span, |it| it.span);
        }
        let mistake = self.mistake(
            kind,
            entry,
            span,
            message,
            base,
            right.clone().ok().filter(|_| entry.steps != Steps::Any),
        );
        self.mistakes.push(mistake);
        let found = elsewhere.map(|it| it.state);
        let written = self.machine.as_written(line, found.as_ref().or(model.as_ref()));
        // Where the line is on the true run, the next is judged from it, or else from what should have stood here.
        let fallback = right.map_or_else(|_| base.clone(), |it| it.state);
        match found {
            Some(found) => {
                (self.bases, self.truth) = (
                    [found]
                        .into_iter()
                        .chain(written)
                        .chain((taken == 1).then_some(fallback))
                        .collect(),
                    None,
                )
            }
            None => {
                (self.bases, self.truth) = (
                    written.into_iter().chain(truth.as_ref().map(|_| fallback.clone())).collect(),
                    truth.or(Some(fallback)),
                )
            }
        }
        taken
    }
}
