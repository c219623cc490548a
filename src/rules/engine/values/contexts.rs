//! Evaluation contexts: splitting a term into a context and a part, and plugging a part back in.

use super::{Computed, Engine, Failure, Store, Word};
use crate::rules::syntax::grammar::{FormId, SortId};
use crate::runtime::Value;

#[derive(Clone, Copy)]
struct Place {
    term: Value,
    sort: SortId,
    /// How many of the sort's signatures have been tried, and the slot of the last.
    tried: usize,
    slot: usize,
}

/// A way for a context to go into a term.
pub struct Way {
    /// Its place among the signatures of the context's sort.
    index: usize,
    pub slot: usize,
    /// The sort of the context in that slot.
    pub sort: SortId,
}

/// A search through the splits of one term: outermost first, and then in the grammar's order.
pub struct Splits {
    /// From the whole term down to the part in the hole.
    path: Vec<Place>,
    has_begun: bool,
}

impl Splits {
    /// With `is_proper`, the split whose context is `▢` is passed over.
    pub fn of(term: Value, sort: SortId, is_proper: bool) -> Splits {
        Splits { path: vec![Place { term, sort, tried: 0, slot: 0 }], has_begun: is_proper }
    }

    /// Adds the values from which [`Splits::from_values`] makes it again, once it has begun.
    pub fn to_values(&self, values: &mut Vec<Value>) {
        for &Place { term, sort, tried, slot } in &self.path {
            let numbers = [sort.index(), tried, slot].map(|number| Value::small(number as i32));
            values.extend([term].into_iter().chain(numbers));
        }
    }

    pub fn from_values(values: &[Value]) -> Splits {
        let place = |fields: &[Value]| {
            let [sort, tried, slot] = [1, 2, 3].map(|at| fields[at].as_int().unwrap_or(0) as usize);
            Place { term: fields[0], sort: SortId(sort as u32), tried, slot }
        };
        Splits { path: values.chunks_exact(4).map(place).collect(), has_begun: true }
    }

    /// The slots on the way to the hole.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.path[..self.path.len().saturating_sub(1)].iter().map(|place| place.slot)
    }

    /// The part in the hole of the next split.
    pub fn next<S: Store>(&mut self, engine: &mut Engine<S>) -> Computed {
        let grammar = engine.grammar;
        let mut is_new = !std::mem::replace(&mut self.has_begun, true);
        while let Some(place) = self.path.last_mut() {
            if is_new && grammar.has_form(place.sort, FormId::HOLE) {
                return Ok(place.term);
            }
            engine.spend(1)?;
            let way = engine.ways_into(place.term, place.sort, place.tried).next();
            is_new = way.is_some();
            match way {
                Some(Way { index, slot, sort }) => {
                    (place.tried, place.slot) = (index + 1, slot);
                    let term = engine.part(place.term, slot);
                    self.path.push(Place { term, sort, tried: 0, slot: 0 });
                }
                None => drop(self.path.pop()),
            }
        }
        Err(Failure::Undefined)
    }

    /// The context of the current split.
    pub fn context<S: Store>(&self, engine: &mut Engine<S>) -> Computed {
        engine.spend(self.path.len() as u64)?;
        let around = self.path.iter().rev().skip(1);
        Ok(around.fold(Value::constant(FormId::HOLE), |inner, place| {
            engine.with_part(place.term, place.slot, inner)
        }))
    }
}

impl<S: Store> Engine<'_, S> {
    /// The ways for a context of `sort` to go into `term`, by the signatures from number `first`
    /// on.
    #[inline]
    pub fn ways_into(&self, term: Value, sort: SortId, first: usize) -> impl Iterator<Item = Way> {
        let signatures = self.grammar.signatures_of(sort).enumerate().skip(first);
        let alike = signatures.filter(move |(_, own)| term.is_cell() && own.form == term.form());
        alike.filter_map(move |(index, signature)| {
            let hole = self.grammar.hole_slot(signature)?;
            let fits = |(slot, &sort)| slot == hole || self.is(self.part(term, slot), sort);
            let way = Way { index, slot: hole, sort: signature.slots[hole] };
            signature.slots.iter().enumerate().all(fits).then_some(way)
        })
    }

    pub fn plug(&mut self, mut sort: SortId, mut context: Value, inner: Value) -> Computed {
        let mut path = Vec::new();
        while context.form() != FormId::HOLE {
            let signature =
                &self.grammar[self.signature_in(context, sort).ok_or(Failure::Undefined)?];
            let slot = self.grammar.hole_slot(signature).ok_or(Failure::Undefined)?;
            path.push((context, slot));
            (context, sort) = (self.part(context, slot), signature.slots[slot]);
        }
        self.spend(path.len() as u64)?;
        Ok(path
            .into_iter()
            .rfold(inner, |inner, (around, slot)| self.with_part(around, slot, inner)))
    }
}
