//! Defunctionalisation: each `fun` becomes a form that holds its free variables, and its cases
//! become equations of the function that applies the values of its sort. On an evaluator's own
//! functions this is closure conversion. On continuations it makes the frames of a stack.

use super::system::{Kind, Line, System};
use super::term::{Clause, Fun, Head, Term, metas};
use crate::rules::syntax::grammar::FunctionId;
use crate::text::deeper;

pub fn defunctionalise(system: &mut System) {
    let written =
        Vec::from_iter(system.function_ids().map(|id| std::mem::take(&mut system[id].equations)));
    let [loads, halts, rules] = [system.loads.clone(), system.halts.clone(), system.rules.clone()];
    [system.loads, system.halts, system.rules] =
        [loads, halts, rules].map(|own| clauses(system, &own));
    for (id, equations) in system.function_ids().zip(written) {
        let converted = clauses(system, &equations);
        system[id].equations.extend(converted);
    }
    for id in system.function_ids() {
        if system[id].kind == Kind::Application {
            name_application(system, id);
        }
    }
}

fn clauses(system: &mut System, clauses: &[Clause]) -> Vec<Clause> {
    clauses.iter().map(|clause| converted(system, clause)).collect()
}

fn converted(system: &mut System, clause: &Clause) -> Clause {
    let mut convert = |term: &Term| match &term.head {
        Head::Fun(fun) => Some(deeper(|| closure(system, fun, &term.parts))),
        _ => None,
    };
    clause.mapped(|term| term.replaced(&mut convert))
}

/// The value that stands for `fun`, which closes over `captured`.
fn closure(system: &mut System, fun: &Fun, captured: &[Term]) -> Term {
    let slots = Vec::from_iter(metas(captured));
    let (sort, notation) =
        (system[fun.function].parameters[0].sort, system.applied(&fun.name, &slots));
    let closure = Term::form(system.add_form(sort, notation, slots), captured.to_vec());
    // The cases come before those of the `fun`s within them, as they are written.
    let first = system[fun.function].equations.len();
    for (case, at) in fun.cases.iter().zip(first..) {
        let parameters = metas(&case.patterns);
        let mut hide = |own: &Term| parameters.contains(own.meta()?).then(|| Term::leaf(Head::Any));
        let patterns = [vec![closure.replaced(&mut hide)], case.patterns.clone()].concat();
        let mut label = case.label.clone();
        if label.name.is_empty() {
            label.name = system.new_label(&case.origin);
        }
        let equation = Clause { label, patterns, ..converted(system, case) };
        system[fun.function].equations.insert(at, equation);
    }
    closure
}

/// Makes `f(v)` an ordinary function, `apply(f, v)`, and gives its sort the new forms.
fn name_application(system: &mut System, id: FunctionId) {
    let function = &system[id];
    if function.equations.is_empty() {
        return;
    }
    let (verb, sort) = match &function.parameters[..] {
        [own, ..] if function.is_continuation => ("continue", own.sort),
        [own] => ("force", own.sort),
        own => ("apply", own[0].sort),
    };
    let longer = format!("{verb}_{}", system.letter(sort));
    let name = system.new_word(&[verb, &longer]);
    system[id].notation = system.applied(&name, &system[id].parameters);
    (system[id].name, system[id].kind) = (name, Kind::Plain);
    for line in
        system.lines.iter_mut().filter(|own| matches!(own, Line::Functions(own) if *own == id))
    {
        *line = Line::Forms(sort);
    }
}
