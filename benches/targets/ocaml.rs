//! The same function under `ocamldebug`, the time-travel debugger of OCaml's ZINC machine.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::{median, medians, places, seconds};

/// Median seconds.
pub struct Times {
    pub run: f64,
    pub jump: f64,
    pub plain: f64,
}

pub fn measure(expression: &str, jumps: usize) -> Option<Times> {
    let folder = tempfile::tempdir().unwrap();
    let command = |line: &str| {
        let mut command = Command::new(line.split(' ').next().unwrap());
        command.args(line.split(' ').skip(1)).current_dir(folder.path());
        command
    };
    std::fs::write(folder.path().join("program.ml"), format!("let () = ignore ({expression})\n")).unwrap();
    command("ocamldebug -version").output().ok()?;
    assert!(command("ocamlc -g -o program program.ml").status().ok()?.success());
    let [run, jump, plain] = medians(|| {
        let mut debugger = command("ocamldebug ./program")
            .stderr(Stdio::null())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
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
        let jump =
            if jumps == 0 {
                0.0
            } else {
                median(places(jumps).map(|place| {
                    seconds(|| assert!(give(&format!("goto {}", (place * events) as u64)) > 0.0))
                }))
            };
        writeln!(keys, "kill\ny\nquit\ny").unwrap();
        drop(keys);
        debugger.wait().unwrap();
        [run, jump, seconds(|| assert!(command("ocamlrun ./program").status().unwrap().success()))]
    });
    Some(Times { run, jump, plain })
}
