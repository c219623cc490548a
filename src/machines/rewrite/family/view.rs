//! Nodes as terms and rows.

use std::collections::HashMap;

use super::{Code, Frame, Node, Nodes, Shape, Zipper};
use crate::lang::lambda::{BinderId, DeBruijn, Form, Style, Sugar, Term, TermId, print};
use crate::machine::{
    DELAYED_TERM, Datum, Detail, Formula, Listing, Pane, Place, ROW_BYTES, ReadBack, Row, Rows,
    Variable, Voice,
};
use crate::machines::lambda::outline::Sketch;
use crate::runtime::Value;
use crate::text::deeper;

const ROW: Detail = Detail::Brief(ROW_BYTES);
/// Nodes that each part of the context may take in a brief term.
const CONTEXT_NODES: usize = 24;

struct Writer<'a> {
    code: &'a Code,
    heap: &'a Nodes,
    sketch: Sketch,
    brief: bool,
    /// Definitions are shown by name.
    names: bool,
    scope: Vec<BinderId>,
    closed: HashMap<Value, TermId>,
}

impl<'a> Writer<'a> {
    fn new(code: &'a Code, heap: &'a Nodes, detail: Detail) -> Self {
        let brief = matches!(detail, Detail::Brief(_));
        Writer {
            code,
            heap,
            sketch: Sketch::new(detail),
            brief,
            names: false,
            scope: Vec::new(),
            closed: HashMap::new(),
        }
    }

    fn enter(&mut self, node: &Node) {
        let outline = &self.code.outline;
        if node.shape.binds() > 0 {
            let binders = outline.term(node.site).binders().into_iter();
            self.scope.extend(
                binders.map(|binder| self.sketch.terms.bind(outline.terms()[binder].clone())),
            );
        }
    }

    fn term(&mut self, term: Value) -> TermId {
        let outline = &self.code.outline;
        match self
            .heap
            .node(term)
            .filter(|it| self.names && it.shape == Shape::Lam)
            .and_then(|it| outline.source.name_of(outline.id(it.site)))
        {
            Some(name) => self.sketch.terms.add(Term::Name(name.clone())),
            None => self.opened(term),
        }
    }

    fn opened(&mut self, term: Value) -> TermId {
        if let Some(constant) =
            self.code.outline.literals.constant(term, Some(self.heap.integers()))
        {
            return self.sketch.terms.add(Term::Const(constant));
        }
        if let Some(&known) = self.closed.get(&term) {
            return known;
        }
        if let Err(elided) = self.sketch.reserve() {
            return elided;
        }
        let node = &self.heap[term.parts().1];
        self.enter(node);
        let written = deeper(|| self.leave(node, None));
        if node.loose == 0 && !self.brief {
            self.closed.insert(term, written);
        }
        written
    }

    /// Writes `node`, whose binders are in scope, with `hole` for one of its parts.
    fn leave(&mut self, node: &Node, hole: Option<(u8, TermId)>) -> TermId {
        let outline = &self.code.outline;
        let source = outline.term(node.site);
        let part = |this: &mut Self, slot: u8| match hole {
            Some((at, filling)) if at == slot => filling,
            _ => this.term(node.parts[slot as usize]),
        };
        let outer = self.scope.len() - node.shape.binds() as usize;
        let term = match (node.shape, source) {
            (Shape::Var(index), _) => match (self.scope.iter().nth_back(index as usize), source) {
                (Some(&binder), _) => Term::Var(binder, DeBruijn::default()),
                (None, &Term::Var(binder, _)) => Term::Name(outline.terms()[binder].name.clone()),
                (None, _) => Term::Name("…".into()),
            },
            (Shape::Rec(members), _)
                if self.brief
                    && self.heap.member(node.parts[0], node.parts[1], members).is_some() =>
            {
                let name = part(self, 1);
                match self.sketch.terms[name] {
                    Term::Var(binder, _) => Term::Name(self.sketch.terms[binder].name.clone()),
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
                    && outline.source.name_of(value).is_some()
                    && self.heap.node(node.parts[1]).is_some_and(|it| it.shape == Shape::Lam) =>
            {
                Term::App(part(self, 0), self.sketch.text("…"), Sugar::Let)
            }
            (Shape::Select, _) => Term::Object(
                Form::Select(outline.method(node.site).clone()),
                [part(self, 0), part(self, 1)].into(),
            ),
            (Shape::App, Term::Object(..)) => Term::App(part(self, 0), part(self, 1), Sugar::None),
            _ => {
                let parts: Vec<TermId> =
                    (0..source.parts().len() as u8).map(|slot| part(self, slot)).collect();
                source.rebuild(&self.scope[outer..], &parts)
            }
        };
        self.scope.truncate(outer);
        self.sketch.terms.add(term)
    }

    fn text(self, term: TermId) -> String {
        print(&self.sketch.terms, term, Style::paper(ROW.limit())).text
    }
}

pub fn brief(code: &Code, heap: &Nodes, term: Value) -> String {
    let mut writer = Writer::new(code, heap, ROW);
    let term = writer.term(term);
    writer.text(term)
}

pub fn read(zipper: &Zipper, code: &Code, heap: &Nodes, detail: Detail) -> ReadBack {
    let attempt = |ration: usize| {
        let mut writer =
            Writer { names: matches!(detail, Detail::Brief(_)), ..Writer::new(code, heap, detail) };
        let shown = &zipper.frames[zipper.frames.len().saturating_sub(writer.sketch.fuel)..];
        shown.iter().for_each(|frame| writer.enter(&heap[frame.parent.parts().1]));
        let focus = writer.opened(zipper.focus);
        let (mut term, mut left) = (focus, detail.limit() / 2);
        for (at, frame) in shown.iter().enumerate().rev() {
            writer.sketch.fuel =
                if ration == usize::MAX { writer.sketch.fuel } else { ration.min(left) };
            let before = writer.sketch.fuel;
            match writer.sketch.reserve() {
                Ok(()) if at > 0 || shown.len() == zipper.frames.len() => {
                    term = writer.leave(&heap[frame.parent.parts().1], Some((frame.slot, term)));
                }
                _ => {
                    writer.sketch.fuel = 0;
                    let outside = writer.sketch.reserve().err().unwrap_or(term);
                    term = writer.sketch.terms.add(Term::App(outside, term, Sugar::None));
                    break;
                }
            }
            left = left.saturating_sub(before - writer.sketch.fuel);
        }
        writer.sketch.finish(term, focus, detail)
    };
    let whole = attempt(usize::MAX);
    if whole.complete || matches!(detail, Detail::Exact(_)) {
        whole
    } else {
        attempt(CONTEXT_NODES)
    }
}

/// The variable that the next step replaces, if it is a β step.
pub fn substitution(zipper: &Zipper, code: &Code, heap: &Nodes) -> Option<(String, Variable)> {
    let redex =
        heap.node(zipper.focus).filter(|node| node.shape == Shape::App && !zipper.halted)?;
    let function = heap.node(redex.parts[0]).filter(|node| node.shape == Shape::Lam)?;
    let name = Listing::subject(code, function.site)?;
    let datum = code.outline.literals.constant(redex.parts[1], Some(heap.integers())).map_or_else(
        || {
            let mut writer = Writer::new(code, heap, DELAYED_TERM);
            let term = writer.term(redex.parts[1]);
            Datum::Term(writer.sketch.finish(term, term, DELAYED_TERM).into())
        },
        Datum::Atom,
    );
    let place = Place::Cell(heap.id(zipper.focus.parts().1));
    Some((name, Variable { text: brief(code, heap, redex.parts[1]), datum, place }))
}

pub fn rows(zipper: &Zipper, code: &Code, heap: &Nodes, pane: Pane, rows: &mut Rows) {
    let names = rows.voice == Voice::Reader;
    let writer = || Writer { names, ..Writer::new(code, heap, ROW) };
    match pane {
        Pane::Control => rows.push(|| {
            let mut writer = writer();
            let term = writer.opened(zipper.focus);
            Row::plain(writer.text(term))
        }),
        Pane::Stack => rows.extend(zipper.frames.iter().rev(), |&Frame { parent, slot }| {
            let (mut writer, node) = (writer(), &heap[parent.parts().1]);
            let hole = writer.sketch.text("▢");
            writer.enter(node);
            let term = writer.leave(node, Some((slot, hole)));
            Row::plain(writer.text(term))
        }),
        Pane::Environment => {
            rows.extend(substitution(zipper, code, heap), |(name, value)| {
                Row::plain(format!("{name} := {}", value.text))
            });
        }
        Pane::Dump | Pane::Heap => {}
    }
}

/// The parts of the redex, under the names that the rules give them.
pub fn name_parts(zipper: &Zipper, code: &Code, heap: &Nodes, formula: &mut Formula) {
    let Some(redex) = heap.node(zipper.focus) else { return };
    let (outline, [first, second, third]) = (&code.outline, redex.parts);
    let under = |binder: Option<&Node>, part: Value| {
        let mut writer = Writer { names: true, ..Writer::new(code, heap, ROW) };
        binder.into_iter().for_each(|it| writer.enter(it));
        let term = writer.term(part);
        writer.text(term)
    };
    let (text, subject) =
        (|part| under(None, part), |site| Listing::subject(code, site).unwrap_or_default());
    let parts = match (redex.shape, heap.node(first)) {
        (Shape::App, Some(function)) => vec![
            ("x", subject(function.site)),
            ("M", under(Some(function), function.parts[0])),
            ("N", text(second)),
        ],
        (Shape::Unary(_), _) => vec![("⊕", subject(redex.site)), ("v", text(first))],
        (Shape::Binary(_), _) => {
            vec![("v", text(first)), ("⊕", subject(redex.site)), ("v′", text(second))]
        }
        (Shape::If, _) => vec![("b", text(first)), ("M", text(second)), ("N", text(third))],
        (Shape::Rec(_), _) => {
            let members: Vec<String> =
                heap.members(first).map(|it| under(Some(redex), it)).collect();
            vec![
                ("f", subject(redex.site)),
                ("M", members.into_iter().rev().collect::<Vec<_>>().join(" and ")),
                ("N", under(Some(redex), second)),
            ]
        }
        (Shape::Send, _) => vec![("M", text(first)), ("m", subject(redex.site))],
        (Shape::Select, Some(object)) if object.shape == Shape::Update => {
            let [wanted, own] = [redex.site, object.site].map(|it| outline.method(it).to_string());
            vec![
                ("M", text(object.parts[0])),
                ("m", wanted),
                ("n", own),
                ("N", text(object.parts[1])),
                ("P", text(second)),
            ]
        }
        _ => Vec::new(),
    };
    parts.into_iter().for_each(|(name, text)| formula.name(name, Some(Pane::Control), text));
}
