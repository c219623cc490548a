//! The FAM's code and states, as people read them.

use std::borrow::Cow;
use std::rc::Rc;

use super::cell::{Cell, Memory, as_code, cell, reachable, string};
use super::notation::{Audience, Writer};
use super::state::{Ending, Registers};
use crate::lang::decimal;
use crate::lang::fam::quote;
use crate::lang::lambda::{BinderId, Constant};
use crate::machine::{
    Answer, Datum, Instruction, Listing, MAX_RESULT_BYTES, Pane, Place, Program, Row, Rows,
    Variable, Voice,
};
use crate::machines::fam::code::{Code, Origin, VarId};
use crate::machines::fam::operations::{Op, Opcode, TEXT};
use crate::machines::lambda::Reader;
use crate::machines::lambda::quote::{Closures, Quotable, Quoter};
use crate::runtime::{Addr, CodeAddr, CodeMap, Value};
use crate::text::clip;

/// The length of a value in a row.
const ROW_BYTES: usize = crate::machine::ROW_BYTES;

/// Pairs that a breakpoint's condition can look into.
const VISIBLE_PAIRS: usize = 32;

impl Code {
    /// The variable or the literal that the operation at `at` fetches.
    fn fetched(&self, at: CodeAddr) -> Option<String> {
        let Op { code, a, b, .. } = *self.ops.get(at.index())?;
        let variable = match code {
            Opcode::GetLocal => (*self.slots.labels(at).nth(a as usize)?)?,
            Opcode::GetGlobal => *self.text_around(at)?.globals.get(a as usize)?,
            Opcode::GetLiteral if b == TEXT => {
                return Some(format!("text {}", self.text_name(CodeAddr(a))));
            }
            Opcode::GetLiteral => return Some(quote(&clip(self.string(a), 60))),
            _ => return None,
        };
        Some(self.variables[variable as usize].name.to_string())
    }
}

impl Listing for Code {
    fn map(&self) -> &CodeMap {
        &self.map
    }

    fn has_addresses(&self) -> bool {
        true
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        let op = self.ops[at.index()];
        let operands = match op.code {
            Opcode::GetLiteral => op.c.to_string(),
            Opcode::Int => decimal(&self.integer(op), 60),
            _ => self.operands(op, &|at| CodeAddr(at).to_string()),
        };
        Instruction::new(
            op.code.name(),
            self.fetched(at)
                .map_or_else(|| operands.clone(), |name| format!("{operands} ({name})")),
        )
    }

    fn name(&self, at: CodeAddr) -> Cow<'_, str> {
        self.ops[at.index()].code.name().into()
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        let op = self.ops.get(at.index())?;
        Some(self.fetched(at).unwrap_or_else(|| match op.code {
            Opcode::GetLocal => format!("the cell {} down", op.a),
            Opcode::GetGlobal => format!("global {}", op.a),
            _ => self.instruction(at).operand,
        }))
    }

    fn variables(&self) -> Vec<&str> {
        self.variables.iter().map(|variable| &*variable.name).collect()
    }

    fn assembly(&self) -> Option<String> {
        Some(self.disassemble())
    }
}

impl Program for Code {
    type Cell = Cell;

    fn cell(&self, heap: &Memory, cell: Addr) -> String {
        Writer::new(self, heap, Audience::Neighbours, ROW_BYTES).cell(cell)
    }
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub state: &'a Registers,
    pub code: &'a Code,
    pub heap: &'a Memory,
}

impl<'a> View<'a> {
    fn writer(self, audience: Audience, limit: usize) -> Writer<'a> {
        Writer::new(self.code, self.heap, audience, limit)
    }

    pub fn brief(self, value: Value) -> String {
        self.writer(Audience::Debugger, ROW_BYTES).value(value, None).text
    }

    pub fn cell(self, cell: Addr) -> String {
        self.code.cell(self.heap, cell)
    }

    fn named(self, variable: Option<VarId>, value: Value) -> String {
        let Some(variable) = variable.map(|it| &self.code.variables[it as usize]) else {
            return self.brief(value);
        };
        format!(
            "{} = {}",
            variable.name,
            self.writer(Audience::Debugger, ROW_BYTES).variable(variable, value)
        )
    }

    /// The operation whose layout holds now, and the cells that have been pushed beyond that layout.
    fn standing(self) -> (CodeAddr, usize) {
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
        let (at, extra) = self.standing();
        std::iter::repeat_n(None, extra).chain(self.code.slots.labels(at).copied())
    }

    /// Between a return and its `RestFrame`, FR is still the closure that was called.
    fn globals(self) -> impl Iterator<Item = (Option<VarId>, Value, Addr)> {
        let (at, state) = (self.standing().0, self.state);
        let returned =
            self.code.ops.get(at.previous().index()).is_some_and(|op| op.code == Opcode::ApplFrame)
                && !self.code.variables.is_empty();
        let frame = state.returns.last().copied().filter(|_| returned).unwrap_or(state.frame);
        let names = self.code.text_around(at).map_or(&[][..], |text| &text.globals);
        let values = if let Some(Cell::Closure { globals, .. }) = cell(self.heap, frame) {
            &globals[..]
        } else {
            &[]
        };
        values
            .iter()
            .enumerate()
            .map(move |(index, &value)| (names.get(index).copied(), value, frame.parts().1))
    }

    /// The cells under EP, from the top down.
    fn top_level(self) -> impl Iterator<Item = (Option<VarId>, usize)> {
        self.code
            .slots
            .labels(self.state.defined)
            .copied()
            .chain(std::iter::repeat(None))
            .zip((0..self.state.ep).rev())
    }

    fn find(self, name: &str) -> Option<(&'a crate::machines::fam::code::Variable, Value, Place)> {
        let stack = &self.state.stack;
        let on_stack =
            |(variable, at): (Option<VarId>, usize)| (variable, stack[at], Place::Slot(at));
        let locals = self.locals().zip((0..stack.len()).rev()).map(on_stack);
        let globals = self.globals().map(|(variable, value, closure)| {
            (variable, value, Place::Cell(self.heap.id(closure)))
        });
        locals.chain(globals).chain(self.top_level().map(on_stack)).find_map(
            |(variable, value, place)| {
                Some((&self.code.variables[variable? as usize], value, place))
                    .filter(|it| *it.0.name == *name)
            },
        )
    }

    pub fn small_integer(self, name: &str) -> Option<i64> {
        let (variable, held, _) = self.find(name)?;
        variable.contents(self.heap, held).as_int()
    }

    /// Its text takes at most `limit` bytes.
    pub fn variable(self, name: &str, limit: usize) -> Option<Variable> {
        let (variable, held, place) = self.find(name)?;
        let datum = self.datum(variable.contents(self.heap, held), &mut { VISIBLE_PAIRS });
        Some(Variable {
            text: self.writer(Audience::Debugger, limit).variable(variable, held),
            datum,
            place,
        })
    }

    fn atom(self, value: Value) -> Option<Constant> {
        let text = string(self.code, self.heap, value).map(|text| Constant::Symbol(text.clone()));
        text.or_else(|| self.code.literals.constant(value, Some(self.heap.integers())))
    }

    fn datum(self, value: Value, pairs: &mut usize) -> Datum {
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
        let limit = (MAX_RESULT_BYTES.saturating_sub(self.state.io.output.len())
            / variables.len().max(1))
        .max(ROW_BYTES);
        let line = |&wanted: &VarId| {
            let (_, &value) = self
                .code
                .slots
                .labels(at)
                .zip(self.state.stack.iter().rev())
                .find(|it| *it.0 == Some(wanted))?;
            let variable = &self.code.variables[wanted as usize];
            let name = if *with_names { format!("{} = ", variable.name) } else { String::new() };
            Some(format!(
                "{name}{}\n",
                self.writer(Audience::User, limit).variable(variable, value)
            ))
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
                    Some(quoter.sketch.finish(root, root, detail))
                });
            }
            Origin::Ml(Some(program)) => program
                .defined
                .last()
                .and_then(|it| it.last())
                .map(|&it| program.variables[it].type_id),
            _ => None,
        };
        let printed = self.writer(Audience::User, limit).value(value, type_id);
        Some(Answer::of(printed, limit))
    }

    pub fn rows(self, pane: Pane, rows: &mut Rows) {
        let View { state, code, heap } = self;
        let row = |text: String, value: Value| Row::new(text, heap.links(&value));
        match pane {
            Pane::Control if matches!(state.ending, Ending::Failing(_)) => {
                rows.push(|| Row::plain("FailWith"))
            }
            Pane::Control => {
                rows.extend(code.rest(state.pc), |at| Row::plain(code.line(CodeAddr(at))))
            }
            Pane::Stack => {
                // Where a caller resumes, the result has taken the place of the callee's cells.
                let callers =
                    state.resumptions().flat_map(|at| code.slots.labels(at).skip(1).copied());
                let mut labels = self
                    .locals()
                    .chain(callers.take_while(|_| !code.variables.is_empty()))
                    .skip(rows.first());
                rows.extend((0..state.stack.len()).rev(), |at| {
                    row(
                        self.named(labels.next().flatten(), state.stack[at])
                            + if at + 1 == state.ep { " ◀ EP" } else { "" },
                        state.stack[at],
                    )
                });
            }
            Pane::Environment => {
                if rows.voice == Voice::Reader {
                    let frame = if state.frame == Value::UNIT {
                        "the program".to_owned()
                    } else {
                        self.brief(state.frame)
                    };
                    rows.push(|| row(format!("FR: {frame}"), state.frame));
                }
                for (index, (variable, value, _)) in self.globals().enumerate() {
                    rows.push(|| {
                        row(format!("global {index}: {}", self.named(variable, value)), value)
                    });
                }
                let mut top_level = self.top_level().skip(rows.first().saturating_sub(rows.total));
                rows.extend(0..state.ep, |_| {
                    let (variable, at) = top_level.next().unwrap_or_default();
                    row(format!("top: {}", self.named(variable, state.stack[at])), state.stack[at])
                });
            }
            Pane::Dump => {
                rows.extend(state.traps.iter().rev(), |trap| {
                    let taken = if trap.only == Value::UNIT {
                        "all".to_owned()
                    } else {
                        self.brief(trap.only)
                    };
                    Row::new(
                        format!(
                            "TS {taken} → {}, AS {}, RS {}",
                            trap.handler, trap.stack, trap.returns
                        ),
                        heap.links(trap),
                    )
                });
                rows.extend(state.returns.iter().rev(), |&entry| match as_code(entry) {
                    Some(at) => Row::plain(
                        format!(
                            "RS return {at} {}",
                            code.map.owner(at.previous()).map_or("", |it| &it.name)
                        )
                        .trim_end(),
                    ),
                    None if entry == Value::UNIT => Row::plain("RS closure of the program"),
                    None => row(format!("RS closure {}", self.brief(entry)), entry),
                });
            }
            Pane::Heap => self.heap_rows(rows),
        }
    }

    fn heap_rows(self, rows: &mut Rows) {
        let View { state, heap, .. } = self;
        let live = state.areas.are_kept().then(|| reachable(heap, state.roots(), |_| true));
        let row = |cell: Addr| {
            let garbage = if live.as_ref().is_some_and(|live| !live.contains(&cell)) {
                ", garbage"
            } else {
                ""
            };
            let text = format!(
                "{} {} · {}{garbage}",
                heap.id(cell),
                self.cell(cell),
                state.areas.of(heap, cell)
            );
            Row { text, links: heap.links(&heap[cell]), cell: Some(heap.id(cell)) }
        };
        rows.extend(state.areas.report.iter(), Row::plain);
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
        Some(globals[self.code.texts.get(text)?.globals.iter().position(|&it| it == binder.0)?])
    }
}
