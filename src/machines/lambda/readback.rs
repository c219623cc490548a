//! Reads values and closures back as terms. A machine adds its own stacks around them.

use std::collections::HashMap;

use super::labels::Labels;
use super::{Cell, Shape, Store, Tables};
use crate::lang::lambda::{
    Binary, BinderId, DeBruijn, Module, Name, Printed, Sugar, Term, TermId, Terms, recognise,
};
use crate::machine::{Answer, Detail, ReadBack};
use crate::runtime::{Addr, CellId, CodeAddr, Kind, Value};
use crate::text::deeper;

/// Nodes that each value may take once the whole term has proved too long to show.
const ABRIDGED_NODES: usize = 16;

/// What a shared argument reads as.
#[derive(Clone, Copy)]
enum Shared {
    /// It is being read, or forced. If it is met again, it needs a name and a `let rec`.
    Open(Option<BinderId>),
    /// It is being forced, and has come this far.
    Reduced(TermId),
}

pub struct Reader<'a> {
    pub tables: &'a Tables,
    pub heap: &'a Store,
    /// The fresh variables that have the name of an outer one, each with its number of primes.
    primes: &'a [(Addr, usize)],
    out: Terms,
    focus: Option<TermId>,
    brief: bool,
    /// Nodes left for the whole term, and for the value being read.
    fuel: usize,
    allowance: usize,
    /// The whole term was too long, so each value outside the focus has a small allowance.
    abridged: bool,
    complete: bool,
    /// Values already read. They keep the work linear when sharing makes the term exponential.
    memo: HashMap<Value, TermId>,
    shared: HashMap<Addr, Shared>,
    unknowns: HashMap<Addr, BinderId>,
    knots_met: usize,
    /// The binders passed inside closures. The current closure's start at `base`.
    locals: Vec<BinderId>,
    base: usize,
    nested: bool,
    /// A function is identified by its source and its environment.
    labels: Labels<(usize, Option<CellId>)>,
}

impl<'a> Reader<'a> {
    /// The term that `state` builds. It is called again, with less detail, if that is too long.
    pub(super) fn read(
        tables: &'a Tables,
        heap: &'a Store,
        primes: &'a [(Addr, usize)],
        detail: Detail,
        state: impl Fn(&mut Reader<'a>) -> TermId,
    ) -> ReadBack {
        let brief = matches!(detail, Detail::Brief(_));
        let read = |abridged, labels| {
            let mut reader = Reader {
                tables,
                heap,
                primes,
                out: Terms::default(),
                focus: None,
                brief,
                fuel: if brief { detail.limit() / 2 } else { detail.limit() },
                allowance: usize::MAX,
                abridged,
                complete: true,
                memo: HashMap::new(),
                shared: HashMap::new(),
                unknowns: HashMap::new(),
                knots_met: 0,
                locals: Vec::new(),
                base: 0,
                nested: false,
                labels,
            };
            let root = state(&mut reader);
            let complete = reader.complete && reader.out.size(root) <= detail.limit();
            let focus = reader.focus.unwrap_or(root);
            (ReadBack { terms: reader.out, root, focus, complete }, reader.labels)
        };
        let attempt = |abridged| {
            let (term, labels) = read(abridged, Labels::default());
            labels
                .without_clashes(&term.terms, tables.terms())
                .map_or(term, |labels| read(abridged, labels).0)
        };
        let whole = attempt(false);
        if whole.complete || !brief || whole.focus == whole.root {
            whole
        } else {
            ReadBack { complete: false, ..attempt(true) }
        }
    }

    /// The result of a machine that has halted, and what else it is known as.
    pub fn answer(
        module: &Module,
        limit: usize,
        read_back: impl FnOnce(Detail) -> Option<ReadBack>,
    ) -> Option<Answer> {
        let detail = Detail::Exact(limit);
        let reading = read_back(detail)?;
        let printed = reading.print(detail);
        if printed.cut || !reading.complete {
            return Some(Answer::of(Printed { cut: true, ..printed }, limit));
        }
        Some(Answer { text: printed.text, note: recognise(module, &reading.terms, reading.root) })
    }

    pub fn focus_on(&mut self, read: impl FnOnce(&mut Self) -> TermId) -> TermId {
        // The focus is what a reader looks at first, so it gets more room than its surroundings.
        let abridged = std::mem::replace(&mut self.abridged, false);
        self.allowance = if abridged { self.fuel / 3 } else { usize::MAX };
        let term = read(self);
        (self.abridged, self.allowance) = (abridged, usize::MAX);
        self.mark_focus(term)
    }

    /// Makes `term` the focus, unless there is one.
    pub fn mark_focus(&mut self, term: TermId) -> TermId {
        self.focus.get_or_insert(term);
        term
    }

    fn pay(&mut self) {
        self.fuel = self.fuel.saturating_sub(1);
        self.allowance = self.allowance.saturating_sub(1);
    }

    pub fn add(&mut self, term: Term) -> TermId {
        self.pay();
        self.out.add(term)
    }

    fn variable(&mut self, binder: BinderId) -> TermId {
        self.add(Term::Var(binder, DeBruijn::default()))
    }

    fn label(&mut self, name: &Name, function: TermId, env: Option<CellId>) -> Name {
        self.labels.label(name, (self.tables.terms().span(function).start as usize, env))
    }

    fn labelled(&mut self, name: &Name, function: TermId, env: Option<CellId>) -> TermId {
        let label = self.label(name, function, env);
        self.add(Term::Name(label))
    }

    /// There is no room for more of the stack.
    pub fn is_full(&self) -> bool {
        self.fuel == 0
    }

    pub fn elided(&mut self) -> TermId {
        self.complete = false;
        self.out.add(Term::Name("…".into()))
    }

    /// `term` inside frames that there is no room for.
    pub fn truncated(&mut self, term: TermId) -> TermId {
        let outside = self.elided();
        self.add(Term::App(outside, term, Sugar::None))
    }

    /// The construct that the instruction at `site` came from, over other parts.
    pub fn rebuild(&mut self, site: CodeAddr, parts: &[TermId]) -> TermId {
        let tables = self.tables;
        if let (&Term::App(_, value, Sugar::Let), &[function, given]) = (tables.term(site), parts)
            && self.brief
            && tables.source.name_of(value).is_some()
            && matches!(self.out[given], Term::Name(_))
        {
            let unsaid = self.out.add(Term::Name("…".into()));
            self.focus = self.focus.map(|focus| if focus == given { unsaid } else { focus });
            return self.add(Term::App(function, unsaid, Sugar::Let));
        }
        self.add(tables.term(site).rebuild(&[], parts))
    }

    /// The source of the instruction at `site` with its first parts replaced by `done`.
    pub fn complete(&mut self, site: CodeAddr, done: &[TermId], env: Addr) -> TermId {
        let rest = self.tables.term(site).parts().split_off(done.len());
        let mut parts = done.to_vec();
        parts.extend(rest.into_iter().map(|part| self.closure(part, env)));
        self.rebuild(site, &parts)
    }

    /// The source of the instruction at `site`, closed by `env`.
    pub fn source(&mut self, site: CodeAddr, env: Addr) -> TermId {
        self.closure(self.tables.sites[site.index()].term, env)
    }

    pub fn value(&mut self, value: Value) -> TermId {
        self.with_allowance(|reader| reader.nested_value(value))
    }

    fn closure(&mut self, term: TermId, env: Addr) -> TermId {
        self.with_allowance(|reader| reader.close(term, env))
    }

    fn with_allowance(&mut self, read: impl FnOnce(&mut Self) -> TermId) -> TermId {
        let outermost = !std::mem::replace(&mut self.nested, true);
        if outermost && self.abridged {
            self.allowance = ABRIDGED_NODES;
        }
        let term = read(self);
        self.nested = !outermost;
        term
    }

    fn is_spent(&self) -> bool {
        self.fuel == 0 || self.allowance == 0
    }

    fn nested_value(&mut self, mut value: Value) -> TermId {
        let Reader { tables, heap, .. } = *self;
        // By name, a variable may stand for a variable a million times over.
        while let Kind::Thunk(code, env) = value.kind()
            && let Term::Var(binder, index) = tables.terms()[tables.sites[code.index()].denotes]
            && tables.recursive[binder.0 as usize].is_none()
        {
            value = heap.lookup(env, index);
        }
        if let Some(constant) = tables.literals.constant(value, Some(heap.integers())) {
            return self.add(Term::Const(constant));
        }
        if let Some(&term) = self.memo.get(&value) {
            return term;
        }
        if self.is_spent() {
            return self.elided();
        }
        let knots_met = self.knots_met;
        let term = deeper(|| match value.kind() {
            Kind::Closure(code, env) | Kind::Thunk(code, env) => {
                let term = tables.sites[code.index()].denotes;
                match tables.source.name_of(term).filter(|_| self.brief) {
                    Some(name) => self.labelled(name, term, None),
                    None => self.close(term, env),
                }
            }
            Kind::Ref(cell) if !cell.is_none() => self.cell(cell),
            _ => self.elided(),
        });
        if !self.brief && knots_met == self.knots_met {
            self.memo.insert(value, term);
        }
        term
    }

    fn cell(&mut self, cell: Addr) -> TermId {
        match (self.shared.get(&cell).copied(), self.heap[cell]) {
            (Some(Shared::Reduced(term)), _) => {
                let size = if self.brief { self.out.size(term) } else { 0 };
                if size > self.fuel.min(self.allowance) {
                    return self.elided();
                }
                self.fuel -= size;
                term
            }
            (Some(Shared::Open(_)), Cell::Delayed(code, _) | Cell::Evaluated(code, _))
            | (_, Cell::Forcing(code, _)) => {
                let binder = match self.shared.get(&cell) {
                    Some(&Shared::Open(Some(binder))) => binder,
                    _ => self.out.bind_name(self.recursive_name(code)),
                };
                self.shared.insert(cell, Shared::Open(Some(binder)));
                self.knots_met += 1;
                self.variable(binder)
            }
            (_, Cell::Delayed(code, env)) => self.knotted(cell, Value::thunk(code, env)),
            (_, Cell::Evaluated(_, value)) => self.knotted(cell, value),
            (_, Cell::Pair(left, right)) => self.residual(Shape::Binary(Binary::Pair), left, right),
            (_, Cell::Residual(shape, left, right)) => self.residual(shape, left, right),
            (_, Cell::Unknown(..)) => {
                let binder = self.unknown(Value::reference(cell));
                self.variable(binder)
            }
            (_, Cell::Binding { .. }) => self.elided(),
        }
    }

    /// The name that a `let rec` gave to the term at `code`.
    fn recursive_name(&self, code: CodeAddr) -> &'a str {
        let member = self.tables.groups.iter().flatten().find(|&&(_, start)| start == code);
        match (member, self.tables.term(code)) {
            (Some(&(binder, _)), _) | (_, &Term::Var(binder, _)) => self.tables.name(binder),
            _ => "it",
        }
    }

    fn knotted(&mut self, cell: Addr, contents: Value) -> TermId {
        self.shared.insert(cell, Shared::Open(None));
        let term = self.nested_value(contents);
        self.tie(cell, term)
    }

    fn tie(&mut self, cell: Addr, term: TermId) -> TermId {
        let Some(Shared::Open(Some(binder))) = self.shared.remove(&cell) else { return term };
        let name = self.variable(binder);
        self.add(Term::Rec([(binder, term)].into(), name))
    }

    /// The shared argument in `cell` has been reduced as far as `term`, wherever it is used.
    pub fn update(&mut self, cell: Addr, term: TermId) -> TermId {
        let term = self.tie(cell, term);
        self.shared.insert(cell, Shared::Reduced(term));
        term
    }

    fn unknown(&mut self, variable: Value) -> BinderId {
        let Some((cell, &Cell::Unknown(binder, _))) =
            variable.target().zip(self.heap.cell_of(variable))
        else {
            unreachable!("a residual λ binds an unknown")
        };
        let primed = self.primes.iter().find(|&&(variable, _)| variable == cell && self.brief);
        let primes = "'".repeat(primed.map_or(0, |&(_, count)| count));
        let bind = || self.out.bind_name(&format!("{}{primes}", self.tables.name(binder)));
        *self.unknowns.entry(cell).or_insert_with(bind)
    }

    pub fn lambda(&mut self, variable: Value, body: TermId) -> TermId {
        let binder = self.unknown(variable);
        self.add(Term::Lam(binder, body))
    }

    /// A conditional whose branches are the parts of a pair.
    pub fn conditional(&mut self, test: TermId, branches: TermId, sugar: Sugar) -> TermId {
        let Term::Binary(Binary::Pair, yes, no) = self.out[branches] else { return self.elided() };
        self.add(Term::If(test, yes, no, sugar))
    }

    fn residual(&mut self, shape: Shape, left: Value, right: Value) -> TermId {
        // The node is paid for first, so that a long spine runs out of fuel on the way down.
        self.pay();
        let first = self.nested_value(left);
        if let Shape::Unary(op) = shape {
            return self.out.add(Term::Unary(op, first));
        }
        let second = self.nested_value(right);
        match shape {
            Shape::Lambda => self.lambda(left, second),
            Shape::If(sugar) => self.conditional(first, second, sugar),
            Shape::Binary(op) => self.out.add(Term::Binary(op, first, second)),
            Shape::Apply | Shape::Unary(_) => self.out.add(Term::App(first, second, Sugar::None)),
        }
    }

    fn close(&mut self, term: TermId, env: Addr) -> TermId {
        let base = std::mem::replace(&mut self.base, self.locals.len());
        let closed = self.member(term, env).unwrap_or_else(|| self.copy(term, env));
        self.base = base;
        closed
    }

    /// A member of a `let rec`, in that group's own environment, reads as `let rec … in name`. So
    /// the cycle in the heap ends, and the term is the same before and after a look-up.
    fn member(&mut self, term: TermId, env: Addr) -> Option<TermId> {
        let Reader { tables, heap, .. } = *self;
        let (newest, value, _) = heap.binding(Some(env).filter(|env| !env.is_none())?);
        let rec = tables.recursive[newest.0 as usize]?;
        let Term::Rec(group, _) = &tables.terms()[rec] else { return None };
        let position = group.iter().position(|&(_, member)| member == term)?;
        // A shared member may have been updated since, so its cell has to be read instead.
        if value.as_reference().is_some() && !tables.terms().is_function(term) {
            return None;
        }
        if self.brief {
            let env = Some(heap.id(env)).filter(|_| tables.source.name_of(term).is_none());
            return Some(self.labelled(tables.name(group[position].0), term, env));
        }
        let outer = heap.skip(env, group.len() as u32);
        let binders = self.enter(&tables.terms()[rec]);
        let values: Vec<TermId> = group.iter().map(|&(_, value)| self.copy(value, outer)).collect();
        self.locals.truncate(self.base);
        let name = self.variable(binders[position]);
        Some(self.add(Term::Rec(binders.into_iter().zip(values).collect(), name)))
    }

    fn enter(&mut self, term: &Term) -> Vec<BinderId> {
        let terms = self.tables.terms();
        let binders: Vec<_> =
            term.binders().into_iter().map(|binder| self.out.bind(terms[binder].clone())).collect();
        self.locals.extend(&binders);
        binders
    }

    fn copy(&mut self, term: TermId, env: Addr) -> TermId {
        let (source, term) = (&self.tables.source, &self.tables.terms()[term]);
        // A brief term leaves out the definitions that are still to be bound.
        if let Term::App(function, value, Sugar::Let) = *term
            && self.brief
            && let Some(name) = source.name_of(value)
        {
            let label = self.label(name, value, None);
            self.locals.push(self.out.bind_name(&label));
            let body = deeper(|| self.copy(source.terms[function].parts()[0], env));
            self.locals.pop();
            return body;
        }
        if let Term::Var(_, DeBruijn(index)) = *term {
            return match index.checked_sub((self.locals.len() - self.base) as u32) {
                Some(outside) => self.nested_value(self.heap.lookup(env, DeBruijn(outside))),
                None => self.variable(self.locals[self.locals.len() - 1 - index as usize]),
            };
        }
        if self.is_spent() && !matches!(term, Term::Const(_)) {
            return self.elided();
        }
        self.pay();
        let binders = self.enter(term);
        let parts: Vec<TermId> =
            term.parts().into_iter().map(|part| deeper(|| self.copy(part, env))).collect();
        self.locals.truncate(self.locals.len() - binders.len());
        self.out.add(term.rebuild(&binders, &parts))
    }
}
