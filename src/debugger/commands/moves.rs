//! Commands that move the cursor, and bookmarks.

use super::arguments::parse_number;
use super::command::{Call, Command, commands};
use crate::debugger::Direction::{self, Backward, Forward};
use crate::debugger::{Debugger, Mark, Outcome, Pace, Reply, Request, Side};
use crate::text::{Error, columns, grouped};
use crate::timeline::{Arrival, Progress, Status};

/// Slow enough to read each rule's name.
const PLAY_SPEED: f64 = 4.0;

pub const COMMANDS: &[Command] = commands! {
    Move "step [N]" aliases ["s", "stepi", "si"] keys ["Right", "s"]
        "Take one transition, ignoring breakpoints"
        => |debugger, call| step(debugger, call, Forward);
    Move "back [N]" aliases ["rs", "reverse-step"] keys ["Left", "S"]
        "Take back one transition" => |debugger, call| step(debugger, call, Backward);
    Move "next [N]" aliases ["n"] keys ["n"]
        "Step, but over a call" => |debugger, call| lead(debugger, call, Side::next);
    Move "previous [N]" aliases ["rn", "reverse-next", "prev"] keys ["N"]
        "Step back, but over a call" => |debugger, call| lead(debugger, call, Side::previous);
    Move "finish" aliases ["fin"] keys ["f"]
        "Run until the current call has its value"
        => |debugger, call| lead(debugger, call, Side::finish);
    Move "start" aliases ["reverse-finish"] keys ["F"]
        "Go back to just before the current call"
        => |debugger, call| lead(debugger, call, Side::start);
    Move "beta [N]" keys ["]"]
        "Go to just after the next β step" => |debugger, call| beta(debugger, call, Forward);
    Move "reverse-beta [N]" aliases ["rb"] keys ["["]
        "Go back to just after an earlier β step"
        => |debugger, call| beta(debugger, call, Backward);
    Move "continue [N]" aliases ["c", "cont"] keys ["c"]
        "Run to a breakpoint, or else to the end" => |debugger, call| run(debugger, call, Forward);
    Move "reverse-continue [N]" aliases ["rc"] keys ["C"]
        "Run back to a breakpoint, or else to step 0"
        => |debugger, call| run(debugger, call, Backward);
    Move "goto N|end|parting|MARK" aliases ["g"] keys ["g", "Home" = "0", "End" = "end"]
        "Go anywhere; `goto N M` places two sides" => goto;
    Move "undo" keys ["u"] "Take back the last move" => undo;
    Outside "play [back] [SPEED]" keys ["Space"]
        "Animate, in steps a second, up to a breakpoint" => play;
    Session "mark NAME [NOTE]" keys ["M"]
        "Bookmark this step; the note shows whenever the step does" => mark;
    Session "unmark NAME" "Remove a bookmark" => unmark;
    Session "marks" "List the bookmarks" => marks;
    Move "next-mark" keys [">"]
        "Go to the next bookmark, as in a tour"
        => |debugger, call| neighbour(debugger, call, Forward);
    Move "previous-mark" keys ["<"]
        "Go to the bookmark before" => |debugger, call| neighbour(debugger, call, Backward);
};

/// Says what the screen's counters do not: why a move fell short.
pub(super) fn arrived(debugger: &mut Debugger, arrival: Arrival) -> Outcome {
    let mut lines: Vec<String> =
        debugger.sides.iter_mut().flat_map(|side| std::mem::take(&mut side.remarks)).collect();
    let status = |side: &Side| side.timeline.status();
    let limited = debugger.sides.iter().any(|side| matches!(status(side), Status::Limit(_)));
    let ended = debugger.sides.iter().find(|side| status(side) != Status::Running);
    let running =
        debugger.sides.iter().find(|side| status(side) == Status::Running && side.step() > 0);
    lines.extend(match (arrival, ended, running) {
        (Arrival::Interrupted, ..) => Some("Interrupted.".to_owned()),
        (Arrival::Edge, Some(ended), Some(running)) if debugger.pace != Pace::Off => {
            let [ended, running] = [ended, running].map(|side| side.choice.name());
            Some(format!("{ended} has ended; {running} is still running."))
        }
        (Arrival::Edge, ..) if debugger.side().step() == 0 => {
            Some("This is the start of the run.".to_owned())
        }
        _ => None,
    });
    let interrupted = arrival == Arrival::Interrupted;
    Ok(Reply { lines, interrupted, unrepeatable: interrupted || limited, ..Reply::default() })
}

fn step(debugger: &mut Debugger, call: Call, direction: Direction) -> Outcome {
    let arrival = debugger.step_by(direction, call.count()?, call.progress);
    arrived(debugger, arrival)
}

fn beta(debugger: &mut Debugger, call: Call, direction: Direction) -> Outcome {
    let arrival = debugger.beta_by(direction, call.count()?, call.progress);
    arrived(debugger, arrival)
}

/// Makes a move as often as the call says, or until one falls short.
fn repeat(
    debugger: &mut Debugger,
    call: Call,
    once: impl Fn(&mut Debugger, &mut Progress) -> Arrival,
) -> Outcome {
    for left in (0..call.count()?).rev() {
        match once(debugger, call.progress) {
            Arrival::Reached if left == 0 || (call.progress)(debugger.side().step()) => {}
            Arrival::Reached => return arrived(debugger, Arrival::Interrupted),
            arrival => return arrived(debugger, arrival),
        }
    }
    arrived(debugger, Arrival::Reached)
}

fn lead(
    debugger: &mut Debugger,
    call: Call,
    once: fn(&mut Side, &mut Progress) -> Arrival,
) -> Outcome {
    repeat(debugger, call, |debugger, progress| debugger.lead(progress, once))
}

fn run(debugger: &mut Debugger, call: Call, direction: Direction) -> Outcome {
    repeat(debugger, call, |debugger, progress| debugger.run(direction, true, progress))
}

fn goto(debugger: &mut Debugger, call: Call) -> Outcome {
    let words: Vec<&str> = call.text.split_whitespace().collect();
    let arrival = match words[..] {
        [] => return Reply::ask(Request::Prompt("goto ".to_owned())),
        [name] if let Some(mark) = debugger.marks.find(name) => {
            return visit(debugger, mark, call.progress);
        }
        ["end"] => debugger.run(Forward, false, call.progress),
        ["start"] => debugger.run(Backward, false, call.progress),
        ["parting"] => {
            let unknown = "no parting is known: it takes two machines whose terms differ";
            let divergence = debugger.divergence().ok_or(Error::not_found(unknown))?;
            debugger.place(&divergence.steps, call.progress)
        }
        [word] if word.starts_with(|c: char| c.is_alphabetic()) => {
            return Err(missing_mark(debugger, word));
        }
        [step] => {
            let step = parse_number(step)?;
            debugger.lead(call.progress, |side, progress| side.goto(step, progress))
        }
        [left, right] if debugger.is_comparing() => {
            debugger.place(&[parse_number(left)?, parse_number(right)?], call.progress)
        }
        _ => return Err(Error::usage("give one step, or one for each side of a comparison")),
    };
    arrived(debugger, arrival)
}

fn undo(debugger: &mut Debugger, call: Call) -> Outcome {
    let Some(cursor) = debugger.undo.pop_back() else {
        return Reply::say("There is no move to undo.").map(Reply::by_place);
    };
    let arrival = debugger.place(&cursor, call.progress);
    // A reopened session has no moves to undo, so the place is what gets recorded.
    arrived(debugger, arrival).map(Reply::by_place)
}

fn play(_: &mut Debugger, call: Call) -> Outcome {
    let (mut direction, mut steps_per_second) = (Forward, PLAY_SPEED);
    for word in call.text.split_whitespace() {
        match word.parse::<f64>() {
            Ok(speed) if (0.01..=1e9).contains(&speed) => steps_per_second = speed,
            _ if word == "back" => direction = Backward,
            _ => {
                return Err(Error::usage(format!("`{word}` is not a speed"))
                    .hint("give steps a second, as in `play 10`"));
            }
        }
    }
    Reply::ask(Request::Play { direction, steps_per_second })
}

fn mark(debugger: &mut Debugger, call: Call) -> Outcome {
    let (name, note) = call.text.split_once(' ').unwrap_or((call.text, ""));
    if name.is_empty() {
        return Reply::ask(Request::Prompt("mark ".to_owned()));
    }
    if name == "end" || parse_number(name).is_ok() {
        return Err(Error::usage(format!("`goto {name}` has a meaning already"))
            .hint("give the bookmark another name"));
    }
    let at = debugger.sides.iter().map(|side| (side.choice.key(), side.step())).collect();
    let note = note.trim().to_owned();
    debugger.marks.add(Mark { name: name.to_owned(), note, at, view: debugger.view });
    Reply::say(format!("Bookmarked step {} as {name}.", grouped(debugger.side().step())))
}

fn missing_mark(debugger: &Debugger, name: &str) -> Error {
    Error::unknown("bookmark", name, debugger.marks.iter().map(|mark| mark.name.as_str()))
}

fn unmark(debugger: &mut Debugger, call: Call) -> Outcome {
    let index = match debugger.marks.find(call.text) {
        Some(index) => index,
        // A session may be from a release in which bookmarks outlived the choices before them.
        None if debugger.is_replaying => return Reply::done(),
        None => return Err(missing_mark(debugger, call.text)),
    };
    Reply::say(format!("Removed bookmark {}.", debugger.marks.remove(index).name))
}

pub(super) fn marks(debugger: &mut Debugger, _: Call) -> Outcome {
    let row = |mark: &Mark| {
        let places: Vec<String> =
            mark.at.iter().map(|(name, step)| format!("{name} step {}", grouped(*step))).collect();
        vec![mark.name.clone(), places.join(", "), mark.note.clone()]
    };
    match columns(debugger.marks.iter().map(row)) {
        lines if lines.is_empty() => Reply::say("No bookmarks. `mark NAME` sets one."),
        lines => Reply::lines(lines),
    }
}

fn visit(debugger: &mut Debugger, mark: usize, progress: &mut Progress) -> Outcome {
    let mark = debugger.marks[mark].clone();
    let steps: Vec<Option<u64>> = debugger.sides.iter().map(|side| mark.step_on(side)).collect();
    let Some(known) = steps.iter().position(Option::is_some) else {
        let machine = mark.at.first().map_or("", |(machine, _)| machine);
        return Err(Error::refused(format!("{} is a step of {machine}", mark.name))
            .hint(format!("give `machine {machine}` first")));
    };
    let arrival = debugger.place(&mark.cursor(&debugger.sides), progress);
    // If every bookmark has the default view, they are not meant to set the view.
    if debugger.marks.iter().any(|mark| mark.view != Default::default()) {
        debugger.view = mark.view;
    }
    if steps.contains(&None) {
        debugger.align(1 - known, progress);
    }
    // Bookmarks outlive an edit, which the recorded commands do not.
    let mut reply = arrived(debugger, arrival)?;
    for (side, step) in debugger.sides.iter().zip(steps) {
        if let Some(step) = step.filter(|&step| step > side.step() && !side.now().is_running()) {
            let (name, machine, step) = (&mark.name, side.choice.name(), grouped(step));
            reply
                .lines
                .push(format!("{name} is at step {step}, past the end of the run on {machine}."));
        }
    }
    Ok(Reply { opens_note: !mark.note.is_empty(), ..reply.by_place() })
}

fn neighbour(debugger: &mut Debugger, call: Call, direction: Direction) -> Outcome {
    let here = debugger.cursor();
    let places = debugger.marks.iter().map(|mark| mark.cursor(&debugger.sides)).zip(0..);
    let (found, word) = match direction {
        Forward => (places.filter(|(cursor, _)| *cursor > here).min(), "after"),
        Backward => (places.filter(|(cursor, _)| *cursor < here).max(), "before"),
    };
    match found {
        Some((_, mark)) => visit(debugger, mark, call.progress),
        None => Reply::say(format!("No bookmark comes {word} this step.")).map(Reply::by_place),
    }
}
