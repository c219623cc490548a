//! ML, by what its top level prints.

use crate::lang::Language::Ml;
use crate::tests::{assert_has, assert_refusals, cases, open_as, read};

#[track_caller]
fn expect_last_lines(table: &str) {
    for [text, expected] in cases(table) {
        let output = open_as(text, Ml, "fam").outcome().output;
        assert_eq!(output.lines().next_back(), Some(expected), "{text}");
    }
}

#[test]
fn principal_types() {
    expect_last_lines("ml/types");
}

#[test]
fn sethis_ambiguities_are_resolved_as_he_resolves_them() {
    expect_last_lines("ml/ambiguities");
    assert_refusals("ml/ambiguities-refused", Ml);
}

#[test]
fn varstructs_references_and_loops() {
    expect_last_lines("ml/references-and-loops");
}

#[test]
fn failures_and_traps() {
    expect_last_lines("ml/failures");
}

#[test]
fn ill_typed_programs_are_refused_with_both_types_and_the_place() {
    assert_refusals("ml/type-errors", Ml);
}

#[test]
fn the_debugger_shows_values_with_their_types() {
    let mut debugger = open_as(&read("tests/programs/calls.ml"), Ml, "fam");
    debugger.give("break 4;; continue");
    let printed = ["l", "k", "calls"].map(|name| debugger.give(&format!("print {name}")));
    assert_eq!(printed, ["l = [4; 5] : int list", "k = 2 : int", "calls = 2 : int"]);
    let before = debugger.give("watch calls;; reverse-continue;; back;; print calls");
    assert_eq!(before, "calls = 0 : int");
    assert_eq!(debugger.value(), "4");
}

#[test]
fn an_empty_pattern_that_meets_another_type_gets_a_warning_and_runs() {
    for [text, last_line, places] in cases("ml/empty-patterns") {
        let mut debugger = open_as(text, Ml, "fam");
        assert_eq!(debugger.outcome().output.lines().next_back(), Some(last_line), "{text}");
        let warnings = &debugger.side().warnings;
        assert_eq!(warnings.len(), places.split_whitespace().count(), "{text}: {warnings:?}");
        for (warning, place) in warnings.iter().zip(places.split_whitespace()) {
            assert_has(warning, "a `()` pattern matches any value");
            assert_has(warning, &format!("test:{place}\n"));
        }
    }
}
