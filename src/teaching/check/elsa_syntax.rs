//! The notation of Elsa, the λ-calculus checker: definitions, and blocks of steps with a sign for each.

use crate::teaching::lambda::{Id, Node, Order, Terms};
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

/// A term with where it is, and where its parts are.
pub struct Placed {
    pub term: Id,
    pub span: Span,
    parts: Vec<usize>,
}

pub struct Item {
    pub keyword: &'static str,
    pub name: Span,
    pub first: usize,
    pub steps: Vec<(Sign, usize)>,
}

pub struct File {
    pub items: Vec<Item>,
    pub placed: Vec<Placed>,
}

impl File {
    /// The place of the part of a term at the end of `path`, or of the name that stands for it.
    pub fn part(&self, term: usize, path: &[usize]) -> Span {
        let found = path
            .iter()
            .try_fold(term, |term, &slot| self.placed[term].parts.get(slot).copied().ok_or(term));
        self.placed[found.unwrap_or_else(|it| it)].span
    }
}

const KEYWORDS: [&str; 3] = ["let", "eval", "conf"];

struct Parser<'a> {
    text: &'a str,
    at: usize,
    terms: &'a mut Terms,
    scope: Vec<&'a str>,
    placed: Vec<Placed>,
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
        let word = Some(self.word()).filter(|it| !it.is_empty() && !KEYWORDS.contains(it))?;
        self.at += word.len();
        Some(Span::new(self.at - word.len(), self.at))
    }

    fn place(&mut self, term: Id, span: Span, parts: Vec<usize>) -> usize {
        self.placed.push(Placed { term, span, parts });
        self.placed.len() - 1
    }

    fn function(&mut self, start: usize, depth: usize) -> Parsed<usize> {
        let names: Vec<&str> =
            std::iter::from_fn(|| self.name().map(|it| &self.text[it.range()])).collect();
        if !["->", "→", "."].iter().any(|it| self.take(it)) {
            return Err(
                self.expected("`->` after the parameters", "a function is written `\\x y -> x`")
            );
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
        let node = self
            .scope
            .iter()
            .rev()
            .position(|it| *it == name)
            .map_or_else(|| Node::Free(self.terms.name(name)), |it| Node::Bound(it as u32));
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
            let term =
                self.terms.add(Node::Apply(self.placed[whole].term, self.placed[argument].term));
            whole = self.place(
                term,
                self.placed[whole].span.to(self.placed[argument].span),
                vec![whole, argument],
            );
        }
        Ok(whole)
    }

    fn sign(&mut self) -> Parsed<Option<Sign>> {
        let rest = self.rest();
        let Some(inner) = rest.strip_prefix(['=', '<']) else { return Ok(None) };
        let is_reversed = rest.starts_with('<');
        let length = inner.find(if is_reversed { '=' } else { '>' }).filter(|&it| it <= 4);
        let (letters, form) =
            length.map_or(("", ""), |it| inner[..it].split_once(':').unwrap_or((&inner[..it], "")));
        let relation = match letters {
            "a" if !is_reversed => Some(Relation::Alpha),
            "d" if !is_reversed => Some(Relation::Definitions),
            "~" if !is_reversed => Some(Relation::NormalForm),
            "b" => Some(Relation::Beta),
            "e" => Some(Relation::Eta),
            "n" => Some(Relation::Step(Order::Normal)),
            "p" => Some(Relation::Step(Order::Applicative)),
            "n*" => Some(Relation::Steps(Order::Normal)),
            "p*" => Some(Relation::Steps(Order::Applicative)),
            "*" => Some(Relation::AnySteps),
            _ => None,
        };
        let forms = [
            ("", None),
            ("s", Some(Form::Strong)),
            ("w", Some(Form::Weak)),
            ("h", Some(Form::Head)),
        ];
        let (Some(relation), Some((_, form)), Some(length)) =
            (relation, forms.into_iter().find(|it| it.0 == form), length)
        else {
            return Err(self.expected(
                "the sign of a step",
                "the signs are =a> =d> =b> =e> =n> =p> =*> =n*> =p*> =~>, and <b= and the like",
            ));
        };
        self.at += length + 2;
        Ok(Some(Sign {
            relation,
            is_reversed,
            form,
            span: Span::new(self.at - length - 2, self.at),
        }))
    }

    fn item(&mut self) -> Parsed<Item> {
        let word = self.word();
        let keyword = KEYWORDS
            .into_iter()
            .find(|it| *it == word)
            .ok_or_else(|| self.expected("`let`, `eval` or `conf`, or the sign of a step", ""))?;
        self.at += keyword.len();
        let (name, sign) = (
            self.name().ok_or_else(|| self.expected("a name", ""))?,
            if keyword == "let" { "=" } else { ":" },
        );
        if !self.take(sign) {
            return Err(self.expected(&format!("`{sign}`"), ""));
        }
        let (first, mut steps) = (self.term(0)?, Vec::new());
        while let Some(sign) = if keyword == "let" { None } else { self.sign()? } {
            steps.push((sign, self.term(0)?));
        }
        Ok(Item { keyword, name, first, steps })
    }
}

pub fn parse(source: &Source, terms: &mut Terms) -> Parsed<File> {
    let (mut parser, mut items) = (
        Parser { text: &source.text, at: 0, terms, scope: Vec::new(), placed: Vec::new() },
        Vec::new(),
    );
    while !parser.rest().is_empty() {
        items.push(parser.item()?);
    }
    Ok(File { items, placed: parser.placed })
}
