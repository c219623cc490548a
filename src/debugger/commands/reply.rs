//! What a command gives back.

use crate::text::Result;
use std::ops::RangeInclusive;
use std::path::PathBuf;

pub type Outcome = Result<Reply>;

#[derive(Debug, Default)]
pub struct Reply {
    pub lines: Vec<String>,
    pub request: Option<Request>,
    /// The command was a move, so a front end without a screen says where the cursor is.
    pub moved: bool,
    /// The move went to a bookmark that has a note.
    pub opens_note: bool,
    /// The user stopped the move before it arrived.
    pub interrupted: bool,
    /// Giving the command again might not end in the same place.
    pub unrepeatable: bool,
}

impl Reply {
    pub fn done() -> Outcome {
        Ok(Reply::default())
    }

    pub fn say(line: impl Into<String>) -> Outcome {
        Reply::lines(vec![line.into()])
    }

    pub fn lines(lines: Vec<String>) -> Outcome {
        Ok(Reply { lines, ..Reply::default() })
    }

    /// The cursor has moved, or now stands in another run.
    pub fn moved(lines: Vec<String>) -> Outcome {
        Ok(Reply { lines, moved: true, ..Reply::default() })
    }

    /// Has the command recorded as a `goto` to where it ended.
    pub(super) fn by_place(self) -> Reply {
        Reply { unrepeatable: true, ..self }
    }

    pub fn ask(request: Request) -> Outcome {
        Ok(Reply { request: Some(request), ..Reply::default() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// The part of a command that only a front end can carry out.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Quit {
        forced: bool,
    },
    Edit(Editable),
    State,
    /// Ask which rule fires next.
    Quiz,
    Help(String),
    Suspend,
    /// Take the mouse, release it, or do whichever was not done last.
    Mouse(Option<bool>),
    /// Put the `row`, the `term` or the `state` on the clipboard.
    Copy(String),
    Theme(String),
    Play {
        direction: Direction,
        steps_per_second: f64,
    },
    Export {
        format: String,
        path: PathBuf,
        steps: Option<RangeInclusive<u64>>,
    },
    /// Open the command line with this text in it.
    Prompt(String),
    Pick(Picker),
    /// `break`, on whatever the user has selected.
    ToggleBreakpoint,
    /// This command, on the selected cell or variable.
    OnSelection(&'static str),
    View(View),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Picker {
    Machine,
    Comparison,
    Example,
}

/// A change to what the screen shows, and to nothing else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum View {
    /// A pane by its number, from 1.
    Focus(usize),
    Cycle(Direction),
    Scroll(isize),
    Page(isize),
    Pan(isize),
    Zoom,
    Expand,
    Follow,
    Unfollow,
    Search(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Editable {
    Source,
    Rules,
}
