//! A machine's description of itself. The screen, the help and the reference pages are made from
//! it.

use std::collections::BTreeMap;

use super::{Pane, Rule, RuleId, Run};
use crate::lang::lambda::LinkedTerm;
use crate::lang::{Language, Unit};
use crate::text::Parsed;

/// What a pane holds on one machine.
#[derive(Clone, Copy)]
pub enum Register<Text = String> {
    /// The paper's name for it.
    Is(Text),
    /// Why the machine does without.
    Absent(Text),
}

/// When an argument is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Name,
    Need,
    Value,
    /// A user's machine that does none of these, or is not for the λ-calculus.
    Unknown,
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
    pub strategy: Strategy,
    /// The files that the program may read, by name. `input` is one.
    pub files: &'a BTreeMap<String, String>,
}

impl<'a> Loading<'a> {
    /// The program, for a machine that takes only `.lc` and `.lobj`.
    pub fn lambda(&self) -> &'a std::sync::Arc<LinkedTerm> {
        match self.unit {
            Unit::Lambda(program) => program,
            _ => unreachable!("a machine is only given the languages that it lists"),
        }
    }
}

impl<Text> Register<Text> {
    pub fn map<'a, Other>(&'a self, change: impl FnOnce(&'a Text) -> Other) -> Register<Other> {
        match self {
            Register::Is(name) => Register::Is(change(name)),
            Register::Absent(why) => Register::Absent(change(why)),
        }
    }
}

/// Compiles a program, and gives state 0.
pub type Loader = fn(&Loading) -> Parsed<Box<dyn Run>>;

#[derive(Clone)]
pub struct Spec {
    pub name: String,
    /// The text by which it is found: its name, or the path of its file.
    pub key: String,
    pub title: String,
    /// What to look for when it runs.
    pub summary: String,
    pub paper: String,
    /// Where in the paper. It may be empty.
    pub section: String,
    pub languages: Vec<Language>,
    /// The file extension of programs in its own grammar.
    pub extension: Option<String>,
    /// The first is the default.
    pub strategies: Vec<Strategy>,
    /// The headings of `state` and `compiler`.
    pub headings: [&'static str; 2],
    pub state: Vec<String>,
    pub compiler: Vec<String>,
    pub rules: Vec<Rule>,
    /// In the order of [`Pane::ALL`].
    pub registers: [Register; 5],
}

impl Spec {
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter()
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        let numbered = self.rules.get(id.slot as usize).filter(|rule| rule.id.slot == id.slot);
        let search = || self.rules().find(|rule| rule.id.slot == id.slot);
        numbered.or_else(search).expect("a machine fires only its own rules")
    }

    pub fn register(&self, pane: Pane) -> Register<&str> {
        self.registers[pane as usize].map(String::as_str)
    }

    pub fn has(&self, pane: Pane) -> bool {
        matches!(self.register(pane), Register::Is(_))
    }
}
