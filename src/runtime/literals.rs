//! The names and large integers that a program's code mentions.

use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigInt;

use super::{Heap, Integers, Kind, Trace, Value};
use crate::lang::decimal;
use crate::lang::lambda::{Constant, Name};
use crate::text::clip;

/// Numbers each distinct name once, so that a machine compares numbers.
#[derive(Clone, Default)]
pub struct Interner(IndexSet<Name>);

impl Interner {
    pub fn intern(&mut self, name: &str) -> u32 {
        self.0.get_index_of(name).unwrap_or_else(|| self.0.insert_full(name.into()).0) as u32
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.0.get_index_of(name).map(|index| index as u32)
    }

    pub fn name(&self, index: u32) -> &Name {
        &self.0[index as usize]
    }
}

#[derive(Clone, Default)]
pub struct Literals {
    pub symbols: Interner,
    integers: Vec<Arc<BigInt>>,
}

impl Literals {
    pub fn value(&mut self, constant: &Constant) -> Value {
        match constant {
            Constant::Int(number) => {
                i64::try_from(&**number).ok().and_then(Value::int).unwrap_or_else(|| {
                    self.integers.push(number.clone());
                    Value::big(self.integers.len() as u32 - 1)
                })
            }
            Constant::Bool(truth) => Value::bool(*truth),
            Constant::Nil => Value::NIL,
            Constant::Symbol(name) => Value::symbol(self.symbols.intern(name)),
        }
    }

    /// An empty heap in which these literals have their meaning.
    pub fn heap<C: Trace>(&self) -> Heap<C> {
        Heap::new(Integers::new(&self.integers))
    }

    /// The constant that `value` is. Without `integers`, it must come from the code.
    pub fn constant(&self, value: Value, integers: Option<&Integers>) -> Option<Constant> {
        Some(match (value.kind(), integers) {
            (Kind::Bool(truth), _) => Constant::Bool(truth),
            (Kind::Nil, _) => Constant::Nil,
            (Kind::Symbol(index), _) => Constant::Symbol(self.symbols.name(index).clone()),
            (Kind::Int(number), _) => Constant::Int(Arc::new(number.into())),
            (Kind::Big(slot), None) => Constant::Int(self.integers[slot as usize].clone()),
            (_, integers) => Constant::Int(Arc::new(integers?.get(value)?.into_owned())),
        })
    }

    /// The text of a value that is not in the heap.
    pub fn text(&self, value: Value, integers: Option<&Integers>, limit: usize) -> Option<String> {
        Some(match self.constant(value, integers) {
            Some(Constant::Int(number)) => decimal(&number, limit),
            Some(Constant::Bool(truth)) => truth.to_string(),
            Some(Constant::Nil) => "nil".to_owned(),
            Some(Constant::Symbol(name)) => clip(&name, limit).into_owned(),
            None if value == Value::UNIT => "()".to_owned(),
            None => return None,
        })
    }
}
