//! Names for the long parts of states, so that a table can hold whole states and define each part once.

use indexmap::IndexMap;

use crate::machine::Pane;
use crate::text::doc::{groups, unwrap};
use crate::text::{subscript, width};
use crate::view::table::punctuation;

/// A longer part gets a name.
const LONG: usize = 44;

/// The rows of a register that stand in its cell. The rest get a name.
const SHOWN_ROWS: usize = 3;

/// How deep in a row parts are looked for.
const DEEPEST: usize = 24;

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

    fn shorten(&mut self, text: &str, depth: usize) -> String {
        let (mut done, mut end) = (String::new(), 0);
        for group in
            groups(text).into_iter().filter(|it| width(&text[it.clone()]) > LONG && depth < DEEPEST)
        {
            let [open, inside, close] = unwrap(&text[group.clone()]);
            // A term is easier to read whole.
            let whole = format!(
                "{open}{}{close}",
                if open == "⟦" { inside.to_owned() } else { self.shorten(inside, depth + 1) }
            );
            done += &text[end..group.start];
            done += &match open {
                _ if width(&whole) <= LONG => whole,
                "⟦" => self.name('c', whole),
                "{" if inside.contains('↦') => self.name('e', whole),
                "[" if inside.contains("; ") => self.name('c', whole),
                "⟨" | "[" => self.name('v', whole),
                _ => whole,
            };
            end = group.end;
        }
        done + &text[end..]
    }

    /// A register's rows. A long one is named from the bottom up, so that states share their tails.
    pub fn cell(&mut self, pane: Pane, rows: &[String]) -> Vec<String> {
        let mut rows: Vec<String> = rows.iter().map(|it| self.shorten(it, 0)).collect();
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
