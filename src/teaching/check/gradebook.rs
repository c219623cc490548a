//! Reports in the formats that teachers' tools read.

use serde::Serialize;

use super::report::{Grade, Report, Status};
use crate::text::{clip, escape, escape_line};

/// The mistakes of one exercise that Gradescope is told.
const SHOWN_MISTAKES: usize = 20;

/// A spreadsheet would run a cell that starts like a formula, so such a cell gets a quote first.
fn text_cell(text: &str) -> String {
    let text = escape_line(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula { format!("'{text}") } else { text.into_owned() }
}

/// A header, and a row for each file.
pub fn csv(reports: &[Report]) -> String {
    let header = "file status score total mistakes first_line wildcards skipped machine program";
    let row = |report: &Report| {
        let Grade { machine, program, score, .. } = &report.grade;
        let first = report.mistakes.first().map_or(String::new(), |own| own.line.to_string());
        let [machine, program] = [machine, program].map(|own| own.as_deref().unwrap_or_default());
        [
            text_cell(&report.file),
            report.status.word().to_owned(),
            score.score.to_string(),
            score.total.to_string(),
            report.mistakes.len().to_string(),
            first,
            score.wildcards.to_string(),
            score.skipped.to_string(),
            text_cell(machine),
            text_cell(&program.replace('\n', " ¦ ")),
        ]
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = writer.write_record(header.split(' '));
    let written =
        written.and_then(|()| reports.iter().try_for_each(|own| writer.write_record(row(own))));
    let bytes = written.ok().and_then(|()| writer.into_inner().ok());
    String::from_utf8_lossy(&bytes.expect("the rows are alike, and go to memory")).into_owned()
}

/// Gradescope's `results.json`. Every text is marked as plain, so that none is shown as HTML.
#[derive(Serialize)]
pub struct Results {
    score: u64,
    output: String,
    output_format: &'static str,
    tests: Vec<Test>,
}

#[derive(Serialize)]
struct Test {
    name: String,
    name_format: &'static str,
    number: String,
    score: u64,
    max_score: u64,
    status: &'static str,
    output: String,
    output_format: &'static str,
}

fn test(number: usize, report: &Report, exercise: &Report) -> Test {
    let Grade { program, score, .. } = &exercise.grade;
    let mistakes = exercise.mistakes.iter().take(SHOWN_MISTAKES).map(|own| report.render(own));
    let output = Vec::from_iter(mistakes.chain(exercise.notes.iter().cloned())).join("\n\n");
    Test {
        name: clip(&escape_line(program.as_ref().unwrap_or(&report.file)), 100).into_owned(),
        name_format: "text",
        number: number.to_string(),
        score: score.score,
        max_score: score.total,
        status: if exercise.status == Status::Right { "passed" } else { "failed" },
        output: escape(&output),
        output_format: "text",
    }
}

/// The `reports` on the files of one submission. If they all answer one handout, each of its
/// exercises counts once, in the file that does best at it.
pub fn gradescope(reports: &[Report], has_handout: bool) -> Results {
    fn exercises(report: &Report) -> impl Iterator<Item = (&Report, &Report)> {
        report.each_exercise().iter().map(move |own| (report, own))
    }
    let mut counted = Vec::from_iter(
        reports.iter().take(if has_handout { 1 } else { usize::MAX }).flat_map(exercises),
    );
    for report in reports.iter().filter(|_| has_handout) {
        let rank = |own: &Report| (own.grade.score.score, std::cmp::Reverse(own.status));
        for (best, other) in counted.iter_mut().zip(exercises(report)) {
            *best = if rank(other.1) > rank(best.1) { other } else { *best };
        }
    }
    let tests = (1..).zip(counted).map(|(number, (report, own))| test(number, report, own));
    let tests = Vec::from_iter(tests);
    let verdict =
        |report: &Report| format!("{}: {}", escape_line(&report.file), report.status.word());
    Results {
        score: tests.iter().map(|own| own.score).sum(),
        output: Vec::from_iter(reports.iter().map(verdict)).join("\n"),
        output_format: "text",
        tests,
    }
}
