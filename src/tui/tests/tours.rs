//! The tours and the tutorial, taken at 80×24 by doing what they say.

use super::Screen;
use crate::debugger::Session;
use crate::debugger::session::examples;
use crate::tests::{assert_has, cases, open, read, steps};

/// The text on one line, so that it does not matter where it wraps.
fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Presses `keys`, and expects each line of `wanted` on the screen, or with `¬` nowhere on it. The
/// note does not count, since it is what is being tested.
fn expect(screen: &mut Screen, keys: &str, wanted: &str) -> Result<(), String> {
    let whole = screen.keys(&keys.replace('⏎', "\n").replace('⌃', "\x13"));
    let mut shown = unwrapped(&whole);
    for mark in screen.app.debugger.marks_here() {
        shown = shown.replace(&unwrapped(&mark.note), "");
    }
    let is_wrong = |text: &&str| match text.strip_prefix('¬') {
        Some(absent) => shown.contains(absent),
        None => !shown.contains(text),
    };
    match wanted.lines().map(str::trim).find(is_wrong) {
        Some(text) => Err(format!("after `{keys}`, expected `{text}`:\n{whole}")),
        None => Ok(()),
    }
}

#[test]
fn every_note_of_every_tour_is_true() {
    let (table, mut failures) = (cases::<4>("screen/tours"), Vec::new());
    let mut checked = 0;
    for tour in examples::ENTRIES.iter().filter(|entry| entry.is_tour()) {
        let marks = Screen::example(tour.name).app.debugger.marks.to_vec();
        for (index, mark) in marks.iter().enumerate() {
            let mut screen = Screen::example(tour.name);
            let shown = unwrapped(&screen.keys(&">".repeat(index)));
            assert_has(&shown, &mark.note);
            assert_has(&shown, &format!("note {} of {}, ", index + 1, marks.len()));
            let name = format!("{} {}", tour.name, mark.name);
            let claims: Vec<_> = table.iter().filter(|[own, ..]| *own == name).collect();
            assert!(!claims.is_empty(), "{name} is not tested");
            checked += claims.len();
            for [_, words, keys, wanted] in claims {
                assert_has(&mark.note, words);
                failures.extend(expect(&mut screen, keys, wanted).err());
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!(checked, table.len());
}

#[test]
fn the_place_in_a_tour_stays_in_sight() {
    let mut screen = Screen::example("laziness");
    assert_has(&screen.keys(">"), " note 2 of 5, > for the next");
    assert_has(&screen.keys("→"), "past note 2 of 5, > for the next");
    let shown = screen.keys(":break push\n");
    assert!(shown.contains("Set breakpoint 1") && shown.contains("past note 2 of 5"), "{shown}");
    assert_has(&screen.keys(">>>"), "note 5 of 5, < for the one before");
    assert_has(&screen.keys("→"), "past note 5 of 5, < to go back");
    assert_has(&screen.keys(":unmark start\n:goto 0\n"), "before note 1 of 4, > to go there");
    assert_has(&screen.keys(":mark plain\n"), "bookmark 1 of 5, > for the next");
}

#[test]
fn the_next_note_undoes_zooming() {
    let mut screen = Screen::example("objects");
    assert_eq!(screen.keys(">6z↓>"), Screen::example("objects").keys(">>"));
}

#[test]
fn origin_says_so_when_it_has_nowhere_to_go() {
    for machine in ["cek", "krivine", "secd", "cek-terms"] {
        let mut debugger = open("(\\x. x + x) 1", machine);
        let bound = debugger.after("beta");
        assert_has(&debugger.give("origin x"), "This is already the origin of x");
        assert_eq!(debugger.give("step;; origin x"), "", "{machine}");
        assert_eq!(debugger.side().step(), bound, "{machine}");
    }
}

#[test]
fn the_tutorial_is_true() {
    let (page, folder) = (read("docs/tutorial.md"), tempfile::tempdir().unwrap());
    let blocks: Vec<&str> = page.split("```text\n").skip(1).collect();
    let blocks: Vec<&str> = blocks.iter().map(|rest| rest.split("```").next().unwrap()).collect();
    let mut screen = Screen::new(open(blocks[0], "cek"));
    screen.app.debugger.program.path = Some(folder.path().join("fact.lc"));
    let (mut unread, mut typed) = (unwrapped(&page), String::new());
    for [words, keys, wanted] in cases("screen/tutorial") {
        let at = unread.find(words).unwrap_or_else(|| panic!("`{words}` does not come next"));
        unread.drain(..at);
        typed += &keys.replace("FOLDER/", "");
        let keys = keys.replace("FOLDER", &folder.path().to_string_lossy());
        expect(&mut screen, &keys, wanted).unwrap_or_else(|failure| panic!("{failure}"));
    }
    let commands = page.split(['`', '\n']).filter(|text| text.starts_with(':') && text.len() > 1);
    for command in commands.filter(|text| !text.starts_with(": ")) {
        assert_has(&typed, &format!("{command}⏎"));
    }

    let written = |name: &str| read(&folder.path().join(name).to_string_lossy());
    assert_eq!(written("fact.lc").replace(" -- mine", "").trim_end(), blocks[0].trim_end());
    assert_has(&written("fact.lc"), "-- mine");
    assert_has(&written("steps.html"), "<html");
    assert_has(&written("steps.tex"), "\\begin");
    let session = Session::read(&folder.path().join("lecture.ron")).unwrap();
    let mut reopened = Screen::new(session.open(steps(3000), &mut |_| true).unwrap());
    assert_has(&reopened.keys(""), "Four products are waiting.");
    reopened.app.replay(session).unwrap();
    assert_has(&reopened.keys("⎋"), "step 84 ");
}
