//! The spellings of `for each i` and `∀i ∈ 1..n`.

use crate::rules::syntax::lexer::{Kind, Token, span_of};
use crate::text::Span;

/// Any letter, and a number to add to it.
pub type Bound = (Option<char>, i64);

#[derive(Clone)]
pub struct Quantifier {
    letter: char,
    pub bounds: Option<[Bound; 2]>,
    /// It takes in any brackets around it, and a sign that parts it from a condition.
    pub span: Span,
}

fn letter(token: &Token) -> Option<char> {
    token
        .text
        .parse()
        .ok()
        .filter(|own: &char| token.kind == Kind::Word && own.is_ascii_lowercase())
}

/// The bound `1`, `n` or `n - 1` at `at`, and the place after it.
fn bound(tokens: &[Token], at: usize) -> Option<(Bound, usize)> {
    let number = |token: &Token| token.text.parse::<i32>().ok().map(i64::from);
    Some(match tokens.get(at..)? {
        [first, ..] if let Some(number) = number(first) => ((None, number), at + 1),
        [first, sign, last, ..]
            if let Some(offset) = number(last).filter(|_| sign.is("+") || sign.is("-")) =>
        {
            ((Some(letter(first)?), if sign.is("+") { offset } else { -offset }), at + 3)
        }
        rest => ((Some(letter(rest.first()?)?), 0), at + 1),
    })
}

/// The index and any bounds in `i`, `i ∈ 1..n`, `i ∈ {1, …, n}` or `1 ≤ i ≤ n`, and how many
/// tokens that is.
fn range(tokens: &[Token]) -> Option<(char, Option<[Bound; 2]>, usize)> {
    let is_sign =
        |token: &&Token| ["≤", "<", "=", ".", ",", "…", "⋯"].iter().any(|own| token.is(own));
    // The place after the signs at `at`, if they spell one of `wanted`.
    let after = |at: usize, wanted: &[&str]| {
        let signs =
            Vec::from_iter(tokens.get(at..)?.iter().take_while(is_sign).map(|own| &*own.text));
        wanted.contains(&&*signs.concat()).then_some(at + signs.len())
    };
    let (first, at_most) = (tokens.first()?, ["≤", "<="]);
    if let Some((low, end)) = bound(tokens, 0)
        && let Some(middle) = after(end, &at_most)
    {
        let (high, end) = bound(tokens, after(middle + 1, &at_most)?)?;
        return Some((letter(tokens.get(middle)?)?, Some([low, high]), end));
    }
    let within = || {
        tokens.get(1).filter(|own| own.is("∈") || own.is("in") || own.is("="))?;
        let open = usize::from(tokens.get(2)?.opens());
        let (low, end) = bound(tokens, 2 + open)?;
        let (high, end) = bound(tokens, after(end, &["..", "...", "…", ",…,", ",...,", ",⋯,"])?)?;
        Some(([low, high], end + open))
    };
    let (bounds, length) = within().map_or((None, 1), |(bounds, length)| (Some(bounds), length));
    Some((letter(first)?, bounds, length.min(tokens.len())))
}

impl Quantifier {
    /// Those among the tokens of an item.
    pub fn all_in(tokens: &[Token]) -> Vec<Quantifier> {
        let at_token = |at: usize| {
            let is_all = |word: &Token| ["each", "all", "every"].iter().any(|own| word.is(own));
            let words = match &tokens[at..] {
                [first, second, ..] if first.is("for") && is_all(second) => 2,
                [first, ..] if first.is("for") || first.is("∀") || first.is("forall") => 1,
                _ => return None,
            };
            let (letter, bounds, length) = range(&tokens[at + words..])?;
            let is = |at: usize, signs: &[&str]| {
                tokens.get(at).is_some_and(|own| signs.iter().any(|sign| own.is(sign)))
            };
            let (mut start, mut end) = (at, at + words + length);
            if is(start.wrapping_sub(1), &["("]) && is(end, &[")"]) {
                (start, end) = (start - 1, end + 1);
            }
            let is_in_front = !tokens[at].is("for") || is(start.wrapping_sub(1), &["where", ","]);
            match is(end, &[".", ":"]) || (is_in_front && is(end, &[","])) {
                true => end += 1,
                false => start -= usize::from(is(start.wrapping_sub(1), &[","])),
            }
            Some(Quantifier { letter, bounds, span: span_of(&tokens[start..end]) })
                .filter(|_| bounds.is_some() || words == 2 || !tokens[at].is("for"))
        };
        (0..tokens.len()).filter_map(at_token).collect()
    }

    pub fn letter(&self) -> char {
        self.letter
    }
}
