//! The papers' machines as rule files, against the compiled machines and their pages.

use std::collections::BTreeSet;

use super::generate::pure;
use super::{Dice, assert_has, cases, for_each_case, open, open_by, shape, steps, try_open_by};
use crate::debugger::Debugger;
use crate::machine::pattern::CASES;
use crate::machine::{Detail, Pane, Rule};
use crate::machines::{Choice, Route, RuleFile, choose, paper_rules, rule_file};
use crate::rules::syntax::{Files, Strictness};
use crate::text::Source;

/// Each compiled machine with its file.
fn pairs() -> impl Iterator<Item = (Choice, Choice)> {
    let pair = |machine: Choice| (machine.clone(), machine.paper_file().unwrap().clone());
    paper_rules::names().map(move |name| pair(choose(name, &[]).unwrap()))
}

fn start(text: &str, machine: &Choice, most: u64) -> Debugger {
    try_open_by(text, Route::Lambda, machine, steps(most)).unwrap()
}

/// The rules that fire, the number of β steps and how the run ends.
fn run(debugger: &mut Debugger) -> (Vec<String>, u64, &'static str) {
    let (side, mut rules) = (debugger.side_mut(), Vec::new());
    while let Some(rule) = side.rule().filter(|_| side.step() < 150) {
        rules.push(rule.name.to_string());
        side.goto(side.step() + 1, &mut |_| true);
    }
    let outcome = debugger.outcome();
    (rules, outcome.betas, outcome.status)
}

fn assert_same_run(text: &str, machine: &Choice, file: &Choice) -> Vec<String> {
    let mut runs = [machine, file].map(|own| start(text, own, 150));
    let [expected, found] = runs.each_mut().map(run);
    assert_eq!(found, expected, "{} on {text}", machine.name());
    if expected.2 == "halted" {
        let result = |own: &Debugger| own.side().now().term(Detail::Exact(1 << 20)).unwrap().text;
        let [expected, found] = runs.each_ref().map(|own| shape(&result(own)));
        assert_eq!(found, expected, "{} on {text}", machine.name());
    }
    expected.0
}

/// A term with the constants and operators that the file of `machine` has. It may get stuck.
fn with_data(dice: &mut Dice, machine: &str, depth: usize) -> String {
    let (kind, name) = (if depth == 0 { 0 } else { dice.roll(8) }, dice.pick(&["x", "y"]));
    let (sign, leaf) = (
        dice.pick(&["+", "-", "*", "/", "%"]),
        dice.pick(&["x", "y", "x", "0", "2", "7", "true", "false", "'x"]),
    );
    let mut part = || with_data(dice, machine, depth - 1);
    match (kind, machine) {
        (0, _) => leaf.to_owned(),
        (1, _) => format!("(λ{name}. {})", part()),
        (2, _) => format!("({} {})", part(), part()),
        (3, _) if !machine.starts_with("strong") => format!("({} {sign} {})", part(), part()),
        (4, "cam") => format!("(fst ({}, nil))", part()),
        (5, "cam") => format!("({}, snd {})", part(), part()),
        (4, "vec") => format!("(succ {})", part()),
        (5, "vec") => format!("(if {leaf} then {} else {})", part(), part()),
        _ => format!("((λ{name}. {}) {})", part(), part()),
    }
}

#[test]
fn a_file_takes_the_steps_of_its_machine_on_pure_terms() {
    for_each_case(40, |dice| {
        let text = pure(dice).to_string();
        pairs().for_each(|(machine, file)| drop(assert_same_run(&text, &machine, &file)));
    });
}

#[test]
fn a_file_takes_the_steps_of_its_machine_on_data() {
    for_each_case(60, |dice| {
        for (machine, file) in pairs() {
            let text = with_data(&mut dice.stretched(200), &machine.name(), 3);
            assert_same_run(&text, &machine, &file);
        }
    });
}

#[test]
fn every_rule_of_a_file_is_held_to_its_machine() {
    let programs = [
        r"(\f.\x.f (f x)) (\f.\x.f (f x))",
        r"(\a.\b.a) 1 2",
        r"(\x. x x) (\y. y) (\z. z)",
        r"\f.\g. f (\x. x)",
    ];
    for (machine, file) in pairs() {
        let own: &[&str] = match &*machine.name() {
            "strong-krivine" | "strong-cek" => &[],
            "vec" => &["if true then succ 1 else 0", "1 + 2"],
            _ => &["7 - 2", r"(\x. x) + 1"],
        };
        let runs = programs.iter().chain(own).map(|text| assert_same_run(text, &machine, &file));
        let fired: BTreeSet<String> = runs.flatten().collect();
        let unfired = file.spec.rules().map(|rule| &*rule.name).filter(|&own| !fired.contains(own));
        // A parameter that is passed by value has the test below.
        let expected: &[&str] = if machine.name() == "vec" { &["push"] } else { &[] };
        assert_eq!(Vec::from_iter(unfired), expected, "{}", machine.name());
    }
}

#[test]
fn vec_enters_thunks_and_no_functions() {
    let file = choose("papers/vec", &[]).unwrap();
    for text in [r"(\!f. f 1) (\y. y)", r"(\!f. \g. f (g 1)) (\!y. y) (\z. z)", r"(\!x. x) (0 + 1)"]
    {
        assert_eq!(start(text, &file, 99).rules(), open(text, "vec").rules(), "{text}");
        assert_eq!(start(text, &file, 99).value(), "1");
    }
}

/// The machine that its page gives when it is typed in.
fn typed_in(machine: &Choice, file: &Choice) -> Choice {
    let page = machine.as_printed().spec;
    let rules = page.rules().filter(|rule| file.spec.rules().any(|own| own.name == rule.name));
    let rule = |rule: &Rule| {
        format!("[{}{}] {}", rule.name, if rule.is_beta() { " β" } else { "" }, rule.notation)
    };
    let text = [page.state.clone(), page.compiler.clone(), rules.map(rule).collect()].concat();
    let files = Files(vec![Source::new("page.rules", &text.join("\n"))]);
    rule_file::compile(&files, "page", Strictness::Refuse).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn the_files_and_the_pages_have_the_known_counts() {
    let order = "krivine cek secd sec cls cam vec zinc strong-krivine strong-cek";
    for (machine, file) in pairs() {
        assert_eq!(file.warnings(), [""; 0]);
        let column = order.split(' ').position(|name| name == machine.name()).unwrap();
        for own in [&typed_in(&machine, &file), &file] {
            for [term, expected] in cases("papers/counts") {
                let found = match start(term, own, 500).outcome() {
                    line if line.status == "limit" => "∞".to_owned(),
                    line => format!("{}/{}", line.steps, line.betas),
                };
                assert_eq!(Some(&*found), expected.split(' ').nth(column), "{}", machine.name());
            }
            assert_eq!(start("(λa. (λf. a) ((λa. a) 2)) 1", own, 99).value(), "1");
        }
    }
}

/// Where a file has to spell a rule otherwise than the screen does: its text, and the screen's.
const SPELLINGS: [(&str, &str, &str); 13] = [
    ("secd", "quote a; c, d⟩ ⇒ ⟨a", "quote v; c, d⟩ ⇒ ⟨v"),
    ("sec", "resume(e(x) :: s, e, c)", "⟨e(x) :: s, e, c⟩"),
    ("sec", "resume([x, c′, e] :: s, e, c)", "⟨[x, c′, e] :: s, e, c⟩"),
    ("vec", "pushconst a; C⟩ ⇒ ⟨a", "pushconst l; C⟩ ⇒ ⟨l"),
    ("vec", "⟨m′ :: V, E, C⟩ where m′ = m + 1", "⟨m + 1 :: V, E, C⟩"),
    ("vec", "branch(b, C₁, C₂)", "(b ? C₁ : C₂)"),
    ("zinc", "tailapply; c", "tailapply"),
    ("zinc", "return; c", "return"),
    ("strong", " where fresh x′", ""),
    ("strong", " where fresh x", ""),
    ("strong", " if ¬literal(r)", ""),
    ("strong-cek", "v⟩ ⇒ ⟨c, e, callee(v, ke)", "FUN[c′, e′]⟩ ⇒ ⟨c, e, ECONT3(c′, e′, ke)"),
    ("strong", "r′ r", "r′ @ r"),
];

#[test]
fn the_screen_shows_the_rules_of_the_file() {
    for (machine, file) in pairs() {
        let of_paper = |own: &Choice| -> Vec<Rule> {
            own.spec.rules().filter(|rule| !rule.extension).cloned().collect()
        };
        let respelled = |rule: Rule| {
            let spellings = SPELLINGS.iter().filter(|(name, ..)| machine.name().starts_with(name));
            let text = rule.notation.replace(" → ", " ⇒ ").replace(" @ ", "; ");
            let text = spellings.fold(text, |text, (_, old, new)| text.replace(old, new));
            (rule.is_beta(), rule.name, text)
        };
        let shown = |rule: Rule| {
            let text = rule.notation.split(CASES).next().unwrap().to_owned();
            (rule.is_beta(), rule.name, text)
        };
        let found = Vec::from_iter(of_paper(&file).into_iter().map(respelled));
        assert_eq!(found, Vec::from_iter(of_paper(&machine).into_iter().map(shown)));
    }
}

#[test]
fn a_file_has_a_pane_for_each_register() {
    for (machine, file) in pairs() {
        for pane in [Pane::Control, Pane::Stack, Pane::Environment] {
            assert!(file.spec.has(pane), "{} {}", machine.name(), pane.key());
        }
    }
}

#[test]
fn a_file_refuses_the_forms_that_it_lacks() {
    let file = choose("papers/secd", &[]).unwrap();
    for text in ["if x then y else z", "succ x", "(λx. x) nil", "1 < 2", "(1, 2)", r"\!x. x"] {
        let error = try_open_by(text, Route::GrammarOrLambda, &file, steps(9)).err();
        assert_has(&error.unwrap_or_else(|| panic!("it takes {text}")), "-->");
    }
}

#[test]
fn a_file_can_extend_a_papers_machine() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("twice.rules");
    let text = "extends secd\ni ::= … | dup\n[dup] ⟨v :: s, e, dup; c, d⟩ → ⟨v :: v :: s, e, c, d⟩";
    std::fs::write(&path, text).unwrap();
    let machine = RuleFile::read(&path, "twice").unwrap().machine;
    assert_eq!(open_by("⟨[3], ∅, dup; binary(*), end⟩", Route::State, &machine).value(), "9");
}
