//! `vmdbg explore`.

use std::io::Write;

use serde_json::{Value, json};

use super::arguments::{Explore, GraphFormat};
use super::common::Common;
use super::console::{Console, Exit, with_count};
use super::loading::Opened;
use super::reopening::{Opening, Reopener};
use crate::export::state_graph;
use crate::machines::Choice;
use crate::rules::explore::{self, Ending, Exploration, MAX_BRANCHES, Outcome, Scope, Shortfall};
use crate::text::{Error, Result, counted, grouped, listed, size};

/// Nobody could read a drawing of many more states.
const DRAWN_STATES: usize = 300;

/// The rules that are named on the way to an outcome.
const NAMED_RULES: usize = 24;

pub fn explore(options: &Explore, common: &Common, console: &mut Console) -> Result<Exit> {
    let is_drawing = options.format != GraphFormat::Text;
    if common.json && is_drawing {
        return Err(Error::usage("give --json or another --format, not both"));
    }
    let file = options.file.as_deref();
    let Opened { program, machines, .. } = &common.open(file, None)?;
    let machine = &machines[0];
    let refusal = || {
        let hint = "use a rule file, or a library machine such as cek-terms";
        let message =
            format!("{} runs compiled code, so it has no rules to explore", machine.name());
        Error::refused(message).hint(hint)
    };
    let (start, warnings) = program.load(&machine.with_all_steps().ok_or_else(refusal)?)?;
    console.warnings(&warnings);
    let is_search = start.as_derive().is_some_and(|run| run.is_search());
    if is_search && is_drawing {
        let message = "this run is the search for a derivation, so it has no graph of states";
        return Err(Error::usage(message).hint("`vmdbg prove` draws a derivation"));
    }
    let limits = common.limits(u64::MAX);
    let scope = Scope {
        states: options.max_states.max(1),
        steps: limits.steps,
        memory: limits.memory,
        drawn: if is_drawing { DRAWN_STATES } else { 0 },
        is_test: false,
    };
    let found = with_count("exploring", "state", |progress| {
        explore::explore(&*start, scope, &mut |states| _ = progress(states))
    });
    let found = found.ok_or_else(refusal)?;
    match options.format {
        _ if common.json => console.json(&to_json(&found, machine))?,
        GraphFormat::Text => {
            print(&found, &Reopener { common, file, program, machine }, is_search, console)?;
        }
        GraphFormat::Dot => console.write_all(state_graph::dot(&found, machine).as_bytes())?,
        GraphFormat::Svg => console.write_all(state_graph::svg(&found, machine).as_bytes())?,
    }
    if is_drawing && found.states > DRAWN_STATES as u64 {
        let states = grouped(found.states);
        console.notice("note", &format!("the first {DRAWN_STATES} of {states} states are drawn"));
    }
    let Some(shortfall) = found.shortfall else { return Ok(Exit::Halted) };
    console.notice(
        "limit",
        &format!("the search is incomplete: {}", why(shortfall, scope, is_search)),
    );
    Ok(Exit::Limit)
}

fn why(shortfall: Shortfall, scope: Scope, is_search: bool) -> String {
    let most = grouped(MAX_BRANCHES as u64);
    match shortfall {
        Shortfall::States => {
            format!("it stopped at {}; raise --max-states", counted(scope.states, "state"))
        }
        Shortfall::Steps => {
            format!("it stopped after {}; raise --max-steps", counted(scope.steps, "step"))
        }
        Shortfall::Memory => {
            format!("it needs more than {}; raise --max-memory", size(scope.memory))
        }
        Shortfall::Branches if is_search => format!("the goal has more than {most} answers"),
        Shortfall::Branches => format!("a state has too many steps to follow ({most} at most)"),
        Shortfall::Limit => "a step ran into a limit".to_owned(),
        Shortfall::LargeState => "a state has more than twenty million parts".to_owned(),
    }
}

fn rule_name(machine: &Choice, slot: u32) -> &str {
    &machine.spec.rules[slot as usize].name
}

fn to_json(found: &Exploration, machine: &Choice) -> Value {
    let outcome = |Outcome { ending, state, steps, .. }: &Outcome| {
        json!({
            "status": ending.status(),
            "result": ending.result(),
            "state": state,
            "steps": steps,
            "error": ending.result().is_none().then(|| ending.text()),
        })
    };
    let outcomes: Value = found.outcomes.iter().map(outcome).collect();
    let mut all =
        json!({"states": found.states, "complete": found.is_complete(), "outcomes": outcomes});
    if let Some(overlap) = &found.overlap {
        let rules = overlap.rules.map(|slot| rule_name(machine, slot));
        all["overlap"] = json!({"rules": rules, "state": overlap.state, "steps": overlap.steps});
    }
    all
}

fn print(
    found: &Exploration,
    opener: &Reopener,
    is_search: bool,
    console: &mut Console,
) -> Result<()> {
    let states = counted(found.states, "state");
    let outcomes = counted(found.outcomes.len() as u64, "outcome");
    console.line(&match (found.is_complete(), found.outcomes.is_empty()) {
        (true, true) => format!("{states}. No run ends."),
        (true, false) => format!("{states}, {outcomes}."),
        (false, _) => format!("{states} and {outcomes} so far. The search is incomplete."),
    })?;
    for (number, outcome) in found.outcomes.iter().enumerate() {
        let (steps, way) = (counted(outcome.steps, "step"), found.way(outcome));
        console.line(&match &outcome.ending {
            Ending::Halted(result) => format!("\nGives {result} after {steps}"),
            Ending::Stuck(why) => format!("\nIs stuck after {steps}: {why}"),
            Ending::Limit(why) => format!("\nReaches a limit after {steps}: {why}"),
        })?;
        console.line(&format!("  in {}", outcome.state))?;
        if outcome.states > 1 {
            let (states, or_more) =
                (grouped(outcome.states), if found.is_complete() { "" } else { " or more" });
            console.line(&format!("  the nearest of {states}{or_more} different final states"))?;
        }
        if !way.is_empty() {
            let names = way.iter().map(|own| rule_name(opener.machine, own.rule).to_owned());
            console.line(&format!("  by {}", listed(names, NAMED_RULES)))?;
        }
        match if is_search {
            opener.answer(outcome, number == 0)
        } else {
            opener.way(outcome, &way)
        } {
            // Respelling its signs could change what the command means.
            Opening::Command(command) => console.verbatim(&format!("  {command}\n"))?,
            Opening::Impossible(why) => console.line(&format!("  {why}"))?,
        }
    }
    if !is_search && !opener.machine.is_nondeterministic() {
        console.line(&format!("\n{}", overlap(found, opener.machine)))?;
    }
    Ok(())
}

fn overlap(found: &Exploration, machine: &Choice) -> String {
    let Some(overlap) = &found.overlap else {
        let states = if found.is_complete() { "no state" } else { "no state that was visited" };
        return format!("No rules overlap: {states} has two different steps.");
    };
    let rules = match overlap.rules.map(|slot| rule_name(machine, slot)) {
        [first, second] if first == second => format!("The rule `{first}` applies in two ways"),
        [first, second] => format!("The rules `{first}` and `{second}` overlap"),
    };
    let (steps, [first, second]) = (counted(overlap.steps, "step"), &overlap.successors);
    format!("{rules}, first after {steps}:\n  {}\n  → {first}\n  → {second}", overlap.state)
}
