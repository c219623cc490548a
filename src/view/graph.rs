//! What a diagram shows: the registers, and what they point at, nearest first.

use std::collections::{HashMap, VecDeque};

use indexmap::{IndexMap, IndexSet};

use super::table::{punctuation, registers};
use crate::debugger::Side;
use crate::machine::{Pane, Row};
use crate::runtime::CellId;
use crate::text::doc::{Doc, Kind, Wording};
use crate::text::subscript;

/// The bindings that are shown of one environment.
const MAX_BINDINGS: usize = 32;

/// The maps whose numbers are remembered.
const MAX_NUMBERED: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Register(Pane),
    Cell(CellId),
    /// An environment that has no address. Equal ones share a number.
    Map(usize),
}

/// A line of a box, and what it points at.
#[derive(Clone)]
pub struct Field {
    pub doc: Doc,
    pub links: Vec<Key>,
}

impl Field {
    pub fn plain(text: &str) -> Field {
        Field { doc: text.into(), links: Vec::new() }
    }
}

#[derive(Clone)]
pub struct Node {
    pub title: String,
    pub lines: Vec<Field>,
}

/// The numbers of the maps that have been drawn. They last from step to step.
#[derive(Default)]
pub struct MapNumbers(HashMap<String, usize>);

pub struct Graph<'n> {
    pub nodes: IndexMap<Key, Node>,
    /// The maps that have been met, whether or not they are among the nodes yet.
    maps: HashMap<Key, Node>,
    numbers: &'n mut MapNumbers,
}

impl<'n> Graph<'n> {
    /// Makes a box for a map, and gives a field that points at it.
    fn map(&mut self, bindings: Vec<Doc>) -> Field {
        let count = self.numbers.0.len();
        let contents = Doc::join(bindings.iter().cloned(), ", ").to_string();
        let number = *self.numbers.0.entry(contents).or_insert(count + 1);
        let (key, title) = (Key::Map(number), format!("ρ{}", subscript(number)));
        if !self.maps.contains_key(&key) {
            let field =
                |binding: &Doc| self.field(binding, binding.addresses().into_iter().map(CellId));
            let lines = bindings.iter().take(MAX_BINDINGS).map(field).collect();
            self.maps.insert(key, Node { title: title.clone(), lines });
        }
        Field { doc: title.into(), links: vec![key] }
    }

    /// `doc` with a name in place of each map. It points at those maps, and at the `cells` that
    /// are not only in them.
    fn field(&mut self, doc: &Doc, cells: impl IntoIterator<Item = CellId>) -> Field {
        let (mut links, mut in_maps) = (IndexSet::new(), Vec::new());
        let doc = doc.replace(&mut |part| {
            let children =
                (part.kind() == Some(Kind::Map)).then(|| part.children(Wording::Screen))?;
            let bindings = children.iter().filter(|child| child.kind() == Some(Kind::Binding));
            let map = self.map(bindings.cloned().collect());
            links.extend(map.links);
            in_maps.extend(part.addresses());
            Some(map.doc)
        });
        let outside = doc.addresses();
        let is_own = |cell: &CellId| outside.contains(&cell.0) || !in_maps.contains(&cell.0);
        links.extend(cells.into_iter().filter(is_own).map(Key::Cell));
        Field { doc, links: links.into_iter().collect() }
    }

    fn row(&mut self, row: &Row) -> Field {
        self.field(row.contents(), row.links.iter().copied())
    }

    fn register(&mut self, side: &mut Side, pane: Pane, max_rows: usize) -> Vec<Field> {
        if pane == Pane::Environment
            && let Some(pointer) = side.now().configuration(0).environment
        {
            return vec![self.field(&pointer, pointer.addresses().into_iter().map(CellId))];
        }
        let rows = side.timeline.now_mut().pane(pane, 0..max_rows.max(MAX_BINDINGS));
        if pane == Pane::Environment && rows.is_map {
            return vec![self.map(rows.rows.into_iter().map(|row| row.doc).collect())];
        }
        let mut lines: Vec<_> = rows.rows.iter().take(max_rows).map(|row| self.row(row)).collect();
        match rows.total {
            0 => lines.push(Field::plain(punctuation(pane).1)),
            total if total > lines.len() => lines.push(Field::plain("…")),
            _ => {}
        }
        lines
    }

    /// The registers, with at most `rows` of each.
    pub fn of_registers(side: &mut Side, numbers: &'n mut MapNumbers, rows: usize) -> Graph<'n> {
        if numbers.0.len() > MAX_NUMBERED {
            numbers.0.clear();
        }
        let mut graph = Graph { nodes: IndexMap::new(), maps: HashMap::new(), numbers };
        for pane in registers(&side.choice.spec).into_iter().filter(|&pane| pane != Pane::Heap) {
            let lines = graph.register(side, pane, rows);
            graph.nodes.insert(Key::Register(pane), Node { title: pane.title().to_owned(), lines });
        }
        graph
    }

    fn node(&mut self, side: &Side, key: Key) -> Option<Node> {
        let Key::Cell(cell) = key else { return self.maps.get(&key).cloned() };
        Some(Node { title: cell.to_string(), lines: vec![self.row(&side.now().cell(cell)?)] })
    }

    /// Adds the nodes that `roots` reach, breadth first, until there are `total`.
    pub fn reach(&mut self, side: &Side, roots: impl IntoIterator<Item = Key>, total: usize) {
        let mut pending = VecDeque::from_iter(roots);
        while let Some(key) = pending.pop_front().filter(|_| self.nodes.len() < total) {
            if !self.nodes.contains_key(&key)
                && let Some(node) = self.node(side, key)
            {
                pending.extend(node.lines.iter().flat_map(|line| &line.links));
                self.nodes.insert(key, node);
            }
        }
    }

    /// What the nodes point at.
    pub fn targets(&self) -> Vec<Key> {
        let lines = self.nodes.values().flat_map(|node| &node.lines);
        lines.flat_map(|line| line.links.clone()).collect()
    }

    /// Adds up to `count` nodes to the registers: first those near `selected`, then the nearest.
    pub fn explore(&mut self, side: &Side, selected: Option<CellId>, count: usize) {
        let (registers, roots) = (self.nodes.len(), self.targets());
        self.reach(side, selected.map(Key::Cell), registers + count * 2 / 3);
        self.reach(side, roots, registers + count);
    }

    pub fn maps(&self) -> usize {
        self.maps.len()
    }

    /// Whether this state or an earlier one has had a map.
    pub fn has_met_maps(&self) -> bool {
        !self.numbers.0.is_empty()
    }
}
