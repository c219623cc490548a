//! Small programs to trace by hand.

use std::ops::RangeInclusive;

use indexmap::IndexSet;

use super::generate::Generator;
use super::trial::{self, Ending};
use crate::machines::Choice;
use crate::text::suggest;
use crate::timeline::Progress;

/// The programs tried since the last one that served, before it is taken that there are no more.
const PATIENCE: u64 = 30_000;

/// A program is no exercise if most of it is never run.
const CHARACTERS_A_STEP: u64 = 5;

/// Up to `count` different programs that halt in so many steps and fire each of `rules`.
pub fn programs(
    machine: &Choice,
    steps: RangeInclusive<u64>,
    count: usize,
    seed: u64,
    rules: &[String],
    progress: &mut Progress,
) -> Result<Vec<String>, String> {
    let slots = |name: &String| {
        let found: Vec<u32> = machine
            .spec
            .rules()
            .filter(|it| it.name.eq_ignore_ascii_case(name))
            .map(|it| it.id.slot)
            .collect();
        let missing = || {
            format!(
                "{} has no rule `{name}`; {}",
                machine.name(),
                suggest(name, machine.spec.rules().map(|it| &*it.name))
            )
        };
        Some(found).filter(|it| !it.is_empty()).ok_or_else(missing)
    };
    let wanted = rules.iter().map(slots).collect::<Result<Vec<_>, _>>()?;
    let (mut generator, mut found, mut since) =
        (Generator::new(&[machine], seed), IndexSet::new(), 0);
    if !generator.is_able() {
        return Err(format!(
            "exercises need a machine that runs `.lc`, or one from a rule file, and {} is neither",
            machine.name()
        ));
    }
    let deepest = 2 + (*steps.end()).clamp(1, 1_000).ilog(5).min(4) as u64;
    while found.len() < count && since < PATIENCE && progress(found.len() as u64) {
        since += 1;
        let program = generator.program(1 + (since % deepest) as usize);
        let serves = |text: &str| {
            trial::run(text, machine, *steps.end()).is_some_and(|it| {
                matches!(it.ending, Ending::Halted(_))
                    && steps.contains(&it.steps)
                    && wanted.iter().all(|slots| slots.iter().any(|slot| it.fired.contains(slot)))
            })
        };
        let longest = (30 + CHARACTERS_A_STEP.saturating_mul(*steps.end())).min(240) + since / 500;
        let text = program.sketch.text();
        if text.len() as u64 > 2 * longest || !serves(&text) {
            continue;
        }
        let tidy = generator.tidy(&text, machine, program.is_guessed);
        if tidy.chars().count() as u64 <= longest && serves(&tidy) && found.insert(tidy) {
            since = 0;
        }
    }
    Ok(found.into_iter().collect())
}
