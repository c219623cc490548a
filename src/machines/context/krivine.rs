//! Krivine's machine: call by name.
//!
//! The state is code, an environment of closures and a stack of closures. An argument is pushed
//! without being evaluated, and is evaluated afresh each time its variable is used.

use super::family::calls::{COMPILER, grab, push};
use super::family::{self, Focus, Frame, FrameKind, Instr, Rules, Step};
use crate::lang::Language;
use crate::machine::Register::{Absent, Is};
use crate::machine::{Flow, Next, Passing, Rule, Strategy, rules};
use crate::machines::builtin::Builtin;
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{CodeAddr, Value};

pub const SPEC: Builtin = Builtin {
    name: "krivine",
    title: "Krivine's machine",
    summary: "Arguments wait on the stack unevaluated, and are evaluated at every use.",
    paper: INTERPRETER_TO_VM,
    section: "2.2",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Name, "by name")],
    state: &["⟨c, e, s⟩: code, environment, stack", "v ::= [c, e]"],
    compiler: COMPILER,
    rules: &[rule::ALL, family::shared::ALL, family::by_name::ALL, family::forcing::ALL],
    restated: &[(family::shared::PRIMITIVE, "⟨(⊕ ▢) :: k, v⟩ ⇒ enter(⊕ v, k)")],
    registers: [
        Is("c"),
        Is("s, arguments"),
        Is("e"),
        Absent("Krivine's machine never returns from a call, so it saves nothing."),
        Is(""),
    ],
    load: family::load::<Krivine>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Call "⟨access n; c, e, s⟩ ⇒ ⟨c′, e′, s⟩ where [c′, e′] = e(n)"
        "Look up {x} and run the closure that it is bound to.";
    GRAB "grab" Bind "⟨grab; c, e, [c′, e′] :: s⟩ ⇒ ⟨c, [c′, e′] :: e, s⟩"
        "Take the argument from the stack and bind it to {x}.";
    PUSH "push" Plain "⟨push c′; c, e, s⟩ ⇒ ⟨c, e, [c′, e] :: s⟩"
        "Push the argument without evaluating it, and go on to the function.";
}

struct Krivine;

impl Rules for Krivine {
    const PASSING: Passing = Passing::Name;
    const PUSH: &'static Rule = rule::PUSH;
    const BIND: &'static Rule = rule::GRAB;

    #[inline(always)]
    fn access(vm: &mut Step<Self>, value: Value, pc: CodeAddr) -> Flow {
        vm.gate.execute(rule::ACCESS, pc)?;
        vm.enter(value, pc)
    }

    #[inline(always)]
    fn step(vm: &mut Step<Self>) -> Flow {
        match vm.state.focus {
            Focus::Eval(pc, env) => match (vm.code.code[pc.index()], vm.top()) {
                (Instr::Access(index), _) => Self::access(vm, vm.heap.lookup(env, index), pc),
                (Instr::Grab(x), Some(Frame { kind: FrameKind::Arg, value, .. })) => {
                    grab(vm, x, value, pc, env)
                }
                (Instr::Grab(_), None) => Err(Next::Halted),
                (Instr::Push(argument), _) => push(vm, argument, pc, env),
                (other, _) => vm.extension(other, pc, env),
            },
            Focus::Return(value) => vm.deliver(value, vm.top()),
            Focus::Normal(value) | Focus::Reify(value) => vm.assemble(value),
        }
    }
}
