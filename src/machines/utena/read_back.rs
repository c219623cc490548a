//! A state of Micro-Utena as a λ-term.

use super::Utena;
use super::compile::{Code, Instr, Origin};
use super::object::{Object, Objects, enclosing};
use crate::lang::lambda::{BinderId, Sugar, Term, TermId};
use crate::machine::{Detail, ReadBack};
use crate::machines::lambda::quote::{Closures, Quotable, Quoter};
use crate::runtime::Value;

struct AsClosures<'a>(&'a Code, &'a Origin, &'a Objects);

impl Closures for AsClosures<'_> {
    fn open(&self, value: Value) -> Option<Quotable> {
        let AsClosures(code, origin, heap) = *self;
        match value.as_reference().map(|object| heap[object]) {
            Some(Object::Instance { class, .. }) => {
                Some(Quotable::Function(origin.terms[code.classes[class as usize].expr.index()]))
            }
            _ => code.literals.constant(value, Some(heap.integers())).map(Quotable::Atom),
        }
    }

    fn captured(&self, scope: Value, binder: BinderId) -> Option<Value> {
        let AsClosures(code, origin, heap) = *self;
        enclosing(heap, scope.as_reference()?).find_map(|object| {
            let Object::Binding { method, value, .. } = heap[object] else { return None };
            let function = origin.terms[code.methods[method as usize].class.index()];
            matches!(origin.program.terms[function], Term::Lam(own, _) if own == binder)
                .then_some(value)
        })
    }
}

/// Runs the rest of the code on terms. Only a program that came from `.lc` has one.
pub fn read_back(state: &Utena, code: &Code, heap: &Objects, detail: Detail) -> Option<ReadBack> {
    let origin = code.origin.as_ref()?;
    let closures = AsClosures(code, origin, heap);
    let mut quoter = Quoter::new(&origin.program.terms, &closures, detail);
    let (mut values, mut terms, mut focus) = (&state.stack[..], Vec::<TermId>::new(), None);
    let mut pop = |terms: &mut Vec<TermId>, quoter: &mut Quoter<AsClosures>| {
        terms.pop().or_else(|| values.split_off_last().map(|&value| quoter.value(value)))
    };
    let callers = state.dump.iter().rev().map(|saved| (saved.resume, saved.env));
    'lists: for (start, env) in [(state.pc, state.env)].into_iter().chain(callers) {
        for (at, instruction) in code.instructions.iter().enumerate().skip(start.index()) {
            let source = || origin.terms[code.exprs[at].index()];
            let scope = Value::reference(env);
            if let Err(cut) = quoter.builder.reserve() {
                let known = pop(&mut terms, &mut quoter).unwrap_or(cut);
                terms.push(quoter.builder.terms.add(Term::App(cut, known, Sugar::None)));
                break 'lists;
            }
            let term = match *instruction {
                Instr::End => break,
                Instr::Bound => quoter.value(state.bound(heap)),
                Instr::Literal(_) | Instr::Create(_) => quoter.term(source(), scope),
                Instr::SSend(_) => {
                    pop(&mut terms, &mut quoter).map(|_| quoter.term(source(), scope))?
                }
                Instr::TSend(_) => {
                    let argument = pop(&mut terms, &mut quoter)?;
                    let function = pop(&mut terms, &mut quoter)?;
                    let sugar = match origin.program.terms[source()] {
                        Term::App(.., sugar) => sugar,
                        _ => Sugar::None,
                    };
                    quoter.builder.terms.add(Term::App(function, argument, sugar))
                }
            };
            focus.get_or_insert(term);
            terms.push(term);
        }
    }
    let root = pop(&mut terms, &mut quoter)?;
    Some(quoter.builder.finish(root, focus.unwrap_or(root), detail))
}
