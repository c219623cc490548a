//! Every operation and every failure, the assembler's round trip, and the collector.

use std::collections::BTreeSet;

use crate::debugger::session::examples;
use crate::debugger::{Debugger, Session};
use crate::lang::Language::{self, Fam};
use crate::machine::{InputLog, Pane, Run};
use crate::machines::fam::operations::{Form, OPCODES, Opcode, RULES};
use crate::tests::{Dice, assert_has, for_each_case, open, open_as, refusal, steps, try_open};

const CALL: &str = "SaveFrame; ApplFrame; RestFrame";
const OUT: &str = "String \"output\"; GetStream";

/// Programs without their brackets, and their results. `CALL` and `OUT` are as above, `ARRAY` is an
/// array of 7 and 8 from index 5, and `TEXT` is a stream that holds "-12 ab.c".
const TABLE: &[(&str, &str)] = &[
    ("Start; Skip; Triv; Stop; Int 1", "()"),
    ("True; Not; False; Or", "false"),
    ("True; False; And; True; Xor; True; BoolEq", "true"),
    ("Int 7; Minus; Int +2; Plus; Int 1; Diff; Int -3; Times", "18"),
    ("Int 99999999999999999999; Int 1; Plus", "100000000000000000000"),
    ("Int -7; Int 2; Divide; Int -7; Int 2; Modulo; Pair", "(-3, -1)"),
    (
        "Int 1; Int 2; Greater; Int 1; Int 2; Less; Int 2; Int 2; GreaterEq; Int 3; Int 2; LessEq; \
         Int 2; Int 2; IntEq; Record 5",
        "record(false, true, true, false, true)",
    ),
    ("Int 1; Int 0; Divide", "Failure: divide"),
    ("Int 1; Int 0; Modulo", "Failure: modulo"),
    (r#"String "a\n\"\^A\f\q"; ExplodeAscii"#, "[97; 10; 34; 1; 12; 113]"),
    (r#"String "hello"; Int 2; Int 3; SubString; GetLocal 0; Length; Pair"#, r#"("ell", 3)"#),
    (r#"String "hi"; Int 2; Int 2; SubString"#, "Failure: substring"),
    (r#"String "ab"; Explode; GetLocal 0; Implode; Pair"#, r#"(["a"; "b"], "ab")"#),
    (r#"Int 65; Nil; Cons; ImplodeAscii; String "A"; StringEq"#, "true"),
    ("Int 128; Nil; Cons; ImplodeAscii", "Failure: implodeascii"),
    ("Int -5; IntToString; GetLocal 0; StringToInt; Pair", r#"("-5", -5)"#),
    (r#"String "5x"; StringToInt"#, "Failure: stringtoint"),
    ("Int 1; Ref; GetLocal 0; Int 2; Assign; DestRef 1, 0; GetLocal 1; At; Pair", "(2, 2)"),
    ("Int 1; Int 2; Pair; GetLocal 0; Right; GetLocal 1; Left; Pair", "(2, 1)"),
    ("Int 1; Int 2; Pair; Triv; DestPair 1, 0, 1; Diff", "1"),
    ("Int 1; Nil; Cons; GetLocal 0; Head; GetLocal 1; Tail; DestNil 0; Null; Pair", "(1, true)"),
    ("Int 1; Nil; Cons; Triv; DestCons 1, 1, 0; Pair", "(1, [])"),
    ("Nil; Head", "Failure: head"),
    ("Nil; Tail", "Failure: tail"),
    ("Int 1; Nil; Cons; DestNil 0", "Failure: destnil"),
    ("Nil; DestCons 0, 0, 0", "Failure: destcons"),
    ("Int 1; Int 2; Int 3; Record 3; Field 2", "2"),
    ("Int 1; Int 2; Int 3; Record 3; Triv; DestRecord 1, [0; 1; 0]; Pair", "(2, 3)"),
    (
        "Int 4; Variant 2; GetLocal 0; Is 1; GetLocal 1; As 2; Triv; DestVariant 2, 3, 0; Record 4",
        "record([2=4], false, 4, 4)",
    ),
    ("Int 4; Variant 2; Case [a; b]; a: Stop; b: Minus", "-4"),
    ("Triv; Variant 1; As 2", "Failure: as"),
    ("Triv; Variant 1; DestVariant 2, 0, 0", "Failure: destvariant"),
    (
        "ARRAY; GetLocal 0; LowerBound; GetLocal 1; Size; GetLocal 2; Int 6; Sub; Record 3",
        "record(5, 2, 8)",
    ),
    ("ARRAY; GetLocal 0; Int 5; Int 0; Update; Deflate 1, 0; ArrayToList", "[0; 8]"),
    ("ARRAY; Int 7; Sub", "Failure: sub"),
    ("ARRAY; Int 4; Triv; Update", "Failure: update"),
    (
        "Text f; Closure 0; Int 2; Int 3; Tabulate; Stop; f: GetLocal 0; GetLocal 0; Times; \
         Return 1, 1",
        "array(2, [4; 9; 16])",
    ),
    ("Id; Int 2; Int 0; Tabulate", "array(2, [])"),
    ("Id; Int 0; Int -1; Tabulate", "Failure: tabulate"),
    ("Id; Int 0; Int 1000000000; Tabulate", "Failure: collect"),
    ("ARRAY; ARRAY; Equal; Int 1; Ref; Int 2; Ref; Equal; Pair", "(true, false)"),
    ("Int 1; Id; Pair; Int 2; Id; Pair; Equal", "Failure: equal"),
    (
        "Triv; Ref; GetLocal 0; GetLocal 0; Assign; Deflate 1, 0; GetLocal 0; Ref; Isomorphic",
        "true",
    ),
    ("FunId; FunId; Isomorphic", "Failure: isomorphic"),
    ("Int 1; Int 2; Inflate 2, 1; Deflate 1, 2; Record 3", "record(1, (), 2)"),
    ("Int 1; Int 2; Int 3; Permute [1; 2; 0]; Record 3", "record(2, 3, 1)"),
    (
        "Int 9; Int 10; Int 3; Text f; Closure 2; CALL; Stop; f: GetGlobal 0; GetGlobal 1; Diff; \
         Times; Return 0, 1",
        "63",
    ),
    (
        "Int 3; Text f; Closure 0; Text g; Closure 0; Pair; FunComp; CALL; CALL; Stop; f: Minus; \
         Return 0, 1; g: Int 1; Plus; Id; TailApply 0, 1",
        "-4",
    ),
    (
        "DumClosure 1; GetLocal 0; Text f; RecClosure 1, 2; Int 3; GetLocal 1; CALL; Stop; \
         f: GetLocal 0; Int 0; IntEq; TrueJump z; Int 1; Diff; GetGlobal 0; TailApply 0, 1; \
         z: True; Return 1, 1",
        "true",
    ),
    ("False; FalseJump a; Int 1; Stop; a: Jump b; Int 2; Stop; b: Int 3", "3"),
    ("Int 1; Trap h; Int 2; UnTrap e; h: Int 3; e: Pair", "(1, 2)"),
    (
        "Int 1; Trap h; String \"a\"; Nil; Cons; TrapList g; Int 2; String \"b\"; FailWith; \
         g: Stop; h: Pair",
        r#"(1, "b")"#,
    ),
    (
        r#"String "head"; Nil; Cons; TrapList h; Nil; Text f; Closure 0; CALL; h: Stop; f: Head"#,
        r#""head""#,
    ),
    (r#"String "oops"; FailWith"#, "Failure: oops"),
    ("Int 1; Define; GetLocal 0; Triv; Collect; Pair", "(1, ())"),
    (
        "TEXT; GetLocal 0; InInt; GetLocal 1; InChar; GetLocal 2; String \",.\"; InString; \
         GetLocal 3; InChar; Record 4",
        r#"record(-12, " ", "ab", ".")"#,
    ),
    (
        "TEXT; GetLocal 0; CopyStream; GetLocal 1; InChar; Deflate 1, 0; InInt; NewStream; \
         EndStream; GetLocal 2; EmptyStream; Record 3",
        "record(-12, true, false)",
    ),
    (
        "String \"f\"; TEXT; PutStream; ListStreams; String \"f\"; GetStream; InInt; String \"f\"; \
         GetStream; InChar; Record 3",
        r#"record(["f"], -12, "-")"#,
    ),
    (
        "NewStream; GetLocal 0; Int 4; OutInt; GetLocal 1; String \"2\"; OutChar; GetLocal 2; \
         InInt",
        "42",
    ),
    (r#"NewStream; GetLocal 0; String "x"; OutString; GetLocal 1; InInt"#, "Failure: inint"),
    (r#"OUT; String "ab"; OutChar"#, "Failure: outchar"),
    (r#"String ""; GetStream"#, "Failure: getstream"),
    (r#"String ""; NewStream; PutStream"#, "Failure: putstream"),
    (
        "Int 4; NewStream; GetLocal 0; String \"[Int 2; Times; Return 0, 1]\"; OutString; \
         Deflate 1, 0; Import; CALL",
        "8",
    ),
    (
        "Int 4; NewStream; GetLocal 0; ARRAY; Ref; Text f; Closure 1; Export; Deflate 1, 0; \
         Import; CALL; Stop; f: GetGlobal 0; Pair; Return 0, 1",
        "(4, ref(array(5, [7; 8])))",
    ),
    ("TEXT; Import", "Failure: import"),
    ("NewStream; DumClosure 0; Export", "Failure: export"),
    ("NewStream; DumClosure 0; StandAlone", "Failure: standalone"),
    ("NewStream; GetLocal 0; Dump; GetLocal 1; EmptyStream", "false"),
];

fn program(body: &str) -> String {
    let words = [
        ("CALL", CALL),
        ("OUT", OUT),
        ("ARRAY", "Int 5; Int 7; Int 8; Nil; Cons; Cons; Array"),
        ("TEXT", "NewStream; GetLocal 0; String \"-12 ab.c\"; OutString; Deflate 1, 0"),
    ];
    format!(
        "[{}]",
        words.iter().fold(body.to_owned(), |text, (word, meaning)| text.replace(word, meaning))
    )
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
    for (body, expected) in TABLE {
        let mut debugger = load(body);
        fired.extend(debugger.rules());
        assert_eq!(result(&mut debugger), *expected, "{body}");
    }
    assert_eq!(fired, RULES.iter().map(|rule| rule.name.to_string()).collect());
    let declared: BTreeSet<&str> = RULES
        .iter()
        .filter_map(|rule| rule.notation.split("?'").nth(1)?.split('\'').next())
        .collect();
    let met = TABLE
        .iter()
        .filter_map(|(_, expected)| expected.strip_prefix("Failure: "))
        .filter(|&reason| reason != "oops");
    assert_eq!(declared, met.collect());
}

fn assembly(debugger: &Debugger) -> String {
    debugger.side().now().listing().assembly().unwrap()
}

#[test]
fn disassembly_runs_to_the_same_result_and_is_its_own_disassembly() {
    let examples = examples::ENTRIES
        .iter()
        .filter(|example| example.name.ends_with(".ml"))
        .map(|example| example.open(steps(99_999)).unwrap());
    let compiled = examples
        .chain([open("let rec f = \\n. if n < 1 then (nil, 'a) else f (n - 1) in f 3", "fam")]);
    for mut original in TABLE.iter().map(|(body, _)| load(body)).chain(compiled) {
        let mut again = open_as(&assembly(&original), Fam, "fam");
        assert_eq!(again.outcome().result, original.outcome().result, "{}", assembly(&original));
        let code = |debugger: &Debugger| {
            assembly(debugger)
                .split(|c: char| !c.is_alphanumeric())
                .filter(|word| {
                    word.starts_with(char::is_numeric)
                        || RULES.iter().any(|rule| rule.name == *word)
                })
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert!(code(&again).starts_with(&code(&original)), "{}", assembly(&original));
    }
}

#[test]
fn misuse_is_stuck_or_refused_with_a_message() {
    let stuck = [
        ("True; Int 1; Plus", "`Plus` needs an integer, but it got true (at test:1:15)"),
        ("Pair", "needs 2 cells"),
        ("Int 1; Define; Minus", "above EP"),
        ("Triv; Int 1; ApplFrame", "needs a function"),
        ("RestFrame", "no closure that SaveFrame saved"),
        ("UnTrap a; a: Stop", "finds no trap"),
        ("NewStream; InChar", "wait for ever"),
        (
            "Triv; Ref; GetLocal 0; GetLocal 0; Assign; Deflate 1, 0; GetLocal 0; Equal",
            "use `Isomorphic`",
        ),
    ];
    stuck.into_iter().for_each(|(body, wanted)| assert_has(&result(&mut load(body)), wanted));
    let refused = [
        ("[Pluss]", "did you mean `Plus`"),
        ("[Jump nowhere]", "no label `nowhere`"),
        ("[a: Skip; a: Skip]", "defined twice"),
        ("[Deflate 1]", "two integers"),
        ("[GetLocal -1]", "out of range"),
        ("[Permute [0; 0]]", "each of the numbers"),
        ("[Int 1 Int 2]", "expected `;` or `]`"),
        ("[String \"a]", "never closed"),
        ("{ { } [Stop]", "never closed"),
    ];
    refused.into_iter().for_each(|(text, wanted)| assert_has(&refusal(text, Fam), wanted));
}

#[test]
fn rewinding_restores_output_and_reuses_input() {
    let mut debugger = open_as(include_str!("../../../../examples/greet.fam"), Fam, "fam");
    let pending = debugger.after("continue");
    assert!(debugger.side().awaits_input());
    debugger.give("input Ada");
    assert_eq!(debugger.outcome().output, "Your name? \nHello, Ada");
    debugger.give(&format!("goto {pending}"));
    assert_eq!(
        (debugger.side().now().output(), debugger.side().awaits_input()),
        ("Your name? ", false)
    );
    assert_eq!(debugger.after("goto 0;; continue"), pending + 9);
    assert_eq!(load(r#"String "Cargo.toml"; GetStream; EmptyStream"#).value(), "true");
}

#[test]
fn dump_and_stand_alone_write_sessions() {
    let mut debugger = load(
        r#"String "dump"; NewStream; GetLocal 0; Dump; Deflate 1, 0; PutStream;
           String "alone"; NewStream; GetLocal 0; Int 6; Text f; Closure 1; StandAlone;
           Deflate 1, 0; PutStream; Int 1; Stop;
           f: GetGlobal 0; Int 7; Times; Return 1, 1"#,
    );
    debugger.give("continue");
    let files = debugger.side().written_files(&debugger.program).unwrap();
    let opened = ["dump", "alone"].map(|name| {
        Session::parse(name, &files[name]).unwrap().open(steps(999), &mut |_| true).unwrap()
    });
    assert_eq!(
        opened.map(|mut debugger| (debugger.side().step(), debugger.value())),
        [(4, "1".to_owned()), (0, "42".to_owned())]
    );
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
    TABLE.iter().for_each(|(body, _)| check(&program(body)));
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
            assert!(
                if is_last { reached == held } else { reached.is_subset(&held) },
                "{changes:?}"
            );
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
