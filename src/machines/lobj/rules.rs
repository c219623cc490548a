//! Modules L, C, F and I: which rule applies at a cell, and what it does.

use super::graph::{Code, Graph, Node};
use super::print;
use crate::lang::lambda::{Form, Term};
use crate::machine::{Next, Passing, Rule, rules};
use crate::machines::lambda::calculus::NumberedTerm;
use crate::machines::lambda::{EvalError, calculate, operate};
use crate::runtime::{Addr, CodeAddr, Value};

rules! { pub mod lambda, first = 0, extension = false;
    B "B" Beta "((λx. M)[s]#b U)#a → M[U/x; s]#a" "Add the argument to the substitution, as {x}.";
    APP "App" Plain "(M N)[s]#a → (M[s]#b N[s]#c)#a"
        "Give the function and the argument addresses of their own.";
    FVARG "FVarG" Plain "x[E#b/x; s]#a → E#b"
        "{x} is found; redirect this address to its term, which stays shared."
        "The strategies need and value use this rule.";
    FVARE "FVarE" Plain "x[E#b/x; s]#a → E#a"
        "{x} is found; copy the root of its term to this address."
        "The strategy copy uses this rule. The copy of an object is a new identity.";
    RVAR "RVar" Plain "x[U/y; s]#a → x[s]#a if x ≠ y" "The first binding is not {x}; drop it.";
}

rules! { pub mod common, first = 8, extension = false;
    OI "OI" Plain "⟨⟩[s]#a → ⌈⟨⟩#b⌉#a" "Give the empty object a structure and an identity.";
    CP "CP" Plain "(M ⇐ m)[s]#a → (M[s]#b ⇐ m)#a"
        "Give the receiver of {x} an address of its own."
        "Figure 8 prints ← for the send ⇐.";
    SE "SE" Plain "(⌈O⌉#b ⇐ m)#a → Sel#a(O, m, ⌈O⌉#b)"
        "Start to look for {x} in the receiver's structure."
        "Example 6 says (NE) where it uses this rule.";
    SU "SU" Plain "Sel#a(⟨O ← m = V⟩#b, m, U) → (V U)#a"
        "{x} is found; apply its body to the receiver.";
    NE "NE" Plain "Sel#a(⟨O ← n = V⟩#b, m, U) → Sel#a(O, m, U)"
        "This method is not {x}; look further.";
}

rules! { pub mod functional, first = 16, extension = false;
    FP "FP" Plain "⟨M ← m = N⟩[s]#a → ⟨M[s]#b ← m = N[s]#c⟩#a"
        "Give the object and the body of {x} addresses of their own.";
    FC "FC" Plain "⟨⌈O⌉#b ← m = V⟩#a → ⌈⟨O ← m = V⟩#c⌉#a"
        "Make a new object that has {x} and shares the old structure.";
}

rules! { pub mod imperative, first = 24, extension = false;
    IP "IP" Plain "⟨M ←: m = N⟩[s]#a → ⟨M[s]#b ←: m = N[s]#c⟩#a"
        "Give the object and the body of {x} addresses of their own.";
    IC "IC" Plain "⟨⌈O⌉#b ←: m = V⟩#a → ⌈⟨O ← m = V⟩#c⌉#b"
        "Add {x} to the object in place; everything that shares it sees the change."
        "A cycle prints as a back pointer •.";
    VS "VS" Plain "shallow(x)[U/y; s]#a → shallow(x)[s]#a if x ≠ y"
        "The first binding is not the object; drop it.";
    SC "SC" Plain "shallow(x)[⌈O⌉#b/x; s]#a → ⌈O⌉#a"
        "Make a new identity for the same structure."
        "What x is bound to is reduced first.";
    RS "RS" Plain "refresh(x)[U/y; s]#a → refresh(x)[s]#a if x ≠ y"
        "The first binding is not the object; drop it.";
    RE "RE" Plain "refresh(x)[⌈O⌉#b/x; s]#a → ⌈copy(O)#c⌉#b"
        "Start to give the object a structure of its own."
        "What x is bound to is reduced first, and the copy is finished at once.";
    CE "CE" Plain "copy(⟨⟩#b)#a → ⟨⟩#a" "The copy has reached the empty structure.";
    CO "CO" Plain "copy(⟨O ← m = V⟩#b)#a → ⟨copy(O)#c ← m = V⟩#a"
        "Copy one method of the structure.";
}

rules! { pub mod data, first = 40, extension = true;
    PP "PP" Plain "(M ⊕ N)[s]#a → (M[s]#b ⊕ N[s]#c)#a;  (⊕ M)[s]#a → (⊕ M[s]#b)#a"
        "Give the operands of {x} addresses of their own.";
    PC "PC" Plain "(c ⊕ c′)#a → c″#a;  (⊕ c)#a → c″#a"
        "The operands are constants; compute {x}.";
    TP "TP" Plain "(if M then N else P)[s]#a → (if M[s]#b then N else P)[s]#a"
        "Give the condition an address of its own.";
    TC "TC" Plain "(if b then N else P)[s]#a → (b ? N : P)[s]#a"
        "Keep the branch that the condition picks.";
}

#[derive(Clone, Copy)]
pub struct Redex {
    pub at: Addr,
    pub rule: &'static Rule,
    pub site: CodeAddr,
    /// This is the step that a breakpoint on the site stops before.
    pub starts: bool,
    /// What a primitive gives.
    result: Value,
}

pub enum Status {
    Value,
    /// This other cell must be a value first.
    Needs(Addr),
    Redex(Redex),
    Stuck(Next),
}

/// What can be done at `at`.
pub fn status(code: &Code, heap: &Graph, at: Addr) -> Status {
    let (program, node) = (&code.program, heap[at]);
    let site = node.site();
    let step = |rule, starts| Status::Redex(Redex { at, rule, site, starts, result: Value::NIL });
    let show = |cell| print::brief(code, heap, cell).released();
    let not_an_object = |cell, what: &str| {
        Status::Stuck(Next::stuck(site, format!("{what}, but {} is not an object", show(cell))))
    };
    let needed = match node {
        Node::App(_, function, argument) if code.options.passing == Passing::Value => {
            [function, argument]
        }
        Node::Primitive(_, left, right) => [left, right],
        Node::App(_, part, _) | Node::Send(_, part) | Node::Update(_, part, _) => [part; 2],
        Node::Select(_, part, _) | Node::Copy(_, part) | Node::If(_, part, _) => [part; 2],
        _ => [Addr::NONE; 2],
    };
    let is_pending = |part: &Addr| !part.is_none() && !heap.is_value(program, *part);
    if let Some(part) = needed.into_iter().find(is_pending) {
        return Status::Needs(heap.resolve(part));
    }
    match node {
        Node::Closure(_, env) => match program.term(site) {
            Term::App(..) => step(lambda::APP, true),
            Term::Unary(..) | Term::Binary(..) => step(data::PP, true),
            Term::If(..) => step(data::TP, true),
            Term::Object(Form::Empty, _) => step(common::OI, true),
            Term::Object(Form::Send(_), _) => step(common::CP, true),
            Term::Object(Form::Update { imperative: false, .. }, _) => step(functional::FP, true),
            Term::Object(Form::Update { .. }, _) => step(imperative::IP, true),
            Term::Object(form, parts) => {
                let [skip, found] = if *form == Form::Refresh {
                    [imperative::RS, imperative::RE]
                } else {
                    [imperative::VS, imperative::SC]
                };
                match first_binding(heap, &program.terms()[parts[0]], env) {
                    None => step(skip, false),
                    Some(object) if !heap.is_value(program, object) => Status::Needs(object),
                    Some(object) if matches!(heap[object], Node::Object(_)) => step(found, true),
                    Some(other) => not_an_object(other, "only an object can be duplicated"),
                }
            }
            variable @ Term::Var(..) => match first_binding(heap, variable, env) {
                None => step(lambda::RVAR, false),
                Some(term) if term == at => Status::Needs(at),
                Some(_) if code.options.passing == Passing::Name => step(lambda::FVARE, true),
                Some(_) => step(lambda::FVARG, true),
            },
            _ => Status::Value,
        },
        Node::App(_, function, _) => match heap.at(function) {
            Node::Closure(site, _) if matches!(program.term(site), Term::Lam(..)) => {
                Status::Redex(Redex { at, rule: lambda::B, site, starts: true, result: Value::NIL })
            }
            _ => {
                Status::Stuck(EvalError::NotAFunction(Value::NIL).explain(site, |_| show(function)))
            }
        },
        Node::Send(_, receiver) => match heap.at(receiver) {
            Node::Object(_) => step(common::SE, false),
            _ => Status::Stuck(Next::not_understood(site, &show(receiver), program.method(site))),
        },
        Node::Update(_, object, _) => match (heap.at(object), program.term(site)) {
            (Node::Object(_), Term::Object(Form::Update { imperative: true, .. }, _)) => {
                step(imperative::IC, false)
            }
            (Node::Object(_), _) => step(functional::FC, false),
            _ => not_an_object(object, &format!("`{}` is being updated", program.method(site))),
        },
        Node::Select(_, structure, receiver) => match heap[structure] {
            Node::Method(own, ..) if program.method(own) == program.method(site) => {
                step(common::SU, false)
            }
            Node::Method(..) => step(common::NE, false),
            _ => Status::Stuck(Next::not_understood(site, &show(receiver), program.method(site))),
        },
        Node::Copy(_, original) if let Node::Empty = heap[original] => step(imperative::CE, false),
        Node::Copy(..) => step(imperative::CO, false),
        Node::If(_, test, _) => match heap.constant(program, test).and_then(Value::as_bool) {
            Some(_) => step(data::TC, false),
            None => {
                let error = EvalError::not_a_boolean(program.term(site), Value::NIL);
                Status::Stuck(error.explain(site, |_| show(test)))
            }
        },
        Node::Primitive(..) => step(data::PC, false),
        _ => Status::Value,
    }
}

impl Redex {
    /// Works out a primitive's result, which is the only way to learn whether it is stuck.
    pub fn prepared(self, code: &Code, heap: &mut Graph) -> Result<Redex, Next> {
        let Node::Primitive(site, left, right) = heap[self.at] else { return Ok(self) };
        let operand = |cell| heap.constant(&code.program, cell).unwrap_or(Value::reference(cell));
        let first = operand(left);
        let result = match *code.program.term(site) {
            Term::Binary(op, ..) => operate(heap, op, first, operand(right), |_, _| false),
            Term::Unary(op, _) => calculate(heap, op, first),
            _ => unreachable!("a primitive has an operator"),
        };
        let show = |value: Value| {
            let text = code.program.literals.text(value, Some(heap.integers()), 80);
            text.unwrap_or_else(|| print::brief(code, heap, value.addr()).released())
        };
        Ok(Redex { result: result.map_err(|error| error.explain(site, show))?, ..self })
    }
}

/// The term that `variable` stands for, if it is the first in `env`.
fn first_binding(heap: &Graph, variable: &Term, env: Addr) -> Option<Addr> {
    let (_, binder, term) = heap.bindings(env).next()?;
    matches!(*variable, Term::Var(wanted, _) if wanted == binder).then_some(term)
}

/// Rewrites the redex. If that starts or continues a copy, gives the cell that is left to copy.
pub fn rewrite(program: &NumberedTerm, heap: &mut Graph, redex: Redex) -> Option<Addr> {
    let is = |rule: &Rule| redex.rule.id.slot == rule.id.slot;
    let mut copying = None;
    let reduct = match heap[redex.at] {
        Node::Closure(site, env) => match (program.term(site), heap.get(env).copied()) {
            (_, Some(Node::Binding(_, _, rest))) if !redex.starts => Node::Closure(site, rest),
            (Term::Var(..), Some(Node::Binding(_, term, _))) if is(lambda::FVARE) => heap.at(term),
            (Term::Var(..), Some(Node::Binding(_, term, _))) => {
                Node::Redirected(heap.resolve(term))
            }
            (_, Some(Node::Binding(_, term, _))) if is(imperative::SC) => heap.at(term),
            (_, Some(Node::Binding(_, term, _))) if is(imperative::RE) => {
                mutate(heap, term, |heap, structure| {
                    *copying.insert(heap.alloc(Node::Copy(site, structure)))
                })
            }
            (term, _) => distribute(program, heap, term, site, env),
        },
        Node::App(_, function, argument) => {
            let Node::Closure(site, env) = heap.at(function) else { return None };
            let Term::Lam(binder, body) = *program.term(site) else { return None };
            let env = heap.alloc(Node::Binding(binder, heap.resolve(argument), env));
            Node::Closure(program.address(body), env)
        }
        Node::Send(site, receiver) => {
            Node::Select(site, structure(heap, receiver), heap.resolve(receiver))
        }
        Node::Update(site, object, body) if is(imperative::IC) => {
            mutate(heap, object, |heap, structure| heap.alloc(Node::Method(site, structure, body)))
        }
        Node::Update(site, object, body) => {
            Node::Object(heap.alloc(Node::Method(site, structure(heap, object), body)))
        }
        Node::Select(site, searched, receiver) => match heap[searched] {
            Node::Method(_, _, body) if is(common::SU) => Node::App(site, body, receiver),
            Node::Method(_, rest, _) => Node::Select(site, rest, receiver),
            _ => return None,
        },
        Node::Copy(site, original) => match heap[original] {
            Node::Method(own, rest, body) => {
                Node::Method(own, *copying.insert(heap.alloc(Node::Copy(site, rest))), body)
            }
            _ => Node::Empty,
        },
        Node::If(site, test, env) => {
            let truth = heap.constant(program, test) == Some(Value::bool(true));
            let branch = program.term(site).parts()[if truth { 1 } else { 2 }];
            Node::Closure(program.address(branch), env)
        }
        _ => Node::Constant(redex.result),
    };
    *heap.write(redex.at) = reduct;
    copying
}

fn structure(heap: &Graph, object: Addr) -> Addr {
    let Node::Object(structure) = heap.at(object) else { unreachable!("the rule needs an object") };
    structure
}

/// Gives an object another structure. The redex becomes that same object.
fn mutate(heap: &mut Graph, object: Addr, change: impl FnOnce(&mut Graph, Addr) -> Addr) -> Node {
    let (identity, old) = (heap.resolve(object), structure(heap, object));
    *heap.write(identity) = Node::Object(change(heap, old));
    Node::Redirected(identity)
}

/// Moves the substitution into the parts of `term`.
fn distribute(
    program: &NumberedTerm,
    heap: &mut Graph,
    term: &Term,
    site: CodeAddr,
    env: Addr,
) -> Node {
    let mut close = |part| heap.alloc(Node::Closure(program.address(part), env));
    match *term {
        Term::App(function, argument, _) => Node::App(site, close(function), close(argument)),
        Term::Unary(_, operand) => Node::Primitive(site, close(operand), Addr::NONE),
        Term::Binary(_, left, right) => Node::Primitive(site, close(left), close(right)),
        Term::If(test, ..) => Node::If(site, close(test), env),
        Term::Object(Form::Send(_), ref parts) => Node::Send(site, close(parts[0])),
        Term::Object(Form::Update { .. }, ref parts) => {
            Node::Update(site, close(parts[0]), close(parts[1]))
        }
        _ => Node::Object(heap.alloc(Node::Empty)),
    }
}
