//! The phrases that have no parts: names, numbers, metavariables and wildcards.

use std::sync::Arc;

use super::chart::{AGAINST_SPACING, Chart, Head, Origin, Phrase, Summary};
use super::productions::Mode;
use super::table::Syntax;
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::lexer::{self, Kind, Token, is_operator_character};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::Node;

const MAX_NAME_TOKENS: usize = 100;

impl Syntax {
    /// How many tokens the name at the start of `tokens` takes. `null?` takes two.
    fn name_length(&self, tokens: &[Token], mode: Mode) -> usize {
        let is_mark = |token: &&Token| token.joined && token.is("?") && !self.reserves("?");
        match &tokens[0] {
            first if first.quoted => 0,
            _ if self.has_lists => self.atom_length(tokens, mode),
            first if first.kind == Kind::Word => {
                1 + tokens[1..].iter().take(MAX_NAME_TOKENS).take_while(is_mark).count()
            }
            _ => 0,
        }
    }

    /// The same in a Lisp, where `add-one`, `*TOP*`, `1+` and `<=` are names, and `-1` is not.
    fn atom_length(&self, tokens: &[Token], mode: Mode) -> usize {
        let is_part = |token: &Token| match token.kind {
            Kind::Sign => {
                token.text.starts_with(is_operator_character)
                    && !token.is("#")
                    && !self.reserves(&token.text)
            }
            kind => kind != Kind::Name,
        };
        let all = tokens.iter().take(MAX_NAME_TOKENS).enumerate();
        let length = all.take_while(|&(at, token)| (at == 0 || token.joined) && is_part(token));
        let mut atom = &tokens[..length.count()];
        // The brackets of `<x, y>` and the `::` of `x::s` are not part of a name.
        let is_sign = |token: &Token| token.kind == Kind::Sign;
        let ends = |&at: &usize| match &atom[at..] {
            [angle, next, ..] if angle.is(">") && !is_sign(next) => false,
            rest => is_sign(&rest[0]) && self.may_end_name(&rest[0].text),
        };
        if mode != Mode::Program
            && let Some(word) = atom.iter().position(|token| !is_sign(token))
        {
            let end = (0..atom.len()).find(ends).unwrap_or(atom.len());
            atom = &atom[..if end < word { word } else { end }];
        }
        match atom {
            [digits] if digits.kind == Kind::Number => 0,
            [minus, digits] if minus.is("-") && digits.kind == Kind::Number => 0,
            _ => atom.len(),
        }
    }

    /// Whether `name` can be written as it is, with no quote before it.
    pub fn is_plain_name(&self, name: &str) -> bool {
        let is_one = || {
            lexer::tokens(name, 0).is_ok_and(|all| {
                !all.is_empty()
                    && self.name_length(&all, Mode::State) == all.len()
                    && all.iter().map(|token| &*token.text).collect::<String>() == name
            })
        };
        !self.is_keyword(name)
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
        let length = if mode == Mode::Rule { 0 } else { syntax.name_length(tokens, mode) };
        if length > 1 && syntax.has_lists && !(mode == Mode::Trace && token.is("?")) {
            return self.name(at, length);
        }
        match (token.kind, &*token.text) {
            (Kind::Name, name) => return self.leaf(at, 1, Node::Name(name.into()), 0),
            (Kind::Number, digits) => {
                return integer(digits).into_iter().for_each(|node| self.leaf(at, 1, node, 1));
            }
            (Kind::Word, truth @ ("true" | "false")) => {
                return self.leaf(at, 1, Node::Boolean(truth == "true"), 1);
            }
            (Kind::Word, word) if syntax.nil.as_deref() == Some(word) && length <= 1 => {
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
            (Kind::Word, word) if self.parser.is_index(word) => {
                self.leaf(at, 1, Node::Meta(word.into(), Some(SortId::INTEGER)), 1);
            }
            (_, DOTS) if self.parser.indices.is_some() => self.leaf(at, 1, Node::Dots, 1),
            (_, "-")
                if let Some(negative) =
                    number.and_then(|digits| integer(&format!("-{}", digits.text))) =>
            {
                // `n -1` is a difference, but `(-1)` is one number even where `-` is also a form.
                let cost = match self.is_infix_minus(at) {
                    true if syntax.has_lists => AGAINST_SPACING,
                    true => 5,
                    false => 0,
                };
                self.leaf(at, 2, negative, cost);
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
        if length > 1 || (length == 1 && !syntax.is_keyword(&token.text)) {
            self.name(at, length);
        }
    }

    fn name(&mut self, at: u32, length: usize) {
        let name = match &self.tokens[at as usize..][..length] {
            [only] => (*only.text).into(),
            several => several.iter().map(|token| &*token.text).collect::<String>().into(),
        };
        self.leaf(at, length, Node::Name(name), 2);
    }

    /// Whether the `-` at `at` is written as an infix sign: after an operand, and not as in the
    /// list `(a -b)`.
    pub(super) fn is_infix_minus(&self, at: u32) -> bool {
        let (before, rest) = self.tokens.split_at(at as usize);
        let is_prefix = !rest[0].joined && rest.get(1).is_some_and(|next| next.joined);
        before.last().is_some_and(Token::ends_operand)
            && !(is_prefix && self.parser.syntax.has_lists)
    }
}
