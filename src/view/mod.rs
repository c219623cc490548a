//! What a teacher would draw on the board: the table of a run, boxes and arrows, and the term as a tree. The
//! terminal and the exports all draw from these.

pub mod diagram;
pub mod extent;
mod graph;
mod routing;
pub mod table;
pub mod tree;

/// A state of up to this many bytes is cheap to copy, and to collect.
const SMALL_STATE: usize = 1 << 18;
