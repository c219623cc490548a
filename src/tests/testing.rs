//! The verdicts of `vmdbg test` on right machines and on wrong ones.

mod sequences;

use super::rule_files::written;
use super::{assert_has, cases, open_by, read, steps, try_open_by};
use crate::machines::{Choice, Route, choose};
use crate::teaching::exercise;
use crate::teaching::testing::{self, Fault, Reason, Report};

fn machine(name: &str) -> Choice {
    let folder = if name.ends_with(".rules") { "tests/testing/" } else { "" };
    choose(&format!("{folder}{name}"), &[]).unwrap()
}

/// The machine `base`, with `lines` added to it or replacing its rules.
fn extended(base: &str, lines: &str) -> Choice {
    let folder = tempfile::tempdir().unwrap();
    if base.ends_with(".rules") {
        std::fs::write(folder.path().join(base), read(&format!("tests/testing/{base}"))).unwrap();
    }
    let path = folder.path().join("slip.rules");
    std::fs::write(&path, format!("extends {base}\n{lines}\n")).unwrap();
    choose(path.to_str().unwrap(), &[]).unwrap()
}

/// An empty `other` stands for none.
fn test(own: &Choice, other: &str, count: u64) -> Result<Report, String> {
    let other = (!other.is_empty()).then(|| machine(other));
    Ok(testing::test(own, other.as_ref(), count, 1, &mut |_| true)?)
}

#[test]
fn right_machines_pass_on_as_many_programs_as_were_asked_for() {
    for [own, other] in cases("../testing/right") {
        let report = test(&machine(own), other, 100).unwrap();
        assert_eq!(report.counterexample.map(|found| found.text), None, "{own} {other}");
        assert_eq!(report.programs, 100, "{own} {other}");
    }
}

/// Each counterexample is run again in the debugger, which must show the same difference.
fn assert_slips_are_found(fault: Fault) {
    let mut slips = cases("../testing/wrong");
    slips.retain(|[_, _, kind, _]| *kind == format!("{fault:?}"));
    assert!(!slips.is_empty());
    for [base, other, _, lines] in slips {
        let wrong = extended(base, lines);
        let mut reports = [200, 2_000].into_iter().map(|count| test(&wrong, other, count).unwrap());
        let found = reports.find_map(|report| report.counterexample);
        let text = found.unwrap_or_else(|| panic!("missed: {lines}")).text;
        assert!(text.chars().count() <= 80, "{lines}: {text}");
        let outcome = |machine: &Choice| {
            let opened = try_open_by(&text, Route::GrammarOrLambda, machine, steps(5_000));
            opened.ok().and_then(|mut debugger| debugger.outcome().result)
        };
        match other {
            "" => assert_eq!(outcome(&wrong), None, "{lines}: {text}"),
            _ => assert_ne!(outcome(&wrong), outcome(&machine(base)), "{lines}: {text}"),
        }
    }
}

#[test]
fn a_machine_that_loops_fails() {
    assert_slips_are_found(Fault::Loop);
}

#[test]
fn a_machine_with_a_wrong_result_fails() {
    assert_slips_are_found(Fault::Result);
}

#[test]
fn a_machine_that_is_stuck_fails() {
    assert_slips_are_found(Fault::Stuck);
}

#[test]
fn a_state_that_comes_back_is_named() {
    let wrong = extended("sums.rules", "[add] E[n₁ + n₂] → E[n₂ + n₁]");
    let found = test(&wrong, "cek", 50).unwrap().counterexample.unwrap();
    assert_eq!((&*found.text, found.fault), ("0 + 0", Fault::Loop));
    assert_eq!(found.outcomes[0].to_string(), "loops: step 1 is in the same state as step 0");
}

#[test]
fn an_integer_is_shrunk_to_the_boundary() {
    let wrong = extended("sums.rules", "[wrap] E[n₁ + n₂] → E[0]  where n₁ > 9 * 9 * 9 * 9");
    assert_eq!(test(&wrong, "cek", 200).unwrap().counterexample.unwrap().text, "6562 + 0");
}

#[test]
fn the_programs_that_do_not_count_are_reported_with_their_rules() {
    let report = test(&machine("cesk"), "cek", 300).unwrap();
    assert!(report.uncounted[&Reason::Unreadable] > 0);
    let unseen = [report.untested, report.unfired].concat();
    assert!(
        ["callcc", "store"].iter().all(|rule| unseen.contains(&rule.to_string())),
        "{unseen:?}"
    );
}

#[test]
fn a_program_that_load_refuses_is_no_run() {
    let rules = "n ::= integer\nt ::= n | box(t)\nstate t\nhalt n → n\n[open] box(t) → t\n";
    let picky = written(&format!("{rules}load t → t  where t = box(box(t′))")).unwrap();
    let report = test(&picky, "", 30).unwrap();
    assert_eq!((report.programs, report.uncounted), (30, [].into()));
    assert_eq!(test(&machine("ccs"), "", 100).unwrap().uncounted.get(&Reason::Stuck), None);
    let closed = "t ::= leaf | box(t)\nstate t\nload t → t  where t = box(t)\nhalt leaf → leaf\n\
                  [open] box(t) → t";
    let closed = written(closed).unwrap();
    assert_has(&test(&closed, "", 30).err().unwrap(), "refused by `load`");
}

#[test]
fn typing_rules_are_faulted_only_by_other_typing_rules() {
    let name = "../traces/derivations/typing.rules";
    let rules = read(&format!("tests/testing/{name}"));
    let careless = written(&rules.replace("where Γ ⊢ e₁ : bool, ", "where ")).unwrap();
    assert!(test(&careless, "", 50).unwrap().counterexample.is_none());
    assert_has(&test(&careless, name, 200).unwrap().counterexample.unwrap().text, "if");
    assert_has(&test(&machine(name), "cek", 20).err().unwrap(), "nothing was tested");
}

#[test]
fn a_rule_that_is_used_only_in_premises_has_fired() {
    let report = test(&machine("../traces/derivations/imp-big.rules"), "", 300).unwrap();
    assert_eq!((report.unfired, report.untested), (Vec::new(), Vec::new()));
}

#[test]
fn nothing_passes_on_nothing() {
    let refusal = |own: &Choice, other| test(own, other, 20).err().unwrap();
    assert_has(&refusal(&machine("while"), "cek"), "no program could be made for while and cek");
    assert_has(&refusal(&machine("cek"), "while"), "no program could be made for cek and while");
    let boxes = "t ::= leaf | box(t)\nstate t\nload t → t\n";
    for rules in ["[spin] t → t", "halt leaf → leaf\n[spin] box(t) → box(t)"] {
        assert_has(
            &refusal(&written(&format!("{boxes}{rules}")).unwrap(), ""),
            "nothing was tested",
        );
    }
}

#[test]
fn a_step_that_never_ends_holds_up_neither_a_test_nor_an_exercise() {
    let text = "n ::= integer\nt ::= n | box(t)\nstate t\nload t → t\nfunction f(t) : t\n\
                f(t) = f(box(t))\n[spin] t → f(t)";
    let endless = written(text).unwrap();
    assert!(!test(&endless, "", 20).is_ok_and(|report| report.counterexample.is_none()));
    assert!(exercise::programs(&endless, 1..=5, 1, 1, &[], &mut |_| true).unwrap().is_empty());
}

#[test]
fn a_grammar_whose_simplest_form_never_ends_still_gives_programs() {
    let text = "n ::= integer\nu ::= n | wrap(u)\nt ::= box(t) | both(u, u)\nstate t\nload t → t\n\
                halt both(u₁, u₂) → u₁\n[open] box(t) → t";
    let boxes = written(text).unwrap();
    assert_eq!(test(&boxes, "", 30).unwrap().programs, 30);
    let programs = exercise::programs(&boxes, 1..=4, 3, 1, &[], &mut |_| true).unwrap();
    assert_eq!(programs.len(), 3);
    for text in programs {
        assert_eq!(open_by(&text, Route::Grammar, &boxes).outcome().status, "halted");
    }
}
