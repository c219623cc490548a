//! The graph as the paper prints it, with addresses and back pointers.

use std::collections::HashSet;

use super::graph::{Code, Graph, Node};
use crate::lang::lambda::{Form, Level, Printed, Term, TermId, Unary};
use crate::machine::{Detail, ROW_BYTES};
use crate::runtime::Addr;
use crate::text::deeper;
use crate::text::doc::{Doc, Kind, Role};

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
        let (out, enclosing) = (Printed::structured(), HashSet::new());
        Printer { code, heap, out, limit, code_limit: CODE_BYTES, depth, path: &[], enclosing }
    }

    fn put(&mut self, text: &str) {
        self.out.push(text, self.limit);
    }

    fn address(&mut self, cell: Addr) {
        self.out.push_address(self.heap.id(cell).0, self.limit);
    }

    fn source(&mut self, term: TermId, level: Level) {
        self.out.push_doc(self.code.program.terms().doc(term, level, self.code_limit), self.limit);
    }

    /// `U/x; id`
    fn bindings(&mut self, env: Addr, depth: usize) {
        self.out.begin(Kind::Sequence);
        for (_, binder, term) in self.heap.bindings(env) {
            if self.out.cut {
                break;
            }
            self.term(term, depth);
            self.put(&format!("/{}; ", self.code.program.terms()[binder].name));
        }
        self.put("id");
        self.out.end();
    }

    fn substitution(&mut self, env: Addr, depth: usize) {
        self.out.open(Kind::Group, "[", self.limit);
        self.bindings(env, depth);
        self.out.close("]", self.limit);
    }

    fn term(&mut self, cell: Addr, depth: usize) {
        let cell = self.heap.resolve(cell);
        let leads = self.out.focus.is_none() && self.path.contains(&cell);
        if self.enclosing.contains(&cell) {
            self.put("•");
            return self.address(cell);
        }
        if self.out.cut || (depth >= self.depth && !leads) {
            return self.address(cell);
        }
        let start = self.out.text.len();
        self.enclosing.insert(cell);
        self.out.begin(Kind::Sequence);
        deeper(|| self.construct(cell, if leads { 0 } else { depth + 1 }));
        self.enclosing.remove(&cell);
        if !matches!(self.heap[cell], Node::Select(..)) {
            self.address(cell);
        }
        self.out.end();
        if self.path.last() == Some(&cell) {
            self.out.focus.get_or_insert(start..self.out.text.len());
        }
    }

    /// Between `brackets`, each piece of text followed by its term.
    fn group(&mut self, [open, close]: [&str; 2], pieces: &[(&str, Addr)], depth: usize) {
        self.out.open(Kind::Group, open, self.limit);
        for &(text, cell) in pieces {
            self.put(text);
            self.term(cell, depth);
        }
        self.out.close(close, self.limit);
    }

    fn construct(&mut self, cell: Addr, depth: usize) {
        let (program, node) = (&self.code.program, self.heap[cell]);
        let method = || program.method(node.site());
        match node {
            Node::Closure(code, env) => {
                self.source(program.id(code), Level::Atom);
                self.substitution(env, depth);
            }
            Node::App(_, function, argument) => {
                self.group(["(", ")"], &[("", function), (" ", argument)], depth)
            }
            Node::Send(_, receiver) => {
                self.group(["(", &format!(" ⇐ {})", method())], &[("", receiver)], depth)
            }
            Node::Update(site, object, body) | Node::Method(site, object, body) => {
                let mutates = matches!(
                    (node, program.term(site)),
                    (Node::Update(..), Term::Object(Form::Update { imperative: true, .. }, _))
                );
                let arrow = format!(" ←{} {} = ", if mutates { ":" } else { "" }, method());
                self.group(["⟨", "⟩"], &[("", object), (&arrow, body)], depth);
            }
            Node::Object(structure) => self.group(["⌈", "⌉"], &[("", structure)], depth),
            Node::Select(_, structure, receiver) => {
                self.put("Sel");
                self.address(cell);
                let method = format!(", {}, ", method());
                self.group(["(", ")"], &[("", structure), (&method, receiver)], depth);
            }
            Node::Empty => self.put("⟨⟩"),
            Node::Copy(_, structure) => self.group(["copy(", ")"], &[("", structure)], depth),
            Node::Primitive(site, left, right) => match *program.term(site) {
                Term::Binary(op, ..) => {
                    let sign = format!(" {} ", op.sign());
                    self.group(["(", ")"], &[("", left), (&sign, right)], depth)
                }
                Term::Unary(op, _) if op != Unary::Neg => {
                    self.group(["(", ")"], &[(&format!("{} ", op.name()), left)], depth)
                }
                _ => self.group(["(", ")"], &[("-", left)], depth),
            },
            Node::If(site, test, env) => {
                self.out.open(Kind::Group, "(", self.limit);
                self.out.push_as(Role::Keyword, "if ", self.limit);
                self.term(test, depth);
                let parts = program.term(site).parts();
                for (keyword, branch) in [(" then ", parts[1]), (" else ", parts[2])] {
                    self.out.push_as(Role::Keyword, keyword, self.limit);
                    self.source(branch, Level::Any);
                }
                self.out.close(")", self.limit);
                self.substitution(env, depth);
            }
            Node::Constant(value) => {
                let text = program.literals.text(value, Some(self.heap.integers()), self.limit);
                self.put(&text.unwrap_or_default());
            }
            Node::Binding(..) => self.substitution(cell, depth),
            Node::Redirected(target) => {
                self.put("redirected to ");
                self.term(target, depth);
            }
        }
    }
}

pub fn brief(code: &Code, heap: &Graph, cell: Addr) -> Doc {
    let mut printer = Printer::new(code, heap, 2 * ROW_BYTES, 2);
    printer.term(cell, 0);
    printer.out.into_doc()
}

pub fn substitution(code: &Code, heap: &Graph, env: Addr) -> Doc {
    let mut printer = Printer::new(code, heap, ROW_BYTES, 0);
    printer.bindings(env, 0);
    printer.out.into_doc()
}

/// One cell, with its parts by address.
pub fn cell(code: &Code, heap: &Graph, cell: Addr) -> Doc {
    let mut printer = Printer::new(code, heap, 2 * ROW_BYTES, 0);
    printer.construct(cell, 0);
    printer.out.into_doc()
}

pub fn addressed(code: &Code, heap: &Graph, path: &[Addr], detail: Detail) -> Printed {
    let attempt = |root: usize, depth, code_limit| {
        let path = &path[root.max(path.len().saturating_sub(64))..];
        let mut printer = Printer::new(code, heap, detail.limit(), depth);
        (printer.code_limit, printer.path, printer.out) = (code_limit, path, Printed::default());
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
