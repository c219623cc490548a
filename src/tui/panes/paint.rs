//! Rows in colour, and in the room that they have.

use crate::machine::{Binding, Pane};
use crate::text::doc::{Kind, fold, tokens};
use crate::text::share;
use crate::tui::painter::{Painter, Text, wrap};
use crate::tui::theme::Role;

/// The colours of a rule's metavariables, in the order of their first mention.
const PALETTE: [Role; 6] =
    [Role::Name, Role::Constant, Role::String, Role::Keyword, Role::Operator, Role::Altered];

pub fn colour(index: usize) -> Role {
    PALETTE[index % PALETTE.len()]
}

/// The metavariables whose values are in this row, each with its colour and its place in `text`.
fn tints(
    bindings: &[Binding],
    pane: Pane,
    row: usize,
    text: &str,
) -> Vec<(std::ops::Range<usize>, Role)> {
    let here = bindings.iter().enumerate().filter(|(_, it)| it.pane == Some(pane));
    let is_apart = |at: usize, value: &str| {
        !text[..at].ends_with(char::is_alphanumeric)
            && !text[at + value.len()..].starts_with(char::is_alphanumeric)
    };
    let tint = |(index, binding): (usize, &Binding)| {
        let found = text
            .match_indices(&*binding.text)
            .find(|it| is_apart(it.0, it.1))
            .map(|it| it.0..it.0 + it.1.len());
        let place = match &binding.rows {
            _ if pane == Pane::Control => {
                found.or_else(|| binding.rows.as_ref().map(|_| 0..text.len()))
            }
            Some(rows) if rows.len() > 1 => rows.contains(&row).then_some(0..text.len()),
            Some(rows) => rows.contains(&row).then(|| found.unwrap_or(0..text.len())),
            // A rule file's value is printed as its rows are, so it is either in the row or has the row in it.
            None => found.filter(|_| row == 0).or_else(|| {
                binding
                    .text
                    .contains(text.rsplit_once(", ").map_or(text, |it| it.0))
                    .then_some(0..text.len())
            }),
        };
        Some((place?, colour(index)))
    };
    let mut tints: Vec<_> = here.filter_map(tint).collect();
    tints.sort_by_key(|it| it.0.len());
    tints
}

/// `plain` is the role of whatever has no other.
pub fn row(
    painter: &Painter,
    text: &str,
    plain: Role,
    place: Option<(&[Binding], Pane, usize)>,
) -> Text {
    let (tints, mut at) =
        (place.map_or_else(Vec::new, |(bindings, pane, row)| tints(bindings, pane, row, text)), 0);
    let role = |(token, kind): (&str, Kind)| {
        let tint = tints.iter().find(|it| it.0.contains(&at)).map(|it| it.1);
        at += token.len();
        match kind {
            Kind::Hole => Role::Note,
            Kind::Address => tint.unwrap_or(Role::Strip),
            _ => tint.unwrap_or(plain),
        }
    };
    let roles: Vec<Role> = tokens(text).map(role).collect();
    let bold = |kind| {
        if kind == Kind::Keyword {
            ratatui::style::Modifier::BOLD
        } else {
            ratatui::style::Modifier::empty()
        }
    };
    tokens(text)
        .zip(roles)
        .map(|((token, kind), role)| painter.span(token, role).patch_style(bold(kind)))
        .collect()
}

/// `text`, folded only as far as it must be to fit `most` lines.
pub fn fitted(
    painter: &Painter,
    text: &str,
    (columns, most): (usize, usize),
    paint: impl Fn(&str) -> Text,
) -> Vec<Text> {
    let mut room = columns * most;
    loop {
        let line = paint(&fold(text, room));
        let lines = wrap(&line, columns.max(1), 2);
        if lines.len() <= most || room <= 1 {
            return painter.fit(&line, columns.max(1), 2, most);
        }
        room -= (room / 12).max(1);
    }
}

/// Gives spare lines to the rows that want them, a line at a time.
pub fn lines_for(wants: &[usize], height: usize) -> Vec<usize> {
    share(height.max(wants.len()).min(wants.iter().sum()), wants, 1)
}
