//! A record of the clauses that the explainer tries.

use indexmap::{IndexMap, IndexSet};

use crate::text::Span;

/// What became of the calls and premises of some clauses.
#[derive(Default)]
pub struct Log {
    /// The calls that may still be interpreted. Later ones run the compiled code.
    budget: usize,
    /// A call ran into a limit, so the others are not tried.
    pub(super) is_exhausted: bool,
    /// The clauses that gave a result, each by the start of its text.
    pub fired: IndexSet<u32>,
    /// By equation that matched a call and then failed, the first such call and the reason.
    pub passed_over: IndexMap<u32, PassedOver>,
}

pub struct PassedOver {
    pub equation: Span,
    pub call: String,
    pub reason: String,
}

impl Log {
    pub fn new(budget: usize) -> Log {
        Log { budget, ..Log::default() }
    }

    pub(super) fn has_budget(&self) -> bool {
        self.budget > 0
    }

    pub(super) fn spend(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.has_budget()
    }
}
