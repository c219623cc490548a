//! The parts of the redex, under the names that the rules give them.

use super::graph::{Code, Graph, Node};
use super::print;
use crate::lang::lambda::{BinderId, Form, Level, Term};
use crate::machine::{Configuration, Listing, Pane};
use crate::runtime::Addr;
use crate::text::doc::Doc;

/// `pops` says that the rule takes the first binding off the redex's substitution.
pub fn give(code: &Code, heap: &Graph, redex: Addr, pops: bool, state: &mut Configuration) {
    let (outline, room) = (&code.outline, state.room);
    let mut name = |name: &str, value: Doc| state.give(name, Pane::Control, value);
    let source = |term| outline.terms().doc(term, Level::Any, room);
    let (brief, address) =
        (|cell| print::brief(code, heap, cell), |cell| Doc::atom(heap.id(heap.resolve(cell)).0));
    let variable = |binder: BinderId| Doc::from(&outline.terms()[binder].name);
    let substitution = |env| print::substitution(code, heap, env);
    let structure = |cell| {
        if let Node::Object(structure) = heap.at(cell) { brief(structure) } else { brief(cell) }
    };
    let (node, site) = (heap[redex], heap[redex].site());
    name("a", address(redex));
    match node {
        Node::Closure(_, env) => {
            let term = outline.term(site);
            term.parts()
                .into_iter()
                .zip(["M", "N", "P"])
                .for_each(|(part, letter)| name(letter, source(part)));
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
            match (pops && !env.is_none()).then(|| heap[env]) {
                Some(Node::Binding(binder, bound, rest)) => {
                    let values = [
                        ("U", brief(bound)),
                        ("E", brief(bound)),
                        ("O", structure(bound)),
                        ("b", address(bound)),
                        ("y", variable(binder)),
                        ("s", substitution(rest)),
                    ];
                    values.into_iter().for_each(|(letter, value)| name(letter, value));
                }
                _ => name("s", substitution(env)),
            }
        }
        Node::App(_, function, argument) => {
            if let Node::Closure(site, env) = heap.at(function)
                && let Term::Lam(binder, body) = *outline.term(site)
            {
                let values = [
                    ("x", variable(binder)),
                    ("M", source(body)),
                    ("s", substitution(env)),
                    ("b", address(function)),
                    ("U", brief(argument)),
                ];
                values.into_iter().for_each(|(letter, value)| name(letter, value));
            }
        }
        Node::Send(_, object) | Node::Update(_, object, _) => {
            [("O", structure(object)), ("b", address(object)), ("m", outline.method(site).into())]
                .into_iter()
                .for_each(|(letter, value)| name(letter, value));
            node.children().skip(1).for_each(|body| name("V", brief(body)));
        }
        Node::Select(_, searched, _) | Node::Copy(_, searched) => {
            name("b", address(searched));
            if let Node::Select(_, _, receiver) = node {
                name("m", outline.method(site).into());
                name("U", brief(receiver));
            }
            if let Node::Method(own, rest, body) = heap[searched] {
                let method = Doc::from(outline.method(own));
                [("O", brief(rest)), ("V", brief(body)), ("n", method.clone()), ("m", method)]
                    .into_iter()
                    .for_each(|(letter, value)| name(letter, value));
            }
        }
        Node::Primitive(..) => {
            node.children().zip(["c", "c′"]).for_each(|(part, letter)| {
                name(letter, print::cell(code, heap, heap.resolve(part)))
            });
            name("⊕", code.subject(site).unwrap_or_default().into());
        }
        Node::If(_, test, env) => {
            let parts = outline.term(site).parts();
            [
                ("b", brief(test)),
                ("N", source(parts[1])),
                ("P", source(parts[2])),
                ("s", substitution(env)),
            ]
            .into_iter()
            .for_each(|(letter, value)| name(letter, value));
        }
        _ => {}
    }
}
