//! Boxes and arrows. `graph` says what is drawn, `grid` lays it out in characters for the terminal,
//! and `layers` lays it out with curves for the exports.

mod fields;
pub mod graph;
mod grid;
pub mod layers;
mod placement;
mod routing;
mod shape;
#[cfg(test)]
mod tests;

pub use grid::DiagramLayout;
pub use shape::Part;
