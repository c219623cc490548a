//! How time and memory grow with the size of a program or of a run.

use crate::measure::{best_of, heading, seconds};
use crate::process::{Batch, run};
use crate::workloads::{self, Workload, lambda, written};

const SUM: &str = r"let rec sum = \n. if n == 0 then 0 else n + sum (n - 1) in sum";
const NESTED_CALLS: &str = r"let rec f = \n. if n == 0 then 0 else (\x. x) (f (n - 1)) * 1 in f";

fn applied(machine: &'static str, function: &str, argument: u64) -> Workload {
    lambda("", machine, &format!("{function} {argument}"))
}

fn lets(count: u64) -> Workload {
    let chain: String = (1..=count).map(|n| format!("let x{n} = x{} + 1 in\n", n - 1)).collect();
    lambda("", "ck", &format!("let x0 = 1 in {chain} x{count}"))
}

fn continuation(turns: u64) -> Workload {
    let go = r"let rec go = \k. \n. if n == 0 then k 0 else go (\v. k (v + n)) (n - 1) in go";
    applied("ck", &format!(r"{go} (\v. v)"), turns)
}

fn repeated(first: &str, next: &str, count: u64) -> Workload {
    written("", "while", "while", format!("{first}{}", next.repeat(count as usize)))
}

/// What grows, the smaller size, how many times larger the other is, and the program of a size.
type Row = (&'static str, u64, u64, fn(u64) -> Workload);

const ROWS: [Row; 11] = [
    ("Turns of a loop on `cek`", 1_000_000, 10, workloads::count),
    ("Depth of a sum on `cek`", 1_000_000, 10, workloads::sum),
    ("Live pairs on `cek`", 100_000, 10, workloads::pairs),
    ("Definitions on `cek`", 10_000, 10, workloads::definitions),
    ("Turns of a loop on `imp-big`", 20_000, 10, workloads::big_step_loop),
    ("Depth of a sum on `iswim`", 300, 10, |n| applied("iswim", SUM, n)),
    ("Depth of calls in arguments on `iswim`", 300, 10, |n| applied("iswim", NESTED_CALLS, n)),
    ("Nested `let`s on `ck`", 1_000, 4, lets),
    ("A continuation's length on `ck`", 1_000, 4, continuation),
    ("Terms of a sum on `while`", 1_000, 3, |n| repeated("x := 1", " + 1", n)),
    ("Statements on `while`", 1_000, 3, |n| repeated("x := 1", "; x := x * 1", n)),
];

fn page(title: &str, workload: &Workload) {
    let file = workload.file();
    let time = |steps| {
        let (path, machine) = (file.path().to_str().unwrap(), workload.machine);
        seconds(|| run(&["trace", path, "-m", machine, "--format", "html", "--steps", steps]))
    };
    let [short, long] = ["0..1000", "0..10000"].map(time);
    println!("| Steps of {title} in an HTML page | 1000 to 10000 | {:.1}× | |", long / short);
}

pub fn all() {
    heading("Growth", "What grows | Size | Time | Memory");
    for (what, size, factor, workload) in ROWS {
        let measure = |size| {
            let mut batch = Batch::start(&workload(size));
            batch.give("continue");
            [batch.started.elapsed().as_secs_f64(), batch.peak().unwrap_or(f64::NAN)]
        };
        let [time, peak, long, high] =
            best_of(|| [measure(size), measure(size * factor)].concat().try_into().unwrap());
        let (large, time, memory) = (size * factor, long / time, high / peak);
        println!("| {what} | {size} to {large} | {time:.1}× | {memory:.1}× |");
    }
    page("`fib` on `cek-terms`", &workloads::fib(20, "cek-terms"));
    page("a loop on `cek`", &workloads::count(10_000));
}
