//! What a delayed sum or product comes to, worked out without reading it back.

use rustc_hash::FxHashMap;

use super::{Cell, Store, Tables};
use crate::lang::lambda::{Constant, Term, TermId};
use crate::runtime::{Addr, CodeAddr, Integers, Kind, Value};
use crate::text::deeper;

pub struct Calculator<'a> {
    tables: &'a Tables,
    heap: &'a Store,
    /// The cells from this index on were made after the last collection.
    first_young: usize,
    /// By thunk. One that is being worked out has none, so a cycle has none either.
    known: FxHashMap<(CodeAddr, Addr), Option<Value>>,
}

impl<'a> Calculator<'a> {
    pub fn new(tables: &'a Tables, heap: &'a Store, first_young: usize) -> Calculator<'a> {
        Calculator { tables, heap, first_young, known: FxHashMap::default() }
    }

    /// The small integer that `value` is, or that it comes to by arithmetic alone.
    pub fn integer(&mut self, value: Value) -> Option<Value> {
        let (code, env) = match (self.heap.cell_of(value), value.kind()) {
            (Some(&Cell::Evaluated(_, value)), _) => return self.integer(value),
            (Some(&Cell::Forcing(code, env)), _) if value.addr().index() >= self.first_young => {
                (code, env)
            }
            (Some(&Cell::Delayed(code, env)), _) | (_, Kind::Thunk(code, env)) => (code, env),
            _ => return value.as_int().map(|_| value),
        };
        if let Some(&known) = self.known.get(&(code, env)) {
            return known;
        }
        self.known.insert((code, env), None);
        let found = self.term(self.tables.sites[code.index()].denotes, env);
        self.known.insert((code, env), found);
        found
    }

    fn term(&mut self, term: TermId, env: Addr) -> Option<Value> {
        deeper(|| match self.tables.terms()[term] {
            Term::Const(Constant::Int(ref number)) => Value::int(i64::try_from(&**number).ok()?),
            Term::Var(_, index) => self.integer(self.heap.lookup(env, index)),
            Term::Binary(op, left, right) => {
                Integers::quick(op, self.term(left, env)?, self.term(right, env)?)
                    .filter(|result| result.as_int().is_some())
            }
            _ => None,
        })
    }
}
