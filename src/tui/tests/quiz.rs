//! The quiz keeps its answer off the screen, and explains a wrong one.

use super::Screen;
use crate::debugger::session::examples;
use crate::machine::{Pane, pattern};
use crate::tests::{assert_has, cases, steps};
use crate::tui::layout::PaneId;

impl Screen {
    /// The words inside a pane, if it shows.
    fn words_in(&self, pane: PaneId) -> Vec<String> {
        let regions = self.app.regions.panes.iter().filter(|region| region.pane == pane);
        let rows = regions.flat_map(|region| region.inner.rows());
        let text = |row: ratatui::layout::Rect| {
            row.positions().map(|at| self.buffer[at].symbol()).collect::<String>() + "\n"
        };
        pattern::words(&rows.map(text).collect::<String>()).map(str::to_lowercase).collect()
    }
}

#[test]
fn control_never_names_the_rule() {
    let examples = ["fact", "streams", "currying", "by-value", "shapes", "point", "count"];
    for example in examples.into_iter().chain(["even-odd", "factorial", "reverse", "gcd"]) {
        let mut screen = Screen::example(example);
        screen.keys(":sync step\nQ");
        for _ in 0..12 {
            let rule = screen.app.debugger.side().rule().unwrap().name.to_string();
            let mut words = screen.words_in(PaneId::Register(Pane::Control));
            assert!(!words.is_empty(), "{example}");
            if example == "even-odd" {
                words.extend(screen.words_in(PaneId::Source));
            }
            assert!(!words.contains(&rule.to_lowercase()), "{rule} in\n{}", screen.keys(""));
            screen.keys(&format!("{rule}\n"));
        }
        assert_has(&screen.keys("⎋"), "12 of 12 right");
    }
}

#[test]
fn no_view_names_the_rule_until_it_is_answered() {
    for view in ["registers", "trace", "diagram"] {
        let mut screen = Screen::example("fact");
        let before = screen.keys(&format!(":view {view}\n:break access\nc"));
        assert_has(&before, "access fact");
        let asked = screen.keys("Q");
        assert_has(&asked, "? fact");
        assert!(!asked.contains("access fact") && !asked.contains("1: access"), "{asked}");
        assert_has(&screen.keys("push\n"), "access fact");
    }
}

#[test]
fn a_note_is_hidden_and_an_instruction_is_asked_for_by_what_it_does() {
    let mut screen = Screen::example("fam");
    assert_has(&screen.keys(">>>>"), "TailApply drops");
    let asked = screen.keys("Q");
    assert!(!asked.contains("TailApply"), "{asked}");
    assert_has(&asked, "It does AS.y₁…yₙ.x₁…xₘ.f, FR, PR ⇒");
    let asked = Screen::example("sharing").keys(":compare off\n:machine cam\nQ");
    assert_has(&asked, "It does ⟨?; c, v, s⟩ ⇒ ⟨c, v, v :: s⟩");
}

#[test]
fn a_wrong_answer_is_explained() {
    for [example, machine, step, answer, reason] in cases("screen/wrong-answers") {
        let mut debugger = examples::find(example).unwrap().open(steps(3000)).unwrap();
        debugger.give(&format!("machine {machine};; goto {step}"));
        let reason = format!("{answer} does not apply: {reason}");
        assert_has(&debugger.give(&format!("why {answer}")), &reason);
        assert_has(&debugger.give(&format!("quiz {answer}")), &reason);
    }
}
