//! The Source pane: the program, with the part under execution marked.

use super::{PaneView, Panel, RowPosition, Scene};
use crate::debugger::{Breakpoint, Side, Target};
use crate::runtime::CodeAddr;
use crate::text::{Span, clip};
use crate::tui::highlight::{Highlighter, visible};
use crate::tui::painter::wrap;
use crate::tui::theme::Role;

pub fn panel(
    scene: &Scene,
    side: &Side,
    highlighter: &mut Highlighter,
    view: &mut PaneView,
    (width, height): (usize, usize),
) -> Panel {
    let Scene { painter, source, .. } = *scene;
    let (span, map) = (side.span(), side.now().listing().map());
    let current = span.map(|span| source.position(span.start));
    let digits = source.line_count().to_string().len();
    let room = width.saturating_sub(digits + 3);
    let window = view.window(source.line_count(), height, current.map(|start| start.line - 1));
    if let Some(current) = current.filter(|_| !view.browsing) {
        view.pan =
            if current.column + 3 < room { 0 } else { current.column.saturating_sub(room / 2 + 1) };
    }
    // Long lines wrap if there is room for all of them below.
    let rows_needed = |line: usize| {
        crate::text::width(&clip(source.line(line), 1000)).div_ceil(room.max(1)).max(1)
    };
    let marked = || (span.unwrap_or_default().range(), Role::Current);
    let whole = |line: usize| {
        highlighter.spans(painter, source, line, visible(source.line(line), 0, 1000), marked())
    };
    let fits = window.len() == source.line_count()
        && (1..=window.end).map(rows_needed).sum::<usize>() <= height;
    let all = (1..=window.end).filter(|_| fits).map(whole);
    let wrapped: Vec<_> = all.map(|spans| wrap(&spans.into(), room.max(1), 2)).collect();
    let wraps = fits && wrapped.iter().map(Vec::len).sum::<usize>() <= height;
    view.pan = if wraps { 0 } else { view.pan };
    let mut panel = Panel { more: source.line_count() - window.end, ..Panel::default() };
    for line in window.start + 1..=window.end {
        let bounds = source.line_span(line);
        let is_here = |span: Span| (bounds.start..=bounds.end).contains(&span.start);
        let stops_here = |breakpoint: &Breakpoint, code: &[CodeAddr]| match breakpoint.target {
            Target::Line(wanted) => wanted == line,
            _ => code.iter().filter_map(|&at| map.span(at)).any(is_here),
        };
        let arrow = if current.is_some_and(|start| start.line == line) { "▶" } else { " " };
        let number = format!("{line:>digits$}{}", if view.pan > 0 { "◀" } else { " " });
        let mut spans = vec![scene.gutter(stops_here)];
        spans.extend([painter.span(arrow, Role::Focus), painter.span(&number, Role::Dim)]);
        let position = Some(RowPosition::of(line - 1));
        if wraps {
            for (at, part) in wrapped[line - 1].iter().enumerate() {
                let margin =
                    if at == 0 { spans.clone() } else { vec![" ".repeat(digits + 3).into()] };
                panel.push([margin, part.spans.clone()].concat().into(), position);
            }
            continue;
        }
        let shown = visible(source.line(line), view.pan, room);
        spans.extend(highlighter.spans(painter, source, line, shown, marked()));
        panel.push(spans.into(), position);
    }
    panel
}
