//! Splits a trace file into headings, abbreviations and states, and takes off the arrows, line
//! numbers and rule names that people write around the states.

use crate::rules::syntax::lexer::{is_word_character, split_comment};
use crate::text::{Source, Span, is_blank};

const ARROWS: [&str; 12] = ["|->", "-->", "==>", "->", "=>", "→", "⇒", "↦", "⟶", "⟹", "⟼", "➔"];

/// These are arrows too, unless the machine's states have them.
const RARE_ARROWS: [&str; 4] = ["~>", "↪", "⇝", "−→"];

/// How many steps lead to a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    Exactly(u64),
    Any,
}

impl Steps {
    pub fn least(self) -> u64 {
        if let Steps::Exactly(count) = self { count } else { 0 }
    }
}

/// The rule that is said to lead to a state.
pub struct Claim {
    pub rule: String,
    pub span: Span,
}

/// One state of the trace.
pub struct Entry {
    pub steps: Steps,
    pub span: Span,
    pub claim: Option<Claim>,
}

/// The lines that are not states.
#[derive(Default)]
pub struct Headings {
    pub program: Option<Span>,
    /// What follows `let` or `where`.
    pub abbreviations: Vec<Span>,
    pub others: Vec<Span>,
}

/// What cutting a file into states needs to know of its machine.
pub trait StateSyntax {
    fn is_state(&mut self, span: Span) -> bool;
    fn is_rule(&self, name: &str) -> bool;
    /// Whether `→` or `where` may be a part of a state.
    fn has_literal(&self, literal: &str) -> bool;
    /// Whether a form is written with just this sign, and not with another spelling of it.
    fn spells(&self, _sign: &str) -> bool {
        false
    }
    /// Whether states are bare terms, so that two side by side would be another.
    fn has_bare_states(&self) -> bool;
}

#[derive(Clone, Copy)]
pub struct Text<'s> {
    whole: &'s str,
    /// Those of `RARE_ARROWS` that are arrows here.
    rare_arrows: &'s [&'s str],
}

impl<'s> Text<'s> {
    pub fn new(source: &'s Source) -> Text<'s> {
        Text { whole: &source.text, rare_arrows: &RARE_ARROWS }
    }

    pub fn of(&self, span: Span) -> &'s str {
        &self.whole[span.range()]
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

    /// The end of `span` that is `rest`, trimmed.
    fn suffix(&self, span: Span, rest: &str) -> Span {
        self.after(span, span.range().len() - rest.len())
    }

    /// What follows `word`, if `span` starts with it.
    fn keyword(&self, span: Span, word: &str) -> Option<Span> {
        let (first, rest) = self.of(span).split_at_checked(word.len())?;
        let rest = rest.strip_prefix(':').unwrap_or(rest);
        (first.eq_ignore_ascii_case(word) && rest.starts_with(is_blank))
            .then(|| self.suffix(span, rest))
    }

    /// What follows `4.`, `4)`, `4:` or `(4)`.
    pub fn unnumbered(&self, span: Span) -> Option<Span> {
        let (number, closers) = match self.of(span).strip_prefix('(') {
            Some(inner) => (inner, ")"),
            None => (self.of(span), ".):\t"),
        };
        let rest = number.strip_prefix(is_digit)?.trim_start_matches(is_digit);
        let rest = rest.strip_prefix(|c| closers.contains(c))?;
        (!rest.starts_with(is_digit)).then(|| self.suffix(span, rest))
    }

    /// The arrow that `span` starts with, and what follows it.
    pub fn arrow(&self, span: Span) -> Option<(Steps, Span)> {
        let text = self.of(span);
        if let Some(rest) = text.strip_prefix('↠').or(text.strip_prefix("->>")) {
            return Some((Steps::Any, self.suffix(span, rest)));
        }
        if let Some(rest) = text.strip_prefix(['=', '≡']).filter(|rest| rest.starts_with(is_blank))
        {
            return Some((Steps::Exactly(0), self.suffix(span, rest)));
        }
        let rest =
            ARROWS.iter().chain(self.rare_arrows).find_map(|arrow| text.strip_prefix(arrow))?;
        let after_beta = rest.strip_prefix(['β', 'ᵦ']);
        let rest =
            after_beta.filter(|rest| rest.starts_with(|c| is_blank(c) || c == '*')).unwrap_or(rest);
        let raised = rest.strip_prefix('^').unwrap_or(rest);
        let digit = |c| "0123456789⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == c);
        let beyond = raised.trim_start_matches(|c| digit(c).is_some());
        let append = |count: u64, digit| count.saturating_mul(10).saturating_add(digit as u64 % 10);
        let count = raised.chars().map_while(digit).fold(0, append);
        // In `->3`, with nothing after it, the 3 is the state.
        let is_count =
            beyond.len() < raised.len() && !(raised.starts_with(is_digit) && beyond.is_empty());
        let (steps, rest) = match raised.strip_prefix(['*', '∗', '⋆', '﹡']) {
            Some(rest) => (Steps::Any, rest),
            None if is_count => (Steps::Exactly(count), beyond),
            None => (Steps::Exactly(1), rest),
        };
        Some((steps, self.suffix(span, rest)))
    }

    /// Whether `rest`, which follows an arrow, is only digits that touch it.
    fn is_count(&self, rest: Span) -> bool {
        let touches = !self.whole[..rest.start as usize].ends_with(is_blank);
        rest.start < rest.end && touches && self.of(rest).chars().all(is_digit)
    }

    /// The offset of the first arrow outside brackets, after the beginning of `span`. Without
    /// `anywhere`, only an arrow at the end counts.
    fn inner_arrow(&self, span: Span, anywhere: bool) -> Option<usize> {
        let (text, mut depth) = (self.of(span), 0);
        text.char_indices().find_map(|(at, c)| {
            depth += isize::from("([{⟨".contains(c)) - isize::from(")]}⟩".contains(c));
            let is_start = "-=|→⇒↦⟶⟹⟼➔↠~↪⇝−".contains(c) && !text[..at].ends_with(['|', '-', '=']);
            if at == 0 || depth > 0 || !is_start || text[at..].starts_with("= ") {
                return None;
            }
            let (_, rest) = self.arrow(Span { start: span.start + at as u32, ..span })?;
            let is_last = rest.start == rest.end || self.is_count(rest);
            (is_last || (anywhere && !matches!(c, '|' | '↦' | '⟼'))).then_some(at)
        })
    }

    /// Each way to cut `span` in two at the arrow of one step.
    pub fn steps(&self, span: Span) -> Vec<[Span; 2]> {
        let (mut cuts, mut rest) = (Vec::new(), span);
        while let Some(at) = self.inner_arrow(rest, true)
            && let arrow = (Span { start: rest.start + at as u32, ..rest })
            && let Some((steps, after)) = self.arrow(arrow)
        {
            let before = self.trimmed(Span { end: arrow.start, ..span });
            cuts.extend((steps == Steps::Exactly(1)).then_some([before, after]));
            rest = after;
        }
        cuts
    }
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// Whether `text` leaves a bracket open.
pub fn is_open(text: &str) -> bool {
    let count = |brackets: &str| text.chars().filter(|&c| brackets.contains(c)).count();
    count("([{⟨〈〈⟦") > count(")]}⟩〉〉⟧")
}

/// Whether `text` may be a title: it has words, and nothing else that a state would have.
pub fn is_prose(text: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || is_blank(c) || ".,:;'’-–—#/!&()".contains(c);
    text.starts_with(char::is_alphabetic) && text.chars().all(is_plain)
}

/// `ρ₁ = …` or `K x y = …`
fn is_definition(text: &str) -> bool {
    text.split_once(['=', '≡', '≜']).is_some_and(|(names, _)| {
        let names = names.trim_end_matches(':');
        !names.trim().is_empty()
            && names.chars().all(|c| is_word_character(c) || is_blank(c) || c == '?')
    })
}

/// Whether `line` is a term such as `let x = 1 in x`, and so no abbreviation.
fn is_let_term(line: &str) -> bool {
    let words = || line.split(|c: char| !c.is_alphanumeric());
    let lets = words().filter(|word| word.starts_with("let")).count();
    line.starts_with("let") && lets <= words().filter(|&word| word == "in").count()
}

/// The lines that are not blank, without their comments.
fn lines(source: &Source) -> impl Iterator<Item = Span> {
    let code = |number| {
        let (code, _) = split_comment(source.line(number));
        Text::new(source).before(source.line_span(number), code.len())
    };
    (1..=source.line_count()).map(code).filter(|span| span.start < span.end)
}

/// The name after `machine`.
pub fn machine(source: &Source) -> Option<Span> {
    let text = Text::new(source);
    let is_name =
        |name: &str| !name.contains(is_blank) || name.trim_end_matches('"').ends_with(".rules");
    lines(source)
        .find_map(|line| text.keyword(line, "machine").filter(|&name| is_name(text.of(name))))
}

/// Sorts the lines into those that are states and those that are not.
pub fn headings(source: &Source) -> Headings {
    let text = Text::new(source);
    let machine = machine(source);
    let mut headings = Headings::default();
    let mut all = lines(source).peekable();
    let starts_state = |line: Span| text.arrow(line).is_some() || text.unnumbered(line).is_some();
    let is_unfinished = |line: &str| is_open(line) || line.ends_with(['=', ';', '.']);
    while let Some(mut line) = all.next() {
        let definition = ["let", "where", "and"].iter().find_map(|word| text.keyword(line, word));
        let definition = definition.filter(|&rest| is_definition(text.of(rest)));
        if definition.is_some() || text.keyword(line, "program").is_some() {
            while let Some(next) =
                all.next_if(|&next| !starts_state(next) && is_unfinished(text.of(line)))
            {
                line = line.to(next);
            }
        }
        match (definition, text.keyword(line, "program")) {
            _ if machine.is_some_and(|name| name.end == line.end) => {}
            (_, Some(program)) if headings.program.is_none() => headings.program = Some(program),
            (Some(definition), _) if !is_let_term(text.of(line)) => {
                headings.abbreviations.push(Span { end: line.end, ..definition })
            }
            // What stands above the headings is a title.
            _ if machine.is_some_and(|name| line.end < name.start) => {}
            _ => headings.others.push(line),
        }
    }
    let is_below = |line: &Span| headings.program.is_none_or(|program| program.start < line.start);
    let first = headings.others.iter().position(is_below);
    headings.others.drain(..first.unwrap_or(0));
    headings
}

/// Takes an abbreviation off the end of each line that has one.
pub fn trailing_abbreviations(source: &Source, headings: &mut Headings) {
    let text = Text::new(source);
    for line in &mut headings.others {
        if let Some((state, rest)) = text.of(*line).split_once(" where ")
            && is_definition(rest)
        {
            headings.abbreviations.push(text.suffix(*line, rest));
            *line = text.before(*line, state.len());
        }
    }
}

/// A state or a part of one, on one line, with the arrow before it.
struct Piece {
    arrow: Option<Steps>,
    span: Span,
    claim: Option<Claim>,
    is_numbered: bool,
}

/// Takes a rule's name such as `[app]` off either end of `span`.
pub fn split_claim(text: Text, span: Span, syntax: &mut dyn StateSyntax) -> (Span, Option<Claim>) {
    let own = text.of(span);
    let claim = |name: &str, span| Some(Claim { rule: name.trim().to_owned(), span });
    if let Some((name, rest)) = own.strip_prefix('[').and_then(|rest| rest.split_once(']'))
        && syntax.is_rule(name.trim())
    {
        return (text.suffix(span, rest), claim(name, text.before(span, name.len() + 2)));
    }
    let Some((before, name)) = own.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) else {
        return (span, None);
    };
    let name = name.trim();
    let is_one =
        |name: &str| !name.is_empty() && name.chars().all(|c| is_word_character(c) || c == '-');
    let names = || name.split(',').map(str::trim);
    let is_word = is_one(name) || (names().all(is_one) && names().any(|own| syntax.is_rule(own)));
    let is_apart = before.ends_with(|c| is_blank(c) || "⟩〉〉>".contains(c)) && !is_open(before);
    if is_apart
        && (syntax.is_rule(name) || is_word)
        && (before.ends_with("  ") || !syntax.is_state(span))
    {
        return (text.before(span, before.len()), claim(name, text.after(span, before.len())));
    }
    (span, None)
}

/// Whether the last of `pieces` leaves its state unfinished, with a bracket open.
fn is_within_state(text: Text, pieces: &[Piece]) -> bool {
    let recent = &pieces[pieces.len().saturating_sub(200)..];
    let Some(last) = recent.last() else { return false };
    let first = recent.iter().rfind(|piece| piece.arrow.is_some() || piece.is_numbered);
    last.claim.is_none()
        && !text.of(last.span).ends_with(['⟩', '>'])
        && is_open(text.of(first.unwrap_or(&recent[0]).span.to(last.span)))
}

/// Splits lines at their arrows.
fn pieces(text: Text, lines: &[Span], syntax: &mut dyn StateSyntax) -> Vec<Piece> {
    let after_number = |span| text.unnumbered(span).filter(|rest| rest.start < rest.end);
    // `(1) x` might be a term, unless the lines are numbered throughout.
    let numbered_lines = lines.iter().filter_map(|&line| after_number(line)).count();
    let has_numbers = !syntax.has_bare_states() || 2 * numbered_lines > lines.len();
    let anywhere = !syntax.has_literal("→");
    let (mut pieces, mut arrow) = (Vec::new(), None);
    for &line in lines {
        // In a state that runs over lines, `0)` and `(5)` are parts of it.
        let closes = text.of(line).trim_start_matches(|c| is_digit(c) || c == '(').starts_with(')')
            && is_within_state(text, &pieces);
        let after_number = |span| after_number(span).filter(|_| has_numbers && !closes);
        let mut is_numbered = after_number(line).is_some();
        let mut rest = after_number(line).unwrap_or(line);
        loop {
            if let Some((steps, after)) = text.arrow(rest) {
                arrow = Some(steps);
                rest = after_number(after).filter(|_| !is_numbered).unwrap_or(after);
                is_numbered = false;
            }
            let (whole, last_claim) = match text.inner_arrow(rest, anywhere) {
                Some(_) => (rest, None),
                None => split_claim(text, rest, syntax),
            };
            let cut = text.inner_arrow(whole, anywhere);
            let (span, claim) =
                cut.map_or((whole, None), |at| split_claim(text, text.before(whole, at), syntax));
            let claim = claim.or(last_claim);
            if span.start < span.end {
                pieces.push(Piece { arrow: arrow.take(), span, claim, is_numbered });
            } else if let (Some(last), Some(_), None) = (pieces.last_mut(), &claim, arrow) {
                last.claim = claim;
            }
            let Some(at) = cut else { break };
            rest = text.after(whole, at);
            if let Some((_, count)) = text.arrow(rest).filter(|&(_, after)| text.is_count(after)) {
                arrow = text.of(count).parse().ok().map(Steps::Exactly);
                break;
            }
        }
    }
    pieces
}

/// The states on `lines`. One may run over several lines.
pub fn entries(source: &Source, lines: &[Span], syntax: &mut dyn StateSyntax) -> Vec<Entry> {
    let rare_arrows: Vec<&str> =
        RARE_ARROWS.into_iter().filter(|own| !syntax.spells(own)).collect();
    let text = Text { rare_arrows: &rare_arrows, ..Text::new(source) };
    let pieces = pieces(text, lines, syntax);
    let column = |span: Span| source.position(span.start).column;
    let arrows = pieces.iter().filter(|piece| piece.arrow.is_some()).count();
    let has_arrows =
        2 * arrows >= pieces.iter().filter(|piece| column(piece.span) == 1).count().max(1);
    let mut continues = |last: Span, piece: Span| {
        let joined = last.to(piece);
        if joined.range().len() > 1 << 16 {
            false
        } else if is_open(text.of(last)) {
            !syntax.is_state(piece) || !is_open(text.of(joined)) || syntax.has_bare_states()
        } else if !syntax.is_state(piece) {
            syntax.is_state(joined)
                || (!syntax.is_state(last) && !text.of(piece).starts_with(['⟨', '<', '?']))
        } else {
            syntax.has_bare_states()
                && syntax.is_state(joined)
                && (!syntax.is_state(last) || (has_arrows && column(piece) > column(last)))
        }
    };
    let mut entries = Vec::<Entry>::new();
    for Piece { arrow, span, claim, is_numbered } in pieces {
        let last = entries.last_mut().filter(|_| arrow.is_none() && !is_numbered);
        match last.filter(|last| last.claim.is_none() && continues(last.span, span)) {
            Some(last) => (last.span, last.claim) = (last.span.to(span), claim),
            None => entries.push(Entry { steps: arrow.unwrap_or(Steps::Exactly(1)), span, claim }),
        }
    }
    let is_title = |entry: &&Entry| is_prose(text.of(entry.span)) && !syntax.is_state(entry.span);
    let titles = entries.iter().take_while(is_title).count();
    entries.drain(..titles.min(entries.len().saturating_sub(1)));
    entries
}
