//! The notation of Elsa, the λ-calculus checker: definitions, and blocks of steps with signs.
//!
//! It is not read as `.lc`, because its names may hold `#` and its comments do not nest.

use crate::lang::lambda::strategy::Order;
use crate::teaching::lambda::{Id, Node, Terms};
use crate::text::{Diagnostic, MAX_NESTING, Parsed, Source, Span, deeper, is_blank};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Alpha,
    Definitions,
    Beta,
    Eta,
    Step(Order),
    Steps(Order),
    AnySteps,
    NormalForm,
}

/// What the right side must be as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Strong,
    Weak,
    Head,
}

#[derive(Clone, Copy)]
pub struct Sign {
    pub relation: Relation,
    pub is_reversed: bool,
    pub form: Option<Form>,
    pub span: Span,
}

impl Sign {
    /// Whether its sides are compared with definitions expanded, and up to bound names.
    pub fn is_loose(self) -> bool {
        self.form.is_some() && !self.is_reversed
    }
}

/// A term with where it is, and where its parts are.
pub struct Placed {
    pub term: Id,
    pub span: Span,
    parts: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Let,
    Eval,
    Conf,
}

/// A definition or a block. Its terms are indices into `File::placed`.
pub struct Item {
    pub keyword: Keyword,
    pub name: Span,
    pub first: usize,
    pub steps: Vec<(Sign, usize)>,
}

pub struct File {
    pub items: Vec<Item>,
    pub placed: Vec<Placed>,
    /// What it has that Elsa does not read, and why.
    pub extensions: Vec<(Span, &'static str)>,
}

impl File {
    /// The place of the part of a term at the end of `path`, or of the name that stands for it.
    pub fn part(&self, term: usize, path: &[usize]) -> Span {
        match path.first().and_then(|&slot| self.placed[term].parts.get(slot)) {
            Some(&part) => deeper(|| self.part(part, &path[1..])),
            None => self.placed[term].span,
        }
    }
}

fn keyword(word: &str) -> Option<Keyword> {
    match word {
        "let" => Some(Keyword::Let),
        "eval" => Some(Keyword::Eval),
        "conf" => Some(Keyword::Conf),
        _ => None,
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    terms: &'a mut Terms,
    scope: Vec<&'a str>,
    placed: Vec<Placed>,
    extensions: Vec<(Span, &'static str)>,
}

fn is_name_character(c: char) -> bool {
    (c.is_alphanumeric() && c != 'λ') || matches!(c, '_' | '#' | '\'')
}

impl<'a> Parser<'a> {
    /// What is left, after blanks and comments.
    fn rest(&mut self) -> &'a str {
        loop {
            let rest = self.text[self.at..].trim_start_matches(is_blank);
            let after = match rest.get(..2) {
                Some("--") => rest.find('\n').map_or("", |end| &rest[end..]),
                Some("{-") if let Some((_, after)) = rest[2..].split_once("-}") => after,
                _ => {
                    self.at = self.text.len() - rest.len();
                    return rest;
                }
            };
            self.at = self.text.len() - after.len();
        }
    }

    fn take(&mut self, sign: &str) -> bool {
        let found = self.rest().starts_with(sign);
        self.at += if found { sign.len() } else { 0 };
        found
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !is_name_character(c)).unwrap_or(rest.len())]
    }

    fn expected(&mut self, what: &str, hint: &str) -> Diagnostic {
        let length = self.word().len().max(self.rest().chars().next().map_or(0, char::len_utf8));
        let at = if length == 0 { self.text.trim_end().len() } else { self.at };
        Diagnostic::new(Span::new(at, at + length), format!("expected {what}"), hint)
    }

    fn name(&mut self) -> Option<Span> {
        let word = Some(self.word()).filter(|word| !word.is_empty() && keyword(word).is_none())?;
        self.at += word.len();
        let span = Span::new(self.at - word.len(), self.at);
        if !word.starts_with(char::is_alphabetic) {
            self.extensions.push((span, "a name must start with a letter"));
        }
        Some(span)
    }

    fn place(&mut self, term: Id, span: Span, parts: Vec<usize>) -> usize {
        self.placed.push(Placed { term, span, parts });
        self.placed.len() - 1
    }

    fn function(&mut self, start: usize, depth: usize) -> Parsed<usize> {
        let names: Vec<&str> =
            std::iter::from_fn(|| self.name().map(|name| &self.text[name.range()])).collect();
        if !["->", "→", "."].iter().any(|sign| self.take(sign)) {
            let hint = "a function is written `\\x y -> x`";
            return Err(self.expected("`->` after the parameters", hint));
        }
        if !self.text[start..].starts_with('\\') || !self.text[..self.at].ends_with("->") {
            self.extensions
                .push((Span::new(start, self.at), "a function must be written `\\x -> e`"));
        }
        self.scope.extend(&names);
        let body = self.term(depth + names.len())?;
        self.scope.truncate(self.scope.len() - names.len());
        Ok(names.iter().rfold(body, |body, name| {
            let term = self.terms.lambda(name, self.placed[body].term);
            self.place(term, Span::new(start, self.placed[body].span.end as usize), vec![body])
        }))
    }

    fn operand(&mut self, depth: usize) -> Parsed<Option<usize>> {
        let start = self.text.len() - self.rest().len();
        if self.take("\\") || self.take("λ") {
            return self.function(start, depth).map(Some);
        }
        if self.take("(") {
            let inner = self.term(depth + 1)?;
            if !self.take(")") {
                return Err(self.expected("`)`", ""));
            }
            self.placed[inner].span = Span::new(start, self.at);
            return Ok(Some(inner));
        }
        let Some(span) = self.name() else { return Ok(None) };
        let name = &self.text[span.range()];
        let node = match self.scope.iter().rev().position(|&bound| bound == name) {
            Some(index) => Node::Bound(index as u32),
            None => Node::Free(self.terms.name(name)),
        };
        let term = self.terms.add(node);
        Ok(Some(self.place(term, span, Vec::new())))
    }

    fn term(&mut self, depth: usize) -> Parsed<usize> {
        if depth > MAX_NESTING / 10 {
            return Err(self.expected("a term that is nested less than 10,000 levels deep", ""));
        }
        let mut whole =
            deeper(|| self.operand(depth))?.ok_or_else(|| self.expected("a term", ""))?;
        while let Some(argument) = deeper(|| self.operand(depth))? {
            let (left, right) = (&self.placed[whole], &self.placed[argument]);
            if self.text[right.span.range()].starts_with(['\\', 'λ']) {
                self.extensions.push((right.span, "a function that is an argument needs brackets"));
            }
            let term = self.terms.add(Node::Apply(left.term, right.term));
            whole = self.place(term, left.span.to(right.span), vec![whole, argument]);
        }
        Ok(whole)
    }

    fn sign(&mut self) -> Parsed<Option<Sign>> {
        let rest = self.rest();
        if !rest.starts_with(['=', '<']) {
            return Ok(None);
        }
        let hint = "the signs are =a> =d> =b> =e> =n> =p> =*> =n*> =p*> =~>, and <b= and the like";
        let sign = sign(rest, self.at).ok_or_else(|| self.expected("the sign of a step", hint))?;
        self.at = sign.span.end as usize;
        Ok(Some(sign))
    }

    fn item(&mut self) -> Parsed<Item> {
        let word = self.word();
        let keyword = keyword(word)
            .ok_or_else(|| self.expected("`let`, `eval` or `conf`, or the sign of a step", ""))?;
        self.at += word.len();
        let name = self.name().ok_or_else(|| self.expected("a name", ""))?;
        let sign = if keyword == Keyword::Let { "=" } else { ":" };
        if !self.take(sign) {
            return Err(self.expected(&format!("`{sign}`"), ""));
        }
        let mut item = Item { keyword, name, first: self.term(0)?, steps: Vec::new() };
        while keyword != Keyword::Let
            && let Some(sign) = self.sign()?
        {
            item.steps.push((sign, self.term(0)?));
        }
        Ok(item)
    }
}

/// The sign that `rest`, which is at offset `at`, starts with.
fn sign(rest: &str, at: usize) -> Option<Sign> {
    let is_reversed = rest.starts_with('<');
    let (inner, _) = rest[1..].split_once(if is_reversed { '=' } else { '>' })?;
    let (letters, form) = inner.split_once(':').unwrap_or((inner, ""));
    let relation = match letters {
        "a" if !is_reversed => Relation::Alpha,
        "d" if !is_reversed => Relation::Definitions,
        "~" if !is_reversed => Relation::NormalForm,
        "b" => Relation::Beta,
        "e" => Relation::Eta,
        "n" => Relation::Step(Order::NORMAL),
        "p" => Relation::Step(Order::APPLICATIVE),
        "n*" => Relation::Steps(Order::NORMAL),
        "p*" => Relation::Steps(Order::APPLICATIVE),
        "*" => Relation::AnySteps,
        _ => return None,
    };
    let form = match form {
        "" => None,
        "s" => Some(Form::Strong),
        "w" => Some(Form::Weak),
        "h" => Some(Form::Head),
        _ => return None,
    };
    Some(Sign { relation, is_reversed, form, span: Span::new(at, at + inner.len() + 2) })
}

pub fn parse(source: &Source, terms: &mut Terms) -> Parsed<File> {
    let (at, scope, placed, extensions) = Default::default();
    let mut parser = Parser { text: &source.text, at, terms, scope, placed, extensions };
    let mut items = Vec::new();
    while !parser.rest().is_empty() {
        items.push(parser.item()?);
    }
    Ok(File { items, placed: parser.placed, extensions: parser.extensions })
}
