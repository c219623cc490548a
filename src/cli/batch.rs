//! The debugger without a screen: commands in, lines of text or JSON out.

use std::io::{self, Write};

use serde_json::json;

use super::console::{Console, Exit, with_progress};
use crate::debugger::inspect::report::BRIEF;
use crate::debugger::{Debugger, Reply, Request, Session};
use crate::headless::{self, Screen};
use crate::text::Result;
use crate::text::doc::Doc;

/// Gives each command in turn. One that fails is reported, and the rest still run.
pub fn serve(
    screen: &mut dyn Screen,
    commands: impl Iterator<Item = String>,
    console: &mut Console,
) -> Result<Exit> {
    let mut exit = Exit::Halted;
    for line in commands {
        let line = line.trim();
        match with_progress(line, |progress| headless::execute(screen, line, progress)) {
            Ok(Reply { request: Some(Request::Quit { .. }), .. }) => break,
            Ok(Reply { request: Some(Request::State), .. }) => state(screen.debugger(), console)?,
            Ok(Reply { mut lines, moved, .. }) => {
                if moved {
                    lines.extend(position(screen.debugger()));
                }
                if !lines.is_empty() {
                    let message = lines.join("\n");
                    console
                        .json_or_line(&json!({"command": line, "message": message}), &message)?;
                }
            }
            Err(error) => {
                console.error(&error.context(line));
                exit = Exit::BadInput;
            }
        }
        console.flush()?;
    }
    Ok(exit)
}

fn state(debugger: &mut Debugger, console: &mut Console) -> io::Result<()> {
    debugger.sides.iter_mut().try_for_each(|side| match console.wants_json {
        true => console.json(&side.state_line()),
        false => console.lines(&side.state_text(&debugger.program.source, None)),
    })
}

/// Where each side is, with whatever the screen would say of this step.
fn position(debugger: &mut Debugger) -> Vec<String> {
    let mut lines = Vec::new();
    for side in &debugger.sides {
        let hit = debugger.hit(side).map(|hit| format!("  ({})", hit.title())).unwrap_or_default();
        lines.push(side.headline(&debugger.program.source) + &hit);
        let term = side.firing().and_then(|_| side.now().term(BRIEF));
        lines.extend(term.map(|term| format!("  {}", term.text)));
    }
    for mark in debugger.marks_here() {
        lines.push(format!("◆ {}  {}", mark.name, mark.note).trim_end().to_owned());
    }
    lines.extend(debugger.displayed().iter().map(Doc::released));
    if let Some(divergence) = debugger.divergence()
        && divergence.betas <= debugger.betas()
    {
        lines.push(divergence.sentence());
    }
    lines
}

pub fn replay(session: &Session, mut saved: Debugger, console: &mut Console) -> Result<Exit> {
    let mut debugger = session.rewound(&saved)?;
    let mut exit = Exit::Halted;
    let report = |debugger: &mut Debugger, console: &mut Console| match console.wants_json {
        true => state(debugger, console),
        false => console.lines(&position(debugger)),
    };
    for line in &session.commands {
        let outcome = with_progress(line, |progress| debugger.replay(line, progress));
        let said = outcome.as_ref().map_or(&[][..], |reply| &reply.lines);
        let text = [&[format!("> {line}")], said].concat().join("\n");
        console.json_or_line(&json!({"command": line, "message": said.join("\n")}), &text)?;
        report(&mut debugger, console)?;
        if let Err(error) = outcome {
            console.error(&error.context(line));
            exit = Exit::BadInput;
        }
    }
    let is_elsewhere = session.commands.is_empty() || !debugger.is_at(&saved);
    let verdict = session.conclude(Some(debugger), &mut saved);
    if is_elsewhere {
        report(&mut saved, console)?;
    }
    match verdict {
        Ok(_) if console.wants_json => {}
        Ok(verdict) => console.line(&verdict)?,
        Err(failure) => {
            console.error(&failure);
            exit = Exit::Failed;
        }
    }
    Ok(exit)
}
