//! The Output pane: what the program has printed by this step.

use super::{PaneView, Panel, RowPosition, Scene};
use crate::debugger::Side;
use crate::tui::highlight::visible;
use crate::tui::theme::Role;
use crate::view::Point;

pub fn panel(scene: &Scene, side: &Side, view: &mut PaneView, (width, height): Point) -> Panel {
    let output = side.now().output();
    let total = output.bytes().filter(|&byte| byte == b'\n').count()
        + usize::from(!output.is_empty() && !output.ends_with('\n'));
    let window = view.window(total, height, total.checked_sub(1));
    // The end is what is usually wanted, so lines are counted from there.
    let shown: Vec<&str> =
        output.lines().rev().skip(total - window.end).take(window.len()).collect();
    let mut panel = Panel { more: total - window.end, ..Panel::default() };
    for (index, line) in window.zip(shown.into_iter().rev()) {
        let text = &line[visible(line, view.pan, width)];
        let line = scene.painter.line(&[(" ", Role::Text), (text, Role::Text)]);
        panel.push(line, Some(RowPosition::of(index)));
    }
    panel
}
