//! The gate that every transition passes.
//!
//! A machine has one transition function, with an arm for each rule. The arm names its rule to the
//! gate before it changes anything. An open gate counts the step; a closed one stops it. So the same
//! function runs the machine, honours breakpoints and tells which rule is about to fire.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Firing, Flow, Next, Rule, RuleId};
use crate::runtime::CodeAddr;

/// What the user has decided during a run. A state holds how much of it has been used.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Feed {
    /// Text typed for the program, a piece for each time it had to ask.
    pub input: Vec<String>,
    /// The redex picked at a step, from 0. Other steps take the first.
    pub choices: BTreeMap<u64, usize>,
}

/// Where a run stops.
#[derive(Clone)]
pub struct Stops {
    /// By code address from `first` on. It spans only the breakpoints, so most sites miss it at once.
    code: Vec<bool>,
    first: u32,
    /// By slot, as far as the last rule that stops.
    rules: Vec<bool>,
    /// Rules from this slot on never stop. Those below it that `rules` lacks always do.
    open_from: u32,
}

impl Stops {
    pub const fn none() -> Stops {
        Stops { code: Vec::new(), first: 0, rules: Vec::new(), open_from: 0 }
    }

    pub const fn all() -> Stops {
        Stops { code: Vec::new(), first: 0, rules: Vec::new(), open_from: u32::MAX }
    }

    pub fn add_code(&mut self, at: CodeAddr) {
        let first = if self.code.is_empty() { at.0 } else { self.first.min(at.0) };
        self.code.splice(..0, std::iter::repeat_n(false, self.first.saturating_sub(first) as usize));
        self.first = first;
        let index = (at.0 - first) as usize;
        self.code.resize(self.code.len().max(index + 1), false);
        self.code[index] = true;
    }

    pub fn add_rule(&mut self, rule: RuleId) {
        self.open_from = self.open_from.max(rule.slot + 1);
        self.rules.resize(self.open_from as usize, false);
        self.rules[rule.slot as usize] = true;
    }
}

/// It holds the stops by value, so that asking it follows no pointer but those to its tables.
#[derive(Clone, Copy)]
pub struct Gate<'a> {
    pub feed: &'a Feed,
    code: &'a [bool],
    first: u32,
    rules: &'a [bool],
    open_from: u32,
    /// The β steps that have passed.
    pub(super) betas: u64,
}

impl<'a> Gate<'a> {
    pub fn new(stops: &'a Stops, feed: &'a Feed) -> Gate<'a> {
        Gate {
            feed,
            code: &stops.code,
            first: stops.first,
            rules: &stops.rules,
            open_from: stops.open_from,
            betas: 0,
        }
    }

    #[inline(always)]
    pub(super) fn catches(&self, firing: Firing) -> bool {
        let slot = firing.rule.slot;
        (slot < self.open_from && self.rules.get(slot as usize).is_none_or(|&stop| stop))
            || (firing.executes && !self.is_clear(firing.site))
    }

    #[inline(always)]
    pub fn stops_no_rule(&self) -> bool {
        self.open_from == 0
    }

    pub fn stops(&self, slot: u32) -> bool {
        slot < self.open_from && self.rules.get(slot as usize).is_none_or(|&stop| stop)
    }

    /// Whether it stops nothing, so that a step's site does not matter.
    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.stops_no_rule() && self.code.is_empty()
    }

    /// Whether the instruction at `site` has no breakpoint.
    #[inline(always)]
    pub fn is_clear(&self, site: CodeAddr) -> bool {
        !self.code.get(site.0.wrapping_sub(self.first) as usize).is_some_and(|&stop| stop)
    }

    /// Notes a β step that is part of a leap.
    #[inline(always)]
    pub fn count_beta(&mut self) {
        self.betas += 1;
    }

    /// Notes β steps that were taken past an open gate.
    pub fn count_betas(&mut self, count: u64) {
        self.betas += count;
    }

    /// Asks to run the instruction at `site` by `rule`.
    #[inline(always)]
    pub fn execute(&mut self, rule: &Rule, site: CodeAddr) -> Flow {
        self.pass(Firing { rule: rule.id, site, executes: true })
    }

    /// Asks to fire a rule that carries on the work of the instruction at `site`.
    #[inline(always)]
    pub fn fire(&mut self, rule: &Rule, site: CodeAddr) -> Flow {
        self.pass(Firing { rule: rule.id, site, executes: false })
    }

    #[inline(always)]
    pub fn pass(&mut self, firing: Firing) -> Flow {
        if self.catches(firing) {
            std::hint::cold_path();
            return Err(Next::Fire(firing));
        }
        self.betas += u64::from(firing.rule.is_beta());
        Ok(())
    }
}
