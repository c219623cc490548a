//! The data operations of section 4.

use num_bigint::BigInt;

use super::cell::Cell;
use super::equality::{Comparison, compare};
use super::step::Step;
use crate::lang::integer;
use crate::lang::lambda::Binary;
use crate::machine::{Cause, Flow, Next};
use crate::machines::fam::operations::Op;
use crate::machines::fam::operations::Opcode::*;
use crate::runtime::{CodeAddr, Failure, Value};

/// The longest string, in bytes.
const MAX_BYTES: usize = 1 << 28;

/// The longest string that can be made into a list.
const MAX_EXPLODED: usize = 1 << 24;

pub fn count(number: usize) -> Value {
    Value::int(number as i64).unwrap_or(Value::ZERO)
}

/// An integer as the FAM writes one.
pub fn read_integer(text: &str) -> Option<BigInt> {
    integer(text, Default::default()).ok().filter(|_| !text.starts_with('+'))
}

impl Step<'_, '_> {
    fn contents(&self, value: Value) -> Result<Value, Next> {
        self.open(value, "a reference", |cell| {
            if let &Cell::Ref(contents) = cell { Some(contents) } else { None }
        })
    }

    fn variant(&self, value: Value) -> Result<(u32, Value), Next> {
        self.open(value, "a variant", |cell| {
            if let &Cell::Variant(tag, contents) = cell { Some((tag, contents)) } else { None }
        })
    }

    fn record(&self, value: Value) -> Result<&[Value], Next> {
        self.open(value, "a record", |cell| {
            if let Cell::Record(fields) = cell { Some(&**fields) } else { None }
        })
    }

    fn array(&self, value: Value) -> Result<(Value, &[Value]), Next> {
        self.open(value, "an array", |cell| {
            if let Cell::Array(cells) = cell { Some((cells[0], &cells[1..])) } else { None }
        })
    }

    pub fn data(&mut self) -> Flow {
        let Op { code, a, b, c } = self.op;
        match code {
            Int => self.give(0, |vm| Ok(vm.heap.integer(vm.code.integer(vm.op)))),
            Not => self.put(1, Value::bool(!self.truth(self.top()?)?)),
            And | Or | Xor | BoolEq => {
                let [left, right] = self.operands()?;
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                let truth = match code {
                    And => left && right,
                    Or => left || right,
                    Xor => left != right,
                    _ => left == right,
                };
                self.put(2, Value::bool(truth))
            }
            Minus => self.arithmetic(1, Binary::Sub, [Value::ZERO, self.top()?]),
            Ref => self.top().and_then(|contents| self.build(1, |_| Cell::Ref(contents))),
            At => self.put(1, self.contents(self.top()?)?),
            Assign => {
                let [reference, value] = self.operands()?;
                self.contents(reference).and_then(|_| self.put(2, Value::UNIT))?;
                *self.heap.write(reference.addr()) = Cell::Ref(value);
                Ok(())
            }
            DestRef => self.scatter(&[b], &[self.contents(self.local(a)?)?]),
            DestNil if self.list(self.local(a)?)?.is_some() => self.raise("destnil"),
            DestNil => self.pass(),
            Record | Field | DestRecord => self.records(),
            Variant => {
                self.top().and_then(|contents| self.build(1, |_| Cell::Variant(a, contents)))
            }
            As => self.variant(self.top()?).and_then(|(tag, contents)| {
                self.give(1, |_| if tag == a { Ok(contents) } else { Err("as") })
            }),
            Is => self.put(1, Value::bool(self.variant(self.top()?)?.0 == a)),
            DestVariant => {
                let (tag, contents) = self.variant(self.local(b)?)?;
                self.need(c as usize + 1)?;
                if tag == a { self.scatter(&[c], &[contents]) } else { self.raise("destvariant") }
            }
            Case => {
                let (tag, contents) = self.variant(self.top()?)?;
                let target = self.code.lists[b as usize].get(tag as usize - 1);
                let target =
                    *target.ok_or_else(|| self.stuck(&format!("has no label for tag {tag}")))?;
                self.put(1, contents).map(|()| self.state.pc = CodeAddr(target))
            }
            Array | LowerBound | Size | Sub | Update | ArrayToList => self.arrays(),
            Isomorphic => self.compare(),
            _ => self.strings(),
        }
    }

    /// `Equal` or `Isomorphic`.
    pub fn compare(&mut self) -> Flow {
        let code = self.op.code;
        match compare(self.code, self.heap, self.operands()?) {
            Comparison::Circular(_) if code == Equal => {
                let message = "`Equal` would never end on this circular data; use `Isomorphic`";
                Err(Next::fault(self.at, Cause::Limit, message.to_owned()))
            }
            Comparison::Circular(same) | Comparison::Finite(same) => self.put(2, Value::bool(same)),
            Comparison::Functional => {
                self.give(2, |_| Err(if code == Equal { "equal" } else { "isomorphic" }))
            }
        }
    }

    pub fn arithmetic(&mut self, pops: usize, op: Binary, [left, right]: [Value; 2]) -> Flow {
        if let Some(other) = [left, right].into_iter().find(|operand| !operand.is_integer()) {
            return Err(self.wrong("an integer", other));
        }
        let reason = |failure| match (failure, op) {
            (Failure::DivisionByZero, Binary::Div) => "divide",
            (Failure::DivisionByZero, _) => "modulo",
            _ => "collect",
        };
        self.give(pops, |vm| vm.heap.calculate(op, left, right).map_err(reason))
    }

    fn records(&mut self) -> Flow {
        let (Op { code, a, b, .. }, height) = (self.op, self.state.stack.len());
        if code == Record {
            let count = a as usize;
            self.need(count)?;
            return self.build(count, |vm| Cell::Record(vm.state.stack[height - count..].into()));
        }
        let record = if code == Field { self.top()? } else { self.local(a)? };
        let fields = self.record(record)?;
        if code == Field {
            let missing = || self.wrong(&format!("a record with a field {a}"), record);
            return self.put(1, *fields.get(a as usize - 1).ok_or_else(missing)?);
        }
        let (places, fields) = (&self.code.lists[b as usize], fields.to_vec());
        if places.len() != fields.len() {
            return Err(self.wrong(&format!("a record of {} fields", places.len()), record));
        }
        self.scatter(places, &fields)
    }

    fn arrays(&mut self) -> Flow {
        let code = self.op.code;
        if code == Array {
            let [lower, list] = self.operands()?;
            self.integer(lower)?;
            let elements = self.each(list, |_, element| Ok(element))?;
            return self.build(2, |_| Cell::Array([lower].into_iter().chain(elements).collect()));
        }
        let pops = 1 + usize::from(code == Sub) + 2 * usize::from(code == Update);
        let array = self.first_operand(pops)?;
        let (lower, elements) = self.array(array)?;
        match code {
            LowerBound => return self.put(1, lower),
            Size => return self.put(1, count(elements.len())),
            ArrayToList => {
                let elements = elements.to_vec();
                return self
                    .give(1, |vm| Ok(vm.make_list(elements.into_iter(), |_, element| element)));
            }
            _ => {}
        }
        let offset = self.integer(self.local(pops as u32 - 2)?)? - self.integer(lower)?;
        let found =
            usize::try_from(offset).ok().and_then(|offset| Some((offset, *elements.get(offset)?)));
        let new = self.local(0)?;
        self.give(pops, |vm| {
            let (offset, old) = found.ok_or(if code == Sub { "sub" } else { "update" })?;
            if code == Update
                && let Cell::Array(cells) = vm.heap.write(array.addr())
            {
                cells[offset + 1] = new;
            }
            Ok(if code == Sub { old } else { Value::UNIT })
        })
    }

    /// Takes the step of an operation that gives a new string.
    pub fn give_string(
        &mut self,
        pops: usize,
        text: impl FnOnce() -> Result<String, &'static str>,
    ) -> Flow {
        self.give(pops, |vm| Ok(vm.make(Cell::String(text()?.into()))))
    }

    fn strings(&mut self) -> Flow {
        match self.op.code {
            Length => self.put(1, count(self.string(self.top()?)?.chars().count())),
            SubString => {
                let [text, from, size] = self.operands()?;
                let (text, skipped, size) =
                    (self.string(text)?, self.integer(from)? - 1, self.integer(size)?);
                let cut = usize::try_from(skipped).ok().zip(usize::try_from(size).ok());
                let inside = |&(skipped, size): &(usize, usize)| {
                    skipped.saturating_add(size) <= text.chars().count()
                };
                let Some((skipped, size)) = cut.filter(inside) else {
                    return self.raise("substring");
                };
                self.give_string(3, || Ok(text.chars().skip(skipped).take(size).collect()))
            }
            code @ (Explode | ExplodeAscii) => {
                let text = self.string(self.top()?)?;
                if text.len() > MAX_EXPLODED {
                    return self.raise("collect");
                }
                let piece = |vm: &mut Self, c: char| match code {
                    Explode => vm.make(Cell::String(c.to_string().into())),
                    _ => count(c as usize),
                };
                self.give(1, |vm| Ok(vm.make_list(text.chars(), piece)))
            }
            Implode => {
                let pieces = self.each(self.top()?, Self::string)?;
                let fits = pieces.iter().map(|piece| piece.len()).sum::<usize>() <= MAX_BYTES;
                self.give_string(1, || if fits { Ok(pieces.concat()) } else { Err("collect") })
            }
            ImplodeAscii => {
                let codes = self.each(self.top()?, Self::integer)?;
                let character = |code: &BigInt| match u8::try_from(code) {
                    Ok(byte @ 0..128) => Ok(char::from(byte)),
                    _ => Err("implodeascii"),
                };
                self.give_string(1, || codes.iter().map(character).collect())
            }
            IntToString => {
                let number = self.integer(self.top()?)?;
                self.give_string(1, || Ok(number.to_string()))
            }
            StringToInt => {
                let text = self.string(self.top()?)?;
                self.give(1, |vm| Ok(vm.heap.integer(read_integer(&text).ok_or("stringtoint")?)))
            }
            _ => {
                let [left, right] = self.operands()?;
                self.put(2, Value::bool(self.string(left)? == self.string(right)?))
            }
        }
    }
}
