//! Variables, on the machines whose environments are chains of cells.

use std::rc::Rc;

use super::arithmetic::Calculator;
use super::{Cell, Show};
use crate::machine::{
    BoundValues, DELAYED_TERM, Datum, Inquiry, Place, Scopes, Variable, Variables,
};
use crate::runtime::{Addr, Kind, Value};
use crate::text::deeper;
use crate::text::doc::Doc;

/// The pairs that a breakpoint's condition can look into.
const VISIBLE_PAIRS: usize = 1_000;

pub trait Environment {
    fn show(&self) -> Show<'_>;

    /// The environment that the next instruction sees.
    fn env(&self) -> Option<Addr>;

    /// See [`Show::primes`].
    fn primes(&self) -> Vec<(Addr, usize)> {
        Vec::new()
    }
}

fn datum(show: Show, value: Value, pairs: &mut usize) -> Datum {
    match (show.heap.cell_of(value), value.kind()) {
        (Some(&Cell::Evaluated(_, value)), _) => datum(show, value, pairs),
        (Some(&Cell::Pair(left, right)), _) if *pairs > 0 => {
            *pairs -= 1;
            deeper(|| Datum::Pair(Rc::new((datum(show, left, pairs), datum(show, right, pairs)))))
        }
        (Some(Cell::Delayed(..)), _) | (_, Kind::Thunk(..)) => {
            Datum::Term(Rc::new(show.read_back(DELAYED_TERM, |reader| reader.value(value))))
        }
        _ => Datum::of(&show.tables.literals, show.heap, value),
    }
}

impl<T: Environment> Scopes for T {}

impl<T: Environment> Variables for T {
    #[inline]
    fn variable(&self, name: &str) -> Option<Variable> {
        let Show { tables, heap, .. } = self.show();
        let cell =
            heap.chain(self.env()?).find(|&cell| **tables.name(heap.binding(cell).0) == *name)?;
        let (_, bound, _) = heap.binding(cell);
        let value =
            if let Some(&Cell::Evaluated(_, value)) = heap.cell_of(bound) { value } else { bound };
        Some(Variable::new(value, Place::Cell(heap.id(cell))))
    }

    fn describe(&self, variable: Variable, limit: usize) -> Doc {
        Show { room: limit, primes: &self.primes(), ..self.show() }.value(variable.value)
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        datum(self.show(), variable.value, &mut { VISIBLE_PAIRS })
    }

    fn bound_values(&self, inquiry: Inquiry) -> Option<BoundValues> {
        let show @ Show { tables, heap, .. } = self.show();
        let first_young = inquiry.since.map_or(usize::MAX, |start| start.cell);
        let (mut found, mut calculator) =
            (BoundValues::dated(), Calculator::new(tables, heap, first_young));
        // By binder, so that each name is compared only once.
        let mut is_named = Vec::new();
        for cell in heap.cells_from(inquiry.first_cell()) {
            let Cell::Binding { binder, value, .. } = *cell else { continue };
            let index = binder.0 as usize;
            if index >= is_named.len() {
                is_named.resize(index + 1, None);
            }
            if !*is_named[index].get_or_insert_with(|| **tables.name(binder) == *inquiry.name) {
                continue;
            }
            match value.as_int() {
                None if let Some(forced) = calculator.integer(value) => {
                    found.forced.extend(forced.as_int())
                }
                // Its value is still to come, and no later slice will look at this binding.
                None if matches!(heap.cell_of(value), Some(Cell::Forcing(..))) => return None,
                integer => found.add(integer, || datum(show, value, &mut { VISIBLE_PAIRS }))?,
            }
        }
        Some(found)
    }
}
