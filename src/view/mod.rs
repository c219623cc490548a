//! The table of a run, the diagram and the tree, laid out for the screen and the exports to draw.

mod cache;
pub mod diagram;
pub mod extent;
pub mod graph;
mod routing;
mod shape;
pub mod table;
pub mod tree;

pub use cache::Cache;
pub use shape::Point;

/// A state of up to this many bytes is cheap to copy and to collect.
const SMALL_STATE: usize = 1 << 18;
