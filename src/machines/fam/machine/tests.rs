//! Every operation and every failure, the assembler's round trip, and the collector.

use std::collections::BTreeSet;

use crate::debugger::session::examples;
use crate::debugger::{Debugger, Session};
use crate::lang::Language::{self, Fam};
use crate::machine::{InputLog, Pane, Run};
use crate::machines::fam::operations::{Form, OPCODES, Opcode, RULES};
use crate::tests::{
    Dice, assert_has, assert_refusals, cases, for_each_case, open, open_as, read, steps, try_open,
};

const CALL: &str = "SaveFrame; ApplFrame; RestFrame";

/// The table of programs that covers every operation and every failure.
const OPERATIONS: &str = "fam/operations";

/// Expands the abbreviations in `body`, and puts it in brackets.
fn program(body: &str) -> String {
    let words = [
        ("CALL", CALL),
        ("OUT", "String \"output\"; GetStream"),
        ("ARRAY", "Int 5; Int 7; Int 8; Nil; Cons; Cons; Array"),
        ("TEXT", "NewStream; GetLocal 0; String \"-12 ab.c\"; OutString; Deflate 1, 0"),
    ];
    let expand = |text: String, (word, meaning)| text.replace(word, meaning);
    format!("[{}]", words.into_iter().fold(body.to_owned(), expand))
}

fn load(body: &str) -> Debugger {
    open_as(&program(body), Fam, "fam")
}

fn result(debugger: &mut Debugger) -> String {
    let line = debugger.outcome();
    line.result.unwrap_or_else(|| {
        if line.output.is_empty() { line.error.unwrap() } else { line.output.trim_end().to_owned() }
    })
}

#[test]
fn the_table_covers_every_operation_and_every_failure() {
    let mut fired = BTreeSet::new();
    for [body, expected] in cases(OPERATIONS) {
        let mut debugger = load(body);
        fired.extend(debugger.rules());
        assert_eq!(result(&mut debugger), expected, "{body}");
    }
    assert_eq!(fired, RULES.iter().map(|rule| rule.name.to_string()).collect());
    let declared: BTreeSet<&str> = RULES
        .iter()
        .filter_map(|rule| rule.notation.split("?'").nth(1)?.split('\'').next())
        .collect();
    let met = cases(OPERATIONS)
        .into_iter()
        .filter_map(|[_, expected]| expected.strip_prefix("Failure: "))
        .filter(|&reason| reason != "oops");
    assert_eq!(declared, met.collect());
}

fn assembly(debugger: &Debugger) -> String {
    debugger.side().now().listing().assembly().unwrap()
}

/// The names of the operations and the numbers in a program's assembly.
fn code(debugger: &Debugger) -> String {
    let is_operation = |word: &str| RULES.iter().any(|rule| rule.name == word);
    let is_code = |word: &&str| word.starts_with(char::is_numeric) || is_operation(word);
    let text = assembly(debugger);
    text.split(|c: char| !c.is_alphanumeric()).filter(is_code).collect::<Vec<_>>().join(" ")
}

#[test]
fn disassembly_runs_to_the_same_result_and_is_its_own_disassembly() {
    let examples = examples::ENTRIES
        .iter()
        .filter(|example| example.name.ends_with(".ml"))
        .map(|example| example.open(steps(99_999)).unwrap());
    let compiled = examples
        .chain([open("let rec f = \\n. if n < 1 then (nil, 'a) else f (n - 1) in f 3", "fam")]);
    for mut original in cases(OPERATIONS).into_iter().map(|[body, _]| load(body)).chain(compiled) {
        let mut again = open_as(&assembly(&original), Fam, "fam");
        assert_eq!(again.outcome().result, original.outcome().result, "{}", assembly(&original));
        assert!(code(&again).starts_with(&code(&original)), "{}", assembly(&original));
    }
}

#[test]
fn misuse_is_stuck_or_refused_with_a_message() {
    for [body, wanted] in cases("fam/stuck") {
        assert_has(&result(&mut load(body)), wanted);
    }
    assert_refusals("fam/refused", Fam);
}

#[test]
fn rewinding_restores_output_and_reuses_input() {
    let mut debugger = open_as(include_str!("../../../../examples/greet.fam"), Fam, "fam");
    let pending = debugger.after("continue");
    assert!(debugger.side().awaits_input());
    debugger.give("input Ada");
    assert_eq!(debugger.outcome().output, "Your name? \nHello, Ada");
    debugger.give(&format!("goto {pending}"));
    assert_eq!(debugger.side().now().output(), "Your name? ");
    assert!(!debugger.side().awaits_input());
    assert_eq!(debugger.after("goto 0;; continue"), pending + 9);
    assert_eq!(load(r#"String "Cargo.toml"; GetStream; EmptyStream"#).value(), "true");
}

#[test]
fn dump_and_stand_alone_write_sessions() {
    let mut debugger = open_as(&read("tests/programs/dump.fam"), Fam, "fam");
    debugger.give("continue");
    let files = debugger.side().written_files(&debugger.program).unwrap();
    let opened = ["dump", "alone"].map(|name| {
        Session::parse(name, &files[name]).unwrap().open(steps(999), &mut |_| true).unwrap()
    });
    let outcomes = opened.map(|mut debugger| (debugger.side().step(), debugger.value()));
    assert_eq!(outcomes, [(4, "1".to_owned()), (0, "42".to_owned())]);
}

#[test]
fn tail_calls_take_no_stack_and_curried_calls_save_once() {
    let deepest = [2, 20_000].map(|turns| {
        let text = format!("letrec go n a = n = 0 => a | go (n - 1) (a + 2);; go {turns} 0;;");
        let mut debugger = open_as(&text, Language::Ml, "fam");
        assert_has(&assembly(&debugger), "SaveFrame;\n  ApplFrame;\n  ApplFrame;\n  RestFrame");
        assert_eq!(debugger.value(), (2 * turns).to_string());
        debugger.give("stats").lines().nth(1).unwrap().to_owned()
    });
    assert_eq!(deepest[0], deepest[1]);
}

/// Operations in any order, with small operands.
fn any_program(dice: &mut Dice) -> String {
    let written: Vec<_> = OPCODES.iter().filter(|(_, form)| *form != Form::Internal).collect();
    let usual = [
        "Int 1",
        "Int 2",
        "GetLocal 1",
        "True",
        "Nil",
        "Text l5; Closure 1",
        "Text l9; Closure 0",
        "String \"a\"",
        "NewStream",
        "Pair",
        CALL,
    ];
    let instruction = |index| {
        let (opcode, form) = dice.pick(&written);
        let operands = match form {
            _ if dice.roll(3) > 0 => return format!("l{index}: {}", dice.pick(&usual)),
            Form::Numbers(count) => ["1", dice.pick(&["1", "2"]), "0"][..*count].join(", "),
            Form::Integer => "3".to_owned(),
            Form::Label => format!("l{}", dice.roll(16)),
            Form::List(count) => format!("{}[1; 0]", "0, ".repeat(*count)),
            Form::Labels => "[l3; l12]".to_owned(),
            Form::Bare | Form::Internal => String::new(),
        };
        let operands = if *opcode == Opcode::RecClosure { "1, 2" } else { &operands };
        format!("l{index}: {} {operands}", opcode.name())
    };
    format!("[Int 0; Int 0; {}]", (0..16).map(instruction).collect::<Vec<_>>().join("; "))
}

#[test]
fn fused_steps_do_what_plain_steps_do() {
    let check = |text: &str| {
        let mut debugger = try_open(text, Fam, "fam", steps(200)).unwrap();
        let (mut fused, mut plain) = (debugger.side().now().fork(), debugger.side().now().fork());
        let shown = |run: &mut dyn Run| {
            (run.counters(), run.pc(), Pane::ALL.map(|pane| run.pane(pane, 0..50)))
        };
        while fused.is_running() && fused.step() < 200 {
            fused.advance_without_stops(40, &InputLog::default());
            (plain.step()..fused.step())
                .for_each(|_| plain.advance_without_stops(1, &InputLog::default()));
            assert_eq!(shown(&mut *fused), shown(&mut *plain), "{text}");
        }
        debugger.give("continue");
        assert_has(&debugger.state(), "\"stack\"");
    };
    cases(OPERATIONS).into_iter().for_each(|[body, _]| check(&program(body)));
    for_each_case(400, |dice| check(&any_program(dice)));
}

#[test]
fn no_collection_frees_a_reachable_cell() {
    for_each_case(60, |dice| {
        // Three references stay at the bottom of the stack, under four other cells.
        let change = |_| {
            let (reference, any) = (4 + dice.roll(3), dice.roll(7));
            let (other, replaced) = (1 + dice.roll(7), 1 + dice.roll(4));
            match dice.roll(7) {
                0 | 1 => format!("GetLocal {any}; GetLocal {other}; Pair; Deflate 1, {replaced}"),
                2 => format!("GetLocal {reference}; GetLocal {other}; Assign; Deflate 1, 0"),
                3 => format!(
                    "DumClosure 2; GetLocal {other}; Variant 1; GetLocal 1; Text f; \
                     RecClosure 2, 3; Deflate 1, {replaced}"
                ),
                4 => format!(
                    "Triv; Ref; GetLocal 0; GetLocal {}; Variant 2; Assign; Deflate 1, 0; \
                     Variant 3; Deflate 1, {replaced}",
                    other + 1
                ),
                5 => format!(
                    "Int {}; Int {}; Pair; Collect; Deflate 1, 0",
                    dice.roll(8),
                    dice.roll(4)
                ),
                _ => "Triv; Collect; Deflate 1, 0".to_owned(),
            }
        };
        let changes: Vec<String> = (0..25).map(change).collect();
        let mut debugger = load(&format!(
            "Triv; Ref; Triv; Ref; Triv; Ref; Inflate 4, 0; {}; Int 0; Int 0; Pair; Collect; Stop; \
             f: Stop",
            changes.join("; ")
        ));
        debugger.give("break Collect");
        while debugger.side().rule().is_some_and(|rule| rule.name != "Stop") {
            debugger.give("continue;; step");
            let state = debugger.side_mut().timeline.now_mut();
            let held: BTreeSet<_> =
                state.pane(Pane::Heap, 0..999).rows.iter().filter_map(|row| row.cell).collect();
            let mut pending: Vec<_> =
                state.pane(Pane::Stack, 0..99).rows.into_iter().flat_map(|row| row.links).collect();
            let mut reached = BTreeSet::new();
            while let Some(cell) = pending.pop() {
                if reached.insert(cell) {
                    pending.extend(state.cell(cell).unwrap().links);
                }
            }
            let is_last =
                state.next().firing().is_some_and(|firing| firing.rule == Opcode::Stop.rule().id);
            let is_sound = if is_last { reached == held } else { reached.is_subset(&held) };
            assert!(is_sound, "{changes:?}");
        }
    });
}

#[test]
fn the_heap_shows_areas_and_what_was_freed() {
    let mut debugger = open_as(include_str!("../../../../examples/collector.fam"), Fam, "fam");
    debugger.give("break Collect;; continue;; step");
    assert_eq!(
        debugger.pane(Pane::Heap)[1..],
        ["  freed #3 (3, 4)", "#2 (1, 2) · monotonic present", "#1 ref(()) · paradoxical"]
    );
    debugger.give("continue;; step");
    assert_eq!(
        debugger.pane(Pane::Heap)[1..3],
        ["#4 (5, 6) · monotonic present", "#2 (1, 2) · monotonic past, garbage"]
    );
}
