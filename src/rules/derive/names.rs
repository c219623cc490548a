//! New names, which mean nothing yet in the user's grammar.

use super::system::{Line, Notation, System};
use super::term::{Meta, Scope};
use crate::rules::syntax::grammar::{SortId, applied};
use crate::rules::syntax::spelling::{is_decoration, typeset};

/// What `names` start with alike, as `If` for `If-True` and `If-False`.
pub fn common_name<'n>(names: &[&'n str]) -> Option<&'n str> {
    let first = *names.first()?;
    let ends = first.match_indices('-').map(|(at, _)| at).chain([first.len()]);
    let is_shared = |start: &&str| {
        names.iter().all(|own| {
            own.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        })
    };
    ends.map(|end| &first[..end]).rfind(is_shared).filter(|start| start.chars().count() > 1)
}

impl System<'_> {
    pub fn is_ascii(&self) -> bool {
        self.definition.is_ascii
    }

    /// The first of `wishes` that is free, or else the last of them with more letters.
    pub fn new_word(&mut self, wishes: &[&str]) -> String {
        let last = wishes[wishes.len() - 1];
        let longer = (1..).map(|count| format!("{last}{}", "x".repeat(count)));
        let all = wishes.iter().map(|&own| own.to_owned()).chain(longer);
        let is_free = |word: &String| {
            // As a letter, it would make metavariables of these.
            let is_captured = |other: &String| other.strip_prefix(word).is_some_and(is_decoration);
            (word.is_ascii() || !self.is_ascii())
                && self.grammar.sort_named(word).is_none()
                && !self.grammar.terminals.iter().chain(&self.words).any(is_captured)
                && !self.grammar.roots.keys().any(is_captured)
        };
        let word = all.into_iter().find(is_free).unwrap_or_default();
        self.words.insert(word.clone());
        word
    }

    /// `name`, unless a clause has that.
    pub fn new_label(&mut self, name: &str) -> String {
        let mut all =
            [name.to_owned()].into_iter().chain((2..).map(|number| format!("{name}-{number}")));
        all.find(|own| self.labels.insert(own.clone())).unwrap_or_default()
    }

    /// A name such as `app-1` for a form that comes from the equation `origin`, with a number from
    /// `least`.
    pub fn numbered(&mut self, origin: &str, least: usize) -> String {
        let stem = self.grammar.stem_of(origin);
        let mut all = (least..).map(|number| format!("{stem}-{number}"));
        all.find(|own| self.words.insert(own.clone())).unwrap_or_default()
    }

    /// The letter of a sort. One is declared if it has none.
    pub fn letter(&mut self, sort: SortId) -> String {
        if let Some(added) = self.added_sort(sort) {
            return added.name.clone();
        }
        let grammar = self.grammar;
        let root =
            |is_apt: &dyn Fn(SortId) -> bool| grammar.roots.iter().find(|&(_, &own)| is_apt(own));
        let known =
            root(&|own| own == sort).or_else(|| root(&|own| grammar.is_equivalent(own, sort)));
        if let Some(letter) = known.map(|(letter, _)| letter).or(self.letters.get(&sort)) {
            return letter.clone();
        }
        let letter = self.new_word(&["z", "u", "q", "part"]);
        self.lines.push(Line::Written(
            None,
            vec![(format!("{letter} ::= {}", grammar[sort].name), None)],
        ));
        self.letters.insert(sort, letter.clone());
        letter
    }

    /// A metavariable of `sort` that is not in `scope`, to which it is added.
    pub fn new_meta(&mut self, sort: SortId, scope: &mut Scope) -> Meta {
        let letter = self.letter(sort);
        renamed(&letter, sort, scope)
    }

    /// The same with the letter of `meta`.
    pub fn variant(&mut self, meta: &Meta, scope: &mut Scope) -> Meta {
        match self.grammar.root(&meta.name) {
            Some((letter, _)) => renamed(letter, meta.sort, scope),
            None => self.new_meta(meta.sort, scope),
        }
    }

    pub fn names_of(&self, metas: &[Meta]) -> Vec<String> {
        metas.iter().map(|own| typeset(&own.name, self.is_ascii())).collect()
    }

    /// `name(a, b)`
    pub fn applied(&self, name: &str, operands: &[Meta]) -> Notation {
        applied(name, &self.names_of(operands))
    }
}

fn renamed(letter: &str, sort: SortId, scope: &mut Scope) -> Meta {
    let primed = ["", "'", "''"].map(|primes| format!("{letter}{primes}"));
    let mut names = primed.into_iter().chain((1..).map(|number| format!("{letter}{number}")));
    let name = names.find(|name| scope.iter().all(|own| *own.name != **name)).unwrap_or_default();
    let meta = Meta { name: name.into(), sort };
    scope.insert(meta.clone());
    meta
}
