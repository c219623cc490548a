//! The values, cells and environments of the λ machines, in their papers' notation.

use super::{Cell, Notation, Reader, Shape, Store, Tables};
use crate::lang::lambda::{BinderId, Level, Term, TermId, Unary};
use crate::machine::{Configuration, Detail, ROW_BYTES, ReadBack, Row, Rows};
use crate::runtime::{Addr, CodeAddr, Kind, Trace, Value};
use crate::text::deeper;
use crate::text::doc::{self, Doc, Figure, Wording, doc};

#[derive(Clone, Copy)]
pub struct Show<'a> {
    pub tables: &'a Tables,
    pub heap: &'a Store,
    /// The bytes of a term inside a closure or a frame.
    pub room: usize,
    /// The fresh variables that have the name of an outer one, each with its number of primes.
    pub primes: &'a [(Addr, usize)],
    /// Definitions go by their names.
    pub uses_names: bool,
}

impl<'a> Show<'a> {
    pub fn new(tables: &'a Tables, heap: &'a Store) -> Show<'a> {
        Show { tables, heap, room: ROW_BYTES, primes: &[], uses_names: true }
    }

    /// The term that `state` builds.
    pub fn read_back(self, detail: Detail, state: impl Fn(&mut Reader<'a>) -> TermId) -> ReadBack {
        Reader::read(self.tables, self.heap, self.primes, detail, state)
    }

    /// A part of the source.
    pub fn term(self, term: TermId) -> Doc {
        match self.uses_names {
            true => self.tables.named_doc(term, self.room),
            false => self.tables.source_doc(term, self.room),
        }
    }

    /// The term that `code` was compiled from.
    pub fn source(self, code: CodeAddr) -> Doc {
        self.term(self.tables.sites[code.index()].denotes)
    }

    pub fn code(self, code: CodeAddr) -> Doc {
        doc!("⟦{}⟧", self.source(code))
    }

    pub fn env(self, env: Addr) -> Doc {
        self.heap.name(env, if self.tables.notation == Notation::Paired { "()" } else { "∅" })
    }

    /// `c, e`
    pub fn suspension(self, value: Value) -> Doc {
        let (code, env) = value.parts();
        doc!("{}, {}", self.code(code), self.env(env))
    }

    fn closure(self, notation: Notation, code: CodeAddr, env: Addr) -> Doc {
        let (tables, env) = (self.tables, self.env(env));
        let closure = match (notation, &tables.terms()[tables.sites[code.index()].denotes]) {
            (Notation::Named, &Term::Lam(binder, body)) => {
                doc!("[{}, ⟦{}⟧, {}]", tables.name(binder), self.term(body), &env)
            }
            (Notation::Paired, _) => doc!("[{}, {}]", &env, self.code(code)),
            (Notation::Tagged, _) => doc!("FUN[{}, {}]", self.code(code), &env),
            _ => doc!("[{}, {}]", self.code(code), &env),
        };
        let source = self.source(code);
        let is_function =
            matches!(tables.terms()[tables.sites[code.index()].denotes], Term::Lam(..));
        let (figure, title) =
            if is_function { (Figure::Closure, "closure") } else { (Figure::Thunk, "thunk") };
        // One closure is one box, so its text may not depend on whether a row has it by name.
        let term = tables.sites[code.index()].denotes;
        let is_named = self.uses_names && is_function && tables.source.name_of(term).is_some();
        let text = if is_named { tables.source_doc(term, self.room) } else { source.clone() };
        let fields = [text, Doc::labelled("env", &env)];
        closure
            .reworded(Wording::Panes, doc!("⟨{}, {}⟩", source, env))
            .drawn_as(figure, title, fields)
    }

    pub fn value(self, value: Value) -> Doc {
        self.within(value, &mut (self.room / 12))
    }

    /// Like `value`, but a residual term has no tag.
    pub fn untagged(self, value: Value) -> Doc {
        if !matches!(self.heap.cell_of(value), Some(Cell::Unknown(..) | Cell::Residual(..))) {
            return self.value(value);
        }
        let read = |reader: &mut Reader| reader.focus_on(|reader| reader.value(value));
        let term = self.read_back(Detail::Brief(self.room), read);
        let doc = term.terms.doc(term.root, Level::Any, self.room);
        doc.clone().reworded(Wording::State, doc.to_string())
    }

    /// An operand keeps its tag where it would need brackets without one.
    pub fn operand(self, value: Value) -> Doc {
        match self.heap.cell_of(value) {
            Some(&Cell::Residual(Shape::Unary(Unary::Neg), negated, _))
                if matches!(self.heap.cell_of(negated), Some(Cell::Unknown(..))) =>
            {
                self.untagged(value)
            }
            Some(Cell::Unknown(..)) => self.untagged(value),
            _ => self.value(value),
        }
    }

    /// It opens as many cells as `budget` allows, and gives the rest by address.
    fn within(self, value: Value, budget: &mut usize) -> Doc {
        let cell = match value.kind() {
            Kind::Closure(code, env) | Kind::Thunk(code, env) => {
                return self.closure(self.tables.notation, code, env);
            }
            Kind::Ref(cell) if cell.is_none() => return self.env(cell),
            Kind::Ref(cell) => cell,
            _ => {
                let text = self.tables.literals.text(value, Some(self.heap.integers()), self.room);
                return text.map_or_else(|| Doc::token(doc::Role::Hole, "▫"), Doc::from);
            }
        };
        let id = self.heap.id(cell);
        let Some(left) = budget.checked_sub(1) else { return id.into() };
        *budget = left;
        let mut part = |value| deeper(|| self.within(value, budget));
        let annotated = match self.heap[cell] {
            Cell::Pair(left, right) => {
                return doc!("({}, {})", part(left), part(right)).reworded(Wording::Diagram, id);
            }
            Cell::Unknown(..) | Cell::Residual(..) => {
                let term = self.untagged(value);
                return doc!("RES[{}]", &term).reworded(Wording::Panes, term);
            }
            Cell::Binding { binder, value, rest } => {
                let name = self.tables.name(binder);
                doc!("({}, {}: {})", part(Value::reference(rest)), name, part(value))
            }
            Cell::Delayed(code, _) => doc!("{}⟨{}⟩", id, self.source(code)),
            Cell::Forcing(..) => doc!("{}⟨being forced⟩", id),
            Cell::Evaluated(_, value) => doc!("{}={}", id, part(value)),
        };
        annotated.reworded(Wording::State, id).reworded(Wording::Diagram, id)
    }

    /// A definition is shown in full where it is bound to its own name.
    fn bound_to(self, binder: BinderId, value: Value, mut budget: usize) -> Doc {
        let is_own = self.tables.source.definitions.values().take(1000).any(|&own| own == binder);
        let doc = Show { uses_names: !is_own, ..self }.within(value, &mut budget);
        let tagged = match (self.tables.notation, value.kind(), self.heap.cell_of(value)) {
            (Notation::Tagged, Kind::Closure(..) | Kind::Thunk(..), _) => doc!("FUN{}", &doc),
            (Notation::Tagged, _, Some(Cell::Unknown(..) | Cell::Residual(..))) => {
                doc!("RES[{}]", &doc)
            }
            _ => return doc,
        };
        doc.reworded(Wording::Cell, tagged)
    }

    /// What a shared argument's cell holds, or else `value` itself.
    pub fn contents(self, value: Value) -> Doc {
        match self.heap.cell_of(value) {
            Some(&Cell::Delayed(code, env)) => {
                doc!("thunk {}", self.closure(Notation::CodeFirst, code, env))
            }
            Some(&Cell::Evaluated(_, value)) => self.value(value),
            Some(Cell::Forcing(..)) => doc!("being forced"),
            _ => self.value(value),
        }
    }

    /// A cell's contents. Its neighbours have rows of their own, so they go by address.
    pub fn cell(self, cell: Addr) -> Doc {
        let (tables, part) = (self.tables, |value| self.within(value, &mut 0));
        match self.heap[cell] {
            Cell::Binding { binder, value, rest } if tables.notation == Notation::Paired => {
                let (rest, name, value) = (self.env(rest), tables.name(binder), part(value));
                let fields = [rest.clone(), Doc::binding(name, ": ", &value)];
                doc!("({}, {}: {})", rest, name, value).drawn_as(Figure::Pair, "pair", fields)
            }
            Cell::Binding { binder, value, rest } => {
                let binding =
                    Doc::binding(tables.name(binder), " = ", self.bound_to(binder, value, 0));
                let parent = (!rest.is_none()).then(|| self.env(rest));
                let fields = [binding.clone()].into_iter().chain(parent.clone().map(Doc::parent));
                let link = doc!(", parent ").in_json(" → ");
                let row =
                    parent.map_or(binding.clone(), |parent| doc!("{}{}{}", binding, link, parent));
                row.drawn_as(Figure::Frame, "", fields)
            }
            Cell::Pair(left, right) => {
                let parts = [left, right].map(part);
                doc!("({}, {})", &parts[0], &parts[1]).drawn_as(Figure::Pair, "pair", parts)
            }
            Cell::Delayed(code, env) => {
                let fields = [self.source(code), Doc::labelled("env", self.env(env))];
                self.contents(Value::reference(cell)).drawn_as(Figure::Thunk, "thunk", fields)
            }
            Cell::Forcing(code, _) => {
                let source = self.source(code);
                doc!("being forced: {}", &source).drawn_as(Figure::Thunk, "being forced", [source])
            }
            Cell::Evaluated(code, value) => {
                let (value, source) = (part(value), self.source(code));
                let fields = [Doc::labelled("value", &value), Doc::labelled("was", &source)];
                doc!("updated: {}, was {}", value, source).drawn_as(
                    Figure::Other,
                    "updated",
                    fields,
                )
            }
            Cell::Unknown(binder, serial) => {
                doc!("fresh variable {}, for {}", Doc::atom(serial), tables.name(binder))
            }
            Cell::Residual(..) => doc!("normal form {}", self.untagged(Value::reference(cell))),
        }
    }

    /// The paper's heap: the shared arguments that `roots` reach, newest first.
    pub fn thunks(self, roots: impl Iterator<Item = Value>, state: &mut Configuration) -> Doc {
        let (heap, max) = (self.heap, state.room);
        let mut reached: indexmap::IndexSet<Addr> =
            roots.take(max).filter_map(Value::target).collect();
        let mut next = 0;
        while let Some(&cell) = reached.get_index(next).filter(|_| next < max) {
            heap[cell].clone().trace(&mut |value: &mut Value| reached.extend(value.target()));
            next += 1;
        }
        state.is_cut |= next == max;
        reached.retain(|&cell| {
            matches!(heap[cell], Cell::Delayed(..) | Cell::Forcing(..) | Cell::Evaluated(..))
        });
        reached.sort_by_key(|&cell| std::cmp::Reverse(heap.id(cell)));
        let entry =
            |cell| Doc::binding(heap.id(cell), " ↦ ", self.contents(Value::reference(cell)));
        doc!("{{{}}}", Doc::join(state.fitting(reached.into_iter().map(entry), 2), ", "))
    }

    /// A row that points at whatever `holder` does.
    pub fn row(self, doc: Doc, holder: &(impl Trace + Clone)) -> Row {
        Row::new(doc, self.heap.links(holder))
    }

    pub fn value_row(self, value: &Value) -> Row {
        self.row(self.value(*value), value)
    }

    /// `#4 [b = Y, a = X]`, for an environment that has been put aside.
    pub fn bindings(self, env: Addr) -> Doc {
        let binding = |cell| {
            let (binder, value, _) = self.heap.binding(cell);
            let mut doc = self.within(value, &mut 2);
            if value.as_closure().is_some() {
                doc = doc.reworded(Wording::Panes, "λ…");
            }
            Doc::binding(self.tables.name(binder), " = ", doc)
        };
        let bindings: Vec<Doc> = self.heap.chain(env).take(25).map(binding).collect();
        let released = Doc::listed(bindings.iter().cloned(), 3);
        let listed = Doc::listed(bindings, 24).reworded(Wording::Panes, released);
        let (address, listed) = (self.env(env), doc!("[{}]", listed));
        let shown = if env.is_none() { address.clone() } else { doc!("{} {}", &address, &listed) };
        shown.in_json(listed).reworded(Wording::Diagram, address)
    }

    pub fn environment(self, env: Addr, rows: &mut Rows) {
        for (index, cell) in self.heap.chain(env).enumerate() {
            rows.push(|| {
                let (binder, value, _) = self.heap.binding(cell);
                let index = self.tables.indexed.then(|| doc!("{}: ", Doc::atom(index)).note());
                let value_doc = self.bound_to(binder, value, self.room / 12);
                let binding = Doc::binding(self.tables.name(binder), " = ", value_doc);
                self.row(Doc::sequence(index.into_iter().chain([binding])), &value)
            });
        }
    }
}
