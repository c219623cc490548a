//! A diagram in pixels, with curved arrows.

use crate::debugger::Change;
use crate::text::doc::Figure;

/// Sizes in pixels, for a monospace font of 15.
pub const CHARACTER: i32 = 9;
pub const LINE: i32 = 21;
pub const PADDING: i32 = 9;

pub type Pixel = (i32, i32);

pub struct Panel {
    pub corner: Pixel,
    pub size: Pixel,
    pub figure: Figure,
    pub title: String,
    pub lines: Vec<String>,
    pub change: Option<Change>,
}

pub struct Curve {
    /// The numbers of the two panels.
    pub from: usize,
    pub to: usize,
    /// Its start, and then three points for each Bézier segment.
    pub points: Vec<Pixel>,
}

/// The registers are to the left of 0, so that the other boxes stay put when those change.
pub struct Picture {
    pub panels: Vec<Panel>,
    pub curves: Vec<Curve>,
    pub left: i32,
    pub size: Pixel,
    pub caption: String,
}

pub(super) struct Edge {
    pub from: usize,
    /// The line of the panel `from` on which it starts.
    pub line: usize,
    pub to: usize,
}
