//! The states of an exploration and the steps between them, for Graphviz or as a drawing.

use super::diagram::drawing;
use super::dot::label;
use super::svg::document;
use crate::machines::Choice;
use crate::rules::explore::{Ending, Exploration};
use crate::text::counted;
use crate::view::diagram::picture::Picture;
use crate::view::diagram::states::remark;

fn title(found: &Exploration, machine: &Choice) -> String {
    let mut title = format!("{}: {}", machine.name(), counted(found.states, "state"));
    if !found.is_complete() {
        title += " so far";
    }
    if (found.graph.len() as u64) < found.states {
        title += &format!("; the first {} are drawn", found.graph.len());
    }
    title
}

pub fn dot(found: &Exploration, machine: &Choice) -> String {
    let mut lines = vec![
        "digraph states {".to_owned(),
        format!("  label={};", label(&title(found, machine))),
        "  labelloc=t; fontname=monospace;".to_owned(),
        "  node [shape=box, style=rounded, fontname=monospace];".to_owned(),
        "  edge [fontname=monospace];".to_owned(),
    ];
    for (from, vertex) in found.graph.iter().enumerate() {
        let style = match vertex.ending {
            Some(Ending::Halted(_)) => ", peripheries=2",
            Some(_) => ", color=red",
            None if vertex.is_whole => "",
            None => ", style=dashed",
        };
        let remark = remark(from, vertex).map(|text| format!(", xlabel={}", label(&text)));
        let (state, remark) = (label(&vertex.state), remark.unwrap_or_default());
        lines.push(format!("  s{from} [label={state}{remark}{style}];"));
        for &(rule, to) in &vertex.edges {
            let rule = label(&machine.spec.rules[rule as usize].name);
            lines.push(format!("  s{from} -> s{to} [label={rule}];"));
        }
    }
    lines.join("\n") + "\n}\n"
}

pub fn svg(found: &Exploration, machine: &Choice) -> String {
    if found.graph.is_empty() {
        return document(0, 0, "");
    }
    drawing(&Picture::of_states(&found.graph, &machine.spec.rules), &title(found, machine))
}
