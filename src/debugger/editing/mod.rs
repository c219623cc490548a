//! Editing, reloading and writing the source and rule files.

pub mod rules;
pub mod source;
