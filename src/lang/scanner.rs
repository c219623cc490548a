//! Tokens, and a cursor over them, for the languages that are parsed by recursive descent.

use super::nested_comment;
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
pub enum Class {
    Name,
    Keyword,
    Number,
    Quoted,
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
}

impl Lexicon {
    /// The offset of the next token at or after `at`.
    pub fn skip(&self, text: &str, mut at: usize) -> Parsed<usize> {
        let (open, close) = self.block_comment;
        loop {
            let rest = text[at..].trim_start_matches(is_blank);
            at = text.len() - rest.len();
            if self.line_comments.iter().any(|start| rest.starts_with(start)) {
                at += rest.find('\n').unwrap_or(rest.len());
            } else if rest.starts_with(open) {
                let unclosed = || {
                    Diagnostic::new(
                        Span::new(at, at + open.len()),
                        "this comment is never closed",
                        format!("end it with `{close}`"),
                    )
                };
                at += nested_comment(rest, open, close).ok_or_else(unclosed)?;
            } else {
                return Ok(at);
            }
        }
    }

    /// The token that starts exactly at `at`.
    pub fn token<'a>(&self, text: &'a str, at: usize) -> Parsed<Token<'a>> {
        let rest = &text[at..];
        let run = |within: fn(char) -> bool| rest.find(|c| !within(c)).unwrap_or(rest.len());
        let (class, length) = match rest.chars().next() {
            None => (Class::End, 0),
            Some('0'..='9') => (Class::Number, run(|c| c.is_ascii_digit())),
            Some(c) if (c.is_alphabetic() && c != 'λ') || c == '_' => {
                let length = run(|c| c.is_alphanumeric() || c == '_' || c == '\'');
                (
                    if self.keywords.contains(&&rest[..length]) {
                        Class::Keyword
                    } else {
                        Class::Name
                    },
                    length,
                )
            }
            // ML's list of tokens. Two backquotes before anything but a word are the empty token.
            Some('`')
                if self.quote == Some('`')
                    && let Some(list) = rest
                        .strip_prefix("``")
                        .filter(|it| it.starts_with(char::is_alphanumeric))
                    && let Some(end) = list.find('`').filter(|&it| {
                        list[it..].starts_with("``") && !list[..it].contains(";;")
                    }) =>
            {
                (Class::Quoted, end + 4)
            }
            Some(quote) if Some(quote) == self.quote => {
                let mut escaped = true;
                let closes = |c| {
                    !std::mem::replace(&mut escaped, false) && {
                        escaped = c == '\\';
                        c == quote
                    }
                };
                let unclosed = || {
                    Diagnostic::new(
                        Span::new(at, at + 1),
                        "this text is never closed",
                        format!("end it with {quote}"),
                    )
                };
                (Class::Quoted, rest.find(closes).ok_or_else(unclosed)? + 1)
            }
            Some(c) => (
                Class::Sign,
                self.signs
                    .iter()
                    .find(|sign| rest.starts_with(**sign))
                    .map_or(c.len_utf8(), |sign| sign.len()),
            ),
        };
        Ok(Token { class, text: &rest[..length], span: Span::new(at, at + length) })
    }
}

impl Token<'_> {
    /// The error for finding this token where `wanted` should be.
    pub fn unexpected(self, wanted: &str, hint: &str) -> Diagnostic {
        let found = if self.class == Class::End {
            "the end of the text".to_owned()
        } else {
            format!("`{}`", clip(self.text, 30))
        };
        Diagnostic::new(self.span, format!("expected {wanted}, found {found}"), hint)
    }
}

pub struct Cursor<'a> {
    pub source: &'a Source,
    tokens: Vec<Token<'a>>,
    /// The index of the next token. Setting it back undoes a guess.
    pub at: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source, lexicon: &Lexicon) -> Parsed<Cursor<'a>> {
        let (mut tokens, mut end) = (Vec::new(), 0);
        loop {
            let token = lexicon.token(&source.text, lexicon.skip(&source.text, end)?)?;
            if token.class == Class::End {
                // An error at the end points just past the last token, and not at a blank line.
                tokens.push(Token { span: Span::new(end, end), ..token });
                return Ok(Cursor { source, tokens, at: 0, depth: 0 });
            }
            end = token.span.end as usize;
            tokens.push(token);
        }
    }

    /// The same tokens, all at one place.
    pub fn placed(mut self, span: Span) -> Cursor<'a> {
        self.tokens.iter_mut().for_each(|it| it.span = span);
        self
    }

    pub fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn is(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub fn is_at_end(&self) -> bool {
        self.peek().class == Class::End
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.class != Class::End);
        token
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str, hint: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.peek().unexpected(&format!("`{text}`"), hint))
        }
    }

    /// Expects the `closer` that matches `opener`.
    pub fn close(&mut self, closer: &str, opener: Token) -> Parsed<()> {
        if self.eat(closer) {
            return Ok(());
        }
        self.expect(
            closer,
            &format!(
                "the `{}` at {} is still open",
                opener.text,
                self.source.position(opener.span.start)
            ),
        )
    }

    pub fn name(&mut self, what: &str, hint: &str) -> Parsed<Token<'a>> {
        if self.peek().class == Class::Name {
            Ok(self.take())
        } else {
            Err(self.peek().unexpected(what, hint))
        }
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }
}

/// A parser that counts how deeply it has descended.
pub trait Descent<'a>: Sized {
    fn cursor(&mut self) -> &mut Cursor<'a>;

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
