//! What checking a file comes to.

use serde::Serialize;

use crate::text::{Diagnostic, Source, Span, clip};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The file, or this line of it, cannot be read.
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
    /// In Elsa's files: a name is defined twice, or a definition has a free name.
    Duplicate,
    Unbound,
    /// In Elsa's files: a step's sign does not hold.
    Step,
}

#[derive(Clone, Debug, Serialize)]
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
        Mistake {
            line,
            kind,
            rule: None,
            expected: None,
            message: message.into(),
            block: None,
            span,
            hint: String::new(),
            notes: Vec::new(),
        }
    }

    pub fn syntax(source: &Source, error: Diagnostic) -> Mistake {
        Mistake {
            hint: error.hint,
            ..Mistake::new(Kind::Syntax, source, error.span, error.message)
        }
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
}

#[derive(Serialize)]
pub struct Report {
    pub file: String,
    pub status: Status,
    pub mistakes: Vec<Mistake>,
    /// What is worth saying although it is no mistake.
    pub notes: Vec<String>,
    /// The states, or the steps of an Elsa file, that were marked.
    pub lines: usize,
    #[serde(skip)]
    pub source: Option<Source>,
    #[serde(skip)]
    pub opening: Option<Opening>,
}

impl Report {
    pub fn new(
        source: Source,
        mut mistakes: Vec<Mistake>,
        notes: Vec<String>,
        lines: usize,
    ) -> Report {
        mistakes.sort_by_key(|it| it.line);
        let status = mistakes
            .iter()
            .map(|it| if it.kind == Kind::Syntax { Status::Unreadable } else { Status::Wrong })
            .max();
        Report {
            file: source.name.clone(),
            status: status.unwrap_or(Status::Right),
            mistakes,
            notes,
            lines,
            source: Some(source),
            opening: None,
        }
    }

    /// A file that could not be opened at all.
    pub fn refused(file: &str, why: String) -> Report {
        let source = Source::new(file, "");
        Report {
            source: None,
            ..Report::new(
                source.clone(),
                vec![Mistake::new(Kind::Syntax, &source, Span::default(), why)],
                Vec::new(),
                0,
            )
        }
    }

    /// One mistake in full, with its line and a caret.
    pub fn render(&self, mistake: &Mistake) -> String {
        let Some(source) = &self.source else { return mistake.message.clone() };
        let mut text =
            Diagnostic::new(mistake.span, &*mistake.message, &*mistake.hint).render(source);
        let margin = " ".repeat(source.line_of(mistake.span.start).to_string().len());
        let right = mistake.expected.iter().map(|it| format!("right: {}", clip(it, 2000)));
        text.extend(
            mistake.notes.iter().cloned().chain(right).map(|note| format!("\n{margin} = {note}")),
        );
        text
    }
}
