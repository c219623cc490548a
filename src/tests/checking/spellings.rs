//! Traces as students write and paste them, and Elsa's own verdicts.

use super::{MAX_STEPS, assert_right, check, for_each_trace, parts, printed, summary};
use crate::export::Format;
use crate::teaching::check::{Checker, Status};
use crate::tests::{assert_has, cases};
use crate::text::{Glyphs, Notation, Source};

#[test]
fn each_spelling_gets_its_verdict() {
    let failure = |[text, wanted]: [&str; 2]| {
        let report = check(text);
        let first = report.mistakes.first().map(|own| report.render(own)).unwrap_or_default();
        (summary(&report) != wanted).then(|| format!("{text}\n{}\n{first}\n", summary(&report)))
    };
    let failures = Vec::from_iter(cases("traces/spellings").into_iter().filter_map(failure));
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_right_trace_passes_as_a_table_or_a_list() {
    for_each_trace(|dice, machine, program| {
        let (headings, states) = parts(&printed(program, machine, Format::Trace, Glyphs::Unicode));
        type Row = dyn Fn(usize, &str) -> String;
        let layouts: [(&str, &Row); 5] = [
            ("| Step | State |\n|--|--|\n", &|at, own| {
                format!("| {at} | `{}` |\n", own.replace('|', "\\|"))
            }),
            ("step,state\n", &|at, own| format!("{at},\"{}\"\n", own.replace('"', "\"\""))),
            ("Step\tState\n", &|at, own| format!("{at}\t{own}\n")),
            ("```\n", &|at, own| format!("Step {at}: {own}\n")),
            ("## My answer\n", &|_, own| format!("- {own}\n")),
        ];
        let (header, row) = layouts[dice.roll(layouts.len())];
        let rows = String::from_iter(states.iter().enumerate().map(|(at, own)| row(at, own)));
        assert_right(&format!("{headings}{header}{rows}"));
        assert_eq!(check(&format!("{headings}{header}{rows}")).lines, states.len());
    });
}

#[test]
fn letters_are_read_on_request_and_hinted_at_otherwise() {
    for machine in ["subst", "iswim"] {
        let text = format!("machine {machine}\n(λxy.xx)(λy.y)\n→ λz.(λy.y)(λy.y)");
        let mut checker = Checker::new(None, MAX_STEPS, false);
        checker.notation = Notation::Letters;
        assert_eq!(checker.check(Source::new("t", &text)).status, Status::Right, "{machine}");
        assert_has(&check(&text).notes.concat(), "--notation letters");
    }
    assert_eq!(check("machine subst\n(λx. x) yy\n→ y").notes, [""; 0]);
}

#[test]
fn a_trace_that_shows_next_to_nothing_gets_a_note() {
    let start = "machine cek-terms\nprogram (λx. x) 7\n⟨(λx. x) 7, ∅, mt⟩";
    for rest in
        ["\n→ _".repeat(6), "\n→ ⟨_, _, _⟩\n→* ⟨_, _⟩".to_owned(), "\n→* ⟨mt, 7⟩".to_owned()]
    {
        assert_has(&check(&format!("{start}{rest}")).notes.concat(), "next to nothing");
    }
    assert_has(&check("machine iswim\nI did not have time").notes.concat(), "next to nothing");
    assert_eq!(check("machine iswim\n1 + 1\n→ 2").notes, [""; 0]);
}

#[test]
fn what_passes_here_and_not_in_elsa_gets_a_warning() {
    for [text, status, warning] in cases("traces/elsa") {
        let source = Source::new("t.lc", &format!("let id = \\x -> x\n{text}"));
        let report = Checker::new(None, MAX_STEPS, false).check(source);
        assert_eq!(report.status.word(), status, "{text}");
        assert_eq!(report.warnings.is_empty(), warning.is_empty(), "{text}: {:?}", report.warnings);
        assert_has(&report.warnings.concat(), warning);
    }
}
