//! Bookmarks.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::setup::is_default;
use crate::debugger::{Side, ViewKind};
use crate::text::{grouped, listed};

/// The bookmarks that a message names.
const NAMED: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    pub name: String,
    pub note: String,
    /// A step for each machine that was shown.
    pub at: Vec<(String, u64)>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub view: ViewKind,
}

impl Mark {
    /// Its step on each side. A side whose machine it does not know stays where it is.
    pub fn cursor(&self, sides: &[Side]) -> Vec<u64> {
        sides.iter().map(|side| self.step_on(side).unwrap_or(side.step())).collect()
    }

    pub fn step_on(&self, side: &Side) -> Option<u64> {
        let machine = side.choice.key();
        self.at.iter().find(|(name, _)| *name == machine).map(|&(_, step)| step)
    }
}

/// In the order in which they were made. A script may make one at every step, so sets rule out a
/// new name or an unmarked step without a search.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    list: Vec<Mark>,
    names: HashSet<String>,
    /// At least those that have a bookmark.
    steps: HashSet<u64>,
}

impl Marks {
    pub fn add(&mut self, mark: Mark) {
        if !self.names.insert(mark.name.clone()) {
            self.list.retain(|old| old.name != mark.name);
        }
        self.steps.extend(mark.at.iter().map(|&(_, step)| step));
        self.list.push(mark);
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.list.iter().position(|mark| mark.name == name)
    }

    pub fn remove(&mut self, index: usize) -> Mark {
        self.names.remove(&self.list[index].name);
        self.list.remove(index)
    }

    /// Removes those that come after `step` on `side`, where the run no longer goes the same way.
    /// Gives a line that says so, if there were any.
    pub fn remove_after(&mut self, side: &Side, step: u64) -> Option<String> {
        let is_later = |mark: &mut Mark| mark.step_on(side).is_some_and(|own| own > step);
        let names: Vec<String> = self.list.extract_if(.., is_later).map(|mark| mark.name).collect();
        names.iter().for_each(|name| _ = self.names.remove(name));
        let noun = if names.len() == 1 { "bookmark" } else { "bookmarks" };
        let names = Some(listed(names, NAMED)).filter(|names| !names.is_empty())?;
        Some(format!("Removed {noun} {names}: the old run after step {} is gone.", grouped(step)))
    }

    /// Those that may be at one of these steps.
    pub fn near(&self, cursor: &[u64]) -> &[Mark] {
        if cursor.iter().any(|step| self.steps.contains(step)) { &self.list } else { &[] }
    }
}

impl std::ops::Deref for Marks {
    type Target = [Mark];

    fn deref(&self) -> &[Mark] {
        &self.list
    }
}
