//! Other people's terms with their normal forms. `VMDBG_CORPUS` names a folder that holds
//! `lambda-n-ways/` and `elsa/`; docs/architecture.md says where they come from.

use std::path::PathBuf;

use super::{assert_has, open, refusal, shape, steps};
use crate::debugger::Debugger;
use crate::debugger::inspect::report::RunLine;
use crate::host::files::read_file;
use crate::lang::lambda::{self, Dialect, nameless};
use crate::lang::{Language, Numerals};
use crate::machines::{Program, choose};
use crate::text::Source;

fn folder(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("VMDBG_CORPUS").expect("VMDBG_CORPUS is set")).join(name)
}

fn files(name: &str, suffix: &str) -> Vec<PathBuf> {
    let paths = folder(name).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.to_string_lossy().ends_with(suffix)).collect()
}

fn run_all(text: &str, machine: &str, max_steps: u64) -> Vec<RunLine> {
    let mut program =
        Program::parse(Source::new("corpus", text), Language::Lc, Numerals::Integers).unwrap();
    let run = |term| {
        program.select(Some(term)).unwrap();
        Debugger::new(
            program.clone(),
            &[choose(machine, &[]).unwrap()],
            steps(max_steps).unrecorded(),
        )
        .unwrap()
        .outcome()
    };
    (1..=text_terms(text).len()).map(run).collect()
}

fn text_terms(text: &str) -> Vec<String> {
    let module =
        lambda::parse(&Source::new("corpus", text), Dialect::Lambda, Numerals::Integers).unwrap();
    module.roots.iter().map(|&root| nameless(&module.terms, root)).collect()
}

fn counts(text: &str) -> Vec<u64> {
    let count = |line: &str| {
        line.strip_prefix("-- numSubsts:")
            .or(line.strip_prefix("-- num substs:"))?
            .trim()
            .parse()
            .ok()
    };
    text.lines().filter_map(count).collect()
}

#[test]
#[ignore = "needs the corpus"]
fn every_normal_form_and_count_of_lambda_n_ways() {
    let mut counted = 0;
    for path in files("lambda-n-ways", ".nf.lam") {
        let name = path.to_string_lossy().replace(".nf.lam", "");
        let (text, expected) =
            (read_file(format!("{name}.lam").as_ref()).unwrap(), read_file(&path).unwrap());
        let normal: Vec<Option<String>> = text_terms(&expected).into_iter().map(Some).collect();
        let shapes = |lines: &[RunLine]| {
            lines.iter().map(|line| line.result.as_deref().map(shape)).collect::<Vec<_>>()
        };
        for machine in ["strong-krivine", "subst", "strong-lazy"] {
            let lines = run_all(&text, machine, 10_000_000);
            assert_eq!(shapes(&lines), normal, "{machine} on {name}");
            for counts in [counts(&text), counts(&expected)]
                .iter()
                .filter(|counts| !counts.is_empty() && machine != "strong-lazy")
            {
                assert_eq!(
                    &lines.iter().map(|line| line.betas).collect::<Vec<_>>(),
                    counts,
                    "{machine} on {name}"
                );
                counted += counts.len();
            }
        }
        let diverges = ["lennart", "full", "full-2"].iter().any(|suffix| name.ends_with(suffix));
        let by_value = shapes(&run_all(&text, "strong-cek", 300_000));
        assert_eq!(
            by_value,
            if diverges { vec![None; normal.len()] } else { normal },
            "strong-cek on {name}"
        );
    }
    assert!(counted > 500, "only {counted} counts were found");
}

#[test]
#[ignore = "needs the corpus"]
fn lennart_and_fact5() {
    let lennart =
        open(&read_file(&folder("lambda-n-ways/lennart.lam")).unwrap(), "strong-krivine").outcome();
    assert_eq!((lennart.steps, lennart.betas), (963_459, 119_697));
    assert_has(
        &refusal(&read_file(&folder("lambda-n-ways/fact5.lam")).unwrap(), Language::Lc),
        "`;`",
    );
}

#[test]
#[ignore = "needs the corpus"]
fn both_ends_of_an_elsa_block_have_one_normal_form() {
    let mut blocks = 0;
    for path in files("elsa", ".lc") {
        let text = read_file(&path).unwrap();
        // Each block keeps its heading, and what follows its last `=…>`.
        let ends = text.split("\neval ").skip(1).map(|block| {
            let last = block.match_indices('>').rfind(|&(at, _)| {
                block[..at].ends_with(|c| c != '-')
                    && block[at.saturating_sub(2)..].starts_with('=')
            });
            format!(
                "\neval {}: {}",
                block.split(':').next().unwrap(),
                &block[last.unwrap().0 + 1..]
            )
        });
        let ends = text.split("\neval ").next().unwrap().to_owned() + &ends.collect::<String>();
        let normal = |text: &str, machine| {
            run_all(text, machine, 1_000_000)
                .into_iter()
                .map(|line| shape(&line.result.unwrap()))
                .collect::<Vec<_>>()
        };
        let expected = normal(&ends, "subst");
        for machine in ["strong-krivine", "strong-lazy", "subst"] {
            assert_eq!(normal(&text, machine), expected, "{machine} on {}", path.display());
        }
        blocks += expected.len();
    }
    assert!(blocks > 10, "only {blocks} blocks were found");
}

#[test]
#[ignore = "needs VMDBG_CORPUS"]
fn elsas_own_reductions_are_right() {
    use crate::teaching::check::{Checker, SEARCH_STEPS, Status};
    for path in files("elsa", ".lc") {
        let report = Checker::new(None, SEARCH_STEPS, false)
            .check(Source::new("corpus.lc", &read_file(&path).unwrap()));
        assert!(report.status == Status::Right && report.lines > 0, "{}", path.display());
    }
}
