//! The `:` line, with history and completion.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use tui_textarea::{CursorMove, TextArea};

use super::{edit, scroll_to};
use crate::debugger::lookup;
use crate::tui::highlight::visible;
use crate::tui::keys::is_interrupt;
use crate::tui::painter::{Painter, Text};
use crate::tui::theme::Role;

#[derive(Default)]
pub struct CommandLine {
    area: TextArea<'static>,
    /// How far back in the history the line is, and what had been typed before that.
    recalled: Option<(usize, String)>,
    /// The completions on offer, and which of them is in the line.
    offers: Vec<String>,
    offer: Option<usize>,
}

pub enum LineOutcome {
    More,
    Cancelled,
    Line(String),
}

impl CommandLine {
    pub fn new(text: &str) -> CommandLine {
        let mut line = CommandLine::default();
        line.set(text);
        line
    }

    fn text(&self) -> &str {
        &self.area.lines()[0]
    }

    fn set(&mut self, text: &str) {
        self.area = TextArea::from([text]);
        self.area.move_cursor(CursorMove::End);
    }

    pub fn paste(&mut self, text: &str) {
        self.area.insert_str(text.trim_end_matches(['\r', '\n']).replace(['\r', '\n'], " "));
    }

    pub fn key(
        &mut self,
        key: KeyEvent,
        history: &[String],
        complete: impl Fn(&str) -> Vec<String>,
    ) -> LineOutcome {
        if !matches!(key.code, KeyCode::Tab | KeyCode::BackTab) {
            (self.offers, self.offer) = (Vec::new(), None);
        }
        let is_newline = matches!(key.code, KeyCode::Char('j' | 'm'))
            && key.modifiers == crossterm::event::KeyModifiers::CONTROL;
        match key.code {
            _ if is_interrupt(key) => return LineOutcome::Cancelled,
            KeyCode::Backspace if self.text().is_empty() => return LineOutcome::Cancelled,
            code if code == KeyCode::Enter || is_newline => {
                return LineOutcome::Line(self.text().trim().to_owned());
            }
            KeyCode::Up => self.recall(history, 1),
            KeyCode::Down => self.recall(history, -1),
            KeyCode::Tab | KeyCode::BackTab => self.complete(complete, key.code == KeyCode::Tab),
            _ => drop(edit(&mut self.area, key)),
        }
        LineOutcome::More
    }

    fn recall(&mut self, history: &[String], by: isize) {
        let (back, typed) = self.recalled.take().unwrap_or_else(|| (0, self.text().to_owned()));
        let back = back.saturating_add_signed(by).min(history.len());
        self.set(history.get(history.len() - back).unwrap_or(&typed));
        self.recalled = (back > 0).then_some((back, typed));
    }

    fn complete(&mut self, complete: impl Fn(&str) -> Vec<String>, forward: bool) {
        if self.offers.len() <= 1 {
            (self.offers, self.offer) = (complete(self.text()), None);
        }
        let count = self.offers.len();
        if count == 0 {
            return;
        }
        let offer =
            self.offer.map_or(0, |offer| (offer + if forward { 1 } else { count - 1 }) % count);
        let stem = &self.text()[..self.text().rfind(' ').map_or(0, |at| at + 1)];
        let space = if count == 1 && !self.offers[0].ends_with('/') { " " } else { "" };
        self.set(&format!("{stem}{}{space}", self.offers[offer]));
        self.offer = Some(offer);
    }

    /// The completions, or else how to use the command that has been typed.
    pub fn hint(&self, painter: &Painter) -> Text {
        if let Some(offer) = self.offer.filter(|_| self.offers.len() > 1) {
            let shown = self.offers.iter().enumerate().skip(offer.saturating_sub(2)).take(40);
            let word = |(at, word): (usize, &String)| {
                let role = if at == offer { Role::Current } else { Role::Dim };
                [" ".into(), painter.span(word, role)]
            };
            return shown.flat_map(word).collect();
        }
        match lookup(self.text().split_whitespace().next().unwrap_or_default()) {
            Ok(command) => painter.line(&[
                (" ", Role::Text),
                (command.usage, Role::Key),
                ("  ", Role::Text),
                (command.summary, Role::Dim),
            ]),
            Err(_) => painter.text(
                " Tab completes  ↑ ↓ history  Esc cancels  `help` lists the commands",
                Role::Dim,
            ),
        }
    }

    /// Gives the place of the cursor.
    pub fn draw(&self, painter: &Painter, buffer: &mut Buffer, area: Rect) -> Position {
        let width = area.width.saturating_sub(1) as usize;
        let (skipped, x) = scroll_to(painter, self.text(), self.area.cursor().1, width);
        let shown = &self.text()[visible(self.text(), skipped, width)];
        painter.put(buffer, area, 0, &painter.line(&[(":", Role::Key), (shown, Role::Text)]));
        Position::new(area.x + 1 + x as u16, area.y)
    }
}
