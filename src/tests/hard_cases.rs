//! Kinds of fault that other steppers have had.

use super::{assert_has, lambda_machines, open, open_as, refusal, shape, steps, try_open};
use crate::debugger::Debugger;
use crate::debugger::inspect::report::BRIEF;
use crate::export::heap_graph;
use crate::lang::Language::{self, Fam, Lc, Ml, Oo, Osm};
use crate::machines::machines_for;

fn all_for_lc() -> impl Iterator<Item = &'static str> {
    machines_for(Lc).map(|spec| &*spec.name)
}

#[test]
fn nothing_is_captured() {
    for machine in all_for_lc() {
        let result = shape(&open(r"(\p.\q. q p) q", machine).value());
        assert_eq!(result, shape(r"\z. z q"), "{machine}");
    }
    for machine in ["strong-krivine", "strong-cek", "strong-lazy", "subst", "subst:applicative"] {
        let result = shape(&open(r"\u.\v. (\k.\v. k v) (\w. v) u", machine).value());
        assert_eq!(result, shape(r"\a.\b. b"), "{machine}");
    }
}

#[test]
fn brackets_that_matter_are_printed() {
    for (machine, text) in all_for_lc().flat_map(|machine| {
        [(machine, r"\s. s (\a. a) (\b. b)"), (machine, r"\s. s (\a. a (\b. b))")]
    }) {
        assert_eq!(shape(&open(text, machine).value()), shape(text), "{machine}");
    }
}

#[test]
fn every_step_of_omega_is_a_step() {
    for machine in all_for_lc() {
        let mut debugger = open(r"(\w. w w) (\w. w w)", machine);
        assert!((1..=40).all(|step| debugger.after("step") == step), "{machine}");
    }
}

/// Shows the state here as the screen and the exports would, and gives the length of all that.
fn shown(debugger: &mut Debugger) -> usize {
    let side = debugger.side_mut();
    side.now().term(BRIEF).map_or(0, |term| term.text.len())
        + heap_graph(side).len()
        + debugger.state().len()
}

#[test]
fn forty_doublings_stay_bounded() {
    let lets: String =
        (1..=40).map(|n| format!("let a{n} = \\s. s a{0} a{0} in ", n - 1)).collect();
    for machine in all_for_lc()
        .filter(|machine| !machine.starts_with("strong"))
        .map(|machine| if machine == "subst" { "subst:name" } else { machine })
    {
        let mut debugger = open(&format!("let a0 = \\x. x in {lets} a40"), machine);
        debugger.give("goto end");
        assert!(shown(&mut debugger) < 400_000, "{machine}");
    }
    let ml: String = (1..=40).map(|n| format!("let a{n} = a{0}, a{0} in ", n - 1)).collect();
    let mut debugger = open_as(&format!("let a0 = 1 in {ml} 0"), Ml, "fam");
    debugger.give("goto end;; back 4");
    assert!(shown(&mut debugger) < 400_000);
}

#[test]
fn cycles_print_finitely() {
    let cycle = "[Triv; Ref; GetLocal 0; GetLocal 0; Assign; Deflate 1, 0]";
    assert_eq!(open_as(cycle, Fam, "fam").value(), "ref(#1)");
    let knot =
        "class A inheritsFrom Base def var me := self in ni def var a := new A in output a ni";
    let printed = open_as(knot, Osm, "osmall").give("break output;; continue;; print #1");
    assert_eq!(printed, "#1 = A {me = A #1} table []");
    for machine in lambda_machines()
        .filter(|machine| !machine.starts_with("strong") && *machine != "subst")
        .chain(["fam"])
    {
        let mut debugger = open(r"let rec f = \x. f in f", machine);
        let value = debugger.value();
        let applied = shape(&open(&format!("({value}) 1 2"), machine).value());
        assert_eq!(applied, shape(&value), "{machine}");
        assert!(shown(&mut debugger) < 2000);
    }
}

/// Deep enough to overflow a test thread's stack many times over.
const DEEP: usize = 30_000;

#[test]
fn deep_recursion_needs_no_native_stack() {
    let sum = format!(r"let rec sum = \n. if n == 0 then 0 else n + sum (n - 1) in sum {DEEP}");
    let machines = "cek secd lazy strong-cek strong-lazy cam zinc cls sec subst:value fam";
    for machine in machines.split(' ') {
        let mut debugger = open(&sum, machine);
        debugger.give(&format!("beta {DEEP}"));
        assert!(shown(&mut debugger) < 400_000);
        assert_eq!(debugger.value(), (DEEP * (DEEP + 1) / 2).to_string(), "{machine}");
    }
}

#[test]
fn deep_and_long_programs_need_no_native_stack() {
    let around =
        |open: &str, middle: &str, close: &str| open.repeat(DEEP) + middle + &close.repeat(DEEP);
    let programs = [
        (Lc, around("(", "7", ")"), "7".to_owned()),
        (Lc, format!("i = \\x. x\n{}", around("i ", "7", "")), "7".to_owned()),
        (Lc, around("(1, ", "nil", ")"), around("(1, ", "nil", ")")),
        (Lc, around("1 + ", "0", ""), DEEP.to_string()),
        (Oo, around("({a: x = x: ()} a: ", "7", ")"), "7".to_owned()),
        (Language::Lobj, around("<", "<>", " <- a = \\s. 7>") + " <= a", "7".to_owned()),
        (Ml, around("(1 + ", "0", ")"), DEEP.to_string()),
        (Ml, format!("[{}]", around("1; ", "1", "")), format!("[{}]", around("1; ", "1", ""))),
        (Ml, around("[", "1", "]"), around("[", "1", "]")),
        (Fam, format!("[Int 0; {}]", around("Int 1; Plus; ", "Stop", "")), DEEP.to_string()),
    ];
    for (language, text, expected) in programs {
        let mut debugger = open_as(&text, language, language.default_machine());
        assert!(shown(&mut debugger) < 400_000);
        assert!(debugger.value() == expected, "{}", &text[..40]);
    }
    let sum = format!("output {}", around("(1 + ", "0", ")"));
    assert_eq!(open_as(&sum, Osm, "osmall").outcome().output, format!("{DEEP}\n"));
}

#[test]
fn nesting_beyond_the_limit_is_refused_at_its_place() {
    for language in [Lc, Oo, Osm, Language::Lobj, Ml] {
        let error = refusal(&("(".repeat(100_010) + "1" + &")".repeat(100_010)), language);
        assert_has(&error, "100,000 levels");
        assert_has(&error, "test:1:1000");
    }
}

#[test]
fn an_integer_too_large_ends_the_run() {
    let squaring =
        r"let rec f = \n. f (n * n) in f (1024 * 1024 * 1024 * 1024 * 1024 * 1024 * 1024 * 1024)";
    assert_eq!(try_open(squaring, Lc, "cek", steps(10_000)).unwrap().outcome().status, "limit");
}
