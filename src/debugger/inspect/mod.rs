//! Questions about the current state.

pub mod changes;
pub mod frames;
pub mod questions;
pub mod report;
