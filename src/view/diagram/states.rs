//! The states of an exploration as boxes, with an arrow for each step.

use super::picture::{CHARACTER, Edge, LINE, PADDING, Panel, Picture};
use super::sugiyama;
use super::vector::wrapped;
use crate::machine::Rule;
use crate::rules::explore::{Ending, Vertex};
use crate::text::doc::Figure;
use crate::text::{clip, escape_line, width};

/// The columns of a state, and of a result in a title.
const STATE_COLUMNS: usize = 240;
const RESULT_COLUMNS: usize = 40;

/// What is special about state `number`, if anything is.
pub fn remark(number: usize, vertex: &Vertex) -> Option<String> {
    let ending = vertex.ending.as_ref().map(|ending| match ending {
        Ending::Halted(result) => format!("gives {}", clip(result, RESULT_COLUMNS)),
        other => other.status().to_owned(),
    });
    let start = (number == 0).then(|| "start".to_owned());
    let more = (!vertex.is_whole).then(|| "not drawn in full".to_owned());
    [start, ending, more].into_iter().flatten().reduce(|all, next| format!("{all}; {next}"))
}

impl Picture {
    /// `graph` must have state 0.
    pub fn of_states(graph: &[Vertex], rules: &[Rule]) -> Picture {
        let mut edges = Vec::new();
        let panel = |(from, vertex): (usize, &Vertex)| {
            let mut lines = wrapped(&escape_line(&clip(&vertex.state, STATE_COLUMNS)));
            for &(rule, to) in &vertex.edges {
                edges.push(Edge { from, line: lines.len(), to });
                lines.push(format!("→ {}  ", rules[rule as usize].name));
            }
            let title = remark(from, vertex).unwrap_or_default();
            let columns = lines.iter().chain([&title]).map(|line| width(line)).max().unwrap_or(0);
            let high = (lines.len() as i32 + 1) * LINE + 4;
            let figure = match vertex.ending {
                _ if from == 0 => Figure::Register,
                Some(Ending::Halted(_)) => Figure::Object,
                Some(_) => Figure::Pair,
                None if vertex.is_whole => Figure::Other,
                None => Figure::Thunk,
            };
            let size = (columns as i32 * CHARACTER + 2 * PADDING, high);
            Panel { corner: (0, 0), size, figure, title, lines, change: None }
        };
        let panels = graph.iter().enumerate().map(panel).collect();
        sugiyama::arrange(panels, edges)
    }
}
