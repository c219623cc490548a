//! Each rule's printed text against the step that it names. The notation is read by evaluators
//! that share no code with the machines, one for each style of rule.

mod assignments;
mod equality;
mod examples;
mod fam;
mod graph;

mod rewriting;
mod spelling;
mod step;
mod term;
mod text;
mod tuples;

use std::collections::{BTreeMap, BTreeSet};

use self::step::{ROOM, Step, Verdict, cell, registers};
use self::text::{is_metavariable, split, words};
use super::generate::for_every_machine;
use super::{cases, for_each_case, lambda_machines, read, steps, try_open};
use crate::debugger::session::examples::ENTRIES;
use crate::debugger::{Debugger, Side};
use crate::lang::Language;
use crate::lang::fam::NOTATION;
use crate::machine::Phase;
use crate::machine::pattern::CASES;
use crate::machines::{built_in, library};

/// The steps that are checked of each run.
const MAX_STEPS: u64 = 100;

/// The rules that cannot be evaluated as they are printed, and what is checked in their place.
/// `_` is any value.
const PROSE: &[(&str, &str)] = &[
    // It says in words that it computes ⊕.
    ("delta", "v ⊕ v′ → result;  ⊕ v → result"),
    // It is all in words.
    ("Permute", "AS ⇒ permute(AS)"),
    // The first gives the outcome of many steps. The others say in words where they go.
    (
        "Tabulate",
        "AS.f.lb.size ⇒ AS._  ?'tabulate' if size < 0;  \
         AS.f.lb.size, RS, PR ⇒ AS.f._.0, RS.FR.PR, _",
    ),
    ("TabulateCall", "AS.f.a.i, RS, FR, PR ⇒ AS.f.a.i.lb+i, RS.PR, f, code(f)"),
    ("TabulateStore", "AS.f.a.i.x, PR ⇒ AS.f._.i+1, _;  AS.f.a.i.x, RS, FR, PR ⇒ AS._, _, _, _"),
    // These would take an assembler, a disassembler and a writer of sessions.
    ("Import", "AS.s ⇒ AS._  ?'import' if it is not assembly"),
    ("Export", "AS.s.f ⇒ AS.triv  ?'export' if f is an empty closure"),
    ("StandAlone", "AS.s.f ⇒ AS.triv  ?'standalone' if f is an empty closure"),
    ("Dump", "AS.s ⇒ AS.triv"),
];

fn check(step: &Step) -> Verdict {
    let check_case = match &*step.machine.spec.name {
        "subst" | "lobj-plus" => rewriting::check,
        "lobj" => graph::check,
        "osmall" => assignments::check,
        "fam" => fam::check,
        _ => tuples::check,
    };
    match PROSE.iter().find(|(name, _)| *name == step.rule.name) {
        Some((_, reading)) => {
            let cases = reading.split(CASES).map(|case| Step { case: case.into(), ..step.clone() });
            cases.map(|case| check_case(&case)).reduce(Result::or).unwrap()
        }
        None => check_case(step),
    }
}

fn check_sentence(side: &Side) {
    let sentence = side.sentence().unwrap();
    let is_unfilled = sentence.contains('{') && !sentence.contains('}');
    assert!(!is_unfilled && !sentence.contains(",,") && !sentence.contains(" ,"), "{sentence}");
}

/// Calls `visit` on each step of a run, until a state is too large to be shown in full.
fn follow(mut debugger: Debugger, visit: &mut dyn FnMut(&Step)) {
    let side = debugger.side_mut();
    while let Some(rule) = side.rule().filter(|_| side.step() < MAX_STEPS).cloned() {
        check_sentence(side);
        let before = side.now().fork();
        side.goto(side.step() + 1, &mut |_| true);
        let step = Step::new(&side.choice, &rule, [&*before, side.now()]);
        let redex = step.value("a").and_then(|address| cell(step.before, &format!("#{address}")));
        let shown = registers(step.after);
        if shown.iter().chain(step.values.values()).chain(&redex).any(|text| text.contains('…')) {
            break;
        }

        visit(&step);
    }
}

/// Follows the programs that between them fire every rule. A line of a file is one program.
fn follow_fixed_programs(visit: &mut dyn FnMut(&Step)) {
    let strategies = ["subst:applicative", "subst:value", "utena", "fam"];
    let files = [
        ("lc", Language::Lc, lambda_machines().chain(strategies).collect()),
        ("lobj", Language::Lobj, vec!["lobj", "lobj:copy", "lobj:value", "lobj-plus"]),
        ("oo", Language::Oo, vec!["utena"]),
        ("osm", Language::Osm, vec!["osmall"]),
        ("fam", Language::Fam, vec!["fam"]),
    ];
    for (extension, language, machines) in files {
        for text in read(&format!("tests/programs/every-rule-{extension}.txt")).lines() {
            let runs: Vec<_> =
                machines.iter().filter_map(|name| open(text, language, name)).collect();
            assert!(!runs.is_empty(), "no machine takes {text}");
            runs.into_iter().for_each(|debugger| follow(debugger, visit));
        }
    }
}

/// The FAM shows values in the manner of the program's language, so it is given assembly.
fn open(text: &str, language: Language, machine: &str) -> Option<Debugger> {
    let debugger = try_open(text, language, machine, steps(300)).ok()?;
    match debugger.side().now().listing().assembly().filter(|_| language != Language::Fam) {
        Some(assembly) => open(&assembly.replace(NOTATION, "{ "), Language::Fam, machine),
        None => Some(debugger),
    }
}

/// An example of each rule that is not its step.
#[derive(Default)]
struct Faults(BTreeMap<String, String>);

impl Faults {
    fn check(&mut self, step: &Step) {
        let Err(fault) = check(step) else { return };
        let [before, after] =
            [step.before, step.after].map(|state| state.line(ROOM, false).unwrap().text);
        let example = format!("{}: {fault}\n  {:?}\n  {before}\n  {after}", step.case, step.values);
        self.0.entry(format!("{} {}", step.machine.spec.name, step.rule.name)).or_insert(example);
    }

    fn assert_none(&self) {
        let lines = self.0.iter().map(|(rule, example)| format!("{rule}: {example}\n"));
        assert!(self.0.is_empty(), "{}", lines.collect::<String>());
    }
}

#[test]
fn every_rule_is_the_step_that_it_names() {
    let mut unchecked = BTreeSet::new();
    for (machine, rule) in built_in().flat_map(|spec| spec.rules().map(|rule| (&spec.name, rule))) {
        // These two never leave a scope by an instruction. They list the rule because saved
        // sessions may have a breakpoint on it.
        let is_unused = rule.name == "endrec" && ["cam", "cls"].contains(&&**machine);
        let cases = rule.notation.split(CASES).filter(|_| !is_unused);
        unchecked.extend(cases.map(|case| format!("{machine} {}: {case}", rule.name)));
    }
    let mut faults = Faults::default();
    follow_fixed_programs(&mut |step| {
        unchecked.remove(&format!("{} {}: {}", step.machine.spec.name, step.rule.name, step.case));
        faults.check(step);
    });
    faults.assert_none();
    assert!(unchecked.is_empty(), "never checked: {unchecked:#?}");
}

#[test]
fn rules_are_their_steps_in_random_programs() {
    for_each_case(6, |dice| {
        let mut faults = Faults::default();
        for (machine, language, text) in for_every_machine(dice) {
            // A cell shows only the start of a long term.
            if language != Language::Lc || text.len() < 400 {
                follow(open(&text, language, machine).unwrap(), &mut |step| faults.check(step));
            }
        }
        faults.assert_none();
    });
}

#[test]
fn a_corrupted_rule_is_caught() {
    let mut uncaught = cases("rules/corruptions");
    follow_fixed_programs(&mut |step| {
        uncaught.retain(|&[machine, rule, old, new]| {
            if (machine, rule) != (&step.machine.spec.name, &step.rule.name) {
                return true;
            }
            let case = step.case.replace(old, new);
            check(step).is_err() || check(&Step { case, ..step.clone() }).is_ok()
        });
    });
    assert!(uncaught.is_empty(), "{uncaught:?}");
}

/// A machine from a rule file runs its printed text, so there is no step to compare that with. The
/// examples show definitions by name, which the evaluators do not expand.
#[test]
fn metavariables_have_values_on_rule_files_and_in_the_examples() {
    let programs = read("tests/programs/every-rule-lc.txt");
    let runs = programs.lines().flat_map(|text| {
        library::names().filter_map(move |name| try_open(text, Language::Lc, name, steps(300)).ok())
    });
    let examples = ENTRIES.iter().filter(|entry| !entry.is_tour());
    let mut faults = BTreeSet::new();
    for mut debugger in runs.chain(examples.map(|entry| entry.open(steps(300)).unwrap())) {
        let side = debugger.side_mut();
        while let Some(instance) = side.rule_instance(400).filter(|_| side.step() < MAX_STEPS) {
            check_sentence(side);
            let machine = side.choice.name();
            let left = split(split(&instance.case, " ⇒ ")[0], " → ")[0];
            // The parameters of a `fun` get their values when it is called.
            let left = left.split_once("(fun ").map_or(left, |(before, _)| before);
            let is_bound = |word| instance.bindings.iter().any(|binding| binding.name == word);
            // In a search, a rule's outputs have no values until its last step.
            let is_waiting =
                side.is_search() && side.firing().unwrap().rule.phase != Phase::Conclude;
            let is_exempt = ["fam", "osmall"].contains(&&*machine)
                || side.rule().unwrap().name == "delta"
                || is_waiting;
            if !is_exempt && !words(left).filter(|word| is_metavariable(word)).all(is_bound) {
                faults.insert(format!("{machine}: {}", instance.case));
            }
            side.goto(side.step() + 1, &mut |_| true);
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
