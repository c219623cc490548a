//! Machines that run postfix code on a stack of values.

pub mod cam;
pub mod cls;
mod family;
pub mod sec;
pub mod secd;
pub mod vec;
pub mod zinc;
