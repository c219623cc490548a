//! `vmdbg explore`, and the commands that it prints.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

const RACE: &str = include_str!("machines/race.rules");

const COIN: &str = "n ::= integer\ne ::= n | flip(e, e)\njudgement e ⇓ n\nload e → e ⇓ n\n\
                    [num] n ⇓ n\n[heads] flip(e₁, e₂) ⇓ n where e₁ ⇓ n\n\
                    [tails] flip(e₁, e₂) ⇓ n where e₂ ⇓ n\n";

/// A folder with `rules` in the file `it's.rules`, which the shell knows as `$M`.
struct Shell(TempDir);

impl Shell {
    fn with(rules: &str) -> Shell {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("it's.rules"), rules).unwrap();
        Shell(folder)
    }

    /// The exit code, the standard output and the standard error.
    fn run(&self, command: &str) -> (i32, String, String) {
        let (programs, home) = (Path::new(env!("CARGO_BIN_EXE_vmdbg")).parent(), self.0.path());
        let output = Command::new("/bin/sh")
            .args(["-c", command])
            .current_dir(home)
            .env("M", "it's.rules")
            .envs([
                ("PATH", programs.unwrap()),
                ("XDG_CONFIG_HOME", home),
                ("XDG_STATE_HOME", home),
            ])
            .output()
            .unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|own| String::from_utf8(own).unwrap());
        (output.status.code().unwrap(), out, err)
    }

    fn explore(&self, arguments: &str) -> (i32, String, String) {
        self.run(&format!("vmdbg explore -m \"$M\" {arguments}"))
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.explore(&format!("{arguments} --json")).1).unwrap()
    }

    /// Checks that each outcome's command ends in it, and gives their results.
    fn follow(&self, arguments: &str) -> Vec<Value> {
        let (found, (code, text, _)) = (self.json(arguments), self.explore(arguments));
        let commands = Vec::from_iter(text.lines().filter(|line| line.starts_with("  vmdbg ")));
        let outcomes = found["outcomes"].as_array().unwrap();
        assert_eq!((code, commands.len()), (0, outcomes.len()), "{text}");
        for (command, outcome) in commands.iter().zip(outcomes) {
            let (code, out, _) = self.run(&format!("{command} -x state --batch --json"));
            let end: Value = serde_json::from_str(out.lines().last().unwrap()).unwrap();
            assert_eq!(code, 0, "{command}");
            assert_eq!([&end["status"], &end["state"]], [&outcome["status"], &outcome["state"]]);
            assert_eq!(end["step"], outcome["steps"], "{command}");
        }
        outcomes.iter().map(|outcome| outcome["result"].clone()).collect()
    }
}

#[test]
fn three_threads_can_lose_all_but_two_updates() {
    let (shell, program) = (Shell::with(RACE), "-e 'bump(2) || bump(2) || bump(2)'");
    let mut results = shell.follow(program);
    results.sort_by_key(Value::to_string);
    assert_eq!(results, ["2", "3", "4", "5", "6"]);
    let all = shell.json(&format!("{program} --max-states 904"));
    assert_eq!([&all["states"], &all["complete"]], [&json!(904), &json!(true)]);
    for limit in ["--max-states 903", "--max-memory 4K", "--max-steps 11"] {
        let (code, out, err) = shell.explore(&format!("{program} {limit}"));
        assert!(code == 3 && out.contains("incomplete") && err.contains("incomplete"), "{limit}");
    }
}

#[test]
fn a_command_keeps_the_state_and_the_input() {
    let shell = Shell::with(&format!("{RACE}\nload c with x → ⟨c, x⟩\n"));
    assert_eq!(shell.follow("--state '⟨bump(1) || bump(1), 5⟩'"), ["7", "6"]);
    shell.run("echo 10 > 'first x'; echo 'bump(1) || bump(1)' > two.race");
    assert_eq!(shell.follow("two.race --input 'first x'"), ["12", "11"]);
    assert_eq!(shell.follow("- < two.race"), ["2", "1"]);
}

#[test]
fn the_outcomes_of_a_search_are_its_answers() {
    let shell = Shell::with(COIN);
    assert_eq!(shell.follow("-e 'flip(1, flip(2, 1))'"), ["1", "2"]);
    assert_eq!(shell.follow("--state 'flip(1, 2) ⇓ 2'"), ["2"]);
    let stuck = shell.json("--state 'flip(1, 2) ⇓ 3'")["outcomes"][0].take();
    assert_eq!([&stuck["status"], &stuck["state"]], ["stuck", "flip(1, 2) ⇓ 3"]);
    assert_eq!(shell.explore("-e 1 --format svg").0, 2);
}

#[test]
fn a_file_that_is_meant_to_be_deterministic_is_told_where_it_is_not() {
    let shell = Shell::with(&RACE.replace("nondeterministic", ""));
    let program = "-e '(bump(1) || bump(1)) || bump(0)'";
    let wanted = json!({"rules": ["left", "right"], "steps": 0});
    let mut overlap = shell.json(program)["overlap"].take();
    overlap.as_object_mut().unwrap().remove("state");
    assert_eq!(overlap, wanted);
    let (_, text, _) = shell.explore(program);
    assert!(text.contains("add the line `nondeterministic`") && !text.contains("choose"), "{text}");
    assert_eq!(shell.follow("-e 'bump(2)'"), ["2"]);
    assert!(shell.explore("-e 'bump(2)'").1.contains("No rules overlap"));
}

#[test]
fn a_way_that_only_the_keyword_allows_has_no_command() {
    let shell = Shell::with(
        "e ::= aa | bb | cc | box(e)\nstate e\nload e → e\nhalt cc → cc\n\
         [b] aa → bb\n[c] aa → cc\n[open] box(e) → cc where e → cc\n",
    );
    let (_, text, _) = shell.explore("-e 'box(aa)'");
    assert!(text.contains("Gives cc") && !text.contains("  vmdbg"), "{text}");
}

#[test]
fn stuck_states_are_outcomes_and_loops_are_none() {
    let shell = Shell::with(
        "nondeterministic\ne ::= aa | bb | cc | dd\nstate e\nload e → e\n\
         [b] aa → bb\n[c] aa → cc\n[spin] dd → dd\n",
    );
    assert_eq!(shell.follow("-e aa"), [Value::Null, Value::Null]);
    assert_eq!(shell.explore("-e dd").1, "1 state. No run ends.\n");
    assert!(shell.explore("-e dd --format svg").1.contains("spin"));
}

#[test]
fn an_outcome_counts_its_final_states() {
    let shell = Shell::with(
        "nondeterministic\ne ::= aa | bb | cc | dd\nstate e\nload e → e\n\
         halt bb → 1\nhalt cc → 2\nhalt dd → 2\n[b] aa → bb\n[c] aa → cc\n[d] aa → dd\n",
    );
    let (_, text, _) = shell.explore("-e aa");
    assert!(text.contains("  in cc\n  the nearest of 2 different final states\n"), "{text}");
    assert_eq!(text.matches("final states").count(), 1, "{text}");
}

#[test]
fn a_trace_opens_on_the_first_derivation_of_its_step() {
    let shell = Shell::with(include_str!("machines/amb.rules"));
    shell.run("printf 'amb(1, 1)\\n-> 1 [R]\\n' > one.trace");
    let (code, text, _) = shell.run("vmdbg one.trace -m \"$M\" --batch -x 'why R'");
    assert!(code == 0 && text.contains("gives the same state as L"), "{text}");
}

#[test]
fn a_graph_has_every_state_and_step() {
    // One thread reads and writes, and so passes through three states.
    let (code, dot, _) = Shell::with(RACE).explore("-e 'bump(1)' --format dot");
    assert_eq!((code, dot.matches(" -> ").count(), dot.matches("[label=").count()), (0, 2, 5));
    assert!(dot.contains("s1 -> s2 [label=\"write\"]") && dot.contains("gives 1"), "{dot}");
}

#[test]
fn a_compiled_machine_is_refused() {
    let (code, _, err) = Shell::with(RACE).run("vmdbg explore -e 1 -m cek");
    assert!(code == 2 && err.contains("cek-terms"), "{err}");
}
