//! The one command table. Keys, the command line, completion, help, scripts, saved sessions and the
//! reference page all go through it.

pub mod arguments;
mod breaks;
pub mod command;
pub mod completion;
mod machines;
mod moves;
mod questions;
mod quiz;
pub mod reply;
mod screen;
mod storage;
pub mod table;
