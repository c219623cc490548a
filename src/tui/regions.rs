//! Where things were last drawn, for the mouse.

use ratatui::layout::Rect;

use super::layout::PaneId;
use super::panes::Spot;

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
    pub spots: Vec<Option<Spot>>,
}
