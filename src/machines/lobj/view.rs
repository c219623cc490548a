//! What a graph under reduction shows of itself.

use super::graph::{Code, Graph, Node};
use super::rules::imperative::{RE, RS, SC, VS};
use super::rules::lambda::{FVARE, FVARG, RVAR};
use super::unravel::unravel;
use super::{State, metavariables, print};
use crate::lang::lambda::Level;
use crate::lang::lambda::Printed;
use crate::machine::ROW_BYTES;
use crate::text::doc::Figure;

use crate::machine::{
    Answer, Choose, Configuration, DELAYED_TERM, Datum, DescribeCell, Detail, Inspect, Instance,
    Listing, Location, Pane, Place, ReadBack, Row, Rows, Rule, RuleInstance, Scopes, Variable,
    Variables,
};
use crate::machines::lambda::Reader;
use crate::runtime::{Addr, CodeAddr, Value};
use crate::text::doc::{Doc, doc};

impl DescribeCell for State {
    fn describe_cell(code: &Code, heap: &Graph, cell: Addr) -> Doc {
        let row = print::cell(code, heap, cell);
        let program = &code.program;
        let address = |cell: Addr| Doc::from(heap.id(heap.resolve(cell)));
        let parent = |rest: Addr| (!rest.is_none()).then(|| Doc::parent(address(rest)));
        match heap[cell] {
            Node::Closure(site, env) => {
                let term = program.terms().doc(program.id(site), Level::Any, ROW_BYTES);
                let env = if env.is_none() { "id".into() } else { address(env) };
                row.drawn_as(Figure::Closure, "closure", [term, Doc::labelled("subst", env)])
            }
            Node::Binding(binder, value, rest) => {
                let binding = Doc::binding(&program.terms()[binder].name, " = ", address(value));
                row.drawn_as(Figure::Frame, "", [binding].into_iter().chain(parent(rest)))
            }
            Node::Object(structure) => row.drawn_as(
                Figure::Object,
                "object",
                [Doc::labelled("structure", address(structure))],
            ),
            Node::Method(site, rest, body) => {
                let method = Doc::binding(Doc::atom(program.method(site)), " = ", address(body));
                row.drawn_as(
                    Figure::Other,
                    "method",
                    [method, Doc::labelled("rest", address(rest))],
                )
            }
            _ => row,
        }
    }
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

impl Instance<State> {
    fn brief(&self, cell: Addr) -> Doc {
        print::brief(&self.code, &self.heap, cell)
    }

    /// What a back pointer to `cell` means in the result, which has no addresses.
    fn explain_back_pointer(&self, cell: Addr) -> String {
        let (heap, detail) = (&self.heap, Detail::Brief(120));
        let root = heap.resolve(self.machine.path[0]);
        let is_whole = cell == root
            || matches!(heap[root], Node::Object(structure) if heap.resolve(structure) == cell);
        if is_whole {
            return format!("{} is this whole term", heap.id(cell));
        }
        let (term, _) = unravel(&self.code, heap, &[cell], detail);
        format!("{} is {}", heap.id(cell), term.print(detail).text)
    }
}

impl Scopes for Instance<State> {}

impl Variables for Instance<State> {
    fn variable(&self, name: &str) -> Option<Variable> {
        let (heap, terms) = (&self.heap, self.code.program.terms());
        let mut bindings = heap.bindings(environment(&self.machine, heap));
        let (binding, _, term) = bindings.find(|&(_, binder, _)| *terms[binder].name == *name)?;
        Some(Variable::new(Value::reference(term), Place::Cell(heap.id(binding))))
    }

    fn describe(&self, variable: Variable, _: usize) -> Doc {
        self.brief(variable.value.addr())
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        let (code, heap, term) = (&*self.code, &self.heap, variable.value.addr());
        match heap.constant(&code.program, term) {
            Some(constant) => Datum::of(&code.program.literals, heap, constant),
            None => Datum::Term(unravel(code, heap, &[term], DELAYED_TERM).0.into()),
        }
    }
}

impl Choose for Instance<State> {
    fn choices(&self, _: usize) -> Option<usize> {
        Some(self.machine.redexes(&self.code, &self.heap).len())
    }
}

impl Inspect for Instance<State> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.machine.calls.iter().rev().map(|call| call.site))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        let Instance { machine, code, heap, .. } = self;
        let row = |doc: Doc, cell: Addr| Row::new(doc, vec![heap.id(heap.resolve(cell))]);
        let Some((&focus, above)) = machine.path.split_last() else { return };
        match pane {
            Pane::Control => {
                let redexes = machine.redexes(code, heap);
                rows.extend(redexes.iter().enumerate(), |(at, redex)| {
                    let mark = if at == machine.chosen { '▶' } else { ' ' };
                    let label = format!("{mark} {} {}", at + 1, redex.rule.name);
                    row(doc!("{} {}", label, self.brief(redex.at)), redex.at)
                });
                let normal_form = redexes.is_empty().then_some(focus);
                rows.extend(normal_form, |cell| row(self.brief(cell), cell));
            }
            Pane::Stack => rows.extend(above.iter().rev(), |&cell| {
                row(doc!("{} {}", heap.id(cell), print::cell(code, heap, cell)), cell)
            }),
            Pane::Environment => {
                for (_, binder, term) in heap.bindings(environment(machine, heap)) {
                    let name = &code.program.terms()[binder].name;
                    rows.push(|| row(Doc::binding(name, " = ", self.brief(term)), term));
                }
            }
            Pane::Dump => {}
            Pane::Heap => self.heap_rows(rows),
        }
    }

    fn instantiate(&self, rule: &Rule, room: usize) -> Option<RuleInstance> {
        let Instance { machine, code, heap, .. } = self;
        let chosen = machine.redexes(code, heap).get(machine.chosen).map(|redex| redex.at);
        // These rules take the first binding off a substitution.
        let pops = [FVARG, FVARE, RVAR, VS, SC, RS, RE].iter().any(|popping| popping.id == rule.id);
        let mut state = Configuration::new(room);
        metavariables::give(code, heap, chosen.or(machine.path.last().copied())?, pops, &mut state);
        for (_, location) in state.given.iter_mut().flat_map(|binding| &mut binding.location) {
            *location = Location::Within(machine.chosen);
        }
        Some(state.instantiate(&rule.notation)?.explained(self.listing(), None))
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        let (term, targets) =
            unravel(&self.code, &self.heap, &self.machine.path[..1], Detail::Exact(limit));
        let answer = Reader::answer(&self.code.program.source.module, limit, |_| Some(term))?;
        let explained = targets.into_iter().take(8).map(|cell| self.explain_back_pointer(cell));
        let notes: Vec<String> = answer.note.into_iter().chain(explained).collect();
        Some(Answer { text: answer.text, note: (!notes.is_empty()).then(|| notes.join("; ")) })
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        Some(unravel(&self.code, &self.heap, &self.machine.path, detail).0)
    }

    fn term(&self, detail: Detail) -> Option<Printed> {
        Some(print::addressed(&self.code, &self.heap, &self.machine.path, detail))
    }

    fn as_choose(&self) -> Option<&dyn Choose> {
        Some(self)
    }
}
