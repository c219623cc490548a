//! The tokens of a grammar line as literals and words, cut into alternatives.

use super::Piece;
use crate::rules::syntax::lexer::{Kind, Token, is_closing, is_opening, is_operator_character};
use crate::rules::syntax::spelling::canonical;
use crate::text::Span;

/// A word, or a sign of one character or more.
#[derive(Clone, Debug)]
pub struct Element {
    /// As it was written.
    pub text: String,
    /// The sign that it stands for: `<` may be `⟨`.
    pub sign: String,
    pub span: Span,
    pub spaced: bool,
    pub is_word: bool,
    pub quoted: bool,
}

impl Element {
    pub fn is(&self, sign: &str) -> bool {
        self.sign == sign && !self.quoted
    }

    /// The literal `text`, in the place of this one.
    pub fn respelled(&self, text: &str) -> Element {
        let (text, sign) = (text.to_owned(), text.to_owned());
        Element {
            is_word: text.starts_with(char::is_alphabetic),
            text,
            sign,
            quoted: false,
            ..*self
        }
    }

    pub fn piece(&self) -> Piece {
        Piece { text: self.text.clone(), spaced: self.spaced }
    }

    /// By how much it changes the depth of brackets.
    pub fn nesting(&self) -> isize {
        isize::from(is_opening(&self.sign)) - isize::from(is_closing(&self.sign))
    }
}

/// What each token stands for, where that is not itself. An empty sign joins the token before it.
fn brackets(tokens: &[Token]) -> Vec<Option<&'static str>> {
    let mut signs = vec![None; tokens.len()];
    let is = |at: usize, text: &str| tokens.get(at).is_some_and(|token| token.is(text));
    let joined = |at: usize| tokens.get(at).is_some_and(|token| token.joined);
    // Open brackets. Each `<` has a flag that says whether the next bar cancels it.
    let mut angles = Vec::<(usize, bool)>::new();
    let mut squares = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if token.kind != Kind::Sign || token.quoted {
            continue;
        }
        let before = at.checked_sub(1).map(|before| &tokens[before]);
        match &*token.text {
            "<" if !is(at + 1, "|")
                && !(joined(at + 1) && (is(at + 1, "=") || is(at + 1, "-"))) =>
            {
                // After an operand, as in `a<a | a>a`, it is a bracket only within one alternative.
                let follows_operand = before.is_some_and(Token::ends_operand);
                if !follows_operand || joined(at + 1) {
                    angles.push((at, follows_operand && token.joined));
                }
            }
            "|" => drop(angles.pop_if(|&mut (_, is_tentative)| is_tentative)),
            ">" if !before.is_some_and(|last| {
                last.is("|") || (token.joined && (last.is("-") || last.is("=")))
            }) =>
            {
                let is_operand =
                    |next: &Token| next.kind != Kind::Sign || (next.joined && next.is("="));
                let is_infix = !token.joined && tokens.get(at + 1).is_some_and(is_operand);
                if let Some((open, _)) =
                    angles.pop_if(|&mut (open, _)| !is_infix || !joined(open + 1))
                {
                    (signs[open], signs[at]) = (Some("⟨"), Some("⟩"));
                }
            }
            "[" => squares.push(at),
            "]" => {
                if let Some(open) = squares.pop()
                    && squares.last() == Some(&open.wrapping_sub(1))
                    && joined(open)
                    && is(at + 1, "]")
                    && joined(at + 1)
                {
                    (signs[open - 1], signs[open], signs[at], signs[at + 1]) =
                        (Some("⟦"), Some(""), Some("⟧"), Some(""));
                }
            }
            "}" if token.joined && before.is_some_and(|last| last.is("{")) => {
                (signs[at - 1], signs[at]) = (Some("∅"), Some(""))
            }
            _ => {}
        }
    }
    signs
}

pub fn elements(tokens: &[Token]) -> Vec<Element> {
    let (signs, mut elements) = (brackets(tokens), Vec::<Element>::new());
    let is_operator = |at: usize| {
        let is_sign = |token: &Token| {
            token.kind == Kind::Sign && token.text.starts_with(is_operator_character)
        };
        tokens.get(at).is_some_and(is_sign) && signs[at].is_none()
    };
    // In `+|-|*` the bars separate alternatives, and in `|>` and `||` they do not.
    let separates = |at: usize| {
        let is_other = |at: usize| is_operator(at) && tokens[at].text != "|";
        tokens[at].is("|")
            && tokens[at].joined
            && is_other(at.wrapping_sub(1))
            && is_other(at + 1)
            && tokens[at + 1].joined
    };
    for (at, token) in tokens.iter().enumerate() {
        let continues = at > 0 && token.joined && token.quoted == tokens[at - 1].quoted && {
            let pair = [&*tokens[at - 1].text, &*token.text];
            (is_operator(at - 1) && is_operator(at) && !separates(at) && !separates(at - 1))
                || matches!(pair, [".", "."] | ["/", "\\"] | ["\\", "/"])
        };
        match elements.last_mut() {
            Some(last) if continues || signs[at] == Some("") => {
                last.text += &token.text;
                last.span = last.span.to(token.span);
                if continues {
                    last.sign = canonical(&last.text).to_owned();
                }
            }
            _ => elements.push(Element {
                text: token.text.to_string(),
                sign: signs[at].unwrap_or(canonical(&token.text)).to_owned(),
                span: token.span,
                spaced: !token.joined,
                is_word: token.kind == Kind::Word,
                quoted: token.quoted || token.kind == Kind::Name,
            }),
        }
    }
    elements
}

/// The parts between the bars that are outside all brackets.
pub fn alternatives(elements: &[Element]) -> Vec<&[Element]> {
    let mut depth = 0;
    elements
        .split(|element| {
            depth += if element.quoted { 0 } else { element.nesting() };
            depth <= 0 && element.is("|")
        })
        .collect()
}

/// The parts between the commas of `(a, b)`, if `elements` are one pair of brackets with a comma.
pub fn tuple(elements: &[Element]) -> Option<Vec<&[Element]>> {
    let [open, inside @ .., close] = elements else { return None };
    let (mut depth, mut is_one_pair) = (0, open.nesting() == 1 && close.nesting() == -1);
    let is_comma = |element: &Element| {
        depth += element.nesting();
        is_one_pair &= depth >= 0;
        depth == 0 && element.is(",")
    };
    let parts: Vec<_> = inside.split(is_comma).collect();
    (is_one_pair && parts.len() > 1).then_some(parts)
}
