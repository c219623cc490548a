//! A derivation as a tree of judgements, whole or still growing.

use crate::text::Result;
use crate::text::doc::{Doc, Printed};

/// A machine whose steps have derivations, or whose run is the search for one.
pub trait Derive {
    /// Whether the whole run builds one derivation. Otherwise each step has its own.
    fn is_search(&self) -> bool;

    /// The derivation of the next step. For a search, it is the tree as it stands `ahead` steps on,
    /// or where the run ends, and only what is proved in those steps has its premises.
    ///
    /// It fails if there is no next step, or if the tree has more than `max_nodes` nodes.
    fn derivation(&self, ahead: u64, max_nodes: usize) -> Result<Derivation<'_>>;
}

pub struct Derivation<'a> {
    /// The root is the first, and each comes before its premises.
    pub nodes: Vec<Inference>,
    /// Gives the conclusion of the node with this number, in about so many bytes.
    pub conclusion: Box<dyn Fn(usize, usize) -> Doc + 'a>,
    /// Gives the same as a line that reads back, in ASCII if asked. It says whether it was cut.
    pub line: Box<dyn Fn(usize, usize, bool) -> Printed + 'a>,
}

/// One judgement, and the rule that concludes it. Side conditions are not nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inference {
    /// The rule's slot, once a rule has been chosen.
    pub rule: Option<u32>,
    /// In the order in which the rule is written.
    pub premises: Vec<usize>,
    pub standing: Standing,
    /// It is what Control shows.
    pub is_current: bool,
    /// In a search, the step at which it became the goal.
    pub step: Option<u64>,
    pub omitted: Omitted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Proved,
    /// It is a goal that is being worked on.
    Open,
    /// A rule that waits has still to come to it.
    Planned,
    /// It is `not (J)`, and its one premise is the search for `J`, which has to fail.
    Negated,
}

/// What a node leaves out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omitted {
    Nothing,
    /// Its premises. It was concluded at this step, so the tree at that step has them.
    Premises {
        concluded: u64,
    },
    /// This many rules, its own among them, stand between it and its one premise.
    Rules(u64),
}

impl Inference {
    pub fn new(rule: Option<u32>, standing: Standing) -> Inference {
        let (premises, omitted) = (Vec::new(), Omitted::Nothing);
        Inference { rule, premises, standing, is_current: false, step: None, omitted }
    }
}
