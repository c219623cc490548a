//! What a program can show, and the verdict on two sets of outcomes.

use serde::Serialize;

use crate::teaching::trial::Trial;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Fault {
    Result,
    Stuck,
    Loop,
}

/// Why a program does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// The other machine cannot read it.
    Unreadable,
    /// Every machine is stuck on it.
    Stuck,
    /// The two differ on a program that has no sure meaning.
    Undefined,
    Unfinished,
    Incomparable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Uncounted(Reason),
    /// It is a fault unless a later program shows that the machine can handle the form.
    Suspect,
    Failed(Fault),
}

impl Verdict {
    /// How much it says against the machine.
    fn weight(self) -> u8 {
        match self {
            // Two machines that may both get stuck agree in that.
            Verdict::Uncounted(Reason::Stuck) => 0,
            Verdict::Passed => 1,
            Verdict::Uncounted(_) => 2,
            Verdict::Suspect => 3,
            Verdict::Failed(_) => 4,
        }
    }
}

/// Each outcome of either machine needs one of the other that agrees with it.
pub fn compare_sets(
    own: &[Trial],
    other: &[Trial],
    compare: impl Fn(&Trial, &Trial) -> Verdict,
) -> Verdict {
    if let ([own], [other]) = (own, other) {
        return compare(own, other);
    }
    let ours = own.iter().map(|end| best_match(end, other, |theirs| compare(end, theirs)));
    let theirs = other.iter().map(|end| best_match(end, own, |ours| compare(ours, end)));
    let worst = ours.chain(theirs).flatten().max_by_key(|verdict| verdict.weight());
    worst.unwrap_or(Verdict::Uncounted(Reason::Unfinished))
}

/// The mildest verdict on `end` beside those `candidates` that end as it does, or else beside any.
fn best_match(
    end: &Trial,
    candidates: &[Trial],
    compare: impl Fn(&Trial) -> Verdict,
) -> Option<Verdict> {
    let is_alike = |candidate: &&Trial| candidate.halted() == end.halted();
    let alike = candidates.iter().filter(is_alike).map(&compare);
    alike.min_by_key(|verdict| verdict.weight()).or_else(|| candidates.first().map(compare))
}
