//! The SEC machine: the SECD without its dump.
//!
//! It evaluates the argument before the function, and a call puts the body in front of the rest of
//! the code. So there is no rule for returning, and a tail call takes no room.

use super::family::landin::Instr;
use super::family::{self, Core, Data, Postfix, Rules, Step, Symbolic, View};
use crate::lang::Language;
use crate::lang::lambda::TermId;
use crate::machine::Register::Is;
use crate::machine::{Configuration, Flow, Next, Passing, Strategy, rules};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Compiler, Notation, Store};
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{Addr, Value, registers};

pub const SPEC: Builtin = Builtin {
    name: "sec",
    title: "The SEC machine",
    summary: "An SECD with no dump and no return: the argument first, and calls prepend their \
        code.",
    paper: INTERPRETER_TO_VM,
    section: "5.2",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value, argument first")],
    state: &["⟨s, e, c⟩: stack, environment, control", "v ::= [x, c, e]"],
    compiler: &["⟦x⟧ = access x", "⟦λx. t⟧ = close(x, ⟦t⟧)", "⟦t₀ t₁⟧ = ⟦t₁⟧; ⟦t₀⟧; call"],
    rules: &[rule::ALL, family::constant::ALL, family::rule::ALL, family::branching::ALL],
    restated: &[
        (family::branching::TEST, "⟨test c′; c, b :: s⟩ ⇒ ⟨b ? c : (c′; c″), s⟩"),
        (family::branching::JUMP, "⟨jump c′; c, s⟩ ⇒ ⟨c′; c, s⟩"),
    ],
    registers: [Is("C"), Is("S"), Is("E"), Is("pending code"), Is("")],
    load: family::load::<Sec>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨s, e, access x; c⟩ ⇒ ⟨e(x) :: s, e, c⟩"
        "Look up {x} and push its value.";
    CLOSE "close" Plain "⟨s, e, close(x, c′); c⟩ ⇒ ⟨[x, c′, e] :: s, e, c⟩"
        "Pair the function of {x} with the environment, and push that closure.";
    CALL "call" Beta "⟨[x, c′, e′] :: v :: s, e, call; c⟩ ⇒ ⟨s, e′[x ↦ v], c′; keep(e, c)⟩"
        "Bind the argument, and run the function's body before the rest of the code."
        "The paper's rule drops e, which c still needs. \
         Here `keep` puts `restore e` in front of c, unless c is empty or has one already. \
         When that comes to the front, e is the environment again, without a step.";
}

registers! {
    struct Sec {
        env: Addr,
    }
}

impl Postfix for Sec {
    type Instr = Instr<true>;
    const INDEXED: bool = false;
    const NOTATION: Notation = Notation::Named;
    const END: Self::Instr = Instr::End;
    const DATA: fn(Data) -> Self::Instr = Instr::Data;

    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool) {
        Instr::construct(compiler, term, tail);
    }
}

impl Rules for Sec {
    fn initial(_: &mut Core) -> Sec {
        Sec { env: Addr::NONE }
    }

    #[inline(always)]
    fn step(&mut self, vm: &mut Step<Self>) -> Flow {
        match vm.fetch_pending(&mut self.env) {
            (Instr::Variable(index), pc) => {
                vm.gate.execute(rule::ACCESS, pc)?;
                vm.give(vm.heap.lookup(self.env, index))
            }
            (Instr::Closure(body), pc) => {
                vm.gate.execute(rule::CLOSE, pc)?;
                vm.give(Value::closure(body, self.env))
            }
            (Instr::Apply, pc) => {
                let (argument, (body, env)) = (vm.peek(1), vm.function(vm.peek(0))?);
                vm.gate.execute(rule::CALL, pc)?;
                vm.drop(2);
                let caller = std::mem::replace(&mut self.env, vm.bind(body, argument, env));
                vm.prepend(body, caller)
            }
            (Instr::Data(data), _) => vm.data(data, &mut self.env),
            (Instr::End, _) => Err(Next::Halted),
        }
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        view.add_stack(&view.core.stack, state);
        view.add_env(state);
        view.add_pending_code(None, state);
    }

    fn env(&self, _: &Core, _: &Store) -> Option<Addr> {
        Some(self.env)
    }

    fn replay(&mut self, instruction: Self::Instr, symbolic: &mut Symbolic) {
        instruction.replay(&mut self.env, symbolic);
    }
}
