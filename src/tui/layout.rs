//! Where each part of a side goes, at any size.

use ratatui::layout::{Constraint, Layout, Rect};
use std::sync::Arc;

use crate::machine::{Pane, Spec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PaneId {
    Source,
    Register(Pane),
    Output,
    Term,
}

use PaneId::{Output, Register, Source, Term};

impl PaneId {
    /// In the order of their numbers.
    pub const ALL: [PaneId; 8] = [
        Source,
        Register(Pane::Control),
        Register(Pane::Stack),
        Register(Pane::Environment),
        Register(Pane::Dump),
        Register(Pane::Heap),
        Output,
        Term,
    ];

    pub fn number(self) -> usize {
        PaneId::ALL.iter().position(|&it| it == self).unwrap_or(0) + 1
    }

    pub fn title(self) -> &'static str {
        match self {
            Source => "Source",
            Register(pane) => pane.title(),
            Output => "Output",
            Term => "Term",
        }
    }

    /// Its share of a column's height.
    fn weight(self, columns: usize) -> u16 {
        match (self, columns) {
            (Source, 1) | (Output | Register(Pane::Dump), _) => 3,
            (Source, _) => 7,
            (Register(Pane::Stack | Pane::Control), _) => 5,
            _ => 4,
        }
    }
}

/// What the layout depends on, beside the size.
pub struct Needs {
    pub spec: Arc<Spec>,
    pub output: bool,
    pub term: bool,
    /// The columns that the source would like.
    pub source_width: u16,
    /// The pane to show where there is room for only one.
    pub focus: PaneId,
    pub zoomed: bool,
}

pub struct SideLayout {
    pub header: Rect,
    pub panes: Vec<(PaneId, Rect)>,
    pub boxed: bool,
    /// A line for each register that the machine lacks.
    pub absent: Vec<(Pane, Rect)>,
    pub rule: Rect,
    pub term: Rect,
    pub strip: Rect,
}

/// Cuts up to `height` rows off the bottom of `area`, and leaves it at least `kept`.
pub fn take_bottom(area: &mut Rect, height: u16, kept: u16) -> Rect {
    let height = height.min(area.height.saturating_sub(kept));
    area.height -= height;
    Rect { y: area.bottom(), height, ..*area }
}

pub fn side(area: Rect, needs: &Needs) -> SideLayout {
    let header = Rect { height: area.height.min(1), ..area };
    let mut rest = Rect { y: header.bottom(), height: area.height - header.height, ..area };
    let (tall, narrow) = (area.height >= 34, area.width < 60);
    let strip = take_bottom(&mut rest, 1, 6);
    let term_rows = if !needs.term {
        0
    } else if tall {
        3
    } else if narrow {
        1
    } else {
        2
    };
    let term = take_bottom(&mut rest, term_rows, 4);
    let wraps = area.width < 120 && (tall || !narrow);
    let rule = take_bottom(&mut rest, if wraps { 3 + u16::from(tall || !needs.term) } else { 2 }, 2);
    let lacking = Pane::ALL.into_iter().filter(|&pane| !needs.spec.has(pane) && !needs.zoomed);
    let absent = lacking.rev().map(|pane| (pane, take_bottom(&mut rest, 1, 10))).collect();

    let [control, stack, environment, dump, heap] = Pane::ALL.map(Register);
    let mut columns = match () {
        _ if narrow => vec![vec![Source, control, stack, environment, dump, heap, Output]],
        _ if tall && area.width < 120 => {
            vec![vec![Source, control, Output], vec![stack, environment, dump, heap]]
        }
        _ if needs.spec.has(Pane::Dump) => {
            vec![vec![Source, Output], vec![control, environment], vec![stack, dump, heap]]
        }
        _ => vec![vec![Source, Output], vec![control, environment], vec![stack, heap]],
    };
    for column in &mut columns {
        column.retain(|&pane| match pane {
            Register(pane) => needs.spec.has(pane),
            Output => needs.output,
            _ => true,
        });
    }
    let boxed = !narrow;
    let cramped = columns.iter().any(|column| column.len() * (2 + usize::from(boxed)) > rest.height as usize);
    let panes = if needs.zoomed || cramped {
        vec![(needs.focus, rest)]
    } else {
        arrange(rest, &columns, needs.source_width)
    };
    SideLayout { header, panes, boxed, absent, rule, term, strip }
}

fn arrange(area: Rect, columns: &[Vec<PaneId>], source_width: u16) -> Vec<(PaneId, Rect)> {
    let source = source_width.max(area.width / 4).min(area.width / 5 * 2);
    let widths = match columns.len() {
        3 => vec![Constraint::Length(source), Constraint::Fill(1), Constraint::Fill(1)],
        count => vec![Constraint::Fill(1); count],
    };
    let mut panes = Vec::new();
    for (column, &area) in columns.iter().zip(Layout::horizontal(widths).split(area).iter()) {
        // Each pane has its frame and one row, and the rest is shared by weight.
        let least = if columns.len() == 1 { 2 } else { 3 };
        let mut spare = u32::from(area.height) - least * column.len() as u32;
        let mut weights: u32 = column.iter().map(|pane| u32::from(pane.weight(columns.len()))).sum();
        let mut y = area.y;
        for &pane in column {
            let weight = u32::from(pane.weight(columns.len()));
            let extra = (spare * weight + weights / 2) / weights;
            (spare, weights) = (spare - extra, weights - weight);
            let height = (least + extra) as u16;
            panes.push((pane, Rect { y, height, ..area }));
            y += height;
        }
    }
    panes
}

/// A box of at most this size in the middle of `area`.
pub fn centred(area: Rect, width: usize, height: usize) -> Rect {
    let (width, height) = (width.min(area.width as usize) as u16, height.min(area.height as usize) as u16);
    Rect::new(area.x + (area.width - width) / 2, area.y + (area.height - height) / 2, width, height)
}
