//! Finding a machine's faults for its author, by running generated programs.

use std::collections::HashSet;

use super::generate::{Generated, Generator};
use super::sketch::Sketch;
use super::trial::{self, Ending, Trial};
use crate::debugger::Debugger;
use crate::machine::{Datum, Passing};
use crate::machines::{Choice, choose};
use crate::rules::syntax::grammar::FormId;
use crate::text::{Error, Result};
use crate::timeline::{Limits, Progress};

/// The steps of a program whose forms were guessed at. Many such loop.
const GUESSED_STEPS: u64 = 1_000;

/// Shrinking stops at a local minimum, so more counterexamples are tried until one is this short.
const SHORT: usize = 40;
const MAX_SHRUNK: usize = 8;
const MAX_TRIES: usize = 4_000;

pub struct Counterexample {
    pub text: String,
    /// On the machine, and on the other.
    pub outcomes: Vec<Trial>,
    /// For each of them, the step at which to look.
    pub steps: Vec<u64>,
}

pub struct Report {
    pub programs: u64,
    /// Those of them that ran to a result.
    pub halted: u64,
    pub counterexample: Option<Counterexample>,
    pub unfired: Vec<String>,
}

struct Tester<'a> {
    machine: &'a Choice,
    other: Option<&'a Choice>,
    /// The CEK machine, by which a shrunk program is known to be still sound.
    reference: Choice,
    /// The forms that some step has been about, in any program.
    handled: HashSet<String>,
    /// Its programs are not S-expressions, whose forms no grammar tells apart.
    has_forms: bool,
}

fn run(text: &str, machine: &Choice, is_guessed: bool) -> Option<Trial> {
    trial::run(text, machine, if is_guessed { GUESSED_STEPS } else { u64::MAX })
}

/// The numbers and booleans in a result, so that `num(3)` and `3` are equal. `None` for a function.
fn atoms(result: &str) -> Option<Vec<&str>> {
    let words = result.split(|c: char| !c.is_alphanumeric() && !"-#".contains(c));
    let is_atom = |word: &&str| {
        word.parse::<i128>().is_ok() || word.len() > 30 || matches!(*word, "true" | "false")
    };
    (!result.contains(['λ', '\\'])).then(|| words.filter(is_atom).collect())
}

impl Tester<'_> {
    /// Whether the two evaluate in the same order, as far as is known.
    fn same_strategy(&self, other: &Choice) -> bool {
        (self.machine.strategy.passing, self.machine.strategy.strong)
            == (other.strategy.passing, other.strategy.strong)
    }

    /// The outcomes of a program, if they show a fault.
    fn fault(&self, text: &str, is_guessed: bool, own: Trial) -> Option<Vec<Trial>> {
        let Some(other) = self.other else {
            let Ending::Stuck(_, form) = &own.ending else { return None };
            let is_unhandled = self.has_forms && !form.is_empty() && !self.handled.contains(form);
            return (!is_guessed || is_unhandled).then(|| vec![own]);
        };
        let theirs = run(text, other, is_guessed)?;
        // A guessed program may have effects or errors, whose order then shows.
        let is_comparable = !is_guessed || self.same_strategy(other);
        let differs = match (&own.ending, &theirs.ending) {
            (Ending::Halted(a), Ending::Halted(b)) => match (atoms(a), atoms(b)) {
                (Some(a), Some(b)) if !is_guessed => {
                    a.first() != b.first() && !a.is_empty() && !b.is_empty()
                }
                (Some(ours), Some(others)) => {
                    let are_words = a.chars().chain(b.chars()).all(char::is_alphabetic);
                    ours != others || (ours.is_empty() && are_words && a != b)
                }
                // Functions can only be compared by the β steps that they took.
                _ => {
                    self.same_strategy(other)
                        && other.strategy.passing != Passing::Unknown
                        && own.betas != theirs.betas
                }
            },
            (Ending::Halted(_), Ending::Stuck(..)) | (Ending::Stuck(..), Ending::Halted(_)) => true,
            _ => false,
        };
        (differs && is_comparable).then(|| vec![own, theirs])
    }

    fn try_out(&self, text: &str, is_guessed: bool) -> Option<Vec<Trial>> {
        if !is_guessed {
            let (_, warnings) = trial::program(text).load(&self.reference).ok()?;
            if !warnings.is_empty() || !run(text, &self.reference, false)?.halted() {
                return None;
            }
        }
        self.fault(text, is_guessed, run(text, self.machine, is_guessed)?)
    }

    fn shrink(&self, mut sketch: Sketch, is_guessed: bool, leaves: &[Sketch]) -> Sketch {
        let is_integer = |text: &str| {
            let ending = run(text, &self.reference, false).map(|trial| trial.ending);
            matches!(ending, Some(Ending::Halted(result)) if result.parse::<i128>().is_ok())
        };
        let wants_integer = !is_guessed && is_integer(&sketch.text());
        let mut tried = HashSet::new();
        loop {
            let mut candidates = sketch.smaller(leaves);
            candidates.sort_by_cached_key(Sketch::size);
            let still_fails = |candidate: &Sketch| {
                let text = candidate.text();
                tried.len() < MAX_TRIES
                    && tried.insert(text.clone())
                    && (!wants_integer || is_integer(&text))
                    && self.try_out(&text, is_guessed).is_some()
            };
            match candidates.into_iter().find(still_fails) {
                Some(smaller) => sketch = smaller,
                None => return sketch,
            }
        }
    }

    /// Where the two diverge: where their terms do, or else just after the first β step that gives
    /// a variable two values, or else after the last β step that both take.
    fn divergence(&self, text: &str, outcomes: &[Trial]) -> Option<Vec<u64>> {
        let other = self.other?;
        let both = [self.machine.clone(), other.clone()];
        let mut debugger = Debugger::new(trial::program(text), &both, Limits::default()).ok()?;
        if let Some(divergence) = debugger.divergence().filter(|_| self.same_strategy(other)) {
            return Some(divergence.steps.into());
        }
        let names: Vec<String> =
            debugger.side().now().listing().variables().into_iter().map(str::to_owned).collect();
        for betas in 1..=outcomes.iter().map(|trial| trial.betas).min()?.min(1_000) {
            for side in &mut debugger.sides {
                side.goto_beta(betas, u64::MAX, &mut |_| true);
            }
            let value = |side: usize, name| debugger.sides[side].now().datum(name);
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
}

pub fn test(
    machine: &Choice,
    other: Option<&Choice>,
    count: u64,
    seed: u64,
    progress: &mut Progress,
) -> Result<Report> {
    let machines: Vec<&Choice> = [machine].into_iter().chain(other).collect();
    let mut generator = Generator::new(&machines, seed);
    let has_forms = machine.definition().is_none_or(|own| {
        own.grammar[own.programs].list.is_none_or(|list| list.empty != FormId::NIL)
    });
    let reference = choose("cek", &[])?;
    let mut tester = Tester { machine, other, reference, handled: HashSet::new(), has_forms };
    let (mut programs, mut halted) = (0, 0);
    let (mut fired, mut suspects) = (HashSet::new(), Vec::new());
    for turn in 0..if generator.is_able() { count.saturating_mul(20) } else { 0 } {
        // Rules go on being counted after a fault, so that only those that cannot fire are listed.
        if programs == count || !progress(programs) {
            break;
        }
        let program = generator.program(2 + turn as usize % 4);
        let text = program.sketch.text();
        let Some(own) = run(&text, machine, program.is_guessed) else {
            continue;
        };
        programs += 1;
        halted += u64::from(own.halted());
        fired.extend(own.fired.iter().copied());
        tester.handled.extend(own.handled.iter().cloned());
        if suspects.len() < 200 && tester.fault(&text, program.is_guessed, own).is_some() {
            suspects.push(program);
        }
    }
    let common = |machine: &Choice| {
        (0..50).any(|_| trial::start(&generator.program(2).sketch.text(), machine).is_some())
    };
    if programs == 0 || !other.is_none_or(common) {
        let names: Vec<String> = machines.iter().map(|machine| machine.name()).collect();
        let message = format!("no program could be made for {}", names.join(" and "));
        let hint = "testing needs `.lc` or a rule file's grammar, which both must read";
        return Err(Error::refused(message).hint(hint));
    }
    suspects.retain(|suspect| tester.try_out(&suspect.sketch.text(), suspect.is_guessed).is_some());
    suspects.sort_by_key(|suspect| (suspect.is_guessed, suspect.sketch.size()));
    let mut found = Vec::new();
    for Generated { sketch, is_guessed } in suspects.into_iter().take(MAX_SHRUNK) {
        let shrunk = tester.shrink(sketch, is_guessed, &generator.leaves()).text();
        let mut texts = [generator.tidy(&shrunk, machine, is_guessed), shrunk].into_iter();
        found.extend(texts.find_map(|text| Some((tester.try_out(&text, is_guessed)?, text))));
        if found.last().is_some_and(|(_, text)| text.chars().count() <= SHORT) {
            break;
        }
    }
    let shortest = found.into_iter().min_by_key(|(_, text)| text.chars().count());
    let counterexample = shortest.map(|(outcomes, text)| {
        let steps = tester.divergence(&text, &outcomes).unwrap_or_else(|| vec![outcomes[0].steps]);
        Counterexample { text, outcomes, steps }
    });
    let unfired = machine.spec.rules().filter(|rule| !fired.contains(&rule.id.slot));
    let unfired = unfired.map(|rule| rule.name.to_string()).collect();
    Ok(Report { programs, halted, counterexample, unfired })
}
