//! The operating system. Nothing else touches files, the user's folders, the clock or threads.

pub mod clock;
pub mod files;
pub mod folders;
pub mod threads;
