//! The dots of `e₁, …, eₙ`, and the indices on each side of them, however those are spelled.

use super::lexer::{Kind, Token};
use super::spelling::metavariable;

pub const DOTS: &str = "…";

#[rustfmt::skip]
const SUBSCRIPT_LETTERS: [(char, char); 17] = [
    ('ₐ', 'a'), ('ₑ', 'e'), ('ₕ', 'h'), ('ᵢ', 'i'), ('ⱼ', 'j'), ('ₖ', 'k'), ('ₗ', 'l'), ('ₘ', 'm'),
    ('ₙ', 'n'), ('ₒ', 'o'), ('ₚ', 'p'), ('ᵣ', 'r'), ('ₛ', 's'), ('ₜ', 't'), ('ᵤ', 'u'), ('ᵥ', 'v'),
    ('ₓ', 'x'),
];

fn lowered(subscript: char) -> Option<char> {
    SUBSCRIPT_LETTERS.iter().find(|&&(own, _)| own == subscript).map(|&(_, letter)| letter)
}

/// A metavariable with an index: `e₁`, `e_i` or `a′ₙ₊₁`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indexed {
    /// What comes before the index, and then any primes.
    pub family: String,
    pub letter: Option<char>,
    pub offset: i64,
}

impl Indexed {
    pub fn of(word: &str) -> Option<Indexed> {
        let word = metavariable(word);
        let bare = word.replace('\'', "");
        let (stem, index) = match (bare.rsplit_once('_'), bare.char_indices().next_back()?) {
            (Some(parts), _) => parts,
            (_, (at, last)) if lowered(last).is_some() => bare.split_at(at),
            _ => bare.split_at(bare.trim_end_matches(|c: char| c.is_ascii_digit()).len()),
        };
        let first = index.chars().next().filter(|_| !stem.is_empty())?;
        let letter = lowered(first).or(first.is_ascii_alphabetic().then_some(first));
        let offset = match &index[letter.map_or(0, |_| first.len_utf8())..] {
            "" => 0,
            signed if signed.starts_with(['+', '-']) == letter.is_some() => {
                signed.parse::<i32>().ok()?.into()
            }
            _ => return None,
        };
        let family = format!("{stem}{}", "'".repeat(word.len() - bare.len()));
        Some(Indexed { family, letter, offset })
    }
}

/// `en` as `e_n`, if the last letter of `word` can be an index.
pub fn with_index_marked(word: &str) -> Option<String> {
    let bare = word.trim_end_matches('\'');
    let (at, last) = bare.char_indices().next_back()?;
    (at > 0 && last.is_ascii_lowercase() && Indexed::of(word).is_none())
        .then(|| format!("{}_{}", &word[..at], &word[at..]))
}

/// The item of `family` at `index`, which is digits, a letter and signs.
pub fn subscripted(family: &str, index: &str, is_ascii: bool) -> String {
    let stem = family.trim_end_matches('\'');
    let primes = family.len() - stem.len();
    let lower = |c: char| match c {
        '0'..='9' => char::from_u32('₀' as u32 + (c as u32 - '0' as u32)),
        '+' => Some('₊'),
        '-' => Some('₋'),
        _ => SUBSCRIPT_LETTERS.iter().find(|&&(_, own)| own == c).map(|&(own, _)| own),
    };
    match index.chars().map(lower).collect::<Option<String>>() {
        Some(index) if !is_ascii => format!("{stem}{index}{}", "′".repeat(primes)),
        _ => format!("{stem}{index}{}", "'".repeat(primes)),
    }
}

/// How many of the first tokens are dots.
fn dots_length(tokens: &[Token]) -> usize {
    let is_dot = |token: &Token| token.is(".") || token.is("·");
    match tokens {
        [first, ..] if [DOTS, "⋯", "⋮"].iter().any(|sign| first.is(sign)) => 1,
        [a, b, c, rest @ ..] if [a, b, c].into_iter().all(is_dot) && b.joined == c.joined => {
            let is_longer = rest.first().is_some_and(|next| is_dot(next) && next.joined);
            if is_longer && !b.joined { 0 } else { 3 }
        }
        _ => 0,
    }
}

pub fn has_dots(tokens: &[Token]) -> bool {
    (0..tokens.len()).any(|at| dots_length(&tokens[at..]) > 0)
}

/// The word that the first tokens make, if it has an index of several parts, and their number.
fn compound_word(tokens: &[Token], may_add: impl Fn(&str) -> bool) -> Option<(String, usize)> {
    let word = tokens.first().filter(|own| own.kind == Kind::Word && !own.quoted)?;
    let joined = tokens[1..].iter().take(8).take_while(|own| own.joined).count();
    let texts = |count: usize| tokens[1..=count].iter().map(|own| &*own.text).collect::<String>();
    let marked = || {
        let own =
            Indexed::of(&word.text).or_else(|| Indexed::of(&with_index_marked(&word.text)?))?;
        Some(format!("{}_{}", own.family, own.letter.filter(|_| own.offset == 0)?))
    };
    let (text, count) = match &*tokens.get(1).filter(|_| joined > 0)?.text {
        "{" | "(" if word.text.ends_with('_') => {
            let close = tokens.iter().take(6).position(|own| own.is("}") || own.is(")"))?;
            (format!("{}{}", word.text, &texts(close - 1)[1..]), close)
        }
        sign @ ("₊" | "₋") => {
            let is_digit = |own: &&Token| own.text.chars().all(|c| ('₀'..='₉').contains(&c));
            let count = 1 + tokens[2..=joined].iter().take_while(is_digit).count();
            let plain = if sign == "₊" { "+" } else { "-" };
            (marked()? + plain + &metavariable(&texts(count)[sign.len()..]), count)
        }
        "+" | "-" if joined > 1 && tokens[2].kind == Kind::Number => {
            (marked().filter(|own| may_add(own))? + &texts(2), 2)
        }
        _ => return None,
    };
    let primes = tokens[count + 1..].iter().take_while(|own| own.joined && own.is("'")).count();
    Indexed::of(&text).map(|_| (text + &"'".repeat(primes), 1 + count + primes))
}

/// `tokens` with one token for each spelling of the dots, and one for each of `aₙ₊₁` and `a_{n+1}`.
/// `may_add` says whether `an+1` is such a word too, and not a sum.
pub fn joined<'a>(tokens: &[Token<'a>], may_add: impl Fn(&str) -> bool) -> Vec<Token<'a>> {
    let (mut all, mut rest) = (Vec::new(), tokens);
    while let Some(first) = rest.first() {
        let (text, length) = match dots_length(rest) {
            0 => compound_word(rest, &may_add)
                .map_or((first.text.clone(), 1), |(text, length)| (text.into(), length)),
            length => (DOTS.into(), length),
        };
        all.push(Token { text, span: first.span.to(rest[length - 1].span), ..first.clone() });
        rest = &rest[length..];
    }
    all
}
