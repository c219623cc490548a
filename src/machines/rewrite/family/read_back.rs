//! Nodes as terms.

use std::collections::HashMap;

use super::node::{Node, Nodes, Shape};
use super::zipper::{Code, Frame, Zipper};
use crate::lang::lambda::{BinderId, DeBruijn, Form, Level, Sugar, Term, TermId};
use crate::machine::{Detail, ROW_BYTES, ReadBack};
use crate::machines::lambda::Labels;
use crate::machines::lambda::calculus::TermBuilder;
use crate::runtime::{CodeAddr, Value};
use crate::text::deeper;
use crate::text::doc::{Doc, Wording};

const ROW: Detail = Detail::Brief(ROW_BYTES);
/// Nodes that each part of the context may take in a brief term.
const CONTEXT_NODES: usize = 24;

struct Writer<'a> {
    code: &'a Code,
    heap: &'a Nodes,
    builder: TermBuilder,
    brief: bool,
    /// Definitions are shown by name.
    names: bool,
    scope: Vec<BinderId>,
    closed: HashMap<Value, TermId>,
    /// A function is identified by its place in the source and by its definition.
    labels: Labels<(CodeAddr, String)>,
}

impl<'a> Writer<'a> {
    fn new(code: &'a Code, heap: &'a Nodes, detail: Detail) -> Self {
        let brief = matches!(detail, Detail::Brief(_));
        let (names, scope, closed, labels) = Default::default();
        Writer {
            code,
            heap,
            builder: TermBuilder::new(detail),
            brief,
            names,
            scope,
            closed,
            labels,
        }
    }

    fn enter(&mut self, node: &Node) {
        let program = &self.code.program;
        if node.shape.binds() > 0 {
            for binder in program.term(node.site).binders() {
                self.scope.push(self.builder.terms.bind(program.terms()[binder].clone()));
            }
        }
    }

    fn term(&mut self, term: Value) -> TermId {
        let program = &self.code.program;
        if let Some(&Node { shape: Shape::Lam, site, .. }) = self.heap.node(term)
            && self.names
            && let Some(name) = program.source.name_of(program.id(site))
        {
            let label = self.labels.label(name, (site, String::new()));
            return self.builder.terms.add(Term::Name(label));
        }
        self.opened(term)
    }

    fn opened(&mut self, term: Value) -> TermId {
        let literals = &self.code.program.literals;
        if let Some(constant) = literals.constant(term, Some(self.heap.integers())) {
            return self.builder.terms.add(Term::Const(constant));
        }
        if let Some(&known) = self.closed.get(&term) {
            return known;
        }
        if let Err(elided) = self.builder.reserve() {
            return elided;
        }
        let node = &self.heap[term.addr()];
        self.enter(node);
        let written = deeper(|| self.leave(node, None));
        if node.loose == 0 && !self.brief {
            self.closed.insert(term, written);
        }
        written
    }

    /// What tells a `member` of the `let rec` at `node` from other functions of its name.
    fn identity(&self, node: &Node, member: Value) -> (CodeAddr, String) {
        let site = self.heap.node(member).map_or(node.site, |member| member.site);
        let program = &self.code.program;
        if !self.names || program.source.name_of(program.id(site)).is_some() {
            return (site, String::new());
        }
        let mut writer = Writer::new(self.code, self.heap, ROW);
        writer.enter(node);
        let definition = writer.term(member);
        (site, writer.doc(definition).to_string())
    }

    /// Writes `node`, whose binders are in scope, with `hole` for one of its parts.
    fn leave(&mut self, node: &Node, hole: Option<(u8, TermId)>) -> TermId {
        let program = &self.code.program;
        let source = program.term(node.site);
        let part = |this: &mut Self, slot: u8| match hole {
            Some((at, filling)) if at == slot => filling,
            _ => this.term(node.parts[slot as usize]),
        };
        let outer = self.scope.len() - node.shape.binds() as usize;
        let term = match (node.shape, source) {
            (Shape::Var(index), _) => match (self.scope.iter().nth_back(index as usize), source) {
                (Some(&binder), _) => Term::Var(binder, DeBruijn::default()),
                (None, &Term::Var(binder, _)) => Term::Name(program.terms()[binder].name.clone()),
                (None, _) => Term::Name("…".into()),
            },
            (Shape::Rec(members), _)
                if self.brief
                    && let Some(member) =
                        self.heap.member(node.parts[0], node.parts[1], members) =>
            {
                let name = part(self, 1);
                match self.builder.terms[name] {
                    Term::Var(binder, _) => {
                        let function = self.identity(node, member);
                        Term::Name(self.labels.label(&self.builder.terms[binder].name, function))
                    }
                    ref elided => elided.clone(),
                }
            }
            (Shape::Rec(_), _) => {
                let members: Vec<Value> = self.heap.members(node.parts[0]).collect();
                let mut parts: Vec<TermId> =
                    members.into_iter().rev().map(|member| self.term(member)).collect();
                parts.push(part(self, 1));
                source.rebuild(&self.scope[outer..], &parts)
            }
            (Shape::App, &Term::App(_, value, Sugar::Let))
                if self.names
                    && hole.is_none()
                    && program.source.name_of(value).is_some()
                    && let Some(Node { shape: Shape::Lam, .. }) = self.heap.node(node.parts[1]) =>
            {
                Term::App(part(self, 0), self.builder.text("…"), Sugar::Let)
            }
            (Shape::Select, _) => {
                let form = Form::Select(program.method(node.site).clone());
                Term::Object(form, [part(self, 0), part(self, 1)].into())
            }
            (Shape::App, Term::Object(..)) => Term::App(part(self, 0), part(self, 1), Sugar::None),
            _ => {
                let parts: Vec<TermId> =
                    (0..source.parts().len() as u8).map(|slot| part(self, slot)).collect();
                source.rebuild(&self.scope[outer..], &parts)
            }
        };
        self.scope.truncate(outer);
        self.builder.terms.add(term)
    }

    fn doc(self, term: TermId) -> Doc {
        self.builder.terms.doc(term, Level::Any, ROW.limit())
    }
}

/// A part of the state for a row, which shows definitions by name except in the JSON's `panes`.
fn row(code: &Code, heap: &Nodes, read: impl Fn(&mut Writer) -> TermId) -> Doc {
    let [named, whole] = [true, false].map(|names| {
        let mut writer = Writer { names, ..Writer::new(code, heap, ROW) };
        let term = read(&mut writer);
        writer.doc(term)
    });
    named.reworded(Wording::Panes, whole)
}

pub fn brief(code: &Code, heap: &Nodes, term: Value) -> Doc {
    row(code, heap, |writer| writer.term(term))
}

/// `term`, whose free variables `binder` binds.
pub fn under(code: &Code, heap: &Nodes, binder: &Node, term: Value) -> Doc {
    row(code, heap, |writer| {
        writer.enter(binder);
        writer.term(term)
    })
}

pub fn redex(code: &Code, heap: &Nodes, term: Value) -> Doc {
    row(code, heap, |writer| writer.opened(term))
}

pub fn frame(code: &Code, heap: &Nodes, Frame { parent, slot }: Frame) -> Doc {
    row(code, heap, |writer| {
        let (node, hole) = (&heap[parent.addr()], writer.builder.text("▢"));
        writer.enter(node);
        writer.leave(node, Some((slot, hole)))
    })
}

pub fn subterm(code: &Code, heap: &Nodes, term: Value, detail: Detail) -> ReadBack {
    let mut writer = Writer::new(code, heap, detail);
    let term = writer.term(term);
    writer.builder.finish(term, term, detail)
}

pub fn read(zipper: &Zipper, code: &Code, heap: &Nodes, detail: Detail) -> ReadBack {
    let names = matches!(detail, Detail::Brief(_));
    let read = |allowance: usize, labels| {
        let mut writer = Writer { labels, names, ..Writer::new(code, heap, detail) };
        let shown = &zipper.frames[zipper.frames.len().saturating_sub(writer.builder.fuel)..];
        shown.iter().for_each(|frame| writer.enter(&heap[frame.parent.addr()]));
        let focus = writer.opened(zipper.focus);
        let (mut term, mut left) = (focus, detail.limit() / 2);
        for (at, frame) in shown.iter().enumerate().rev() {
            if allowance != usize::MAX {
                writer.builder.fuel = allowance.min(left);
            }
            let before = writer.builder.fuel;
            match writer.builder.reserve() {
                Ok(()) if at > 0 || shown.len() == zipper.frames.len() => {
                    term = writer.leave(&heap[frame.parent.addr()], Some((frame.slot, term)));
                }
                _ => {
                    writer.builder.fuel = 0;
                    let outside = writer.builder.reserve().err().unwrap_or(term);
                    term = writer.builder.terms.add(Term::App(outside, term, Sugar::None));
                    break;
                }
            }
            left = left.saturating_sub(before - writer.builder.fuel);
        }
        (writer.builder.finish(term, focus, detail), writer.labels)
    };
    let attempt = |allowance| {
        let (term, labels) = read(allowance, Labels::default());
        labels
            .without_clashes(&term.terms, code.program.terms())
            .map_or(term, |labels| read(allowance, labels).0)
    };
    let whole = attempt(usize::MAX);
    if whole.complete || !names { whole } else { attempt(CONTEXT_NODES) }
}
