//! Works out an expression beside a run, without touching it.

use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::lang::lambda::{Binary, BinderId, Constant, Module, Term, TermId, Terms, Unary};
use crate::machine::{Datum, Run};
use crate::runtime::{Computed, Integers};
use crate::text::deeper;

/// A condition runs at every step, so it gets only this many reductions.
const FUEL: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    OutOfScope(String),
    /// It needs a value that the machine has not worked out, and that could not be worked out here.
    Unevaluated,
    /// The expression itself is at fault.
    Wrong(String),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Failure::OutOfScope(name) => write!(f, "{name} is not in scope at this step"),
            Failure::Unevaluated => {
                write!(f, "it needs a value that has not been evaluated, or is a function")
            }
            Failure::Wrong(why) => write!(f, "{why}"),
        }
    }
}

/// An index into the evaluator's bindings.
type Scope = Option<usize>;

#[derive(Clone)]
enum Known {
    Datum(Datum),
    Pair(Rc<(Known, Known)>),
    Closure(BinderId, TermId, Scope),
    /// It is evaluated when it is first needed, and its binding keeps the value.
    Delayed(TermId, Scope),
    Binding(usize),
}

fn number(number: impl Into<BigInt>) -> Known {
    Known::Datum(Datum::Atom(Constant::Int(Arc::new(number.into()))))
}

fn truth(truth: bool) -> Known {
    Known::Datum(Datum::Atom(Constant::Bool(truth)))
}

fn refusal(what: &str, wanted: &str, given: &[&Known]) -> Failure {
    match given.iter().any(|it| matches!(it, Known::Datum(Datum::Opaque))) {
        true => Failure::Unevaluated,
        false => Failure::Wrong(format!("`{what}` needs {wanted}")),
    }
}

type Worked<T = Known> = Result<T, Failure>;

struct Evaluator<'a> {
    terms: &'a Terms,
    definitions: &'a [TermId],
    /// Where free names are looked up. A term that is read back from a machine has none.
    state: Option<&'a dyn Run>,
    /// Terms that the machine has not evaluated are worked out.
    is_forcing: bool,
    fuel: usize,
    bindings: Vec<(Option<BinderId>, Known, Scope)>,
}

pub fn evaluate(module: &Module, state: &dyn Run, is_forcing: bool) -> Worked<Datum> {
    let root = *module.roots.last().ok_or(Failure::Wrong("it is only a definition".to_owned()))?;
    let mut evaluator = Evaluator {
        terms: &module.terms,
        definitions: &module.definitions,
        state: Some(state),
        is_forcing,
        fuel: FUEL,
        bindings: Vec::new(),
    };
    let value = evaluator.evaluate(root, None)?;
    evaluator.datum(value)
}

impl Evaluator<'_> {
    fn spend(&mut self) -> Worked<()> {
        self.fuel = self
            .fuel
            .checked_sub(1)
            .ok_or_else(|| Failure::Wrong("it takes more than 10,000 reductions".to_owned()))?;
        Ok(())
    }

    fn bind(&mut self, binder: Option<BinderId>, value: Known, scope: Scope) -> usize {
        self.bindings.push((binder, value, scope));
        self.bindings.len() - 1
    }

    /// The user's expression is by value. The machine's terms may only end by need.
    fn argument(&mut self, term: TermId, scope: Scope) -> Worked {
        if self.state.is_some() {
            self.evaluate(term, scope)
        } else {
            Ok(Known::Binding(self.bind(None, Known::Delayed(term, scope), None)))
        }
    }

    fn force(&mut self, value: Known) -> Worked {
        match value {
            Known::Delayed(term, scope) => self.evaluate(term, scope),
            Known::Binding(at) => {
                let value = deeper(|| self.force(self.bindings[at].1.clone()))?;
                self.bindings[at].1 = value.clone();
                Ok(value)
            }
            Known::Datum(Datum::Pair(parts)) => Ok(Known::Pair(Rc::new((
                Known::Datum(parts.0.clone()),
                Known::Datum(parts.1.clone()),
            )))),
            Known::Datum(Datum::Term(reading)) if self.is_forcing => {
                let mut inner = Evaluator {
                    terms: &reading.terms,
                    definitions: &[],
                    state: None,
                    is_forcing: false,
                    fuel: self.fuel,
                    bindings: Vec::new(),
                };
                let value = inner.evaluate(reading.root, None).map_err(|_| Failure::Unevaluated)?;
                // The parts of a pair are taken as far as half of the fuel goes, since a list may have no end.
                let (kept, outer) = (inner.fuel / 2, inner.fuel);
                inner.fuel -= kept;
                let datum = inner.datum(value)?;
                self.fuel = (inner.fuel + kept).min(outer);
                self.force(Known::Datum(datum))
            }
            Known::Datum(Datum::Term(_)) => Ok(Known::Datum(Datum::Opaque)),
            known => Ok(known),
        }
    }

    fn datum(&mut self, value: Known) -> Worked<Datum> {
        Ok(match self.spend().and_then(|()| self.force(value)) {
            Ok(Known::Datum(datum)) => datum,
            Ok(Known::Pair(parts)) => Datum::Pair(Rc::new(deeper(|| {
                Ok((self.datum(parts.0.clone())?, self.datum(parts.1.clone())?))
            })?)),
            _ => Datum::Opaque,
        })
    }

    fn evaluate(&mut self, term: TermId, scope: Scope) -> Worked {
        self.spend()?;
        deeper(|| self.reduce(term, scope).and_then(|it| self.force(it)))
    }

    fn reduce(&mut self, term: TermId, scope: Scope) -> Worked {
        match &self.terms[term] {
            Term::Const(constant) => Ok(Known::Datum(Datum::Atom(constant.clone()))),
            Term::Name(name) => self.free(name),
            &Term::Var(binder, _) => {
                let found = std::iter::successors(scope, |&at| self.bindings[at].2)
                    .find(|&at| self.bindings[at].0 == Some(binder));
                let defined =
                    || self.definitions.get(binder.0 as usize).map(|&it| Known::Delayed(it, None));
                found.map(Known::Binding).or_else(defined).ok_or(Failure::Unevaluated)
            }
            &Term::Lam(binder, body) => Ok(Known::Closure(binder, body, scope)),
            &Term::App(function, argument, _) => match self.evaluate(function, scope)? {
                Known::Closure(binder, body, closed) => {
                    let argument = self.argument(argument, scope)?;
                    Ok(Known::Delayed(body, Some(self.bind(Some(binder), argument, closed))))
                }
                _ => Err(Failure::Wrong(
                    "only a function that is written in the expression can be called".to_owned(),
                )),
            },
            Term::Rec(group, body) => {
                let whole = Some(self.bindings.len() + group.len() - 1);
                group.iter().fold(scope, |scope, &(binder, term)| {
                    Some(self.bind(Some(binder), Known::Delayed(term, whole), scope))
                });
                Ok(Known::Delayed(*body, whole))
            }
            &Term::If(test, yes, no, _) => match self.evaluate(test, scope)? {
                Known::Datum(Datum::Atom(Constant::Bool(truth))) => {
                    Ok(Known::Delayed(if truth { yes } else { no }, scope))
                }
                other => Err(refusal("&&`, `||` or `if", "true or false", &[&other])),
            },
            &Term::Unary(op, operand) => unary(op, self.evaluate(operand, scope)?),
            &Term::Binary(Binary::Pair, left, right) => Ok(Known::Pair(Rc::new((
                self.argument(left, scope)?,
                self.argument(right, scope)?,
            )))),
            &Term::Binary(op, left, right) => {
                binary(op, self.evaluate(left, scope)?, self.evaluate(right, scope)?)
            }
            Term::Object(..) => Ok(Known::Datum(Datum::Opaque)),
        }
    }

    fn free(&self, name: &str) -> Worked {
        let state = self.state.ok_or(Failure::Unevaluated)?;
        Ok(match name {
            "$step" => number(state.counters().steps),
            "$betas" => number(state.counters().betas),
            "$depth" => number(state.depth()),
            _ => {
                Known::Datum(state.datum(name).ok_or_else(|| Failure::OutOfScope(name.to_owned()))?)
            }
        })
    }
}

fn unary(op: Unary, operand: Known) -> Worked {
    match (op, operand) {
        (Unary::Not, Known::Datum(Datum::Atom(Constant::Bool(value)))) => Ok(truth(!value)),
        (Unary::Fst, Known::Pair(parts)) => Ok(parts.0.clone()),
        (Unary::Snd, Known::Pair(parts)) => Ok(parts.1.clone()),
        (Unary::Neg, operand) => binary(Binary::Sub, number(0), operand),
        (Unary::Succ, operand) => binary(Binary::Add, operand, number(1)),
        (Unary::Pred, operand) => binary(Binary::Sub, operand, number(1)),
        (Unary::IsZero, operand) => binary(Binary::Eq, operand, number(0)),
        (_, other) => Err(refusal(
            op.name(),
            if op == Unary::Not { "true or false" } else { "a pair" },
            &[&other],
        )),
    }
}

fn binary(op: Binary, left: Known, right: Known) -> Worked {
    use Datum::Atom;
    let equality = |equal: bool| Ok(truth(equal == (op == Binary::Eq)));
    match (op, &left, &right) {
        (_, Known::Datum(Atom(Constant::Int(a))), Known::Datum(Atom(Constant::Int(b)))) => {
            match Integers::exact(op, a, b) {
                Ok(Computed::Number(result)) => Ok(number(result)),
                Ok(Computed::Truth(result)) => Ok(truth(result)),
                Err(_) => Err(Failure::Wrong(
                    if matches!(op, Binary::Div | Binary::Rem) {
                        "division by zero"
                    } else {
                        "a number is too large"
                    }
                    .to_owned(),
                )),
            }
        }
        (Binary::Eq | Binary::Ne, Known::Datum(Atom(a)), Known::Datum(Atom(b))) => equality(a == b),
        (Binary::Eq | Binary::Ne, Known::Datum(Atom(_)), Known::Pair(_))
        | (Binary::Eq | Binary::Ne, Known::Pair(_), Known::Datum(Atom(_))) => equality(false),
        (Binary::Eq | Binary::Ne, ..) => {
            Err(refusal(op.sign(), "a constant on one side", &[&left, &right]))
        }
        _ => Err(refusal(op.sign(), "two integers", &[&left, &right])),
    }
}
