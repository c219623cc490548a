//! The scanner that the built-in languages share: tokens, comments, and a cursor for recursive
//! descent.

use crate::text::{Diagnostic, MAX_NESTING, Parsed, Source, Span, clip, deeper, is_blank};

/// How one language is spelled.
pub struct Lexicon {
    pub line_comments: &'static [&'static str],
    /// What opens and closes a comment. It nests if the two differ.
    pub block_comment: (&'static str, &'static str),
    /// Signs of more than one character. Any other character is a sign by itself.
    pub signs: &'static [&'static str],
    /// What encloses text, inside which `\` escapes.
    pub quote: Option<char>,
    pub keywords: &'static [&'static str],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Keyword,
    Number,
    Quoted,
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a, K = Kind> {
    pub kind: K,
    pub text: &'a str,
    pub span: Span,
    /// It stands in column 0.
    pub at_margin: bool,
}

impl<'a, K> Token<'a, K> {
    /// The `length` bytes of `text` from `at`.
    pub fn new(kind: K, text: &'a str, at: usize, length: usize) -> Self {
        let at_margin = at == 0 || text[..at].ends_with('\n');
        Token { kind, text: &text[at..at + length], span: Span::new(at, at + length), at_margin }
    }
}

impl Lexicon {
    /// `.lc`, `.lobj` and `.oo` have the same comments, and no keywords or strings.
    pub const PLAIN: Lexicon = Lexicon {
        line_comments: &["--", "#"],
        block_comment: ("{-", "-}"),
        signs: &[],
        quote: None,
        keywords: &[],
    };

    /// The offset of the next token at or after `at`.
    pub fn skip(&self, text: &str, mut at: usize) -> Parsed<usize> {
        let (open, close) = self.block_comment;
        loop {
            let rest = text[at..].trim_start_matches(is_blank);
            at = text.len() - rest.len();
            if self.line_comments.iter().any(|start| rest.starts_with(start)) {
                at += rest.find('\n').unwrap_or(rest.len());
            } else if rest.starts_with(open) {
                at += nested_comment(rest, open, close).ok_or_else(|| {
                    let hint = format!("end it with `{close}`");
                    let span = Span::new(at, at + open.len());
                    Diagnostic::new(span, "this comment is never closed", hint)
                })?;
            } else {
                return Ok(at);
            }
        }
    }

    /// The token that starts exactly at `at`.
    pub fn token<'a>(&self, text: &'a str, at: usize) -> Parsed<Token<'a>> {
        let rest = &text[at..];
        let run = |within: fn(char) -> bool| rest.find(|c| !within(c)).unwrap_or(rest.len());
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some('0'..='9') => (Kind::Number, run(|c| c.is_ascii_digit())),
            Some(c) if (c.is_alphabetic() && c != 'λ') || c == '_' => {
                let length = run(|c| c.is_alphanumeric() || c == '_' || c == '\'');
                let is_keyword = self.keywords.contains(&&rest[..length]);
                (if is_keyword { Kind::Keyword } else { Kind::Name }, length)
            }
            Some(quote) if Some(quote) == self.quote => {
                let length = token_list(rest).or_else(|| quoted(rest, quote)).ok_or_else(|| {
                    let hint = format!("end it with {quote}");
                    Diagnostic::new(Span::new(at, at + 1), "this text is never closed", hint)
                })?;
                (Kind::Quoted, length)
            }
            Some(c) => {
                let sign = self.signs.iter().find(|sign| rest.starts_with(**sign));
                (Kind::Sign, sign.map_or(c.len_utf8(), |sign| sign.len()))
            }
        };
        Ok(Token::new(kind, text, at, length))
    }
}

/// The length of the quotation at the start of `text`, or `None` if it is never closed.
fn quoted(text: &str, quote: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, c) if c == quote => return Some(at + 1),
            (_, '\\') => drop(characters.next()),
            _ => {}
        }
    }
}

/// The length of ML's list of tokens at the start of `text`. Two backquotes before anything but a
/// word are the empty token instead.
fn token_list(text: &str) -> Option<usize> {
    let list = text.strip_prefix("``").filter(|list| list.starts_with(char::is_alphanumeric))?;
    let end = list.find('`')?;
    (list[end..].starts_with("``") && !list[..end].contains(";;")).then_some(end + 4)
}

impl Token<'_> {
    /// The error for finding this token where `wanted` should be.
    pub fn unexpected(self, wanted: &str, hint: &str) -> Diagnostic {
        let quoted = format!("`{}`", clip(self.text, 30));
        let found = if self.kind == Kind::End { "the end of the text" } else { &quoted };
        Diagnostic::new(self.span, format!("expected {wanted}, found {found}"), hint)
    }
}

pub struct Cursor<'a, K = Kind> {
    pub source: &'a Source,
    /// The last marks the end of the text.
    pub tokens: Vec<Token<'a, K>>,
    /// The index of the next token. A parser backtracks by setting it.
    pub at: usize,
    depth: usize,
}

impl<'a, K: Copy> Cursor<'a, K> {
    pub fn over(source: &'a Source, tokens: Vec<Token<'a, K>>) -> Self {
        Cursor { source, tokens, at: 0, depth: 0 }
    }

    pub fn ahead(&self, distance: usize) -> Token<'a, K> {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a, K> {
        self.ahead(0)
    }

    pub fn take(&mut self) -> Token<'a, K> {
        let token = self.peek();
        self.at += usize::from(self.at + 1 < self.tokens.len());
        token
    }

    pub fn is(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        self.at += usize::from(found);
        found
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source, lexicon: &Lexicon) -> Parsed<Cursor<'a>> {
        let (mut tokens, mut end) = (Vec::new(), 0);
        loop {
            let token = lexicon.token(&source.text, lexicon.skip(&source.text, end)?)?;
            if token.kind == Kind::End {
                // An error at the end points just past the last token, and not at a blank line.
                tokens.push(Token::new(Kind::End, &source.text, end, 0));
                return Ok(Cursor::over(source, tokens));
            }
            end = token.span.end as usize;
            tokens.push(token);
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    pub fn unexpected(&self, wanted: &str, hint: &str) -> Diagnostic {
        self.peek().unexpected(wanted, hint)
    }

    pub fn expect(&mut self, text: &str, hint: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"), hint)) }
    }

    /// Expects the `closer` that matches `opener`.
    pub fn close(&mut self, closer: &str, opener: Token) -> Parsed<()> {
        if self.eat(closer) {
            return Ok(());
        }
        let place = self.source.position(opener.span.start);
        self.expect(closer, &format!("the `{}` at {place} is still open", opener.text))
    }

    pub fn name(&mut self, what: &str, hint: &str) -> Parsed<Token<'a>> {
        if self.peek().kind == Kind::Name {
            Ok(self.take())
        } else {
            Err(self.unexpected(what, hint))
        }
    }
}

/// A parser that counts how deeply it has descended.
pub trait Descent<'a, K: Copy = Kind>: Sized {
    fn cursor(&mut self) -> &mut Cursor<'a, K>;

    /// One or more items, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.cursor().eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.cursor().depth > MAX_NESTING {
            return Err(Diagnostic::too_deep(self.cursor().peek().span));
        }
        self.cursor().depth += 1;
        let parsed = deeper(|| parse(self));
        self.cursor().depth -= 1;
        parsed
    }
}

/// The length of the comment at the start of `text`, or `None` if it is never closed.
fn nested_comment(text: &str, open: &str, close: &str) -> Option<usize> {
    let (mut at, mut depth) = (open.len(), 1);
    while depth > 0 {
        let rest = &text.as_bytes()[at..];
        if rest.starts_with(close.as_bytes()) {
            (at, depth) = (at + close.len(), depth - 1);
        } else if rest.starts_with(open.as_bytes()) {
            (at, depth) = (at + open.len(), depth + 1);
        } else {
            rest.first()?;
            at += 1;
        }
    }
    Some(at)
}
