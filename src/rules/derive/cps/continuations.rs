//! The sorts of continuations, and the serious functions with one as their last parameter.

use indexmap::IndexMap;

use crate::rules::derive::system::{Function, Kind, Line, System};
use crate::rules::derive::term::{Meta, Scope};
use crate::rules::syntax::grammar::{FunctionId, Piece, SortId};
use crate::rules::syntax::lexer::is_word;

/// By the number of values that it takes, the function that applies a continuation. One sort serves
/// all the functions that give so many, so that the machine has one stack.
pub type Continuations = IndexMap<usize, FunctionId>;

/// What a run gives. A tuple gets a sort of its own, since the functions that declared it will go.
fn answer(system: &mut System) -> Meta {
    let goal = system.loads[0].result.parts.last().and_then(|own| own.callee());
    let tuple = match (system.answer, goal) {
        (Some(sort), _) if system.grammar[sort].anonymous => system.grammar[sort].name.clone(),
        (Some(sort), _) => return system.new_meta(sort, &mut Scope::new()),
        (None, goal) => match goal.map_or(&[][..], |id| &system[id].results) {
            [] => return Meta { name: "boolean".into(), sort: SortId::BOOLEAN },
            &[Meta { sort, .. }] => return system.new_meta(sort, &mut Scope::new()),
            several => format!("({})", system.names_of(several).join(", ")),
        },
    };
    let name = system.new_word(&["answer", "outcome"]);
    let sort = system.add_sort(name.clone(), Vec::new());
    system.lines.push(Line::Written(None, vec![(format!("{name} ::= {tuple}"), None)]));
    Meta { name: name.into(), sort }
}

/// A sort that has the values of all of `sorts`.
fn union(system: &mut System, sorts: &[SortId]) -> SortId {
    let mut widest = Vec::<SortId>::new();
    for &sort in sorts {
        if widest.iter().all(|&own| !system.is_within(sort, own)) {
            widest.retain(|&own| !system.is_within(own, sort));
            widest.push(sort);
        }
    }
    if let [only] = widest[..] {
        return only;
    }
    let name = system.new_word(&["w", "u", "result"]);
    let sort = system.add_sort(name, widest);
    system.lines.push(Line::Forms(sort));
    sort
}

/// Declares the continuations that take `count` values.
fn continuation(system: &mut System, count: usize, answer: &Meta) -> FunctionId {
    let serious = Vec::from_iter(
        system.serious().into_iter().filter(|&id| system[id].results.len() == count),
    );
    let mut scope = Scope::new();
    let value = |at: usize| {
        let sorts = Vec::from_iter(serious.iter().map(|&id| system[id].results[at].sort));
        let sort = union(system, &sorts);
        system.new_meta(sort, &mut scope)
    };
    let values = Vec::from_iter((0..count).map(value));
    let name = system.new_word(&["κ", "k", "K", "cont"]);
    let own = Meta { name: name.as_str().into(), sort: system.add_sort(name.clone(), Vec::new()) };
    let mut notation = system.applied(&name, &values);
    notation[0].1 = true;
    notation
        .extend(["(", ")"].map(|own| (Piece::of(own), false)).into_iter().filter(|_| count == 0));
    let function =
        Function::new(name, notation, [vec![own], values].concat(), vec![answer.clone()]);
    let id = system.add_function(Function {
        kind: Kind::Application,
        is_continuation: true,
        ..function
    });
    system.lines.push(Line::Functions(id));
    id
}

pub fn declare(system: &mut System) -> Continuations {
    let (answer, mut all) = (answer(system), Continuations::new());
    for id in system.serious() {
        let count = system[id].results.len();
        if !all.contains_key(&count) {
            all.insert(count, continuation(system, count, &answer));
        }
    }
    all
}

/// Gives `id` its continuation as a parameter, in the notation `name(…, κ)`.
pub fn add_parameter(system: &mut System, id: FunctionId, continuation: FunctionId) {
    let function = system[id].clone();
    let is_named = !function.is_judgement() && is_word(&function.name);
    let name = match is_named && system.grammar.sort_named(&function.name).is_none() {
        true => function.name,
        false => {
            let in_programs = system.grammar.reachable(system.definition.programs);
            let subject =
                function.parameters.iter().rfind(|own| in_programs.contains(own.sort.index()));
            let letter =
                subject.map_or(String::new(), |own| system.letter(own.sort).to_uppercase());
            system.new_word(&["eval", &format!("eval{letter}")])
        }
    };
    let (own, results) =
        (system[continuation].parameters[0].clone(), system[continuation].results.clone());
    let parameters = [function.parameters, vec![own]].concat();
    let notation = system.applied(&name, &parameters);
    let renewed = Function::new(name, notation, parameters, results);
    system[id] = Function { is_serious: true, equations: function.equations, ..renewed };
}
