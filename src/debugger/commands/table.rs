//! Finding a command in the table, carrying it out and recording it.

use super::command::{Call, Command, Kind};
use super::{breaks, machines, moves, questions, screen, storage};
use crate::debugger::{Debugger, Outcome, Reply};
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

impl Command {
    pub fn all() -> impl Iterator<Item = &'static Command> {
        COMMANDS.iter().flat_map(|(_, commands)| commands.iter())
    }
}

pub fn lookup(word: &str) -> Result<&'static Command> {
    let is_named = |command: &&Command| command.name() == word || command.aliases.contains(&word);
    Command::all().find(is_named).ok_or_else(|| {
        let near = nearest(word, Command::all().map(Command::name));
        let hint =
            if near.is_empty() { "`help` lists them".to_owned() } else { suggest(word, near) };
        Error::not_found(format!("there is no command `{word}`")).hint(hint)
    })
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

    pub fn record_cursor(&mut self) {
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
