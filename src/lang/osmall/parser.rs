//! The grammar of O'Small.

use std::collections::HashSet;
use std::sync::Arc;

use super::syntax::{
    Declaration, Definitions, Expr, Method, Module, Operator, Statement, Statements, Word,
};
use crate::lang::arena::Id;
use crate::lang::integer;
use crate::lang::lambda::Binary::{Add, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Rem, Sub};
use crate::lang::scanner::{Cursor, Descent, Kind, Lexicon, Token};
use crate::text::{Diagnostic, Parsed, Source};

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    line_comments: &[],
    block_comment: ("{", "}"),
    signs: &[":=", "<>", "<=", ">=", "==", "!="],
    quote: None,
    keywords: &[
        "class", "wrapper", "inheritsFrom", "def", "var", "in", "ni", "meth", "if", "then", "else",
        "fi", "while", "do", "od", "output", "new", "self", "super", "true", "false", "and", "or",
        "not", "mod",
    ],
};

/// The infix operators, loosest first.
const LEVELS: [&[Operator]; 5] = {
    use Operator::Binary as B;
    [
        &[Operator::Or],
        &[Operator::And],
        &[B(Eq), B(Ne), B(Lt), B(Le), B(Gt), B(Ge)],
        &[B(Add), B(Sub)],
        &[B(Mul), B(Div), B(Rem)],
    ]
};

/// `not` takes a comparison.
const COMPARISON: usize = 2;

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Module,
    /// A bracket in column 0 starts the main program, and is not the last method's argument list.
    /// This is tried after the usual reading fails.
    margin_starts_main: bool,
}

impl<'a> Descent<'a> for Parser<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

pub fn parse(source: &Source) -> Parsed<Module> {
    read(source, false).or_else(|error| read(source, true).map_err(|_| error))
}

fn read(source: &Source, margin_starts_main: bool) -> Parsed<Module> {
    let cursor = Cursor::new(source, &LEXICON)?;
    let mut parser = Parser { cursor, program: Module::default(), margin_starts_main };
    while parser.cursor.is("class") || parser.cursor.is("wrapper") {
        let declaration = parser.declaration()?;
        parser.program.declarations.push(declaration);
        parser.cursor.eat(";");
    }
    if parser.cursor.is_at_end() {
        let hint = "statements follow the classes; after a class with no `ni`, \
                    leave out the last method's last `;`";
        return Err(parser.cursor.unexpected("the main program", hint));
    }
    parser.program.main = parser.statements(None)?;
    if !parser.cursor.is_at_end() {
        let hint = "put `;` between statements, and all classes before the main program";
        return Err(parser.cursor.unexpected("the end of the program", hint));
    }
    Ok(parser.program)
}

fn distinct<'a>(words: impl IntoIterator<Item = &'a Word>, what: &str) -> Parsed<()> {
    let mut seen = HashSet::new();
    let Some(twice) = words.into_iter().find(|word| !seen.insert(&word.text)) else {
        return Ok(());
    };
    let message = format!("there is a {what} `{}` already", twice.text);
    Err(Diagnostic::new(twice.span, message, "rename one of them"))
}

impl<'a> Parser<'a> {
    fn word(&mut self, what: &str, hint: &str) -> Parsed<Word> {
        self.cursor.name(what, hint).map(|token| Word { text: token.text.into(), span: token.span })
    }

    fn starts_main(&self, token: Token) -> bool {
        self.margin_starts_main && token.text == "(" && token.at_margin
    }

    /// Expects the word that ends some statements.
    fn end(&mut self, closer: &str, opener: Token) -> Parsed<()> {
        let next = self.cursor.peek();
        let starts = ["if", "while", "def", "output", "new", "self", "super", "true", "false", "("]
            .contains(&next.text);
        if starts || matches!(next.kind, Kind::Name | Kind::Number) {
            let (word, place) = (opener.text, self.cursor.source.position(opener.span.start));
            let hint =
                format!("put `;` before this, or if the `{word}` at {place} ends here, `{closer}`");
            let message = "a `;` is missing between two statements";
            return Err(Diagnostic::new(next.span, message, hint));
        }
        self.cursor.close(closer, opener)
    }

    /// Refuses what other languages would have after the expression that starts at `first`.
    fn refuse_foreign_syntax(&self, first: Token) -> Parsed<()> {
        let (next, source) = (self.cursor.peek(), self.cursor.source);
        let is_alone = first.kind == Kind::Name
            && self.cursor.since(first.span) == first.span
            && source.line_of(first.span.start) == source.line_of(next.span.start);
        let written = &source.text[self.cursor.since(first.span).range()];
        let (message, hint) = match next.text {
            ":=" => {
                let name = written.rsplit('.').next().unwrap_or(written);
                let hint =
                    format!("an object's own variable needs no receiver: write `{name} := …`");
                ("only a variable can be assigned", hint)
            }
            "ni" | "fi" | "od" | "else" | "meth" | "" => return Ok(()),
            _ if is_alone
                && written == "return"
                && (next.kind != Kind::Sign || next.text == "(") =>
            {
                let hint = "a method gives the value of its last statement, so leave the word out";
                ("there is no `return`", hint.to_owned())
            }
            "(" if is_alone && first.span.end == next.span.start => (
                "there are no functions, only methods",
                format!("send a message: `self.{written}(…)`"),
            ),
            _ => return Ok(()),
        };
        Err(Diagnostic::new(self.cursor.since(first.span), message, hint))
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        const HINT: &str = "a class starts `class Name inheritsFrom Base`";
        let is_class = self.cursor.take().text == "class";
        let (name, mut ancestry) = (self.word("a name", HINT)?, Vec::new());
        if is_class {
            self.cursor.expect("inheritsFrom", HINT)?;
            while ancestry.is_empty() || self.cursor.peek().kind == Kind::Name {
                ancestry.push(self.word("a class", HINT)?);
            }
        }
        // After a class with an empty body, a `def` begins the main program.
        let (before, def) = (self.cursor.at, self.cursor.peek());
        let mut variables = if self.cursor.eat("def") { self.definitions()? } else { Vec::new() };
        if !self.cursor.is("meth") && !self.cursor.is("ni") {
            (self.cursor.at, variables) = (before, Vec::new());
        }
        let mut methods = Vec::new();
        while self.cursor.is("meth") {
            methods.push(self.method(variables.is_empty())?);
        }
        if !variables.is_empty() {
            self.end("ni", def)?;
        }
        distinct(variables.iter().map(|(name, _)| name), "variable")?;
        distinct(methods.iter().map(|method| &method.name), "method")?;
        Ok(Declaration { name, ancestry, variables, methods })
    }

    fn method(&mut self, open_ended: bool) -> Parsed<Method> {
        const HINT: &str = "a method starts `meth name(x, y)`";
        let keyword = self.cursor.take();
        let name = self.word("a method's name", HINT)?;
        let parameters = self.bracketed(|parser| parser.word("a parameter", HINT))?;
        distinct(&parameters, "parameter")?;
        Ok(Method { name, parameters, body: self.statements(open_ended.then_some(keyword))? })
    }

    /// `(a, b)`, `()` or nothing.
    fn bracketed<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let (open, mut items) = (self.cursor.peek(), Vec::new());
        if !self.starts_main(open) && self.cursor.eat("(") && !self.cursor.eat(")") {
            items = self.separated(",", |parser| parser.nested(&item))?;
            self.cursor.close(")", open)?;
        }
        Ok(items)
    }

    /// The `var`s after `def`, and the `in`.
    fn definitions(&mut self) -> Parsed<Definitions> {
        const HINT: &str = "write `def var x := 0 var y := 1 in … ni`";
        let mut definitions = Vec::new();
        while definitions.is_empty() || self.cursor.is("var") {
            self.cursor.expect("var", HINT)?;
            let name = self.word("a variable", HINT)?;
            self.cursor.expect(":=", HINT)?;
            definitions.push((name, self.expression(0)?));
            let _separator = self.cursor.eat(",") || self.cursor.eat(";");
        }
        self.cursor.expect("in", HINT).map(|()| definitions)
    }

    /// `method` is the `meth` of a class that no `ni` closes. If that is indented, then after a
    /// last `;` the main program starts at the margin.
    fn statements(&mut self, method: Option<Token>) -> Parsed<Statements> {
        let mut statements = vec![self.statement()?];
        while self.cursor.eat(";") {
            let next = self.cursor.peek();
            let outdented = method.is_some_and(|method| !method.at_margin && next.at_margin);
            if outdented
                || (method.is_some() && self.starts_main(next))
                || ["", "ni", "fi", "od", "else", "meth", "class", "wrapper"].contains(&next.text)
            {
                break;
            }
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn block(&mut self) -> Parsed<Statements> {
        self.nested(|parser| parser.statements(None))
    }

    fn statement(&mut self) -> Parsed<Id<Statement>> {
        let first = self.cursor.peek();
        let (statement, closer) = if self.cursor.eat("if") {
            let test = self.expression(0)?;
            self.cursor.expect("then", "write `if test then … else … fi`")?;
            let yes = self.block()?;
            let no = if self.cursor.eat("else") { self.block()? } else { Vec::new() };
            (Statement::If(test, yes, no), Some("fi"))
        } else if self.cursor.eat("while") {
            let test = self.expression(0)?;
            self.cursor.expect("do", "write `while test do … od`")?;
            (Statement::While(test, self.block()?), Some("od"))
        } else if self.cursor.eat("def") {
            (Statement::Def(self.definitions()?, self.block()?), Some("ni"))
        } else if self.cursor.eat("output") {
            (Statement::Output(self.expression(0)?), None)
        } else if self.cursor.ahead(1).text == ":=" {
            let name = self.word("a variable", "only a variable can be assigned")?;
            self.cursor.take();
            (Statement::Assign(name, self.expression(0)?), None)
        } else {
            let expression = self.expression(0)?;
            self.refuse_foreign_syntax(first)?;
            (Statement::Expr(expression), None)
        };
        closer.map(|closer| self.end(closer, first)).transpose()?;
        Ok(self.program.statements.add(statement, self.cursor.since(first.span)))
    }

    fn add(&mut self, expr: Expr, first: Token) -> Id<Expr> {
        self.program.exprs.add(expr, self.cursor.since(first.span))
    }

    /// An expression whose operators are of `level` or tighter.
    fn expression(&mut self, level: usize) -> Parsed<Id<Expr>> {
        let first = self.cursor.peek();
        let mut left = self.operand()?;
        loop {
            let next = self.cursor.peek();
            if ["==", "!=", "%"].contains(&next.text) {
                return Err(next.unexpected("an operator", "O'Small writes `=`, `<>` and `mod`"));
            }
            let find =
                |at: usize| Some((at, *LEVELS[at].iter().find(|op| op.sign() == next.text)?));
            let Some((level, operator)) = (level..LEVELS.len()).find_map(find) else {
                return Ok(left);
            };
            self.cursor.take();
            let right = self.expression(level + 1)?;
            left = self.add(Expr::Operation(operator, vec![left, right]), first);
        }
    }

    fn operand(&mut self) -> Parsed<Id<Expr>> {
        let first = self.cursor.take();
        let atom = match (first.kind, first.text) {
            (Kind::Number, digits) => Expr::Int(Arc::new(integer(digits, first.span)?)),
            (Kind::Name, name) => {
                self.cursor.is("(").then(|| self.refuse_foreign_syntax(first)).transpose()?;
                Expr::Variable(Word { text: name.into(), span: first.span })
            }
            (_, "true" | "false") => Expr::Bool(first.text == "true"),
            (_, "self") => Expr::SelfObject,
            (_, "-") => Expr::Operation(Operator::Neg, vec![self.nested(Self::operand)?]),
            (_, "not") => Expr::Operation(
                Operator::Not,
                vec![self.nested(|parser| parser.expression(COMPARISON))?],
            ),
            (_, "new") => Expr::New(self.word("a class", "write `new Name`")?),
            (_, "super") => {
                self.cursor.expect(".", "`super` only receives messages: `super.m(x)`")?;
                self.send(None)?
            }
            (_, "(") => {
                let inner = self.nested(|parser| parser.expression(0))?;
                self.cursor.close(")", first)?;
                return self.sends(inner, first);
            }
            _ => {
                let hint = "write a number, a variable, `self`, `new C` or a send `e.m(x)`";
                return Err(first.unexpected("an expression", hint));
            }
        };
        let atom = self.add(atom, first);
        self.sends(atom, first)
    }

    fn send(&mut self, receiver: Option<Id<Expr>>) -> Parsed<Expr> {
        let selector = self.word("a method's name", "a send is written `e.m(x, y)`")?;
        let arguments = self.bracketed(|parser| parser.expression(0))?;
        Ok(Expr::Send { receiver, selector, arguments })
    }

    fn sends(&mut self, mut receiver: Id<Expr>, first: Token) -> Parsed<Id<Expr>> {
        while self.cursor.eat(".") {
            let send = self.send(Some(receiver))?;
            receiver = self.add(send, first);
        }
        Ok(receiver)
    }
}
