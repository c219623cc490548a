//! Making a program that shows a fault as small as it can be, and finding the step to look at.

use rustc_hash::FxHashSet;

use super::judge::{Case, Judge};
use super::verdict::{Fault, Verdict};
use crate::debugger::Debugger;
use crate::machine::Datum;
use crate::machine::Scoping;
use crate::teaching::generate::{Generated, Generator};
use crate::teaching::sketch::Sketch;
use crate::teaching::trial::{self, Ending, Trial};
use crate::timeline::Limits;

/// Shrinking stops at a local minimum, so more counterexamples are tried until one is this short.
const SHORT: usize = 40;
const MAX_SHRUNK: usize = 8;

/// The programs tried in shrinking one counterexample, and the work of shrinking them all.
const MAX_TRIES: usize = 4_000;
const MAX_WORK: u64 = 10_000_000;

pub struct Counterexample {
    pub text: String,
    pub fault: Fault,
    /// On the machine, and on the other.
    pub outcomes: Vec<Trial>,
    /// For each of them, the step at which to look.
    pub steps: Vec<u64>,
}

/// The fault that a program shows, now that no more programs will come to clear a suspect.
fn fault(judge: &mut Judge, case: &Case) -> Option<(Fault, Vec<Trial>)> {
    match judge.judge(case)? {
        (Verdict::Failed(fault), trials) => Some((fault, trials)),
        (Verdict::Suspect, trials) => Some((Fault::Stuck, trials)),
        _ => None,
    }
}

/// The shortest counterexample that comes of `suspects`, if any of them shows a fault.
pub fn shortest(
    judge: &mut Judge,
    generator: &Generator,
    mut suspects: Vec<Case>,
) -> Option<Counterexample> {
    suspects.sort_by_key(|case| (case.meaning.rank(), case.is_guessed, case.sketch.size()));
    let (mut found, last_work) = (Vec::new(), judge.work + MAX_WORK);
    for suspect in suspects {
        if fault(judge, &suspect).is_none() {
            continue;
        }
        let (rank, shrunk) =
            (suspect.meaning.rank(), shrink(judge, suspect, &generator.leaves(), last_work));
        let tidy = generator.tidy(&shrunk.text, judge.machines[0], shrunk.is_guessed);
        let mut cases = [Case { text: tidy, ..shrunk.clone() }, shrunk].into_iter();
        found.extend(cases.find_map(|case| Some((rank, fault(judge, &case)?, case.text))));
        let is_short = found.last().is_some_and(|(.., text)| text.chars().count() <= SHORT);
        if is_short || found.len() == MAX_SHRUNK || judge.work > last_work {
            break;
        }
    }
    let best = found.into_iter().min_by_key(|(rank, _, text)| (*rank, text.chars().count()));
    let (_, (fault, outcomes), text) = best?;
    if judge.has_choices() {
        // The first steps need not lead to the outcome that differs, so the user starts choosing.
        return Some(Counterexample { text, fault, steps: vec![0; outcomes.len()], outcomes });
    }
    let is_finished = |trial: &Trial| matches!(trial.ending, Ending::Halted | Ending::Stuck(..));
    let diverged = outcomes.iter().all(is_finished).then(|| divergence(judge, &text, &outcomes));
    let last_step = |trial: &Trial| match trial.ending {
        Ending::Cycle(first) => first,
        _ => trial.steps,
    };
    let steps = diverged.flatten().unwrap_or_else(|| outcomes.iter().map(last_step).collect());
    Some(Counterexample { text, fault, outcomes, steps })
}

/// A smaller program must make as much sense as the one that it replaces.
fn shrink(judge: &mut Judge, mut case: Case, leaves: &[Sketch], last_work: u64) -> Case {
    let mut tried = FxHashSet::from_iter([case.text.clone()]);
    loop {
        let mut candidates = case.sketch.smaller(leaves);
        candidates.sort_by_cached_key(Sketch::size);
        let still_fails = |sketch: Sketch| {
            if tried.len() >= MAX_TRIES || judge.work > last_work || !tried.insert(sketch.text()) {
                return None;
            }
            let smaller = judge.case(Generated { sketch, is_guessed: case.is_guessed });
            (smaller.meaning.rank() <= case.meaning.rank() && fault(judge, &smaller).is_some())
                .then_some(smaller)
        };
        match candidates.into_iter().find_map(still_fails) {
            Some(smaller) => case = smaller,
            None => return case,
        }
    }
}

/// Where the two diverge: where their terms do, or else just after the first β step that gives
/// a variable two values, or else after the last β step that both take.
fn divergence(judge: &Judge, text: &str, outcomes: &[Trial]) -> Option<Vec<u64>> {
    let &[own, other] = judge.machines else { return None };
    let both = [own.clone(), other.clone()];
    let mut debugger = Debugger::new(trial::program(text), &both, Limits::default()).ok()?;
    if let Some(divergence) = debugger.divergence().filter(|_| !judge.orders_differ()) {
        return Some(divergence.steps.into());
    }
    let names: Vec<String> =
        debugger.side().now().listing().variables().into_iter().map(str::to_owned).collect();
    for betas in 1..=outcomes.iter().map(|trial| trial.betas).min()?.min(1_000) {
        for side in &mut debugger.sides {
            side.goto_beta(betas, u64::MAX, &mut |_| true);
        }
        // A machine that substitutes has no value for a name after the β step that binds it.
        let value = |side: usize, name| {
            let state = debugger.sides[side].now();
            state.datum(name).filter(|_| matches!(state.scoping(), Scoping::Environment))
        };
        let differs = |name| match (value(0, name), value(1, name)) {
            (Some(Datum::Atom(a)), Some(Datum::Atom(b))) => a != b,
            _ => false,
        };
        if names.iter().map(String::as_str).any(differs) {
            break;
        }
    }
    Some(debugger.cursor())
}
