//! Saved sessions, their bookmarks, and the built-in examples.

pub mod examples;
pub mod format;
pub mod marks;
pub mod replay;
pub mod setup;
