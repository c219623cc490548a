//! Puts into words why a line of a derivation does not follow.

use super::outline::Outline;
use super::report::{Kind, Mistake};
use crate::rules::inference::{Slip, Verdict};
use crate::rules::syntax::Definition;
use crate::text::{Source, Span, counted, suggest};

pub struct Wording<'a> {
    pub source: &'a Source,
    pub definition: &'a Definition,
    pub outline: &'a Outline,
}

impl Wording<'_> {
    /// The number in the file of a line of the outline.
    fn number(&self, line: usize) -> usize {
        self.source.line_of(self.outline.items[line].span.start)
    }

    /// A mistake in `line`. Its caret, at `span`, may be under one of that line's premises.
    pub fn at(&self, line: usize, kind: Kind, span: Span, message: impl Into<String>) -> Mistake {
        Mistake { line: self.number(line), ..Mistake::new(kind, self.source, span, message) }
    }

    fn slip(&self, line: usize, verdict: &Verdict, slip: &Slip) -> (Kind, Span, String) {
        let (name, count) = (&self.definition.rules[verdict.rule].name, verdict.premises);
        let span_of = |line: usize| self.outline.items[line].span;
        let fails = format!("line {} does not follow by {name}", self.number(line));
        match slip {
            Slip::Conclusion(reason) if self.outline.lines[line].rule == Some(verdict.rule) => {
                (Kind::Rule, span_of(line), format!("no rule concludes this; for {name}, {reason}"))
            }
            Slip::Conclusion(_) => (Kind::Rule, span_of(line), "no rule concludes this".to_owned()),
            Slip::Condition(reason) => {
                (Kind::Rule, span_of(line), format!("{name} does not apply: {reason}"))
            }
            Slip::Premise { wanted, difference: Some((span, part)), .. } => {
                (Kind::Premise, *span, format!("{fails}, which needs the premise {wanted}: {part}"))
            }
            Slip::Premise { line, wanted, .. } => {
                let message = format!("{fails}, which needs {wanted}: this is another judgement");
                (Kind::Premise, span_of(*line), message)
            }
            Slip::Answer { line, span, reason } => {
                let premise = self.number(*line);
                (Kind::Premise, *span, format!("{fails}: the premise on line {premise} {reason}"))
            }
            Slip::Missing { place, wanted } => {
                let which = match count {
                    1 => format!("the premise of {name}"),
                    _ => format!("premise {} of the {count} of {name}", place + 1),
                };
                (Kind::Missing, span_of(line), format!("{which} is missing: {wanted}"))
            }
            Slip::Extra { line } => {
                let has = if count == 0 {
                    "no premises".into()
                } else {
                    counted(count as u64, "premise")
                };
                let message =
                    format!("{fails}, which has {has}: line {} is extra", self.number(*line));
                (Kind::Extra, span_of(*line), message)
            }
            Slip::Order { line, place } => {
                let message =
                    format!("{fails}: line {} should be premise {}", self.number(*line), place + 1);
                (Kind::Order, span_of(*line), message)
            }
            Slip::Stale(atom) => (
                Kind::Fresh,
                span_of(line),
                format!("{atom} is in use, and {name} needs a fresh one"),
            ),
            Slip::Result(span, part) => (Kind::State, *span, format!("by {name}, {part}")),
            Slip::Limit => {
                let message = format!("a condition of {name} takes too much work to decide");
                (Kind::Limit, span_of(line), message)
            }
        }
    }

    /// The first slip of a verdict, or the label if that names another rule.
    pub fn mistake(&self, line: usize, verdict: &Verdict) -> Option<Mistake> {
        let (rules, named) = (&self.definition.rules, self.outline.lines[line].rule);
        let rule = &rules[verdict.rule];
        let slip = verdict.slips.first().map(|slip| self.slip(line, verdict, slip));
        let claim = self.outline.items[line].claim.as_ref().filter(|_| named != Some(verdict.rule));
        let (kind, span, message) = match (claim, slip) {
            (Some(claim), slip) if verdict.is_apt() => {
                let claimed = &claim.rule;
                let mut message = match slip {
                    Some((.., slip)) => format!("{claimed} does not conclude this, and {slip}"),
                    None => {
                        format!("the line is right, but {} concludes it, not {claimed}", rule.name)
                    }
                };
                if named.is_none() {
                    let hint = suggest(claimed, rules.iter().map(|own| &*own.name));
                    message += &format!(" (there is no such rule; {hint})");
                }
                (Kind::Rule, claim.span, message)
            }
            (_, slip) => slip?,
        };
        let mut mistake = self.at(line, kind, span, message);
        if verdict.is_apt() {
            mistake.rule = Some(rule.name.clone());
            mistake.notes = vec![format!("rule {}: {}", rule.name, self.definition.notation(rule))];
        }
        Some(mistake)
    }
}
