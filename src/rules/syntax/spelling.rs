//! The ways to spell each sign.

/// Each sign, then its ASCII spelling, then any others.
const SPELLINGS: &[&[&str]] = &[
    &["λ", "\\"],
    &["→", "->", "=>", "⇒", "⟶", "⟹", "==>"],
    &["↦", "|->"],
    &["←", "<-"],
    &["∅", "{}"],
    &["≠", "!=", "/="],
    &["≤", "<="],
    &["≥", ">="],
    &["▢", "hole"],
    &["⟦", "[["],
    &["⟧", "]]"],
    &["∧", "&&", "/\\"],
    &["∨", "||", "\\/"],
    &["▷", "|>"],
    &["◁", "<|"],
    &["…", "..."],
    &["::", "::", "∷"],
    &[":=", ":=", "≔"],
];

/// These also accept an ASCII spelling, but in a grammar that spelling is a sign of its own.
const ONE_WAY: &[&[&str]] = &[
    &["⟨", "<"],
    &["⟩", ">"],
    &["×", "*"],
    &["*", "*", "×", "⋆"],
    &["·", "."],
    &["¬", "~", "!", "not"],
    &["∧", "&&", "and", "&"],
    &["∨", "||", "or"],
    &["∥", "||", "‖"],
    &["◂", "<<|"],
    &["♯", "#"],
    &["ε", "eps", "epsilon"],
    &["∈", "in"],
    &["∉", "notin"],
    &["•", "*"],
    &["▷", "|>", ">"],
    &["▢", "hole", "[]"],
    &["⊢", "|-"],
    &["⇓", "==>"],
    &["|-", "|-", "⊢"],
    &["↛", "-/->", "/->", "-/→", "⇸"],
];

/// Each sign, then the spellings that it has only in a text that cannot be read without them.
pub const FALLBACKS: &[&[&str]] =
    &[&["→", "-->", "~>", "↪", "⇝", "↝", "-→"], &["∅", "ø", "·", "."], &["@", "++"]];

/// What may stand between square brackets to spell `▢`.
pub const HOLE_MARKS: [&str; 4] = ["·", "_", ".", "•"];

/// Which spellings a reader takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spellings {
    Usual,
    /// Also those that apply only where the usual ones give no reading.
    All,
}

/// The one name of the sign that `text` spells.
pub fn canonical(text: &str) -> &str {
    SPELLINGS.iter().find(|all| all.contains(&text)).map_or(text, |all| all[0])
}

/// Every way to write a sign, with its own name first.
pub fn spellings(sign: &str) -> impl Iterator<Item = &str> {
    let rows = SPELLINGS.iter().chain(ONE_WAY).filter(move |all| all[0] == sign);
    [sign].into_iter().chain(rows.flat_map(|all| all[1..].iter().copied()))
}

/// An ASCII spelling that reads back as the same sign, if it has one.
pub fn ascii(text: &str) -> &str {
    if text.is_ascii() {
        text
    } else {
        spellings(canonical(text)).find(|spelling| spelling.is_ascii()).unwrap_or(text)
    }
}

/// `N₁′` as `N1'`: the spelling by which two metavariables are the same.
pub fn metavariable(word: &str) -> String {
    let digit = |c: char| match c {
        '₀'..='₉' => char::from(b'0' + (c as u32 - '₀' as u32) as u8),
        '′' => '\'',
        c => c,
    };
    word.chars().map(digit).collect()
}

/// Whether `text` may follow the root of a metavariable.
pub fn is_decoration(text: &str) -> bool {
    let marks = text.split('_').next().unwrap_or_default();
    let is_mark = |c: char| c.is_ascii_digit() || matches!(c, '\'' | 'ₐ'..='ₜ' | 'ᵢ'..='ᵥ' | 'ⱼ');
    marks.chars().all(is_mark) && !text.ends_with('_')
}

/// `N1'` as `N₁′`, unless it is to stay in ASCII.
pub fn typeset(name: &str, is_ascii: bool) -> String {
    let (marked, words) = name.split_at(name.find('_').unwrap_or(name.len()));
    let set = |c: char| match c {
        '0'..='9' if !is_ascii => char::from_u32('₀' as u32 + (c as u32 - '0' as u32)).unwrap_or(c),
        '\'' if !is_ascii => '′',
        c => c,
    };
    marked.chars().map(set).collect::<String>().replace("′′", "″") + words
}
