//! The instructions for data and recursion, which the papers mostly leave out.

use crate::lang::lambda::{Binary, Unary};
use crate::machine::{Instruction, Rule, rules};
use crate::machines::lambda::Tables;
use crate::runtime::{CodeAddr, Value};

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
    PRIMITIVE "primitive" Plain "⟨⊕; c, v :: s⟩ ⇒ ⟨c, (⊕ v) :: s⟩"
        "Replace the top value by the result of {x}.";
    COMPUTE "compute" Plain "⟨⊕; c, v′ :: v :: s⟩ ⇒ ⟨c, (v ⊕ v′) :: s⟩"
        "Replace the top two values by the result of {x}.";
    REC "rec" Plain "⟨rec c′; c, e⟩ ⇒ ⟨c, e′⟩ where e′ = [c′, e′] :: e"
        "Bind {x} in an environment that points back at itself.";
    ENDREC "endrec" Plain "⟨endrec; c, e⟩ ⇒ ⟨c, tail(e)⟩"
        "The scope of {x} ends; drop it from the environment."
        "It is left out where the environment is about to be dropped anyway.";
}

rules! { pub mod branching, first = 76, extension = true;
    TEST "test" Plain "⟨test c′; c, b :: s⟩ ⇒ ⟨b ? c : c′, s⟩"
        "Pop the condition, and jump if it is false."
        "Where the rule has c″, that is the pending code, which waits for this list to end.";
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
