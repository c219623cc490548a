//! The panes and the rule's values spell one thing in one way, and no two things alike.

use crate::debugger::Debugger;
use crate::debugger::session::examples;
use crate::machine::{Pane, ROW_BYTES, Register};
use crate::machines::{Route, choose, library};
use crate::tests::rule_files::written;
use crate::tests::{lambda_machines, open, open_by, steps};
use crate::text::doc::{Doc, Wording};

const FACT: &str = include_str!("../../../examples/fact.lc");

fn rows(debugger: &mut Debugger, wording: Wording, pane: Pane) -> Vec<String> {
    let (rows, _) = debugger.side_mut().rows(wording, pane, 100);
    rows.iter().map(|row| row.render(wording)).collect()
}

fn value(debugger: &Debugger, name: &str) -> Option<Doc> {
    let bindings = debugger.side().rule_instance(ROW_BYTES)?.bindings;
    bindings.into_iter().find(|binding| binding.name == name).map(|binding| binding.value)
}

#[test]
fn an_environment_has_the_address_that_the_rule_gives_it() {
    let mut compared = 0;
    for machine in lambda_machines() {
        let mut debugger = open(r"(\x y. x + y) 1 ((\z. z) 2)", machine);
        while debugger.side().now().is_running() {
            let state = debugger.side().now().configuration(0);
            if let Some(pair) = state.environment.zip(value(&debugger, state.environment_name)) {
                assert_eq!(pair.0, pair.1, "{machine} at {}", debugger.side().step());
                compared += 1;
            }
            debugger.give("step");
        }
    }
    assert!(compared > 50);
}

#[test]
fn a_state_without_an_environment_does_not_have_an_empty_one() {
    for machine in ["cek", "cek-terms"] {
        let mut debugger = open(r"(\x. x) 1", machine);
        let is_absent = |debugger: &mut Debugger| {
            debugger.side_mut().timeline.now_mut().pane(Pane::Environment, 0..0).is_absent
        };
        assert!(!is_absent(&mut debugger));
        debugger.give("beta;; back");
        assert!(is_absent(&mut debugger));
    }
}

#[test]
fn a_binding_names_its_parent() {
    for machine in ["cek", "secd"] {
        let mut debugger = open(r"(\x y. x + y) 1 2", machine);
        debugger.give("beta 2");
        assert_eq!(rows(&mut debugger, Wording::Screen, Pane::Heap)[0], "#2 y = 2, parent #1");
        assert_eq!(rows(&mut debugger, Wording::Panes, Pane::Heap)[0], "#2 y = 2 → #1");
    }
}

#[test]
fn a_saved_state_is_written_as_the_rules_write_it() {
    for (machine, wanted) in [("secd", "⟨3 :: nil, ∅, mul, end⟩"), ("zinc", "(const 3; mul, ∅)")]
    {
        let mut debugger = open(r"3 * (\n. n + 1) 2", machine);
        debugger.give("beta");
        assert_eq!(rows(&mut debugger, Wording::Screen, Pane::Dump), [wanted]);
    }
}

#[test]
fn a_metavariable_is_told_from_a_variable_of_the_program() {
    for machine in ["krivine", "lazy", "zinc", "strong-cek", "strong-krivine", "strong-lazy"] {
        let mut debugger = open(r"(\n. n) 4", machine);
        debugger.give("beta");
        let index = value(&debugger, "n").unwrap();
        assert_eq!(index.to_string(), "0 (the index of n)", "{machine}");
        assert_eq!(index.render(Wording::State), "0");
    }
    let mut debugger = open(r"(\n. n) 4", "modern-secd");
    debugger.give("beta");
    assert_eq!(value(&debugger, "n").unwrap().to_string(), "1 (not the program's n)");
    let mut debugger = open(r"(\x. \v. v) 4", "cek");
    debugger.give("beta;; back");
    assert_eq!(value(&debugger, "v").unwrap().to_string(), "4 (not the program's v)");
    assert_eq!(value(&debugger, "x").unwrap().to_string(), "x");
}

#[test]
fn a_number_has_a_name_only_in_the_place_of_an_opcode() {
    let text = "(IF (EQ 14 (QUOTE (2 14))) 9 (LAMBDA (X) 5))";
    let mut debugger = open_by(text, Route::Grammar, &choose("lispkit", &[]).unwrap());
    assert_eq!(
        rows(&mut debugger, Wording::Screen, Pane::Control).join(" "),
        "LDC 14 LDC (2 14) EQ SEL (LDC 9 JOIN) (LDF (LDC 5 RTN) JOIN) STOP"
    );
    assert_eq!(
        rows(&mut debugger, Wording::Panes, Pane::Control).join(" "),
        "2 14 2 (2 14) 14 8 (2 9 9) (3 (2 5 5) 9) 21"
    );
    debugger.give("step");
    assert_eq!(value(&debugger, "v").unwrap().to_string(), "(2 14)");
    let code = value(&debugger, "c").unwrap();
    assert_eq!(code.to_string(), "(EQ SEL (LDC 9 JOIN) (LDF (LDC 5 RTN) JOIN) STOP)");
    assert_eq!(code.render(Wording::State), "(14 8 (2 9 9) (3 (2 5 5) 9) 21)");
}

#[test]
fn opcodes_are_found_in_any_kind_of_list_and_never_guessed() {
    let control = |push: &str| {
        let lines = "n ::= integer\nc ::= ε | n : c\ns ::= nil | n :: s\nconstant PUSH = 1\n\
                     constant POP = 2\nstate ⟨c, s⟩\ncontrol c\nstack s\nload c → ⟨c, nil⟩\n\
                     [pop] ⟨POP : c, n :: s⟩ → ⟨c, s⟩\n[push] ";
        let machine = written(&format!("{lines}{push}\n")).unwrap();
        let mut debugger = open_by("1 : 2 : 2 : ε", Route::Grammar, &machine);
        rows(&mut debugger, Wording::Screen, Pane::Control).join(" ")
    };
    assert_eq!(control("⟨PUSH : n : c, s⟩ → ⟨c, n :: s⟩"), "PUSH 2 POP");
    assert_eq!(control("⟨PUSH : c, s⟩ → ⟨c′, n :: s⟩ where n : c′ = c"), "PUSH 2 2");
}

#[test]
fn a_library_machine_does_not_speak_of_its_file() {
    for name in library::names() {
        let spec = choose(name, &[]).unwrap().spec;
        for pane in Pane::ALL {
            if let Register::Absent(why) = spec.register(pane) {
                assert_eq!(why, "This machine has no such register.", "{name}");
            }
        }
    }
}

#[test]
fn a_stack_that_is_written_top_last_keeps_its_top() {
    let example = |name| examples::find(name).unwrap().open(steps(1000)).unwrap();
    for (mut debugger, step, name, columns, wanted) in [
        (example("sort.ml"), 14, "AS", 11, "….5.2.8.1.4"),
        (example("shapes.osm"), 14, "ST", 14, "[…, Square #1]"),
        (example("exception.harper"), 14, "k", 40, "…; 1 + ▢; if ▢ then raise (-3) else -3"),
    ] {
        debugger.give(&format!("goto {step}"));
        assert_eq!(value(&debugger, name).unwrap().fold(columns), wanted);
    }
}

#[test]
fn rows_for_the_diagram_have_no_notes() {
    let mut debugger = open(FACT, "cek-terms");
    debugger.give("beta;; back");
    assert_eq!(rows(&mut debugger, Wording::Screen, Pane::Control), ["4 ◀ in ⟨κ, v⟩"]);
    assert_eq!(rows(&mut debugger, Wording::Diagram, Pane::Control), ["4"]);
}
