//! Hannan and Miller's CLS machine: call by value, with a list of environments.
//!
//! Each term uses up the first environment of L, so an application copies it first. A variable is
//! found by dropping one binding at each step.

use super::family::{
    self, Core, Data, Postfix, Rules, Step, Symbolic, View, finish, translate, translate_data,
};
use crate::lang::Language;
use crate::lang::lambda::{DeBruijn, Term, TermId};
use crate::machine::Register::Is;
use crate::machine::{
    Configuration, Flow, Instruction, Listing, Next, Pane, Passing, Rows, Strategy, rules,
};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Compiled, Compiler, Describe, Entry, Store, Tables};
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{Addr, CodeAddr, Stack, Value, registers};
use crate::text::doc::{Doc, doc};

pub const SPEC: Builtin = Builtin {
    name: "cls",
    title: "The CLS machine",
    summary: "Each term uses up one environment from a list, and a variable is found one step at a \
        time.",
    paper: INTERPRETER_TO_VM,
    section: "5.1",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value")],
    state: &["⟨c, l, s⟩: code, list of environments, stack", "v ::= [c, e]"],
    compiler: &["⟦n⟧ = access n", "⟦λt⟧ = lam ⟦t⟧", "⟦t₀ t₁⟧ = push; ⟦t₀⟧; ⟦t₁⟧; ap"],
    rules: &[rule::ALL, family::constant::ALL, family::rule::ALL, family::branching::ALL],
    restated: &[
        (family::branching::TEST, "⟨test c′; c, b :: s⟩ ⇒ ⟨b ? c : (c′; c″), s⟩"),
        (family::branching::JUMP, "⟨jump c′; c, s⟩ ⇒ ⟨c′; c, s⟩"),
        (family::constant::CONST, "⟨const v; c, e :: l, s⟩ ⇒ ⟨c, l, v :: s⟩"),
        (family::rule::REC, "⟨rec c′; c, e :: l, s⟩ ⇒ ⟨c, e′ :: l, s⟩ where e′ = [c′, e′] :: e"),
    ],
    registers: [Is("C"), Is("S"), Is("first of L"), Is("rest of L, pending code"), Is("")],
    load: family::load::<Cls>,
};

rules! { mod rule, first = 0, extension = false;
    ACCESS "access" Plain "⟨access 0; c, (v :: e) :: l, s⟩ ⇒ ⟨c, l, v :: s⟩"
        "{x} is the first variable; push its value and drop the environment.";
    SKIP "skip" Plain "⟨access (n+1); c, (v :: e) :: l, s⟩ ⇒ ⟨access n; c, e :: l, s⟩"
        "{x} is further down; drop one variable.";
    LAM "lam" Plain "⟨lam c′; c, e :: l, s⟩ ⇒ ⟨c, l, [c′, e] :: s⟩"
        "Move the environment into a closure for the function of {x}.";
    AP "ap" Beta "⟨ap; c, l, v :: [c′, e] :: s⟩ ⇒ ⟨c′; c, (v :: e) :: l, s⟩"
        "Bind the argument, and run the function's body before the rest of the code.";
    PUSH "push" Plain "⟨push; c, e :: l, s⟩ ⇒ ⟨c, e :: e :: l, s⟩"
        "Copy the environment, since two parts will need it.";
}

#[derive(Clone, Copy)]
enum Instr {
    Access(DeBruijn),
    Lam(CodeAddr),
    Ap,
    Push,
    Data(Data),
    End,
}

impl Describe for Instr {
    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction {
        match self {
            Instr::Access(_) => tables.mentioning("access", at),
            Instr::Lam(body) => tables.mentioning("lam", at).with(body),
            Instr::Ap => Instruction::new("ap"),
            Instr::Push => Instruction::new("push"),
            Instr::Data(data) => data.describe(Cls::CONSTANT, tables),
            Instr::End => Instruction::new(""),
        }
    }
}

registers! {
    struct Cls {
        envs: Stack<Addr>,
        /// How much the index of the current `access` has been lowered.
        skipped: u32,
    }
}

impl Postfix for Cls {
    type Instr = Instr;
    const INDEXED: bool = true;
    const KEEPS_ENV: bool = false;
    const END: Instr = Instr::End;
    const DATA: fn(Data) -> Instr = Instr::Data;

    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool) {
        let last = match compiler.terms[term] {
            Term::Var(_, index) => Instr::Access(index),
            Term::Lam(..) => Instr::Lam(compiler.later(term, Entry::Function)),
            Term::App(function, argument, _) => {
                compiler.emit(Instr::Push, term);
                translate(compiler, function, false);
                translate(compiler, argument, false);
                Instr::Ap
            }
            _ => return translate_data(compiler, term, tail),
        };
        finish(compiler, last, term, tail);
    }

    fn before(compiler: &mut Compiler<Self>, term: TermId) {
        compiler.emit(Instr::Push, term);
    }
}

impl Cls {
    /// What is left of the index of the `access` that is next.
    fn index(&self, core: &Core, code: &Compiled<Instr>) -> Option<u32> {
        let Instr::Access(index) = code.code[core.pc.index()] else { return None };
        Some(index.0 - self.skipped)
    }

    #[inline(always)]
    fn first(&self) -> Addr {
        self.envs.peek(0).unwrap_or(Addr::NONE)
    }

    #[inline(always)]
    fn take(&mut self) -> Addr {
        self.envs.pop().unwrap_or(Addr::NONE)
    }
}

impl Rules for Cls {
    fn initial(_: &mut Core) -> Cls {
        Cls { envs: Stack::of(Addr::NONE), skipped: 0 }
    }

    #[inline(always)]
    fn step(&mut self, vm: &mut Step<Self>) -> Flow {
        match vm.fetch_pending(&mut { Addr::NONE }) {
            (Instr::Access(index), pc) => {
                let found = self.skipped == index.0;
                let rule = if found { rule::ACCESS } else { rule::SKIP };
                if self.skipped == 0 {
                    vm.gate.execute(rule, pc)?
                } else {
                    vm.gate.fire(rule, pc)?
                }
                let (_, value, rest) = vm.heap.binding(self.take());
                if found {
                    self.skipped = 0;
                    return vm.give(value);
                }
                self.skipped += 1;
                self.envs.push(rest);
                Ok(())
            }
            (Instr::Lam(body), pc) => {
                vm.gate.execute(rule::LAM, pc)?;
                vm.give(Value::closure(body, self.take()))
            }
            (Instr::Ap, pc) => {
                let (argument, (body, env)) = (vm.peek(0), vm.function(vm.peek(1))?);
                vm.gate.execute(rule::AP, pc)?;
                vm.drop(2);
                self.envs.push(vm.bind(body, argument, env));
                vm.prepend(body, Addr::NONE)
            }
            (Instr::Push, pc) => {
                vm.gate.execute(rule::PUSH, pc)?;
                self.envs.push(self.first());
                vm.proceed()
            }
            (Instr::Data(data), _) => {
                vm.data(data, self.envs.top_mut().unwrap_or(&mut { Addr::NONE }))?;
                self.envs.drop(usize::from(matches!(data, Data::Const(_))));
                Ok(())
            }
            (Instr::End, _) => Err(Next::Halted),
        }
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        let (show, index) = (view.show, self.index(view.core, view.code));
        view.add_pending_code(self.changed_instruction(view.core, view.code), state);
        if let Some(index) = index.and_then(|index| index.checked_sub(1)) {
            state.give("n", Pane::Control, Doc::atom(index));
        }
        // Only `access` looks into an environment.
        let env = |(at, &env): (usize, &Addr)| match index {
            Some(_) if at == 0 => {
                let (_, value, rest) = show.heap.binding(env);
                doc!("({} :: {})", show.value(value), show.env(rest))
            }
            _ => show.env(env),
        };
        let envs = state.list(self.envs.iter().rev().enumerate().map(env));
        let current = self.envs.peek(0).map(|env| show.env(env));
        state.add_environments(&["l"], envs, self.envs.len(), current);
        state.environment_name = "first of L";
        view.add_stack(&view.core.stack, state);
    }

    fn changed_instruction(&self, core: &Core, code: &Compiled<Instr>) -> Option<Instruction> {
        let index = Doc::atom(self.index(core, code)?);
        Some(Instruction::new("access").with(index).about(code.subject(core.pc)?))
    }

    fn env(&self, _: &Core, _: &Store) -> Option<Addr> {
        self.envs.peek(0)
    }

    fn depth(&self) -> usize {
        self.envs.len().saturating_sub(1)
    }

    fn replay(&mut self, instruction: Instr, symbolic: &mut Symbolic) {
        match instruction {
            Instr::Access(index) => {
                let index = DeBruijn(index.0 - std::mem::take(&mut self.skipped));
                symbolic.value(symbolic.reader.heap.lookup(self.take(), index));
            }
            Instr::Lam(_) => symbolic.source(self.take()),
            Instr::Ap => symbolic.combine(false),
            Instr::Push => self.envs.push(self.first()),
            Instr::Data(data) => {
                let uses_env =
                    matches!(data, Data::Const(_) | Data::Test { .. } | Data::Rec { .. });
                if symbolic.data(data, &mut if uses_env { self.take() } else { Addr::NONE }, false)
                {
                    symbolic.resume();
                }
            }
            Instr::End => drop(symbolic.resume()),
        }
    }

    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        if pane == Pane::Dump {
            view.saved(&self.envs, rows);
        }
        view.usual(pane, rows);
    }
}
