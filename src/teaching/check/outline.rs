//! Reads a derivation that is written as an outline: each conclusion, with its premises indented
//! below it.

use std::collections::BTreeSet;

use super::labels::{Claim, split_claim};
use super::line_text::{Text, is_open, is_prose};
use super::machine::RuleMachine;
use super::semantics::Semantics;
use super::semantics::StateSyntax;
use crate::rules::inference::{Line, Reading};
use crate::rules::syntax::Predicate;
use crate::text::{Diagnostic, Parsed, Source, Span, is_blank};

const TAB_STOP: usize = 8;

/// The lines of the file that one conclusion may run over.
const MAX_JOINED: usize = 24;

/// Past this many, it goes on only within brackets.
const MAX_LOOSE: usize = 4;

/// The lines by which a file is told from a trace.
const SAMPLE: usize = 30;

/// A conclusion as it is written.
pub struct Item {
    pub span: Span,
    pub claim: Option<Claim>,
    /// Why it cannot be read.
    pub error: Option<Diagnostic>,
}

#[derive(Default)]
pub struct Outline {
    pub items: Vec<Item>,
    /// What each item says, and where it stands in its tree.
    pub lines: Vec<Line>,
    pub titles: Vec<Span>,
}

/// Reads conclusions, where a trace has states.
struct Reader<'r, 'a> {
    machine: &'r mut RuleMachine<'a>,
    text: Text<'r>,
}

impl StateSyntax for Reader<'_, '_> {
    fn is_state(&mut self, span: Span) -> bool {
        self.readings(span).is_ok()
    }

    fn is_rule(&self, name: &str) -> bool {
        self.machine.is_rule(name)
    }

    fn has_literal(&self, literal: &str) -> bool {
        self.machine.has_literal(literal)
    }

    fn has_bare_states(&self) -> bool {
        self.machine.has_bare_states()
    }
}

impl Reader<'_, '_> {
    /// The steps and judgements that `span` may be, or else the error that comes latest in it.
    fn readings(&mut self, span: Span) -> Parsed<Vec<Reading>> {
        let definition = self.machine.definition;
        let sides = if definition.has_states() { self.text.steps(span) } else { Vec::new() };
        let steps =
            sides.into_iter().map(|sides| self.machine.read_step(sides).map(|own| vec![own]));
        let mut tried: Vec<_> = steps.collect();
        tried.extend(self.machine.read_judgement(span));
        let readings: Vec<Reading> = tried.iter().flatten().flatten().copied().collect();
        if !readings.is_empty() {
            return Ok(readings);
        }
        let hint = "each line is one judgement or one step; side conditions are not written";
        let error = tried.into_iter().filter_map(Result::err).max_by_key(|error| error.span.start);
        if let Some(hint) = self.layout_hint(span) {
            return Err(Diagnostic::new(span, "this is not a line of a derivation", hint));
        }
        Err(match error {
            Some(error) if error.hint.is_empty() => {
                Diagnostic::new(error.span, error.message, hint)
            }
            Some(error) => error,
            None => Diagnostic::new(span, "this is not a line of a derivation", hint),
        })
    }

    /// How to write a line that has a bar, as books print it.
    fn layout_hint(&self, span: Span) -> Option<&'static str> {
        let is_bar =
            self.text.of(span).chars().take(3).filter(|&c| "-─—_=".contains(c)).count() == 3;
        is_bar.then_some(
            "leave the bars out: write each conclusion first, with its [rule] after it and its \
             premises indented below it",
        )
    }

    /// The conclusion that `lines` start with, and how many of them it takes.
    fn item(&mut self, lines: &[Span]) -> (Item, Vec<Reading>, usize) {
        let (text, mut first, mut longest) = (self.text, None, None);
        for (at, &last) in lines.iter().enumerate().take(MAX_JOINED) {
            // A line that can stand alone is no part of the one before, unless a bracket is open.
            if at > 0 && !is_open(text.of(lines[0].to(lines[at - 1]))) {
                let (alone, _) = split_claim(text, last, self);
                if at > MAX_LOOSE || is_left_out(text.of(alone)) || self.is_state(alone) {
                    break;
                }
            }
            let (span, claim) = split_claim(text, lines[0].to(last), self);
            let is_labelled = claim.is_some() && span.end < last.end;
            match self.readings(span) {
                Ok(readings) => {
                    longest = Some((Item { span, claim, error: None }, readings, at + 1))
                }
                Err(error) if at == 0 => first = Some(Item { span, claim, error: Some(error) }),
                Err(_) if longest.is_some() => break,
                Err(_) => {}
            }
            if is_labelled || is_left_out(text.of(span)) {
                break;
            }
        }
        let unread = || Item { span: lines[0], claim: None, error: None };
        longest.unwrap_or_else(|| (first.unwrap_or_else(unread), Vec::new(), 1))
    }
}

/// Whether `text` stands for a whole line that has not been written.
pub fn is_left_out(text: &str) -> bool {
    matches!(text, "?" | "_" | "…" | "...")
}

/// The columns on its line before `offset`.
fn column(source: &Source, offset: u32) -> usize {
    let start = source.line_span(source.line_of(offset)).start;
    source.text[start as usize..offset as usize].chars().fold(0, |column, c| match c {
        '\t' => (column / TAB_STOP + 1) * TAB_STOP,
        _ => column + usize::from(c.is_whitespace() || !is_blank(c)),
    })
}

/// Each line without its number, and how far it is indented.
fn indented(source: &Source, lines: &[Span]) -> (Vec<Span>, Vec<usize>) {
    let after_number =
        |&line: &Span| Text::new(source).unnumbered(line).filter(|rest| rest.start < rest.end);
    let has_numbers = 2 * lines.iter().filter_map(after_number).count() > lines.len();
    let bare = |line: &Span| after_number(line).filter(|_| has_numbers).unwrap_or(*line);
    let spans: Vec<Span> = lines.iter().map(bare).collect();
    // Numbers may be padded to one width or not. The right measure gives the fewest levels.
    let measures = [false, true].map(|skips_number| {
        let indent = |(line, rest): (&Span, &Span)| {
            let before = source.text[line.start as usize..rest.start as usize].trim_end();
            column(source, rest.start) - if skips_number { before.chars().count() } else { 0 }
        };
        lines.iter().zip(&spans).map(indent).collect::<Vec<usize>>()
    });
    let fewest = measures.into_iter().min_by_key(|all| BTreeSet::from_iter(all).len());
    (spans, fewest.unwrap_or_default())
}

impl Outline {
    pub fn read(source: &Source, lines: &[Span], machine: &mut RuleMachine) -> Outline {
        let (spans, indents) = indented(source, lines);
        let mut reader = Reader { machine, text: Text::new(source) };
        let (mut outline, mut open, mut at) = (Outline::default(), Vec::<(usize, usize)>::new(), 0);
        while at < spans.len() {
            let (item, readings, taken) = reader.item(&spans[at..]);
            let (indent, number) = (indents[at], outline.items.len());
            at += taken;
            // With lines indented below it, it is a conclusion that cannot be read.
            let stands_alone = indents.get(at).is_some_and(|&next| next <= indent);
            if number == 0
                && readings.is_empty()
                && stands_alone
                && item.claim.is_none()
                && is_prose(reader.text.of(item.span))
            {
                outline.titles.push(item.span);
                continue;
            }
            open.truncate(open.partition_point(|&(outer, _)| outer < indent));
            let parent = open.last().map(|&(_, parent)| parent);
            parent.into_iter().for_each(|parent| outline.lines[parent].premises.push(number));
            open.push((indent, number));
            let rules = &reader.machine.definition.rules;
            let rule = item.claim.as_ref().and_then(|claim| {
                rules.iter().position(|own| reader.machine.is_named(&own.name, &claim.rule))
            });
            outline.lines.push(Line { readings, rule, parent, premises: Vec::new() });
            outline.items.push(item);
        }
        outline
    }

    /// Whether `lines` start as an outline does. Few lines of a trace can be read as conclusions.
    pub fn is_plausible(source: &Source, lines: &[Span], machine: &mut RuleMachine) -> bool {
        let (sample, text) = (&lines[..lines.len().min(SAMPLE)], Text::new(source));
        if 2 * sample.iter().filter(|&&line| text.arrow(line).is_some()).count() > sample.len() {
            return false;
        }
        let lines = Outline::read(source, sample, machine).lines;
        let read = lines.iter().filter(|line| !line.readings.is_empty()).count();
        read > 0 && 2 * read >= lines.len()
    }

    /// Whether it has a judgement or an indented step, and so is not just a row of states.
    pub fn has_structure(&self) -> bool {
        self.lines.iter().any(|line| {
            !line.readings.is_empty()
                && (line.parent.is_some() || line.reading(Predicate::Step).is_none())
        })
    }
}
