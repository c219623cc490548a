//! Tokens to items. Names stay unresolved, because a definition may stand below its use.

use super::hints;
use super::lexer::{Kind, Token};
use super::resolve::is_numeral;
use super::spellings::refusal;
use super::term::{Binary, Binder, BinderId, Constant, Form, Sugar, Term, TermId, Terms, Unary};
use crate::text::{Diagnostic, MAX_NESTING, Notation, Parsed, Source, Span, deeper};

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
    let taken = words.map(|it| &source.text[it.span.range()]).collect();
    let mut parser = Parser {
        source,
        tokens,
        at: 0,
        terms: Terms::default(),
        unfinished: 0,
        depth: 0,
        unnamed: Vec::new(),
        taken,
    };
    let mut items = Vec::new();
    while parser.peek().kind != Kind::End {
        if parser.peek().kind == Kind::Semicolon {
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
    source: &'a Source,
    tokens: Vec<Token>,
    at: usize,
    terms: Terms,
    /// Open brackets, `let`s and `if`s. While there are any, column 0 does not end the item.
    unfinished: usize,
    depth: usize,
    /// In de Bruijn notation, the names that the λs around here have been given.
    unnamed: Vec<super::Name>,
    /// The words of the text, which those names keep clear of.
    taken: std::collections::HashSet<&'a str>,
}

impl Parser<'_> {
    fn peek(&self) -> Token {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    fn next(&mut self) -> Token {
        self.at += 1;
        self.tokens[self.at - 1]
    }

    fn text(&self, token: Token) -> &str {
        &self.source.text[token.span.range()]
    }

    fn name(&self, token: Token) -> super::Name {
        self.text(token).replace('′', "'").into()
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek().kind == kind;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Token> {
        if self.peek().kind == kind { Ok(self.next()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        refusal(self.source, &self.tokens, self.at)
            .unwrap_or_else(|| hints::unexpected(self.source, &self.tokens, self.at, wanted))
    }

    fn starts_item(&self, token: Token) -> bool {
        token.at_margin && self.unfinished == 0
    }

    /// Adds a term that runs from `start` to the last token read.
    fn add(&mut self, term: Term, start: Span) -> TermId {
        self.terms.add_at(term, start.to(self.tokens[self.at - 1].span))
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
        let end = (1..).find(|&distance| !continues(self.ahead(distance)));
        self.ahead(end.unwrap_or(1)).kind
    }

    fn at_definition(&self) -> bool {
        self.peek().kind == Kind::Name && self.after_names() == Kind::Equals
    }

    fn separator(&mut self) -> Parsed<()> {
        let semicolon = self.next();
        let line = self.source.line_of(semicolon.span.start);
        let opens_line =
            self.at < 2 || self.source.line_of(self.tokens[self.at - 2].span.start) < line;
        let next = self.peek();
        let has_text = next.kind != Kind::End && self.source.line_of(next.span.start) == line;
        if opens_line && has_text && !self.at_definition() && !matches!(next.kind, Kind::Let { .. })
        {
            return Err(hints::semicolon_comment(semicolon.span));
        }
        Ok(())
    }

    fn item(&mut self) -> Parsed<Item> {
        let first = self.peek();
        let item = if first.kind == (Kind::Let { matched: false }) || self.at_definition() {
            let recursive = first.kind != Kind::Name && self.let_keyword();
            let (binder, value, _) = self.binding()?;
            Item::Definition { binder, value, recursive }
        } else if matches!(self.text(first), "eval" | "conf") && self.ahead(2).kind == Kind::Colon {
            self.at += 3;
            let term = self.term()?;
            while self.eat(Kind::Reduces) {
                self.term()?;
            }
            Item::Term(term)
        } else {
            Item::Term(self.term()?)
        };
        if self.peek().kind == Kind::Semicolon || self.peek().at_margin {
            Ok(item)
        } else {
            Err(self.unexpected("the end of the term"))
        }
    }

    /// Reads `let`, `let rec` or `letrec`, and says whether it is recursive.
    fn let_keyword(&mut self) -> bool {
        let keyword = self.next();
        let rec = self.text(self.peek()) == "rec" && self.ahead(1).kind == Kind::Name;
        let letrec = self.text(keyword) == "letrec";
        self.at += usize::from(rec && !letrec);
        rec || letrec
    }

    fn binder(&mut self, wanted: &str) -> Parsed<(BinderId, Span)> {
        let start = self.peek().span;
        let by_value = self.eat(Kind::Bang);
        let token = self.expect(Kind::Name, wanted)?;
        let name = self.name(token);
        Ok((self.terms.bind(Binder { name, by_value }), start))
    }

    fn parameters(&mut self) -> Parsed<Vec<(BinderId, Span)>> {
        let mut parameters = Vec::new();
        while matches!(self.peek().kind, Kind::Name | Kind::Bang) {
            parameters.push(self.binder("a parameter")?);
        }
        Ok(parameters)
    }

    fn function_body(&mut self, parameters: Vec<(BinderId, Span)>) -> Parsed<TermId> {
        let body = self.term()?;
        Ok(parameters
            .into_iter()
            .rfold(body, |body, (binder, start)| self.add(Term::Lam(binder, body), start)))
    }

    fn binding(&mut self) -> Parsed<(BinderId, TermId, Span)> {
        if self.peek().kind == Kind::Bang {
            return Err(self.unexpected("a name to define"));
        }
        let (binder, start) = self.binder("a name to define")?;
        let parameters = self.parameters()?;
        self.expect(Kind::Equals, "`=`")?;
        Ok((binder, self.function_body(parameters)?, start))
    }

    fn term(&mut self) -> Parsed<TermId> {
        self.nested(|parser| parser.operators(Level::Any))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<TermId>) -> Parsed<TermId> {
        if self.depth > MAX_NESTING {
            return Err(Diagnostic::too_deep(self.peek().span));
        }
        self.depth += 1;
        let term = deeper(|| parse(self));
        self.depth -= 1;
        term
    }

    fn operators(&mut self, floor: Level) -> Parsed<TermId> {
        let start = self.peek().span;
        let mut left = self.negation()?;
        loop {
            let token = self.peek();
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
            self.next();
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
        let start = self.peek().span;
        if self.eat(Kind::Operator(Binary::Sub)) {
            let operand = self.nested(Self::negation)?;
            return Ok(self.add(Term::Unary(Unary::Neg, operand), start));
        }
        let mut term = self.atom()?;
        let mut sent = false;
        loop {
            let token = self.peek();
            if self.eat(Kind::Send) {
                let method = self.method()?;
                term = self.add(Term::Object(Form::Send(method), [term].into()), start);
                sent = true;
            } else if !Self::starts_atom(token.kind) || self.starts_item(token) {
                return Ok(term);
            } else if sent {
                return Err(hints::argument_after_send(token.span));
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

    fn method(&mut self) -> Parsed<super::Name> {
        let token = self.expect(Kind::Name, "the name of a method")?;
        Ok(self.text(token).into())
    }

    /// An atom, or a construct that extends as far right as it can.
    fn atom(&mut self) -> Parsed<TermId> {
        let token = self.peek();
        let term = match token.kind {
            Kind::Name if !self.unnamed.is_empty() && is_numeral(self.text(token)) => {
                let name = self
                    .text(token)
                    .parse()
                    .ok()
                    .and_then(|index| self.unnamed.iter().nth_back(index));
                let hint = format!(
                    "indices count from 0, so the largest here is {}",
                    self.unnamed.len() - 1
                );
                Term::Name(
                    name.ok_or_else(|| Diagnostic::new(token.span, "no λ binds this index", hint))?
                        .clone(),
                )
            }
            Kind::Name => Term::Name(self.name(token)),
            Kind::Symbol => Term::Const(Constant::Symbol(self.text(token)[1..].into())),
            Kind::Open => return self.enclosed(Self::brackets),
            Kind::OpenObject => return self.enclosed(Self::object),
            Kind::Lambda => return self.function(),
            Kind::If => return self.conditional(),
            Kind::Let { .. } => return self.local(),
            _ => return Err(self.unexpected("a term")),
        };
        self.next();
        Ok(self.add(term, token.span))
    }

    fn brackets(&mut self) -> Parsed<TermId> {
        let open = self.next();
        let mut parts = vec![self.term()?];
        while self.eat(Kind::Comma) {
            parts.push(self.term()?);
        }
        if self.peek().kind == Kind::End {
            return Err(Diagnostic::new(
                open.span,
                "this `(` is never closed",
                "add a `)` after the term",
            ));
        }
        self.expect(Kind::Close, "`)`")?;
        let pair = |right, left| self.add(Term::Binary(Binary::Pair, left, right), open.span);
        Ok(parts.into_iter().rev().reduce(pair).expect("brackets hold a term"))
    }

    fn object(&mut self) -> Parsed<TermId> {
        let open = self.next();
        if self.eat(Kind::CloseObject) {
            return Ok(self.add(Term::Object(Form::Empty, [].into()), open.span));
        }
        let object = self.term()?;
        let Kind::Update { imperative } = self.peek().kind else {
            return Err(self.unexpected("`<-` or `<-:`"));
        };
        self.next();
        let method = self.method()?;
        self.expect(Kind::Equals, "`=`")?;
        let body = self.term()?;
        self.expect(Kind::CloseObject, "`>`")?;
        Ok(self.add(
            Term::Object(Form::Update { method, imperative }, [object, body].into()),
            open.span,
        ))
    }

    fn function(&mut self) -> Parsed<TermId> {
        let lambda = self.next();
        if self.source.notation == Notation::DeBruijn {
            return self.unnamed_function(lambda);
        }
        // Straight after the parameters, a raised dot is no product.
        let end =
            (self.at..self.tokens.len()).take(64).find(|&at| self.tokens[at].kind != Kind::Name);
        if let Some(end) = end.filter(|&at| ["·", "⋅", "•"].contains(&self.text(self.tokens[at])))
        {
            self.tokens[end].kind = Kind::Dot;
        }
        let dotted = self.after_names() == Kind::Dot;
        let mut parameters = vec![(self.binder("a parameter")?.0, lambda.span)];
        if dotted {
            parameters.extend(self.parameters()?);
            self.expect(Kind::Dot, "`.`")?;
        }
        self.function_body(parameters)
    }

    fn unnamed_function(&mut self, lambda: Token) -> Parsed<TermId> {
        self.eat(Kind::Dot);
        let depth = self.unnamed.len();
        let mut name = format!(
            "{}{}",
            ["x", "y", "z", "u", "v", "w"][depth % 6],
            if depth < 6 { String::new() } else { (depth / 6).to_string() }
        );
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
        let start = self.next().span;
        let (test, yes) = self.enclosed(|parser| {
            let test = parser.term()?;
            parser.expect(Kind::Then, "`then`")?;
            let yes = parser.term()?;
            parser.expect(Kind::Else, "`else`")?;
            Ok((test, yes))
        })?;
        let no = self.term()?;
        Ok(self.add(Term::If(test, yes, no, Sugar::None), start))
    }

    fn local(&mut self) -> Parsed<TermId> {
        let keyword = self.peek();
        if keyword.kind == (Kind::Let { matched: false }) {
            let hint = "inside a term, write `let x = … in …`";
            return Err(Diagnostic::new(keyword.span, "this `let` has no `in`", hint));
        }
        let recursive = self.let_keyword();
        let mut bindings = self.enclosed(|parser| {
            let mut bindings = vec![parser.binding()?];
            while parser.eat(Kind::Semicolon) && parser.peek().kind != Kind::In {
                bindings.push(parser.binding()?);
            }
            parser.expect(Kind::In, "`;` or `in`")?;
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
