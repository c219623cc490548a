//! The parts of the redex, under the names that the rules give them.

use super::graph::{Code, Graph, Node};
use super::print;
use crate::lang::lambda::{BinderId, Form, Level, Term};
use crate::machine::{Configuration, Listing, Pane};
use crate::runtime::Addr;
use crate::text::doc::Doc;

/// `pops` says that the rule takes the first binding off the redex's substitution.
pub fn give(code: &Code, heap: &Graph, redex: Addr, pops: bool, state: &mut Configuration) {
    let (program, room) = (&code.program, state.room);
    // A mere name or number could be taken for another part of the row with the same text.
    let is_term = |name: &str| name.starts_with(char::is_uppercase) || name == "s";
    let mut name =
        |name: &str, value: Doc| state.give(name, is_term(name).then_some(Pane::Control), value);
    let source = |term| program.terms().doc(term, Level::Any, room);
    let brief = |cell| print::brief(code, heap, cell);
    let address = |cell| {
        let id = heap.id(heap.resolve(cell));
        Doc::from(id).in_json(Doc::atom(id.0))
    };
    let variable = |binder: BinderId| Doc::from(&program.terms()[binder].name);
    let substitution = |env| print::substitution(code, heap, env);
    let structure = |cell| {
        if let Node::Object(structure) = heap.at(cell) { brief(structure) } else { brief(cell) }
    };
    let (node, site) = (heap[redex], heap[redex].site());
    name("a", address(redex));
    match node {
        Node::Closure(_, env) => {
            let term = program.term(site);
            for (part, letter) in term.parts().into_iter().zip(["M", "N", "P"]) {
                name(letter, source(part));
            }
            match term {
                Term::Unary(op, _) => name("⊕", op.name().into()),
                Term::Binary(op, ..) => name("⊕", op.spoken().into()),
                Term::Object(Form::Send(method) | Form::Update { method, .. }, _) => {
                    name("m", method.into())
                }
                Term::Object(_, parts) if !parts.is_empty() => name("x", source(parts[0])),
                Term::Var(binder, _) => name("x", variable(*binder)),
                _ => {}
            }
            let Some(&Node::Binding(binder, bound, rest)) = heap.get(env).filter(|_| pops) else {
                return name("s", substitution(env));
            };
            name("U", brief(bound));
            name("E", print::cell(code, heap, heap.resolve(bound)));
            name("O", structure(bound));
            name("b", address(bound));
            name("y", variable(binder));
            name("s", substitution(rest));
        }
        Node::App(_, function, argument) => {
            let Node::Closure(site, env) = heap.at(function) else { return };
            let Term::Lam(binder, body) = *program.term(site) else { return };
            name("x", variable(binder));
            name("M", source(body));
            name("s", substitution(env));
            name("b", address(function));
            name("U", brief(argument));
        }
        Node::Send(_, object) | Node::Update(_, object, _) => {
            name("O", structure(object));
            name("b", address(object));
            name("m", program.method(site).into());
            node.children().skip(1).for_each(|body| name("V", brief(body)));
        }
        Node::Select(_, searched, _) | Node::Copy(_, searched) => {
            name("b", address(searched));
            if let Node::Select(_, _, receiver) = node {
                name("m", program.method(site).into());
                name("U", brief(receiver));
            }
            if let Node::Method(own, rest, body) = heap[searched] {
                name("O", brief(rest));
                name("V", brief(body));
                name("n", program.method(own).into());
                name("m", program.method(own).into());
            }
        }
        Node::Primitive(..) => {
            for (part, letter) in node.children().zip(["c", "c′"]) {
                name(letter, print::cell(code, heap, heap.resolve(part)));
            }
            name("⊕", code.subject(site).unwrap_or_default().into());
        }
        Node::If(_, test, env) => {
            let parts = program.term(site).parts();
            name("b", brief(test));
            name("N", source(parts[1]));
            name("P", source(parts[2]));
            name("s", substitution(env));
        }
        _ => {}
    }
}
