//! Breakpoints, watches and their conditions.

pub mod breakpoint;
pub mod condition;
pub mod evaluator;
mod history;
pub mod intervals;
mod refutation;
pub mod scope;
mod scoping;
pub mod seeker;
pub mod speculation;
