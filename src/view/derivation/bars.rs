//! Where the conclusions and the bars of a tree go, given only their widths.

use std::ops::Range;

/// The least room between two premises.
const GAP: isize = 3;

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

/// The columns that a subtree takes on each line from the bottom, relative to its conclusion.
type Contour = Vec<Range<isize>>;

/// Puts `next` as near to the right of `row` as it goes, and gives how far it was moved.
fn append(row: &mut Contour, next: Contour) -> isize {
    let clearances = row.iter().zip(&next).map(|(left, right)| left.end + GAP - right.start);
    let shift = clearances.max().unwrap_or(0);
    for (line, own) in next.into_iter().enumerate() {
        match row.get_mut(line) {
            Some(known) => known.end = own.end + shift,
            None => row.push(own.start + shift..own.end + shift),
        }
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
        let mut contour = vec![bar.clone()];
        contour.extend(block.name.map(|name| bar.start..bar.end + 1 + name as isize));
        contour.extend(above.into_iter().map(|line| line.start + shift..line.end + shift));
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
