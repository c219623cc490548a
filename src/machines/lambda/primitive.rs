//! The primitives of `.lc`, written once for every machine that runs it.

use super::{Cell, Shape, Show, Store, Tables};
use crate::lang::lambda::{Binary, Sugar, Term, Unary};
use crate::machine::Next;
use crate::runtime::{CodeAddr, Failure, Heap, Kind, Trace, Value};

/// Why a primitive or a call has no result.
#[derive(Clone, Copy)]
pub enum EvalError {
    /// The operator, what it needs, and the operand that is something else.
    Operand(&'static str, &'static str, Value),
    Arithmetic(Failure),
    NotAFunction(Value),
}

impl EvalError {
    /// `conditional` is the term that tests it.
    #[cold]
    pub fn not_a_boolean(conditional: &Term, value: Value) -> EvalError {
        let written = match conditional {
            Term::If(.., Sugar::And) => "&&",
            Term::If(.., Sugar::Or) => "||",
            _ => "if",
        };
        EvalError::Operand(written, "a boolean", value)
    }

    #[cold]
    pub fn explain(self, site: CodeAddr, show: impl Fn(Value) -> String) -> Next {
        let message = match self {
            EvalError::Operand(op, wanted, value) => {
                format!("`{op}` needs {wanted}, but it got {}", show(value))
            }
            EvalError::Arithmetic(Failure::TooLarge) => return Next::too_large(site),
            EvalError::Arithmetic(_) => "division by zero".to_owned(),
            EvalError::NotAFunction(value) => {
                format!("{} is applied to an argument, but it is not a function", show(value))
            }
        };
        Next::stuck(site, message)
    }

    #[cold]
    #[inline(never)]
    pub fn at(self, site: CodeAddr, tables: &Tables, heap: &Store) -> Next {
        self.explain(site, |value| Show::new(tables, heap).value(value).released())
    }
}

/// A unary primitive other than a projection.
#[inline(always)]
pub fn calculate<C: Trace>(
    heap: &mut Heap<C>,
    op: Unary,
    operand: Value,
) -> Result<Value, EvalError> {
    let (binary, left, right) = match op {
        Unary::Neg => (Binary::Sub, Value::ZERO, operand),
        Unary::Succ => (Binary::Add, operand, Value::ONE),
        Unary::Pred => (Binary::Sub, operand, Value::ONE),
        Unary::IsZero => (Binary::Eq, operand, Value::ZERO),
        Unary::Not => {
            let negated = operand.as_bool().map(|truth| Value::bool(!truth));
            return negated.ok_or(EvalError::Operand("not", "a boolean", operand));
        }
        Unary::Fst | Unary::Snd => return Err(EvalError::Operand(op.name(), "a pair", operand)),
    };
    let name = if op == Unary::Neg { "-" } else { op.name() };
    heap.calculate(binary, left, right).map_err(|_| EvalError::Operand(name, "an integer", operand))
}

/// A binary primitive other than pairing. `is_pair` recognises the machine's own pairs.
#[inline(always)]
pub fn operate<C: Trace>(
    heap: &mut Heap<C>,
    op: Binary,
    left: Value,
    right: Value,
    is_pair: impl Fn(&Heap<C>, Value) -> bool,
) -> Result<Value, EvalError> {
    let failure = match heap.calculate(op, left, right) {
        Ok(result) => return Ok(result),
        Err(failure) => failure,
    };
    match (failure, op) {
        (Failure::NotIntegers, Binary::Eq | Binary::Ne) => {
            equality(op, [(left, is_pair(heap, left)), (right, is_pair(heap, right))])
        }
        (Failure::NotIntegers, _) => {
            let other = if left.is_integer() { right } else { left };
            Err(EvalError::Operand(op.sign(), "integers", other))
        }
        _ => Err(EvalError::Arithmetic(failure)),
    }
}

fn is_atom(value: Value) -> bool {
    !matches!(value.kind(), Kind::Ref(_) | Kind::Closure(..) | Kind::Thunk(..))
}

const COMPARABLE: &str = "an integer, a boolean, a symbol or nil";

/// `==` or `!=` on two values that are not both integers, each with whether it is a pair.
/// A pair differs from every atom, which is how a list is tested for `nil`. Two pairs are not
/// compared: a by-name machine would have to evaluate their parts in the middle of a step.
#[inline]
pub fn equality(op: Binary, operands: [(Value, bool); 2]) -> Result<Value, EvalError> {
    let [(left, left_is_pair), (right, right_is_pair)] = operands;
    if !is_atom(left) && !left_is_pair {
        return Err(EvalError::Operand(op.sign(), COMPARABLE, left));
    }
    if !is_atom(right) && (left_is_pair || !right_is_pair) {
        return Err(EvalError::Operand(op.sign(), COMPARABLE, right));
    }
    Ok(Value::bool((left == right) == (op == Binary::Eq)))
}

/// Whether `value` depends on the variable of a λ that a strong machine has gone under.
pub fn unknown(heap: &Store, value: Value) -> bool {
    matches!(heap.cell_of(value), Some(Cell::Unknown(..) | Cell::Residual(..)))
}

impl Store {
    #[inline(always)]
    pub fn unary(&mut self, op: Unary, operand: Value) -> Result<Value, EvalError> {
        match (op, self.cell_of(operand)) {
            (Unary::Fst, Some(&Cell::Pair(part, _))) | (Unary::Snd, Some(&Cell::Pair(_, part))) => {
                Ok(part)
            }
            _ => calculate(self, op, operand),
        }
    }

    /// Any binary primitive but pairing, which allocates and so must wait for the gate.
    #[inline(always)]
    pub fn binary(&mut self, op: Binary, left: Value, right: Value) -> Result<Value, EvalError> {
        operate(self, op, left, right, |heap, value| {
            matches!(heap.cell_of(value), Some(Cell::Pair(..)))
        })
    }

    /// The normal form of a primitive that waits for an unknown, if it is one.
    pub fn residual(&self, shape: Shape, left: Value, right: Value) -> Option<Cell> {
        let parts = [left, right];
        let waits = parts.iter().any(|&part| unknown(self, part))
            && parts.iter().all(|&part| is_atom(part) || unknown(self, part));
        waits.then_some(Cell::Residual(shape, left, right))
    }
}
