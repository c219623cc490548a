//! Small programs to trace or to derive by hand.

use std::ops::RangeInclusive;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::generate::Generator;
use super::trial::{self, Budget};
use crate::machines::Choice;
use crate::text::{Error, Result, suggest};
use crate::timeline::Progress;

/// The search gives up after this many unsuitable programs in a row.
const MAX_FRUITLESS_TRIES: u64 = 30_000;

/// It gives up sooner if they take this much work, as they do where single steps never end.
const MAX_FRUITLESS_WORK: u64 = 50_000_000;

/// A program is no exercise if most of it is never run.
const CHARACTERS_A_STEP: u64 = 5;

/// Up to `count` different programs that halt in so many steps and fire each of `rules`. Where the
/// run is the search for a derivation, those rules are in the derivation that it finds.
pub fn programs(
    machine: &Choice,
    steps: RangeInclusive<u64>,
    count: usize,
    seed: u64,
    rules: &[String],
    progress: &mut Progress,
) -> Result<Vec<String>> {
    let name = machine.name();
    let mut wanted = Vec::new();
    for wish in rules {
        let named = machine.spec.rules().filter(|rule| rule.name.eq_ignore_ascii_case(wish));
        let slots: Vec<u32> = named.map(|rule| rule.id.slot).collect();
        if slots.is_empty() {
            let hint = suggest(wish, machine.spec.rules().map(|rule| &*rule.name));
            return Err(Error::not_found(format!("{name} has no rule `{wish}`")).hint(hint));
        }
        wanted.push(slots);
    }
    let mut generator = Generator::new(&[machine], seed);
    if !generator.is_able() {
        let needed = "a machine that runs `.lc`, or one from a rule file";
        return Err(Error::refused(format!("exercises need {needed}, and {name} is neither")));
    }
    let (mut found, mut fruitless, mut work) = (IndexSet::new(), 0, 0);
    let is_search = machine.definition().is_some_and(|own| own.loads_goal);
    let budget = Budget::exactly(*steps.end());
    let deepest = 2 + (*steps.end()).clamp(1, 1_000).ilog(5).min(4) as u64;
    while found.len() < count
        && fruitless < MAX_FRUITLESS_TRIES
        && work < MAX_FRUITLESS_WORK
        && progress(found.len() as u64)
    {
        fruitless += 1;
        let program = generator.program(1 + (fruitless % deepest) as usize);
        let text = program.sketch.text();
        work += text.len() as u64;
        let mut has_halted = false;
        let mut serves = |text: &str| {
            let Some(trial) = trial::run(text, machine, budget) else { return false };
            work += trial.work;
            has_halted |= trial.halted();
            let has_all = |used: &FxHashSet<u32>| {
                wanted.iter().all(|slots| slots.iter().any(|slot| used.contains(slot)))
            };
            // A search also fires rules that it goes on to give up.
            let derived = || trial::derivation_rules(text, machine, trial.steps);
            trial.halted()
                && steps.contains(&trial.steps)
                && has_all(&trial.fired.keys().copied().collect())
                && (!is_search || derived().as_ref().is_some_and(has_all))
        };
        let longest =
            (30 + CHARACTERS_A_STEP.saturating_mul(*steps.end())).min(240) + fruitless / 500;
        if text.len() as u64 <= 2 * longest && generator.is_clear(&program.sketch) && serves(&text)
        {
            let tidy = generator.tidy(&text, machine, program.is_guessed);
            if tidy.chars().count() as u64 <= longest && serves(&tidy) && found.insert(tidy) {
                (fruitless, work) = (0, 0);
            }
        }
        if has_halted {
            generator.learn(&program.sketch);
        }
    }
    Ok(found.into_iter().collect())
}
