//! Marking against a handout.

use std::path::Path;

use super::{MAX_STEPS, summary};
use crate::export::Format;
use crate::machines::choose;
use crate::teaching::assignment::{self, Sheet};
use crate::teaching::check::{Allowed, Checker, Handout, Kind, Report, Status, gradebook};
use crate::teaching::exercise;
use crate::tests::library::machines;
use crate::tests::{assert_has, cases};
use crate::text::{Glyphs, Source};

fn handout(text: &str, allowed: &str) -> Result<Handout, String> {
    let allowed =
        Allowed { wildcards: allowed.contains("wildcards"), skips: allowed.contains("skips") };
    Ok(Checker::new(None, MAX_STEPS, false).handout(&Source::new("handout", text), allowed)?)
}

fn marked(handout: &Handout, name: &str, answer: &str) -> Report {
    Checker::new(None, MAX_STEPS, false).check_against(handout, Source::new(name, answer))
}

#[test]
fn each_answer_gets_its_marks() {
    let (mut failures, mut asked) = (Vec::new(), "");
    for [text, allowed, answer, wanted] in cases("traces/handouts") {
        asked = if text.is_empty() { asked } else { text };
        let found = summary(&marked(&handout(asked, allowed).unwrap(), "t", answer));
        failures
            .extend((found != wanted).then(|| format!("{answer}\n{found}, and not {wanted}\n")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_answers_get_every_mark_and_the_handout_itself_none() {
    let others = ["subst:normal", "secd", "krivine"].map(|own| choose(own, &[]).unwrap());
    for machine in machines().iter().chain(&others).map(|own| own.for_written_states()) {
        let programs = exercise::programs(machine, 2..=16, 3, 4, &[], &mut |_| true).unwrap();
        let [blank, answers] = [Format::Blank, Format::Trace].map(|format| {
            let sheet = Sheet {
                machine,
                folder: Path::new("."),
                student: None,
                format,
                glyphs: Glyphs::Unicode,
            };
            sheet.text(&programs).unwrap()
        });
        let handout = handout(&blank, "").unwrap_or_else(|error| panic!("{error}\n{blank}"));
        assert_eq!(handout.warnings, [""; 0], "{blank}");
        let is_search = machine.definition().is_some_and(|own| own.loads_goal);
        let is_step =
            |line: &&str| if is_search { line.ends_with(']') } else { line.starts_with('→') };
        let steps = answers.lines().filter(is_step).count();
        assert_eq!(
            summary(&marked(&handout, "t", &answers)),
            format!("{steps}/{steps}"),
            "{answers}"
        );
        assert_eq!(summary(&super::check(&answers)), format!("{steps}/{steps}"), "{answers}");
        let report = marked(&handout, "t", &blank);
        assert_eq!((report.grade.score.score, report.exercises.len()), (0, 3), "{blank}");
        assert!(report.mistakes.iter().all(|own| own.kind == Kind::Blank), "{blank}");
        let wild = marked(&handout, "t", &blank.replace('?', "_"));
        assert_eq!((wild.status, wild.grade.score.score), (Status::Wrong, 0), "{blank}");
    }
}

#[test]
fn a_handout_that_asks_for_nothing_definite_is_refused() {
    for [text, words] in [
        ["machine cek-terms\n⟨_, ∅, mt⟩\n→ ?", "a first state with all its parts"],
        ["machine iswim\nprogram 1 + 1\n2 + 2\n→ ?", "not the state that the program loads as"],
        ["machine stlc\n⊢ 1 + true : ?", "no derivation"],
        ["machine stlc\n⊢ 1 : ?\n⊢ 2 : ?", "only one judgement"],
        ["eval e : x", "no handout"],
    ] {
        assert_has(&handout(text, "").err().unwrap(), words);
    }
}

#[test]
fn each_student_gets_other_programs_whatever_the_order_of_the_list() {
    let draw = |list: &str| {
        let students = assignment::students(list)?;
        assignment::for_each(&students, 1, |seed| Ok(vec![(seed % 1000).to_string()]))
    };
    let [one, other] = ["A B\n\nC\n", "C\r\nA B"].map(|list| draw(list).unwrap());
    assert!(one[0] != one[1] && one == [other[1].clone(), other[0].clone()]);
    assert_has(&draw("a b\nA/B").unwrap_err().to_string(), "line 2 would get A-B.trace");
    let students = assignment::students("../a\nb").unwrap();
    assert_eq!(students[0].file_name(), "a.trace");
    assert!(assignment::for_each(&students, 1, |_| Ok(vec!["1".to_owned()])).is_err());
}

#[test]
fn names_stay_text_and_an_exercise_counts_once() {
    let handout = handout("machine iswim\nprogram 1 + 1\n→ ?\nprogram -2 + 3\n→ ?", "").unwrap();
    let first = "program 1 + 1\n→ 2";
    let files = [("=a.trace", first), ("b,\"c\"", first), ("d", "program -2 + 3\n→ 1")];
    let reports = files.map(|(name, text)| marked(&handout, name, text));
    let csv = gradebook::csv(&reports);
    assert_has(&csv, "\n'=a.trace,wrong,1,2,1,2,0,0,iswim,1 + 1 ¦ -2 + 3\n\"b,\"\"c\"\"\",wrong");
    let results = serde_json::to_value(gradebook::gradescope(&reports, true)).unwrap();
    assert_eq!(
        (results["score"].as_u64(), results["tests"].as_array().unwrap().len()),
        (Some(2), 2)
    );
    let test = &results["tests"][1];
    assert_eq!(
        [&test["name"], &test["status"], &test["name_format"]],
        ["-2 + 3", "passed", "text"]
    );
}
