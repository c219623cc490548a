//! Documents: what a machine shows of a state, as a tree. Text is made from it last.

mod line;
mod printed;
mod template;
mod tree;

pub use line::{Fragment, Line};
pub use printed::Printed;
pub(crate) use template::doc;
pub use tree::{Doc, Figure, Kind, Node, Role, Wording};
