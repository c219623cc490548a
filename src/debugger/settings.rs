//! The settings that a session saves.

use serde::{Deserialize, Serialize};

use super::side::Side;

/// What the main area shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ViewKind {
    #[default]
    Registers,
    Trace,
    Diagram,
    Tree,
    Derivation,
}

impl ViewKind {
    pub const ALL: [ViewKind; 5] = [
        ViewKind::Registers,
        ViewKind::Trace,
        ViewKind::Diagram,
        ViewKind::Tree,
        ViewKind::Derivation,
    ];
    pub const NAMES: [&str; 5] = ["registers", "trace", "diagram", "tree", "derivation"];

    /// The views that have something to show of `side`, in the order in which they come round.
    pub fn cycle(side: &Side) -> &'static [ViewKind] {
        use ViewKind::*;
        match side.has_inference_rules() {
            true if side.is_search() => &[Registers, Derivation, Trace, Diagram, Tree],
            true => &ViewKind::ALL,
            false => &[Registers, Trace, Diagram, Tree],
        }
    }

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
