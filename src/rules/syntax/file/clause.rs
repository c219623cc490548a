//! A rule, an equation, or a `load`, `halt` or `term` line: patterns, conditions and a result.
//!
//! Its patterns only take forms apart. Whatever else was written in one, such as `E[M]` or `n + 1`,
//! has become a condition.

use crate::lang::lambda::Name;
use crate::rules::syntax::grammar::JudgementId;
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::tree::NodeId;
use crate::text::Span;

#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// The value matches the pattern.
    Match {
        pattern: NodeId,
        value: NodeId,
    },
    /// The value does not match the pattern, which binds nothing.
    Mismatch {
        pattern: NodeId,
        value: NodeId,
    },
    /// Each way to read `value` as a context of this sort around a part that matches `inner`.
    /// A proper context is not `▢` itself.
    Split {
        value: NodeId,
        sort: SortId,
        context: NodeId,
        inner: NodeId,
        is_proper: bool,
    },
    /// `key ∈ within`, or `∉` if it is not `wanted`.
    Member {
        key: NodeId,
        within: NodeId,
        wanted: bool,
    },
    /// The value is `true`.
    Holds(NodeId),
    /// The metavariable gets a new address or name.
    Fresh(NodeId),
    Premise(Premise),
}

/// What a rule concludes, or a premise asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    /// The machine's own `→`.
    Step,
    Judgement(JudgementId),
}

/// The predicate takes `from` to a value that matches `to`. For a judgement, `from` is the *goal*,
/// which has `?` for its outputs, and `to` matches an *answer*, which has `?` for its inputs.
#[derive(Clone, Copy, Debug)]
pub struct Premise {
    pub predicate: Predicate,
    pub from: NodeId,
    pub to: NodeId,
    /// It holds if there is no such value.
    pub is_negated: bool,
    /// It is the rule's last condition, and any answer to it is the rule's own.
    pub is_tail: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub test: Test,
    pub span: Span,
}

impl Condition {
    /// The tree that it matches, and those that it computes.
    pub fn sides(&self) -> (Option<NodeId>, Vec<NodeId>) {
        match self.test {
            Test::Match { pattern, value } | Test::Mismatch { pattern, value } => {
                (Some(pattern), vec![value])
            }
            Test::Split { value, inner, .. } => (Some(inner), vec![value]),
            Test::Premise(Premise { from, to, .. }) => (Some(to), vec![from]),
            Test::Member { key, within, .. } => (None, vec![key, within]),
            Test::Holds(test) => (None, vec![test]),
            Test::Fresh(_) => (None, Vec::new()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// The state, or the arguments.
    pub patterns: Vec<NodeId>,
    pub conditions: Vec<Condition>,
    pub result: NodeId,
    /// In the order in which they are bound.
    pub metas: Vec<Name>,
    pub span: Span,
    /// Its left side, as it was written.
    pub left: NodeId,
}

impl Clause {
    /// Its premises in the order in which they are taken, each with its place among the conditions.
    pub fn premises(&self) -> impl Iterator<Item = (usize, Premise)> + Clone {
        self.conditions.iter().enumerate().filter_map(|(at, condition)| match condition.test {
            Test::Premise(premise) => Some((at, premise)),
            _ => None,
        })
    }

    /// Those of its premises that have derivations of their own.
    pub fn positive_premises(&self) -> impl Iterator<Item = (usize, Premise)> + Clone {
        self.premises().filter(|(_, premise)| !premise.is_negated)
    }

    /// Whether a premise is a step of the machine.
    pub fn has_step_premise(&self) -> bool {
        self.positive_premises().any(|(_, premise)| premise.predicate == Predicate::Step)
    }

    pub fn has_split(&self) -> bool {
        self.conditions.iter().any(|condition| matches!(condition.test, Test::Split { .. }))
    }

    /// All the trees in it that are matched, and all that are computed.
    pub fn sides(&self) -> [Vec<NodeId>; 2] {
        let (mut matched, mut computed) = (self.patterns.clone(), vec![self.result]);
        for condition in &self.conditions {
            let (pattern, values) = condition.sides();
            matched.extend(pattern);
            computed.extend(values);
        }
        [matched, computed]
    }
}
