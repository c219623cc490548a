//! The Source pane: the program, with the part under execution marked. A comparison has one for
//! both sides.

use std::ops::Range;

use ratatui::style::Modifier;

use super::{PaneView, Panel, RowPosition, Scene};
use crate::debugger::{Breakpoint, Side, Target};
use crate::runtime::CodeAddr;
use crate::text::{Span, clip};
use crate::tui::highlight::{Highlighter, visible};
use crate::tui::painter::wrap;
use crate::tui::theme::Role;
use crate::view::Point;

/// Each points to its side of the screen. A single machine has the last.
const ARROWS: [&str; 2] = ["◀", "▶"];

/// Where a side is in the source.
#[derive(Clone, Copy)]
struct Place {
    span: Span,
    line: usize,
    column: usize,
}

impl Place {
    /// How far to pan for it to be within `room` columns.
    fn pan(self, room: usize) -> usize {
        if self.column + 3 < room { 0 } else { self.column.saturating_sub(room / 2 + 1) }
    }
}

/// The lines to show in place of `window`, so that `own` and `other` are both among them. If they
/// are far apart, each gets half of the room.
fn including(window: Range<usize>, own: usize, other: usize) -> Vec<usize> {
    let (height, first, last) = (window.len(), own.min(other), own.max(other));
    if height < 2 || window.contains(&other) {
        window.collect()
    } else if last - first < height {
        let top = if other < window.start { first } else { last + 1 - height };
        (top..top + height).collect()
    } else {
        (first..first + height / 2).chain(last + 1 - height.div_ceil(2)..=last).collect()
    }
}

/// The bytes `shown` of a line, with the place `own` marked and the place `other` underlined.
fn highlighted(
    scene: &Scene,
    highlighter: &mut Highlighter,
    (line, shown): (usize, Range<usize>),
    [own, other]: [Option<Place>; 2],
) -> Vec<ratatui::text::Span<'static>> {
    let Scene { painter, source, .. } = *scene;
    let bytes = |place: Option<Place>| place.map_or(0..0, |place| place.span.range());
    let (text, start) = (source.line(line), source.line_span(line).start as usize);
    let indent = text.len() - text.trim_start().len();
    let within = |at: usize| at.saturating_sub(start).max(indent).clamp(shown.start, shown.end);
    let (from, to) = (within(bytes(other).start), within(bytes(other).end));
    let parts = [(shown.start..from, false), (from..to, true), (to..shown.end, false)];
    let mut spans = Vec::new();
    for (part, is_underlined) in parts.into_iter().filter(|(part, _)| !part.is_empty()) {
        let modifier = if is_underlined { Modifier::UNDERLINED } else { Modifier::empty() };
        let part = highlighter.spans(painter, source, line, part, (bytes(own), Role::Current));
        spans.extend(part.into_iter().map(|span| span.patch_style(modifier)));
    }
    spans
}

/// `◀ cek 4:3  ▶ krivine 5:8`
fn whereabouts(sides: &[&Side], places: &[Option<Place>]) -> String {
    let each = sides.iter().zip(places).zip(ARROWS).map(|((side, place), arrow)| {
        let at = place.map(|place| format!(" {}:{}", place.line, place.column));
        format!("{arrow} {}{}", side.choice.name(), at.unwrap_or_default())
    });
    each.collect::<Vec<_>>().join("  ")
}

/// The source with the place of each of `sides`. It follows the `active` one first.
pub fn panel(
    scene: &Scene,
    sides: &[&Side],
    active: usize,
    highlighter: &mut Highlighter,
    view: &mut PaneView,
    (width, height): Point,
) -> Panel {
    let Scene { painter, source, .. } = *scene;
    let place = |span: Span| {
        let start = source.position(span.start);
        Place { span, line: start.line, column: start.column }
    };
    let places: Vec<_> = sides.iter().map(|side| side.span().map(place)).collect();
    let (own, other) = (places[active], places.get(1 - active).copied().flatten());
    let (total, map) = (source.line_count(), sides[active].now().listing().map());
    let digits = total.to_string().len();
    let margin = 2 + sides.len() + digits;
    let room = width.saturating_sub(margin);
    let window = view.window(total, height, own.or(other).map(|place| place.line - 1));
    let window = window.start + 1..window.end + 1;
    let lines = match own.zip(other).filter(|_| !view.browsing) {
        Some((own, other)) => including(window, own.line.min(total), other.line.min(total)),
        None => window.collect(),
    };
    if let Some(own) = own.filter(|_| !view.browsing) {
        view.pan = own.pan(room);
    }
    // Long lines wrap if there is room for all of them below.
    let rows_needed = |line: usize| {
        crate::text::width(&clip(source.line(line), 1000)).div_ceil(room.max(1)).max(1)
    };
    let mut spans_of = |line: usize, pan, columns| {
        let shown = visible(source.line(line), pan, columns);
        highlighted(scene, highlighter, (line, shown), [own, other])
    };
    let fits = lines.len() == total && (1..=total).map(rows_needed).sum::<usize>() <= height;
    let all = lines.iter().filter(|_| fits).map(|&line| spans_of(line, 0, 1000));
    let wrapped: Vec<_> = all.map(|spans| wrap(&spans.into(), room.max(1), 2)).collect();
    let wraps = fits && wrapped.iter().map(Vec::len).sum::<usize>() <= height;
    view.pan = if wraps { 0 } else { view.pan };
    let subtitle = if sides.len() > 1 { whereabouts(sides, &places) } else { String::new() };
    let more = total - lines.last().unwrap_or(&0);
    let mut panel = Panel { subtitle, more, ..Panel::default() };
    for line in lines {
        let bounds = source.line_span(line);
        let is_here = |span: Span| (bounds.start..=bounds.end).contains(&span.start);
        let stops_here = |breakpoint: &Breakpoint, code: &[CodeAddr]| match breakpoint.target {
            Target::Line(wanted) => wanted == line,
            _ => code.iter().filter_map(|&at| map.span(at)).any(is_here),
        };
        let on_line = |place: Option<Place>| place.filter(|place| place.line == line);
        let followed = on_line(own).or(on_line(other)).filter(|_| !view.browsing && !wraps);
        let pan = followed.map_or(view.pan, |place| place.pan(room));
        let mut spans = vec![scene.gutter(stops_here)];
        for (&place, arrow) in places.iter().zip(&ARROWS[ARROWS.len() - sides.len()..]) {
            spans.push(painter.span(on_line(place).map_or(" ", |_| arrow), Role::Focus));
        }
        let cut = if sides.len() > 1 { "…" } else { "◀" };
        let number = format!("{line:>digits$}{}", if pan > 0 { cut } else { " " });
        spans.push(painter.span(&number, Role::Dim));
        let position = Some(RowPosition::of(line - 1));
        if wraps {
            for (at, part) in wrapped[line - 1].iter().enumerate() {
                let margin = if at == 0 { spans.clone() } else { vec![" ".repeat(margin).into()] };
                panel.push([margin, part.spans.clone()].concat().into(), position);
            }
            continue;
        }
        spans.extend(spans_of(line, pan, room));
        panel.push(spans.into(), position);
    }
    panel
}
