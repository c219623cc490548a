//! The state from which a session's commands start.

use serde::{Deserialize, Serialize};

use crate::debugger::{Breakpoint, Pace};

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedBreakpoint {
    pub number: usize,
    pub command: String,
    pub enabled: bool,
    #[serde(default)]
    pub machine: Option<String>,
}

/// The debugger before the first recorded command, with every side at step 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Setup {
    /// How many of the commands are from a session of version 1.
    #[serde(default, skip_serializing_if = "is_default")]
    pub lenient: usize,
    pub machines: Vec<String>,
    pub active: usize,
    pub sync: Pace,
    pub breakpoints: Vec<SavedBreakpoint>,
    pub numbered: usize,
}

impl SavedBreakpoint {
    pub fn of(breakpoint: &Breakpoint) -> SavedBreakpoint {
        let Breakpoint { number, enabled, ref machine, .. } = *breakpoint;
        SavedBreakpoint {
            number,
            command: breakpoint.to_string(),
            enabled,
            machine: machine.clone(),
        }
    }
}
