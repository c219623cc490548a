//! Commands that ask about the state or the run.

use super::Kind::{Move, Outside, Session};
use super::{Call, Command, breaks, moves};
use crate::debugger::{Debugger, Outcome, Reply, Request, inspect};

pub const COMMANDS: &[Command] = &[
    Command::new(Session, "print NAME|#CELL", "Show a variable or a cell", |d, c| match c.text {
        "" => Reply::ask(Request::Prompt("print ".to_owned())),
        name => Reply::say(inspect::print(d.side_mut(), name)?),
    })
    .alias(&["p"])
    .key(&[("p", "")]),
    Command::new(Session, "backtrace", "List the calls that wait for a value", |d, _| {
        Reply::lines(inspect::backtrace(d.side(), &d.program.source))
    })
    .alias(&["bt", "where"])
    .key(&[("t", "")]),
    Command::new(Session, "why [RULE]", "Say why rules do not apply here, nearest miss first", |d, c| {
        Reply::lines(inspect::why(d.side(), &d.program.source, c.text)?)
    })
    .key(&[("w", "")]),
    Command::new(Outside, "quiz [RULE|off]", "Guess which rule fires next, and keep the score", |d, c| {
        d.quiz(c.text, c.pulse)
    })
    .key(&[("Q", "")]),
    Command::new(Outside, "state", "Show the whole state", |_, _| Reply::ask(Request::State)),
    Command::new(
        Move,
        "origin #CELL|NAME",
        "Go to just after the step that allocated the cell or made the binding",
        origin,
    )
    .key(&[("o", "")]),
    Command::new(Session, "referrers #CELL", "List the cells that point at this one", |d, c| match c.text {
        "" => Reply::ask(Request::OnSelection("referrers")),
        cell => Reply::lines(inspect::referrers(d.side_mut(), cell)?),
    })
    .key(&[("r", "")]),
    Command::new(Session, "stats", "Count the steps so far by rule and by function", |d, c| {
        Reply::lines(inspect::stats(d.side(), c.pulse))
    }),
    Command::new(Session, "info breakpoints|marks|stack", "List them, in gdb's spelling", |d, c| {
        match c.text {
            "breakpoints" | "break" | "b" | "watchpoints" => breaks::list(d, c),
            "marks" | "bookmarks" => moves::marks(d, c),
            "stack" => Reply::lines(inspect::backtrace(d.side(), &d.program.source)),
            _ => Err("`info` takes breakpoints, marks or stack".to_owned()),
        }
    })
    .alias(&["i"]),
];

fn origin(debugger: &mut Debugger, call: Call) -> Outcome {
    if call.text.is_empty() {
        return Reply::ask(Request::OnSelection("origin"));
    }
    let place = inspect::place_of(debugger.side(), call.text)?;
    let arrival = debugger.lead(call.pulse, |side, pulse| inspect::origin(side, call.text, place, pulse));
    moves::arrived(debugger, arrival)
}
