//! Where two machines diverge: the first β step after which their terms differ.

use super::Side;
use crate::machine::Passing;
use crate::text::grouped;
use crate::timeline::{Arrival, Status};

/// β steps compared beyond the cursor, so that a divergence shows before it is reached.
const LOOK_AHEAD: u64 = 40;

/// Each comparison reads back two whole terms, so the search gives up after this many β steps, or
/// this many bytes of terms, or at a term larger than that.
const MAX_BETAS: u64 = 2_000;
const MAX_BYTES: usize = 4 << 20;
const LARGEST_TERM: usize = 256 << 10;

/// A machine that takes this many steps for the β steps above is taken to loop.
const MAX_STEPS: u64 = 1_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Divergence {
    pub betas: u64,
    /// Where each side is just after that β step, or where it ended without it.
    pub steps: [u64; 2],
    pub reason: String,
}

impl Divergence {
    pub fn sentence(&self) -> String {
        format!("They part at β {}: {}.", grouped(self.betas), self.reason)
    }
}

/// Copies of both sides that run ahead of the user.
pub struct Replicas {
    sides: [Side; 2],
    agreed: u64,
    bytes: usize,
    finished: bool,
    divergence: Option<Divergence>,
}

impl Replicas {
    pub fn new(left: &Side, right: &Side) -> Replicas {
        let sides = [left.replica(), right.replica()];
        Replicas { sides, agreed: 0, bytes: 0, finished: false, divergence: None }
    }

    /// Compares the runs up to a little beyond β step number `betas`.
    pub fn divergence(&mut self, betas: u64) -> Option<Divergence> {
        while !self.finished && self.agreed < betas + LOOK_AHEAD {
            let next = self.agreed + 1;
            let advance = |side: &mut Side| side.goto_beta(next, MAX_STEPS, &mut |_| true);
            let reached = self.sides.each_mut().map(|side| advance(side) == Arrival::Reached);
            let terms =
                self.sides.each_ref().map(|side| side.nameless_term(LARGEST_TERM, LARGEST_TERM));
            self.finished = true;
            let [Some(left), Some(right)] = terms else { break };
            if reached[0] != reached[1] || (reached[0] && left != right) {
                let steps = self.sides.each_ref().map(Side::step);
                self.divergence =
                    Some(Divergence { betas: next, steps, reason: explain(&self.sides, reached) });
            } else if reached[0] {
                (self.agreed, self.bytes) = (next, self.bytes + left.len());
                self.finished = next == MAX_BETAS || self.bytes > MAX_BYTES;
            }
        }
        self.divergence.clone()
    }
}

fn explain(sides: &[Side; 2], reached: [bool; 2]) -> String {
    let either_way = [(0, 1), (1, 0)].into_iter().find_map(|(a, b)| {
        let (this, that) = (&sides[a].choice, &sides[b].choice);
        let (one, other) = (this.name(), that.name());
        let status = sides[a].timeline.status();
        Some(match (this.strategy.passing, that.strategy.passing) {
            _ if !reached[a] && status == Status::Stuck => {
                format!("{one} is stuck; {other} goes on")
            }
            _ if !reached[a] && that.strategy.strong && !this.strategy.strong => {
                format!("{one} stopped at a function; {other} went on to reduce inside it")
            }
            (Passing::Name | Passing::Need, Passing::Value) if reached[b] => {
                format!("{one} passed the argument unevaluated; {other} evaluated it first")
            }
            (Passing::Need, Passing::Name) => format!(
                "{one} reduced a shared argument once for all its uses; {other} reduced one copy"
            ),
            _ if !reached[a] => format!("{one} has no β step left; {other} has"),
            _ => return None,
        })
    });
    either_way.unwrap_or_else(|| {
        let [left, right] = sides.each_ref().map(|side| side.choice.name());
        let [one, other] = sides.each_ref().map(|side| side.choice.strategy);
        let are_strict = [one.passing, other.passing] == [Passing::Value; 2];
        match are_strict && one.summary != other.summary {
            true => format!("{left} and {right} evaluate the parts of a term in different orders"),
            false => format!("{left} and {right} stand for different terms after this β step"),
        }
    })
}
