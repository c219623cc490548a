//! Postfix code. A machine translates the constructs that its paper has; the rest is done here.

use super::{Data, constant};
use crate::lang::lambda::{Term, TermId};
use crate::machine::{Passing, Rule};
use crate::machines::lambda::{Compiler, Describe, Entry, Notation, Scheme};
use crate::runtime::CodeAddr;
use crate::text::deeper;

pub trait Postfix: Sized {
    type Instr: Describe;
    /// The paper's variables are de Bruijn indices.
    const INDEXED: bool;
    const NOTATION: Notation = Notation::CodeFirst;
    const PASSING: Passing = Passing::Value;
    const RIGHT_TO_LEFT: bool = false;
    /// Evaluating a term leaves the environment in place. Otherwise it uses the environment up.
    const KEEPS_ENV: bool = true;
    /// The rule that pushes a constant. The instruction has its name.
    const CONSTANT: &'static Rule = constant::CONST;
    /// What ends a list in tail position.
    const END: Self::Instr;
    const DATA: fn(Data) -> Self::Instr;

    #[inline(always)]
    fn is_end(instruction: Self::Instr) -> bool {
        std::mem::discriminant(&instruction) == std::mem::discriminant(&Self::END)
    }

    /// Emits one whole instruction list.
    fn list(compiler: &mut Compiler<Self>, term: TermId, entry: Entry) {
        translate(compiler, compiler.contents(term, entry), true);
    }

    /// Translates the paper's constructs, and passes the others to [`translate_data`].
    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool);

    /// Saves the environment before the first of two parts uses it up.
    fn before(_: &mut Compiler<Self>, _: TermId) {}

    /// Brings it back for the second.
    fn between(_: &mut Compiler<Self>, _: TermId) {}
}

impl<S: Postfix> Scheme for S {
    type Instr = <S as Postfix>::Instr;
    const INDEXED: bool = <S as Postfix>::INDEXED;
    const NOTATION: Notation = <S as Postfix>::NOTATION;

    fn list(compiler: &mut Compiler<S>, term: TermId, entry: Entry) {
        <S as Postfix>::list(compiler, term, entry);
    }
}

/// Emits the code of `term`. In tail position that includes the end of the list.
pub fn translate<S: Postfix>(compiler: &mut Compiler<S>, term: TermId, tail: bool) {
    compiler.begin(term);
    deeper(|| S::construct(compiler, term, tail));
}

/// Emits the `last` instruction of `term`, and in tail position the end of the list.
pub fn finish<S: Postfix>(compiler: &mut Compiler<S>, last: S::Instr, term: TermId, tail: bool) {
    compiler.emit(last, term);
    if tail {
        compiler.emit(S::END, term);
    }
}

/// Translates a constant, an operator, a conditional or a `let rec`.
pub fn translate_data<S: Postfix>(compiler: &mut Compiler<S>, term: TermId, tail: bool) {
    let terms = compiler.terms;
    let end_of =
        |compiler: &Compiler<S>| if tail { CodeAddr::NOWHERE } else { compiler.asm.here() };
    let last = match terms[term] {
        Term::Const(ref constant) => Data::Const(compiler.literals.value(constant)),
        Term::Unary(op, operand) => {
            translate(compiler, operand, false);
            Data::Unary(op)
        }
        Term::Binary(op, left, right) => {
            let (first, second) = if S::RIGHT_TO_LEFT { (right, left) } else { (left, right) };
            S::before(compiler, term);
            translate(compiler, first, false);
            S::between(compiler, term);
            translate(compiler, second, false);
            Data::Binary(op)
        }
        Term::If(test, yes, no, _) => {
            let (otherwise_label, otherwise) = compiler.asm.label();
            let (end_label, end) = compiler.asm.label();
            S::before(compiler, term);
            translate(compiler, test, false);
            compiler.emit(S::DATA(Data::Test { otherwise, end }), term);
            translate(compiler, yes, tail);
            if !tail {
                compiler.emit(S::DATA(Data::Jump(end)), term);
            }
            compiler.asm.place(otherwise_label);
            translate(compiler, no, tail);
            return compiler.asm.place_at(end_label, end_of(compiler));
        }
        Term::Rec(ref members, body) => {
            let group = compiler.group(members, S::PASSING);
            let (end_label, end) = compiler.asm.label();
            compiler.emit(S::DATA(Data::Rec { group, end }), term);
            translate(compiler, body, tail);
            if !tail && S::KEEPS_ENV {
                compiler.emit(S::DATA(Data::EndRec(members.len() as u32)), term);
            }
            return compiler.asm.place_at(end_label, end_of(compiler));
        }
        _ => unreachable!("every machine translates variables, functions and applications"),
    };
    finish(compiler, S::DATA(last), term, tail);
}
