//! Finding a name's value: in a map or in a list of bindings, or in the next step's substitution,
//! and then through the heap.

use std::rc::Rc;
use std::sync::Arc;

use super::scoping::{holds_variables, is_store_of};
use super::{Part, View};
use crate::lang::lambda::Constant;
use crate::machine::{Datum, Pane, Place, Variable};
use crate::rules::engine::code::MAX_CALLS;
use crate::rules::engine::values::{Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::{CellId, Value};

pub(super) fn is_map(value: Value) -> bool {
    matches!(value.form(), FormId::MAP | FormId::EMPTY_MAP)
}

fn variable(value: Value, place: Place) -> Variable {
    Variable::new(if value.form() == FormId::INTEGER { value.plain() } else { value }, place)
}

impl<'a, S: Store> View<'a, S> {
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

    /// A variable's value for a condition. What the machine has yet to evaluate is evaluated here,
    /// by the machine's own rules.
    pub fn datum(&mut self, mut value: Value, pairs: &mut usize) -> Datum {
        if value.as_address().is_some() {
            // The step that substitutes a new address also fills it.
            self.advance(1, MAX_CALLS);
            value = self.stored(value).unwrap_or(value);
        }
        let datum = self.evaluated(value, pairs);
        if !matches!(datum, Datum::Opaque) {
            return datum;
        }
        // Only the machine knows how to enter a closure, so it is given the variable to run.
        let program = self.program;
        let holder = program.names.iter().find_map(|name| {
            self.name(name).filter(|&name| self.bound(name).is_some_and(|own| own.value == value))
        });
        match self.run_here(holder.unwrap_or(value)).map(|result| self.evaluated(result, pairs)) {
            Some(atom @ Datum::Atom(_)) => atom,
            _ => Datum::Opaque,
        }
    }

    /// `pairs` counts down the pairs that may still be looked into.
    pub(super) fn evaluated(&self, value: Value, pairs: &mut usize) -> Datum {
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
                Datum::Pair(Rc::new((self.evaluated(left, pairs), self.evaluated(right, pairs))))
            }
            (_, &[first, ..]) if first.is_cell() || first.as_name().is_some() => Datum::Opaque,
            // `num(3)` is a number, and so is the closure of one. `inl 3` and `succ 3` are not.
            (_, &[atom]) if engine.grammar.is_atomic(engine.signature(value, None).slots[0]) => {
                self.evaluated(atom, pairs)
            }
            (_, &[atom, environment]) if is_map(environment) => self.evaluated(atom, pairs),
            _ => Datum::Opaque,
        }
    }

    pub(super) fn name(&self, name: &str) -> Option<Value> {
        self.engine.literals.symbols.find(name).map(Value::name)
    }

    /// What a map of the state has at `address`, if that is one.
    pub(super) fn stored(&mut self, address: Value) -> Option<Value> {
        address.as_address()?;
        self.parts().iter().find_map(|part| {
            let map = Some(self.value_of(part)).filter(|&map| is_map(map))?;
            self.engine.lookup(map, address).ok()
        })
    }

    /// What the environment binds `name` to, the step that bound it if that is known, and the part
    /// of the state that has the binding.
    pub(super) fn binding(&mut self, name: Value) -> Option<(Value, Option<u32>, &'a Part)> {
        let (grammar, parts, state) = (self.engine.grammar, self.parts(), self.state);
        // A final state may be the store alone.
        let is_holder = |part: &&Part| {
            holds_variables(grammar, part) || (part.path.is_empty() && is_map(state))
        };
        let in_pane = |pane| parts.iter().filter(move |part| part.pane == pane);
        let ranked = [Pane::Environment, Pane::Heap, Pane::Control].into_iter().flat_map(in_pane);
        ranked.filter(is_holder).find_map(|part| {
            let (value, birth) = self.find(self.value_of(part), name, true)?;
            Some((value, birth, part))
        })
    }

    /// The variable as the state's environment and store have it.
    fn bound(&mut self, name: Value) -> Option<Variable> {
        let (mut value, birth, environment) = self.binding(name)?;
        if let Some((address, contents)) = value.as_address().zip(self.stored(value)) {
            return Some(variable(contents, Place::Cell(CellId(address))));
        }
        let is_store = |part: &&Part| is_store_of(self.engine.grammar, part, environment);
        if value.as_address().is_none()
            && let Some(store) = self.parts().iter().find(is_store)
        {
            value = self.engine.lookup(self.value_of(store), value).ok()?;
        }
        // Only the low half of the step's number is kept.
        let now = self.engine.step - 1;
        let place = birth.map_or(Place::Unknown, |birth| {
            Place::Step(now.saturating_sub((now as u32).wrapping_sub(birth).into()))
        });
        Some(variable(value, place))
    }

    pub fn variable(&mut self, name: &str) -> Option<Variable> {
        let name = self.name(name)?;
        self.bound(name).or_else(|| {
            let value = self.substituted(name)?;
            Some(variable(self.stored(value).unwrap_or(value), Place::Unknown))
        })
    }
}
