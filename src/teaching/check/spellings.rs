//! Students' spellings of terms and addresses, as the tokens that a rule file's grammar has.

use rustc_hash::FxHashSet;

use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::rules::syntax::lexer::{Kind, Token};
use crate::rules::syntax::spelling::metavariable;
use crate::text::Span;

/// What addresses are called, besides by the letter of their sort.
const ADDRESS_STEMS: [&str; 7] = ["a", "l", "ℓ", "L", "α", "loc", "addr"];

/// Addresses count from 1, so this stands for `a₀`.
const ZEROTH_ADDRESS: &str = "1000";

fn is_lambda(token: &Token) -> bool {
    token.is("λ") || token.is("\\")
}

fn sign<'a>(text: &str, like: &Token<'a>) -> Token<'a> {
    Token { kind: Kind::Sign, text: text.to_owned().into(), ..like.clone() }
}

/// `λx. λy. M` for `λx y. M`.
pub fn with_single_parameters<'a>(tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let (mut spelled, mut rest) = (Vec::new(), tokens);
    while let [first, after @ ..] = rest {
        spelled.push(first.clone());
        rest = after;
        let count = after.iter().take_while(|own| own.kind == Kind::Word).count();
        if is_lambda(first) && count > 1 && after.get(count).is_some_and(|own| own.is(".")) {
            for name in &after[..count - 1] {
                spelled.extend([name.clone(), sign(".", name), sign(&first.text, name)]);
            }
            rest = &after[count - 1..];
        }
    }
    spelled
}

/// `x y` for each word like `xy`, unless it `is_kept`.
pub fn with_letters<'a>(tokens: Vec<Token<'a>>, is_kept: impl Fn(&str) -> bool) -> Vec<Token<'a>> {
    let letters = |token: Token<'a>| {
        if token.kind != Kind::Word || is_kept(&token.text) {
            return vec![token];
        }
        let starts = token.text.match_indices(char::is_alphabetic).map(|(at, _)| at);
        let cuts = Vec::from_iter(
            [0].into_iter().chain(starts.filter(|&at| at > 0)).chain([token.text.len()]),
        );
        let is_as_written = token.span.range().len() == token.text.len();
        let letter = |cut: &[usize]| {
            let start = token.span.start as usize;
            let span =
                if is_as_written { Span::new(start + cut[0], start + cut[1]) } else { token.span };
            let (text, joined) =
                (token.text[cut[0]..cut[1]].to_owned().into(), cut[0] == 0 && token.joined);
            Token { text, span, joined, ..token.clone() }
        };
        cuts.windows(2).map(letter).collect()
    };
    tokens.into_iter().flat_map(letters).collect()
}

/// Whether `text` has a word that is made of the letters which its λs bind, as in `λx.xx`.
pub fn has_run_together_letters(text: &str) -> bool {
    let words = || text.split(|c: char| !c.is_ascii_alphabetic());
    let binders = text.split(['λ', '\\']).skip(1).filter_map(|own| own.split_once('.'));
    let bound = FxHashSet::from_iter(binders.flat_map(|(names, _)| names.chars().take(8)));
    words().any(|word| word.len() > 1 && word.chars().all(|c| bound.contains(&c)))
}

/// `#1` for `a1` and `ℓ₁`, unless the word `is_kept`.
pub fn with_addresses<'a>(
    tokens: &[Token<'a>],
    definition: &Definition,
    is_kept: impl Fn(&str) -> bool,
) -> Vec<Token<'a>> {
    let grammar = &definition.grammar;
    let has_addresses = grammar.roots.values().any(|&sort| grammar.has_form(sort, FormId::ADDRESS));
    let is_stem = |stem: &str| {
        let sort = grammar.sort_named(stem);
        ADDRESS_STEMS.contains(&stem)
            || sort.is_some_and(|own| grammar.is_within(own, SortId::ADDRESS))
    };
    let respelled = |token: &Token<'a>| {
        let word = metavariable(&token.text);
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = &word[stem.len()..];
        let is_address = has_addresses && token.kind == Kind::Word && !digits.is_empty();
        if !is_address || !is_stem(stem.trim_end_matches('_')) || is_kept(&token.text) {
            return vec![token.clone()];
        }
        let text = if digits == "0" { ZEROTH_ADDRESS } else { digits }.to_owned().into();
        vec![sign("#", token), Token { kind: Kind::Number, text, joined: true, ..token.clone() }]
    };
    tokens.iter().flat_map(respelled).collect()
}
