//! An entry of the command table.

use super::arguments::parse_number;
use super::reply::Outcome;
use crate::debugger::Debugger;
use crate::text::{Error, Result};
use crate::timeline::Progress;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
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
    pub(super) kind: Kind,
    pub(super) run: fn(&mut Debugger, Call) -> Outcome,
}

/// A row is a kind, a usage line, any aliases and keys, a summary, and the function to run.
macro_rules! commands {
    ($($kind:ident $usage:literal
        $(aliases [$($alias:literal),*])? $(keys [$($key:literal $(= $arguments:literal)?),*])?
        $summary:literal => $run:expr;
    )*) => {
        &[$(Command {
            usage: $usage,
            summary: $summary,
            aliases: &[$($($alias),*)?],
            keys: &[$($(($key, concat!($($arguments)?))),*)?],
            kind: crate::debugger::commands::command::Kind::$kind,
            run: $run,
        }),*]
    };
}
pub(super) use commands;

/// One use of a command.
pub(super) struct Call<'a, 'b> {
    pub(super) text: &'a str,
    /// The name was followed by `!`.
    pub(super) forced: bool,
    pub(super) progress: &'a mut Progress<'b>,
}

impl Command {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }

    pub fn is_recorded(&self) -> bool {
        self.kind != Kind::Outside
    }
}

impl Call<'_, '_> {
    /// The refusal of an argument that is none of `choices`.
    pub(super) fn not_one_of(&self, command: &str, choices: &str) -> Error {
        Error::usage(format!("`{command}` takes {choices}, not `{}`", self.text))
    }

    pub(super) fn count(&self) -> Result<u64> {
        if self.text.is_empty() { Ok(1) } else { parse_number(self.text) }
    }
}
