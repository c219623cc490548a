//! Commands that move the cursor, and bookmarks.

use super::arguments::parse_number;
use super::command::Kind::{Move, Outside, Session};
use super::command::{Call, Command};
use crate::debugger::Direction::{self, Backward, Forward};
use crate::debugger::{Debugger, Mark, Outcome, Pace, Reply, Request, Side};
use crate::text::{Error, Result, columns, grouped};
use crate::timeline::{Arrival, Progress, Status};

/// Slow enough to read each rule's name.
const PLAY_SPEED: f64 = 4.0;

pub const COMMANDS: &[Command] = &[
    Command::new(Move, "step [N]", "Take one transition, ignoring breakpoints", |d, c| {
        step(d, c, Forward)
    })
    .alias(&["s", "stepi", "si"])
    .key(&[("Right", ""), ("s", "")]),
    Command::new(Move, "back [N]", "Take back one transition", |d, c| step(d, c, Backward))
        .alias(&["rs", "reverse-step"])
        .key(&[("Left", ""), ("S", "")]),
    Command::new(Move, "next [N]", "Step, but over a call", |d, c| repeat(d, c, Side::next))
        .alias(&["n"])
        .key(&[("n", "")]),
    Command::new(Move, "previous [N]", "Step back, but over a call", |d, c| {
        repeat(d, c, Side::previous)
    })
    .alias(&["rn", "reverse-next", "prev"])
    .key(&[("N", "")]),
    Command::new(Move, "finish", "Run until the current call has its value", |d, c| {
        repeat(d, c, Side::finish)
    })
    .alias(&["fin"])
    .key(&[("f", "")]),
    Command::new(Move, "start", "Go back to just before the current call", |d, c| {
        repeat(d, c, Side::start)
    })
    .alias(&["reverse-finish"])
    .key(&[("F", "")]),
    Command::new(Move, "beta [N]", "Go to just after the next β step", |d, c| beta(d, c, Forward))
        .key(&[("]", "")]),
    Command::new(Move, "reverse-beta [N]", "Go back to just after an earlier β step", |d, c| {
        beta(d, c, Backward)
    })
    .alias(&["rb"])
    .key(&[("[", "")]),
    Command::new(Move, "continue [N]", "Run to a breakpoint, or else to the end", |d, c| {
        run(d, c, Forward)
    })
    .alias(&["c", "cont"])
    .key(&[("c", "")]),
    Command::new(
        Move,
        "reverse-continue [N]",
        "Run back to a breakpoint, or else to step 0",
        |d, c| run(d, c, Backward),
    )
    .alias(&["rc"])
    .key(&[("C", "")]),
    Command::new(Move, "goto N|end|parting|MARK", "Go anywhere; `goto N M` places two sides", goto)
        .alias(&["g"])
        .key(&[("g", ""), ("Home", "0"), ("End", "end")]),
    Command::new(Move, "undo", "Take back the last move", undo).key(&[("u", "")]),
    Command::new(
        Outside,
        "play [back] [SPEED]",
        "Animate, in steps a second, up to a breakpoint",
        play,
    )
    .key(&[("Space", "")]),
    Command::new(
        Session,
        "mark NAME [NOTE]",
        "Bookmark this step; the note shows whenever the step does",
        mark,
    )
    .key(&[("M", "")]),
    Command::new(Session, "unmark NAME", "Remove a bookmark", |d, c| {
        let found = find_mark(d, c.text)?;
        Reply::say(format!("Removed bookmark {}.", d.marks.remove(found).name))
    }),
    Command::new(Session, "marks", "List the bookmarks", marks),
    Command::new(Move, "next-mark", "Go to the next bookmark, as in a tour", |d, c| {
        neighbour(d, c, Forward)
    })
    .key(&[(">", "")]),
    Command::new(Move, "previous-mark", "Go to the bookmark before", |d, c| {
        neighbour(d, c, Backward)
    })
    .key(&[("<", "")]),
];

/// Says what the screen's counters do not: why a move fell short.
pub(super) fn arrived(debugger: &mut Debugger, arrival: Arrival) -> Outcome {
    let remarks: Vec<String> =
        debugger.sides.iter_mut().flat_map(|side| std::mem::take(&mut side.remarks)).collect();
    let status = |side: &Side| side.timeline.status();
    let limited = debugger.sides.iter().any(|side| matches!(status(side), Status::Limit(_)));
    let ended = debugger.sides.iter().find(|side| status(side) != Status::Running);
    let running =
        debugger.sides.iter().find(|side| status(side) == Status::Running && side.step() > 0);
    let line = match (arrival, ended, running) {
        (Arrival::Interrupted, ..) => Some("Interrupted.".to_owned()),
        (Arrival::Edge, Some(ended), Some(running)) if debugger.pace != Pace::Off => Some(format!(
            "{} has ended; {} is still running.",
            ended.choice.name(),
            running.choice.name()
        )),
        (Arrival::Edge, ..) if debugger.side().step() == 0 => {
            Some("This is the start of the run.".to_owned())
        }
        _ => None,
    };
    let interrupted = arrival == Arrival::Interrupted;
    let unrepeatable = interrupted || limited;
    Ok(Reply {
        lines: remarks.into_iter().chain(line).collect(),
        interrupted,
        unrepeatable,
        ..Reply::default()
    })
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
fn times(call: Call, mut once: impl FnMut(&mut Progress) -> (Arrival, u64)) -> Result<Arrival> {
    for left in (0..call.count()?).rev() {
        match once(call.progress) {
            (Arrival::Reached, step) if left > 0 && !(call.progress)(step) => {
                return Ok(Arrival::Interrupted);
            }
            (Arrival::Reached, _) => {}
            (arrival, _) => return Ok(arrival),
        }
    }
    Ok(Arrival::Reached)
}

fn repeat(
    debugger: &mut Debugger,
    call: Call,
    once: fn(&mut Side, &mut Progress) -> Arrival,
) -> Outcome {
    let arrival = times(call, |progress| (debugger.lead(progress, once), debugger.side().step()))?;
    arrived(debugger, arrival)
}

fn run(debugger: &mut Debugger, call: Call, direction: Direction) -> Outcome {
    let arrival =
        times(call, |progress| (debugger.run(direction, true, progress), debugger.side().step()))?;
    arrived(debugger, arrival)
}

fn goto(debugger: &mut Debugger, call: Call) -> Outcome {
    let words: Vec<&str> = call.text.split_whitespace().collect();
    let arrival = match words[..] {
        [] => return Reply::ask(Request::Prompt("goto ".to_owned())),
        [name] if debugger.marks.iter().any(|mark| mark.name == name) => {
            return visit(debugger, find_mark(debugger, name)?, call.progress);
        }
        ["end"] => debugger.run(Forward, false, call.progress),
        ["start"] => debugger.run(Backward, false, call.progress),
        ["parting"] => {
            let divergence = debugger.divergence().ok_or(Error::refused(
                "no parting is known: it takes two machines whose terms differ",
            ))?;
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
    debugger.marks.add(Mark {
        name: name.to_owned(),
        note: note.trim().to_owned(),
        at,
        view: debugger.view,
    });
    Reply::say(format!("Bookmarked step {} as {name}.", grouped(debugger.side().step())))
}

fn missing_mark(debugger: &Debugger, name: &str) -> Error {
    Error::unknown("bookmark", name, debugger.marks.iter().map(|mark| mark.name.as_str()))
}

fn find_mark(debugger: &Debugger, name: &str) -> Result<usize> {
    debugger
        .marks
        .iter()
        .position(|mark| mark.name == name)
        .ok_or_else(|| missing_mark(debugger, name))
}

pub(super) fn marks(debugger: &mut Debugger, _: Call) -> Outcome {
    let row = |mark: &Mark| {
        let places: Vec<String> =
            mark.at.iter().map(|(name, step)| format!("{name} step {}", grouped(*step))).collect();
        vec![mark.name.clone(), places.join(", "), mark.note.clone()]
    };
    match columns(&debugger.marks.iter().map(row).collect::<Vec<_>>()) {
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
    let cursor: Vec<u64> =
        steps.iter().zip(debugger.cursor()).map(|(step, now)| step.unwrap_or(now)).collect();
    let arrival = debugger.place(&cursor, progress);
    // Where every bookmark has the usual view, they were not made to show one.
    if debugger.marks.iter().any(|it| it.view != Default::default()) {
        debugger.view = mark.view;
    }
    if steps.contains(&None) {
        debugger.align(1 - known, progress);
    }
    // Bookmarks outlive an edit, which the recorded commands do not.
    arrived(debugger, arrival).map(Reply::by_place)
}

fn neighbour(debugger: &mut Debugger, call: Call, direction: Direction) -> Outcome {
    let here = debugger.cursor();
    let place = |(index, mark): (usize, &Mark)| {
        let steps: Vec<Option<u64>> =
            debugger.sides.iter().map(|side| mark.step_on(side)).collect();
        let cursor: Vec<u64> =
            steps.iter().zip(&here).map(|(step, &now)| step.unwrap_or(now)).collect();
        (cursor, index)
    };
    let places = debugger.marks.iter().enumerate().map(place);
    let found = match direction {
        Forward => places.filter(|(cursor, _)| *cursor > here).min(),
        Backward => places.filter(|(cursor, _)| *cursor < here).max(),
    };
    match found {
        Some((_, mark)) => visit(debugger, mark, call.progress),
        None => Reply::say(format!(
            "No bookmark comes {} this step.",
            if direction == Forward { "after" } else { "before" }
        ))
        .map(Reply::by_place),
    }
}
