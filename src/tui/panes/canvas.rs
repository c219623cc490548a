//! Characters at places, for what is not laid out in lines.

use crate::text::{escape_line, graphemes};
use crate::tui::painter::{Painter, Text};
use crate::tui::theme::Role;
use crate::view::Point;

pub struct Canvas<'i> {
    painter: &'i Painter,
    rows: Vec<Vec<(String, Role)>>,
}

impl<'i> Canvas<'i> {
    pub fn new(painter: &'i Painter) -> Self {
        Canvas { painter, rows: Vec::new() }
    }

    pub fn put(&mut self, (mut x, y): Point, text: &str, role: Role) {
        self.rows.resize(self.rows.len().max(y + 1), Vec::new());
        let text = self.painter.glyphs.fitted(&escape_line(text));
        for (grapheme, columns) in graphemes(&text).filter(|&(_, columns)| columns > 0) {
            let row = &mut self.rows[y];
            row.resize(row.len().max(x + columns), (" ".to_owned(), Role::Text));
            row[x..x + columns].fill((String::new(), role));
            row[x].0 = grapheme.to_owned();
            x += columns;
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = Text> {
        let span = |run: &[(String, Role)]| {
            let text: String = run.iter().map(|(text, _)| text.as_str()).collect();
            self.painter.span(&text, run[0].1)
        };
        self.rows.iter().map(move |row| row.chunk_by(|(_, a), (_, b)| a == b).map(span).collect())
    }
}
