//! The search for a derivation beside SWI-Prolog, and `explore` beside Maude.

use std::process::Command;

use crate::maude;
use crate::measure::{best_of, finished, heading, mebibytes, seconds};
use crate::process::{peak_of, run};
use crate::workloads::written;

const RACE: &str = "benches/targets/race.rules";

/// Each program's name, its text, and the goal of `imp.pl` that runs it.
const PROGRAMS: [(&str, &str, &str); 2] = [
    ("a sum", "i := 0; s := 0; while i < 300000 do (i := i + 1; s := s + i)", "sum(300000)"),
    (
        "nested loops",
        "i := 0; s := 0; while i < 400 do (j := 0; \
         (while j < 400 do ((if j < i then s := s + i * j else skip); j := j + 1)); i := i + 1)",
        "triangle(400)",
    ),
];

fn prolog(goal: &str) -> f64 {
    let mut command = Command::new("swipl");
    command.args(["-O", "-g", goal, "-t", "halt", "benches/targets/imp.pl"]);
    let mut has_run = false;
    let time = seconds(|| has_run = command.output().is_ok_and(|own| own.status.success()));
    if has_run { time } else { f64::NAN }
}

fn row(title: &str, [own, other]: [f64; 2]) {
    match other.is_nan() {
        true => println!("| {title} | the other is not installed |"),
        false => println!("| {title} | {:.1}× |", own / other),
    }
}

fn threads([a, b, c]: [u32; 3]) -> String {
    format!("bump({a}) || (bump({b}) || bump({c}))")
}

pub fn all() {
    heading("Searches", "Work | Time, against the other program's");
    for (name, text, goal) in PROGRAMS {
        let workload = written(name, "imp", "benches/targets/imp.rules", text.to_owned());
        let times = best_of(|| [finished(&workload).1, prolog(goal)]);
        row(&format!("A recorded derivation of {name}, against SWI-Prolog"), times);
    }
    for counts @ [a, b, c] in [[5, 5, 5], [1, 4, 14]] {
        let state = format!("st(par(bump({a}), par(bump({b}), bump({c}))), 0)");
        let request = format!("search in RACE : {state} =>! S:State .");
        let explore = || seconds(|| run(&["explore", "-m", RACE, "-e", &threads(counts)]));
        let times = best_of(|| [explore(), maude::time("race", &request).unwrap_or(f64::NAN)]);
        row(&format!("`explore` on threads of {a}, {b} and {c} turns, against Maude"), times);
    }
    let largest = threads([8; 3]);
    let peak = peak_of(&["explore", "-m", RACE, "-e", &largest, "--max-states", "4000000"]);
    println!("\n`explore` on three threads of 8 turns: a peak of {}.", mebibytes(peak));
}
