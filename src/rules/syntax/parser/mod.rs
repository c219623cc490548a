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
mod inference;
mod leaves;
mod precedence;
mod productions;
mod state;
mod table;

use chart::{Chart, Pass};
pub use productions::{Level, Mode, Production};
pub use state::{Goal, Parser};
pub use table::{Syntax, Template};

use super::lexer::Token;
use super::tree::NodeId;
use crate::text::{Parsed, Span};

impl Parser<'_> {
    /// Reads all of `tokens`. `end` is where to point if they are too few.
    pub fn parse(&mut self, tokens: &[Token], goal: Goal, end: Span) -> Parsed<NodeId> {
        self.narrowed.clear();
        if let Some(unknown) = self.unknown_word(tokens) {
            return Err(unknown);
        }
        let mut sorted = None;
        for pass in [Pass::Strict, Pass::Lenient, Pass::Unsorted] {
            let mut chart = Chart::fill(self, tokens, goal, pass);
            match (chart.best(), pass) {
                // Only a rule computes. In other texts, so high a cost is the sum of small ones.
                (Some(root), Pass::Strict)
                    if chart.parser.mode == Mode::Rule
                        && chart.phrases[root].cost >= chart::NARROWING => {}
                (Some(root), Pass::Strict | Pass::Lenient) if !chart.is_exhausted() => {
                    return chart.extract(root);
                }
                (Some(root), Pass::Unsorted) if let Some(error) = chart.wrong_sort(root) => {
                    return Err(error);
                }
                (_, Pass::Unsorted) => return Err(sorted.unwrap_or_else(|| chart.unreadable(end))),
                (_, Pass::Strict) if chart.is_exhausted() => return Err(chart.too_hard()),
                (_, Pass::Lenient) if chart.is_exhausted() => {
                    return Err(sorted.unwrap_or_else(|| chart.too_hard()));
                }
                _ => sorted = Some(chart.unreadable(end)),
            }
        }
        unreachable!("the last pass always ends it")
    }
}
