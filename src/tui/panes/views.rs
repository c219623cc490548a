//! The tree view, in characters.

use super::canvas::Canvas;
use super::{PaneView, Panel, RowPosition, Scene};
use crate::debugger::Side;
use crate::machine::{Tree, TreeNode};
use crate::text::width;
use crate::tui::painter::shift;
use crate::tui::theme::Role;
use crate::view::tree::{parents, spread};
use crate::view::{self, JOINTS, Point};

const MAX_NODES: usize = 200;

/// Each node's label with its marks in words, for those who see no colour, and its role.
fn labels(nodes: &[TreeNode], selected: Option<usize>) -> Vec<(String, Role)> {
    let binder =
        selected.or(nodes.iter().position(|node| node.is_focus)).and_then(|at| nodes[at].binder);
    let label = |(at, node): (usize, &TreeNode)| {
        let text =
            if selected == Some(at) { format!("[{}]", node.label) } else { node.label.clone() };
        let arrow = if node.is_focus { "▶" } else { "" };
        let text = format!("{arrow}{text}{}", if node.is_redex { " redex" } else { "" });
        match () {
            _ if binder == Some(at) => (format!("{text} ◀ binds"), Role::Added),
            _ if node.is_focus => (text, Role::Current),
            _ if node.is_redex => (text, Role::Altered),
            _ => (text, if selected == Some(at) { Role::Focus } else { Role::Text }),
        }
    };
    nodes.iter().enumerate().map(label).collect()
}

pub fn tree(scene: &Scene, side: &Side, view: &mut PaneView, (columns, height): Point) -> Panel {
    let Tree { mut nodes, subject } = view::tree::tree(side, scene.source, MAX_NODES);
    let painter = scene.painter;
    let focus = nodes.iter().position(|node| node.is_focus);
    let window = view.window(nodes.len(), height, focus.or(Some(0)));
    let labels = labels(&nodes, view.browsing.then_some(view.selected.row));
    for (node, (label, _)) in nodes.iter_mut().zip(&labels) {
        node.label = painter.glyphs.spell(label).into_owned();
    }
    let (parents, (middles, wide)) = (parents(&nodes), spread(&nodes));
    let is_last = |at: usize| {
        !(at + 1..nodes.len())
            .take_while(|&later| nodes[later].depth >= nodes[at].depth)
            .any(|later| parents[later] == parents[at])
    };
    let mut panel = Panel { subtitle: subject.to_owned(), ..Panel::default() };
    if subject != Tree::CALLS && wide <= columns && nodes.iter().all(|node| 2 * node.depth < height)
    {
        let (mut canvas, margin) = (Canvas::new(painter), (columns - wide) / 2);
        for (at, node) in nodes.iter().enumerate() {
            let x = margin + middles[at] - width(&node.label) / 2;
            canvas.put((x, 2 * node.depth), &node.label, labels[at].1);
            let children = (at + 1..nodes.len()).filter(|&child| parents[child] == at);
            let children: Vec<usize> = children.map(|child| middles[child]).collect();
            let Some((&first, &last)) = children.first().zip(children.last()) else { continue };
            let (left, right) = (first.min(middles[at]), last.max(middles[at]));
            for x in left..=right {
                let joint = usize::from(x > left)
                    | usize::from(x < right) << 1
                    | usize::from(x == middles[at]) << 2
                    | usize::from(children.contains(&x)) << 3;
                let glyph = JOINTS[joint].to_string();
                canvas.put((margin + x, 2 * node.depth + 1), &glyph, Role::Border);
            }
        }
        canvas.lines().for_each(|line| panel.push(line, None));
        return panel;
    }
    // A tree that is too large for that is indented, and scrolls.
    let deepest = nodes.get(view.selected.row).map_or(0, |node| node.depth);
    let pan = view.pan + (2 * deepest + 30).saturating_sub(columns);
    panel.more = nodes.len() - window.end;
    for at in window {
        let ancestors = std::iter::successors(Some(at), |&child| Some(parents[child]));
        let above: Vec<usize> = ancestors.take(nodes[at].depth).collect();
        let stem = |&ancestor: &usize| {
            [["│ ", "  "], ["├ ", "└ "]][usize::from(ancestor == at)]
                [usize::from(is_last(ancestor))]
        };
        let stems: String = above.iter().rev().map(stem).collect();
        let label = (&*nodes[at].label, labels[at].1);
        let line = painter.line(&[(" ", Role::Text), (&stems, Role::Border), label]);
        panel.push(shift(&line, pan), Some(RowPosition::of(at)));
    }
    panel
}
