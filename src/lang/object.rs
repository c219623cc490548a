//! The object language of Micro-Utena (`.oo`): classes, sends and literals.

use std::collections::HashSet;
use std::sync::Arc;

use super::arena::{Arena, Id};
use super::lambda::{Constant, Name, Printed};
use super::scanner::{Cursor, Descent, Kind, Lexicon};
use super::{decimal, integer};
use crate::text::{Diagnostic, Parsed, Source, deeper};

const FORMS: &str = "write a literal, a class `{m: x = body}`, or a send `receiver m: argument`";

pub enum Expr {
    /// `None` is `()`.
    Literal(Option<Constant>),
    Class(Vec<Method>),
    /// Without a receiver it is a self send.
    Send {
        receiver: Option<Id<Expr>>,
        selector: Name,
        argument: Id<Expr>,
    },
}

pub struct Method {
    pub selector: Name,
    pub parameter: Name,
    pub body: Id<Expr>,
}

#[derive(Default)]
pub struct Module {
    pub exprs: Arena<Expr>,
    pub roots: Vec<Id<Expr>>,
}

pub fn parse(source: &Source) -> Parsed<Module> {
    let cursor = Cursor::new(source, &Lexicon::PLAIN)?;
    let mut parser = Parser { cursor, module: Module::default() };
    while parser.module.roots.is_empty() || !parser.cursor.is_at_end() {
        let root = parser.expression()?;
        parser.module.roots.push(root);
        let next = parser.cursor.peek();
        if !parser.cursor.eat(";")
            && next.kind != Kind::End
            && source.position(next.span.start).column > 1
        {
            return Err(next.unexpected("a selector such as `m:`", "put `;` between two terms"));
        }
    }
    Ok(parser.module)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    module: Module,
}

impl<'a> Descent<'a> for Parser<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl Parser<'_> {
    fn is_at_selector(&self) -> bool {
        self.cursor.peek().kind == Kind::Name && self.cursor.ahead(1).text == ":"
    }

    fn expression(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        let mut receiver = if self.is_at_selector() { None } else { Some(self.atom()?) };
        loop {
            if let Some(whole) = receiver.filter(|_| !self.is_at_selector()) {
                return Ok(whole);
            }
            let selector = self.cursor.take();
            self.cursor.take();
            let argument = self.atom()?;
            // A chain of sends often has a line for each, so a send's place starts at its selector.
            let span = self.cursor.since(if receiver.is_some() { selector.span } else { start });
            let send = Expr::Send { receiver, selector: selector.text.into(), argument };
            receiver = Some(self.module.exprs.add(send, span));
        }
    }

    fn atom(&mut self) -> Parsed<Id<Expr>> {
        if self.is_at_selector() {
            let hint = "pass `()`, or put a send in brackets";
            return Err(self.cursor.unexpected("an argument", hint));
        }
        let first = self.cursor.take();
        let symbol = |name: &str| Expr::Literal(Some(Constant::Symbol(name.into())));
        let number = |digits: &str| {
            Ok(Expr::Literal(Some(Constant::Int(Arc::new(integer(digits, first.span)?)))))
        };
        let expr = match (first.kind, first.text) {
            (Kind::Name, name) => symbol(name),
            (Kind::Number, digits) => number(digits)?,
            (_, "-") if self.cursor.peek().kind == Kind::Number => {
                number(&format!("-{}", self.cursor.take().text))?
            }
            (_, "'") => symbol(self.cursor.name("a name", "a symbol is written `'name`")?.text),
            (_, "(") if self.cursor.eat(")") => Expr::Literal(None),
            (_, "(") => {
                let inner = self.nested(Self::expression)?;
                return self.cursor.close(")", first).map(|()| inner);
            }
            (_, "{") => {
                let methods = self.nested(Self::methods)?;
                self.cursor.close("}", first)?;
                Expr::Class(methods)
            }
            _ => return Err(first.unexpected("a term", FORMS)),
        };
        Ok(self.module.exprs.add(expr, self.cursor.since(first.span)))
    }

    fn methods(&mut self) -> Parsed<Vec<Method>> {
        const HINT: &str = "a method is written `m: x = body`";
        let (mut methods, mut seen) = (Vec::new(), HashSet::new());
        while !self.cursor.is("}") {
            let selector = self.cursor.name("a method's name", HINT)?;
            if !seen.insert(selector.text) {
                let message = format!("this class has a method `{}` already", selector.text);
                return Err(Diagnostic::new(selector.span, message, "rename one of them"));
            }
            self.cursor.expect(":", HINT)?;
            let parameter = self.cursor.name("a parameter", HINT)?.text.into();
            self.cursor.expect("=", HINT)?;
            let body = self.expression()?;
            methods.push(Method { selector: selector.text.into(), parameter, body });
            if !self.cursor.eat(",") {
                break;
            }
        }
        Ok(methods)
    }
}

impl Module {
    /// Appends an expression in source syntax, up to `limit` bytes.
    pub fn print(&self, expr: Id<Expr>, out: &mut Printed, limit: usize) {
        if out.cut {
            return;
        }
        let part = |expr, out: &mut Printed| deeper(|| self.print(expr, out, limit));
        match &self.exprs[expr] {
            Expr::Literal(Some(Constant::Int(number))) => out.push(&decimal(number, limit), limit),
            Expr::Literal(Some(Constant::Symbol(name))) => out.push(name, limit),
            Expr::Literal(_) => out.push("()", limit),
            Expr::Class(methods) => {
                out.push("{", limit);
                for (index, Method { selector, parameter, body }) in methods.iter().enumerate() {
                    let comma = if index > 0 { ", " } else { "" };
                    out.push(&format!("{comma}{selector}: {parameter} = "), limit);
                    part(*body, out);
                }
                out.push("}", limit);
            }
            Expr::Send { receiver, selector, argument } => {
                if let Some(receiver) = receiver {
                    part(*receiver, out);
                    out.push(" ", limit);
                }
                let is_send = matches!(self.exprs[*argument], Expr::Send { .. });
                let [open, close] = if is_send { ["(", ")"] } else { ["", ""] };
                out.push(&format!("{selector}: {open}"), limit);
                part(*argument, out);
                out.push(close, limit);
            }
        }
    }
}
