//! The operations that compiled code is mostly made of. Plain and fused steps share them.

use super::cell::{Cell, Globals, as_code, cell, return_address};
use super::step::Step;
use crate::lang::lambda::Binary;
use crate::machine::{Flow, Next};
use crate::machines::fam::operations::Opcode::{self, *};
use crate::machines::fam::operations::{Op, TEXT};
use crate::runtime::{CodeAddr, Integers, Value};

impl<const FUSES: bool> Step<'_, '_, FUSES> {
    /// Takes the step if it is one of these.
    #[inline(always)]
    pub fn basic(&mut self) -> Option<Flow> {
        if let Some(flow) = self.atom() {
            return Some(flow);
        }
        if let Some(flow) = self.operator() {
            return Some(flow);
        }
        Some(match self.op.code {
            TrueJump | FalseJump => self.branch(),
            SaveFrame => self.save_frame(),
            ApplFrame => self.apply(),
            RestFrame => self.restore_frame(),
            TailApply => self.tail_apply(),
            Return => self.ret(),
            Closure => self.close(),
            Jump => self.jump(),
            Inflate => self.inflate(),
            Deflate => self.shrink(),
            Triv => self.put(0, Value::UNIT),
            code @ (True | False) => self.put(0, Value::bool(code == True)),
            DestPair => self.take_apart(DestPair),
            DestCons => self.take_apart(DestCons),
            _ => return self.structure(),
        })
    }

    /// An operation that only pushes a value.
    #[inline(always)]
    pub fn atom(&mut self) -> Option<Flow> {
        let Op { code, a, b, .. } = self.op;
        Some(match code {
            GetLocal => self.put_found(self.local(a)),
            GetGlobal => self.put_found(self.global(a)),
            GetLiteral => {
                self.put(0, if b == TEXT { return_address(CodeAddr(a)) } else { Value::symbol(a) })
            }
            Int if b == 0 => self.put(0, Value::small(a as i32)),
            Nil => self.put(0, Value::NIL),
            _ => return None,
        })
    }

    #[inline(always)]
    fn put_found(&mut self, found: Result<Value, Next>) -> Flow {
        self.put(0, found?)
    }

    /// An operation on two integers, or `Equal`.
    #[inline(always)]
    pub fn operator(&mut self) -> Option<Flow> {
        Some(match self.op.code {
            Plus => self.calculate(Binary::Add),
            Diff => self.calculate(Binary::Sub),
            Times => self.calculate(Binary::Mul),
            Divide => self.calculate(Binary::Div),
            Modulo => self.calculate(Binary::Rem),
            Greater => self.calculate(Binary::Gt),
            Less => self.calculate(Binary::Lt),
            GreaterEq => self.calculate(Binary::Ge),
            LessEq => self.calculate(Binary::Le),
            IntEq => self.calculate(Binary::Eq),
            Equal => self.equal(),
            _ => return None,
        })
    }

    #[inline(always)]
    fn calculate(&mut self, op: Binary) -> Flow {
        let [left, right] = self.operands()?;
        match Integers::quick(op, left, right) {
            Some(result) => self.put(2, result),
            None => self.plain()?.arithmetic(2, op, [left, right]),
        }
    }

    #[inline(always)]
    fn equal(&mut self) -> Flow {
        let [left, right] = self.operands()?;
        let is_list = || {
            left == Value::NIL
                || matches!(cell(self.heap, left), Some(Cell::Pair(..) | Cell::Cons(..)))
        };
        if (left.as_int().is_some() && right.as_int().is_some())
            || (right == Value::NIL && is_list())
        {
            return self.put(2, Value::bool(left == right));
        }
        self.plain()?.compare()
    }

    #[inline(always)]
    pub fn branch(&mut self) -> Flow {
        let jumps = self.truth(self.top()?)? == (self.op.code == TrueJump);
        self.pass()?;
        self.pop(1);
        self.state.pc = CodeAddr::branch(jumps, CodeAddr(self.op.a), self.at.next());
        Ok(())
    }

    #[inline(always)]
    pub fn save_frame(&mut self) -> Flow {
        self.pass()?;
        self.state.returns.push(self.state.frame);
        Ok(())
    }

    #[inline(always)]
    pub fn restore_frame(&mut self) -> Flow {
        let Some(frame) = self.state.returns.peek(0).filter(|&top| as_code(top).is_none()) else {
            return Err(self.stuck("finds no closure that SaveFrame saved"));
        };
        self.pass()?;
        self.state.returns.drop(1);
        self.state.frame = frame;
        Ok(())
    }

    #[inline(always)]
    pub fn apply(&mut self) -> Flow {
        let [_, closure] = self.operands()?;
        let text = self.entry(closure)?;
        self.pass()?;
        self.pop(1);
        self.call(closure, text);
        Ok(())
    }

    #[inline(always)]
    pub fn call(&mut self, closure: Value, text: CodeAddr) {
        self.state.returns.push(return_address(self.at.next()));
        self.state.calls += 1;
        (self.state.frame, self.state.pc) = (closure, text);
    }

    #[inline(always)]
    pub fn tail_apply(&mut self) -> Flow {
        let Op { a, b, .. } = self.op;
        self.need((a + b) as usize + 1)?;
        let closure = self.local(0)?;
        let text = self.entry(closure)?;
        self.pass()?;
        self.pop(1);
        self.deflate(a, b)?;
        (self.state.frame, self.state.pc) = (closure, text);
        Ok(())
    }

    #[inline(always)]
    pub fn ret(&mut self) -> Flow {
        let Op { a, b, .. } = self.op;
        if self.state.returns.peek(0).is_some_and(|top| as_code(top).is_none()) {
            let problem = "finds a saved closure, and no return address; RestFrame is missing";
            return Err(self.stuck(problem));
        }
        self.need((a + b) as usize)?;
        self.pass()?;
        self.leave();
        self.deflate(a, b)
    }

    /// Goes to the return address on top of RS. With none, the program has ended.
    #[inline(always)]
    pub fn leave(&mut self) {
        self.state.pc = self.state.returns.pop().and_then(as_code).unwrap_or(CodeAddr::NOWHERE);
        self.state.calls = self.state.calls.saturating_sub(1);
    }

    /// Removes `count` cells from under the top `kept`. They must all be there.
    #[inline(always)]
    fn deflate(&mut self, count: u32, kept: u32) -> Flow {
        if kept == 1 {
            let top = self.local(0)?;
            self.pop(1);
            self.stack().drop(count as usize);
            self.stack().push(top);
        } else {
            let stack = self.stack();
            let end = stack.len() - kept as usize;
            stack.copy_within(end.., end - count as usize);
            stack.drop(count as usize);
        }
        Ok(())
    }

    /// The text on top of the stack, and the globals under it.
    #[inline(always)]
    pub fn closure_parts(&mut self) -> Result<(CodeAddr, Globals), Next> {
        let count = self.op.a as usize;
        self.need(count + 1)?;
        let top = self.local(0)?;
        let Some(text) = as_code(top) else { return Err(self.wrong("a text", top)) };
        let stack = self.stack();
        Ok((text, Globals::of(&stack[stack.len() - 1 - count..stack.len() - 1])))
    }

    #[inline(always)]
    pub fn close(&mut self) -> Flow {
        let (text, globals) = self.closure_parts()?;
        self.build(self.op.a as usize + 1, |_| Cell::Closure { text, globals, recursive: false })
    }

    #[inline(always)]
    fn jump(&mut self) -> Flow {
        self.pass()?;
        self.state.pc = CodeAddr(self.op.a);
        Ok(())
    }

    #[inline(always)]
    fn shrink(&mut self) -> Flow {
        let Op { a, b, .. } = self.op;
        self.need((a + b) as usize)?;
        self.pass()?;
        self.deflate(a, b)
    }

    #[inline(always)]
    fn inflate(&mut self) -> Flow {
        let Op { a, b, .. } = self.op;
        self.need(b as usize)?;
        self.pass()?;
        let stack = self.stack();
        let first = stack.len() - b as usize;
        for _ in 0..a {
            stack.push(Value::UNIT);
        }
        if b > 0 {
            stack[first..].rotate_right(a as usize);
        }
        if a > 64 {
            self.heap.grown(a as usize * size_of::<Value>());
        }
        Ok(())
    }

    /// An operation that builds a pair or a list, or looks into one.
    #[inline(always)]
    pub fn structure(&mut self) -> Option<Flow> {
        Some(match self.op.code {
            Pair => self.join(Pair),
            Cons => self.join(Cons),
            Left => self.select(Left),
            Right => self.select(Right),
            Head => self.select(Head),
            Tail => self.select(Tail),
            Null => self.select(Null),
            _ => return None,
        })
    }

    #[inline(always)]
    fn join(&mut self, code: Opcode) -> Flow {
        let [left, right] = self.operands()?;
        if code == Pair {
            return self.build(2, |_| Cell::Pair(left, right));
        }
        self.list(right)?;
        self.build(2, |_| Cell::Cons(left, right))
    }

    #[inline(always)]
    fn select(&mut self, code: Opcode) -> Flow {
        let whole = self.top()?;
        let parts =
            if matches!(code, Left | Right) { Some(self.pair(whole)?) } else { self.list(whole)? };
        match (code, parts) {
            (Null, _) => self.put(1, Value::bool(parts.is_none())),
            (Left | Head, Some([part, _])) | (_, Some([_, part])) => self.put(1, part),
            (_, None) => self.raise(if code == Head { "head" } else { "tail" }),
        }
    }

    #[inline(always)]
    fn take_apart(&mut self, code: Opcode) -> Flow {
        let Op { a, b, c, .. } = self.op;
        let whole = self.local(a)?;
        let parts = if code == DestPair { Some(self.pair(whole)?) } else { self.list(whole)? };
        self.need(b.max(c) as usize + 1)?;
        let Some(parts) = parts else { return self.raise("destcons") };
        self.scatter(&[b, c], &parts)
    }

    /// Takes the step of a `Dest` operation: each value goes to its displacement.
    #[inline(always)]
    pub fn scatter(&mut self, places: &[u32], values: &[Value]) -> Flow {
        self.need(places.iter().max().map_or(0, |&deepest| deepest as usize + 1))?;
        self.pass()?;
        let stack = self.stack();
        let top = stack.len().wrapping_sub(1);
        for (&place, &value) in places.iter().zip(values) {
            stack[top - place as usize] = value;
        }
        Ok(())
    }
}
