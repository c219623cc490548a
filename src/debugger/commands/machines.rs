//! Commands that choose machines, and that answer a machine's questions.

use super::arguments::parse_path;
use super::command::{Call, Command, commands};
use crate::debugger::{Debugger, Outcome, Pace, Picker, Reply, Request, Side};
use crate::text::{Error, Result};

pub const COMMANDS: &[Command] = commands! {
    Session "machine M" keys ["m"]
        "Start again on another machine, such as `subst:value` or `my.rules`" => machine;
    Session "compare M|off" keys ["v"] "Put a second machine beside this one" => compare;
    Session "sync step|beta|off" keys ["y"]
        "Move the two sides together by step, by β, or not" => sync;
    Session "side [1|2]" keys ["x"]
        "Choose the side that leads, and that questions are about" => side;
    Session "choose [N]"
        "Take step or redex N on offer, or else the first; a new choice forgets the old future"
        => choose;
    Session "input [TEXT]" "Give a line to a program that waits for input" => input;
};

fn load(debugger: &mut Debugger, name: &str) -> Result<Side> {
    let defaults: Vec<&str> = debugger.defaults.iter().map(String::as_str).collect();
    let name = parse_path(name)?.display().to_string();
    // A machine that refuses the program is not kept, so that its file is read again next time.
    let mut registry = debugger.registry.clone();
    let side = Side::load(&debugger.program, &registry.choose(&name, &defaults)?, debugger.limits)?;
    debugger.registry = registry;
    Ok(side)
}

/// The choices that were made on the `old` side have gone with it.
fn rearranged(debugger: &mut Debugger, old: Option<Side>) -> Outcome {
    debugger.forget_steps();
    let removed = old.and_then(|old| {
        let (&step, _) = old.timeline.inputs().choices.iter().find(|(_, choice)| **choice > 0)?;
        debugger.marks.remove_after(&old, step)
    });
    let removed = Vec::from_iter(removed);
    Reply::moved([removed, debugger.machine_warnings(), debugger.idle_breakpoints()].concat())
}

fn machine(debugger: &mut Debugger, call: Call) -> Outcome {
    if call.text.is_empty() {
        return Reply::ask(Request::Pick(Picker::Machine));
    }
    let new = load(debugger, call.text)?;
    let old = std::mem::replace(debugger.side_mut(), new);
    if debugger.is_comparing() {
        debugger.align(debugger.active, call.progress);
    }
    rearranged(debugger, Some(old))
}

fn compare(debugger: &mut Debugger, call: Call) -> Outcome {
    let second = match call.text {
        "" => return Reply::ask(Request::Pick(Picker::Comparison)),
        "off" => None,
        name => Some(load(debugger, name)?),
    };
    let old = debugger.sides.split_off(1).pop();
    debugger.active = 0;
    if let Some(second) = second {
        debugger.sides.push(second);
        debugger.align(1, call.progress);
    }
    rearranged(debugger, old)
}

fn sync(debugger: &mut Debugger, call: Call) -> Outcome {
    let (pace, how) = match (call.text, debugger.pace) {
        ("step", _) | ("", Pace::Beta) => (Pace::Step, "together, by step"),
        ("off", _) | ("", Pace::Step) => (Pace::Off, "separately; `side` picks the one that moves"),
        ("beta" | "β", _) | ("", Pace::Off) => (Pace::Beta, "together, by β step"),
        _ => return Err(call.not_one_of("sync", "step, beta or off")),
    };
    debugger.pace = pace;
    Reply::say(format!("The two sides move {how}."))
}

fn side(debugger: &mut Debugger, call: Call) -> Outcome {
    if !debugger.is_comparing() {
        return Err(Error::refused("there is only one side").hint("`compare M` adds another"));
    }
    debugger.active = match call.text {
        "" => 1 - debugger.active,
        "1" | "left" => 0,
        "2" | "right" => 1,
        _ => return Err(call.not_one_of("side", "1 or 2")),
    };
    Reply::say(format!("{} leads.", debugger.side().choice.name()))
}

fn choose(debugger: &mut Debugger, call: Call) -> Outcome {
    let side = debugger.side_mut();
    let is_manual = side.choice.strategy.is_manual();
    if !is_manual && !side.has_alternatives() {
        let hint =
            "`lobj:manual` offers a choice, and so does a rule file that says `nondeterministic`";
        let message = format!("{} has no choice of steps here", side.choice.name());
        return Err(Error::refused(message).hint(hint));
    }
    let noun = if is_manual { "redex" } else { "step" };
    let step = side.step();
    let wanted = call.count()? as usize;
    let count = side.now().as_choose().map_or(Some(0), |machine| machine.choices(wanted.max(1)));
    let count = count.ok_or_else(|| {
        Error::refused(format!("the search for step {wanted} reaches the limit for one step"))
    })?;
    let redex = match wanted {
        number if (1..=count).contains(&number) => number - 1,
        _ if count == 0 => return Err(Error::not_found(format!("there is no {noun} to choose"))),
        0 => {
            return Err(Error::not_found(format!("there is no {noun} 0")).hint("they count from 1"));
        }
        number => {
            return Err(Error::not_found(format!("there is no {noun} {number} to choose"))
                .hint(format!("choose from 1 to {count}")));
        }
    };
    let mut removed = Vec::new();
    if side.timeline.inputs().choices.get(&step).copied().unwrap_or(0) != redex {
        side.revise(|inputs| {
            inputs.choices.split_off(&step);
            inputs.choices.insert(step, redex);
        });
        debugger.replicas = None;
        removed.extend(debugger.marks.remove_after(&debugger.sides[debugger.active], step));
    }
    debugger.remember(debugger.cursor());
    debugger.side_mut().goto(step + 1, call.progress);
    Reply::moved(removed)
}

fn input(debugger: &mut Debugger, call: Call) -> Outcome {
    let side = debugger.side_mut();
    if !side.awaits_input() {
        return Err(Error::refused("the program is not waiting for input at this step"));
    }
    side.revise(|inputs| inputs.input.push(format!("{}\n", call.text)));
    Reply::moved(Vec::new())
}
