//! The O'Small machine's code and states, as people read them.

use super::OSmall;
use super::code::{Code, Instr, Method, Slot};
use super::object::{Objects, UNDEFINED};
use crate::lang::lambda::Name;
use crate::lang::osmall::Operator;
use crate::machine::{
    Answer, Configuration, Datum, DescribeCell, Identity, Inspect, Instance, Instruction, Io,
    Listing, Pane, Place, Row, Rows, Scopes, Variable, Variables,
};
use crate::machine::{BindingSites, BoundValues, Inquiry};
use crate::runtime::{Addr, CodeAddr, CodeMap, Value};
use crate::text::counted;
use crate::text::doc::Figure;
use crate::text::doc::{Doc, doc};

/// Variables and methods shown in an object's row.
const SHOWN: usize = 12;

impl Code {
    /// The name of the instruction at `at`, and its operands under the letters that its rule uses.
    fn decode(&self, at: CodeAddr) -> (&'static str, Vec<(&'static str, String)>) {
        let one = |letter, operand: &dyn ToString| vec![(letter, operand.to_string())];
        let two = |letter, name: &str, n: u32| [one(letter, &name), one("n", &n)].concat();
        match self.instructions[at.index()] {
            Instr::PushUnit => ("pushunit", vec![]),
            Instr::PushBool(truth) => ("pushbool", one("b", &truth)),
            Instr::PushInt(value) => {
                ("pushint", one("i", &self.literals.text(value, None, 60).unwrap_or_default()))
            }
            Instr::PushLoc(index) => ("pushloc", one("i", &index)),
            Instr::StoreLoc(index) => ("storeloc", one("i", &index)),
            Instr::PushInst(index) => ("pushinst", one("i", &index)),
            Instr::StoreInst(index) => ("storeinst", one("i", &index)),
            Instr::Output => ("output", vec![]),
            Instr::Ujmp(target) => ("ujmp", one("l", &target)),
            Instr::Jfalse(target) => ("jfalse", one("l", &target)),
            Instr::Pop(count) => ("pop", one("n", &count)),
            Instr::Slide(count) => ("slide", one("n", &count)),
            Instr::Mark => ("mark", vec![]),
            Instr::Call { method, arguments } => {
                ("call", two("l", &self.title(&self.methods[method as usize]), arguments))
            }
            Instr::Send { selector, arguments } => {
                ("send", two("m", self.selectors.name(selector), arguments))
            }
            Instr::Return => ("return", vec![]),
            Instr::MakeObject(class) => {
                let size = self.classes[class as usize].size as u32;
                ("makeobject", two("table", self.class_name(class as usize), size))
            }
            Instr::Operate(Operator::Neg) => ("neg", vec![]),
            Instr::Operate(Operator::Binary(op)) => (op.name(), vec![]),
            Instr::Operate(operator) => (operator.sign(), vec![]),
            Instr::Halt => ("halt", vec![]),
        }
    }

    fn title(&self, method: &Method) -> String {
        let selector = self.selectors.name(method.selector).trim_end();
        format!("{}.{selector}", self.class_name(method.class))
    }

    fn table(&self, class: usize) -> impl Iterator<Item = &Method> {
        self.classes[class].table.iter().flatten().map(|&method| &self.methods[method as usize])
    }

    /// The variables that `class` itself declares, each with its place in an object.
    fn own_variables(&self, class: usize) -> impl Iterator<Item = (&Name, usize)> {
        let variables = self.declaration(class).map_or(&[][..], |own| &own.variables);
        let first = self.classes[class].size - variables.len();
        variables.iter().map(|(name, _)| &name.text).zip(first..)
    }

    fn all_variables(&self, class: usize) -> Vec<(&Name, usize)> {
        let line = std::iter::successors(Some(class), |&class| self.program.classes[class].parent);
        let mut variables: Vec<_> = line.flat_map(|class| self.own_variables(class)).collect();
        variables.sort_unstable_by_key(|&(_, at)| at);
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
        let (name, operands) = self.decode(at);
        let instruction = Instruction::new(name);
        let operands: Vec<String> = operands.into_iter().map(|(_, operand)| operand).collect();
        match self.instructions[at.index()] {
            _ if operands.is_empty() => instruction,
            Instr::PushLoc(_) | Instr::StoreLoc(_) | Instr::PushInst(_) | Instr::StoreInst(_) => {
                instruction.with(operands.concat()).about(&self.subjects[at.index()])
            }
            _ => instruction.with(operands.join(", ")),
        }
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        Some(match *self.instructions.get(at.index())? {
            _ if !self.subjects[at.index()].is_empty() => self.subjects[at.index()].to_string(),
            Instr::Pop(count) | Instr::Slide(count) => counted(count.into(), "cell"),
            Instr::Operate(operator) => operator.sign().to_owned(),
            _ => self.decode(at).1.into_iter().next().unwrap_or_default().1,
        })
    }

    fn variables(&self) -> Vec<&str> {
        let fields = (0..self.classes.len()).flat_map(|class| self.own_variables(class));
        let locals = self.slots.all().filter_map(Slot::variable);
        locals.chain(fields.map(|(name, _)| name)).map(|name| &**name).collect()
    }

    fn tables(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (index, class) in self.program.classes.iter().enumerate().skip(1) {
            let parent = class.parent.map_or("", |parent| self.class_name(parent));
            lines.push(String::new());
            lines.push(format!("method table of {}, which inherits from {parent}:", class.name));
            for method in self.table(index) {
                let selector = self.selectors.name(method.selector);
                lines.push(format!("  {selector} → {} {}", self.title(method), method.entry));
            }
            for (name, at) in self.own_variables(index) {
                lines.push(format!("  variable {}: {name}", at + 1));
            }
        }
        lines
    }
}

impl DescribeCell for OSmall {
    fn describe_cell(code: &Code, heap: &Objects, cell: Addr) -> Doc {
        let (object, class) = (&heap[cell], heap[cell].class as usize);
        let variable = |(name, at): (&Name, usize)| {
            Doc::binding(name, " = ", code.value(heap, object.variables[at]))
        };
        let variables: Vec<Doc> = code.all_variables(class).into_iter().map(variable).collect();
        let table = Doc::listed(code.table(class).map(|method| code.title(method).into()), SHOWN);
        let (name, listed) = (code.class_name(class), Doc::listed(variables.clone(), SHOWN));
        let fields = variables.into_iter().chain([doc!("table [{}]", &table)]);
        doc!("{} {{{}}} table [{}]", name, listed, table).drawn_as(Figure::Object, name, fields)
    }
}

/// The variables in scope, innermost first.
fn scope<'a>(
    state: &'a OSmall,
    code: &'a Code,
    heap: &'a Objects,
) -> impl Iterator<Item = (&'a Name, Value, Place)> {
    let cells = code.slots.labels(state.pc).zip((0..state.stack.len()).rev());
    let local =
        |(slot, at): (&'a Slot, usize)| Some((slot.variable()?, state.stack[at], Place::Slot(at)));
    let begun = code.methods.partition_point(|method| method.entry <= state.pc);
    let receiver = state.stack[state.fp].as_reference().zip(code.methods[..begun].last());
    let fields = receiver.into_iter().flat_map(move |(object, method)| {
        let (values, place) = (&heap[object].variables, Place::Cell(heap.id(object)));
        code.own_variables(method.class).map(move |(name, at)| (name, values[at], place))
    });
    cells.filter_map(local).chain(fields)
}

/// What each cell of the stack is for, from the top down.
fn labels<'a>(state: &'a OSmall, code: &'a Code) -> impl Iterator<Item = &'a Slot> {
    // Where a caller resumes, the result has taken the place of the callee's frame.
    state.chain().enumerate().flat_map(|(depth, (pc, fp))| {
        let own = code.slots.labels(pc).skip(usize::from(depth > 0));
        own.chain([&Slot::SavedFrame, &Slot::ReturnAddress].into_iter().filter(move |_| fp > 0))
    })
}

impl Instance<OSmall> {
    fn value(&self, value: Value) -> Doc {
        self.code.value(&self.heap, value)
    }

    fn stack_row(&self, at: usize, label: Option<&Slot>) -> Row {
        let OSmall { stack, fp, .. } = &self.machine;
        let value = self.value(stack[at]);
        let cell = match label {
            Some(Slot::Variable(name)) => Doc::binding(name, " = ", value),
            Some(Slot::ReturnAddress) if stack[at] == UNDEFINED => doc!("PC_old {}", value),
            Some(Slot::ReturnAddress) => doc!("PC_old @{}", value),
            Some(Slot::SavedFrame) => doc!("FP_old {}", value),
            _ => value,
        };
        let pointers = match (at == stack.len() - 1, at == *fp) {
            (true, true) => " ◀ FP, SP",
            (true, false) => " ◀ SP",
            (false, true) => " ◀ FP",
            (false, false) => "",
        };
        let doc = doc!("{}: {}{}", Doc::atom(at), cell, Doc::syntax(pointers).note());
        Row::new(doc, self.heap.links(&stack[at]))
    }
}

impl Scopes for Instance<OSmall> {}

impl Variables for Instance<OSmall> {
    fn variable(&self, name: &str) -> Option<Variable> {
        let (_, value, place) =
            scope(&self.machine, &self.code, &self.heap).find(|(own, ..)| ***own == *name)?;
        Some(Variable::new(value, place))
    }

    fn describe(&self, variable: Variable, limit: usize) -> Doc {
        self.code.print(&self.heap, variable.value, limit)
    }

    fn evaluate(&self, variable: Variable) -> Datum {
        Datum::of(&self.code.literals, &self.heap, variable.value)
    }

    fn binding_sites(&self, name: &str) -> BindingSites {
        let mut code = self.code.slots.first_uses(|slot| slot.is_variable(name));
        let stores = self.code.instructions.iter().zip(&self.code.subjects).zip(1..);
        let stores = stores.filter(|((instruction, subject), _)| {
            matches!(instruction, Instr::StoreLoc(_) | Instr::StoreInst(_)) && ***subject == *name
        });
        code.extend(stores.map(|(_, next)| CodeAddr(next)));
        BindingSites { code, rules: Vec::new() }
    }

    fn bound_values(&self, inquiry: Inquiry) -> Option<BoundValues> {
        let Instance { machine, code, heap, .. } = self;
        let mut values = Vec::new();
        if inquiry.since.is_none() {
            let cells = labels(machine, code).zip(machine.stack.iter().rev());
            let named = cells.filter(|(slot, _)| slot.is_variable(inquiry.name));
            values.extend(named.map(|(_, &value)| value));
        }
        let places = |class| {
            let variables = code.all_variables(class).into_iter();
            variables.filter(|(own, _)| ***own == *inquiry.name).map(|(_, at)| at).collect()
        };
        let places: Vec<Vec<usize>> = (0..code.classes.len()).map(places).collect();
        for object in heap.cells_from(inquiry.first_cell()) {
            values.extend(places[object.class as usize].iter().map(|&at| object.variables[at]));
        }
        let mut found = BoundValues::default();
        for value in values {
            found.add(value.as_int(), || Datum::of(&code.literals, heap, value))?;
        }
        Some(found)
    }

    fn slot(&self, index: usize) -> Option<Identity> {
        self.machine.stack.get(index).map(|&value| Identity::of(&self.heap, value))
    }
}

impl Io for OSmall {
    fn output(&self) -> &str {
        &self.output
    }
}

impl Inspect for Instance<OSmall> {
    fn listing(&self) -> &dyn Listing {
        &*self.code
    }

    fn pc(&self) -> Option<CodeAddr> {
        Some(self.machine.pc).filter(|pc| pc.index() < self.code.instructions.len())
    }

    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_> {
        Box::new(self.machine.chain().skip(1).map(|(resume, _)| resume.previous()))
    }

    fn rows(&self, pane: Pane, rows: &mut Rows) {
        let Instance { machine, code, heap, .. } = self;
        match pane {
            Pane::Control => {}
            Pane::Stack => {
                let mut labels = labels(machine, code).skip(rows.first());
                rows.extend((1..machine.stack.len()).rev(), |at| self.stack_row(at, labels.next()));
            }
            Pane::Environment => scope(machine, code, heap).for_each(|(name, value, _)| {
                let binding = || Doc::binding(name, " = ", self.value(value));
                rows.push(|| Row::new(binding(), heap.links(&value)));
            }),
            Pane::Dump => {
                let mut chain = machine.chain().skip(rows.first());
                rows.extend(0..machine.frames, |_| {
                    let (pc, fp) = chain.next().unwrap_or_default();
                    let ((resume, saved), object) = (machine.saved(fp), machine.stack[fp]);
                    let method = code.map.owner(pc).map_or("", |method| &method.name);
                    let (saved, receiver) = (Doc::atom(saved), self.value(object));
                    let doc =
                        doc!("{}: PC_old {}, FP_old {}, COP {}", method, resume, saved, receiver);
                    Row::new(doc, heap.links(&object))
                });
            }
            Pane::Heap => self.heap_rows(rows),
        }
    }

    fn configuration(&self, room: usize) -> Configuration {
        let OSmall { pc, fp, stack, .. } = &self.machine;
        let mut state = Configuration::new(room);
        let cells = state.top_last(stack[1..].iter().rev().map(|&value| self.value(value)), ", ");
        let registers = [
            ("PC", Pane::Control, Doc::from(*pc)),
            ("ST", Pane::Stack, doc!("[{}]", cells)),
            ("SP", Pane::Stack, Doc::atom(stack.len() - 1)),
            ("FP", Pane::Stack, Doc::atom(fp)),
            ("HP", Pane::Heap, Doc::atom(self.heap.allocations())),
        ];
        // The machine advances PC before it carries out an instruction.
        state.give("PC", None, pc.next());
        for (name, pane, value) in registers {
            state.give(name, None, &value);
            state.add(&[], pane, Doc::binding(name, " = ", value));
        }
        if let Some((name, operands)) = self.pc().map(|pc| self.code.decode(pc)) {
            state.give("op", Pane::Control, name);
            for (letter, operand) in operands {
                state.give(letter, Pane::Control, operand);
            }
        }
        state
    }

    /// The main program's value is not needed, so it has none.
    fn result(&self, _: usize) -> Option<Answer> {
        None
    }

    fn as_io(&self) -> Option<&dyn Io> {
        Some(&self.machine)
    }
}
