//! Questions about the current state.

pub mod changes;
mod concealment;
pub mod frames;
pub mod inference;
mod mismatch;
pub mod questions;
pub mod report;
