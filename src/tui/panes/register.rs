//! The Stack, Environment, Dump and Heap panes, and Control without a listing.

use super::{PaneView, Panel, Scene, paint, tree};
use crate::debugger::{Change, Changes, Side};
use crate::machine::{Binding, Configuration, Pane, Register, RuleInstance, Run};
use crate::text::doc::Line;
use crate::text::{grouped, width};
use crate::tui::painter::{shift, wrap};
use crate::tui::theme::Role;

/// `e = #4` in about `room` columns, on a machine that knows an environment by its address. It has
/// the name that `rule` gives it, if any.
fn environment(state: &dyn Run, rule: Option<&RuleInstance>, room: usize) -> Option<String> {
    let Configuration { environment, environment_name, .. } = state.configuration(0);
    let address = environment?.to_string();
    let is_it = |binding: &&Binding| {
        matches!(binding.location, Some((Pane::Environment, _)))
            && binding.value.released() == address
    };
    let bound = rule.and_then(|rule| rule.bindings.iter().find(is_it));
    let name = bound.map_or(environment_name, |binding| &binding.name);
    let equations = [format!("{name} = {address}"), format!("{name}={address}")];
    Some(equations.into_iter().find(|equation| width(equation) <= room).unwrap_or(address))
}

pub fn panel(
    scene: &Scene,
    side: &mut Side,
    pane: Pane,
    changes: &Changes,
    view: &mut PaneView,
    (columns, height): (usize, usize),
) -> Panel {
    let painter = scene.painter;
    let frame = if pane == Pane::Environment { side.frame() } else { 0 };
    let call = (frame > 0).then(|| format!("call {frame}"));
    let mut panel = Panel { subtitle: call.clone().unwrap_or_default(), ..Panel::default() };
    let Some(state) = (if frame > 0 { side.scope_mut() } else { Some(side.timeline.now_mut()) })
    else {
        panel.push(painter.text(" (dropped)", Role::Dim), None);
        return panel;
    };
    let (nodes, selected, total) = tree::around(state, pane, view, height);
    let title_room = columns.saturating_sub(width(" 4 Environment · "));
    if pane == Pane::Environment
        && let Some(equation) = environment(state, (frame == 0).then_some(scene.rule), title_room)
    {
        panel.subtitle = call.into_iter().chain([equation]).collect::<Vec<_>>().join(", ");
    }
    if total == 0 {
        let is_absent = state.pane(pane, 0..0).is_absent;
        let text = if is_absent { " (not in this state)" } else { " (empty)" };
        panel.push(painter.text(text, Role::Dim), None);
    }
    let top = nodes.partition_point(|node| node.position < view.top);
    let top = top.min(nodes.len().saturating_sub(height));
    let top = top.max((selected + 1).saturating_sub(height)).min(selected);
    view.height = height;
    if let Some(node) = nodes.get(selected) {
        (view.selected, view.top) = (node.position, nodes[top].position);
    }
    let holds_cells = matches!(side.choice.spec.register(pane), Register::Is("" | "addresses"));
    if pane == Pane::Heap && holds_cells {
        panel.subtitle = format!("{} live", grouped(total as u64));
    }

    let shown = &nodes[top.min(nodes.len())..nodes.len().min(top + height)];
    let is_code = pane == Pane::Control && side.now().pc().is_some();
    let room = |node: &tree::Node| {
        columns.saturating_sub(if node.depth() > 0 || node.open { node.depth() + 3 } else { 1 })
    };
    let lines = |node: &tree::Node| {
        wrap(&painter.text(&node.row.doc.to_string(), Role::Text), room(node).max(1), 2).len()
    };
    let wanted: Vec<usize> = shown.iter().map(lines).collect();
    for (node, max_lines) in shown.iter().zip(paint::lines_for(&wanted, height)) {
        let owner = if node.depth() > 0 { Pane::Heap } else { pane };
        let (sign, role) =
            match changes.of(owner, &node.row, node.position.row, total).filter(|_| frame == 0) {
                Some(Change::Added) => ("+", Role::Added),
                Some(Change::Altered) => ("~", Role::Altered),
                None => (" ", Role::Text),
            };
        let branch = match (node.depth(), node.open) {
            (0, false) => String::new(),
            (depth, true) => format!("{}▾ ", " ".repeat(depth)),
            (depth, false) if node.row.links.is_empty() => " ".repeat(depth + 2),
            (depth, false) => format!("{}▸ ", " ".repeat(depth)),
        };
        let (sign, mark) = if is_code { ("▶", Role::Focus) } else { (sign, role) };
        let line = match (node.depth(), frame) {
            (0, 0) => {
                scene.rule.mark(pane, node.position.row, &side.concealed(pane, &node.row.doc))
            }
            _ => Line::new(&node.row.doc),
        };
        let lines = match view.pan {
            0 => paint::fitted(painter, &line, role, (room(node), max_lines)),
            pan => vec![shift(&paint::fragments(painter, &line.fragments(), role), pan)],
        };
        for (at, mut line) in lines.into_iter().enumerate() {
            let margin = if at == 0 {
                [painter.span(sign, mark), painter.span(&branch, Role::Dim)]
            } else {
                [" ".into(), " ".repeat(width(&branch)).into()]
            };
            line.spans.splice(0..0, margin);
            panel.push(line, Some(node.position));
        }
        panel.more = total - node.position.row - 1;
    }
    panel
}
