//! The operating system. Nothing else touches files or the user's folders.

pub mod files;
pub mod folders;
