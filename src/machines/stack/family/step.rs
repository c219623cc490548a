//! The registers that every stack machine has, and the operations that rules are written with.

use super::{Data, Postfix, branching, rule};
use crate::lang::lambda::{Binary, Unary};
use crate::machine::{Flow, Gate, Next, Passing, Rule};
use crate::machines::lambda::{Cell, Compiled, EvalError, Store};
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
pub struct Step<'a, 'g, R: Postfix> {
    pub core: &'a mut Core,
    pub code: &'a Compiled<R::Instr>,
    pub heap: &'a mut Store,
    pub gate: &'a mut Gate<'g>,
    /// The top-of-stack cache. It is used only by a machine with superinstructions of its own,
    /// whose rules must not touch `core.stack` directly.
    pub(super) cache: TopCache<Value>,
}

impl<R: Postfix> Step<'_, '_, R> {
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
        self.cache.peek(&self.core.stack, depth).expect("compiled code keeps its stack balanced")
    }

    #[inline(always)]
    pub fn drop(&mut self, count: usize) {
        self.cache.drop(&mut self.core.stack, count);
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
        self.cache.push(&mut self.core.stack, value);
        self.proceed()
    }

    /// Ends a transition by putting `value` in place of the top `count` values.
    #[inline(always)]
    pub fn replace(&mut self, count: usize, value: Value) -> Flow {
        self.cache.replace(&mut self.core.stack, count, value);
        self.proceed()
    }

    /// Saves the rest of this list, with `env`.
    #[inline(always)]
    pub fn save(&mut self, env: Addr) {
        let base = self.cache.height(&self.core.stack) as u32;
        self.core.frames.push(Frame { resume: self.core.pc.next(), env, base });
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
        self.accept(value.as_closure().ok_or(EvalError::NotAFunction(value)))
    }

    /// The environment in which the function at `body` runs.
    #[inline(always)]
    pub fn bind(&mut self, body: CodeAddr, argument: Value, env: Addr) -> Addr {
        self.heap.bind(self.code.tables.parameters[body.index()], argument, env)
    }

    /// A closure in place of this `match` would take the address of the registers.
    #[inline(always)]
    pub fn accept<T>(&self, result: Result<T, EvalError>) -> Result<T, Next> {
        match result {
            Ok(value) => Ok(value),
            Err(error) => Err(self.stuck(error)),
        }
    }

    #[inline(always)]
    pub fn stuck(&self, error: EvalError) -> Next {
        if self.gate.is_fusing {
            return Next::Halted;
        }
        error.at(self.core.pc, &self.code.tables, self.heap)
    }
}

/// The steps of the instructions for data.
impl<R: Postfix> Step<'_, '_, R> {
    #[inline(always)]
    pub fn data(&mut self, instruction: Data, env: &mut Addr) -> Flow {
        let pc = self.core.pc;
        match instruction {
            Data::Const(value) => self.constant(value),
            Data::Unary(op) => self.unary(op, rule::PRIMITIVE),
            Data::Binary(op) => self.binary(op, rule::COMPUTE),
            Data::Test { otherwise, .. } => self.branch(otherwise),
            Data::Jump(target) => {
                self.gate.execute(branching::JUMP, pc)?;
                self.jump(target)
            }
            Data::Rec { group, .. } => {
                self.gate.execute(rule::REC, pc)?;
                let close =
                    if R::PASSING == Passing::Value { Value::closure } else { Value::thunk };
                *env = self.heap.tie(&self.code.tables.groups[group as usize], *env, close);
                self.proceed()
            }
            Data::EndRec(members) => {
                self.gate.execute(rule::ENDREC, pc)?;
                *env = self.heap.skip(*env, members);
                self.proceed()
            }
        }
    }

    #[inline(always)]
    pub fn constant(&mut self, value: Value) -> Flow {
        self.gate.execute(R::CONSTANT, self.core.pc)?;
        self.give(value)
    }

    #[inline(always)]
    pub fn branch(&mut self, otherwise: CodeAddr) -> Flow {
        let truth = self.test(branching::TEST)?;
        self.jump(CodeAddr::branch(truth, self.core.pc.next(), otherwise))
    }

    #[inline(always)]
    pub fn unary(&mut self, op: Unary, rule: &'static Rule) -> Flow {
        let result = self.heap.unary(op, self.peek(0));
        let result = self.accept(result)?;
        self.gate.execute(rule, self.core.pc)?;
        self.replace(1, result)
    }

    #[inline(always)]
    pub fn binary(&mut self, op: Binary, rule: &'static Rule) -> Flow {
        let (under, top) = (self.peek(1), self.peek(0));
        let (left, right) = if R::RIGHT_TO_LEFT { (top, under) } else { (under, top) };
        let result = if op == Binary::Pair {
            self.gate.execute(rule, self.core.pc)?;
            self.heap.make(Cell::Pair(left, right))
        } else {
            let result = self.heap.binary(op, left, right);
            let result = self.accept(result)?;
            self.gate.execute(rule, self.core.pc)?;
            result
        };
        self.replace(2, result)
    }

    /// Pops a condition.
    #[inline(always)]
    pub fn test(&mut self, rule: &'static Rule) -> Result<bool, Next> {
        let value = self.peek(0);
        let Some(truth) = value.as_bool() else {
            let error = EvalError::not_a_boolean(self.code.tables.term(self.core.pc), value);
            return Err(self.stuck(error));
        };
        self.gate.execute(rule, self.core.pc)?;
        self.drop(1);
        Ok(truth)
    }
}
