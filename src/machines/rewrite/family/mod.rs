//! Reduction by substitution, for `subst` and `lobj-plus`.
//!
//! The state is a term, split into the next redex and the context around it. After a step the
//! search for a redex goes on from where it was, so it does not start from the root again.

mod node;
mod read_back;
mod view;
mod zipper;

use crate::lang::lambda::{Binary, Unary};
use crate::machine::Register::{self, Absent, Is};
use crate::machine::{Flow, Gate, Loading, Machine, Next, Rule, Run, rules, start};
use crate::machines::lambda::calculus::{Calculus, Call, NumberedTerm};
use crate::machines::lambda::{EvalError, calculate, checked_term, operate};
use crate::runtime::Value;
use crate::text::Parsed;
use node::{Node, Nodes, Shape};
use zipper::{Code, Options, Zipper};

rules! { pub mod data, first = 64, extension = true;
    DELTA "delta" Plain "v ⊕ v′ → the result of ⊕, and likewise ⊕ v"
        "The operands are ready; compute {x}.";
    IF "if" Plain "if b then M else N → b ? M : N" "Keep the branch that the condition picks.";
    REC "rec" Plain "let rec f = M in N → N{(let rec f = M in f)/f}"
        "Put the recursive definition in place of {x}.";
    UNFOLD "unfold" Plain "let rec f = M in f → M{(let rec f = M in f)/f}"
        "Unfold the recursive definition once."
        "A weak strategy unfolds a function only when it is applied.";
}

rules! { pub mod objects, first = 8, extension = false;
    SELECT "Select" Plain "M ⇐ m → Sel(M, m, M)" "Start to look for {x} in the receiver.";
    SUCCESS "Success" Plain "Sel(⟨M ← m = N⟩, m, P) → N P"
        "{x} is found; apply its body to the receiver.";
    NEXT "Next" Plain "Sel(⟨M ← n = N⟩, m, P) → Sel(M, m, P) if m ≠ n"
        "This method is not {x}; look in the rest of the object.";
}

pub fn load(loading: &Loading, beta: &'static Rule) -> Parsed<Box<dyn Run>> {
    let program = NumberedTerm::of(checked_term(loading, false)?);
    let mut heap = program.literals.heap();
    let term = heap.load(&program);
    let mut zipper = Zipper { focus: term, frames: Vec::new(), calls: Vec::new(), halted: false };
    zipper.search(&mut heap, &loading.strategy, term);
    let options = Options { strategy: loading.strategy, beta };
    Ok(start(Calculus { program, options }, heap, zipper))
}

impl Zipper {
    fn contract(&mut self, code: &Code, heap: &mut Nodes, gate: &mut Gate) -> Result<Value, Next> {
        let Node { shape, site, parts: [first, second, third], .. } =
            *heap.node(self.focus).ok_or(Next::Halted)?;
        let stuck = |heap: &Nodes, error: EvalError| {
            error.explain(site, |value| read_back::brief(code, heap, value).released())
        };
        let result = match (shape, heap.node(first).copied()) {
            (Shape::App, Some(function)) if function.shape == Shape::Lam => {
                gate.execute(code.options.beta, function.site)?;
                Call::enter(&mut self.calls, self.frames.len(), site);
                return Ok(heap.substitute(function.parts[0], &[second]));
            }
            (Shape::App, _) => Err(EvalError::NotAFunction(first)),
            (Shape::Unary(Unary::Fst), Some(pair)) if pair.is_pair() => Ok(pair.parts[0]),
            (Shape::Unary(Unary::Snd), Some(pair)) if pair.is_pair() => Ok(pair.parts[1]),
            (Shape::Unary(op), _) => calculate(heap, op, first),
            (Shape::Binary(op), _) => operate(heap, op, first, second, |heap, operand| {
                heap.node(operand).is_some_and(Node::is_pair)
            }),
            (Shape::If, _) => {
                let truth = first.as_bool().ok_or_else(|| {
                    stuck(heap, EvalError::not_a_boolean(code.program.term(site), first))
                })?;
                gate.execute(data::IF, site)?;
                return Ok(if truth { second } else { third });
            }
            (Shape::Rec(members), _) => {
                let member = heap.member(first, second, members);
                gate.execute(if member.is_some() { data::UNFOLD } else { data::REC }, site)?;
                return Ok(heap.unfold(first, members, site, member.unwrap_or(second)));
            }
            (Shape::Send, _) => {
                gate.execute(objects::SELECT, site)?;
                return Ok(heap.build(Shape::Select, site, &[first, first]));
            }
            (_, Some(object)) if object.shape == Shape::Update => {
                let found = code.program.method(object.site) == code.program.method(site);
                gate.fire(if found { objects::SUCCESS } else { objects::NEXT }, site)?;
                let [rest, body, _] = object.parts;
                let (shape, part) = if found { (Shape::App, body) } else { (Shape::Select, rest) };
                return Ok(heap.build(shape, site, &[part, second]));
            }
            _ => {
                let receiver = read_back::brief(code, heap, second).released();
                return Err(Next::not_understood(site, &receiver, code.program.method(site)));
            }
        };
        let result = result.map_err(|error| stuck(heap, error))?;
        gate.execute(data::DELTA, site)?;
        Ok(result)
    }
}

impl Node {
    fn is_pair(&self) -> bool {
        self.shape == Shape::Binary(Binary::Pair)
    }
}

impl Machine for Zipper {
    type Code = Code;
    type Cell = Node;

    fn step(&mut self, code: &Code, heap: &mut Nodes, gate: &mut Gate) -> Flow {
        if self.halted {
            return Err(Next::Halted);
        }
        let reduct = self.contract(code, heap, gate)?;
        self.search(heap, &code.options.strategy, reduct);
        Ok(())
    }

    fn depth(&self) -> usize {
        self.frames.len()
    }

    fn level(&self, _: &Code) -> usize {
        self.calls.len()
    }
}

pub const REGISTERS: [Register<&str>; 5] = [
    Is("the next redex"),
    Is("evaluation context"),
    Is("the next substitution"),
    Absent("The context around the redex is all that is left to do."),
    Absent("Substitution copies terms, so nothing has an address."),
];
