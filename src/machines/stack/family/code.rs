//! Postfix code. A machine translates the constructs that its paper has; the rest is done here.

use super::{Data, constant};
use crate::lang::lambda::{Term, TermId};
use crate::machine::{Passing, Rule};
use crate::machines::lambda::{Compiler, Entry, Scheme};
use crate::runtime::CodeAddr;
use crate::text::deeper;

pub trait Postfix: Scheme {
    const PASSING: Passing = Passing::Value;
    const RIGHT_TO_LEFT: bool = false;
    /// Evaluating a term leaves the environment in place. Otherwise it uses the environment up.
    const KEEPS_ENV: bool = true;
    /// The rule that pushes a constant. The instruction has its name.
    const CONSTANT: &'static Rule = constant::CONST;
    /// What ends a list in tail position.
    const END: Self::Instr;

    #[inline(always)]
    fn is_end(instruction: Self::Instr) -> bool {
        std::mem::discriminant(&instruction) == std::mem::discriminant(&Self::END)
    }

    fn data(data: Data) -> Self::Instr;

    /// Translates `term` if it is one of the machine's own constructs, and says how that left it.
    fn construct(c: &mut Compiler<Self>, term: TermId, tail: bool) -> Option<Left>;

    /// Saves the environment before the first of two parts uses it up.
    fn before(_: &mut Compiler<Self>, _: TermId) {}

    /// Brings it back for the second.
    fn between(_: &mut Compiler<Self>, _: TermId) {}
}

/// How a piece of code ends.
#[derive(PartialEq, Eq)]
pub enum Left {
    /// With the value on the stack.
    Open,
    /// With the end of its list.
    Ended,
}

/// Emits the code of `term`. In tail position that includes the end of the list.
pub fn translate<S: Postfix>(c: &mut Compiler<S>, term: TermId, tail: bool) {
    c.begin(term);
    let left = deeper(|| S::construct(c, term, tail).unwrap_or_else(|| extension(c, term, tail)));
    if tail && left == Left::Open {
        c.emit(S::END, term);
    }
}

fn extension<S: Postfix>(c: &mut Compiler<S>, term: TermId, tail: bool) -> Left {
    let terms = c.terms;
    let last = match terms[term] {
        Term::Const(ref constant) => Data::Const(c.literals.value(constant)),
        Term::Unary(op, operand) => {
            translate(c, operand, false);
            Data::Unary(op)
        }
        Term::Binary(op, left, right) => {
            let (first, second) = if S::RIGHT_TO_LEFT { (right, left) } else { (left, right) };
            S::before(c, term);
            translate(c, first, false);
            S::between(c, term);
            translate(c, second, false);
            Data::Binary(op)
        }
        Term::If(test, yes, no, _) => {
            let ((otherwise_label, otherwise), (end_label, end)) = (c.asm.label(), c.asm.label());
            S::before(c, term);
            translate(c, test, false);
            c.emit(S::data(Data::Test { otherwise, end }), term);
            translate(c, yes, tail);
            if !tail {
                c.emit(S::data(Data::Jump(end)), term);
            }
            c.asm.place(otherwise_label);
            translate(c, no, tail);
            c.asm.place_at(end_label, if tail { CodeAddr::NOWHERE } else { c.asm.here() });
            return Left::Ended;
        }
        Term::Rec(ref members, body) => {
            let group = c.group(
                members,
                if S::PASSING == Passing::Value { Entry::Function } else { Entry::Term },
            );
            let (end_label, end) = c.asm.label();
            c.emit(S::data(Data::Rec { group, end }), term);
            translate(c, body, tail);
            if !tail && S::KEEPS_ENV {
                c.emit(S::data(Data::EndRec(members.len() as u32)), term);
            }
            c.asm.place_at(end_label, if tail { CodeAddr::NOWHERE } else { c.asm.here() });
            return Left::Ended;
        }
        _ => unreachable!("every machine translates variables, functions and applications"),
    };
    c.emit(S::data(last), term);
    Left::Open
}
