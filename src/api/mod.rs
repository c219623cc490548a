//! The library's public surface. Every release keeps it working, so it is small: whatever else the
//! debugger can do is reached through [`Debugger::command`].

mod checker;
mod debugger;
mod error;
mod machine;

pub use checker::{Checker, Mistake, Report};
pub use debugger::{Debugger, State, Status};
pub use error::{Error, ErrorKind, Place};
pub use machine::{Limits, Machine};

pub use crate::teaching::check::{Kind as MistakeKind, Status as Verdict};
