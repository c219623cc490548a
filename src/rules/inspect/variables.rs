//! Finding a name's value, in a map or in a list of bindings, and through the heap.

use std::rc::Rc;
use std::sync::Arc;

use super::{Part, View};
use crate::lang::lambda::Constant;
use crate::machine::{Datum, Pane, Place, Variable};
use crate::rules::engine::values::{Store, Word};
use crate::rules::syntax::grammar::FormId;
use crate::runtime::{CellId, Value};

impl<S: Store> View<'_, S> {
    /// The value that `holder` gives to `name`, and the step that bound it if that is known.
    fn bound(&mut self, holder: Value, name: Value, depth: usize) -> Option<(Value, Option<u32>)> {
        let mut frame = holder;
        while frame.is_cell() {
            if frame.form() == FormId::MAP {
                return self.engine.find(frame, name).ok()?.map(|it| (it.value, Some(it.birth)));
            }
            let (rest, mut parts) =
                (self.engine.signature(frame, None).rest, self.engine.parts(frame));
            let next = rest.map(|slot| parts.remove(slot));
            match parts[..] {
                [key, value, ..] if key.plain() == name => return Some((value, None)),
                [item]
                    if depth == 0
                        && let Some(found) = self.bound(item, name, 1) =>
                {
                    return Some(found);
                }
                _ => frame = next?,
            }
        }
        None
    }

    pub fn datum(&self, value: Value, pairs: &mut usize) -> Datum {
        let engine = &self.engine;
        match (value.form(), &engine.parts(value)[..]) {
            (FormId::INTEGER, _) => {
                engine.store.integers().get(value.plain()).map_or(Datum::Opaque, |it| {
                    Datum::Atom(Constant::Int(Arc::new(it.into_owned())))
                })
            }
            (FormId::BOOLEAN, _) => Datum::Atom(Constant::Bool(value.as_truth() == Some(true))),
            (FormId::NIL, _) => Datum::Atom(Constant::Nil),
            (FormId::NAME, _) if engine.sorts.definition.syntax.has_lists => {
                Datum::Atom(Constant::Symbol((*engine.spelling(value)).into()))
            }
            (form, &[left, right])
                if *pairs > 0
                    && (form == FormId::PAIR
                        || Some(form) == engine.grammar.form_like(&["(", "_", ",", "_", ")"]))
                    && right.form() != FormId::MAP
                    && right.form() != FormId::EMPTY_MAP =>
            {
                *pairs -= 1;
                Datum::Pair(Rc::new((self.datum(left, pairs), self.datum(right, pairs))))
            }
            // `num(3)` is a number, and so is the closure of one.
            (_, &[only]) | (_, &[only, _])
                if !only.is_cell()
                    && (engine.arity(value) == 1
                        || matches!(
                            engine.part(value, 1).form(),
                            FormId::MAP | FormId::EMPTY_MAP
                        ))
                    && only.as_name().is_none() =>
            {
                self.datum(only, pairs)
            }
            _ => Datum::Opaque,
        }
    }

    pub fn variable(&mut self, name: &str) -> Option<Variable> {
        let name = Value::name(self.engine.literals.symbols.find(name)?);
        let has_environment =
            self.model.layout.all(self.model.definition()).any(|it| it.pane == Pane::Environment);
        let is_holder = |part: &&Part| {
            part.pane == Pane::Environment
                || (self.engine.grammar.map(part.sort).is_some()
                    && (!has_environment || part.pane == Pane::Heap))
        };
        let holders: Vec<Value> =
            self.parts().iter().filter(is_holder).map(|it| self.at(&it.path)).collect();
        let (mut value, birth) = holders.into_iter().find_map(|it| self.bound(it, name, 0))?;
        // Only the low half of the step's number is kept.
        let now = self.engine.step - 1;
        let mut place = birth.map_or(Place::Unknown, |birth| {
            Place::Step(now.saturating_sub((now as u32).wrapping_sub(birth).into()))
        });
        if let Some(address) = value.as_address() {
            let stores: Vec<Value> = self
                .parts()
                .iter()
                .map(|it| self.at(&it.path))
                .filter(|it| it.form() == FormId::MAP)
                .collect();
            if let Some(contents) =
                stores.into_iter().find_map(|it| self.engine.lookup(it, value).ok())
            {
                (value, place) = (contents, Place::Cell(CellId(address)));
            }
        }
        Some(Variable::new(
            if value.form() == FormId::INTEGER { value.plain() } else { value },
            place,
        ))
    }
}
