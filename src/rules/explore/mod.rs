//! Every outcome that a program can have on a rule file's machine.
//!
//! `states` visits the reachable states breadth first, and `answers` runs the search for a
//! derivation past each answer. Both tell values apart by their `key`.

mod answers;
mod findings;
mod key;
mod key_set;
mod overlap;
mod states;

use std::any::Any;

use crate::machine::{Instance, Run};
pub use findings::{
    Ending, Exploration, MAX_BRANCHES, Move, Outcome, Scope, Shortfall, TEXT_BYTES, Vertex,
};

use super::engine::{SearchState, State};

/// Explores from `start`, unless that is a machine that can take only one step at a time.
/// `progress` is told how many states have been found.
pub fn explore(
    start: &dyn Run,
    scope: Scope,
    progress: &mut dyn FnMut(u64),
) -> Option<Exploration> {
    let start = start as &dyn Any;
    if let Some(search) = start.downcast_ref::<Instance<SearchState>>() {
        return Some(answers::explore(search, scope, progress));
    }
    let start = start.downcast_ref::<Instance<State>>()?;
    start.code.model.is_nondeterministic.then(|| states::explore(start, scope, progress))
}
