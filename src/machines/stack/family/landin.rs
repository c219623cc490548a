//! Landin's instructions. The SECD and SEC machines both have them, under different names.

use super::{Data, Postfix, Symbolic, constant, finish, translate, translate_data};
use crate::lang::lambda::{DeBruijn, Term, TermId};
use crate::machine::{Instruction, rules};
use crate::machines::lambda::{Compiler, Describe, Entry, Tables};
use crate::runtime::{Addr, CodeAddr};

rules! { pub mod quoting, first = 15, extension = false;
    QUOTE "quote" Plain "⟨s, e, quote v; c, d⟩ ⇒ ⟨v :: s, e, c, d⟩" "Push the constant {x}.";
}

#[derive(Clone, Copy)]
pub enum Instr<const SEC: bool> {
    Variable(DeBruijn),
    Closure(CodeAddr),
    Apply,
    Data(Data),
    End,
}

impl<const SEC: bool> Describe for Instr<SEC> {
    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction {
        let [variable, closure, apply] =
            if SEC { ["access", "close", "call"] } else { ["value", "create", "apply"] };
        match self {
            Instr::Variable(_) => tables.mentioning(variable, at),
            Instr::Closure(body) => tables.mentioning(closure, at).with(body),
            Instr::Apply => Instruction::new(apply),
            Instr::Data(data) => {
                data.describe(if SEC { constant::CONST } else { quoting::QUOTE }, tables)
            }
            Instr::End => Instruction::new(""),
        }
    }
}

impl<const SEC: bool> Instr<SEC> {
    /// The SEC machine evaluates the argument before the function.
    pub fn construct<S: Postfix<Instr = Self>>(
        compiler: &mut Compiler<S>,
        term: TermId,
        tail: bool,
    ) {
        let last = match compiler.terms[term] {
            Term::Var(_, index) => Instr::Variable(index),
            Term::Lam(..) => Instr::Closure(compiler.later(term, Entry::Function)),
            Term::App(function, argument, _) => {
                let parts = if SEC { [argument, function] } else { [function, argument] };
                parts.into_iter().for_each(|part| translate(compiler, part, false));
                Instr::Apply
            }
            _ => return translate_data(compiler, term, tail),
        };
        finish(compiler, last, term, tail);
    }

    pub fn replay(self, env: &mut Addr, symbolic: &mut Symbolic) {
        match self {
            Instr::Variable(_) | Instr::Closure(_) => symbolic.source(*env),
            Instr::Apply => symbolic.combine(SEC),
            Instr::Data(data) if !symbolic.data(data, env, false) => {}
            Instr::Data(_) | Instr::End => *env = symbolic.resume(),
        }
    }
}
