//! A whole derivation as plain text.

use super::bar_name;
use super::bars::{Block, place};
use crate::machine::{Derivation, Spec};
use crate::text::{Glyphs, escape_line, width};

/// No column takes more bytes than this in ordinary text.
const BYTES_PER_COLUMN: usize = 16;

/// The lines of a finished derivation, with nothing folded or named, if they fit in `columns`.
/// They are spelled in `glyphs`, and safe for a terminal.
pub fn with_bars(
    derivation: &Derivation,
    spec: &Spec,
    glyphs: Glyphs,
    columns: usize,
) -> Option<Vec<String>> {
    let safe = |text: &str| glyphs.spell(&escape_line(text)).into_owned();
    let limit = columns.saturating_mul(BYTES_PER_COLUMN);
    let (mut order, mut blocks, mut texts) = (vec![0], Vec::new(), Vec::new());
    while let Some(&at) = order.get(blocks.len()) {
        let node = &derivation.nodes[at];
        let printed = (derivation.line)(at, limit, glyphs == Glyphs::Ascii);
        let (conclusion, name) =
            (safe(&printed.text), bar_name(spec, node).map(|name| safe(&name)));
        if printed.cut || width(&conclusion) > columns {
            return None;
        }
        let premises = order.len()..order.len() + node.premises.len();
        order.extend(&node.premises);
        blocks.push(Block {
            width: width(&conclusion),
            name: name.as_deref().map(width),
            premises,
        });
        texts.push((conclusion, name));
    }
    let placement = place(&blocks, columns)?;
    let mut lines = vec![String::new(); placement.height];
    // The blocks of one line come from left to right.
    let mut put = |rise: usize, column: usize, text: &str| {
        let line = &mut lines[placement.height - 1 - rise];
        *line += &(" ".repeat(column.saturating_sub(width(line))) + text);
    };
    for (place, (conclusion, name)) in placement.places.iter().zip(&texts) {
        put(place.rise, place.left, conclusion);
        if let Some(name) = name {
            let bar = glyphs.spell("─").repeat(place.bar.len());
            put(place.rise + 1, place.bar.start, &format!("{bar} {name}"));
        }
    }
    Some(lines)
}
