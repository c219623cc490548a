//! Matching a side of a rule, as it is written, against the document of a register.

use crate::text::doc::{Doc, Kind, Node, Role, Wording};

/// Between the cases of one rule.
pub const CASES: &str = ";  ";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'p> {
    Literal(&'p str),
    Metavariable(&'p str),
}

/// A metavariable without its primes and subscripts.
pub fn stem(word: &str) -> &str {
    word.trim_end_matches(['′', '″', '₀', '₁', '₂'])
}

/// A rule's words, and the single characters between them.
pub fn words(mut text: &str) -> impl Iterator<Item = &str> {
    let in_word = |c: char| (c.is_alphanumeric() && c != 'λ') || "_'′″".contains(c);
    std::iter::from_fn(move || {
        let first = text.chars().next()?.len_utf8();
        let word;
        (word, text) = text.split_at(text.find(|c| !in_word(c)).unwrap_or(text.len()).max(first));
        Some(word)
    })
}

/// The metavariables are `⊕`, the single letters, and the words in `declared`.
pub fn tokens<'p>(pattern: &'p str, declared: &[&str]) -> Vec<Token<'p>> {
    let (mut tokens, mut rest) = (Vec::new(), pattern);
    while let Some(word) = words(rest).next() {
        let is_expression = |name: &&&str| name.starts_with('(') && rest.starts_with(**name);
        let word = declared.iter().find(is_expression).map_or(word, |name| &rest[..name.len()]);
        let is_letter = matches!(stem(word).as_bytes(), [letter] if letter.is_ascii_alphabetic());
        tokens.push(match is_letter || word == "⊕" || declared.contains(&stem(word)) {
            true => Token::Metavariable(word),
            false => Token::Literal(word),
        });
        rest = &rest[word.len()..];
    }
    tokens
}

/// The pieces of a rule's text between those `separator`s that are in no bracket.
pub fn split<'p>(text: &'p str, separator: &str) -> Vec<&'p str> {
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in text.char_indices() {
        if depth == 0 && at >= start && text[at..].starts_with(separator) {
            pieces.push(&text[start..at]);
            start = at + separator.len();
        }
        depth += i32::from("([{⟨⟦⌈".contains(c)) - i32::from(")]}⟩⟧⌉".contains(c));
    }
    pieces.push(&text[start..]);
    pieces
}

/// One case of a rule whose left side is a tuple of registers.
pub struct Case<'p> {
    pub left: Vec<&'p str>,
    /// What follows `if` or `where`.
    pub condition: Option<&'p str>,
}

impl<'p> Case<'p> {
    pub fn parse(case: &'p str) -> Option<Case<'p>> {
        let (left, right) = case.split_once(" ⇒ ")?;
        let condition =
            [" if ", " where "].iter().find_map(|word| split(right, word).get(1).copied());
        Some(Case { left: split(left.strip_prefix('⟨')?.strip_suffix('⟩')?, ", "), condition })
    }
}

/// The node that a metavariable has matched.
pub struct Match<'p> {
    pub name: &'p str,
    pub value: Doc,
    /// The number of stack entries before it.
    pub row: usize,
}

/// Matches `pattern` against `doc`. A metavariable takes one whole node, the outermost that fits.
pub fn matches<'p>(pattern: &[Token<'p>], doc: &Doc) -> Option<Vec<Match<'p>>> {
    match_rest(pattern, vec![doc], 0)
}

/// Whether it is more than the punctuation of a notation, or an annotation.
fn is_value(doc: &Doc) -> bool {
    match (doc.node(), doc.children(Wording::State)) {
        (Node::Token(role, text), _) => *role == Role::Atom && !text.is_empty(),
        (Node::Branch(Kind::Reworded(_), _), [shown]) => is_value(shown),
        _ => true,
    }
}

fn is_list(doc: &Doc) -> bool {
    doc.children(Wording::State).last().is_some_and(|last| last.kind() == Some(Kind::Tail))
}

/// `pending` is a stack of the nodes that are left.
fn match_rest<'p>(
    mut pattern: &[Token<'p>],
    mut pending: Vec<&Doc>,
    mut row: usize,
) -> Option<Vec<Match<'p>>> {
    // What is left of the current literal, and how many bytes of the top node are used up.
    let (mut literal, mut skip) = ("", 0);
    while let Some(doc) = pending.pop() {
        row += usize::from(doc.kind() == Some(Kind::Tail));
        if let ("", [Token::Literal(next), rest @ ..]) = (literal, pattern) {
            (literal, pattern) = (next, rest);
        }
        if let ("", 0, [Token::Metavariable(name), rest @ ..]) = (literal, skip, pattern)
            && is_value(doc)
            && (rest.is_empty() || !pending.is_empty() || !is_list(doc))
            && let Some(mut found) = match_rest(rest, pending.clone(), row)
        {
            found.insert(0, Match { name, value: doc.clone(), row });
            return Some(found);
        }
        if doc.kind().is_some() {
            pending.extend(doc.children(Wording::State).iter().rev());
            continue;
        }
        let whole = doc.render(Wording::State);
        let text = &whole[std::mem::take(&mut skip)..];
        if let Some(rest) = literal.strip_prefix(text) {
            literal = rest;
        } else if let Some(rest) = text.strip_prefix(literal).filter(|_| !literal.is_empty()) {
            (literal, skip) = ("", whole.len() - rest.len());
            pending.push(doc);
        } else {
            return None;
        }
    }
    match (literal, pattern) {
        ("", []) => Some(Vec::new()),
        // The last instruction of a list is written without `; nil`.
        ("", [Token::Literal(";"), Token::Literal(" "), Token::Metavariable(name)])
        | (";", [Token::Literal(" "), Token::Metavariable(name)]) => {
            Some(vec![Match { name, value: Doc::atom("nil"), row }])
        }
        _ => None,
    }
}
