//! What a breakpoint that is never hit costs.

use crate::measure::{best_of, heading, seconds};
use crate::workloads::{Workload, lambda};

const COMMANDS: [&str; 3] = ["break if k == 99", "watch k if k == 99", "break if $depth > 1000"];

/// Each machine with the argument of `fib`, and the turns of a loop, that take it a moment.
const MACHINES: [(&str, u32, u32); 11] = [
    ("cek", 28, 1_000_000),
    ("zinc", 28, 1_000_000),
    ("fam", 28, 1_000_000),
    ("lazy", 27, 1_000_000),
    ("krivine", 23, 900),
    ("subst", 21, 50_000),
    ("cek-terms", 25, 200_000),
    ("cesk", 24, 100_000),
    ("ck", 21, 50_000),
    ("iswim", 19, 20_000),
    ("krivine-terms", 14, 200),
];

fn ratios(workload: &Workload) -> [f64; 3] {
    let time = |command: &str| {
        let mut debugger = workload.load();
        debugger.command(command).unwrap();
        seconds(|| drop(debugger.command("continue").unwrap()))
    };
    let [without, with @ ..] = best_of(|| ["", COMMANDS[0], COMMANDS[1], COMMANDS[2]].map(time));
    with.map(|with| with / without)
}

pub fn all() {
    let columns = COMMANDS.map(|command| format!("`{command}`")).join(" | ");
    heading("Against no breakpoint: on `fib`, and on a loop", &format!("Machine | {columns}"));
    for (machine, argument, turns) in MACHINES {
        let fib = r"let rec fib = \k. if k < 2 then k else fib (k - 1) + fib (k - 2) in fib";
        let count = r"let rec go = \s. \k. if k <= 100 then s else go 0 (k - 2) in go 0";
        let [fib, count] = [(fib, argument), (count, 100 + 2 * turns)]
            .map(|(function, n)| ratios(&lambda("", machine, &format!("{function} {n}"))));
        let cells = [0, 1, 2].map(|at| format!("{:.1}×, {:.1}×", fib[at], count[at]));
        println!("| `{machine}` | {} |", cells.join(" | "));
    }
}
