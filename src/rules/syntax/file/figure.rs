//! Rules that are written with a bar: which lines each takes, and what stands beside its bar.

use std::ops::Range;

use crate::rules::syntax::lexer::{is_closing, is_opening, split_comment};
use crate::text::{Diagnostic, Span, is_blank};

/// A rule with a bar. Its parts are ranges of bytes in the file.
#[derive(Clone, Default)]
pub struct Figure {
    pub lines: Range<usize>,
    pub premises: Range<usize>,
    /// What stands before the bar and after it: a name, side conditions, or both.
    pub margins: [Range<usize>; 2],
    pub conclusion: Range<usize>,
    pub fault: Option<Diagnostic>,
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
pub fn bracketed(text: &str) -> Option<(&str, &str)> {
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

/// The inside of `text`, if that is all one pair of brackets.
pub fn enclosed(text: &str) -> Option<&str> {
    bracketed(text.trim()).filter(|(_, rest)| rest.is_empty()).map(|(inner, _)| inner)
}

impl<'a> Bar<'a> {
    fn of(line: Line<'a>) -> Option<Bar<'a>> {
        let run = run_in(line.text, 3)?;
        let (before, after) = (line.text[..run.start].trim(), line.text[run.end..].trim());
        let is_dashes = line.text[run.clone()].bytes().all(|byte| byte == b'-');
        let is_word = before.starts_with(char::is_alphabetic) && !before.contains(is_blank);
        let is_named = enclosed(before).is_some() || (is_word && (!is_dashes || after.is_empty()));
        let is_heading = is_dashes && after.ends_with("--") && after.contains(char::is_alphabetic);
        ((before.is_empty() || is_named) && !is_heading).then_some(Bar { before, after, is_dashes })
    }
}

/// The rules with a bar among `lines`, in order.
pub fn find(lines: &[Line], neighbours: &Neighbours) -> Vec<Figure> {
    let mut figures = Vec::<Figure>::new();
    let Neighbours { starts_item, starts_equation, carries_on } = neighbours;
    for (at, &line) in lines.iter().enumerate() {
        let taken = figures.last().map_or(0, |figure| figure.lines.end);
        let Some(bar) = Bar::of(line).filter(|_| at >= taken) else { continue };
        let has_text = |&next: &Line| !next.code().is_empty() || Bar::of(next).is_some();
        let Some(gap) = lines[at + 1..].iter().position(has_text) else { break };
        let (between, below) = lines[at + 1..].split_at(gap);
        let first = below[0].code().trim_start_matches(is_blank);
        let is_other = starts_item(first) || starts_equation(first) || carries_on(first);
        let above = &lines[taken..at];
        let above = &above[above.len() - premise_lines(above, neighbours)..];
        let is_apart = between.iter().any(|line| line.is_blank());
        let is_comment = bar.is_dashes && (is_other || (is_apart && above.is_empty()));
        if is_comment || (is_apart && is_other) || Bar::of(below[0]).is_some() {
            continue;
        }
        let below = &lines[at + 1..][..gap + conclusion_lines(below, neighbours)];
        let mut figure = Figure {
            lines: at - above.len()..at + 1 + below.len(),
            ..figure(above, line, &bar, below)
        };
        if is_apart {
            let Range { start, end } = line.range_of(line.text.trim());
            let hint =
                "write the conclusion just under the bar, or put a blank line above a comment";
            let message = "a blank line stands between this bar and its conclusion";
            figure.fault = Some(Diagnostic::new(Span::new(start, end), message, hint));
        }
        figures.push(figure);
    }
    figures
}

/// How many of the lines above a bar are premises.
fn premise_lines(above: &[Line], neighbours: &Neighbours) -> usize {
    let is_outside = |line: &Line| {
        line.is_blank()
            || ((neighbours.starts_item)(line.code()) && enclosed(line.code()).is_none())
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
    let side_by_side = |run: Range<usize>| {
        let Range { start, end } = line.range_of(&bar.after[run]);
        let hint = "put each rule in a paragraph of its own, one under the other";
        Diagnostic::new(Span::new(start, end), "these rules are set side by side", hint)
    };
    let texts = above.iter().map(|line| line.text).chain([bar.after]);
    let comments =
        texts.chain(below.iter().map(|line| line.text)).map(|text| split_comment(text).1);
    let comments = comments.map(|comment| comment.trim_start_matches('-').trim());
    Figure {
        lines: 0..0,
        premises: code(above),
        margins: [bar.before, split_comment(bar.after).0.trim()].map(|text| line.range_of(text)),
        conclusion: code(below),
        fault: run_in(bar.after, 4).map(side_by_side),
        sentence: comments.filter(|comment| !comment.is_empty()).collect::<Vec<_>>().join(" "),
    }
}

/// Whether `text` starts with a bar.
pub fn starts_with_bar(text: &str) -> bool {
    run_in(text, 3).is_some_and(|run| run.start == 0)
}
