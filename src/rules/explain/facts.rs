//! Answers to premises that the reference interpreter is given, and does not derive.

use crate::rules::engine::records::Stamp;
use crate::runtime::Value;

/// What a search has found out about the premises of one goal's rules.
#[derive(Clone, Default)]
pub struct Facts {
    pub known: Vec<Fact>,
    /// Any other goal has no answer. Otherwise it has still to be derived.
    pub is_closed: bool,
}

#[derive(Clone)]
pub struct Fact {
    /// How many premises the rule takes before its own, if it is for that one alone.
    pub place: Option<usize>,
    pub goal: Value,
    /// In the order in which they were found.
    pub answers: Vec<(Value, Stamp)>,
    /// There can be no others.
    pub is_complete: bool,
}
