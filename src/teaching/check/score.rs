//! How much of a run a file shows.

use serde::Serialize;

use crate::machine::{Derivation, InputLog, Next, Standing};
use crate::machines::{Choice, Program};
use crate::text::{Source, counted};

/// A run that goes on for this many steps after a trace has stopped is taken not to end.
pub const STEPS_BEYOND: u64 = 10_000;

/// A derivation counts its lines as steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Score {
    /// The steps that are right.
    pub score: u64,
    /// The steps that the run has.
    pub total: u64,
    /// The parts that were left out.
    pub wildcards: u64,
    /// The steps that `→*` and the like pass over.
    pub skipped: u64,
}

impl std::iter::Sum for Score {
    fn sum<I: Iterator<Item = Score>>(scores: I) -> Score {
        scores.fold(Score::default(), |sum, own| Score {
            score: sum.score + own.score,
            total: sum.total + own.total,
            wildcards: sum.wildcards + own.wildcards,
            skipped: sum.skipped + own.skipped,
        })
    }
}

/// What marking has counted so far.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The steps that the lines take, right or wrong.
    pub covered: u64,
    /// Those that earn a mark, and those that are right and written out.
    pub earned: u64,
    pub shown: u64,
    pub wildcards: u64,
    pub skipped: u64,
}

impl Tally {
    /// Each mistake costs at least one mark. A right and complete run `is_whole`, even if it has
    /// made other choices than the one that `total` counts.
    pub fn score(self, total: u64, mistakes: usize, is_whole: bool) -> Score {
        let score = match is_whole {
            true if self.earned > 0 => total.saturating_sub(self.covered - self.earned),
            _ => self.earned.min(total.saturating_sub(mistakes as u64)),
        };
        Score { score, total, wildcards: self.wildcards, skipped: self.skipped }
    }

    /// A note for a right file whose verdict rests on next to nothing.
    pub fn caution(self, noun: &str) -> Option<String> {
        let covered = counted(self.covered, noun);
        match (self.covered, self.shown) {
            (0, _) => Some(format!("this shows next to nothing: it has no {noun}")),
            (all, shown) if 4 * shown <= all => {
                Some(format!("this shows next to nothing: it writes out {shown} of its {covered}"))
            }
            _ => None,
        }
    }
}

/// Negated premises are not written.
fn written_lines(derivation: &Derivation) -> u64 {
    derivation.nodes.iter().filter(|node| node.standing == Standing::Proved).count() as u64
}

/// The lines of the derivations from the state or goal `text`, if its run ends within `steps`.
pub fn derivation_lines(machine: &Choice, text: &str, steps: u64) -> Option<u64> {
    const MAX_NODES: usize = 100_000;
    let (start, _) = Program::of_state(Source::new("", text), machine).load(machine).ok()?;
    if start.as_derive()?.is_search() {
        let derivation = start.as_derive()?.derivation(steps, MAX_NODES).ok()?;
        return (derivation.nodes.first()?.standing == Standing::Proved)
            .then(|| written_lines(&derivation));
    }
    let (mut run, mut lines) = (start, 0);
    while let Next::Fire(_) = run.next() {
        lines += written_lines(&run.as_derive()?.derivation(0, MAX_NODES).ok()?);
        (run.step() < steps && lines < MAX_NODES as u64).then_some(())?;
        run.advance_without_stops(1, &InputLog::default());
    }
    Some(lines)
}
