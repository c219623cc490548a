//! The heap, with the registers that point into it, as a Graphviz graph.

use crate::debugger::Side;
use crate::machine::Pane;

use crate::text::{clip, escape_line, grouped};
use crate::view::diagram::graph::{Graph, ValueNumbers};
use crate::view::diagram::node::{Field, Key};

/// Graphviz cannot lay out many more, and nobody could read them.
const MAX_CELLS: usize = 300;
const MAX_ROOTS: usize = 40;

pub(super) fn label(text: &str) -> String {
    // Graphviz reads entities even in a plain label.
    let safe = escape_line(&clip(text, 80)).replace('&', "&amp;");
    format!("\"{}\"", safe.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The name of the node for line `index` of a box.
fn name(key: Key, index: usize) -> String {
    match key {
        Key::Register(pane) => format!("{}{index}", pane.key()),
        Key::Cell(cell) => format!("cell{}", cell.0),
        Key::Value(_, number) => format!("map{number}"),
    }
}

pub fn heap_graph(side: &mut Side) -> String {
    let newest = side.timeline.now_mut().pane(Pane::Heap, 0..MAX_CELLS);
    let mut numbers = ValueNumbers::default();
    let mut graph = Graph::of_rows(side, &mut numbers, MAX_ROOTS);
    let cells: Vec<Key> = newest.rows.iter().filter_map(|row| row.cell.map(Key::Cell)).collect();
    graph.reach(side, cells.iter().copied(), graph.nodes.len() + cells.len());
    let maps = graph.targets().into_iter().filter(|key| matches!(key, Key::Value(..)));
    graph.reach(side, maps, graph.nodes.len() + MAX_CELLS);

    let shown = graph.nodes.keys().filter(|key| matches!(key, Key::Cell(_))).count();
    let cut = match (newest.total - newest.rows.len() + cells.len()).saturating_sub(shown) {
        0 => String::new(),
        left_out => format!("; {} older cells are left out", grouped(left_out as u64)),
    };
    let title = format!("{} at step {}{cut}", side.choice.name(), grouped(side.step()));
    let mut lines = vec![
        "digraph heap {".to_owned(),
        format!("  label={};", label(&title)),
        "  rankdir=LR; labelloc=t; fontname=monospace;".to_owned(),
        "  node [shape=box, style=rounded, fontname=monospace];".to_owned(),
    ];
    let mut add = |from: String, text: String, style: &str, fields: &[Field]| {
        lines.push(format!("  {from} [label={}{style}];", label(&text)));
        let targets = fields.iter().filter_map(Field::target);
        let drawn = targets.filter(|to| graph.nodes.contains_key(to));
        lines.extend(drawn.map(|to| format!("  {from} -> {};", name(to, 0))));
    };
    for (&key, node) in &graph.nodes {
        let rows = node.fields.chunk_by(|_, next| next.is_continuation);
        if !matches!(key, Key::Register(_)) {
            let contents = Vec::from_iter(rows.map(|row| row[0].written())).join(", ");
            add(name(key, 0), format!("{} {contents}", node.title), "", &node.fields);
            continue;
        }
        let points = |(_, row): &(usize, &[Field])| row.iter().any(|field| field.link.is_some());
        for (index, row) in rows.enumerate().filter(points) {
            let style = ", style=filled, fillcolor=lightgrey";
            add(name(key, index), format!("{}: {}", node.title, row[0].written()), style, row);
        }
    }
    lines.join("\n") + "\n}\n"
}
