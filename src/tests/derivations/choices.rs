//! What the debugger says of the steps that are on offer.

use crate::debugger::Debugger;
use crate::machines::{Route, choose};
use crate::tests::{assert_has, open_by};

const AMB: &str = "tests/machines/amb.rules";

fn open(machine: &str, program: &str) -> Debugger {
    open_by(program, Route::Grammar, &choose(machine, &[]).unwrap())
}

#[test]
fn why_names_the_step_that_uses_a_rule() {
    for (machine, program, rule, how, number) in [
        ("imp-parallel", "x := 1 + 1 ∥ y := 2", "Assign", ", in a premise of Par-Right", 2),
        ("imp-parallel", "x := 1 + 1 ∥ y := 2", "Par-Right", "", 2),
        (AMB, "amb(1, 2) + 3", "R", ", in a premise of Ctx", 2),
        (AMB, "amb(1, 1)", "R", ", but gives the same state as L, so the two count once", 1),
        (
            AMB,
            "(1 + 2) + amb(1, 1)",
            "R",
            ", but gives the same state as L via Ctx, so the two count once",
            2,
        ),
        ("ccs", "a.0 | ~a.0", "Com-Left", ", in a premise of Step", 3),
    ] {
        let mut debugger = open(machine, program);
        let wanted = format!("{rule} applies too{how}: `choose {number}` takes that step");
        assert_eq!(debugger.give(&format!("why {rule}")).trim_end(), wanted);
        let all = debugger.give("why");
        assert_has(&all, &wanted);
        assert!(!all.contains(&format!("\n{rule}: ")), "{all}");
        assert_eq!(debugger.after(&format!("choose {number}")), 1);
    }
    assert_has(&open(AMB, "amb(1, 2) + 3").give("why Add"), "Add: amb(1, 2) is not an integer");
}

#[test]
fn why_admits_it_when_there_are_too_many_steps() {
    let program = vec!["amb(1, 2)"; 21].join(" + ");
    assert_has(&open(AMB, &program).give("why Add"), "too many derivations");
}

#[test]
fn a_label_follows_a_transition_to_the_rule_that_does_the_work() {
    let debugger = open("ccs", "b.0 + (a.0 | ~a.0)");
    assert_eq!(debugger.side().label().unwrap(), "Act via Sum-Left, Step");
    let others = debugger.side().other_steps(9).0.into_iter().map(|step| step.label);
    let wanted = [
        "Act via Par-Left, Sum-Right, Step",
        "Act via Par-Right, Sum-Right, Step",
        "Com-Left via Sum-Right, Step",
    ];
    assert_eq!(others.collect::<Vec<_>>(), wanted);
}

#[test]
fn a_bookmark_goes_with_the_choices_that_led_to_it() {
    let names =
        |debugger: &Debugger| -> String { debugger.marks.iter().map(|mark| &*mark.name).collect() };
    let mut debugger = open(AMB, "amb(1, 2) + amb(3, 4)");
    debugger.give("mark a;; choose 2;; mark b;; choose 2;; mark c;; goto a;; choose 2");
    assert_eq!(names(&debugger), "abc");
    // Without a number, it takes the first step.
    assert_has(&debugger.give("choose"), "Removed bookmark c");
    assert_eq!((names(&debugger), debugger.value()), ("ab".into(), "5".into()));
    assert_has(&debugger.give(&format!("machine {AMB}")), "Removed bookmark b");
    assert_eq!(names(&debugger), "a");
    assert!(debugger.replay("unmark b", &mut |_| true).is_ok());
}

#[test]
fn a_backslash_between_two_parts_is_no_lambda() {
    let has_lambda = |name| choose(name, &[]).unwrap().definition().unwrap().has_lambda();
    assert_eq!(["ccs", "imp", "stlc", "cek-terms"].map(has_lambda), [false, false, true, true]);
}
