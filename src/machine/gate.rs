//! The gate that every transition passes.
//!
//! A machine has one transition function, with an arm for each rule. The arm names its rule to the
//! gate before it changes anything. An open gate counts the step; a closed one stops it. So the
//! same function runs the machine, honours breakpoints and tells which rule is about to fire.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Firing, Flow, Next, Rule, RuleId};
use crate::runtime::CodeAddr;

/// What the user has decided during a run. A state holds how much of it has been used.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct InputLog {
    /// Text typed for the program, a piece for each time it had to ask.
    pub input: Vec<String>,
    /// The redex or the step that is picked at a step, from 0. Other steps take the first.
    pub choices: BTreeMap<u64, usize>,
}

/// The filter tells apart this many sites, and eight rules in each of its rows.
const FILTER_SITES: usize = 1024;
const FILTER_ROWS: usize = 16;

/// Where a run stops.
#[derive(Clone)]
pub struct Stops {
    /// A bit for each rule at each site, which is clear if such a step never stops. Most steps pass
    /// after this one test.
    filter: [[u8; FILTER_SITES]; FILTER_ROWS],
    /// In order.
    code: Vec<CodeAddr>,
    /// By slot.
    rules: Vec<bool>,
    is_everywhere: bool,
}

impl Stops {
    pub const fn none() -> Stops {
        Stops::throughout(false)
    }

    pub const fn all() -> Stops {
        Stops::throughout(true)
    }

    const fn throughout(is_everywhere: bool) -> Stops {
        let filter = [[if is_everywhere { u8::MAX } else { 0 }; FILTER_SITES]; FILTER_ROWS];
        Stops { filter, code: Vec::new(), rules: Vec::new(), is_everywhere }
    }

    pub fn add_code(&mut self, at: CodeAddr) {
        self.filter.iter_mut().for_each(|row| row[at.index() % FILTER_SITES] = u8::MAX);
        if let Err(place) = self.code.binary_search(&at) {
            self.code.insert(place, at);
        }
    }

    pub fn add_rule(&mut self, rule: RuleId) {
        let slot = rule.slot as usize;
        self.filter[slot / 8 % FILTER_ROWS].iter_mut().for_each(|site| *site |= 1 << (slot % 8));
        self.rules.resize(self.rules.len().max(slot + 1), false);
        self.rules[slot] = true;
    }

    #[inline(always)]
    fn may_catch(&self, Firing { rule, site, .. }: Firing) -> bool {
        let slot = rule.slot as usize;
        self.filter[slot / 8 % FILTER_ROWS][site.index() % FILTER_SITES] & 1 << (slot % 8) != 0
    }

    #[inline(always)]
    pub fn catches(&self, firing: Firing) -> bool {
        self.may_catch(firing) && (self.is_everywhere || self.lists(firing))
    }

    #[cold]
    fn lists(&self, firing: Firing) -> bool {
        self.rules.get(firing.rule.slot as usize) == Some(&true)
            || (firing.executes && self.code.binary_search(&firing.site).is_ok())
    }
}

#[derive(Clone, Copy)]
pub struct Gate<'a> {
    pub inputs: &'a InputLog,
    stops: &'a Stops,
    /// The step is fused. It is stopped if the filter alone cannot clear it, and it gives no reason
    /// for failing, since it is tried again as a plain step.
    pub is_fusing: bool,
    /// The β steps that have passed.
    pub(super) betas: u64,
}

impl<'a> Gate<'a> {
    pub fn new(stops: &'a Stops, inputs: &'a InputLog) -> Gate<'a> {
        Gate { inputs, stops, is_fusing: false, betas: 0 }
    }

    /// Whether it stops nothing, so that a step's site does not matter.
    pub fn is_open(&self) -> bool {
        !self.stops.is_everywhere && self.stops.rules.is_empty() && self.stops.code.is_empty()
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
        if self.stops.may_catch(firing) && (self.is_fusing || self.stops.catches(firing)) {
            std::hint::cold_path();
            return Err(Next::Fire(firing));
        }
        self.betas += u64::from(firing.rule.is_beta());
        Ok(())
    }
}
