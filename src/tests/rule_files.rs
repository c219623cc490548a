//! Machines that users write: the notation, its messages, and the debugger on them.

use std::path::Path;

use super::fuzz::damage;
use super::sessions::exercise;
use super::{assert_has, for_each_case, open_by, read, steps, try_open_by};
use crate::debugger::{Debugger, Session};
use crate::machine::Pane;
use crate::machines::{Choice, Route, choose};

pub const CEK: &str = "tests/machines/cek.rules";

const FIB: &str = "let rec fib = \\n. if n < 2 then n else fib (n - 1) + fib (n - 2) in fib";

/// The machine that `text` describes. Its file is gone by the time that it is given.
pub fn written(text: &str) -> Result<Choice, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.rules");
    std::fs::write(&path, text).unwrap();
    choose(path.to_str().unwrap(), &[])
}

/// The CEK machine with the first `right` changed to `wrong`.
#[track_caller]
pub fn slipped(right: &str, wrong: &str) -> Result<Choice, String> {
    assert_has(&read(CEK), right);
    written(&read(CEK).replacen(right, wrong, 1))
}

fn on(text: &str, machine: &str) -> Debugger {
    open_by(text, Route::GrammarOrLambda, &choose(machine, &[]).unwrap())
}

fn line(debugger: &Debugger) -> String {
    debugger.side().now().line(1 << 16, false).unwrap().text
}

/// The counts are those of the same rules in PLT Redex and in Maude.
#[test]
fn the_cek_machine_takes_the_steps_that_other_tools_count() {
    let outcome = on(&format!("{FIB} 12"), CEK).outcome();
    assert_eq!(
        (outcome.result.as_deref(), outcome.steps, outcome.betas),
        (Some("144"), 8_366, 465)
    );
}

/// Each with a program, and the result worked out by hand.
const MACHINES: [(&str, &str, &str); 8] = [
    ("cek", "let f = \\x. \\y. x - y in f 5 3", "2"),
    ("ascii-secd", "(\\x y. x + y) 1 2", "3"),
    ("indices", "(\\x y. x) (\\z. z) (\\w. w)", "0"),
    ("premises", "(\\x. iszero (pred x)) (succ 0)", "true"),
    ("normal", "\\y. (\\x. \\y. x y) y", "\\y. \\y'. y y'"),
    ("imp", "x := 3; while 0 < x && not y = 9 do (y := y + x * 2; x := x - 1)", "{x ↦ 0, y ↦ 12}"),
    ("redex", "((λ b (begin (set! b (+ 1 (unbox b))) (unbox b))) (box 4))", "5"),
    ("modes", "1 + 2 ⊗ 3 + -4 + - (five(1,2,3,4,4))", "five(0, 6, 0, 0, 0)"),
];

fn path(name: &str) -> String {
    format!("tests/machines/{name}.rules")
}

#[test]
fn machines_in_many_notations_run_and_every_state_restarts_the_same_run() {
    let fib = format!("{FIB} 3");
    for (name, program, result) in MACHINES.into_iter().chain([("cek", &*fib, "2")]) {
        let mut debugger = on(program, &path(name));
        let end = debugger.outcome();
        assert_eq!(end.result.as_deref(), Some(result), "{name}");
        for step in 0..=end.steps {
            debugger.give(&format!("goto {step}"));
            let ascii = debugger.side().now().line(1 << 16, true).unwrap().text;
            for text in [line(&debugger), ascii] {
                let mut again = open_by(&text, Route::State, &debugger.side().choice);
                assert_eq!(line(&again), line(&debugger), "{name} from {text}");
                let outcome = again.outcome();
                assert_eq!(
                    (&outcome.result, outcome.steps),
                    (&end.result, end.steps - step),
                    "{name} from {text}"
                );
            }
        }
    }
}

#[test]
fn each_mistake_is_reported_at_its_place() {
    let cases = [
        (
            "→ ⟨N, ρ, fn(v, κ)⟩",
            "→ ⟨N, ρ, fun(v, κ)⟩",
            ["unknown symbol `fun`", ":28:37", "did you mean `fn`?"],
        ),
        (
            "→ ⟨N, ρ, fn(v, κ)⟩",
            "→ ⟨N, ρ, fn(v₂, κ)⟩",
            ["nothing binds `v2`", ":28:40", "did you mean `v`?"],
        ),
        ("→ ⟨N, ρ, fn(v, κ)⟩", "→ ⟨N, ρ, fn(v κ)⟩", ["`κ` fits no form here", ":28:42", "`,`"]),
        ("→ ⟨N, ρ, fn(v, κ)⟩", "→ ⟨N, κ, fn(v, κ)⟩", ["wrong sort", ":28:34", "ρ ::= map(x, w)"]),
        ("⟨n, ρ, κ⟩ → ⟨κ, n⟩", "⟨n, ρ, κ⟩ ⟨κ, n⟩", ["fits no form here", ":30:21", "`→`"]),
        ("→ ⟨κ, b⟩", "→ ⟨κ, b", ["ends too soon", ":31:28", "`⟩`"]),
        ("[truth]", "[number]", ["`number` is used twice", ":31:2", "a name of its own"]),
        ("integer", "intger", ["no sort `intger`", ":4:10", "`integer`"]),
        ("halt", "hlat", ["unknown symbol `hlat`", ":19:1", "`halt`"]),
        ("state ⟨M, ρ, κ⟩ | ⟨κ, v⟩", "", ["no `state` line", "own.rules:", "add one"]),
        ("load M → ⟨M, ∅, mt⟩", "", ["no `load` line", "own.rules:", "add one"]),
    ];
    for (right, wrong, wanted) in cases {
        let error = slipped(right, wrong).err().unwrap_or_else(|| panic!("accepted: {wrong}"));
        wanted.iter().for_each(|it| assert_has(&error, it));
    }
    let both =
        written(&read(CEK).replace("unfold(ρ(x))", "unflod(ρ(x))").replace("[truth]", "[lam]"))
            .err()
            .unwrap();
    assert_eq!(both.matches("-->").count(), 2, "{both}");
}

#[test]
fn two_readings_are_both_shown() {
    let error =
        written("t ::= a | f t | f t t\nstate t\nload t → t\n[r] a → f f a a").err().unwrap();
    ["two readings", "f (f a a)", "f (f a) a"].iter().for_each(|it| assert_has(&error, it));
}

#[test]
fn rules_that_cannot_fire_and_forms_that_nothing_takes_apart_are_warned_of() {
    let warnings = |right, wrong| slipped(right, wrong).unwrap().warnings().join("\n");
    assert_eq!(warnings("halt", "halt"), "");
    assert_has(&warnings("κ), false⟩", "κ), true⟩"), "`no` can never fire: `yes`");
    assert_has(
        &warnings("[arg] ", "-- "),
        "`app` builds `ar(N, ρ, κ)`, and nothing takes it apart",
    );
}

#[test]
fn a_step_that_never_ends_is_a_limit() {
    let machine = written("n ::= integer\nstate ⟨n⟩\nload n → ⟨n⟩\nfunction up(n) : n\nup(n) = 1 + up(n + 1)\n[r] ⟨n⟩ → ⟨up(n)⟩").unwrap();
    let outcome = open_by("0", Route::Grammar, &machine).outcome();
    assert_eq!(outcome.status, "limit");
    assert_has(&outcome.error.unwrap(), "up");
}

#[test]
fn the_commands_work() {
    let mut debugger = on(&read("examples/fact.lc"), CEK);
    debugger.give("break beta;; continue;; step");
    assert_eq!((debugger.give("print n"), debugger.side().betas()), ("n = 4".to_owned(), 1));
    let bound = debugger.side().step();
    assert_eq!(debugger.after("step 2;; origin n"), bound);
    debugger.give("delete;; break in fact if n == 2;; continue");
    assert_eq!(debugger.give("print n"), "n = 2");
    assert_eq!(debugger.pane(Pane::Stack), ["right(*, 3, κ)", "right(*, 4, κ)"]);
    debugger.give("delete;; finish");
    assert_eq!(line(&debugger), "⟨right(*, 4, mt), 6⟩");
    assert_has(&debugger.give("why beta"), "fn(");
    debugger.give("compare krivine");
    assert_eq!(debugger.value(), "24");
}

#[test]
fn a_stuck_state_says_which_rule_came_nearest() {
    let mut debugger = open_by("<y, {x |-> 1}, mt>", Route::State, &choose(CEK, &[]).unwrap());
    assert_has(&debugger.outcome().error.unwrap(), "var: ρ has no y");
    assert_has(debugger.give("why").lines().nth(1).unwrap(), "var: ");
}

#[test]
fn what_the_grammar_lacks_is_refused_at_its_place() {
    let error =
        try_open_by("1 +\n fst (2, 3)", Route::Lambda, &choose(CEK, &[]).unwrap(), steps(9))
            .err()
            .unwrap();
    assert_has(&error, "test:2:");
}

#[test]
fn a_session_opens_with_the_rule_file_gone() {
    let machine =
        written("extends cek-terms\nM ::= … | twice M\n[twice] ⟨twice M, ρ, κ⟩ → ⟨M + M, ρ, κ⟩")
            .unwrap();
    assert!(!Path::new(&machine.spec.key).exists());
    let mut debugger = open_by("twice (twice 3)", Route::Grammar, &machine);
    debugger.give("step 5");
    let session = Session::parse("test", &Session::of(&mut debugger).text().unwrap()).unwrap();
    let mut opened = exercise(&session, steps(99));
    assert_eq!((opened.state(), opened.value()), (debugger.state(), "12".to_owned()));
}

#[test]
fn damaged_rule_files_programs_and_states() {
    let whole = MACHINES
        .map(|(name, program, _)| (read(&path(name)), choose(&path(name), &[]).unwrap(), program));
    for_each_case(250, |dice| {
        let (text, machine, program) = &whole[dice.roll(whole.len())];
        let mut sound = open_by(program, Route::GrammarOrLambda, machine);
        sound.give(&format!("step {}", dice.roll(9)));
        let tries = [
            written(&damage(text, dice))
                .and_then(|it| try_open_by(program, Route::GrammarOrLambda, &it, steps(50))),
            try_open_by(&damage(program, dice), Route::Grammar, machine, steps(50)),
            try_open_by(&damage(&line(&sound), dice), Route::State, machine, steps(50)),
        ];
        for opened in tries {
            match opened {
                Ok(mut debugger) => {
                    debugger.give("goto end;; why;; backtrace");
                    assert!(debugger.state().starts_with("{\"step\":"));
                }
                Err(error) => assert_has(&error, "-->"),
            }
        }
    });
}
