//! Landin's SECD machine: call by value, with a dump.
//!
//! S is a stack of values, E the environment, C the code, and D the states that wait for a call to
//! return. Every call goes on the dump, so even a tail call makes it grow.

use super::family::landin::{Instr, quoting};
use super::family::{self, Core, Data, Postfix, Rules, Step, Symbolic, View};
use crate::lang::Language;
use crate::lang::lambda::TermId;
use crate::machine::Register::Is;
use crate::machine::{
    Configuration, Entry, Flow, Listing, Next, Pane, Passing, Rows, Rule, Strategy, rules,
};
use crate::machines::builtin::Builtin;
use crate::machines::lambda::{Compiler, Notation, Store};
use crate::machines::papers::NEXT_700;
use crate::runtime::{Addr, Value, registers};
use crate::text::doc::Wording;
use crate::text::doc::{Doc, doc};

pub const SPEC: Builtin = Builtin {
    name: "secd",
    title: "The SECD machine",
    summary: "Operands meet on the stack, and every call saves the whole state on the dump.",
    paper: NEXT_700,
    section: "",
    languages: &[Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value")],
    state: &[
        "⟨s, e, c, d⟩: stack, environment, control, dump",
        "v ::= symbol | [x, c, e]",
        "d ::= end | ⟨s, e, c, d⟩",
    ],
    compiler: &[
        "⟦x⟧ = value x",
        "⟦'X⟧ = quote X",
        "⟦λx. t⟧ = create(x, ⟦t⟧)",
        "⟦t₀ t₁⟧ = ⟦t₀⟧; ⟦t₁⟧; apply",
    ],
    rules: &[
        rule::ALL.split_at(1).0,
        quoting::ALL,
        rule::ALL.split_at(1).1,
        family::rule::ALL,
        family::branching::ALL,
    ],
    restated: &[],
    registers: [Is("C"), Is("S"), Is("E"), Is("D"), Is("")],
    load: family::load::<Secd>,
};

rules! { mod rule, first = 0, extension = false;
    VALUE "value" Plain "⟨s, e, value x; c, d⟩ ⇒ ⟨e(x) :: s, e, c, d⟩"
        "Look up {x} and push its value.";
    CREATE "create" Plain "⟨s, e, create(x, c′); c, d⟩ ⇒ ⟨[x, c′, e] :: s, e, c, d⟩"
        "Pair the function of {x} with the environment, and push that closure.";
    APPLY "apply" Beta
        "⟨v :: [x, c′, e′] :: s, e, apply; c, d⟩ ⇒ ⟨nil, e′[x ↦ v], c′, ⟨s, e, c, d⟩⟩"
        "Save the state on the dump, and run the function's body on an empty stack.";
    RETURN "return" Plain "⟨v :: s, e, nil, ⟨s′, e′, c′, d⟩⟩ ⇒ ⟨v :: s′, e′, c′, d⟩"
        "The body has ended; restore the saved state and push the result."
        "The paper gives this rule no name.";
}

registers! {
    struct Secd {
        env: Addr,
    }
}

impl Postfix for Secd {
    type Instr = Instr<false>;
    const INDEXED: bool = false;
    const NOTATION: Notation = Notation::Named;
    const CONSTANT: &'static Rule = quoting::QUOTE;
    const END: Self::Instr = Instr::End;
    const DATA: fn(Data) -> Self::Instr = Instr::Data;

    fn construct(compiler: &mut Compiler<Self>, term: TermId, tail: bool) {
        Instr::construct(compiler, term, tail);
    }
}

impl Rules for Secd {
    fn initial(_: &mut Core) -> Secd {
        Secd { env: Addr::NONE }
    }

    #[inline(always)]
    fn step(&mut self, vm: &mut Step<Self>) -> Flow {
        match vm.fetch() {
            (Instr::Variable(index), pc) => {
                vm.gate.execute(rule::VALUE, pc)?;
                vm.give(vm.heap.lookup(self.env, index))
            }
            (Instr::Closure(body), pc) => {
                vm.gate.execute(rule::CREATE, pc)?;
                vm.give(Value::closure(body, self.env))
            }
            (Instr::Apply, pc) => {
                let (argument, (body, env)) = (vm.peek(0), vm.function(vm.peek(1))?);
                vm.gate.execute(rule::APPLY, pc)?;
                vm.drop(2);
                vm.save(self.env);
                self.env = vm.bind(body, argument, env);
                vm.jump(body)
            }
            (Instr::End, pc) => {
                let frame = *vm.core.frames.last().ok_or(Next::Halted)?;
                vm.gate.execute(rule::RETURN, pc)?;
                vm.core.frames.pop();
                self.env = frame.env;
                vm.jump(frame.resume)
            }
            (Instr::Data(data), _) => vm.data(data, &mut self.env),
        }
    }

    fn configure(&self, view: View<Self>, state: &mut Configuration) {
        let core = view.core;
        view.add_stack(core.stack_of_call(core.frames.len()), state);
        view.add_env(state);
        view.add_code(state);
        let saved = (0..core.frames.len()).rev().map(|at| saved_state(&view, at));
        let dump = state.stack(saved, "end");
        state.add(&["d"], Pane::Dump, dump);
    }

    fn env(&self, _: &Core, _: &Store) -> Option<Addr> {
        Some(self.env)
    }

    fn replay(&mut self, instruction: Self::Instr, symbolic: &mut Symbolic) {
        instruction.replay(&mut self.env, symbolic);
    }

    /// The saved stacks lie under the current one, but the paper has them in the dump.
    fn rows(&self, view: View<Self>, pane: Pane, rows: &mut Rows) {
        let View { core, code, show, .. } = view;
        let stack = |call| core.stack_of_call(call).iter().rev();
        match pane {
            Pane::Stack => rows.extend(stack(core.frames.len()), |value| show.value_row(value)),
            Pane::Dump => rows.extend(core.frames.iter().enumerate().rev(), |(at, frame)| {
                let stack = Doc::listed(stack(at).map(|&value| show.value(value)), 24);
                let (env, code) = (show.bindings(frame.env), code.saved_code(frame.resume));
                let listed = doc!("⟨[{}], {}, {}⟩", stack, env, code);
                let doc = saved_state(&view, at).on_top_of(doc!(if at == 0 { "end" } else { "d" }));
                let doc = doc.reworded(Wording::Panes, &listed).reworded(Wording::Diagram, listed);
                show.row(doc, frame)
            }),
            _ => view.usual(pane, rows),
        }
    }
}

/// Entry number `at` of the dump, from the bottom.
fn saved_state(view: &View<Secd>, at: usize) -> Entry {
    let (frame, show) = (&view.core.frames[at], view.show);
    let stack = view.values(view.core.stack_of_call(at), &mut Configuration::new(show.room));
    Entry::Nested(doc!("⟨{}, {}, {}⟩", stack, show.env(frame.env), view.code_from(frame.resume)))
}
