//! Names for the long parts of states, so that a table can hold whole states and define each part
//! once.

use indexmap::IndexMap;

use crate::machine::Pane;
use crate::text::doc::{Doc, Kind, Wording};
use crate::text::{subscript, width};
use crate::view::table::punctuation;

/// A longer part gets a name.
const LONG: usize = 44;

/// The rows of a register that stand in its cell. The rest get a name.
const SHOWN_ROWS: usize = 3;

#[derive(Default)]
pub struct Abbreviations {
    /// By meaning, each after those that it uses.
    names: IndexMap<String, String>,
    counts: IndexMap<char, usize>,
}

impl Abbreviations {
    fn name(&mut self, letter: char, meaning: String) -> String {
        let fresh = || {
            let count = self.counts.entry(letter).or_default();
            *count += 1;
            format!("{letter}{}", subscript(*count))
        };
        self.names.entry(meaning).or_insert_with(fresh).clone()
    }

    /// `doc` with a name in place of each long closure, environment and piece of code.
    fn shorten(&mut self, doc: &Doc) -> Option<Doc> {
        let is_long = |doc: &Doc| width(&doc.to_string()) > LONG;
        let letter = match (doc.kind()?, doc.children(Wording::Screen)) {
            (Kind::Code, _) => 'c',
            (Kind::Map, _) => 'e',
            (Kind::Group, [open, ..]) if [Doc::from("["), Doc::from("⟨")].contains(open) => 'v',
            _ => return None,
        };
        // Code is easier to read whole.
        let short = match letter != 'c' && is_long(doc) {
            true => doc.replace_within(&mut |part| self.shorten(part)),
            false => doc.clone(),
        };
        Some(if is_long(&short) { self.name(letter, short.to_string()).into() } else { short })
    }

    /// A register's rows. A long one is named from the bottom up, so that states share their tails.
    pub fn cell(&mut self, pane: Pane, rows: &[Doc]) -> Vec<String> {
        let short = rows.iter().map(|row| row.replace(&mut |part| self.shorten(part)));
        let mut rows: Vec<String> = short.map(|row| row.to_string()).collect();
        let (letter, separator) = (['c', 'k', 'e', 'd', 'h'][pane as usize], punctuation(pane).0);
        while rows.len() > SHOWN_ROWS + 1 {
            let tail = rows.split_off(rows.len() - SHOWN_ROWS - 1).join(separator);
            rows.push(self.name(letter, tail));
        }
        rows
    }

    pub fn definitions(&self) -> impl Iterator<Item = String> {
        self.names.iter().map(|(meaning, name)| format!("{name} = {meaning}"))
    }
}
