//! A line of a machine's notation as a document: tokens with roles, nested as its brackets are.
//!
//! A machine writes a row out whole. Whoever draws it picks the width, and the document folds to fit.

use std::ops::Range;

use super::{clip, width};

const BRACKETS: [(char, char); 6] =
    [('(', ')'), ('[', ']'), ('{', '}'), ('⟨', '⟩'), ('⟦', '⟧'), ('⌈', '⌉')];

const KEYWORDS: [&str; 9] = ["if", "then", "else", "let", "rec", "in", "thunk", "update", "λ"];

/// Groups nested deeper than this are always folded, which bounds the recursion.
const DEEPEST: usize = 48;

/// A part is never cut to less than this, while anything else can go.
const SHORTEST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    Name,
    Address,
    Keyword,
    Number,
    Hole,
}

/// `text` in pieces, each with its role.
pub fn tokens(text: &str) -> impl Iterator<Item = (&str, Kind)> {
    let (mut rest, is_word) =
        (text, |c: char| (c.is_alphanumeric() && c != 'λ') || "_'′".contains(c));
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let run = |from: usize, goes_on: &dyn Fn(char) -> bool| {
            rest[from..].find(|c| !goes_on(c)).map_or(rest.len(), |it| from + it)
        };
        let digits = run(first.len_utf8(), &|c| c.is_ascii_digit());
        let (end, kind) = match first {
            '#' if digits > 1 => (digits, Kind::Address),
            '▢' | '▫' => (first.len_utf8(), Kind::Hole),
            '0'..='9' => (digits, Kind::Number),
            'λ' => (first.len_utf8(), Kind::Name),
            _ if is_word(first) => (run(0, &is_word), Kind::Name),
            _ => (run(first.len_utf8(), &|c| !is_word(c) && !"#▢▫λ".contains(c)), Kind::Plain),
        };
        let token;
        (token, rest) = rest.split_at(end);
        Some((token, if KEYWORDS.contains(&token) { Kind::Keyword } else { kind }))
    })
}

/// The numbers of the cells that `text` mentions.
pub fn addresses(text: &str) -> impl Iterator<Item = u64> {
    tokens(text).filter(|it| it.1 == Kind::Address).filter_map(|it| it.0[1..].parse().ok())
}

/// Each character's place, with the number of brackets that are open around it. A closing bracket also ends
/// whatever was left open inside it, as in a term that was cut.
pub fn nesting(text: &str) -> impl Iterator<Item = (usize, char, usize)> {
    let mut open = Vec::new();
    text.char_indices().map(move |(at, c)| {
        let closes = BRACKETS.iter().any(|it| it.1 == c);
        if let Some(depth) =
            open.iter().rev().take(if closes { 4 * DEEPEST } else { 0 }).position(|&it| it == c)
        {
            open.truncate(open.len() - 1 - depth);
        }
        let depth = open.len();
        open.extend(BRACKETS.iter().find(|it| it.0 == c).map(|it| it.1));
        (at, c, depth)
    })
}

/// `text` with the brackets that it leaves open closed.
pub fn closed(mut text: String) -> String {
    let mut open = Vec::new();
    for (_, c, depth) in nesting(&text) {
        open.truncate(depth);
        open.extend(BRACKETS.iter().find(|it| it.0 == c).map(|it| it.1));
    }
    text.extend(open.into_iter().rev());
    text
}

/// The pieces of `text` between those `separator`s that are in no bracket.
pub fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, _, depth) in nesting(text) {
        if depth == 0 && at >= start && text[at..].starts_with(separator) {
            pieces.push(&text[start..at]);
            start = at + separator.len();
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// The outermost bracketed groups, with their brackets.
pub fn groups(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut start) = (Vec::new(), None);
    for (at, c, _) in nesting(text).filter(|it| it.2 == 0) {
        match start.take() {
            Some(start) => found.push(start..at + c.len_utf8()),
            None => start = BRACKETS.iter().any(|it| it.0 == c).then_some(at),
        }
    }
    found
}

/// A group's opening bracket, its contents and its closing bracket.
pub fn unwrap(group: &str) -> [&str; 3] {
    let (first, last) = (group.ceil_char_boundary(1), group.floor_char_boundary(group.len() - 1));
    [&group[..first], &group[first..last], &group[last..]]
}

enum Piece<'t> {
    Text(&'t str),
    /// The parts are those between its commas.
    Group {
        whole: &'t str,
        parts: Vec<Doc<'t>>,
        has_address: bool,
    },
}

pub struct Doc<'t>(Vec<Piece<'t>>);

#[derive(Clone, Copy)]
struct Folding {
    /// Groups deeper than this are shown as `…`.
    depth: usize,
    /// The width of a part with no address.
    part: usize,
    spares_addresses: bool,
}

impl<'t> Doc<'t> {
    fn of(text: &'t str, depth: usize) -> Doc<'t> {
        let (mut pieces, mut end) = (Vec::new(), 0);
        for group in groups(text) {
            let whole = &text[group.clone()];
            let parts = split(unwrap(whole)[1], ", ").into_iter().filter(|_| depth < DEEPEST);
            let parts = parts.map(|it| Doc::of(it, depth + 1)).collect();
            pieces.extend([
                Piece::Text(&text[end..group.start]),
                Piece::Group { whole, parts, has_address: whole.contains('#') },
            ]);
            end = group.end;
        }
        pieces.push(Piece::Text(&text[end..]));
        Doc(pieces)
    }

    fn folded(&self, folding: Folding, depth: usize) -> String {
        let piece = |piece: &Piece| match *piece {
            Piece::Text(text) => text.to_owned(),
            Piece::Group { whole, .. } if whole.len() <= SHORTEST => whole.to_owned(),
            Piece::Group { whole, ref parts, has_address } => {
                let [open, _, close] = unwrap(whole);
                if parts.is_empty()
                    || (depth >= folding.depth && !(has_address && folding.spares_addresses))
                {
                    return format!("{open}…{close}");
                }
                let part = |part: &Doc| match part.folded(folding, depth + 1) {
                    text if text.contains('#') => text,
                    text => clip(&text, folding.part).into_owned(),
                };
                format!("{open}{}{close}", parts.iter().map(part).collect::<Vec<_>>().join(", "))
            }
        };
        self.0.iter().map(piece).collect()
    }

    /// The fullest of the foldings numbered by `range` that fits.
    fn fullest(
        &self,
        columns: usize,
        range: Range<usize>,
        folding: impl Fn(usize) -> Folding,
    ) -> Option<String> {
        let (Range { start: mut low, end: mut high }, mut best) = (range, None);
        while low < high {
            let middle = low.midpoint(high);
            match self.folded(folding(middle), 0) {
                text if width(&text) <= columns => (low, best) = (middle + 1, Some(text)),
                _ => high = middle,
            }
        }
        best
    }
}

/// `text` in at most `columns`. Deep parts go first, then the ends of long parts, and addresses last.
pub fn fold(text: &str, columns: usize) -> String {
    if width(text) <= columns {
        return text.to_owned();
    }
    let (doc, whole) =
        (Doc::of(text, 0), Folding { depth: DEEPEST, part: usize::MAX, spares_addresses: true });
    let last_resort = || {
        clip(
            &doc.folded(Folding { depth: 1, part: 2 * SHORTEST, spares_addresses: false }, 0),
            columns,
        )
        .into_owned()
    };
    if width(&doc.folded(Folding { depth: 1, part: 1, spares_addresses: false }, 0)) > columns {
        return last_resort();
    }
    let by_parts =
        |depth| doc.fullest(columns, SHORTEST..columns, |part| Folding { depth, part, ..whole });
    let is_full = |it: &String| 3 * width(it) >= 2 * columns;
    doc.fullest(columns, 1..DEEPEST, |depth| Folding { depth, ..whole })
        .filter(is_full)
        .or_else(|| by_parts(DEEPEST))
        .or_else(|| by_parts(1))
        .or_else(|| {
            doc.fullest(columns, 1..DEEPEST, |depth| Folding {
                depth,
                part: SHORTEST,
                spares_addresses: false,
            })
        })
        .or_else(|| doc.fullest(columns, 1..SHORTEST, |part| Folding { depth: 1, part, ..whole }))
        .unwrap_or_else(last_resort)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROW: &str = "fact = ⟨λn. if n == 0 then 1 else n * fact (pred (n - 1)), #1⟩";

    #[test]
    fn deep_parts_go_first_and_addresses_last() {
        assert_eq!(fold(ROW, 62), ROW);
        assert_eq!(fold(ROW, 55), "fact = ⟨λn. if n == 0 then 1 else n * fact (…), #1⟩");
        assert_eq!(fold(ROW, 27), "fact = ⟨λn. if n == 0…, #1⟩");
        assert_eq!(fold(ROW, 14), "fact = ⟨…, #1⟩");
        for text in [ROW, "(1, (2, (3, (4, #9))))", "⟨a (b…, #1⟩ )) 👍🏽 [[", &"(".repeat(500)]
        {
            (1..70).for_each(|columns| {
                assert!(width(&fold(text, columns)) <= columns, "{text} in {columns}")
            });
        }
    }
}
