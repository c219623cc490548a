//! The words of an item that has dots, where `en` is `eₙ` and `n` is a number.

use std::borrow::Cow;

use super::state::Parser;
use crate::rules::syntax::dots::{self, Indexed, with_index_marked};
use crate::rules::syntax::grammar::SortId;
use crate::rules::syntax::lexer::{Kind, Token};

impl Parser<'_> {
    /// The texts that follow are parts of the item that has these tokens.
    pub fn begin_item(&mut self, tokens: &[Token]) {
        self.indices = (self.grammar.reads_dots && dots::has_dots(tokens)).then(Vec::new);
        if self.indices.is_some() {
            let tokens = self.with_indices(tokens);
            let words = tokens.iter().filter(|own| self.grammar.root(&own.text).is_some());
            self.indices = Some(words.filter_map(|own| Indexed::of(&own.text)?.letter).collect());
        }
    }

    /// `tokens` with each metavariable and its index as one word that the grammar knows.
    pub fn with_indices<'t, 'a>(&self, tokens: &'t [Token<'a>]) -> Cow<'t, [Token<'a>]> {
        if self.indices.is_none() {
            return tokens.into();
        }
        let grammar = self.grammar;
        let is_index = |word: &str| {
            grammar.root(word).is_some_and(|(_, own)| !grammar.is_within(own, SortId::INTEGER))
        };
        let mut tokens = dots::joined(tokens, is_index);
        for token in tokens.iter_mut().filter(|own| own.kind == Kind::Word && !self.is_known(own)) {
            if let Some(word) =
                with_index_marked(&token.text).filter(|own| grammar.root(own).is_some())
            {
                token.text = word.into();
            }
        }
        tokens.into()
    }

    /// Whether `word` is a letter that the item has as an index.
    pub fn is_index(&self, word: &str) -> bool {
        word.parse().is_ok_and(|letter| self.indices.iter().flatten().any(|&own| own == letter))
    }
}
