//! Two machines side by side.

pub mod divergence;
