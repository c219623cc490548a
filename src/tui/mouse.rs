//! The mouse, turned into commands.

use crossterm::event::{KeyCode, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::app::{App, Mode};
use super::layout::PaneId;
use super::panes::strip::Scale;
use super::regions::{Border, Region};
use crate::debugger::ViewKind;
use crate::machine::Pane;
use crate::timeline::Progress;

/// Rows that one notch of the wheel scrolls.
const WHEEL: isize = 3;

impl App {
    /// The inner border at `at`. The top of a pane has its title, so only the row above that
    /// counts.
    fn border(&self, at: Position) -> Option<Border> {
        let panes = &self.regions.panes;
        panes.iter().find_map(|&Region { side, pane, frame, column, inner, .. }| {
            let beside = || panes.iter().filter(|other| other.side == side);
            let touches = |x, y| beside().any(|other| other.frame.contains(Position::new(x, y)));
            let is_right = (frame.y..frame.bottom()).contains(&at.y)
                && (frame.right() - 1..=frame.right()).contains(&at.x)
                && touches(frame.right(), at.y);
            // A comparison's source has the sides' headers below it.
            let is_above_panes = pane == PaneId::Source && column.is_none() && panes.len() > 1;
            let is_lower = frame.contains(at)
                && at.y >= inner.bottom()
                && (is_above_panes || touches(at.x, at.y + 1));
            let column = column.filter(|_| is_right);
            (is_right || is_lower).then_some(Border { side, pane, column, at })
        })
    }

    fn drag(&mut self, border: Border, to: Position) {
        let offsets = &mut self.offsets[border.side];
        let shift = |from: u16, to: u16| to as isize - from as isize;
        match border.column {
            Some(column) => offsets.widths[column] += shift(border.at.x, to.x),
            None => *offsets.heights.entry(border.pane).or_default() += shift(border.at.y, to.y),
        }
        self.dragging = Some(Border { at: to, ..border });
    }

    pub(super) fn mouse(&mut self, mouse: MouseEvent, progress: &mut Progress) {
        let wheel = match mouse.kind {
            MouseEventKind::ScrollDown => Some((KeyCode::Down, WHEEL)),
            MouseEventKind::ScrollUp => Some((KeyCode::Up, -WHEEL)),
            _ => None,
        };
        let at = Position::new(mouse.column, mouse.row);
        let clicked = mouse.kind == MouseEventKind::Down(MouseButton::Left);
        match (&mut self.mode, wheel) {
            (Mode::Panes, _) => {}
            (Mode::Page(_) | Mode::Menu(_) | Mode::Edit(_), Some((code, _))) => {
                return self.key(code.into(), progress);
            }
            (Mode::Page(_), None) if clicked => return self.mode = Mode::Panes,
            (Mode::Menu(menu), None) if clicked => {
                return if menu.click(at) {
                    self.key(KeyCode::Enter.into(), progress)
                };
            }
            _ => return,
        }
        let strip =
            self.regions.strips.iter().find(|(_, area)| area.contains(at)).map(|&(side, _)| side);
        match (mouse.kind, strip, self.scrubbing) {
            (MouseEventKind::Up(_), ..) => (self.scrubbing, self.dragging) = (None, None),
            (MouseEventKind::Drag(_), ..) if let Some(border) = self.dragging => {
                self.drag(border, at)
            }
            _ if clicked && let Some(border) = self.border(at) => self.dragging = Some(border),
            (_, Some(side), _) if clicked => self.scrub(side, at.x, progress),
            (MouseEventKind::Drag(_), _, Some(side)) => self.scrub(side, at.x, progress),
            _ if clicked || wheel.is_some() => {
                self.point(at, wheel.map(|(_, rows)| rows), progress)
            }
            _ => {}
        }
    }

    fn activate_side(&mut self, side: usize, progress: &mut Progress) {
        (self.playback, self.message) = (None, None);
        if side != self.debugger.active {
            self.command(&format!("side {}", side + 1), progress);
        }
    }

    fn scrub(&mut self, side: usize, x: u16, progress: &mut Progress) {
        let Some(&(_, area)) = self.regions.strips.iter().find(|&&(index, _)| index == side) else {
            return;
        };
        self.activate_side(side, progress);
        let step = Scale::new(self.debugger.side(), area.width as usize)
            .step_at(x.saturating_sub(area.x) as usize);
        let line = format!("goto {step}");
        let outcome = match self.scrubbing.replace(side) {
            Some(_) => self.debugger.carry_on(&line, progress),
            None => self.debugger.execute(&line, progress),
        };
        self.moved();
        self.report(&line, outcome);
    }

    /// A click selects a row. In a gutter it toggles a breakpoint, and on the selected row opens
    /// it.
    fn point(&mut self, at: Position, wheel: Option<isize>, progress: &mut Progress) {
        let mut regions = self.regions.panes.iter();
        let Some(region) = regions.find(|region| region.frame.contains(at)) else { return };
        let position =
            at.y.checked_sub(region.inner.y).and_then(|row| *region.positions.get(row as usize)?);
        let (side, pane, in_gutter) = (region.side, region.pane, at.x < region.inner.x + 2);
        let within = at.x.checked_sub(region.inner.x).zip(at.y.checked_sub(region.inner.y));
        let again = (side, pane) == (self.debugger.active, self.focus)
            && position == Some(self.view(pane).selected);
        self.activate_side(side, progress);
        self.focus = pane;
        if let Some(rows) = wheel {
            return self.command(&format!("scroll {rows}"), progress);
        }
        if let Some((x, y)) = within.filter(|_| self.is_in_derivation()) {
            return self.click_derivation((x.into(), y.into()), progress);
        }
        let Some(position) = position else { return };
        let view = self.view(pane);
        (view.selected, view.browsing) = (position, true);
        match pane {
            PaneId::Source | PaneId::Register(Pane::Control) if in_gutter => {
                self.command("break", progress)
            }
            PaneId::Main if self.debugger.view == ViewKind::Trace => {
                self.command("expand", progress)
            }
            _ if again && self.selected_node().is_some() => self.command("expand", progress),
            _ => self.show_full_row(),
        }
    }
}
