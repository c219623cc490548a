//! Styled text that is safe for a terminal, and the few operations that lay it out.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::theme::{Role, Theme};
use crate::text::{Glyphs, escape_line, graphemes};

pub type Text = Line<'static>;

/// All text reaches the screen through here, so all of it is escaped.
#[derive(Clone)]
pub struct Painter {
    pub theme: Theme,
    pub glyphs: Glyphs,
}

/// A grapheme, and its width.
type Character<'t> = (&'t str, usize);

fn characters(line: &Text) -> impl Iterator<Item = (Character<'_>, Style)> {
    line.spans.iter().flat_map(|span| graphemes(&span.content).map(|c| (c, span.style)))
}

fn columns((_, width): Character) -> usize {
    width
}

const SPACE: Character = (" ", 1);

fn assemble<'t>(
    characters: impl IntoIterator<Item = (Character<'t>, Style)>,
    style: Style,
) -> Text {
    let mut spans: Vec<Span> = Vec::new();
    for ((grapheme, _), style) in characters {
        match spans.last_mut() {
            Some(last) if last.style == style => last.content.to_mut().push_str(grapheme),
            _ => spans.push(Span::styled(grapheme.to_owned(), style)),
        }
    }
    Line::from(spans).style(style)
}

/// `line` without its first `count` columns.
pub fn shift(line: &Text, count: usize) -> Text {
    let mut left = count;
    let skipped = |&(c, _): &(Character, Style)| {
        let skipping = left > 0;
        left = left.saturating_sub(columns(c));
        skipping
    };
    assemble(characters(line).skip_while(skipped), line.style)
}

/// Breaks `line` at spaces where it can. Later lines start with `indent` spaces.
pub fn wrap(line: &Text, width: usize, indent: usize) -> Vec<Text> {
    let indent = if indent * 3 > width * 2 { 0 } else { indent };
    let (mut lines, mut current, mut used) = (Vec::new(), Vec::new(), 0);
    for (c, style) in characters(line) {
        if used + columns(c) > width && current.len() > indent {
            let space = current.iter().rposition(|&(c, _)| c == SPACE);
            let space = space.filter(|&at| c != SPACE && at > indent && at * 2 > width);
            let rest = current.split_off(space.map_or(current.len(), |at| at + 1));
            lines.push(assemble(current, line.style));
            current = std::iter::repeat_n((SPACE, Style::default()), indent).chain(rest).collect();
            used = current.iter().map(|&(c, _)| columns(c)).sum();
            if c == SPACE {
                continue;
            }
        }
        current.push((c, style));
        used += columns(c);
    }
    lines.push(assemble(current, line.style));
    lines
}

impl Painter {
    pub fn style(&self, role: Role) -> Style {
        self.theme.style(role)
    }

    pub fn styled(&self, text: &str, style: Style) -> Span<'static> {
        Span::styled(self.glyphs.spell(&escape_line(text)).into_owned(), style)
    }

    /// Plain text takes the colours of whatever it stands on.
    pub fn span(&self, text: &str, role: Role) -> Span<'static> {
        self.styled(text, if role == Role::Text { Style::default() } else { self.style(role) })
    }

    pub fn text(&self, text: &str, role: Role) -> Text {
        self.span(text, role).into()
    }

    pub fn line(&self, parts: &[(&str, Role)]) -> Text {
        parts.iter().map(|&(text, role)| self.span(text, role)).collect()
    }

    /// Draws `line` on row `row` of `area`, with an ellipsis if it does not fit.
    pub fn put(&self, buffer: &mut Buffer, area: Rect, row: usize, line: &Text) {
        let area = area.intersection(buffer.area);
        if row >= area.height as usize || area.width == 0 {
            return;
        }
        let y = area.y + row as u16;
        buffer.set_style(Rect { y, height: 1, ..area }, line.style);
        let cut = line.width() > area.width as usize;
        let (x, _) = buffer.set_line(area.x, y, line, area.width - u16::from(cut));
        if cut {
            let ellipsis = if self.glyphs == Glyphs::Ascii { "~" } else { "…" };
            buffer.set_string(x, y, ellipsis, self.style(Role::Dim));
        }
    }

    pub fn put_all(&self, buffer: &mut Buffer, area: Rect, lines: &[Text]) {
        lines.iter().enumerate().for_each(|(row, line)| self.put(buffer, area, row, line));
    }

    /// Wraps `line` to at most `max_lines` lines. The last holds all that is left, so it is drawn
    /// as cut.
    pub fn fit(&self, line: &Text, width: usize, indent: usize, max_lines: usize) -> Vec<Text> {
        let mut lines = wrap(line, width, indent);
        if lines.len() > max_lines && max_lines > 0 {
            lines[max_lines - 1].spans.push(Span::raw(" ".repeat(width)));
        }
        lines.truncate(max_lines);
        lines
    }

    pub fn clear(&self, buffer: &mut Buffer, area: Rect) {
        let area = area.intersection(buffer.area);
        area.positions().filter(|&at| area.contains(at)).for_each(|at| buffer[at].reset());
        buffer.set_style(area, self.style(Role::Text));
    }

    /// Draws a box, or with `boxed` off only its top edge, with a title in that edge.
    pub fn frame(&self, buffer: &mut Buffer, area: Rect, boxed: bool, title: &Text, role: Role) {
        let (width, height) = (area.width as usize, area.height as usize);
        let edge = |left: &str, fill: &str, right: &str| {
            let fill_role = if fill == " " { Role::Text } else { role };
            let fill = fill.repeat(width.saturating_sub(2));
            self.line(&[(left, role), (&fill, fill_role), (right, role)])
        };
        self.put(buffer, area, 0, &if boxed { edge("┌", "─", "┐") } else { edge("─", "─", "─") });
        for row in (1..height).filter(|_| boxed) {
            let line =
                if row + 1 == height { edge("└", "─", "┘") } else { edge("│", " ", "│") };
            self.put(buffer, area, row, &line);
        }
        let width = area.width.saturating_sub(2).min(title.width() as u16);
        let title_area = Rect { x: area.x + 1, width, height: area.height.min(1), ..area };
        self.clear(buffer, title_area);
        self.put(buffer, title_area, 0, title);
    }
}

/// What is left of `area` inside [`Painter::frame`].
pub fn inside(area: Rect, boxed: bool) -> Rect {
    let side = u16::from(boxed);
    let width = area.width.saturating_sub(2 * side);
    Rect::new(area.x + side, area.y + 1, width, area.height.saturating_sub(1 + side))
}
