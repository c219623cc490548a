//! The Stack, Environment, Dump and Heap panes, and the Control pane of a calculus.

use super::{PaneView, Panel, Scene, tree};
use crate::debugger::{Change, Changes, Side};
use crate::lang::text::grouped;
use crate::machine::Pane;
use crate::tui::ink::shift;
use crate::tui::theme::Role;

pub fn panel(
    scene: &Scene,
    side: &mut Side,
    pane: Pane,
    changes: &Changes,
    view: &mut PaneView,
    height: usize,
) -> Panel {
    let ink = scene.ink;
    let (nodes, selected, total) = tree::around(side.timeline.now_mut(), pane, view, height);
    let top = nodes.partition_point(|node| node.spot < view.top).min(nodes.len().saturating_sub(height));
    let top = top.max((selected + 1).saturating_sub(height)).min(selected);
    view.height = height;
    if let Some(node) = nodes.get(selected) {
        (view.selected, view.top) = (node.spot, nodes[top].spot);
    }
    let mut panel = Panel::default();
    if pane == Pane::Heap
        && matches!(side.choice.spec.register(pane), crate::machine::Register::Is("" | "addresses"))
    {
        panel.subtitle = format!("{} live", grouped(total as u64));
    }
    if total == 0 {
        panel.push(ink.line(&[(" (empty)", Role::Dim)]), None);
    }
    for node in nodes.iter().skip(top).take(height) {
        let owner = if node.depth() > 0 { Pane::Heap } else { pane };
        let (sign, role) = match changes.of(owner, &node.row, node.spot.0, total) {
            Some(Change::Added) => ("+", Role::Added),
            Some(Change::Altered) => ("~", Role::Altered),
            None => (" ", Role::Text),
        };
        let branch = match (node.depth(), node.open) {
            (0, false) => String::new(),
            (depth, true) => format!("{}▾ ", " ".repeat(depth)),
            (depth, false) => {
                format!("{}{} ", " ".repeat(depth), if node.row.links.is_empty() { " " } else { "▸" })
            }
        };
        let mut line = shift(&ink.line(&[(&branch, Role::Dim), (&node.row.text, role)]), view.pan);
        line.spans.insert(0, ink.span(sign, role));
        panel.push(line, Some(node.spot));
        panel.more = total - node.spot.0 - 1;
    }
    panel
}
