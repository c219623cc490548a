//! The rules that a machine supplies, and the operations that they are written with.

use std::marker::PhantomData;

use super::{Code, Focus, Frame, FrameKind, State};
use crate::lang::lambda::BinderId;
use crate::machine::{Flow, Gate, Next, Passing, Rule};
use crate::machines::lambda::{Cell, EvalError, Store};
use crate::runtime::{Addr, CodeAddr, Kind, TopCache, Value};

/// What each machine of the family supplies.
pub trait Rules: Send + Sized + 'static {
    const PASSING: Passing;
    const STRONG: bool = false;
    /// The paper's variables are de Bruijn indices.
    const INDEXED: bool = true;
    /// The paper's constructors for a waiting argument and for a waiting function.
    const FRAMES: [&'static str; 2] = ["", ""];

    /// The rule that saves an argument, and the one that binds it.
    const PUSH: &'static Rule;
    const BIND: &'static Rule;

    fn step(vm: &mut Step<Self>) -> Flow;

    /// The step at a variable, which is bound to `value`.
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow;

    /// By value, the step that hands `function` to the `frame` of its argument.
    fn argument(_: &mut Step<Self>, _frame: Frame, _function: Value) -> Flow {
        unreachable!("the function takes its argument unevaluated")
    }
}

/// Everything that one transition works on.
pub struct Step<'a, 'g, R> {
    pub state: &'a mut State,
    pub code: &'a Code,
    pub heap: &'a mut Store,
    pub gate: &'a mut Gate<'g>,
    /// The top-of-stack cache. It is empty unless the step is fused.
    pub(super) cache: TopCache<Frame>,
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
        Step { cache: TopCache::new(gate.is_fusing), state, code, heap, gate, rules: PhantomData }
    }

    #[inline(always)]
    pub fn top(&self) -> Option<Frame> {
        self.cache.peek(&self.state.frames, 0)
    }

    #[inline(always)]
    pub fn push(&mut self, kind: FrameKind, site: CodeAddr, value: Value) {
        self.cache.push(&mut self.state.frames, Frame { kind, site, value });
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        self.cache.drop(&mut self.state.frames, 1);
    }

    /// Turns the top frame into the next stage of the same work.
    #[inline(always)]
    pub fn replace(&mut self, kind: FrameKind, value: Value) {
        if let Some(Frame { site, .. }) = self.top() {
            self.cache.replace(&mut self.state.frames, 1, Frame { kind, site, value });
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
                    *self.heap.write(cell) = Cell::Forcing(code, env);
                    self.push(FrameKind::Update, site, value);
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
        self.push(FrameKind::Under, site, variable);
        let env = self.heap.bind(binder, variable, env);
        self.go(Focus::Eval(body, env))
    }

    #[inline(always)]
    pub fn fail(&self, error: EvalError, site: CodeAddr) -> Flow {
        if self.gate.is_fusing {
            return Err(Next::Halted);
        }
        Err(error.at(site, &self.code.tables, self.heap))
    }
}
