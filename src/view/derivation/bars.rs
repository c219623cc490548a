//! Where the conclusions and the bars of a tree go, given only their widths.

use std::ops::Range;

/// The least room between two premises.
const GAP: isize = 3;

/// A contour starts with room for this many lines, since a tree is placed many times for one frame.
const USUAL_LINES: usize = 16;

/// A judgement to be placed. Each comes before its premises.
pub struct Block {
    pub width: usize,
    /// The width of the name beside its bar, if it has a bar.
    pub name: Option<usize>,
    pub premises: Range<usize>,
}

#[derive(Clone, Default)]
pub struct Place {
    /// The first column of the conclusion.
    pub left: usize,
    pub bar: Range<usize>,
    /// The conclusion's line, counted from the bottom. The bar is on the line above.
    pub rise: usize,
}

pub struct Placement {
    pub places: Vec<Place>,
    pub width: usize,
    pub height: usize,
}

/// The columns that a subtree takes on each line, relative to its conclusion. The top line is
/// first, so that the rule below can add its own lines without a copy.
type Contour = Vec<Range<isize>>;

fn shift_by(contour: &mut Contour, shift: isize) {
    contour.iter_mut().for_each(|line| *line = line.start + shift..line.end + shift);
}

/// Puts `next` as near to the right of `row` as it goes, and gives how far it was moved.
fn append(row: &mut Contour, mut next: Contour) -> isize {
    let beside = row.iter().rev().zip(next.iter().rev());
    let shift = beside.map(|(left, right)| left.end + GAP - right.start).max().unwrap_or(0);
    shift_by(&mut next, shift);
    for (left, right) in row.iter_mut().rev().zip(next.iter_mut().rev()) {
        (left.end, right.start) = (right.end, left.start);
    }
    if next.len() > row.len() {
        *row = next;
    }
    shift
}

fn extent(contour: &Contour) -> Range<isize> {
    let start = contour.iter().map(|line| line.start).min().unwrap_or(0);
    start..contour.iter().map(|line| line.end).max().unwrap_or(0)
}

/// Places the tree whose root is the first of `blocks`, unless it is wider than `columns`.
pub fn place(blocks: &[Block], columns: usize) -> Option<Placement> {
    let mut contours = vec![Contour::new(); blocks.len()];
    // Each conclusion relative to the one below it, and each bar relative to its conclusion.
    let (mut offsets, mut bars) = (vec![0; blocks.len()], vec![0..0; blocks.len()]);
    for (at, block) in blocks.iter().enumerate().rev() {
        let (width, mut above, mut span) = (block.width as isize, Contour::new(), 0);
        for premise in block.premises.clone() {
            offsets[premise] = append(&mut above, std::mem::take(&mut contours[premise]));
            span = offsets[premise] + blocks[premise].width as isize;
        }
        let shift = (width - span) / 2;
        block.premises.clone().for_each(|premise| offsets[premise] += shift);
        let bar = if span > width { shift..shift + span } else { 0..width };
        // A neighbour keeps clear of the bar, or it would seem to be a part of the conclusion.
        let mut contour = above;
        shift_by(&mut contour, shift);
        contour.reserve(if contour.is_empty() { USUAL_LINES } else { 0 });
        contour.extend(block.name.map(|name| bar.start..bar.end + 1 + name as isize));
        contour.push(bar.clone());
        if extent(&contour).len() > columns {
            return None;
        }
        (contours[at], bars[at]) = (contour, bar);
    }
    let whole = extent(contours.first()?);
    let mut places = vec![Place::default(); blocks.len()];
    places[0].left = whole.start.unsigned_abs();
    for (at, block) in blocks.iter().enumerate() {
        let Place { left, rise, .. } = places[at];
        let column = |offset| left.saturating_add_signed(offset);
        places[at].bar = column(bars[at].start)..column(bars[at].end);
        for premise in block.premises.clone() {
            (places[premise].left, places[premise].rise) = (column(offsets[premise]), rise + 2);
        }
    }
    Some(Placement { places, width: whole.len(), height: contours[0].len() })
}
