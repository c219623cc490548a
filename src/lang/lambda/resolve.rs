//! Gives each name its meaning: a binder, a definition, a built-in, or none.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use num_bigint::BigInt;

use super::builtins::{self, is_numeral};
use super::hints;
use super::lexer::Dialect;
use super::parser::Item;
use super::term::{BinderId, Constant, Form, Name, Sugar, Term, TermId, Terms, Unary};
use crate::lang::{Numerals, integer};
use crate::text::{Diagnostic, MAX_NESTING, Parsed, Span, deeper};

/// A Church numeral is a term as deep as its value.
const MAX_CHURCH_NUMERAL: usize = MAX_NESTING - 100;

/// A file whose names are resolved. Free names remain as [`Term::Name`].
#[derive(Debug)]
pub struct Module {
    pub terms: Terms,
    /// Definition `i` has binder `i`.
    pub definitions: Vec<TermId>,
    pub roots: Vec<TermId>,
    pub dialect: Dialect,
    /// Places where the text probably does not mean what its author intended.
    pub warnings: Vec<Diagnostic>,
}

impl Module {
    /// The definitions that `term` names, in order.
    pub fn definitions_in(&self, term: TermId) -> Vec<BinderId> {
        let (mut found, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            match self.terms[term] {
                Term::Var(binder, _) if (binder.0 as usize) < self.definitions.len() => {
                    found.push(binder)
                }
                ref other => other.each_part(|part| pending.push(part)),
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// A module of one closed term.
    pub fn of_term(terms: Terms, root: TermId) -> Module {
        let (definitions, warnings) = (Vec::new(), Vec::new());
        Module { terms, definitions, roots: vec![root], dialect: Dialect::Lambda, warnings }
    }
}

pub fn resolve(
    syntax: &Terms,
    items: &[Item],
    dialect: Dialect,
    numerals: Numerals,
) -> Parsed<Module> {
    let mut resolver = Resolver {
        syntax,
        terms: Terms::default(),
        scope: HashMap::new(),
        defined: HashMap::new(),
        used: Vec::new(),
        visible: 0,
        depth: 0,
        dialect,
        numerals,
    };
    for item in items {
        if let Item::Definition { binder, .. } = item {
            let new = resolver.terms.bind(syntax[*binder].clone());
            resolver.defined.entry(syntax[*binder].name.clone()).or_default().push(new);
        }
    }
    let (mut definitions, mut roots) = (Vec::new(), Vec::new());
    for item in items {
        resolver.visible = definitions.len();
        match *item {
            Item::Definition { value, recursive, .. } => {
                resolver.visible += usize::from(recursive);
                definitions.push(resolver.term(value)?);
            }
            Item::Term(term) => roots.push(resolver.term(term)?),
        }
    }
    if roots.is_empty()
        && let Some(&[.., main]) = resolver.defined.get("main").map(Vec::as_slice)
    {
        let span = resolver.terms.span(definitions[main.0 as usize]);
        roots.push(resolver.terms.variable(main, span));
    }
    Ok(Module { terms: resolver.terms, definitions, roots, dialect, warnings: Vec::new() })
}

struct Resolver<'a> {
    syntax: &'a Terms,
    terms: Terms,
    scope: HashMap<Name, Vec<BinderId>>,
    defined: HashMap<Name, Vec<BinderId>>,
    used: Vec<bool>,
    /// How many definitions stand above the current item.
    visible: usize,
    depth: usize,
    dialect: Dialect,
    numerals: Numerals,
}

impl Resolver<'_> {
    fn lookup(&self, name: &str) -> Option<BinderId> {
        self.scope.get(name).and_then(|binders| binders.last()).copied().or_else(|| {
            let definitions = self.defined.get(name)?;
            let above = definitions.partition_point(|binder| (binder.0 as usize) < self.visible);
            Some(definitions[above.saturating_sub(1)])
        })
    }

    /// The text of `term`, if it is a name that nothing binds.
    fn unbound(&self, term: TermId) -> Option<&str> {
        match &self.syntax[term] {
            Term::Name(name) if self.lookup(name).is_none() => Some(name),
            _ => None,
        }
    }

    /// The form that `term` names, if it is one of those that copy an object.
    fn duplicator(&self, term: TermId) -> Option<Form> {
        match self.unbound(term).filter(|_| self.dialect == Dialect::Objects)? {
            "shallow" => Some(Form::Shallow),
            "refresh" => Some(Form::Refresh),
            "clone" => Some(Form::Clone),
            _ => None,
        }
    }

    fn enter(&mut self, binder: BinderId) -> BinderId {
        let new = self.terms.bind(self.syntax[binder].clone());
        self.used.resize(self.terms.binder_count(), false);
        self.scope.entry(self.syntax[binder].name.clone()).or_default().push(new);
        new
    }

    fn leave(&mut self, binder: BinderId) {
        self.scope.get_mut(&self.syntax[binder].name).and_then(Vec::pop);
    }

    fn term(&mut self, term: TermId) -> Parsed<TermId> {
        let span = self.syntax.span(term);
        if self.depth > MAX_NESTING {
            return Err(Diagnostic::too_deep(span));
        }
        self.depth += 1;
        let resolved = deeper(|| self.construct(term, span))?;
        self.depth -= 1;
        Ok(self.terms.add_at(resolved, span))
    }

    fn construct(&mut self, term: TermId, span: Span) -> Parsed<Term> {
        let syntax = self.syntax;
        match &syntax[term] {
            Term::Name(name) => return self.name(name, span),
            Term::App(function, value, Sugar::Let) => return self.local(*function, *value),
            Term::App(function, argument, _) => {
                // `f shallow(x)` passes a copy of x.
                if let Term::App(outer, name, Sugar::None) = syntax[*function]
                    && self.duplicator(name).is_some()
                    && let Some(copy) = self.built_in_call(name, *argument)?
                {
                    let outer = self.term(outer)?;
                    let copy = self.terms.add_at(copy, syntax.span(name).to(span));
                    return Ok(Term::App(outer, copy, Sugar::None));
                }
                if let Some(built_in) = self.built_in_call(*function, *argument)? {
                    return Ok(built_in);
                }
            }
            // `-3` is a literal, but `-(3)` is a negation.
            Term::Unary(Unary::Neg, operand)
                if syntax.span(*operand).end == span.end && self.numerals == Numerals::Integers =>
            {
                if let Some(digits) = self.unbound(*operand).filter(|name| is_numeral(name)) {
                    return Ok(Term::Const(Constant::Int(Arc::new(-integer(digits, span)?))));
                }
            }
            Term::Rec(group, _) => {
                let mut names = HashSet::new();
                for &(binder, value) in group {
                    let name = &syntax[binder].name;
                    if !names.insert(name) {
                        let message = format!("`{name}` is bound twice in this `let rec`");
                        let span = syntax.span(value);
                        return Err(Diagnostic::new(span, message, "rename one of them"));
                    }
                }
            }
            _ => {}
        }
        let old = syntax[term].binders();
        let binders: Vec<_> = old.iter().map(|&binder| self.enter(binder)).collect();
        let parts = syntax[term].parts().into_iter().map(|part| self.term(part));
        let parts = parts.collect::<Parsed<Vec<_>>>()?;
        old.into_iter().for_each(|binder| self.leave(binder));
        Ok(syntax[term].rebuild(&binders, &parts))
    }

    /// One binding of a `let`: a redex, or a `let rec` if only itself can be meant by its name.
    fn local(&mut self, function: TermId, value: TermId) -> Parsed<Term> {
        let Term::Lam(old, body) = self.syntax[function] else {
            unreachable!("a let holds a function")
        };
        let shadows = self.lookup(&self.syntax[old].name).is_some();
        let outside = shadows.then(|| self.term(value)).transpose()?;
        let binder = self.enter(old);
        let value = outside.map_or_else(|| self.term(value), Ok)?;
        let recursive = self.used[binder.0 as usize];
        let body = self.term(body)?;
        self.leave(old);
        if recursive {
            return Ok(Term::Rec([(binder, value)].into(), body));
        }
        let function = self.terms.add_at(Term::Lam(binder, body), self.syntax.span(function));
        Ok(Term::App(function, value, Sugar::Let))
    }

    fn built_in_call(&mut self, function: TermId, argument: TermId) -> Parsed<Option<Term>> {
        let Some(name) = self.unbound(function) else { return Ok(None) };
        let (head, span) = (self.syntax.span(function), self.syntax.span(argument));
        if let Some(op) = builtins::function(name) {
            return Ok(Some(Term::Unary(op, self.term(argument)?)));
        }
        if let Some(form) = self.duplicator(function) {
            let name = name.to_owned();
            let variable = self.term(argument)?;
            if !matches!(self.terms[variable], Term::Var(..)) {
                let hint = format!("bind the object first: `let x = … in {name}(x)`");
                let message = format!("`{name}` takes a bound variable");
                return Err(Diagnostic::new(span, message, hint));
            }
            return Ok(Some(Term::Object(form, [variable].into())));
        }
        match (name, &self.syntax[argument]) {
            ("quote", Term::Name(symbol)) => {
                Ok(Some(Term::Const(Constant::Symbol(symbol.clone()))))
            }
            ("lambda", _) => Err(hints::not_a_lambda(name, head)),
            _ => Ok(None),
        }
    }

    fn name(&mut self, name: &Name, span: Span) -> Parsed<Term> {
        if let Some(binder) = self.lookup(name) {
            if let Some(used) = self.used.get_mut(binder.0 as usize) {
                *used = true;
            }
            return Ok(Term::Var(binder, Default::default()));
        }
        if let Some(op) = builtins::function(name) {
            let binder = self.terms.bind_name("x");
            let operand = self.terms.variable(binder, span);
            return Ok(Term::Lam(binder, self.terms.add_at(Term::Unary(op, operand), span)));
        }
        let church = self.numerals == Numerals::Church;
        Ok(match &**name {
            "true" | "false" if church => self.church_boolean(&**name == "true", span),
            "true" | "false" => Term::Const(Constant::Bool(&**name == "true")),
            "nil" => Term::Const(Constant::Nil),
            "if" => {
                let hint = "write `if c then a else b`, or define `if` yourself";
                return Err(Diagnostic::new(span, "this `if` has no `then`", hint));
            }
            "quote" => {
                let hint = "write `(quote X)` or `'X`";
                return Err(Diagnostic::new(span, "`quote` needs a name", hint));
            }
            digits if is_numeral(digits) => match integer(digits, span)? {
                number if church => self.church_numeral(&number, span)?,
                number => Term::Const(Constant::Int(Arc::new(number))),
            },
            _ => Term::Name(name.clone()),
        })
    }

    fn church_boolean(&mut self, value: bool, span: Span) -> Term {
        let (yes, no) = (self.terms.bind_name("t"), self.terms.bind_name("f"));
        let body = self.terms.variable(if value { yes } else { no }, span);
        Term::Lam(yes, self.terms.add_at(Term::Lam(no, body), span))
    }

    fn church_numeral(&mut self, number: &BigInt, span: Span) -> Parsed<Term> {
        // The second bound keeps a file full of large numerals from filling the memory.
        let room = MAX_CHURCH_NUMERAL.min((8usize << 20).saturating_sub(self.terms.count()));
        let Some(count) = usize::try_from(number).ok().filter(|&count| count <= room) else {
            let hint = "a Church numeral is nested as deep as its value; build it by multiplying";
            return Err(Diagnostic::new(span, "this is too large for a Church numeral", hint));
        };
        let (f, x) = (self.terms.bind_name("f"), self.terms.bind_name("x"));
        let mut body = self.terms.variable(x, span);
        for _ in 0..count {
            let function = self.terms.variable(f, span);
            body = self.terms.add_at(Term::App(function, body, Sugar::None), span);
        }
        Ok(Term::Lam(f, self.terms.add_at(Term::Lam(x, body), span)))
    }
}
