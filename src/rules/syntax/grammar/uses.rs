//! What the look of a file's items says about its sorts, before there is a grammar to read them by.

use std::collections::HashSet;

use super::{Declaration, Element};
use crate::rules::syntax::spelling::{is_decoration, metavariable};

/// Between square brackets, these make an update or a substitution.
const UPDATE_SIGNS: [&str; 4] = ["/", "↦", ":=", "←"];

/// The metavariables that are used in certain ways, each without its decorations.
#[derive(Default)]
pub struct Uses {
    /// As in `E[e]`.
    plugged: HashSet<String>,
    /// As in `Γ(x)`, `x : τ ∈ Γ` and `dom(Γ)`.
    looked_up: HashSet<String>,
}

/// The roots that `word` may have.
pub(super) fn roots(word: &Element) -> Vec<String> {
    let text = metavariable(&word.text);
    let ends = (1..=text.len().min(100)).rev().filter(|&end| text.is_char_boundary(end));
    let ends = ends.filter(|&end| word.is_word && !word.quoted && is_decoration(&text[end..]));
    ends.map(|end| text[..end].to_owned()).collect()
}

impl Declaration {
    pub(super) fn roots(&self) -> impl Iterator<Item = String> {
        self.names.iter().map(|name| metavariable(&name.text))
    }

    /// Whether `word` is one of the metavariables that it declares.
    pub(super) fn declares(&self, word: &Element) -> bool {
        roots(word).iter().any(|root| self.roots().any(|own| own == *root))
    }
}

impl Uses {
    /// Adds those of one item.
    pub fn add(&mut self, elements: &[Element]) {
        // For each open bracket, the word that it would plug.
        let mut open: Vec<Option<&Element>> = Vec::new();
        for (at, element) in elements.iter().enumerate() {
            let before = elements[..at].last().filter(|_| !element.spaced);
            match element.nesting() {
                1 => open.push(before.filter(|_| element.is("["))),
                -1 => self.plugged.extend(open.pop().flatten().into_iter().flat_map(roots)),
                _ if UPDATE_SIGNS.contains(&&*element.sign)
                    && let Some(word) = open.last_mut() =>
                {
                    *word = None
                }
                _ => {}
            }
            let map = match &elements[at..] {
                [dom, _, map, ..] if dom.is("dom") => map,
                [map, next, ..] if next.is("(") && !next.spaced => map,
                [sign, map, ..] if sign.is("∈") || sign.is("in") => map,
                _ => continue,
            };
            self.looked_up.extend(roots(map));
        }
    }

    pub(super) fn plugs(&self, sort: &Declaration) -> bool {
        sort.roots().any(|root| self.plugged.contains(&root))
    }

    pub(super) fn looks_up(&self, sort: &Declaration) -> bool {
        sort.roots().any(|root| self.looked_up.contains(&root))
    }
}
