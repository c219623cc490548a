//! Marking traces: the files in tests/traces, and generated ones. Those are printed by the machine,
//! and then either rewritten in another notation or given one slip.

mod choices;
mod derivations;
mod handouts;
mod papers;
mod spellings;

use super::library::machines;
use super::{Dice, assert_has, for_each_case, open, open_by};
use crate::export::{Format, TextOptions, write_steps};
use crate::machines::{Choice, Route, choose};
use crate::teaching::check::{Checker, Kind, Report, Score, Status};
use crate::teaching::exercise;
use crate::text::{Glyphs, Source};

/// The line of a printed trace on which state 0 stands.
const FIRST: usize = 4;

const MAX_STEPS: u64 = 20_000;

fn check(text: &str) -> Report {
    Checker::new(None, MAX_STEPS, false).check(Source::new("t.trace", text))
}

fn mistakes(text: &str) -> Vec<(usize, Kind)> {
    check(text).mistakes.iter().map(|mistake| (mistake.line, mistake.kind)).collect()
}

/// The score, and then each mistake as its line and its kind.
fn summary(report: &Report) -> String {
    let mistakes = report.mistakes.iter().map(|own| format!(" {}:{:?}", own.line, own.kind));
    let Score { score, total, .. } = report.grade.score;
    format!("{score}/{total}{}", String::from_iter(mistakes).to_lowercase())
}

#[track_caller]
fn assert_right(text: &str) {
    let report = check(text);
    assert!(report.status == Status::Right, "{text}\n{}", report.render(&report.mistakes[0]));
}

fn printed(program: &str, machine: &Choice, format: Format, glyphs: Glyphs) -> String {
    let mut debugger = open_by(program, Route::GrammarOrLambda, machine);
    let (options, mut out) = (TextOptions { glyphs, columns: 80 }, Vec::new());
    let side = &mut debugger.sides[0];
    write_steps(format, side, &debugger.program, 0..=99, options, &mut out, &mut |_| true).unwrap();
    String::from_utf8(out).unwrap()
}

/// Gives each library machine's traces of generated programs. A search has a derivation instead.
fn for_each_trace(check: impl Fn(&mut Dice, &Choice, &str)) {
    let is_traced = |own: &Choice| !own.definition().unwrap().loads_goal;
    for machine in machines().into_iter().filter(is_traced) {
        // Few generated processes take many steps and then stop.
        let least = if machine.name() == "ccs" { 2 } else { 6 };
        let programs = exercise::programs(&machine, least..=24, 12, 3, &[], &mut |_| true).unwrap();
        for_each_case(12, |dice| {
            let program = dice.pick(&programs);
            check(dice, &machine, &program)
        });
    }
}

/// Gives `change` each run of letters, digits and `#`, and each other character.
fn rewrite(text: &str, mut change: impl FnMut(&str) -> String) -> String {
    let is_word = |c: char| (c.is_alphanumeric() && c != 'λ') || c == '#';
    let (mut rest, mut done) = (text, String::new());
    while let Some(first) = rest.chars().next() {
        let (word, after) =
            rest.split_at(rest.find(|c| !is_word(c)).unwrap_or(rest.len()).max(first.len_utf8()));
        done += &change(word);
        rest = after;
    }
    done
}

/// The headings, and each state without its arrow and its rule.
fn parts(trace: &str) -> (String, Vec<String>) {
    let state =
        |line: &str| line.trim_start_matches('→').split("   [").next().unwrap().trim().to_owned();
    (
        trace.lines().take(FIRST - 1).map(|line| format!("{line}\n")).collect(),
        trace.lines().skip(FIRST - 1).map(state).collect(),
    )
}

fn joined(headings: &str, states: &[String]) -> String {
    format!("{headings}{}\n", states.join("\n→ "))
}

#[test]
fn a_right_trace_passes_however_it_is_written() {
    for_each_trace(|dice, machine, program| {
        let trace = printed(program, machine, Format::Trace, Glyphs::Unicode);
        assert_right(&trace);
        assert_right(&printed(program, machine, Format::Trace, Glyphs::Ascii));
        let (headings, states) = parts(&trace);
        let each = |change: &mut dyn FnMut(usize, &str) -> String| {
            let changed = states.iter().enumerate().map(|(at, state)| change(at, state));
            joined(&headings, &changed.collect::<Vec<_>>())
        };
        assert_right(&each(&mut |_, state| {
            format!("(( {} ))", state.replace(", ", "  ,\n      "))
        }));
        let renumbered = |word: &str| {
            word.strip_prefix('#').map_or(word.to_owned(), |number| {
                format!("#{}", 90 - number.parse::<u32>().unwrap())
            })
        };
        assert_right(&each(&mut |_, state| rewrite(state, renumbered)));
        assert_right(&each(&mut |at, state| {
            if at > 0 && dice.roll(3) == 0 { "_".to_owned() } else { state.to_owned() }
        }));
        assert_right(&each(&mut |at, state| {
            if at > 0 { state.replace(" ∅,", " …,") } else { state.to_owned() }
        }));
        let named = dice.roll(states.len());
        assert_right(&format!(
            "{}where S₉₉ = {}",
            each(&mut |at, state| if at == named { "S99".to_owned() } else { state.to_owned() }),
            states[named]
        ));
        assert_right(&format!("{headings}{}\n→* {}\n", states[0], states[named]));
        assert_right(&format!("{headings}{}\n->{named} {}\n", states[0], states[named]));
    });
}

#[test]
fn one_slip_is_one_mistake_at_its_line() {
    for_each_trace(|dice, machine, program| {
        // With a choice of steps, what is left after a slip may be another run.
        if machine.definition().unwrap().is_nondeterministic {
            return;
        }
        let (headings, states) = parts(&printed(program, machine, Format::Trace, Glyphs::Unicode));
        let at = 1 + dice.roll(states.len() - 2);
        let [mut dropped, mut swapped, mut changed] = [(); 3].map(|()| states.clone());
        let mut numbers = 0;
        dropped.remove(at);
        swapped.swap(at, at + 1);
        changed[at] = rewrite(&states[at], |word| {
            let Ok(number) = word.parse::<u32>() else { return word.to_owned() };
            numbers += 1;
            if numbers == 1 { (number + 77).to_string() } else { word.to_owned() }
        });
        for (cek_with, kind) in
            [(dropped, Kind::Skipped), (swapped, Kind::Order), (changed, Kind::State)]
        {
            let text = joined(&headings, &cek_with);
            let wanted = Vec::from_iter((cek_with != states).then_some((FIRST + at, kind)));
            assert_eq!(mistakes(&text), wanted, "{text}");
        }
    });
}

#[test]
fn a_blank_trace_has_a_blank_for_each_step() {
    let text =
        printed("(\\x. x) 1", &choose("cek-terms", &[]).unwrap(), Format::Blank, Glyphs::Unicode);
    assert_eq!(mistakes(&text), Vec::from_iter((1..=6).map(|step| (FIRST + step, Kind::Blank))));
}

/// Compares the report on a file with its snapshot in tests/traces/snapshots.
fn assert_snapshot(name: &str, report: &Report) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/traces/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let Report { status, lines, stops_early, .. } = report;
    let mut shown = format!("{status:?}; lines: {lines}; stops early: {stops_early}\n");
    for mistake in &report.mistakes {
        let rendered = report.render(mistake);
        shown += &format!("\n{:?} at line {}: {rendered}\n", mistake.kind, mistake.line);
    }
    shown.extend(report.notes.iter().map(|note| format!("note: {note}\n")));
    settings.bind(|| insta::assert_snapshot!(name, shown));
}

/// A file whose name starts with `complete-` is checked as with `--complete`.
#[test]
fn reports_on_small_files() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/traces");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.is_file()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        let source = Source::new(name, &std::fs::read_to_string(&path).unwrap());
        let report = Checker::new(None, MAX_STEPS, name.starts_with("complete-")).check(source);
        assert_snapshot(name, &report);
    }
}

#[test]
fn the_quiz_keeps_the_score_and_explains() {
    let mut debugger = open("(\\x. x) 1", "cek-terms");
    assert_has(&debugger.give("quiz;; quiz app"), "1 of 1 right");
    let said = debugger.give("quiz var");
    ["it is lam", "var", "1 of 2 right"].iter().for_each(|words| assert_has(&said, words));
    assert_has(&debugger.refuses("quiz lamb"), "`lam`");
    assert_eq!(
        (debugger.after("quiz lam"), debugger.give("quiz off")),
        (2, "The quiz is over: 1 of 2 right.".to_owned())
    );
}
