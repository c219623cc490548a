//! Boxes and arrows. `graph` says what is drawn, `grid` lays it out in characters for the terminal,
//! and `vector` lays it out with curves for the exports.

mod fields;
pub mod graph;
mod grid;
pub mod node;
pub mod picture;
mod placement;
mod routing;
mod shape;
pub mod states;
mod sugiyama;
#[cfg(test)]
mod tests;
mod vector;

pub use grid::DiagramLayout;
pub use shape::Part;
