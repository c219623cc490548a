//! Traces of the papers' compiled machines, which go through their rule files.

use super::{FIRST, assert_right, check, joined, mistakes, parts, printed};
use crate::export::Format;
use crate::machines::{Choice, Route, choose, paper_rules};
use crate::teaching::check::{Kind, Status};
use crate::teaching::exercise;
use crate::tests::{assert_has, open_by};
use crate::text::Glyphs;

fn for_each_program(check: impl Fn(&Choice, &str)) {
    for machine in paper_rules::names().map(|name| choose(name, &[]).unwrap()) {
        let file = machine.paper_file().unwrap();
        let generated = exercise::programs(file, 6..=30, 4, 3, &[], &mut |_| true).unwrap();
        let fixed = [r"(\a.\b.a b) (\x.x x) (\y.\x.y)", r"\x.\x.x (\x.x)", r"(\end. 'end) 1"];
        generated.iter().map(String::as_str).chain(fixed).for_each(|text| check(&machine, text));
    }
}

#[test]
fn a_printed_trace_is_right_and_a_skipped_step_is_found() {
    for_each_program(|machine, program| {
        let trace = printed(program, machine, Format::Trace, Glyphs::Unicode);
        assert!(trace.starts_with(&format!("machine {}\nprogram ", machine.name())), "{trace}");
        assert_right(&trace);
        assert_right(&printed(program, machine, Format::Trace, Glyphs::Ascii));
        let (headings, mut states) = parts(&trace);
        if states.len() > 2 {
            states.remove(1);
            assert_eq!(mistakes(&joined(&headings, &states)), [(FIRST + 1, Kind::Skipped)]);
        }
    });
}

#[test]
fn the_states_that_the_compiled_machine_shows_are_accepted() {
    for_each_program(|machine, program| {
        for is_ascii in [false, true] {
            let mut debugger = open_by(program, Route::Lambda, machine);
            let (side, mut states) = (debugger.side_mut(), Vec::new());
            while side.step() == states.len() as u64 {
                states.push(side.now().line(1 << 16, is_ascii).unwrap().text);
                side.goto(side.step() + 1, &mut |_| true);
            }
            let headings = format!("machine {}\nprogram {program}\n", machine.name());
            assert_right(&joined(&headings, &states));
        }
    });
}

#[test]
fn the_names_beside_instructions_are_passed_over() {
    assert_right(
        "machine krivine\n⟨grab (a); grab (b); access 1 (a), ∅, [[grab (x); access 0, ∅]]⟩\n\
         → ⟨grab (b); access 1 (a), [[grab; access 0 (x), ∅]], nil⟩",
    );
    assert_right("machine cam\n⟨cur (x) (snd); cur (snd), (), nil⟩ → ⟨cur snd, [(), snd], nil⟩");
}

#[test]
fn a_short_form_that_the_screen_does_not_show_is_not_guessed() {
    let report = check("machine cek\nprogram (λx. x) 7\n⟨push ⟦8⟧; close(x, ⟦x⟧), ∅, ECONT0⟩");
    assert_eq!(report.status, Status::Unreadable);
    assert_has(&report.mistakes[0].message, "not a state that the debugger shows");
}
