//! Where each part of a side goes, at any size.

use ratatui::layout::Rect;
use std::sync::Arc;

use crate::debugger::ViewKind;
use crate::machine::{Pane, Spec};
use crate::text::share;
use crate::view::extent::Extent;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PaneId {
    Source,
    Register(Pane),
    Output,
    Term,
    /// The trace, the diagram or the tree.
    Main,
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
        PaneId::ALL.iter().position(|&pane| pane == self).unwrap_or(0) + 1
    }

    pub fn title(self) -> &'static str {
        match self {
            Source => "Source",
            Register(pane) => pane.title(),
            Output => "Output",
            Term => "Term",
            PaneId::Main => "View",
        }
    }
}

/// What the layout depends on, beside the size.
pub struct LayoutInput {
    pub spec: Arc<Spec>,
    pub output: bool,
    pub term: bool,
    /// The columns and the lines that the source would like.
    pub source_columns: usize,
    pub source_lines: usize,
    pub extent: Extent,
    pub view: ViewKind,
    /// Control shows a listing.
    pub is_listed: bool,
    pub offsets: BorderOffsets,
    /// The pane to show where there is room for only one.
    pub focus: PaneId,
    pub zoomed: bool,
}

/// How far the user has dragged the borders.
#[derive(Clone, Default)]
pub struct BorderOffsets {
    /// Each column's right border.
    pub widths: [isize; 3],
    /// Each pane's lower border.
    pub heights: std::collections::HashMap<PaneId, isize>,
}

impl BorderOffsets {
    fn height(&self, pane: PaneId) -> isize {
        self.heights.get(&pane).copied().unwrap_or(0)
    }
}

pub struct Placed {
    pub pane: PaneId,
    pub frame: Rect,
    pub column: Option<usize>,
}

pub struct SideLayout {
    pub header: Rect,
    pub panes: Vec<Placed>,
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

pub fn side(area: Rect, input: &LayoutInput) -> SideLayout {
    let header = Rect { height: area.height.min(1), ..area };
    let mut rest = Rect { y: header.bottom(), height: area.height - header.height, ..area };
    let (tall, narrow) = (area.height >= 34, area.width < 60);
    let strip = take_bottom(&mut rest, 1, 6);
    let term_rows = match (input.term, tall, narrow) {
        (false, ..) => 0,
        (_, true, _) => 3,
        (_, _, true) => 1,
        _ => 2,
    };
    let term = take_bottom(&mut rest, term_rows, 4);
    let rule_rows = match (tall, narrow) {
        (false, true) => 2,
        (true, _) if area.width < 120 => 5,
        _ => 3 + u16::from(tall || area.width < 120),
    };
    let rule = take_bottom(&mut rest, rule_rows, 2);
    let shows_registers = !input.zoomed && input.view == ViewKind::Registers;
    let lacking = Pane::ALL.into_iter().filter(|&pane| shows_registers && !input.spec.has(pane));
    let absent = lacking.rev().map(|pane| (pane, take_bottom(&mut rest, 1, 10))).collect();

    let [control, stack, environment, dump, heap] = Pane::ALL.map(Register);
    let is_main_view = input.view != ViewKind::Registers;
    // A source that is too wide for a column of its own lies across the top, if there is the height
    // for that.
    let is_across = rest.height >= 22
        && (is_main_view || input.source_columns > area.width as usize / 5 * 2 || area.width < 120);
    let (mut across, mut columns) = match () {
        _ if is_main_view => (vec![Source], vec![vec![PaneId::Main]]),
        _ if narrow => {
            (Vec::new(), vec![vec![Source, control, stack, environment, dump, heap, Output]])
        }
        _ if is_across => {
            (vec![Source], vec![vec![control, environment, Output], vec![stack, dump, heap]])
        }
        _ => (
            Vec::new(),
            vec![vec![Source, Output], vec![control, environment], vec![stack, dump, heap]],
        ),
    };
    across.retain(|_| is_across);
    for column in &mut columns {
        column.retain(|&pane| match pane {
            Register(pane) => input.spec.has(pane),
            Output => input.output,
            _ => true,
        });
    }
    columns.retain(|column| !column.is_empty());
    let boxed = !narrow;
    let cramped =
        columns.iter().any(|column| column.len() * (2 + usize::from(boxed)) > rest.height as usize);
    let is_hidden = !across.iter().chain(columns.iter().flatten()).any(|&pane| pane == input.focus);
    let mut panes = Vec::new();
    if input.zoomed || cramped || is_hidden {
        panes.push(Placed { pane: input.focus, frame: rest, column: None });
    } else {
        for pane in across {
            let max_height = rest.height as usize / if is_main_view { 4 } else { 3 };
            let wanted = (input.source_lines + 2).min(max_height);
            let wanted = wanted.saturating_add_signed(input.offsets.height(pane));
            let frame = Rect { height: wanted.clamp(3, rest.height as usize - 9) as u16, ..rest };
            rest = Rect { y: frame.bottom(), height: rest.height - frame.height, ..rest };
            panes.push(Placed { pane, frame, column: None });
        }
        panes.extend(arrange(rest, &columns, input, boxed));
    }
    SideLayout { header, panes, boxed, absent, rule, term, strip }
}

/// Moves each border between `sizes` by what `offset` says of the part before it.
fn move_borders(
    mut sizes: Vec<usize>,
    min_size: usize,
    offset: impl Fn(usize) -> isize,
) -> Vec<usize> {
    for at in 1..sizes.len() {
        let both = sizes[at - 1] + sizes[at];
        if both >= 2 * min_size {
            let moved = sizes[at - 1].saturating_add_signed(offset(at - 1));
            sizes[at - 1] = moved.clamp(min_size, both - min_size);
            sizes[at] = both - sizes[at - 1];
        }
    }
    sizes
}

/// Shares `area` among the panes by what they hold.
fn arrange(area: Rect, columns: &[Vec<PaneId>], input: &LayoutInput, boxed: bool) -> Vec<Placed> {
    let (border, total) = (1 + usize::from(boxed), area.width as usize);
    let wide = |&pane: &PaneId| match pane {
        Source => input.source_columns,
        // Code wraps well, so it asks for less.
        Register(pane) => {
            (input.extent.columns(pane) + 4).clamp(26, if pane == Pane::Control { 48 } else { 90 })
        }
        _ => 26,
    };
    let wants: Vec<usize> =
        columns.iter().map(|column| column.iter().map(wide).max().unwrap_or(0)).collect();
    let widths = match wants[..] {
        [source, _, _] => {
            let source = source.clamp(total / 5, total / 5 * 2);
            [vec![source], share(total - source, &wants[1..], 10)].concat()
        }
        _ => share(total, &wants, 10),
    };
    let (mut panes, mut x) = (Vec::new(), area.x);
    let widths = move_borders(widths, 10, |index| input.offsets.widths[index]);
    for (index, (column, width)) in columns.iter().zip(widths).enumerate() {
        let lines = |pane| match pane {
            Source => input.source_lines,
            Register(Pane::Control) if input.is_listed => 10,
            Register(pane) => input.extent.lines(pane, width.saturating_sub(4)).max(1),
            _ => 5,
        };
        let wants: Vec<usize> = column.iter().map(|&pane| border + lines(pane)).collect();
        let heights = share(area.height as usize, &wants, border + 1);
        let heights = move_borders(heights, border + 1, |at| input.offsets.height(column[at]));
        let mut y = area.y;
        for (&pane, height) in column.iter().zip(heights) {
            let frame = Rect::new(x, y, width as u16, height as u16);
            panes.push(Placed { pane, frame, column: Some(index) });
            y += height as u16;
        }
        x += width as u16;
    }
    panes
}

/// A box of at most this size in the middle of `area`.
pub fn centred(area: Rect, width: usize, height: usize) -> Rect {
    let (width, height) =
        (width.min(area.width as usize) as u16, height.min(area.height as usize) as u16);
    Rect::new(area.x + (area.width - width) / 2, area.y + (area.height - height) / 2, width, height)
}
