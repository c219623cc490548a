//! The views that the main area can show.

use serde::{Deserialize, Serialize};

/// What the main area shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ViewKind {
    #[default]
    Registers,
    Trace,
    Diagram,
    Tree,
}

impl ViewKind {
    pub const ALL: [ViewKind; 4] =
        [ViewKind::Registers, ViewKind::Trace, ViewKind::Diagram, ViewKind::Tree];
    pub const NAMES: [&str; 4] = ["registers", "trace", "diagram", "tree"];

    pub fn name(self) -> &'static str {
        ViewKind::NAMES[self as usize]
    }
}
