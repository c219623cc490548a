//! The debugger without a screen: commands in, lines of text or JSON out.

use std::io::{self, Write};

use serde_json::json;

use super::console::{Console, Exit, with_progress};
use crate::debugger::inspect::report::BRIEF;
use crate::debugger::{Debugger, Reply, Request, Session};
use crate::headless::{self, Screen};
use crate::text::doc::Doc;
use crate::text::{Result, grouped};

/// Gives each command in turn. One that fails is reported, and the rest still run.
pub fn serve(
    screen: &mut dyn Screen,
    commands: impl Iterator<Item = String>,
    json: bool,
    console: &mut Console,
) -> Result<Exit> {
    let mut exit = Exit::Halted;
    for line in commands {
        let line = line.trim();
        let outcome = with_progress(line, |progress| headless::execute(screen, line, progress));
        match outcome {
            Ok(Reply { request: Some(Request::Quit { .. }), .. }) => break,
            Ok(Reply { request: Some(Request::State), .. }) => {
                state(screen.debugger(), json, console)?
            }
            Ok(reply) => answer(screen.debugger(), line, reply, json, console)?,
            Err(error) => {
                console.error(&error.context(line));
                exit = Exit::BadInput;
            }
        }
        console.flush()?;
    }
    Ok(exit)
}

fn state(debugger: &mut Debugger, json: bool, console: &mut Console) -> io::Result<()> {
    debugger.sides.iter_mut().try_for_each(|side| match json {
        true => console.json(&side.state_line()),
        false => console.lines(&side.state_text(&debugger.program.source, None)),
    })
}

/// Where each side is, with whatever the screen would say of this step.
fn position(debugger: &mut Debugger) -> Vec<String> {
    let mut lines = Vec::new();
    for side in &debugger.sides {
        let hit = debugger.hit(side).map(|it| format!("  ({})", it.title())).unwrap_or_default();
        lines.push(side.headline(&debugger.program.source) + &hit);
        lines.extend(
            side.now()
                .term(BRIEF)
                .filter(|_| side.firing().is_some())
                .map(|term| format!("  {}", term.text)),
        );
    }
    lines.extend(
        debugger
            .marks_here()
            .map(|mark| format!("◆ {}  {}", mark.name, mark.note).trim_end().to_owned()),
    );
    lines.extend(debugger.displayed().iter().map(Doc::released));
    let betas = debugger.betas();
    let divergence = debugger.divergence().filter(|divergence| divergence.betas <= betas);
    lines.extend(
        divergence.map(|it| format!("They part at β {}: {}.", grouped(it.betas), it.reason)),
    );
    lines
}

fn answer(
    debugger: &mut Debugger,
    command: &str,
    reply: Reply,
    json: bool,
    console: &mut Console,
) -> io::Result<()> {
    let mut lines = reply.lines;
    if reply.moved {
        lines.extend(position(debugger));
    }
    match json {
        true if lines.is_empty() => Ok(()),
        true => console.json(&json!({"command": command, "message": lines.join("\n")})),
        false => console.lines(&lines),
    }
}

pub fn replay(
    session: &Session,
    mut saved: Debugger,
    json: bool,
    console: &mut Console,
) -> Result<Exit> {
    let (mut debugger, mut exit) = (session.rewound(&saved)?, Exit::Halted);
    for line in &session.commands {
        let outcome = with_progress(line, |progress| debugger.replay(line, progress));
        let said = outcome.as_ref().map_or(&[][..], |reply| &reply.lines);
        if json {
            console.json(&json!({"command": line, "message": said.join("\n")}))?;
            state(&mut debugger, true, console)?;
        } else {
            console.line(&format!("> {line}"))?;
            console.lines(&[said, &position(&mut debugger)].concat())?;
        }
        if let Err(error) = outcome {
            console.error(&error.context(line));
            exit = Exit::BadInput;
        }
    }
    let elsewhere = session.commands.is_empty() || !debugger.is_at(&saved);
    let verdict = session.conclude(Some(debugger), &mut saved);
    match (json, elsewhere) {
        (true, true) => state(&mut saved, true, console)?,
        (false, true) => console.lines(&position(&mut saved))?,
        (_, false) => {}
    }
    match verdict {
        Ok(verdict) if !json => console.line(&verdict)?,
        Ok(_) => {}
        Err(failure) => {
            console.error(&failure);
            exit = Exit::Failed;
        }
    }
    Ok(exit)
}
