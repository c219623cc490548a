//! λObj⁺ᵃ: explicit substitutions on a graph of addresses, with functional and imperative objects.
//!
//! Every evaluation context of the paper is a cell, and its address is the cell's. A rule
//! overwrites the cell of its redex, so everything that shares it is rewritten at once.

mod graph;
mod metavariables;
mod print;
mod rules;
mod strategy;
mod unravel;
mod view;

use super::builtin::Builtin;
use super::lambda::calculus::{Calculus, Call, NumberedTerm};
use super::lambda::{checked_term, refuse};
use super::papers::FRAMEWORK;
use crate::lang::Language;
use crate::lang::lambda::{Binary, Term, Unary};
use crate::machine::Register::{Absent, Is};
use crate::machine::{Flow, Gate, Loading, Machine, Passing, Run, Strategy, start};
use crate::runtime::{Addr, CodeAddr};
use crate::text::Parsed;
use graph::{Code, Graph, Node};
use rules::{common, data, functional, imperative, lambda};
use strategy::State;

pub const SPEC: Builtin = Builtin {
    name: "lobj",
    title: "The addressed calculus of objects, λObj⁺ᵃ",
    summary: "Graph rewriting with addresses: sharing, mutation and cycles are all in the term.",
    paper: FRAMEWORK,
    section: "5",
    languages: &[Language::Lobj, Language::Lc],
    strategies: &[
        Strategy::weak(Passing::Need, "by need: a variable redirects (FVarG)").named("need"),
        Strategy::weak(Passing::Name, "a variable is copied (FVarE)").named("copy"),
        Strategy::weak(Passing::Value, "by value").named("value"),
        Strategy::weak(Passing::Need, "you pick each redex with `choose N`").named("manual"),
    ],
    state: &[
        "U ::= M[s]#a | (U V)#a | (U ⇐ m)#a | ⟨U ← m = V⟩#a | ⟨U ←: m = V⟩#a | ⌈O⌉#a | Sel#a(O, m, \
         U) | •#a",
        "O ::= ⟨⟩#a | ⟨O ← m = V⟩#a | copy(O)#a | •#a",
        "s ::= U/x; s | id",
        "#a is the paper's superscript address, and • points back to an enclosing term",
    ],
    compiler: &[],
    rules: &[lambda::ALL, common::ALL, functional::ALL, imperative::ALL, data::ALL],
    restated: &[],
    registers: [
        Is("the next redex"),
        Is("path to the redex"),
        Is("s, substitution"),
        Absent("A result is written at the address of its redex, so nothing returns."),
        Is("addresses"),
    ],
    load,
};

fn load(loading: &Loading) -> Parsed<Box<dyn Run>> {
    refuse(loading, "use objects for data, and recur by sending to `self`", |term| match term {
        Term::Rec(..) => Some("lobj has no recursive definitions"),
        Term::Binary(Binary::Pair, ..) | Term::Unary(Unary::Fst | Unary::Snd, _) => {
            Some("lobj has no pairs")
        }
        _ => None,
    })?;
    let program = NumberedTerm::of(checked_term(loading, false)?);
    let mut heap = program.literals.heap();
    let root = heap.alloc(Node::Closure(CodeAddr(0), Addr::NONE));
    let state = State { path: vec![root], calls: Vec::new(), steps: 0, chosen: 0 };
    Ok(start(Calculus { program, options: loading.strategy }, heap, state))
}

impl Machine for State {
    type Code = Code;
    type Cell = Node;

    fn step(&mut self, code: &Code, heap: &mut Graph, gate: &mut Gate) -> Flow {
        let redex = self.find(code, heap, gate.inputs)?;
        // A variable or a duplicator may take several steps, of which the first runs it.
        if redex.starts {
            gate.execute(redex.rule, redex.site)?
        } else {
            gate.fire(redex.rule, redex.site)?
        }
        if redex.rule.is_beta() {
            Call::enter(&mut self.calls, self.path.len(), heap[redex.at].site());
        }
        let copying = rules::rewrite(&code.program, heap, redex);
        self.follow(heap, copying);
        self.steps += 1;
        Ok(())
    }

    fn depth(&self) -> usize {
        self.path.len() - 1
    }

    fn level(&self, _: &Code) -> usize {
        self.calls.len()
    }
}
