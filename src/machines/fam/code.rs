//! An assembled program: its operations, their operand tables, and what is known of its source.

use std::collections::HashMap;
use std::sync::Arc;

use num_bigint::BigInt;

use super::operations::{Op, Opcode, STRING, TEXT};
use crate::lang::lambda::{self, Name, TermId};
use crate::lang::ml::{self, TypeId};
use crate::runtime::{Assembler, CodeAddr, CodeMap, Label, Literals, Slots, assemble};
use crate::text::{Parsed, Span};

/// A variable, by its place in [`Code::variables`].
pub type VarId = u32;

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub type_id: Option<TypeId>,
    /// Its cell holds a reference to its value.
    pub assignable: bool,
}

/// A function's code.
#[derive(Clone, Default)]
pub struct Text {
    pub name: String,
    pub globals: Vec<VarId>,
    /// The λ that it was compiled from.
    pub term: Option<TermId>,
}

/// The language that a program came from, which decides how its values are written.
#[derive(Clone, Default)]
pub enum Origin {
    #[default]
    Assembly,
    /// Assembly that was made from one of them has no source.
    Lambda(Option<Arc<lambda::LinkedTerm>>),
    Ml(Option<Arc<ml::Module>>),
}

#[derive(Clone, Default)]
pub struct Code {
    pub ops: Vec<Op>,
    pub map: CodeMap,
    /// The strings are its symbols.
    pub literals: Literals,
    pub integers: Vec<Arc<BigInt>>,
    pub lists: Vec<Vec<u32>>,
    pub texts: HashMap<CodeAddr, Text>,
    pub variables: Vec<Variable>,
    pub slots: Slots<Option<VarId>>,
    /// The variables that each `Define` prints, and whether they are printed with their names.
    pub phrases: HashMap<CodeAddr, (Vec<VarId>, bool)>,
    pub origin: Origin,
}

/// Emits operations, and fills in the tables that their operands refer to.
pub struct Builder<'a> {
    pub asm: &'a mut Assembler<Op>,
    pub code: Code,
    /// The built-in routines that the program needs, each with its label.
    routines: Vec<(Opcode, Label, CodeAddr)>,
    literal_count: u32,
}

impl Code {
    /// Runs `emit` and adds the routines that it turns out to need. What it emits follows `base`.
    pub fn build(base: &Code, mut emit: impl FnMut(&mut Builder) -> Parsed<()>) -> Parsed<Code> {
        let (ops, map, code) = assemble(|asm| {
            (asm.code, asm.map) = (base.ops.clone(), base.map.clone());
            let mut builder =
                Builder { asm, code: base.clone(), routines: Vec::new(), literal_count: 0 };
            emit(&mut builder)?;
            builder.routines();
            Ok(builder.code)
        })?;
        Ok(Code { ops, map, ..code })
    }

    pub fn integer(&self, op: Op) -> BigInt {
        if op.b == 0 { (op.a as i32).into() } else { (*self.integers[op.a as usize]).clone() }
    }

    pub fn string(&self, index: u32) -> &Name {
        self.literals.symbols.name(index)
    }

    /// The text that holds the operation at `at`.
    pub fn text_around(&self, at: CodeAddr) -> Option<&Text> {
        self.texts.get(&self.map.block(at)?.0.start)
    }
}

impl Builder<'_> {
    /// Emits an operation that pops so many cells of the compiler's layout.
    pub fn emit(&mut self, op: impl Into<Op>, pops: u32, span: Span) {
        let mut op = op.into();
        match op.code {
            Opcode::FunId | Opcode::FunComp | Opcode::Tabulate => op.a = self.routine(op.code).0,
            Opcode::GetLiteral => {
                (op.c, self.literal_count) = (self.literal_count, self.literal_count + 1)
            }
            _ => {}
        }
        self.asm.emit(op, span);
        self.code.slots.note(pops);
    }

    pub fn begin_text(&mut self, text: Text) {
        self.asm.begin_block(&text.name);
        self.code.texts.insert(self.asm.here(), text);
        (self.literal_count, self.code.slots.current) = Default::default();
    }

    pub fn integer(&mut self, number: &BigInt) -> Op {
        if let Ok(small) = i32::try_from(number) {
            return Opcode::Int.with(small as u32, 0, 0);
        }
        self.code.integers.push(Arc::new(number.clone()));
        Opcode::Int.with(self.code.integers.len() as u32 - 1, 1, 0)
    }

    pub fn string(&mut self, text: &str) -> Op {
        Opcode::GetLiteral.with(self.code.literals.symbols.intern(text), STRING, 0)
    }

    pub fn list(&mut self, items: Vec<u32>) -> u32 {
        self.code.lists.push(items);
        self.code.lists.len() as u32 - 1
    }

    fn routine(&mut self, user: Opcode) -> CodeAddr {
        if let Some(&(.., address)) = self.routines.iter().find(|(own, ..)| *own == user) {
            return address;
        }
        let (label, address) = self.asm.label();
        self.routines.push((user, label, address));
        address
    }

    fn routines(&mut self) {
        use Opcode::*;
        self.asm.owner = None;
        for (user, label, at) in std::mem::take(&mut self.routines) {
            let (name, ops) = match user {
                FunId => ("Id", vec![Return.with(0, 1, 0)]),
                Tabulate => ("Tabulate", vec![TabulateCall.into(), TabulateStore.into()]),
                _ => {
                    let pack = [
                        Inflate.with(1, 0, 0),
                        DestPair.with(1, 1, 0),
                        GetLiteral.with(at.0 + 5, TEXT, 0),
                        Closure.with(2, 0, 0),
                        Return.with(0, 1, 0),
                    ];
                    let inner = [
                        GetGlobal.with(1, 0, 0),
                        SaveFrame.into(),
                        ApplFrame.into(),
                        RestFrame.into(),
                        GetGlobal.into(),
                        TailApply.with(0, 1, 0),
                    ];
                    ("Comp", [&pack[..], &inner].concat())
                }
            };
            self.asm.place(label);
            self.begin_text(Text { name: name.to_owned(), ..Text::default() });
            ops.into_iter().for_each(|op| self.emit(op, 0, Span::default()));
        }
    }
}
