//! Where things were last drawn, for the mouse.

use ratatui::layout::{Position, Rect};

use super::layout::PaneId;
use super::panes::RowPosition;

#[derive(Default)]
pub struct Regions {
    pub panes: Vec<Region>,
    pub strips: Vec<(usize, Rect)>,
}

pub struct Region {
    pub side: usize,
    pub pane: PaneId,
    pub frame: Rect,
    pub column: Option<usize>,
    pub inner: Rect,
    pub positions: Vec<Option<RowPosition>>,
}

/// A border that is being dragged, and where it was last.
#[derive(Clone, Copy)]
pub struct Border {
    pub side: usize,
    pub pane: PaneId,
    /// The column whose right border it is, unless it is the pane's lower one.
    pub column: Option<usize>,
    pub at: Position,
}
