//! Micro-Utena: the SECD machine, with objects for closures and sends for applications.
//!
//! An environment is an object too. Binding a parameter makes an object whose one method returns
//! the argument, so a variable is read by sending a message to the enclosing objects.

mod compile;
mod object;
mod read_back;
mod view;

use super::builtin::Builtin;
use super::papers::NEXT_700;
use crate::lang::Language;
use crate::machine::Register::Is;
use crate::machine::{Flow, Gate, Machine, Next, Passing, Strategy, rules, start};
use crate::runtime::{Addr, CodeAddr, Value, registers};
use compile::{Code, Instr};
use object::{Object, Objects};

pub const SPEC: Builtin = Builtin {
    name: "utena",
    title: "The Micro-Utena machine",
    summary: "Objects nest like closures, and even reading a variable is a send.",
    paper: NEXT_700,
    section: "",
    languages: &[Language::Oo, Language::Lc],
    strategies: &[Strategy::weak(Passing::Value, "by value")],
    state: &[
        "⟨s, e, c, d⟩: stack, environment, control, dump",
        "v ::= literal | object(enclosing object, methods)",
        "bind(n, v, o) = object(o, [n: z = [literal v]])",
        "shallow(o, m) looks in o; deep(o, m) looks in o, then in the objects around it",
    ],
    compiler: &[
        "⟦v⟧ = literal v",
        "⟦{m: x = t, …}⟧ = create [m: x = ⟦t⟧, …]",
        "⟦r m: a⟧ = ⟦r⟧; ⟦a⟧; tsend m",
        "⟦m: a⟧ = ⟦a⟧; ssend m",
        "From .lc: λx. t is {call: x = t}, t₀ t₁ is t₀ call: t₁, and x is x: ()",
    ],
    rules: &[rule::ALL],
    restated: &[],
    registers: [Is("C"), Is("S"), Is("E, enclosing objects"), Is("D"), Is("")],
    load: |loading| {
        let code = compile::load(loading)?;
        let heap = code.literals.heap();
        let state = Utena { pc: CodeAddr(0), stack: Vec::new(), env: Addr::NONE, dump: Vec::new() };
        Ok(start(code, heap, state))
    },
};

rules! { mod rule, first = 0, extension = false;
    LITERAL "literal" Plain "⟨s, e, literal v; c, d⟩ ⇒ ⟨v :: s, e, c, d⟩" "Push {x}.";
    CREATE "create" Plain "⟨s, e, create ms; c, d⟩ ⇒ ⟨object(e, ms) :: s, e, c, d⟩"
        "Make an object with these methods inside the current one, and push it."
        "From .lc a function is `{call: x = t}`, and a variable called `call` is renamed. \
         All code is checked for stack balance before it runs.";
    TSEND "tsend" Beta
        "⟨a :: r :: s, e, tsend m; \
         c, d⟩ ⇒ ⟨nil, bind(n, a, r), c′, ⟨s, e, c, d⟩⟩ where shallow(r, m) = n, c′"
        "Find {x} in the receiver itself, save the state, and run the method.";
    SSEND "ssend" Beta
        "⟨a :: s, e, ssend m; \
         c, d⟩ ⇒ ⟨nil, bind(n, a, r), c′, ⟨s, e, c, d⟩⟩ where deep(e, m) = r, n, c′"
        "Find {x} in the nearest enclosing object that has it, save the state, and run the method."
        "The paper never binds r, and its evaluator uses e, which lets a caller capture a method's \
         variables. Here r is the object in which the method was found.";
    READ "ssend" Call
        "⟨a :: s, e, ssend m; \
         c, d⟩ ⇒ ⟨nil, bind(z, a, r), [literal v], ⟨s, e, c, d⟩⟩ where r = bind(m, v, o)"
        "Find the parameter {x} in the enclosing objects, and run the method that returns its \
         value."
        "This is the same rule. It only reads a variable, so it is not counted as a β step.";
    RETURN "return" Plain "⟨v :: s, e, nil, ⟨s′, e′, c′, d⟩⟩ ⇒ ⟨v :: s′, e′, c′, d⟩"
        "The method has ended; restore the saved state and push the result.";
}

registers! {
    struct Saved {
        resume: CodeAddr,
        env: Addr,
        /// The saved stack is the part of the one stack below this height.
        base: u32,
    }
}

registers! {
    struct Utena {
        pc: CodeAddr,
        stack: Vec<Value>,
        env: Addr,
        dump: Vec<Saved>,
    }
}

impl Utena {
    /// Pops the send's operands, and enters the method.
    #[inline(always)]
    fn enter(&mut self, code: &Code, heap: &mut Objects, operands: usize, found: (Addr, u32)) {
        let (receiver, method) = found;
        let value = self.stack[self.stack.len() - 1];
        self.stack.truncate(self.stack.len() - operands);
        let base = self.stack.len() as u32;
        self.dump.push(Saved { resume: self.pc.next(), env: self.env, base });
        self.env = heap.alloc(Object::Binding { method, value, outer: receiver });
        self.pc = code.methods[method as usize].entry;
    }

    #[inline(always)]
    fn push(&mut self, value: Value) {
        self.stack.push(value);
        self.pc = self.pc.next();
    }

    /// The send that is reading a variable, if the accessor is running.
    fn reading(&self, code: &Code) -> Option<CodeAddr> {
        let saved = self.dump.last().filter(|_| self.pc.index() >= code.map.size())?;
        Some(saved.resume.previous())
    }

    /// What the running accessor returns.
    #[inline(always)]
    fn bound(&self, heap: &Objects) -> Value {
        let Object::Binding { value, .. } = heap[heap[self.env].outer()] else {
            unreachable!("only a binding has an accessor")
        };
        value
    }
}

impl Machine for Utena {
    type Code = Code;
    type Cell = Object;

    #[inline(always)]
    fn step(&mut self, code: &Code, heap: &mut Objects, gate: &mut Gate) -> Flow {
        let pc = self.pc;
        match code.instructions[pc.index()] {
            Instr::Literal(value) => {
                gate.execute(rule::LITERAL, pc)?;
                self.push(value);
            }
            Instr::Bound => {
                gate.fire(rule::LITERAL, self.reading(code).unwrap_or(pc))?;
                self.push(self.bound(heap));
            }
            Instr::Create(class) => {
                gate.execute(rule::CREATE, pc)?;
                let object = heap.alloc(Object::Instance { class, outer: self.env });
                self.push(Value::reference(object));
            }
            Instr::TSend(selector) => {
                let receiver = self.stack[self.stack.len() - 2];
                let found = receiver
                    .as_reference()
                    .and_then(|object| Some((object, code.shallow(heap[object], selector)?)));
                let found = found.ok_or_else(|| {
                    let receiver = code.value(heap, receiver).to_string();
                    Next::not_understood(pc, &receiver, code.name(selector))
                })?;
                gate.execute(rule::TSEND, pc)?;
                self.enter(code, heap, 2, found);
            }
            Instr::SSend(selector) => {
                let lost = || {
                    let current = heap.name(self.env, "the empty object");
                    let receiver = format!("self ({current}), with all around it,");
                    Next::not_understood(pc, &receiver, code.name(selector))
                };
                let found = code.deep(heap, self.env, selector).ok_or_else(lost)?;
                if found.1 == Code::ACCESSOR {
                    gate.execute(rule::READ, pc)?
                } else {
                    gate.execute(rule::SSEND, pc)?
                }
                self.enter(code, heap, 1, found);
            }
            Instr::End => {
                let &Saved { resume, env, .. } = self.dump.last().ok_or(Next::Halted)?;
                match self.reading(code) {
                    Some(send) => gate.fire(rule::RETURN, send)?,
                    None => gate.execute(rule::RETURN, pc)?,
                }
                self.dump.pop();
                (self.pc, self.env) = (resume, env);
            }
        }
        Ok(())
    }

    fn depth(&self) -> usize {
        self.stack.len() + self.dump.len()
    }

    fn level(&self, _: &Code) -> usize {
        self.dump.len()
    }
}
