//! Names for the long parts of states, so that a table can hold whole states and define each part
//! once.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::machine::{Pane, Register, Rule, Spec};
use crate::text::doc::{Doc, Kind, Node, Role, Wording};
use crate::text::{Glyphs, Source, subscript, width};

/// The letter for the tail of each pane's register.
const TAILS: [char; 5] = ['c', 'k', 'e', 'd', 'h'];

/// What goes before the definitions, and between two on a line.
pub const WHERE: &str = " where ";
pub const BETWEEN: &str = "    ";

/// An environment of this width is hardly longer than a name.
const SHORT_ENVIRONMENT: usize = 4;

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
    /// The letter that the machine's rules have for an environment.
    letter: Option<char>,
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

    /// The same for text that is read beside these rules and this program.
    pub fn beside(mut self, spec: &Spec, source: &Source) -> Abbreviations {
        self.reserve(&source.text);
        spec.rules.iter().for_each(|rule| self.reserve(&rule.notation));
        // A rule that has `σ₁, …, σₙ` may show `σ` with any number.
        let has_dots = |rule: &Rule| rule.notation.contains('…') || rule.notation.contains("...");
        let is_free = |letter: &char| {
            let first = Glyphs::Ascii.spell(&format!("{letter}1")).into_owned();
            !self.reserved.contains(&first) || !spec.rules.iter().any(has_dots)
        };
        let letter = [environment_letter(spec)].into_iter().chain('A'..='Z').find(is_free);
        Abbreviations { letter, ..self }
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
            let plain =
                |count: usize| Glyphs::Ascii.spell(&format!("{letter}{count}")).into_owned();
            while self.reserved.contains(&plain(*count)) {
                *count += 1;
            }
            self.indices.insert(plain(*count), index);
            Definition { letter, number: *count, meaning: meaning.clone() }
        };
        self.definitions.entry(meaning.to_string()).or_insert_with(define).name()
    }

    /// A name for `rows`, which are the last of a register's.
    pub fn name_tail(&mut self, pane: Pane, rows: Doc) -> Doc {
        self.name(TAILS[pane as usize], rows)
    }

    /// `doc` with a name in place of each environment that has one, or whose text `deserves_name`.
    pub fn name_environments(&mut self, doc: &Doc, deserves_name: &dyn Fn(&str) -> bool) -> Doc {
        doc.replace(&mut |part| self.name_environment(part, deserves_name))
    }

    fn name_environment(&mut self, doc: &Doc, deserves_name: &dyn Fn(&str) -> bool) -> Option<Doc> {
        environment(doc)
            .filter(|text| deserves_name(text) || self.definitions.contains_key(text))?;
        let meaning = doc.replace_within(&mut |part| self.name_environment(part, deserves_name));
        Some(self.name(self.letter.unwrap_or('e'), meaning))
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

/// Puts each item on the first line that has room for it.
pub fn pack<'i>(items: impl Iterator<Item = &'i str>, columns: usize) -> Vec<String> {
    let mut lines: Vec<(String, usize)> = Vec::new();
    for item in items {
        let wide = BETWEEN.len() + width(item);
        match lines.iter_mut().find(|(_, used)| used + wide <= columns) {
            Some((line, used)) => {
                line.extend([BETWEEN, item]);
                *used += wide;
            }
            None => lines.push((item.to_owned(), width(item))),
        }
    }
    lines.into_iter().map(|(line, _)| line).collect()
}

/// The text of `doc`, if it is an environment that a name would shorten. One that was cut when it
/// was printed cannot be told from others that begin alike.
fn environment(doc: &Doc) -> Option<String> {
    let last = doc.children(Wording::Screen).last().filter(|_| doc.kind() == Some(Kind::Map))?;
    let is_whole = matches!(last.node(), Node::Token(Role::Close, _));
    is_whole.then(|| doc.to_string()).filter(|text| width(text) > SHORT_ENVIRONMENT)
}

/// The text of each outermost environment in `doc` that could have a name.
pub fn environments(doc: &Doc) -> Vec<String> {
    let mut found = Vec::new();
    doc.replace(&mut |part| environment(part).map(|text| found.push(text)).map(|()| part.clone()));
    found
}

/// The letter that the rules have for their environment or store. Where they have both, a name must
/// not suggest either.
fn environment_letter(spec: &Spec) -> char {
    let letter = |pane| match spec.register(pane) {
        Register::Is(names) => {
            let first = names.split(", ").next().filter(|name| name.chars().count() == 1);
            first.and_then(|name| name.chars().next())
        }
        _ => None,
    };
    match [Pane::Environment, Pane::Heap].map(letter) {
        [Some(_), Some(_)] => 'M',
        [one, other] => one.or(other).unwrap_or('σ'),
    }
}
