//! A trace file as people write it: headings, abbreviations, and states with arrows, numbers and rule names.

use crate::rules::syntax::lexer::{comment_start, is_word_character};
use crate::text::{Source, Span, is_blank};

const ARROWS: [&str; 12] = ["|->", "-->", "==>", "->", "=>", "→", "⇒", "↦", "⟶", "⟹", "⟼", "➔"];

/// How many steps lead to a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    Exactly(u64),
    Any,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub steps: Steps,
    pub span: Span,
    /// The rule that is said to lead to it.
    pub claim: Option<(String, Span)>,
}

/// The lines that are not states.
#[derive(Default)]
pub struct Headings {
    pub machine: Option<Span>,
    pub program: Option<Span>,
    /// What follows `let` or `where`.
    pub abbreviations: Vec<Span>,
    pub others: Vec<Span>,
}

/// What cutting a file into states needs to know of its machine.
pub trait Reading {
    fn is_state(&mut self, span: Span) -> bool;
    fn is_rule(&self, name: &str) -> bool;
    /// Whether `→` or `where` may be a part of a state.
    fn has_literal(&self, literal: &str) -> bool;
    /// Whether states are bare terms, so that two side by side would be another.
    fn has_bare_states(&self) -> bool;
}

struct Text<'s>(&'s str);

impl<'s> Text<'s> {
    fn of(&self, span: Span) -> &'s str {
        &self.0[span.range()]
    }

    fn trimmed(&self, span: Span) -> Span {
        let text = self.of(span).trim_start_matches(is_blank);
        let start = span.end as usize - text.len();
        Span::new(start, start + text.trim_end_matches(is_blank).len())
    }

    fn after(&self, span: Span, bytes: usize) -> Span {
        self.trimmed(Span { start: span.start + bytes as u32, ..span })
    }

    fn before(&self, span: Span, bytes: usize) -> Span {
        self.trimmed(Span { end: span.start + bytes as u32, ..span })
    }

    fn keyword(&self, span: Span, word: &str) -> Option<Span> {
        let rest = self
            .of(span)
            .get(..word.len())
            .filter(|it| it.eq_ignore_ascii_case(word))
            .map(|_| &self.of(span)[word.len()..])?;
        let colon = usize::from(rest.starts_with(':'));
        rest[colon..].starts_with(is_blank).then(|| self.after(span, word.len() + colon))
    }

    /// What follows `4.`, `4)`, `4:` or `(4)`.
    fn unnumbered(&self, span: Span) -> Option<Span> {
        let text = self.of(span);
        let inner = text.strip_prefix('(').unwrap_or(text);
        let rest = inner.trim_start_matches(|c: char| c.is_ascii_digit());
        let after = rest.strip_prefix(if inner.len() < text.len() {
            &[')'][..]
        } else {
            &['.', ')', ':', '\t'][..]
        })?;
        (rest.len() < inner.len() && !after.starts_with(|c: char| c.is_ascii_digit()))
            .then(|| self.after(span, text.len() - after.len()))
    }

    /// The arrow that `span` starts with, and what follows it.
    fn arrow(&self, span: Span) -> Option<(Steps, Span)> {
        let text = self.of(span);
        if let Some(rest) = text.strip_prefix('↠').or(text.strip_prefix("->>")) {
            return Some((Steps::Any, self.after(span, text.len() - rest.len())));
        }
        if let Some(rest) = text.strip_prefix(['=', '≡']).filter(|it| it.starts_with(is_blank)) {
            return Some((Steps::Exactly(0), self.after(span, text.len() - rest.len())));
        }
        let rest = ARROWS.iter().find_map(|it| text.strip_prefix(it))?;
        let rest = rest
            .strip_prefix(['β', 'ᵦ'])
            .filter(|it| it.starts_with(is_blank) || it.starts_with('*'))
            .unwrap_or(rest);
        let (raised, digit) = (rest.strip_prefix('^').unwrap_or(rest), |c: char| {
            c.to_digit(10).or("⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|it| it == c).map(|it| it as u32))
        });
        let beyond = raised.trim_start_matches(|c| digit(c).is_some());
        let count = raised[..raised.len() - beyond.len()]
            .chars()
            .filter_map(digit)
            .fold(0u64, |count, it| count.saturating_mul(10).saturating_add(it.into()));
        // In `->3`, with nothing after it, the 3 is the state.
        let is_count = beyond.len() < raised.len()
            && (!raised.starts_with(|c: char| c.is_ascii_digit()) || !beyond.is_empty());
        let (steps, rest) = match raised.strip_prefix(['*', '∗', '⋆', '﹡']) {
            Some(rest) => (Steps::Any, rest),
            None if is_count => (Steps::Exactly(count), beyond),
            None => (Steps::Exactly(1), rest),
        };
        Some((steps, self.after(span, text.len() - rest.len())))
    }

    /// Where the arrows between states start, after the beginning of `span`.
    fn inner_arrow(&self, span: Span, anywhere: bool) -> Option<usize> {
        let (text, mut depth) = (self.of(span), 0);
        text.char_indices().find_map(|(at, c)| {
            depth += isize::from("([{⟨".contains(c)) - isize::from(")]}⟩".contains(c));
            let is_first = !text[..at].ends_with(['|', '-', '=']);
            let (_, rest) = (at > 0
                && depth <= 0
                && is_first
                && "-=|→⇒↦⟶⟹⟼➔↠".contains(c)
                && !text[at..].starts_with("= "))
            .then(|| self.arrow(Span::new(span.start as usize + at, span.end as usize)))??;
            let is_last = self.of(rest).chars().all(|c| c.is_ascii_digit())
                && !self.0[..rest.start as usize].ends_with(is_blank)
                || rest.start == rest.end;
            (is_last || (anywhere && !matches!(c, '|' | '↦' | '⟼'))).then_some(at)
        })
    }
}

fn is_open(text: &str) -> bool {
    text.chars()
        .map(|c| isize::from("([{⟨〈〈⟦".contains(c)) - isize::from(")]}⟩〉〉⟧".contains(c)))
        .sum::<isize>()
        > 0
}

/// `ρ₁ = …` or `K x y = …`
fn is_definition(text: &str) -> bool {
    text.split_once(['=', '≡', '≜']).is_some_and(|(names, _)| {
        let names = names.trim_end_matches(':');
        !names.trim().is_empty()
            && names.chars().all(|c| is_word_character(c) || is_blank(c) || c == '?')
    })
}

fn lines(source: &Source) -> impl Iterator<Item = Span> {
    let code = |line| {
        let start = source.line_span(line).start as usize;
        Text(&source.text).trimmed(Span::new(
            start,
            start + comment_start(source.line(line)).unwrap_or(source.line(line).len()),
        ))
    };
    (1..=source.line_count()).map(code).filter(|it| it.start < it.end)
}

/// The name after `machine`.
pub fn machine(source: &Source) -> Option<Span> {
    lines(source).find_map(|line| {
        Text(&source.text).keyword(line, "machine").filter(|it| {
            !source.text[it.range()].contains(is_blank)
                || source.text[it.range()].trim_end_matches('"').ends_with(".rules")
        })
    })
}

/// Takes out the lines that are not states. `is_term` tells `let x = 1 in x` from an abbreviation.
pub fn headings(source: &Source, is_term: &dyn Fn(&str) -> bool) -> Headings {
    let (text, mut headings) =
        (Text(&source.text), Headings { machine: machine(source), ..Headings::default() });
    let mut all = lines(source).peekable();
    while let Some(mut line) = all.next() {
        let starts_state = |it: &Span| text.arrow(*it).is_some() || text.unnumbered(*it).is_some();
        let definition = ["let", "where", "and"]
            .iter()
            .find_map(|it| text.keyword(line, it))
            .filter(|it| is_definition(text.of(*it)));
        if definition.is_some() || text.keyword(line, "program").is_some() {
            while let Some(next) = all.next_if(|next| {
                !starts_state(next)
                    && (is_open(text.of(line)) || text.of(line).ends_with(['=', ';', '.']))
            }) {
                line = line.to(next);
            }
        }
        match (definition, text.keyword(line, "program")) {
            _ if headings.machine.is_some_and(|it| it.end == line.end) => {}
            (_, Some(program)) if headings.program.is_none() => headings.program = Some(program),
            (Some(definition), _) if !is_term(text.of(line)) => {
                headings.abbreviations.push(definition.to(Span { start: line.end, ..line }))
            }
            // What stands above the headings is a title.
            _ if headings.machine.is_some_and(|it| line.end < it.start) => {}
            _ => headings.others.push(line),
        }
    }
    let first = headings
        .others
        .iter()
        .position(|line| headings.program.is_none_or(|it| it.start < line.start));
    headings.others.drain(..first.unwrap_or(0));
    headings
}

/// A piece of a line, with the arrow before it.
struct Piece {
    arrow: Option<Steps>,
    span: Span,
    claim: Option<(String, Span)>,
    is_numbered: bool,
}

/// `[app]` at one end of `span`, and the rest.
fn claim(text: &Text, span: Span, reading: &mut dyn Reading) -> (Span, Option<(String, Span)>) {
    let own = text.of(span);
    let leading = own
        .strip_prefix('[')
        .and_then(|it| it.split_once(']'))
        .filter(|it| reading.is_rule(it.0.trim()));
    if let Some((name, _)) = leading {
        return (
            text.after(span, name.len() + 2),
            Some((name.trim().to_owned(), text.before(span, name.len() + 2))),
        );
    }
    let Some((before, name)) = own.strip_suffix(']').and_then(|it| it.rsplit_once('[')) else {
        return (span, None);
    };
    let is_word =
        !name.trim().is_empty() && name.trim().chars().all(|c| is_word_character(c) || c == '-');
    let is_apart =
        before.ends_with(|c: char| is_blank(c) || "⟩〉〉>".contains(c)) && !is_open(before);
    match is_apart
        && (reading.is_rule(name.trim()) || is_word)
        && (before.ends_with("  ") || !reading.is_state(span))
    {
        true => (
            text.before(span, before.len()),
            Some((name.trim().to_owned(), text.after(span, before.len()))),
        ),
        false => (span, None),
    }
}

/// Takes an abbreviation off the end of each line that has one.
pub fn trailing_abbreviations(source: &Source, headings: &mut Headings) {
    let text = Text(&source.text);
    for line in &mut headings.others {
        if let Some(at) =
            text.of(*line).find(" where ").filter(|&at| is_definition(&text.of(*line)[at + 7..]))
        {
            headings.abbreviations.push(text.after(*line, at + 7));
            *line = text.before(*line, at);
        }
    }
}

pub fn entries(source: &Source, lines: &[Span], reading: &mut dyn Reading) -> Vec<Entry> {
    let (text, mut pieces, mut carried) = (Text(&source.text), Vec::<Piece>::new(), None);
    // `(1) x` might be a term, unless the lines are numbered throughout.
    let is_numbered = !reading.has_bare_states()
        || 2 * lines
            .iter()
            .filter(|&&it| text.unnumbered(it).is_some_and(|it| it.start < it.end))
            .count()
            > lines.len();
    for &line in lines {
        // In a state that runs over lines, `0)` and `(5)` are parts of it.
        let is_within = || {
            let begun = pieces
                .iter()
                .rev()
                .take(200)
                .find(|it| it.arrow.is_some() || it.is_numbered)
                .or(pieces.get(pieces.len().saturating_sub(200)));
            begun.zip(pieces.last()).is_some_and(|(first, last)| {
                last.claim.is_none()
                    && !text.of(last.span).ends_with(['⟩', '>'])
                    && is_open(text.of(first.span.to(last.span)))
            })
        };
        let closes = text
            .of(line)
            .trim_start_matches(|c: char| c.is_ascii_digit() || c == '(')
            .starts_with(')')
            && is_within();
        let number =
            |span| text.unnumbered(span).filter(|it| is_numbered && !closes && it.start < it.end);
        let (mut rest, mut numbered) = number(line).map_or((line, false), |it| (it, true));
        loop {
            if let Some((steps, after)) = text.arrow(rest) {
                (carried, rest, numbered) =
                    (Some(steps), number(after).filter(|_| !numbered).unwrap_or(after), false);
            }
            let (whole, last_claim) = if text.inner_arrow(rest, !reading.has_literal("→")).is_none()
            {
                claim(&text, rest, reading)
            } else {
                (rest, None)
            };
            let cut = text.inner_arrow(whole, !reading.has_literal("→"));
            let (span, own_claim) =
                cut.map_or((whole, None), |at| claim(&text, text.before(whole, at), reading));
            match (own_claim.or(last_claim), pieces.last_mut()) {
                (claim, _) if span.start < span.end => {
                    pieces.push(Piece { arrow: carried.take(), span, claim, is_numbered: numbered })
                }
                (Some(claim), Some(last)) if carried.is_none() => last.claim = Some(claim),
                _ => {}
            }
            let Some(at) = cut else { break };
            rest = text.after(whole, at);
            if let Some((_, after)) = text.arrow(rest).filter(|it| {
                it.1.start < it.1.end
                    && !source.text[..it.1.start as usize].ends_with(is_blank)
                    && text.of(it.1).bytes().all(|it| it.is_ascii_digit())
            }) {
                carried = text.of(after).parse().ok().map(Steps::Exactly);
                break;
            }
        }
    }
    let has_arrows = 2 * pieces.iter().filter(|it| it.arrow.is_some()).count()
        >= pieces.iter().filter(|it| source.position(it.span.start).column == 1).count().max(1);
    let mut entries = Vec::<Entry>::new();
    for piece in pieces {
        let mut continues = |last: &Entry| match () {
            _ if piece.arrow.is_some()
                || piece.is_numbered
                || last.claim.is_some()
                || last.span.to(piece.span).range().len() > 1 << 16 =>
            {
                false
            }
            _ if is_open(text.of(last.span)) => {
                is_open(text.of(last.span.to(piece.span))) != reading.is_state(piece.span)
                    || !is_open(text.of(last.span.to(piece.span)))
                    || reading.has_bare_states()
            }
            _ if !reading.is_state(piece.span) => {
                reading.is_state(last.span.to(piece.span))
                    || !reading.is_state(last.span)
                        && !text.of(piece.span).starts_with(['⟨', '<', '?'])
            }
            _ => {
                reading.has_bare_states()
                    && reading.is_state(last.span.to(piece.span))
                    && (!reading.is_state(last.span)
                        || (has_arrows
                            && source.position(piece.span.start).column
                                > source.position(last.span.start).column))
            }
        };
        match entries.last_mut().filter(|last| continues(last)) {
            Some(last) => (last.span, last.claim) = (last.span.to(piece.span), piece.claim),
            None => entries.push(Entry {
                steps: piece.arrow.unwrap_or(Steps::Exactly(1)),
                span: piece.span,
                claim: piece.claim,
            }),
        }
    }
    // A title under the headings has words and nothing else that a state would have.
    let is_title = |it: &Entry| {
        text.of(it.span)
            .chars()
            .all(|c| c.is_alphanumeric() || is_blank(c) || ".,:;'’-–—#/!&()".contains(c))
    };
    let titles = entries
        .iter()
        .take_while(|it| {
            is_title(it)
                && text.of(it.span).starts_with(char::is_alphabetic)
                && !reading.is_state(it.span)
        })
        .count();
    entries.drain(..titles.min(entries.len().saturating_sub(1)));
    entries
}
