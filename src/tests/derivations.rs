//! The search for a derivation, the compiled premises and the reference interpreter, against each
//! other and against plain backtracking.

mod choices;
mod exploration;
mod systems;

use self::systems::{Predicate, System};
use super::rule_files::written;
use super::{assert_has, cases, for_each_case, open_by, read, steps, try_open_by};
use crate::debugger::{Debugger, Session};
use crate::machine::{Derivation, Omitted, Pane, Standing};
use crate::machines::{Choice, Route, choose};

fn imp(program: &str) -> Debugger {
    open_by(program, Route::Grammar, &choose("imp-big", &[]).unwrap())
}

/// `rule conclusion [premises]`
fn outline(tree: &Derivation, node: usize, machine: &Choice) -> String {
    let rule = tree.nodes[node].rule.map_or("?", |slot| &machine.spec.rules[slot as usize].name);
    let premises = tree.nodes[node].premises.iter().map(|&own| outline(tree, own, machine));
    let conclusion = (tree.conclusion)(node, 1 << 16).released();
    format!("{rule} {conclusion} [{}]", premises.collect::<Vec<_>>().join("; "))
}

/// The tree of the next step, or that of a search `ahead` steps on.
pub fn tree_of(debugger: &Debugger, ahead: u64) -> String {
    let side = debugger.side();
    outline(&side.now().as_derive().unwrap().derivation(ahead, 10_000).unwrap(), 0, &side.choice)
}

#[test]
fn every_engine_finds_the_derivation_that_plain_backtracking_does() {
    let (proved, failed) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    for_each_case(150, |dice| {
        let dice = &mut dice.stretched(2_000);
        let system = System::random(dice);
        let (text, machine) = (system.to_string(), written(&system.to_string()).unwrap());
        for _ in 0..4 {
            let term = systems::term(dice, 3);
            let what = format!("{term} on\n{text}");
            let wanted = system.first_proof(Predicate::Evaluates, &term);
            let mut search = open_by(&format!("{term} ⇓ ?"), Route::State, &machine);
            let mut nested = open_by(&format!("go({term})"), Route::State, &machine);
            let Some(wanted) = wanted else {
                assert_eq!(search.outcome().status, "stuck", "{what}");
                assert_eq!((nested.outcome().status, nested.side().step()), ("stuck", 0), "{what}");
                assert_has(&search.give("why"), "No rule is left");
                failed.set(failed.get() + 1);
                continue;
            };
            assert_eq!(tree_of(&search, u64::MAX), wanted.to_string(), "{what}");
            let step = format!("go go({term}) → done({}) [{wanted}]", wanted.output);
            assert_eq!(tree_of(&nested, 0), step, "{what}");
            let mut used: Vec<_> =
                nested.side().premise_rules().map(|own| own.name.to_string()).collect();
            used.sort();
            assert_eq!(used, wanted.rules(), "{what}");
            assert_eq!(
                (search.value(), nested.value()),
                (wanted.output.to_string(), wanted.output.to_string())
            );
            proved.set(proved.get() + usize::from(used.len() > 2));
        }
    });
    assert!(proved.get() > 50 && failed.get() > 50, "{proved:?} and {failed:?}");
}

#[test]
fn every_state_of_a_search_shows_itself() {
    for_each_case(60, |dice| {
        let dice = &mut dice.stretched(2_000);
        let machine = written(&System::random(dice).to_string()).unwrap();
        let mut debugger =
            open_by(&format!("{} ⇓ ?", systems::term(dice, 3)), Route::State, &machine);
        let last = debugger.outcome().steps;
        for step in 0..=last.min(40) {
            debugger.give(&format!("goto {step};; why;; backtrace"));
            assert_eq!(debugger.pane(Pane::Stack).len(), debugger.side().now().depth());
            assert!(step == last || debugger.side().sentence().unwrap().ends_with('.'));
            let control = debugger.pane(Pane::Control).remove(0);
            let tree = debugger.side().now().as_derive().unwrap().derivation(0, 10_000).unwrap();
            let current = tree.nodes.iter().position(|node| node.is_current).unwrap();
            let all: Vec<_> =
                (0..tree.nodes.len()).map(|node| (tree.conclusion)(node, 999)).collect();
            assert_eq!(all[current].released(), control);
        }
    });
}

#[test]
fn a_derivation_is_the_one_worked_out_by_hand() {
    let mut debugger = imp("x := 1 + 2");
    let whole = "Assign ⟨∅, x := 1 + 2⟩ ⇓ {x ↦ 3} [Add ⟨∅, 1 + 2⟩ ⇓ 3 \
                 [Num ⟨∅, 1⟩ ⇓ 1 []; Num ⟨∅, 2⟩ ⇓ 2 []]]";
    assert_eq!(tree_of(&debugger, u64::MAX), whole);
    let begun =
        "Assign ⟨∅, x := 1 + 2⟩ ⇓ ? [Add ⟨∅, 1 + 2⟩ ⇓ ? [? ⟨∅, 1⟩ ⇓ ? []; ? ⟨∅, 2⟩ ⇓ n₂ []]]";
    assert_eq!(tree_of(&debugger, 2), begun);
    assert_eq!(debugger.rules(), ["Assign", "Add", "Num", "Add", "Num", "Add", "Assign"]);
}

#[test]
fn the_commands_work_on_a_search() {
    let mut debugger = imp("x := 0; while x < 3 do x := x + 1");
    for turn in 0..3 {
        debugger.give(if turn == 0 { "break While-True;; continue" } else { "continue" });
        assert_eq!(debugger.give("print x"), format!("x = {turn}"));
    }
    debugger.give("origin x");
    assert_eq!(debugger.pane(Pane::Control), ["⟨{x ↦ 1}, x := x + 1⟩ ⇓ {x ↦ 2}"]);
    debugger.give("delete;; goto 0;; break Add if x == 1;; continue;; next");
    assert_eq!(debugger.pane(Pane::Control), ["⟨{x ↦ 1}, x + 1⟩ ⇓ 2"]);
    debugger.give("finish");
    assert_eq!(debugger.pane(Pane::Control), ["⟨{x ↦ 1}, x := x + 1⟩ ⇓ {x ↦ 2}"]);
    debugger.give("delete;; break While-False;; continue");
    assert_has(
        &debugger.side().sentence().unwrap(),
        "Give up While-True: x < 3 gives false, not true.",
    );
    let stats = debugger.give("delete;; goto end;; stats");
    let count = |rule| {
        stats.lines().find_map(|line| line.trim().strip_prefix(rule)?.split_whitespace().next())
    };
    assert_eq!(["While-True", "While-False", "Less"].map(count), ["3", "1", "4"].map(Some));
}

#[test]
fn a_loop_runs_in_constant_space_and_its_tree_accounts_for_every_turn() {
    let mut debugger = imp("x := 0; while x < 2000 do x := x + 1");
    let last = debugger.outcome().steps;
    debugger.give(&format!("goto {}", last - 20));
    assert!(debugger.pane(Pane::Stack).len() < 60);
    assert_has(&debugger.pane(Pane::Stack).concat(), "more rules");
    let tree = debugger.side().now().as_derive().unwrap().derivation(20, 10_000).unwrap();
    let spine = std::iter::successors(Some(&tree.nodes[0]), |node| {
        Some(&tree.nodes[*node.premises.last()?])
    });
    let rules = spine.map(|node| if let Omitted::Rules(count) = node.omitted { count } else { 1 });
    // Seq, a While-True for each turn, While-False, Less and Num.
    assert_eq!(rules.sum::<u64>(), 1 + 2000 + 3);
    assert!(tree.nodes.iter().all(|node| node.standing == Standing::Proved));
}

#[test]
fn a_rule_that_is_used_in_a_premise_has_fired() {
    let mut debugger = open_by("x := 1 + 2; y := x", Route::Grammar, &choose("imp", &[]).unwrap());
    assert_eq!(debugger.after("break Var;; continue"), 3);
    assert_has(&debugger.give("why Var"), "Var applies, in a premise of Assign-Step");
    assert_eq!(debugger.after("delete;; break Assign;; reverse-continue"), 1);
    let stats = debugger.give("delete;; goto end;; stats");
    assert!(
        stats.lines().any(|line| line.split_whitespace().take(2).eq(["Assign", "2"])),
        "{stats}"
    );
}

/// Each of these would take 2⁴⁰ steps if a premise, or an answer, were worked on twice.
#[test]
fn no_usual_semantics_takes_exponential_time() {
    let nested = |wrap: &dyn Fn(String) -> String, inner: &str| {
        (0..40).fold(inner.to_owned(), |own, _| wrap(own))
    };
    let winskel = choose("tests/books/winskel-imp.rules", &[]).unwrap();
    let overlapping = written(&read("tests/rules/judgement-overlap.rules")).unwrap();
    let context = written(&read("tests/rules/context-rule.rules")).unwrap();
    let test = |inner| format!("while {} do skip", nested(&|own| format!("(true ∧ {own})"), inner));
    let pairs = nested(&|own| format!("({own}, 1)"), "1");
    for (machine, program, status) in [
        (
            &winskel,
            format!("while ({}) ∧ false do skip", nested(&|own| format!("(true ∧ {own})"), "true")),
            "halted",
        ),
        (&winskel, test("X ≤ 1"), "stuck"),
        (
            &winskel,
            format!("while {} do skip; Y := X", nested(&|own| format!("(false ∧ {own})"), "false")),
            "stuck",
        ),
        (&overlapping, format!("({pairs}, wrong)"), "stuck"),
        (&context, nested(&|own| format!("({own} + 1)"), "wrong"), "stuck"),
        (&context, nested(&|own| format!("(1 + {own})"), "1"), "halted"),
    ] {
        let end = try_open_by(&program, Route::Grammar, machine, steps(20_000)).unwrap().outcome();
        assert_eq!(end.status, status, "{program}: {:?}", end.error);
    }
}

#[test]
fn a_type_error_names_the_rule_the_types_and_the_place() {
    for [program, message] in cases("rules/type-errors") {
        let mut debugger = open_by(program, Route::Grammar, &choose("stlc", &[]).unwrap());
        let (start, place) = message.split_once(" … ").unwrap();
        let error = debugger.outcome().error.unwrap();
        assert!(error.starts_with(start) && error.ends_with(&format!("{place})")), "{error}");
    }
}

fn with_rule(rule: &str) -> Result<Choice, String> {
    let head = "n ::= integer\ne ::= pos n\njudgement e ⇓ n\njudgement n big\nload e → e ⇓ n";
    written(&format!("{head}\n[big] n big if n > 0\n\n{rule}"))
}

#[test]
fn a_side_condition_is_tested_wherever_it_stands() {
    for [rule, name] in cases("rules/layouts") {
        let machine = with_rule(rule).unwrap_or_else(|error| panic!("{error}"));
        let status = |program| open_by(program, Route::Grammar, &machine).outcome().status;
        assert_eq!(["pos 1", "pos 0"].map(status), ["halted", "stuck"], "{rule}");
        assert_eq!(machine.spec.rules[1].name, name, "{rule}");
    }
    for [rule, words] in cases("rules/layout-mistakes") {
        assert_has(&with_rule(rule).err().unwrap_or_else(|| panic!("accepted: {rule}")), words);
    }
}

#[test]
fn a_negated_premise_is_shown_as_one() {
    let machine = choose("tests/rules/judgement-negation.rules", &[]).unwrap();
    let debugger = open_by("try 1 else 2", Route::Grammar, &machine);
    assert_has(&tree_of(&debugger, 2), "[? not (1 ⇓ n₁) [Num 1 ⇓ 1 []]");
}

#[test]
fn going_back_is_told_truly() {
    let machine = choose("tests/rules/judgement-backtracking.rules", &[]).unwrap();
    let mut debugger = open_by("even (1 or 2)", Route::Grammar, &machine);
    debugger.give("break or-2;; continue");
    assert_eq!(
        debugger.give("why or-2"),
        "The search goes back to 1 or 2 ⇓ ?, where or-2 is next."
    );
    assert!(!debugger.side().sentence().unwrap().contains("Give up even"));
}

#[test]
fn the_calls_of_a_long_loop_are_counted_and_have_their_own_variables() {
    let mut debugger = imp("x := 1; while x < 50 do x := x + 1");
    debugger.give("break Assign if x == 40;; continue");
    let now = debugger.side().now();
    assert_eq!((now.depth(), now.callers().count()), (41, 41));
    assert_eq!(
        [1, 2, 9].map(|frame| debugger
            .give(&format!("frame {frame};; print x"))
            .lines()
            .last()
            .unwrap()
            .to_owned()),
        ["x = 40", "x = 39", "x = 32"]
    );
    let mut lazy = open_by(r"(\n. n + 1) 2", Route::Lambda, &choose("launchbury", &[]).unwrap());
    assert_has(&lazy.refuses("break if n == 2"), "substitutes");
}

#[test]
fn every_step_that_the_rules_allow_can_be_chosen() {
    let chosen = std::cell::Cell::new(0);
    for_each_case(80, |dice| {
        let dice = &mut dice.stretched(2_000);
        let mut system = System::random(dice);
        system.is_nondeterministic = true;
        let machine = written(&system.to_string()).unwrap();
        for _ in 0..4 {
            let term = systems::term(dice, 3);
            let (wanted, what) =
                (system.all_proofs(Predicate::Steps, &term), format!("{term} on\n{system}"));
            let mut debugger = open_by(&term.to_string(), Route::State, &machine);
            assert_eq!(
                debugger.side().now().as_choose().unwrap().choices(usize::MAX),
                Some(wanted.len()),
                "{what}"
            );
            for (proof, number) in wanted.iter().zip(1..).take(6) {
                debugger.give(&format!("choose {number}"));
                assert_eq!(
                    debugger.side().now().line(9_999, false).unwrap().text,
                    proof.output.to_string(),
                    "{what}"
                );
                debugger.give("back");
                assert_eq!(tree_of(&debugger, 0), proof.to_string(), "{what}");
                let side = debugger.side();
                let mut used: Vec<_> = side
                    .premise_rules()
                    .chain(side.rule())
                    .map(|own| own.name.to_string())
                    .collect();
                used.sort();
                assert_eq!(
                    (used, side.other_steps(9_999).0.len()),
                    (proof.rules(), wanted.len() - 1),
                    "{what}"
                );
                chosen.set(chosen.get() + usize::from(number > 1));
            }
        }
    });
    assert!(chosen.get() > 50, "{chosen:?}");
}

#[test]
fn choices_are_rewound_made_again_and_saved() {
    let mut debugger = open_by(
        "bump(1) || bump(1)",
        Route::Grammar,
        &choose("tests/machines/race.rules", &[]).unwrap(),
    );
    assert_eq!(debugger.value(), "2");
    debugger.give("goto 1;; choose 2;; back");
    assert_eq!(debugger.side().label().unwrap(), "read via right");
    assert_has(&debugger.give("why"), "left applies too");
    assert_eq!(debugger.value(), "1");
    let session = Session::parse("test", &Session::of(&mut debugger).text().unwrap()).unwrap();
    assert_eq!(super::sessions::exercise(&session, steps(99)).value(), "1");
    assert_eq!(debugger.after("goto 0;; break right;; continue"), 1);
    assert_has(&debugger.refuses("choose 3"), "choose from 1 to 2");
    debugger.give("delete;; choose 1");
    assert_eq!(debugger.value(), "2");
}

#[test]
fn endless_steps_are_listed_in_part_and_any_can_be_chosen() {
    let rules = "nondeterministic\nn ::= integer\ne ::= n | any\njudgement n below n′\nstate e\n\
                 load e → e\nhalt n → n\nn below n\nn below n′ where n + 1 below n′\n\
                 [pick] any → n where 0 below n";
    let mut debugger = open_by("any", Route::Grammar, &written(rules).unwrap());
    let (others, is_partial) = debugger.side().other_steps(5);
    assert_eq!((others.len(), is_partial), (4, true));
    debugger.give("choose 60");
    assert_eq!(debugger.value(), "59");
}
