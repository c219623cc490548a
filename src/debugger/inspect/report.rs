//! A state and the outcome of a run, as text and as the JSON that scripts rely on.

use serde::Serialize;

use super::inference::OtherStep;
use crate::debugger::Side;
use crate::lang::lambda::nameless;
use crate::machine::{
    Answer, Binding, Detail, MAX_RESULT_BYTES, Next, Pane, ROW_BYTES, RuleInstance,
};
use crate::text::doc::{Doc, Wording};
use crate::text::{Source, clip, grouped};
use crate::timeline::Status;

/// Rows of a pane in a state's JSON or text.
const PANE_ROWS: usize = 100;

/// The longest term in a state's JSON. A trace has one for every step.
const TERM_BYTES: usize = 64 << 10;

/// The longest result or line of output in a state's text.
const LINE_COLUMNS: usize = 2000;

const BINDING_BYTES: usize = 2000;

/// The length of a term in a line of text.
pub const BRIEF: Detail = Detail::Brief(200);

#[derive(Serialize)]
pub struct StateLine {
    pub step: u64,
    pub status: &'static str,
    pub rule: Option<String>,
    pub betas: u64,
    pub term: Option<String>,
    pub output: String,
    pub panes: Panes,
    pub machine: String,
    /// The whole state on one line, unless that is too long.
    pub state: Option<String>,
    pub bindings: indexmap::IndexMap<String, String>,
    /// In the search for a derivation, which part of the rule's work the next step is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub premise_rules: Vec<String>,
}

#[derive(Serialize)]
pub struct Panes {
    pub control: Vec<String>,
    pub stack: Vec<String>,
    pub environment: Vec<String>,
    pub dump: Vec<String>,
    pub heap: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct RunLine {
    pub machine: String,
    pub status: &'static str,
    pub steps: u64,
    pub betas: u64,
    pub result: Option<String>,
    pub output: String,
    pub error: Option<String>,
    pub allocations: u64,
    /// Another name for the result.
    #[serde(skip)]
    pub note: Option<String>,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Status::Running => "running",
            Status::Halted => "halted",
            Status::Stuck => "stuck",
            Status::Limit(_) => "limit",
        }
    }
}

/// A value, with its other name as a comment.
pub fn annotate(value: &str, note: Option<&str>) -> String {
    note.map_or_else(|| value.to_owned(), |note| format!("{value}  -- {note}"))
}

impl Answer {
    pub fn annotated(&self) -> String {
        annotate(&self.text, self.note.as_deref())
    }
}

impl Side {
    /// The first `max` rows of a pane, and how many it has.
    pub fn rows(&mut self, wording: Wording, pane: Pane, max: usize) -> (Vec<Doc>, usize) {
        if !self.choice.spec.has(pane) {
            return (Vec::new(), 0);
        }
        let rows = self.timeline.now_mut().pane_for(wording, pane, 0..max);
        (rows.rows.iter().map(|row| self.concealed(pane, &row.doc)).collect(), rows.total)
    }

    /// The first `most` rows of a pane, and a last one that counts the rest.
    pub fn excerpt(&mut self, pane: Pane, most: usize) -> Vec<Doc> {
        let (mut rows, total) = self.rows(Wording::Screen, pane, most);
        if total > rows.len() {
            rows.push(format!("… {} more", grouped((total - rows.len()) as u64)).into());
        }
        rows
    }

    /// The state as a term up to renaming, if it can be read back within these limits.
    pub fn nameless_term(&self, max_bytes: usize, max_nodes: usize) -> Option<String> {
        let term = self.now().read_back(Detail::Exact(max_bytes))?;
        let fits = term.complete && term.terms.size(term.root) <= max_nodes;
        fits.then(|| nameless(&term.terms, term.root))
    }

    pub fn exact_term(&self) -> Option<String> {
        self.now().term(Detail::Exact(TERM_BYTES)).map(|term| term.text)
    }

    /// Enough of a halted state's value to fill a few lines.
    pub fn brief_result(&self) -> Option<String> {
        Some(clip(&self.now().answer(TERM_BYTES)?.annotated(), LINE_COLUMNS).into_owned())
    }

    pub fn state_line(&mut self) -> StateLine {
        let [control, stack, environment, dump, heap] = Pane::ALL.map(|pane| {
            let (rows, _) = self.rows(Wording::Panes, pane, PANE_ROWS);
            rows.iter().map(Doc::released).collect()
        });
        let bindings = self.rule_instance(BINDING_BYTES).unwrap_or_default().bindings.into_iter();
        let bindings = bindings.map(|binding| (binding.name, binding.value.render(Wording::State)));
        let line = self.now().line(TERM_BYTES, false).filter(|line| !line.cut);
        StateLine {
            step: self.step(),
            status: match self.now().next() {
                Next::Fire(_) => "running",
                Next::Halted => "halted",
                Next::Stuck(_) => "stuck",
            },
            rule: self.rule().map(|rule| rule.name.to_string()),
            phase: self.firing().filter(|_| self.is_search()).map(|next| next.rule.phase.key()),
            premise_rules: self.premise_rules().map(|rule| rule.name.to_string()).collect(),
            betas: self.betas(),
            term: self.exact_term(),
            output: self.now().output().to_owned(),
            panes: Panes { control, stack, environment, dump, heap },
            machine: self.choice.name(),
            state: line.map(|line| line.text),
            bindings: bindings.collect(),
        }
    }

    pub fn run_line(&self, source: &Source) -> RunLine {
        let (counters, answer) = (self.now().counters(), self.now().answer(MAX_RESULT_BYTES));
        RunLine {
            machine: self.choice.name(),
            status: self.timeline.status().word(),
            steps: counters.steps,
            betas: counters.betas,
            note: answer.as_ref().and_then(|answer| answer.note.clone()),
            result: answer.map(|answer| answer.text),
            output: self.now().output().to_owned(),
            error: self.trouble(source),
            allocations: counters.allocations,
        }
    }

    /// `cek  step 4  β 1  next: access`, or how the run ended.
    pub fn headline(&self, source: &Source) -> String {
        let status = self.timeline.status();
        let doing = match (self.trouble(source), self.label()) {
            (Some(trouble), _) => format!("{}: {trouble}", status.word()),
            (None, Some(label)) => format!("next: {label}"),
            (None, None) if let Some(result) = self.brief_result() => format!("halted: {result}"),
            (None, None) => "halted".to_owned(),
        };
        let [step, betas] = [self.step(), self.betas()].map(grouped);
        format!("{}  step {step}  β {betas}  {doing}", self.choice.name())
    }

    /// The whole state as lines of text, with up to `most` rows of each pane.
    pub fn state_text(&mut self, source: &Source, most: Option<usize>) -> Vec<String> {
        let mut lines = vec![self.headline(source)];
        let mut section = |title: &str, rows: Vec<String>| {
            let titled = |(at, row)| format!("  {:<12} {row}", if at == 0 { title } else { "" });
            lines.extend(rows.into_iter().enumerate().map(titled));
        };
        let RuleInstance { case, bindings } = self.rule_instance(ROW_BYTES).unwrap_or_default();
        let equation = |Binding { name, value, .. }| format!("{name} = {}", value.fold(60));
        let values: Vec<String> = bindings.into_iter().map(equation).collect();
        let mut rule = vec![case, values.join("   "), self.sentence().unwrap_or_default()];
        if let Some((axiom, outermost)) = self.axiom().zip(self.rule()) {
            rule[0] = format!("{}: {}", outermost.name, rule[0]);
            rule.insert(0, format!("{}: {}", axiom.name, axiom.notation));
        }
        rule.retain(|line| !line.is_empty());
        section("Rule", rule);
        let (others, is_partial) = self.other_steps(PANE_ROWS);
        let other = |OtherStep { number, label, state, .. }| {
            format!("choose {number}: {label}, to {}", state.fold(200))
        };
        let more = is_partial.then(|| "… and perhaps more".to_owned());
        section("Or", others.into_iter().map(other).chain(more).collect());
        section("Term", self.now().term(BRIEF).map(|term| term.text).into_iter().collect());
        let (spec, most) = (self.choice.spec.clone(), most.unwrap_or(PANE_ROWS));
        for pane in Pane::ALL.into_iter().filter(|&pane| spec.has(pane)) {
            let mut rows = self.excerpt(pane, most);
            if rows.is_empty() {
                rows.push("(empty)".into());
            }
            section(pane.title(), rows.iter().map(Doc::to_string).collect());
        }
        let latest: Vec<&str> = self.now().output().lines().rev().take(most).collect();
        let output = latest.iter().rev().map(|line| clip(line, LINE_COLUMNS).into_owned());
        section("Output", output.collect());
        lines
    }
}
