//! The timeline strip: the depth of the stack over the known run.

use crate::debugger::{Mark, Side};
use crate::tui::painter::{Painter, Text};
use crate::tui::theme::Role;

const BARS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];

/// Columns before the plot, and after it for the end.
const MARGIN: usize = 1;
const END: usize = 2;

/// Relates the strip's columns to steps.
pub struct Scale {
    columns: u128,
    states: u128,
}

impl Scale {
    pub fn new(side: &Side, width: usize) -> Scale {
        Scale {
            columns: width.saturating_sub(MARGIN + END).max(1) as u128,
            states: u128::from(side.timeline.frontier()) + 1,
        }
    }

    fn first_step(&self, column: usize) -> u64 {
        (column as u128 * self.states / self.columns) as u64
    }

    fn column(&self, step: u64) -> usize {
        ((2 * u128::from(step) + 1) * self.columns / (2 * self.states)) as usize
    }

    /// The step under column `x` of the strip.
    pub fn step_at(&self, x: usize) -> u64 {
        let column = x.saturating_sub(MARGIN);
        if column as u128 + 1 >= self.columns {
            self.states as u64 - 1
        } else {
            self.first_step(column)
        }
    }
}

pub fn line(
    painter: &Painter,
    side: &Side,
    marks: &[Mark],
    divergence: Option<u64>,
    width: usize,
) -> Text {
    let (scale, timeline) = (Scale::new(side, width), &side.timeline);
    let deepest = timeline.profile().deepest(0, timeline.frontier()).max(1);
    let column_of = |step: u64| (step <= timeline.frontier()).then(|| scale.column(step));
    let marked: Vec<usize> =
        marks.iter().filter_map(|mark| column_of(mark.step_on(side)?)).collect();
    let cursor = scale.column(side.step());
    let bar = |column: usize| match column {
        _ if column == cursor => painter.span("●", Role::Focus),
        _ if Some(column) == divergence.and_then(column_of) => painter.span("×", Role::Error),
        _ if marked.contains(&column) => painter.span("◆", Role::Note),
        _ => {
            let last = scale.first_step(column + 1).saturating_sub(1);
            let depth = timeline.profile().deepest(scale.first_step(column), last);
            let role = if column < cursor { Role::Strip } else { Role::Border };
            painter.span(BARS[(depth * 7).div_ceil(deepest).min(7)], role)
        }
    };
    let end = painter.span(if timeline.end().is_some() { "│" } else { "▸" }, Role::Dim);
    [" ".into()].into_iter().chain((0..scale.columns as usize).map(bar)).chain([end]).collect()
}
