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
    /// Any view but that of the registers.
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

    pub fn numbered_title(self) -> String {
        format!("{} {}", self.number(), self.title())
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
    /// The side has a Source pane of its own, and does not share one with the other side.
    pub source: bool,
    /// The Rule area has to say why the run cannot go on.
    pub has_trouble: bool,
    /// Some rules have premises, which take two more lines over a bar.
    pub has_bars: bool,
    /// The Rule area also lists the other steps that may be chosen.
    pub has_choices: bool,
    /// The registers hold whole judgements, which need the width of the screen.
    pub is_search: bool,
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

/// Below this width, panes have no boxes and lie one above another.
const NARROW: u16 = 60;

/// From this height on, there are lines to spare.
const TALL: u16 = 34;

/// Cuts the Source pane that both sides of a comparison share off the top of `area`, and says
/// whether it has a box.
pub fn shared_source(area: &mut Rect, input: &LayoutInput) -> Option<(Rect, bool)> {
    let (height, boxed) = (area.height as usize, area.width > 2 * NARROW);
    let is_wanted = input.view == ViewKind::Registers || area.height >= TALL;
    if !(is_wanted && height >= 14 || input.focus == Source && height >= 4) {
        return None;
    }
    let border = 1 + usize::from(boxed);
    let lines =
        if input.view == ViewKind::Diagram { 2 } else { (height.saturating_sub(17) / 4).max(2) };
    let lines = lines.min(input.source_lines).saturating_add_signed(input.offsets.height(Source));
    let taken = (border + lines.min(height.saturating_sub(12)).max(1)) as u16;
    let frame = Rect { height: taken, ..*area };
    *area = Rect { y: frame.bottom(), height: area.height - taken, ..*area };
    Some((frame, boxed))
}

/// The lines for the Term and for the Rule.
fn text_rows(area: Rect, input: &LayoutInput, yields_to_diagram: bool) -> (u16, u16) {
    // The sides of a comparison have lost some of their height to the source.
    let tall = area.height >= if input.source { TALL } else { TALL - 4 };
    let (term, rule) = match (tall, area.width < NARROW) {
        _ if yields_to_diagram && !input.has_trouble => (1, 2),
        (true, false) if input.has_bars => (3, 6),
        (false, false) if input.has_bars && area.height >= 22 => (2, 5),
        (true, _) => (3, 4 + u16::from(area.width < 120)),
        (false, false) => (2, 3 + u16::from(area.width < 120)),
        (false, true) => {
            // A title and a row for each pane come first.
            let registers = Pane::ALL.into_iter().filter(|&pane| input.spec.has(pane)).count();
            let panes = match input.view {
                ViewKind::Registers => {
                    registers as u16 + u16::from(input.source) + u16::from(input.output)
                }
                _ => 5,
            };
            let spare = area.height.saturating_sub(2 + u16::from(input.term) + 2 * panes);
            (1 + u16::from(area.height >= 22), spare.clamp(2, 4))
        }
    };
    let choices = match input.has_choices && rule > 3 {
        true => 1 + u16::from(area.height >= 22) + u16::from(tall),
        false => 0,
    };
    (if input.term { term } else { 0 }, rule + choices)
}

pub fn side(area: Rect, input: &LayoutInput) -> SideLayout {
    let header = Rect { height: area.height.min(1), ..area };
    let mut rest = Rect { y: header.bottom(), height: area.height - header.height, ..area };
    let yields_to_diagram = input.view == ViewKind::Diagram && area.height < TALL;
    let boxed = area.width >= NARROW && !yields_to_diagram;
    let strip = take_bottom(&mut rest, 1, 6);
    let (term_rows, rule_rows) = text_rows(area, input, yields_to_diagram);
    let term = take_bottom(&mut rest, term_rows, 4);
    let rule = take_bottom(&mut rest, rule_rows, 2);

    let shows_registers = !input.zoomed && input.view == ViewKind::Registers;
    let lacking = Pane::ALL.into_iter().filter(|&pane| shows_registers && !input.spec.has(pane));
    let mut above = rest;
    let mut absent: Vec<_> =
        lacking.rev().map(|pane| (pane, take_bottom(&mut above, 1, 0))).collect();
    let mut panes = place(above, input, boxed);
    // Where lines are few, the registers that the machine has need them more.
    let is_short = |placed: &Placed| {
        matches!(placed.pane, Register(_))
            && (placed.frame.height as usize)
                < wanted_height(placed.pane, placed.frame.width as usize, input, boxed)
    };
    if above.height < 20 && (panes.len() == 1 || panes.iter().any(is_short)) {
        absent.clear();
        panes = place(rest, input, boxed);
    }
    SideLayout { header, panes, boxed, absent, rule, term, strip }
}

/// The panes that show, and their frames.
fn place(mut area: Rect, input: &LayoutInput, boxed: bool) -> Vec<Placed> {
    let [control, stack, environment, dump, heap] = Pane::ALL.map(Register);
    let (is_main_view, is_narrow) = (input.view != ViewKind::Registers, area.width < NARROW);
    // A source that is too wide for a column of its own lies across the top, if there is the height
    // for that.
    let is_across = input.source
        && area.height >= if input.is_search && !is_main_view { 14 } else { 22 }
        && boxed
        && (is_main_view || input.source_columns > area.width as usize / 5 * 2 || area.width < 120);
    let mut columns = match () {
        _ if is_main_view => vec![vec![PaneId::Main]],
        _ if is_narrow => vec![vec![Source, control, stack, environment, dump, heap, Output]],
        _ if is_across || !input.source => {
            vec![vec![control, environment, Output], vec![stack, dump, heap]]
        }
        _ => vec![vec![Source, Output], vec![control, environment], vec![stack, dump, heap]],
    };
    for column in &mut columns {
        column.retain(|&pane| match pane {
            Register(pane) => input.spec.has(pane),
            Output => input.output,
            Source => input.source,
            _ => true,
        });
    }
    columns.retain(|column| !column.is_empty());
    let cramped =
        columns.iter().any(|column| column.len() * (2 + usize::from(boxed)) > area.height as usize);
    let all = || columns.iter().flatten().copied().chain(is_across.then_some(Source));
    let focus = match input.focus {
        Source if !input.source => all().next().unwrap_or(Source),
        focus => focus,
    };
    if input.zoomed || cramped || !all().any(|pane| pane == focus) {
        return vec![Placed { pane: focus, frame: area, column: None }];
    }
    let mut panes = Vec::new();
    if is_across {
        let max_height = match input.view {
            ViewKind::Registers => area.height as usize / 3,
            ViewKind::Diagram => area.height as usize / 6,
            _ => area.height as usize / 4,
        };
        let wanted = (input.source_lines + 2).min(max_height);
        let wanted = wanted.saturating_add_signed(input.offsets.height(Source));
        let frame = Rect { height: wanted.clamp(3, area.height as usize - 9) as u16, ..area };
        area = Rect { y: frame.bottom(), height: area.height - frame.height, ..area };
        panes.push(Placed { pane: Source, frame, column: None });
    }
    panes.extend(arrange(area, &columns, input, boxed));
    panes
}

/// The height, with its border, at which a pane of this width shows all that it holds.
fn wanted_height(pane: PaneId, width: usize, input: &LayoutInput, boxed: bool) -> usize {
    let lines = match pane {
        Source => input.source_lines,
        Register(Pane::Control) if input.is_listed => 10,
        Register(pane) => input.extent.lines(pane, width.saturating_sub(4)).max(1),
        _ => 5,
    };
    lines + 1 + usize::from(boxed)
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
        Register(Pane::Control) if input.is_listed => {
            (input.extent.listing_columns + 4).clamp(26, 60)
        }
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
        let wants: Vec<usize> =
            column.iter().map(|&pane| wanted_height(pane, width, input, boxed)).collect();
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
