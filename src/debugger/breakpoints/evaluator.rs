//! Evaluates an expression in a state, without changing the state.

use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::lang::lambda::{Binary, BinderId, Constant, Module, Term, TermId, Terms, Unary};
use crate::machine::Datum;
use crate::runtime::{Computed, Integers};
use crate::text::deeper;

/// A condition runs at every step, so it gets only this many reductions.
const FUEL: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    OutOfScope(String),
    /// It needs a value that the machine has not evaluated, and that cannot be evaluated here.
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

/// What the free names of an expression stand for.
type FreeNames<'a> = &'a dyn Fn(&str) -> Option<Datum>;

/// An index into the evaluator's bindings.
type Scope = Option<usize>;

#[derive(Clone)]
enum Value {
    Datum(Datum),
    Pair(Rc<[Value; 2]>),
    Closure(BinderId, TermId, Scope),
    /// It is evaluated when it is first needed, and its binding keeps the value.
    Delayed(TermId, Scope),
    Binding(usize),
}

fn number(number: impl Into<BigInt>) -> Value {
    Value::Datum(Datum::Atom(Constant::Int(Arc::new(number.into()))))
}

fn truth(truth: bool) -> Value {
    Value::Datum(Datum::Atom(Constant::Bool(truth)))
}

fn refusal(what: &str, wanted: &str, given: &[&Value]) -> Failure {
    match given.iter().any(|value| matches!(value, Value::Datum(Datum::Opaque))) {
        true => Failure::Unevaluated,
        false => Failure::Wrong(format!("`{what}` needs {wanted}")),
    }
}

struct Evaluator<'a> {
    terms: &'a Terms,
    definitions: &'a [TermId],
    /// Where free names are looked up. A term that is read back from a machine has none.
    variables: Option<FreeNames<'a>>,
    /// Terms that the machine has not evaluated are evaluated here.
    is_forcing: bool,
    fuel: usize,
    bindings: Vec<Entry>,
}

struct Entry {
    binder: Option<BinderId>,
    value: Value,
    outer: Scope,
}

pub fn evaluate(module: &Module, variables: FreeNames, is_forcing: bool) -> Result<Datum, Failure> {
    let root = *module.roots.last().ok_or(Failure::Wrong("it is only a definition".to_owned()))?;
    let mut evaluator = Evaluator {
        terms: &module.terms,
        definitions: &module.definitions,
        variables: Some(variables),
        is_forcing,
        fuel: FUEL,
        bindings: Vec::new(),
    };
    let value = evaluator.evaluate(root, None)?;
    evaluator.datum(value)
}

impl Evaluator<'_> {
    fn spend(&mut self) -> Result<(), Failure> {
        let exhausted = || Failure::Wrong("it takes more than 10,000 reductions".to_owned());
        self.fuel = self.fuel.checked_sub(1).ok_or_else(exhausted)?;
        Ok(())
    }

    fn bind(&mut self, binder: Option<BinderId>, value: Value, scope: Scope) -> usize {
        self.bindings.push(Entry { binder, value, outer: scope });
        self.bindings.len() - 1
    }

    /// The user's expression is by value. The machine's terms may only end by need.
    fn argument(&mut self, term: TermId, scope: Scope) -> Result<Value, Failure> {
        if self.variables.is_some() {
            self.evaluate(term, scope)
        } else {
            Ok(Value::Binding(self.bind(None, Value::Delayed(term, scope), None)))
        }
    }

    fn force(&mut self, value: Value) -> Result<Value, Failure> {
        match value {
            Value::Delayed(term, scope) => self.evaluate(term, scope),
            Value::Binding(at) => {
                let value = deeper(|| self.force(self.bindings[at].value.clone()))?;
                self.bindings[at].value = value.clone();
                Ok(value)
            }
            Value::Datum(Datum::Pair(parts)) => {
                let (first, second) = (*parts).clone();
                Ok(Value::Pair(Rc::new([first, second].map(Value::Datum))))
            }
            Value::Datum(Datum::Term(reading)) if self.is_forcing => {
                let mut inner = Evaluator {
                    terms: &reading.terms,
                    definitions: &[],
                    variables: None,
                    is_forcing: false,
                    fuel: self.fuel,
                    bindings: Vec::new(),
                };
                let value = inner.evaluate(reading.root, None).map_err(|_| Failure::Unevaluated)?;
                // A list may have no end, so the parts of a pair get only half of the fuel.
                let (kept, outer) = (inner.fuel / 2, inner.fuel);
                inner.fuel -= kept;
                let datum = inner.datum(value)?;
                self.fuel = (inner.fuel + kept).min(outer);
                self.force(Value::Datum(datum))
            }
            Value::Datum(Datum::Term(_)) => Ok(Value::Datum(Datum::Opaque)),
            known => Ok(known),
        }
    }

    fn datum(&mut self, value: Value) -> Result<Datum, Failure> {
        Ok(match self.spend().and_then(|()| self.force(value)) {
            Ok(Value::Datum(datum)) => datum,
            Ok(Value::Pair(parts)) => Datum::Pair(Rc::new(deeper(|| {
                Ok((self.datum(parts[0].clone())?, self.datum(parts[1].clone())?))
            })?)),
            _ => Datum::Opaque,
        })
    }

    fn evaluate(&mut self, term: TermId, scope: Scope) -> Result<Value, Failure> {
        self.spend()?;
        deeper(|| self.reduce(term, scope).and_then(|value| self.force(value)))
    }

    fn reduce(&mut self, term: TermId, scope: Scope) -> Result<Value, Failure> {
        match &self.terms[term] {
            Term::Const(constant) => Ok(Value::Datum(Datum::Atom(constant.clone()))),
            Term::Name(name) => self.free(name),
            &Term::Var(binder, _) => {
                let found = std::iter::successors(scope, |&at| self.bindings[at].outer)
                    .find(|&at| self.bindings[at].binder == Some(binder));
                let defined = || {
                    self.definitions.get(binder.0 as usize).map(|&term| Value::Delayed(term, None))
                };
                found.map(Value::Binding).or_else(defined).ok_or(Failure::Unevaluated)
            }
            &Term::Lam(binder, body) => Ok(Value::Closure(binder, body, scope)),
            &Term::App(function, argument, _) => match self.evaluate(function, scope)? {
                Value::Closure(binder, body, closed) => {
                    let argument = self.argument(argument, scope)?;
                    Ok(Value::Delayed(body, Some(self.bind(Some(binder), argument, closed))))
                }
                _ => Err(Failure::Wrong(
                    "only a function that is written in the expression can be called".to_owned(),
                )),
            },
            Term::Rec(group, body) => {
                let whole = Some(self.bindings.len() + group.len() - 1);
                group.iter().fold(scope, |scope, &(binder, term)| {
                    Some(self.bind(Some(binder), Value::Delayed(term, whole), scope))
                });
                Ok(Value::Delayed(*body, whole))
            }
            &Term::If(test, yes, no, _) => match self.evaluate(test, scope)? {
                Value::Datum(Datum::Atom(Constant::Bool(truth))) => {
                    Ok(Value::Delayed(if truth { yes } else { no }, scope))
                }
                other => Err(refusal("&&`, `||` or `if", "true or false", &[&other])),
            },
            &Term::Unary(op, operand) => unary(op, self.evaluate(operand, scope)?),
            &Term::Binary(Binary::Pair, left, right) => Ok(Value::Pair(Rc::new([
                self.argument(left, scope)?,
                self.argument(right, scope)?,
            ]))),
            &Term::Binary(op, left, right) => {
                binary(op, self.evaluate(left, scope)?, self.evaluate(right, scope)?)
            }
            Term::Object(..) => Ok(Value::Datum(Datum::Opaque)),
        }
    }

    fn free(&self, name: &str) -> Result<Value, Failure> {
        let variables = self.variables.ok_or(Failure::Unevaluated)?;
        variables(name).map(Value::Datum).ok_or_else(|| Failure::OutOfScope(name.to_owned()))
    }
}

fn unary(op: Unary, operand: Value) -> Result<Value, Failure> {
    match (op, operand) {
        (Unary::Not, Value::Datum(Datum::Atom(Constant::Bool(value)))) => Ok(truth(!value)),
        (Unary::Fst, Value::Pair(parts)) => Ok(parts[0].clone()),
        (Unary::Snd, Value::Pair(parts)) => Ok(parts[1].clone()),
        (Unary::Neg, operand) => binary(Binary::Sub, number(0), operand),
        (Unary::Succ, operand) => binary(Binary::Add, operand, number(1)),
        (Unary::Pred, operand) => binary(Binary::Sub, operand, number(1)),
        (Unary::IsZero, operand) => binary(Binary::Eq, operand, number(0)),
        (Unary::Not, other) => Err(refusal(op.name(), "true or false", &[&other])),
        (_, other) => Err(refusal(op.name(), "a pair", &[&other])),
    }
}

fn binary(op: Binary, left: Value, right: Value) -> Result<Value, Failure> {
    use Datum::Atom;
    let equality = |equal: bool| Ok(truth(equal == (op == Binary::Eq)));
    match (op, &left, &right) {
        (_, Value::Datum(Atom(Constant::Int(a))), Value::Datum(Atom(Constant::Int(b)))) => {
            match Integers::exact(op, a, b) {
                Ok(Computed::Number(result)) => Ok(number(result)),
                Ok(Computed::Truth(result)) => Ok(truth(result)),
                Err(_) if matches!(op, Binary::Div | Binary::Rem) => {
                    Err(Failure::Wrong("division by zero".to_owned()))
                }
                Err(_) => Err(Failure::Wrong("a number is too large".to_owned())),
            }
        }
        (Binary::Eq | Binary::Ne, Value::Datum(Atom(a)), Value::Datum(Atom(b))) => equality(a == b),
        (Binary::Eq | Binary::Ne, Value::Datum(Atom(_)), Value::Pair(_))
        | (Binary::Eq | Binary::Ne, Value::Pair(_), Value::Datum(Atom(_))) => equality(false),
        (Binary::Eq | Binary::Ne, ..) => {
            Err(refusal(op.sign(), "a constant on one side", &[&left, &right]))
        }
        _ => Err(refusal(op.sign(), "two integers", &[&left, &right])),
    }
}
