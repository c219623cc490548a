//! The result of checking a file.

use serde::Serialize;

use crate::text::{Diagnostic, Source, Span, clip};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The file, or this line of it, cannot be read.
    #[default]
    Syntax,
    /// The first state is not the loaded one.
    Start,
    /// A part of the state is wrong.
    State,
    Skipped,
    Repeated,
    /// Two lines are in each other's place.
    Order,
    /// Another rule was claimed or used.
    Rule,
    Captured,
    /// Another redex was taken.
    Redex,
    Halted,
    Stuck,
    Blank,
    Limit,
    Incomplete,
    /// In derivations: a premise is not what the rule needs, is missing, or is one too many.
    Premise,
    Missing,
    Extra,
    /// In derivations: a name or an address that must be new is in use.
    Fresh,
    /// In Elsa's files: a name is defined twice, or a definition has a free name.
    Duplicate,
    Unbound,
    /// In Elsa's files: a step's sign does not hold.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Right,
    Wrong,
    Unreadable,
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

#[derive(Serialize)]
pub struct Report {
    pub file: String,
    pub status: Status,
    pub mistakes: Vec<Mistake>,
    /// Remarks that are not mistakes.
    pub notes: Vec<String>,
    /// The states, or the steps of an Elsa file, that were marked.
    pub lines: usize,
    /// The trace stops before the machine does, and that was allowed.
    #[serde(skip)]
    pub stops_early: bool,
    #[serde(skip)]
    pub source: Option<Source>,
    #[serde(skip)]
    pub opening: Option<Opening>,
}

impl Report {
    pub fn new(source: &Source, mut mistakes: Vec<Mistake>, lines: usize) -> Report {
        mistakes.sort_by_key(|mistake| mistake.line);
        let status = match mistakes.iter().any(|mistake| mistake.kind == Kind::Syntax) {
            true => Status::Unreadable,
            false if mistakes.is_empty() => Status::Right,
            false => Status::Wrong,
        };
        Report {
            file: source.name.clone(),
            status,
            mistakes,
            notes: Vec::new(),
            lines,
            stops_early: false,
            source: Some(source.clone()),
            opening: None,
        }
    }

    pub fn unreadable(source: &Source, errors: Vec<Diagnostic>) -> Report {
        let mistakes = errors.into_iter().map(|error| Mistake::syntax(source, error));
        Report::new(source, mistakes.collect(), 0)
    }

    /// A file that could not be opened at all.
    pub fn refused(file: &str, why: String) -> Report {
        let error = Diagnostic::new(Span::default(), why, "");
        Report { source: None, ..Report::unreadable(&Source::new(file, ""), vec![error]) }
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
