//! The Categorical Abstract Machine: call by value, with environments as nested pairs.
//!
//! One register holds the environment while a term is evaluated, and then the term's value. It is
//! kept as the top of the stack, which lets the instructions for data be the usual ones.

use super::family::{
    self, Core, Data, Item, Postfix, Rules, Step, Symbolic, View, finish, translate, translate_data,
};
use crate::lang::Language;
use crate::lang::lambda::{Binary, Term, TermId, Unary};
use crate::machine::Register::Is;
use crate::machine::{
    Configuration, Flow, Instruction, Next, Pane, Passing, Rows, Rule, Strategy, rules,
};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Cell, Compiler, Describe, Entry, Notation, Store, Tables};
use crate::machines::papers::INTERPRETER_TO_VM;
use crate::runtime::{Addr, CodeAddr, Value, untraced};
use crate::text::doc::doc;

pub const SPEC: Builtin = Builtin {
    name: "cam",
    title: "The Categorical Abstract Machine",
    summary: "The environment is a value made of nested pairs, and a variable is a path of fst and \
        snd.",
    paper: INTERPRETER_TO_VM,
    section: "4.1",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value")],
    state: &["⟨c, v, s⟩: code, register, stack", "v ::= () | (v₁, v₂) | [v, c]"],
    compiler: &[
        "⟦0⟧ = snd",
        "⟦n⟧ = fst; ⟦n-1⟧",
        "⟦λt⟧ = cur ⟦t⟧",
        "⟦t₀ t₁⟧ = push; ⟦t₀⟧; swap; ⟦t₁⟧; cons; call",
        "⟦nil⟧ = quote nil",
        "⟦(t₁, t₂)⟧ = push; ⟦t₁⟧; swap; ⟦t₂⟧; cons",
        "⟦car t⟧ = ⟦t⟧; fst",
        "⟦cdr t⟧ = ⟦t⟧; snd",
    ],
    rules: &[rule::ALL, family::rule::ALL, family::branching::ALL],
    restated: &[
        (family::rule::PRIMITIVE, "⟨⊕; c, v, s⟩ ⇒ ⟨c, ⊕ v, s⟩"),
        (family::rule::COMPUTE, "⟨⊕; c, v′, v :: s⟩ ⇒ ⟨c, v ⊕ v′, s⟩"),
        (family::rule::REC, "⟨rec c′; c, v, s⟩ ⇒ ⟨c, v′, s⟩ where v′ = (v, [v′, c′])"),
        (family::branching::TEST, "⟨test c′; c, b, v :: s⟩ ⇒ ⟨b ? c : (c′; c″), v, s⟩"),
        (family::branching::JUMP, "⟨jump c′; c, v, s⟩ ⇒ ⟨c′; c, v, s⟩"),
    ],
    registers: [Is("c"), Is("s"), Is("v, the register"), Is("pending code"), Is("")],
    load: family::load::<Cam>,
};

rules! { mod rule, first = 0, extension = false;
    FST "fst" Plain "⟨fst; c, (v₁, v₂), s⟩ ⇒ ⟨c, v₁, s⟩"
        "Take the first part of the pair in the register.";
    SND "snd" Plain "⟨snd; c, (v₁, v₂), s⟩ ⇒ ⟨c, v₂, s⟩"
        "Take the second part of the pair in the register.";
    QUOTE "quote" Plain "⟨quote v′; c, v, s⟩ ⇒ ⟨c, v′, s⟩" "Put the constant {x} in the register.";
    CUR "cur" Plain "⟨cur c′; c, v, s⟩ ⇒ ⟨c, [v, c′], s⟩"
        "Wrap the environment in a closure for the function of {x}.";
    PUSH "push" Plain "⟨push; c, v, s⟩ ⇒ ⟨c, v, v :: s⟩"
        "Save the environment, since two parts will need it.";
    SWAP "swap" Plain "⟨swap; c, v, v′ :: s⟩ ⇒ ⟨c, v′, v :: s⟩"
        "Put the first part's value aside, and take the environment back.";
    CONS "cons" Plain "⟨cons; c, v, v′ :: s⟩ ⇒ ⟨c, (v′, v), s⟩"
        "Pair the saved value with the one in the register.";
    CALL "call" Beta "⟨call; c, ([v, c′], v′), s⟩ ⇒ ⟨c′; c, (v, v′), s⟩"
        "Pair the closure's environment with the argument, and run the function's body.";
}

#[derive(Clone, Copy)]
enum Instr {
    /// `fst` and `snd` on the way to a variable.
    Outer,
    Newest,
    Push,
    Swap,
    Call,
    Cur(CodeAddr),
    Data(Data),
    End,
}

const CONS: Instr = Instr::Data(Data::Binary(Binary::Pair));

impl Describe for Instr {
    fn describe(self, tables: &Tables, at: CodeAddr) -> Instruction {
        match (self, tables.term(at)) {
            (Instr::Outer, _) => Instruction::new("fst"),
            (Instr::Newest, &Term::Var(binder, _)) => {
                Instruction::new("snd").about(tables.name(binder))
            }
            (Instr::Push, _) => Instruction::new("push"),
            (Instr::Swap, _) => Instruction::new("swap"),
            (Instr::Call, _) => Instruction::new("call"),
            (Instr::Cur(body), _) => tables.mentioning("cur", at).with(body),
            (Instr::Data(Data::Binary(Binary::Pair)), _) => Instruction::new("cons"),
            (Instr::Data(data), _) => data.describe(rule::QUOTE, tables),
            (Instr::End | Instr::Newest, _) => Instruction::new(""),
        }
    }
}

#[derive(Clone)]
struct Cam;

untraced!(Cam);

impl Postfix for Cam {
    type Instr = Instr;
    const INDEXED: bool = true;
    const NOTATION: Notation = Notation::Paired;
    const KEEPS_ENV: bool = false;
    const CONSTANT: &'static Rule = rule::QUOTE;
    const END: Instr = Instr::End;
    const DATA: fn(Data) -> Instr = Instr::Data;

    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool) {
        let last = match compiler.terms[term] {
            Term::Var(_, index) => {
                let length = if compiler.asm.is_full() { 0 } else { index.0 };
                (0..length).for_each(|_| compiler.emit(Instr::Outer, term));
                Instr::Newest
            }
            Term::Lam(..) => Instr::Cur(compiler.later(term, Entry::Function)),
            Term::App(function, argument, _) => {
                compiler.emit(Instr::Push, term);
                translate(compiler, function, false);
                compiler.emit(Instr::Swap, term);
                translate(compiler, argument, false);
                compiler.emit(CONS, term);
                Instr::Call
            }
            _ => return translate_data(compiler, term, tail),
        };
        finish(compiler, last, term, tail);
    }

    fn before(compiler: &mut Compiler<Self>, term: TermId) {
        compiler.emit(Instr::Push, term);
    }

    fn between(compiler: &mut Compiler<Self>, term: TermId) {
        compiler.emit(Instr::Swap, term);
    }
}

impl Rules for Cam {
    fn initial(core: &mut Core) -> Cam {
        core.stack.push(Value::reference(Addr::NONE));
        Cam
    }

    #[inline(always)]
    fn step(&mut self, vm: &mut Step<Self>) -> Flow {
        let (instruction, pc) = vm.fetch_pending(&mut { Addr::NONE });
        let register = vm.peek(0);
        let mut env = register.addr();
        match instruction {
            Instr::Outer => {
                vm.gate.execute(rule::FST, pc)?;
                vm.replace(1, Value::reference(vm.heap.binding(env).2))
            }
            Instr::Newest => {
                vm.gate.execute(rule::SND, pc)?;
                vm.replace(1, vm.heap.binding(env).1)
            }
            Instr::Cur(body) => {
                vm.gate.execute(rule::CUR, pc)?;
                vm.replace(1, Value::closure(body, env))
            }
            Instr::Push => {
                vm.gate.execute(rule::PUSH, pc)?;
                vm.give(register)
            }
            Instr::Swap => {
                vm.gate.execute(rule::SWAP, pc)?;
                let top = vm.core.stack.len() - 1;
                vm.core.stack.swap(top, top - 1);
                vm.proceed()
            }
            Instr::Call => {
                let Cell::Pair(function, argument) = vm.heap[env] else {
                    unreachable!("`cons` comes first")
                };
                let (body, env) = vm.function(function)?;
                vm.gate.execute(rule::CALL, pc)?;
                let env = vm.bind(body, argument, env);
                vm.drop(1);
                vm.core.stack.push(Value::reference(env));
                vm.prepend(body, Addr::NONE)
            }
            Instr::Data(Data::Const(value)) => {
                vm.gate.execute(rule::QUOTE, pc)?;
                vm.replace(1, value)
            }
            Instr::Data(Data::Unary(Unary::Fst)) => vm.unary(Unary::Fst, rule::FST),
            Instr::Data(Data::Unary(Unary::Snd)) => vm.unary(Unary::Snd, rule::SND),
            Instr::Data(Data::Binary(Binary::Pair)) => vm.binary(Binary::Pair, rule::CONS),
            Instr::Data(data) => {
                vm.data(data, &mut env)?;
                if let (Data::Rec { .. }, Some(register)) = (data, vm.core.stack.last_mut()) {
                    *register = Value::reference(env);
                }
                Ok(())
            }
            Instr::End => Err(Next::Halted),
        }
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        let Some((&register, stack)) = view.core.stack.split_last() else { return };
        let show = view.show;
        view.add_pending_code(None, state);
        // An environment is a pair like any other.
        let register = match show.heap.cell_of(register) {
            Some(&Cell::Binding { value, rest, .. }) => {
                doc!("({}, {})", show.env(rest), show.value(value))
            }
            _ => show.value(register),
        };
        state.add(&["v", "b"], Pane::Environment, register);
        view.add_stack(stack, state);
    }

    /// The register, or just before a `swap` or a `test`, the copy that was saved.
    fn env(&self, core: &Core, heap: &Store) -> Option<Addr> {
        let is_env = |&cell: &Addr| cell.is_none() || matches!(heap[cell], Cell::Binding { .. });
        core.stack.iter().rev().take(2).find_map(|value| value.as_reference().filter(is_env))
    }

    fn replay(&mut self, instruction: Instr, symbolic: &mut Symbolic) {
        let heap = symbolic.reader.heap;
        let address = |item| if let Item::Value(value) = item { value.addr() } else { Addr::NONE };
        let register = symbolic.pop();
        let mut env = address(register);
        match instruction {
            Instr::Outer => symbolic.push(Item::Value(Value::reference(heap.binding(env).2))),
            Instr::Newest => symbolic.value(heap.binding(env).1),
            Instr::Cur(_) => symbolic.source(env),
            Instr::Push => symbolic.items.extend([register; 2]),
            Instr::Swap => {
                let saved = symbolic.pop();
                symbolic.items.extend([register, saved]);
            }
            Instr::Call => match (register, symbolic.construct()) {
                (Item::Value(pair), &Term::App(.., sugar)) => {
                    let Some(&Cell::Pair(function, argument)) = heap.cell_of(pair) else { return };
                    symbolic.apply(Item::Value(function), Item::Value(argument), sugar);
                }
                // A symbolic `cons` has built the application already.
                _ => symbolic.push(register),
            },
            Instr::Data(data) => {
                if let Data::Test { .. } = data {
                    env = address(symbolic.pop());
                }
                if !matches!(data, Data::Const(_) | Data::Rec { .. }) {
                    symbolic.push(register);
                }
                if symbolic.data(data, &mut env, false) {
                    symbolic.resume();
                }
            }
            Instr::End => {
                symbolic.push(register);
                symbolic.resume();
            }
        }
    }

    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        let Some((register, stack)) = view.core.stack.split_last() else { return };
        match pane {
            Pane::Stack => rows.extend(stack.iter().rev(), |value| view.show.value_row(value)),
            Pane::Environment => {
                rows.is_one_value = true;
                rows.push(|| view.show.value_row(register));
                if view.env.map(Value::reference) == Some(*register) {
                    view.usual(pane, rows);
                }
            }
            _ => view.usual(pane, rows),
        }
    }
}
