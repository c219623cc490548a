//! The registers that every stack machine has.

use super::Rules;
use crate::machine::{Flow, Gate, Next};
use crate::machines::lambda::{Compiled, Refusal, Store};
use crate::runtime::{Addr, CodeAddr, Stack, TopCache, Trace, Value, Visit, registers};

/// Code that waits for a call to end.
#[derive(Clone, Copy)]
pub struct Frame {
    pub resume: CodeAddr,
    /// Empty on a machine that keeps the caller's environment elsewhere.
    pub env: Addr,
    /// How much of the stack is the callers'.
    pub base: u32,
}

impl Trace for Frame {
    #[inline(always)]
    fn trace(&mut self, visit: &mut impl Visit) {
        self.env.trace(visit);
    }
}

registers! {
    #[derive(Default)]
    pub struct Core {
        pub pc: CodeAddr,
        pub stack: Stack<Value>,
        pub frames: Stack<Frame>,
    }
}

impl Core {
    /// The part of the stack that belongs to the call which has `callers` frames below it.
    pub fn stack_of_call(&self, callers: usize) -> &[Value] {
        let base = |frame: &Frame| frame.base as usize;
        let start = self.frames[..callers].last().map_or(0, base);
        &self.stack[start..self.frames.get(callers).map_or(self.stack.len(), base)]
    }
}

/// Everything that one transition works on, beside the machine's own registers.
pub struct Step<'a, 'g, R: Rules> {
    pub core: &'a mut Core,
    pub code: &'a Compiled<R::Instr>,
    pub heap: &'a mut Store,
    pub gate: &'a mut Gate<'g>,
    /// The top of the stack. Only a machine that lists leaps has any, and it leaves `core.stack` alone.
    pub(super) held: TopCache<Value>,
}

impl<R: Rules> Step<'_, '_, R> {
    #[inline(always)]
    pub fn fetch(&self) -> (R::Instr, CodeAddr) {
        (self.code.code[self.core.pc.index()], self.core.pc)
    }

    /// Fetches from the pending code if this list has ended. The papers concatenate the two, so
    /// this is not a step.
    #[inline(always)]
    pub fn fetch_pending(&mut self, env: &mut Addr) -> (R::Instr, CodeAddr) {
        if R::is_end(self.fetch().0)
            && let Some(frame) = self.core.frames.pop()
        {
            (self.core.pc, *env) = (frame.resume, frame.env);
        }
        self.fetch()
    }

    /// The value `depth` places below the top.
    #[inline(always)]
    pub fn peek(&self, depth: usize) -> Value {
        self.held.peek(&self.core.stack, depth).expect("compiled code keeps its stack balanced")
    }

    #[inline(always)]
    pub fn drop(&mut self, count: usize) {
        self.held.drop(&mut self.core.stack, count);
    }

    /// Ends a transition by going on to the next instruction.
    #[inline(always)]
    pub fn proceed(&mut self) -> Flow {
        self.jump(self.core.pc.next())
    }

    #[inline(always)]
    pub fn jump(&mut self, target: CodeAddr) -> Flow {
        self.core.pc = target;
        Ok(())
    }

    /// Ends a transition by pushing `value`.
    #[inline(always)]
    pub fn give(&mut self, value: Value) -> Flow {
        self.held.push(&mut self.core.stack, value);
        self.proceed()
    }

    /// Ends a transition by putting `value` in place of the top `count` values.
    #[inline(always)]
    pub fn replace(&mut self, count: usize, value: Value) -> Flow {
        self.held.replace(&mut self.core.stack, count, value);
        self.proceed()
    }

    /// Saves the rest of this list, with `env`.
    #[inline(always)]
    pub fn save(&mut self, env: Addr) {
        self.core.frames.push(Frame {
            resume: self.core.pc.next(),
            env,
            base: self.held.height(&self.core.stack) as u32,
        });
    }

    /// Ends a transition by running `code` before the rest of this list: the paper's `c′; c`.
    #[inline(always)]
    pub fn prepend(&mut self, code: CodeAddr, env: Addr) -> Flow {
        if !R::is_end(self.code.code[self.core.pc.next().index()]) {
            self.save(env);
        }
        self.jump(code)
    }

    #[inline(always)]
    pub fn function(&self, value: Value) -> Result<(CodeAddr, Addr), Next> {
        self.accept(value.as_closure().ok_or(Refusal::NotAFunction(value)))
    }

    /// The environment in which the function at `body` runs.
    #[inline(always)]
    pub fn bind(&mut self, body: CodeAddr, argument: Value, env: Addr) -> Addr {
        self.heap.bind(self.code.tables.parameters[body.index()], argument, env)
    }

    /// A closure in place of this `match` would take the address of the registers.
    #[inline(always)]
    pub fn accept<T>(&self, result: Result<T, Refusal>) -> Result<T, Next> {
        match result {
            Ok(value) => Ok(value),
            Err(refusal) => Err(self.refusal(refusal)),
        }
    }

    #[inline(always)]
    pub fn refusal(&self, refusal: Refusal) -> Next {
        if self.gate.is_fusing {
            Next::Halted
        } else {
            refusal.at(self.core.pc, &self.code.tables, self.heap)
        }
    }
}
