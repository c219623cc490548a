//! The cells of the λ machines, and environments made of them.

use crate::lang::lambda::{Binary, BinderId, DeBruijn, Sugar, Unary};
use crate::runtime::{Addr, CodeAddr, Heap, Trace, Value, Visit};

pub type Store = Heap<Cell>;

#[derive(Clone, Copy, Debug)]
pub enum Cell {
    /// An environment: its newest variable, and the rest.
    Binding {
        binder: BinderId,
        value: Value,
        rest: Addr,
    },
    Pair(Value, Value),
    /// A shared argument that has not been needed yet.
    Delayed(CodeAddr, Addr),
    /// A shared argument under evaluation. It has let go of its environment, whose address is good
    /// only until the next collection.
    Forcing(CodeAddr, Addr),
    Evaluated(CodeAddr, Value),
    /// The variable of a λ that a strong machine has gone under, and which one it is.
    Unknown(BinderId, u32),
    /// A part of a normal form.
    Residual(Shape, Value, Value),
}

/// What the two values of a residual cell are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The variable and the body.
    Lambda,
    Apply,
    /// The operand, twice.
    Unary(Unary),
    Binary(Binary),
    /// The test, and a pair of the branches.
    If(Sugar),
}

impl Trace for Cell {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        match self {
            Cell::Binding { value, rest, .. } => {
                visit(value);
                rest.trace(visit);
            }
            Cell::Pair(left, right) | Cell::Residual(_, left, right) => {
                visit(left);
                visit(right);
            }
            Cell::Delayed(_, env) => env.trace(visit),
            Cell::Evaluated(_, value) => visit(value),
            Cell::Forcing(..) | Cell::Unknown(..) => {}
        }
    }
}

impl Store {
    #[inline(always)]
    pub fn bind(&mut self, binder: BinderId, value: Value, rest: Addr) -> Addr {
        self.alloc(Cell::Binding { binder, value, rest })
    }

    #[inline(always)]
    pub fn make(&mut self, cell: Cell) -> Value {
        Value::reference(self.alloc(cell))
    }

    /// The cell that `value` refers to.
    #[inline(always)]
    pub fn cell_of(&self, value: Value) -> Option<&Cell> {
        self.get(value.as_reference()?)
    }

    #[inline(always)]
    pub fn binding(&self, env: Addr) -> (BinderId, Value, Addr) {
        match self[env] {
            Cell::Binding { binder, value, rest } => (binder, value, rest),
            _ => unreachable!("an environment is a chain of bindings"),
        }
    }

    /// `env` without its newest `count` variables.
    #[inline(always)]
    pub fn skip(&self, env: Addr, count: u32) -> Addr {
        (0..count).fold(env, |env, _| self.binding(env).2)
    }

    #[inline(always)]
    pub fn lookup(&self, env: Addr, index: DeBruijn) -> Value {
        self.binding(self.skip(env, index.0)).1
    }

    /// The cells of an environment, newest first.
    pub fn chain(&self, env: Addr) -> impl Iterator<Item = Addr> {
        let present = |env: Addr| Some(env).filter(|env| !env.is_none());
        std::iter::successors(present(env), move |&env| present(self.binding(env).2))
    }

    /// Like [`Store::tie`], with a shared thunk for each member.
    pub fn tie_shared(&mut self, group: &[(BinderId, CodeAddr)], rest: Addr) -> Addr {
        let whole = self.upcoming(2 * group.len() - 1);
        group.iter().fold(rest, |rest, &(binder, code)| {
            let thunk = self.make(Cell::Delayed(code, whole));
            self.bind(binder, thunk, rest)
        })
    }

    /// Extends `rest` with a `let rec` group. Each value closes over the environment that results.
    pub fn tie(
        &mut self,
        group: &[(BinderId, CodeAddr)],
        rest: Addr,
        close: fn(CodeAddr, Addr) -> Value,
    ) -> Addr {
        let whole = self.upcoming(group.len() - 1);
        group.iter().fold(rest, |rest, &(binder, code)| self.bind(binder, close(code, whole), rest))
    }
}
