//! Structural equality, on data that may be circular.

use std::collections::HashMap;

use super::cell::{Cell, Memory, Stream, cell, reachable, string};
use crate::machines::fam::code::Code;
use crate::runtime::Value;

pub enum Comparison {
    Finite(bool),
    /// Comparing from left to right goes round a cycle before it finds any difference.
    Circular(bool),
    Functional,
}

/// Whether two values agree apart from their parts.
fn alike(code: &Code, heap: &Memory, [left, right]: [Value; 2]) -> bool {
    if let Some((left, right)) = string(code, heap, left).zip(string(code, heap, right)) {
        return left == right;
    }
    match (cell(heap, left), cell(heap, right)) {
        (Some(Cell::Variant(a, _)), Some(Cell::Variant(b, _))) => a == b,
        (Some(Cell::Stream(Stream::Queue(a))), Some(Cell::Stream(Stream::Queue(b)))) => {
            a.rest() == b.rest()
        }
        (Some(Cell::Stream(a)), Some(Cell::Stream(b))) => a.name() == b.name(),
        (Some(a), Some(b)) => {
            std::mem::discriminant(a) == std::mem::discriminant(b)
                && a.parts().len() == b.parts().len()
        }
        _ => {
            left == right
                || (left.is_integer() && heap.integers().get(left) == heap.integers().get(right))
        }
    }
}

pub fn compare(code: &Code, heap: &Memory, values: [Value; 2]) -> Comparison {
    let is_closure = |value| matches!(cell(heap, value), Some(Cell::Closure { .. }));
    // A list against nil is the usual test for its end, and must not take time for the whole list.
    if !values.into_iter().any(is_closure)
        && values.iter().any(|value| value.as_reference().is_none())
    {
        return Comparison::Finite(alike(code, heap, values));
    }
    if values.into_iter().any(is_closure)
        || reachable(heap, values, |_| true).into_iter().map(Value::reference).any(is_closure)
    {
        return Comparison::Functional;
    }
    // For each pair of cells that has been met, whether its parts are still being compared.
    let (mut open, mut pending, mut circular) = (HashMap::new(), vec![(values, false)], false);
    let verdict = |circular, same| {
        if circular { Comparison::Circular(same) } else { Comparison::Finite(same) }
    };
    while let Some((pair, leaving)) = pending.pop() {
        match open.get(&pair) {
            _ if leaving => drop(open.insert(pair, false)),
            Some(&unfinished) => circular |= unfinished,
            None if !alike(code, heap, pair) => return verdict(circular, false),
            None => {
                let [left, right] =
                    pair.map(|value| cell(heap, value).map(Cell::parts).unwrap_or_default());
                open.insert(pair, true);
                pending.push((pair, true));
                let parts = left.iter().zip(right.iter()).rev();
                pending.extend(parts.map(|(&left, &right)| ([left, right], false)));
            }
        }
    }
    verdict(circular, true)
}
