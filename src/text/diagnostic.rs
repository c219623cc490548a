//! Errors and warnings that point at the source.

use super::error::{Error, Location};
use super::format::{clip, escape_line, width};
use super::source::{Source, Span};

/// The deepest nesting that any language accepts.
pub const MAX_NESTING: usize = 100_000;

/// Characters of a long line shown on each side of the caret.
const CONTEXT: usize = 60;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub span: Span,
    pub message: String,
    pub hint: String,
}

pub type Parsed<T> = Result<T, Diagnostic>;

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { span, message: message.into(), hint: hint.into() }
    }

    pub fn too_deep(span: Span) -> Diagnostic {
        let hint = "split it into definitions, or build the value with a recursive function";
        Diagnostic::new(span, "this is nested more than 100,000 levels deep", hint)
    }

    /// The message, its place, the line with a caret, and the hint.
    pub fn render(&self, source: &Source) -> String {
        self.to_error(source).to_string()
    }

    pub fn to_error(&self, source: &Source) -> Error {
        let line = source.line_of(self.span.start);
        let bounds = source.line_span(line);
        let before = &source.text[bounds.start as usize..self.span.start as usize];
        let before = match before.char_indices().nth_back(CONTEXT) {
            Some((at, _)) => format!("…{}", escape_line(&before[at..])),
            None => escape_line(before).into_owned(),
        };
        let rest = escape_line(&source.text[self.span.start as usize..bounds.end as usize]);
        let marked = Span { end: self.span.end.min(bounds.end), ..self.span };
        let marked = escape_line(&source.text[marked.range()]);
        let number = match source.appended_at {
            Some(first) if line >= first => line - first + 1,
            _ => line,
        };
        let margin = " ".repeat(number.to_string().len());
        let lines = format!(
            "{margin}--> {}\n{number} | {before}{}\n{margin} | {}{}",
            source.locate(self.span.start),
            clip(&rest, CONTEXT),
            " ".repeat(width(&before)),
            "^".repeat(width(&marked).clamp(1, CONTEXT)),
        );
        let (file, position) = (source.name.clone(), source.position(self.span.start));
        let excerpt = Location::Excerpt { file, position, lines, margin: margin.len() };
        Error::syntax(clip(&self.message, 2000)).at(excerpt).hint(clip(&self.hint, 2000))
    }
}

/// Runs `work`, moving to a fresh stack segment first if this one is nearly full.
/// Every recursion over user data goes through here.
#[inline]
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    // Unoptimised frames of a descent through every precedence level need tens of kilobytes.
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_caret_allows_for_tabs_and_wide_characters() {
        let source = Source::new("a.lc", "\tλ日本. $");
        let at = source.text.find('$').unwrap();
        let text = Diagnostic::new(Span::new(at, at + 1), "odd", "").render(&source);
        assert_eq!(text, "odd\n --> a.lc:1:7\n1 |     λ日本. $\n  |            ^");
    }
}
