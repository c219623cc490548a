//! The graph unravelled into a plain term.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::graph::{Code, Graph, Node};
use crate::lang::lambda::{BinderId, DeBruijn, Form, Sugar, Term, TermId};
use crate::machine::{Detail, ReadBack};
use crate::machines::lambda::calculus::TermBuilder;
use crate::runtime::{Addr, CodeAddr};
use crate::text::deeper;

/// The copy of each binder that is in scope.
type Renaming = HashMap<BinderId, BinderId>;

struct Unraveller<'a> {
    code: &'a Code,
    heap: &'a Graph,
    builder: TermBuilder,
    enclosing: HashSet<Addr>,
    /// Cells already read that hold no back pointer, and so read the same everywhere.
    memo: HashMap<Addr, TermId>,
    back_pointers: Vec<Addr>,
    /// What is left of the way to the focus.
    path: &'a [Addr],
    focus: Option<TermId>,
}

/// The term at the start of `path`, with its substitutions carried out and its addresses left out.
/// Its focus is at the end of `path`. The cells that its back pointers point at come with it.
pub fn unravel(
    code: &Code,
    heap: &Graph,
    path: &[Addr],
    detail: Detail,
) -> (ReadBack, IndexSet<Addr>) {
    let (enclosing, memo, back_pointers, focus) = Default::default();
    let builder = TermBuilder::new(detail);
    let mut reader =
        Unraveller { code, heap, builder, enclosing, memo, back_pointers, path, focus };
    let term = reader.cell(path[0]);
    let term = reader.builder.finish(term, reader.focus.unwrap_or(term), detail);
    (term, reader.back_pointers.into_iter().collect())
}

impl Unraveller<'_> {
    fn cell(&mut self, cell: Addr) -> TermId {
        let cell = self.heap.resolve(cell);
        let is_on_path = self.path.first().is_some_and(|&next| self.heap.resolve(next) == cell);
        self.path = &self.path[usize::from(is_on_path)..];
        let term = self.contents(cell);
        // The innermost cell of the path that is shown returns first.
        self.focus = self.focus.or(is_on_path.then_some(term));
        term
    }

    fn contents(&mut self, cell: Addr) -> TermId {
        if let Some(&memo) = self.memo.get(&cell) {
            return memo;
        }
        if let Err(elided) = self.builder.reserve() {
            return elided;
        }
        if !self.enclosing.insert(cell) {
            self.back_pointers.push(cell);
            return self.builder.text(&format!("•{}", self.heap.id(cell)));
        }
        let before = self.back_pointers.len();
        let term = deeper(|| self.construct(self.heap[cell]));
        self.enclosing.remove(&cell);
        if before == self.back_pointers.len() {
            self.memo.insert(cell, term);
        }
        term
    }

    fn construct(&mut self, node: Node) -> TermId {
        let program = &self.code.program;
        let method = |site: CodeAddr| program.method(site).clone();
        let term = match node {
            Node::Closure(code, env) => {
                return self.close(program.id(code), env, &mut HashMap::new());
            }
            Node::Object(inner) | Node::Redirected(inner) => return self.cell(inner),
            Node::Copy(_, inner) | Node::Binding(_, inner, _) => return self.cell(inner),
            Node::Empty => Term::Object(Form::Empty, [].into()),
            Node::Constant(value) => {
                let constant = program.literals.constant(value, Some(self.heap.integers()));
                Term::Const(constant.expect("a primitive gives a constant"))
            }
            Node::If(site, test, env) => {
                let branches = program.term(site).parts();
                let [yes, no] = [1, 2].map(|at| self.close(branches[at], env, &mut HashMap::new()));
                program.term(site).rebuild(&[], &[self.cell(test), yes, no])
            }
            _ => {
                let parts: Vec<TermId> = node.children().map(|child| self.cell(child)).collect();
                match node {
                    Node::App(..) => Term::App(parts[0], parts[1], Sugar::None),
                    Node::Select(site, ..) => {
                        Term::Object(Form::Select(method(site)), parts.into())
                    }
                    Node::Method(site, ..) => Term::Object(
                        Form::Update { method: method(site), imperative: false },
                        parts.into(),
                    ),
                    _ => program.term(node.site()).rebuild(&[], &parts),
                }
            }
        };
        self.builder.terms.add(term)
    }

    fn close(&mut self, term: TermId, env: Addr, locals: &mut Renaming) -> TermId {
        let terms = self.code.program.terms();
        if let Term::Var(binder, _) = terms[term] {
            let bound = self.heap.bindings(env).find(|&(_, own, _)| own == binder);
            return match (locals.get(&binder), bound) {
                (Some(&local), _) => self.builder.terms.add(Term::Var(local, DeBruijn::default())),
                (None, Some((_, _, bound))) => self.cell(bound),
                (None, None) => self.builder.text(&terms[binder].name),
            };
        }
        if let Err(elided) = self.builder.reserve() {
            return elided;
        }
        let bind = |old: BinderId| {
            *locals.entry(old).or_insert(self.builder.terms.bind(terms[old].clone()))
        };
        let binders: Vec<BinderId> = terms[term].binders().into_iter().map(bind).collect();
        let close = |part| deeper(|| self.close(part, env, locals));
        let parts: Vec<TermId> = terms[term].parts().into_iter().map(close).collect();
        self.builder.terms.add(terms[term].rebuild(&binders, &parts))
    }
}
