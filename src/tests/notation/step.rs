//! One step of a run, with what its rule says about it.

use std::collections::BTreeMap;

use super::text::{is_metavariable, words};
use crate::machine::{Rule, Run};
use crate::machines::Choice;
use crate::runtime::CellId;
use crate::text::doc::Wording;

pub const ROOM: usize = 1 << 14;

/// What is wrong with a rule, if anything.
pub type Verdict = Result<(), &'static str>;
pub const UNBOUND: &str = "a metavariable on the left has no value";
pub const LEFT: &str = "the left side is not the state before";
pub const CONDITION: &str = "the side condition does not hold";
pub const RIGHT: &str = "the right side is not the state after";

pub fn require(holds: impl Into<Option<bool>>, fault: &'static str) -> Verdict {
    if holds.into() == Some(true) { Ok(()) } else { Err(fault) }
}

#[derive(Clone)]
pub struct Step<'a> {
    pub machine: &'a Choice,
    pub rule: &'a Rule,
    pub before: &'a dyn Run,
    pub after: &'a dyn Run,
    /// The case of the rule that applies.
    pub case: String,
    /// The values of its metavariables.
    pub values: BTreeMap<String, String>,
}

impl<'a> Step<'a> {
    pub fn new(machine: &'a Choice, rule: &'a Rule, [before, after]: [&'a dyn Run; 2]) -> Self {
        let instance = before.instantiate(rule, ROOM).unwrap_or_default();
        let bindings = instance.bindings.into_iter();
        let values = bindings.map(|bound| (bound.name, bound.value.render(Wording::State)));
        Step { machine, rule, before, after, case: instance.case, values: values.collect() }
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.values.insert(name.to_owned(), value.to_string());
    }

    /// The first metavariable in `text` that has no value.
    pub fn unbound<'t>(&self, text: &'t str) -> Option<&'t str> {
        words(text).find(|word| is_metavariable(word) && !self.values.contains_key(*word))
    }

    /// Whether `holds` for some way of giving the addresses of new cells to the metavariables in
    /// `text` that have no value. Each address is written after `prefix`.
    pub fn with_fresh(&self, text: &str, prefix: &str, holds: &dyn Fn(&Step) -> bool) -> bool {
        let Some(name) = self.unbound(text) else { return holds(self) };
        let new = self.before.counters().allocations + 1..=self.after.counters().allocations;
        new.into_iter().any(|id| {
            let mut step = self.clone();
            step.set(name, format!("{prefix}{id}"));
            step.with_fresh(text, prefix, holds)
        })
    }
}

pub fn registers(state: &dyn Run) -> Vec<String> {
    let components = state.configuration(ROOM).components;
    components.iter().map(|component| component.doc.render(Wording::State)).collect()
}

/// The contents of the cell at `address`, which is written `#4`.
pub fn cell(state: &dyn Run, address: &str) -> Option<String> {
    let id = CellId(address.strip_prefix('#')?.parse().ok()?);
    Some(state.cell(id)?.contents().render(Wording::State))
}
