//! Commands that set and manage breakpoints and watches.

use super::arguments::parse_number;
use super::command::Kind::Session;
use super::command::{Call, Command};
use crate::debugger::breakpoints::seeker::BreakpointSeeker;
use crate::debugger::inspect::questions::vet;
use crate::debugger::{Breakpoint, Debugger, Outcome, Reply, Request, Target};
use crate::text::{Error, Result, columns};
use crate::timeline::Seeker;

pub const COMMANDS: &[Command] = &[
    Command::new(
        Session,
        "break [WHERE] [if COND]",
        "Stop at NAME, @ADDRESS, LINE, LINE:COLUMN, `in FUNCTION` or `rule NAME`; alone, toggle one here",
        |d, c| {
            if c.text.is_empty() { Reply::ask(Request::ToggleBreakpoint) } else { add(d, "break", c.text) }
        },
    )
    .alias(&["b"])
    .key(&[("b", "")]),
    Command::new(
        Session,
        "watch PANE|#CELL|NAME [if COND]",
        "Stop just after a step that changes it",
        |d, c| add(d, "watch", c.text),
    ),
    Command::new(Session, "delete [N...]", "Remove these breakpoints, or all", |d, c| {
        let numbers = chosen(d, c.text)?;
        d.breakpoints.retain(|it| !numbers.contains(&it.number));
        Reply::say(done("Deleted", &numbers))
    })
    .alias(&["d"]),
    Command::new(Session, "enable [N...]", "Turn these breakpoints on, or all", |d, c| switch(d, c, true)),
    Command::new(Session, "disable [N...]", "Turn these breakpoints off, or all", |d, c| switch(d, c, false)),
    Command::new(Session, "breakpoints", "List the breakpoints and watches", list).key(&[("B", "")]),
];

impl Debugger {
    /// Why `breakpoint` names nothing on any side, if it does not.
    pub(in crate::debugger) fn misfit(&self, breakpoint: &Breakpoint) -> Option<Error> {
        let sites = |side| breakpoint.sites(side, &self.program.source);
        let why = sites(self.side()).err()?;
        self.sides.iter().all(|side| sites(side).is_err()).then_some(why)
    }

    /// A line for each breakpoint that names nothing now.
    pub fn misfits(&self) -> Vec<String> {
        let line =
            |it: &Breakpoint| Some(format!("Idle for now, {} ({}).", it.title(), self.misfit(it)?));
        self.breakpoints.iter().filter_map(line).collect()
    }

    /// The command that sets a breakpoint on `target`, or deletes those that are there.
    pub fn toggle(&self, target: Target) -> String {
        let machine = self.side().choice.key();
        let same = |it: &&Breakpoint| {
            it.target == target && it.machine.as_ref().is_none_or(|it| *it == machine)
        };
        let numbers: Vec<String> =
            self.breakpoints.iter().filter(same).map(|it| it.number.to_string()).collect();
        if numbers.is_empty() {
            return Breakpoint { number: 0, target, condition: None, enabled: true, machine: None }
                .to_string();
        }
        format!("delete {}", numbers.join(" "))
    }

    /// What `break` alone means where nothing is selected: the instruction or rule about to run.
    pub fn target_here(&self) -> Result<Target> {
        let firing = self
            .side()
            .firing()
            .ok_or(Error::refused("the run has ended, so no instruction is next"))?;
        Ok(if firing.executes {
            Target::Address(firing.site)
        } else {
            Target::Rule(self.side().choice.spec.rule(firing.rule).name.to_string())
        })
    }

    /// The numbers of all the breakpoints that the active side is stopped by.
    pub fn hits_here(&mut self) -> indexmap::IndexSet<usize> {
        let side = &mut self.sides[self.active];
        side.hit()
            .into_iter()
            .chain(BreakpointSeeker::catching(&self.breakpoints, side, &self.program.source))
            .collect()
    }

    /// Whether a breakpoint on code, or a condition, would stop a run at the cursor.
    pub fn is_at_breakpoint(&mut self) -> bool {
        let mut stopped = false;
        for side in &mut self.sides {
            let mut trap = BreakpointSeeker::new(&self.breakpoints, side, &self.program.source);
            if trap.accepts_start(side.timeline.now_mut()) {
                (side.hit, stopped) = (trap.hit, true);
            }
        }
        stopped
    }
}

fn add(debugger: &mut Debugger, verb: &str, text: &str) -> Outcome {
    let number = debugger.numbered.saturating_add(1);
    let breakpoint =
        Breakpoint::parse(number, &format!("{verb} {text}"), debugger.side().choice.key())?;
    if let Some(why) = debugger.misfit(&breakpoint) {
        return Err(why);
    }
    let lines = vec![format!("Set {}", breakpoint.title())];
    if let Some(condition) = breakpoint.condition.as_ref().filter(|_| !debugger.is_lenient()) {
        vet(condition, &debugger.sides)?;
    }
    debugger.breakpoints.push(breakpoint);
    debugger.numbered = number;
    Reply::lines(lines)
}

fn chosen(debugger: &Debugger, text: &str) -> Result<Vec<usize>> {
    let all: Vec<usize> = debugger.breakpoints.iter().map(|it| it.number).collect();
    if text.is_empty() || text == "all" {
        return Ok(all);
    }
    let known = |word: &str| match parse_number(word)? as usize {
        number if all.contains(&number) => Ok(number),
        number => Err(Error::not_found(format!("there is no breakpoint {number}"))
            .hint("`breakpoints` lists them")),
    };
    text.split([' ', ',']).filter(|word| !word.is_empty()).map(known).collect()
}

fn done(verb: &str, numbers: &[usize]) -> String {
    let list: Vec<String> = numbers.iter().map(usize::to_string).collect();
    match numbers {
        [] => "There are no breakpoints.".to_owned(),
        [number] => format!("{verb} breakpoint {number}."),
        _ => format!("{verb} breakpoints {}.", list.join(", ")),
    }
}

fn switch(debugger: &mut Debugger, call: Call, enabled: bool) -> Outcome {
    let numbers = chosen(debugger, call.text)?;
    debugger
        .breakpoints
        .iter_mut()
        .filter(|it| numbers.contains(&it.number))
        .for_each(|it| it.enabled = enabled);
    Reply::say(done(if enabled { "Enabled" } else { "Disabled" }, &numbers))
}

pub(super) fn list(debugger: &mut Debugger, _: Call) -> Outcome {
    let row = |it: &Breakpoint| {
        let remark = debugger.misfit(it).map(|why| format!("idle: {why}"));
        let remark =
            remark.or_else(|| Some(format!("on {}", it.machine.as_ref()?))).unwrap_or_default();
        vec![
            it.number.to_string(),
            if it.enabled { "enabled" } else { "disabled" }.to_owned(),
            it.to_string(),
            remark,
        ]
    };
    match columns(&debugger.breakpoints.iter().map(row).collect::<Vec<_>>()) {
        lines if lines.is_empty() => Reply::say("No breakpoints. `break` and `watch` set them."),
        lines => Reply::lines(lines),
    }
}
