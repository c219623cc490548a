//! Programs for rule machines, as people write them.

use super::{assert_has, cases, open_by, steps, try_open_by};
use crate::machines::{Route, choose};

#[test]
fn other_spellings_give_the_same_first_state() {
    for [name, written, plain] in cases("rules/programs") {
        let machine = choose(name, &[]).unwrap();
        let [written, plain] = [written, plain].map(|text| {
            open_by(text, Route::Grammar, &machine).side().now().line(1 << 16, false).unwrap().text
        });
        assert_eq!(written, plain);
    }
}

#[test]
fn mistakes_are_named() {
    for [name, text, wanted] in cases("rules/program-messages") {
        let opened = try_open_by(text, Route::Grammar, &choose(name, &[]).unwrap(), steps(0));
        let said = opened.map_or_else(|error| error, |opened| opened.side().warnings.concat());
        assert_has(&said, wanted);
        assert_eq!(said.is_empty(), wanted.is_empty(), "{text}: {said}");
    }
}

/// The reader and the loader count their work, and refuse any of these if it grows quadratically.
#[test]
fn long_programs_are_read_and_loaded() {
    let repeat = |text: &str| text.repeat(7_000);
    let programs = [
        ("while", format!("x := 0{}", repeat("; x := x + 1")), "{x ↦ 7000}"),
        ("while", format!("x := 0{}", repeat(" + 1")), "{x ↦ 7000}"),
        ("while", format!("x := 0{}", repeat("; while false do skip od")), "{x ↦ 0}"),
        ("while", format!("x := 0{}", repeat("; if true then x := 1 else skip fi")), "{x ↦ 1}"),
        ("lispkit", format!("(CAR (QUOTE ({})))", repeat("A ")), "A"),
    ];
    for (name, text, result) in programs {
        assert_eq!(open_by(&text, Route::Grammar, &choose(name, &[]).unwrap()).value(), result);
    }
}
