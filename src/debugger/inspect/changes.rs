//! Which rows the last step added or changed, found by comparing with the state before it.

use std::sync::Arc;

use crate::machine::{Counters, Pane, Row, Rows, Run};
use crate::runtime::CellId;
use crate::text::doc::Wording;

/// One step only touches the top of a stack, so this many rows are compared.
const COMPARED_ROWS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Added,
    Altered,
}

impl Change {
    /// What marks it for those who see no colour.
    pub fn sign(self) -> &'static str {
        match self {
            Change::Added => "+",
            Change::Altered => "~",
        }
    }
}

#[derive(Clone)]
pub struct Snapshot {
    counters: Counters,
    /// The Stack, Environment and Dump.
    panes: Arc<[Rows; 3]>,
}

impl Snapshot {
    pub fn of(state: &mut dyn Run) -> Snapshot {
        let panes = [Pane::Stack, Pane::Environment, Pane::Dump]
            .map(|pane| state.pane(pane, 0..COMPARED_ROWS));
        Snapshot { counters: state.counters(), panes: Arc::new(panes) }
    }

    pub fn step(&self) -> u64 {
        self.counters.steps
    }
}

pub struct Changes {
    before: Option<Snapshot>,
    written: Vec<CellId>,
    allocated: u64,
}

/// A row without its annotations, such as a de Bruijn index, which change as other rows do.
fn bare(row: &Row) -> String {
    row.doc.render(Wording::State)
}

impl Changes {
    pub fn since(before: Option<Snapshot>, now: &dyn Run) -> Changes {
        let written = before.as_ref().map(|before| now.written_since(before.counters.writes));
        let since = |before: &Snapshot| now.counters().allocations - before.counters.allocations;
        let allocated = before.as_ref().map_or(0, since);
        Changes { before, written: written.unwrap_or_default(), allocated }
    }

    /// What happened to `row`, which is number `index` of the `total` in `pane`.
    pub fn of(&self, pane: Pane, row: &Row, index: usize, total: usize) -> Option<Change> {
        let before = self.before.as_ref()?;
        let rows = match pane {
            Pane::Control => return None,
            Pane::Heap if row.cell?.0 > before.counters.allocations => return Some(Change::Added),
            Pane::Heap => return self.written.contains(&row.cell?).then_some(Change::Altered),
            _ => &before.panes[pane as usize - 1],
        };
        if pane == Pane::Environment {
            let name = |row: &Row| row.doc.as_binding().map(|(name, _)| name.clone());
            // If the state before had no environment, only a binding just made is new.
            let resumed = rows.total == 0 && index as u64 >= self.allocated && total > 1;
            let known = resumed || index >= COMPARED_ROWS || {
                let own = bare(row);
                rows.rows.iter().any(|old| bare(old) == own)
            };
            let rebound = rows.total == total
                && rows.rows.get(index).and_then(name).is_some_and(|old| Some(old) == name(row));
            return (!known).then_some(if rebound { Change::Altered } else { Change::Added });
        }
        // A dump may hold two stacks, and a row of one moves when the other changes.
        let is_moved = |old: &Row| pane == Pane::Dump && bare(old) == bare(row);
        // Stacks grow at the top, so a row is matched by its distance from the bottom.
        match (rows.total + index).checked_sub(total) {
            None => Some(Change::Added),
            Some(_) if rows.rows.iter().any(is_moved) => None,
            Some(old) => (bare(rows.rows.get(old)?) != bare(row)).then_some(Change::Altered),
        }
    }
}
