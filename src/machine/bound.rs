//! The values that a variable can have had, found without a look at each state.

use super::rule::RuleId;
use super::run::Counters;
use super::variable::Datum;
use crate::runtime::CodeAddr;

/// With more values than this that are not small integers, a scan of the steps is as quick.
const MAX_OTHERS: usize = 4_096;

/// Where a slice of steps began. Nothing has been collected since.
#[derive(Clone, Copy)]
pub struct SliceStart {
    /// The arena index of the first cell that the slice made.
    pub cell: usize,
    pub counters: Counters,
}

/// A question about a variable's values.
#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    pub name: &'a str,
    /// Only the values that are new in this slice are wanted. Without it, all that the state holds
    /// are, whether or not they are in scope.
    pub since: Option<SliceStart>,
    /// The program has code that may assign to the variable once it is out of scope.
    pub is_assigned: bool,
}

impl Inquiry<'_> {
    pub fn first_cell(&self) -> usize {
        self.since.map_or(0, |start| start.cell)
    }
}

/// The steps just before which a variable may be in scope with a new value that no cell records.
#[derive(Clone, Default)]
pub struct BindingSites {
    pub code: Vec<CodeAddr>,
    pub rules: Vec<RuleId>,
}

/// It may have values that the variable never had, and lacks none that it had.
#[derive(Clone, Default)]
pub struct BoundValues {
    pub integers: Vec<i64>,
    /// Those that delayed terms come to.
    pub forced: Vec<i64>,
    pub others: Vec<Datum>,
    /// A watch can tell a binding that comes back into scope from a new one.
    pub is_dated: bool,
}

impl BoundValues {
    pub fn dated() -> BoundValues {
        BoundValues { is_dated: true, ..BoundValues::default() }
    }

    /// Adds a small integer, or else what `datum` gives. It fails if there are too many of those.
    #[inline]
    pub fn add(&mut self, integer: Option<i64>, datum: impl FnOnce() -> Datum) -> Option<()> {
        match integer {
            Some(integer) => self.integers.push(integer),
            None if self.others.len() == MAX_OTHERS => return None,
            None => self.others.push(datum()),
        }
        Some(())
    }

    pub fn append(&mut self, other: &mut BoundValues) {
        self.integers.append(&mut other.integers);
        self.forced.append(&mut other.forced);
        self.others.append(&mut other.others);
    }

    pub fn count(&self) -> usize {
        self.integers.len() + self.forced.len() + self.others.len()
    }

    pub fn numbers(&self) -> impl Iterator<Item = i64> {
        self.integers.iter().chain(&self.forced).copied()
    }
}
