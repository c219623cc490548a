//! Where two machines part: the first β step after which their terms differ.

use super::Side;
use crate::lang::lambda::nameless;
use crate::machine::{Detail, Passing};
use crate::timeline::{Arrival, Status};

/// β steps compared beyond the cursor, so that the parting shows before it is reached.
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
            let reached = self
                .sides
                .each_mut()
                .map(|it| it.goto_beta(next, MAX_STEPS, &mut |_| true) == Arrival::Reached);
            let terms = self.sides.each_ref().map(|side| {
                let reading =
                    side.now().read_back(Detail::Exact(LARGEST_TERM)).filter(|it| it.complete)?;
                (reading.terms.size(reading.root) <= LARGEST_TERM)
                    .then(|| nameless(&reading.terms, reading.root))
            });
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
        let (this_name, that_name) = (this.name(), that.name());
        let status = sides[a].timeline.status();
        Some(match (this.strategy.passing, that.strategy.passing) {
            _ if !reached[a] && status == Status::Stuck => format!("{this_name} is stuck; {that_name} goes on"),
            _ if !reached[a] && that.strategy.strong && !this.strategy.strong => {
                format!("{this_name} stopped at a function; {that_name} went on to reduce inside it")
            }
            (Passing::Name | Passing::Need, Passing::Value) if reached[b] => {
                format!("{this_name} passed the argument unevaluated; {that_name} evaluated it first")
            }
            (Passing::Need, Passing::Name) => {
                format!("{this_name} reduced a shared argument once for all its uses; {that_name} reduced one copy")
            }
            _ if !reached[a] => format!("{this_name} has no β step left; {that_name} has"),
            _ => return None,
        })
    });
    either_way.unwrap_or_else(|| {
        let [left, right] = sides.each_ref().map(|side| side.choice.name());
        format!("{left} and {right} evaluate the parts of a term in different orders")
    })
}
