//! The FAM's values, variables and panes.

use std::rc::Rc;

use super::cell::{Cell, Memory, as_code, cell, elements, reachable, string};
use super::notation::{Audience, Writer};
use super::state::{Ending, Registers, Trap};
use crate::lang::lambda::{BinderId, Constant};
use crate::machine::{
    Answer, Datum, Listing, MAX_RESULT_BYTES, Pane, Place, ROW_BYTES, Row, Rows, Variable,
};
use crate::machines::fam::code::{Code, Origin, VarId};
use crate::machines::fam::operations::Opcode;
use crate::machines::lambda::Reader;
use crate::machines::lambda::quote::{Closures, Quotable, Quoter};
use crate::runtime::{Addr, CodeAddr, Value};
use crate::text::doc::{Doc, Wording, doc};

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub state: &'a Registers,
    pub code: &'a Code,
    pub heap: &'a Memory,
}

impl<'a> View<'a> {
    pub fn writer(self, audience: Audience, limit: usize) -> Writer<'a> {
        Writer::new(self.code, self.heap, audience, limit)
    }

    pub fn brief(self, value: Value) -> Doc {
        self.writer(Audience::Debugger, ROW_BYTES).value(value, None).into_doc()
    }

    pub fn cell(self, cell: Addr) -> Doc {
        self.writer(Audience::Neighbours, ROW_BYTES).cell(cell)
    }

    fn named(self, variable: Option<VarId>, stored: Value) -> Doc {
        let Some(variable) = variable.map(|id| &self.code.variables[id as usize]) else {
            return self.brief(stored);
        };
        let value = variable.contents(self.heap, stored);
        let typed = self.writer(Audience::Debugger, ROW_BYTES).typed(variable, value);
        Doc::binding(&*variable.name, " = ", typed.into_doc())
    }

    /// The operation whose layout holds now, and the cells that have been pushed beyond that
    /// layout.
    fn layout_site(self) -> (CodeAddr, usize) {
        match self.state.ending {
            Ending::Failing(site) | Ending::Failed(site) => {
                (site, usize::from(self.code.ops[site.index()].code != Opcode::FailWith))
            }
            Ending::Stopped if self.state.pc == CodeAddr::NOWHERE => {
                (self.state.defined, self.state.stack.len() - self.state.ep)
            }
            Ending::Stopped => (self.state.pc, 0),
        }
    }

    /// What each cell of the current call is, from the top down.
    fn locals(self) -> impl Iterator<Item = Option<VarId>> {
        let (at, extra) = self.layout_site();
        std::iter::repeat_n(None, extra).chain(self.code.slots.labels(at).copied())
    }

    /// The closure whose code is running. Between a return and its `RestFrame`, FR is still the
    /// closure that was called.
    fn running_closure(self) -> Value {
        let previous = self.code.ops.get(self.layout_site().0.previous().index());
        let has_returned = previous.is_some_and(|op| op.code == Opcode::ApplFrame)
            && !self.code.variables.is_empty();
        self.state.returns.last().copied().filter(|_| has_returned).unwrap_or(self.state.frame)
    }

    pub fn globals(self, closure: Value) -> impl Iterator<Item = (Option<VarId>, Value)> {
        let (names, values) = match cell(self.heap, closure) {
            Some(Cell::Closure { text, globals, .. }) => {
                (self.code.texts.get(text).map_or(&[][..], |text| &text.globals), &globals[..])
            }
            _ => (&[][..], &[][..]),
        };
        values.iter().enumerate().map(move |(index, &value)| (names.get(index).copied(), value))
    }

    /// The cells under EP, from the top down.
    fn top_level(self) -> impl Iterator<Item = (Option<VarId>, usize)> {
        let labels = self.code.slots.labels(self.state.defined).copied();
        labels.chain(std::iter::repeat(None)).zip((0..self.state.ep).rev())
    }

    pub fn variable(self, name: &str) -> Option<Variable> {
        let (stack, closure) = (&self.state.stack, self.running_closure());
        let on_stack = |(id, at): (Option<VarId>, usize)| (id, stack[at], Place::Slot(at));
        let in_closure = |(id, stored)| (id, stored, Place::Cell(self.heap.id(closure.addr())));
        let mut locals = self.locals().zip((0..stack.len()).rev()).map(on_stack);
        let named = |(declaration, stored, place): (Option<VarId>, Value, Place)| {
            let variable = Some(&self.code.variables[declaration? as usize])
                .filter(|variable| *variable.name == *name)?;
            Some(Variable { value: variable.contents(self.heap, stored), place, declaration })
        };
        locals
            .find_map(named)
            .or_else(|| self.globals(closure).map(in_closure).find_map(named))
            .or_else(|| self.top_level().map(on_stack).find_map(named))
    }

    fn atom(self, value: Value) -> Option<Constant> {
        let text = string(self.code, self.heap, value).map(|text| Constant::Symbol(text.clone()));
        text.or_else(|| self.code.literals.constant(value, Some(self.heap.integers())))
    }

    pub fn datum(self, value: Value, pairs: &mut usize) -> Datum {
        match cell(self.heap, value) {
            Some(&(Cell::Pair(left, right) | Cell::Cons(left, right))) if *pairs > 0 => {
                *pairs -= 1;
                Datum::Pair(Rc::new((self.datum(left, pairs), self.datum(right, pairs))))
            }
            _ => self.atom(value).map_or(Datum::Opaque, Datum::Atom),
        }
    }

    /// What ML's top level prints for the `Define` at `at`.
    pub fn phrase(self, at: CodeAddr) -> String {
        let Some((variables, with_names)) = self.code.phrases.get(&at) else {
            return String::new();
        };
        // Each phrase can double a value, so the limit on a result holds for all of them together.
        let room = MAX_RESULT_BYTES.saturating_sub(self.state.io.output.len());
        let limit = (room / variables.len().max(1)).max(ROW_BYTES);
        let line = |&wanted: &VarId| {
            let mut cells = self.code.slots.labels(at).zip(self.state.stack.iter().rev());
            let (_, &stored) = cells.find(|(label, _)| **label == Some(wanted))?;
            let variable = &self.code.variables[wanted as usize];
            let name = if *with_names { format!("{} = ", variable.name) } else { String::new() };
            let value = variable.contents(self.heap, stored);
            Some(name + &self.writer(Audience::User, limit).typed(variable, value).text + "\n")
        };
        variables.iter().filter_map(line).collect()
    }

    pub fn answer(self, limit: usize) -> Option<Answer> {
        let value = *self.state.stack.last()?;
        let type_id = match &self.code.origin {
            Origin::Lambda(Some(program)) => {
                return Reader::answer(&program.module, limit, |detail| {
                    let mut quoter = Quoter::new(&program.terms, &self, detail);
                    let root = quoter.value(value);
                    Some(quoter.builder.finish(root, root, detail))
                });
            }
            Origin::Ml(Some(program)) => {
                let last = program.defined.last().and_then(|variables| variables.last());
                last.map(|&variable| program.variables[variable].type_id)
            }
            _ => None,
        };
        let printed = self.writer(Audience::User, limit).value(value, type_id);
        Some(Answer::of(printed, limit))
    }

    /// An entry of RS.
    pub fn saved(self, entry: Value) -> Doc {
        let owner = |at: CodeAddr| {
            self.code.map.owner(at.previous()).filter(|owner| !owner.name.is_empty())
        };
        match as_code(entry) {
            Some(at) if let Some(owner) = owner(at) => doc!("return {} {}", at, &*owner.name),
            Some(at) => doc!("return {}", at),
            None if entry == Value::UNIT => doc!("closure of the program"),
            None => doc!("closure {}", self.brief(entry)),
        }
    }

    /// The index of the newest trap that takes a failure with this `reason`.
    pub fn trap_for(self, reason: &str) -> Option<usize> {
        let is_reason =
            |listed| string(self.code, self.heap, listed).is_some_and(|text| **text == *reason);
        let takes =
            |trap: &Trap| trap.only == Value::UNIT || elements(self.heap, trap.only).any(is_reason);
        self.state.traps.iter().rposition(takes)
    }

    pub fn trap(self, trap: &Trap) -> Doc {
        let taken = if trap.only == Value::UNIT { "all".into() } else { self.brief(trap.only) };
        let [stack, returns] = [trap.stack, trap.returns].map(Doc::atom);
        doc!("{} → {}, AS {}, RS {}", taken, trap.handler, stack, returns)
    }

    pub fn frame(self, closure: Value) -> Doc {
        match closure {
            Value::UNIT => Doc::from("the program").reworded(Wording::State, self.brief(closure)),
            _ => self.brief(closure),
        }
    }

    fn row(self, doc: Doc, value: Value) -> Row {
        Row::new(doc, self.heap.links(&value))
    }

    fn stack_rows(self, rows: &mut Rows) {
        let View { state, code, .. } = self;
        // Where a caller resumes, the result has taken the place of the callee's cells.
        let callers = state.resumptions().flat_map(|at| code.slots.labels(at).skip(1).copied());
        let callers = callers.take_while(|_| !code.variables.is_empty());
        let mut labels = self.locals().chain(callers).skip(rows.first());
        rows.extend((0..state.stack.len()).rev(), |at| {
            let cell = self.named(labels.next().flatten(), state.stack[at]);
            let mark = Doc::syntax(if at + 1 == state.ep { " ◀ EP" } else { "" });
            self.row(doc!("{}{}", cell, mark.note()), state.stack[at])
        });
    }

    fn environment_rows(self, rows: &mut Rows) {
        let state = self.state;
        // The JSON has no row for FR, and lists the globals that are in scope.
        let closure = if rows.wording == Wording::Panes {
            self.running_closure()
        } else {
            rows.push(|| self.row(doc!("FR: {}", self.frame(state.frame)), state.frame));
            state.frame
        };
        for (index, (variable, value)) in self.globals(closure).enumerate() {
            let doc = || doc!("global {}: {}", Doc::atom(index), self.named(variable, value));
            rows.push(|| self.row(doc(), value));
        }
        let mut top_level = self.top_level().skip(rows.first().saturating_sub(rows.total));
        rows.extend(0..state.ep, |_| {
            let (variable, at) = top_level.next().unwrap_or_default();
            self.row(doc!("top: {}", self.named(variable, state.stack[at])), state.stack[at])
        });
    }

    pub fn rows(self, pane: Pane, rows: &mut Rows) {
        let View { state, code, heap } = self;
        let is_failing = matches!(state.ending, Ending::Failing(_));
        let line = |at| Row::plain(code.line(CodeAddr(at)));
        match pane {
            Pane::Control if is_failing => rows.push(|| Row::plain("FailWith")),
            Pane::Control => rows.extend(code.rest(state.pc), line),
            Pane::Stack => self.stack_rows(rows),
            Pane::Environment => self.environment_rows(rows),
            Pane::Dump => {
                rows.extend(state.traps.iter().rev(), |trap| {
                    Row::new(doc!("TS {}", self.trap(trap)), heap.links(trap))
                });
                rows.extend(state.returns.iter().rev(), |&entry| {
                    self.row(doc!("RS {}", self.saved(entry)), entry)
                });
            }
            Pane::Heap => self.heap_rows(rows),
        }
    }

    fn heap_rows(self, rows: &mut Rows) {
        let View { state, heap, .. } = self;
        let live = state.areas.are_kept.then(|| reachable(heap, state.roots(), |_| true));
        let row = |cell: Addr| {
            let is_garbage = live.as_ref().is_some_and(|live| !live.contains(&cell));
            let area =
                state.areas.of(heap, cell).to_owned() + if is_garbage { ", garbage" } else { "" };
            let doc = doc!("{} · {}", self.cell(cell), area);
            Row::of_cell(heap.id(cell), doc, heap.links(&heap[cell]))
        };
        rows.extend(state.areas.report.iter(), |report| Row::plain(&**report));
        if live.is_some() {
            rows.extend(state.areas.cells.iter().rev().copied(), row)
        } else {
            rows.extend(heap.addresses().rev(), row)
        }
    }
}

/// A program from `.lc` has a variable for each binder, with the same number.
impl Closures for View<'_> {
    fn open(&self, value: Value) -> Option<Quotable> {
        match cell(self.heap, value) {
            Some(&Cell::Pair(left, right)) => Some(Quotable::Pair(left, right)),
            Some(Cell::Closure { text, .. }) => {
                self.code.texts.get(text)?.term.map(Quotable::Function)
            }
            _ => self.atom(value).map(Quotable::Atom),
        }
    }

    fn captured(&self, scope: Value, binder: BinderId) -> Option<Value> {
        let Cell::Closure { text, globals, .. } = cell(self.heap, scope)? else { return None };
        Some(globals[self.code.texts.get(text)?.globals.iter().position(|&id| id == binder.0)?])
    }
}
