//! The FAM's code, as people read it.

use std::borrow::Cow;

use crate::lang::decimal;
use crate::lang::fam::quote;
use crate::machine::{Instruction, Listing};
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::{Op, Opcode, TEXT};
use crate::runtime::{CodeAddr, CodeMap};
use crate::text::clip;

impl Code {
    pub(super) fn written_operands(&self, at: CodeAddr) -> String {
        let op = self.ops[at.index()];
        match op.code {
            Opcode::GetLiteral => op.c.to_string(),
            Opcode::Int => decimal(&self.integer(op), 60),
            _ => self.operands(op, &|at| CodeAddr(at).to_string()),
        }
    }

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
        let operands = Some(self.written_operands(at)).filter(|operands| !operands.is_empty());
        let operands = operands.into_iter().map(Into::into).collect();
        let name = self.ops[at.index()].code.name().into();
        Instruction { name, operands, variable: self.fetched(at) }
    }

    fn name(&self, at: CodeAddr) -> Cow<'_, str> {
        self.ops[at.index()].code.name().into()
    }

    fn subject(&self, at: CodeAddr) -> Option<String> {
        let op = self.ops.get(at.index())?;
        Some(self.fetched(at).unwrap_or_else(|| match op.code {
            Opcode::GetLocal => format!("the cell {} down", op.a),
            Opcode::GetGlobal => format!("global {}", op.a),
            _ => self.written_operands(at),
        }))
    }

    fn variables(&self) -> Vec<&str> {
        self.variables.iter().map(|variable| &*variable.name).collect()
    }

    fn assembly(&self) -> Option<String> {
        Some(self.disassemble())
    }
}
