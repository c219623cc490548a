//! The derivation view, and the rest of the screen on machines with inference rules.

use super::{CLICK, Screen, main_pane, subscripted};
use crate::debugger::{Debugger, Session, ViewKind};
use crate::export::{Format, TextOptions, write_steps};
use crate::machine::Standing;
use crate::machines::{Program, Registry, Route};
use crate::tests::{assert_has, open_by, steps};
use crate::text::{Glyphs, Source};
use crate::view::derivation::{rule_count, with_bars};

const FACTORIAL: &str = "x := 3; y := 1; while 0 < x do (y := y * x; x := x - 1)";
const LOOP: &str = "i := 0; while i < 1000 do i := i + 1";
const TEST: &str = "if iszero (pred (pred (succ 0))) then succ 0 else 0";

fn load(machine: &str, text: &str) -> Debugger {
    let mut registry = Registry::default();
    let choice = registry.choose(&format!("tests/derivations/{machine}.rules"), &[]).unwrap();
    let program = Program::in_language(Source::new("test", text), "txt", &choice).unwrap();
    Debugger::with_registry(program, &[choice], registry, steps(100_000)).unwrap()
}

fn derivation(machine: &str, text: &str) -> Screen {
    let mut screen = Screen::new(load(machine, text));
    screen.keys(":view derivation\n");
    screen
}

#[test]
fn derivations_at_both_sizes() {
    let typed = "(λf : int → int. λy : int. f (y + 1)) (λx : int. x + x) 2";
    for (machine, text, step) in
        [("imp-big", FACTORIAL, 20), ("typing", typed, 27), ("arith", TEST, 0)]
    {
        let mut screen = derivation(machine, text);
        let shown = screen.keys(&format!(":goto {step}\n")) + "\n" + &screen.resize((160, 45));
        insta::assert_snapshot!(format!("derivation-{machine}"), shown);
    }
}

#[test]
fn the_current_goal_is_in_sight_and_each_name_is_defined() {
    let mut screen = derivation("imp-big", "x := 1; while 0 < x do x := x - 1");
    while screen.app.debugger.side().firing().is_some() {
        let pane = main_pane(&screen.keys("→"));
        assert_eq!(pane.matches('▶').count(), 1, "{pane}");
        for name in subscripted(&pane).into_iter().filter(|name| name.starts_with('σ')) {
            assert_has(&pane, &format!("{name} = {{"));
        }
    }
    screen.keys(":goto 9\n");
    for size in [(0, 0), (1, 9), (5, 3), (12, 30), (30, 8), (59, 12), (240, 60)] {
        screen.resize(size);
        screen.keys("↓h\n↑");
    }
}

#[test]
fn a_click_goes_to_the_step_of_a_goal() {
    let mut screen = derivation("imp-big", "x := 1 + 2");
    let shown = screen.keys(":goto end\n");
    let place = |(y, line): (usize, &str)| Some((line.split_once("⟨∅, 2⟩")?.0.chars().count(), y));
    let (x, y) = shown.lines().enumerate().find_map(place).unwrap();
    assert_has(&screen.mouse(CLICK, x as u16, y as u16), "▶ ⟨∅, 2⟩ ⇓ ?");
    let session = Session::of(&mut screen.app.debugger);
    assert_eq!(session.open(steps(99), &mut |_| true).unwrap().view, ViewKind::Derivation);
}

#[test]
fn forgotten_premises_open_without_moving_the_run() {
    let mut screen = derivation("imp-big", LOOP);
    screen.keys(":goto end\n");
    let (end, selected) = (screen.step(), screen.keys("↑"));
    assert_has(&selected, "[⟨∅, i := 0⟩ ⇓ ");
    assert!(!selected.contains("⟨∅, 0⟩ ⇓ 0"), "{selected}");
    let opened = screen.keys("\n");
    assert_has(&opened, "as it stood at step ");
    assert_has(&opened, "⟨∅, 0⟩ ⇓ 0");
    assert_has(&screen.keys("⌫"), "· complete");
    assert_eq!(screen.step(), end);
}

#[test]
fn rules_that_are_left_out_are_counted() {
    let mut screen = derivation("imp-big", LOOP);
    // The goal is then the loop with i = 500, above Seq and 500 uses of While-True.
    let shown = screen.keys(":break While-True if i == 500\nc/ rules\n");
    assert_has(&shown, "╌ ");
    let nodes =
        screen.app.debugger.side().now().as_derive().unwrap().derivation(0, 9999).unwrap().nodes;
    let below = nodes.iter().filter(|node| node.standing == Standing::Open);
    // The loop that waits for its test is open too.
    assert_eq!(rule_count(below), 502);
}

#[test]
fn the_view_comes_round_only_where_there_are_derivations() {
    let mut search = Screen::new(load("imp-big", FACTORIAL));
    assert_has(&search.keys(""), "V see the derivation");
    assert_has(&search.keys("V"), "[V derivation]");
    let mut compiled = Screen::example("fact");
    assert!(!compiled.keys("VVVV").contains("[V "));
    assert_has(&compiled.keys(":view derivation\n"), "There is no derivation");
}

#[test]
fn a_label_says_what_a_step_does_with_its_rule() {
    let labels = |mut debugger: Debugger| {
        let label = || Some((debugger.side().label()?, debugger.give("step")).0);
        std::iter::from_fn(label).collect::<Vec<_>>()
    };
    let search = labels(load("imp-big", "while 1 < 0 do skip"));
    let wanted = ["try While-False", "Less", "Num", "continue Less", "Num", "conclude Less"];
    assert_eq!(search, [&wanted[..], &["While-False"]].concat());
    let wanted = [
        "E-PredSucc via E-Pred, E-IsZero, E-If",
        "E-PredZero via E-IsZero, E-If",
        "E-IsZeroZero via E-If",
        "E-IfTrue",
    ];
    assert_eq!(labels(load("arith", TEST)), wanted);
}

#[test]
fn the_quiz_asks_only_where_a_rule_fires() {
    let mut debugger = load("imp-big", "while 1 < 0 do skip");
    for rule in ["Less", "Num", "Num", "While-False"] {
        assert_has(&debugger.give(&format!("quiz {rule}")), &format!("Yes, {rule}."));
    }
    assert_has(&debugger.give("quiz off"), "4 of 4 right");
    assert_has(&load("arith", TEST).give("quiz E-PredSucc"), "Yes, E-PredSucc via");
    assert!(!derivation("arith", TEST).keys("Q").contains("─ E-If"));
}

#[test]
fn a_whole_derivation_as_text() {
    let debugger = load("imp-big", "x := 1 + 2");
    let side = debugger.side();
    let whole = side.now().as_derive().unwrap().derivation(u64::MAX, 99).unwrap();
    let text = |columns| with_bars(&whole, &side.choice.spec, Glyphs::Unicode, columns);
    let wanted = [
        "────────── Num   ────────── Num",
        "⟨∅, 1⟩ ⇓ 1       ⟨∅, 2⟩ ⇓ 2",
        "─────────────────────────── Add",
        "      ⟨∅, 1 + 2⟩ ⇓ 3",
        " ───────────────────────── Assign",
        " ⟨∅, x := 1 + 2⟩ ⇓ {x ↦ 3}",
    ];
    assert_eq!(text(33).unwrap(), wanted);
    assert_eq!(text(32), None);
}

#[test]
fn a_page_grows_in_step_with_the_run() {
    let bytes = |last: u64| {
        let Debugger { mut sides, program, .. } = load("imp-big", LOOP);
        let (options, mut page) = (TextOptions { glyphs: Glyphs::Unicode, columns: 80 }, vec![]);
        write_steps(
            Format::Html,
            &mut sides[0],
            &program,
            600..=last,
            options,
            &mut page,
            &mut |_| true,
        )
        .unwrap();
        page.len()
    };
    let [none, some, twice] = [600, 630, 660].map(bytes);
    assert!(twice - some < (some - none) * 5 / 4, "{none} {some} {twice}");
}

#[test]
fn the_other_steps_show_their_innermost_rules_and_their_states() {
    let screen = |program| {
        let machine = Registry::default().choose("ccs", &[]).unwrap();
        Screen::new(open_by(program, Route::Grammar, &machine)).resize((80, 24))
    };
    let shown = screen("a.b.0 | ~a.0");
    assert_has(&shown, "choose 2  Act via Par-Right, Step  to ⟨a.b.0 | 0, ε · ~a⟩");
    assert_has(&shown, "choose 3  Com-Left via Step  to ⟨b.0 | 0, ε · τ⟩");
    let shown = screen("first.second.third.0 | ~first.0 | other.0 | another.0");
    assert_has(&shown, "choose 2  Act  to ⟨first.second.third.0 | 0 | other.0");
    assert_has(&shown, "choose 4 Act;  5 Act");
}
