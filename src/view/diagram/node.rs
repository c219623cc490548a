//! A box of a diagram, before it has a size or a place.

use crate::machine::Pane;
use crate::runtime::CellId;
use crate::text::doc::{Doc, Figure};
use crate::text::{Glyphs, grouped, subscript};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Register(Pane),
    Cell(CellId),
    /// A closure or an environment that has no address, by its letter and its number.
    Value(char, usize),
}

impl Key {
    /// What a field says in place of an arrow to it.
    pub fn name(self) -> String {
        match self {
            Key::Register(pane) => pane.title().to_owned(),
            Key::Cell(cell) => cell.to_string(),
            Key::Value(letter, number) => format!("{letter}{}", subscript(number)),
        }
    }
}

#[derive(Clone)]
pub struct Link {
    pub to: Key,
    /// What follows the field's text where no arrow is drawn. It is empty if the text says it.
    pub stand_in: String,
}

/// A line of a box.
#[derive(Clone)]
pub struct Field {
    pub text: Doc,
    pub link: Option<Link>,
    /// It points at the rest of an environment.
    pub is_parent: bool,
    /// It is one of the pointers in the field above.
    pub is_continuation: bool,
}

impl Field {
    pub fn plain(text: &str) -> Field {
        Field { text: text.into(), link: None, is_parent: false, is_continuation: false }
    }

    pub fn target(&self) -> Option<Key> {
        self.link.as_ref().map(|link| link.to)
    }

    pub fn stand_in(&self) -> &str {
        self.link.as_ref().map_or("", |link| &link.stand_in)
    }

    /// Its text where it has no arrow.
    pub fn written(&self) -> String {
        format!("{}{}", self.text, self.stand_in())
    }
}

#[derive(Clone)]
pub struct Node {
    pub figure: Figure,
    pub title: String,
    pub fields: Vec<Field>,
    /// The cells that it shows. A frame may have several.
    pub cells: Vec<CellId>,
}

impl Node {
    pub fn targets(&self) -> impl Iterator<Item = Key> {
        self.fields.iter().filter_map(Field::target)
    }

    /// Spells its signs in `glyphs`, which may change their widths.
    pub fn spell(&mut self, glyphs: Glyphs) {
        self.title = glyphs.spell(&self.title).into_owned();
        for field in &mut self.fields {
            field.text = field.text.spelled(glyphs);
            if let Some(link) = &mut field.link {
                link.stand_in = glyphs.spell(&link.stand_in).into_owned();
            }
        }
    }

    /// Keeps at most `max` fields, and counts the others in the last.
    pub fn shorten(&mut self, max: usize) {
        if self.fields.len() > max.max(1) {
            let dropped = self.fields.split_off(max.max(2) - 1);
            let count = dropped.iter().filter(|field| !field.is_continuation).count();
            let more = if count > 0 && self.figure != Figure::Register {
                format!("… {} more", grouped(count as u64))
            } else {
                "…".to_owned()
            };
            self.fields.extend((max > 1).then(|| Field::plain(&more)));
        }
    }
}
