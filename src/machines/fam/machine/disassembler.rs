//! From code back to assembly, and from a closure to a program that does what it does.

use std::collections::{BTreeMap, HashMap};

use super::cell::{Cell, Memory, Stream, reachable};
use crate::lang::fam::{NOTATION, quote};
use crate::machines::fam::code::{Code, Origin};
use crate::machines::fam::operations::{Form, Op, Opcode, TEXT};
use crate::runtime::{Addr, CodeAddr, Kind, Value};

/// By address.
type Labels = BTreeMap<u32, String>;

impl Code {
    /// The operands of `op`, with `label` for each code address.
    pub fn operands(&self, op: Op, label: &dyn Fn(u32) -> String) -> String {
        let list = |item: &dyn Fn(u32) -> String| {
            let items: Vec<_> = self.lists[op.b as usize].iter().copied().map(item).collect();
            format!("[{}]", items.join("; "))
        };
        let number = |number: u32| number.to_string();
        match op.code.form() {
            Form::Bare | Form::Internal => String::new(),
            Form::Numbers(count) => [op.a, op.b, op.c].map(number)[..count].join(", "),
            Form::Integer => self.integer(op).to_string(),
            Form::Label => label(op.a),
            Form::List(0) => list(&number),
            Form::List(_) => format!("{}, {}", op.a, list(&number)),
            Form::Labels => list(label),
        }
    }

    /// The label of each address among the first `count` that is referred to.
    fn labels(&self, count: usize, also: &[u32]) -> Labels {
        let targets = self.ops[..count].iter().flat_map(|op| match op.code.form() {
            Form::Labels => self.lists[op.b as usize].clone(),
            form if form == Form::Label || (op.code == Opcode::GetLiteral && op.b == TEXT) => {
                vec![op.a]
            }
            _ => Vec::new(),
        });
        let label = |at: u32| {
            let name = self.texts.get(&CodeAddr(at)).map_or("", |text| &text.name);
            let stem = name.strip_suffix(&format!("_{at}")).unwrap_or(name);
            let is_word = !stem.is_empty() && stem.chars().all(char::is_alphanumeric);
            (at, format!("{}_{at}", if is_word { stem } else { "L" }))
        };
        targets.chain(also.iter().copied()).map(label).collect()
    }

    fn program(&self, prologue: Vec<String>, count: usize, labels: &Labels) -> String {
        let label = |at: u32| labels[&at].clone();
        let instruction = |op: Op| match op.code {
            Opcode::GetLiteral if op.b == TEXT => format!("Text {}", label(op.a)),
            Opcode::GetLiteral => format!("String {}", quote(self.string(op.a))),
            Opcode::FunId => "Id".to_owned(),
            Opcode::FunComp => "Comp".to_owned(),
            _ if op.code.form() == Form::Internal => "Stop".to_owned(),
            _ => format!("{} {}", op.code.name(), self.operands(op, &label)).trim_end().to_owned(),
        };
        let heading =
            |at: u32| labels.get(&at).map(|label| format!("{label}:\n")).unwrap_or_default();
        let line = |(&op, at)| format!("{}  {}", heading(at), instruction(op));
        let body = self.ops[..count].iter().zip(0..).map(line);
        let lines: Vec<String> =
            prologue.into_iter().map(|line| format!("  {line}")).chain(body).collect();
        let notation = match self.origin {
            Origin::Assembly => String::new(),
            Origin::Lambda(_) => format!("{NOTATION}lc }}\n"),
            Origin::Ml(_) => format!("{NOTATION}ml }}\n"),
        };
        let last =
            labels.get(&(count as u32)).map_or(String::new(), |label| format!(";\n{label}:"));
        format!("{notation}[\n{}{last}\n]\n", lines.join(";\n"))
    }

    /// The program without the routines, which the assembler adds again.
    pub fn disassemble(&self) -> String {
        let count = self.ops.iter().position(|op| op.code == Opcode::End).unwrap_or(self.ops.len());
        self.program(Vec::new(), count, &self.labels(count, &[]))
    }

    /// A program that builds `closure` with all that it reaches, and applies it to its own
    /// argument.
    pub fn export(&self, heap: &Memory, closure: Value) -> String {
        let cells = reachable(heap, [closure], |_| true);
        let mut cells: Vec<Addr> = cells.into_iter().collect();
        cells.sort_unstable_by_key(|&cell| heap.id(cell));
        let places = cells.iter().copied().zip(0..).collect();
        let mut script =
            Script { code: self, heap, places, lines: Vec::new(), height: 0, texts: Vec::new() };
        // Only a paradoxical cell points at a newer one, so those are made empty and filled last.
        cells.iter().for_each(|&cell| script.make(cell));
        cells.iter().for_each(|&cell| script.fill(cell));
        script.emit(format!("GetLocal {}", script.height), 1);
        script.push(closure);
        script.emit(format!("TailApply {}, 1", cells.len() + 1), 0);
        let texts: Vec<u32> = script.texts.iter().map(|&(_, at)| at).collect();
        let labels = self.labels(self.ops.len(), &texts);
        for (line, at) in script.texts {
            script.lines[line] = format!("Text {}", labels[&at]);
        }
        self.program(script.lines, self.ops.len(), &labels)
    }
}

/// Assembly that rebuilds some cells, each in its own place on the stack.
struct Script<'a> {
    code: &'a Code,
    heap: &'a Memory,
    places: HashMap<Addr, isize>,
    lines: Vec<String>,
    height: isize,
    /// The lines that push a text, each with the address that needs a label.
    texts: Vec<(usize, u32)>,
}

impl Script<'_> {
    fn emit(&mut self, line: impl Into<String>, growth: isize) {
        self.lines.push(line.into());
        self.height += growth;
    }

    fn push(&mut self, value: Value) {
        let line = match value.kind() {
            Kind::Ref(cell) => format!("GetLocal {}", self.height - 1 - self.places[&cell]),
            Kind::Symbol(index) => format!("String {}", quote(self.code.string(index))),
            Kind::Bool(truth) => if truth { "True" } else { "False" }.to_owned(),
            Kind::Nil => "Nil".to_owned(),
            Kind::Thunk(text, _) => {
                self.texts.push((self.lines.len(), text.0));
                String::new()
            }
            _ if let Some(number) = self.heap.integers().get(value) => format!("Int {number}"),
            _ => "Triv".to_owned(),
        };
        self.emit(line, 1);
    }

    /// Pushes `operands`, and then an operation that leaves one value in their place.
    fn combine(&mut self, operands: &[Value], operation: impl Into<String>) {
        operands.iter().for_each(|&operand| self.push(operand));
        self.emit(operation, 1 - operands.len() as isize);
    }

    fn make(&mut self, cell: Addr) {
        match &self.heap[cell] {
            Cell::String(text) => self.emit(format!("String {}", quote(text)), 1),
            Cell::Ref(_) => self.combine(&[Value::UNIT], "Ref"),
            &Cell::Pair(left, right) => self.combine(&[left, right], "Pair"),
            &Cell::Cons(head, tail) => self.combine(&[head, tail], "Cons"),
            Cell::Record(fields) => self.combine(fields, format!("Record {}", fields.len())),
            &Cell::Variant(tag, contents) => self.combine(&[contents], format!("Variant {tag}")),
            Cell::Closure { recursive: true, globals, .. } => {
                self.emit(format!("DumClosure {}", globals.len()), 1)
            }
            Cell::Closure { text, globals, .. } => self.combine(
                &[globals, &[Value::thunk(*text, Addr::NONE)][..]].concat(),
                format!("Closure {}", globals.len()),
            ),
            Cell::Array(cells) => {
                self.emit("Id", 1);
                self.combine(&[cells[0], Value::small(cells.len() as i32 - 1)], "Tabulate");
                self.height -= 1;
            }
            Cell::Stream(Stream::Queue(queue)) => {
                self.emit("NewStream", 1);
                let text = quote(queue.rest());
                self.emit(format!("GetLocal 0; String {text}; OutString; Deflate 1, 0"), 0);
            }
            Cell::Stream(standard) => {
                self.emit(format!("String \"{}\"; GetStream", standard.name()), 1)
            }
        }
    }

    fn fill(&mut self, cell: Addr) {
        let itself = Value::reference(cell);
        match &self.heap[cell] {
            &Cell::Ref(contents) => {
                self.combine(&[itself, contents], "Assign");
                self.emit("Deflate 1, 0", -1);
            }
            Cell::Array(cells) => {
                for (offset, &element) in cells[1..].iter().enumerate() {
                    self.push(itself);
                    self.combine(&[cells[0], Value::small(offset as i32)], "Plus");
                    self.push(element);
                    self.emit("Update; Deflate 1, 0", -3);
                }
            }
            Cell::Closure { recursive: true, text, globals } if *text != CodeAddr::NOWHERE => {
                globals.iter().for_each(|&global| self.push(global));
                self.push(Value::thunk(*text, Addr::NONE));
                let (count, depth) = (globals.len(), self.height - 1 - self.places[&cell]);
                self.emit(format!("RecClosure {count}, {depth}"), -1 - count as isize);
            }
            _ => {}
        }
    }
}
