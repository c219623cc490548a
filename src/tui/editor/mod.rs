//! The source editor and the command line. Only this module names tui-textarea. It keeps the text,
//! the cursor and the undo history; the drawing is ours, so that text is highlighted and escaped.

mod command_line;
mod source;

pub use command_line::{CommandLine, LineOutcome};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
pub use source::{EditOutcome, Editor};
use tui_textarea::TextArea;

use super::painter::Painter;
use super::theme::Role;

/// Edits that can be undone.
const UNDO_DEPTH: usize = 10_000;

/// Gives a key to a text area, with the usual keys for undo and redo. It says whether the text
/// changed.
fn edit(area: &mut TextArea, key: KeyEvent) -> bool {
    match (key.code, key.modifiers) {
        // A line feed arrives as Ctrl-J.
        (KeyCode::Char('j'), KeyModifiers::CONTROL) => area.input(KeyEvent::from(KeyCode::Enter)),
        (KeyCode::Char('z'), KeyModifiers::CONTROL) => area.undo(),
        (KeyCode::Char('y'), KeyModifiers::CONTROL) => area.redo(),
        (KeyCode::Char('v'), KeyModifiers::CONTROL) => area.paste(),
        _ => area.input(key),
    }
}

/// The characters of `line` to skip so that the cursor, which follows `column` of them, is within
/// `width`; and the screen column that it is then in.
fn scroll_to(painter: &Painter, line: &str, column: usize, width: usize) -> (usize, usize) {
    let before: Vec<char> = line.chars().take(column).collect();
    let (mut skipped, mut x) = (before.len(), 0);
    for c in before.iter().rev() {
        let columns = painter.span(&c.to_string(), Role::Text).width();
        if x + columns + 1 >= width {
            break;
        }
        (skipped, x) = (skipped - 1, x + columns);
    }
    (skipped, x)
}
