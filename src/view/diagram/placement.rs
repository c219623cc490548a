//! Places for boxes on a grid of characters.
//!
//! The crates for graph layout start afresh each time, so boxes would jump at every step. Here a
//! box takes the free place that is nearest to the field that points at it, and keeps that place.

use crate::view::Point;

/// The columns between two boxes, for arrows.
pub const GUTTER: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    /// The column just after it.
    pub fn right(self) -> usize {
        self.x + self.width
    }

    /// The line just below it.
    pub fn bottom(self) -> usize {
        self.y + self.height
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }

    fn shares_columns(self, x: usize, width: usize, gap: usize) -> bool {
        x < self.right() + gap && self.x < x + width + gap
    }

    fn shares_lines(self, y: usize, height: usize) -> bool {
        y < self.bottom() && self.y < y + height
    }
}

pub struct Floor {
    size: Point,
    /// The columns at the left that are kept for the registers to grow into.
    margin: usize,
    taken: Vec<Area>,
}

impl Floor {
    pub fn new(size: Point, margin: usize) -> Floor {
        Floor { size, margin, taken: Vec::new() }
    }

    pub fn take(&mut self, area: Area) -> Area {
        self.taken.push(area);
        area
    }

    /// Whether a box may stay in `area`. That needs less room around it than a new place does.
    pub fn is_free(&self, area: Area) -> bool {
        let clashes = |other: &Area| {
            other.shares_columns(area.x, area.width, GUTTER - 2)
                && other.shares_lines(area.y, area.height)
        };
        area.right() <= self.size.0
            && area.bottom() <= self.size.1
            && !self.taken.iter().any(clashes)
    }

    /// The free area of this size that is nearest to `wanted`, and to its right if possible.
    pub fn nearest(&self, wanted: Point, (width, height): Point) -> Option<Area> {
        let last = (self.size.0.checked_sub(width)?, self.size.1.checked_sub(height)?);
        let edges = self.taken.iter().flat_map(|other| [other.x, other.right() + GUTTER]);
        let mut columns: Vec<usize> =
            edges.chain([wanted.0, self.margin, last.0]).filter(|&x| x <= last.0).collect();
        columns.sort_unstable();
        columns.dedup();
        let mut best: Option<(usize, Area)> = None;
        for x in columns {
            // An arrow that has to turn back is hard to follow.
            let across = if x < wanted.0 { 12 + 2 * (wanted.0 - x) } else { x - wanted.0 };
            let across = across + if x < self.margin { 40 } else { 0 };
            let near = self.taken.iter().filter(|other| other.shares_columns(x, width, GUTTER));
            let near: Vec<&Area> = near.collect();
            for y in 0..=last.1 {
                let cost = across + 3 * y.abs_diff(wanted.1);
                if best.is_some_and(|(least, _)| least <= cost)
                    || near.iter().any(|other| other.shares_lines(y, height))
                {
                    continue;
                }
                // A free line between two boxes lets arrows pass.
                let touches = |other: &&Area| other.bottom() == y || other.y == y + height;
                let cost = cost + if near.iter().any(touches) { 5 } else { 0 };
                if best.is_none_or(|(least, _)| cost < least) {
                    best = Some((cost, Area { x, y, width, height }));
                }
            }
        }
        best.map(|(_, area)| area)
    }
}
