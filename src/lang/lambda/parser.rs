//! Tokens to items. Names stay unresolved, because a definition may stand below its use.

use std::collections::HashSet;

use super::builtins::is_numeral;
use super::hints::{self, Wanted};
use super::lexer::{Kind, Token};
use super::spellings::refusal;
use super::term::{
    Binary, Binder, BinderId, Constant, Form, Name, Sugar, Term, TermId, Terms, Unary,
};
use crate::lang::scanner::{Cursor, Descent};
use crate::text::{Diagnostic, Notation, Parsed, Source, Span};

pub enum Item {
    /// `recursive` is an explicit `let rec`.
    Definition {
        binder: BinderId,
        value: TermId,
        recursive: bool,
    },
    Term(TermId),
}

pub fn parse(source: &Source, tokens: Vec<Token>) -> Parsed<(Terms, Vec<Item>)> {
    let words = tokens.iter().take_while(|_| source.notation == Notation::DeBruijn);
    let taken = words.map(|token| token.text).collect();
    let cursor = Cursor::over(source, tokens);
    let mut parser =
        Parser { cursor, terms: Terms::default(), unfinished: 0, unnamed: Vec::new(), taken };
    let mut items = Vec::new();
    while !parser.is(Kind::End) {
        if parser.is(Kind::Semicolon) {
            parser.separator()?;
        } else {
            items.push(parser.item()?);
        }
    }
    Ok((parser.terms, items))
}

/// Binding power, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Any,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Negation,
    Send,
    Application,
    Atom,
}

/// The level of an operator, and of its right operand.
pub fn levels(op: Binary) -> (Level, Level) {
    match op {
        Binary::Add | Binary::Sub => (Level::Sum, Level::Product),
        Binary::Mul | Binary::Div | Binary::Rem => (Level::Product, Level::Negation),
        Binary::Pair => (Level::Atom, Level::Any),
        _ => (Level::Compare, Level::Sum),
    }
}

struct Parser<'a> {
    cursor: Cursor<'a, Kind>,
    terms: Terms,
    /// Open brackets, `let`s and `if`s. While there are any, column 0 does not end the item.
    unfinished: usize,

    /// In de Bruijn notation, the names that the λs around here have been given.
    unnamed: Vec<Name>,
    /// The words of the text, which those names keep clear of.
    taken: HashSet<&'a str>,
}

impl<'a> Descent<'a, Kind> for Parser<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a, Kind> {
        &mut self.cursor
    }
}

fn name(token: Token) -> Name {
    token.text.replace('′', "'").into()
}

impl<'a> Parser<'a> {
    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.is(kind);
        self.cursor.at += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Kind, wanted: Wanted) -> Parsed<Token<'a>> {
        if self.is(kind) { Ok(self.cursor.take()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: Wanted) -> Diagnostic {
        let Cursor { source, ref tokens, at, .. } = self.cursor;
        refusal(source, tokens, at).unwrap_or_else(|| hints::unexpected(source, tokens, at, wanted))
    }

    fn is(&self, kind: Kind) -> bool {
        self.cursor.peek().kind == kind
    }

    fn starts_item(&self, token: Token) -> bool {
        token.at_margin && self.unfinished == 0
    }

    /// Adds a term that runs from `start` to the last token read.
    fn add(&mut self, term: Term, start: Span) -> TermId {
        self.terms.add_at(term, self.cursor.since(start))
    }

    fn enclosed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.unfinished += 1;
        let parsed = parse(self);
        self.unfinished -= 1;
        parsed
    }

    /// The kind of token after the names that start here.
    fn after_names(&self) -> Kind {
        let continues = |token: Token| {
            matches!(token.kind, Kind::Name | Kind::Bang) && !self.starts_item(token)
        };
        let end = (1..).find(|&distance| !continues(self.cursor.ahead(distance)));
        self.cursor.ahead(end.unwrap_or(1)).kind
    }

    fn at_definition(&self) -> bool {
        self.is(Kind::Name) && self.after_names() == Kind::Equals
    }

    /// Reads the `;` between two items, and refuses one that is meant to start a comment.
    fn separator(&mut self) -> Parsed<()> {
        let source = self.cursor.source;
        let line_of = |token: &Token| source.line_of(token.span.start);
        let previous_line = self.cursor.tokens[..self.cursor.at].last().map(line_of);
        let semicolon = self.cursor.take();
        let next = self.cursor.peek();
        let opens_line = previous_line < Some(line_of(&semicolon));
        let has_text = !matches!(next.kind, Kind::End | Kind::Let { .. })
            && line_of(&next) == line_of(&semicolon);
        if opens_line && has_text && !self.at_definition() {
            let message = "`;` ends an item; it does not start a comment";
            return Err(Diagnostic::new(semicolon.span, message, hints::COMMENTS));
        }
        Ok(())
    }

    fn item(&mut self) -> Parsed<Item> {
        let first = self.cursor.peek();
        let item = if first.kind == (Kind::Let { matched: false }) || self.at_definition() {
            let recursive = first.kind != Kind::Name && self.let_keyword();
            let (binder, value, _) = self.binding()?;
            Item::Definition { binder, value, recursive }
        } else if matches!(first.text, "eval" | "conf") && self.cursor.ahead(2).kind == Kind::Colon
        {
            self.cursor.at += 3;
            let term = self.term()?;
            while self.eat(Kind::Reduces) {
                self.term()?;
            }
            Item::Term(term)
        } else {
            Item::Term(self.term()?)
        };
        if self.is(Kind::Semicolon) || self.cursor.peek().at_margin {
            Ok(item)
        } else {
            Err(self.unexpected(Wanted::End))
        }
    }

    /// Reads `let`, `let rec` or `letrec`, and says whether it is recursive.
    fn let_keyword(&mut self) -> bool {
        let keyword = self.cursor.take();
        let rec = self.cursor.peek().text == "rec" && self.cursor.ahead(1).kind == Kind::Name;
        let letrec = keyword.text == "letrec";
        self.cursor.at += usize::from(rec && !letrec);
        rec || letrec
    }

    fn binder(&mut self, wanted: Wanted) -> Parsed<(BinderId, Span)> {
        let start = self.cursor.peek().span;
        let by_value = self.eat(Kind::Bang);
        let token = self.expect(Kind::Name, wanted)?;
        let name = name(token);
        Ok((self.terms.bind(Binder { name, by_value }), start))
    }

    fn parameters(&mut self) -> Parsed<Vec<(BinderId, Span)>> {
        let mut parameters = Vec::new();
        while matches!(self.cursor.peek().kind, Kind::Name | Kind::Bang) {
            parameters.push(self.binder(Wanted::Parameter)?);
        }
        Ok(parameters)
    }

    fn function_body(&mut self, parameters: Vec<(BinderId, Span)>) -> Parsed<TermId> {
        let body = self.term()?;
        let function = |body, (binder, start)| self.add(Term::Lam(binder, body), start);
        Ok(parameters.into_iter().rfold(body, function))
    }

    fn binding(&mut self) -> Parsed<(BinderId, TermId, Span)> {
        if self.is(Kind::Bang) {
            return Err(self.unexpected(Wanted::DefinedName));
        }
        let (binder, start) = self.binder(Wanted::DefinedName)?;
        let parameters = self.parameters()?;
        self.expect(Kind::Equals, Wanted::Equals)?;
        Ok((binder, self.function_body(parameters)?, start))
    }

    fn term(&mut self) -> Parsed<TermId> {
        self.nested(|parser| parser.operators(Level::Any))
    }

    fn operators(&mut self, floor: Level) -> Parsed<TermId> {
        let start = self.cursor.peek().span;
        let mut left = self.negation()?;
        loop {
            let token = self.cursor.peek();
            let (level, operand) = match token.kind {
                Kind::Or => (Level::Or, Level::And),
                Kind::And => (Level::And, Level::Compare),
                Kind::Operator(op) => levels(op),
                _ => return Ok(left),
            };
            // Only `-` can start an item; any other operator in column 0 carries one on.
            if level < floor
                || (self.starts_item(token) && token.kind == Kind::Operator(Binary::Sub))
            {
                return Ok(left);
            }
            self.cursor.take();
            let right = self.operators(operand)?;
            let mut truth =
                |value| self.terms.add_at(Term::Const(Constant::Bool(value)), token.span);
            let term = match token.kind {
                Kind::Operator(op) => Term::Binary(op, left, right),
                Kind::And => Term::If(left, right, truth(false), Sugar::And),
                _ => Term::If(left, truth(true), right, Sugar::Or),
            };
            left = self.add(term, start);
        }
    }

    fn negation(&mut self) -> Parsed<TermId> {
        let start = self.cursor.peek().span;
        if self.eat(Kind::Operator(Binary::Sub)) {
            let operand = self.nested(Self::negation)?;
            return Ok(self.add(Term::Unary(Unary::Neg, operand), start));
        }
        let mut term = self.atom()?;
        let mut sent = false;
        loop {
            let token = self.cursor.peek();
            if self.eat(Kind::Send) {
                let method = self.method()?;
                term = self.add(Term::Object(Form::Send(method), [term].into()), start);
                sent = true;
            } else if !Self::starts_atom(token.kind) || self.starts_item(token) {
                return Ok(term);
            } else if sent {
                let message = "an argument cannot follow a send directly";
                let hint = "a send is looser than application, so write `(o <= m) x`";
                return Err(Diagnostic::new(token.span, message, hint));
            } else {
                let argument = self.atom()?;
                term = self.add(Term::App(term, argument, Sugar::None), start);
            }
        }
    }

    fn starts_atom(kind: Kind) -> bool {
        use Kind::*;
        matches!(kind, Name | Symbol | Open | Lambda | If | OpenObject | Let { matched: true })
    }

    fn method(&mut self) -> Parsed<Name> {
        let token = self.expect(Kind::Name, Wanted::Other("the name of a method"))?;
        Ok(token.text.into())
    }

    /// An atom, or a construct that extends as far right as it can.
    fn atom(&mut self) -> Parsed<TermId> {
        let token = self.cursor.peek();
        let term = match token.kind {
            Kind::Name if !self.unnamed.is_empty() && is_numeral(token.text) => {
                let index = token.text.parse().unwrap_or(usize::MAX);
                let Some(name) = self.unnamed.iter().nth_back(index) else {
                    let largest = self.unnamed.len() - 1;
                    let hint = format!("indices count from 0, so the largest here is {largest}");
                    return Err(Diagnostic::new(token.span, "no λ binds this index", hint));
                };
                Term::Name(name.clone())
            }
            Kind::Name => Term::Name(name(token)),
            Kind::Symbol => Term::Const(Constant::Symbol(token.text[1..].into())),
            Kind::Open => return self.enclosed(Self::brackets),
            Kind::OpenObject => return self.enclosed(Self::object),
            Kind::Lambda => return self.function(),
            Kind::If => return self.conditional(),
            Kind::Let { .. } => return self.local(),
            _ => return Err(self.unexpected(Wanted::Term)),
        };
        self.cursor.take();
        Ok(self.add(term, token.span))
    }

    fn brackets(&mut self) -> Parsed<TermId> {
        let open = self.cursor.take();
        let parts = self.separated(",", Self::term)?;
        if self.is(Kind::End) {
            let hint = "add a `)` after the term";
            return Err(Diagnostic::new(open.span, "this `(` is never closed", hint));
        }
        self.expect(Kind::Close, Wanted::Other("`)`"))?;
        let pair = |right, left| self.add(Term::Binary(Binary::Pair, left, right), open.span);
        Ok(parts.into_iter().rev().reduce(pair).expect("brackets hold a term"))
    }

    fn object(&mut self) -> Parsed<TermId> {
        let open = self.cursor.take();
        if self.eat(Kind::CloseObject) {
            return Ok(self.add(Term::Object(Form::Empty, [].into()), open.span));
        }
        let object = self.term()?;
        let Kind::Update { imperative } = self.cursor.peek().kind else {
            return Err(self.unexpected(Wanted::Other("`<-` or `<-:`")));
        };
        self.cursor.take();
        let method = self.method()?;
        self.expect(Kind::Equals, Wanted::Equals)?;
        let body = self.term()?;
        self.expect(Kind::CloseObject, Wanted::Other("`>`"))?;
        let form = Form::Update { method, imperative };
        Ok(self.add(Term::Object(form, [object, body].into()), open.span))
    }

    fn function(&mut self) -> Parsed<TermId> {
        let lambda = self.cursor.take();
        if self.cursor.source.notation == Notation::DeBruijn {
            return self.unnamed_function(lambda);
        }
        // Straight after the parameters, a raised dot is no product.
        let mut following = self.cursor.tokens[self.cursor.at..].iter_mut().take(64);
        if let Some(end) = following.find(|token| token.kind != Kind::Name)
            && ["·", "⋅", "•"].contains(&end.text)
        {
            end.kind = Kind::Dot;
        }
        let dotted = self.after_names() == Kind::Dot;
        let mut parameters = vec![(self.binder(Wanted::Parameter)?.0, lambda.span)];
        if dotted {
            parameters.extend(self.parameters()?);
            self.expect(Kind::Dot, Wanted::Other("`.`"))?;
        }
        self.function_body(parameters)
    }

    fn unnamed_function(&mut self, lambda: Token) -> Parsed<TermId> {
        self.eat(Kind::Dot);
        let depth = self.unnamed.len();
        let letter = ["x", "y", "z", "u", "v", "w"][depth % 6];
        let mut name = if depth < 6 { letter.to_owned() } else { format!("{letter}{}", depth / 6) };
        while self.taken.contains(&*name) {
            name.push('\'');
        }
        let binder = self.terms.bind_name(&name);
        self.unnamed.push(name.into());
        let function = self.function_body(vec![(binder, lambda.span)]);
        self.unnamed.pop();
        function
    }

    fn conditional(&mut self) -> Parsed<TermId> {
        let start = self.cursor.take().span;
        let (test, yes) = self.enclosed(|parser| {
            let test = parser.term()?;
            parser.expect(Kind::Then, Wanted::Other("`then`"))?;
            let yes = parser.term()?;
            parser.expect(Kind::Else, Wanted::Else)?;
            Ok((test, yes))
        })?;
        let no = self.term()?;
        Ok(self.add(Term::If(test, yes, no, Sugar::None), start))
    }

    fn local(&mut self) -> Parsed<TermId> {
        let keyword = self.cursor.peek();
        if keyword.kind == (Kind::Let { matched: false }) {
            let hint = "inside a term, write `let x = … in …`";
            return Err(Diagnostic::new(keyword.span, "this `let` has no `in`", hint));
        }
        let recursive = self.let_keyword();
        let mut bindings = self.enclosed(|parser| {
            let mut bindings = vec![parser.binding()?];
            while parser.eat(Kind::Semicolon) && !parser.is(Kind::In) {
                bindings.push(parser.binding()?);
            }
            parser.expect(Kind::In, Wanted::NextBinding)?;
            Ok(bindings)
        })?;
        bindings[0].2 = keyword.span;
        let body = self.term()?;
        if recursive {
            let group = bindings.into_iter().map(|(binder, value, _)| (binder, value)).collect();
            return Ok(self.add(Term::Rec(group, body), keyword.span));
        }
        Ok(bindings.into_iter().rfold(body, |body, (binder, value, start)| {
            let function = self.add(Term::Lam(binder, body), start);
            self.add(Term::App(function, value, Sugar::Let), start)
        }))
    }
}
