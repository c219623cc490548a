//! The trace view: the table of the run, and below it what its names stand for.

use std::rc::Rc;

use ratatui::style::Style;

use super::{PaneView, Panel, RowPosition, Scene};
use crate::debugger::Side;
use crate::text::{pad, width};
use crate::tui::painter::{Painter, Text};
use crate::tui::theme::Role;
use crate::view::abbreviations::{BETWEEN, WHERE, pack};
use crate::view::table::{Columns, Fitted, GAP, Line, Table, can_look_ahead};
use crate::view::{Cache, Point, Trace};

/// Panning by this many characters moves the table by one register.
const PAN: usize = 8;

const OTHERS: &str = "… select a row for its names";

/// The lines for `room` steps around `middle`, after the one before them if there is one.
fn window(
    scene: &Scene,
    side: &mut Side,
    trace: &mut Trace,
    middle: u64,
    room: u64,
) -> Vec<Rc<Line>> {
    let middle = if scene.is_asking { middle.min(side.step()) } else { middle };
    let ahead = if can_look_ahead(side) && !scene.is_asking { room / 4 } else { 0 };
    let first = (middle + ahead + 1).saturating_sub(room);
    let last = if ahead == 0 { middle } else { first + room - 1 };
    let lines = trace.lines(side, first.saturating_sub(1)..=last);
    match lines.last().map(|line| line.step).filter(|&end| end < last) {
        Some(end) => trace.lines(side, end.saturating_sub(room)..=end),
        None => lines,
    }
}

pub fn panel(
    scene: &Scene,
    side: &mut Side,
    view: &mut PaneView,
    cache: &mut Cache,
    (columns, height): Point,
) -> Panel {
    let (painter, cursor) = (scene.painter, side.step());
    let selected = (view.selected.row as u64).min(side.timeline.frontier());
    let middle = if view.browsing { selected } else { cursor };
    let trace = cache.trace(side, scene.source, painter.glyphs, columns.saturating_sub(2));
    view.pan = view.pan.min(PAN * trace.table.max_skipped());
    let (body, max_legend) = (height.saturating_sub(1).max(1), height * 2 / 5);
    // The definitions take lines from the table, so it is made again if they need more.
    let mut kept = trace.legend_height.min(max_legend);
    loop {
        let room = body - kept;
        let lines = window(scene, side, trace, middle, room as u64);
        let (earlier, shown) = lines.split_at(lines.len().saturating_sub(room));
        let table = &mut trace.table;
        let fitted = table.columns(shown.iter().map(|line| &**line), view.pan.div_ceil(PAN));
        let cells: Vec<_> = shown.iter().map(|line| table.cells(&fitted, line)).collect();
        let mut nearest = Vec::from_iter(shown.iter().zip(&cells));
        nearest.sort_by_key(|(line, _)| line.step.abs_diff(middle));
        let names = nearest.iter().flat_map(|(_, cells)| *cells).flat_map(|cell| &cell.names);
        let size = (columns, max_legend.max(body - shown.len()));
        let legend = legend(painter, table, names.cloned().collect(), size);
        if shown.len() + legend.len() > body {
            kept = legend.len();
            continue;
        }
        trace.legend_height = kept;
        (view.selected, view.height) = (RowPosition::of(middle as usize), room);
        let subtitle = fitted.hidden().map(|hidden| format!("hidden: {hidden} (pan to see)"));
        let mut panel = Panel { subtitle: subtitle.unwrap_or_default(), ..Panel::default() };
        let headings = fitted.headings().join(GAP);
        panel.push(painter.line(&[("  ", Role::Text), (&headings, Role::Title)]), None);
        let mut before = earlier.last().map(|line| &**line);
        for (line, cells) in shown.iter().zip(&cells) {
            let text = row(scene, &fitted, cells, (before.replace(line), line), cursor);
            panel.push(text, Some(RowPosition::of(line.step as usize)));
        }
        legend.into_iter().for_each(|line| panel.push(line, None));
        return panel;
    }
}

fn row(
    scene: &Scene,
    columns: &Columns,
    cells: &[Fitted],
    (before, line): (Option<&Line>, &Line),
    cursor: u64,
) -> Text {
    let (painter, is_current) = (scene.painter, line.step == cursor);
    let mut spans = vec![painter.span(if is_current { "▶ " } else { "  " }, Role::Focus)];
    for (column, Fitted { text, .. }) in cells.iter().enumerate() {
        let pane = column.checked_sub(2).map(|index| columns.registers[index].0);
        let is_changed = pane.zip(before).is_some_and(|(pane, before)| line.differs(before, pane));
        let is_asked = column == 1 && scene.is_asking && is_current;
        let text = if is_asked { &pad("?", width(text)) } else { text };
        let role = match column {
            0 => Role::Dim,
            1 => Role::Keyword,
            _ if is_changed && is_current => Role::Altered,
            _ if is_changed || before.is_none() => Role::Text,
            _ => Role::Dim,
        };
        let gap = if is_changed && is_current { " ~" } else { GAP };
        spans.push(painter.span(if column > 0 { gap } else { "" }, role));
        spans.push(painter.span(&painter.glyphs.fitted(text), role));
    }
    let style = if is_current { painter.style(Role::Header) } else { Style::default() };
    Text::from(spans).style(style)
}

/// The definitions of as many of `names` as fit. The first ones are preferred.
fn legend(
    painter: &Painter,
    table: &Table,
    names: Vec<String>,
    (columns, height): Point,
) -> Vec<Text> {
    let room = columns.saturating_sub(WHERE.len());
    let (mut all, mut used) = (Vec::new(), 0);
    for definition in table.definitions(names, room) {
        used += width(&definition.1) + BETWEEN.len();
        all.push(definition);
        if used > (room + BETWEEN.len()) * height {
            break;
        }
    }
    let packed = |count: usize| {
        let mut chosen = Vec::from_iter(&all[..count]);
        chosen.sort_by_key(|(definition, _)| (definition.letter, definition.number));
        let others = (count < all.len()).then_some(OTHERS);
        pack(chosen.iter().map(|(_, text)| text.as_str()).chain(others), room)
    };
    let lines = (0..=all.len()).rev().map(packed).find(|lines| lines.len() <= height);
    let line = |(at, text): (usize, &String)| {
        let label = pad(if at == 0 { WHERE } else { "" }, WHERE.len());
        painter.line(&[(&label, Role::Title), (&painter.glyphs.fitted(text), Role::Text)])
    };
    lines.iter().flatten().enumerate().map(line).collect()
}
