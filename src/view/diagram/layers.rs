//! A diagram laid out in columns, with curved arrows, for the exports.
//!
//! It follows Sugiyama's method. An arrow that passes a column has a lane of its own there, so no
//! arrow goes behind a box. The crates for it cannot start an arrow at a field.

use std::cmp::Ordering;
use std::collections::HashMap;

use indexmap::IndexMap;

use super::graph::{Graph, Key, Node, ValueNumbers};
use crate::debugger::{Change, Side};
use crate::text::doc::Figure;
use crate::text::{deeper, graphemes, width};

/// Sizes in pixels, for a monospace font of 15.
pub const CHARACTER: i32 = 9;
pub const LINE: i32 = 21;
pub const PADDING: i32 = 9;
const COLUMN_GAP: i32 = 64;
const BOX_GAP: i32 = 16;

/// Longer text goes on in the next line.
const WRAP: usize = 60;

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
pub struct Layers {
    pub panels: Vec<Panel>,
    pub curves: Vec<Curve>,
    pub left: i32,
    pub size: Pixel,
    pub caption: String,
}

struct Edge {
    from: usize,
    line: usize,
    to: usize,
}

/// What stands in a column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Panel(usize),
    /// The arrows to this panel pass here. The flag says that they go to the left.
    Lane(usize, bool),
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive(' ') {
        let pieces = if width(word) > WRAP {
            graphemes(word).map(|(piece, _)| piece).collect()
        } else {
            vec![word]
        };
        for piece in pieces {
            match lines.last_mut() {
                Some(line) if width(line) + width(piece.trim_end()) <= WRAP => *line += piece,
                _ => lines.push(format!("  {piece}")),
            }
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

/// The panel for node number `from`, and its edges.
fn panel(nodes: &IndexMap<Key, Node>, from: usize, edges: &mut Vec<Edge>) -> Panel {
    let (node, mut lines, mut widest) = (&nodes[from], Vec::new(), 0);
    for field in &node.fields {
        let to = field.target().and_then(|key| nodes.get_index_of(&key));
        let own = wrapped(&if to.is_some() { field.text.to_string() } else { field.written() });
        let dot = if to.is_some() { 2 } else { 0 };
        widest = own.iter().map(|line| width(line) + dot).fold(widest, usize::max);
        lines.extend(own);
        edges.extend(to.map(|to| Edge { from, line: lines.len() - 1, to }));
    }
    let columns = widest.max(width(&node.title)) as i32;
    let size = (columns * CHARACTER + 2 * PADDING, (lines.len() as i32 + 1) * LINE + 4);
    Panel {
        corner: (0, 0),
        size,
        figure: node.figure,
        title: node.title.clone(),
        lines,
        change: None,
    }
}

/// The column of each node. Arrows go to the right, except those that close a cycle. A closure
/// that has no address stands under the frame that holds it.
fn columns(nodes: &IndexMap<Key, Node>, edges: &[Edge]) -> Vec<usize> {
    fn visit(node: usize, edges: &[Edge], seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            for edge in edges.iter().filter(|edge| edge.from == node) {
                deeper(|| visit(edge.to, edges, seen, finished));
            }
            finished.push(node);
        }
    }
    let (mut seen, mut finished) = (vec![false; nodes.len()], Vec::new());
    // A cycle is entered at a frame where it can be, since closures point back at their frames.
    let mut roots: Vec<usize> = (0..nodes.len()).collect();
    roots.sort_by_key(|&node| nodes[node].figure != Figure::Frame);
    roots.into_iter().for_each(|node| visit(node, edges, &mut seen, &mut finished));
    let is_register = |node: usize| nodes[node].figure == Figure::Register;
    let mut columns: Vec<usize> =
        (0..nodes.len()).map(|node| usize::from(!is_register(node))).collect();
    for (rank, &node) in finished.iter().enumerate().rev() {
        for edge in
            edges.iter().filter(|edge| edge.from == node && finished[..rank].contains(&edge.to))
        {
            let is_inline =
                nodes[edge.to].cells.is_empty() && nodes[edge.to].figure != Figure::Frame;
            let step = usize::from(!(is_inline && nodes[node].figure == Figure::Frame));
            columns[edge.to] = columns[edge.to].max(columns[node] + step);
        }
    }
    columns
}

/// Continues a curve through `stops`, at each of which it is level.
fn extend(points: &mut Vec<Pixel>, stops: impl IntoIterator<Item = Pixel>) {
    for (x, y) in stops {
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
        if let Item::Panel(at) = item { self.panels[at].size.1 + BOX_GAP } else { BOX_GAP }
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
        let wanted = |item| match item {
            _ if column == 0 => (0, 0),
            Item::Panel(at) => {
                let is_beside = |edge: &&Edge| {
                    edge.to == at && edge.from != at && self.columns[edge.from] == column
                };
                let holder = self.edges.iter().filter(is_beside);
                let holder =
                    holder.filter_map(|edge| self.wanted(column, Item::Panel(edge.from))).min();
                holder
                    .map(|height| (height, 1))
                    .or(self.wanted(column, item).map(|own| (own, 0)))
                    .unwrap_or((i32::MAX, 0))
            }
            Item::Lane(..) => (self.wanted(column, item).unwrap_or(i32::MAX), 2),
        };
        let mut items: Vec<_> =
            self.items(column).into_iter().map(|item| (wanted(item), item)).collect();
        items.sort_by_key(|&(wanted, _)| wanted);
        items
            .into_iter()
            .map(|((height, _), item)| (item, if height == i32::MAX { 0 } else { height }))
            .collect()
    }

    /// Gives each panel and lane its place, and gives the height of the whole.
    fn place(&mut self) -> i32 {
        let count = self.columns.iter().max().map_or(0, |last| last + 1);
        let total = |this: &Self, column| {
            this.items(column).iter().map(|&item| this.height(item)).sum::<i32>()
        };
        let height = (0..count).map(|column| total(self, column)).max().unwrap_or(0);
        for column in 0..count {
            let own = (0..self.panels.len()).filter(|&at| self.columns[at] == column);
            let wide = own.map(|at| self.panels[at].size.0).max().unwrap_or(0);
            let left =
                self.bounds.last().map_or(-wide - COLUMN_GAP, |&(_, right)| right + COLUMN_GAP);
            self.bounds.push((left, left + wide));
            let (mut y, mut below) = (0, total(self, column));
            for (item, wanted) in self.ordered(column) {
                y = wanted.min(height - below).max(y);
                match item {
                    Item::Panel(at) => {
                        let panel = &mut self.panels[at];
                        panel.corner = (left, y);
                        panel.size.0 = if column == 0 { wide } else { panel.size.0 };
                    }
                    Item::Lane(..) => drop(self.lanes.insert((column, item), y + 2)),
                }
                (y, below) = (y + self.height(item), below - self.height(item));
            }
        }
        height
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
            Ordering::Equal => {
                let (top, bottom) = (y.min(title), y.max(title));
                let between = self.panels.iter().zip(&self.columns).filter(|&(own, &column)| {
                    column == start && own.corner.1 <= bottom && top <= own.corner.1 + own.size.1
                });
                let clear = between.map(|(own, _)| right(own)).max().unwrap_or(0) + 10;
                let bulge = clear + (14 + (bottom - top) / 8).min(COLUMN_GAP - 20);
                extend(&mut points, [(clear, y)]);
                points.extend([(bulge, y), (bulge, title), (clear, title)]);
                extend(&mut points, [(right(to), title)]);
            }
            Ordering::Greater => {
                let arrival = [self.bounds[end].1 + 10, right(to)].map(|x| (x, title));
                extend(&mut points, lanes.chain(arrival));
            }
        }
        Curve { from: edge.from, to: edge.to, points }
    }
}

impl Layers {
    /// The state of `side`, with at most `boxes` boxes and `rows` rows of each register.
    pub fn of(side: &mut Side, numbers: &mut ValueNumbers, boxes: usize, rows: usize) -> Layers {
        let mut graph = Graph::of_registers(side, numbers, rows);
        graph.explore(side, boxes);
        let (changes, nodes, mut edges) = (graph.changes(side), &graph.nodes, Vec::new());
        let own =
            |(at, key)| Panel { change: changes.get(key).copied(), ..panel(nodes, at, &mut edges) };
        let panels = nodes.keys().enumerate().map(own).collect();
        let columns = columns(nodes, &edges);
        let mut all =
            Arrangement { panels, edges, columns, lanes: HashMap::new(), bounds: Vec::new() };
        let height = all.place();
        let curves = all.edges.iter().map(|edge| all.curve(edge)).collect();
        let (left, right) = (all.bounds[0].0, all.bounds[all.bounds.len() - 1].1);
        let caption = graph.caption(side, nodes.keys().copied());
        Layers {
            panels: all.panels,
            curves,
            left,
            size: (right - left + COLUMN_GAP, height),
            caption,
        }
    }
}
