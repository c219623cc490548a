//! The settings that a session saves.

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

/// How the two sides of a comparison move together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pace {
    Step,
    #[default]
    Beta,
    Off,
}
