//! `explore` against a plain breadth-first search, and the states that it takes to be the same.

use std::collections::{BTreeMap, VecDeque};

use super::systems::{self, Predicate, System, Term};
use crate::machines::{Program, choose};
use crate::rules::engine::code::Code;
use crate::rules::explore::{Exploration, Scope, Shortfall, explore};
use crate::teaching::testing::{self, Fault};
use crate::tests::rule_files::written;
use crate::tests::{assert_has, for_each_case, read};
use crate::text::Source;

fn explored(rules: &str, state: &str, scope: Scope) -> Exploration {
    let machine = written(rules).unwrap().with_all_steps().unwrap();
    let program = Program::of_state(Source::new("test", state), &machine);
    explore(&*program.load(&machine).unwrap().0, scope, &mut |_| {}).unwrap()
}

fn within(states: u64) -> Scope {
    Scope { states, ..Scope::default() }
}

/// The number of states, if they are few, and the distance to each that has no step.
fn plain_search(system: &System, start: &Term) -> Option<(usize, BTreeMap<String, u64>)> {
    let (mut seen, mut ends) = (vec![start.clone()], BTreeMap::new());
    let mut pending = VecDeque::from([(start.clone(), 0)]);
    while let Some((term, distance)) = pending.pop_front() {
        if seen.len() > 60 || term.to_string().len() > 150 {
            return None;
        }
        let steps = system.all_proofs(Predicate::Steps, &term);
        ends.extend(steps.is_empty().then(|| (term.to_string(), distance)));
        for step in steps {
            if !seen.contains(&step.output) {
                seen.push(step.output.clone());
                pending.push_back((step.output, distance + 1));
            }
        }
    }
    Some((seen.len(), ends))
}

#[test]
fn exploring_finds_what_a_plain_search_does() {
    let (branching, ambiguous) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    for_each_case(150, |dice| {
        let dice = &mut dice.stretched(2_000);
        let mut system = System::random(dice);
        let rules = system.to_string();
        system.is_nondeterministic = true;
        let term = systems::term(dice, 3);
        let what = format!("{term} on\n{rules}");

        let found = explored(&rules, &format!("{term} ⇓ ?"), Scope::default());
        let answers = Vec::from_iter(found.outcomes.iter().filter_map(|own| own.ending.result()));
        let proofs = system.all_proofs(Predicate::Evaluates, &term);
        let wanted = Vec::from_iter(proofs.iter().map(|proof| proof.output.to_string()));
        assert!(found.is_complete() && answers == wanted, "{answers:?} for {what}");
        ambiguous.set(ambiguous.get() + usize::from(wanted.len() > 1));

        let Some((states, ends)) = plain_search(&system, &term) else { return };
        let found = explored(&rules, &term.to_string(), within(states as u64));
        assert_eq!((found.states, found.shortfall), (states as u64, None), "{what}");
        let outcomes = found.outcomes.iter().map(|own| (own.state.clone(), own.steps));
        assert_eq!(BTreeMap::from_iter(outcomes), ends, "{what}");
        for outcome in &found.outcomes {
            let end = found.way(outcome).iter().fold(term.clone(), |term, step| {
                system.all_proofs(Predicate::Steps, &term).remove(step.choice as usize).output
            });
            assert_eq!(end.to_string(), outcome.state, "{what}");
        }
        branching.set(branching.get() + usize::from(states > 2));
    });
    assert!(branching.get() > 5 && ambiguous.get() > 5, "{branching:?} and {ambiguous:?}");
}

/// `pick` goes to either of two states by way of a third, so that only their keys can merge them.
const PICK: &str = "\
x ::= name
n ::= integer
a ::= address
p ::= x | pair(p, p)
e ::= x | n | a | two(e, e) | env(ρ) | λx. e | fn(p, e)
binder λx. e binds x in e
binder fn(p, e) binds p in e
ρ ::= map(x, e)
σ ::= map(a, e)
c ::= ⟨e, σ⟩ | pick(c, c) | left(c) | right(c)
state c
heap σ
load e → ⟨e, ∅⟩
[l] pick(c₁, c₂) → left(c₁)
[r] pick(c₁, c₂) → right(c₂)
[left] left(c) → c
[right] right(c) → c
";

#[test]
fn states_are_the_same_up_to_names_and_order_and_no_further() {
    for (first, second, are_same) in [
        ("λx. λy. x, ∅", "λy. λx. y, ∅", true),
        ("λx. λy. x, ∅", "λx. λy. y, ∅", false),
        ("λx. x, ∅", "λy. x, ∅", false),
        ("λx. y, ∅", "λx. z, ∅", false),
        ("fn(pair(x, y), x), ∅", "fn(pair(y, x), y), ∅", true),
        ("fn(pair(x, y), x), ∅", "fn(pair(x, y), y), ∅", false),
        ("env({x ↦ 1, y ↦ 2}), ∅", "env({y ↦ 2, x ↦ 1}), ∅", true),
        ("env({x ↦ 1, y ↦ 2}), ∅", "env({x ↦ 2, y ↦ 1}), ∅", false),
        ("two(#1, #2), {#1 ↦ 5, #2 ↦ 6}", "two(#2, #1), {#1 ↦ 6, #2 ↦ 5}", true),
        ("two(#1, #2), {#1 ↦ 5, #2 ↦ 6}", "two(#2, #1), {#1 ↦ 5, #2 ↦ 6}", false),
        ("two(#1, #2), {#1 ↦ 5, #2 ↦ 5}", "two(#1, #1), {#1 ↦ 5, #2 ↦ 5}", false),
        ("#1, {#1 ↦ #2, #2 ↦ #1}", "#7, {#7 ↦ #3, #3 ↦ #7}", true),
        ("#1, {#1 ↦ #2, #2 ↦ #1}", "#1, {#1 ↦ #2, #2 ↦ #2}", false),
        ("100000000000000000000, ∅", "100000000000000000000, ∅", true),
        ("100000000000000000000, ∅", "100000000000000000001, ∅", false),
    ] {
        let found = explored(PICK, &format!("pick(⟨{first}⟩, ⟨{second}⟩)"), Scope::default());
        assert_eq!(found.states, if are_same { 4 } else { 5 }, "{first} and {second}");
    }
}

#[test]
fn a_loop_that_makes_garbage_or_fresh_names_has_few_states() {
    let cells = "n ::= integer\na ::= address\nσ ::= map(a, n)\nstate ⟨a, σ⟩\nheap σ\n\
                 load n → ⟨a, {a ↦ n}⟩ where fresh a\n\
                 [flip] ⟨a, σ⟩ → ⟨a′, σ[a′ ↦ 1 - σ(a)]⟩ where fresh a′\n";
    let found = explored(cells, "⟨#1, {#1 ↦ 0}⟩", within(100));
    assert_eq!((found.states, found.shortfall, found.outcomes.len()), (2, None, 0));
    let names = "x ::= name\nstate ⟨x₁, x₂⟩\nload x → ⟨x, x⟩\n\
                 [shift] ⟨x₁, x₂⟩ → ⟨x₂, x₃⟩ where fresh x₃\n";
    // Both names are written, then one is, and then neither.
    assert_eq!(explored(names, "⟨u, v⟩", within(100)).states, 3);
}

const NUMBERS: &str = "n ::= integer\nc ::= any | n\nstate c\nload c → c\nhalt n → n\n\
                       judgement n₁ upto n₂\n[here] n upto n\n[on] n₁ upto n₂ where ";

#[test]
fn endlessly_many_steps_or_answers_do_not_pass_for_all() {
    let rules = format!("{NUMBERS} n₁ + 1 upto n₂\n[any] any → n where 0 upto n\n");
    for state in ["any", "0 upto ?"] {
        let found = Code::with_call_limit(3_000, || explored(&rules, state, within(200)));
        assert!(!found.is_complete(), "{state}");
        let results = found.outcomes.iter().filter_map(|own| own.ending.result());
        assert_eq!(Vec::from_iter(results.take(3)), ["0", "1", "2"], "{state}");
    }
}

#[test]
fn a_step_that_never_ends_is_an_outcome_and_hides_no_earlier_step() {
    let rules = "n ::= integer\nc ::= any | n\nstate c\nload c → c\nhalt n → n\n\
                 judgement n₁ spins n₂\n[spin] n₁ spins n₂ where n₁ + 1 spins n₂\n\
                 [one] any → 1\n[never] any → n where 0 spins n\n";
    let found = Code::with_call_limit(1_000, || explored(rules, "any", Scope::default()));
    let statuses = Vec::from_iter(found.outcomes.iter().map(|own| own.ending.status()));
    assert_eq!((statuses, found.shortfall), (vec!["limit", "halted"], Some(Shortfall::Limit)));
}

#[test]
fn testing_compares_sets_of_outcomes() {
    let rules = |last: &str| {
        let start = "nondeterministic\nn ::= integer\ne ::= n | either(e, e)\nstate e\n\
                     load e → e\nhalt n → n\n";
        written(&format!("{start}{last}")).unwrap()
    };
    let (left, right) = ("[l] either(e₁, e₂) → e₁\n", "[r] either(e₁, e₂) → e₂\n");
    let (both, swapped) = (rules(&format!("{left}{right}")), rules(&format!("{right}{left}")));
    let report = testing::test(&both, Some(&swapped), 30, 1, &mut |_| true).unwrap();
    assert!(report.counterexample.is_none() && report.unfired.is_empty());
    for [own, other] in [[&both, &rules(left)], [&rules(left), &both]] {
        let found = testing::test(own, Some(other), 30, 1, &mut |_| true).unwrap().counterexample;
        let found = found.expect("their first steps agree, but their outcomes do not");
        assert_eq!(found.fault, Fault::Result);
        assert_has(&format!("{} {}", found.outcomes[0], found.outcomes[1]), "has the outcomes");
    }
}

#[test]
fn a_first_choice_that_loops_is_no_fault() {
    let rules = "nondeterministic\nn ::= integer\ne ::= n | e₁ + e₂\nstate e\nload e → e\n\
                 halt n → n\n[wait] e₁ + e₂ → e₁ + e₂\n[add] n₁ + n₂ → n where n = n₁ + n₂\n\
                 [l] e₁ + e₂ → e₁′ + e₂ where e₁ → e₁′\n[r] e₁ + e₂ → e₁ + e₂′ where e₂ → e₂′\n";
    let (own, trusted) = (written(rules).unwrap(), choose("cek", &[]).unwrap());
    for other in [None, Some(&trusted)] {
        let report = testing::test(&own, other, 20, 1, &mut |_| true).unwrap();
        assert!(report.counterexample.is_none() && report.unfired.is_empty());
    }
}

#[test]
fn a_search_stops_at_its_memory() {
    let (race, start) = (read("tests/machines/race.rules"), "⟨bump(9) || bump(9), 0⟩");
    let found = explored(&race, start, Scope { memory: 20_000, ..Scope::default() });
    assert!(found.shortfall == Some(Shortfall::Memory) && (100..1_000).contains(&found.states));
}
