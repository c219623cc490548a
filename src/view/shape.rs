//! A box of a diagram.

use crate::debugger::Change;

/// A column and a line.
pub type Point = (usize, usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub title: String,
    pub lines: Vec<String>,
    pub is_register: bool,
    pub is_selected: bool,
    pub change: Option<Change>,
}

impl Shape {
    pub fn height(&self) -> usize {
        self.lines.len() + 2
    }
}
