//! The result of checking a file.

use indexmap::IndexSet;
use serde::{Serialize, Serializer};

use super::score::Score;
use crate::text::{Diagnostic, Source, Span, clip};

/// What kind of mistake a line has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The file, or this line of it, cannot be read.
    #[default]
    Syntax,
    /// The program is not the handout's.
    Program,
    /// The first state is not the loaded one.
    Start,
    /// A part of the state is wrong.
    State,
    /// Steps are missing before it.
    Skipped,
    /// It is the same state as the one before.
    Repeated,
    /// Two lines are in each other's place.
    Order,
    /// Another rule was claimed or used.
    Rule,
    /// A substitution captured a variable.
    Captured,
    /// Another redex was taken.
    Redex,
    /// The machine had already halted.
    Halted,
    /// The machine was stuck.
    Stuck,
    /// A `?` has not been filled in.
    Blank,
    /// A part is left out that the handout asks for.
    Wildcard,
    /// The search for this state was given up.
    Limit,
    /// The trace stops too soon.
    Incomplete,
    /// A premise is not what the rule needs.
    Premise,
    /// A premise, or an exercise of the handout, is missing.
    Missing,
    /// There is a premise too many, or an exercise that the handout lacks.
    Extra,
    /// A name or an address that must be new is in use.
    Fresh,
    /// In Elsa's files, a name is defined twice.
    Duplicate,
    /// In Elsa's files, a definition has a free name.
    Unbound,
    /// In Elsa's files, a step's sign does not hold.
    Step,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Mistake {
    pub line: usize,
    pub kind: Kind,
    /// The rule that applies.
    pub rule: Option<String>,
    /// The right state.
    pub expected: Option<String>,
    pub message: String,
    /// The block of an Elsa file that it is in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub block: Option<String>,
    #[serde(skip)]
    pub span: Span,
    #[serde(skip)]
    pub hint: String,
    /// The rule as it is written, and the values of its metavariables.
    #[serde(skip)]
    pub notes: Vec<String>,
}

impl Mistake {
    /// It is at the line on which `span` starts.
    pub fn new(kind: Kind, source: &Source, span: Span, message: impl Into<String>) -> Mistake {
        let line = source.line_of(span.start);
        Mistake { line, kind, span, message: message.into(), ..Mistake::default() }
    }

    pub fn syntax(source: &Source, error: Diagnostic) -> Mistake {
        let Diagnostic { span, message, hint } = error;
        Mistake { hint, ..Mistake::new(Kind::Syntax, source, span, message) }
    }
}

/// The verdict on a file or an exercise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It has no mistake.
    Right,
    /// It has a mistake.
    Wrong,
    /// Some of it cannot be read.
    Unreadable,
}

impl Status {
    pub(crate) fn word(self) -> &'static str {
        ["right", "wrong", "unreadable"][self as usize]
    }
}

/// What was marked, and how much of it is right.
#[derive(Clone, Default, Serialize)]
pub struct Grade {
    pub machine: Option<String>,
    /// For several exercises, it has a line for each.
    pub program: Option<String>,
    #[serde(flatten)]
    pub score: Score,
}

/// Where the debugger opens on a trace.
#[derive(Clone)]
pub struct Opening {
    pub machine: String,
    /// A state, or for `subst` a term.
    pub text: String,
    pub step: u64,
    /// Which step the file takes at each state, from 0, unless that cannot be told. After these, it
    /// takes the first.
    pub choices: Option<Vec<usize>>,
}

#[derive(Clone, Serialize)]
pub struct Report {
    pub file: String,
    pub status: Status,
    pub mistakes: Vec<Mistake>,
    /// Remarks that are not mistakes.
    pub notes: Vec<String>,
    /// The states, or the steps of an Elsa file, that were marked.
    pub lines: usize,
    #[serde(flatten)]
    pub grade: Grade,
    /// In a whole trace file, the report on each exercise.
    #[serde(serialize_with = "summaries")]
    pub exercises: Vec<Report>,
    /// Those of `notes` that matter even in a table of many files.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// The trace stops before the machine does, and that was allowed.
    #[serde(skip)]
    pub stops_early: bool,
    /// The text that the mistakes point into. Only the report on a whole file has it.
    #[serde(skip)]
    pub source: Option<Source>,
    #[serde(skip)]
    pub opening: Option<Opening>,
}

fn summaries<S: Serializer>(exercises: &[Report], serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Summary<'r> {
        status: Status,
        #[serde(flatten)]
        grade: &'r Grade,
    }
    serializer
        .collect_seq(exercises.iter().map(|own| Summary { status: own.status, grade: &own.grade }))
}

impl Report {
    pub fn new(source: &Source, mut mistakes: Vec<Mistake>, lines: usize) -> Report {
        mistakes.sort_by_key(|mistake| mistake.line);
        let status = match mistakes.iter().any(|mistake| mistake.kind == Kind::Syntax) {
            true => Status::Unreadable,
            false if mistakes.is_empty() => Status::Right,
            false => Status::Wrong,
        };
        let (notes, grade, exercises, warnings, stops_early, opening) = Default::default();
        let (file, source) = (source.name.clone(), None);
        Report {
            file,
            status,
            mistakes,
            notes,
            lines,
            grade,
            exercises,
            warnings,
            stops_early,
            source,
            opening,
        }
    }

    pub fn unreadable(source: &Source, errors: Vec<Diagnostic>) -> Report {
        let mistakes = errors.into_iter().map(|error| Mistake::syntax(source, error));
        Report::new(source, mistakes.collect(), 0)
    }

    /// A file that could not be opened at all.
    pub fn refused(file: &str, why: String) -> Report {
        Report::unreadable(&Source::new(file, ""), vec![Diagnostic::new(Span::default(), why, "")])
    }

    /// `early_stop` is the note that it stops early, and `caution` the one that it shows little.
    pub fn with_score(
        mut self,
        score: Score,
        early_stop: Option<String>,
        caution: Option<String>,
    ) -> Report {
        (self.grade.score, self.stops_early) = (score, early_stop.is_some());
        self.notes.extend(early_stop);
        self.with_warnings(caution)
    }

    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = String>) -> Report {
        for warning in warnings {
            self.notes.push(warning.clone());
            self.warnings.push(warning);
        }
        self
    }

    /// The report on a file that has these `exercises`, and `others` as further mistakes.
    pub fn of_exercises(source: &Source, exercises: Vec<Report>, others: Vec<Mistake>) -> Report {
        let numbered = |texts: fn(&Report) -> &Vec<String>| {
            let all = (1..)
                .zip(&exercises)
                .flat_map(|(number, own)| texts(own).iter().map(move |text| (number, text)));
            let text = |(number, text): (usize, &String)| match exercises.len() {
                1 => text.clone(),
                _ => format!("in exercise {number}, {text}"),
            };
            Vec::from_iter(all.map(text))
        };
        let joined = |texts: Vec<&str>| (!texts.is_empty()).then(|| texts.join("\n"));
        let grades = || exercises.iter().map(|own| &own.grade);
        let machines = IndexSet::<_>::from_iter(grades().filter_map(|own| own.machine.as_deref()));
        let grade = Grade {
            machine: joined(Vec::from_iter(machines)),
            program: joined(grades().filter_map(|own| own.program.as_deref()).collect()),
            score: grades().map(|own| own.score).sum(),
        };
        let mistakes =
            exercises.iter().flat_map(|own| own.mistakes.clone()).chain(others).collect();
        let opened = exercises.iter().find(|own| own.status != Status::Right).or(exercises.first());
        let whole = Report {
            notes: numbered(|own| &own.notes),
            warnings: numbered(|own| &own.warnings),
            grade,
            stops_early: exercises.iter().any(|own| own.stops_early),
            opening: opened.and_then(|own| own.opening.clone()),
            ..Report::new(source, mistakes, exercises.iter().map(|own| own.lines).sum())
        };
        Report { exercises, ..whole }
    }

    /// A file that has no exercises of its own counts as one.
    pub fn each_exercise(&self) -> &[Report] {
        if self.exercises.is_empty() { std::slice::from_ref(self) } else { &self.exercises }
    }

    /// One mistake in full, with its line and a caret.
    pub fn render(&self, mistake: &Mistake) -> String {
        let Some(source) = &self.source else { return mistake.message.clone() };
        let mut text =
            Diagnostic::new(mistake.span, &*mistake.message, &*mistake.hint).render(source);
        let margin = " ".repeat(source.line_of(mistake.span.start).to_string().len());
        let right = mistake.expected.iter().map(|state| format!("right: {}", clip(state, 2000)));
        let notes = mistake.notes.iter().cloned().chain(right);
        text.extend(notes.map(|note| format!("\n{margin} = {note}")));
        text
    }
}
