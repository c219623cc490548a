//! The programs that are worth mutating, filed by what they made a machine do.

use fastrand::Rng;
use indexmap::IndexMap;

use super::meaning::Meaning;
use crate::teaching::sketch::Sketch;
use crate::teaching::trial::Trial;

/// A larger program is not kept.
const MAX_SIZE: usize = 50;

/// The programs that are kept for one kind of coverage.
const MAX_KEPT: usize = 8;

/// Of so many kinds of coverage drawn at random, the rarest is mutated.
const TOURNAMENT: usize = 6;

/// What a run has shown. A count is rounded down to a power of two, and given as the exponent.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Coverage {
    /// A rule fired in a run that halted, so many times.
    Rule { machine: usize, slot: u32, count: u32 },
    /// A rule fired in a run that did not halt, which one more change may mend.
    Reached { machine: usize, slot: u32 },
    /// A rule fired in a run that halted after a loop or a recursion had gone round several times.
    Repeating { machine: usize, slot: u32 },
    /// The work for each form of the program, which shows a loop inside one step.
    Work(u32),
}

#[derive(Default)]
struct Entry {
    hits: u64,
    picks: u64,
    programs: Vec<Sketch>,
}

pub struct Corpus {
    rng: Rng,
    entries: IndexMap<Coverage, Entry>,
}

fn coverage(sketch: &Sketch, meaning: Meaning, machine: usize, trial: &Trial) -> Vec<Coverage> {
    let turns = if let Meaning::Sound(evaluation) = meaning { evaluation.turns } else { 0 };
    let mut fired: Vec<(u32, u32)> =
        trial.fired.iter().map(|(&slot, &count)| (slot, count)).collect();
    fired.sort_unstable();
    if !trial.halted() {
        return fired.into_iter().map(|(slot, _)| Coverage::Reached { machine, slot }).collect();
    }
    let mut found = vec![Coverage::Work((1 + trial.work / sketch.size() as u64).ilog2())];
    for (slot, count) in fired {
        found.push(Coverage::Rule { machine, slot, count: count.ilog2().min(3) });
        found.extend(
            (trial.repeats > 2 || turns > 1).then_some(Coverage::Repeating { machine, slot }),
        );
    }
    found
}

impl Corpus {
    pub fn new(rng: Rng) -> Corpus {
        Corpus { rng, entries: IndexMap::new() }
    }

    pub fn learn(&mut self, sketch: &Sketch, meaning: Meaning, trials: &[Trial]) {
        let size = sketch.size();
        let ended =
            trials.iter().enumerate().filter(|(_, trial)| trial.halted() || trial.is_stuck());
        for (machine, trial) in ended.filter(|_| size <= MAX_SIZE) {
            for coverage in coverage(sketch, meaning, machine, trial) {
                if let Coverage::Rule { machine, slot, .. } = coverage {
                    // A run that is stuck is of no more use for this rule.
                    self.entries.entry(Coverage::Reached { machine, slot }).or_default().hits += 1;
                }
                let entry = self.entries.entry(coverage).or_default();
                entry.hits += 1;
                // A change to a small program is more likely to touch the part that matters.
                match entry.programs.get_mut(self.rng.usize(..MAX_KEPT)) {
                    None => entry.programs.push(sketch.clone()),
                    Some(old) if size <= old.size() + 1 => *old = sketch.clone(),
                    Some(_) => {}
                }
            }
        }
    }

    /// A program that did something which few others have done.
    pub fn pick(&mut self) -> Option<Sketch> {
        let drawn = (0..TOURNAMENT).filter_map(|_| self.rng.choice(0..self.entries.len()));
        let filled = drawn.filter(|&at| !self.entries[at].programs.is_empty());
        let rarest = filled.min_by_key(|&at| self.entries[at].hits + self.entries[at].picks / 4)?;
        self.entries[rarest].picks += 1;
        self.rng.choice(&self.entries[rarest].programs).cloned()
    }
}
