//! Finding a machine's faults for its author, by running generated programs.
//!
//! `supply` makes the programs, `meaning` says which of them make sense, `judge` runs each and
//! gives a verdict, and `shrink` makes a counterexample small.

mod corpus;
mod judge;
mod meaning;
mod shrink;
mod supply;
mod verdict;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::machines::{Choice, choose};
use crate::teaching::trial::Trial;
use crate::text::{Error, Result, grouped};
use crate::timeline::Progress;
use judge::Judge;
use verdict::Verdict;
pub use verdict::{Fault, Reason};

pub use shrink::Counterexample;
use supply::Supply;

/// For each program that is asked for, at most so many are made, and so many of those are run.
const MADE: u64 = 30;
const RUN: u64 = 3;

/// A test of a few programs tries as hard to find them as one of this many.
const LEAST_COUNT: u64 = 100;

const MAX_SUSPECTS: usize = 200;

#[derive(Default)]
pub struct Report {
    /// The different programs that ran to a result, and to the same one on both machines.
    pub programs: u64,
    pub uncounted: BTreeMap<Reason, u64>,
    /// The programs that `load` refused. They are outside the language, and were not run.
    refused: u64,
    pub counterexample: Option<Counterexample>,
    pub unfired: Vec<String>,
    /// The rules that fired only in programs that did not count.
    pub untested: Vec<String>,
}

impl Report {
    /// How many programs did not count for each reason, and the reason in words.
    pub fn reasons(
        &self,
        own: &Choice,
        other: Option<&Choice>,
    ) -> impl Iterator<Item = (String, String)> {
        let (own, other) = (own.name(), other.map(Choice::name));
        self.uncounted.iter().map(move |(reason, &count)| {
            let words = match (reason, &other) {
                (Reason::Unreadable, other) => {
                    format!(
                        "not in the language of both {own} and {}",
                        other.as_ref().unwrap_or(&own)
                    )
                }
                (Reason::Stuck, Some(_)) => "stuck on both".to_owned(),
                (Reason::Stuck, None) => "stuck, but not known to make sense".to_owned(),
                (Reason::Undefined, _) => {
                    "ended differently, but not known to make sense".to_owned()
                }
                (Reason::Unfinished, _) => "not finished within the limit".to_owned(),
                (Reason::Incomparable, _) => {
                    "gave results that cannot be compared, such as functions or addresses"
                        .to_owned()
                }
            };
            (grouped(count), words)
        })
    }

    /// The error for a test that has shown nothing.
    fn refusal(&self, own: &Choice, other: Option<&Choice>) -> Error {
        let names =
            [own].into_iter().chain(other).map(Choice::name).collect::<Vec<_>>().join(" and ");
        if self.programs + self.refused == 0
            && self.uncounted.keys().all(|&reason| reason == Reason::Unreadable)
        {
            let hint = "testing needs `.lc` or a rule file's grammar, which both must read";
            return Error::refused(format!("no program could be made for {names}")).hint(hint);
        }
        let idle =
            (self.programs > 0).then(|| format!("{} halted at once", grouped(self.programs)));
        let reasons = self.reasons(own, other).map(|(count, why)| format!("{count} {why}"));
        let refused =
            (self.refused > 0).then(|| format!("{} refused by `load`", grouped(self.refused)));
        let hint = idle.into_iter().chain(reasons).chain(refused).collect::<Vec<_>>().join("; ");
        let message =
            format!("nothing was tested: no program took a step and ran to a result on {names}");
        Error::refused(message).hint(format!("of those tried, {hint}"))
    }
}

/// Runs programs until `count` of them have counted. It is an error if none does.
pub fn test(
    machine: &Choice,
    other: Option<&Choice>,
    count: u64,
    seed: u64,
    progress: &mut Progress,
) -> Result<Report> {
    let machines: Vec<&Choice> = [machine].into_iter().chain(other).collect();
    // A machine without a grammar can only be given the programs of one that has.
    let mut sources = machines.clone();
    sources.sort_by_key(|machine| machine.definition().is_none());
    let mut supply = Supply::new(&sources, seed);
    let language = sources[0].definition().map(|own| &**own);
    let mut judge = Judge::new(&machines, language, choose("krivine", &[])?);
    let (mut report, mut seen) = (Report::default(), FxHashSet::default());
    let mut tested = FxHashSet::<u32>::default();
    let (mut failures, mut suspects) = (Vec::new(), Vec::new());
    let (mut tried, mut has_run, mut has_stepped) = (0, false, false);
    let effort = if supply.generator.is_able() { count.max(LEAST_COUNT) } else { 0 };
    for turn in 0..effort.saturating_mul(MADE) {
        // Rules go on being counted after a fault, so that only those that cannot fire are listed.
        let enough = if failures.is_empty() { effort.saturating_mul(RUN) } else { count };
        if (report.programs >= count && has_stepped)
            || tried >= enough
            || report.refused >= enough.saturating_mul(RUN)
            || !progress(report.programs)
        {
            break;
        }
        if !has_run && turn >= LEAST_COUNT * MADE {
            break;
        }
        let case = judge.case(supply.program());
        if turn % judge.odds(&case) > 0 || !seen.insert(case.text.clone()) {
            continue;
        }
        let Some((verdict, trials)) = judge.judge(&case) else { continue };
        let is_refused = !trials.is_empty() && trials.iter().all(Trial::is_refused);
        tried += u64::from(!is_refused);
        has_run |= !trials.is_empty();
        supply.learn(&case.sketch, case.meaning, &trials);
        match verdict {
            _ if is_refused => {
                report.refused += 1;
                suspects.extend((verdict == Verdict::Suspect).then_some(case));
            }
            Verdict::Passed => {
                report.programs += 1;
                tested.extend(trials[0].fired.keys());
                has_stepped |= trials[0].steps > 0 || machine.spec.rules.is_empty();
            }
            Verdict::Uncounted(reason) => *report.uncounted.entry(reason).or_default() += 1,
            Verdict::Suspect => {
                let reason = if other.is_some() { Reason::Undefined } else { Reason::Stuck };
                *report.uncounted.entry(reason).or_default() += 1;
                suspects.push(case);
            }
            Verdict::Failed(_) => {
                judge.seeks_loops = false;
                failures.extend((failures.len() < MAX_SUSPECTS).then_some(case));
            }
        }
    }
    for rule in machine.spec.rules().filter(|rule| !tested.contains(&rule.id.slot)) {
        let has_fired = judge.records[0].fired.contains(&rule.id.slot);
        if has_fired { &mut report.untested } else { &mut report.unfired }
            .push(rule.name.to_string());
    }
    // The latest suspects are the least likely to have been cleared.
    failures.extend(suspects.into_iter().rev().take(MAX_SUSPECTS));
    judge.seeks_loops = true;
    report.counterexample = shrink::shortest(&mut judge, &supply.generator, failures);
    if report.counterexample.is_none() && !has_stepped {
        return Err(report.refusal(machine, other));
    }
    Ok(report)
}
