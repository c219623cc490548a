//! Machines that users write: the notation, its messages, and the debugger on them.
//!
//! Each `.rules` file in `tests/machines` (whole machines), `tests/books` (rules as books print
//! them) and `tests/rules` (single cases) has a snapshot beside it,
//! with its errors, its warnings and the outcome of each program in it. A
//! program is a comment: `-- run: TEXT`, `-- lambda: TEXT` for a `.lc` term, or `-- state: TEXT`.
//! It goes on over the lines that start with `--   `. A `-- gives: TEXT` after it is the result
//! that was worked out from the rules without running them.

use std::path::Path;

use super::fuzz::damage;
use super::sessions::exercise;
use super::{assert_has, for_each_case, open_by, read, steps, try_open_by};
use crate::debugger::{Debugger, Session};
use crate::machine::Pane;
use crate::machines::rule_file::derived;
use crate::machines::{Choice, Route, choose};
use crate::rules::derive::{Request, Stage};

pub const CEK: &str = "tests/machines/cek.rules";

/// The machine that `text` describes. Its file is gone by the time that it is given.
pub fn written(text: &str) -> Result<Choice, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.rules");
    std::fs::write(&path, text).unwrap();
    Ok(choose(path.to_str().unwrap(), &[])?)
}

/// The CEK machine with the first `right` changed to `wrong`.
#[track_caller]
pub fn cek_with(right: &str, wrong: &str) -> Result<Choice, String> {
    assert_has(&read(CEK), right);
    written(&read(CEK).replacen(right, wrong, 1))
}

fn line(debugger: &Debugger) -> String {
    debugger.side().now().line(1 << 16, false).unwrap().text
}

fn rule_files(folder: &str) -> Vec<String> {
    let names = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let paths = names.map(|name| format!("{folder}/{}", name.display()));
    let mut paths: Vec<String> = paths.filter(|path| path.ends_with(".rules")).collect();
    assert!(!paths.is_empty(), "{folder}");
    paths.sort();
    paths
}

/// The programs in the comments of a rule file.
fn programs(path: &str) -> Vec<(Route, String)> {
    let mut programs = Vec::<(Route, String)>::new();
    for line in read(path).lines() {
        match line.split_once(": ") {
            Some(("-- run", text)) => programs.push((Route::GrammarOrLambda, text.into())),
            Some(("-- lambda", text)) => programs.push((Route::Lambda, text.into())),
            Some(("-- state", text)) => programs.push((Route::State, text.into())),
            _ if let Some(more) = line.strip_prefix("--   ")
                && let Some((_, text)) = programs.last_mut() =>
            {
                *text += &format!("\n{more}")
            }
            _ => {}
        }
    }
    programs
}

fn run(route: Route, program: &str, machine: &Choice) -> Result<String, String> {
    let mut debugger = try_open_by(program, route, machine, steps(20_000_000))?;
    let end = debugger.outcome();
    let value = end.result.or(end.error).unwrap_or_default();
    let mut text = format!("{} after {} steps, {} β: {value}", end.status, end.steps, end.betas);
    if end.status == "stuck" {
        text += &format!("\n> why\n{}", debugger.give("why"));
    }
    Ok(text)
}

fn transcript(path: &str) -> Result<String, String> {
    let machine = choose(path, &[])?;
    let mut parts = machine.warnings();
    parts.iter_mut().for_each(|warning| warning.insert_str(0, "warning: "));
    for (route, program) in programs(path) {
        let outcome = run(route, &program, &machine).unwrap_or_else(|why| format!("error: {why}"));
        parts.push(format!("> {program}\n{outcome}"));
    }
    Ok(parts.join("\n\n"))
}

#[test]
fn each_rule_file_gives_what_its_snapshot_says() {
    let root = std::env::current_dir().unwrap();
    for folder in ["tests/machines", "tests/books", "tests/rules"] {
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(root.join(folder));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        for path in rule_files(folder) {
            let text = transcript(&path).unwrap_or_else(|why| format!("error: {why}"));
            let name = Path::new(&path).file_stem().unwrap().to_str().unwrap();
            settings.bind(|| insta::assert_snapshot!(name, text));
        }
    }
}

#[test]
fn each_program_gives_what_its_comment_says() {
    let mut count = 0;
    for path in ["tests/books", "tests/evaluators"].map(rule_files).concat() {
        let (text, machine) = (read(&path), choose(&path, &[]).unwrap());
        for (line, next) in text.lines().zip(text.lines().skip(1)) {
            if let Some((program, wanted)) =
                line.strip_prefix("-- run: ").zip(next.strip_prefix("-- gives: "))
            {
                let end = open_by(program, Route::Grammar, &machine).outcome();
                let found = end.result.unwrap_or(end.status.to_owned());
                assert_eq!(found.replace(' ', ""), wanted.replace(' ', ""), "{path}: {program}");
                count += 1;
            }
        }
    }
    assert!(count > 50, "{count}");
}

#[test]
fn every_state_restarts_the_same_run() {
    for path in rule_files("tests/machines") {
        let machine = choose(&path, &[]).unwrap();
        for (route, program) in programs(&path) {
            let mut debugger = open_by(&program, route, &machine);
            let end = debugger.outcome();
            for step in 0..=end.steps {
                debugger.give(&format!("goto {step}"));
                let ascii = debugger.side().now().line(1 << 16, true).unwrap().text;
                for text in [line(&debugger), ascii] {
                    let mut again = open_by(&text, Route::State, &machine);
                    assert_eq!(line(&again), line(&debugger), "{path} from {text}");
                    let outcome = again.outcome();
                    assert_eq!(outcome.result, end.result, "{path} from {text}");
                    assert_eq!(outcome.steps, end.steps - step, "{path} from {text}");
                }
            }
        }
    }
}

#[test]
fn the_commands_work() {
    let machine = choose(CEK, &[]).unwrap();
    let mut debugger = open_by(&read("examples/fact.lc"), Route::GrammarOrLambda, &machine);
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
    let load = |path: &String| {
        let (_, program) = programs(path).remove(0);
        (read(path), choose(path, &[]).unwrap(), program)
    };
    let paths = ["tests/machines", "tests/books", "tests/evaluators"].map(rule_files).concat();
    let whole: Vec<_> = paths.iter().map(load).collect();
    for_each_case(400, |dice| {
        let (text, machine, program) = &whole[dice.roll(whole.len())];
        let mut sound = open_by(program, Route::GrammarOrLambda, machine);
        sound.give(&format!("step {}", dice.roll(9)));
        let tries = [
            written(&damage(text, dice))
                .and_then(|own| try_open_by(program, Route::GrammarOrLambda, &own, steps(50))),
            try_open_by(&damage(program, dice), Route::Grammar, machine, steps(50)),
            try_open_by(&damage(&line(&sound), dice), Route::State, machine, steps(50)),
        ];
        for opened in tries {
            match opened {
                Ok(mut debugger) => {
                    debugger.give("step 3;; why;; goto end;; why;; backtrace");
                    let request = Request { stage: Stage::Vm, is_push_enter: false };
                    let refusal = derived(&debugger.side().choice, request, "own").err();
                    assert!(
                        refusal.iter().all(|own| !own.to_string().contains("read back")),
                        "{refusal:?}"
                    );
                    let derive = debugger.side().now().as_derive();
                    if let Some(Ok(tree)) = derive.map(|run| run.derivation(0, 1_000)) {
                        assert!(
                            !(tree.conclusion)(tree.nodes.len() - 1, 100).released().is_empty()
                        );
                    }
                    assert!(debugger.state().starts_with("{\"step\":"));
                }
                Err(error) => assert_has(&error, "-->"),
            }
        }
    });
}
