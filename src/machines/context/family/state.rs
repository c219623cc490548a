//! The registers.

use super::Code;
use crate::lang::lambda::{Binary, Unary};
use crate::runtime::{Addr, CodeAddr, Stack, Trace, Value, Visit, registers};

#[derive(Clone, Copy)]
pub enum Focus {
    Eval(CodeAddr, Addr),
    /// A value is handed to the evaluation context.
    Return(Value),
    /// A value is to be turned into a normal form.
    Reify(Value),
    /// A normal form is handed to the reification context.
    Normal(Value),
}

/// What a frame does with the value that it is given. The comments say what the frame holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FrameKind {
    /// The argument.
    Arg,
    /// The function.
    Call,
    Unary(Unary),
    /// The right operand, unevaluated.
    Operand(Binary),
    /// The left operand's value.
    Compute(Binary),
    /// The branches' environment.
    Branch,
    /// The cell that is being forced.
    Update,
    /// The second part of the pair.
    First,
    /// The first part of the pair, finished.
    Second,
    /// The fresh variable of a λ.
    Under,
    /// The head of an application that cannot reduce.
    Spine,
    /// The test of an `if` that cannot reduce.
    Cond,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub kind: FrameKind,
    /// The instruction whose work this is.
    pub site: CodeAddr,
    pub value: Value,
}

registers! {
    pub struct State {
        pub focus: Focus,
        pub frames: Stack<Frame>,
        /// How many fresh variables have been made.
        pub fresh: u32,
    }
}

impl Trace for Focus {
    fn trace(&mut self, visit: &mut impl Visit) {
        match self {
            Focus::Eval(_, env) => env.trace(visit),
            Focus::Return(value) | Focus::Reify(value) | Focus::Normal(value) => visit(value),
        }
    }
}

impl Trace for Frame {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        visit(&mut self.value);
    }
}

pub fn nesting(code: &Code, site: CodeAddr) -> usize {
    code.tables.sites.get(site.index()).map_or(0, |site| site.nesting as usize)
}

impl State {
    pub fn initial() -> State {
        State { focus: Focus::Eval(CodeAddr(0), Addr::NONE), frames: Stack::default(), fresh: 0 }
    }

    /// How many frames belong to the callers of the current call.
    pub fn base(&self, code: &Code) -> usize {
        let own = match self.focus {
            Focus::Eval(pc, _) => nesting(code, pc),
            _ => self.frames.last().map_or(0, |frame| nesting(code, frame.site) + 1),
        };
        self.frames.len().saturating_sub(own)
    }
}
