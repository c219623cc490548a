//! Inference rules as books print them, with premises over a bar, for the listings of a machine.

use serde::Serialize;

use crate::machine::Rule;
use crate::machines::Choice;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{JudgementId, Symbol};
use crate::text::width;

/// The columns of a row of premises in plain text.
const COLUMNS: usize = 72;
const GAP: &str = "    ";

/// A rule's parts, as its file writes them.
pub struct Figure {
    /// Side conditions are among them.
    pub premises: Vec<String>,
    pub conclusion: String,
}

impl Figure {
    /// The figure of a rule that has a bar or a premise, or that concludes a judgement. Any other
    /// is a transition.
    pub fn of(machine: &Choice, rule: &Rule) -> Option<Figure> {
        let definition = machine.definition()?;
        let rule = &definition.rules[rule.id.slot as usize];
        let is_inference = rule.has_bar
            || rule.predicates[0] != Predicate::Step
            || rule.clause.premises().next().is_some();
        (is_inference && !rule.is_equation).then(|| Figure {
            premises: definition.premise_texts(rule),
            conclusion: definition.files.text(rule.conclusion),
        })
    }

    /// Its lines in plain text, with `label` beside the bar.
    pub fn lines(&self, label: &str) -> Vec<String> {
        let rows = in_rows(&self.premises, COLUMNS + GAP.len(), |own| width(own) + GAP.len());
        let rows = Vec::from_iter(rows.into_iter().map(|row| row.join(GAP)));
        let widest = rows.iter().map(|row| width(row)).fold(width(&self.conclusion), usize::max);
        let centred = |text: &String| " ".repeat((widest - width(text)) / 2) + text;
        let bar = format!("{} {label}", "─".repeat(widest.max(3)));
        rows.iter().map(centred).chain([bar, centred(&self.conclusion)]).collect()
    }
}

/// Whether any rule of the machine is set over a bar.
pub fn has_figures(machine: &Choice) -> bool {
    machine.spec.rules().any(|rule| Figure::of(machine, rule).is_some())
}

/// Cuts `premises` into rows whose sizes add up to at most `room`. A larger one is a row by itself.
/// Those on the two sides of dots stay together if they fit in a row.
pub fn in_rows(premises: &[String], room: usize, size: impl Fn(&str) -> usize) -> Vec<&[String]> {
    let (mut rows, mut start, mut used) = (Vec::new(), 0, 0);
    for (at, premise) in premises.iter().enumerate() {
        let run = premises.get(at..at + 3).filter(|run| run[1] == DOTS || run[1] == "...");
        let together = run.map(|run| run.iter().map(|own| size(own)).sum::<usize>());
        let needed = together.filter(|&all| all <= room).unwrap_or(size(premise));
        if at > start && used + needed > room {
            rows.push(&premises[start..at]);
            (start, used) = (at, 0);
        }
        used += size(premise);
    }
    rows.extend((start < premises.len()).then(|| &premises[start..]));
    rows
}

/// A judgement as it is declared.
#[derive(Serialize)]
pub struct JudgementForm {
    pub form: String,
    /// The metavariables that are worked out from the others.
    pub gives: Vec<String>,
}

pub fn judgements(machine: &Choice) -> Vec<JudgementForm> {
    let Some(definition) = machine.definition() else { return Vec::new() };
    let grammar = &definition.grammar;
    // The grammar keeps every prime as an apostrophe.
    let primed = |text: &str| match definition.is_ascii {
        true => text.to_owned(),
        false => text.replace("''", "″").replace('\'', "′"),
    };
    let describe = |id: JudgementId| {
        let judgement = &grammar[id];
        let signature = &grammar[judgement.signature];
        let pieces = signature.layout.iter();
        let spaced = pieces.clone().flat_map(|own| [if own.spaced { " " } else { "" }, &own.text]);
        let slots = pieces.zip(&grammar[signature.form].symbols);
        let slots = slots.filter(|(_, symbol)| **symbol == Symbol::Slot).zip(&judgement.gives);
        JudgementForm {
            form: primed(spaced.collect::<String>().trim_start()),
            gives: slots
                .filter(|(_, gives)| **gives)
                .map(|((own, _), _)| primed(&own.text))
                .collect(),
        }
    };
    grammar.judgement_ids().map(describe).collect()
}

/// A rule in plain text, with its sentence below it.
fn rule_lines(machine: &Choice, rule: &Rule) -> Vec<String> {
    let label = format!("{}{}", rule.name, if rule.is_beta() { " (a β step)" } else { "" });
    let lines = match Figure::of(machine, rule) {
        Some(figure) => figure.lines(&label),
        None => vec![format!("[{label}] {}", rule.notation)],
    };
    let sentence = Some(rule.sentence_about(None)).filter(|sentence| !sentence.is_empty());
    lines.into_iter().chain(sentence.map(|sentence| format!("-- {sentence}"))).collect()
}

/// The machine's rules, or its extensions, in plain text with empty lines between them.
pub fn listing(machine: &Choice, extensions: bool) -> Vec<String> {
    let rules = machine.spec.rules().filter(|rule| rule.extension == extensions);
    Vec::from_iter(rules.map(|rule| rule_lines(machine, rule))).join(&String::new())
}
