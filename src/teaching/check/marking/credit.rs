//! What the lines of a trace earn, and what a handout does not let them leave out.

use super::Marker;
use crate::teaching::check::report::{Kind, Mistake};
use crate::teaching::check::score::{STEPS_BEYOND, Score};
use crate::teaching::check::semantics::{Semantics, WILDCARD};
use crate::teaching::check::task::Prompt;
use crate::teaching::check::trace_file::Entry;

impl<M: Semantics> Marker<'_, M> {
    /// Counts the wildcards of a line, and records a mistake if it leaves out more than it may.
    pub(super) fn check_omissions(
        &mut self,
        entry: &Entry,
        line: M::Line,
        prompt: Option<&Prompt>,
    ) {
        let parts = self.machine.omissions(line).parts;
        self.tally.wildcards += parts.len() as u64;
        let Some(task) = self.task else { return };
        let mistake = match parts.iter().find(|(path, _)| !task.allows_wildcard(prompt, path)) {
            Some(&(_, span)) => Mistake::new(Kind::Wildcard, self.source, span, WILDCARD),
            None if task.allows_skip(prompt, entry.steps) => return,
            None => {
                let message = "the handout does not let steps be skipped here: write each of them";
                Mistake::new(Kind::Skipped, self.source, entry.span, message)
            }
        };
        self.report(entry, mistake);
    }

    /// Counts a line that follows by so many `steps`.
    pub(super) fn credit(&mut self, line: M::Line, steps: u64, is_right: bool) {
        let is_shown = is_right && !self.machine.omissions(line).is_everything;
        let (tally, written) = (&mut self.tally, u64::from(is_shown && steps > 0));
        self.lines_on += usize::from(steps > 0);
        tally.covered += steps;
        tally.skipped += steps.saturating_sub(1);
        tally.shown += written;
        // The steps that a handout lets a line pass over are earned with it.
        tally.earned += if self.task.is_some() { written * steps } else { written };
    }

    /// The steps of the whole run. If that does not end, they are those that the lines cover.
    fn total(&mut self) -> u64 {
        let covered = self.tally.covered;
        let (from, before) = match self.mistakes.iter().all(|own| own.kind == Kind::Incomplete) {
            true => (self.bases.first(), covered),
            false => (self.first.as_ref(), 0),
        };
        let most = self.max_steps.min(covered - before + STEPS_BEYOND);
        from.and_then(|own| self.machine.length(own, most)).map_or(covered, |rest| before + rest)
    }

    /// With `is_complete`, the lines go on as far as they have to.
    pub(super) fn score(&mut self, is_complete: bool) -> Score {
        let total = self.task.map_or_else(|| self.total(), |task| task.total);
        self.tally.score(total, self.mistakes.len(), is_complete && self.mistakes.is_empty())
    }

    /// Records a mistake if the handout asks for more of the states than were written.
    pub(super) fn check_count(&mut self, last: &Entry) {
        let prompts = self.task.map_or(&[][..], |task| &task.prompts);
        let is_short = prompts.iter().any(|own| own.steps.skips()) && self.lines_on < prompts.len();
        if is_short && self.mistakes.is_empty() {
            let message = format!("the handout asks for {} states after the first", prompts.len());
            self.tally.earned = self.tally.earned * self.lines_on as u64 / prompts.len() as u64;
            self.report(last, Mistake::new(Kind::Incomplete, self.source, last.span, message));
        }
    }
}
