//! A machine's description of itself. The screen, the help and the reference pages are made from it.

use std::collections::BTreeMap;

use super::{Pane, Rule, Run};
use crate::lang::{Language, Parsed, Unit};

/// What a pane holds on one machine.
#[derive(Clone, Copy)]
pub enum Register {
    /// The paper's name for it.
    Is(&'static str),
    /// Why the machine does without.
    Absent(&'static str),
}

/// When an argument is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Name,
    Need,
    Value,
}

#[derive(Clone, Copy)]
pub struct Strategy {
    /// Empty on a machine that has only one.
    pub name: &'static str,
    pub passing: Passing,
    /// It reduces under λ.
    pub strong: bool,
    pub summary: &'static str,
}

impl Strategy {
    pub const fn weak(passing: Passing, summary: &'static str) -> Strategy {
        Strategy { name: "", passing, strong: false, summary }
    }

    pub const fn strong(passing: Passing, summary: &'static str) -> Strategy {
        Strategy { name: "", passing, strong: true, summary }
    }

    pub const fn named(self, name: &'static str) -> Strategy {
        Strategy { name, ..self }
    }

    /// The user picks each redex.
    pub fn is_manual(&self) -> bool {
        self.name == "manual"
    }
}

/// What a machine is loaded with, beside the program.
pub struct Loading<'a> {
    pub unit: &'a Unit,
    pub strategy: &'static Strategy,
    /// The files that the program may read, by name. `input` is one.
    pub files: &'a BTreeMap<String, String>,
}

impl<'a> Loading<'a> {
    /// The program, for a machine that takes only `.lc` and `.lobj`.
    pub fn lambda(&self) -> &'a std::sync::Arc<crate::lang::lambda::Program> {
        match self.unit {
            Unit::Lambda(program) => program,
            _ => unreachable!("a machine is only given the languages that it lists"),
        }
    }
}

pub struct Spec {
    pub name: &'static str,
    pub title: &'static str,
    /// What to look for when it runs.
    pub summary: &'static str,
    pub paper: &'static str,
    /// Where in the paper. It may be empty.
    pub section: &'static str,
    pub languages: &'static [Language],
    /// The first is the default.
    pub strategies: &'static [Strategy],
    pub state: &'static [&'static str],
    pub compiler: &'static [&'static str],
    pub rules: &'static [&'static [&'static Rule]],
    /// In the order of [`Pane::ALL`].
    pub registers: [Register; 5],
    pub load: fn(&Loading) -> Parsed<Box<dyn Run>>,
}

impl Spec {
    pub fn rules(&self) -> impl Iterator<Item = &'static Rule> {
        self.rules.iter().flat_map(|table| table.iter().copied())
    }

    pub fn register(&self, pane: Pane) -> Register {
        self.registers[pane as usize]
    }

    pub fn has(&self, pane: Pane) -> bool {
        matches!(self.register(pane), Register::Is(_))
    }
}
