//! Watches, conditions and `print` on machines that have a store, that substitute, or that keep no
//! names.

use crate::debugger::Debugger;
use crate::lang::Language;
use crate::machines::{Route, choose};
use crate::tests::rule_files::written;
use crate::tests::timeline::cramped;
use crate::tests::{
    assert_has, cases, for_each_case, open, open_as, open_by, read, try_open, try_open_by,
};

const SUM: &str = r"let rec f = \n. if n == 0 then 0 else n + f (n - 1) in f 5";

/// Each step at which a breakpoint stops, with the value of `expression` there. It checks that
/// searching backwards finds the same.
#[track_caller]
fn stops(debugger: &mut Debugger, breakpoint: &str, expression: &str) -> Vec<(u64, String)> {
    debugger.give(&format!("delete;; goto 0;; {breakpoint}"));
    let here = |debugger: &mut Debugger| {
        debugger.side().hit()?;
        let said = debugger.give(&format!("print {expression}"));
        Some((debugger.side().step(), said.replace(&format!("{expression} = "), "")))
    };
    let search = |debugger: &mut Debugger, command: &str| {
        let mut found = Vec::new();
        while debugger.side().step() != debugger.after(command) {
            found.extend(here(debugger));
        }
        found
    };
    let forwards = search(debugger, "continue");
    let last = debugger.side().step();
    let backwards = search(debugger, "reverse-continue");
    let is_inside = |stop: &&(u64, String)| (1..last).contains(&stop.0);
    let inside: Vec<_> = backwards.iter().rev().filter(is_inside).collect();
    assert_eq!(Vec::from_iter(forwards.iter().filter(is_inside)), inside, "{breakpoint}");
    forwards
}

fn values(stops: &[(u64, String)]) -> Vec<&str> {
    stops.iter().map(|(_, value)| &**value).collect()
}

/// The steps at which `print` gives `wanted` for `expression`.
fn scan(debugger: &mut Debugger, expression: &str, wanted: &str) -> Vec<u64> {
    let (last, wanted) = (debugger.after("goto end"), format!("{expression} = {wanted}"));
    let gives = |step: &u64| {
        debugger.give(&format!("goto {step}"));
        let reply = debugger.execute(&format!("print {expression}"), &mut |_| true);
        reply.is_ok_and(|reply| reply.lines == [&*wanted])
    };
    (1..=last).filter(gives).collect()
}

#[test]
fn a_watch_stops_at_each_assignment() {
    for [machine, text, wanted] in cases("commands/assignments") {
        let folder = if machine.ends_with(".rules") { "tests/programs/" } else { "" };
        let machine = choose(&format!("{folder}{machine}"), &[]).unwrap();
        let mut debugger = try_open_by(text, Route::Grammar, &machine, cramped(2_000)).unwrap();
        let found = stops(&mut debugger, "watch x", "x");
        assert_eq!(values(&found).join(" "), wanted, "{text}");
        let last = &found[found.len() - 1..];
        let watch = format!("watch x if x == {}", last[0].1);
        assert_eq!(stops(&mut debugger, &watch, "x"), last, "{text}");
    }
}

/// Each program is a row of assignments, so its own text says which of them change `x`.
#[test]
fn a_watch_stops_just_after_the_step_that_stores() {
    let machine = choose("cesk", &[]).unwrap();
    for_each_case(12, |dice| {
        let row: Vec<_> = (0..8).map(|_| (dice.pick(&["x", "y"]), dice.roll(3))).collect();
        let body: Vec<_> = row.iter().map(|(name, value)| format!("{name} := {value}")).collect();
        let text = format!("let y = 0 in let x = 0 in ({})", body.join("; "));
        let mut debugger = try_open_by(&text, Route::Grammar, &machine, cramped(2_000)).unwrap();
        let stores = debugger.rules().into_iter().zip(1..).filter(|(rule, _)| rule == "store");
        let (mut wanted, mut x) = (Vec::new(), 0);
        for (&(name, value), (_, step)) in row.iter().zip(stores) {
            if name == "x" && std::mem::replace(&mut x, value) != value {
                wanted.push((step, value.to_string()));
            }
        }
        assert_eq!(stops(&mut debugger, "watch x", "x")[1..], wanted, "{text}");
    });
}

#[test]
fn a_watch_stops_at_each_assignment_on_the_compiled_machines() {
    let ml = "letref x = 1;; let bump n = x := x + n;; bump 1;; bump 0;; x := 7;;";
    let field = "class C inheritsFrom Base def var x := 1 in meth bump(n) x := x + n ni
        def var c := new C in c.bump(1); c.bump(0); c.bump(5) ni";
    let local = "def var x := 1 in x := 2; x := 2; x := 7 ni";
    for (text, language) in [(ml, Language::Ml), (field, Language::Osm), (local, Language::Osm)] {
        let mut debugger = open_as(text, language, language.default_machine());
        let found = stops(&mut debugger, "watch x if x > 1", "x + 0");
        assert_eq!(values(&found), ["2", "7"], "{text}");
    }
}

#[test]
fn a_machine_that_substitutes_shows_each_argument() {
    for machine in ["ck", "iswim", "harper", "sestoft", "subst"] {
        let mut debugger = open(SUM, machine);
        let calls = stops(&mut debugger, "watch n", "n + 0");
        assert_eq!(values(&calls), ["5", "4", "3", "2", "1", "0"], "{machine}");
        assert_eq!(stops(&mut debugger, "break if n == 3", "n + 0"), calls[2..3], "{machine}");
        assert_eq!(scan(&mut debugger, "n + 0", "3"), [calls[2].0], "{machine}");
        debugger.give(&format!("goto {}", calls[2].0));
        let rule = debugger.side().rule().unwrap().clone();
        assert!(rule.is_beta(), "{machine}");
        let on_rule = format!("break rule {} if n == 3", rule.name);
        assert_eq!(stops(&mut debugger, &on_rule, "n + 0"), calls[2..3], "{machine}");
        assert_has(&debugger.give("goto end;; print n"), "just before a step substitutes");
        assert_has(&debugger.refuses("watch zz"), "no variable or pane `zz`");
        assert_has(&debugger.refuses("break if zz == 1"), "no variable `zz`");
    }
    let mut debugger = open(SUM, "ck");
    assert_has(&debugger.give("print f"), "f = λn. if n == 0");
    for place in ["in f", "1", "rule left"] {
        assert_has(&debugger.refuses(&format!("break {place} if n == 3")), "does not pick out");
    }
    assert_eq!(open(SUM, "subst").after("break in f if n == 3;; continue"), 12);
    assert_has(&open(SUM, "iswim").give("break 1 if n == 3"), "only if the step there replaces");
}

#[test]
fn a_users_rules_decide_whether_a_substitution_is_seen() {
    for [rules, text, wanted] in cases("commands/substitutions") {
        let head = "extends parts/lambda-by-value\nstate M\nload M → M\nhalt V → V";
        let machine = written(&format!("{head}\n{rules}\n")).unwrap();
        let mut debugger = open_by(&format!(r"(\z. {text}) (\z. z)"), Route::Grammar, &machine);
        match wanted.strip_prefix("refused: ") {
            Some(why) => assert_has(&debugger.refuses("watch n"), why),
            None => assert_eq!(values(&stops(&mut debugger, "watch n", "n")).join(", "), wanted),
        }
    }
}

#[test]
fn a_machine_without_names_refuses_variables_and_keeps_counters() {
    let lisp = read("examples/reverse.lisp");
    let machines = [
        ("modern-secd", SUM, Route::Grammar, "n", "`machine cek`"),
        ("lispkit", &lisp, Route::Grammar, "LAMBDA", "`watch environment`"),
        ("tests/machines/indices.rules", r"(\n. n) (\z. z)", Route::Grammar, "n", "use `"),
    ];
    for (machine, text, route, name, advice) in machines {
        let mut debugger = open_by(text, route, &choose(machine, &[]).unwrap());
        for command in
            ["watch _", "break if _ == 3", "print _", "print _ + 1", "display _", "origin _"]
        {
            let refusal = debugger.refuses(&command.replace('_', name));
            assert_has(&refusal, "holds values without their names");
            assert_has(&refusal, advice);
        }
        assert_eq!(debugger.after("break if $step == 2 && $depth >= 0;; continue"), 2);
        assert_eq!(debugger.give("print $step + 1"), "$step + 1 = 3");
    }
    let mut debugger = open(SUM, "modern-secd cek");
    assert_eq!(debugger.give("break if n == 3;; continue;; side 2;; print n"), "n = 3");
    assert_has(&debugger.give("compare off;; machine modern-secd"), "Idle for now, breakpoint 1");
}

#[test]
fn a_closure_is_evaluated_as_the_compiled_machine_does() {
    for machine in ["krivine-terms", "krivine"] {
        let mut debugger = try_open(SUM, Language::Lc, machine, cramped(400)).unwrap();
        let found = stops(&mut debugger, "break if n == 3", "n + 0");
        let steps: Vec<u64> = found.iter().map(|&(step, _)| step).collect();
        assert_eq!(scan(&mut debugger, "n + 0", "3"), steps, "{machine}");
        // The third call is the one that binds n to 5 - 1 - 1.
        assert_eq!(debugger.after("delete;; goto 0;; beta 3"), steps[0], "{machine}");
    }
    for argument in [r"(\x. x x) (\x. x x)", "1 / 0", r"\x. x"] {
        let mut debugger = open(&format!(r"(\n. 1 + 2) ({argument})"), "krivine-terms");
        assert_has(&debugger.give("break if n == 3;; continue"), "could not be evaluated");
        assert_eq!(debugger.value(), "3");
    }
}

#[test]
fn a_condition_stops_where_a_scan_does_on_the_library_machines() {
    for_each_case(3, |dice| {
        let [a, b, c] = [(); 3].map(|()| dice.roll(4));
        let text = format!(
            r"let rec f = \n. if n < 1 then (\n. n) {a} else f (n - 1) + (\n. n * n) (n + {b})
              in f ({c} + 1)"
        );
        for machine in ["ck", "iswim", "harper", "sestoft", "cesk", "cek-terms", "krivine-terms"] {
            let mut debugger = try_open(&text, Language::Lc, machine, cramped(400)).unwrap();
            let found = stops(&mut debugger, "break if n % 2 == 1", "n % 2");
            let steps: Vec<u64> = found.iter().map(|&(step, _)| step).collect();
            assert_eq!(steps, scan(&mut debugger, "n % 2", "1"), "{machine} on {text}");
            assert!(!steps.is_empty(), "{machine} on {text}");
        }
    });
}

#[test]
fn a_log_message_is_refused_where_it_can_have_no_value() {
    let check = |machine, expression| open(SUM, machine).check_expression_at("break 1", expression);
    assert_has(&check("modern-secd", "n").unwrap_err().to_string(), "without their names");
    assert_has(&check("ck", "n + 1").unwrap_err().to_string(), "does not pick out");
    assert!(check("modern-secd", "$depth").is_ok() && check("cek-terms", "n").is_ok());
}
