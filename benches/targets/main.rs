//! Measures vmdbg, and beside it `ocamldebug`, Maude and SWI-Prolog if they are installed. Words
//! after `cargo bench --` choose sections, by the names in `main`.

mod conditions;
mod growth;
mod maude;
mod measure;
mod ocaml;
mod process;
mod programs;
mod searches;
#[path = "../../tests/support/mod.rs"]
mod support;
mod workloads;

use std::time::Instant;

use measure::{
    best_of, finished, heading, jump_times, mebibytes, median, places, quantile, seconds,
};
use process::{Batch, run};
use support::Terminal;
use workloads::Workload;

const KEY_PRESSES: usize = 200;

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

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let chosen: Vec<&String> =
        arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let sections: [(&str, fn()); 12] = [
        ("start", start),
        ("peer", peer),
        ("rules", rules),
        ("marking", marking),
        ("conditions", conditions::all),
        ("unlike", unlike),
        ("recording", recording),
        ("machines", machines),
        ("keys", keys),
        ("memory", memory),
        ("searches", searches::all),
        ("growth", growth::all),
    ];
    // `cargo test --all-targets` runs this too, unoptimised and without `--bench`.
    if arguments.iter().any(|argument| argument == "--bench") {
        sections
            .into_iter()
            .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
            .for_each(|(_, section)| section());
    }
}
