//! Rules that are written with a bar: which lines each takes, and what stands beside its bar.

use std::ops::Range;

use crate::rules::syntax::lexer::{is_closing, is_opening, split_comment};
use crate::text::is_blank;

/// A rule with a bar. Its parts are ranges of bytes in the file.
#[derive(Clone, Default)]
pub struct Figure {
    pub lines: Range<usize>,
    pub premises: Range<usize>,
    /// Its name and flags, without brackets. It may be empty.
    pub label: Vec<Range<usize>>,
    /// The side conditions after the bar.
    pub conditions: Range<usize>,
    pub conclusion: Range<usize>,
    /// Another bar on the same line.
    pub second_bar: Option<Range<usize>>,
    pub sentence: String,
}

/// A line, and where it starts.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub at: usize,
    pub text: &'a str,
}

/// What the reader of items knows about a line's code.
pub struct Neighbours<'n> {
    /// It starts an item that is neither an equation nor a bare conclusion.
    pub starts_item: &'n dyn Fn(&str) -> bool,
    pub starts_equation: &'n dyn Fn(&str) -> bool,
    /// It starts with a sign that carries on the line before.
    pub carries_on: &'n dyn Fn(&str) -> bool,
}

impl<'a> Line<'a> {
    fn code(self) -> &'a str {
        split_comment(self.text).0.trim_end_matches(is_blank)
    }

    fn is_blank(self) -> bool {
        self.text.trim_matches(is_blank).is_empty()
    }

    /// The bytes of `part`, which is a slice of this line.
    fn range_of(self, part: &str) -> Range<usize> {
        let start = self.at + (part.as_ptr().addr() - self.text.as_ptr().addr());
        start..start + part.len()
    }
}

struct Bar<'a> {
    before: &'a str,
    after: &'a str,
    /// Without a conclusion, it is a comment.
    is_dashes: bool,
}

fn is_bar_character(c: char) -> bool {
    matches!(c, '-' | '─' | '—' | '_' | '=' | '━' | '―' | '−' | '–' | '‾' | '═')
}

/// The first run of at least `length` characters of a bar that stands apart from other text.
fn run_in(text: &str, length: usize) -> Option<Range<usize>> {
    let mut start = 0;
    loop {
        start += text[start..].find(is_bar_character)?;
        let end = text.len() - text[start..].trim_start_matches(is_bar_character).len();
        let is_apart = text[..start].chars().next_back().is_none_or(is_blank)
            && !text[end..].starts_with(['>', '→']);
        if is_apart && text[start..end].chars().count() >= length {
            return Some(start..end);
        }
        start = end;
    }
}

/// The inside of the brackets that `text` starts with, and what follows them.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    let is_angled = text.starts_with('<');
    for (at, c) in text.char_indices() {
        let sign = &text[at..at + c.len_utf8()];
        depth += i32::from(is_opening(sign) || (is_angled && at == 0));
        depth -= i32::from(is_closing(sign) || (is_angled && c == '>'));
        if depth == 0 {
            let first = text.chars().next().filter(|_| at > 0)?.len_utf8();
            return Some((text[first..at].trim(), text[at + sign.len()..].trim_start()));
        }
    }
    None
}

/// Whether `text` is a side condition, where a name could stand.
fn is_condition(text: &str) -> bool {
    let relations = ["=", "==", "≠", "!=", "<", ">", "≤", "≥", "<=", ">=", "∈", "∉", "notin"];
    let words: Vec<&str> = text.split_whitespace().collect();
    matches!(words[..], ["if" | "where", _, _, ..] | ["where", _] | ["fresh", _] | [_, "fresh"])
        || (words.len() > 2 && words.iter().any(|word| relations.contains(word)))
}

/// The name in `(E-IfTrue)`, if that is all of `text`.
pub fn lone_label(text: &str) -> Option<&str> {
    let is_name = |name: &str| name.starts_with(char::is_alphanumeric) && !is_condition(name);
    let (name, rest) = bracketed(text.trim())?;
    (rest.is_empty() && is_name(name) && !name.contains(',')).then_some(name)
}

impl<'a> Bar<'a> {
    fn of(line: Line<'a>) -> Option<Bar<'a>> {
        let run = run_in(line.text, 3)?;
        let (before, after) = (line.text[..run.start].trim(), line.text[run.end..].trim());
        let is_dashes = line.text[run.clone()].bytes().all(|byte| byte == b'-');
        let is_word = before.starts_with(char::is_alphabetic) && !before.contains(is_blank);
        let is_named =
            lone_label(before).is_some() || (is_word && (!is_dashes || after.is_empty()));
        let is_heading = is_dashes && after.ends_with("--") && after.contains(char::is_alphabetic);
        ((before.is_empty() || is_named) && !is_heading).then_some(Bar { before, after, is_dashes })
    }

    /// The words of the label after the bar, and the side conditions.
    fn label_and_conditions(&self) -> (Vec<&'a str>, &'a str) {
        let (mut label, mut rest) = (Vec::new(), split_comment(self.after).0.trim());
        let starts_conditions = |text: &str| text.starts_with("where ") || text.starts_with("if ");
        if let Some((name, after)) = bracketed(rest).filter(|(name, _)| !is_condition(name)) {
            (label, rest) = (vec![name], after);
        }
        while let Some(word) = rest.split_whitespace().next() {
            let after = rest[word.len()..].trim_start();
            let is_name = match label.is_empty() {
                true => !is_condition(rest) || starts_conditions(after) || is_condition(after),
                false => !starts_conditions(rest) && (!is_condition(rest) || is_condition(after)),
            };
            if !is_name
                || bracketed(rest).is_some()
                || (starts_conditions(rest) && is_condition(rest))
            {
                break;
            }
            label.push(word);
            rest = after;
        }
        let whole = bracketed(rest).filter(|(_, after)| after.is_empty());
        let rest = whole.map_or(rest, |(inner, _)| inner);
        (label, ["where ", "if "].iter().find_map(|word| rest.strip_prefix(word)).unwrap_or(rest))
    }
}

/// The rules with a bar among `lines`, in order.
pub fn find(lines: &[Line], neighbours: &Neighbours) -> Vec<Figure> {
    let mut figures = Vec::<Figure>::new();
    for (at, &line) in lines.iter().enumerate() {
        let taken = figures.last().map_or(0, |figure| figure.lines.end);
        let Some(bar) = Bar::of(line).filter(|_| at >= taken) else { continue };
        let first = lines.get(at + 1).filter(|&&next| Bar::of(next).is_none());
        let first = first.map_or("", |next| next.code().trim_start_matches(is_blank));
        let is_other = || {
            let Neighbours { starts_item, starts_equation, carries_on } = neighbours;
            starts_item(first) || starts_equation(first) || carries_on(first)
        };
        let is_comment = bar.is_dashes && is_other();
        if !first.is_empty() && !is_comment {
            let above = &lines[taken..at];
            let above = &above[above.len() - premise_lines(above, neighbours)..];
            let below = &lines[at + 1..];
            let below = &below[..conclusion_lines(below, neighbours)];
            let lines = at - above.len()..at + 1 + below.len();
            figures.push(Figure { lines, ..figure(above, line, &bar, below) });
        }
    }
    figures
}

/// How many of the lines above a bar are premises.
fn premise_lines(above: &[Line], neighbours: &Neighbours) -> usize {
    let is_outside = |line: &Line| {
        line.is_blank()
            || ((neighbours.starts_item)(line.code()) && lone_label(line.code()).is_none())
    };
    let inside = &above[above.iter().rposition(is_outside).map_or(0, |at| at + 1)..];
    let is_before = |line: &&Line| {
        let code = line.code().trim_start_matches(is_blank);
        code.is_empty() || (neighbours.carries_on)(code)
    };
    inside.iter().skip_while(is_before).count()
}

/// How many of the lines below a bar are its conclusion.
fn conclusion_lines(below: &[Line], neighbours: &Neighbours) -> usize {
    let is_outside = |line: &Line| line.is_blank() || (neighbours.starts_item)(line.code());
    let rest = &below[1..];
    let next_bar = rest.iter().position(|&line| is_outside(&line) || Bar::of(line).is_some());
    let end = next_bar.unwrap_or(rest.len());
    let has_next_rule = rest.get(end).is_some_and(|line| !is_outside(line));
    let is_own = |line: &&Line| {
        let code = line.code().trim_start_matches(is_blank);
        !has_next_rule || (neighbours.carries_on)(code)
    };
    1 + rest[..end].iter().take_while(is_own).count()
}

fn figure(above: &[Line], line: Line, bar: &Bar, below: &[Line]) -> Figure {
    let code = |lines: &[Line]| {
        let mut ranges = lines.iter().filter(|line| !line.code().is_empty());
        let range = |line: &Line| line.range_of(line.code().trim_start_matches(is_blank));
        let first = ranges.next().map_or(line.at..line.at, range);
        first.start..ranges.next_back().map_or(first.end, |last| range(last).end)
    };
    let (words, conditions) = bar.label_and_conditions();
    let before = Some(lone_label(bar.before).unwrap_or(bar.before)).filter(|name| !name.is_empty());
    let mut label: Vec<_> =
        before.into_iter().chain(words).map(|word| line.range_of(word)).collect();
    let mut premises = above;
    if let [top, rest @ ..] = above
        && let Some(name) = lone_label(top.code()).filter(|_| label.is_empty())
    {
        (label, premises) = (vec![top.range_of(name)], rest);
    }
    let texts = above.iter().map(|line| line.text).chain([bar.after]);
    let comments =
        texts.chain(below.iter().map(|line| line.text)).map(|text| split_comment(text).1);
    let comments = comments.map(|comment| comment.trim_start_matches('-').trim());
    Figure {
        lines: 0..0,
        premises: code(premises),
        label,
        conditions: line.range_of(conditions),
        conclusion: code(below),
        second_bar: run_in(bar.after, 4).map(|run| line.range_of(&bar.after[run])),
        sentence: comments.filter(|comment| !comment.is_empty()).collect::<Vec<_>>().join(" "),
    }
}

/// Whether `text` starts with a bar.
pub fn starts_with_bar(text: &str) -> bool {
    run_in(text, 3).is_some_and(|run| run.start == 0)
}
