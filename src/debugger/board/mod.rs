//! What a teacher would draw on the board: the table of a run, boxes and arrows, and the term as a tree. The
//! terminal and the exports all draw from these.

pub mod diagram;
pub mod extent;
mod graph;
mod routing;
pub mod table;
pub mod tree;

use serde::{Deserialize, Serialize};

/// What the main area shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Board {
    #[default]
    Registers,
    Trace,
    Diagram,
    Tree,
}

impl Board {
    pub const ALL: [Board; 4] = [Board::Registers, Board::Trace, Board::Diagram, Board::Tree];
    pub const NAMES: [&str; 4] = ["registers", "trace", "diagram", "tree"];

    pub fn name(self) -> &'static str {
        Board::NAMES[self as usize]
    }
}

/// A state of up to this many bytes is cheap to copy, and to collect.
const SMALL_STATE: usize = 1 << 18;
