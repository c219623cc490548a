//! Where a rule file keeps the program's variables. This is decided from its grammar and rules.

use super::substitutions::{self, Replacement};
use crate::machine::{Pane, Scoping};
use crate::rules::engine::Model;
use crate::rules::engine::layout::{Part, is_heap};
use crate::rules::syntax::NamedRule;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::{FormId, Grammar, Signature, SortId};

/// Whether a value of `sort` can be a map from names, or a list of bindings. The items of an outer
/// list count too.
fn binds_names(grammar: &Grammar, sort: SortId, is_outer: bool) -> bool {
    let binds = |signature: &Signature| {
        let mut slots = signature.slots.clone();
        signature.rest.into_iter().for_each(|rest| _ = slots.remove(rest));
        match slots[..] {
            [key, _, ..] => {
                grammar.has_form(key, FormId::NAME)
                    && (signature.form == FormId::MAP || grammar.is_atomic(key))
            }
            [item] => is_outer && binds_names(grammar, item, false),
            [] => false,
        }
    };
    grammar.signatures_of(sort).any(binds)
}

/// Whether names are looked up in this part of a state. A map in the Stack or the Dump is a
/// caller's, and is not in scope.
pub fn holds_variables(grammar: &Grammar, part: &Part) -> bool {
    match part.pane {
        Pane::Environment => binds_names(grammar, part.sort, true),
        Pane::Heap | Pane::Control => {
            grammar.map(part.sort).is_some_and(|[keys, _]| grammar.has_form(keys, FormId::NAME))
        }
        Pane::Stack | Pane::Dump => false,
    }
}

/// Whether `environment` maps names to the keys of `store`, as `map(x, l)` does with `map(l, v)`.
/// Beside `map(x, n)`, a heap of sort `map(n, n)` is no store: there the variables hold pointers.
pub fn is_store_of(grammar: &Grammar, store: &Part, environment: &Part) -> bool {
    let Some(([keys, values], [_, bound])) =
        grammar.map(store.sort).zip(grammar.map(environment.sort))
    else {
        return false;
    };
    keys == bound && keys != values && holds_variables(grammar, environment)
}

/// Whether the part is a map from addresses, or from any other locations of variables.
pub fn is_store(model: &Model, part: &Part) -> bool {
    let (definition, grammar) = (model.definition(), &model.definition().grammar);
    is_heap(grammar, part.sort)
        || grammar.map(part.sort).is_some()
            && model.layout.all(definition).any(|other| is_store_of(grammar, part, other))
}

pub fn has_environment(model: &Model) -> bool {
    let definition = model.definition();
    model.layout.all(definition).any(|part| holds_variables(&definition.grammar, part))
}

pub fn scoping(model: &Model) -> Scoping {
    if has_environment(model) {
        return Scoping::Environment;
    }
    let definition = model.definition();
    let (mut rules, mut substitutes) = (Vec::new(), false);
    for (slot, transition) in definition.rules_of(Predicate::Step) {
        let (rule, clause, name) = (&model.rules[slot], &transition.clause, &transition.name);
        let found = substitutions::of(definition, clause);
        if found.iter().any(|found| matches!(found.replacement, Replacement::Computed)) {
            return Scoping::Nameless(format!(
                "it has no environment, and rule {name} substitutes a value that is in no state"
            ));
        }
        if substitutions::is_hidden_in_calls(definition, clause) {
            return Scoping::Nameless(format!(
                "it has no environment, and rule {name} substitutes inside a function"
            ));
        }
        substitutes |= !found.is_empty();
        if !found.is_empty() || clause.has_step_premise() {
            rules.push(rule.id);
        }
    }
    let why = match model.layout.all(definition).any(|part| part.pane == Pane::Environment) {
        // A function is entered at its body, where its parameter has been replaced already.
        _ if substitutes => return Scoping::Substitution { rules, is_at_entry: false },
        true => "its environment holds values without their names",
        false => "it has no `environment` line, and no rule has a substitution such as M[V/x]",
    };
    Scoping::Nameless(why.to_owned())
}

/// The same for the search for a derivation.
pub fn scoping_of_search(model: &Model) -> Scoping {
    let definition = model.definition();
    let parts = model.layout.all_of_run(definition, true);
    let holders: Vec<&Part> =
        parts.filter(|part| holds_variables(&definition.grammar, part)).collect();
    let substitutes = |rule: &&NamedRule| !substitutions::of(definition, &rule.clause).is_empty();
    // Beside a substitution, a map from names is a heap whose names are not the program's.
    match definition.rules.iter().find(substitutes) {
        _ if holders.iter().any(|part| part.pane == Pane::Environment) => Scoping::Environment,
        Some(rule) => Scoping::Nameless(format!(
            "it has no `environment` line, and rule {} substitutes",
            rule.name
        )),
        None if holders.is_empty() => {
            Scoping::Nameless("none of its judgements has an environment".to_owned())
        }
        None => Scoping::Environment,
    }
}
