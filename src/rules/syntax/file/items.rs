//! A file cut into items. An item starts in column 0 and includes its continuation lines.

use std::collections::HashSet;
use std::ops::Range;

use super::figure::{self, Figure, Line, Neighbours};
use super::sets;
use crate::rules::syntax::lexer::{self, Token, split_comment};
use crate::text::{Parsed, Span, is_blank};

pub struct Item<'a> {
    /// From its first character to the last that is not a comment.
    pub text: &'a str,
    pub span: Span,
    /// Its comments, joined.
    pub comment: String,
    /// Which of the files that extend each other it is in.
    pub layer: usize,
    /// Its parts, if it is a rule with a bar. They count from the start of all the files.
    pub figure: Option<Figure>,
}

/// How a file's lines make up items.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// A paragraph may be a rule with a bar, or an axiom that is indented.
    Paragraphs,
    /// Every line of dashes is a comment, and every indented line carries on an item. Some files
    /// can be read only so.
    Lines,
}

pub const OTHER_ARROWS: [&str; 6] = ["-->", "~>", "↪", "⇝", "↝", "−→"];

/// Whether `code`, without its indentation, starts with a sign that no item starts with.
fn carries_on(code: &str) -> bool {
    let starts = ["|", "→", "->", "=>", "⇒", "⟶", "↦", "where "];
    starts.iter().chain(&OTHER_ARROWS).any(|start| code.starts_with(start))
        && !code.starts_with("|-")
}

/// Whether `code` is a part of the item whose text so far is `before`.
fn continues(code: &str, before: &str, follows_blank: bool, layout: Layout) -> bool {
    if layout == Layout::Lines {
        return code.starts_with(is_blank) || code.starts_with('|') || carries_on(code);
    }
    let own = code.trim_start_matches(is_blank);
    let is_unfinished = before.ends_with([',', '|', '=', '→', '(', '⟨'])
        || ["->", "where"].iter().chain(&OTHER_ARROWS).any(|end| before.ends_with(end))
        || before.starts_with("about");
    let is_axiom = follows_blank && !is_unfinished && !own.starts_with(['=', ',']);
    carries_on(own) || (own.len() < code.len() && !is_axiom)
}

fn figures(lines: &[Line]) -> Vec<Figure> {
    let declared = lines.iter().filter_map(|line| line.text.strip_prefix("function "));
    let head = |code: &'_ str| {
        let code = code.trim_start();
        let word = code.split(|c| !lexer::is_word_character(c)).next().unwrap_or_default();
        code.chars().take(word.chars().count() + 1).collect::<String>()
    };
    let heads: HashSet<String> = declared.map(head).collect();
    let starts_item = |code: &str| {
        let item = Item::of(code, Span::default(), 0);
        let label = code.strip_prefix('[').and_then(|rest| rest.split_once(']'));
        match item.kind(&[]) {
            _ if code.starts_with(is_blank) => false,
            Kind::Keyword(word) => !code[word.len()..].starts_with(['(', '[', '⟦']),
            Kind::Rule => {
                label.is_some_and(|(name, _)| !name.contains(['↦', '/']) && !name.is_empty())
            }
            // Above a bar, `n ∈ ℤ` is a premise.
            kind => kind == Kind::Sort && item.set().is_none(),
        }
    };
    let starts_equation = |code: &str| {
        (heads.contains(&head(code)) && code.contains('='))
            || Item::of(code, Span::default(), 0).set().is_some()
    };
    let neighbours = Neighbours {
        starts_item: &starts_item,
        starts_equation: &starts_equation,
        carries_on: &carries_on,
    };
    figure::find(lines, &neighbours)
}

/// `offset` is where `text` starts among all the files.
pub fn split(text: &str, offset: usize, layer: usize, layout: Layout) -> Vec<Item<'_>> {
    let starts = text.split_inclusive('\n').scan(offset, |next, text| {
        Some(Line { at: std::mem::replace(next, *next + text.len()), text })
    });
    let lines: Vec<Line> = starts.collect();
    let found = if layout == Layout::Paragraphs { figures(&lines) } else { Vec::new() };
    let mut figures = found.into_iter().peekable();
    let slice = |span: Span| &text[span.start as usize - offset..span.end as usize - offset];
    let (mut items, mut next) = (Vec::<Item>::new(), 0);
    let (mut is_adjacent, mut follows_blank) = (false, false);
    while let Some(&Line { at, text: line }) = lines.get(next) {
        let start = at + line.len() - line.trim_start_matches(is_blank).len();
        if let Some(figure) = figures.next_if(|figure| figure.lines.start == next) {
            let span = Span::new(start, figure.conclusion.end);
            (next, is_adjacent) = (figure.lines.end, false);
            let (comment, figure) = (figure.sentence.clone(), Some(figure));
            items.push(Item { comment, figure, ..Item::of(slice(span), span, layer) });
            continue;
        }
        let (code, comment) = split_comment(line);
        let end = at + code.trim_end_matches(is_blank).len();
        let is_code = !code.trim_matches(is_blank).is_empty();
        match items.last_mut().filter(|item| item.figure.is_none()) {
            Some(item) if is_code && continues(code, item.text, follows_blank, layout) => {
                item.span.end = end as u32;
                item.text = slice(item.span);
            }
            _ if is_code => {
                let span = Span::new(start, end);
                items.push(Item::of(slice(span), span, layer));
            }
            _ => {}
        }
        follows_blank = !is_code && (follows_blank || comment.is_empty());
        // An indented comment just under an item is still about it.
        is_adjacent = is_code || (is_adjacent && !code.is_empty() && !comment.is_empty());
        let comment = comment.trim_start_matches('-').trim();
        if let Some(item) = items.last_mut().filter(|_| is_adjacent && !comment.is_empty()) {
            item.comment += if item.comment.is_empty() { "" } else { " " };
            item.comment += comment;
        }
        next += 1;
    }
    items
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Sort,
    Rule,
    /// It starts with this word of the notation.
    Keyword(&'static str),
    /// An equation, or a rule with no name.
    Equation,
}

pub const KEYWORDS: [&str; 23] = [
    "machine",
    "extension",
    "extends",
    "about",
    "after",
    "state",
    "control",
    "stack",
    "environment",
    "dump",
    "heap",
    "load",
    "halt",
    "term",
    "function",
    "constant",
    "binder",
    "precedence",
    "derived",
    "judgement",
    "judgment",
    "nondeterministic",
    "serious",
];

impl Kind {
    pub fn declares_sort(self) -> bool {
        matches!(self, Kind::Sort | Kind::Keyword("state" | "judgement"))
    }
}

/// The items of a file and of the files that it extends, the oldest file first.
pub struct Items<'a>(Vec<(Kind, Item<'a>)>);

impl<'a> Items<'a> {
    pub fn classify(items: Vec<Item<'a>>) -> Self {
        let declarations: Vec<_> =
            items.iter().filter(|item| item.first_word() == "function").collect();
        let is_function =
            |word: &&str| declarations.iter().any(|item| item.rest().starts_with(word));
        let functions: Vec<&str> = KEYWORDS.into_iter().filter(is_function).collect();
        Items(items.into_iter().map(|item| (item.kind(&functions), item)).collect())
    }

    pub fn select(&self, is_wanted: impl Fn(Kind) -> bool) -> Vec<&Item<'a>> {
        self.0.iter().filter(|(kind, _)| is_wanted(*kind)).map(|(_, item)| item).collect()
    }

    /// Whether some clause has the word `fun`.
    pub fn has_fun(&self) -> bool {
        let clauses = self.select(|kind| !kind.declares_sort());
        clauses.iter().any(|item| {
            item.text.contains("fun") && item.all_tokens().iter().any(|own| own.is("fun"))
        })
    }

    /// Whether the grammar and `load` have no sign outside ASCII.
    pub fn are_ascii(&self) -> bool {
        let lines = self.select(|kind| kind.declares_sort() || kind == Kind::Keyword("load"));
        lines.iter().flat_map(|item| item.text.lines()).all(|line| split_comment(line).0.is_ascii())
    }

    pub fn last_layer(&self) -> usize {
        self.0.last().map_or(0, |(_, item)| item.layer)
    }

    pub fn of_kind(&self, wanted: Kind) -> Vec<&Item<'a>> {
        self.select(|kind| kind == wanted)
    }

    pub fn lines(&self, keyword: &'static str) -> Vec<&Item<'a>> {
        self.of_kind(Kind::Keyword(keyword))
    }

    /// The lines with this keyword, in the last file that has any.
    pub fn latest(&self, keyword: &'static str) -> Vec<&Item<'a>> {
        let mut lines = self.lines(keyword);
        let layer = lines.last().map(|line| line.layer);
        lines.retain(|line| Some(line.layer) == layer);
        lines
    }

    /// The `load` lines that count: those for a program alone, and those for one with input. A file
    /// that says anew how to load a program does not inherit how to load its input.
    pub fn loads(&self) -> [Vec<&Item<'a>>; 2] {
        let has_input = |item: &&Item| item.rest().split_whitespace().nth(1) == Some("with");
        let (mut with_input, mut plain): (Vec<_>, Vec<_>) =
            self.lines("load").into_iter().partition(has_input);
        let mut layer = 0;
        for lines in [&mut plain, &mut with_input] {
            layer = lines.iter().map(|line| line.layer).fold(layer, usize::max);
            lines.retain(|line| line.layer == layer);
        }
        [plain, with_input]
    }

    pub fn newest_first(&self, kind: Kind) -> Vec<&Item<'a>> {
        let mut found = self.of_kind(kind);
        found.sort_by_key(|item| std::cmp::Reverse(item.layer));
        found
    }
}

impl<'a> Item<'a> {
    fn of(text: &'a str, span: Span, layer: usize) -> Item<'a> {
        Item { text, span, comment: String::new(), layer, figure: None }
    }

    /// Where `part` is, which is a slice of its text.
    pub fn span_of(&self, part: &str) -> Span {
        let start = self.span.start as usize + (part.as_ptr().addr() - self.text.as_ptr().addr());
        Span::new(start, start + part.len())
    }

    /// A part of its text, by where that is among all the files.
    pub fn slice(&self, range: &Range<usize>) -> &'a str {
        let start = self.span.start as usize;
        self.text.get(range.start.max(start) - start..range.end.max(start) - start).unwrap_or("")
    }

    pub fn tokens(&self) -> Parsed<Vec<Token<'a>>> {
        lexer::tokens(self.text, self.span.start as usize)
    }

    /// Its tokens, as far as they can be read. A bar of dashes would hide what is beside it.
    pub fn all_tokens(&self) -> Vec<Token<'a>> {
        let Some(figure) = &self.figure else { return self.tokens().unwrap_or_default() };
        let [before, after] = &figure.margins;
        let parts = [&figure.premises, before, after, &figure.conclusion];
        parts
            .into_iter()
            .flat_map(|part| lexer::tokens(self.slice(part), part.start).unwrap_or_default())
            .collect()
    }

    /// The tokens of the end of its text.
    pub fn tokens_from(&self, rest: &'a str) -> Parsed<Vec<Token<'a>>> {
        lexer::tokens(rest, self.span.end as usize - rest.len())
    }

    /// The tokens after its first word.
    pub fn arguments(&self) -> Parsed<Vec<Token<'a>>> {
        self.tokens_from(self.rest())
    }

    pub fn first_word(&self) -> &'a str {
        self.text.split(|c| !lexer::is_word_character(c)).next().unwrap_or_default()
    }

    /// What follows its first word.
    pub fn rest(&self) -> &'a str {
        self.text[self.first_word().len()..].trim_start_matches(is_blank)
    }

    /// The metavariables of a sort, and its alternatives.
    pub fn sides(&self) -> Option<(&'a str, &'a str)> {
        let (names, body) =
            ["::=", "∷=", "⩴"].iter().find_map(|sign| self.text.split_once(sign))?;
        let is_in_names = |c| lexer::is_word_character(c) || is_blank(c) || c == ',';
        let names = sets::membership(names).map_or(names, |(names, _)| names);
        names.chars().all(is_in_names).then_some((names, body))
    }

    /// The metavariables and the set, if it is just `n, m ∈ ℤ`.
    pub fn set(&self) -> Option<(&'a str, &'a str)> {
        let is_set = |set: &str| {
            sets::built_in(set).is_some()
                || (set.starts_with(char::is_uppercase)
                    && set.chars().take(3).filter(char::is_ascii_alphabetic).count() == 3)
        };
        sets::membership(self.text).filter(|(_, set)| is_set(set))
    }

    /// `functions` are the words that declared functions start with.
    pub fn kind(&self, functions: &[&str]) -> Kind {
        let word = self.first_word();
        let is_call =
            functions.contains(&word) && self.text[word.len()..].starts_with(['(', '[', '⟦']);
        match KEYWORDS.iter().find(|&&keyword| keyword == word) {
            _ if self.figure.is_some() => Kind::Rule,
            Some(&"state") if self.sides().is_some_and(|(names, _)| names.trim() == "state") => {
                Kind::Keyword("state")
            }
            _ if self.sides().is_some() || self.set().is_some() => Kind::Sort,
            Some(&"judgment") if !is_call => Kind::Keyword("judgement"),
            Some(keyword) if !is_call => Kind::Keyword(keyword),
            _ if self.text.starts_with('[') && !self.text.starts_with("[[") => Kind::Rule,
            _ => Kind::Equation,
        }
    }

    /// Just after its text.
    pub fn end(&self) -> Span {
        Span { start: self.span.end, end: self.span.end }
    }

    pub fn head(&self) -> Span {
        let length =
            self.first_word().len().max(self.text.chars().next().map_or(0, char::len_utf8));
        Span { start: self.span.start, end: self.span.start + length as u32 }
    }
}
