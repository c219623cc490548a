//! The program store, and the method tables that go with it.

use std::sync::Arc;

use crate::lang::lambda::Name;
use crate::lang::osmall::{self, Declaration, Operator};
use crate::runtime::{CodeAddr, CodeMap, Interner, Literals, Slots, Value};
use crate::text::{Diagnostic, Parsed};

/// Every class has an entry for every selector.
const MAX_TABLE_ENTRIES: usize = 1 << 24;

#[derive(Clone, Copy)]
pub enum Instr {
    PushUnit,
    PushBool(bool),
    PushInt(Value),
    PushLoc(u32),
    StoreLoc(u32),
    PushInst(u32),
    StoreInst(u32),
    Output,
    Ujmp(CodeAddr),
    Jfalse(CodeAddr),
    Pop(u32),
    Slide(u32),
    Mark,
    Call { method: u32, arguments: u32 },
    Send { selector: u32, arguments: u32 },
    Return,
    MakeObject(u32),
    Operate(Operator),
    Halt,
}

/// What a cell of a frame is for.
#[derive(Clone)]
pub enum Slot {
    Variable(Name),
    Operand,
    /// The two cells that `mark` pushes.
    ReturnAddress,
    SavedFrame,
}

impl Slot {
    pub fn is_variable(&self, name: &str) -> bool {
        self.variable().is_some_and(|own| **own == *name)
    }

    pub fn variable(&self) -> Option<&Name> {
        if let Slot::Variable(name) = self { Some(name) } else { None }
    }
}

pub struct Method {
    pub class: usize,
    pub selector: u32,
    pub arity: u32,
    pub entry: CodeAddr,
}

pub struct Class {
    /// Its own variables are those after its parent's.
    pub size: usize,
    pub init: u32,
    /// The method for each selector.
    pub table: Vec<Option<u32>>,
}

pub struct Code {
    pub instructions: Vec<Instr>,
    pub map: CodeMap,
    /// The variable that each instruction names, or nothing.
    pub subjects: Vec<Name>,
    pub slots: Slots<Slot>,
    pub literals: Literals,
    pub selectors: Interner,
    /// In the order of their code.
    pub methods: Vec<Method>,
    pub classes: Vec<Class>,
    pub program: Arc<osmall::Module>,
}

impl Code {
    #[inline(always)]
    pub fn lookup(&self, class: u32, selector: u32) -> Option<&Method> {
        Some(&self.methods[(*self.classes[class as usize].table.get(selector as usize)?)? as usize])
    }

    pub fn class_name(&self, class: usize) -> &str {
        &self.program.classes[class].name
    }

    pub fn declaration(&self, class: usize) -> Option<&Declaration> {
        self.program.classes[class].declaration.map(|index| &self.program.declarations[index])
    }

    /// The paper's `classInfo`, for every class.
    pub fn tabulate(program: &Arc<osmall::Module>) -> Parsed<Code> {
        let (mut selectors, mut methods, mut classes) =
            (Interner::default(), Vec::new(), Vec::<Class>::new());
        let mut entries = 0;
        for (index, class) in program.classes.iter().enumerate() {
            let declaration = class.declaration.map(|index| &program.declarations[index]);
            let parent = class.parent.map(|parent| &classes[parent]);
            let mut table = parent.map_or(Vec::new(), |parent| parent.table.clone());
            let size = parent.map_or(0, |parent| parent.size)
                + declaration.map_or(0, |declaration| declaration.variables.len());
            let method =
                |selector, arity| Method { class: index, selector, arity, entry: CodeAddr(0) };
            let init = methods.len() as u32;
            methods.push(method(selectors.intern("_init "), 0));
            for declared in declaration.iter().flat_map(|declaration| &declaration.methods) {
                let selector = selectors.intern(&declared.name.text);
                table.resize(table.len().max(selector as usize + 1), None);
                table[selector as usize] = Some(methods.len() as u32);
                methods.push(method(selector, declared.parameters.len() as u32));
            }
            entries += table.len();
            if let Some(declaration) = declaration.filter(|_| entries > MAX_TABLE_ENTRIES) {
                let message = "the method tables are too large";
                let hint = "use fewer classes or selectors";
                return Err(Diagnostic::new(declaration.name.span, message, hint));
            }
            classes.push(Class { size, init, table });
        }
        let (instructions, map, subjects, slots, literals) = Default::default();
        let program = program.clone();
        Ok(Code {
            instructions,
            map,
            subjects,
            slots,
            literals,
            selectors,
            methods,
            classes,
            program,
        })
    }
}
