//! The marks around the states of a trace: keywords, line numbers and arrows.

use crate::text::{Source, Span, is_blank};

const ARROWS: [&str; 12] = ["|->", "-->", "==>", "->", "=>", "→", "⇒", "↦", "⟶", "⟹", "⟼", "➔"];

/// These are arrows too, unless the machine's states have them.
pub const RARE_ARROWS: [&str; 4] = ["~>", "↪", "⇝", "−→"];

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

    /// Whether it may pass over states.
    pub fn skips(self) -> bool {
        !matches!(self, Steps::Exactly(0 | 1))
    }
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

    pub fn with_rare_arrows(self, rare_arrows: &'s [&'s str]) -> Text<'s> {
        Text { rare_arrows, ..self }
    }

    pub fn of(&self, span: Span) -> &'s str {
        &self.whole[span.range()]
    }

    fn trimmed(&self, span: Span) -> Span {
        let text = self.of(span).trim_start_matches(is_blank);
        let start = span.end as usize - text.len();
        Span::new(start, start + text.trim_end_matches(is_blank).len())
    }

    pub fn after(&self, span: Span, bytes: usize) -> Span {
        self.trimmed(Span { start: span.start + bytes as u32, ..span })
    }

    pub fn before(&self, span: Span, bytes: usize) -> Span {
        self.trimmed(Span { end: span.start + bytes as u32, ..span })
    }

    /// The end of `span` that is `rest`, trimmed.
    pub fn suffix(&self, span: Span, rest: &str) -> Span {
        self.after(span, span.range().len() - rest.len())
    }

    /// What follows `word`, if `span` starts with it.
    pub fn keyword(&self, span: Span, word: &str) -> Option<Span> {
        let (first, rest) = self.of(span).split_at_checked(word.len())?;
        let rest = rest.strip_prefix(':').unwrap_or(rest);
        (first.eq_ignore_ascii_case(word) && rest.starts_with(is_blank))
            .then(|| self.suffix(span, rest))
    }

    /// What follows `Step 4:` or `State 4`.
    pub fn after_step_number(&self, span: Span) -> Option<Span> {
        let numbered = ["step", "state"].iter().find_map(|word| self.keyword(span, word))?;
        let rest = self.of(numbered).strip_prefix(is_digit)?.trim_start_matches(is_digit);
        let marked = rest.strip_prefix([':', '.', ')']).or(rest.strip_prefix(" - "));
        let rest =
            marked.or(Some(rest).filter(|own| own.is_empty() || own.starts_with(is_blank)))?;
        Some(self.suffix(span, rest))
    }

    /// What follows `4.`, `4)`, `4:` or `(4)`.
    pub fn unnumbered(&self, span: Span) -> Option<Span> {
        if let Some(rest) = self.after_step_number(span) {
            return Some(rest);
        }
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
        let equal = text.strip_prefix(['=', '≡']).map(|rest| {
            ["α", "_α", "_{α}"].iter().find_map(|own| rest.strip_prefix(own)).unwrap_or(rest)
        });
        if let Some(rest) = equal.filter(|rest| rest.starts_with(is_blank)) {
            return Some((Steps::Exactly(0), self.suffix(span, rest)));
        }
        let rest =
            ARROWS.iter().chain(self.rare_arrows).find_map(|arrow| text.strip_prefix(arrow))?;
        let after_beta = rest.strip_prefix(['β', 'ᵦ']);
        let rest =
            after_beta.filter(|rest| rest.starts_with(|c| is_blank(c) || c == '*')).unwrap_or(rest);
        Some(self.count(Span { start: span.end - rest.len() as u32, ..span }))
    }

    /// The `*`, `³` or `^3` that `span` starts with, or else one step, and what follows that.
    pub fn count(&self, span: Span) -> (Steps, Span) {
        let rest = self.of(span);
        let raised = rest.strip_prefix("^{").or(rest.strip_prefix('^')).unwrap_or(rest);
        let digit = |c| "0123456789⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == c);
        let beyond = raised.trim_start_matches(|c| digit(c).is_some());
        let append = |count: u64, digit| count.saturating_mul(10).saturating_add(digit as u64 % 10);
        let count = raised.chars().map_while(digit).fold(0, append);
        // In `->3`, with nothing after it, the 3 is the state.
        let is_count =
            beyond.len() < raised.len() && !(raised.starts_with(is_digit) && beyond.is_empty());
        let (steps, after) = match raised.strip_prefix(['*', '∗', '⋆', '﹡']) {
            Some(rest) => (Steps::Any, rest),
            None if is_count => (Steps::Exactly(count), beyond),
            None => (Steps::Exactly(1), rest),
        };
        let closed = after.strip_prefix('}').filter(|_| rest.starts_with("^{"));
        (steps, self.suffix(span, closed.unwrap_or(after)))
    }

    /// What follows the arrow that `span` starts with, if that is a digit which touches it.
    pub fn digits_after_arrow(&self, span: Span) -> Option<Span> {
        let mut arrows = ARROWS.iter().chain(self.rare_arrows);
        let rest = arrows.find_map(|arrow| self.of(span).strip_prefix(arrow))?;
        rest.starts_with(is_digit).then(|| self.suffix(span, rest))
    }

    pub fn touches_what_is_before(&self, span: Span) -> bool {
        !self.whole[..span.start as usize].ends_with(is_blank)
    }

    /// Whether `line` starts with an arrow, after any number.
    pub fn has_arrow(&self, line: Span) -> bool {
        self.arrow(self.unnumbered(line).unwrap_or(line)).is_some()
    }

    pub fn ends_in_arrow(&self, span: Span) -> bool {
        self.inner_arrow(span, false).is_some()
    }

    /// Whether `rest`, which follows an arrow, is only digits that touch it.
    pub fn is_count(&self, rest: Span) -> bool {
        let touches = self.touches_what_is_before(rest);
        rest.start < rest.end && touches && self.of(rest).chars().all(is_digit)
    }

    /// The offset of the first arrow outside brackets, after the beginning of `span`. Without
    /// `anywhere`, only an arrow at the end counts.
    pub fn inner_arrow(&self, span: Span, anywhere: bool) -> Option<usize> {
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
            let state = self.digits_after_arrow(arrow).map(|own| (Steps::Exactly(1), own));
            let (steps, after) = state.unwrap_or((steps, after));
            cuts.extend((steps == Steps::Exactly(1)).then_some([before, after]));
            rest = after;
        }
        cuts
    }
}

pub fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// Whether `text` leaves a bracket open.
pub fn is_open(text: &str) -> bool {
    let count = |brackets: &str| text.chars().filter(|&c| brackets.contains(c)).count();
    count("([{⟨〈〈⟦") > count(")]}⟩〉〉⟧")
}

/// Whether `text` may be a title: it has words, and nothing else that a state would have.
pub fn is_prose(text: &str) -> bool {
    let is_plain = |c: char| {
        c.is_alphanumeric()
            || ('\u{300}'..='\u{36f}').contains(&c)
            || is_blank(c)
            || ".,:;'’-–—#/!&()@\"".contains(c)
    };
    text.starts_with(char::is_alphabetic) && text.chars().all(is_plain)
}

pub fn starts_with_arrow(text: &str) -> bool {
    ARROWS.iter().any(|arrow| text.starts_with(arrow)) || text.starts_with('↠')
}

/// Whether it is like `Exercise 2`.
pub fn is_exercise_title(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let is_kind = |word: &str| ["Exercise", "Question", "Problem", "Task"].contains(&word);
    words.next().is_some_and(is_kind)
        && words.next().is_some_and(|own| own.starts_with(|c: char| c.is_ascii_digit()))
}
