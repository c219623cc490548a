//! A time-travel debugger for abstract machines.
//!
//! [`Debugger`] loads a program on a machine and moves through its run in either direction:
//!
//! ```
//! use vmdbg::{Debugger, Status};
//!
//! let mut debugger = Debugger::load(r"(\x. x * x) 7", "lc", "cek")?;
//! debugger.forward(5);
//! assert_eq!(debugger.term().as_deref(), Some("7 * 7"));
//!
//! debugger.goto(u64::MAX);
//! assert_eq!(debugger.status(), Status::Halted);
//! assert_eq!(debugger.result().as_deref(), Some("49"));
//!
//! debugger.command("reverse-beta")?;
//! debugger.back(1);
//! assert_eq!((debugger.step(), debugger.rule()), (4, Some("apply")));
//! # Ok::<(), vmdbg::Error>(())
//! ```
//!
//! [`Machine`] makes a machine from the text of a rule file, and [`Checker`] marks a trace.

#[cfg(doctest)]
#[doc = include_str!("../docs/autograder.md")]
struct AutograderPage;

mod api;
mod cli;
mod dap;
mod debugger;
mod export;
mod headless;
mod host;
mod lang;
mod machine;
mod machines;
mod rules;
mod runtime;
mod teaching;
#[cfg(test)]
mod tests;
mod text;
mod timeline;
mod tui;
mod view;

pub use api::{
    Checker, Debugger, Error, ErrorKind, Limits, Machine, Mistake, MistakeKind, Place, Report,
    State, Status, Verdict,
};

/// Runs the `vmdbg` program on this process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
