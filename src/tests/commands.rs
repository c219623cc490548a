//! What the commands mean to a user, on programs small enough to work out by hand.

use super::{assert_has, cases, lambda_machines, open, try_open};
use crate::debugger::{Command, complete};
use crate::lang::Language;
use crate::timeline::Limits;

const FACT: &str = include_str!("../../examples/fact.lc");
const OMEGA: &str = include_str!("../../examples/ignored-omega.lc");

#[test]
fn names_keys_and_aliases_are_all_distinct() {
    let words = Command::all()
        .flat_map(|command| [command.name()].into_iter().chain(command.aliases.iter().copied()));
    let keys = Command::all().flat_map(|command| command.keys.iter().map(|key| key.0));
    for mut all in [words.collect::<Vec<_>>(), keys.collect()] {
        all.sort_unstable();
        assert_eq!(all.windows(2).find(|pair| pair[0] == pair[1]), None);
    }
}

#[test]
fn finish_and_next_leave_a_call_with_its_value() {
    for machine in ["cek", "secd", "cam", "zinc", "cls", "sec", "strong-cek"] {
        let mut debugger = open(FACT, machine);
        debugger.give("break in fact if n == 2;; continue");
        assert_eq!(debugger.give("print n"), "n = 2");
        let calls =
            debugger.give("backtrace").lines().filter(|line| line.contains("fact  ")).count();
        assert_eq!(calls, 3, "{machine}");
        debugger.give("start");
        assert!(debugger.side().firing().unwrap().rule.is_call(), "{machine}");
        let returned = debugger.after("next");
        assert_eq!(debugger.side().exact_term().unwrap(), "4 * (3 * 2)", "{machine}");
        assert_eq!(debugger.after("reverse-continue;; finish"), returned, "{machine}");
    }
}

#[test]
fn a_condition_forces_nothing() {
    for machine in ["cek", "krivine", "lazy"] {
        let mut debugger = open(r"(\x. 0 + x) (1 + 1)", machine);
        debugger.give("break if x == 2;; continue");
        assert!(debugger.side().hit().is_some());
        let mut unwatched = open(r"(\x. 0 + x) (1 + 1)", machine);
        unwatched.give(&format!("goto {}", debugger.side().step()));
        assert_eq!(debugger.state(), unwatched.state());
    }
    let mut debugger = open(r"(\p. fst p) (1, 'a)", "cek");
    debugger.give(
        "break if let rec even = \\n. n == 0 || not (even (n - 1)) in \
        snd p == 'a && even (fst p + 1);; continue",
    );
    assert_eq!(debugger.give("print p"), "p = (1, a)");
}

#[test]
fn what_names_nothing_is_refused_with_the_nearest_name() {
    let mut debugger = open(FACT, "cek");
    for [line, wanted] in cases("commands/refused") {
        assert_has(&debugger.refuses(line), wanted);
    }
}

#[test]
fn a_stuck_state_names_its_cause_and_can_be_left() {
    for machine in lambda_machines()
        .filter(|machine| !machine.starts_with("strong") && *machine != "subst")
        .chain(["fam", "lobj"])
    {
        let mut debugger = open("(\\x. x)\n  (1 2)", machine);
        let line = debugger.outcome();
        assert_eq!(line.status, "stuck", "{machine}");
        assert_has(&line.error.unwrap(), "test:2:");
        let step = debugger.after("break if $step == 1;; reverse-continue");
        assert_eq!(step, u64::from(line.steps > 1), "{machine}");
    }
}

#[test]
fn undo_bookmarks_and_statistics() {
    let mut debugger = open(FACT, "cek");
    assert_eq!(debugger.after("step 7;; mark here a note;; goto end;; undo"), 7);
    assert_eq!(debugger.marks_here().next().unwrap().note, "a note");
    assert_eq!(debugger.after("undo"), 0);
    assert_eq!(debugger.after("goto here"), 7);
    // Five calls, each with one test, and four products.
    let stats = debugger.give("goto end;; stats").split_whitespace().collect::<Vec<_>>().join(" ");
    ["apply 5", "test 5", "rec 1", "fact 88", "(top level) 6", "deepest stack: 6"]
        .into_iter()
        .for_each(|wanted| assert_has(&stats, wanted));
    assert_has(&debugger.give("goto 6;; referrers #1"), "#2 n = 4");
}

#[test]
fn a_diverging_side_does_not_hold_up_the_other() {
    let mut debugger = try_open(OMEGA, Language::Lc, "cek krivine", Limits::default()).unwrap();
    assert_eq!(debugger.give("continue"), "krivine has ended; cek is still running.");
    assert_eq!(debugger.cursor()[1], 2);
    let divergence = debugger.divergence().unwrap();
    assert_eq!(divergence.betas, 1);
    assert_eq!(
        &*divergence.reason,
        "krivine passed the argument unevaluated; cek evaluated it first"
    );
}

#[test]
fn two_sides_move_by_beta_by_step_or_apart() {
    let mut debugger = open(r"(\a.\b.a) (\x.x) (\y.y)", "krivine cek");
    assert_eq!(debugger.divergence(), None);
    for [commands, cursor] in cases("commands/two-sides") {
        debugger.give(commands);
        assert_eq!(format!("{:?}", debugger.cursor()), cursor, "{commands}");
    }
}

#[test]
fn an_edit_keeps_the_breakpoints_that_still_fit() {
    let mut debugger = open(FACT, "cek");
    debugger.give("break 5;; break in fact;; break @2;; break mul;; step 9");
    assert_has(&debugger.apply_edit("let x = in").unwrap_err().to_string(), "test:1:9");
    assert_eq!((debugger.side().step(), debugger.breakpoints.len()), (9, 4));
    let edited = format!("-- new\n{}", FACT.replace("n * ", "n + "));
    let said = debugger.apply_edit(&edited).unwrap().join("\n");
    assert_has(&said, "Dropped breakpoint 3: @2");
    assert_has(&said, "Dropped breakpoint 4: mul");
    let kept = debugger.breakpoints.iter().map(ToString::to_string).collect::<Vec<_>>();
    assert_eq!(kept, ["break 6", "break in fact"]);
    assert_eq!(debugger.value(), "11");
    assert_has(&debugger.refuses("example fib"), "unsaved edits");
}

#[test]
fn a_breakpoint_beyond_a_shortened_file_is_reported_and_can_be_deleted() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut debugger) = (folder.path().join("a.lc"), open(FACT, "cek"));
    debugger.give(&format!("write {};; break 6", path.display()));
    std::fs::write(&path, "1 + 1\n").unwrap();
    assert_has(&debugger.refuses("write"), "holds other text");
    assert_has(&debugger.give("reload"), "there is no line 6");
    assert_has(&debugger.give("breakpoints"), "idle");
    assert_eq!(debugger.give("continue;; delete 1"), "Deleted breakpoint 1.");
    assert_eq!(debugger.give("break 1"), "Set breakpoint 2: 1");
}

#[test]
fn completion_knows_the_program() {
    let debugger = open(FACT, "cek");
    let offers = |line| complete(&debugger, line, |_| Vec::new());
    assert_eq!(offers("reverse-"), ["reverse-beta", "reverse-continue"]);
    assert_eq!(offers("b in f"), ["fact"]);
    assert_eq!(offers("break ac"), ["access"]);
    assert_eq!(offers("compare subst:n"), ["subst:name", "subst:normal"]);
}
