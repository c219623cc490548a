//! The real program, run as a script would run it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use crate::workloads::Workload;

const VMDBG: &str = env!("CARGO_BIN_EXE_vmdbg");

pub fn run(arguments: &[&str]) {
    let output = Command::new(VMDBG).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Runs to the end, and gives the most memory that was seen to be held, where the system tells.
pub fn peak_of(arguments: &[&str]) -> Option<f64> {
    let mut child = Command::new(VMDBG).args(arguments).stdout(Stdio::null()).spawn().unwrap();
    let mut most = None;
    while child.try_wait().unwrap().is_none() {
        most = peak(&child).or(most);
        std::thread::sleep(Duration::from_millis(10));
    }
    most
}

/// The most memory that `child` has held, in bytes.
fn peak(child: &Child) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    Some(status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
}

/// A debugger that takes commands on its standard input.
pub struct Batch {
    child: Child,
    answers: BufReader<ChildStdout>,
    pub started: Instant,
    _file: tempfile::NamedTempFile,
}

impl Batch {
    pub fn start(workload: &Workload) -> Batch {
        let (file, mut command) = (workload.file(), Command::new(VMDBG));
        command
            .arg(file.path())
            .args(["-m", workload.machine, "--json"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let (started, mut child) = (Instant::now(), command.spawn().unwrap());
        Batch { answers: BufReader::new(child.stdout.take().unwrap()), child, started, _file: file }
    }

    pub fn give(&mut self, command: &str) -> String {
        let mut answer = String::new();
        writeln!(self.child.stdin.as_mut().unwrap(), "{command}").unwrap();
        assert!(self.answers.read_line(&mut answer).unwrap() > 0, "vmdbg has ended");
        answer
    }

    /// The most memory that it has held, in bytes, where the system tells.
    pub fn peak(&self) -> Option<f64> {
        peak(&self.child)
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.child.wait().unwrap();
    }
}
