//! The derivation view, in characters.

use super::canvas::Canvas;
use super::{PaneView, Panel, Scene};
use crate::debugger::Side;
use crate::machine::Next;
use crate::text::grouped;
use crate::tui::theme::Role;
use crate::view::Point;
use crate::view::derivation::{Browser, Ink};

fn remark(scene: &Scene, text: &str, (columns, height): Point) -> Panel {
    let line = scene.painter.line(&[(" ", Role::Text), (text, Role::Dim)]);
    let mut panel = Panel::default();
    scene.painter.fit(&line, columns, 1, height).into_iter().for_each(|own| panel.push(own, None));
    panel
}

/// Why there is nothing to draw, if that is known beforehand.
fn absence(scene: &Scene, side: &Side) -> Option<String> {
    Some(match side.now().as_derive() {
        None => format!(
            "There is no derivation: {} is not defined by inference rules.",
            side.choice.name()
        ),
        Some(run) if run.is_search() => return None,
        _ if side.firing().is_none() => "No step comes next, so there is no derivation.".to_owned(),
        _ if scene.is_asking => "(hidden by the quiz)".to_owned(),
        _ => return None,
    })
}

fn subtitle(side: &Side, browser: &Browser) -> String {
    match (browser.earlier_step(), side.now().next()) {
        (Some(step), _) => format!("as it stood at step {}", grouped(step)),
        _ if !side.is_search() => "of the next step".to_owned(),
        (_, Next::Fire(_)) => "so far".to_owned(),
        (_, Next::Halted) => "complete".to_owned(),
        (_, Next::Stuck(_)) => "as far as it got".to_owned(),
    }
}

pub fn panel(
    scene: &Scene,
    side: &mut Side,
    view: &mut PaneView,
    browser: &mut Browser,
    size: Point,
) -> Panel {
    if !view.browsing {
        browser.follow_run();
    }
    view.height = size.1 / 2;
    if let Some(reason) = absence(scene, side) {
        return remark(scene, &reason, size);
    }
    if let Err(error) = browser.draw(side, scene.source, scene.painter.glyphs, size) {
        return remark(scene, &format!("It cannot be drawn: {error}."), size);
    }
    let (drawing, mut canvas) = (browser.drawing(), Canvas::new(scene.painter));
    let selection = browser.selected().and_then(|node| drawing.conclusions.get(&node));
    for piece in &drawing.pieces {
        let is_selected = piece.node == browser.selected()
            && selection.is_some_and(|&((_, line), _)| line == piece.at.1);
        let role = match piece.ink {
            _ if is_selected => Role::Selection,
            Ink::Plain => Role::Text,
            Ink::Current => Role::Current,
            Ink::Faint | Ink::Bar => Role::Dim,
            Ink::Rule => Role::Keyword,
            Ink::Name => Role::Strip,
        };
        canvas.put(piece.at, &piece.text, role);
    }
    if let Some(&((x, y), width)) = selection {
        canvas.put((x - 1, y), "[", Role::Focus);
        canvas.put((x + width, y), "]", Role::Focus);
    }
    let mut panel = Panel { subtitle: subtitle(side, browser), ..Panel::default() };
    canvas.lines().for_each(|line| panel.push(line, None));
    panel
}
