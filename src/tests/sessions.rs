//! Saving, reopening and replaying.

use std::path::Path;

use super::generate::for_every_machine;
use super::{assert_has, for_each_case, open, read, steps, try_open};
use crate::debugger::session::examples;
use crate::debugger::{Debugger, Session};
use crate::machines::built_in;
use crate::timeline::Limits;

fn replayed(session: &Session, saved: &Debugger) -> Debugger {
    let mut debugger = session.rewound(saved).unwrap();
    session.commands.iter().for_each(|line| drop(debugger.replay(line, &mut |_| true).unwrap()));
    debugger
}

/// Opens and replays a session, and checks that both lead to the saved state.
pub fn exercise(session: &Session, limits: Limits) -> Debugger {
    let mut opened = session.open(limits, &mut |_| true).unwrap();
    let mut replayed = replayed(session, &opened);
    assert_eq!((replayed.cursor(), replayed.state()), (opened.cursor(), opened.state()));
    assert_eq!(
        (replayed.give("breakpoints"), &*replayed.marks),
        (opened.give("breakpoints"), &*opened.marks)
    );
    assert_has(&session.conclude(Some(replayed), &mut opened).unwrap(), "ended at the saved step");
    opened
}

#[test]
fn a_saved_session_reopens_identically() {
    let commands = [
        "step 9",
        "back 2",
        "beta",
        "next 3",
        "finish",
        "undo",
        "continue",
        "rc",
        "break if $step % 5 == 0",
        "watch stack if $depth > 1",
        "disable",
        "mark m a \"note\" with \\ and λ",
        "goto m",
        "compare krivine",
        "machine zinc",
        "sync",
        "side",
        "compare off",
    ];
    for_each_case(8, |dice| {
        for (machine, language, text) in for_every_machine(dice) {
            let mut debugger = try_open(&text, language, machine, steps(300)).unwrap();
            let given: Vec<&str> = (0..8)
                .map(|_| dice.pick(&commands))
                .filter(|line| debugger.execute(line, &mut |_| true).is_ok())
                .collect();
            let session =
                Session::parse("test", &Session::of(&mut debugger).text().unwrap()).unwrap();
            assert_eq!(
                Session::of(&mut session.open(steps(300), &mut |_| true).unwrap()),
                session,
                "{given:?}"
            );
            assert_eq!(
                exercise(&session, steps(300)).state(),
                debugger.state(),
                "{machine} on {text} after {given:?}"
            );
        }
    });
}

#[test]
fn an_undo_that_did_nothing_does_nothing_in_a_replay() {
    let mut debugger = open("1 + 1", "cek");
    debugger.give("step 2;; undo;; undo");
    assert_eq!(exercise(&Session::of(&mut debugger), steps(99)).cursor(), [0]);
}

/// These files were saved by a release. They are never to be regenerated.
#[test]
fn sessions_of_format_1_still_open() {
    for name in built_in().map(|spec| &*spec.name).chain(["input", "choices"]) {
        exercise(
            &Session::read(Path::new(&format!("tests/sessions/1/{name}.ron"))).unwrap(),
            Limits::default(),
        );
    }
}

/// A session that the last release saved, and whose stops have been corrected since.
fn corrected(name: &str, edit: impl Fn(String) -> String) -> (Session, Debugger) {
    let text = edit(read(&format!("tests/sessions/corrected/{name}.ron")));
    let session = Session::parse(name, &text).unwrap();
    let debugger = session.open(Limits::default(), &mut |_| true).unwrap();
    (session, debugger)
}

fn saved_again(debugger: &mut Debugger) -> Debugger {
    let session = Session::parse("again", &Session::of(debugger).text().unwrap()).unwrap();
    let mut opened = session.open(Limits::default(), &mut |_| true).unwrap();
    session.verify(&mut opened).unwrap();
    opened
}

#[test]
fn rules_that_are_now_refused_open_with_a_warning() {
    let (_, mut debugger) = corrected("endless-sort", |text| text);
    assert_eq!(debugger.side().step(), 3);
    assert_has(&saved_again(&mut debugger).side().warnings.concat(), "has no finite value");
}

#[test]
fn a_breakpoint_that_is_now_refused_is_kept_idle() {
    let (session, mut debugger) = corrected("nameless", |text| text);
    let warnings = session.warnings(&mut debugger);
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert_has(&warnings[0], "breakpoint 1: if n == 3 (modern-secd cannot look up a variable");
    assert_has(&warnings[1], "watch 2: n");
    assert_has(&debugger.give("display"), "without their names");
    let listed = debugger.give("breakpoints");
    assert_eq!(exercise(&session, Limits::default()).give("breakpoints"), listed);
    let mut again = saved_again(&mut debugger);
    assert_eq!(again.give("breakpoints"), listed);
    assert_eq!(again.give("delete 3;; machine cek;; continue;; print n"), "n = 3");
}

#[test]
fn a_replay_says_that_the_stops_have_been_corrected() {
    for (name, step, idle) in [("assignment", 17, 0), ("substituting", 84, 1)] {
        let (session, mut debugger) = corrected(name, |text| text);
        assert_eq!((debugger.cursor(), session.warnings(&mut debugger).len()), (vec![step], idle));
        let verdict = session.conclude(Some(replayed(&session, &debugger)), &mut debugger).unwrap();
        assert_has(&verdict, "this release corrects where variables stop a run");
    }
}

/// Editing the stored rules has the effect of correcting how they are read.
#[test]
fn a_session_whose_run_has_changed_opens_whole_and_says_why() {
    let edits = [
        ("(z₁ - z₂) : e", "(z₁ - z₂ - 1) : e", "saved at step 33, but while now ends at step"),
        ("s[x ↦ z]", "s[x ↦ z]['y ↦ z]", "step 33 on while is not the state that was saved"),
        // The code is shorter too, so a breakpoint's address is gone.
        ("= LOOP(CB⟦b⟧, CS⟦S⟧) : ε", "= NOOP : ε", "but while now ends at step 3\n"),
    ];
    let (_, original) = corrected("loop", |text| text);
    for (old, new, wanted) in edits {
        let (session, mut debugger) = corrected("loop", |text| text.replace(old, new));
        let said = session.warnings(&mut debugger).join("\n");
        assert_has(&said, wanted);
        assert_has(&said, "because this release corrects how while runs");
        assert!(debugger.cursor() == [33] || !debugger.side().now().is_running());
        for kept in [&saved_again(&mut debugger), &debugger] {
            let commands = |debugger: &Debugger| -> Vec<String> {
                debugger.breakpoints.iter().map(ToString::to_string).collect()
            };
            assert_eq!((commands(kept), &*kept.marks), (commands(&original), &*original.marks));
            assert_eq!(kept.program.source.text, original.program.source.text);
        }
        let is_past_end = debugger.after("goto end") < 35;
        assert_eq!(debugger.give("goto late").contains("past the end"), is_past_end);
        assert_eq!(debugger.after("goto early"), 2);
    }
}

#[test]
fn every_tour_replays_and_every_example_opens() {
    let on_disk = ["examples", "sessions"]
        .into_iter()
        .flat_map(|folder| Path::new(folder).read_dir().unwrap());
    assert_eq!(
        on_disk.filter(|entry| entry.as_ref().unwrap().path().is_file()).count(),
        examples::ENTRIES.len()
    );
    for entry in examples::ENTRIES {
        let mut debugger = entry.open(steps(20_000)).unwrap();
        if !entry.is_tour() {
            assert!(
                debugger.outcome().status != "stuck" || debugger.side().awaits_input(),
                "{}",
                entry.name
            );
            continue;
        }
        exercise(
            &Session::read(&Path::new("sessions").join(entry.name)).unwrap(),
            Limits::default(),
        );
        let marks = debugger.marks.to_vec();
        for mark in marks {
            assert_eq!(debugger.marks_here().collect::<Vec<_>>(), [&mark]);
            assert!(
                mark.note.chars().count() < 220,
                "the note must fit three lines: {}",
                mark.name
            );
            debugger.give("next-mark");
        }
    }
}

#[test]
fn a_damaged_session_is_refused_with_its_cause() {
    let mut debugger = open(r"(\x. x + 1) 2", "cek");
    debugger.give("break @1;; step 3");
    let text = Session::of(&mut debugger).text().unwrap();
    let damage = [
        ("version: 1", "version: 3", "newer vmdbg"),
        ("version: 1", "version: one", "test:2:"),
        ("step: 3", "step: 4000", "cek stops at step 10"),
        ("step: 3", "step: 18446744073709551615", "--max-steps"),
        ("machine: \"cek\"", "machine: \"cex\"", "did you mean `cek`"),
        ("break @1", "break @99", "no address @99"),
        ("active: 0", "active: 3", "`active`"),
        ("x + 1", "x +", "test:1:"),
        ("x + 1", "x + 5", "the check failed"),
        ("term: None", "term: Some(0)", "no term 0"),
        ("marks:", "marx:", "marx"),
        ("commands: [", "commands: ", "damaged"),
    ];
    for (old, new, wanted) in damage {
        let opened = Session::parse("test", &text.replacen(old, new, 1)).and_then(|session| {
            session.verify(&mut session.open(steps(Limits::NONE), &mut |_| true)?)
        });
        assert_has(&opened.unwrap_err().to_string(), wanted);
    }
}

#[test]
fn a_replay_touches_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut debugger = open("1", "cek");
    for command in ["save", "write!", "w", "export text", "load", "theme"] {
        let line = format!("{command} {}", folder.path().join("out").display());
        for line in [line.clone(), format!(":{line}"), format!("\u{a0}{}", line.replace(' ', "\t"))]
        {
            assert!(
                debugger.replay(&line, &mut |_| true).is_err()
                    || debugger.replay(&line, &mut |_| true).unwrap().lines[0]
                        .starts_with("skipped")
            );
        }
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_failed_save_leaves_the_earlier_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut debugger) = (folder.path().join("sé ance.ron"), open("1 + 1", "cek"));
    assert_has(
        &debugger.refuses(&format!("save {}", folder.path().join("missing/a.ron").display())),
        "missing",
    );
    debugger.give(&format!("save {}", path.display()));
    let earlier = std::fs::read(&path).unwrap();
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    debugger.give("step");
    assert_has(&debugger.refuses(&format!("save \"{}\"", path.display())), "read-only");
    assert_eq!(
        (std::fs::read(&path).unwrap(), folder.path().read_dir().unwrap().count()),
        (earlier, 1)
    );
    if cfg!(target_os = "linux") {
        assert_has(&debugger.refuses("save /dev/full"), "No space left");
    }
}
