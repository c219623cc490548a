//! A diagram for the exports, in which no text is cut.

use indexmap::IndexMap;

use super::graph::{Graph, ValueNumbers};
use super::node::{Key, Node};
use super::picture::{CHARACTER, Edge, LINE, PADDING, Panel, Picture};
use super::sugiyama;
use crate::debugger::Side;
use crate::text::doc::Figure;
use crate::text::{graphemes, width};

/// Where the registers hold more pointers than this, only the first to each box is an arrow.
const CROWDED: usize = 12;

/// Longer text goes on in the next line.
const WRAP: usize = 60;

pub(super) fn wrapped(text: &str) -> Vec<String> {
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
    let registers = nodes.values().filter(|own| own.figure == Figure::Register);
    let is_crowded =
        node.figure == Figure::Register && registers.flat_map(Node::targets).count() > CROWDED;
    for field in &node.fields {
        let is_new = |&to: &usize| edges.iter().all(|edge: &Edge| edge.to != to);
        let to = field.target().and_then(|key| nodes.get_index_of(&key));
        let to = to.filter(|to| !is_crowded || is_new(to));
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

impl Picture {
    /// The state of `side`, with at most `boxes` boxes and `rows` rows of each register.
    pub fn of(side: &mut Side, numbers: &mut ValueNumbers, boxes: usize, rows: usize) -> Picture {
        let mut graph = Graph::of_registers(side, numbers, rows);
        graph.explore(side, boxes);
        let (changes, nodes, mut edges) = (graph.changes(side), &graph.nodes, Vec::new());
        let own =
            |(at, key)| Panel { change: changes.get(key).copied(), ..panel(nodes, at, &mut edges) };
        let panels = nodes.keys().enumerate().map(own).collect();
        let caption = graph.caption(side, nodes.keys().copied());
        Picture { caption, ..sugiyama::arrange(panels, edges) }
    }
}
