//! The instructions for data and recursion, which the papers mostly leave out.

use super::{Rules, Step};
use crate::lang::lambda::{Binary, Unary};
use crate::machine::{Flow, Instruction, Next, Passing, Rule, rules};
use crate::machines::lambda::{Cell, Refusal, Tables};
use crate::runtime::{Addr, CodeAddr, Value};

#[derive(Clone, Copy)]
pub enum Data {
    Const(Value),
    Unary(Unary),
    Binary(Binary),
    /// `end` is where the whole conditional has its value, or nowhere in tail position.
    Test {
        otherwise: CodeAddr,
        end: CodeAddr,
    },
    Jump(CodeAddr),
    Rec {
        group: u32,
        end: CodeAddr,
    },
    /// Leaves a `let rec` of this many members.
    EndRec(u32),
}

rules! { pub mod constant, first = 64, extension = true;
    CONST "const" Plain "⟨const v; c, s⟩ ⇒ ⟨c, v :: s⟩" "Push the constant {x}.";
}

rules! { pub mod rule, first = 68, extension = true;
    PRIMITIVE "primitive" Plain "⟨⊕; c, v :: s⟩ ⇒ ⟨c, (⊕ v) :: s⟩" "Replace the top value by the result of {x}.";
    COMPUTE "compute" Plain "⟨⊕; c, v′ :: v :: s⟩ ⇒ ⟨c, (v ⊕ v′) :: s⟩"
        "Replace the top two values by the result of {x}.";
    REC "rec" Plain "⟨rec c′; c, e⟩ ⇒ ⟨c, e′⟩ where e′ = [c′, e′] :: e"
        "Bind {x} in an environment that points back at itself.";
    ENDREC "endrec" Plain "⟨endrec; c, e⟩ ⇒ ⟨c, tail(e)⟩" "The scope of {x} ends; drop it from the environment."
        "It is left out where the environment is about to be dropped anyway.";
}

rules! { pub mod branching, first = 76, extension = true;
    TEST "test" Plain "⟨test c′; c, b :: s⟩ ⇒ ⟨b ? c : c′, s⟩" "Pop the condition, and jump if it is false.";
    JUMP "jump" Plain "⟨jump c′; c, s⟩ ⇒ ⟨c′, s⟩" "Skip the branch that was not taken.";
}

impl Data {
    pub fn describe(self, constant: &Rule, tables: &Tables) -> Instruction {
        match self {
            Data::Const(value) => {
                Instruction::new(constant.name.clone()).with(tables.constant(value))
            }
            Data::Unary(op) => Instruction::new(op.name()),
            Data::Binary(op) => Instruction::new(op.name()),
            Data::Test { otherwise, .. } => Instruction::new("test").with(otherwise),
            Data::Jump(target) => Instruction::new("jump").with(target),
            Data::Rec { group, .. } => tables.rec(group),
            Data::EndRec(_) => Instruction::new("endrec"),
        }
    }
}

impl<R: Rules> Step<'_, '_, R> {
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
            return Err(
                self.refusal(Refusal::not_a_boolean(self.code.tables.term(self.core.pc), value))
            );
        };
        self.gate.execute(rule, self.core.pc)?;
        self.drop(1);
        Ok(truth)
    }
}
