//! A value as a λ-term, where its forms are written as those of `.lc` are.

use std::sync::Arc;

use crate::lang::lambda::{
    Binary, BinderId, Constant, Sugar, Term, TermId, Terms, Unary, binary_operator,
    built_in_function,
};
use crate::machine::ReadBack;
use crate::rules::engine::values::{Engine, Store, Word};
use crate::rules::syntax::grammar::{FormId, Symbol};
use crate::rules::syntax::lexer::is_word;
use crate::runtime::Value;
use crate::text::{Span, deeper};

/// One symbol of a value's form.
#[derive(Clone, Copy, PartialEq)]
enum Piece<'a> {
    Literal(&'a str),
    Part(Value),
}
use Piece::{Literal, Part};

struct Converter<'c, 'a, S> {
    engine: &'c Engine<'a, S>,
    terms: Terms,
    /// The binders around the current part, outermost first.
    scope: Vec<BinderId>,
    /// The nodes that may still be made.
    fuel: usize,
}

/// Gives nothing for a term with more than `limit` nodes, a free variable, or a form that `.lc`
/// lacks. Machines unfold recursion in ways of their own, so that is refused too.
pub fn convert<S: Store>(engine: &Engine<S>, value: Value, limit: usize) -> Option<ReadBack> {
    let mut converter = Converter { engine, terms: Terms::default(), scope: vec![], fuel: limit };
    let root = converter.value(value)?;
    Some(ReadBack { terms: converter.terms, root, focus: root, complete: true })
}

impl<'a, S: Store> Converter<'_, 'a, S> {
    fn add(&mut self, term: Term) -> Option<TermId> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(self.terms.add(term))
    }

    fn value(&mut self, value: Value) -> Option<TermId> {
        let engine = self.engine;
        let constant = match value.form() {
            FormId::NAME => {
                let name = engine.spelling(value);
                // A name that the grammar reserves is written with a quote, as a symbol is.
                let is_quoted = !engine.sorts.definition.syntax.is_plain_name(&name);
                if !is_quoted || !is_word(&name) || self.binder(&name).is_some() {
                    return self.word(&name);
                }
                Constant::Symbol((*name).into())
            }
            FormId::INTEGER => {
                let number = engine.store.integers().get(value.plain())?;
                self.fuel = self.fuel.checked_sub(number.bits() as usize / 64)?;
                Constant::Int(Arc::new(number.into_owned()))
            }
            FormId::BOOLEAN => Constant::Bool(value.as_truth()?),
            form if form.is_written() => return deeper(|| self.phrase(&self.pieces(value))),
            _ => return None,
        };
        self.add(Term::Const(constant))
    }

    /// A part that is a single literal, such as an operator, counts as that literal.
    fn pieces(&self, value: Value) -> Vec<Piece<'a>> {
        let (engine, mut parts) = (self.engine, self.engine.parts(value).into_iter());
        let layout = |value| &engine.signature(value, None).layout;
        let symbols = engine.grammar[value.form()].symbols.iter().zip(layout(value));
        let pieces = symbols.map(|(symbol, piece)| {
            match (*symbol == Symbol::Slot).then(|| parts.next()).flatten() {
                None => Literal(&piece.text),
                Some(part) if engine.grammar.lone_literal(part.form()).is_some() => {
                    Literal(&layout(part)[0].text)
                }
                Some(part) => Part(part),
            }
        });
        pieces.collect()
    }

    fn binder(&self, name: &str) -> Option<BinderId> {
        self.scope.iter().copied().rfind(|&binder| *self.terms[binder].name == *name)
    }

    /// A variable, or a word that `.lc` has built in.
    fn word(&mut self, word: &str) -> Option<TermId> {
        let term = match word {
            _ if let Some(binder) = self.binder(word) => Term::Var(binder, Default::default()),
            _ if let Some(op) = built_in_function(word) => {
                let binder = self.terms.bind_name("x");
                let operand = self.terms.variable(binder, Span::default());
                Term::Lam(binder, self.add(Term::Unary(op, operand))?)
            }
            "true" | "false" => Term::Const(Constant::Bool(word == "true")),
            "nil" => Term::Const(Constant::Nil),
            digits => Term::Const(Constant::Int(Arc::new(digits.parse().ok()?))),
        };
        self.add(term)
    }

    /// `rest` is the body, after any other parameters and a dot.
    fn function(&mut self, parameter: Value, rest: &[Piece]) -> Option<TermId> {
        parameter.as_name()?;
        let binder = self.terms.bind_name(&self.engine.spelling(parameter));
        self.scope.push(binder);
        let body = match *rest {
            [Literal("." | "→" | "->" | "↦" | "⇒" | "·"), ref body @ ..] => {
                self.phrase(body)
            }
            [Part(next), ref more @ ..] if more.contains(&Literal(".")) => {
                self.function(next, more)
            }
            _ => self.phrase(rest),
        };
        self.scope.pop();
        self.add(Term::Lam(binder, body?))
    }

    fn application(&mut self, function: &[Piece], argument: &[Piece]) -> Option<Term> {
        let word = match *function {
            [Literal(word)] => Some(word.into()),
            [Part(name)] if name.as_name().is_some() => Some(self.engine.spelling(name)),
            _ => None,
        };
        let unbound = word.filter(|word| self.binder(word).is_none());
        Some(match unbound.and_then(|word| built_in_function(&word)) {
            Some(op) => Term::Unary(op, self.phrase(argument)?),
            None => Term::App(self.phrase(function)?, self.phrase(argument)?, Sugar::None),
        })
    }

    fn phrase(&mut self, pieces: &[Piece]) -> Option<TermId> {
        let term = match *pieces {
            [Part(only)] => return self.value(only),
            [Literal(word)] => return self.word(word),
            [Literal("λ" | "\\"), Part(name), ref rest @ ..] => return self.function(name, rest),
            [Literal("("), ref inner @ .., Literal(")")] => {
                let items = inner.split(|&piece| piece == Literal(","));
                let mut items: Vec<_> =
                    items.map(|item| self.phrase(item)).collect::<Option<_>>()?;
                let last = items.pop()?;
                let pair = |right, left| self.add(Term::Binary(Binary::Pair, left, right));
                return items.into_iter().try_rfold(last, pair);
            }
            [Literal("let"), Part(name), Literal("=" | ":="), value, Literal("in"), body] => {
                Term::App(self.function(name, &[body])?, self.phrase(&[value])?, Sugar::Let)
            }
            [Literal("if"), test, Literal("then"), yes, Literal("else"), no] => {
                let test = self.phrase(&[test])?;
                Term::If(test, self.phrase(&[yes])?, self.phrase(&[no])?, Sugar::None)
            }
            [Literal("-"), operand] => Term::Unary(Unary::Neg, self.phrase(&[operand])?),
            [left, Literal(sign), right] if let Some(op) = binary_operator(sign) => {
                Term::Binary(op, self.phrase(&[left])?, self.phrase(&[right])?)
            }
            [left, Literal("&&"), right] => {
                let test = self.phrase(&[left])?;
                Term::If(test, self.phrase(&[right])?, self.word("false")?, Sugar::And)
            }
            [left, Literal("||"), right] => {
                let test = self.phrase(&[left])?;
                Term::If(test, self.word("true")?, self.phrase(&[right])?, Sugar::Or)
            }
            [function, Literal("("), .., Literal(")")] => {
                self.application(&[function], &pieces[1..])?
            }
            [ref function @ .., argument] => self.application(function, &[argument])?,
            [] => return None,
        };
        self.add(term)
    }
}
