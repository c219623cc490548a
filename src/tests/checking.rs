//! Marking traces. The right ones are printed by the machine and then disguised; the wrong ones get one slip.

use super::library::machines;
use super::{Dice, assert_has, for_each_case, open, open_by};
use crate::export::{Format, Paper, write_steps};
use crate::machines::{Choice, Route, choose};
use crate::teaching::check::{Checker, Kind, Report, Status};
use crate::teaching::exercise;
use crate::text::{Glyphs, Source};

/// The line of a printed trace on which state 0 stands.
const FIRST: usize = 4;

fn check(name: &str, text: &str) -> Report {
    Checker::new(None, 20_000, false).check(Source::new(name, text))
}

fn mistakes(name: &str, text: &str) -> Vec<(usize, Kind)> {
    check(name, text).mistakes.iter().map(|it| (it.line, it.kind)).collect()
}

#[track_caller]
fn assert_right(text: &str) {
    let report = check("t.trace", text);
    assert!(report.status == Status::Right, "{text}\n{}", report.render(&report.mistakes[0]));
}

fn printed(program: &str, machine: &Choice, format: Format, glyphs: Glyphs) -> String {
    let (mut debugger, mut out) = (open_by(program, Route::GrammarOrLambda, machine), Vec::new());
    write_steps(
        format,
        &mut debugger.sides[0],
        &debugger.program,
        0..=99,
        Paper { glyphs, columns: 80 },
        &mut out,
        &mut |_| true,
    )
    .unwrap();
    String::from_utf8(out).unwrap()
}

/// Gives each library machine's traces of generated programs.
fn for_each_trace(check: impl Fn(&mut Dice, &Choice, &str)) {
    for machine in machines() {
        let programs = exercise::programs(&machine, 6..=24, 12, 3, &[], &mut |_| true).unwrap();
        for_each_case(12, |dice| {
            let program = dice.pick(&programs);
            check(dice, &machine, &program)
        });
    }
}

/// Gives `change` each run of letters, digits and `#`, and each other character.
fn rewrite(text: &str, mut change: impl FnMut(&str) -> String) -> String {
    let (is_word, mut rest, mut done) =
        (|c: char| (c.is_alphanumeric() && c != 'λ') || c == '#', text, String::new());
    while let Some(first) = rest.chars().next() {
        let (word, after) =
            rest.split_at(rest.find(|c| !is_word(c)).unwrap_or(rest.len()).max(first.len_utf8()));
        done += &change(word);
        rest = after;
    }
    done
}

/// The headings, and each state without its arrow and its rule.
fn parts(trace: &str) -> (String, Vec<String>) {
    let state =
        |line: &str| line.trim_start_matches('→').split("   [").next().unwrap().trim().to_owned();
    (
        trace.lines().take(FIRST - 1).map(|it| format!("{it}\n")).collect(),
        trace.lines().skip(FIRST - 1).map(state).collect(),
    )
}

fn joined(headings: &str, states: &[String]) -> String {
    format!("{headings}{}\n", states.join("\n→ "))
}

#[test]
fn a_right_trace_passes_however_it_is_written() {
    for_each_trace(|dice, machine, program| {
        let trace = printed(program, machine, Format::Trace, Glyphs::Unicode);
        assert_right(&trace);
        assert_right(&printed(program, machine, Format::Trace, Glyphs::Ascii));
        let (headings, states) = parts(&trace);
        let each = |change: &mut dyn FnMut(usize, &str) -> String| {
            joined(
                &headings,
                &states.iter().enumerate().map(|(at, it)| change(at, it)).collect::<Vec<_>>(),
            )
        };
        assert_right(&each(&mut |_, it| format!("(( {} ))", it.replace(", ", "  ,\n      "))));
        let renumbered = |word: &str| {
            word.strip_prefix('#')
                .map_or(word.to_owned(), |it| format!("#{}", 90 - it.parse::<u32>().unwrap()))
        };
        assert_right(&each(&mut |_, it| rewrite(it, renumbered)));
        assert_right(&each(&mut |at, it| {
            if at > 0 && dice.roll(3) == 0 { "_".to_owned() } else { it.to_owned() }
        }));
        assert_right(&each(&mut |at, it| {
            if at > 0 { it.replace(" ∅,", " …,") } else { it.to_owned() }
        }));
        let named = dice.roll(states.len());
        assert_right(&format!(
            "{}where S₉₉ = {}",
            each(&mut |at, it| if at == named { "S99".to_owned() } else { it.to_owned() }),
            states[named]
        ));
        assert_right(&format!("{headings}{}\n→* {}\n", states[0], states[named]));
        assert_right(&format!("{headings}{}\n->{named} {}\n", states[0], states[named]));
    });
}

#[test]
fn one_slip_is_one_mistake_at_its_line() {
    for_each_trace(|dice, machine, program| {
        let (headings, states) = parts(&printed(program, machine, Format::Trace, Glyphs::Unicode));
        let at = 1 + dice.roll(states.len() - 2);
        let (mut dropped, mut swapped, mut changed, mut numbers) =
            (states.clone(), states.clone(), states.clone(), 0);
        dropped.remove(at);
        swapped.swap(at, at + 1);
        changed[at] = rewrite(&states[at], |word| {
            numbers += usize::from(word.parse::<u32>().is_ok());
            word.parse::<u32>()
                .ok()
                .filter(|_| numbers == 1)
                .map_or(word.to_owned(), |it| (it + 77).to_string())
        });
        for (slipped, kind) in
            [(dropped, Kind::Skipped), (swapped, Kind::Order), (changed, Kind::State)]
        {
            let text = joined(&headings, &slipped);
            let wanted = Vec::from_iter((slipped != states).then_some((FIRST + at, kind)));
            assert_eq!(mistakes("t.trace", &text), wanted, "{text}");
        }
    });
}

#[test]
fn a_blank_trace_has_a_blank_for_each_step() {
    let text =
        printed("(\\x. x) 1", &choose("cek-terms", &[]).unwrap(), Format::Blank, Glyphs::Unicode);
    assert_eq!(
        mistakes("t.trace", &text),
        Vec::from_iter((1..=6).map(|it| (FIRST + it, Kind::Blank)))
    );
}

#[test]
fn states_are_equal_up_to_bound_names_order_and_garbage() {
    assert_right(
        "machine cek-terms\n⟨λx. x y, {y ↦ 1, z ↦ 2}, mt⟩\n⟨mt, ⟨λq. q y, {z ↦ 2, y ↦ 1}⟩⟩",
    );
    assert_right("machine iswim\n(λf. λx. f x) (λy. y)\n→ λa. (λb. b) a");
    assert_right(
        "machine sestoft\n({#1 ↦ λx. x, #2 ↦ 5}, #1, nil)\n→ ({#7 ↦ 1}, λz. z, ♯#3 : nil)",
    );
    assert_eq!(
        mistakes("t.trace", "machine cek-terms\n⟨λx. x y, {y ↦ 1}, mt⟩\n⟨mt, ⟨λy. y y, {y ↦ 1}⟩⟩"),
        [(3, Kind::State)]
    );
}

#[test]
fn a_pasted_trace_gets_the_clean_verdict() {
    let lines = "(1)\u{a0}〈(λx’. x’)\u{a0}2, ∅, mt〉 →\n(2) <\\x'. x', {}, ar(2, {}, mt)> [app]\n(3) ⇒³ 〈fn(…, mt), 2〉\n(4) ⟶* 〈mt, 2〉\n";
    assert_right(&format!("Homework 3: the CEK machine\nMachine: cek-terms\n\n{lines}"));
    assert_eq!(
        mistakes("t.trace", &format!("machine cek-terms\n{}", lines.replace("mt), 2", "mt), 3"))),
        [(4, Kind::State)]
    );
}

#[test]
fn the_usual_slips_are_named() {
    let cases = [
        ("cek-terms\n⟨1, ∅, mt⟩\n⟨mt, 1⟩ [var]", Kind::Rule, "number leads to it"),
        ("cek-terms\n⟨mt, 1⟩\n⟨mt, 1⟩", Kind::Halted, "already halted"),
        ("cek-terms\n⟨1 + 2, ∅, mt⟩\n⟨mt, 3⟩", Kind::Skipped, "4 steps were skipped"),
        ("cek-terms\n⟨(λx. x x) (λx. x x), ∅, mt⟩\n→* ⟨mt, 3⟩", Kind::Limit, "--max-steps"),
        ("iswim\n(1 + 2) + (3 + 4)\n(1 + 2) + 7", Kind::Redex, "another redex"),
        ("iswim\n(λx. λy. x) (λz. y)\nλy. λz. y", Kind::Captured, "captured"),
        ("subst\n(\\x y. x) y\n\\y. y", Kind::Captured, "captured"),
        ("subst:normal\n(\\x. z) ((\\y. y) w)\n(\\x. z) w", Kind::Redex, "another redex"),
    ];
    for (text, kind, words) in cases {
        let text = format!("machine {text}");
        assert_eq!(mistakes("t.trace", &text), [(3, kind)], "{text}");
        assert_has(&check("t.trace", &text).mistakes[0].message, words);
    }
    assert_right("machine subst\nlet I = \\x. x\n(\\x. z) (I w)\n→ (\\x. z) w\n→ z");
    assert_has(&check("t.trace", "machine secd\n1").mistakes[0].message, "`modern-secd`");
    let early = Checker::new(None, 9, true).check(Source::new("t.trace", "machine iswim\n1 + 2"));
    assert_eq!(early.mistakes[0].kind, Kind::Incomplete);
}

#[test]
fn each_of_elsas_steps_holds_when_it_should() {
    let (right, wrong) = (true, false);
    let cases = [
        ("\\x -> x =a> \\y -> y", right),
        ("id =a> \\y -> y", wrong),
        ("id =d> \\x -> x", right),
        ("id =d> \\y -> y", wrong),
        ("(\\x -> x) (id a) =b> id a", right),
        ("id a =b> a", wrong),
        ("(\\x y -> x) y =b> \\z -> y", right),
        ("(\\x y -> x) y =b> \\y -> y", wrong),
        ("\\x -> f x =e> f", right),
        ("\\x -> x x =e> x", wrong),
        ("k (id a) =n> \\y -> id a", right),
        ("k (id a) =n> k a", wrong),
        ("k (id a) =p> k a", right),
        ("k (id a) =p> \\y -> id a", wrong),
        ("k a omega =*> a", right),
        ("k a b =*> b", wrong),
        ("k a omega =n*> a", right),
        ("k a omega =p*> a", wrong),
        ("k a omega =~> a", right),
        ("k a =~> k a", wrong),
        ("a <b= (\\x -> x) a", right),
        ("a <*= k a b", right),
        ("k (id a) =n:w> \\y -> id a", right),
        ("k (id a) =n:s> \\y -> id a", wrong),
        ("id (a (id b)) =n:h> a (id b)", right),
    ];
    let definitions =
        "let id = \\x -> x\nlet k = \\x y -> x\nlet omega = (\\x -> x x) (\\x -> x x)\n";
    for (step, holds) in cases {
        let status = check("t.lc", &format!("{definitions}conf c :\n  {step}\n")).status;
        assert_eq!(status, if holds { Status::Right } else { Status::Wrong }, "{step}");
    }
    let kinds = |text: &str| mistakes("t.lc", &format!("{definitions}{text}"));
    assert_eq!(kinds("eval e : id a =d> (\\x -> x) a"), [(4, Kind::Incomplete)]);
    assert_eq!(kinds("eval e : a\neval e : b"), [(5, Kind::Duplicate)]);
    assert_eq!(kinds("let id = \\y -> y\neval e : a"), [(4, Kind::Duplicate)]);
    assert_eq!(kinds("let f = \\y -> z\neval e : a"), [(4, Kind::Unbound)]);
    assert_eq!(kinds("eval e : omega =~> a"), [(4, Kind::Limit)]);
}

#[test]
fn the_quiz_keeps_the_score_and_explains() {
    let mut debugger = open("(\\x. x) 1", "cek-terms");
    assert_has(&debugger.give("quiz;; quiz app"), "1 of 1 right");
    let said = debugger.give("quiz var");
    ["it is lam", "var", "1 of 2 right"].iter().for_each(|it| assert_has(&said, it));
    assert_has(&debugger.refuses("quiz lamb"), "`lam`");
    assert_eq!(
        (debugger.after("quiz lam"), debugger.give("quiz off")),
        (2, "The quiz is over: 1 of 2 right.".to_owned())
    );
}
