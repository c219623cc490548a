//! Reads text by a machine's own grammar.
//!
//! It is Earley's algorithm, with one nonterminal for all terms. The sorts of a phrase are worked
//! out from its parts, and each reading has a cost. The crates for Earley parsing want a
//! nonterminal for each sort, which finds the same tree once for every sort that has it, and they
//! cannot weigh readings.

mod chart;
mod errors;
mod expected;
mod extraction;
mod fallbacks;
mod funs;
mod indices;
mod inference;
mod leaves;
mod precedence;
mod productions;
mod sequence_table;
mod sequences;
mod several;
mod state;
mod table;
#[cfg(test)]
mod tests;

use chart::{Chart, Pass};
pub use productions::{Level, Meaning, Mode, Production};
pub use state::{Goal, Parser};
pub use table::{Syntax, Template};

use super::lexer::Token;
use super::spelling::Spellings;
use super::tree::NodeId;
use crate::text::{Diagnostic, Parsed, Span};

/// A text for which the passes that respect sorts found no reading.
struct Unread {
    spellings: Spellings,
    /// The furthest position that they reached.
    furthest: u32,
    error: Diagnostic,
    /// They gave up, so the text may have a reading after all.
    is_exhausted: bool,
}

impl Parser<'_> {
    /// Reads all of `tokens`. `end` is where to point if they are too few.
    pub fn parse(&mut self, tokens: &[Token], goal: Goal, end: Span) -> Parsed<NodeId> {
        self.narrowed.clear();
        let tokens = &*self.with_indices(tokens);
        if let Some(unknown) = self.unknown_word(tokens) {
            return Err(unknown);
        }
        let usual = match self.by_sorts(tokens, goal, end, Spellings::Usual) {
            Ok(read) => return read,
            Err(unread) => unread,
        };
        let has_others = self.spellings == Spellings::All;
        let unread = match has_others.then(|| self.by_sorts(tokens, goal, end, Spellings::All)) {
            Some(Ok(read)) => return read,
            Some(Err(other)) if other.furthest > usual.furthest => other,
            _ => usual,
        };
        if unread.is_exhausted {
            return Err(unread.error);
        }
        let mut chart = Chart::fill(self, tokens, goal, Pass::Unsorted, unread.spellings);
        Err(chart.best().and_then(|root| chart.wrong_sort(root)).unwrap_or(unread.error))
    }

    /// The outcome of the strict pass, or else of the lenient one, if either decides the text.
    fn by_sorts(
        &mut self,
        tokens: &[Token],
        goal: Goal,
        end: Span,
        spellings: Spellings,
    ) -> Result<Parsed<NodeId>, Unread> {
        let mut strict = Chart::fill(self, tokens, goal, Pass::Strict, spellings);
        let error = match strict.best() {
            // Only a rule computes. In other texts, so high a cost is the sum of small ones.
            Some(root)
                if strict.parser.mode == Mode::Rule
                    && strict.phrases[root].cost >= chart::NARROWING =>
            {
                None
            }
            _ if strict.is_exhausted() => return Ok(Err(strict.too_hard())),
            Some(root) => return Ok(strict.extract(root)),
            None => Some(strict.unreadable(end)),
        };
        let reached = strict.furthest;
        drop(strict);
        let mut lenient = Chart::fill(self, tokens, goal, Pass::Lenient, spellings);
        let is_exhausted = lenient.is_exhausted();
        let error = match lenient.best() {
            _ if is_exhausted => error.unwrap_or_else(|| lenient.too_hard()),
            Some(root) => return Ok(lenient.extract(root)),
            None => lenient.unreadable(end),
        };
        Err(Unread { spellings, furthest: reached.max(lenient.furthest), error, is_exhausted })
    }
}
