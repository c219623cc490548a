//! What a letter that was never declared probably stands for.

use super::{FormId, Grammar, SortId};
use crate::rules::syntax::spelling::{is_decoration, metavariable};

/// The letters that books use for each built-in sort.
const CUSTOMARY: [(&str, FormId, &str); 4] = [
    ("nmijkcz", FormId::INTEGER, "integer"),
    ("xyfX", FormId::NAME, "name"),
    ("b", FormId::BOOLEAN, "boolean"),
    ("alℓ", FormId::ADDRESS, "address"),
];

/// The letter of a word that is one letter, with any digits, subscripts and primes.
pub fn letter_of(word: &str) -> Option<char> {
    let letter = word.chars().next().filter(|first| first.is_alphabetic())?;
    is_decoration(&metavariable(&word[letter.len_utf8()..])).then_some(letter)
}

impl Grammar {
    fn letter_sort(&self, letter: char) -> Option<SortId> {
        self.roots.get(&letter.to_string()).copied()
    }

    /// The built-in sort that books use `letter` for, if no letter of this grammar stands for it.
    pub fn missing_sort(&self, letter: char) -> Option<&'static str> {
        let &(_, form, name) = CUSTOMARY.iter().find(|(letters, ..)| letters.contains(letter))?;
        let has = |&sort: &SortId| self.signatures_of(sort).any(|own| own.form == form);
        (!self.roots.values().any(has)).then_some(name)
    }

    /// The declared letter that differs from `letter` only in its case.
    pub fn other_case(&self, letter: char) -> Option<char> {
        let mut cases = letter.to_uppercase().chain(letter.to_lowercase());
        cases.find(|&other| other != letter && self.letter_sort(other).is_some())
    }

    /// The hint for an undeclared `word` that looks like a metavariable.
    pub fn how_to_declare(&self, word: &str) -> Option<String> {
        let letter = letter_of(word)?;
        let beside = [-1, 1].map(|by| char::from_u32((letter as u32).wrapping_add_signed(by)));
        let neighbour =
            beside.into_iter().flatten().find(|&other| self.letter_sort(other).is_some());
        let declaration = match (self.missing_sort(letter), neighbour) {
            (Some(sort), _) => format!("declare it, as in `{letter} ::= {sort}`"),
            (_, Some(other)) => {
                format!("to give it the sort of {other}, declare them as `{other}, {letter} ::= …`")
            }
            _ => format!("declare it with `{letter} ::= …`"),
        };
        Some(match self.other_case(letter) {
            Some(other) => format!("did you mean `{other}`? Otherwise, {declaration}"),
            None => declaration,
        })
    }
}
