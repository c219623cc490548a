//! Code and values as the papers write them.

use super::{Cell, Show};
use crate::lang::lambda::{Level, Term};
use crate::machine::Formula;
use crate::runtime::{Addr, CodeAddr, Kind, Trace, Value};
use crate::text::deeper;
use crate::text::doc::closed;

/// How a paper writes a closure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `[c, e]`
    CodeFirst,
    /// `[x, c, e]`
    Named,
    /// `[e, c]`
    EnvironmentFirst,
    /// `FUN[c, e]`, beside `RES[r]`.
    Tagged,
}

#[derive(Clone, Copy)]
pub struct Paper<'a> {
    pub show: Show<'a>,
    pub notation: Notation,
}

impl Paper<'_> {
    /// `⟦t⟧`
    pub fn code(self, code: CodeAddr) -> String {
        format!("⟦{}⟧", closed(self.show.code(code, Level::Any)))
    }

    /// `c, e`
    pub fn suspension(self, value: Value) -> String {
        format!("{}, {}", self.code(value.parts().0), self.show.env(value.parts().1))
    }

    pub fn value(self, value: Value) -> String {
        self.within(value, &mut { self.show.pairs() })
    }

    /// A residual term without its tag.
    pub fn residual(self, value: Value) -> String {
        match self.show.heap.behind(value) {
            Some(Cell::Unknown(..) | Cell::Residual(..)) => closed(self.show.value(value)),
            _ => self.value(value),
        }
    }

    fn within(self, value: Value, pairs: &mut usize) -> String {
        let Show { tables, heap, .. } = self.show;
        match (value.kind(), heap.behind(value)) {
            (Kind::Closure(code, env) | Kind::Thunk(code, env), _) => {
                match (self.notation, &tables.terms()[tables.sites[code.index()].denotes]) {
                    (Notation::Named, &Term::Lam(binder, body)) => {
                        format!(
                            "[{}, ⟦{}⟧, {}]",
                            tables.name(binder),
                            closed(self.show.term(body, Level::Any)),
                            self.show.env(env)
                        )
                    }
                    (Notation::EnvironmentFirst, _) => {
                        format!("[{}, {}]", self.show.env(env), self.code(code))
                    }
                    (Notation::Tagged, _) => format!("FUN[{}]", self.suspension(value)),
                    _ => format!("[{}]", self.suspension(value)),
                }
            }
            (_, Some(&Cell::Pair(left, right))) if *pairs > 0 => {
                *pairs -= 1;
                deeper(|| format!("({}, {})", self.within(left, pairs), self.within(right, pairs)))
            }
            (_, Some(Cell::Unknown(..) | Cell::Residual(..))) => {
                format!("RES[{}]", self.residual(value))
            }
            (_, Some(_)) => self.show.env(value.parts().1),
            _ => self.show.value(value),
        }
    }

    /// What a shared argument's cell holds.
    pub fn contents(self, value: Value) -> String {
        match self.show.heap.behind(value) {
            Some(&Cell::Delayed(code, env)) => {
                format!("thunk [{}]", self.suspension(Value::thunk(code, env)))
            }
            Some(&Cell::Evaluated(_, value)) => self.value(value),
            Some(Cell::Forcing(_)) => "being forced".to_owned(),
            _ => self.value(value),
        }
    }

    /// The shared arguments that `roots` reach, newest first.
    pub fn thunks(self, roots: impl Iterator<Item = Value>, formula: &mut Formula) -> String {
        let (heap, most) = (self.show.heap, formula.room());
        let mut reached: indexmap::IndexSet<Addr> =
            roots.take(most).filter_map(Value::target).collect();
        let mut next = 0;
        while let Some(&cell) = reached.get_index(next).filter(|_| next < most) {
            Trace::trace(&mut heap[cell].clone(), &mut |value: &mut Value| {
                reached.extend(value.target())
            });
            next += 1;
        }
        formula.is_cut |= next == most;
        reached.retain(|&it| {
            matches!(heap[it], Cell::Delayed(..) | Cell::Forcing(_) | Cell::Evaluated(..))
        });
        reached.sort_by_key(|&it| std::cmp::Reverse(heap.id(it)));
        let entries = reached
            .into_iter()
            .map(|it| format!("{} ↦ {}", heap.id(it), self.contents(Value::reference(it))));
        format!("{{{}}}", formula.joined(entries, ", ", ""))
    }
}
