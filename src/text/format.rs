//! Small helpers for text that people read.

use std::borrow::Cow;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Columns that a tab takes.
const TAB: &str = "    ";

pub fn is_unsafe(c: char) -> bool {
    // The direction overrides reorder what follows them, so they are as unsafe as an escape.
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line of user text that is safe to send to a terminal.
pub fn escape_line(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => safe.push_str(TAB),
            '\n' => safe.push_str("\\n"),
            c if c.is_control() => safe.push_str(&format!("\\x{:02x}", c as u32)),
            c if is_unsafe(c) => safe.extend(c.escape_unicode()),
            c => safe.push(c),
        }
    }
    Cow::Owned(safe)
}

/// Like [`escape_line`], but keeps line ends and tabs.
pub fn escape(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(escape_line).collect::<Vec<_>>().join("\t");
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// The columns that `text` takes on a terminal.
pub fn width(text: &str) -> usize {
    if is_simple(text) {
        text.chars().map(|c| c.width().unwrap_or(0)).sum()
    } else {
        graphemes(text).map(|(_, width)| width).sum()
    }
}

/// Whether each character is sure to be a grapheme by itself, as in the machines' notations.
fn is_simple(text: &str) -> bool {
    text.chars()
        .all(|c| matches!(c as u32, 0..=0x2ff | 0x370..=0x3ff | 0x2010..=0x20cf | 0x2100..=0x27ff))
}

/// What a reader takes for single characters, each with its width.
pub fn graphemes(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let (is_simple, mut rest) = (is_simple(text), text);
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let grapheme =
            if is_simple { &rest[..first.len_utf8()] } else { rest.graphemes(true).next()? };
        rest = &rest[grapheme.len()..];
        Some((grapheme, if first.is_control() { 0 } else { grapheme.width() }))
    })
}

/// `text` cut to `columns`, with an ellipsis if anything was left out.
pub fn clip(text: &str, columns: usize) -> Cow<'_, str> {
    let (mut used, mut fits, mut at) = (0, 0, 0);
    // No more than this can fit, and the text may be very long.
    let end = text.floor_char_boundary(columns.saturating_add(2).saturating_mul(64));
    for (grapheme, width) in graphemes(&text[..end]) {
        if used < columns {
            fits = at;
        }
        (used, at) = (used + width, at + grapheme.len());
        if used > columns {
            break;
        }
    }
    if used > columns || at < text.len() {
        Cow::Owned(format!("{}…", &text[..fits]))
    } else {
        Cow::Borrowed(text)
    }
}

/// `text` padded with spaces to `columns`.
pub fn pad(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

/// Divides `total` by `wants`. Each gets `least` if there is enough for that, small wants are met
/// first, and any surplus is shared in proportion.
pub fn share(total: usize, wants: &[usize], least: usize) -> Vec<usize> {
    let wants: Vec<usize> = wants.iter().map(|&want| want.max(least)).collect();
    let mut order = Vec::from_iter(0..wants.len());
    let (mut shares, mut left) = (vec![0; wants.len()], total);
    order.sort_by_key(|&index| (wants[index], std::cmp::Reverse(index)));
    for (served, &at) in order.iter().enumerate() {
        shares[at] = wants[at].min(left / (wants.len() - served));
        left -= shares[at];
    }
    let mut weights: usize = wants.iter().sum();
    for (share, want) in shares.iter_mut().zip(wants) {
        let extra = left * want / weights.max(1);
        (*share, left, weights) = (*share + extra, left - extra, weights - want);
    }
    shares
}

/// `12` as `₁₂`.
pub fn subscript(number: usize) -> String {
    let lower = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
    number.to_string().chars().filter_map(lower).collect()
}

/// Rows as left-aligned columns.
pub fn columns(rows: impl IntoIterator<Item = impl AsRef<[String]>>) -> Vec<String> {
    let (rows, mut widths) = (Vec::from_iter(rows), Vec::new());
    for row in rows.iter().map(AsRef::as_ref) {
        widths.resize(widths.len().max(row.len()), 0);
        widths.iter_mut().zip(row).for_each(|(widest, cell)| *widest = width(cell).max(*widest));
    }
    let line = |row: &[String]| {
        let cells: Vec<_> =
            row.iter().zip(&widths).map(|(cell, &width)| pad(cell, width)).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(|row| line(row.as_ref())).collect()
}

/// The first `most` items with commas, and an ellipsis for any others.
pub fn listed(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let shown = items.into_iter().take(most + 1).enumerate();
    let shown = shown.map(|(at, item)| if at < most { item } else { "…".to_owned() });
    shown.collect::<Vec<_>>().join(", ")
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 step`, `2 steps`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// Bytes in the largest binary unit that divides them.
pub fn size(bytes: usize) -> String {
    let units = [("GiB", 30), ("MiB", 20), ("KiB", 10)];
    match units.into_iter().find(|&(_, shift)| bytes.trailing_zeros() >= shift) {
        Some((unit, shift)) => format!("{} {unit}", bytes >> shift),
        None => counted(bytes as u64, "byte"),
    }
}

/// The candidates that look most like `word`, closest first.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let word = clip(word, 64).to_lowercase();
    let distance =
        |other: &str| strsim::damerau_levenshtein(&word, &clip(other, 64).to_lowercase());
    let mut ranked: Vec<_> = candidates.into_iter().map(|other| (distance(other), other)).collect();
    ranked.sort_unstable();
    ranked.dedup();
    let best = ranked.first().map_or(0, |&(distance, _)| distance);
    let tolerance = word.chars().count().div_ceil(3).min(best + 1);
    let near = ranked.into_iter().take_while(|&(distance, _)| distance <= tolerance);
    near.take(3).map(|(_, candidate)| candidate).collect()
}

/// The one of `names` that is `word`, or else the first that differs from it only in case.
pub fn find_name<'a>(word: &str, names: &[&'a str]) -> Option<&'a str> {
    let exact = names.iter().find(|&&name| name == word);
    exact.or_else(|| names.iter().find(|name| name.eq_ignore_ascii_case(word))).copied()
}

/// "did you mean `x`?", or the candidates themselves when none is near.
pub fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let all: indexmap::IndexSet<&str> = candidates.into_iter().collect();
    match nearest(word, all.iter().copied())[..] {
        [] if all.is_empty() => "nothing of that kind is defined here".to_owned(),
        [] => format!("choose from {}", listed(all.iter().map(|&name| name.to_owned()), 24)),
        ref near => format!("did you mean `{}`?", near.join("` or `")),
    }
}

/// Whether the glyphs of the papers and the screen are shown, or spelled in ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glyphs {
    Unicode,
    Ascii,
}

impl Glyphs {
    pub fn spell(self, text: &str) -> Cow<'_, str> {
        if self == Glyphs::Ascii { to_ascii(text) } else { Cow::Borrowed(text) }
    }

    /// `text` in these glyphs, and no wider than it was.
    pub fn fitted(self, text: &str) -> String {
        let spelled = self.spell(text);
        if width(&spelled) <= width(text) {
            return spelled.into_owned();
        }
        pad(&clip(spelled.trim_end(), width(text)).replace('…', "~"), width(text))
    }

    /// Lines of text that are safe to send to a terminal.
    pub fn safe(self, text: &str) -> String {
        escape(&self.spell(text))
    }
}

fn to_ascii(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let mut plain = String::with_capacity(text.len());
    for c in text.chars() {
        match ascii_spelling(c) {
            Some(spelling) => plain.push_str(spelling),
            None => plain.push(c),
        }
    }
    Cow::Owned(plain)
}

/// How `--ascii` writes one of our glyphs.
#[rustfmt::skip]
pub fn ascii_spelling(c: char) -> Option<&'static str> {
    Some(match c {
        // Letters
        'λ' => "\\", 'β' => "beta", 'Ω' => "Omega", 'α' => "alpha", 'ε' => "eps", 'ρ' => "rho",
        'κ' => "kappa", 'σ' => "sigma", 'Γ' => "Gamma", 'γ' => "gamma", 'δ' => "delta",
        'χ' => "chi", 'τ' => "tau", 'Θ' => "Theta", 'μ' => "mu",
        'φ' => "phi", 'η' => "eta", 'Δ' => "Delta", 'ö' => "oe",
        // Scripts and primes
        '′' => "'", '″' => "''", 'ᵢ' => "i", 'ₙ' => "n", 'ₚ' => "p", 'ₘ' => "m", 'ᵃ' => "a",
        'ⱼ' => "j", 'ₖ' => "k", '₊' => "+", '₋' => "-",
        '₀'..='₉' => &"0123456789"[c as usize - '₀' as usize..][..1],
        // Brackets and arrows
        '⟨' | '◀' | '◁' | '◂' => "<", '⟩' | '▶' | '▷' | '▸' => ">", '⟦' => "[[", '⟧' => "]]",
        '⌈' => "[", '⌉' => "]", '⇒' => "=>", '⇐' | '≤' => "<=", '→' => "->", '←' => "<-",
        '⊢' => "|-", '∥' => "||", '⇓' => "==>", '↛' => "-/->", '⇝' | '↪' => "~>",
        '↦' => "|->", '↑' | '▲' => "^", '↓' | '▾' | '▼' => "v",
        // Lines and bars
        '·' | '─' | '−' | '–' | '—' | '▄' => "-", '│' => "|",
        '┌' | '┐' | '└' | '┘' | '├' | '┤' | '▆' | '⁺' | '†' | '┬' | '┴' | '┼' => "+",
        '╭' | '╮' | '╰' | '╯' => ".", '╌' => "~", '╎' => ":", '═' => "=", '║' | '┃' => "|",
        '━' => "-",
        '╔' | '╗' | '╚' | '╝' => "#", '╒' | '╕' | '╘' | '╛' | '┏' | '┓' | '┗' | '┛' => "+",
        '▁' => "_", '▂' => ".", '▃' => ":", '▅' => "=", '▇' | '█' | '♯' => "#",
        // Operators and marks
        '≥' => ">=", '≠' => "!=", '…' => "...", '▢' => "[]", '▫' => "<mark>", '∅' => "{}",
        '●' | '•' => "*", '×' => "x", '○' => "o", '◆' => "!", '⊕' => "op", '¬' => "~",
        '∧' => "&&", '∨' => "||", '∈' => "in", '∉' => "notin", '∀' => "forall ", '⋯' => "...",
        '¹' => "1",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(escape("a\x1b[2J\n\tb\u{9b}\u{202e}"), "a\\x1b[2J\n\tb\\x9b\\u{202e}");
    }

    #[test]
    fn clipping_counts_columns() {
        assert_eq!(clip("日本語", 6), "日本語");
        assert_eq!(clip("日本語", 5), "日本…");
        assert_eq!(clip("abcdef", 4), "abc…");
    }

    #[test]
    fn suggestions_are_near_or_complete() {
        assert_eq!(suggest("krivin", ["cek", "krivine"]), "did you mean `krivine`?");
        assert_eq!(suggest("zzzzzz", ["cek", "krivine"]), "choose from cek, krivine");
    }
}
