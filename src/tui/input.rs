//! Keys and pastes, turned into commands.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseEventKind};

use super::app::{App, Mode};
use super::editor::{EditOutcome, LineOutcome};
use super::keys::is_interrupt;
use super::layout::PaneId;
use super::overlay::MenuOutcome;
use super::theme::{Role, Theme};
use crate::debugger::{Reply, complete, lookup};
use crate::export::FORMATS;
use crate::timeline::Progress;

impl App {
    /// Acts on an event, and says whether the screen may have changed.
    pub(super) fn handle(&mut self, event: Event, progress: &mut Progress) -> bool {
        match (event, &mut self.mode) {
            (Event::Key(key), _) if key.kind != KeyEventKind::Release => self.key(key, progress),
            (Event::Mouse(mouse), _) if mouse.kind != MouseEventKind::Moved => {
                self.mouse(mouse, progress)
            }
            (Event::Paste(text), Mode::Command(line)) => line.paste(&text),
            (Event::Paste(text), Mode::Edit(editor)) => editor.paste(&text, &self.debugger),
            (Event::Resize(..), _) => {}
            _ => return false,
        }
        true
    }

    /// Windows reports a character that is typed with AltGr, such as `[` on a German keyboard, as
    /// Ctrl and Alt with that character. Outside text, a letter, a digit, a space or a key that the
    /// user has bound is taken to be a real chord.
    fn without_altgr(&self, key: KeyEvent) -> KeyEvent {
        let altgr = KeyModifiers::CONTROL | KeyModifiers::ALT;
        let is_typed = |c: char| match self.mode {
            Mode::Command(_) | Mode::Edit(_) => true,
            _ if c.is_ascii_alphanumeric() || c == ' ' => false,
            Mode::Panes | Mode::Page(_) => self.config.keys.command(key).is_none(),
            Mode::Quiz(_) | Mode::Menu(_) => true,
        };
        match key.code {
            KeyCode::Char(c) if key.modifiers.contains(altgr) && is_typed(c) => {
                KeyEvent { modifiers: key.modifiers - altgr, ..key }
            }
            _ => key,
        }
    }

    pub(super) fn key(&mut self, key: KeyEvent, progress: &mut Progress) {
        let key = self.without_altgr(key);
        self.message = None;
        match std::mem::replace(&mut self.mode, Mode::Panes) {
            Mode::Panes if self.steer(key, progress) => {}
            Mode::Panes => self.pane_key(key, progress),
            Mode::Command(mut line) => {
                let more = |command: &str| match command {
                    "theme" => Theme::names(),
                    "export" => FORMATS.map(str::to_owned).to_vec(),
                    _ => Vec::new(),
                };
                match line.key(key, &self.history, |text| complete(&self.debugger, text, more)) {
                    LineOutcome::More => self.mode = Mode::Command(line),
                    LineOutcome::Cancelled => {}
                    LineOutcome::Line(text) => {
                        self.history.retain(|old| *old != text);
                        self.history.extend((!text.is_empty()).then(|| text.clone()));
                        self.command(&text, progress);
                    }
                }
            }
            Mode::Edit(mut editor) => match editor.key(key, &self.debugger) {
                EditOutcome::More => self.mode = Mode::Edit(editor),
                EditOutcome::Left => {}
                EditOutcome::Apply => {
                    match self.debugger.apply(editor.target, editor.source(), progress) {
                        Ok(lines) => {
                            self.moved();
                            self.report("edit", Reply::lines(lines));
                        }
                        Err(_) => {
                            editor.refuse(&self.debugger);
                            self.mode = Mode::Edit(editor);
                        }
                    }
                }
            },
            Mode::Quiz(mut input) => {
                if let Some(line) = input.key(key, &self.debugger) {
                    self.command(&line, progress);
                }
                if self.debugger.quiz.is_some() && matches!(self.mode, Mode::Panes) {
                    self.mode = Mode::Quiz(input);
                }
            }
            Mode::Page(mut page) => match key.code {
                _ if page.scroll(key.code) => self.mode = Mode::Page(page),
                KeyCode::Esc | KeyCode::Enter | KeyCode::Char('q' | '?') => {}
                _ => self.pane_key(key, progress),
            },
            Mode::Menu(mut menu) => match menu.key(key) {
                MenuOutcome::More => self.mode = Mode::Menu(menu),
                MenuOutcome::Cancelled => self.quitting = self.pristine,
                MenuOutcome::Chosen(line) => self.command(&line, progress),
            },
        }
    }

    fn pane_key(&mut self, key: KeyEvent, progress: &mut Progress) {
        let count = self.count.take();
        if let (KeyCode::Char(digit @ '0'..='9'), KeyModifiers::ALT) = (key.code, key.modifiers) {
            let digit = u64::from(digit as u8 - b'0');
            self.count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit));
        } else if key.code == KeyCode::Esc {
            self.zoomed = false;
            self.focus = if self.focus == PaneId::Term { PaneId::Source } else { self.focus };
        } else if is_interrupt(key) {
            self.message = Some(("Nothing is running. `:quit` leaves.".to_owned(), Role::Text));
        } else if let Some(line) = self.config.keys.command(key) {
            let usage = lookup(line).map_or("", |command| command.usage);
            let count = count.filter(|_| usage.contains(" [N]") || usage.contains(" N"));
            let line = count.map_or_else(|| line.to_owned(), |count| format!("{line} {count}"));
            self.command(&line, progress);
        }
    }
}
