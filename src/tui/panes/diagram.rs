//! The diagram, in characters.

use super::canvas::Canvas;
use super::{PaneView, Panel, Scene};
use crate::debugger::{Change, Side};
use crate::text::{Glyphs, ascii_spelling};
use crate::tui::theme::Role;
use crate::view::Point;
use crate::view::diagram::{DiagramLayout, Part};

fn role(part: Part) -> Role {
    match part {
        Part::Border(Some(Change::Added)) => Role::Added,
        Part::Border(Some(Change::Altered)) => Role::Altered,
        Part::Border(None) => Role::Border,
        Part::RegisterTitle => Role::Title,
        Part::Title | Part::Arrow => Role::Strip,
        Part::Text => Role::Text,
        Part::Selected => Role::Altered,
    }
}

pub fn panel(
    scene: &Scene,
    side: &mut Side,
    view: &mut PaneView,
    layout: &mut DiagramLayout,
    size: Point,
) -> Panel {
    if !view.browsing {
        view.selected.row = 0;
    }
    let drawing = layout.draw(side, &mut view.selected.row, size, scene.painter.glyphs);
    let mut canvas = Canvas::new(scene.painter);
    for (at, text, part) in drawing.pieces() {
        // A line has to keep its place, so each of its characters is spelled alone.
        let is_line = !matches!(part, Part::Text | Part::Title | Part::RegisterTitle);
        let text = match is_line && scene.painter.glyphs == Glyphs::Ascii {
            true => text.chars().filter_map(ascii_spelling).collect(),
            false => text,
        };
        canvas.put(at, &text, role(part));
    }
    view.height = size.1;
    let mut panel = Panel { subtitle: drawing.caption, ..Panel::default() };
    canvas.lines().for_each(|line| panel.push(line, None));
    panel
}
