//! Commands that ask about the state or the run.

use super::command::Kind::{Move, Outside, Session};
use super::command::{Call, Command};
use super::{breaks, moves};
use crate::debugger::breakpoints::condition::Condition;
use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request};
use crate::text::Error;
use crate::text::doc::Doc;

pub const COMMANDS: &[Command] = &[
    Command::new(
        Session,
        "print EXPRESSION|#CELL",
        "Show a variable, an expression's value or a cell",
        |d, c| match c.text {
            "" => Reply::ask(Request::Prompt("print ".to_owned())),
            name => Reply::say(questions::print(d.side_mut(), name)?),
        },
    )
    .alias(&["p"])
    .key(&[("p", "")]),
    Command::new(Session, "display [EXPRESSION]", "Keep its value in sight", |d, c| {
        if !c.text.is_empty() && !d.displays.iter().any(|it| it == c.text) {
            if !d.side().now().listing().variables().contains(&c.text) {
                questions::vet(&Condition::parse(c.text)?, &d.sides)?;
            }
            d.displays.push(c.text.to_owned());
        }
        Reply::lines(d.displayed().iter().map(Doc::released).collect())
    }),
    Command::new(Session, "undisplay [EXPRESSION|N]", "Stop showing it, or all", |d, c| {
        let (count, mut number) = (d.displays.len(), 0);
        d.displays.retain(|it| {
            number += 1;
            !(c.text.is_empty() || it == c.text || number.to_string() == c.text)
        });
        if d.displays.len() == count && !c.text.is_empty() {
            Err(Error::not_found(format!("`{}` is not displayed", c.text)))
        } else {
            Reply::done()
        }
    }),
    Command::new(Session, "up [N]", "Ask about the call that waits for this one", |d, c| {
        frame(d, d.side().frame().saturating_add(c.count()? as usize), c)
    }),
    Command::new(Session, "down [N]", "Ask about the call that this one waits for", |d, c| {
        frame(
            d,
            d.side()
                .frame()
                .checked_sub(c.count()? as usize)
                .ok_or(Error::not_found("there is no call below call 0, which is running"))?,
            c,
        )
    }),
    Command::new(Session, "frame [N]", "Ask about this call of the backtrace", |d, c| {
        frame(d, if c.text.is_empty() { d.side().frame() } else { c.count()? as usize }, c)
    }),
    Command::new(Session, "backtrace", "List the calls that wait for a value", |d, _| {
        Reply::lines(questions::backtrace(d.side(), &d.program.source))
    })
    .alias(&["bt", "where"])
    .key(&[("t", "")]),
    Command::new(
        Session,
        "why [RULE]",
        "Say why rules do not apply here, nearest miss first",
        |d, c| Reply::lines(questions::why(d.side(), &d.program.source, c.text)?),
    )
    .key(&[("w", "")]),
    Command::new(
        Outside,
        "quiz [RULE|off]",
        "Guess which rule fires next, and keep the score",
        |d, c| d.quiz(c.text, c.progress),
    )
    .key(&[("Q", "")]),
    Command::new(Outside, "state", "Show the whole state", |_, _| Reply::ask(Request::State)),
    Command::new(
        Move,
        "origin #CELL|NAME",
        "Go to just after the step that allocated the cell or made the binding",
        origin,
    )
    .key(&[("o", "")]),
    Command::new(
        Session,
        "referrers #CELL",
        "List the cells that point at this one",
        |d, c| match c.text {
            "" => Reply::ask(Request::OnSelection("referrers")),
            cell => Reply::lines(questions::referrers(d.side_mut(), cell)?),
        },
    )
    .key(&[("r", "")]),
    Command::new(Session, "stats", "Count the steps so far by rule and by function", |d, c| {
        Reply::lines(questions::stats(d.side(), c.progress))
    }),
    Command::new(
        Session,
        "info breakpoints|marks|stack",
        "List them, in gdb's spelling",
        |d, c| match c.text {
            "breakpoints" | "break" | "b" | "watchpoints" => breaks::list(d, c),
            "marks" | "bookmarks" => moves::marks(d, c),
            "stack" => Reply::lines(questions::backtrace(d.side(), &d.program.source)),
            _ => Err(Error::usage("`info` takes breakpoints, marks or stack")),
        },
    )
    .alias(&["i"]),
];

fn frame(debugger: &mut Debugger, number: usize, call: Call) -> Outcome {
    debugger.side_mut().choose_frame(number, call.progress)?;
    let side = debugger.side();
    let calls = questions::call_table(side, &debugger.program.source);
    let place = calls.into_iter().nth(number).unwrap_or(number.to_string());
    Reply::say(match side.scope() {
        Ok(_) if number == 0 => place,
        Ok(state) => {
            format!("{place}  (its variables as at step {}, when it began to wait)", state.step())
        }
        Err(why) => format!("{place}  ({why})"),
    })
}

fn origin(debugger: &mut Debugger, call: Call) -> Outcome {
    if call.text.is_empty() {
        return Reply::ask(Request::OnSelection("origin"));
    }
    let place = questions::place_of(debugger.side(), call.text)?;
    let arrival = debugger
        .lead(call.progress, |side, progress| questions::origin(side, call.text, place, progress));
    moves::arrived(debugger, arrival)
}
