//! Boxes and arrows, on a grid of characters.
//!
//! The crates for graph layout start afresh each time, so boxes would jump at every step. Here a
//! box takes a free place beside what points at it, and keeps that place.

use std::collections::HashMap;

use super::graph::{Field, Graph, Key, MapNumbers, Node};
use super::routing::Router;
use super::shape::{Point, Shape};
use crate::debugger::Side;
use crate::machine::{Pane, Row};
use crate::runtime::CellId;
use crate::text::doc::doc;
use crate::text::{counted, share};

/// The columns between boxes, for arrows.
const GUTTER: usize = 5;

/// The arrows that leave one line of a box.
const MAX_ARROWS: usize = 6;

/// The lines of one place: a box of one line, and a gap.
const PITCH: usize = 4;

/// Box-drawing characters, indexed by a bit for each of left, right, up and down.
pub const JOINTS: [char; 16] =
    [' ', '─', '─', '─', '│', '┘', '└', '┴', '│', '┐', '┌', '┬', '│', '┤', '├', '┼'];

pub struct Drawing {
    pub shapes: Vec<Shape>,
    /// Every point of each arrow, from the edge of one box to the edge of another.
    pub arrows: Vec<Vec<Point>>,
    /// What is left out.
    pub caption: String,
}

/// What a diagram remembers between steps.
#[derive(Default)]
pub struct DiagramLayout {
    /// The column and the row of each box, and the drawing in which it last had them.
    known: HashMap<Key, (Point, u64)>,
    drawings: u64,
    numbers: MapNumbers,
}

/// The column and the row of each box.
type Places = HashMap<Key, Point>;

struct Grid {
    taken: Vec<Vec<bool>>,
}

impl Grid {
    fn is_free(&self, (column, row): Point, span: usize) -> bool {
        let cells = self.taken.get(column).and_then(|column| column.get(row..row + span));
        cells.is_some_and(|cells| !cells.contains(&true))
    }

    fn take(&mut self, (column, row): Point, span: usize) -> Point {
        self.taken[column][row..row + span].fill(true);
        (column, row)
    }

    /// The free place that is best reached by an arrow from the left of `wanted`.
    fn nearest(&self, wanted: Point, span: usize) -> Option<Point> {
        let all = (0..self.taken.len())
            .flat_map(|column| (0..self.taken[column].len()).map(move |row| (column, row)));
        all.filter(|&place| self.is_free(place, span))
            .min_by_key(|(column, row)| 3 * column.abs_diff(wanted.0) + 2 * row.abs_diff(wanted.1))
    }
}

fn span(node: &Node) -> usize {
    if node.lines.len() > 1 { 2 } else { 1 }
}

fn shorten(node: &mut Node, max_lines: usize) {
    if node.lines.len() > max_lines {
        node.lines.truncate(max_lines);
        match &mut node.lines[..] {
            [only] => only.doc = doc!("{} · …", &only.doc),
            [.., last] => *last = Field::plain("…"),
            [] => {}
        }
    }
}

impl DiagramLayout {
    /// Gives each node a place, if there is one left.
    fn assign(&mut self, graph: &Graph, beside: Places, mut grid: Grid) -> Places {
        self.drawings += 1;
        let boxes = || graph.nodes.iter().filter(|(key, _)| !matches!(key, Key::Register(_)));
        let mut old: Vec<_> = boxes()
            .filter_map(|(key, node)| Some((*self.known.get(key)?, *key, span(node))))
            .collect();
        old.sort_by_key(|&((_, drawing), ..)| std::cmp::Reverse(drawing));
        let mut places = HashMap::new();
        for ((place, _), key, span) in old {
            places.extend(grid.is_free(place, span).then(|| (key, grid.take(place, span))));
        }
        for (key, node) in boxes() {
            if places.contains_key(key) {
                continue;
            }
            let points_here = |from: &Node| from.lines.iter().any(|line| line.links.contains(key));
            let right_of = |from| places.get(from).map(|&(column, row)| (column + 1, row));
            let mut pointers = graph.nodes.iter().filter(|(_, from)| points_here(from));
            let wanted =
                pointers.find_map(|(from, _)| beside.get(from).copied().or(right_of(from)));
            let free = grid.nearest(wanted.unwrap_or_default(), span(node));
            places.extend(free.map(|place| (*key, grid.take(place, span(node)))));
        }
        self.known.extend(places.iter().map(|(&key, &place)| (key, (place, self.drawings))));
        self.known.retain(|_, &mut (_, drawing)| self.drawings - drawing < 200);
        places
    }

    pub fn draw(
        &mut self,
        side: &mut Side,
        selected: Option<CellId>,
        (width, height): Point,
    ) -> Drawing {
        let (changes, has_heap) = (side.changes(), side.choice.spec.has(Pane::Heap));
        let live = if has_heap { side.timeline.now_mut().pane(Pane::Heap, 0..0).total } else { 0 };
        let count = ((width + 2) / if width < 120 { 26 } else { 38 }).max(2);
        let (pitch, rows) = ((width + 2) / count, (height + 1) / PITCH);
        let (mut numbers, narrow) =
            (std::mem::take(&mut self.numbers), pitch.saturating_sub(GUTTER).max(5));
        let mut graph = Graph::of_registers(side, &mut numbers, height);
        let is_alone = !has_heap && !graph.has_met_maps();

        // The registers stand in a column, in shares that do not change from step to step.
        let want = |key: &Key| match key {
            Key::Register(Pane::Stack | Pane::Dump) => height,
            _ => 3 + height / 12,
        };
        let wants: Vec<usize> = graph.nodes.keys().map(want).collect();
        let (mut shapes, mut beside, mut y) = (indexmap::IndexMap::new(), HashMap::new(), 0);
        let shape = |node: &Node, (x, y), width: usize| Shape {
            x,
            y,
            width,
            title: node.title.clone(),
            lines: node.lines.iter().map(|line| line.doc.fold(width - 4)).collect(),
            is_register: x == 0,
            is_selected: false,
            change: None,
        };
        for ((&key, node), room) in graph.nodes.iter_mut().zip(share(height, &wants, 3)) {
            shorten(node, room.saturating_sub(2));
            if room >= 3 {
                shapes
                    .insert(key, shape(node, (0, y), if is_alone { width.max(5) } else { narrow }));
            }
            beside.insert(key, (0, (y + 1) / PITCH));
            y += room;
        }
        graph.explore(side, selected, (count - 1) * rows);
        let boxes = graph.nodes.iter_mut().filter(|(key, _)| !matches!(key, Key::Register(_)));
        boxes.for_each(|(_, node)| shorten(node, 2 * PITCH - 3));
        let places =
            self.assign(&graph, beside, Grid { taken: vec![vec![false; rows]; count - 1] });
        for (key, node) in &graph.nodes {
            let Some(&(column, row)) = places.get(key) else { continue };
            let cell = if let Key::Cell(cell) = *key { Some(cell) } else { None };
            let change = changes.of(Pane::Heap, &Row { cell, ..Row::default() }, 0, 0);
            let is_selected = cell.is_some() && cell == selected;
            let plain = shape(node, ((column + 1) * pitch, row * PITCH), narrow);
            shapes.insert(*key, Shape { change, is_selected, ..plain });
        }

        let mut router = Router::new((width, height), shapes.values());
        let mut arrows = Vec::new();
        for (key, from) in &shapes {
            for (line, Field { links, .. }) in graph.nodes[key].lines.iter().enumerate() {
                let targets = links.iter().take(MAX_ARROWS).filter_map(|key| shapes.get_full(key));
                arrows.extend(targets.filter_map(|(at, _, to)| router.route(from, line, to, at)));
            }
        }
        let noun = if has_heap { "more cell" } else { "more environment" };
        let caption = match (live + graph.maps()).saturating_sub(places.len()) {
            _ if is_alone => "this machine has no heap".to_owned(),
            0 => String::new(),
            more => format!("{} not shown", counted(more as u64, noun)),
        };
        self.numbers = numbers;
        Drawing { shapes: shapes.into_values().collect(), arrows, caption }
    }
}

impl Drawing {
    /// The characters that draw the arrows.
    pub fn strokes(&self) -> HashMap<Point, char> {
        let toward = |from: Point, to: Point| {
            let directions = [to.0 < from.0, to.0 > from.0, to.1 < from.1, to.1 > from.1];
            directions.iter().position(|&holds| holds).unwrap_or(0)
        };
        let mut joints: HashMap<Point, usize> = HashMap::new();
        for step in self.arrows.iter().flat_map(|arrow| arrow.windows(3)) {
            *joints.entry(step[1]).or_default() |=
                1 << toward(step[1], step[0]) | 1 << toward(step[1], step[2]);
        }

        let mut strokes: HashMap<Point, char> =
            joints.into_iter().map(|(at, joint)| (at, JOINTS[joint])).collect();
        for arrow in &self.arrows {
            if let (&[start, second, ..], &[.., head, end]) = (&arrow[..], &arrow[..]) {
                strokes.insert(start, ['┤', '├'][toward(start, second) % 2]);
                strokes.insert(head, ['◀', '▶', '▲', '▼'][toward(head, end)]);
            }
        }
        strokes
    }
}
