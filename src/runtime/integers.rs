//! Unbounded integers, and their arithmetic. Small ones live in the value itself.

use std::borrow::Cow;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Zero;

use super::{Kind, Value};
use crate::lang::MAX_INTEGER_BITS;
use crate::lang::lambda::Binary;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    NotIntegers,
    DivisionByZero,
    TooLarge,
}

pub enum Computed {
    Number(BigInt),
    Truth(bool),
}

/// The large integers of one state. They have no address that a user could see.
#[derive(Clone, Default)]
pub struct Integers {
    /// The program's own, which take the first slots and are never collected.
    literals: Arc<[Arc<BigInt>]>,
    slots: Vec<Option<Arc<BigInt>>>,
    free: Vec<u32>,
    bytes: usize,
}

fn weight(number: &BigInt) -> usize {
    64 + number.bits() as usize / 8
}

impl Integers {
    pub fn new(literals: &[Arc<BigInt>]) -> Integers {
        Integers { literals: literals.into(), ..Integers::default() }
    }

    pub fn get(&self, value: Value) -> Option<Cow<'_, BigInt>> {
        match value.kind() {
            Kind::Int(number) => Some(Cow::Owned(number.into())),
            Kind::Big(slot) => match (slot as usize).checked_sub(self.literals.len()) {
                None => Some(Cow::Borrowed(&self.literals[slot as usize])),
                Some(slot) => self.slots[slot].as_deref().map(Cow::Borrowed),
            },
            _ => None,
        }
    }

    pub fn store(&mut self, number: BigInt) -> Value {
        if let Some(small) = i64::try_from(&number).ok().and_then(Value::int) {
            return small;
        }
        self.bytes += weight(&number);
        let slot = self.free.pop().map_or(self.slots.len(), |slot| slot as usize);
        if slot == self.slots.len() {
            self.slots.push(None);
        }
        self.slots[slot] = Some(Arc::new(number));
        Value::big((self.literals.len() + slot) as u32)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn slot_count(&self) -> usize {
        self.literals.len() + self.slots.len()
    }

    pub(super) fn sweep(&mut self, live: &[bool]) {
        for (slot, &live) in self.slots.iter_mut().zip(&live[self.literals.len()..]) {
            self.bytes -= slot.take_if(|_| !live).map_or(0, |dead| weight(&dead));
        }
        while self.slots.pop_if(|slot| slot.is_none()).is_some() {}
        let slots = (0..self.slots.len() as u32).rev();
        self.free = slots.filter(|&slot| self.slots[slot as usize].is_none()).collect();
    }

    /// `op` on two small integers, when the result is a boolean or small too.
    #[inline(always)]
    pub fn quick(op: Binary, left: Value, right: Value) -> Option<Value> {
        let (a, b) = left.words(right)?;
        match op {
            Binary::Add => a.checked_add(b).map(Value::from_word),
            Binary::Sub => a.checked_sub(b).map(Value::from_word),
            Binary::Mul => a.checked_mul(right.as_int()?).map(Value::from_word),
            Binary::Div => a.checked_div(b).and_then(Value::int),
            Binary::Rem => a.checked_rem(b).map(Value::from_word),
            Binary::Eq => Some(Value::bool(a == b)),
            Binary::Ne => Some(Value::bool(a != b)),
            Binary::Lt => Some(Value::bool(a < b)),
            Binary::Le => Some(Value::bool(a <= b)),
            Binary::Gt => Some(Value::bool(a > b)),
            Binary::Ge => Some(Value::bool(a >= b)),
            Binary::Pair => None,
        }
    }

    /// `op` on integers of any size. Division truncates.
    pub fn exact(op: Binary, a: &BigInt, b: &BigInt) -> Result<Computed, Failure> {
        let number = match op {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul if a.bits() + b.bits() > MAX_INTEGER_BITS => return Err(Failure::TooLarge),
            Binary::Mul => a * b,
            Binary::Div | Binary::Rem if b.is_zero() => return Err(Failure::DivisionByZero),
            Binary::Div => a / b,
            Binary::Rem => a % b,
            Binary::Eq => return Ok(Computed::Truth(a == b)),
            Binary::Ne => return Ok(Computed::Truth(a != b)),
            Binary::Lt => return Ok(Computed::Truth(a < b)),
            Binary::Le => return Ok(Computed::Truth(a <= b)),
            Binary::Gt => return Ok(Computed::Truth(a > b)),
            Binary::Ge => return Ok(Computed::Truth(a >= b)),
            Binary::Pair => return Err(Failure::NotIntegers),
        };
        Ok(Computed::Number(number))
    }
}
