//! `vmdbg test`.

use serde_json::json;

use super::arguments::Test;
use super::common::Common;
use super::console::{Console, Exit, with_count};
use super::reopening::quoted;
use crate::machines::{Choice, Registry};
use crate::teaching::testing::{self, Counterexample, Fault};
use crate::text::{Error, Result, columns, counted};

pub fn test(options: &Test, common: &Common, console: &mut Console) -> Result<Exit> {
    let usage = "say which machine to test, as in `vmdbg test my.rules --against cek`";
    let name = options.name.as_deref().or(common.machine.as_deref()).ok_or(Error::usage(usage))?;
    let against = options.against.as_deref();
    let names: Vec<&str> = [name].into_iter().chain(against).collect();
    let machines = common.choices(&names, &mut Registry::default())?;
    machines.iter().for_each(|machine| console.warnings(&machine.warnings()));
    let (own, other) = (&machines[0], machines.get(1));
    let report = with_count("testing", "program", |progress| {
        testing::test(own, other, options.count.max(1), options.seed, progress)
    })?;
    let testing::Report { programs, counterexample, unfired, untested, .. } = &report;
    let exit = if counterexample.is_some() { Exit::Failed } else { Exit::Halted };
    if common.json {
        console.json(&json!({
            "programs": programs,
            "counterexample": counterexample.as_ref().map(|found| &found.text),
            "fault": counterexample.as_ref().map(|found| found.fault),
            "uncounted": report.uncounted,
            "unfired": unfired,
            "untested": untested,
        }))?;
        return Ok(exit);
    }
    if let Some(found) = counterexample {
        print_counterexample(found, &machines, &names, console)?;
    } else {
        let (name, programs) = (own.name(), counted(*programs, "program"));
        console.line(&match other.map(Choice::name) {
            Some(other) => {
                format!("{name} agrees with {other} on {programs} that both ran to a result.")
            }
            None => format!("{name} has no fault in {programs} that it ran to a result."),
        })?;
        if !report.uncounted.is_empty() {
            console.line("These others did not count:")?;
            let reasons = report.reasons(own, other);
            console.lines(&columns(reasons.map(|(count, why)| [format!("  {count}"), why])))?;
        }
        if !untested.is_empty() {
            console.line(&format!("These rules fired only in those: {}.", untested.join(", ")))?;
        }
    }
    match unfired[..] {
        [] => console.line("Every rule fired.")?,
        _ => console.line(&format!("These rules never fired: {}.", unfired.join(", ")))?,
    }
    Ok(exit)
}

/// `names` are those of `machines` as the user gave them.
fn print_counterexample(
    found: &Counterexample,
    machines: &[Choice],
    names: &[&str],
    console: &mut Console,
) -> Result<()> {
    let verdict = match found.fault {
        _ if machines.len() > 1 => "The two disagree on",
        Fault::Loop => "It does not halt on",
        Fault::Stuck | Fault::Result => "It gets stuck on",
    };
    console.line(&format!("{verdict} this program:\n\n  {}\n", found.text))?;
    let outcomes = machines.iter().zip(&found.outcomes);
    let rows = outcomes.map(|(machine, end)| [format!("  {}", machine.name()), end.to_string()]);
    console.lines(&columns(rows))?;
    // A text that starts with a minus sign would be taken for an option.
    let gap = if found.text.starts_with('-') { "=" } else { " " };
    let has_choices =
        |machine: &Choice| machine.model().is_some_and(|model| model.is_nondeterministic);
    if machines.iter().any(has_choices) {
        console.line("\nTo see the ways to each outcome:\n")?;
        for (name, _) in names.iter().zip(machines).filter(|(_, own)| own.model().is_some()) {
            console.line(&format!(
                "  vmdbg explore -e{gap}{} --machine {}",
                quoted(&found.text),
                quoted(name)
            ))?;
        }
        return Ok(console.line("")?);
    }
    let mut command =
        format!("vmdbg -e{gap}{} --machine {}", quoted(&found.text), quoted(names[0]));
    command.extend(names.get(1).map(|other| format!(" --compare {}", quoted(other))));
    let steps: Vec<String> = found.steps.iter().map(u64::to_string).collect();
    Ok(console.line(&format!("\nTo see it:\n\n  {command} -x 'goto {}'\n", steps.join(" ")))?)
}
