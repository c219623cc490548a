//! Schmidt's VEC machine: call by name, and by value for a parameter written `\!x`.
//!
//! V is a stack of values, E a stack of environments and C the code. Every argument is passed as a
//! thunk; a function that wants a value starts by calling it.

use super::family::{
    self, Core, Data, Item, Postfix, Rules, Step, Symbolic, View, finish, translate, translate_data,
};
use crate::lang::Language;
use crate::lang::lambda::{Binary, BinderId, DeBruijn, Sugar, Term, TermId, Unary};
use crate::machine::Register::Is;
use crate::machine::{
    Configuration, Flow, Instruction, Next, Pane, Passing, Rows, Rule, Strategy, rules,
};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Cell, Compiler, Describe, Entry, Show, Store, Tables, forcing};
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{Addr, CodeAddr, Kind, Stack, Value, registers};
use crate::text::doc::{Doc, doc};

pub const SPEC: Builtin = Builtin {
    name: "vec",
    title: "The VEC machine",
    summary: "Arguments are thunks; \
        a parameter written \\!x calls its thunk once, before it is bound.",
    paper: INTERPRETER_TO_VM,
    section: "4.2",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Name, "by name; by value for \\!x")],
    state: &["⟨V, E, C⟩: values, environments, code", "v ::= [C, e] | integer | true | false"],
    compiler: &[
        "⟦t₀ t₁⟧ = pushclosure(⟦t₁⟧; return); ⟦t₀⟧; call",
        "⟦λx. t⟧ = pushclosure(bind x; ⟦t⟧; return)",
        "⟦λ!x. t⟧ = pushclosure(call; bind x; ⟦t⟧; return)",
        "⟦x⟧ = push x",
        "⟦l⟧ = pushconst l",
        "⟦succ t⟧ = ⟦t⟧; incr",
        "⟦if t₀ then t₁ else t₂⟧ = ⟦t₀⟧; test(⟦t₁⟧, ⟦t₂⟧)",
    ],
    rules: &[rule::ALL, pairs::ALL, family::rule::ALL, forcing::ALL],
    restated: &[
        (family::rule::REC, "⟨V, e :: E, rec C′; C⟩ ⇒ ⟨V, e′ :: E, C⟩ where e′ = [C′, e′] :: e"),
        (family::rule::ENDREC, "⟨V, e :: E, endrec; C⟩ ⇒ ⟨V, tail(e) :: E, C⟩"),
        (family::rule::PRIMITIVE, "⟨v :: V, E, ⊕; C⟩ ⇒ ⟨(⊕ v) :: V, E, C⟩"),
        (family::rule::COMPUTE, "⟨v′ :: v :: V, E, ⊕; C⟩ ⇒ ⟨(v ⊕ v′) :: V, E, C⟩"),
        (
            forcing::FIRST,
            "⟨(a, [C′, e′]) :: V, E, nil, k⟩ ⇒ ⟨V, env(a) :: E, code(a), (▢, [C′, e′]) :: k⟩",
        ),
        (forcing::SECOND, "⟨r :: V, E, nil, (▢, [C′, e′]) :: k⟩ ⇒ ⟨V, e′ :: E, C′, (r, ▢) :: k⟩"),
        (forcing::BOTH, "⟨r′ :: V, E, nil, (r, ▢) :: k⟩ ⇒ ⟨(r, r′) :: V, E, nil, k⟩"),
    ],
    registers: [Is("C"), Is("V"), Is("first of E"), Is("rest of E, pending code"), Is("")],
    load: family::load::<VecMachine>,
};

rules! { mod rule, first = 0, extension = false;
    PUSHCLOSURE "pushclosure" Plain "⟨V, e :: E, pushclosure C′; C⟩ ⇒ ⟨[C′, e] :: V, e :: E, C⟩"
        "Pair the code with the environment, and push it without running it.";
    PUSHCONST "pushconst" Plain "⟨V, E, pushconst l; C⟩ ⇒ ⟨l :: V, E, C⟩" "Push the constant {x}.";
    CALL "call" Call "⟨[C′, e] :: V, E, call; C⟩ ⇒ ⟨V, e :: E, C′; C⟩"
        "Run the closure on top of V in its own environment.";
    RETURN "return" Plain "⟨V, e :: E, return; C⟩ ⇒ ⟨V, E, C⟩"
        "Drop the environment of the closure that has ended.";
    PUSH "push" Plain "⟨V, e :: E, push x; C⟩ ⇒ ⟨v :: V, e :: E, C⟩ if ¬thunk(e(x)), e(x) = v"
        "{x} was bound by value; push it."
        "The paper enters every closure. A function that was bound by value is pushed instead. \
         A thunk is a closure whose code does not start by binding a parameter.";
    ENTER "push-thunk" Call
        "⟨V, e :: E, push x; C⟩ ⇒ ⟨V, e′ :: e :: E, C′; C⟩ if thunk(e(x)), e(x) = [C′, e′]"
        "{x} was bound by name; run its thunk.";
    BIND "bind" Bind "⟨v :: V, e :: E, bind x; C⟩ ⇒ ⟨V, e[x ↦ v] :: E, C⟩"
        "Take the argument from V and bind it to {x}.";
    INCR "incr" Plain "⟨m :: V, E, incr; C⟩ ⇒ ⟨m + 1 :: V, E, C⟩" "Add one to the top value.";
    TEST "test" Plain "⟨b :: V, E, test(C₁, C₂); C⟩ ⇒ ⟨V, E, (b ? C₁ : C₂); C⟩"
        "Pop the condition, and run the branch that it picks.";
}

rules! { mod pairs, first = 16, extension = true;
    PAIR "pair" Plain "⟨V, e :: E, pair(C₁, C₂); C⟩ ⇒ ⟨([C₁, e], [C₂, e]) :: V, e :: E, C⟩"
        "Push a pair of thunks.";
    PROJECT "project" Call
        "⟨([C₁, e], t) :: V, E, fst; C⟩ ⇒ ⟨V, e :: E, C₁; C⟩;  \
         ⟨(t, [C₂, e]) :: V, E, snd; C⟩ ⇒ ⟨V, e :: E, C₂; C⟩"
        "Run the thunk that {x} picks from the pair.";
}

#[derive(Clone, Copy)]
enum Instr {
    PushThunk(CodeAddr),
    PushFunction(CodeAddr),
    Call,
    Return,
    Push(DeBruijn),
    Bind(BinderId),
    Test(CodeAddr, CodeAddr),
    Pair(CodeAddr, CodeAddr),
    Data(Data),
    End,
}

impl Describe for Instr {
    const LISTS_OPERANDS: &[&str] = &["test", "pair"];

    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction {
        match self {
            Instr::PushThunk(code) | Instr::PushFunction(code) => {
                Instruction::new("pushclosure").with(code)
            }
            Instr::Call => Instruction::new("call"),
            Instr::Return => Instruction::new("return"),
            Instr::Push(_) => tables.mentioning("push", at),
            Instr::Bind(_) => tables.mentioning("bind", at),
            Instr::Test(yes, no) => Instruction::new("test").with(yes).with(no),
            Instr::Pair(left, right) => Instruction::new("pair").with(left).with(right),
            Instr::Data(Data::Unary(Unary::Succ)) => Instruction::new("incr"),
            Instr::Data(data) => data.describe(rule::PUSHCONST, tables),
            Instr::End => Instruction::new(""),
        }
    }
}

registers! {
    struct VecMachine {
        envs: Stack<Addr>,
        /// For each pair of the result that is being worked out: its second part as a thunk, or
        /// else its finished first part.
        parts: Stack<Value>,
        /// The pair on top of V is finished.
        finished: bool,
    }
}

impl Postfix for VecMachine {
    type Instr = Instr;
    const INDEXED: bool = false;
    const PASSING: Passing = Passing::Name;
    const CONSTANT: &'static Rule = rule::PUSHCONST;
    const END: Instr = Instr::End;
    const DATA: fn(Data) -> Instr = Instr::Data;

    /// A branch is compiled like a program: it has no environment of its own to drop.
    fn list(compiler: &mut Compiler<Self>, term: TermId, entry: Entry) {
        if let (Entry::Function, Term::Lam(binder, _)) = (entry, &compiler.terms[term]) {
            if compiler.terms[*binder].by_value {
                compiler.emit(Instr::Call, term);
            }
            compiler.emit(Instr::Bind(*binder), term);
        }
        translate(compiler, compiler.contents(term, entry), false);
        if entry != Entry::Program {
            compiler.emit(Instr::Return, term);
        }
        compiler.emit(Instr::End, term);
    }

    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool) {
        let last = match compiler.terms[term] {
            Term::Var(_, index) => Instr::Push(index),
            Term::Lam(..) => Instr::PushFunction(compiler.later(term, Entry::Function)),
            Term::App(function, argument, _) => {
                let thunk = compiler.later(argument, Entry::Term);
                compiler.emit(Instr::PushThunk(thunk), term);
                translate(compiler, function, false);
                Instr::Call
            }
            Term::If(test, yes, no, _) => {
                translate(compiler, test, false);
                Instr::Test(compiler.later(yes, Entry::Program), compiler.later(no, Entry::Program))
            }
            Term::Binary(Binary::Pair, left, right) => {
                Instr::Pair(compiler.later(left, Entry::Term), compiler.later(right, Entry::Term))
            }
            _ => return translate_data(compiler, term, tail),
        };
        finish(compiler, last, term, tail);
    }
}

fn is_thunk(value: Value) -> bool {
    matches!(value.kind(), Kind::Thunk(..))
}

impl VecMachine {
    #[inline(always)]
    fn first(&mut self) -> &mut Addr {
        self.envs.top_mut().expect("the program's environment is never dropped")
    }

    #[inline(always)]
    fn enter(&mut self, vm: &mut Step<Self>, closure: Value) -> Flow {
        let (code, env) = closure.parts();
        self.envs.push(env);
        vm.prepend(code, Addr::NONE)
    }

    /// The code has ended. If the result is a pair, its parts have yet to be worked out.
    #[inline(always)]
    fn finish(&mut self, vm: &mut Step<Self>) -> Flow {
        let (value, site) = (vm.peek(0), vm.core.pc);
        let thunk = match (vm.heap.cell_of(value), self.parts.top_mut()) {
            (Some(&Cell::Pair(left, right)), _) if !self.finished => {
                vm.gate.fire(forcing::FIRST, site)?;
                self.parts.push(right);
                left
            }
            (_, None) => return Err(Next::Halted),
            (_, Some(part)) if is_thunk(*part) => {
                vm.gate.fire(forcing::SECOND, site)?;
                std::mem::replace(part, value)
            }
            (_, Some(&mut left)) => {
                vm.gate.fire(forcing::BOTH, site)?;
                self.parts.pop();
                self.finished = true;
                vm.drop(1);
                vm.core.stack.push(vm.heap.make(Cell::Pair(left, value)));
                return Ok(());
            }
        };
        vm.drop(1);
        self.finished = false;
        self.envs.push(thunk.addr());
        vm.jump(thunk.parts().0)
    }
}

/// A pair of the result that waits for one of its parts. `part` is the other.
fn half_built_pair(show: Show, part: Value) -> Doc {
    doc!(if is_thunk(part) { "(▢, {})" } else { "({}, ▢)" }, show.value(part))
}

impl Rules for VecMachine {
    const HONOURS_BANG: bool = true;

    fn initial(_: &mut Core) -> VecMachine {
        VecMachine { envs: Stack::of(Addr::NONE), parts: Stack::default(), finished: false }
    }

    #[inline(always)]
    fn step(&mut self, vm: &mut Step<Self>) -> Flow {
        let (instruction, pc) = vm.fetch_pending(&mut { Addr::NONE });
        let env = *self.first();
        match instruction {
            Instr::PushThunk(code) => {
                vm.gate.execute(rule::PUSHCLOSURE, pc)?;
                vm.give(Value::thunk(code, env))
            }
            Instr::PushFunction(code) => {
                vm.gate.execute(rule::PUSHCLOSURE, pc)?;
                vm.give(Value::closure(code, env))
            }
            Instr::Call => {
                let closure = vm.peek(0);
                if !is_thunk(closure) {
                    vm.function(closure)?;
                }
                vm.gate.execute(rule::CALL, pc)?;
                vm.drop(1);
                self.enter(vm, closure)
            }
            Instr::Return => {
                vm.gate.execute(rule::RETURN, pc)?;
                self.envs.pop();
                vm.proceed()
            }
            Instr::Push(index) => match vm.heap.lookup(env, index) {
                thunk if is_thunk(thunk) => {
                    vm.gate.execute(rule::ENTER, pc)?;
                    self.enter(vm, thunk)
                }
                value => {
                    vm.gate.execute(rule::PUSH, pc)?;
                    vm.give(value)
                }
            },
            Instr::Bind(binder) => {
                vm.gate.execute(rule::BIND, pc)?;
                *self.first() = vm.heap.bind(binder, vm.peek(0), env);
                vm.drop(1);
                vm.proceed()
            }
            Instr::Test(yes, no) => {
                let truth = vm.test(rule::TEST)?;
                vm.prepend(if truth { yes } else { no }, Addr::NONE)
            }
            Instr::Pair(left, right) => {
                vm.gate.execute(pairs::PAIR, pc)?;
                let pair =
                    vm.heap.make(Cell::Pair(Value::thunk(left, env), Value::thunk(right, env)));
                vm.give(pair)
            }
            Instr::Data(Data::Unary(Unary::Succ)) => vm.unary(Unary::Succ, rule::INCR),
            Instr::Data(Data::Unary(op @ (Unary::Fst | Unary::Snd))) => {
                let part = vm.heap.unary(op, vm.peek(0));
                let part = vm.accept(part)?;
                vm.gate.execute(pairs::PROJECT, pc)?;
                vm.drop(1);
                self.enter(vm, part)
            }
            Instr::Data(data) => vm.data(data, self.first()),
            Instr::End => self.finish(vm),
        }
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        let show = view.show;
        view.add_stack(&view.core.stack, state);
        let envs = state.list(self.envs.iter().rev().map(|&env| show.env(env)));
        let current = self.envs.peek(0).map(|env| show.env(env));
        state.add_environments(&["E"], envs, self.envs.len(), current);
        state.environment_name = "first of E";
        view.add_pending_code(None, state);
        let parts = state.list(self.parts.iter().rev().map(|&part| half_built_pair(show, part)));
        state.add(&["k"], Pane::Control, parts);
        state.shown = 3 + usize::from(!self.parts.is_empty());
        if let (Instr::Push(index), Some(env)) = (view.code.code[view.core.pc.index()], view.env) {
            state.looked_up = Some(show.value(show.heap.lookup(env, index)));
        }
    }

    fn env(&self, _: &Core, _: &Store) -> Option<Addr> {
        self.envs.peek(0)
    }

    fn level(&self, _: &Core) -> usize {
        self.envs.len()
    }

    fn depth(&self) -> usize {
        self.envs.len() - 1 + self.parts.len()
    }

    fn replay(&mut self, instruction: Instr, symbolic: &mut Symbolic) {
        let env = *self.first();
        match instruction {
            Instr::PushThunk(code) => symbolic.push(Item::Value(Value::thunk(code, env))),
            Instr::PushFunction(_) | Instr::Push(_) | Instr::Pair(..) => symbolic.source(env),
            // A function has been entered, but its parameter is not bound yet.
            Instr::Call | Instr::Bind(_) if matches!(symbolic.construct(), Term::Lam(..)) => {
                let (site, argument) = (symbolic.site, symbolic.pop());
                symbolic.build([argument], |reader, [argument]| {
                    let function = reader.source(site, env);
                    reader.add(Term::App(function, argument, Sugar::None))
                });
                self.envs.pop();
                symbolic.resume();
            }
            Instr::Call | Instr::Bind(_) => symbolic.combine(true),
            Instr::Return => self.envs.drop(1),
            Instr::Test(..) => symbolic.conditional(env),
            Instr::Data(data) => drop(symbolic.data(data, self.first(), false)),
            Instr::End => drop(symbolic.resume()),
        }
    }

    fn enclose(&self, symbolic: &mut Symbolic) {
        for &part in self.parts.iter().rev() {
            if symbolic.stop_if_full() {
                return;
            }
            let (hole, other) = (symbolic.pop(), Item::Value(part));
            let parts = if is_thunk(part) { [hole, other] } else { [other, hole] };
            symbolic.build(parts, |reader, [left, right]| {
                reader.add(Term::Binary(Binary::Pair, left, right))
            });
        }
    }

    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        if pane != Pane::Dump {
            return view.usual(pane, rows);
        }
        view.saved(&self.envs, rows);
        view.usual(pane, rows);
        let row = |part: &Value| view.show.row(half_built_pair(view.show, *part), part);
        rows.extend(self.parts.iter().rev(), row);
    }
}
