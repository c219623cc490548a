//! Values, cells and environments as short rows of text.

use std::rc::Rc;

use super::{Cell, Reader, Store, Tables};
use crate::lang::lambda::{BinderId, Level, Style, TermId, print};
use crate::machine::{DELAYED_TERM, Datum, Detail, Place, ROW_BYTES, Row, Rows, Variable, Voice};
use crate::runtime::{Addr, CodeAddr, Kind, Trace, Value};
use crate::text::deeper;

/// Pairs that a breakpoint's condition can look into.
const VISIBLE_PAIRS: usize = 1_000;

#[derive(Clone, Copy)]
pub struct Show<'a> {
    pub tables: &'a Tables,
    pub heap: &'a Store,
    pub voice: Voice,
    /// The bytes of a term inside a closure or a frame.
    pub room: usize,
    /// The fresh variables that have the name of an outer one, and the primes that tell them from it.
    pub primes: &'a [(Addr, usize)],
}

impl<'a> Show<'a> {
    pub fn new(tables: &'a Tables, heap: &'a Store, voice: Voice) -> Show<'a> {
        Show { tables, heap, voice, room: ROW_BYTES, primes: &[] }
    }

    /// Pairs shown inside one value. The rest appear by address.
    pub fn pairs(self) -> usize {
        self.room / 12
    }

    /// A definition is shown in full where it is bound to its own name.
    fn bound_to(self, binder: BinderId, value: Value, pairs: &mut usize) -> String {
        let is_own = self.tables.source.definitions.values().take(1000).any(|&it| it == binder);
        let text =
            if is_own { Show { voice: Voice::Script, ..self } } else { self }.within(value, pairs);
        match (
            self.tables.is_strong && self.voice == Voice::Reader,
            value.kind(),
            self.heap.behind(value),
        ) {
            (true, Kind::Closure(..) | Kind::Thunk(..), _) => format!("FUN{text}"),
            (true, _, Some(Cell::Unknown(..) | Cell::Residual(..))) => format!("RES[{text}]"),
            _ => text,
        }
    }
}

impl Show<'_> {
    /// A part of the source, in brackets if it binds more loosely than `level`.
    pub fn term(self, term: TermId, level: Level) -> String {
        match self.tables.source.name_of(term).filter(|_| self.voice == Voice::Reader) {
            Some(name) => name.to_string(),
            None => {
                print(self.tables.terms(), term, Style { level, ..Style::paper(self.room) }).text
            }
        }
    }

    pub fn code(self, code: CodeAddr, level: Level) -> String {
        self.term(self.tables.sites[code.index()].denotes, level)
    }

    pub fn env(self, env: Addr) -> String {
        self.heap.name(env, if self.tables.paired { "()" } else { "∅" })
    }

    fn closure(self, code: CodeAddr, env: Addr) -> String {
        format!("⟨{}, {}⟩", self.code(code, Level::Any), self.env(env))
    }

    pub fn value(self, value: Value) -> String {
        self.within(value, &mut self.pairs())
    }

    fn within(self, value: Value, pairs: &mut usize) -> String {
        let cell = match value.kind() {
            Kind::Closure(code, env) | Kind::Thunk(code, env) => return self.closure(code, env),
            Kind::Ref(cell) if cell.is_none() => return self.env(cell),
            Kind::Ref(cell) => cell,
            _ => {
                return self
                    .tables
                    .literals
                    .text(value, Some(self.heap.integers()), self.room)
                    .unwrap_or("▫".to_owned());
            }
        };
        let id = self.heap.id(cell);
        if *pairs == 0 {
            return id.to_string();
        }
        *pairs -= 1;
        deeper(|| self.contents(cell, pairs))
    }

    fn contents(self, cell: Addr, pairs: &mut usize) -> String {
        let (id, value) = (self.heap.id(cell), Value::reference(cell));
        match self.heap[cell] {
            Cell::Pair(left, right) => {
                format!("({}, {})", self.within(left, pairs), self.within(right, pairs))
            }
            Cell::Binding { binder, value, rest } => {
                let rest = self.within(Value::reference(rest), pairs);
                format!("({rest}, {}: {})", self.tables.name(binder), self.within(value, pairs))
            }
            Cell::Delayed(code, _) => format!("{id}⟨{}⟩", self.code(code, Level::Any)),
            Cell::Forcing(_) => format!("{id}⟨being forced⟩"),
            Cell::Evaluated(_, value) => format!("{id}={}", self.within(value, pairs)),
            Cell::Unknown(..) | Cell::Residual(..) => {
                let detail = Detail::Brief(self.room);
                let reading = Reader::read(self, detail, |reader| {
                    reader.focus_on(|reader| reader.value(value))
                });
                print(&reading.terms, reading.root, Style::paper(detail.limit())).text
            }
        }
    }

    pub fn cell(self, cell: Addr) -> String {
        // A cell's row names its neighbours by address: they have rows of their own.
        let part = |value| self.within(value, &mut 0);
        match self.heap[cell] {
            Cell::Binding { binder, value, rest } if self.tables.paired => {
                format!("({}, {}: {})", self.env(rest), self.tables.name(binder), part(value))
            }
            Cell::Binding { binder, value, rest } => {
                let rest =
                    if rest.is_none() { String::new() } else { format!(" → {}", self.env(rest)) };
                format!(
                    "{} = {}{rest}",
                    self.tables.name(binder),
                    self.bound_to(binder, value, &mut 0)
                )
            }
            Cell::Pair(left, right) => format!("({}, {})", part(left), part(right)),
            Cell::Delayed(code, env) => format!("thunk {}", self.closure(code, env)),
            Cell::Forcing(code) => format!("being forced: {}", self.code(code, Level::Any)),
            Cell::Evaluated(code, value) => {
                format!("updated: {}, was {}", part(value), self.code(code, Level::Any))
            }
            Cell::Unknown(binder, serial) => {
                format!("fresh variable {serial}, for {}", self.tables.name(binder))
            }
            Cell::Residual(..) => format!("normal form {}", self.value(Value::reference(cell))),
        }
    }

    pub fn row(self, text: String, holder: &(impl Trace + Clone)) -> Row {
        Row::new(text, self.heap.links(holder))
    }

    pub fn value_row(self, value: &Value) -> Row {
        self.row(self.value(*value), value)
    }

    /// `[b = Y, a = X]`, for an environment that has been put aside.
    pub fn bindings(self, env: Addr) -> String {
        let most = if self.voice == Voice::Reader { 24 } else { 3 };
        let binding = |(at, cell)| {
            let (binder, value, _) = self.heap.binding(cell);
            let value = if value.as_closure().is_some() && self.voice == Voice::Script {
                "λ…".to_owned()
            } else {
                self.within(value, &mut 2)
            };
            if at < most {
                format!("{} = {value}", self.tables.name(binder))
            } else {
                "…".to_owned()
            }
        };
        format!(
            "[{}]",
            self.heap
                .chain(env)
                .take(most + 1)
                .enumerate()
                .map(binding)
                .collect::<Vec<_>>()
                .join(", ")
        )
    }

    pub fn environment(self, env: Addr, rows: &mut Rows) {
        for (index, cell) in self.heap.chain(env).enumerate() {
            rows.push(|| {
                let (binder, value, _) = self.heap.binding(cell);
                let index = if self.tables.indexed { format!("{index}: ") } else { String::new() };
                self.row(
                    format!(
                        "{index}{} = {}",
                        self.tables.name(binder),
                        self.bound_to(binder, value, &mut self.pairs())
                    ),
                    &value,
                )
            });
        }
    }

    /// The cell that binds `name`, and its value.
    #[inline]
    pub fn look_up(self, env: Addr, name: &str) -> Option<(Addr, Value)> {
        let cell = self
            .heap
            .chain(env)
            .find(|&cell| **self.tables.name(self.heap.binding(cell).0) == *name)?;
        match (self.heap.binding(cell).1, self.heap.behind(self.heap.binding(cell).1)) {
            (_, Some(&Cell::Evaluated(_, value))) | (value, _) => Some((cell, value)),
        }
    }

    pub fn datum_of(self, env: Addr, name: &str) -> Option<Datum> {
        Some(self.datum(self.look_up(env, name)?.1, &mut { VISIBLE_PAIRS }))
    }

    pub fn variable(self, env: Addr, name: &str) -> Option<Variable> {
        let (cell, value) = self.look_up(env, name)?;
        // `datum_of` has it. A thunk's is costly, and a watch has no use for it.
        let datum = Datum::Opaque;
        Some(Variable { text: self.value(value), datum, place: Place::Cell(self.heap.id(cell)) })
    }

    fn datum(self, value: Value, pairs: &mut usize) -> Datum {
        match self.heap.behind(value) {
            Some(&Cell::Evaluated(_, value)) => self.datum(value, pairs),
            Some(&Cell::Pair(left, right)) if *pairs > 0 => {
                *pairs -= 1;
                deeper(|| Datum::Pair(Rc::new((self.datum(left, pairs), self.datum(right, pairs)))))
            }
            cell if matches!(value.kind(), Kind::Thunk(..))
                || matches!(cell, Some(Cell::Delayed(..))) =>
            {
                Datum::Term(Rc::new(Reader::read(self, DELAYED_TERM, |reader| reader.value(value))))
            }
            _ => self
                .tables
                .literals
                .constant(value, Some(self.heap.integers()))
                .map_or(Datum::Opaque, Datum::Atom),
        }
    }
}
