//! Places for boxes in columns, and curves between them, by Sugiyama's method.
//!
//! An arrow that passes a column has a lane of its own there, so no arrow goes behind a box. The
//! crates for this cannot start an arrow at a field.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::picture::{Curve, Edge, LINE, PADDING, Panel, Picture, Pixel};
use crate::text::deeper;
use crate::text::doc::Figure;

const COLUMN_GAP: i32 = 52;
const BOX_GAP: i32 = 20;

/// How far below the tallest column a box may go, to be level with its arrow.
const SLACK: i32 = 40;

/// What stands in a column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Panel(usize),
    /// The arrows to this panel pass here. The flag says that they go to the left.
    Lane(usize, bool),
}

/// The column of each node. Arrows go to the right, except those that close a cycle.
fn columns(panels: &[Panel], edges: &[Edge]) -> Vec<usize> {
    fn visit(node: usize, edges: &[Edge], seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            for edge in edges.iter().filter(|edge| edge.from == node) {
                deeper(|| visit(edge.to, edges, seen, finished));
            }
            finished.push(node);
        }
    }
    let (mut seen, mut finished) = (vec![false; panels.len()], Vec::new());
    // A cycle is entered at a frame where it can be, since closures point back at their frames.
    let mut roots: Vec<usize> = (0..panels.len()).collect();
    roots.sort_by_key(|&node| panels[node].figure != Figure::Frame);
    roots.into_iter().for_each(|node| visit(node, edges, &mut seen, &mut finished));
    let is_register = |node: usize| panels[node].figure == Figure::Register;
    let mut columns: Vec<usize> =
        (0..panels.len()).map(|node| usize::from(!is_register(node))).collect();
    for (rank, &node) in finished.iter().enumerate().rev() {
        for edge in
            edges.iter().filter(|edge| edge.from == node && finished[..rank].contains(&edge.to))
        {
            columns[edge.to] = columns[edge.to].max(columns[node] + 1);
        }
    }
    columns
}

/// Continues a curve through `stops`, at each of which it is level.
fn extend(points: &mut Vec<Pixel>, stops: impl IntoIterator<Item = Pixel>) {
    for (x, y) in stops {
        // A level stretch that goes on is one segment.
        if matches!(points[..], [.., (_, before), _, _, (_, last)] if before == y && last == y) {
            points.truncate(points.len() - 3);
        }
        let (last_x, last_y) = points[points.len() - 1];
        let middle = last_x.midpoint(x);
        points.extend([(middle, last_y), (middle, y), (x, y)]);
    }
}

struct Arrangement {
    panels: Vec<Panel>,
    edges: Vec<Edge>,
    columns: Vec<usize>,
    /// The height of each lane, by its column.
    lanes: HashMap<(usize, Item), i32>,
    /// The left and the right edge of each column.
    bounds: Vec<(i32, i32)>,
}

impl Arrangement {
    fn field_height(&self, edge: &Edge) -> i32 {
        self.panels[edge.from].corner.1 + (edge.line as i32 + 1) * LINE + LINE / 2 + 2
    }

    /// The columns that an edge passes, in its own order, and its lane in them.
    fn passes(&self, edge: &Edge) -> (Vec<usize>, Item) {
        let (from, to) = (self.columns[edge.from], self.columns[edge.to]);
        let passed =
            if from < to { (from + 1..to).collect() } else { (to + 1..from).rev().collect() };
        (passed, Item::Lane(edge.to, to < from))
    }

    fn height(&self, item: Item) -> i32 {
        if let Item::Panel(at) = item { self.panels[at].size.1 + BOX_GAP } else { LINE }
    }

    fn items(&self, column: usize) -> Vec<Item> {
        let panels =
            (0..self.panels.len()).filter(|&at| self.columns[at] == column).map(Item::Panel);
        let passing = self.edges.iter().map(|edge| self.passes(edge));
        let lanes = passing.filter(|(passed, _)| passed.contains(&column)).map(|(_, lane)| lane);
        panels.chain(lanes).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    /// Where the arrows from the left would best find `item`.
    fn wanted(&self, column: usize, item: Item) -> Option<i32> {
        let (Item::Panel(to) | Item::Lane(to, false)) = item else { return None };
        let arriving =
            self.edges.iter().filter(|edge| edge.to == to && self.columns[edge.from] < column);
        let height = |edge: &Edge| match self.lanes.get(&(column - 1, Item::Lane(to, false))) {
            Some(&lane) if self.columns[edge.from] < column - 1 => lane,
            // The pairs of a list stand in a row.
            _ if [edge.from, to].iter().all(|&at| self.panels[at].figure == Figure::Pair)
                && edge.line == 1 =>
            {
                self.panels[edge.from].corner.1 + LINE / 2
            }
            _ => self.field_height(edge),
        };
        let heights: Vec<i32> = arriving.map(height).collect();
        (!heights.is_empty()).then(|| heights.iter().sum::<i32>() / heights.len() as i32 - LINE / 2)
    }

    /// The items of a column from the top, each with the height that it wants.
    fn ordered(&self, column: usize) -> Vec<(Item, i32)> {
        let wanted = |item| (item, self.wanted(column, item));
        let mut items: Vec<_> = self.items(column).into_iter().map(wanted).collect();
        items.sort_by_key(|&(_, wanted)| wanted.unwrap_or(i32::MAX));
        items.into_iter().map(|(item, wanted)| (item, wanted.unwrap_or(0))).collect()
    }

    /// Gives each panel and lane its height, and gives that of the whole.
    fn stack(&mut self) -> i32 {
        let total = |this: &Self, column| {
            this.items(column).iter().map(|&item| this.height(item)).sum::<i32>()
        };
        let room = (0..self.count()).map(|column| total(self, column)).max().unwrap_or(0) + SLACK;
        let mut height = 0;
        for column in 0..self.count() {
            let (mut y, mut below) = (0, total(self, column));
            for (item, wanted) in self.ordered(column) {
                y = wanted.min(room - below).max(y);
                match item {
                    Item::Panel(at) => self.panels[at].corner.1 = y,
                    Item::Lane(..) => drop(self.lanes.insert((column, item), y + LINE / 2)),
                }
                (y, below) = (y + self.height(item), below - self.height(item));
            }
            height = height.max(y);
        }
        height
    }

    /// The gap to the right of `column`. It is wider where several arrows climb or fall far.
    fn gap(&self, column: usize) -> i32 {
        let climb = |edge: &Edge| {
            let lane = self.lanes.get(&(column + 1, Item::Lane(edge.to, false)));
            let arrival = lane.copied().unwrap_or(self.panels[edge.to].corner.1);
            (arrival - self.field_height(edge)).abs()
        };
        let leaving = self.edges.iter().filter(|edge| self.columns[edge.from] == column);
        let steps =
            leaving.filter(|edge| self.columns[edge.to] > column).map(climb).sum::<i32>() / 250;
        COLUMN_GAP + steps.min(6) * COLUMN_GAP / 2
    }

    /// Gives each column its place from left to right.
    fn spread(&mut self) {
        for column in 0..self.count() {
            let own: Vec<usize> =
                (0..self.panels.len()).filter(|&at| self.columns[at] == column).collect();
            let wide = own.iter().map(|&at| self.panels[at].size.0).max().unwrap_or(0);
            let left = match self.bounds.last() {
                Some(&(_, right)) => right + self.gap(column - 1),
                None => -wide - self.gap(0),
            };
            self.bounds.push((left, left + wide));
            for at in own {
                let panel = &mut self.panels[at];
                panel.corner.0 = left;
                panel.size.0 = if column == 0 { wide } else { panel.size.0 };
            }
        }
    }

    fn count(&self) -> usize {
        self.columns.iter().max().map_or(0, |last| last + 1)
    }

    fn curve(&self, edge: &Edge) -> Curve {
        let (from, to) = (&self.panels[edge.from], &self.panels[edge.to]);
        let (start, end) = (self.columns[edge.from], self.columns[edge.to]);
        let (y, title) = (self.field_height(edge), to.corner.1 + LINE / 2);
        let right = |panel: &Panel| panel.corner.0 + panel.size.0;
        // An arrow that goes back leaves from a dot on the left border.
        let x = if end < start { from.corner.0 } else { right(from) - PADDING - 2 };
        let (mut points, (passed, lane)) = (vec![(x, y)], self.passes(edge));
        let lanes = passed.into_iter().flat_map(|column| {
            let ((left, right), y) = (self.bounds[column], self.lanes[&(column, lane)]);
            if start < end { [(left, y), (right, y)] } else { [(right, y), (left, y)] }
        });
        match start.cmp(&end) {
            Ordering::Less => {
                let through = [(self.bounds[start].1, y)].into_iter().chain(lanes);
                extend(&mut points, through.chain([(to.corner.0, title)]));
            }
            // Only an arrow from a box to itself stays in its column.
            Ordering::Equal => {
                let bulge = right(from) + COLUMN_GAP / 2;
                points.extend([(bulge, y), (bulge, title), (right(to), title)]);
            }
            // It arrives from below, clear of the arrows that leave by the right side.
            Ordering::Greater => {
                let (x, bottom) = (right(to) - 18, to.corner.1 + to.size.1);
                let under = bottom + BOX_GAP - 4;
                extend(&mut points, lanes.chain([(self.bounds[end].1, under)]));
                points.extend([(x + 4, under), (x, under), (x, bottom)]);
            }
        }
        Curve { from: edge.from, to: edge.to, points }
    }
}

/// The registers are the first panels.
pub fn arrange(panels: Vec<Panel>, edges: Vec<Edge>) -> Picture {
    let columns = columns(&panels, &edges);
    let mut all = Arrangement { panels, edges, columns, lanes: HashMap::new(), bounds: Vec::new() };
    let height = all.stack();
    all.spread();
    let curves = all.edges.iter().map(|edge| all.curve(edge)).collect();
    let (left, right) = (all.bounds[0].0, all.bounds[all.bounds.len() - 1].1);
    let size = (right - left + COLUMN_GAP / 2, height);
    Picture { panels: all.panels, curves, left, size, caption: String::new() }
}
