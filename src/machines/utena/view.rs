//! Micro-Utena's code and states, as people read them.

use super::Utena;
use super::compile::{Code, Instr, Method};
use super::object::{Object, Objects, enclosing};
use super::read_back::read_back;
use crate::machine::{
    Answer, Configuration, Datum, DescribeCell, Detail, Entry, Inspect, Instance, Instruction,
    Listing, Pane, Place, ROW_BYTES, ReadBack, Row, Rows, Scopes, Variable, Variables, code_list,
};
use crate::machine::{BoundValues, Inquiry};
use crate::machines::lambda::Reader;
use crate::runtime::{Addr, CodeAddr, CodeMap, Value};
use crate::text::doc::{Doc, Figure, Printed, Wording, doc};

impl Listing for Code {
    fn map(&self) -> &CodeMap {
        &self.map
    }

    fn instruction(&self, at: CodeAddr) -> Instruction {
        let method = |&Method { selector, parameter, entry, .. }: &Method| {
            doc!("{}: {} = {}", self.name(selector), self.name(parameter), entry)
        };
        match self.instructions[at.index()] {
            Instr::Literal(value) => Instruction::new("literal")
                .with(self.literals.text(value, None, 60).unwrap_or_default()),
            Instr::Create(class) => {
                Instruction::new("create").with(doc!("[{}]", self.methods_of(class, method)))
            }
            Instr::TSend(selector) => Instruction::new("tsend").with(self.name(selector)),
            Instr::SSend(selector) => Instruction::new("ssend").with(self.name(selector)),
            Instr::Bound | Instr::End => Instruction::new(""),
        }
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        let operand = self.instruction(at).operands.pop();
        Some(operand.map_or("the value that was bound".to_owned(), |operand| operand.to_string()))
    }

    fn variables(&self) -> Vec<&str> {
        self.methods[1..].iter().map(|method| &**self.name(method.parameter)).collect()
    }
}

impl DescribeCell for Utena {
    fn describe_cell(code: &Code, heap: &Objects, cell: Addr) -> Doc {
        let (object, outer) = (code.object(heap, cell), heap.name(heap[cell].outer(), "{}"));
        let is_binding = matches!(heap[cell], Object::Binding { .. });
        let link = doc!(if is_binding { ", parent " } else { ", outer " }).in_json(" in ");
        let row = doc!("{}{}{}", &object, link, &outer);
        match heap[cell] {
            Object::Binding { .. } => row.drawn_as(Figure::Frame, "", [object, Doc::parent(outer)]),
            Object::Instance { .. } => {
                row.drawn_as(Figure::Object, "object", [object, Doc::labelled("outer", outer)])
            }
        }
    }
}

impl Instance<Utena> {
    fn value(&self, value: Value) -> Doc {
        self.code.value(&self.heap, value)
    }

    /// The stack of the call that has `callers` saved states below it, from the top.
    fn stack_of_call(&self, callers: usize) -> impl ExactSizeIterator<Item = Value> {
        let Utena { stack, dump, .. } = &self.machine;
        let start = dump[..callers].last().map_or(0, |saved| saved.base as usize);
        let end = dump.get(callers).map_or(stack.len(), |saved| saved.base as usize);
        stack[start..end].iter().rev().copied()
    }

    /// Entry number `at` of the dump, from the bottom.
    fn saved_state(&self, at: usize, room: usize) -> Entry {
        let saved = &self.machine.dump[at];
        let values = self.stack_of_call(at).map(|value| self.value(value));
        let stack = Configuration::new(room).list(values);
        let code = code_list(self.code.instructions(saved.resume, room));
        Entry::Nested(doc!("⟨{}, {}, {}⟩", stack, self.heap.name(saved.env, "{}"), code))
    }

    fn next_instruction(&self) -> Instr {
        self.code.instructions[self.machine.pc.index()]
    }

    fn receiver(&self) -> Option<Addr> {
        self.machine.stack.iter().nth_back(1)?.as_reference()
    }

    /// The object in which the next instruction finds its method, and that method.
    fn found(&self) -> Option<(Addr, u32)> {
        match self.next_instruction() {
            Instr::TSend(selector) => {
                let receiver = self.receiver()?;
                Some((receiver, self.code.shallow(self.heap[receiver], selector)?))
            }
            Instr::SSend(selector) => self.code.deep(&self.heap, self.machine.env, selector),
            _ => None,
        }
    }

    fn environment_rows(&self, rows: &mut Rows) {
        let Instance { machine, code, heap, .. } = self;
        let finder = self.found().map(|(object, _)| object);
        let row = |label, object: Addr, selector: Option<u32>| {
            let selector = selector.filter(|_| finder == Some(object));
            let mark = selector.map(|selector| doc!(" ◀ finds {}", code.name(selector)).note());
            let doc = doc!(label, code.object(heap, object), mark.unwrap_or_default());
            Row::new(doc, vec![heap.id(object)])
        };
        let mut wanted = None;
        match (self.next_instruction(), self.receiver()) {
            (Instr::TSend(selector), Some(receiver)) => {
                rows.push(|| row("receiver {}{}", receiver, Some(selector)));
            }
            (Instr::SSend(selector), _) => wanted = Some(selector),
            _ => {}
        }
        enclosing(heap, machine.env).for_each(|object| rows.push(|| row("{}{}", object, wanted)));
    }

    /// The code of a method that only returns a bound value.
    fn accessor(&self) -> Doc {
        doc!("literal {}", self.value(self.machine.bound(&self.heap)))
    }
}

impl Scopes for Instance<Utena> {}

impl Variables for Instance<Utena> {
    fn variable(&self, name: &str) -> Option<Variable> {
        let Instance { machine, code, heap, .. } = self;
        // The accessor's own parameter is no variable of the program.
        let env =
            if machine.reading(code).is_some() { machine.dump.last()?.env } else { machine.env };
        let (object, _) = code.deep(heap, env, code.literals.symbols.find(name)?)?;
        let Object::Binding { value, .. } = heap[object] else { return None };
        Some(Variable::new(value, Place::Cell(heap.id(object))))
    }

    fn describe(&self, variable: Variable, _: usize) -> Doc {
        self.value(variable.value)
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        Datum::of(&self.code.literals, &self.heap, variable.value)
    }

    fn bound_values(&self, inquiry: Inquiry) -> Option<BoundValues> {
        let Instance { code, heap, .. } = self;
        let (name, mut found) = (code.literals.symbols.find(inquiry.name), BoundValues::dated());
        for object in heap.cells_from(inquiry.first_cell()) {
            if let Object::Binding { method, value, .. } = *object
                && Some(code.methods[method as usize].parameter) == name
            {
                found.add(value.as_int(), || Datum::of(&code.literals, heap, value))?;
            }
        }
        Some(found)
    }
}

impl Inspect for Instance<Utena> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn pc(&self) -> Option<CodeAddr> {
        self.machine.reading(&self.code).is_none().then_some(self.machine.pc)
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.machine.dump.iter().rev().map(|saved| saved.resume.previous()))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        let Instance { machine, code, heap, .. } = self;
        match (pane, self.next_instruction()) {
            (Pane::Control, Instr::Bound) => rows.push(|| Row::plain(self.accessor())),
            (Pane::Control, _) => {}
            (Pane::Stack, _) => rows.extend(self.stack_of_call(machine.dump.len()), |value| {
                Row::new(self.value(value), heap.links(&value))
            }),
            (Pane::Environment, _) => self.environment_rows(rows),
            (Pane::Dump, _) => rows.extend(machine.dump.iter().enumerate().rev(), |(at, saved)| {
                let stack = Doc::listed(self.stack_of_call(at).map(|value| self.value(value)), 3);
                let (env, resume) = (heap.name(saved.env, "{}"), code.saved_code(saved.resume));
                let listed = doc!("⟨[{}], {}, {}⟩", stack, env, resume);
                let rest = doc!(if at == 0 { "end" } else { "d" });
                let doc = self.saved_state(at, ROW_BYTES).on_top_of(rest);
                let doc = doc.reworded(Wording::Panes, &listed).reworded(Wording::Diagram, listed);
                Row::new(doc, heap.links(saved))
            }),
            (Pane::Heap, _) => self.heap_rows(rows),
        }
    }

    fn configuration(&self, room: usize) -> Configuration {
        let Instance { machine, code, heap, .. } = self;
        let code_from = |at| code_list(code.instructions(at, room));

        let mut state = Configuration::new(room);
        let own = state.list(self.stack_of_call(machine.dump.len()).map(|value| self.value(value)));
        state.add(&["s"], Pane::Stack, own);
        state.add(&["e"], Pane::Environment, heap.name(machine.env, "{}"));
        let is_accessor = matches!(self.next_instruction(), Instr::Bound);
        let control = if is_accessor { self.accessor() } else { code_from(machine.pc) };
        state.add(&["c", "ms"], Pane::Control, control);
        let saved = (0..machine.dump.len()).rev().map(|at| self.saved_state(at, room));
        let dump = state.stack(saved, "end");
        state.add(&["d"], Pane::Dump, dump);
        if let Some((receiver, method)) = self.found() {
            let Method { parameter, entry, .. } = code.methods[method as usize];
            let parts = match heap[receiver] {
                Object::Binding { value, outer, .. } => {
                    [("v", self.value(value)), ("o", heap.name(outer, "{}"))]
                }
                Object::Instance { .. } => {
                    [("n", code.name(parameter).into()), ("c′", code_from(entry))]
                }
            };
            state.give("r", Pane::Heap, heap.id(receiver));
            parts.into_iter().for_each(|(name, value)| state.give(name, None, value));
        }
        state
    }

    fn result(&self, limit: usize) -> Option<Answer> {
        let Instance { machine, code, heap, .. } = self;
        if let Some(origin) = &code.origin {
            return Reader::answer(&origin.program.module, limit, |detail| self.read_back(detail));
        }
        let value = *machine.stack.last()?;
        let text = code.literals.text(value, None, limit).unwrap_or_default();
        let mut printed = Printed { text, ..Printed::default() };
        let object = value.as_reference().map(|object| heap[object]);
        if let Some(Object::Instance { class, .. }) = object {
            code.module.print(code.classes[class as usize].expr, &mut printed, limit);
        }
        Some(Answer::of(printed, limit))
    }

    fn read_back(&self, detail: Detail) -> Option<ReadBack> {
        read_back(&self.machine, &self.code, &self.heap, detail)
    }
}
