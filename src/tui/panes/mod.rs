//! What each part of the screen shows, as lines of styled text. Nothing here draws.

mod canvas;
pub mod code;
pub mod derivation;
pub mod diagram;
pub mod header;
pub mod output;
mod paint;
pub mod register;
pub mod rule;
pub mod source;
pub mod strip;
pub mod trace;
pub mod tree;
pub mod views;

use std::collections::HashSet;
use std::ops::Range;

use ratatui::text::Span;

use super::painter::{Painter, Text};
use super::theme::Role;
use crate::debugger::{Breakpoint, Side};
use crate::machine::RuleInstance;
use crate::runtime::{CellId, CodeAddr};
use crate::text::Source;

/// A row of a pane, and a line among the cells that are opened under it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowPosition {
    pub row: usize,
    pub line: usize,
}

impl RowPosition {
    /// The row itself.
    pub fn of(row: usize) -> RowPosition {
        RowPosition { row, line: 0 }
    }
}

/// What the user has done to one pane. It lasts across steps.
#[derive(Clone, Default)]
pub struct PaneView {
    pub selected: RowPosition,
    pub top: RowPosition,
    pub pan: usize,
    /// The user has moved the selection since the last step, so it no longer follows the machine.
    pub browsing: bool,
    /// The rows that are open, by the cells on the way to them.
    pub expanded: HashSet<Vec<CellId>>,
    /// Lines that fitted when it was last shown.
    pub height: usize,
}

impl PaneView {
    /// The rows to show of a plain list, which follows `current` unless the user is browsing.
    pub fn window(&mut self, total: usize, height: usize, current: Option<usize>) -> Range<usize> {
        let wanted = current.filter(|_| !self.browsing).unwrap_or(self.selected.row);
        let selected = wanted.min(total.saturating_sub(1));
        let margin = height.saturating_sub(1) / 3;
        let lowest = (selected + margin + 1).saturating_sub(height);
        let highest = selected.saturating_sub(margin).min(total.saturating_sub(height));
        let top = self.top.row.max(lowest).min(highest);
        (self.selected, self.top, self.height) =
            (RowPosition::of(selected), RowPosition::of(top), height);
        top..total.min(top + height)
    }
}

/// The contents of one pane.
#[derive(Default)]
pub struct Panel {
    pub subtitle: String,
    pub lines: Vec<Text>,
    /// What each line stands for, if it can be selected.
    pub positions: Vec<Option<RowPosition>>,
    /// Rows that there was no room for, below the last line.
    pub more: usize,
}

impl Panel {
    pub fn push(&mut self, line: Text, position: Option<RowPosition>) {
        self.lines.push(line);
        self.positions.push(position);
    }
}

/// What every pane is made from.
pub struct Scene<'a> {
    pub painter: &'a Painter,
    pub source: &'a Source,
    /// The rule about to fire.
    pub rule: &'a RuleInstance,
    /// The quiz is on, so the rule is hidden.
    pub is_asking: bool,
    /// Each breakpoint with the code that it stops on this side.
    pub breakpoints: &'a [(&'a Breakpoint, Vec<CodeAddr>)],
}

impl Scene<'_> {
    /// A breakpoint's sign for a gutter, where `is_here` holds of some.
    fn gutter(&self, is_here: impl Fn(&Breakpoint, &[CodeAddr]) -> bool) -> Span<'static> {
        let here = self.breakpoints.iter().filter(|(breakpoint, code)| is_here(breakpoint, code));
        match here.map(|(breakpoint, _)| breakpoint.enabled).max() {
            Some(true) => self.painter.span("●", Role::Breakpoint),
            Some(false) => self.painter.span("○", Role::Dim),
            None => Span::raw(" "),
        }
    }
}

/// Each breakpoint with the code that it stops on `side`.
pub fn stopped_codes<'b>(
    breakpoints: &'b [Breakpoint],
    side: &Side,
    source: &Source,
) -> Vec<(&'b Breakpoint, Vec<CodeAddr>)> {
    breakpoints
        .iter()
        .map(|breakpoint| (breakpoint, stopped_code(breakpoint, side, source)))
        .collect()
}

/// The code that a breakpoint stops, including the instructions that a rule of their name runs.
fn stopped_code(breakpoint: &Breakpoint, side: &Side, source: &Source) -> Vec<CodeAddr> {
    let (sites, listing) =
        (breakpoint.sites(side, source).unwrap_or_default(), side.now().listing());
    if sites.rules.is_empty() {
        return sites.code;
    }
    let runs = |&at: &CodeAddr| {
        sites.rules.iter().any(|&rule| side.choice.spec.rule(rule).name == listing.name(at))
    };
    listing.map().addresses().filter(runs).collect()
}
