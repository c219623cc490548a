//! Where a trace starts: at its program, at the first state of its handout, or at its first line.

use super::Marker;
use crate::teaching::check::report::{Kind, Mistake};
use crate::teaching::check::semantics::{BLANK, OTHER_PROGRAM, Semantics};
use crate::teaching::check::trace_file::Entry;
use crate::text::{Parsed, Span};

impl<M: Semantics> Marker<'_, M> {
    /// Finds the true first state. It gives a mistake if the program is not the handout's.
    pub(super) fn load(
        &mut self,
        program: Option<Span>,
        given: Option<M::Line>,
    ) -> Option<Mistake> {
        match program.map(|span| self.machine.load(span)).transpose() {
            Ok(loaded) => self.truth = loaded,
            Err(error) => self.mistakes.push(Mistake::syntax(self.source, error)),
        }
        let given = given?;
        if let Some((span, loaded)) = program.zip(self.truth.as_ref())
            && (self.machine.difference(given, loaded).is_some())
        {
            let expected = self.task.map(|own| own.program.as_ref().unwrap_or(&own.first).clone());
            return Some(Mistake {
                expected,
                ..Mistake::new(Kind::Program, self.source, span, OTHER_PROGRAM)
            });
        }
        self.truth = self.machine.as_written(given, None);
        None
    }

    /// Whether the trace leaves out the state that it is known to start in, so that `entry` is a
    /// step.
    fn is_step(&mut self, entry: &Entry, line: &Parsed<M::Line>) -> bool {
        let (Some(loaded), Ok(line)) = (self.truth.clone(), line) else {
            return self.truth.is_some() && entry.has_arrow;
        };
        match self.machine.blank(*line) {
            Some(_) => entry.has_arrow,
            // A line with wildcards may fit both states.
            None if self.machine.difference(*line, &loaded).is_none() => {
                let is_wild = !self.machine.omissions(*line).parts.is_empty();
                entry.has_arrow && is_wild && self.search(&loaded, *line, entry).is_ok()
            }
            None => entry.has_arrow || self.search(&loaded, *line, entry).is_ok(),
        }
    }

    /// Marks the first line if it is the first state, and says whether it is.
    pub(super) fn start(
        &mut self,
        entry: &Entry,
        line: Parsed<M::Line>,
        has_program: bool,
    ) -> bool {
        self.first = self.truth.clone();
        if self.is_step(entry, &line) {
            self.bases.extend(self.truth.take());
            return false;
        }
        match line {
            Ok(line) => self.first_line(entry, line, has_program),
            Err(error) => self.report(entry, Mistake::syntax(self.source, error)),
        }
        self.first = self.first.take().or(self.bases.first().cloned());
        true
    }

    fn first_line(&mut self, entry: &Entry, line: M::Line, has_program: bool) {
        let source = self.source;
        self.bases.extend(self.machine.as_written(line, self.truth.as_ref()));
        let mistake = match (self.machine.blank(line), &self.truth) {
            (Some(span), _) => Mistake::new(Kind::Blank, source, span, BLANK),
            (_, Some(loaded)) if let Some(part) = self.machine.difference(line, loaded) => {
                let whose =
                    if has_program { "the program loads as" } else { "the handout starts in" };
                self.is_astray = true;
                let message = format!("this is not the state that {whose}: {}", part.message);
                Mistake::new(Kind::Start, source, part.span, message)
            }
            (_, None) if self.bases.is_empty() && !has_program => {
                let message = "the first state needs all its parts, or a `program` line above it";
                Mistake::new(Kind::Syntax, source, entry.span, message)
            }
            _ => return self.check_omissions(entry, line, None),
        };
        // The steps of another run are no answer to a handout.
        self.bases.truncate(if self.task.is_some() { 0 } else { 1 });
        let expected = self.truth.as_ref().map(|loaded| self.machine.show(loaded));
        self.report(entry, Mistake { expected, ..mistake });
    }
}
