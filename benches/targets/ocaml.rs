//! The same function under `ocamldebug`, the time-travel debugger of OCaml's ZINC machine.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::{median, medians, places, seconds};

const FIB: &str =
    "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)\nlet () = ignore (fib 32)\n";

/// Median seconds.
pub struct Times {
    pub run: f64,
    pub jump: f64,
    pub plain: f64,
}

pub fn measure() -> Option<Times> {
    let folder = tempfile::tempdir().unwrap();
    let command = |line: &str| {
        let mut command = Command::new(line.split(' ').next().unwrap());
        command.args(line.split(' ').skip(1)).current_dir(folder.path());
        command
    };
    std::fs::write(folder.path().join("fib.ml"), FIB).unwrap();
    command("ocamldebug -version").output().ok()?;
    assert!(command("ocamlc -g -o fib fib.ml").status().ok()?.success());
    let [run, jump, plain] = medians(|| {
        let mut debugger =
            command("ocamldebug ./fib").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut keys, mut lines) =
            (debugger.stdin.take().unwrap(), BufReader::new(debugger.stdout.take().unwrap()).lines());
        // Every move ends by printing the event that it has reached.
        let mut give = |line: &str| -> f64 {
            writeln!(keys, "{line}").unwrap();
            lines
                .find_map(|line| {
                    line.unwrap()
                        .split("Time")
                        .nth(1)?
                        .trim_start_matches([' ', ':'])
                        .split(' ')
                        .next()?
                        .parse()
                        .ok()
                })
                .unwrap()
        };
        give("goto 0");
        let mut events = 0.0;
        let run = seconds(|| events = give("run"));
        let jump = median(
            places(7)
                .map(|place| seconds(|| assert!(give(&format!("goto {}", (place * events) as u64)) > 0.0))),
        );
        writeln!(keys, "kill\ny\nquit\ny").unwrap();
        drop(keys);
        debugger.wait().unwrap();
        [run, jump, seconds(|| assert!(command("ocamlrun ./fib").status().unwrap().success()))]
    });
    Some(Times { run, jump, plain })
}
