//! Commands that set and manage breakpoints and watches.

use super::arguments::parse_number;
use super::command::{Call, Command, commands};
use crate::debugger::breakpoints::seeker::BreakpointSeeker;
use crate::debugger::inspect::questions::{reads_variables, validate};
use crate::debugger::{Breakpoint, Debugger, Outcome, Reply, Request, Target};
use crate::machine::Scoping;
use crate::text::{Error, Result, columns};
use crate::timeline::Seeker;

pub const COMMANDS: &[Command] = commands! {
    Session "break [WHERE] [if COND]" aliases ["b"] keys ["b"]
        "Stop at NAME, @ADDRESS, LINE, LINE:COLUMN, `in FUNCTION` or `rule NAME`; alone, toggle \
         one here" => break_at;
    Session "watch PANE|#CELL|NAME [if COND]"
        "Stop just after a step that changes it"
        => |debugger, call| add(debugger, "watch", call.text);
    Session "delete [N...]" aliases ["d"] "Remove these breakpoints, or all" => delete;
    Session "enable [N...]"
        "Turn these breakpoints on, or all" => |debugger, call| switch(debugger, call, true);
    Session "disable [N...]"
        "Turn these breakpoints off, or all" => |debugger, call| switch(debugger, call, false);
    Session "breakpoints" keys ["B"] "List the breakpoints and watches" => list;
};

impl Debugger {
    /// Why `breakpoint` can stop no side, if it cannot.
    pub fn why_idle(&self, breakpoint: &Breakpoint) -> Option<Error> {
        let sites = |side| breakpoint.sites(side, &self.program.source);
        let why = sites(self.side()).err()?;
        self.sides.iter().all(|side| sites(side).is_err()).then_some(why)
    }

    /// A line for each breakpoint that can stop no side now.
    pub fn idle_breakpoints(&self) -> Vec<String> {
        let line = |breakpoint| Some(idle_line(breakpoint, &self.why_idle(breakpoint)?));
        self.breakpoints.iter().filter_map(line).collect()
    }

    /// Refuses `expression` as one to evaluate wherever `command` stops, if it can never have a
    /// value there.
    pub fn check_expression_at(&self, command: &str, expression: &str) -> Result<()> {
        let side = self.side();
        if !reads_variables(side, expression) {
            return Ok(());
        }
        let breakpoint = Breakpoint::parse(0, command, side.choice.key())?;
        let sites = breakpoint.locate(side, &self.program.source)?;
        side.check_names_at(&breakpoint.target, &sites.rules)
    }

    /// The command that sets a breakpoint on `target`, or deletes those that are there.
    pub fn toggle(&self, target: Target) -> String {
        let machine = self.side().choice.key();
        let same = |breakpoint: &&Breakpoint| {
            breakpoint.target == target
                && breakpoint.machine.as_ref().is_none_or(|owner| *owner == machine)
        };
        let here = self.breakpoints.iter().filter(same);
        let numbers: Vec<String> = here.map(|breakpoint| breakpoint.number.to_string()).collect();
        if numbers.is_empty() {
            return Breakpoint { number: 0, target, condition: None, enabled: true, machine: None }
                .to_string();
        }
        format!("delete {}", numbers.join(" "))
    }

    /// What `break` alone means where nothing is selected: the instruction or rule about to run.
    pub fn target_here(&self) -> Result<Target> {
        match self.side().firing() {
            None => Err(Error::refused("the run has ended, so no instruction is next")),
            Some(firing) if firing.executes => Ok(Target::Address(firing.site)),
            Some(firing) => {
                Ok(Target::Rule(self.side().choice.spec.rule(firing.rule).name.to_string()))
            }
        }
    }

    /// The numbers of all the breakpoints that stop the active side here.
    pub fn hits_here(&mut self) -> indexmap::IndexSet<usize> {
        let (side, source) = (&mut self.sides[self.active], &self.program.source);
        let mut hits = indexmap::IndexSet::from_iter(side.hit());
        for breakpoint in &self.breakpoints {
            let mut seeker = BreakpointSeeker::new(std::slice::from_ref(breakpoint), side, source);
            if seeker.accepts_start(side.timeline.now_mut()) {
                hits.insert(breakpoint.number);
            }
        }
        hits
    }

    /// Whether a breakpoint on code, or a condition, would stop a run at the cursor.
    pub fn is_at_breakpoint(&mut self) -> bool {
        let mut stopped = false;
        for side in &mut self.sides {
            let mut seeker = BreakpointSeeker::new(&self.breakpoints, side, &self.program.source);
            if seeker.accepts_start(side.timeline.now_mut()) {
                (side.hit, stopped) = (seeker.hit, true);
            }
        }
        stopped
    }
}

fn idle_line(breakpoint: &Breakpoint, why: &Error) -> String {
    format!("Idle for now, {} ({why}).", breakpoint.title())
}

/// Warns that a condition at a place in the code sees only the variable that is replaced there.
fn substitution_note(debugger: &Debugger, breakpoint: &Breakpoint) -> Option<String> {
    let side = debugger.side();
    let is_on_code = !matches!(breakpoint.target, Target::Function(_))
        && !breakpoint.locate(side, &debugger.program.source).ok()?.code.is_empty();
    let substitutes = matches!(side.now().scoping(), Scoping::Substitution { .. });
    (is_on_code && substitutes && breakpoint.reads_variables()).then(|| {
        let machine = side.choice.name();
        format!("On {machine} the condition sees a variable only if the step there replaces it.")
    })
}

fn break_at(debugger: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "" => Reply::ask(Request::ToggleBreakpoint),
        place => add(debugger, "break", place),
    }
}

fn delete(debugger: &mut Debugger, call: Call) -> Outcome {
    let numbers = chosen(debugger, call.text)?;
    debugger.breakpoints.retain(|breakpoint| !numbers.contains(&breakpoint.number));
    Reply::say(done("Deleted", &numbers))
}

fn add(debugger: &mut Debugger, verb: &str, text: &str) -> Outcome {
    let number = debugger.numbered.saturating_add(1);
    let breakpoint =
        Breakpoint::parse(number, &format!("{verb} {text}"), debugger.side().choice.key())?;
    let mut lines = vec![format!("Set {}", breakpoint.title())];
    let is_located = |side| breakpoint.locate(side, &debugger.program.source).is_ok();
    match debugger.why_idle(&breakpoint) {
        // An earlier release set it although it could never stop, and gave it this number.
        Some(why) if debugger.is_replaying && debugger.sides.iter().any(is_located) => {
            lines.push(idle_line(&breakpoint, &why));
        }
        Some(why) => return Err(why),
        None => lines.extend(substitution_note(debugger, &breakpoint)),
    }
    if let Some(condition) = breakpoint.condition.as_ref().filter(|_| !debugger.is_lenient()) {
        validate(condition, &debugger.sides)?;
    }
    debugger.breakpoints.push(breakpoint);
    debugger.numbered = number;
    Reply::lines(lines)
}

fn chosen(debugger: &Debugger, text: &str) -> Result<Vec<usize>> {
    let all: Vec<usize> = debugger.breakpoints.iter().map(|breakpoint| breakpoint.number).collect();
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
    for breakpoint in debugger.breakpoints.iter_mut().filter(|own| numbers.contains(&own.number)) {
        breakpoint.enabled = enabled;
    }
    Reply::say(done(if enabled { "Enabled" } else { "Disabled" }, &numbers))
}

pub(super) fn list(debugger: &mut Debugger, _: Call) -> Outcome {
    if debugger.breakpoints.is_empty() {
        return Reply::say("No breakpoints. `break` and `watch` set them.");
    }
    Reply::lines(columns(debugger.breakpoints.iter().map(|breakpoint| {
        let remark = match debugger.why_idle(breakpoint) {
            Some(why) => Some(format!("idle: {why}")),
            None => breakpoint.machine.as_ref().map(|machine| format!("on {machine}")),
        };
        let state = if breakpoint.enabled { "enabled" } else { "disabled" }.to_owned();
        [breakpoint.number.to_string(), state, breakpoint.to_string(), remark.unwrap_or_default()]
    })))
}
