//! The programs that are made for a grammar with dots.

use std::collections::BTreeSet;

use super::{extended, machine, test};
use crate::machines::{Choice, Route};
use crate::teaching::exercise;
use crate::tests::open_by;
use crate::tests::rule_files::written;

fn exercises(machine: &Choice, count: usize, rules: &[&str]) -> Vec<String> {
    let rules = Vec::from_iter(rules.iter().map(|&rule| rule.to_owned()));
    let programs = exercise::programs(machine, 1..=20, count, 1, &rules, &mut |_| true).unwrap();
    assert_eq!(programs.len(), count);
    programs
}

/// The program that tells `base` with the `lines` of a slip from `base`, once it is shrunk.
fn counterexample(base: &str, lines: &str) -> String {
    let wrong = extended(base, lines);
    let mut reports = [200, 2_000].into_iter().map(|count| test(&wrong, base, count).unwrap());
    let text = reports.find_map(|report| report.counterexample).expect("a fault").text;
    let result = |machine: &Choice| open_by(&text, Route::Grammar, machine).outcome().result;
    assert_ne!(result(&wrong), result(&machine(base)), "{text}");
    text
}

/// Checks that it has no more than a function of two parameters, or a record of two fields, needs.
#[track_caller]
fn assert_small(text: &str) {
    assert!(text.matches(',').count() <= 2 && text.chars().count() <= 32, "{text}");
}

#[test]
fn two_right_machines_agree_and_use_every_rule() {
    let report = test(&machine("calls.rules"), "calls-big.rules", 200).unwrap();
    assert_eq!(report.counterexample.map(|found| found.text), None);
    assert_eq!((report.programs, report.unfired, report.untested), (200, vec![], vec![]));
}

#[test]
fn substitution_of_one_argument_at_a_time_is_found() {
    assert_small(&counterexample(
        "calls.rules",
        "[first] ⟨E[(λ(x, x₁, …, xₙ). e)(v, v₁, …, vₙ)], k⟩\n  \
         → ⟨E[(λ(x₁, …, xₙ). e[v/x])(v₁, …, vₙ)], k⟩",
    ));
}

#[test]
fn arguments_in_the_wrong_order_are_found() {
    let text = counterexample(
        "calls-big.rules",
        "ρ ⊢ e, c ⇓ ⟨λ(x₁, …, xₙ). e′, ρ′⟩, cₙ\n\
         ρ ⊢ eₙ, cₙ ⇓ vₙ, cₙ₋₁  …  ρ ⊢ e₁, c₁ ⇓ v₁, c₀\n\
         ρ′[x₁ ↦ v₁, …, xₙ ↦ vₙ] ⊢ e′, c₀ ⇓ v, c′\n\
         ─────── Call\n\
         ρ ⊢ e(e₁, …, eₙ), c ⇓ v, c′",
    );
    assert_small(&text);
    assert_eq!(text.matches("tick").count(), 2, "{text}");
}

#[test]
fn the_wrong_field_is_found() {
    let slip = "[proj] ⟨E[{l₁ = v₁, …, lₙ = vₙ}.lⱼ], k⟩ → ⟨E[v₁], k⟩";
    assert_small(&counterexample("calls.rules", slip));
}

/// The first sum has its own separator, the second a comma that goes with its last item, and the
/// third a comma after a single item.
#[test]
fn sequences_have_each_length_up_to_four() {
    for (form, rule) in [
        ("sum(k₁; …; kₙ)", "sum(k₁; …; kₙ)"),
        ("sum(go, k₁, …, kₙ)", "sum(go, k₁, …, kₙ)"),
        ("(k₁, …, kₙ)", "(k₁, …, kₙ)"),
        ("sum s end\ns ::= k₁; …; kₙ", "sum k₁; …; kₙ end"),
    ] {
        let sums = written(&format!(
            "k ::= integer\np ::= {form}\nq ::= p | done\nstate q\nload p → p\n\
             halt done → done\n[sum] {rule} → done"
        ));
        let programs = exercises(&sums.unwrap(), 60, &[]);
        let length = |text: &String| text.matches(|c: char| c.is_ascii_digit()).count();
        assert_eq!(BTreeSet::from_iter(programs.iter().map(length)), (0..=4).collect(), "{form}");
    }
}

#[test]
fn exercises_are_closed_and_use_their_parameters() {
    // An environment machine is stuck on a free variable, which the other takes for a value.
    let environments = machine("calls-big.rules");
    for text in exercises(&machine("calls.rules"), 20, &["beta"]) {
        let outcome = open_by(&text, Route::Grammar, &environments).outcome();
        assert_eq!(outcome.status, "halted", "{text}");
    }
    exercises(&environments, 5, &["Call", "Var"]);
    exercises(&environments, 5, &["Proj"]);
}
