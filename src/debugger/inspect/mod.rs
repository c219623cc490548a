//! Questions about the current state.

pub mod changes;
pub mod frames;
mod mismatch;
pub mod questions;
pub mod report;
