//! The graph as the paper prints it, with addresses and back pointers.

use std::collections::HashSet;

use super::graph::{Graph, Node};
use super::unravel::unravel;
use super::{Code, State};
use crate::lang::lambda::{Form, Level, Printed, Style, Term, TermId, Unary, print};
use crate::machine::{DELAYED_TERM, Datum, Detail, Pane, Place, ROW_BYTES, Row, Rows, Variable};
use crate::runtime::Addr;
use crate::text::deeper;

/// Bytes of source shown in one closure of a row.
const CODE_BYTES: usize = 120;
/// Steps of the path that a brief term shows when the whole is too long.
const NEAR_PATH: usize = 4;

struct Printer<'a> {
    code: &'a Code,
    heap: &'a Graph,
    out: Printed,
    limit: usize,
    code_limit: usize,
    /// Terms deeper than this appear by address only, unless they lead to the focus.
    depth: usize,
    path: &'a [Addr],
    enclosing: HashSet<Addr>,
}

impl<'a> Printer<'a> {
    fn new(code: &'a Code, heap: &'a Graph, limit: usize, depth: usize) -> Self {
        let (out, enclosing) = (Printed::default(), HashSet::new());
        Printer { code, heap, out, limit, code_limit: CODE_BYTES, depth, path: &[], enclosing }
    }

    fn put(&mut self, text: &str) {
        self.out.push(text, self.limit);
    }

    fn source(&mut self, term: TermId, level: Level) {
        let style = Style { level, ..Style::paper(self.code_limit) };
        self.put(&print(self.code.outline.terms(), term, style).text);
    }

    fn substitution(&mut self, env: Addr, depth: usize) {
        self.put("[");
        for (_, binder, term) in self.heap.bindings(env) {
            if self.out.cut {
                return;
            }
            self.term(term, depth);
            self.put(&format!("/{}; ", self.code.outline.terms()[binder].name));
        }
        self.put("id]");
    }

    fn term(&mut self, cell: Addr, depth: usize) {
        let cell = self.heap.resolve(cell);
        let id = self.heap.id(cell);
        let leads = self.out.focus.is_none() && self.path.contains(&cell);
        if self.enclosing.contains(&cell) {
            return self.put(&format!("•{id}"));
        }
        if self.out.cut || (depth >= self.depth && !leads) {
            return self.put(&id.to_string());
        }
        let start = self.out.text.len();
        self.enclosing.insert(cell);
        deeper(|| self.construct(cell, if leads { 0 } else { depth + 1 }));
        self.enclosing.remove(&cell);
        if !matches!(self.heap[cell], Node::Select(..)) {
            self.put(&id.to_string());
        }
        if self.path.last() == Some(&cell) {
            self.out.focus.get_or_insert(start..self.out.text.len());
        }
    }

    /// Each piece of text, followed by its term if it has one.
    fn pieces(&mut self, pieces: &[(&str, Addr)], depth: usize) {
        for &(text, cell) in pieces {
            self.put(text);
            if !cell.is_none() {
                self.term(cell, depth);
            }
        }
    }

    fn construct(&mut self, cell: Addr, depth: usize) {
        const END: Addr = Addr::NONE;
        let (outline, node) = (&self.code.outline, self.heap[cell]);
        let method = || outline.method(node.site());
        match node {
            Node::Closure(code, env) => {
                self.source(outline.id(code), Level::Atom);
                self.substitution(env, depth);
            }
            Node::App(_, function, argument) => {
                self.pieces(&[("(", function), (" ", argument), (")", END)], depth)
            }
            Node::Send(_, receiver) => {
                self.pieces(&[("(", receiver), (&format!(" ⇐ {})", method()), END)], depth)
            }
            Node::Update(site, object, body) | Node::Method(site, object, body) => {
                let mutates = matches!(
                    (node, outline.term(site)),
                    (Node::Update(..), Term::Object(Form::Update { imperative: true, .. }, _))
                );
                let arrow = format!(" ←{} {} = ", if mutates { ":" } else { "" }, method());
                self.pieces(&[("⟨", object), (&arrow, body), ("⟩", END)], depth);
            }
            Node::Object(structure) => self.pieces(&[("⌈", structure), ("⌉", END)], depth),
            Node::Select(_, structure, receiver) => {
                let (open, between) =
                    (format!("Sel{}(", self.heap.id(cell)), format!(", {}, ", method()));
                self.pieces(&[(&open, structure), (&between, receiver), (")", END)], depth);
            }
            Node::Empty => self.put("⟨⟩"),
            Node::Copy(_, structure) => self.pieces(&[("copy(", structure), (")", END)], depth),
            Node::Primitive(site, left, right) => match *outline.term(site) {
                Term::Binary(op, ..) => self.pieces(
                    &[("(", left), (&format!(" {} ", op.sign()), right), (")", END)],
                    depth,
                ),
                Term::Unary(op, _) if op != Unary::Neg => {
                    self.pieces(&[(&format!("({} ", op.name()), left), (")", END)], depth)
                }
                _ => self.pieces(&[("(-", left), (")", END)], depth),
            },
            Node::If(site, test, env) => {
                self.pieces(&[("(if ", test)], depth);
                for (keyword, &branch) in
                    [" then ", " else "].iter().zip(&outline.term(site).parts()[1..])
                {
                    self.put(keyword);
                    self.source(branch, Level::Any);
                }
                self.put(")");
                self.substitution(env, depth);
            }
            Node::Constant(value) => {
                self.put(
                    &outline
                        .literals
                        .text(value, Some(self.heap.integers()), self.limit)
                        .unwrap_or_default(),
                );
            }
            Node::Binding(..) => self.substitution(cell, depth),
            Node::Redirected(target) => self.pieces(&[("redirected to ", target)], depth),
        }
    }
}

pub fn brief(code: &Code, heap: &Graph, cell: Addr) -> String {
    let mut printer = Printer::new(code, heap, 2 * ROW_BYTES, 2);
    printer.term(cell, 0);
    printer.out.text
}

pub fn substitution(code: &Code, heap: &Graph, env: Addr) -> String {
    let mut printer = Printer::new(code, heap, ROW_BYTES, 0);
    printer.substitution(env, 0);
    printer.out.text.trim_start_matches('[').trim_end_matches(']').to_owned()
}

/// One cell, with its parts by address.
pub fn cell(code: &Code, heap: &Graph, cell: Addr) -> String {
    let mut printer = Printer::new(code, heap, 2 * ROW_BYTES, 0);
    printer.construct(cell, 0);
    printer.out.text
}

pub fn addressed(code: &Code, heap: &Graph, path: &[Addr], detail: Detail) -> Printed {
    let attempt = |root: usize, depth, code_limit| {
        let path = &path[root.max(path.len().saturating_sub(64))..];
        let mut printer =
            Printer { code_limit, path, ..Printer::new(code, heap, detail.limit(), depth) };
        printer.put(if root > 0 { "… " } else { "" });
        printer
    };
    let mut whole = attempt(0, usize::MAX, detail.limit());
    whole.term(path[0], 0);
    if !whole.out.cut || matches!(detail, Detail::Exact(_)) {
        return whole.out;
    }
    let root = path.len().saturating_sub(NEAR_PATH);
    let mut near = attempt(root, 1, CODE_BYTES);
    near.term(path[root], 0);
    near.out
}

/// The substitution of the redex, or of the function in it.
fn environment(state: &State, heap: &Graph) -> Addr {
    let env = |cell: Addr| match heap.at(cell) {
        Node::Closure(_, env) | Node::If(_, _, env) => Some(env),
        _ => None,
    };
    let redex = state.path[state.path.len() - 1];
    env(redex).or_else(|| heap.at(redex).children().find_map(env)).unwrap_or(Addr::NONE)
}

pub fn variable(state: &State, code: &Code, heap: &Graph, name: &str) -> Option<Variable> {
    let outline = &code.outline;
    let (binding, _, term) =
        heap.bindings(environment(state, heap)).find(|it| *outline.terms()[it.1].name == *name)?;
    let constant = heap
        .constant(outline, term)
        .and_then(|it| outline.literals.constant(it, Some(heap.integers())));
    let place = Place::Cell(heap.id(binding));
    Some(Variable {
        text: brief(code, heap, term),
        datum: constant.map_or_else(
            || Datum::Term(unravel(code, heap, term, DELAYED_TERM).into()),
            Datum::Atom,
        ),
        place,
    })
}

pub fn rows(state: &State, code: &Code, heap: &Graph, pane: Pane, rows: &mut Rows) {
    let row = |text: String, cell: Addr| Row::new(text, vec![heap.id(heap.resolve(cell))]);
    let Some((&redex, above)) = state.path.split_last() else { return };
    match pane {
        Pane::Control => {
            let redexes = state.redexes(code, heap);
            rows.extend(redexes.iter().enumerate(), |(at, it)| {
                let mark = if at == state.chosen { '▶' } else { ' ' };
                row(
                    format!("{mark} {} {} {}", at + 1, it.rule.name, brief(code, heap, it.at)),
                    it.at,
                )
            });
            rows.extend(redexes.is_empty().then_some(redex), |it| row(brief(code, heap, it), it));
        }
        Pane::Stack => rows.extend(above.iter().rev(), |&it| {
            row(format!("{} {}", heap.id(it), cell(code, heap, it)), it)
        }),
        Pane::Environment => {
            for (_, binder, term) in heap.bindings(environment(state, heap)) {
                rows.push(|| {
                    row(
                        format!(
                            "{} = {}",
                            code.outline.terms()[binder].name,
                            brief(code, heap, term)
                        ),
                        term,
                    )
                });
            }
        }
        Pane::Dump | Pane::Heap => {}
    }
}
