//! A diagram on a grid, and the characters that draw it.

use std::collections::HashMap;

use super::node::Key;
use super::placement::Area;
use super::routing::{Heading, Route};
use crate::debugger::Change;
use crate::text::doc::Figure;
use crate::text::{clip, pad};
use crate::view::{JOINTS, Point};

pub struct Shape {
    pub area: Area,
    pub figure: Figure,
    pub title: String,
    /// For each field, its text, and what follows that where it has no arrow.
    pub lines: Vec<(String, String)>,
    pub change: Option<Change>,
}

pub struct Arrow {
    pub from: Key,
    pub field: usize,
    pub to: Key,
    pub route: Route,
}

pub struct Drawing {
    pub shapes: indexmap::IndexMap<Key, Shape>,
    pub arrows: Vec<Arrow>,
    pub selected: Option<Key>,
    /// What is left out.
    pub caption: String,
}

/// What a piece of a drawing is, which decides its colour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Border(Option<Change>),
    RegisterTitle,
    Title,
    Text,
    Arrow,
    /// The selected box's border, or an arrow into it or out of it.
    Selected,
}

pub type Piece = (Point, String, Part);

/// The four corners, the horizontal line and the vertical one.
fn border(figure: Figure) -> [char; 6] {
    match figure {
        Figure::Register => ['┏', '┓', '┗', '┛', '━', '┃'],
        Figure::Frame | Figure::Other => ['┌', '┐', '└', '┘', '─', '│'],
        Figure::Closure => ['╭', '╮', '╰', '╯', '─', '│'],
        Figure::Thunk => ['╭', '╮', '╰', '╯', '╌', '╎'],
        Figure::Pair => ['╒', '╕', '╘', '╛', '═', '│'],
        Figure::Object => ['╔', '╗', '╚', '╝', '═', '║'],
    }
}

impl Drawing {
    fn arrow_part(&self, arrow: &Arrow) -> Part {
        let is_selected = self.selected.is_some_and(|key| key == arrow.from || key == arrow.to);
        if is_selected { Part::Selected } else { Part::Arrow }
    }

    fn draw_box(&self, key: Key, pieces: &mut Vec<Piece>) {
        let Shape { area, figure, title, lines, change } = &self.shapes[&key];
        let [top_left, top_right, bottom_left, bottom_right, across, side] = border(*figure);
        let is_selected = self.selected == Some(key);
        let edge = if is_selected { Part::Selected } else { Part::Border(*change) };
        let (across, last) = (across.to_string().repeat(area.width - 2), area.right() - 1);
        pieces.push(((area.x, area.y), format!("{top_left}{across}{top_right}"), edge));
        pieces.push((
            (area.x, area.bottom() - 1),
            format!("{bottom_left}{across}{bottom_right}"),
            edge,
        ));
        let sign = change.map_or(" ", Change::sign);
        let title = if is_selected { format!("[{title}]") } else { format!("{sign}{title} ") };
        let part = if *figure == Figure::Register { Part::RegisterTitle } else { Part::Title };
        pieces.push(((area.x + 1, area.y), clip(&title, area.width - 2).into_owned(), part));
        for (field, (text, stand_in)) in lines.iter().enumerate() {
            let y = area.y + 1 + field;
            let arrow = self.arrows.iter().find(|arrow| (arrow.from, arrow.field) == (key, field));
            let (text, start) = match arrow.map(|arrow| arrow.route[0].1) {
                None => (format!("{text}{stand_in}"), None),
                Some(Heading::Left) => (format!("  {text}"), Some((area.x, "┼─●"))),
                Some(_) => (text.clone(), Some((last - 2, "●─┼"))),
            };
            pieces.push(((area.x + 2, y), pad(&text, area.width - 4), Part::Text));
            pieces.extend([area.x, last].map(|x| ((x, y), side.to_string(), edge)));
            if let Some(((x, start), arrow)) = start.zip(arrow) {
                pieces.push(((x, y), start.to_owned(), self.arrow_part(arrow)));
            }
        }
    }

    /// The text to put at each place. A later piece covers an earlier one.
    pub fn pieces(&self) -> Vec<Piece> {
        let mut pieces = Vec::new();
        self.shapes.keys().for_each(|&key| self.draw_box(key, &mut pieces));
        let mut joints = HashMap::<Point, usize>::new();
        let mut arrows: Vec<&Arrow> = self.arrows.iter().collect();
        arrows.sort_by_key(|arrow| self.arrow_part(arrow) == Part::Selected);
        for arrow in arrows {
            for (index, &(at, heading)) in arrow.route.iter().enumerate() {
                let stroke = match arrow.route.get(index + 1) {
                    None => ['◀', '▶', '▲', '▼'][heading as usize],
                    Some(&(_, next)) => {
                        let joint = joints.entry(at).or_default();
                        *joint |= 1 << heading.reversed() as usize | 1 << next as usize;
                        JOINTS[*joint]
                    }
                };
                pieces.push((at, stroke.to_string(), self.arrow_part(arrow)));
            }
        }
        pieces
    }
}
