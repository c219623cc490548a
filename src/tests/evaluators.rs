//! Evaluators, and the machines that are derived from them. What `derive` prints for some of them
//! is in `tests/derived`.

mod equations;

use std::cell::Cell;

use self::equations::Equations;
use super::generate::pure;
use super::oracle::{Order, evaluate};
use super::rule_files::written;
use super::{assert_has, cases, for_each_case, open_by, read, shape, steps, try_open_by};
use crate::debugger::inspect::report::RunLine;
use crate::debugger::{Debugger, Session};
use crate::machine::Next;
use crate::machines::rule_file::derived;
use crate::machines::{Choice, Route, choose};
use crate::rules::derive::{Request, Stage};
use crate::teaching::{exercise, testing};

/// The library's evaluators, each with the machine that it belongs to.
pub const LIBRARY: [(&str, &str); 9] = [
    ("eval-by-name", "krivine"),
    ("eval-by-value", "cek"),
    ("eval-by-need", "lazy"),
    ("nbe-by-name", "strong-krivine"),
    ("nbe-by-value", "strong-cek"),
    ("eval-cam", "cam"),
    ("eval-vec", "vec"),
    ("eval-cls", "cls"),
    ("eval-secd", "sec"),
];

fn machine(name: &str) -> Choice {
    choose(name, &[]).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn at_stage(evaluator: &Choice, stage: Stage, is_push_enter: bool) -> Result<Choice, String> {
    let key = format!("{}:{}", evaluator.key(), stage.name());
    Ok(derived(evaluator, Request { stage, is_push_enter }, &key)?)
}

fn text_of(machine: &Choice) -> &str {
    &machine.definition().unwrap().files.last().text
}

fn outcome(program: &str, machine: &Choice) -> RunLine {
    try_open_by(program, Route::GrammarOrLambda, machine, steps(20_000)).unwrap().outcome()
}

#[test]
fn derived_files_are_as_their_snapshots() {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(std::env::current_dir().unwrap().join("tests/derived"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let by_value = Stage::ALL.map(|own| format!("tests/evaluators/by-value.rules:{}", own.name()));
    let others = "eval-by-name:vm:push-enter eval-by-need:machine nbe-by-value:vm imp-big:machine \
                  tests/evaluators/exceptions.rules:cps tests/evaluators/store.rules:vm";
    for name in by_value.iter().map(String::as_str).chain(others.split(' ')) {
        let derived = machine(name);
        settings.bind(|| insta::assert_snapshot!(derived.name(), text_of(&derived)));
    }
}

/// Each stage of `name`, and the later stages of each, on `programs` and on generated ones.
fn assert_stages_agree(name: &str, last: Stage, mut programs: Vec<String>) {
    let evaluator = machine(name);
    programs.extend(exercise::programs(&evaluator, 8..=60, 12, 5, &[], &mut |_| true).unwrap());
    assert!(programs.len() >= 12, "{name}");
    let wanted = Vec::from_iter(programs.iter().map(|own| outcome(own, &evaluator)));
    let assert_agrees = |stage: Stage, derived: &Choice| {
        assert_eq!(derived.warnings(), [""; 0], "{}", text_of(derived));
        let check = |(program, wanted): (&String, &RunLine)| {
            let (found, what) =
                (outcome(program, derived), format!("{program} on\n{}", text_of(derived)));
            assert_eq!(found.status, wanted.status, "{what}");
            assert!(found.status != "halted" || found.betas == wanted.betas, "{what}");
            // A closure of the virtual machine holds code.
            let holds_code = stage == Stage::Vm
                && found.result.iter().any(|own| own.contains(['ε', ';']) || own.contains("end"));
            assert!(holds_code || found.result == wanted.result, "{:?}: {what}", found.result);
            found.steps
        };
        Vec::from_iter(programs.iter().zip(&wanted).map(check))
    };
    let mut machine_steps = Vec::new();
    for stage in Stage::ALL.into_iter().filter(|&own| own <= last) {
        let derived = at_stage(&evaluator, stage, false).unwrap_or_else(|error| panic!("{error}"));
        let taken = assert_agrees(stage, &derived);
        machine_steps.extend((stage >= Stage::Machine).then_some(taken));
        let again = at_stage(&derived, last, false).unwrap_or_else(|error| panic!("{error}"));
        machine_steps.push(assert_agrees(last, &again));
    }
    assert!(machine_steps.iter().all(|own| *own == machine_steps[0]), "{name}: {machine_steps:?}");
    assert_agrees(
        last,
        &at_stage(&evaluator, last, true).unwrap_or_else(|error| panic!("{error}")),
    );
}

#[test]
fn every_stage_of_the_library_agrees_with_its_evaluator() {
    for (name, _) in LIBRARY {
        assert_stages_agree(name, Stage::Vm, Vec::new());
    }
}

#[test]
fn every_stage_of_other_evaluators_agrees_too() {
    let files = [
        "evaluators/exceptions",
        "evaluators/store",
        "evaluators/lists",
        "books/kahn-miniml",
        "books/nielson-natural",
    ];
    for path in files.map(|own| format!("tests/{own}.rules")) {
        let text = read(&path);
        let programs =
            text.lines().filter_map(|line| Some(line.strip_prefix("-- run: ")?.to_owned()));
        assert_stages_agree(&path, Stage::Vm, programs.collect());
    }
    assert_stages_agree("imp-big", Stage::Vm, vec![read("examples/loop.imp-big")]);
    assert_stages_agree("launchbury", Stage::Machine, vec![read("examples/mutual.launchbury")]);
}

#[test]
fn the_papers_machines_come_out_step_for_step() {
    let pairs = [
        ("tests/evaluators/by-value.rules:machine", "cek"),
        ("eval-by-value:vm", "cek"),
        ("eval-by-name:machine:push-enter", "krivine"),
        ("eval-by-name:vm:push-enter", "krivine"),
        ("eval-by-need:machine:push-enter", "lazy"),
        ("nbe-by-value:machine", "strong-cek"),
        ("nbe-by-value:vm", "strong-cek"),
    ];
    let (pairs, halted) = (pairs.map(|(own, other)| [own, other].map(machine)), Cell::new(0));
    for_each_case(60, |dice| {
        let term = pure(dice).to_string();
        for machines in &pairs {
            let [own, other] = machines.each_ref().map(|machine| {
                let mut debugger = try_open_by(&term, Route::Lambda, machine, steps(400)).unwrap();

                let betas = Vec::from_iter((0..5).map(|_| debugger.after("beta")));

                let end = debugger.outcome();
                (end.status, end.steps, end.betas, betas)
            });
            assert_eq!(own, other, "{term} on {}", machines[0].name());
            halted.set(halted.get() + usize::from(own.0 == "halted"));
        }
    });
    assert!(halted.get() > 200, "{halted:?}");
}

#[test]
fn each_evaluator_agrees_with_its_compiled_machine() {
    for (name, other) in LIBRARY {
        let report =
            testing::test(&machine(name), Some(&machine(other)), 60, 0, &mut |_| true).unwrap();
        assert_eq!(report.counterexample.map(|own| own.text), None, "{name}");
    }
    let pairs = LIBRARY.map(|(own, other)| [own, other].map(machine));
    for_each_case(30, |dice| {
        let term = pure(dice);
        for [own, other] in pairs.iter().filter(|_| evaluate(&term, Order::Value).is_some()) {
            let wanted = outcome(&term.to_string(), other);
            if wanted.status == "halted" && wanted.steps < 1_000 {
                let found = outcome(&term.to_string(), own);
                assert_eq!(
                    (found.status, found.betas),
                    ("halted", wanted.betas),
                    "{term} on {}",
                    own.name()
                );
                let [found, wanted] = [found, wanted].map(|own| own.result.unwrap());
                assert!(
                    !own.name().starts_with("nbe") || shape(&found) == shape(&wanted),
                    "{term}"
                );
            }
        }
    });
}

#[test]
fn a_derived_machine_gives_what_a_plain_evaluator_does_or_is_refused() {
    let (accepted, refused, results) = (Cell::new(0), Cell::new(0), Cell::new(0));
    for_each_case(150, |dice| {
        let dice = &mut dice.stretched(2_000);
        let equations = Equations::random(dice);
        let evaluator = written(&equations.to_string()).unwrap_or_else(|error| panic!("{error}"));
        let mut machines = vec![evaluator.clone()];
        for (stage, is_push_enter) in [(Stage::Cps, false), (Stage::Machine, dice.roll(2) == 0)] {
            match at_stage(&evaluator, stage, is_push_enter) {
                Ok(derived) => machines.push(derived),
                Err(error) => assert_has(&error, "that they do not share"),
            }
        }
        let count = if machines.len() > 1 { &accepted } else { &refused };
        count.set(count.get() + 1);
        for term in (0..8).map(|_| equations::term(dice)) {
            let wanted = equations.evaluate(&term).map(|own| own.to_string());
            for own in &machines {
                assert_eq!(
                    outcome(&term.to_string(), own).result,
                    wanted,
                    "{term} on\n{}",
                    text_of(own)
                );
            }
            results.set(results.get() + usize::from(wanted.is_some() && machines.len() > 1));
        }
    });
    assert!(
        accepted.get() > 40 && refused.get() > 10 && results.get() > 100,
        "{accepted:?} {refused:?} {results:?}"
    );
}

const GRAMMAR: &str = "x ::= name\nn ::= integer\ne ::= x | n | neg(e) | or(e, e) | λx. e\n\
                       v ::= n | none | FUN(f)\nf ::= function(v) : v\nρ ::= map(x, v)\n\
                       load e → eval(e, ∅)\nfunction eval(e, ρ) : v\n\
                       [lam] eval(λx. e, ρ) = FUN(fun v ⇒ eval(e, ρ[x ↦ v]))\n[num] eval(n, ρ) = \
                       n\n";

#[test]
fn equations_are_tried_as_the_manual_says() {
    for [lines, program, result, refusal] in cases("rules/evaluators") {
        let evaluator =
            written(&format!("{GRAMMAR}{lines}")).unwrap_or_else(|error| panic!("{error}"));
        let stages = [Stage::Closures, Stage::Cps, Stage::Machine]
            .map(|own| at_stage(&evaluator, own, false));
        assert_eq!(
            stages[2].is_ok(),
            refusal.is_empty(),
            "{lines}: {:?}",
            stages[2].as_ref().err()
        );
        let (betas, pushing) =
            (outcome(program, &evaluator).betas, at_stage(&evaluator, Stage::Machine, true));
        for own in stages.into_iter().chain([pushing, Ok(evaluator)]) {
            match own.map(|own| outcome(program, &own)) {
                Ok(end) => {
                    assert_eq!(
                        (end.result.as_deref().unwrap_or(end.status), end.betas),
                        (result, betas),
                        "{lines}"
                    )
                }
                Err(error) => assert_has(&error, refusal),
            }
        }
    }
}

#[test]
fn what_cannot_be_run_or_derived_is_refused() {
    for [lines, words] in cases("rules/evaluator-mistakes") {
        let derived =
            written(&format!("{GRAMMAR}{lines}")).and_then(|own| at_stage(&own, Stage::Vm, false));
        assert_has(&derived.err().unwrap_or_else(|| panic!("accepted: {lines}")), words);
    }
    for (name, words) in [
        ("stlc:machine", "`T-Rcd` needs the items of a run"),
        ("cek:vm", "compiled in"),
        ("ccs:vm", "nondeterministic"),
    ] {
        assert_has(&choose(name, &[]).err().unwrap().to_string(), words);
    }
}

#[test]
fn an_evaluator_and_its_machine_go_side_by_side_and_are_saved() {
    let mut debugger =
        open_by(r"(\f. f (f 1)) (\x. x + 1)", Route::Lambda, &machine("eval-by-value"));
    debugger.give("compare eval-by-value:vm;; sync beta;; step 2");
    let betas = |debugger: &Debugger| Vec::from_iter(debugger.sides.iter().map(|own| own.betas()));
    assert_eq!(betas(&debugger), [2, 2]);
    debugger.give("reverse-beta");
    let run = debugger.side().now();
    let Next::Fire(firing) = run.next() else { panic!("it has not halted") };
    let bindings =
        run.instantiate(debugger.side().choice.spec.rule(firing.rule), 99).unwrap().bindings;
    assert_eq!(Vec::from_iter(bindings.iter().map(|own| &*own.name)), ["x", "M", "ρ", "v"]);
    let session = Session::parse("test", &Session::of(&mut debugger).text().unwrap()).unwrap();
    assert_eq!(super::sessions::exercise(&session, steps(99)).value(), "3");
}

#[test]
fn a_sequence_on_the_command_line_is_one_program() {
    let store = machine("tests/evaluators/store.rules");
    let mut program = open_by("y; 2", Route::GrammarOrLambda, &store).program;
    assert_eq!((program.terms_for(&store), outcome("y; 2", &store).status), (1, "stuck"));
    program = open_by("1; 2", Route::GrammarOrLambda, &store).program;
    program.select(Some(1)).unwrap();
    assert_eq!(Debugger::new(program, &[store], steps(99)).unwrap().value(), "2");
}

#[test]
fn a_closure_that_holds_code_is_not_compared_with_one_that_holds_a_term() {
    let evaluator = written(
        "n ::= integer\nt ::= num(n) | delay(t) | plus(t, t)\nv ::= later(t) | n\n\
         load t → eval(t)\nfunction eval(t) : v\neval(num(n)) = n\neval(delay(t)) = later(t)\n\
         eval(plus(t₁, t₂)) = n where n = eval(t₁) + eval(t₂)",
    )
    .unwrap();
    let compiled = at_stage(&evaluator, Stage::Vm, false).unwrap();
    let report = testing::test(&evaluator, Some(&compiled), 60, 0, &mut |_| true).unwrap();
    assert_eq!(report.counterexample.map(|own| own.text), None);
}
