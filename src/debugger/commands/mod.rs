//! The one command table. Keys, the command line, completion, help, scripts, saved sessions and the
//! reference page all go through it.

mod breaks;
mod completion;
mod machines;
mod moves;
mod questions;
mod screen;
mod storage;

pub use completion::complete;

use super::{Debugger, Outcome, Reply};
use crate::text::{Error, Result, nearest, suggest};
use crate::timeline::Progress;

/// The commands under their headings.
pub const COMMANDS: &[(&str, &[Command])] = &[
    ("Moving", moves::COMMANDS),
    ("Breakpoints", breaks::COMMANDS),
    ("Questions", questions::COMMANDS),
    ("Machines", machines::COMMANDS),
    ("Files", storage::COMMANDS),
    ("The screen", screen::COMMANDS),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Moves the cursor, which `undo` takes back.
    Move,
    /// Changes or inspects the session, and nothing outside it.
    Session,
    /// Touches a file or the screen, so no session records it and no replay runs it.
    Outside,
}

pub struct Command {
    /// The name, then the arguments.
    pub usage: &'static str,
    pub summary: &'static str,
    pub aliases: &'static [&'static str],
    /// The default keys, each with the arguments that it gives.
    pub keys: &'static [(&'static str, &'static str)],
    kind: Kind,
    run: fn(&mut Debugger, Call) -> Outcome,
}

/// One use of a command.
struct Call<'a, 'b> {
    text: &'a str,
    /// The name was followed by `!`.
    forced: bool,
    progress: &'a mut Progress<'b>,
}

impl Command {
    const fn new(
        kind: Kind,
        usage: &'static str,
        summary: &'static str,
        run: fn(&mut Debugger, Call) -> Outcome,
    ) -> Command {
        Command { usage, summary, aliases: &[], keys: &[], kind, run }
    }

    const fn alias(self, aliases: &'static [&'static str]) -> Command {
        Command { aliases, ..self }
    }

    const fn key(self, keys: &'static [(&'static str, &'static str)]) -> Command {
        Command { keys, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }

    pub fn is_recorded(&self) -> bool {
        self.kind != Kind::Outside
    }

    pub fn all() -> impl Iterator<Item = &'static Command> {
        COMMANDS.iter().flat_map(|(_, commands)| commands.iter())
    }
}

pub fn lookup(word: &str) -> Result<&'static Command> {
    Command::all().find(|it| it.name() == word || it.aliases.contains(&word)).ok_or_else(|| {
        let near = nearest(word, Command::all().map(Command::name));
        let hint =
            if near.is_empty() { "`help` lists them".to_owned() } else { suggest(word, near) };
        Error::not_found(format!("there is no command `{word}`")).hint(hint)
    })
}

/// A whole number, which may have `,` or `_` between its digits, or be written as `1e6`.
pub fn parse_number(text: &str) -> Result<u64> {
    let plain = text.replace([',', '_'], "");
    let number = match plain.split_once('e') {
        Some((digits, zeros)) => {
            let scale = zeros.parse().ok().and_then(|zeros| 10u64.checked_pow(zeros));
            digits
                .parse::<u64>()
                .ok()
                .zip(scale)
                .and_then(|(digits, scale)| digits.checked_mul(scale))
        }
        None => plain.parse().ok(),
    };
    number.ok_or_else(|| Error::usage(format!("`{text}` is not a whole number from 0 to 2^64")))
}

impl Call<'_, '_> {
    fn count(&self) -> Result<u64> {
        if self.text.is_empty() { Ok(1) } else { parse_number(self.text) }
    }
}

impl Debugger {
    /// Carries out one command line.
    pub fn execute(&mut self, line: &str, progress: &mut Progress) -> Outcome {
        let line = line.replace(char::is_whitespace, " ");
        let line = line.trim().trim_start_matches(':');
        if line.is_empty() || line.starts_with('#') {
            return Reply::done();
        }
        let (word, text) =
            line.split_once(' ').map_or((line, ""), |(word, text)| (word, text.trim()));
        let command = lookup(word.trim_end_matches('!'))?;
        if !text.is_empty() && command.usage == command.name() {
            return Err(Error::usage(format!("`{}` takes no argument", command.name())));
        }
        let from = self.cursor();
        let mut reply = (command.run)(self, Call { text, forced: word.ends_with('!'), progress })?;
        if command.kind == Kind::Move && reply.request.is_none() {
            reply.moved = true;
            if from != self.cursor() && command.name() != "undo" {
                self.remember(from);
            }
        }
        if reply.unrepeatable {
            self.record_cursor();
        } else if command.is_recorded() && reply.request.is_none() {
            self.record(command, text);
        }
        Ok(reply)
    }

    /// Machines are recorded by their full names, since a replay has no `--strategy` to go by.
    fn record(&mut self, command: &Command, text: &str) {
        let text = match (command.name(), &self.sides[..]) {
            ("machine", _) => self.side().choice.key(),
            ("view", _) => self.view.name().to_owned(),
            ("compare", [_, other]) => other.choice.key(),
            _ => text.to_owned(),
        };
        self.history.push(format!("{} {text}", command.name()).trim_end().to_owned());
    }

    pub(super) fn record_cursor(&mut self) {
        let steps: Vec<String> = self.cursor().iter().map(u64::to_string).collect();
        self.history.push(format!("goto {}", steps.join(" ")));
    }

    /// Gives a move that carries on the one before, as an animation or a drag does. The two are
    /// recorded, and undone, as one.
    pub fn carry_on(&mut self, line: &str, progress: &mut Progress) -> Outcome {
        let (undo, history) = (self.undo.len(), self.history.len());
        let reply = self.execute(line, progress)?;
        self.undo.truncate(undo);
        self.history.truncate(history.saturating_sub(1));
        self.record_cursor();
        Ok(reply)
    }
}
