//! The O'Small machine's code and states, as people read them.

use super::code::{Code, Instr, Method, Slot};
use super::{OSmall, Object, Objects, UNDEFINED};
use crate::lang::lambda::Name;
use crate::lang::osmall::Operator;
use crate::machine::{
    Datum, Formula, Instruction, Listing, Pane, Place, Program, Row, Rows, Variable,
};
use crate::runtime::{Addr, CodeAddr, CodeMap, Value};
use crate::text::{counted, listed};

/// Variables and methods shown in an object's row.
const SHOWN: usize = 12;

impl Code {
    pub(super) fn print(&self, heap: &Objects, value: Value, limit: usize) -> String {
        match value.as_reference() {
            Some(object) => {
                format!(
                    "{} {}",
                    self.program.classes[heap[object].class as usize].name,
                    heap.id(object)
                )
            }
            None if value == UNDEFINED => "undef".to_owned(),
            None if value == Value::UNIT => "unit".to_owned(),
            None => self.literals.text(value, Some(heap.integers()), limit).unwrap_or_default(),
        }
    }

    pub(super) fn value(&self, heap: &Objects, value: Value) -> String {
        self.print(heap, value, 80)
    }

    fn title(&self, method: &Method) -> String {
        format!(
            "{}.{}",
            self.program.classes[method.class].name,
            self.selectors.name(method.selector).trim_end()
        )
    }

    fn table(&self, class: usize) -> impl Iterator<Item = &Method> {
        self.classes[class].table.iter().flatten().map(|&method| &self.methods[method as usize])
    }

    /// The variables that `class` itself declares, each with its place in an object.
    fn own_variables(&self, class: usize) -> impl Iterator<Item = (&Name, usize)> {
        let variables = self.declaration(class).map_or(&[][..], |it| &it.variables);
        variables.iter().map(|it| &it.0.text).zip(self.classes[class].size - variables.len()..)
    }

    fn all_variables(&self, class: usize) -> Vec<(&Name, usize)> {
        let line = std::iter::successors(Some(class), |&class| self.program.classes[class].parent);
        let mut variables: Vec<_> = line.flat_map(|class| self.own_variables(class)).collect();
        variables.sort_unstable_by_key(|it| it.1);
        variables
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
        let named = |index: u32| format!("{index} ({})", self.subjects[at.index()]);
        let (name, operand) = match self.instructions[at.index()] {
            Instr::PushUnit => ("pushunit", String::new()),
            Instr::PushBool(truth) => ("pushbool", truth.to_string()),
            Instr::PushInt(value) => {
                ("pushint", self.literals.text(value, None, 60).unwrap_or_default())
            }
            Instr::PushLoc(index) => ("pushloc", named(index)),
            Instr::StoreLoc(index) => ("storeloc", named(index)),
            Instr::PushInst(index) => ("pushinst", named(index)),
            Instr::StoreInst(index) => ("storeinst", named(index)),
            Instr::Output => ("output", String::new()),
            Instr::Ujmp(target) => ("ujmp", target.to_string()),
            Instr::Jfalse(target) => ("jfalse", target.to_string()),
            Instr::Pop(count) => ("pop", count.to_string()),
            Instr::Slide(count) => ("slide", count.to_string()),
            Instr::Mark => ("mark", String::new()),
            Instr::Call { method, arguments } => {
                ("call", format!("{}, {arguments}", self.title(&self.methods[method as usize])))
            }
            Instr::Send { selector, arguments } => {
                ("send", format!("{}, {arguments}", self.selectors.name(selector)))
            }
            Instr::Return => ("return", String::new()),
            Instr::MakeObject(class) => (
                "makeobject",
                format!(
                    "{}, {}",
                    self.program.classes[class as usize].name, self.classes[class as usize].size
                ),
            ),
            Instr::Operate(Operator::Neg) => ("neg", String::new()),
            Instr::Operate(Operator::Binary(op)) => (op.name(), String::new()),
            Instr::Operate(operator) => (operator.sign(), String::new()),
            Instr::Halt => ("halt", String::new()),
        };
        Instruction::new(name, operand)
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        Some(match *self.instructions.get(at.index())? {
            _ if !self.subjects[at.index()].is_empty() => self.subjects[at.index()].to_string(),
            Instr::Pop(count) | Instr::Slide(count) => counted(count.into(), "cell"),
            Instr::Operate(operator) => operator.sign().to_owned(),
            _ => self.instruction(at).operand.split(", ").next()?.to_owned(),
        })
    }

    fn variables(&self) -> Vec<&str> {
        let locals = self
            .slots
            .all()
            .filter_map(|slot| if let Slot::Variable(name) = slot { Some(&**name) } else { None });
        locals
            .chain(
                (0..self.classes.len())
                    .flat_map(|class| self.own_variables(class))
                    .map(|it| &**it.0),
            )
            .collect()
    }

    fn tables(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (index, class) in self.program.classes.iter().enumerate().skip(1) {
            let parent = class.parent.map_or("", |parent| &self.program.classes[parent].name);
            lines.extend([
                String::new(),
                format!("method table of {}, which inherits from {parent}:", class.name),
            ]);
            lines.extend(self.table(index).map(|it| {
                format!("  {} → {} {}", self.selectors.name(it.selector), self.title(it), it.entry)
            }));
            lines.extend(
                self.own_variables(index)
                    .map(|(name, at)| format!("  variable {}: {name}", at + 1)),
            );
        }
        lines
    }
}

impl Program for Code {
    type Cell = Object;

    fn cell(&self, heap: &Objects, cell: Addr) -> String {
        let (object, class) = (&heap[cell], heap[cell].class as usize);
        let variables = self
            .all_variables(class)
            .into_iter()
            .map(|(name, at)| format!("{name} = {}", self.value(heap, object.variables[at])));
        let table = listed(self.table(class).map(|method| self.title(method)), SHOWN);
        format!(
            "{} {{{}}} table [{table}]",
            self.program.classes[class].name,
            listed(variables, SHOWN)
        )
    }
}

/// The variables in scope, innermost first.
fn scope<'a>(
    state: &'a OSmall,
    code: &'a Code,
    heap: &'a Objects,
) -> impl Iterator<Item = (&'a Name, Value, Place)> {
    let locals =
        code.slots.labels(state.pc).zip((0..state.stack.len()).rev()).filter_map(|(slot, at)| {
            if let Slot::Variable(name) = slot {
                Some((name, state.stack[at], Place::Slot(at)))
            } else {
                None
            }
        });
    let method = code.methods[..code.methods.partition_point(|it| it.entry <= state.pc)].last();
    let fields = state.stack[state.fp].as_reference().zip(method).into_iter().flat_map(
        move |(object, method)| {
            code.own_variables(method.class).map(move |(name, at)| {
                (name, heap[object].variables[at], Place::Cell(heap.id(object)))
            })
        },
    );
    locals.chain(fields)
}

pub fn variable(state: &OSmall, code: &Code, heap: &Objects, name: &str) -> Option<Variable> {
    let (_, value, place) = scope(state, code, heap).find(|it| **it.0 == *name)?;
    let datum =
        code.literals.constant(value, Some(heap.integers())).map_or(Datum::Opaque, Datum::Atom);
    Some(Variable { text: code.value(heap, value), datum, place })
}

/// What each cell of the stack is for, from the top down.
fn labels<'a>(state: &'a OSmall, code: &'a Code) -> impl Iterator<Item = &'a Slot> {
    // Where a caller resumes, the result has taken the place of the callee's frame.
    state.chain().enumerate().flat_map(|(depth, (pc, fp))| {
        let own = code.slots.labels(pc).skip(usize::from(depth > 0));
        own.chain([&Slot::SavedFrame, &Slot::ReturnAddress].into_iter().filter(move |_| fp > 0))
    })
}

pub fn rows(state: &OSmall, code: &Code, heap: &Objects, pane: Pane, rows: &mut Rows) {
    match pane {
        Pane::Stack => {
            let (mut labels, top) = (labels(state, code).skip(rows.first()), state.stack.len() - 1);
            rows.extend((1..top + 1).rev(), |at| {
                let value = code.value(heap, state.stack[at]);
                let cell = match labels.next() {
                    Some(Slot::Variable(name)) => format!("{name} = {value}"),
                    Some(Slot::ReturnAddress) => {
                        format!(
                            "PC_old {}{value}",
                            if state.stack[at] == UNDEFINED { "" } else { "@" }
                        )
                    }
                    Some(Slot::SavedFrame) => format!("FP_old {value}"),
                    _ => value,
                };
                let pointers = match (at == top, at == state.fp) {
                    (true, true) => " ◀ FP, SP",
                    (true, false) => " ◀ SP",
                    (false, true) => " ◀ FP",
                    (false, false) => "",
                };
                Row::new(format!("{at}: {cell}{pointers}"), heap.links(&state.stack[at]))
            });
        }
        Pane::Environment => scope(state, code, heap).for_each(|(name, value, _)| {
            rows.push(|| {
                Row::new(format!("{name} = {}", code.value(heap, value)), heap.links(&value))
            })
        }),
        Pane::Dump => {
            let mut chain = state.chain().skip(rows.first());
            rows.extend(0..state.frames, |_| {
                let (pc, fp) = chain.next().unwrap_or_default();
                let ((resume, saved), object) = (state.saved(fp), state.stack[fp]);
                let method = code.map.owner(pc).map_or("", |it| &it.name);
                Row::new(
                    format!(
                        "{method}: PC_old {resume}, FP_old {saved}, COP {}",
                        code.value(heap, object)
                    ),
                    heap.links(&object),
                )
            });
        }
        Pane::Control | Pane::Heap => {}
    }
}

pub fn formula(state: &OSmall, code: &Code, heap: &Objects, formula: &mut Formula) {
    let cells =
        formula.joined(state.stack[1..].iter().rev().map(|&it| code.value(heap, it)), ", ", "");
    let registers = [
        ("PC", Pane::Control, state.pc.to_string()),
        ("ST", Pane::Stack, format!("[{}]", cells.rsplit(", ").collect::<Vec<_>>().join(", "))),
        ("SP", Pane::Stack, (state.stack.len() - 1).to_string()),
        ("FP", Pane::Stack, state.fp.to_string()),
        ("HP", Pane::Heap, heap.allocations().to_string()),
    ];
    for (name, pane, text) in registers {
        formula.name(name, None, &text);
        formula.add(name, pane, format!("{name} = {text}"));
    }
    if state.pc.index() >= code.instructions.len() {
        return;
    }
    let Instruction { name, operand } = code.instruction(state.pc);
    let letters: &[&str] = match code.instructions[state.pc.index()] {
        Instr::PushBool(_) => &["b"],
        Instr::Ujmp(_) | Instr::Jfalse(_) => &["l"],
        Instr::Pop(_) | Instr::Slide(_) => &["n"],
        Instr::Call { .. } => &["l", "n"],
        Instr::Send { .. } => &["m", "n"],
        Instr::MakeObject(_) => &["table"],
        _ => &["i"],
    };
    letters.iter().zip(operand.split(", ")).for_each(|(letter, text)| {
        formula.name(letter, Some(Pane::Control), text.split(" (").next().unwrap_or(text))
    });
    formula.name("op", Some(Pane::Control), name);
}
