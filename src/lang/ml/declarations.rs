//! Sethi's grammar of declarations, varstructs and types.

use super::parser::Parser;
use super::syntax::{Binding, Declaration, Expr, TypeBinding, TypeExpr, Varstruct};
use crate::lang::arena::Id;
use crate::lang::lambda::Name;
use crate::lang::scanner::{Descent, Kind};
use crate::text::{Parsed, Span, deeper};

/// The type operators, loosest first. All group to the right.
const TYPE_OPERATORS: [&str; 3] = ["->", "+", "#"];

impl Parser<'_> {
    pub fn declaration(&mut self) -> Parsed<Option<Declaration>> {
        let keyword = self.cursor.peek();
        let kind = match keyword.text.strip_prefix("let") {
            _ if keyword.kind != Kind::Keyword => return Ok(None),
            Some(kind) => kind,
            None if keyword.text.starts_with("abs") => keyword.text,
            None => return Ok(None),
        };
        self.declare(kind, true).map(Some)
    }

    pub fn where_clause(&mut self) -> Parsed<Option<Declaration>> {
        let keyword = self.cursor.peek();
        match keyword.text.strip_prefix("where") {
            Some(kind) if keyword.kind == Kind::Keyword => self.declare(kind, false).map(Some),
            _ => Ok(None),
        }
    }

    /// `kind` is the keyword without `let` or `where`. Only after `let` may `and` join `several`.
    fn declare(&mut self, kind: &str, several: bool) -> Parsed<Declaration> {
        self.cursor.take();
        Ok(match kind {
            "" => Declaration::Let(self.bindings(several)?),
            "ref" => Declaration::Ref(self.bindings(several)?),
            "rec" => Declaration::Rec(self.bindings(several)?),
            "type" => Declaration::Type(self.type_bindings(several)?),
            _ => {
                let types = self.type_bindings(several)?;
                self.cursor.expect("with", "write `abstype t = int with make n = abst n and …`")?;
                let with = self.bindings(several)?;
                Declaration::Abstract { recursive: kind == "absrectype", types, with }
            }
        })
    }

    /// `bind1`, or without `several` `bind2`.
    fn bindings(&mut self, several: bool) -> Parsed<Vec<Binding>> {
        let mut bindings = Vec::new();
        while bindings.is_empty() || (several && self.cursor.eat("and")) {
            let open = self.cursor.peek();
            if self.cursor.eat("{") {
                bindings.extend(self.nested(|parser| parser.bindings(true))?);
                self.cursor.close("}", open)?;
            } else {
                bindings.push(self.nested(Self::binding)?);
            }
        }
        Ok(bindings)
    }

    /// `a op b`, where `op` is the user's infix: the function's name, and its first parameters.
    fn infix_heading(&mut self) -> Option<(Id<Varstruct>, Vec<Id<Varstruct>>)> {
        let (start, left) = (self.cursor.peek().span, self.var3().ok()?);
        let operator = self.cursor.take();
        let (curried, right) = (*self.infixes.get(operator.text)?, self.var3().ok()?);
        let name = self.tree.varstructs.add(Varstruct::Name(operator.text.into()), operator.span);
        if curried {
            return Some((name, vec![left, right]));
        }
        Some((name, vec![self.pattern(Varstruct::Pair(left, right), start)]))
    }

    fn binding(&mut self) -> Parsed<Binding> {
        let (before, start) = (self.cursor.at, self.cursor.peek().span);
        let heading = [false, true].into_iter().find_map(|bracketed| {
            self.cursor.at = before;
            (!bracketed || self.cursor.eat("("))
                .then(|| self.infix_heading())?
                .filter(|_| !bracketed || self.cursor.eat(")"))
        });
        let (name, mut parameters) = match heading {
            Some(heading) => heading,
            None => {
                self.cursor.at = before;
                (self.var1()?, Vec::new())
            }
        };
        if matches!(self.tree.varstructs[name], Varstruct::Name(_)) {
            parameters.extend(self.parameters()?);
        }
        let has_result = !parameters.is_empty() && self.cursor.eat(":");
        let result = if has_result { Some(self.type_expr()?) } else { None };
        let hint = match self.tree.varstructs[name] {
            Varstruct::Name(ref name) if &**name == "rec" => "recursion is written `letrec`",
            _ if parameters.is_empty() => "a binding is `x = e` or `f x = e`",
            _ => "a parameter that is not a name goes in brackets: `f (a, b) (c : int) = e`",
        };
        self.cursor.expect("=", hint)?;
        let body = self.exp01()?;
        let body = result.map_or(body, |written| {
            self.tree.exprs.add(Expr::Constrained(body, written), self.tree.exprs.span(body))
        });
        Ok((name, self.abstraction(parameters, body, start)))
    }

    fn pattern(&mut self, varstruct: Varstruct, start: Span) -> Id<Varstruct> {
        self.tree.varstructs.add(varstruct, self.cursor.since(start))
    }

    pub fn parameters(&mut self) -> Parsed<Vec<Id<Varstruct>>> {
        let mut parameters = Vec::new();
        while self.is_at_name() || self.cursor.is("(") || self.cursor.is("[") {
            parameters.push(self.var3()?);
        }
        Ok(parameters)
    }

    pub fn var1(&mut self) -> Parsed<Id<Varstruct>> {
        let (start, left) = (self.cursor.peek().span, self.var2()?);
        if !self.cursor.eat(",") {
            return Ok(left);
        }
        deeper(|| self.var1()).map(|right| self.pattern(Varstruct::Pair(left, right), start))
    }

    /// With the `.` of `var1`, which binds tighter than its `,`.
    fn var2(&mut self) -> Parsed<Id<Varstruct>> {
        let (start, mut head) = (self.cursor.peek().span, self.var3()?);
        while self.cursor.eat(":") {
            let written = self.type_expr()?;
            head = self.pattern(Varstruct::Constrained(head, written), start);
        }
        if !self.cursor.eat(".") {
            return Ok(head);
        }
        deeper(|| self.var2()).map(|tail| self.pattern(Varstruct::Cons(head, tail), start))
    }

    fn var3(&mut self) -> Parsed<Id<Varstruct>> {
        let first = self.cursor.peek();
        if self.is_at_name() {
            return self.identifier().map(|name| self.pattern(Varstruct::Name(name), first.span));
        }
        if self.cursor.eat("(") {
            if self.cursor.eat(")") {
                return Ok(self.pattern(Varstruct::Empty, first.span));
            }
            let inner = self.nested(Self::var1)?;
            return self.cursor.close(")", first).map(|()| inner);
        }
        if !self.cursor.eat("[") {
            let hint = "a varstruct is made of names, `()`, pairs and lists; an infix needs a `$`";
            return Err(first.unexpected("a variable", hint));
        }
        let elements = self.elements(|parser| parser.nested(Self::var1))?;
        self.cursor.close("]", first)?;
        let nil = self.pattern(Varstruct::Nil, first.span);
        let cons = |tail, head| self.pattern(Varstruct::Cons(head, tail), first.span);
        Ok(elements.into_iter().rfold(nil, cons))
    }

    fn type_bindings(&mut self, several: bool) -> Parsed<Vec<TypeBinding>> {
        const HINT: &str = "write `t = int`, `* t = * list` or `(*, **) t = * # **`";
        let mut bindings = Vec::new();
        while bindings.is_empty() || (several && self.cursor.eat("and")) {
            let (open, mut parameters) = (self.cursor.peek(), Vec::new());
            if self.cursor.eat("(") {
                parameters = self.separated(",", |parser| {
                    let variable = parser.type_variable();
                    variable.ok_or_else(|| parser.cursor.unexpected("a type variable", HINT))
                })?;
                self.cursor.close(")", open)?;
            } else {
                parameters.extend(self.type_variable());
            }
            let name = self.cursor.name("a type's name", HINT)?.text.into();
            self.cursor.expect("=", HINT)?;
            bindings.push(TypeBinding { name, parameters, meaning: self.type_expr()? });
        }
        Ok(bindings)
    }

    /// Stars, and a name or a number that touches them.
    fn type_variable(&mut self) -> Option<Name> {
        let start = self.cursor.peek().span;
        self.cursor.eat("*").then_some(())?;
        let touches =
            |parser: &Self| parser.cursor.peek().span.start == parser.cursor.since(start).end;
        while touches(self) && self.cursor.eat("*") {}
        if touches(self) && matches!(self.cursor.peek().kind, Kind::Name | Kind::Number) {
            self.cursor.take();
        }
        Some(self.cursor.source.text[self.cursor.since(start).range()].into())
    }

    pub fn type_expr(&mut self) -> Parsed<Id<TypeExpr>> {
        self.nested(|parser| parser.type_level(0))
    }

    fn written(&mut self, written: TypeExpr, start: Span) -> Id<TypeExpr> {
        self.tree.types.add(written, self.cursor.since(start))
    }

    fn type_level(&mut self, level: usize) -> Parsed<Id<TypeExpr>> {
        let Some(&operator) = TYPE_OPERATORS.get(level) else { return self.simple_type() };
        let (start, left) = (self.cursor.peek().span, self.type_level(level + 1)?);
        if !self.cursor.eat(operator) {
            return Ok(left);
        }
        deeper(|| self.type_level(level))
            .map(|right| self.written(TypeExpr::Applied(operator.into(), vec![left, right]), start))
    }

    fn simple_type(&mut self) -> Parsed<Id<TypeExpr>> {
        const HINT: &str = "types look like `int`, `* list`, `bool # token` and `int -> .`";
        let (first, mut arguments) = (self.cursor.peek(), Vec::new());
        if let Some(name) = self.type_variable() {
            arguments.push(self.written(TypeExpr::Variable(name), first.span));
        } else if self.cursor.eat(".") {
            arguments.push(self.written(TypeExpr::Applied(".".into(), Vec::new()), first.span));
        } else if self.cursor.eat("(") {
            arguments = self.separated(",", Self::type_expr)?;
            self.cursor.close(")", first)?;
        }
        while arguments.len() != 1 || (self.cursor.peek().kind == Kind::Name && self.is_at_name()) {
            let name = self.cursor.name("a type", HINT)?.text.into();
            arguments = vec![self.written(TypeExpr::Applied(name, arguments), first.span)];
        }
        Ok(arguments[0])
    }
}
