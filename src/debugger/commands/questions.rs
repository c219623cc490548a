//! Commands that ask about the state or the run.

use super::command::{Call, Command, commands};
use super::quiz::quiz;
use super::{breaks, moves};
use crate::debugger::breakpoints::condition::Condition;
use crate::debugger::inspect::questions;
use crate::debugger::{Debugger, Outcome, Reply, Request};
use crate::text::Error;
use crate::text::doc::Doc;

pub const COMMANDS: &[Command] = commands! {
    Session "print EXPRESSION|#CELL" aliases ["p"] keys ["p"]
        "Show a variable, an expression's value or a cell" => print;
    Session "display [EXPRESSION]" "Keep its value in sight" => display;
    Session "undisplay [EXPRESSION|N]" "Stop showing it, or all" => undisplay;
    Session "up [N]" "Ask about the call that waits for this one" => up;
    Session "down [N]" "Ask about the call that this one waits for" => down;
    Session "frame [N]" "Ask about this call of the backtrace" => frame;
    Session "backtrace" aliases ["bt", "where"] keys ["t"]
        "List the calls that wait for a value" => backtrace;
    Session "why [RULE]" keys ["w"] "Say why rules do not apply here, nearest miss first" => why;
    Outside "quiz [RULE|off]" keys ["Q"] "Guess which rule fires next, and keep the score" => quiz;
    Outside "state" "Show the whole state" => |_, _| Reply::ask(Request::State);
    Move "origin #CELL|NAME" keys ["o"]
        "Go to just after the step that allocated the cell or made the binding" => origin;
    Session "referrers #CELL" keys ["r"] "List the cells that point at this one" => referrers;
    Session "stats"
        "Count the steps so far by rule and by function"
        => |debugger, call| Reply::lines(questions::stats(debugger.side(), call.progress));
    Session "info breakpoints|marks|stack" aliases ["i"] "List them, in gdb's spelling" => info;
};

fn print(debugger: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "" => Reply::ask(Request::Prompt("print ".to_owned())),
        name => match questions::print(debugger.side_mut(), name) {
            // An earlier release answered on any machine, so a saved session may have asked.
            Err(why) if debugger.is_replaying && debugger.side().check_names().is_err() => {
                Reply::say(why.to_string())
            }
            answer => Reply::say(answer?),
        },
    }
}

fn display(debugger: &mut Debugger, Call { text, .. }: Call) -> Outcome {
    if !text.is_empty() && !debugger.displays.iter().any(|shown| shown == text) {
        if !questions::is_name(debugger.side(), text) {
            questions::validate(&Condition::parse(text)?, &debugger.sides)?;
        }
        if !debugger.is_replaying && questions::reads_variables(debugger.side(), text) {
            questions::check_names(&debugger.sides)?;
        }
        debugger.displays.push(text.to_owned());
    }
    Reply::lines(debugger.displayed().iter().map(Doc::released).collect())
}

fn undisplay(debugger: &mut Debugger, Call { text, .. }: Call) -> Outcome {
    let (count, mut number) = (debugger.displays.len(), 0);
    debugger.displays.retain(|shown| {
        number += 1;
        !(text.is_empty() || shown == text || number.to_string() == text)
    });
    if debugger.displays.len() == count && !text.is_empty() {
        return Err(Error::not_found(format!("`{text}` is not displayed")));
    }
    Reply::done()
}

fn up(debugger: &mut Debugger, call: Call) -> Outcome {
    select_frame(debugger, debugger.side().frame().saturating_add(call.count()? as usize), call)
}

fn down(debugger: &mut Debugger, call: Call) -> Outcome {
    match debugger.side().frame().checked_sub(call.count()? as usize) {
        Some(number) => select_frame(debugger, number, call),
        None => Err(Error::not_found("there is no call below call 0, which is running")),
    }
}

fn frame(debugger: &mut Debugger, call: Call) -> Outcome {
    let number =
        if call.text.is_empty() { debugger.side().frame() } else { call.count()? as usize };
    select_frame(debugger, number, call)
}

fn backtrace(debugger: &mut Debugger, _: Call) -> Outcome {
    Reply::lines(questions::backtrace(debugger.side(), &debugger.program.source))
}

fn why(debugger: &mut Debugger, call: Call) -> Outcome {
    Reply::lines(questions::why(debugger.side(), &debugger.program.source, call.text)?)
}

fn referrers(debugger: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "" => Reply::ask(Request::OnSelection("referrers")),
        cell => Reply::lines(questions::referrers(debugger.side_mut(), cell)?),
    }
}

fn info(debugger: &mut Debugger, call: Call) -> Outcome {
    match call.text {
        "breakpoints" | "break" | "b" | "watchpoints" => breaks::list(debugger, call),
        "marks" | "bookmarks" => moves::marks(debugger, call),
        "stack" => backtrace(debugger, call),
        _ => Err(Error::usage("`info` takes breakpoints, marks or stack")),
    }
}

fn select_frame(debugger: &mut Debugger, number: usize, call: Call) -> Outcome {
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
    let from = debugger.side().step();
    let arrival = debugger
        .lead(call.progress, |side, progress| questions::origin(side, call.text, place, progress));
    let mut reply = moves::arrived(debugger, arrival)?;
    if debugger.side().step() == from && !reply.interrupted {
        let cause = if from == 0 { "the run starts with it" } else { "the last step made it" };
        reply.lines = vec![format!("This is already the origin of {}: {cause}.", call.text)];
    }
    Ok(reply)
}
