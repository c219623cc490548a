//! Transition rules as data, and the gate that every transition passes.
//!
//! A machine has one transition function, with an arm for each rule. The arm names its rule to the
//! gate before it changes anything. An open gate counts the step; a closed one stops it. So the same
//! function runs the machine, honours breakpoints and tells which rule is about to fire.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::runtime::CodeAddr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Plain,
    /// Binds a parameter, in code that has been entered already.
    Bind,
    /// Enters code that will give a value back.
    Call,
    /// Both at once.
    Beta,
}

#[derive(Debug)]
pub struct Rule {
    /// Distinct among one machine's rules, and below 128.
    pub slot: u8,
    pub name: &'static str,
    pub effect: Effect,
    pub notation: &'static str,
    /// `{x}` stands for the name that the instruction mentions.
    pub sentence: &'static str,
    /// The paper does not have this rule.
    pub extension: bool,
    /// Where we depart from the paper, or settle what it leaves open. It is often empty.
    pub note: &'static str,
}

impl Rule {
    pub fn is_beta(&self) -> bool {
        matches!(self.effect, Effect::Bind | Effect::Beta)
    }

    pub fn is_call(&self) -> bool {
        matches!(self.effect, Effect::Call | Effect::Beta)
    }

    pub fn sentence_about(&self, subject: Option<&str>) -> String {
        self.sentence.replace("{x}", subject.unwrap_or("x"))
    }
}

/// Declares a module with a constant for each rule and a table, `ALL`. Slots count from `first`, so
/// that one machine can use several tables.
macro_rules! rules {
    ($vis:vis mod $module:ident, first = $first:expr, extension = $extension:expr;
     $($constant:ident $name:literal $effect:ident $notation:literal $sentence:literal $($note:literal)?;)*) => {
        $vis mod $module {
            use $crate::machine::{Effect, Rule};

            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Slot { $($constant),* }

            $(pub const $constant: &Rule = &Rule {
                slot: $first + Slot::$constant as u8,
                name: $name,
                effect: Effect::$effect,
                notation: $notation,
                sentence: $sentence,
                extension: $extension,
                note: concat!($($note)?),
            };)*
            pub const ALL: &[&Rule] = &[$($constant),*];
        }
    };
}
pub(crate) use rules;

/// What a state does next.
#[derive(Clone, Debug)]
pub enum Next {
    Fire(Firing),
    Halted,
    Stuck(Arc<Fault>),
}

#[derive(Clone, Copy, Debug)]
pub struct Firing {
    pub rule: &'static Rule,
    /// The instruction that this step runs, or the one whose work it carries on.
    pub site: CodeAddr,
    /// The step runs the instruction at `site`.
    pub executes: bool,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub site: CodeAddr,
    pub message: String,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// No rule applies.
    NoRule,
    /// A rule applies, but its result would be too large.
    Limit,
    /// The program reads, and has used all the input given so far.
    Input,
}

impl Next {
    #[cold]
    pub fn fault(site: CodeAddr, cause: Cause, message: String) -> Next {
        Next::Stuck(Arc::new(Fault { site, message, cause }))
    }

    #[cold]
    pub fn stuck(site: CodeAddr, message: String) -> Next {
        Next::fault(site, Cause::NoRule, message)
    }

    #[cold]
    pub fn too_large(site: CodeAddr) -> Next {
        Next::fault(site, Cause::Limit, "the integer would have more than five million digits".to_owned())
    }

    #[cold]
    pub fn not_understood(site: CodeAddr, receiver: &str, selector: &str) -> Next {
        Next::stuck(site, format!("message not understood: {receiver} has no method `{selector}`"))
    }

    pub fn firing(&self) -> Option<Firing> {
        if let Next::Fire(firing) = self { Some(*firing) } else { None }
    }

    pub fn site(&self) -> CodeAddr {
        match self {
            Next::Fire(firing) => firing.site,
            Next::Stuck(fault) => fault.site,
            Next::Halted => CodeAddr::NOWHERE,
        }
    }
}

/// `Ok` if a step was taken. Otherwise the state is as it was, and this says why.
pub type Flow = Result<(), Next>;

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
    /// A bit for each slot.
    rules: u128,
}

impl Stops {
    pub const fn none() -> Stops {
        Stops { code: Vec::new(), first: 0, rules: 0 }
    }

    pub const fn all() -> Stops {
        Stops { code: Vec::new(), first: 0, rules: u128::MAX }
    }

    pub fn add_code(&mut self, at: CodeAddr) {
        let first = if self.code.is_empty() { at.0 } else { self.first.min(at.0) };
        self.code.splice(..0, std::iter::repeat_n(false, self.first.saturating_sub(first) as usize));
        self.first = first;
        let index = (at.0 - first) as usize;
        self.code.resize(self.code.len().max(index + 1), false);
        self.code[index] = true;
    }

    pub fn add_rule(&mut self, rule: &Rule) {
        self.rules |= 1 << rule.slot;
    }
}

/// It holds the stops by value, so that asking it follows no pointer but that to the table of code.
#[derive(Clone, Copy)]
pub struct Gate<'a> {
    pub feed: &'a Feed,
    code: &'a [bool],
    first: u32,
    rules: u128,
    /// The β steps that have passed.
    pub(super) betas: u64,
}

impl<'a> Gate<'a> {
    pub fn new(stops: &'a Stops, feed: &'a Feed) -> Gate<'a> {
        Gate { feed, code: &stops.code, first: stops.first, rules: stops.rules, betas: 0 }
    }

    #[inline(always)]
    pub(super) fn catches(&self, firing: Firing) -> bool {
        self.rules >> firing.rule.slot & 1 == 1 || (firing.executes && !self.is_clear(firing.site))
    }

    #[inline(always)]
    pub fn stops_no_rule(&self) -> bool {
        self.rules == 0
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

    /// Asks to run the instruction at `site` by `rule`.
    #[inline(always)]
    pub fn execute(&mut self, rule: &'static Rule, site: CodeAddr) -> Flow {
        self.pass(Firing { rule, site, executes: true })
    }

    /// Asks to fire a rule that carries on the work of the instruction at `site`.
    #[inline(always)]
    pub fn fire(&mut self, rule: &'static Rule, site: CodeAddr) -> Flow {
        self.pass(Firing { rule, site, executes: false })
    }

    #[inline(always)]
    fn pass(&mut self, firing: Firing) -> Flow {
        if self.catches(firing) {
            std::hint::cold_path();
            return Err(Next::Fire(firing));
        }
        self.betas += u64::from(firing.rule.is_beta());
        Ok(())
    }
}
