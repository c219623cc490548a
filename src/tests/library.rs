//! The library's machines, and `vmdbg test` and `vmdbg exercise` on them.

use std::path::Path;

use super::generate::pure;
use super::oracle::{Order, evaluate};
use super::rule_files::{CEK, cek_with};
use super::{assert_has, cases, for_each_case, open, open_by, read, steps};
use crate::debugger::Session;
use crate::debugger::session::examples;
use crate::machines::{Choice, Route, all, choose};
use crate::teaching::{exercise, testing};

const BY_VALUE: [&str; 7] =
    ["cek-terms", "iswim", "ck", "cesk", "harper", "modern-secd", "handlers"];

fn machine(name: &str) -> Choice {
    choose(name, &[]).unwrap()
}

pub fn machines() -> Vec<Choice> {
    all().into_iter().filter(|machine| machine.definition().is_some()).collect()
}

#[test]
fn every_lambda_machine_runs_the_factorial() {
    for name in BY_VALUE.into_iter().chain(["krivine-terms", "sestoft", "launchbury"]) {
        assert_eq!(open(&read("examples/fact.lc"), name).value(), "24", "{name}");
    }
}

#[test]
fn pure_terms_take_as_many_beta_steps_as_their_order_does() {
    for_each_case(100, |dice| {
        let term = pure(dice);
        let betas = |name| {
            let outcome = open(&term.to_string(), name).outcome();
            assert_eq!(outcome.status, "halted", "{name} on {term}");
            outcome.betas
        };
        if let Some((_, wanted)) = evaluate(&term, Order::Value) {
            BY_VALUE
                .into_iter()
                .for_each(|name| assert_eq!(betas(name), wanted, "{name} on {term}"));
        }
        if let Some((_, wanted)) = evaluate(&term, Order::Name) {
            assert_eq!(betas("krivine-terms"), wanted, "{term}");
            assert_eq!([betas("sestoft"), betas("launchbury")], [betas("lazy"); 2], "{term}");
        }
    });
}

#[test]
fn the_examples_give_the_results_worked_out_by_hand() {
    for [name, result] in cases("rules/example-results") {
        let entry = examples::ENTRIES.iter().find(|entry| entry.name == name).unwrap();
        assert_eq!(entry.open(steps(100_000)).unwrap().value(), result, "{name}");
    }
}

#[test]
fn every_rule_has_a_sentence_and_no_file_a_warning() {
    for machine in machines() {
        let spec = &machine.spec;
        assert_eq!(machine.warnings(), [""; 0]);
        spec.rules().for_each(|rule| {
            assert!(rule.sentence.ends_with(['.', '?']), "{} of {}", rule.name, spec.name)
        });
    }
}

/// These files were saved by a release. They are never to be regenerated.
#[test]
fn sessions_of_format_2_still_open() {
    for name in machines().iter().map(Choice::name).chain(["own".to_owned(), "state".to_owned()]) {
        let session = Session::read(Path::new(&format!("tests/sessions/2/{name}.ron"))).unwrap();
        assert!(super::sessions::exercise(&session, steps(100_000)).side().step() > 0);
    }
}

#[test]
fn lispkit_compiles_its_own_compiler() {
    let (compiler, lispkit) = (read("tests/programs/compiler.lisp"), machine("lispkit"));
    let compiled = |text: &str| {
        open_by(&format!("({compiler} (QUOTE {text}))"), Route::Grammar, &lispkit).value()
    };
    assert_eq!(compiled("(LAMBDA (X) (ADD X (QUOTE 1)))"), "(3 (1 (0 . 0) 2 1 15 5) 4 21)");
    // The machine's own compiler is written in equations, and leaves out the last application.
    let debugger = open_by(&compiler, Route::Grammar, &lispkit);
    let loaded = debugger.side().now().line(1 << 20, false).unwrap().text;
    let expected =
        format!("⟨NIL, NIL, {}, NIL, ∅⟩", compiled(&compiler).replace(" 7 4 21)", " 7 21)"));
    assert_eq!(expected, loaded);
}

fn test(machine: &Choice, other: Option<&str>, count: u64) -> testing::Report {
    testing::test(machine, other.map(self::machine).as_ref(), count, 0, &mut |_| true).unwrap()
}

#[test]
fn a_right_machine_passes_with_every_rule_fired() {
    let report = test(&machine(CEK), Some("cek"), 300);
    assert_eq!(report.counterexample.map(|found| found.text), None);
    assert_eq!((report.programs, report.unfired), (300, Vec::new()));
    for own in machines() {
        let other =
            (!["while", "lispkit", "imp", "imp-big", "stlc", "imp-parallel", "ccs", "g-machine"]
                .contains(&&*own.name()))
            .then_some(if own.strategy.strong { "strong-krivine" } else { "krivine" });
        let counterexample = test(&own, other, 60).counterexample.map(|found| found.text);
        assert_eq!(counterexample, None, "{}", own.name());
    }
}

#[test]
fn each_usual_slip_gives_a_short_counterexample() {
    for [right, wrong] in cases("rules/cek-slips") {
        let wrongly = cek_with(right, wrong).unwrap();
        let report = test(&wrongly, Some("cek"), 300);
        let text = report.counterexample.unwrap_or_else(|| panic!("missed: {wrong}")).text;
        assert!(text.chars().count() <= 80, "{wrong}: {text}");
        let wrong_result = open_by(&text, Route::Lambda, &wrongly).outcome().result;
        assert_ne!(wrong_result, open(&text, "cek").outcome().result);
    }
}

#[test]
fn a_missing_rule_is_found_without_another_machine() {
    let report = test(&cek_with("[no] ", "-- ").unwrap(), None, 100);
    assert_has(&report.counterexample.unwrap().text, "if ");
}

#[test]
fn exercises_take_the_steps_and_fire_the_rules_asked_for() {
    for (name, rule) in [("cek-terms", "beta"), ("krivine", "grab"), ("while", "store")] {
        let programs =
            exercise::programs(&machine(name), 8..=12, 6, 1, &[rule.to_owned()], &mut |_| true)
                .unwrap();
        assert_eq!(programs.iter().collect::<std::collections::HashSet<_>>().len(), 6);
        for text in programs {
            let mut debugger = open_by(&text, Route::GrammarOrLambda, &machine(name));
            let rules = debugger.rules();
            assert!((8..=12).contains(&rules.len()), "{text}");
            assert!(rules.iter().any(|fired| fired == rule), "{text}");
            assert_eq!(debugger.outcome().status, "halted");
        }
    }
}
