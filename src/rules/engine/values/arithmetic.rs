//! Arithmetic, comparison and the connectives.

use super::{Computed, Engine, Failure, Store, Word};
use crate::lang::lambda::Binary;
use crate::rules::syntax::tree::Arithmetic;
use crate::runtime::{self, Integers, Value};

/// `op`, if both operands and its result are small.
#[inline(always)]
pub fn compute_small(op: Binary, left: Value, right: Value) -> Option<Value> {
    let value = Integers::quick(op, left.plain(), right.plain())?;
    Some(value.as_bool().map_or(value, Value::truth))
}

impl<S: Store> Engine<'_, S> {
    /// What an operator computes.
    pub fn sign(&self, operator: Value) -> Option<Arithmetic> {
        Arithmetic::of_form(self.grammar, operator.form())
    }

    #[inline(always)]
    pub fn compute(&mut self, op: Arithmetic, left: Value, right: Value) -> Computed {
        if let Arithmetic::Integers(op) = op
            && let Some(value) = compute_small(op, left, right)
        {
            return Ok(value);
        }
        self.compute_slowly(op, left.plain(), right.plain())
    }

    pub fn negate(&mut self, value: Value) -> Computed {
        self.compute(Arithmetic::Integers(Binary::Sub), Value::ZERO, value)
    }

    #[cold]
    fn compute_slowly(&mut self, op: Arithmetic, left: Value, right: Value) -> Computed {
        let op = match (op, left.as_truth().zip(right.as_truth())) {
            (Arithmetic::Integers(op @ (Binary::Eq | Binary::Ne)), _) => {
                return Ok(Value::truth(self.equal(left, right)? == (op == Binary::Eq)));
            }
            (Arithmetic::Integers(op), _) => op,
            (_, Some((a, b))) => {
                return Ok(Value::truth(if op == Arithmetic::And { a && b } else { a || b }));
            }
            _ => return Err(Failure::Undefined),
        };
        let integers = self.store.integers();
        let (a, b) = integers.get(left).zip(integers.get(right)).ok_or(Failure::Undefined)?;
        let (words, result) = ((a.bits() + b.bits()) / 64, Integers::exact(op, &a, &b));
        self.spend(
            words * if matches!(op, Binary::Mul | Binary::Div | Binary::Rem) { 8 } else { 1 },
        )?;
        match result {
            Ok(runtime::Computed::Number(number)) => Ok(self.store.integer(number)),
            Ok(runtime::Computed::Truth(truth)) => Ok(Value::truth(truth)),
            Err(runtime::Failure::TooLarge) => Err(Failure::TooLarge),
            Err(_) => Err(Failure::Undefined),
        }
    }
}
