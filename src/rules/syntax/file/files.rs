//! A rule file with the files that it extends. Spans count through all of them as one text.

use super::items;
use crate::rules::syntax::lexer::split_comment;
use crate::text::{Diagnostic, Error, Result, Source, Span};

const MAX_BYTES: usize = 1 << 20;
const MAX_LAYERS: usize = 32;

/// The file that is extended comes before the one that extends it.
#[derive(Clone, Debug)]
pub struct Files(pub Vec<Source>);

/// Finds the file that `extends NAME` means in the file given.
pub type Finder<'a> = dyn FnMut(&str, &Source) -> Result<Source> + 'a;

impl Files {
    pub fn gather(last: Source, find: &mut Finder) -> Result<Files> {
        let mut sources = vec![last];
        loop {
            let source = &sources[0];
            if source.text.len() > MAX_BYTES {
                let error = Error::refused("it is larger than the limit of 1 MiB for a rule file");
                return Err(error.context(format!("cannot read {}", source.name)));
            }
            let items = items::split(&source.text, 0, 0, items::Layout::Paragraphs);
            let mut lines =
                items.iter().filter(|item| item.kind(&[]) == items::Kind::Keyword("extends"));
            let Some(item) = lines.next() else { return Ok(Files(sources)) };
            let refuse = |span, message: &str, hint: &str| {
                Diagnostic::new(span, message, hint).to_error(source)
            };
            if let Some(second) = lines.next() {
                let hint = "let that one extend the second";
                return Err(refuse(second.head(), "a machine extends only one other", hint));
            }
            let name = item.rest().trim_matches('"');
            let span = Span { start: item.span.end - item.rest().len() as u32, ..item.span };
            let base = find(name, source).map_err(|why| {
                refuse(span, &format!("cannot extend `{name}`"), &why.to_string())
            })?;
            if sources.len() == MAX_LAYERS || sources.iter().any(|old| old.text == base.text) {
                let message = format!("`{name}` extends itself, directly or through others");
                return Err(refuse(span, &message, "one of the files has to stand alone"));
            }
            sources.insert(0, base);
        }
    }

    /// Each file with where it starts. A gap of one byte separates them.
    pub fn with_offsets(&self) -> impl Iterator<Item = (&Source, usize)> {
        self.0.iter().scan(0, |next, source| {
            Some((source, std::mem::replace(next, *next + source.text.len() + 1)))
        })
    }

    /// The machine's own file.
    pub fn last(&self) -> &Source {
        &self.0[self.0.len() - 1]
    }

    /// The file that holds `span`, and the span within it.
    pub fn locate(&self, span: Span) -> (&Source, Span) {
        let before = self.with_offsets().take_while(|&(_, offset)| offset <= span.start as usize);
        let (source, offset) = before.last().unwrap_or((self.last(), 0));
        let within = |at: u32| (at as usize - offset).min(source.text.len());
        (source, Span::new(within(span.start), within(span.end)))
    }

    /// The text of `span` on one line, with no comments.
    pub fn text(&self, span: Span) -> String {
        self.text_with(span, Vec::new())
    }

    /// The same with other texts in the place of some of its parts.
    pub fn text_with(&self, span: Span, mut changes: Vec<(Span, String)>) -> String {
        let (source, within) = self.locate(span);
        let mut text = source.text[within.range()].to_owned();
        changes.sort_by_key(|(own, _)| std::cmp::Reverse(own.start));
        changes.dedup_by_key(|(own, _)| own.start);
        for (own, new) in changes {
            text.replace_range(
                (own.start - span.start) as usize..(own.end - span.start) as usize,
                &new,
            );
        }
        let code = text.lines().map(|line| split_comment(line).0);
        code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    pub fn render(&self, diagnostic: &Diagnostic) -> String {
        self.to_error(diagnostic).to_string()
    }

    pub fn to_error(&self, diagnostic: &Diagnostic) -> Error {
        let (source, span) = self.locate(diagnostic.span);
        Diagnostic { span, ..diagnostic.clone() }.to_error(source)
    }
}
