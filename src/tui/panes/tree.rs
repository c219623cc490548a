//! A pane's rows as a tree. A row opens to the cells that it points at, and those open in turn.

use std::ops::Range;

use super::{PaneView, RowPosition};
use crate::machine::{Pane, Row, Run};
use crate::runtime::CellId;

/// Lines shown under one row.
const MAX_NESTED: usize = 200;

pub struct Node {
    pub row: Row,
    pub position: RowPosition,
    /// The cells on the way here. Their numbers never change, so a row stays open across steps.
    pub path: Vec<CellId>,
    pub open: bool,
}

impl Node {
    pub fn depth(&self) -> usize {
        self.path.len().saturating_sub(1)
    }
}

/// The lines for the rows `window` of `pane`, and the number of rows that the pane has.
pub fn nodes(
    state: &mut dyn Run,
    pane: Pane,
    view: &PaneView,
    window: Range<usize>,
) -> (Vec<Node>, usize) {
    let (rows, mut nodes) = (state.pane(pane, window.clone()), Vec::new());
    for (index, row) in window.zip(rows.rows) {
        let key: Vec<CellId> = row.cell.or(row.links.first().copied()).into_iter().collect();
        let (mut pending, mut line) = (vec![(row, key)], 0);
        while let Some((row, path)) = pending.pop().filter(|_| line <= MAX_NESTED) {
            let open = !row.links.is_empty() && view.expanded.contains(&path);
            let child = |&link: &CellId| Some((state.cell(link)?, [&path[..], &[link]].concat()));
            pending.extend(
                row.links.iter().take(if open { MAX_NESTED } else { 0 }).rev().filter_map(child),
            );
            nodes.push(Node { row, position: RowPosition { row: index, line }, path, open });
            line += 1;
        }
    }
    (nodes, rows.total)
}

/// The lines within `reach` rows of the selection, the selection's place among them, and the total.
pub fn around(
    state: &mut dyn Run,
    pane: Pane,
    view: &PaneView,
    reach: usize,
) -> (Vec<Node>, usize, usize) {
    let near = |row: usize| row.saturating_sub(reach)..row.saturating_add(reach + 1);
    let (mut found, total) = nodes(state, pane, view, near(view.selected.row));
    if view.selected.row >= total && total > 0 {
        found = nodes(state, pane, view, near(total - 1)).0;
    }
    let selected = found.partition_point(|node| node.position <= view.selected).saturating_sub(1);
    (found, selected, total)
}
