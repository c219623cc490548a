//! Breakpoints, watches and their conditions.

pub mod breakpoint;
pub mod condition;
pub mod evaluator;
pub mod intervals;
pub mod scope;
mod scoping;
pub mod seeker;
pub mod speculation;
