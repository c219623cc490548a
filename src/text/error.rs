//! The error type of everything above the parsers, which give a `Diagnostic`.

use std::{fmt, io};

use super::format::suggest;
use super::source::Position;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// A command, an argument or a request is malformed.
    Usage,
    /// A name or a number refers to nothing.
    NotFound,
    /// A program, rule file, session or settings file has a mistake.
    Syntax,
    /// A file or the terminal cannot be read or written.
    Io,
    /// The output stream cannot be written.
    Output(io::ErrorKind),
    /// The request is well formed, but cannot be honoured here.
    Refused,
    /// A run differs from what a session recorded.
    Mismatch,
    Interrupted,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Point {
        file: String,
        position: Position,
    },
    /// The place, the source line and a caret, indented by `margin`.
    Excerpt {
        file: String,
        position: Position,
        lines: String,
        margin: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    /// What was being done. Each part ends in a colon and a space.
    context: String,
    message: String,
    hint: String,
    location: Option<Box<Location>>,
    /// Further mistakes in the same file.
    others: Vec<Error>,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        let (context, hint) = Default::default();
        Error { kind, context, message: message.into(), hint, location: None, others: Vec::new() }
    }

    pub fn usage(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Usage, message)
    }

    pub fn not_found(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::NotFound, message)
    }

    pub fn syntax(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message)
    }

    pub fn refused(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Refused, message)
    }

    pub fn interrupted() -> Error {
        Error::new(ErrorKind::Interrupted, "interrupted")
    }

    /// "there is no NOUN `name`", with the nearest of the `known` names as the hint.
    pub fn unknown<'a>(noun: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
        Error::not_found(format!("there is no {noun} `{name}`")).hint(suggest(name, known))
    }

    /// "OWNER has no NOUN `name`", with the same hint.
    pub fn lacks<'a>(
        owner: &str,
        noun: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Error {
        Error::not_found(format!("{owner} has no {noun} `{name}`")).hint(suggest(name, known))
    }

    /// The system's description of `error`, without its number or a scratch file's name.
    pub fn io(context: impl fmt::Display, error: io::Error) -> Error {
        let text = error.to_string();
        let cause = text.split(" (os error").next().unwrap_or_default();
        Error::new(ErrorKind::Io, cause).context(context)
    }

    pub fn hint(self, hint: impl Into<String>) -> Error {
        Error { hint: hint.into(), ..self }
    }

    pub fn at(self, location: Location) -> Error {
        Error { location: Some(Box::new(location)), ..self }
    }

    /// Puts `context` and a colon before the text.
    pub fn context(self, context: impl fmt::Display) -> Error {
        Error { context: format!("{context}: {}", self.context), ..self }
    }

    /// Adds another mistake, to be shown after this one.
    pub fn and(mut self, other: Error) -> Error {
        self.others.push(other);
        self
    }

    /// The file and the place in it that the error is about.
    pub fn place(&self) -> Option<(&str, Position)> {
        let (Location::Point { file, position } | Location::Excerpt { file, position, .. }) =
            self.location.as_deref()?;
        Some((file, *position))
    }

    /// The message and the hint, for where there is no room for an excerpt.
    pub fn summary(&self) -> (String, String) {
        match self.location.as_deref() {
            Some(Location::Excerpt { .. }) => {
                let first_line = self.message.lines().next().unwrap_or_default();
                (format!("{}{first_line}", self.context), self.hint.clone())
            }
            _ => (self.to_string(), String::new()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Error { context, message, hint, .. } = self;
        let mut before_hint = "; ".to_owned();
        match self.location.as_deref() {
            None => write!(f, "{context}{message}")?,
            Some(Location::Point { file, position }) => {
                write!(f, "{context}{file}:{position}: {message}")?
            }
            Some(Location::Excerpt { lines, margin, .. }) => {
                write!(f, "{context}{message}\n{lines}")?;
                before_hint = format!("\n{} = hint: ", " ".repeat(*margin));
            }
        }
        if !hint.is_empty() {
            write!(f, "{before_hint}{hint}")?;
        }
        self.others.iter().try_for_each(|other| write!(f, "\n\nerror: {other}"))
    }
}

impl std::error::Error for Error {}

/// For `?` on a write to the output. A file's errors go through [`Error::io`], which names it.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        let kind = ErrorKind::Output(error.kind());
        Error { kind, ..Error::io("cannot write the output", error) }
    }
}

impl From<Error> for String {
    fn from(error: Error) -> String {
        error.to_string()
    }
}
