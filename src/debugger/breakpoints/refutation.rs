//! Showing that a condition has been false at every step, from the values that its variables had.

use std::sync::Arc;

use super::condition::Condition;
use super::history::{History, Hull, range};
use super::intervals::{Interval, IntervalExpr};
use crate::lang::lambda::Constant;
use crate::machine::{BoundValues, Datum, Run};

/// It holds every small integer, and leaves room to add two.
const ANY_INTEGER: Interval = (i64::MIN / 4, i64::MAX / 4);

#[derive(Clone)]
pub struct Refutation<'a> {
    condition: &'a Condition,
    /// The condition's variables, by their places among the histories.
    variables: Vec<usize>,
    /// Those whose every value so far makes it false, whatever integers the others hold.
    decisive: Vec<usize>,
}

impl<'a> Refutation<'a> {
    pub fn new(condition: &'a Condition, histories: &[History]) -> Refutation<'a> {
        let is_read = |&at: &usize| condition.variables().any(|own| own == histories[at].name);
        let variables: Vec<usize> = (0..histories.len()).filter(is_read).collect();
        Refutation { condition, decisive: variables.clone(), variables }
    }

    /// The histories have started again.
    pub fn restart(&mut self) {
        self.decisive.clone_from(&self.variables);
    }

    /// Takes in the histories' newest values, and says whether the condition was false at each of
    /// the last `steps` steps.
    pub fn holds(
        &mut self,
        histories: &[History],
        newest: &[BoundValues],
        state: &dyn Run,
        steps: i64,
    ) -> bool {
        let condition = self.condition;
        let is_alone = self.variables.len() == 1 && !condition.has_counters();
        self.decisive.retain(|&at| refutes(histories[at].name, &newest[at], condition, is_alone));
        let are_integers = self.variables.iter().all(|&at| histories[at].hull != Hull::Mixed);
        // If one value makes it false, then without the variable it is false or out of scope.
        let is_decided = |&at: &usize| match histories[at].hull {
            Hull::Empty => is_alone && condition.is_false_for(None),
            _ => is_alone || are_integers,
        };
        let within_hulls = |leaf: &IntervalExpr| match leaf.variable() {
            None => leaf.counter(state, steps, 0),
            Some(name) => match histories.iter().find(|own| own.name == name)?.hull {
                // A condition that reads a variable out of scope is false, so any number will do.
                Hull::Empty => Some((1, 1)),
                Hull::Integers(range) => Some(range),
                Hull::Mixed => None,
            },
        };
        self.decisive.iter().any(is_decided)
            || condition.intervals.truth_within(&within_hulls) == Some(false)
    }
}

/// Whether each of some values of `variable` makes `condition` false. With `is_alone`, the
/// condition reads nothing else.
fn refutes(variable: &str, values: &BoundValues, condition: &Condition, is_alone: bool) -> bool {
    let is_false_within = |range: Interval| {
        let leaf = |leaf: &IntervalExpr| match leaf {
            IntervalExpr::Variable(name) if **name == *variable => Some(range),
            IntervalExpr::Variable(_) => Some(ANY_INTEGER),
            IntervalExpr::Step | IntervalExpr::Betas | IntervalExpr::Depth => Some((0, i64::MAX)),
            _ => None,
        };
        condition.intervals.truth_within(&leaf) == Some(false)
    };
    let is_false_for = |datum: &Datum| is_alone && condition.is_false_for(Some(datum));
    let is_false_at = |number: i64| {
        is_false_within((number, number))
            || is_false_for(&Datum::Atom(Constant::Int(Arc::new(number.into()))))
    };
    (range(values).is_none_or(is_false_within) || values.numbers().all(is_false_at))
        && values.others.iter().all(is_false_for)
}
