//! Random programs with functions of several arguments, and an evaluator with environments.

use std::fmt;

use crate::tests::Dice;

/// So few that they shadow each other. `d` is bound only by chance, and so may be captured.
const NAMES: [&str; 4] = ["a", "b", "c", "d"];

pub enum Expression {
    Number(i64),
    Variable(&'static str),
    /// The first, less all the others.
    Difference(Vec<Expression>),
    Function(Vec<&'static str>, Box<Expression>),
    Call(Box<Expression>, Vec<Expression>),
}

use Expression::{Call, Difference, Function, Number, Variable};

/// Each name in scope, and its number of parameters if it is a function.
type Scope = Vec<(&'static str, Option<usize>)>;

fn expression(dice: &mut Dice, depth: usize, scope: &Scope, arity: Option<usize>) -> Expression {
    let kind_of = |name: &str| scope.iter().rfind(|(own, _)| *own == name).map(|own| own.1);
    let fitting = Vec::from_iter(NAMES.into_iter().filter(|name| kind_of(name) == Some(arity)));
    let function = |dice: &mut Dice, kinds: &[Option<usize>], result| {
        let first = dice.roll(NAMES.len());
        let names = Vec::from_iter(NAMES.into_iter().cycle().skip(first).take(kinds.len()));
        let inner = scope.iter().copied().chain(names.iter().copied().zip(kinds.iter().copied()));
        let body = expression(dice, depth.saturating_sub(1), &inner.collect(), result);
        Function(names, Box::new(body))
    };
    let arguments = |dice: &mut Dice, kinds: &[Option<usize>]| -> Vec<_> {
        kinds.iter().map(|&kind| expression(dice, depth - 1, scope, kind)).collect()
    };
    match (dice.roll(if depth == 0 { 2 } else { 7 }), arity) {
        (0 | 1, _) if !fitting.is_empty() => Variable(dice.pick(&fitting)),
        (0 | 1, None) if dice.roll(30) == 0 => Variable("d"),
        (0 | 1, None) => Number(dice.roll(10) as i64),
        (0..4, Some(count)) => function(dice, &vec![None; count], None),
        (2, None) => {
            let count = 1 + dice.roll(3);
            Difference(arguments(dice, &vec![None; count]))
        }
        (3, None) => {
            let count = dice.roll(3);
            let operator = expression(dice, depth - 1, scope, Some(count));
            let slip = usize::from(dice.roll(20) == 0);
            Call(Box::new(operator), arguments(dice, &vec![None; count + slip]))
        }
        _ => {
            let kinds = Vec::from_iter((0..dice.roll(4)).map(|_| dice.roll(6).checked_sub(3)));
            Call(Box::new(function(dice, &kinds, arity)), arguments(dice, &kinds))
        }
    }
}

pub fn program(dice: &mut Dice) -> Expression {
    expression(dice, 3, &Scope::new(), None)
}

#[derive(Clone)]
enum Value<'e> {
    Number(i64),
    Closure(&'e [&'static str], &'e Expression, Vec<(&'static str, Value<'e>)>),
}

fn evaluate<'e>(term: &'e Expression, scope: &[(&'static str, Value<'e>)]) -> Option<Value<'e>> {
    let all = |terms: &'e [Expression]| -> Option<Vec<_>> {
        terms.iter().map(|term| evaluate(term, scope)).collect()
    };
    match term {
        Number(number) => Some(Value::Number(*number)),
        Variable(name) => scope.iter().rfind(|(own, _)| own == name).map(|own| own.1.clone()),
        Difference(terms) => {
            let number = |value| if let Value::Number(own) = value { Some(own) } else { None };
            let numbers = all(terms)?.into_iter().map(number).collect::<Option<Vec<_>>>()?;
            Some(Value::Number(numbers[0] - numbers[1..].iter().sum::<i64>()))
        }
        Function(names, body) => Some(Value::Closure(names, body, scope.to_vec())),
        Call(operator, operands) => {
            let Value::Closure(names, body, mut inner) = evaluate(operator, scope)? else {
                return None;
            };
            inner.extend(names.iter().copied().zip(all(operands)?));
            evaluate(body, &inner).filter(|_| names.len() == operands.len())
        }
    }
}

/// The program's number, or `Some(None)` if it is stuck. A function is not compared.
pub fn result(program: &Expression) -> Option<Option<i64>> {
    match evaluate(program, &[]) {
        Some(Value::Number(number)) => Some(Some(number)),
        Some(Value::Closure(..)) => None,
        None => Some(None),
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let list =
            |terms: &[Expression]| Vec::from_iter(terms.iter().map(Self::to_string)).join(", ");
        match self {
            Number(number) => write!(out, "{number}"),
            Variable(name) => write!(out, "{name}"),
            Difference(terms) => write!(out, "less({})", list(terms)),
            Function(names, body) => write!(out, "(λ({}). {body})", names.join(", ")),
            Call(operator, operands) => write!(out, "{operator}({})", list(operands)),
        }
    }
}
