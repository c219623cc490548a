//! Damaged programs and sessions get an answer or an error, and never a panic.

use std::path::Path;

use super::{Dice, for_each_case, steps, try_open};
use crate::debugger::{Debugger, Session};
use crate::host::files::read_file;
use crate::lang::Language;
use crate::machines::machines_for;

const PIECES: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "\\",
    "λ",
    ".",
    ",",
    ";",
    ";;",
    ":",
    "=",
    "\"",
    "`",
    "'",
    "%",
    "-",
    "*",
    "#",
    "$",
    "!",
    "?",
    "\n",
    "\t",
    " ",
    "\0",
    "日本",
    "\u{202e}",
    "0",
    "1",
    "2",
    "99999999999999999999",
    " let ",
    " in ",
    " if ",
    " fst ",
    " nil ",
    "x",
    "<-:",
    "\\^",
];

fn samples(folder: &str) -> Vec<(Language, String)> {
    let mut paths: Vec<_> =
        Path::new(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| {
        Language::by_extension(path).is_some()
            || path.extension().is_some_and(|extension| extension == "ron")
    });
    paths.sort();
    paths
        .iter()
        .map(|path| {
            (Language::by_extension(path).unwrap_or(Language::Lc), read_file(path).unwrap())
        })
        .collect()
}

/// Cuts, copies and replaces words.
pub fn damage(text: &str, dice: &mut Dice) -> String {
    let mut words: Vec<&str> = text
        .split_inclusive(|c: char| !c.is_alphanumeric())
        .flat_map(|word| <[&str; 2]>::from(word.split_at(word.floor_char_boundary(word.len() - 1))))
        .collect();
    words.retain(|word| !word.is_empty());
    for _ in 0..=dice.roll(3) {
        let mut place = || (dice.roll(256) * 256 + dice.roll(256)) % words.len();
        let (at, other) = (place(), place());
        match dice.roll(12) {
            0 => words.truncate(at + 1),
            1 | 2 => words[at] = "",
            3 | 4 => words.insert(at, dice.pick(PIECES)),
            5 => words[at] = dice.pick(PIECES),
            // A word for one of its own kind usually still parses, and so reaches the machine.
            _ => {
                let kind = |word: &str| {
                    word.chars()
                        .next()
                        .map(|c| (c.is_numeric(), c.is_uppercase(), c.is_lowercase()))
                };
                words[at] =
                    words[other..].iter().find(|word| kind(word) == kind(words[at])).unwrap_or(&"");
            }
        }
    }
    words.concat()
}

fn look_around(debugger: &mut Debugger, dice: &mut Dice) {
    let last = debugger.outcome().steps;
    for step in [last, last * dice.roll(100) as u64 / 100] {
        debugger.give(&format!("goto {step};; backtrace;; stats"));
        assert!(debugger.state().starts_with(&format!("{{\"step\":{step},")));
    }
}

#[test]
fn damaged_programs() {
    let samples = samples("examples");
    for_each_case(1200, |dice| {
        let (language, text) = dice.pick(&samples);
        let (text, machine) = (
            damage(&text, dice),
            dice.pick(&machines_for(language).collect::<Vec<_>>()).name.clone(),
        );
        match try_open(&text, language, &machine, steps(300)) {
            Ok(mut debugger) => look_around(&mut debugger, dice),
            Err(error) => {
                assert!(error.contains("--> test:") && error.contains("= hint: "), "{error}")
            }
        }
    });
}

#[test]
fn damaged_sessions() {
    let samples = samples("tests/sessions/1");
    for_each_case(400, |dice| {
        let text = damage(&dice.pick(&samples).1, dice);
        match Session::parse("test", &text)
            .and_then(|session| Ok((session.open(steps(300), &mut |_| true)?, session)))
        {
            Ok((saved, session)) => {
                let mut debugger = session.rewound(&saved).unwrap_or(saved);
                session.commands.iter().for_each(|line| drop(debugger.replay(line, &mut |_| true)));
                debugger.give("compare off");
                look_around(&mut debugger, dice);
            }
            Err(error) => {
                let error = error.to_string();
                assert!(error.contains("session") || error.contains("newer"), "{error}")
            }
        }
    });
}
