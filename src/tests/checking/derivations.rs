//! Marking derivations: those in tests/traces/derivations, and the ones that the machines find.

use std::path::Path;

use super::{MAX_STEPS, assert_snapshot, rewrite};
use crate::host::files::list;
use crate::machine::{Derivation, InputLog, Next};
use crate::machines::{Choice, Route, choose};
use crate::teaching::check::{Checker, Kind, Report, Status};
use crate::teaching::exercise;
use crate::tests::{Dice, for_each_case, open_by, read};
use crate::text::Source;

const FOLDER: &str = "tests/traces/derivations";

/// The line of a file on which the first conclusion stands.
const FIRST: usize = 3;

fn check(name: &str, text: &str) -> Report {
    Checker::new(None, MAX_STEPS, false).check(Source::new(&format!("{FOLDER}/{name}"), text))
}

/// A file's name says what its status is.
#[test]
fn reports_on_students_files() {
    for path in list(Path::new(FOLDER)) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if name.ends_with(".trace") {
            let report = check(name, &read(&format!("{FOLDER}/{name}")));
            assert_snapshot(name, &report);
            let status = format!("-{:?}", report.status).to_lowercase();
            assert!(name.contains(&status), "{name} is {:?}", report.status);
        }
    }
}

#[derive(Clone)]
struct Row {
    depth: usize,
    conclusion: String,
    rule: String,
}

fn add_rows(rows: &mut Vec<Row>, machine: &Choice, tree: &Derivation, node: usize, depth: usize) {
    let rule = machine.spec.rules[tree.nodes[node].rule.unwrap() as usize].name.to_string();
    rows.push(Row { depth, conclusion: (tree.conclusion)(node, 1 << 16).released(), rule });
    for &premise in &tree.nodes[node].premises {
        add_rows(rows, machine, tree, premise, depth + 1);
    }
}

/// The derivation of a program, or those of all its steps.
fn rows(program: &str, machine: &Choice) -> Vec<Row> {
    let debugger = open_by(program, Route::GrammarOrLambda, machine);
    let (mut run, mut rows) = (debugger.program.load(machine).unwrap().0, Vec::new());
    while let Next::Fire(_) = run.next() {
        let derive = run.as_derive().unwrap();
        add_rows(&mut rows, machine, &derive.derivation(MAX_STEPS, 1_000).unwrap(), 0, 0);
        if derive.is_search() {
            break;
        }
        run.advance_without_stops(1, &InputLog::default());
    }
    rows
}

fn written(headings: &str, rows: &[Row], indent: &str, has_labels: bool) -> String {
    let line = |Row { depth, conclusion, rule }: &Row| {
        let label = if has_labels { format!("   [{rule}]") } else { String::new() };
        format!("{}{conclusion}{label}\n", indent.repeat(*depth))
    };
    headings.to_owned() + &rows.iter().map(line).collect::<String>()
}

/// Gives the headings and the rows of the answers to exercises.
fn for_each_derivation(test: impl Fn(&mut Dice, &str, &[Row])) {
    let own = ["imp-big", "typing", "small", "cells", "need"].map(|name| format!("{name}.rules"));
    let others = ["imp", "sums", "lambda-big"].map(|name| format!("../../testing/{name}.rules"));
    for name in own.into_iter().chain(others) {
        let machine = choose(&format!("{FOLDER}/{name}"), &[]).unwrap();
        let is_search = machine.definition().unwrap().loads_goal;
        let steps = if is_search { 6..=30 } else { 3..=8 };
        let programs = exercise::programs(&machine, steps, 10, 3, &[], &mut |_| true).unwrap();
        assert_eq!(programs.len(), 10, "{name}");
        for_each_case(30, |dice| {
            let program = dice.pick(&programs);
            test(dice, &format!("machine {name}\nprogram {program}\n"), &rows(&program, &machine))
        });
    }
}

#[test]
fn a_right_derivation_passes_however_it_is_saved() {
    for_each_derivation(|dice, headings, rows| {
        let text =
            written(headings, rows, dice.pick(&["  ", "\t", " ", "    "]), dice.roll(2) == 0);
        let text = text.replace('\n', dice.pick(&["\n", "\r\n", "  -- so\n\n"]));
        let text = rewrite(&text, |word| match word.strip_prefix('#') {
            Some(number) => format!("#{}", 90 - number.parse::<u32>().unwrap()),
            None => word.to_owned(),
        });
        let report = check("t.trace", &text);
        assert!(report.status == Status::Right, "{text}\n{}", report.render(&report.mistakes[0]));
        assert_eq!((report.lines, report.notes), (rows.len(), Vec::new()), "{text}");
    });
}

#[test]
fn one_slip_marks_at_most_its_line_and_the_parent() {
    for_each_derivation(|dice, headings, rows| {
        let at = dice.roll(rows.len());
        let parent = (0..at).rfind(|&above| rows[above].depth < rows[at].depth);
        let end = (at + 1..rows.len()).find(|&next| rows[next].depth <= rows[at].depth);
        let (mut changed, mut skipped) = (rows.to_vec(), dice.roll(3));
        let (allowed, kind) = match (dice.roll(4), parent) {
            (0, Some(parent)) => {
                changed.drain(at..end.unwrap_or(rows.len()));
                (vec![parent], Some(Kind::Missing))
            }
            (1, Some(parent)) => {
                changed.splice(at..at, rows[at..end.unwrap_or(rows.len())].to_vec());
                (vec![parent], Some(Kind::Extra))
            }
            _ => {
                changed[at].conclusion = rewrite(&rows[at].conclusion, |word| {
                    let Ok(number) = word.parse::<u32>() else { return word.to_owned() };
                    skipped = skipped.wrapping_sub(1);
                    (number + if skipped == usize::MAX { 77 } else { 0 }).to_string()
                });
                if changed[at].conclusion == rows[at].conclusion {
                    changed[at].rule = "No-Such".to_owned();
                }
                ([at].into_iter().chain(parent).collect(), None)
            }
        };
        let text = written(headings, &changed, "  ", true);
        let report = check("t.trace", &text);
        assert_eq!(report.status, Status::Wrong, "{text}");
        for mistake in &report.mistakes {
            let is_expected = allowed.contains(&(mistake.line - FIRST))
                && kind.is_none_or(|kind| kind == mistake.kind);
            assert!(is_expected, "{text}\n{}", report.render(mistake));
        }
    });
}

#[test]
fn an_exercise_uses_its_rules_in_the_derivation_itself() {
    let machine = choose(&format!("{FOLDER}/imp-big.rules"), &[]).unwrap();
    let wanted = ["If-True".to_owned()];
    let programs = exercise::programs(&machine, 4..=20, 5, 1, &wanted, &mut |_| true).unwrap();
    assert_eq!(programs.len(), 5);
    for program in programs {
        assert!(rows(&program, &machine).iter().any(|row| row.rule == wanted[0]), "{program}");
    }
}
