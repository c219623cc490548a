//! Metavariables and rows, against values that were worked out beforehand.

use super::step::ROOM;
use crate::debugger::Debugger;
use crate::machine::{Detail, Pane};
use crate::tests::{assert_has, cases, open};
use crate::text::doc::Wording;

fn bindings(debugger: &Debugger) -> String {
    let rule = debugger.side().rule_instance(ROOM).unwrap();
    let shown = rule.bindings.iter().map(|binding| format!("{} = {}", binding.name, binding.value));
    shown.collect::<Vec<_>>().join("; ")
}

#[test]
fn metavariables_have_the_values_worked_out_by_hand() {
    let text = r"3 * (\n. n + 1) 2";
    for [machine, wanted] in cases("rules/metavariables") {
        let mut debugger = open(text, machine);
        debugger.give("beta;; back");
        assert_eq!(bindings(&debugger), wanted, "{machine}");
    }
    let mut debugger = open("7 - 2", "fam");
    debugger.give("break Diff;; continue");
    assert_has(&bindings(&debugger), "n = 7; m = 2");
}

#[test]
fn rows_say_what_the_step_sees() {
    let control = |debugger: &mut Debugger| {
        debugger.side_mut().rows(Wording::Screen, Pane::Control, 1).0[0].to_string()
    };
    let mut debugger = open(r"(\x.\y.x) 1 2", "cls");
    debugger.give("goto 9");
    assert!(control(&mut debugger).starts_with("access 0 (x)"));
    let mut debugger = open(r"\x. (\f. \x. f x) x", "strong-krivine");
    debugger.give("goto 12");
    assert_has(&control(&mut debugger), "x x'");
    assert_eq!(control(&mut open(r"(\x. x) 1", "secd")), "create(x, ⟦x⟧); quote 1; apply");
    for machine in ["cek", "krivine", "secd", "subst"] {
        let mut debugger =
            open("two = \\f x. f (f x)\nplus = \\m n f x. m f (n f x)\nplus two two", machine);
        debugger.give("beta 2");
        let term = debugger.side().now().term(Detail::Brief(200)).unwrap().text;
        assert_eq!(term, "plus two two", "{machine}");
    }
}
