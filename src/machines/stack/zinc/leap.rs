//! Runs of steps that would push a value only to pop it again, taken together.

use super::{Instr, Zinc};
use crate::machines::stack::family::{Data, Frame, Step};
use crate::runtime::{CodeAddr, Integers, Value};

/// The instruction at `at`, unless a breakpoint is on it.
#[inline(always)]
fn open<'a>(m: &Step<'a, '_, Zinc>, at: CodeAddr) -> Option<&'a Instr> {
    m.code.code.get(at.index()).filter(|_| m.gate.is_clear(at))
}

impl Zinc {
    #[inline(always)]
    fn atom(&self, m: &Step<Self>, instruction: Option<&Instr>) -> Option<Value> {
        match *instruction? {
            Instr::Access(index) => Some(m.heap.lookup(self.env, index)),
            Instr::Data(Data::Const(value)) => Some(value),
            _ => None,
        }
    }

    /// Works out one value without the stack, and hands it to the instruction that follows.
    #[inline(always)]
    pub(super) fn leap_over(&mut self, m: &mut Step<Self>) -> Option<u64> {
        let (start, mut pc) = (m.core.pc, m.core.pc);
        let marked = matches!(open(m, pc)?, Instr::PushMark);
        if marked {
            pc = pc.next();
        }
        let mut value = self.atom(m, open(m, pc))?;
        pc = pc.next();
        if marked {
            m.core.stack.push(Value::MARK);
        }
        if let Some(left) = self.atom(m, open(m, pc))
            && let Some(&Instr::Data(Data::Binary(op))) = open(m, pc.next())
            && let Some(result) = Integers::quick(op, left, value)
        {
            (value, pc) = (result, pc.next().next());
        }
        let steps = u64::from(pc.0 - start.0);
        match (open(m, pc), value.as_bool()) {
            (Some(&Instr::Data(Data::Test { otherwise, .. })), Some(truth)) => {
                m.core.pc = CodeAddr::branch(truth, pc.next(), otherwise);
                return Some(steps + 1);
            }
            (Some(Instr::Return), _) if m.core.stack.peek(0) == Some(Value::MARK) => {
                return self.leave(m, 1, value).ok().map(|()| steps + 1);
            }
            _ => {}
        }
        if let Some((entry, closed)) = self.atom(m, open(m, pc)).and_then(Value::as_closure)
            && let Some(call @ (Instr::Apply | Instr::TailApply)) = open(m, pc.next())
            && let Some(&Instr::Grab(binder)) = open(m, entry)
        {
            if matches!(call, Instr::Apply) {
                let base = m.core.stack.len() as u32 + 2;
                m.core.frames.push(Frame { resume: pc.next().next(), env: self.env, base });
            }
            m.gate.count_beta();
            (self.env, m.core.pc) = (m.heap.bind(binder, value, closed), entry.next());
            return Some(steps + 3);
        }
        m.core.stack.push(value);
        m.core.pc = pc;
        Some(steps)
    }
}
