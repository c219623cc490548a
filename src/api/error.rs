//! The library's error.

use std::fmt;

use crate::text;

/// Why something was not loaded, or a command not carried out. It displays as the message.
///
/// ```
/// use vmdbg::{Debugger, ErrorKind};
///
/// let error = Debugger::load("1 +\n  )", "lc", "cek").err().unwrap();
/// assert_eq!(error.kind(), ErrorKind::Syntax);
/// let place = error.place().unwrap();
/// assert_eq!((place.line, place.column), (2, 3));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(super) text::Error);

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A command or an argument is malformed.
    Usage,
    /// A name or a number refers to nothing.
    NotFound,
    /// A program, a rule file or a handout has a mistake.
    Syntax,
    /// A file cannot be read or written.
    Io,
    /// The request is well formed, but cannot be honoured.
    Refused,
}

/// A place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The path of the file, or `source`, `rules` or `handout` for a text that was passed in.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        use text::ErrorKind::*;
        match self.0.kind {
            Usage => ErrorKind::Usage,
            NotFound => ErrorKind::NotFound,
            Syntax => ErrorKind::Syntax,
            Io | Output(_) => ErrorKind::Io,
            Refused | Mismatch | Interrupted => ErrorKind::Refused,
        }
    }

    /// Where the mistake is, if it is in a text. Of several mistakes, this is the first.
    pub fn place(&self) -> Option<Place> {
        let (file, text::Position { line, column }) = self.0.place()?;
        Some(Place { file: file.to_owned(), line, column })
    }
}
