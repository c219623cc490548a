//! Rules with dots: the compiled engine and the reference interpreter, against a plain matcher and
//! a plain evaluator.

mod calls;
mod tables;

use std::cell::Cell;

use self::tables::Table;
use super::derivations::tree_of;
use super::rule_files::written;
use super::{assert_has, cases, for_each_case, open_by, read};
use crate::debugger::Debugger;
use crate::machines::Route;

fn line(debugger: &Debugger, is_ascii: bool) -> String {
    debugger.side().now().line(1 << 16, is_ascii).unwrap().text
}

#[test]
fn every_engine_splits_a_sequence_as_a_plain_matcher_does() {
    let (fired, chosen) = (Cell::new(0), Cell::new(0));
    for_each_case(120, |dice| {
        let dice = &mut dice.stretched(2_000);
        let table = Table::random(dice);
        let machine = written(&table.to_string()).unwrap_or_else(|error| panic!("{error}"));
        for _ in 0..6 {
            let state = tables::state(dice);
            let (wanted, what) = (table.steps(&state), format!("{state} on\n{table}"));
            let mut debugger = open_by(&state.to_string(), Route::Grammar, &machine);
            assert_eq!(line(&debugger, false), state.to_string(), "{what}");
            if wanted.is_empty() {
                assert_eq!(
                    debugger.side().rule().map(|rule| rule.name.to_string()),
                    None,
                    "{what}"
                );
                assert_eq!(debugger.give("why").matches(" applies").count(), 1, "{what}");
            }
            if table.is_nondeterministic {
                let choices = debugger.side().now().as_choose().unwrap().choices(usize::MAX);
                assert_eq!(choices, Some(wanted.len()), "{what}");
            }
            for ((rule, after), number) in wanted.iter().zip(1..).take(5) {
                let step =
                    if table.is_nondeterministic { &format!("choose {number}") } else { "step" };
                debugger.give(step);
                assert_eq!(line(&debugger, false), after.to_string(), "{what}");
                debugger.give("back");
                assert_eq!(
                    tree_of(&debugger, 0),
                    format!("r{rule} {state} → {after} []"),
                    "{what}"
                );
                fired.set(fired.get() + 1);
                chosen.set(chosen.get() + usize::from(number > 1));
            }
        }
    });
    assert!(fired.get() > 150 && chosen.get() > 15, "{fired:?} and {chosen:?}");
}

#[test]
fn calls_of_several_arguments_give_what_an_evaluator_does() {
    let machines = ["books/calls-big-step", "machines/calls-by-substitution"]
        .map(|name| written(&read(&format!("tests/{name}.rules"))).unwrap());
    let numbers = Cell::new(0);
    for_each_case(200, |dice| {
        let program = calls::program(&mut dice.stretched(2_000));
        let Some(wanted) = calls::result(&program) else { return };
        for machine in &machines {
            let mut debugger = open_by(&program.to_string(), Route::Grammar, machine);
            debugger.give(&format!("step {}", dice.roll(6)));
            let state = line(&debugger, dice.roll(2) == 0);
            assert_eq!(debugger.outcome().result, wanted.map(|own| own.to_string()), "{program}");
            if !machine.definition().unwrap().loads_goal {
                let result = open_by(&state, Route::State, machine).outcome().result;
                assert_eq!(result, wanted.map(|own| own.to_string()), "{state}");
            }
        }
        numbers.set(numbers.get() + usize::from(wanted.is_some()));
    });
    assert!(numbers.get() > 80, "{numbers:?}");
}

const GRAMMAR: &str = "k ::= integer\nl ::= name\nρ ::= map(l, e)\n\
                       e ::= k | l | f(e₁, …, eₙ) | g(e, e) | {l₁ = e₁, …, lₙ = eₙ}\n\
                       state e\nload e → e\nhalt k → k\njudgement e ⇓ k\n[num] k ⇓ k\n\n";

#[test]
fn each_notation_means_what_the_manual_says() {
    for [rule, before, after] in cases("rules/dots") {
        let machine = written(&format!("{GRAMMAR}{rule}")).unwrap_or_else(|why| panic!("{why}"));
        let mut debugger = open_by(before, Route::Grammar, &machine);
        match after.strip_prefix("stuck: ") {
            Some(reason) => assert_has(&debugger.give("why"), reason),
            None => assert_has(&tree_of(&debugger, 0), &format!("{before} → {after} [")),
        }
        if !after.starts_with("stuck") {
            debugger.give("step");
            assert_eq!(line(&debugger, false), after, "{rule}");
        }
    }
}

#[test]
fn a_mistake_with_dots_is_named() {
    for [lines, words] in cases("rules/dots-mistakes") {
        match written(&format!("{GRAMMAR}{lines}")) {
            Ok(machine) => assert_has(&format!("warning: {}", machine.warnings().concat()), words),
            Err(error) => assert_has(&format!("error: {error}"), words),
        }
    }
}
