//! The rule about to fire, and the term that the state stands for.

use super::{PaneView, Panel, RowPosition, Scene, paint};
use crate::debugger::Side;
use crate::machine::{Binding, Detail, pattern};
use crate::text::{clip, counted, share, width};
use crate::timeline::Status;
use crate::tui::painter::{Text, wrap};
use crate::tui::theme::Role;
use crate::view::Point;

/// The width of ` Rule  ` and ` Term  `.
const LABEL: usize = 7;

/// How much of the term its own pane shows.
pub const WHOLE_TERM: Detail = Detail::Brief(20_000);

pub fn rule(scene: &Scene, side: &Side, (width, height): Point) -> Vec<Text> {
    let painter = scene.painter;
    let fit = |parts: &[(&str, Role)], max_lines| {
        painter.fit(&painter.line(parts), width, LABEL, max_lines)
    };
    let fill = |parts: &[(&str, Role)]| fit(parts, height);
    let status = side.timeline.status();
    if side.awaits_input() {
        let message = "The program reads, and waits for you to give it a line.";
        return fill(&[(" Input ", Role::Title), (message, Role::Note)]);
    }
    if let Some(trouble) = side.trouble(scene.source) {
        let label = if status == Status::Stuck { " Stuck " } else { " Limit " };
        return fill(&[(label, Role::Error), (&clip(&trouble, width * height), Role::Error)]);
    }
    let Some((rule, sentence)) = side.rule().zip(side.sentence()) else {
        let after = format!("halted after {}", counted(side.step(), "step"));
        let result = &side.brief_result().unwrap_or_default();
        let with = if result.is_empty() { "" } else { " with " };
        let heading = [(" Done  ", Role::Title), (&after, Role::Text), (with, Role::Text)];
        return fill(&[&heading[..], &[(result, Role::Success)]].concat());
    };
    let (name, blank) = (&*rule.name, " ".repeat(LABEL));
    let extension = if rule.extension && width >= 100 { "  (an extension)" } else { "" };
    let mut notation = vec![(" Rule  ", Role::Title), (name, Role::Keyword)];
    if width < 60 && height < 3 {
        notation.extend([(": ", Role::Text), (&sentence, Role::Text)]);
        return fill(&notation);
    }
    let colour = |word: &str| {
        let number = scene.rule.bindings.iter().position(|binding| binding.name == word);
        number.map_or(Role::Text, paint::colour)
    };
    notation.push(("  ", Role::Text));
    notation.extend(pattern::words(&scene.rule.case).map(|word| (word, colour(word))));
    notation.push((extension, Role::Dim));
    let words = [(&*blank, Role::Text), (&sentence, Role::Text)];
    let wants = [
        fit(&notation, height).len(),
        values(scene, width, height).len(),
        if sentence.is_empty() { 0 } else { fit(&words, height).len() },
    ];
    // The values can be folded, so they are the last to get a second line.
    let mut lines = wants.map(|wanted| wanted.min(1));
    for part in [0, 2, 1] {
        lines[part] = wants[part].min(lines[part] + height.saturating_sub(lines.iter().sum()));
    }
    [fit(&notation, lines[0]), values(scene, width, lines[1]), fit(&words, lines[2])].concat()
}

/// `x = n   v = 2`, in at most `height` lines.
fn values(scene: &Scene, columns: usize, height: usize) -> Vec<Text> {
    let (painter, room) = (scene.painter, columns.saturating_sub(LABEL));
    let wide = |binding: &Binding| width(&binding.name) + width(&binding.value.to_string()) + 6;
    let (mut rows, mut used) = (Vec::<Vec<(usize, &Binding)>>::new(), room);
    let fair =
        scene.rule.bindings.iter().map(wide).sum::<usize>().div_ceil(height.max(1)).max(room);
    for (index, binding) in scene.rule.bindings.iter().enumerate().filter(|_| height > 0) {
        if rows.is_empty() || (used + wide(binding) > fair && rows.len() < height) {
            rows.push(Vec::new());
            used = 0;
        }
        used += wide(binding);
        rows.last_mut().into_iter().for_each(|row| row.push((index, binding)));
    }
    let line = |row: Vec<(usize, &Binding)>| {
        let wants: Vec<usize> = row.iter().map(|(_, binding)| wide(binding)).collect();
        let mut line = painter.text(&" ".repeat(LABEL - 3), Role::Text);
        for ((index, binding), columns) in row.into_iter().zip(share(room + 3, &wants, 0)) {
            let value = binding.value.fold(columns.saturating_sub(width(&binding.name) + 6).max(1));
            line.spans.extend([
                painter.span(&format!("   {}", binding.name), paint::colour(index)),
                painter.span(" = ", Role::Dim),
                painter.span(&value, paint::colour(index)),
            ]);
        }
        line
    };
    rows.into_iter().map(line).collect()
}

/// The term with its focus marked. If the focus is beyond `room` columns, what precedes it is cut.
fn marked(scene: &Scene, side: &Side, detail: Detail, room: usize) -> Option<Text> {
    let term = side.now().term(detail)?;
    let focus = term.focus.filter(|focus| focus.len() < term.text.len()).unwrap_or_default();
    let (before, within, after) =
        (&term.text[..focus.start], &term.text[focus.clone()], &term.text[focus.end..]);
    // Wrapping wastes some of each line, so the focus is kept well clear of the end.
    let kept = if width(&term.text) <= room / 10 * 9 {
        room
    } else {
        (room / 5 * 4).saturating_sub(width(within) + width(after)).max(room / 4)
    };
    let start = before.char_indices().nth_back(kept).map_or(0, |(at, _)| at);
    let cut = if start > 0 { "…" } else { "" };
    Some(scene.painter.line(&[
        (cut, Role::Dim),
        (&before[start..], Role::Text),
        (within, Role::Current),
        (after, Role::Text),
    ]))
}

pub fn term(scene: &Scene, side: &Side, (width, height): Point) -> Vec<Text> {
    let room = width.saturating_sub(LABEL) * height;
    let Some(mut line) = marked(scene, side, Detail::Brief(room.max(60) * 2), room) else {
        return Vec::new();
    };
    line.spans.insert(0, scene.painter.span(" Term  ", Role::Title));
    scene.painter.fit(&line, width, LABEL, height)
}

pub fn term_panel(
    scene: &Scene,
    side: &Side,
    view: &mut PaneView,
    (width, height): Point,
) -> Panel {
    let absent =
        || scene.painter.text("The states of this machine do not stand for terms.", Role::Dim);
    let lines = wrap(&marked(scene, side, WHOLE_TERM, usize::MAX).unwrap_or_else(absent), width, 0);
    let window = view.window(lines.len(), height, None);
    let mut panel = Panel { more: lines.len() - window.end, ..Panel::default() };
    window.for_each(|index| panel.push(lines[index].clone(), Some(RowPosition::of(index))));
    panel
}
