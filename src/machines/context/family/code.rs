//! Prefix code: each instruction is the root of a term, and the code of its first part follows it.

use crate::lang::lambda::{Binary, BinderId, DeBruijn, Unary};
use crate::machine::Instruction;
use crate::machines::lambda::{Compiled, Describe, Tables};
use crate::runtime::{CodeAddr, Value};

pub type Code = Compiled<Instr>;

#[derive(Clone, Copy)]
pub enum Instr {
    Access(DeBruijn),
    /// The argument's code. The function's follows.
    Push(CodeAddr),
    /// A function, by name. Its body follows.
    Grab(BinderId),
    /// A function, by value.
    Close(CodeAddr),
    Const(Value),
    Unary(Unary),
    /// The right operand's code. The left one's follows.
    Binary(Binary, CodeAddr),
    /// A pair whose parts are not evaluated.
    Pair(CodeAddr, CodeAddr),
    Test(CodeAddr, CodeAddr),
    Rec(u32),
}

impl Describe for Instr {
    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction {
        match self {
            Instr::Access(_) => tables.mentioning("access", at),
            Instr::Push(argument) => Instruction::new("push").with(argument),
            Instr::Grab(_) => tables.mentioning("grab", at),
            Instr::Close(body) => tables.mentioning("close", at).with(body),
            Instr::Const(value) => Instruction::new("const").with(tables.constant(value)),
            Instr::Unary(op) => Instruction::new(op.name()),
            Instr::Binary(op, right) => Instruction::new(op.name()).with(right),
            Instr::Pair(left, right) => Instruction::new("pair").with(left).with(right),
            Instr::Test(yes, no) => Instruction::new("test").with(yes).with(no),
            Instr::Rec(group) => tables.rec(group),
        }
    }
}
