//! The contract that scripts rely on: output, JSON and exit codes.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

struct Ran {
    code: i32,
    out: String,
    err: String,
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vmdbg"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
        .env("XDG_CONFIG_HOME", env!("CARGO_TARGET_TMPDIR"))
        .env("XDG_STATE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

fn piped(arguments: &[&str], input: &str) -> Ran {
    let mut child = command(arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { code: output.status.code().unwrap(), out, err }
}

fn vmdbg(arguments: &[&str]) -> Ran {
    piped(arguments, "")
}

impl Ran {
    fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn name(path: &Path) -> &str {
    path.to_str().unwrap()
}

const K: &str = r"(\a.\b.a) (\x.x) (\y.y)";
const OMEGA: &str = r"(\x. x x) (\x. x x)";

#[test]
fn run_prints_a_line_for_each_term_and_exits_with_the_highest_code() {
    let text = format!("id = \\x. x\nid id\n1 2\n{OMEGA}\n6 * 7\n");
    let ran = piped(&["run", "-", "--max-steps", "1e3"], &text);
    assert_eq!((ran.code, &*ran.out), (3, "\\x. x  -- id\n42\n"));
    assert!(
        ran.err.contains("stuck: ")
            && ran.err.contains("stdin:3:1")
            && ran.err.contains("--max-steps"),
        "{}",
        ran.err
    );
    assert_eq!(piped(&["run", "-", "--term", "2"], &text).code, 1);
    assert_eq!(piped(&["run", "-", "-e", "id 5"], &text).out, "5\n");
    let line = json!({
        "machine": "cek", "status": "halted", "steps": 11, "betas": 2,
        "result": "\\x. x", "output": "", "error": null, "allocations": 2
    });
    assert_eq!(vmdbg(&["run", "-e", K, "--json"]).json(), [line]);
}

#[test]
fn bad_input_exits_2_and_names_the_cause() {
    let cases: [(&[&str], &str); 10] = [
        (&["-e", "(\\x. x"], "-e:1:"),
        (&["run", "examples/fact.lc", "-m", "krivin"], "did you mean `krivine`"),
        (&["run", "nowhere.lc"], "cannot read nowhere.lc"),
        (&["run", "examples"], "cannot read examples"),
        (&["run", "examples/fact.lc", "--term", "2"], "no term 2"),
        (&["run", "examples/fact.lc", "--strategy", "value"], "cek has one strategy"),
        (&["run", "examples/sort.ml", "-m", "cek"], "use fam"),
        (&["themes/dark.ron"], "damaged"),
        (&["examples/fact.lc", "--break", "acess"], "did you mean `access`"),
        (&["run", "-e", "1", "--max-memory", "lots"], "64M"),
    ];
    for (arguments, wanted) in cases {
        let ran = vmdbg(arguments);
        assert!(
            ran.code == 2 && ran.out.is_empty() && ran.err.contains(wanted),
            "{arguments:?}: {}",
            ran.err
        );
    }
}

#[test]
fn state_prints_the_line_that_trace_prints() {
    let trace = vmdbg(&["trace", "-e", K, "-m", "krivine", "--format", "json"]);
    assert_eq!((trace.code, trace.json().len()), (0, 6));
    let last = &trace.json()[5];
    assert_eq!(
        [&last["status"], &last["rule"], &last["term"], &last["panes"]["dump"]],
        [&json!("halted"), &json!(null), &json!("\\x. x"), &json!([])]
    );
    let batch = piped(
        &["-e", K, "-m", "krivine", "--json"],
        "goto end\nback 2\nprint a\nnonsense\nstate\n",
    );
    assert_eq!(batch.code, 2);
    let states: Vec<Value> =
        batch.json().into_iter().filter(|line| line.get("step").is_some()).collect();
    assert_eq!(states, [trace.json()[3].clone()]);
    let both =
        vmdbg(&["-e", K, "-m", "krivine", "--compare", "cek", "--batch", "--json", "-x", "state"]);
    assert_eq!((both.code, both.json().len()), (0, 2));
    assert_eq!(vmdbg(&["trace", "-e", OMEGA, "--max-steps", "3", "--json"]).code, 3);
}

#[test]
fn compare_has_a_row_for_machines_that_diverge_or_refuse() {
    let ran = vmdbg(&[
        "compare",
        "-e",
        &format!("(\\x. 1 + 1) ({OMEGA})"),
        "--machines",
        "all",
        "--max-steps",
        "500",
    ]);
    let status = |machine| {
        ran.out
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
            .find(|words| words[0] == machine)
            .unwrap()[1]
    };
    assert_eq!(
        (ran.code, ["krivine", "cek", "utena", "fam"].map(status)),
        (0, ["halted", "limit", "refused", "limit"])
    );
    let lines = vmdbg(&["compare", "-e", K, "--json"]).json();
    assert_eq!(
        lines
            .iter()
            .map(|it| (it["machine"].as_str().unwrap(), it["steps"].as_u64().unwrap()))
            .collect::<Vec<_>>(),
        [("krivine", 5), ("cek", 11)]
    );
}

#[test]
fn listings_and_manuals() {
    assert!(vmdbg(&["compile", "examples/shapes.osm"]).out.contains("area → Shape.area @"));
    assert_eq!(vmdbg(&["machines", "--json"]).json().len(), 18 + 27);
    assert!(vmdbg(&["machines", "sec"]).out.contains("Note:"));
    assert!(
        vmdbg(&["completions", "bash"]).out.contains("--max-steps")
            && vmdbg(&["man"]).out.contains(".TH vmdbg")
    );
    let assembly = vmdbg(&["compile", "examples/sort.ml", "--format", "fam"]).out;
    assert_eq!(piped(&["run", "-", "--lang", "fam"], &assembly).out, "[1; 2; 4; 5; 8]\n");
}

#[test]
fn a_replay_checks_the_saved_state() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.ron");
    vmdbg(&[
        "-e",
        "(\\x. x + 1) 2",
        "--batch",
        "-x",
        "beta",
        "-x",
        &format!("save {}", name(&path)),
    ]);
    let ran = vmdbg(&["replay", name(&path), "--batch"]);
    assert!(ran.code == 0 && ran.out.starts_with("> beta\ncek  step 5"), "{}", ran.out);
    std::fs::write(&path, std::fs::read_to_string(&path).unwrap().replace("x + 1", "x + 7"))
        .unwrap();
    assert_eq!(vmdbg(&["replay", name(&path), "--batch"]).code, 1);
}

#[test]
fn files_are_read_however_they_were_saved() {
    let folder = tempfile::Builder::new().prefix("é x").tempdir().unwrap();
    let samples = [
        "examples/church.lc",
        "examples/point.oo",
        "examples/shapes.osm",
        "examples/lamp.lobj",
        "examples/sort.ml",
        "examples/even-odd.fam",
        "sessions/fam.ron",
    ];
    for sample in samples {
        let run = |path: &str| {
            if sample.ends_with("ron") {
                vmdbg(&["replay", path])
            } else {
                vmdbg(&["run", path, "--json"])
            }
        };
        let (text, clean) = (std::fs::read_to_string(sample).unwrap(), run(sample));
        let spaced = text.replace("\n  ", "\n\u{a0}\t").replace('\n', "\r\n");
        let variants = [
            format!("\u{feff}{}", text.trim_end().replace('\n', "\r")).into_bytes(),
            format!("\u{feff}{spaced}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            spaced.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
        ];
        for bytes in variants {
            let path = folder.path().join(Path::new(sample).file_name().unwrap());
            std::fs::write(&path, bytes).unwrap();
            let ran = run(name(&path));
            assert_eq!((ran.code, &ran.out), (0, &clean.out), "{sample}: {}", ran.err);
        }
    }
}

#[test]
fn the_host_is_reached_only_through_the_command_line() {
    let folder = tempfile::tempdir().unwrap();
    let [source, copy] = ["in.txt", "out.txt"].map(|file| folder.path().join(file));
    std::fs::write(&source, "Ada\n").unwrap();
    assert_eq!(
        vmdbg(&["run", "examples/greet.fam", "--input", name(&source)]).out,
        "Your name? \nHello, Ada\n()\n"
    );
    let program = r#"[String "b"; String "a"; GetStream; PutStream]"#;
    let ran = vmdbg(&[
        "run",
        "--lang",
        "fam",
        "-e",
        program,
        "--mount",
        &format!("a={}", name(&source)),
        "--extract",
        &format!("b={}", name(&copy)),
    ]);
    assert_eq!((ran.code, &*std::fs::read_to_string(copy).unwrap()), (0, "Ada\n"));
}

#[test]
fn exports_keep_the_users_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let expectations = [
        ("markdown", r#"\_%\\\\{&lt;/script&gt;&amp;\\"\|"#),
        ("latex", r"\char95{}\char37{}\char92{}\char92{}\char123{}\char60{}"),
        ("html", r#"_%\\\\{\u003c/script>&\\\"|"#),
        ("dot", r#"_%\\\\{</script>&amp;\\\"|"#),
        ("svg", r#"_%\\{&lt;/script&gt;&amp;\"|"#),
        ("cast", r#"_%\\\\{</script>&\\\"|"#),
    ];
    for (format, wanted) in expectations {
        let path = folder.path().join("out");
        let export = format!("export {format} {}", name(&path));
        let ran = vmdbg(&[
            "--lang",
            "fam",
            "-e",
            r#"[String "_%\\{</script>&\"|"; Nil; Cons]"#,
            "--batch",
            "-x",
            "continue",
            "-x",
            &export,
        ]);
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(ran.code == 0 && text.contains(wanted), "{format}: {}\n{text}", ran.err);
        assert!(format != "html" || text.matches("</script>").count() == 1);
    }
    assert_eq!(
        vmdbg(&["run", "--lang", "fam", "-e", r#"[String "\e[2J"; FailWith]"#]).out,
        "Failure: \\x1b[2J\n"
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = command(&["trace", "-e", OMEGA]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn tables_hold_whole_states_and_a_page_stays_small() {
    let table = vmdbg(&[
        "trace",
        "-e",
        r"(\x. x) 1",
        "-m",
        "krivine",
        "--format",
        "table",
        "--width",
        "60",
    ])
    .out;
    assert!(
        table.lines().count() == 8
            && table.trim_end().ends_with("Hidden at this width: Heap")
            && table.lines().all(|it| it.chars().count() <= 60),
        "{table}"
    );
    let markdown = vmdbg(&["trace", "examples/fact.lc", "-m", "secd", "--format", "markdown"]).out;
    assert!(!markdown.contains(['…', '@']));
    assert_eq!(
        markdown.matches(r"v₁ = \[n, ⟦if n == 0 then 1 else n \* fact (n - 1)⟧, \#1\]").count(),
        1
    );
    let long = r"let rec fact = \n. if n == 0 then 1 else n * fact (n - 1) in fact 60";
    let page = vmdbg(&["trace", "-e", long, "-m", "cek", "--format", "html", "--steps", "0..1000"]);
    assert!(page.code == 0 && page.out.len() < 2 << 20);
}

#[test]
fn a_result_says_what_is_left_to_do_and_help_says_only_what_helps() {
    let weak = vmdbg(&["run", "-e", r"\a. (\b. b) a"]);
    assert!(weak.err.contains("redexes remain") && weak.err.contains("strong-krivine"));
    assert_eq!(vmdbg(&["run", "-e", r"\a. a"]).err, "");
    assert_eq!(
        vmdbg(&["run", "-m", "subst", "--eta", "-e", r"\f x y. (\z. f z) x y"]).out,
        "\\f. f\n"
    );
    assert_eq!(vmdbg(&["run", "-m", "subst", "--eta", "-e", r"\x. x x"]).out, "\\x. x x\n");
    assert!(
        !vmdbg(&["machines", "--help"]).out.contains("--mount")
            && vmdbg(&["machines", "--mount", "a=b"]).code == 0
    );
    assert!(
        vmdbg(&["run", "--help"]).out.contains("--mount")
            && !vmdbg(&["man"]).out.contains("run(1)")
    );
    let full = std::fs::File::create("/dev/full")
        .map(|it| command(&["--help"]).stdout(it).status().unwrap());
    assert!(!full.is_ok_and(|it| it.success()));
}

#[test]
fn test_exits_with_its_verdict_and_says_what_it_rests_on() {
    let passed = vmdbg(&["test", "cesk", "--against", "cek", "--count", "50", "--json"]);
    let report = &passed.json()[0];
    assert_eq!((passed.code, &report["programs"]), (0, &json!(50)));
    assert_eq!((&report["counterexample"], &report["fault"]), (&Value::Null, &Value::Null));
    assert!(report["uncounted"].is_object() && report["unfired"].is_array());

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("spin.rules");
    std::fs::write(&path, "extends cek-terms\n[var] <x, ρ, κ> -> <x, ρ, κ>\n").unwrap();
    let failed = vmdbg(&["test", name(&path), "--against", "cek", "--count", "50", "--json"]);
    assert_eq!((failed.code, &failed.json()[0]["fault"]), (1, &json!("loop")));

    let refused = vmdbg(&["test", "while", "--against", "cek", "--count", "50"]);
    assert_eq!((refused.code, &*refused.out), (2, ""));
}
