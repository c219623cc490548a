//! The parts of the redex, under the names that the rules give them.

use super::graph::{Graph, Node};
use super::{Code, view};
use crate::lang::lambda::{BinderId, Form, Level, Style, Term, TermId, print};
use crate::machine::{Formula, Listing, Pane};
use crate::runtime::Addr;

pub fn name_parts(code: &Code, heap: &Graph, redex: Addr, notation: &str, formula: &mut Formula) {
    let (outline, room) = (&code.outline, formula.room());
    let mut name = |name: &str, text: String| formula.name(name, Some(Pane::Control), text);
    let source = |term: TermId| {
        print(outline.terms(), term, Style { level: Level::Any, ..Style::paper(room) }).text
    };
    let (brief, address) =
        (|cell| view::brief(code, heap, cell), |cell| heap.id(heap.resolve(cell)).0.to_string());
    let variable = |binder: BinderId| outline.terms()[binder].name.to_string();
    let substitution = |env| view::substitution(code, heap, env);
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
                Term::Unary(op, _) => name("⊕", op.name().to_owned()),
                Term::Binary(op, ..) => name("⊕", op.spoken().to_owned()),
                Term::Object(Form::Send(method) | Form::Update { method, .. }, _) => {
                    name("m", method.to_string())
                }
                Term::Object(_, parts) if !parts.is_empty() => name("x", source(parts[0])),
                Term::Var(binder, _) => name("x", variable(*binder)),
                _ => {}
            }
            match (!env.is_none() && notation.contains("; s]")).then(|| heap[env]) {
                Some(Node::Binding(binder, bound, rest)) => {
                    let values = [
                        ("U", brief(bound)),
                        ("E", brief(bound)),
                        ("O", structure(bound)),
                        ("b", address(bound)),
                        ("y", variable(binder)),
                        ("s", substitution(rest)),
                    ];
                    values.into_iter().for_each(|(letter, text)| name(letter, text));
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
                values.into_iter().for_each(|(letter, text)| name(letter, text));
            }
        }
        Node::Send(_, object) | Node::Update(_, object, _) => {
            [
                ("O", structure(object)),
                ("b", address(object)),
                ("m", outline.method(site).to_string()),
            ]
            .into_iter()
            .for_each(|it| name(it.0, it.1));
            node.children().skip(1).for_each(|body| name("V", brief(body)));
        }
        Node::Select(_, searched, _) | Node::Copy(_, searched) => {
            name("b", address(searched));
            if let Node::Select(_, _, receiver) = node {
                name("m", outline.method(site).to_string());
                name("U", brief(receiver));
            }
            if let Node::Method(own, rest, body) = heap[searched] {
                let method = outline.method(own).to_string();
                [("O", brief(rest)), ("V", brief(body)), ("n", method.clone()), ("m", method)]
                    .into_iter()
                    .for_each(|it| name(it.0, it.1));
            }
        }
        Node::Primitive(..) => {
            node.children().zip(["c", "c′"]).for_each(|(part, letter)| {
                name(letter, view::cell(code, heap, heap.resolve(part)))
            });
            name("⊕", Listing::subject(code, site).unwrap_or_default());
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
            .for_each(|it| name(it.0, it.1));
        }
        _ => {}
    }
}
