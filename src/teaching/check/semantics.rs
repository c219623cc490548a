//! What reading and marking a trace need to know of its machine.

use super::report::Kind;
use super::task::Path;
use crate::text::{Diagnostic, Parsed, Span};

pub const CAPTURED: &str = "a variable was captured: rename the bound one before substituting";
pub const OTHER_PROGRAM: &str = "this is not the program of the handout";
pub const WILDCARD: &str = "the handout does not let this be left out";
pub const BLANK: &str = "this has not been filled in";

/// How far ahead a wrong line is looked for, to say that steps were skipped.
pub const LOOK_AHEAD: u64 = 300;

/// The states that a line with wildcards may stand for.
pub const MAX_MATCHES: usize = 256;

/// What cutting a file into states needs to know of its machine.
pub trait StateSyntax {
    fn is_state(&mut self, span: Span) -> bool;
    fn is_judgement(&mut self, _: Span) -> bool {
        false
    }
    fn is_rule(&self, name: &str) -> bool;
    /// Whether `→` or `where` may be a part of a state.
    fn has_literal(&self, literal: &str) -> bool;
    /// Whether a form is written with just this sign, and not with another spelling of it.
    fn spells(&self, _sign: &str) -> bool {
        false
    }
    /// Whether states are bare terms, so that two side by side would be another.
    fn has_bare_states(&self) -> bool;
}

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

/// What a line leaves out with wildcards.
#[derive(Default)]
pub struct Omissions {
    pub parts: Vec<(Path, Span)>,
    /// It has nothing else.
    pub is_everything: bool,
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
    fn omissions(&self, line: Self::Line) -> Omissions;
    /// The place of a key that a map has twice.
    fn repeated_key(&self, _: Self::Line) -> Option<Span> {
        None
    }
    /// The steps from `state` to the end of its run, unless they are more than `most`.
    fn length(&mut self, state: &Self::State, most: u64) -> Option<u64>;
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
