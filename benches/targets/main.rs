//! Measures vmdbg against its targets, and beside `ocamldebug` if that is installed. Words after
//! `cargo bench --` choose sections, by the names in `main`.

mod maude;
mod ocaml;
mod process;
mod programs;
#[path = "../../tests/support/mod.rs"]
mod support;
mod workloads;

use std::time::Instant;

use process::{Batch, run};
use support::Terminal;
use vmdbg::Debugger;
use workloads::Workload;

const REPEATS: usize = 9;
const KEY_PRESSES: usize = 200;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn quantile(mut samples: Vec<f64>, share: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() as f64 * share).ceil() as usize).max(1) - 1]
}

fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    quantile(samples.into_iter().collect(), 0.5)
}

/// The least of each of several measures, which take turns. A shared processor is at times half as
/// fast for seconds on end, and a median would then set one side's slow rounds against the other's
/// fast ones.
fn best_of<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..REPEATS).map(|_| round()).collect();
    std::array::from_fn(|index| rounds.iter().map(|round| round[index]).fold(f64::NAN, f64::min))
}

/// Places in a run, evenly spread but in no order: multiples of the golden ratio.
fn places(count: usize) -> impl Iterator<Item = f64> {
    (1..=count).map(|index| (index as f64 * 0.618_033_988_75).fract())
}

fn heading(title: &str, columns: &str) {
    println!("\n### {title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

fn finished(workload: &Workload) -> (Debugger, f64) {
    let mut debugger = workload.load();
    let time = seconds(|| debugger.goto(u64::MAX));
    (debugger, time)
}

/// The seconds that each of 101 jumps takes, in a run that has been recorded to its end.
fn jump_times(debugger: &mut Debugger) -> Vec<f64> {
    let steps = debugger.step() as f64;
    places(101).map(|place| seconds(|| debugger.goto((place * steps) as u64))).collect()
}

fn peer() {
    const MACHINES: [&str; 3] = ["zinc", "fam", "cek"];
    let (.., fib) = programs::ALL.into_iter().find(|&(name, ..)| name == "fib 30").unwrap();
    let ocaml = ocaml::Program::compile(&fib.replace("30", "32"));
    let [debugged, jumped, plain, runs @ ..] = best_of(|| {
        let [debugged, jumped] = ocaml.as_ref().map_or([f64::NAN; 2], |program| program.debug(7));
        let plain = ocaml.as_ref().map_or(f64::NAN, ocaml::Program::run);
        let [zinc, fam, cek] = MACHINES.map(|machine| finished(&workloads::fib(32, machine)).1);
        [debugged, jumped, plain, zinc, fam, cek]
    });
    match ocaml {
        Some(_) => println!(
            "\n`fib 32`: ocamldebug runs it in {debugged:.2} s and jumps in {:.0} ms; \
             ocamlrun takes {:.0} ms.",
            jumped * 1e3,
            plain * 1e3
        ),
        None => println!(
            "\nocamldebug is not installed (Debian's ocaml-nox has it), \
             so nothing is compared with it."
        ),
    }
    heading(
        "fib 32, recorded",
        "Machine | Steps | Run | Faster than ocamldebug | Slower than ocamlrun | Jump | \
         Slowest jump | Faster than ocamldebug",
    );
    for (machine, run) in MACHINES.into_iter().zip(runs) {
        let mut debugger = finished(&workloads::fib(32, machine)).0;
        let steps = debugger.step();
        let jumps = jump_times(&mut debugger);
        let (jump, slowest) = (median(jumps.clone()), quantile(jumps, 1.0));
        let [faster, slower, jumping] = [debugged / run, run / plain, jumped / jump]
            .map(|ratio| if ratio.is_nan() { "-".to_owned() } else { format!("{ratio:.1}×") });
        println!(
            "| `{machine}` | {steps} | {run:.2} s | {faster} | {slower} | {:.2} ms | \
             {:.1} ms | {jumping} |",
            jump * 1e3,
            slowest * 1e3
        );
    }
}

const CEK_RULES: &str = "tests/machines/cek.rules";

fn rules() {
    heading(
        "Rule files on fib 28, recorded",
        "Machine | Steps | Run | Maude | Faster than Maude | Slowest jump",
    );
    for machine in [CEK_RULES, "cek-terms", "cesk", "modern-secd"] {
        let workload = workloads::fib(28, machine);
        let [run, maude] =
            best_of(|| [finished(&workload).1, maude::measure(28).unwrap_or(f64::NAN)]);
        let mut debugger = finished(&workload).0;
        let steps = debugger.step();
        let slowest = quantile(jump_times(&mut debugger), 1.0);
        let beside = if maude.is_nan() {
            "not installed | -".to_owned()
        } else {
            format!("{maude:.2} s | {:.1}×", maude / run)
        };
        println!("| `{machine}` | {steps} | {run:.2} s | {beside} | {:.1} ms |", slowest * 1e3);
    }
}

fn unlike() {
    const MACHINES: [&str; 3] = ["zinc", "fam", "cek"];
    heading(
        "Unlike programs, recorded: slower than ocamlrun, and faster than ocamldebug",
        "Program | ocamlrun | `zinc` | `fam` | `cek`",
    );
    let mut all = Vec::new();
    for (name, term, same) in programs::ALL {
        let Some(ocaml) = ocaml::Program::compile(same) else { return };
        let [debugged, plain, times @ ..] = best_of(|| {
            let [zinc, fam, cek] =
                MACHINES.map(|machine| finished(&workloads::lambda(name, machine, term)).1);
            let plain = ocaml.run();
            [ocaml.debug(0)[0], plain, zinc, fam, cek]
        });
        let cells = times.map(|time| format!("{:.1}×, {:.1}×", time / plain, debugged / time));
        println!("| {name} | {:.0} ms | {} |", plain * 1e3, cells.join(" | "));
        all.push(times.map(|time| time / plain));
    }
    let summary = |machine: usize| {
        let ratios = || all.iter().map(|row| row[machine]);
        format!(
            "{:.1}×, {:.1}×",
            ratios().sum::<f64>() / all.len() as f64,
            ratios().fold(0.0, f64::max)
        )
    };
    println!(
        "| Against ocamlrun: the mean, and the worst | | {} |",
        [0, 1, 2].map(summary).join(" | ")
    );
}

fn questions() {
    const MACHINES: [&str; 3] = ["cek", "zinc", "fam"];
    heading(
        "`continue` on fib 28, recorded, against no breakpoint",
        "Never hit | `cek` | `zinc` | `fam`",
    );
    let time = |machine: &'static str, command: &str| {
        let mut debugger = workloads::fib(28, machine).load();
        debugger.command(command).unwrap();
        seconds(|| drop(debugger.command("continue").unwrap()))
    };
    let commands = [
        ["break if $depth > 1000"; 3],
        ["break in fib if n == 99"; 3],
        ["break rule primitive", "break rule primitive", "break rule Head"],
        ["watch n if n == 99"; 3],
    ];
    for row in commands {
        let ratios = [0, 1, 2].map(|at| {
            let [with, without] = best_of(|| [time(MACHINES[at], row[at]), time(MACHINES[at], "")]);
            with / without
        });
        println!("| `{}` | {} |", row[0], ratios.map(|ratio| format!("{ratio:.1}×")).join(" | "));
    }
}

fn marking() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let write = |number: usize| {
        let program = format!("let rec f = \\n. if n == 0 then {number} else n * f (n - 1) in f 4");
        let trace = std::process::Command::new(env!("CARGO_BIN_EXE_vmdbg"))
            .args(["trace", "-e", &program, "-m", "cek-terms"])
            .args(["--format", "trace", "--steps", "0..49"])
            .output();
        let path = folder.path().join(format!("{number}.trace"));
        std::fs::write(&path, trace.expect("vmdbg runs").stdout)
            .expect("the folder can be written to");
        path.display().to_string()
    };
    let files: Vec<String> = (0..200).map(write).collect();
    let arguments: Vec<&str> =
        ["check"].into_iter().chain(files.iter().map(String::as_str)).collect();
    let [marked] = best_of(|| [seconds(|| process::run(&arguments))]);
    let [tested] = best_of(|| [seconds(|| process::run(&["test", CEK_RULES, "--against", "cek"]))]);
    println!(
        "\nMarking 200 traces of 50 lines: {marked:.2} s. \
         Testing a machine on 2,000 programs: {tested:.2} s."
    );
}

fn recording() {
    heading(
        "The cost of recording and searching",
        "Workload | Steps | Not recording | Recording | With an idle breakpoint | \
         Reverse-continue, no hit",
    );
    for workload in workloads::all() {
        let (file, mut steps) = (workload.file(), 0);
        let [plain, recorded, guarded, forward, backward] = best_of(|| {
            let arguments = [file.path().to_str().unwrap(), "-m", workload.machine];
            let breakpoint = format!("break {}", workload.idle_breakpoint);
            let plain = seconds(|| run(&[&["run"], &arguments[..]].concat()));
            let [recorded, guarded] = ["delete", &breakpoint].map(|first| {
                seconds(|| {
                    run(&[&arguments[..], &["--batch", "-x", first, "-x", "continue"]].concat())
                })
            });
            let (mut debugger, forward) = finished(&workload);
            steps = debugger.step();
            debugger.command(&breakpoint).unwrap();
            let backward = seconds(|| drop(debugger.command("reverse-continue").unwrap()));
            assert_eq!(debugger.step(), 0, "the breakpoint must never be hit");
            [plain, recorded, guarded, forward, backward]
        });
        let ratios = [recorded / plain, guarded / recorded, backward / forward]
            .map(|ratio| format!("{ratio:.2}×"))
            .join(" | ");
        println!("| {} | {steps} | {:.0} ms | {ratios} |", workload.title(), plain * 1e3);
    }
}

fn machines() {
    heading("Steps a second, recorded", "Workload | Million steps a second | Against `cek`");
    let others = "krivine secd lazy strong-krivine strong-cek strong-lazy cam vec zinc cls sec fam";
    let pace = |workload: &Workload| {
        let (debugger, time) = finished(workload);
        time / debugger.step() as f64
    };
    let cek = workloads::fib(27, "cek");
    let all = others.split(' ').map(|machine| workloads::fib(27, machine));
    for workload in all.chain([workloads::church(), workloads::sends()]) {
        let [own, usual] = best_of(|| [pace(&workload), pace(&cek)]);
        println!("| {} | {:.0} | {:.2} |", workload.title(), 1e-6 / own, usual / own);
    }
}

fn keys() {
    let home = tempfile::tempdir().unwrap();
    heading(
        "Key to drawn frame at 160×45, 99th percentile",
        "Workload | At step | Registers | Trace | Diagram | Tree | Derivation",
    );
    for workload in workloads::all().into_iter().chain([workloads::big_step_loop(1_000_000)]) {
        let (file, mut step) =
            (workload.file(), (finished(&workload).0.step() as f64 * workload.fullest) as u64);
        let arguments =
            [file.path().to_str().unwrap(), "-m", workload.machine, "-x", &format!("goto {step}")];
        let mut terminal = Terminal::start(&arguments, home.path(), (160, 45));
        let mut press = |key: &str, step: u64| {
            let shows = |screen: &vt100::Screen| {
                let header = screen.rows(0, 160).next().unwrap();
                header.replace(',', "").contains(&format!("step {step} "))
            };
            seconds(|| {
                terminal.send(key);
                terminal.wait_until("the step", shows);
            })
        };
        press("", step);
        let mut slower_way = |view: &str| {
            press(&format!(":view {view}\rs"), step + 1);
            step += 1;
            let ways = [("s", 1), ("S", -1)].map(|(key, by)| {
                let times = (0..KEY_PRESSES).map(|_| {
                    step = step.saturating_add_signed(by);
                    press(key, step)
                });
                quantile(times.collect(), 0.99) * 1e3
            });
            format!("{:.1} ms", ways[0].max(ways[1]))
        };
        let times = ["registers", "trace", "diagram", "tree", "derivation"].map(&mut slower_way);
        println!("| {} | {step} | {} |", workload.title(), times.join(" | "));
    }
}

fn start() {
    let home = tempfile::tempdir().unwrap();
    let start = || {
        let (started, mut terminal) =
            (Instant::now(), Terminal::start(&["examples/fact.lc"], home.path(), (80, 24)));
        terminal.expect("", "? help");
        started.elapsed().as_secs_f64()
    };
    println!(
        "\nStart to first frame on `examples/fact.lc`: {:.0} ms.",
        median((0..21).map(|_| start())) * 1e3
    );
}

fn mebibytes(peak: Option<f64>) -> String {
    peak.map_or("not measured on this system".to_owned(), |bytes| {
        format!("{:.0} MiB", bytes / f64::from(1 << 20))
    })
}

fn memory() {
    let mut batch = Batch::start(&workloads::count(1_000_000_000));
    let time = seconds(|| assert!(batch.give("continue").contains("step 1,000,000,000")));
    let mut jump = |step: u64| {
        assert!(
            batch.give(&format!("goto {step}")).replace(',', "").contains(&format!("step {step} "))
        )
    };
    let slowest =
        quantile(places(101).map(|place| seconds(|| jump((place * 1e9) as u64))).collect(), 1.0);
    println!(
        "\n10⁹ recorded steps of a small loop on `cek`: {time:.1} s, a peak of {}, \
         and the slowest of 101 jumps {:.1} ms.",
        mebibytes(batch.peak()),
        slowest * 1e3
    );
}

fn derivation() {
    let (mut debugger, time) = finished(&workloads::big_step_loop(1_000_000));
    let steps = debugger.step();
    println!(
        "\nThe derivation of a million turns of a loop on `imp-big`: {steps} recorded steps in \
         {time:.1} s, and the slowest of 101 jumps {:.1} ms.",
        quantile(jump_times(&mut debugger), 1.0) * 1e3
    );
}

fn scaling() {
    heading("Ten times as much", "Of | Time | Ratio | Peak memory | Ratio");
    let pairs = [
        ("steps", [1_000_000, 10_000_000].map(workloads::count)),
        ("live stack", [1_000_000, 10_000_000].map(workloads::sum)),
        (
            "live stack, on cek.rules",
            [300_000, 3_000_000].map(|depth| workloads::sum(depth).on(CEK_RULES)),
        ),
        ("live heap", [300_000, 3_000_000].map(workloads::pairs)),
        ("turns of a derivation", [100_000, 1_000_000].map(workloads::big_step_loop)),
        ("source", [20_000, 200_000].map(workloads::definitions)),
    ];
    for (what, [small, large]) in pairs {
        let measure = |workload| {
            let mut batch = Batch::start(workload);
            batch.give("continue");
            [batch.started.elapsed().as_secs_f64(), batch.peak().unwrap_or(f64::NAN)]
        };
        let [time, peak, long, high] =
            best_of(|| [measure(&small), measure(&large)].concat().try_into().unwrap());
        println!(
            "| {what} | {long:.2} s | {:.1}× | {} | {:.1}× |",
            long / time,
            mebibytes(Some(high).filter(|peak| peak.is_finite())),
            high / peak
        );
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let chosen: Vec<&String> =
        arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let sections: [(&str, fn()); 12] = [
        ("start", start),
        ("peer", peer),
        ("rules", rules),
        ("marking", marking),
        ("questions", questions),
        ("unlike", unlike),
        ("recording", recording),
        ("machines", machines),
        ("keys", keys),
        ("memory", memory),
        ("derivation", derivation),
        ("scaling", scaling),
    ];
    // `cargo test --all-targets` runs this too, unoptimised and without `--bench`.
    if arguments.iter().any(|argument| argument == "--bench") {
        sections
            .into_iter()
            .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
            .for_each(|(_, section)| section());
    }
}
