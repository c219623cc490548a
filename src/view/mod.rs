//! The table of a run, the diagram, the tree and the derivation, laid out for the screen and the
//! exports to draw.

pub mod abbreviations;
mod cache;
pub mod derivation;
pub mod diagram;
pub mod extent;
pub mod table;
pub mod tree;

pub use cache::{Cache, Trace};

/// A column and a line.
pub type Point = (usize, usize);

/// Box-drawing characters, indexed by a bit for each of left, right, up and down.
pub const JOINTS: [char; 16] =
    [' ', '─', '─', '─', '│', '┘', '└', '┴', '│', '┐', '┌', '┬', '│', '┤', '├', '┼'];

/// A state of up to this many bytes is cheap to copy and to collect.
const SMALL_STATE: usize = 1 << 18;
