//! A `.lc` term as the tokens that printing it would give, for a machine's own grammar to read.

use std::borrow::Cow;
use std::collections::HashMap;

use super::Definition;
use super::grammar::{Class, FormId, Symbol};
use super::lexer::{Kind, Token};
use crate::lang::lambda::{
    self, Binary, BinderId, Constant, Name, Renaming, Sugar, Term, TermId, Terms, Unary,
};
use crate::text::{Diagnostic, Parsed, Span, deeper};

struct Speller<'a> {
    definition: &'a Definition,
    /// The sorts that occur in programs.
    sorts: Class,
    terms: &'a Terms,
    quoted: &'a [Span],
    renamed: HashMap<BinderId, Name>,
    tokens: Vec<Token<'static>>,
}

/// Each compound term is bracketed, so precedence does not matter. A token has its term's span.
pub fn tokens(
    definition: &Definition,
    program: &lambda::LinkedTerm,
) -> Parsed<Vec<Token<'static>>> {
    let renamed = Renaming::of(&program.terms, program.root, usize::MAX);
    let sorts = definition.grammar.reachable(definition.programs);
    let mut speller = Speller {
        definition,
        sorts,
        terms: &program.terms,
        quoted: &program.quoted,
        renamed,
        tokens: Vec::new(),
    };
    speller.term(program.root)?;
    Ok(speller.tokens)
}

impl Definition {
    /// The error for a form of `.lc` that programs do not have.
    pub fn lacks(&self, span: Span, what: &str) -> Diagnostic {
        let Definition { grammar, programs, heading, .. } = self;
        let signatures = grammar[*programs].signatures.iter().take(16);
        let forms: Vec<String> = signatures.map(|&id| grammar.written(id)).collect();
        Diagnostic::new(
            span,
            format!("the grammar of {} has no {what}", heading.name),
            format!("its programs are {} ::= {}", grammar[*programs].name, forms.join(" | ")),
        )
    }
}

#[derive(Clone, Copy)]
enum Part<'a> {
    Literal(&'a str),
    Term(TermId),
    Binder(BinderId),
}
use Part::{Binder, Literal};

impl Speller<'_> {
    fn has(&self, form: FormId) -> bool {
        self.definition.grammar.occurs_in(form, &self.sorts)
    }

    fn has_shape(&self, shape: &[&str]) -> bool {
        let bracketed = [&["("], shape, &[")"]].concat();
        [shape, &bracketed].into_iter().any(|shape| {
            self.definition.grammar.form_like(shape).is_some_and(|form| self.has(form))
        })
    }

    fn has_sign(&self, sign: &str) -> bool {
        self.definition.syntax.reserves(sign)
    }

    fn push(&mut self, kind: Kind, text: impl Into<Cow<'static, str>>, span: Span, joined: bool) {
        self.tokens.push(Token { kind, text: text.into(), span, joined, quoted: false });
    }

    fn literal(&mut self, text: &str, span: Span) {
        if text.starts_with(|c: char| c.is_alphabetic() && c != 'λ') {
            let (kind, text) = (Kind::Word, text.to_owned().into());
            self.tokens.push(Token { kind, text, span, joined: false, quoted: true });
        } else {
            for (at, c) in text.chars().enumerate() {
                self.push(Kind::Sign, c.to_string(), span, at > 0);
            }
        }
    }

    fn name(&mut self, binder: BinderId, span: Span) {
        let name = self.renamed.get(&binder).unwrap_or(&self.terms[binder].name);
        self.push(Kind::Name, name.to_string(), span, false);
    }

    fn lacks(&self, term: TermId, what: &str) -> Diagnostic {
        self.definition.lacks(self.terms.span(term), what)
    }

    fn spell(&mut self, term: TermId, parts: &[Part]) -> Parsed<()> {
        let span = self.terms.span(term);
        self.literal("(", span);
        for part in parts {
            match *part {
                Literal(text) => self.literal(text, span),
                Binder(binder) => self.name(binder, span),
                Part::Term(part) => deeper(|| self.term(part))?,
            }
        }
        self.literal(")", span);
        Ok(())
    }

    /// Spells the first of `ways` whose literals the grammar has.
    fn one_of(&mut self, term: TermId, what: &str, ways: &[&[Part]]) -> Parsed<()> {
        let is_possible = |way: &&&[Part]| {
            way.iter().all(|part| !matches!(part, Literal(text) if !self.has_sign(text)))
        };
        let way = ways.iter().find(is_possible).ok_or_else(|| self.lacks(term, what))?;
        self.spell(term, way)
    }

    /// `callcc f`, where the grammar has that keyword and the program does not bind the name.
    fn keyword_call(&self, mut term: TermId) -> Option<Vec<Part<'static>>> {
        let mut parts = Vec::new();
        while let Term::App(function, argument, Sugar::None) = self.terms[term] {
            parts.push(Part::Term(argument));
            term = function;
            if parts.len() > 16 {
                return None;
            }
        }
        if !matches!(&self.terms[term], Term::Const(Constant::Symbol(name)) if self.has_sign(name))
        {
            return None;
        }
        parts.push(Part::Term(term));
        parts.reverse();
        Some(parts)
    }

    fn constant(&mut self, term: TermId, constant: &Constant) -> Parsed<()> {
        let span = self.terms.span(term);
        match constant {
            Constant::Int(number)
                if self.has(FormId::INTEGER) || self.has_sign(&number.to_string()) =>
            {
                let is_negative = number.sign() == num_bigint::Sign::Minus;
                if is_negative {
                    ["(", "-"].into_iter().for_each(|sign| self.literal(sign, span));
                }
                self.push(Kind::Number, number.magnitude().to_string(), span, is_negative);
                if is_negative {
                    self.literal(")", span);
                }
            }
            Constant::Int(_) => return Err(self.lacks(term, "integers")),
            Constant::Bool(truth)
                if self.has(FormId::BOOLEAN) || self.has_sign(&truth.to_string()) =>
            {
                self.push(Kind::Word, truth.to_string(), span, false)
            }
            Constant::Bool(truth) => {
                return Err(self.lacks(term, &format!("booleans, such as `{truth}`")));
            }
            Constant::Nil if self.has_sign("nil") => self.literal("nil", span),
            Constant::Nil => return Err(self.lacks(term, "`nil`")),
            Constant::Symbol(name)
                if self.has_shape(&["quote", "_"]) && self.quoted.contains(&span) =>
            {
                ["(", "quote"].into_iter().for_each(|text| self.literal(text, span));
                self.push(Kind::Name, name.to_string(), span, false);
                self.literal(")", span);
            }
            Constant::Symbol(name) if self.definition.syntax.is_keyword(name) => {
                self.literal(name, span)
            }
            Constant::Symbol(name) => self.push(Kind::Name, name.to_string(), span, false),
        }
        Ok(())
    }

    fn has_application(&self) -> bool {
        let grammar = &self.definition.grammar;
        let juxtaposes =
            |form: FormId| grammar[form].symbols.windows(2).any(|pair| pair == [Symbol::Slot; 2]);
        self.has_shape(&["_", "_"])
            || self.has_shape(&["_", "(", "_", ")"])
            || grammar.form_ids().any(|form| self.has(form) && juxtaposes(form))
    }

    fn term(&mut self, id: TermId) -> Parsed<()> {
        use Part::Term as T;
        let terms = self.terms;
        match terms[id] {
            Term::Var(binder, _) if self.has(FormId::NAME) => self.name(binder, terms.span(id)),
            Term::Var(..) => return Err(self.lacks(id, "variables")),
            Term::Const(ref constant) => self.constant(id, constant)?,
            Term::Lam(binder, body)
                if terms[binder].by_value && self.has_shape(&["λ", "!", "_", ".", "_"]) =>
            {
                self.spell(
                    id,
                    &[Literal("λ"), Literal("!"), Binder(binder), Literal("."), T(body)],
                )?
            }
            Term::Lam(binder, _) if terms[binder].by_value => {
                return Err(self.lacks(id, "value parameters, such as `\\!x`"));
            }
            Term::Lam(x, body) => {
                let dotted = [Literal("λ"), Binder(x), Literal("."), T(body)];
                let bare = [Literal("λ"), Binder(x), T(body)];
                self.one_of(id, "functions `λx. M`", &[&dotted, &bare])?
            }
            Term::App(function, value, Sugar::Let)
                if let Term::Lam(x, body) = terms[function]
                    && self.has_shape(&["let", "_", "=", "_", "in", "_"]) =>
            {
                let parts =
                    [Literal("let"), Binder(x), Literal("="), T(value), Literal("in"), T(body)];
                self.spell(id, &parts)?;
            }
            Term::App(function, argument, _) => match self.keyword_call(id) {
                Some(parts) => self.spell(id, &parts)?,
                None if self.has_application() => self.spell(id, &[T(function), T(argument)])?,
                None => return Err(self.lacks(id, "application `M N`")),
            },
            Term::Unary(Unary::Neg, operand) if self.has_shape(&["-", "_"]) => {
                self.spell(id, &[Literal("-"), T(operand)])?
            }
            Term::Unary(Unary::Neg, _) => return Err(self.lacks(id, "negation `-M`")),
            Term::Unary(op, operand) => {
                self.one_of(id, &format!("`{}`", op.name()), &[&[Literal(op.name()), T(operand)]])?
            }
            Term::Binary(Binary::Pair, a, b) if self.has_shape(&["(", "_", ",", "_", ")"]) => {
                self.spell(id, &[Literal("("), T(a), Literal(","), T(b), Literal(")")])?
            }
            Term::Binary(Binary::Pair, ..) => return Err(self.lacks(id, "pairs `(M, N)`")),
            Term::Binary(Binary::Eq, a, b)
                if !self.has_sign("==")
                    && (self.has_shape(&["="]) || self.has_shape(&["_", "=", "_"])) =>
            {
                self.spell(id, &[T(a), Literal("="), T(b)])?
            }
            Term::Binary(op, a, b) => {
                self.one_of(id, &format!("`{}`", op.sign()), &[&[T(a), Literal(op.sign()), T(b)]])?
            }
            Term::If(a, b, _, Sugar::And) if self.has_sign("&&") => {
                self.spell(id, &[T(a), Literal("&&"), T(b)])?
            }
            Term::If(a, _, b, Sugar::Or) if self.has_sign("||") => {
                self.spell(id, &[T(a), Literal("||"), T(b)])?
            }
            Term::If(test, yes, no, sugar) => {
                let what = match sugar {
                    Sugar::And => "`&&`",
                    Sugar::Or => "`||`",
                    _ => "`if`",
                };
                let way = [Literal("if"), T(test), Literal("then"), T(yes), Literal("else"), T(no)];
                self.one_of(id, what, &[&way])?;
            }
            Term::Rec(ref group, body) if let [(f, value)] = group[..] => {
                let rest = [Binder(f), Literal("="), T(value), Literal("in"), T(body)];
                let spaced = [&[Literal("let"), Literal("rec")], &rest[..]].concat();
                let joined = [&[Literal("letrec")], &rest[..]].concat();
                self.one_of(id, "recursive definitions `let rec f = M in N`", &[&spaced, &joined])?;
            }
            Term::Rec(..) => {
                return Err(self.lacks(id, "`let rec` of several definitions that use each other"));
            }
            Term::Object(..) | Term::Name(_) => return Err(self.lacks(id, "objects")),
        }
        Ok(())
    }
}
