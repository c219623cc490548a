//! Editing the program in place.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use tui_textarea::{CursorMove, TextArea};

use super::{UNDO_DEPTH, edit, scroll_to};
use crate::debugger::{Debugger, Editable};
use crate::text::{self, Diagnostic, Source};
use crate::tui::highlight::{Highlighter, visible};
use crate::tui::keys::is_interrupt;
use crate::tui::layout::take_bottom;
use crate::tui::painter::{Painter, inside};
use crate::tui::panes::PaneView;
use crate::tui::theme::Role;

/// A longer program is compiled when it is applied, and not at every key.
const CHECKED_BYTES: usize = 100_000;

const KEYS: &str = " Ctrl-S applies  Esc leaves  Ctrl-Z undo  Ctrl-Y redo  Shift-arrows select";
const LEAVING: &str =
    " The text has changed:  a applies it  d discards it  any other key goes on editing";

pub struct Editor {
    pub target: Editable,
    area: TextArea<'static>,
    source: Source,
    original: String,
    error: Option<Diagnostic>,
    refused: bool,
    /// The user has asked to leave with changes, and is being asked what to do with them.
    leaving: bool,
    view: PaneView,
}

pub enum EditOutcome {
    More,
    Left,
    Apply,
}

impl Editor {
    pub fn new(target: Editable, source: &Source, line: usize) -> Editor {
        let mut area = TextArea::from(source.text.split('\n'));
        area.set_max_histories(UNDO_DEPTH);
        area.set_tab_length(2);
        area.move_cursor(CursorMove::Jump(line.min(u16::MAX as usize) as u16, 0));

        Editor {
            target,
            area,
            source: source.clone(),
            original: source.text.clone(),
            error: None,
            refused: false,
            leaving: false,
            view: PaneView::default(),
        }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn is_changed(&self) -> bool {
        self.source.text != self.original
    }

    fn vet(&self, debugger: &Debugger) -> Option<Diagnostic> {
        match self.target {
            Editable::Source => debugger.vet(&self.source).err(),
            Editable::Rules => debugger.vet_rules(&self.source).err(),
        }
    }

    fn changed(&mut self, debugger: &Debugger) {
        self.source = Source::new(&self.source.name, &self.area.lines().join("\n"));
        self.error =
            if self.source.text.len() <= CHECKED_BYTES { self.vet(debugger) } else { None };
    }

    /// The text could not be applied.
    pub fn refuse(&mut self, debugger: &Debugger) {
        (self.error, self.refused) = (self.vet(debugger), true);
    }

    pub fn paste(&mut self, text: &str, debugger: &Debugger) {
        self.area.insert_str(Source::new("", text).text);
        self.changed(debugger);
    }

    pub fn key(&mut self, key: KeyEvent, debugger: &Debugger) -> EditOutcome {
        self.refused = false;
        let has_control = key.modifiers == KeyModifiers::CONTROL;
        match (std::mem::take(&mut self.leaving), key.code) {
            (true, KeyCode::Char('a')) => return EditOutcome::Apply,
            (true, KeyCode::Char('d')) => return EditOutcome::Left,
            (true, _) => {}
            (_, KeyCode::Char('c')) if has_control && self.area.is_selecting() => self.area.copy(),
            _ if is_interrupt(key) && self.is_changed() => self.leaving = true,
            _ if is_interrupt(key) => return EditOutcome::Left,
            (_, KeyCode::Char('s')) if has_control => return EditOutcome::Apply,
            (_, KeyCode::PageDown | KeyCode::PageUp) => {
                let way =
                    if key.code == KeyCode::PageUp { CursorMove::Up } else { CursorMove::Down };
                (0..self.view.height).for_each(|_| self.area.move_cursor(way));
            }
            _ if edit(&mut self.area, key) => self.changed(debugger),
            _ => {}
        }
        EditOutcome::More
    }

    /// The selection, or else the place of the error.
    fn marked(&self) -> (std::ops::Range<usize>, Role) {
        let offset = |(row, column): (usize, usize)| {
            let position = text::Position { line: row + 1, column: column + 1 };
            self.source.offset(position).unwrap_or(self.source.line_span(row + 1).end) as usize
        };
        match (self.area.selection_range(), &self.error) {
            (Some((from, to)), _) => (offset(from)..offset(to), Role::Current),
            (None, Some(error)) => (error.span.range(), Role::Error),
            (None, None) => (0..0, Role::Text),
        }
    }

    /// Gives the place of the cursor.
    pub fn draw(
        &mut self,
        painter: &Painter,
        highlighter: &mut Highlighter,
        buffer: &mut Buffer,
        mut area: Rect,
    ) -> Position {
        let (keys, role) = if self.leaving { (LEAVING, Role::Note) } else { (KEYS, Role::Dim) };
        let keys_area = take_bottom(&mut area, 1, 3);
        painter.put(buffer, keys_area, 0, &painter.text(keys, role));
        let verdict = match &self.error {
            Some(error) => {
                let refusal = if self.refused { "Not applied. " } else { "" };
                let at = format!(" {refusal}{} ", self.source.position(error.span.start));
                let hint = format!("  {}", text::clip(&error.hint, 300));
                let message = text::clip(&error.message, 300);
                painter.line(&[(&at, Role::Error), (&message, Role::Error), (&hint, Role::Text)])
            }
            None if self.source.text.len() > CHECKED_BYTES => {
                painter.text(" It is checked when it is applied.", Role::Dim)
            }
            None => painter.text(" No errors.", Role::Success),
        };
        let verdict_area = take_bottom(&mut area, 2, 3);
        painter.put_all(buffer, verdict_area, &painter.fit(&verdict, area.width as usize, 1, 2));

        let changed = if self.is_changed() { " (changed)" } else { "" };
        let title = format!(" Editing {}{changed} ", self.source.name);
        painter.frame(buffer, area, true, &painter.text(&title, Role::Title), Role::Focus);
        let (inner, (row, column), total) =
            (inside(area, true), self.area.cursor(), self.area.lines().len());
        let digits = total.to_string().len();
        let room = (inner.width as usize).saturating_sub(digits + 2);
        let (skipped, x) = scroll_to(painter, self.source.line(row + 1), column, room);
        let faulty = self.error.as_ref().map(|error| self.source.line_of(error.span.start));
        let window = self.view.window(total, inner.height as usize, Some(row));
        for (y, line) in (window.start + 1..=window.end).enumerate() {
            let sign = painter.span(if faulty == Some(line) { "!" } else { " " }, Role::Error);
            let mut spans = vec![sign, painter.span(&format!("{line:>digits$} "), Role::Dim)];
            let shown = visible(self.source.line(line), skipped, room);
            spans.extend(highlighter.spans(painter, &self.source, line, shown, self.marked()));
            painter.put(buffer, inner, y, &spans.into());
        }
        let y = row.saturating_sub(window.start);
        Position::new(inner.x + (digits + 2 + x) as u16, inner.y + y as u16)
    }
}
