//! Rows in colour, and in the room that they have.

use ratatui::style::Modifier;

use crate::text::doc::{self, Fragment, Line};
use crate::text::share;
use crate::tui::painter::{Painter, Text, wrap};
use crate::tui::theme::Role;

/// The colours of a rule's metavariables, in the order of their first mention.
const PALETTE: [Role; 6] =
    [Role::Name, Role::Constant, Role::String, Role::Keyword, Role::Operator, Role::Altered];

pub fn colour(index: usize) -> Role {
    PALETTE[index % PALETTE.len()]
}

/// `plain` is the role of whatever has no other.
pub fn fragments(painter: &Painter, fragments: &[Fragment], plain: Role) -> Text {
    let span = |fragment: &Fragment| {
        let role = match (fragment.role, fragment.metavariable) {
            (doc::Role::Hole, _) => Role::Note,
            (_, Some(number)) => colour(number),
            (doc::Role::Address, None) => Role::Strip,
            (_, None) => plain,
        };
        let span = painter.span(fragment.text, role);
        let base =
            if fragment.is_focus { painter.style(Role::Current) } else { Default::default() };
        let bold =
            if fragment.role == doc::Role::Keyword { Modifier::BOLD } else { Modifier::empty() };
        let style = base.patch(span.style).add_modifier(bold);
        span.style(style)
    };
    fragments.iter().map(span).collect()
}

/// `line`, folded only as far as it must be to fit `height` lines.
pub fn fitted(
    painter: &Painter,
    line: &Line,
    plain: Role,
    (columns, height): (usize, usize),
) -> Vec<Text> {
    let mut room = columns * height;
    loop {
        let text = fragments(painter, &line.fold(room), plain);
        if wrap(&text, columns.max(1), 2).len() <= height || room <= 1 {
            return painter.fit(&text, columns.max(1), 2, height);
        }
        room -= (room / 12).max(1);
    }
}

/// Gives spare lines to the rows that want them, a line at a time.
pub fn lines_for(wants: &[usize], height: usize) -> Vec<usize> {
    share(height.max(wants.len()).min(wants.iter().sum()), wants, 1)
}
