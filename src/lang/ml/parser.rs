//! Sethi's grammar of phrases and expressions. The functions keep his numbers for the levels.

use std::collections::HashMap;
use std::sync::Arc;

use super::builtins::NEGATE;
use super::syntax::{Arm, Catch, Expr, Phrase, Tree, Varstruct};
use crate::lang::arena::Id;
use crate::lang::integer;
use crate::lang::lambda::Name;
use crate::lang::scanner::{Cursor, Descent, Kind, Lexicon, Token};
use crate::text::{Diagnostic, Parsed, Source, Span, deeper};

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    line_comments: &[],
    block_comment: ("%", "%"),
    signs: &[";;", ":=", "=>", "->", "??", "!!", "?\\", "!\\"],
    quote: Some('`'),
    keywords: &[
        "let", "letref", "letrec", "lettype", "abstype", "absrectype", "where", "whereref",
        "whererec", "wheretype", "whereabstype", "whereabsrectype", "and", "with", "in", "if",
        "then", "else", "loop", "fail", "failwith", "do", "or", "not",
    ],
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Grouping {
    Left,
    Right,
    Neither,
}

/// The infixes of `exp07`, loosest first. The user's come before them all.
const INFIXES: [(&str, Grouping); 11] = [
    ("or", Grouping::Right),
    ("&", Grouping::Right),
    ("=", Grouping::Left),
    ("@", Grouping::Right),
    (".", Grouping::Right),
    (">", Grouping::Neither),
    ("<", Grouping::Neither),
    ("-", Grouping::Left),
    ("+", Grouping::Left),
    ("/", Grouping::Left),
    ("*", Grouping::Left),
];

/// `not` takes an equation.
const EQUALITY: usize = 3;

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub tree: Tree,
    /// The user's infixes, and whether each is curried.
    pub infixes: HashMap<String, bool>,
    /// Directly inside `[ ]`, a `;` separates elements.
    in_list: bool,
}

impl<'a> Descent<'a> for Parser<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

/// `library` has phrases to put first, each with the place to report it at.
pub fn parse(source: &Source, library: &[(&str, Span)]) -> Parsed<Tree> {
    let mut tree = Tree::default();
    for &(text, span) in library {
        let source = Source::new("", text);
        let mut parser = Parser::new(&source, tree)?;
        parser.cursor.tokens.iter_mut().for_each(|token| token.span = span);
        parser.phrase()?;
        tree = parser.tree;
    }
    let mut parser = Parser::new(source, tree)?;
    while parser.cursor.at == 0 || !parser.cursor.is_at_end() {
        parser.phrase()?;
        let next = parser.cursor.peek();
        if !parser.cursor.eat(";;") && next.kind != Kind::End {
            let hint = match next.text {
                "and" => {
                    "after `where`, simultaneous bindings go in braces: `e where {a = 1 and b = 2}`"
                }
                _ => "every phrase ends with `;;`",
            };
            return Err(next.unexpected("`;;`", hint));
        }
    }
    Ok(parser.tree)
}

fn unquote(quoted: &str) -> String {
    let (mut text, mut characters) = (String::new(), quoted[1..quoted.len() - 1].chars());
    while let Some(c) = characters.next() {
        match (c == '\\').then(|| characters.next()).flatten() {
            None => text.push(c),
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some(escaped @ ('\\' | '`')) => text.push(escaped),
            Some(other) => text.extend([c, other]),
        }
    }
    text
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, tree: Tree) -> Parsed<Self> {
        let cursor = Cursor::new(source, &LEXICON)?;
        Ok(Parser { cursor, tree, infixes: HashMap::new(), in_list: false })
    }

    /// The elements of a list, up to its `]`.
    pub fn elements<T>(&mut self, element: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.cursor.is("]") { Ok(Vec::new()) } else { self.separated(";", element) }
    }

    pub fn add(&mut self, expr: Expr, start: Span) -> Id<Expr> {
        self.tree.exprs.add(expr, self.cursor.since(start))
    }

    fn phrase(&mut self) -> Parsed<()> {
        let first = self.cursor.peek();
        if matches!(first.text, "mlinfix" | "mlcinfix") && self.cursor.ahead(1).kind == Kind::Quoted
        {
            self.cursor.take();
            return self.declare_infix(first.text == "mlcinfix");
        }
        let phrase = match self.declaration()? {
            Some(declaration) if self.cursor.eat("in") => {
                let body = self.exp01()?;
                Phrase::Expression(self.add(Expr::Local(declaration, body), first.span))
            }
            Some(declaration) => Phrase::Declaration(declaration),
            None => Phrase::Expression(self.exp01()?),
        };
        self.tree.phrases.push((phrase, self.cursor.since(first.span)));
        Ok(())
    }

    fn declare_infix(&mut self, curried: bool) -> Parsed<()> {
        let quoted = self.cursor.take();
        let name = unquote(quoted.text);
        let token = LEXICON.token(&name, 0).ok().filter(|token| token.text == name);
        let is_free = |sign: &str| {
            sign.chars().count() == 1
                && !"()[]{},;:|?!$%\\λ ".contains(sign)
                && INFIXES.iter().all(|&(infix, _)| infix != sign)
        };
        let kind = token.map(|token| token.kind);
        if !(kind == Some(Kind::Name) || (kind == Some(Kind::Sign) && is_free(&name))) {
            let hint = "give a name, or one sign that ML does not use";
            return Err(Diagnostic::new(quoted.span, "this cannot be made infix", hint));
        }
        self.infixes.insert(name, curried);
        Ok(())
    }

    /// A λ, a `let … in`, or an expression with `where`.
    pub fn exp01(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        if self.cursor.eat("\\") || self.cursor.eat("λ") {
            let parameters = self.parameters()?;
            if parameters.is_empty() {
                let hint = "a function is written `\\x. e`";
                return Err(self.cursor.unexpected("a parameter", hint));
            }
            self.cursor
                .expect(".", "write `\\x y. e`; a parameter that is not a name goes in brackets")?;
            let body = self.nested(Self::exp01)?;
            return Ok(self.abstraction(parameters, body, start));
        }
        if let Some(declaration) = self.declaration()? {
            self.cursor.expect("in", "inside an expression, a declaration is followed by `in`")?;
            let body = deeper(|| self.exp01())?;
            return Ok(self.add(Expr::Local(declaration, body), start));
        }
        let body = self.exp02()?;
        let Some(declaration) = self.where_clause()? else { return Ok(body) };
        Ok(self.add(Expr::Local(declaration, body), start))
    }

    pub fn abstraction(
        &mut self,
        parameters: Vec<Id<Varstruct>>,
        body: Id<Expr>,
        start: Span,
    ) -> Id<Expr> {
        let function = |body, parameter| self.add(Expr::Lambda(parameter, body), start);
        parameters.into_iter().rfold(body, function)
    }

    /// A sequence.
    fn exp02(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        let first = self.exp03()?;
        if self.in_list || !self.cursor.eat(";") {
            return Ok(first);
        }
        let opens = self.cursor.is("\\") || self.is_at_declaration();
        let rest = deeper(|| if opens { self.exp01() } else { self.exp02() })?;
        Ok(self.add(Expr::Sequence(first, rest), start))
    }

    /// An expression with its failure traps.
    fn exp03(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        let (body, mut catches) = (self.exp04()?, Vec::new());
        while catches.last().is_none_or(|(catch, _)| matches!(catch, Catch::Only(_)))
            && ["??", "!!", "?", "!", "?\\", "!\\"].contains(&self.cursor.peek().text)
        {
            let sign = self.cursor.take().text;
            let catch = match sign {
                "??" | "!!" => Catch::Only(self.exp11()?),
                "?" | "!" => Catch::All,
                _ => {
                    let name = self.cursor.name("a variable", "write `e ?\\reason handler`")?;
                    let variable = Varstruct::Name(name.text.into());
                    Catch::Named(self.tree.varstructs.add(variable, name.span))
                }
            };
            // `a ? b ? c` is beyond the grammar, and can only mean that `c` guards `b`.
            let is_last = !matches!(catch, Catch::Only(_));
            let body = if is_last { self.nested(Self::exp03)? } else { self.exp04()? };
            catches.push((catch, Arm { body, loops: sign.starts_with('!') }));
        }
        Ok(if catches.is_empty() { body } else { self.add(Expr::Trap(body, catches), start) })
    }

    /// A conditional or a loop.
    fn exp04(&mut self) -> Parsed<Id<Expr>> {
        let (start, mut tests) = (self.cursor.peek().span, Vec::new());
        while self.cursor.eat("if") {
            let test = self.nested(Self::exp05)?;
            if !self.cursor.is("then") && !self.cursor.is("loop") {
                let hint = "write `if a then b else c`";
                return Err(self.cursor.unexpected("`then` or `loop`", hint));
            }
            tests.push((test, self.arm()?));
            if self.cursor.ahead(1).text == "if" {
                self.cursor.eat("else");
            }
        }
        if tests.is_empty() && !self.cursor.is("loop") {
            return self.assignment();
        }
        let otherwise =
            (self.cursor.is("else") || self.cursor.is("loop")).then(|| self.arm()).transpose()?;
        Ok(self.add(Expr::Conditional(tests, otherwise), start))
    }

    fn arm(&mut self) -> Parsed<Arm> {
        let loops = self.cursor.take().text == "loop";
        let parse = if self.is_at_declaration() { Self::exp01 } else { Self::assignment };
        Ok(Arm { body: self.nested(parse)?, loops })
    }

    fn is_at_declaration(&self) -> bool {
        self.cursor.peek().kind == Kind::Keyword && self.cursor.peek().text.starts_with("let")
    }

    fn assignment(&mut self) -> Parsed<Id<Expr>> {
        let (before, start) = (self.cursor.at, self.cursor.peek().span);
        let left = self.exp05()?;
        if !self.cursor.is(":=") {
            return Ok(left);
        }
        self.cursor.at = before;
        let target = self.var1()?;
        self.cursor.expect(":=", "only variables can be assigned")?;
        let value = self.nested(Self::assignment)?;
        Ok(self.add(Expr::Assign(target, value), start))
    }

    /// A pair.
    fn exp05(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        let left = self.effect()?;
        if !self.cursor.eat(",") {
            return Ok(left);
        }
        let right = deeper(|| self.exp05())?;
        Ok(self.add(Expr::Pair(left, right), start))
    }

    fn effect(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        if !self.cursor.eat("do") {
            return self.exp06();
        }
        let effect = self.nested(Self::effect)?;
        Ok(self.add(Expr::Do(effect), start))
    }

    /// `test => a | b`.
    fn exp06(&mut self) -> Parsed<Id<Expr>> {
        let start = self.cursor.peek().span;
        let test = self.exp07(0)?;
        if !self.cursor.eat("=>") {
            return Ok(test);
        }
        let yes = self.nested(Self::exp06)?;
        self.cursor.expect("|", "a conditional is written `test => a | b`")?;
        let no = deeper(|| if self.is_at_declaration() { self.exp01() } else { self.exp06() })?;
        let [yes, no] = [yes, no].map(|body| Arm { body, loops: false });
        Ok(self.add(Expr::Conditional(vec![(test, yes)], Some(no)), start))
    }

    fn infix(&self, token: Token) -> Option<(usize, Grouping)> {
        let mut levels = INFIXES.into_iter().zip(1..);
        match levels.find(|&((infix, _), _)| infix == token.text) {
            Some(((_, grouping), level)) => Some((level, grouping)),
            None => self.infixes.contains_key(token.text).then_some((0, Grouping::Left)),
        }
    }

    fn call(&mut self, operator: Token, argument: Id<Expr>, start: Span) -> Id<Expr> {
        let function = self.tree.exprs.add(Expr::Name(operator.text.into()), operator.span);
        self.add(Expr::Apply(function, argument), start)
    }

    /// An expression whose infixes are of level `loosest` or tighter.
    fn exp07(&mut self, loosest: usize) -> Parsed<Id<Expr>> {
        let first = self.cursor.peek();
        let mut left = if self.cursor.eat("not") {
            let operand = self.nested(|parser| parser.exp07(EQUALITY))?;
            self.call(first, operand, first.span)
        } else {
            self.exp08()?
        };
        while let Some((level, grouping)) = self.infix(self.cursor.peek())
            && level >= loosest
        {
            let operator = self.cursor.take();
            let right = deeper(|| self.exp07(level + usize::from(grouping != Grouping::Right)))?;
            if grouping == Grouping::Neither && self.cursor.is(operator.text) {
                let message = format!("`{}` does not chain", operator.text);
                let hint = "join two comparisons with `&`";
                return Err(Diagnostic::new(self.cursor.peek().span, message, hint));
            }
            left = match operator.text {
                "&" => self.add(Expr::And(left, right), first.span),
                "or" => self.add(Expr::Or(left, right), first.span),
                name if self.infixes.get(name) == Some(&true) => {
                    let partial = self.call(operator, left, first.span);
                    self.add(Expr::Apply(partial, right), first.span)
                }
                _ => {
                    let pair = self.add(Expr::Pair(left, right), first.span);
                    self.call(operator, pair, first.span)
                }
            };
        }
        Ok(left)
    }

    /// With `exp09` and `exp10`: negation, constraint and application.
    fn exp08(&mut self) -> Parsed<Id<Expr>> {
        let first = self.cursor.peek();
        if self.cursor.eat("-") {
            let operand = self.nested(Self::exp08)?;
            return Ok(self.call(Token { text: NEGATE, ..first }, operand, first.span));
        }
        let mut expr = self.exp11()?;
        while self.starts_atom() {
            let argument = self.exp11()?;
            expr = self.add(Expr::Apply(expr, argument), first.span);
        }
        while self.cursor.eat(":") {
            let written = self.type_expr()?;
            expr = self.add(Expr::Constrained(expr, written), first.span);
        }
        Ok(expr)
    }

    pub fn is_at_name(&self) -> bool {
        let next = self.cursor.peek();
        next.text == "$" || (next.kind == Kind::Name && !self.infixes.contains_key(next.text))
    }

    fn starts_atom(&self) -> bool {
        let next = self.cursor.peek();
        self.is_at_name()
            || matches!(next.kind, Kind::Number | Kind::Quoted)
            || ["(", "[", "fail", "failwith", "\\"].contains(&next.text)
    }

    /// A name, or `$` and an infix.
    pub fn identifier(&mut self) -> Parsed<Name> {
        let (escaped, name) = (self.cursor.eat("$"), self.cursor.take());
        if name.kind == Kind::Name
            || (escaped && (self.infix(name).is_some() || [",", "not"].contains(&name.text)))
        {
            return Ok(name.text.into());
        }
        let hint = "`$` makes an infix into an ordinary name, as in `$+`";
        Err(name.unexpected("a name or an infix", hint))
    }

    fn bracketed<T>(
        &mut self,
        in_list: bool,
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let (open, outer) = (self.cursor.take(), std::mem::replace(&mut self.in_list, in_list));
        let contents = self.nested(inside)?;
        self.in_list = outer;
        self.cursor.close(if in_list { "]" } else { ")" }, open).map(|()| contents)
    }

    /// An atom.
    fn exp11(&mut self) -> Parsed<Id<Expr>> {
        let first = self.cursor.peek();
        let expr = match (first.kind, first.text) {
            _ if self.is_at_name() => Expr::Name(self.identifier()?),
            (Kind::Number, _) => Expr::Int(Arc::new(integer(self.cursor.take().text, first.span)?)),
            (Kind::Quoted, text) if text.len() > 2 && text.starts_with("``") => {
                let words = self.cursor.take().text.trim_matches('`').split_whitespace();
                let add = |word: &str| self.tree.exprs.add(Expr::Token(word.into()), first.span);
                Expr::List(words.map(add).collect())
            }
            (Kind::Quoted, _) => Expr::Token(unquote(self.cursor.take().text).into()),
            (_, "fail") => Expr::FailWith(
                self.tree.exprs.add(Expr::Token("fail".into()), self.cursor.take().span),
            ),
            (_, "failwith") => {
                self.cursor.take();
                Expr::FailWith(self.nested(Self::exp06)?)
            }
            (_, "(") if self.cursor.ahead(1).text == ")" => {
                self.bracketed(false, |_| Ok(Expr::Empty))?
            }
            (_, "(") => return self.bracketed(false, Self::exp01),
            (_, "[") => Expr::List(self.bracketed(true, |parser| parser.elements(Self::exp01))?),
            (_, "\\" | "if" | "let" | "letrec" | "letref") => {
                return Err(first.unexpected("an operand", "put this in brackets"));
            }
            (Kind::Name, name) => {
                let hint = format!("`{name}` is infix; as a value it is `${name}`");
                return Err(first.unexpected("an expression", &hint));
            }
            _ => {
                let hint = "write a name, a number, a token in backquotes, or a list";
                return Err(first.unexpected("an expression", hint));
            }
        };
        Ok(self.add(expr, first.span))
    }
}
