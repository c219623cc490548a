//! What a diagram shows: the registers, and what they point at, nearest first.

use std::collections::{HashMap, HashSet, VecDeque};

use indexmap::IndexMap;

use super::fields::FieldReader;
pub use super::fields::ValueNumbers;
use super::node::{Field, Key, Node};
use crate::debugger::{Change, Side};
use crate::machine::{Pane, Row};
use crate::runtime::CellId;
use crate::text::doc::{Doc, Figure, Wording};
use crate::text::{counted, share};
use crate::view::table::{punctuation, registers};

/// The bindings that are shown of one environment.
const MAX_BINDINGS: usize = 64;

/// In bytes.
const LARGE_STATE: usize = 2 << 20;

const ABSENT: &str = "(not in this state)";

/// The rows of Control that its one field holds.
const CONTROL_ROWS: usize = 3;

pub struct Graph<'n> {
    /// The registers come first.
    pub nodes: IndexMap<Key, Node>,
    reader: FieldReader<'n>,
}

impl<'n> Graph<'n> {
    fn register(&mut self, side: &mut Side, pane: Pane, max_rows: usize) -> Vec<Field> {
        if pane == Pane::Environment
            && let Some(pointer) = side.now().configuration(0).environment
        {
            return self.reader.fields(&pointer, None);
        }
        let count = match pane {
            Pane::Control => CONTROL_ROWS,
            Pane::Environment if side.timeline.now_mut().pane(pane, 0..0).is_map => MAX_BINDINGS,
            _ => max_rows,
        };
        let rows = side.timeline.now_mut().pane_for(Wording::Diagram, pane, 0..count);
        let (separator, empty) = punctuation(pane);
        if rows.total == 0 {
            return vec![Field::plain(if rows.is_absent { ABSENT } else { empty })];
        }
        if pane == Pane::Environment && rows.is_map {
            let more = (rows.total > rows.rows.len()).then(|| Doc::syntax("…"));
            let bindings = rows.rows.into_iter().map(|row| row.doc).chain(more);
            return vec![self.reader.environment(bindings.collect())];
        }
        let mut shown = rows.rows;
        shown.extend((rows.total > shown.len()).then(|| Row::plain("…")));
        if pane == Pane::Control {
            let links = shown.iter().flat_map(|row| row.links.clone()).collect();
            shown = vec![Row::new(
                Doc::join(shown.iter().map(|row| side.concealed(pane, &row.doc)), separator),
                links,
            )];
        }
        shown.iter().flat_map(|row| self.reader.fields(row.contents(), Some(&row.links))).collect()
    }

    fn new(side: &mut Side, reader: FieldReader<'n>, rows: usize) -> Graph<'n> {
        let mut graph = Graph { nodes: IndexMap::new(), reader };
        for pane in registers(&side.choice.spec).into_iter().filter(|&pane| pane != Pane::Heap) {
            let (fields, title) = (graph.register(side, pane, rows), pane.title().to_owned());
            let node = Node { figure: Figure::Register, title, fields, cells: Vec::new() };
            graph.nodes.insert(Key::Register(pane), node);
        }
        graph
    }

    /// The registers, with at most `rows` of each.
    pub fn of_registers(side: &mut Side, numbers: &'n mut ValueNumbers, rows: usize) -> Graph<'n> {
        let finds_closures = side.choice.definition().is_some();
        Graph::new(side, FieldReader::new(numbers, finds_closures, false), rows)
    }

    /// The registers, cut so that they stand in a column of `height` lines with their borders.
    pub fn in_column(side: &mut Side, numbers: &'n mut ValueNumbers, height: usize) -> Graph<'n> {
        // Building a row takes time, so no more are built than the stacks can have between them.
        let stacks = [Pane::Stack, Pane::Dump];
        let totals = stacks.map(|pane| side.timeline.now_mut().pane(pane, 0..0).total);
        let most =
            share(height.saturating_sub(8), &totals, 1).into_iter().fold(height / 3, usize::max);
        let mut graph = Graph::of_registers(side, numbers, most.max(1));
        let wants: Vec<usize> = graph.nodes.values().map(|node| node.fields.len() + 2).collect();
        for (node, room) in graph.nodes.values_mut().zip(share(height, &wants, 3)) {
            node.shorten(room.saturating_sub(2));
        }
        graph
    }

    /// The same, but each cell will be one line, as it is in the Heap pane.
    pub fn of_rows(side: &mut Side, numbers: &'n mut ValueNumbers, rows: usize) -> Graph<'n> {
        Graph::new(side, FieldReader::new(numbers, false, true), rows)
    }

    fn node(&mut self, side: &Side, key: Key) -> Option<Node> {
        let Key::Cell(cell) = key else { return self.reader.values.get(&key).cloned() };
        let row = side.now().cell(cell)?;
        Some(self.reader.cell(cell, row.contents(), &row.links))
    }

    /// Adds the nodes that `roots` reach, breadth first, until there are `total`.
    pub fn reach(&mut self, side: &Side, roots: impl IntoIterator<Item = Key>, total: usize) {
        let mut pending = VecDeque::from_iter(roots);
        while let Some(key) = pending.pop_front().filter(|_| self.nodes.len() < total) {
            if !self.nodes.contains_key(&key)
                && let Some(node) = self.node(side, key)
            {
                pending.extend(node.targets());
                self.nodes.insert(key, node);
            }
        }
    }

    /// What the nodes point at.
    pub fn targets(&self) -> Vec<Key> {
        self.nodes.values().flat_map(Node::targets).collect()
    }

    /// Adds up to `count` nodes to the registers, and joins the bindings of each frame.
    pub fn explore(&mut self, side: &Side, count: usize) {
        // The top of every register comes before what lies deeper in any.
        let mut roots: Vec<_> =
            self.nodes.values().flat_map(|node| node.targets().enumerate()).collect();
        roots.sort_by_key(|&(depth, _)| depth);
        self.reach(side, roots.into_iter().map(|(_, key)| key), self.nodes.len() + count);
        let mut referrers = HashMap::<Key, usize>::new();
        self.targets().into_iter().for_each(|key| *referrers.entry(key).or_default() += 1);
        for at in 0.. {
            let Some((&key, _)) = self.nodes.get_index(at) else { break };
            while let Some(parent) = self.sole_parent(key, &referrers) {
                let absorbed = self.nodes.shift_remove(&parent).expect("it is a node");
                let frame = &mut self.nodes[&key];
                frame.fields.pop();
                frame.fields.extend(absorbed.fields);
                frame.cells.extend(absorbed.cells);
                frame.title = match &frame.cells[..] {
                    [first, _, _, .., last] => format!("{first} … {last}"),
                    cells => Vec::from_iter(cells.iter().map(CellId::to_string)).join(" "),
                };
            }
        }
    }

    /// The frame that continues the frame `key`, if nothing else points at it.
    fn sole_parent(&self, key: Key, referrers: &HashMap<Key, usize>) -> Option<Key> {
        let parent = self.nodes[&key].fields.last().filter(|field| field.is_parent)?.target()?;
        let is_frame = self.nodes.get(&parent)?.figure == Figure::Frame;
        (is_frame && referrers[&parent] == 1 && parent != key).then_some(parent)
    }

    /// What the last step did to each node.
    pub fn changes(&self, side: &mut Side) -> HashMap<Key, Change> {
        let changes = side.changes();
        let of = |&cell: &CellId| {
            changes.of(Pane::Heap, &Row { cell: Some(cell), ..Row::default() }, 0, 0)
        };
        let change = |(&key, node): (&Key, &Node)| Some((key, node.cells.iter().find_map(of)?));
        self.nodes.iter().filter_map(change).collect()
    }

    /// Says what a drawing of the nodes `shown` leaves out.
    pub fn caption(&self, side: &mut Side, shown: impl Iterator<Item = Key>) -> String {
        let shown: HashSet<Key> = shown.collect();
        let mut targets = shown.iter().flat_map(|key| self.nodes[key].targets());
        // Counting the live cells takes a collection, which on a large heap is most of a frame.
        if side.now().bytes() > LARGE_STATE
            && targets.any(|key| matches!(key, Key::Cell(_)) && !shown.contains(&key))
        {
            return "more cells are not shown".to_owned();
        }
        let has_heap = side.choice.spec.has(Pane::Heap);
        let live = if has_heap { side.timeline.now_mut().pane(Pane::Heap, 0..0).total } else { 0 };
        let (mut cells, mut values) = (live, self.reader.values.len());
        for key in shown {
            cells = cells.saturating_sub(self.nodes[&key].cells.len());
            values = values.saturating_sub(usize::from(matches!(key, Key::Value(..))));
        }
        match (cells, values) {
            (0, 0) if !has_heap && self.reader.values.is_empty() => {
                "nothing points anywhere".to_owned()
            }
            (0, 0) => String::new(),
            (0, values) => format!("{} not shown", counted(values as u64, "more value")),
            (cells, _) => format!("{} not shown", counted(cells as u64, "more cell")),
        }
    }
}
