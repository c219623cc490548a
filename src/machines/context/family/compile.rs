//! The translation of a term into prefix code.

use std::marker::PhantomData;

use super::{Instr, Rules};
use crate::lang::lambda::{Binary, Sugar, Term, TermId};
use crate::machine::Passing;
use crate::machines::lambda::{Compiler, Entry, Notation, Scheme};

pub struct Prefix<R>(PhantomData<R>);

impl<R: Rules> Scheme for Prefix<R> {
    type Instr = Instr;
    const INDEXED: bool = R::INDEXED;
    const NOTATION: Notation = match (R::STRONG, R::PASSING) {
        (true, _) => Notation::Tagged,
        (false, Passing::Value) => Notation::Named,
        (false, _) => Notation::CodeFirst,
    };

    fn list(compiler: &mut Compiler<Self>, term: TermId, entry: Entry) {
        let by_value = R::PASSING == Passing::Value;
        let mut next = Some(compiler.contents(term, entry));
        let mut is_let = false;
        while let Some(term) = next {
            let (terms, here) = (compiler.terms, compiler.nesting);
            // An argument that is not evaluated at once starts a call of its own.
            let argument = if by_value { here + 1 } else { 0 };
            let mut later = |term, nesting| compiler.later_at(term, Entry::Term, nesting);
            // With the instruction comes the part whose code follows it, and the nesting there.
            let (instruction, first, nesting) = match terms[term] {
                Term::Var(_, index) => (Instr::Access(index), None, here),
                Term::App(function, operand, _) => {
                    (Instr::Push(later(operand, argument)), Some(function), here + 1)
                }
                Term::Lam(..) if by_value => {
                    let inside = if is_let { here - 1 } else { 0 };
                    (Instr::Close(compiler.later_at(term, Entry::Function, inside)), None, here)
                }
                Term::Lam(binder, body) => {
                    (Instr::Grab(binder), Some(body), here.saturating_sub(1))
                }
                Term::Const(ref constant) => {
                    (Instr::Const(compiler.literals.value(constant)), None, here)
                }
                Term::Unary(op, operand) => (Instr::Unary(op), Some(operand), here + 1),
                Term::Binary(Binary::Pair, left, right) if !by_value => {
                    (Instr::Pair(later(left, 0), later(right, 0)), None, here)
                }
                Term::Binary(op, left, right) => {
                    (Instr::Binary(op, later(right, here + 1)), Some(left), here + 1)
                }
                Term::If(test, yes, no, _) => {
                    (Instr::Test(later(yes, here), later(no, here)), Some(test), here + 1)
                }
                Term::Rec(ref members, body) => {
                    (Instr::Rec(compiler.group(members, R::PASSING)), Some(body), here)
                }
                Term::Object(..) | Term::Name(_) => unreachable!("a linked .lc term"),
            };
            compiler.begin(term);
            compiler.emit(instruction, term);
            is_let = matches!(terms[term], Term::App(.., Sugar::Let));
            (next, compiler.nesting) = (first, nesting);
        }
    }
}
