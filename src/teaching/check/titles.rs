//! Telling titles, names and dates from states. Where a state is a bare term, `Group seven` is
//! both.

use super::exercises::Exercise;
use super::line_text::{Text, is_open, is_prose};
use super::semantics::Semantics;
use super::trace_file::entries;
use crate::text::{Source, Span};

/// Whether it is like `2026-12-24`.
fn is_date(text: &str) -> bool {
    let parts = Vec::from_iter(text.split(['-', '/', '.']));
    let is_number = |part: &&str| !part.is_empty() && part.bytes().all(|own| own.is_ascii_digit());
    parts.len() == 3 && parts.iter().all(is_number) && parts.iter().any(|own| own.len() == 4)
}

struct Titles<'a, M> {
    source: &'a Source,
    text: Text<'a>,
    machine: &'a mut M,
}

impl<M: Semantics> Titles<'_, M> {
    /// Whether a line above a heading belongs to a trace or a derivation.
    fn is_work(&mut self, line: Span) -> bool {
        let all = entries(self.source, &[line], self.machine);
        self.machine.is_judgement(line)
            || all.iter().any(|entry| {
                self.machine.is_state(entry.span)
                    && (entry.has_arrow || !self.only_looks_like_state(entry.span))
            })
    }

    /// Whether `line` is words or numbers that read as a state from which the machine takes no
    /// step.
    fn only_looks_like_state(&mut self, line: Span) -> bool {
        let own = self.text.of(line);
        let is_words =
            self.machine.has_bare_states() && is_prose(&format!("a{own}")) && !own.contains('λ');
        let read = is_words.then(|| self.machine.read(line).ok()).flatten();
        let state = read.and_then(|line| self.machine.as_written(line, None));
        is_date(own) || state.is_some_and(|state| self.machine.step(&state, None).is_err())
    }

    /// How many of the first lines are titles that would be taken for states.
    fn leading(&mut self, exercise: &Exercise) -> usize {
        let (text, mut count) = (self.text, 0);
        let program = exercise.program.map(|own| text.of(own));
        for (at, pair) in exercise.lines.windows(2).enumerate() {
            let own = text.of(pair[0]);
            let may_be_first = program == Some(own)
                || (text.has_arrow(pair[1])
                    && (program.is_none() || !own.contains(char::is_uppercase)));
            if !may_be_first && self.only_looks_like_state(pair[0]) {
                count = at + 1;
            } else if !is_prose(own)
                || self.machine.is_state(pair[0])
                || self.machine.is_judgement(pair[0])
            {
                break;
            }
        }
        count
    }

    /// Whether the last of `lines` is a signature, or the title of the next exercise.
    fn ends_in_title(&mut self, lines: &[Span]) -> bool {
        let Some((&last, before @ [.., _])) = lines.split_last() else { return false };
        let own = self.text.of(last);
        let is_awaited = before
            .last()
            .is_some_and(|&line| is_open(self.text.of(line)) || self.text.ends_in_arrow(line));
        let is_set_off = self.source.position(last.start).column == 1
            && self.text.after_step_number(last).is_none();
        (is_prose(own) && own.starts_with(char::is_uppercase) && is_set_off && !is_awaited)
            && !self.machine.is_judgement(last)
            && (!self.machine.is_state(last) || self.only_looks_like_state(last))
    }
}

/// Takes the titles out of `exercise`, and gives a note for each that could have been a state.
pub fn strip(
    source: &Source,
    exercise: &mut Exercise,
    machine: &mut impl Semantics,
) -> Vec<String> {
    let mut titles = Titles { source, text: Text::new(source), machine };
    let above = &exercise.lines[..exercise.above_heading];
    let first = match above.iter().position(|&line| titles.is_work(line)) {
        Some(at) if titles.text.has_arrow(above[at]) => at.saturating_sub(1),
        found => found.unwrap_or(above.len()),
    };
    exercise.lines.drain(..first);
    let count = titles.leading(exercise);
    let mut doubtful = Vec::from_iter(exercise.lines.drain(..count));
    doubtful.retain(|&line| titles.machine.is_state(line));
    while titles.ends_in_title(&exercise.lines) {
        doubtful.extend(exercise.lines.pop());
    }
    let note = |line: Span| format!("line {} is taken as a title", source.line_of(line.start));
    doubtful.into_iter().map(note).collect()
}
