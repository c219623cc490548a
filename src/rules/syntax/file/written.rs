//! The parts of a rule as they stand on the page: its premises, its conclusion, and the name and
//! the side conditions that may be beside any of those.
//!
//! Whatever can be read as a condition is one. What cannot is a name only if it looks like no
//! condition, so that none is ever dropped.

use std::ops::Range;

use super::figure::{Figure, bracketed, enclosed};
use super::items::Item;
use super::label::Label;
use super::reader::Reader;
use crate::rules::syntax::lexer::{self, Kind, Token, is_closing, is_opening, span_of};
use crate::rules::syntax::parser::Goal;
use crate::rules::syntax::tree::NodeId;
use crate::text::{Diagnostic, Parsed, Span, deeper};

/// Wide gaps may also stand inside a premise, to line it up. It may have this many.
const MAX_GAPS: usize = 8;

/// A second premise is looked for among this many tokens of one that has no reading.
const MAX_TOKENS: usize = 60;

/// The words that may come before a side condition.
const INTRODUCTIONS: [&str; 7] = ["where", "if", "when", "provided", "that", "with", "and"];

/// A name has none of these between two of its words.
const RELATIONS: [char; 12] = ['=', '<', '>', '≠', '≤', '≥', '∈', '∉', '#', '⊢', '⊆', '≡'];

/// What stands around a conclusion.
#[derive(Clone, Default)]
pub struct Surroundings {
    pub labels: Vec<Label>,
    pub conditions: Vec<NodeId>,
}

impl Surroundings {
    fn and(mut self, other: Surroundings) -> Surroundings {
        self.labels.extend(other.labels);
        self.conditions.extend(other.conditions);
        self
    }
}

/// Cuts `tokens` at each line break or wide gap outside brackets.
fn cut_at_gaps<'t, 'a>(item: &Item, tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let mut depth = 0;
    let is_joined = |before: &Token, after: &Token| {
        let is_bracket = |is: fn(&str) -> bool| i32::from(is(&before.text) && !before.quoted);
        depth += is_bracket(is_opening) - is_bracket(is_closing);
        let gap = item.slice(&(before.span.end as usize..after.span.start as usize));
        depth > 0 || (gap.chars().count() < 2 && !gap.contains(['\n', '\t', '\u{2003}']))
    };
    tokens.chunk_by(is_joined).collect()
}

/// The tokens of `part`, which is a slice of the item's text.
fn tokens_of<'a>(item: &Item, part: &'a str) -> Parsed<Vec<Token<'a>>> {
    lexer::tokens(part, item.span_of(part).start as usize)
}

/// The first word of `text` or the brackets that it starts with, and what follows.
fn first_part(text: &str) -> (&str, &str) {
    let rest = bracketed(text).map(|(_, rest)| rest).filter(|rest| {
        text[..text.len() - rest.len()].ends_with([' ', '\t'])
            || rest.is_empty()
            || rest.starts_with(',')
    });
    let end = rest.map_or(text.find(char::is_whitespace).unwrap_or(text.len()), |rest| {
        text.len() - rest.len()
    });
    (text[..end].trim_end(), text[end..].trim_start())
}

impl Reader<'_> {
    /// Conditions with commas or `∧` between them. Each may be in brackets, or follow `if`.
    fn conditions(&mut self, tokens: &[Token]) -> Parsed<Vec<NodeId>> {
        let (end, tokens) = (span_of(tokens).end, &self.without_quantifiers(tokens)[..]);
        let tokens = match tokens {
            [] => return Ok(Vec::new()),
            [comma, rest @ ..] if comma.is(",") => return deeper(|| self.conditions(rest)),
            [rest @ .., comma] if comma.is(",") => rest,
            _ => tokens,
        };
        let error = match self.parse(
            tokens,
            Goal::Premises { states: self.states },
            Span { start: end, end },
        ) {
            Ok(all) => return Ok(self.parser.tree[all].parts.clone()),
            Err(error) => error,
        };
        match tokens {
            [word, rest @ ..]
                if INTRODUCTIONS.iter().any(|own| word.is(own))
                    && rest.first().is_some_and(|next| !next.joined) =>
            {
                // `if` may also start a term.
                deeper(|| self.conditions(rest)).map_err(|own| {
                    if own.span.start >= error.span.start || error.span == word.span {
                        own
                    } else {
                        error
                    }
                })
            }
            [open, inner @ .., close]
                if open.opens()
                    && is_closing(&close.text)
                    && !inner.is_empty()
                    && let Ok(all) = deeper(|| self.conditions(inner)) =>
            {
                Ok(all)
            }
            _ => self.conjunction(tokens).ok_or(error),
        }
    }

    fn conjunction(&mut self, tokens: &[Token]) -> Option<Vec<NodeId>> {
        let is_and = |token: &Token| token.is("∧") || token.is("and");
        let parts: Vec<_> = tokens.split(is_and).collect();
        let goal = Goal::Premises { states: self.states };
        let mut all = Vec::new();
        for part in parts.iter().filter(|_| parts.len() > 1) {
            let own = self.parse(part, goal, span_of(tokens)).ok()?;
            all.extend(&self.parser.tree[own].parts);
        }
        Some(all).filter(|all| !all.is_empty())
    }

    /// The name that `text` is, with any flags, unless it looks like a condition.
    fn label(&self, item: &Item, text: &str) -> Option<Label> {
        let (first, rest) = first_part(text);
        let words = format!("{} {rest}", enclosed(first).unwrap_or(first).trim_end_matches(','));
        let label = Label::of(&words, item.span_of(text));
        let name = words.split_whitespace().take(words.split_whitespace().count() - label.flags);
        let name = name.collect::<Vec<_>>().join(" ");
        let is_variable =
            |token: &Token| token.kind == Kind::Word && self.grammar.root(&token.text).is_some();
        let mentions_variable =
            lexer::tokens(&name, 0).is_ok_and(|all| all.iter().any(is_variable));
        let inner = name.trim_matches(|c: char| !c.is_alphanumeric());
        let is_claim = mentions_variable && (name.contains(' ') || inner.contains(RELATIONS));
        (!name.is_empty() && !is_claim && !rest.contains(['(', '[']) && !rest.contains(RELATIONS))
            .then_some(label)
    }

    /// A name, side conditions, or both in either order.
    fn margin(&mut self, item: &Item, text: &str) -> Parsed<Surroundings> {
        let bare = enclosed(text).unwrap_or(text);
        if ["otherwise", "else", "o.w."].contains(&bare) {
            let hint = "write out the condition under which this rule holds, such as \
                        `if n > m` or `not (J)`";
            return Err(Diagnostic::new(
                item.span_of(text),
                format!("`{bare}` is not a condition"),
                hint,
            ));
        }
        let conditions = |this: &mut Self, part: &str| {
            let conditions = this.conditions(&tokens_of(item, part)?)?;
            Ok(Surroundings { labels: Vec::new(), conditions })
        };
        let named = |label| Surroundings { labels: vec![label], conditions: Vec::new() };
        let error: Diagnostic = match conditions(self, text) {
            // `true` and `if false` are names, although they are tests.
            Ok(_) if lexer::is_word(bare) || matches!(bare, "if true" | "if false") => {
                return Ok(named(Label::of(bare, item.span_of(text))));
            }
            Ok(own) => return Ok(own),
            Err(error) => error,
        };
        let mut starts = vec![text];
        while let Some(&last) =
            starts.last().filter(|last| !last.is_empty() && starts.len() < MAX_TOKENS)
        {
            starts.push(first_part(last).1);
        }
        let mut later = None;
        for after in &starts[1..] {
            let before = text[..text.len() - after.len()].trim_end();
            if let Some(label) = self.label(item, before).filter(|_| !after.is_empty()) {
                match conditions(self, after) {
                    Ok(own) => return Ok(named(label).and(own)),
                    Err(own) => {
                        later = later.or(Some(own).filter(|_| {
                            !INTRODUCTIONS.contains(&before) && self.label(item, text).is_none()
                        }))
                    }
                }
            }
            if let Some((label, own)) = self
                .label(item, after)
                .and_then(|label| Some((label, conditions(self, before).ok()?)))
            {
                return Ok(own.and(named(label)));
            }
        }
        self.label(item, text).map(named).ok_or_else(|| {
            let is_name_first = enclosed(first_part(text).0).is_some()
                || error.span.start == item.span_of(text).start;
            let error = later.filter(|_| is_name_first).unwrap_or(error);
            let hint = "this is no name, so it is read as a side condition";
            Diagnostic {
                hint: [hint, &error.hint].join("; ").trim_end_matches("; ").to_owned(),
                ..error
            }
        })
    }

    /// A conclusion, which may have a name or side conditions on its right, after a wide gap.
    pub fn with_margin(&mut self, item: &Item, tokens: &[Token]) -> Parsed<(NodeId, Surroundings)> {
        let whole = self.conclusion(tokens, item.end());
        let mut end = tokens.len();
        for piece in cut_at_gaps(item, tokens).iter().skip(1).rev().take(MAX_GAPS) {
            end -= piece.len();
            let span = span_of(&tokens[end..]);
            let text = item.slice(&span.range());
            // `v ⇓ v  (1)` has a name, although the whole may be read as an application.
            let is_name = enclosed(text).is_some_and(|own| {
                self.grammar.root(own).is_none() && self.label(item, text).is_some()
            });
            if (whole.is_err() || is_name)
                && let Ok(own) = self.conclusion(&tokens[..end], Span { end: span.start, ..span })
            {
                let is_introduced = tokens[end].is("where") || tokens[end].is("if");
                match self.margin(item, text) {
                    Ok(margin)
                        if margin.labels.is_empty()
                            || text.starts_with(['(', '['])
                            || !is_introduced
                                && (!margin.conditions.is_empty()
                                    || text.starts_with(char::is_uppercase)) =>
                    {
                        return Ok((own, margin));
                    }
                    Err(error) if whole.is_err() && (!is_introduced || text == "otherwise") => {
                        return Err(error);
                    }
                    _ => {}
                }
            }
        }
        Ok((whole?, Surroundings::default()))
    }

    /// The premises above a bar. Each takes as few of the pieces between wide gaps as it can, and
    /// the first piece or the last may be the rule's name.
    fn premises(&mut self, item: &Item, tokens: &[Token]) -> Parsed<Surroundings> {
        let mut ends = vec![0];
        cut_at_gaps(item, tokens)
            .iter()
            .for_each(|piece| ends.push(ends[ends.len() - 1] + piece.len()));
        // By piece, what comes before it, if those pieces can be read.
        let mut read: Vec<Option<Surroundings>> = vec![None; ends.len()];
        read[0] = Some(Surroundings::default());
        let mut error = None;
        for first in 0..ends.len() - 1 {
            let Some(before) = read[first].clone() else { continue };
            for last in (first + 1..ends.len()).take(MAX_GAPS) {
                let piece = &tokens[ends[first]..ends[last]];
                let own = match self.conditions(piece) {
                    Ok(conditions) => Surroundings { labels: Vec::new(), conditions },
                    Err(_) if last > first + 1 => continue,
                    Err(own) => {
                        error = Some((own, piece));
                        let text = item.slice(&span_of(piece).range());
                        let is_at_end = first == 0 || last + 1 == ends.len();
                        let is_name = enclosed(text).is_some()
                            || (text.starts_with(char::is_uppercase) && !text.contains([' ', '(']));
                        let is_variable =
                            self.grammar.root(enclosed(text).unwrap_or(text)).is_some();
                        let Some(label) =
                            self.label(item, text).filter(|_| is_at_end && is_name && !is_variable)
                        else {
                            continue;
                        };
                        Surroundings { labels: vec![label], conditions: Vec::new() }
                    }
                };
                read[last].get_or_insert(before.clone().and(own));
            }
        }
        read.pop().flatten().ok_or_else(|| {
            let (error, piece) = error.expect("the first piece that is left has no reading");
            self.run_together(piece).unwrap_or(error)
        })
    }

    /// The error for two premises with only one space between them, if that is what `piece` is.
    fn run_together(&mut self, piece: &[Token]) -> Option<Diagnostic> {
        let mut gaps = (1..piece.len().min(MAX_TOKENS)).filter(|&at| !piece[at].joined);
        let at = gaps.find(|&at| {
            [&piece[..at], &piece[at..]].iter().all(|own| self.conditions(own).is_ok())
        })?;
        let hint = "part premises by two or more spaces, by a comma or by a line break";
        Some(Diagnostic::new(piece[at].span, "another premise seems to start here", hint))
    }

    pub fn figure(&mut self, item: &Item, figure: &Figure) -> Parsed<(NodeId, Surroundings)> {
        figure.fault.clone().map_or(Ok(()), Err)?;
        let tokens = |range: &Range<usize>| lexer::tokens(item.slice(range), range.start);
        let (conclusion, last) = self.with_margin(item, &tokens(&figure.conclusion)?)?;
        let mut around = self.premises(item, &tokens(&figure.premises)?)?;
        for margin in figure.margins.iter().filter(|margin| !margin.is_empty()) {
            around = around.and(self.margin(item, item.slice(margin))?);
        }
        Ok((conclusion, around.and(last)))
    }

    /// `[name] CONCLUSION`
    pub fn named(&mut self, item: &Item) -> Parsed<(NodeId, Surroundings)> {
        let close = item.text.lines().next().and_then(|line| line.find(']'));
        let Some(close) = close.filter(|&close| !item.text[1..close].trim().is_empty()) else {
            let message = "a rule starts with its name in square brackets";
            return Err(Diagnostic::new(item.head(), message, "write it as `[var] LEFT → RIGHT`"));
        };
        let (name, tokens) = (&item.text[1..close], item.tokens_from(&item.text[close + 1..])?);
        let own = Surroundings {
            labels: vec![Label::of(name, item.span_of(name))],
            conditions: Vec::new(),
        };
        let (conclusion, margin) = match self.conclusion(&tokens, item.end()) {
            Ok(conclusion) => (conclusion, Surroundings::default()),
            Err(error) => self
                .with_margin(item, &tokens)
                .ok()
                .filter(|(_, own)| own.labels.is_empty())
                .ok_or(error)?,
        };
        Ok((conclusion, own.and(margin)))
    }
}
