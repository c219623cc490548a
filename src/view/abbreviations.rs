//! Names for the long parts of states, so that a table can hold whole states and define each part
//! once.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::machine::Pane;
use crate::text::doc::{Doc, Kind, Role, Wording};
use crate::text::{Glyphs, subscript, width};

/// The letter for the tail of each pane's register.
const TAILS: [char; 5] = ['c', 'k', 'e', 'd', 'h'];

pub struct Definition {
    pub letter: char,
    pub number: usize,
    pub meaning: Doc,
}

impl Definition {
    /// It has the role of an address, so that folding keeps it longest and never cuts it.
    pub fn name(&self) -> Doc {
        Doc::token(Role::Address, format!("{}{}", self.letter, subscript(self.number)))
    }
}

#[derive(Default)]
pub struct Abbreviations {
    /// A wider part gets a name.
    long: usize,
    /// It also names the long values of bindings, and closures whose code has a name.
    is_terse: bool,
    /// By the text of their meaning, each after those that it uses.
    definitions: IndexMap<String, Definition>,
    /// The index of each definition, by its name in ASCII.
    indices: HashMap<String, usize>,
    counts: HashMap<char, usize>,
    /// Names, in ASCII, that mean something else to the reader.
    reserved: HashSet<String>,
}

impl Abbreviations {
    pub fn new(long: usize) -> Abbreviations {
        Abbreviations { long, ..Abbreviations::default() }
    }

    /// For cells that have only one line.
    pub fn terse(long: usize) -> Abbreviations {
        Abbreviations { is_terse: true, ..Abbreviations::new(long) }
    }

    /// Keeps the words of `text` from being used as names.
    pub fn reserve(&mut self, text: &str) {
        let words = text.split(|c: char| !c.is_alphanumeric());
        let numbered = words.filter(|word| word.ends_with(char::is_numeric));
        self.reserved.extend(numbered.map(|word| Glyphs::Ascii.spell(word).into_owned()));
    }

    /// Forgets the definitions. Their names are not given out again.
    pub fn forget(&mut self) {
        self.definitions.clear();
        self.indices.clear();
    }

    /// Forgets the definitions, and numbers the next from 1.
    pub fn restart(&mut self) {
        self.forget();
        self.counts.clear();
    }

    fn name(&mut self, letter: char, meaning: Doc) -> Doc {
        let index = self.definitions.len();
        let define = || {
            let count = self.counts.entry(letter).or_default();
            *count += 1;
            while self.reserved.contains(&format!("{letter}{count}")) {
                *count += 1;
            }
            self.indices.insert(format!("{letter}{count}"), index);
            Definition { letter, number: *count, meaning: meaning.clone() }
        };
        self.definitions.entry(meaning.to_string()).or_insert_with(define).name()
    }

    /// A name for `rows`, which are the last of a register's.
    pub fn name_tail(&mut self, pane: Pane, rows: Doc) -> Doc {
        self.name(TAILS[pane as usize], rows)
    }

    /// `doc` with a name in place of each long closure, environment and piece of code.
    pub fn shorten(&mut self, doc: &Doc) -> Doc {
        doc.replace(&mut |part| self.shorten_part(part))
    }

    fn shorten_part(&mut self, doc: &Doc) -> Option<Doc> {
        let long = self.long;
        let is_long = |doc: &Doc| width(&doc.to_string()) > long;
        let letter = match (doc.kind()?, doc.children(Wording::Screen)) {
            (Kind::Binding, [name, sign, value]) if self.is_terse => {
                let value = self.shorten(value);
                let value = if is_long(&value) { self.name('v', value) } else { value };
                return Some(Doc::branch(Kind::Binding, [name.clone(), sign.clone(), value]));
            }
            (Kind::Code, _) => 'c',
            (Kind::Map, _) => 'e',
            (Kind::Group, [open, ..]) if [Doc::from("["), Doc::from("⟨")].contains(open) => 'v',
            _ => return None,
        };
        // Code is easier to read whole.
        let short = match letter != 'c' && is_long(doc) {
            true => doc.replace_within(&mut |part| self.shorten_part(part)),
            false => doc.clone(),
        };
        let is_long_code = |part: &Doc| part.kind() == Some(Kind::Code) && is_long(part);
        let holds_named_code = || doc.children(Wording::Screen).iter().any(is_long_code);
        let is_named = is_long(&short) || (self.is_terse && letter == 'v' && holds_named_code());
        Some(if is_named { self.name(letter, short) } else { short })
    }

    /// The definition of a name, in either spelling.
    pub fn find(&self, name: &str) -> Option<&Definition> {
        self.indices.get(&*Glyphs::Ascii.spell(name)).map(|&index| &self.definitions[index])
    }

    pub fn definitions(&self) -> impl ExactSizeIterator<Item = &Definition> {
        self.definitions.values()
    }
}
