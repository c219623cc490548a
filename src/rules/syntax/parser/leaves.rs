//! The phrases that have no parts: names, numbers, metavariables and wildcards.

use std::sync::Arc;

use super::chart::{Chart, Head, Origin, Phrase, Summary};
use super::productions::Mode;
use super::table::Syntax;
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::lexer::{self, Kind, Token, is_operator_character};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::Node;

impl Syntax {
    /// How many tokens the name at the start of `tokens` takes. `null?` and `add-one` take several.
    fn name_length(&self, tokens: &[Token]) -> usize {
        let is_sign = |token: &Token| {
            let is_allowed = if self.has_lists {
                token.text.starts_with(is_operator_character) && !token.is("#")
            } else {
                token.is("?")
            };
            token.kind == Kind::Sign && is_allowed && !self.reserves(&token.text)
        };
        let rest = |is_part: &dyn Fn(&Token) -> bool| {
            let following = tokens[1..].iter().take(100);
            1 + following.take_while(|token| token.joined && is_part(token)).count()
        };
        let has_number = tokens.get(1).is_some_and(|next| next.joined && next.kind == Kind::Number);
        match &tokens[0] {
            first if first.quoted => 0,
            first if first.kind == Kind::Word && self.has_lists => {
                // The last `>` of `<x, y>` and the `::` of `x::s` are not part of the name.
                rest(&|token| {
                    matches!(token.kind, Kind::Word | Kind::Number)
                        || (is_sign(token) && "-?!*".contains(&*token.text))
                })
            }
            first if first.kind == Kind::Word => rest(&is_sign),
            first if self.has_lists && is_sign(first) && !has_number => rest(&is_sign),
            _ => 0,
        }
    }

    /// Whether `name` can be written as it is, with no quote before it.
    pub fn is_plain_name(&self, name: &str) -> bool {
        let is_one = || {
            lexer::tokens(name, 0).is_ok_and(|all| {
                !all.is_empty()
                    && self.name_length(&all) == all.len()
                    && all.iter().map(|token| &*token.text).collect::<String>() == name
            })
        };
        !self.reserves(name)
            && self.nil.as_deref() != Some(name)
            && !matches!(name, "true" | "false" | "?")
            && (lexer::is_word(name) || is_one())
    }
}

impl Chart<'_, '_> {
    fn leaf(&mut self, at: u32, length: usize, node: Node, cost: u32) {
        let of = |sort: SortId, form| (self.parser.sort_classes[sort.index()], Head::Form(form));
        let (class, head) = match node {
            Node::Meta(_, Some(sort)) => (self.parser.sort_classes[sort.index()], Head::Meta(sort)),
            Node::Name(_) => of(SortId::NAME, FormId::NAME),
            Node::Integer(_) => of(SortId::INTEGER, FormId::INTEGER),
            Node::Boolean(_) => of(SortId::BOOLEAN, FormId::BOOLEAN),
            Node::Address(_) => of(SortId::ADDRESS, FormId::ADDRESS),
            _ => (self.parser.all_sorts, Head::Wildcard),
        };
        let summary = Summary::closed(at, at + length as u32, class, head);
        self.add_phrase(Phrase::leaf(summary, node, cost));
    }

    /// Adds each leaf that starts at `at`. Most cost a little, so that a literal wins.
    pub(super) fn leaves(&mut self, at: u32) {
        let (tokens, mode, syntax) =
            (&self.tokens[at as usize..], self.parser.mode, self.parser.syntax);
        let token = &tokens[0];
        let number = tokens.get(1).filter(|next| next.joined && next.kind == Kind::Number);
        let integer = |digits: &str| {
            Some(Node::Integer(Arc::new(crate::lang::integer(digits, token.span).ok()?)))
        };
        if token.quoted {
            return;
        }
        match (token.kind, &*token.text) {
            (Kind::Name, name) => return self.leaf(at, 1, Node::Name(name.into()), 0),
            (Kind::Number, digits) => {
                return integer(digits).into_iter().for_each(|node| self.leaf(at, 1, node, 1));
            }
            (Kind::Word, truth @ ("true" | "false")) => {
                return self.leaf(at, 1, Node::Boolean(truth == "true"), 1);
            }
            (Kind::Word, word)
                if syntax.nil.as_deref() == Some(word) && syntax.name_length(tokens) == 1 =>
            {
                let class = self.parser.form_class(FormId::NIL, 1);
                let summary = Summary::closed(at, at + 1, class, Head::Form(FormId::NIL));
                return self.add_phrase(Phrase::leaf(summary, Node::Form(FormId::NIL), 0));
            }
            (Kind::Word, word)
                if !self.parser.abbreviations.is_empty()
                    && let Some(&meaning) = self.parser.abbreviations.get(&metavariable(word)) =>
            {
                let entry = &self.parser.tree[meaning];
                let head = entry.node.form().map_or(Head::Other, Head::Form);
                let summary =
                    Summary::closed(at, at + 1, self.parser.classes.intern(&entry.class), head);
                self.add_phrase(Phrase {
                    origin: Origin::Abbreviation(meaning),
                    ..Phrase::leaf(summary, Node::Any, 0)
                });
            }
            (Kind::Word, word)
                if mode == Mode::Rule
                    && let Some((_, sort)) = self.parser.grammar.root(word) =>
            {
                self.leaf(at, 1, Node::Meta(metavariable(word).into(), Some(sort)), 0);
            }
            (_, "-")
                if let Some(negative) =
                    number.and_then(|digits| integer(&format!("-{}", digits.text))) =>
            {
                // `n -1` is a difference, but `(-1)` is one number even where `-` is also a form.
                let follows_operand =
                    self.tokens[..at as usize].last().is_some_and(Token::ends_operand);
                self.leaf(at, 2, negative, if follows_operand { 5 } else { 0 });
            }
            (_, "#") if mode > Mode::Program && mode < Mode::Rule => {
                let address = number
                    .and_then(|digits| digits.text.parse().ok())
                    .filter(|&address: &u64| address > 0 && address < 1 << 48);
                address.into_iter().for_each(|address| self.leaf(at, 2, Node::Address(address), 2));
            }
            (_, "_") if mode >= Mode::Trace => self.leaf(at, 1, Node::Any, 1),
            (_, "…") if mode == Mode::Trace => self.leaf(at, 1, Node::Any, 1),
            (_, ".")
                if mode == Mode::Trace
                    && tokens.len() > 2
                    && tokens[1..3].iter().all(|dot| dot.joined && dot.is(".")) =>
            {
                self.leaf(at, 3, Node::Any, 1)
            }
            (_, "?") if mode == Mode::Trace => return self.leaf(at, 1, Node::Blank, 1),
            _ => {}
        }
        let length = if mode == Mode::Rule { 0 } else { syntax.name_length(tokens) };
        if length > 1 || (length == 1 && !syntax.reserves(&token.text)) {
            let name = if length == 1 {
                (*token.text).into()
            } else {
                tokens[..length].iter().map(|token| &*token.text).collect::<String>().into()
            };
            self.leaf(at, length, Node::Name(name), 2);
        }
    }
}
