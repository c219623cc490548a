//! A rule, an equation, or a `load`, `halt` or `term` line: patterns, conditions and a result.
//!
//! Its patterns only take forms apart. Whatever else was written in one, such as `E[M]` or `n + 1`,
//! has become a condition.

use crate::lang::lambda::Name;
use crate::rules::syntax::grammar::JudgementId;
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::tree::NodeId;
use crate::rules::syntax::tree::Tree;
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
    /// The temporary gets this value, in place of any that it has.
    Assign {
        target: NodeId,
        value: NodeId,
    },
    Loop(Loop),
    /// The end of the body of the loop that is condition `start`.
    Repeat {
        start: usize,
    },
}

/// The conditions up to number `end` are taken once for each value of a counter. What they bind
/// lasts for one turn, and what they assign lasts. A later failure goes back into earlier turns.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    pub counter: NodeId,
    /// The counter's first value, and its next.
    pub first: NodeId,
    pub next: NodeId,
    /// Whether there is another turn. Without it, each number of turns is tried, from none.
    pub more: Option<NodeId>,
    pub end: usize,
    /// The run that it comes from.
    pub written: NodeId,
}

/// What a condition is for, if it comes from a run and was not written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Written,
    /// There is another item.
    Link,
    /// The run has the right number of items, which is this.
    Count(NodeId),
    /// It tries each value of an index in turn, for the conditions that have the same span.
    Search,
}

/// Metavariables that go by an index, or one that is the same at each turn of a loop.
#[derive(Clone, Debug)]
pub struct Family {
    pub name: Name,
    pub is_indexed: bool,
}

impl Family {
    /// The temporary that holds its items, as a map from their indices.
    pub fn holder(&self) -> Name {
        format!("%{}{}", self.name, if self.is_indexed { "_" } else { "" }).into()
    }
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
    pub purpose: Purpose,
    /// Where it is written, or where the run is that it is a part of.
    pub order: u32,
}

impl Condition {
    /// Whether it assigns, starts a loop or ends a turn.
    pub fn is_control(&self) -> bool {
        matches!(self.test, Test::Assign { .. } | Test::Loop(_) | Test::Repeat { .. })
    }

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
            Test::Assign { target, value } => (Some(target), vec![value]),
            Test::Loop(Loop { counter, first, more, .. }) => {
                (Some(counter), [first].into_iter().chain(more).collect())
            }
            Test::Fresh(_) | Test::Repeat { .. } => (None, Vec::new()),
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
    pub families: Vec<Family>,
    pub span: Span,
    /// Its left side, as it was written.
    pub left: NodeId,
    /// All of it, with its runs and before any part became a condition.
    pub written: NodeId,
    /// All of it as it was read, with its `fun`s and its serious calls.
    pub source: NodeId,
    /// It is an equation whose last premise is the call that is all of its right side.
    pub ends_in_call: bool,
    /// If that call fails, no later equation is tried.
    pub commits: bool,
}

impl Clause {
    /// A clause of which only the text is known.
    pub fn unlowered(tree: &Tree, whole: NodeId) -> Clause {
        let (patterns, conditions, metas, families, ends_in_call, commits) = Default::default();
        let (left, result, span) = (tree[whole].parts[0], tree[whole].parts[1], tree[whole].span);
        let (written, source) = (whole, whole);
        Clause {
            patterns,
            conditions,
            result,
            metas,
            families,
            span,
            left,
            written,
            source,
            ends_in_call,
            commits,
        }
    }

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

    /// The outermost loop that condition `at` is inside, and its place.
    pub fn loop_around(&self, at: usize) -> Option<(usize, Loop)> {
        self.conditions[..at].iter().enumerate().find_map(|(start, condition)| {
            match condition.test {
                Test::Loop(own) if own.end >= at => Some((start, own)),
                _ => None,
            }
        })
    }

    /// Whether the number of its premises depends on what it is used for.
    pub fn repeats_premises(&self) -> bool {
        self.premises().any(|(at, _)| self.loop_around(at).is_some())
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
