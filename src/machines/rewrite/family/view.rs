//! What a term under reduction shows of itself.

use super::read_back::{self, brief, under};
use super::{Code, Nodes, Shape, Zipper};
use crate::machine::{
    Answer, Configuration, DELAYED_TERM, Datum, DescribeCell, Detail, Inspect, Instance, Listing,
    Pane, Place, ReadBack, Row, Rows, Scopes, Scoping, Variable, Variables,
};
use crate::machine::{BindingSites, BoundValues, Inquiry};
use crate::machines::lambda::Reader;
use crate::runtime::{Addr, CodeAddr, Value};
use crate::text::doc::Doc;

impl DescribeCell for Zipper {
    fn describe_cell(code: &Code, heap: &Nodes, cell: Addr) -> Doc {
        brief(code, heap, Value::reference(cell))
    }
}

impl Instance<Zipper> {
    /// The variable that the next step replaces, and what with, if it is a β step.
    fn substitution(&self) -> Option<(String, Value)> {
        let redex = self.heap.node(self.machine.focus).filter(|_| !self.machine.halted)?;
        let function = self.heap.node(redex.parts[0]).filter(|_| redex.shape == Shape::App)?;
        let name = self.code.subject(function.site).filter(|_| function.shape == Shape::Lam)?;
        Some((name, redex.parts[1]))
    }

    /// The parts of the redex, under the names that the rules give them.
    fn parts(&self) -> Vec<(&'static str, Doc)> {
        let Instance { machine, code, heap, .. } = self;
        let Some(redex) = heap.node(machine.focus) else { return Vec::new() };
        let [first, second, third] = redex.parts;
        let term = |part| brief(code, heap, part);
        let subject = |site| Doc::from(code.subject(site).unwrap_or_default());
        match (redex.shape, heap.node(first)) {
            (Shape::App, Some(function)) => vec![
                ("x", subject(function.site)),
                ("M", under(code, heap, function, function.parts[0])),
                ("N", term(second)),
            ],
            (Shape::Unary(_), _) => vec![("⊕", subject(redex.site)), ("v", term(first))],
            (Shape::Binary(_), _) => {
                vec![("v", term(first)), ("⊕", subject(redex.site)), ("v′", term(second))]
            }
            (Shape::If, _) => vec![("b", term(first)), ("M", term(second)), ("N", term(third))],
            (Shape::Rec(_), _) => {
                let members: Vec<Doc> =
                    heap.members(first).map(|member| under(code, heap, redex, member)).collect();
                let members = Doc::join(members.into_iter().rev(), " and ");
                let body = under(code, heap, redex, second);
                vec![("f", subject(redex.site)), ("M", members), ("N", body)]
            }
            (Shape::Send, _) => vec![("M", term(first)), ("m", subject(redex.site))],
            (Shape::Select, Some(object)) if object.shape == Shape::Update => vec![
                ("M", term(object.parts[0])),
                ("m", code.program.method(redex.site).into()),
                ("n", code.program.method(object.site).into()),
                ("N", term(object.parts[1])),
                ("P", term(second)),
            ],
            _ => Vec::new(),
        }
    }
}

impl Scopes for Instance<Zipper> {
    fn scoping(&self) -> Scoping {
        Scoping::Substitution { rules: vec![self.code.options.beta.id], is_at_entry: true }
    }
}

impl Variables for Instance<Zipper> {
    fn variable(&self, name: &str) -> Option<Variable> {
        let (_, value) = self.substitution().filter(|(own, _)| own == name)?;
        Some(Variable::new(value, Place::Cell(self.heap.id(self.machine.focus.addr()))))
    }

    fn binding_sites(&self, _: &str) -> BindingSites {
        BindingSites { code: Vec::new(), rules: vec![self.code.options.beta.id] }
    }

    /// A variable has a value only at a binding site, and no state keeps it for later.
    fn bound_values(&self, _: Inquiry) -> Option<BoundValues> {
        Some(BoundValues::default())
    }

    fn describe(&self, variable: Variable, _: usize) -> Doc {
        brief(&self.code, &self.heap, variable.value)
    }

    fn evaluate(&self, Variable { value, .. }: Variable) -> Datum {
        match Datum::of(&self.code.program.literals, &self.heap, value) {
            Datum::Opaque => {
                Datum::Term(read_back::subterm(&self.code, &self.heap, value, DELAYED_TERM).into())
            }
            atom => atom,
        }
    }
}

impl Inspect for Instance<Zipper> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.machine.calls.iter().rev().map(|call| call.site))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        let Instance { machine, code, heap, .. } = self;
        match pane {
            Pane::Control => rows.push(|| Row::plain(read_back::redex(code, heap, machine.focus))),
            Pane::Stack => rows.extend(machine.frames.iter().rev(), |&frame| {
                Row::plain(read_back::frame(code, heap, frame))
            }),
            Pane::Environment => rows.extend(self.substitution(), |(name, value)| {
                Row::plain(Doc::binding(name, " := ", brief(code, heap, value)))
            }),
            Pane::Dump | Pane::Heap => {}
        }
    }

    fn configuration(&self, room: usize) -> Configuration {
        let mut state = Configuration::new(room);
        for (name, part) in self.parts() {
            // A method's name could be taken for a variable in the row.
            state.give(name, (!matches!(name, "m" | "n")).then_some(Pane::Control), part);
        }
        state
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        Reader::answer(&self.code.program.source.module, limit, |detail| self.read_back(detail))
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        Some(read_back::read(&self.machine, &self.code, &self.heap, detail))
    }
}
