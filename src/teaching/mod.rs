//! For those who teach and learn machines: testing one against another, setting exercises, and
//! checking traces that were made by hand.

pub mod assignment;
pub mod check;
mod draw;
pub mod exercise;
mod forms;
mod generate;
mod lambda;
mod observed;
mod sizes;
mod sketch;
pub mod testing;
mod trial;
