//! The machines against the oracle and each other, on generated programs.

use std::collections::HashMap;

use super::generate::{pure, typed};
use super::oracle::{Order, Term, evaluate, is_within_one_reduction};
use super::{for_each_case, lambda_machines, open_as, steps, try_open};
use crate::debugger::inspect::report::RunLine;
use crate::lang::Language;

const BY_NAME: [&str; 3] = ["krivine", "vec", "subst:name"];
const BY_VALUE: [&str; 8] = ["cek", "secd", "cam", "zinc", "cls", "sec", "subst:value", "fam"];
const NORMAL: [&str; 2] = ["strong-krivine", "subst"];

fn run(term: &Term, machine: &str, max_steps: u64) -> RunLine {
    try_open(&term.to_string(), Language::Lc, machine, steps(max_steps)).unwrap().outcome()
}

/// Checks `machines` against the oracle, and gives its answer.
fn follow(term: &Term, order: Order, machines: &[&str]) -> Option<(Term, u64)> {
    let (value, betas) = evaluate(term, order)?;
    for machine in machines {
        let line = run(term, machine, 100_000);
        let result = line.result.as_deref().map(Term::parse);
        assert_eq!((result, line.betas), (Some(value.clone()), betas), "{machine} on {term}");
    }
    Some((value, betas))
}

#[test]
fn pure_terms_get_the_oracles_result_in_as_many_beta_steps() {
    for_each_case(150, |dice| {
        let term = pure(dice);
        follow(&term, Order::Value, &[&BY_VALUE[..], &["utena", "lobj:value"]].concat());
        if let Some((_, betas)) = follow(&term, Order::Name, &BY_NAME) {
            for line in ["lazy", "lobj"].map(|machine| run(&term, machine, 100_000)) {
                assert!(line.status == "halted" && line.betas <= betas, "{term}");
            }
        }
        if let Some((normal, betas)) = follow(&term, Order::Normal, &NORMAL) {
            let lazy = run(&term, "strong-lazy", 100_000);
            assert_eq!(lazy.result.as_deref().map(Term::parse), Some(normal.clone()), "{term}");
            assert!(lazy.betas <= betas, "{term}");
            for machine in ["strong-cek", "subst:applicative"] {
                let result = run(&term, machine, 500).result.as_deref().map(Term::parse);
                assert!(result.is_none_or(|result| result == normal), "{machine} on {term}");
            }
        }
    });
}

#[test]
fn data_and_recursion_give_one_answer_on_every_machine() {
    for_each_case(150, |dice| {
        let term = typed(dice, true);
        let Some((value, _)) =
            follow(&term, Order::Value, &[&BY_VALUE[..], &["strong-cek"]].concat())
        else {
            return;
        };
        let Some((by_name, betas)) = follow(&term, Order::Name, &[&BY_NAME[..], &NORMAL].concat())
        else {
            return;
        };
        assert_eq!(by_name, value, "{term}");
        let [lazy, strong] = ["lazy", "strong-lazy"].map(|machine| run(&term, machine, 100_000));
        assert_eq!(lazy.result.as_deref().map(Term::parse), Some(value), "{term}");
        assert_eq!((&lazy.result, lazy.betas), (&strong.result, strong.betas), "{term}");
        assert!(lazy.betas <= betas, "{term}");
    });
}

#[test]
fn well_typed_ml_is_accepted_and_never_stuck() {
    for_each_case(150, |dice| {
        let term = typed(dice, true);
        let result = open_as(&term.ml(), Language::Ml, "fam").value();
        let agrees =
            evaluate(&term, Order::Value).is_none_or(|(value, _)| value == Term::parse(&result));
        assert!(agrees, "{}", term.ml());
    });
}

/// Each state's term, and whether a β step led to it.
fn terms(term: &Term, machine: &str) -> Vec<(Term, bool)> {
    let (mut debugger, mut beta) =
        (try_open(&term.to_string(), Language::Lc, machine, steps(80)).unwrap(), false);
    let mut terms = Vec::new();
    while let Some(text) = debugger
        .side()
        .exact_term()
        .filter(|text| text.len() < 1500 && terms.len() as u64 == debugger.side().step())
    {
        terms.push((Term::parse(&text), beta));
        beta = debugger.side().firing().is_some_and(|firing| firing.rule.is_beta());
        debugger.give("step");
    }
    terms
}

#[test]
fn a_step_keeps_the_term_or_makes_one_reduction() {
    for_each_case(40, |dice| {
        let (term, is_pure) =
            if dice.roll(2) == 0 { (pure(dice), true) } else { (typed(dice, false), false) };
        for machine in lambda_machines().chain(is_pure.then_some("utena")) {
            let terms = terms(&term, machine);
            let starts_right = terms.first().is_none_or(|first| first.0 == term.canonical());
            assert!(starts_right, "{machine} on {term}");
            for (step, pair) in terms.windows(2).enumerate() {
                let ((before, _), (after, beta)) = (&pair[0], &pair[1]);
                let sound = match machine {
                    _ if is_pure && !beta => before == after,
                    "lazy" | "strong-lazy" => before.reduces_in_places_to(after, 0),
                    _ => is_within_one_reduction(before, after),
                };
                assert!(sound, "{machine}, step {step} of {term}:\n{before}\n{after}");
            }
        }
    });
}

#[test]
fn with_recursion_every_state_has_the_programs_value() {
    for_each_case(15, |dice| {
        let (term, mut known) = (typed(dice, true), HashMap::new());
        let Some((value, _)) = evaluate(&term, Order::Name) else { return };
        for machine in lambda_machines() {
            for (state, _) in terms(&term, machine) {
                let found =
                    known.entry(state.clone()).or_insert_with(|| evaluate(&state, Order::Name));
                let agrees = found.as_ref().is_none_or(|found| found.0 == value);
                assert!(agrees, "{machine} on {term}: {state}");
            }
        }
    });
}
