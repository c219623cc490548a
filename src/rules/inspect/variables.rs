//! Finding a name's value, in a map or in a list of bindings, and through the heap.

use std::rc::Rc;
use std::sync::Arc;

use super::{Part, View};
use crate::lang::lambda::Constant;
use crate::machine::{Datum, Pane, Place, Variable};
use crate::rules::engine::values::{Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::{CellId, Value};

fn is_map(value: Value) -> bool {
    matches!(value.form(), FormId::MAP | FormId::EMPTY_MAP)
}

impl<S: Store> View<'_, S> {
    /// The value that `frame` gives to `name`, and the step that bound it if that is known. The
    /// items of an outer list are searched too.
    fn find(
        &mut self,
        mut frame: Value,
        name: Value,
        is_outer: bool,
    ) -> Option<(Value, Option<u32>)> {
        while frame.is_cell() {
            if frame.form() == FormId::MAP {
                let entry = self.engine.find(frame, name).ok()??;
                return Some((entry.value, Some(entry.birth)));
            }
            let mut parts = self.engine.parts(frame);
            let next = self.engine.signature(frame, None).rest.map(|slot| parts.remove(slot));
            match parts[..] {
                [key, value, ..] if key.plain() == name => return Some((value, None)),
                [item] if is_outer && let found @ Some(_) = self.find(item, name, false) => {
                    return found;
                }
                _ => frame = next?,
            }
        }
        None
    }

    /// `pairs` counts down the pairs that may still be looked into.
    pub fn datum(&self, value: Value, pairs: &mut usize) -> Datum {
        let engine = &self.engine;
        let is_pair = |form| {
            form == FormId::PAIR
                || Some(form) == engine.grammar.form_like(&["(", "_", ",", "_", ")"])
        };
        match (value.form(), &engine.parts(value)[..]) {
            (FormId::INTEGER, _)
                if let Some(number) = engine.store.integers().get(value.plain()) =>
            {
                Datum::Atom(Constant::Int(Arc::new(number.into_owned())))
            }
            (FormId::BOOLEAN, _) => Datum::Atom(Constant::Bool(value.as_truth() == Some(true))),
            (FormId::NIL, _) => Datum::Atom(Constant::Nil),
            (FormId::NAME, _) if engine.sorts.definition.syntax.has_lists => {
                Datum::Atom(Constant::Symbol((*engine.spelling(value)).into()))
            }
            (form, &[left, right]) if *pairs > 0 && is_pair(form) && !is_map(right) => {
                *pairs -= 1;
                Datum::Pair(Rc::new((self.datum(left, pairs), self.datum(right, pairs))))
            }
            (_, &[first, ..]) if first.is_cell() || first.as_name().is_some() => Datum::Opaque,
            // `num(3)` is a number, and so is the closure of one.
            (_, &[atom]) => self.datum(atom, pairs),
            (_, &[atom, environment]) if is_map(environment) => self.datum(atom, pairs),
            _ => Datum::Opaque,
        }
    }

    pub fn variable(&mut self, name: &str) -> Option<Variable> {
        let name = Value::name(self.engine.literals.symbols.find(name)?);
        let (grammar, parts) = (self.engine.grammar, self.parts());
        let mut all = self.model.layout.all(self.model.definition());
        let has_environment = all.any(|part| part.pane == Pane::Environment);
        let mut holders = parts.iter().filter(|part| {
            part.pane == Pane::Environment
                || (grammar.map(part.sort).is_some()
                    && (!has_environment || part.pane == Pane::Heap))
        });
        let (mut value, birth) =
            holders.find_map(|part| self.find(self.value_of(part), name, true))?;
        // Only the low half of the step's number is kept.
        let now = self.engine.step - 1;
        let mut place = birth.map_or(Place::Unknown, |birth| {
            Place::Step(now.saturating_sub((now as u32).wrapping_sub(birth).into()))
        });
        let look_up = |part: &Part| {
            let map = Some(self.value_of(part)).filter(|&map| is_map(map))?;
            self.engine.lookup(map, value).ok()
        };
        if let Some(address) = value.as_address()
            && let Some(contents) = parts.iter().find_map(look_up)
        {
            (value, place) = (contents, Place::Cell(CellId(address)));
        }
        let value = if value.form() == FormId::INTEGER { value.plain() } else { value };
        Some(Variable::new(value, place))
    }
}
