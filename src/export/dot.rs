//! The heap as a Graphviz graph.

use std::collections::HashSet;

use crate::debugger::Side;
use crate::machine::{Pane, Row};
use crate::text::{clip, escape_line, grouped};

/// Graphviz cannot lay out many more, and nobody could read them.
const MAX_CELLS: usize = 300;
const MAX_ROOTS: usize = 40;

fn label(text: &str) -> String {
    // Graphviz reads entities even in a plain label.
    let safe = escape_line(&clip(text, 80))
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{safe}\"")
}

pub fn heap_graph(side: &mut Side) -> String {
    let cells = side.timeline.now_mut().pane(Pane::Heap, 0..MAX_CELLS);
    let shown: HashSet<_> = cells.rows.iter().filter_map(|row| row.cell).collect();
    let left_out = cells.total.saturating_sub(MAX_CELLS) as u64;
    let cut = if left_out > 0 {
        format!("; {} older cells are left out", grouped(left_out))
    } else {
        String::new()
    };
    let mut lines = vec![
        "digraph heap {".to_owned(),
        format!(
            "  label={};",
            label(&format!("{} at step {}{cut}", side.choice.name(), grouped(side.step())))
        ),
        "  rankdir=LR; labelloc=t; fontname=monospace;".to_owned(),
        "  node [shape=box, style=rounded, fontname=monospace];".to_owned(),
    ];
    let mut node = |name: String, row: &Row, text: &str, style: &str| {
        lines.push(format!("  {name} [label={}{style}];", label(text)));
        lines.extend(
            row.links
                .iter()
                .filter(|it| shown.contains(it))
                .map(|to| format!("  {name} -> cell{};", to.0)),
        );
    };
    for pane in [Pane::Control, Pane::Stack, Pane::Environment, Pane::Dump] {
        let roots = side.timeline.now_mut().pane(pane, 0..MAX_ROOTS).rows;
        for (index, row) in roots.iter().enumerate().filter(|(_, row)| !row.links.is_empty()) {
            let text = format!("{}: {}", pane.title(), row.text);
            node(
                format!("{}{index}", pane.key()),
                row,
                &text,
                ", style=filled, fillcolor=lightgrey",
            );
        }
    }
    for (cell, row) in cells.rows.iter().filter_map(|row| Some((row.cell?, row))) {
        node(format!("cell{}", cell.0), row, &row.text, "");
    }
    lines.join("\n") + "\n}\n"
}
