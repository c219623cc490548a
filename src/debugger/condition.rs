//! A breakpoint's condition: a `.lc` expression over the variables in scope. It only looks.

use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::lang::lambda::{self, Binary, BinderId, Constant, Dialect, Module, Term, TermId, Unary};
use crate::lang::{Numerals, Source, deeper};
use crate::machine::{Datum, Run};
use crate::runtime::{Computed, Integers};

/// A condition runs at every step, so one that takes more reductions than this is false.
const FUEL: usize = 10_000;

pub const COUNTERS: [&str; 3] = ["$step", "$betas", "$depth"];

#[derive(Clone, Debug)]
pub struct Condition {
    pub text: String,
    module: Arc<Module>,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Condition, String> {
        let source = Source::new("condition", text);
        let module = lambda::parse(&source, Dialect::Condition, Numerals::Integers);
        let module = Arc::new(module.map_err(|error| error.render(&source))?);
        let condition = Condition { text: text.to_owned(), module };
        if let Some(name) = condition.names().find(|name| name.starts_with('$') && !COUNTERS.contains(name)) {
            return Err(format!("there is no counter `{name}`; choose from {}", COUNTERS.join(", ")));
        }
        Ok(condition)
    }

    /// The free names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let terms = &self.module.terms;
        terms.ids().filter_map(|term| if let Term::Name(name) = &terms[term] { Some(&**name) } else { None })
    }

    pub fn holds(&self, state: &dyn Run) -> bool {
        let mut evaluator = Evaluator { module: &self.module, state, fuel: FUEL, bindings: Vec::new() };
        let value = self.module.roots.last().and_then(|&root| evaluator.evaluate(root, None));
        matches!(value, Some(Known::Atom(Constant::Bool(true))))
    }
}

/// An index into the evaluator's bindings.
type Scope = Option<usize>;

#[derive(Clone)]
enum Known {
    Atom(Constant),
    Pair(Rc<(Known, Known)>),
    Closure(BinderId, TermId, Scope),
    /// A member of a `let rec`, which is evaluated at each use.
    Recursive(TermId, Scope),
    Opaque,
}

impl Known {
    fn of(datum: &Datum) -> Known {
        match datum {
            Datum::Atom(constant) => Known::Atom(constant.clone()),
            Datum::Pair(parts) => Known::Pair(Rc::new((Known::of(&parts.0), Known::of(&parts.1)))),
            Datum::Opaque => Known::Opaque,
        }
    }

    fn number(number: impl Into<BigInt>) -> Known {
        Known::Atom(Constant::Int(Arc::new(number.into())))
    }

    fn truth(truth: bool) -> Known {
        Known::Atom(Constant::Bool(truth))
    }
}

struct Evaluator<'a> {
    module: &'a Module,
    state: &'a dyn Run,
    fuel: usize,
    bindings: Vec<(BinderId, Known, Scope)>,
}

impl Evaluator<'_> {
    fn bind(&mut self, binder: BinderId, value: Known, scope: Scope) -> Scope {
        self.bindings.push((binder, value, scope));
        Some(self.bindings.len() - 1)
    }

    fn evaluate(&mut self, term: TermId, scope: Scope) -> Option<Known> {
        self.fuel = self.fuel.checked_sub(1)?;
        deeper(|| self.reduce(term, scope))
    }

    fn reduce(&mut self, term: TermId, scope: Scope) -> Option<Known> {
        match &self.module.terms[term] {
            Term::Const(constant) => Some(Known::Atom(constant.clone())),
            Term::Name(name) => self.free(name),
            &Term::Var(binder, _) => {
                let mut chain = std::iter::successors(scope, |&at| self.bindings[at].2);
                match chain.find(|&at| self.bindings[at].0 == binder).map(|at| self.bindings[at].1.clone()) {
                    Some(Known::Recursive(term, scope)) => self.evaluate(term, scope),
                    Some(value) => Some(value),
                    None => self.evaluate(*self.module.definitions.get(binder.0 as usize)?, None),
                }
            }
            &Term::Lam(binder, body) => Some(Known::Closure(binder, body, scope)),
            &Term::App(function, argument, _) => {
                let Known::Closure(binder, body, closed) = self.evaluate(function, scope)? else {
                    return None;
                };
                let argument = self.evaluate(argument, scope)?;
                let inner = self.bind(binder, argument, closed);
                self.evaluate(body, inner)
            }
            Term::Rec(group, body) => {
                let whole = Some(self.bindings.len() + group.len() - 1);
                group.iter().fold(scope, |scope, &(binder, term)| {
                    self.bind(binder, Known::Recursive(term, whole), scope)
                });
                self.evaluate(*body, whole)
            }
            &Term::If(test, yes, no, _) => match self.evaluate(test, scope)? {
                Known::Atom(Constant::Bool(truth)) => self.evaluate(if truth { yes } else { no }, scope),
                _ => None,
            },
            &Term::Unary(op, operand) => unary(op, self.evaluate(operand, scope)?),
            &Term::Binary(op, left, right) => {
                binary(op, self.evaluate(left, scope)?, self.evaluate(right, scope)?)
            }
            Term::Object(..) => None,
        }
    }

    fn free(&self, name: &str) -> Option<Known> {
        Some(match name {
            "$step" => Known::number(self.state.counters().steps),
            "$betas" => Known::number(self.state.counters().betas),
            "$depth" => Known::number(self.state.depth()),
            _ => Known::of(&self.state.variable(name)?.datum),
        })
    }
}

fn unary(op: Unary, operand: Known) -> Option<Known> {
    match (op, operand) {
        (Unary::Not, Known::Atom(Constant::Bool(truth))) => Some(Known::truth(!truth)),
        (Unary::Fst, Known::Pair(parts)) => Some(parts.0.clone()),
        (Unary::Snd, Known::Pair(parts)) => Some(parts.1.clone()),
        (Unary::Neg, operand) => binary(Binary::Sub, Known::number(0), operand),
        (Unary::Succ, operand) => binary(Binary::Add, operand, Known::number(1)),
        (Unary::Pred, operand) => binary(Binary::Sub, operand, Known::number(1)),
        (Unary::IsZero, operand) => binary(Binary::Eq, operand, Known::number(0)),
        _ => None,
    }
}

fn binary(op: Binary, left: Known, right: Known) -> Option<Known> {
    let equality = |equal: bool| Some(Known::truth(equal == (op == Binary::Eq)));
    match (op, left, right) {
        (Binary::Pair, left, right) => Some(Known::Pair(Rc::new((left, right)))),
        (_, Known::Atom(Constant::Int(a)), Known::Atom(Constant::Int(b))) => {
            Some(match Integers::exact(op, &a, &b).ok()? {
                Computed::Number(number) => Known::number(number),
                Computed::Truth(truth) => Known::truth(truth),
            })
        }
        (Binary::Eq | Binary::Ne, Known::Atom(a), Known::Atom(b)) => equality(a == b),
        (Binary::Eq | Binary::Ne, Known::Atom(_), Known::Pair(_))
        | (Binary::Eq | Binary::Ne, Known::Pair(_), Known::Atom(_)) => equality(false),
        _ => None,
    }
}
