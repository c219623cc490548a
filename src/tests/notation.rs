//! Each rule's printed text against the step that it names.

use std::collections::BTreeSet;

use super::generate::for_every_machine;
use super::{assert_has, for_each_case, lambda_machines, open, steps, try_open};
use crate::debugger::Debugger;
use crate::debugger::session::examples;
use crate::machine::pattern::{Token, tokens};
use crate::machine::{Detail, Pane};
use crate::text::doc::Wording;

const ROOM: usize = 1 << 12;

/// Steps through a run, and notes each rule whose left side does not describe the state.
fn follow(debugger: &mut Debugger, faults: &mut BTreeSet<String>) {
    while let Some(rule) = debugger.side().rule().filter(|_| debugger.side().step() < 150) {
        let (side, machine) = (debugger.side(), debugger.side().choice.name());
        let is_right = side.now().instantiate(rule, ROOM).is_some_and(|instance| {
            let left = instance.case.split(['⇒', '→']).next().unwrap();
            let is_bound = |token: &Token| match token {
                Token::Metavariable(name) => {
                    instance.bindings.iter().any(|binding| binding.name == *name)
                }
                Token::Literal(_) => true,
            };
            ["fam", "osmall"].contains(&&*machine)
                || ["delta", "PP", "PC"].contains(&&*rule.name)
                || tokens(left, &[]).iter().all(is_bound)
        });
        if !is_right {
            faults.insert(format!("{machine} {}: {}", rule.name, rule.notation));
        }
        debugger.give("step");
    }
}

#[test]
fn every_rule_is_the_step_that_it_names() {
    let faults = std::cell::RefCell::new(BTreeSet::new());
    for_each_case(25, |dice| {
        for (machine, language, text) in for_every_machine(dice) {
            follow(
                &mut try_open(&text, language, machine, steps(300)).unwrap(),
                &mut faults.borrow_mut(),
            );
        }
    });
    let strong = [
        r"\f x. f (x, \y. y) (if x then 1 + x else -x)",
        r"(\x. \f. f x x) ((\y. y) 1)",
        r"(\p. (snd p, \z. fst p)) (1, 'A 2)",
        r"1 + (let rec f = \n. n in f 2)",
    ];
    for (text, machine) in
        strong.into_iter().flat_map(|text| lambda_machines().map(move |it| (text, it)))
    {
        follow(&mut open(text, machine), &mut faults.borrow_mut());
    }
    for entry in examples::ENTRIES.iter().filter(|it| !it.is_tour()) {
        let mut debugger = entry.open(steps(300)).unwrap();
        if debugger.side().choice.definition().is_none() {
            follow(&mut debugger, &mut faults.borrow_mut());
        }
    }
    assert!(
        faults.borrow().is_empty(),
        "{}",
        faults.into_inner().into_iter().collect::<Vec<_>>().join("\n")
    );
}

fn bindings(debugger: &Debugger) -> String {
    debugger
        .side()
        .rule_instance(ROOM)
        .unwrap()
        .bindings
        .iter()
        .map(|it| format!("{} = {}", it.name, it.value))
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn metavariables_have_the_values_worked_out_by_hand() {
    let text = r"3 * (\n. n + 1) 2";
    for (machine, wanted) in [
        ("cek", "x = n; c = ⟦n + 1⟧; e = ∅; k = (3 * ▢) :: ECONT0; v = 2"),
        ("secd", "v = 2; x = n; c′ = ⟦n + 1⟧; e′ = ∅; s = 3 :: nil; e = ∅; c = mul; d = end"),
        ("subst", "x = n; M = n + 1; N = 2"),
        ("cek-terms", "x = n; M = n + 1; ρ = ∅; κ = right(*, 3, mt); v = 2"),
    ] {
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
        assert_eq!(
            debugger.side().now().term(Detail::Brief(200)).unwrap().text,
            "plus two two",
            "{machine}"
        );
    }
}
