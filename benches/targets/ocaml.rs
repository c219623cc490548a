//! The same function under `ocamlrun`, and under `ocamldebug`, the time-travel debugger of OCaml's
//! ZINC machine.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::{median, places, seconds};

/// An expression compiled to bytecode.
pub struct Program(tempfile::TempDir);

impl Program {
    /// `None` if OCaml is not installed.
    pub fn compile(expression: &str) -> Option<Program> {
        let program = Program(tempfile::tempdir().unwrap());
        let text = format!("let () = ignore ({expression})\n");
        std::fs::write(program.0.path().join("program.ml"), text).unwrap();
        program.command("ocamldebug -version").output().ok()?;
        assert!(program.command("ocamlc -g -o program program.ml").status().ok()?.success());
        Some(program)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(line.split(' ').next().unwrap());
        command.args(line.split(' ').skip(1)).current_dir(self.0.path());
        command
    }

    /// The seconds that `ocamlrun` takes.
    pub fn run(&self) -> f64 {
        seconds(|| assert!(self.command("ocamlrun ./program").status().unwrap().success()))
    }

    /// The seconds that `ocamldebug` takes to run it, and for the median of so many jumps.
    pub fn debug(&self, jumps: usize) -> [f64; 2] {
        let mut command = self.command("ocamldebug ./program");
        let mut debugger = command
            .stderr(Stdio::null())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut keys = debugger.stdin.take().unwrap();
        let mut lines = BufReader::new(debugger.stdout.take().unwrap()).lines();
        // Every move ends by printing the event that it has reached.
        let mut give = |line: &str| -> f64 {
            writeln!(keys, "{line}").unwrap();
            let event = |line: String| {
                let rest = line.split("Time").nth(1)?.trim_start_matches([' ', ':']);
                rest.split(' ').next()?.parse().ok()
            };
            lines.find_map(|line| event(line.unwrap())).unwrap()
        };
        give("goto 0");
        let mut events = 0.0;
        let run = seconds(|| events = give("run"));
        let jump = |place: f64| {
            seconds(|| assert!(give(&format!("goto {}", (place * events) as u64)) > 0.0))
        };
        let jump = if jumps == 0 { 0.0 } else { median(places(jumps).map(jump)) };
        writeln!(keys, "kill\ny\nquit\ny").unwrap();
        drop(keys);
        debugger.wait().unwrap();
        [run, jump]
    }
}
