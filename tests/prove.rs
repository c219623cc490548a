//! `vmdbg prove`, and the listings of inference rules. The expected trees follow from the rules.

use std::process::Command;

use serde_json::{Value, json};

const IMP: &str = "tests/proofs/imp-big.rules";
const TYPING: &str = "tests/proofs/typing.rules";
const SEVEN: &str = "tests/proofs/seven.rules";
const INDICES: &str = "tests/proofs/indices.rules";
const CALLS: [&str; 2] = ["tests/testing/calls.rules", "tests/testing/calls-big.rules"];
const SMALL: &str = "tests/machines/premises.rules";

const LOOP: &str = "my_sum := 0; x1 := 0; while x1 < 10 do (my_sum := my_sum + x1; x1 := x1 + 1)";
const THREE_STEPS: &str = r"(\x. iszero (pred x)) (succ 0)";

#[derive(Debug, PartialEq)]
struct Ran {
    code: i32,
    out: String,
    err: String,
}

fn vmdbg(arguments: &[&str]) -> Ran {
    let output = Command::new(env!("CARGO_BIN_EXE_vmdbg")).args(arguments).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { code: output.status.code().unwrap(), out, err }
}

fn on(subcommand: &str, machine: &str, program: &str, flags: &[&str]) -> Ran {
    vmdbg(&[&[subcommand, "-m", machine, "-e", program], flags].concat())
}

fn prove(machine: &str, program: &str, flags: &[&str]) -> Ran {
    on("prove", machine, program, flags)
}

impl Ran {
    /// The lines after the one that names the machine, with one space before each rule.
    fn outline(&self) -> Vec<String> {
        assert!(self.out.starts_with("machine "), "{self:?}");
        let tidy = |line: &str| match line.rsplit_once("   [") {
            Some((conclusion, rule)) => format!("{} [{rule}", conclusion.trim_end()),
            None => line.to_owned(),
        };
        self.out.lines().skip(1).map(tidy).collect()
    }

    #[track_caller]
    fn assert_refused(&self, reason: &str) {
        assert!(self.code == 2 && self.out.is_empty() && self.err.contains(reason), "{}", self.err);
    }
}

#[test]
fn a_loop_has_every_turn_and_only_the_rules_that_held() {
    let ran = prove(IMP, "x := 0; while x < 1 do x := 1", &["--format", "trace"]);
    let wanted = [
        "⟨∅, x := 0; while x < 1 do x := 1⟩ ⇓ {x ↦ 1} [Seq]",
        "  ⟨∅, x := 0⟩ ⇓ {x ↦ 0} [Assign]",
        "    ⟨∅, 0⟩ ⇓ 0 [Num]",
        "  ⟨{x ↦ 0}, while x < 1 do x := 1⟩ ⇓ {x ↦ 1} [While-True]",
        "    ⟨{x ↦ 0}, x < 1⟩ ⇓ true [Less]",
        "      ⟨{x ↦ 0}, x⟩ ⇓ 0 [Var]",
        "      ⟨{x ↦ 0}, 1⟩ ⇓ 1 [Num]",
        "    ⟨{x ↦ 0}, x := 1⟩ ⇓ {x ↦ 1} [Assign]",
        "      ⟨{x ↦ 0}, 1⟩ ⇓ 1 [Num]",
        "    ⟨{x ↦ 1}, while x < 1 do x := 1⟩ ⇓ {x ↦ 1} [While-False]",
        "      ⟨{x ↦ 1}, x < 1⟩ ⇓ false [Less]",
        "        ⟨{x ↦ 1}, x⟩ ⇓ 1 [Var]",
        "        ⟨{x ↦ 1}, 1⟩ ⇓ 1 [Num]",
    ];
    assert_eq!((ran.code, ran.outline()), (0, wanted.map(str::to_owned).into()));
}

#[test]
fn a_file_in_ascii_gives_a_tree_in_ascii() {
    let wanted = [
        r"{} |- (\y : int. y) 1 : int [T_App]",
        r"  {} |- \y : int. y : int -> int [T_Abs]",
        "    {y |-> int} |- y : int [T_Var]",
        "  {} |- 1 : int [T_Int]",
    ];
    assert_eq!(prove(TYPING, r"(\y : int. y) 1", &["--format", "trace"]).outline(), wanted);
}

#[test]
fn json_nests_the_premises_of_any_goal() {
    let ran = vmdbg(&["prove", "-m", IMP, "--state", "⟨{x ↦ 1}, x + 2⟩ ⇓ ?", "--json"]);
    let wanted = json!({"rule": "Add", "conclusion": "⟨{x ↦ 1}, x + 2⟩ ⇓ 3", "premises": [
        {"rule": "Var", "conclusion": "⟨{x ↦ 1}, x⟩ ⇓ 1", "premises": []},
        {"rule": "Num", "conclusion": "⟨{x ↦ 1}, 2⟩ ⇓ 2", "premises": []},
    ]});
    assert_eq!(serde_json::from_str::<Value>(&ran.out).unwrap(), wanted);
}

#[test]
fn a_small_step_machine_has_a_tree_for_each_step() {
    let all = [
        "(λx. iszero (pred x)) (succ 0) → iszero (pred (succ 0)) [beta]",
        "iszero (pred (succ 0)) → iszero 0 [iszero]",
        "  pred (succ 0) → 0 [pred-succ]",
        "iszero 0 → true [zero]",
    ];
    let steps = |range| prove(SMALL, THREE_STEPS, &["--format", "trace", "--steps", range]);
    assert_eq!(steps("..").outline(), all);
    assert_eq!(steps("1").outline(), all[1..3]);
    assert_eq!(steps("1..9").outline(), all[1..]);
    steps("3..").assert_refused("halts in state 3");
    let value = prove(SMALL, "true", &[]);
    assert!(value.code == 0 && value.out.is_empty() && value.err.contains("no step"));
}

#[test]
fn a_blank_has_only_the_roots() {
    assert_eq!(prove(IMP, "x := 1", &["--blank"]).outline(), ["⟨∅, x := 1⟩ ⇓ ?"]);
    assert_eq!(prove(SMALL, "succ (pred 0)", &["--blank"]).outline(), ["succ (pred 0) → ?"]);
}

#[test]
fn the_trace_file_of_a_search_is_its_derivation() {
    for flags in [&["--format", "trace"][..], &["--blank"]] {
        assert_eq!(on("trace", IMP, LOOP, flags), prove(IMP, LOOP, flags));
    }
}

#[test]
fn a_run_that_does_not_halt_ends_as_it_does_for_run() {
    let cases = [
        (IMP, "x := 1; y := z", 1, 0),
        (IMP, "while true do skip", 3, 0),
        (SMALL, "if true then pred true else 0", 1, 1),
        (SMALL, r"(\x. x x) (\x. x x)", 3, 20),
    ];
    for (machine, program, code, trees) in cases {
        let ran = prove(machine, program, &["--max-steps", "20", "--json"]);
        let run = on("run", machine, program, &["--max-steps", "20"]);
        assert_eq!((ran.code, ran.out.lines().count(), ran.err), (code, trees, run.err));
        let latex = prove(machine, program, &["--max-steps", "20", "--format", "latex"]).out;
        assert!(if trees == 0 { latex.is_empty() } else { latex.ends_with("\\end{document}\n") });
    }
}

#[test]
fn what_cannot_be_honoured_is_refused() {
    prove("cek", "1", &[]).assert_refused("rule file");
    prove(IMP, "skip", &["--steps", "0..1"]).assert_refused("--steps");
    prove(IMP, "skip", &["--blank", "--format", "latex"]).assert_refused("--blank");
    prove(IMP, "skip", &["--json", "--format", "latex"]).assert_refused("--json");
    prove(SEVEN, "down 100000", &["--json"]).assert_refused("100,000");
}

#[test]
fn a_deep_tree_is_whole_or_refused() {
    let line = prove(SEVEN, "down 20000", &["--json"]).out;
    assert_eq!(line.matches(r#""rule":"Down""#).count(), 20_000);
    assert!(line.ends_with(&("]}".repeat(20_001) + "\n")));
    assert_eq!(prove(SEVEN, "down 20000", &[]).out.lines().count(), 2 * 20_001);
    prove(SEVEN, "down 20000", &["--format", "trace"]).assert_refused("longer than 64 MiB");
    prove(SEVEN, "down 5000", &["--format", "trace"]).assert_refused("longer than 16 MiB");
}

#[test]
fn latex_has_each_judgement_once_and_defines_each_part() {
    let latex = prove(IMP, LOOP, &["--format", "latex"]).out;
    // Two sequences and two assignments, ten turns of 13 judgements, and the last test.
    assert_eq!(latex.matches(r"\infer").count(), 6 + 10 * 13 + 4);
    let parts = latex.matches(r"\hypo").count();
    assert!(parts > 0 && latex.matches(r"\begin{prooftree}").count() == parts + 1);
    assert!((1..=parts).all(|part| latex.contains(&format!(r"$\mathcal{{D}}_{{{part}}} = "))));
    assert!(latex.contains(r"\mathit{my\_sum}") && latex.contains(r"\mathit{x1}"));
    assert!(latex.contains(r"\Downarrow") && !latex.contains("U+"));
}

#[test]
fn latex_sets_ascii_as_signs_and_leaves_names_alone() {
    let latex = prove(TYPING, r"\hole : int. hole", &["--format", "latex"]).out;
    assert!(latex.contains(r"{\emptyset}\;{\vdash}\;{\lambda}\mathit{hole}"), "{latex}");
}

#[test]
fn listings_set_premises_over_a_bar() {
    let listing = |format| vmdbg(&["machines", SMALL, "--format", format]).out;
    let succ = ["     t → t′", "──────────────── succ", "succ t → succ t′"];
    assert!(listing("markdown").contains(&succ.join("\n")));
    assert!(listing("text").contains(&succ.join("\n  ")));
    assert!(listing("text").contains("[zero] iszero 0 → true"));
    assert_eq!(listing("latex").matches(r"\frac").count(), 6);
    let about: Value = serde_json::from_str(&vmdbg(&["machines", IMP, "--json"]).out).unwrap();
    assert_eq!(about["judgements"][2], json!({"form": "⟨σ, c⟩ ⇓ σ′", "gives": ["σ′"]}));
    assert_eq!(about["rules"][1]["premises"], json!(["σ(x) = n"]));
    assert_eq!(about["rules"][1]["conclusion"], "⟨σ, x⟩ ⇓ n");
}

#[test]
fn listings_keep_quantifiers_and_indices() {
    let listing = |format| vmdbg(&["machines", INDICES, "--format", format]).out;
    insta::assert_snapshot!("indices-text", listing("text"));
    insta::assert_snapshot!("indices-latex", listing("latex"));
    let page = on("trace", INDICES, "sum(1, 2)", &["--format", "html"]).out;
    assert!(page.contains("ki for each i"));
}

/// Each rule is written out again from its one-line form, and then from its figure.
#[test]
fn a_printed_rule_reads_back_as_the_same_rule() {
    let about: Value = serde_json::from_str(&vmdbg(&["machines", INDICES, "--json"]).out).unwrap();
    let file = std::fs::read_to_string(INDICES).unwrap();
    let (declarations, _) = file.split_once("[Num]").unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let on_a_line =
        |rule: &Value| format!("[{}] {}\n", text(&rule["name"]), text(&rule["notation"]));
    let over_a_bar = |rule: &Value| {
        let premises = Vec::from_iter(rule["premises"].as_array().unwrap().iter().map(text));
        let [name, conclusion] = ["name", "conclusion"].map(|key| text(&rule[key]));
        format!("\n{}\n───── {name}\n{conclusion}\n", premises.join("    "))
    };
    let rules = about["rules"].as_array().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("again.rules");
    for again in
        [rules.iter().map(on_a_line).collect::<String>(), rules.iter().map(over_a_bar).collect()]
    {
        std::fs::write(&path, [declarations, &again].concat()).unwrap();
        for (program, result) in [
            ("sum(1, 2, 3)", "6"),
            ("all(1, 1)", "2"),
            ("all(1, 0)", "stuck"),
            ("two(2, 2, 2)", "6"),
            ("two(2, 1)", "stuck"),
            ("zeros(0, 0)", "2"),
            ("zeros(0, 1)", "stuck"),
            ("absent(p, q, r)", "0"),
            ("absent(p, q, p)", "stuck"),
            ("new(5, 5)", "2"),
            ("old(1, 2)", "0"),
        ] {
            let Ran { out, err, .. } = on("run", path.to_str().unwrap(), program, &[]);
            assert!([&*out, &err].concat().starts_with(result), "{program}: {out}{err}\n{again}");
        }
    }
}

#[test]
fn the_answers_to_exercises_with_dots_pass_the_check() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("answer.trace");
    for (machine, subcommand, steps) in [(CALLS[0], "trace", "3..8"), (CALLS[1], "prove", "10..30")]
    {
        let programs = vmdbg(&["exercise", "-m", machine, "--steps", steps, "--count", "8"]).out;
        assert_eq!(programs.lines().count(), 8);
        for program in programs.lines() {
            let answer = on(subcommand, machine, program, &["--format", "trace"]).out;
            std::fs::write(&path, &answer).unwrap();
            let marked = vmdbg(&["check", path.to_str().unwrap(), "-m", machine]);
            assert_eq!(marked.code, 0, "{answer}\n{}{}", marked.out, marked.err);
        }
    }
}

#[test]
#[ignore = "needs pdflatex and ebproof"]
fn pdflatex_builds_each_document_within_its_margins() {
    let long = format!("x := {}; y := x * x * x * x", "1234567890".repeat(20));
    let proofs = [
        (IMP, LOOP),
        (IMP, &long),
        (TYPING, r"(\f_1 : int -> int. f_1 1) (\y' : int. y')"),
        (SEVEN, "sum(1, down 60, twice twice twice 3, 4, 5, 6, 7)"),
        (SMALL, THREE_STEPS),
        ("sestoft", r"let f = \x. x in f f"),
    ];
    let proofs = proofs.map(|(machine, program)| prove(machine, program, &["--format", "latex"]));
    let rules = [IMP, TYPING, SEVEN, SMALL, INDICES, CALLS[0], CALLS[1]]
        .map(|own| vmdbg(&["machines", own, "--format", "latex"]));
    let folder = tempfile::tempdir().unwrap();
    for ran in proofs.into_iter().chain(rules) {
        assert_eq!(ran.code, 0, "{}", ran.err);
        std::fs::write(folder.path().join("out.tex"), &ran.out).unwrap();
        let mut pdflatex = Command::new("pdflatex");
        let built =
            pdflatex.args(["-halt-on-error", "out.tex"]).current_dir(&folder).output().unwrap();
        let log = String::from_utf8_lossy(&built.stdout);
        assert!(built.status.success() && !log.contains("Overfull"), "{log}");
    }
}
