//! From tail calls to transitions. When every serious call is all of a right side, the arguments of
//! a call are a state, an equation is a rule, and one that makes no call is a `halt` line.

use super::overlap::may_overlap;
use super::system::{Line, Notation, System};
use super::term::{Clause, Meta, Scope, Term};
use crate::machine::Pane;
use crate::rules::syntax::grammar::{FormId, FunctionId, Piece, SortId};

fn is_serious(system: &System, term: &Term) -> bool {
    term.callee().is_some_and(|id| system[id].is_serious)
}

/// Whether the serious functions are transitions as they stand, and so need no continuation.
pub fn are_transitions(system: &System) -> bool {
    let has_only_tail_call = |clause: &Clause| {
        let calls = clause.callees().filter(|&id| system[id].is_serious).count();
        calls == usize::from(is_serious(system, &clause.result)) && clause.verbatim.is_none()
    };
    let is_transition = |id: FunctionId| {
        let equations = &system[id].equations;
        let keeps_its_place = |(at, clause): (usize, &Clause)| {
            // `halt` lines are tried before all rules, and a rule is never given up.
            let is_passed = |earlier: &Clause| {
                is_serious(system, &earlier.result)
                    && !(earlier.label.commits && is_serious(system, &clause.result))
                    && may_overlap(system, earlier.into(), clause.into(), &Scope::new())
            };
            !equations[..at].iter().any(is_passed)
                && (is_serious(system, &clause.result) || !clause.label.is_beta)
        };
        !system[id].is_judgement()
            && equations.iter().all(has_only_tail_call)
            && equations.iter().enumerate().all(keeps_its_place)
    };
    system.loads.iter().all(|load| has_only_tail_call(load) && is_serious(system, &load.result))
        && system.serious().into_iter().all(is_transition)
}

/// `⟨M, ρ, κ⟩`
fn angled(system: &System, parts: &[Meta]) -> Notation {
    let [open, close] = if system.is_ascii() { ["<", ">"] } else { ["⟨", "⟩"] };
    let mut notation = system.applied("state", parts).split_off(1);
    let last = notation.len() - 1;
    (notation[0].0, notation[last].0) = (Piece::of(open), Piece::of(close));
    notation
}

/// The state that a call of `id` is. It keeps the function's name if its sorts do not tell it
/// apart.
fn state(system: &mut System, id: FunctionId, states: SortId) -> FormId {
    let (name, parts) = (system[id].name.clone(), system[id].parameters.clone());
    let is_alike = |slots: &[Meta]| {
        slots.len() == parts.len()
            && slots.iter().zip(&parts).all(|(a, b)| system.overlaps(a.sort, b.sort))
    };
    let is_distinct = !parts.is_empty()
        && !system.forms.iter().any(|own| own.sort == states && is_alike(&own.slots));
    let notation = match is_distinct {
        true => angled(system, &parts),
        false => system.applied(&system.grammar.stem_of(&name), &parts),
    };
    system.add_form(states, notation, parts)
}

/// Puts continuations on the Stack, and each other part that has no pane where it is likeliest to
/// belong.
pub fn assign_panes(system: &mut System) {
    let grammar = system.grammar;
    let stacks = system.functions.iter().filter(|own| own.is_continuation);
    let stacks = Vec::from_iter(stacks.map(|own| own.parameters[0].name.to_string()));
    system.panes[Pane::Dump as usize].retain(|name| !stacks.contains(name));
    system.panes[Pane::Stack as usize].extend(stacks);
    // A `heap` is collected, which would drop entries that the evaluator prints with its result.
    let answers = Vec::from_iter(
        system.halts.iter().flat_map(|own| own.result.walk()).filter_map(|own| system.sort_of(own)),
    );
    let is_printed =
        |name: &String| grammar.sort_named(name).is_some_and(|sort| answers.contains(&sort));
    let (printed, heaps) =
        std::mem::take(&mut system.panes[Pane::Heap as usize]).into_iter().partition(is_printed);
    system.panes[Pane::Heap as usize] = heaps;
    system.panes[Pane::Environment as usize].extend::<Vec<_>>(printed);
    let parts =
        Vec::from_iter(system.state_forms().into_iter().flat_map(|(_, own)| own.slots.clone()));
    for Meta { sort, .. } in parts {
        let letter = system.letter(sort);
        let is_named = |name: &String| *name == letter || grammar.sort_named(name) == Some(sort);
        let is_table = system.added_sort(sort).is_none() && grammar.map(sort).is_some();
        if !system.panes.iter().flatten().any(is_named) {
            system.panes[if is_table { Pane::Environment } else { Pane::Control } as usize]
                .push(letter);
        }
    }
}

/// Gives the states in which a value is returned to a continuation.
pub fn make_machine(system: &mut System) -> Vec<FormId> {
    let states = system.add_sort("state".to_owned(), Vec::new());
    system.lines.push(Line::Forms(states));
    system.states = Some(states);
    let used = system.used();
    let serious = Vec::from_iter(system.serious().into_iter().filter(|id| used.contains(id)));
    let forms = Vec::from_iter(serious.iter().map(|&id| (id, state(system, id, states))));
    let as_state = |call: Term| match forms.iter().find(|&&(id, _)| call.callee() == Some(id)) {
        Some(&(_, form)) => Term::form(form, call.parts),
        None => call,
    };
    system.loads.iter_mut().for_each(|load| load.result = as_state(load.result.clone()));
    let mut returns = Vec::new();
    for &(id, form) in &forms {
        for mut equation in std::mem::take(&mut system[id].equations) {
            let is_step = is_serious(system, &equation.result);
            // In a file that was in continuation-passing style already, only this shows which
            // function that is.
            let first = equation.patterns.first().and_then(Term::form_id);
            system[id].is_continuation |=
                !is_step && first.is_some_and(|own| system.added_form(own).is_some());
            equation.label.commits = false;
            let (patterns, result) = (
                vec![Term::form(form, equation.patterns.clone())],
                as_state(equation.result.clone()),
            );
            if is_step { &mut system.rules } else { &mut system.halts }.push(Clause {
                patterns,
                result,
                ..equation
            });
        }
        returns.extend(system[id].is_continuation.then_some(form));
    }
    returns
}
