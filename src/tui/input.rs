//! Keys, pastes and the mouse, turned into commands.

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::app::{App, Mode};
use super::editor::{Edited, Typed};
use super::keys::is_interrupt;
use super::layout::PaneId;
use super::overlay::Choosing;
use super::panes::strip::Scale;
use super::theme::{Role, Theme};
use crate::debugger::{Reply, complete, lookup};
use crate::timeline::Pulse;

/// Rows that one notch of the wheel scrolls.
const WHEEL: isize = 3;

impl App {
    /// Acts on an event, and says whether the screen may have changed.
    pub(super) fn handle(&mut self, event: Event, pulse: &mut Pulse) -> bool {
        match (event, &mut self.mode) {
            (Event::Key(key), _) if key.kind != KeyEventKind::Release => self.key(key, pulse),
            (Event::Mouse(mouse), _) if mouse.kind != MouseEventKind::Moved => self.mouse(mouse, pulse),
            (Event::Paste(text), Mode::Command(line)) => line.paste(&text),
            (Event::Paste(text), Mode::Edit(editor)) => editor.paste(&text, &self.debugger),
            (Event::Resize(..), _) => {}
            _ => return false,
        }
        true
    }

    fn key(&mut self, key: KeyEvent, pulse: &mut Pulse) {
        self.message = None;
        match std::mem::replace(&mut self.mode, Mode::Panes) {
            Mode::Panes if self.steer(key, pulse) => {}
            Mode::Panes => self.pane_key(key, pulse),
            Mode::Command(mut line) => {
                let more = |command: &str| match command {
                    "theme" => Theme::names(),
                    "export" => super::exports::FORMATS.map(str::to_owned).to_vec(),
                    _ => Vec::new(),
                };
                match line.key(key, &self.history, |text| complete(&self.debugger, text, more)) {
                    Typed::More => self.mode = Mode::Command(line),
                    Typed::Cancelled => {}
                    Typed::Line(text) => {
                        self.history.retain(|old| *old != text);
                        self.history.extend((!text.is_empty()).then(|| text.clone()));
                        self.command(&text, pulse);
                    }
                }
            }
            Mode::Edit(mut editor) => match editor.key(key, &self.debugger) {
                Edited::More => self.mode = Mode::Edit(editor),
                Edited::Left => {}
                Edited::Apply => match self.debugger.apply(editor.target, editor.source(), pulse) {
                    Ok(lines) => {
                        self.moved();
                        self.report("edit", Reply::lines(lines));
                    }
                    Err(_) => {
                        editor.refuse(&self.debugger);
                        self.mode = Mode::Edit(editor);
                    }
                },
            },
            Mode::Quiz(mut answering) => {
                if let Some(line) = answering.key(key, &self.debugger) {
                    self.command(&line, pulse);
                }
                if self.debugger.quiz.is_some() && matches!(self.mode, Mode::Panes) {
                    self.mode = Mode::Quiz(answering);
                }
            }
            Mode::Page(mut page) => match key.code {
                _ if page.scroll(key.code) => self.mode = Mode::Page(page),
                KeyCode::Esc | KeyCode::Enter | KeyCode::Char('q' | '?') => {}
                _ => self.pane_key(key, pulse),
            },
            Mode::Menu(mut menu) => match menu.key(key) {
                Choosing::More => self.mode = Mode::Menu(menu),
                Choosing::Cancelled => self.quitting = self.pristine,
                Choosing::Chosen(line) => self.command(&line, pulse),
            },
        }
    }

    fn pane_key(&mut self, key: KeyEvent, pulse: &mut Pulse) {
        let count = self.count.take();
        if let (KeyCode::Char(digit @ '0'..='9'), KeyModifiers::ALT) = (key.code, key.modifiers) {
            self.count =
                Some(count.unwrap_or(0).saturating_mul(10).saturating_add(u64::from(digit as u8 - b'0')));
        } else if key.code == KeyCode::Esc {
            self.zoomed = false;
            self.focus = if self.focus == PaneId::Term { PaneId::Source } else { self.focus };
        } else if is_interrupt(key) {
            self.message = Some(("Nothing is running. `:quit` leaves.".to_owned(), Role::Text));
        } else if let Some(line) = self.looks.keys.command(key) {
            let counts = lookup(line).is_ok_and(|it| it.usage.contains(" [N]") || it.usage.contains(" N"));
            let line =
                count.filter(|_| counts).map_or_else(|| line.to_owned(), |count| format!("{line} {count}"));
            self.command(&line, pulse);
        }
    }

    fn mouse(&mut self, mouse: MouseEvent, pulse: &mut Pulse) {
        let wheel = match mouse.kind {
            MouseEventKind::ScrollDown => Some((KeyCode::Down, WHEEL)),
            MouseEventKind::ScrollUp => Some((KeyCode::Up, -WHEEL)),
            _ => None,
        };
        let (at, clicked) =
            (Position::new(mouse.column, mouse.row), mouse.kind == MouseEventKind::Down(MouseButton::Left));
        match (&mut self.mode, wheel) {
            (Mode::Panes, _) => {}
            (Mode::Page(_) | Mode::Menu(_) | Mode::Edit(_), Some((code, _))) => {
                return self.key(code.into(), pulse);
            }
            (Mode::Page(_), None) if clicked => return self.mode = Mode::Panes,
            (Mode::Menu(menu), None) if clicked => {
                return if menu.click(at) {
                    self.key(KeyCode::Enter.into(), pulse)
                };
            }
            _ => return,
        }
        let strip = self.regions.strips.iter().find(|(_, area)| area.contains(at)).map(|it| it.0);
        match (mouse.kind, strip, self.scrubbing) {
            (MouseEventKind::Up(_), ..) => self.scrubbing = None,
            (_, Some(side), _) if clicked => self.scrub(side, at.x, pulse),
            (MouseEventKind::Drag(_), _, Some(side)) => self.scrub(side, at.x, pulse),
            _ if clicked || wheel.is_some() => self.point(at, wheel.map(|it| it.1), pulse),
            _ => {}
        }
    }

    fn lead_with(&mut self, side: usize, pulse: &mut Pulse) {
        (self.playback, self.message) = (None, None);
        if side != self.debugger.active {
            self.command(&format!("side {}", side + 1), pulse);
        }
    }

    fn scrub(&mut self, side: usize, x: u16, pulse: &mut Pulse) {
        let Some(&(_, area)) = self.regions.strips.iter().find(|it| it.0 == side) else { return };
        self.lead_with(side, pulse);
        let step =
            Scale::new(self.debugger.side(), area.width as usize).step_at(x.saturating_sub(area.x) as usize);
        let line = format!("goto {step}");
        let outcome = match self.scrubbing.replace(side) {
            Some(_) => self.debugger.carry_on(&line, pulse),
            None => self.debugger.execute(&line, pulse),
        };
        self.moved();
        self.report(&line, outcome);
    }

    /// A click selects a row. In a gutter it toggles a breakpoint, and on the selected row opens it.
    fn point(&mut self, at: Position, wheel: Option<isize>, pulse: &mut Pulse) {
        let Some(region) = self.regions.panes.iter().find(|it| it.frame.contains(at)) else { return };
        let spot = at.y.checked_sub(region.inner.y).and_then(|row| *region.spots.get(row as usize)?);
        let (side, pane, in_gutter) = (region.side, region.pane, at.x < region.inner.x + 2);
        let again =
            (side, pane) == (self.debugger.active, self.focus) && spot == Some(self.view(pane).selected);
        self.lead_with(side, pulse);
        self.focus = pane;
        if let Some(rows) = wheel {
            return self.command(&format!("scroll {rows}"), pulse);
        }
        let Some(spot) = spot else { return };
        let view = self.view(pane);
        (view.selected, view.browsing) = (spot, true);
        match pane {
            PaneId::Source | PaneId::Register(crate::machine::Pane::Control) if in_gutter => {
                self.command("break", pulse)
            }
            _ if again && self.selected_node().is_some() => self.command("expand", pulse),
            _ => self.spell_out(),
        }
    }
}
