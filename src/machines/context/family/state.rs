//! The registers, and the small moves that rules are made of.

use std::marker::PhantomData;

use super::{Code, Rules};
use crate::lang::lambda::{Binary, BinderId, Unary};
use crate::machine::{Flow, Gate, Next, Passing};
use crate::machines::lambda::{Cell, Refusal, Store};
use crate::runtime::{Addr, CodeAddr, Kind, Stack, TopCache, Trace, Value, Visit, registers};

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
pub enum Waiting {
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
    pub waiting: Waiting,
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

/// Everything that one transition works on.
pub struct Step<'a, 'g, R> {
    pub state: &'a mut State,
    pub code: &'a Code,
    pub heap: &'a mut Store,
    pub gate: &'a mut Gate<'g>,
    pub(super) held: TopCache<Frame>,
    rules: PhantomData<R>,
}

impl<'a, 'g, R: Rules> Step<'a, 'g, R> {
    #[inline(always)]
    pub fn new(
        state: &'a mut State,
        code: &'a Code,
        heap: &'a mut Store,
        gate: &'a mut Gate<'g>,
    ) -> Self {
        Step { held: TopCache::new(gate.is_fusing), state, code, heap, gate, rules: PhantomData }
    }

    #[inline(always)]
    pub fn top(&self) -> Option<Frame> {
        self.held.peek(&self.state.frames, 0)
    }

    #[inline(always)]
    pub fn push(&mut self, waiting: Waiting, site: CodeAddr, value: Value) {
        self.held.push(&mut self.state.frames, Frame { waiting, site, value });
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        self.held.drop(&mut self.state.frames, 1);
    }

    /// Turns the top frame into the next stage of the same work.
    #[inline(always)]
    pub fn replace(&mut self, waiting: Waiting, value: Value) {
        if let Some(Frame { site, .. }) = self.top() {
            self.held.replace(&mut self.state.frames, 1, Frame { waiting, site, value });
        }
    }

    /// Ends a transition.
    #[inline(always)]
    pub fn go(&mut self, focus: Focus) -> Flow {
        self.state.focus = focus;
        Ok(())
    }

    /// Ends a transition by evaluating `value`, which may be a value already.
    #[inline(always)]
    pub fn enter(&mut self, mut value: Value, site: CodeAddr) -> Flow {
        if R::PASSING == Passing::Need
            && let Some(cell) = value.as_reference()
        {
            match self.heap[cell] {
                Cell::Delayed(code, env) => {
                    *self.heap.write(cell) = Cell::Forcing(code);
                    self.push(Waiting::Update, site, value);
                    return self.go(Focus::Eval(code, env));
                }
                Cell::Evaluated(_, known) => value = known,
                _ => {}
            }
        }
        match value.kind() {
            Kind::Thunk(code, env) => self.go(Focus::Eval(code, env)),
            Kind::Closure(code, env) if R::PASSING != Passing::Value => {
                self.go(Focus::Eval(code, env))
            }
            _ => self.go(Focus::Return(value)),
        }
    }

    /// A term whose evaluation is put off.
    #[inline(always)]
    pub fn delay(&mut self, code: CodeAddr, env: Addr) -> Value {
        match R::PASSING {
            Passing::Need => self.heap.make(Cell::Delayed(code, env)),
            _ => Value::thunk(code, env),
        }
    }

    /// Ends a transition by running the body of a λ with a fresh variable for its parameter.
    #[inline(always)]
    pub fn go_under(
        &mut self,
        binder: BinderId,
        site: CodeAddr,
        body: CodeAddr,
        env: Addr,
    ) -> Flow {
        self.state.fresh = self.state.fresh.wrapping_add(1);
        let variable = self.heap.make(Cell::Unknown(binder, self.state.fresh));
        self.push(Waiting::Under, site, variable);
        let env = self.heap.bind(binder, variable, env);
        self.go(Focus::Eval(body, env))
    }

    #[inline(always)]
    pub fn refuse(&self, refusal: Refusal, site: CodeAddr) -> Flow {
        Err(if self.gate.is_fusing {
            Next::Halted
        } else {
            refusal.at(site, &self.code.tables, self.heap)
        })
    }
}
